//! A compiler from string transformations to streaming Rust.

mod base;

mod hir;

mod ir;

mod analysis;

mod untwist;
