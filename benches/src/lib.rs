//! The data of the benchmarks, shared by `cargo bench` and `cargo xtask bench`.

mod cohort;

pub use cohort::Cohort;
