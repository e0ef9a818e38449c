//! The command as users run it.
#![allow(clippy::unwrap_used)]

mod conventions;
mod documents;
mod harness;
mod pitfalls_cure;
mod pitfalls_input;
mod pitfalls_models;
mod smoothing;
