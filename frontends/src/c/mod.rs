//! C with ACSL.
#![allow(dead_code)]
