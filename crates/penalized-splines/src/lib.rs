#![doc = include_str!("../README.md")]

mod bases;
mod error;
mod penalty;
mod smoother;
mod surface;
mod warning;

pub use bases::{BSpline, ISpline, MSpline, NaturalSpline};
pub use error::Error;
pub use likelihood_fit::Replicates;
pub use numeric_traits::{
    Basis, Caution, ConfidenceLevel, Estimate, InputError, Interval, Progress, QuadraticPenalty,
    Seed, Silent,
};
pub use penalty::Penalty;
pub use smoother::{Criterion, Family, Observations, PSpline, PSplineFit};
pub use surface::{
    Area, FactorFit, FactorModel, FactorModels, HazardSurface, HazardSurfaceFit, PathPoint,
    RateTable, Selection, SurfaceBootstrap, SurfaceMethod,
};
pub use warning::Warning;
