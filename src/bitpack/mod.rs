//! The `bitpack` module.
