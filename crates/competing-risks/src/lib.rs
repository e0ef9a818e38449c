#![doc = include_str!("../README.md")]

mod error;
mod lifetime;
mod warning;

pub use error::Error;
pub use lifetime::{
    AgeRange, Cohort, CohortAge, DiseaseEvent, LifetimeInterval, LifetimeRisk, RateModel,
    RegistryCounts,
};
pub use numeric_traits::{Caution, ConfidenceLevel, Estimate, InputError, Interval, Seed};
pub use warning::Warning;
