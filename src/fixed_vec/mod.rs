//! The `fixed_vec` module.
