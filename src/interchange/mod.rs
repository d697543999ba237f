//! The `interchange` module.
