//! The `simd` module.
