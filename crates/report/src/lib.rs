//! Tables, files and figures from switchlab's results.
