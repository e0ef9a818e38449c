//! Whether the data justify a cure model. No test can replace a reason to believe in cure.

mod follow_up;
mod mixture_test;

pub use follow_up::FollowUp;
pub use mixture_test::{MixtureTest, MixtureTestResult};
