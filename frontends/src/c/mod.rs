#![allow(dead_code, unused_imports)]
//! C with ACSL.

mod preprocess;
