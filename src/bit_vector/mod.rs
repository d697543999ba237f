//! The `bit_vector` module.
