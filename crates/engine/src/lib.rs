//! The slot engine, the continuous-time engine and the random streams of switchlab.
