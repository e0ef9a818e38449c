use std::fmt;

use numeric_traits::Caution;

/// What a reader of a smoothed curve or surface must know.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Warning {
    /// The best penalty is the least or the greatest that was tried.
    PenaltyAtEnd { penalty: f64, least: bool },
    /// The basis, and not the penalty, limits how far the curve can bend.
    BasisTooSmall { edf: f64, size: usize },
    /// The curve passes through nearly every measurement.
    NearInterpolation { edf: f64, rows: usize },
    /// Counts vary far more than their family allows.
    Overdispersed { dispersion: f64 },
    /// The fit at a penalty, or the search near it, stopped short.
    NotConverged { penalty: f64 },
    /// Some cells have no time at risk.
    CellsWithoutData { cells: usize },
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::PenaltyAtEnd { penalty, least: true } => write!(
                f,
                "the chosen penalty, {penalty:.3e}, is the least that was tried, so the fit may be \
                 too rough or the best may lie lower; compare another criterion, or give penalties"
            ),
            Self::PenaltyAtEnd { penalty, least: false } => write!(
                f,
                "the chosen penalty, {penalty:.3e}, is the greatest that was tried, so the fit may \
                 be too rough; give greater penalties, or use fewer cells or B-splines"
            ),
            Self::BasisTooSmall { edf, size } => write!(
                f,
                "the fit uses {edf:.1} of its {size} degrees of freedom, so the basis may be too \
                 small to follow the data; refit with more B-splines"
            ),
            Self::NearInterpolation { edf, rows } => write!(
                f,
                "the fit spends {edf:.1} degrees of freedom on {rows} rows, so it may follow the \
                 noise; use REML, a greater penalty or fewer B-splines"
            ),
            Self::Overdispersed { dispersion } => write!(
                f,
                "the responses vary {dispersion:.1} times as much as their family allows, so the \
                 bands are too narrow and the curve may be too rough; look for an omitted variable"
            ),
            Self::NotConverged { penalty } => write!(
                f,
                "the fit had not converged at the penalty {penalty:.3e}, so its figures are not \
                 reliable; give other penalties"
            ),
            Self::CellsWithoutData { cells } => write!(
                f,
                "cells without time at risk, whose hazards come from their neighbours alone: {cells}"
            ),
        }
    }
}

impl Caution for Warning {
    fn code(&self) -> &'static str {
        match self {
            Self::PenaltyAtEnd { .. } => "penalty_at_end",
            Self::BasisTooSmall { .. } => "basis_too_small",
            Self::NearInterpolation { .. } => "near_interpolation",
            Self::Overdispersed { .. } => "overdispersed",
            Self::NotConverged { .. } => "not_converged",
            Self::CellsWithoutData { .. } => "cells_without_data",
        }
    }
}
