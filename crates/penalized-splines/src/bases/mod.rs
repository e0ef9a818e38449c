//! Spline bases, with their derivatives and integrals.
//!
//! **Reference.** B-splines: de Boor (2001), A Practical Guide to Splines, chapters 9 and 10.
//! M- and I-splines: Ramsay (1988), Statistical Science 3, 425-441.
//!
//! **Cost.** `O(log k + d^2)` for the functions that are not zero at a point, with `k` knots and
//! degree `d`; integrals take `O(k d^3)`.

mod b_spline;
mod monotone;
mod natural;

pub use b_spline::BSpline;
pub use monotone::{ISpline, MSpline};
pub use natural::NaturalSpline;
