//! The crate through its public interface.
#![allow(clippy::unwrap_used)]

mod bases;
mod smoother;
mod surface;
