//! switchlab
