//! Derivable answers, identities, and the fast sweeps against textbook loops.
#![allow(clippy::unwrap_used)]

mod cox;
mod curves;
mod outcome;
mod sample;
mod textbook;
