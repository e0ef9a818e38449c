//! Nonparametric curves of one sample.
//!
//! **Variances.** Greenwood's for survival and Aalen's (`sum d / n^2`) for the cumulative hazard;
//! with clusters or sampling weights, the infinitesimal jackknife.
//!
//! **Cost.** `O(n)` once the outcome is built.

mod kaplan_meier;
mod nelson_aalen;
mod quantile;
mod restricted_mean;
mod risk_table;
mod scale;

pub use kaplan_meier::{KaplanMeier, SurvivalCurve};
pub use nelson_aalen::{HazardCurve, NelsonAalen};
pub use quantile::Quantile;
pub use restricted_mean::RestrictedMean;
pub use risk_table::CurveStep;
pub use scale::IntervalScale;
