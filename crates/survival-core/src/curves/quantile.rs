use numeric_traits::{ConfidenceLevel, Estimate};

use super::SurvivalCurve;

/// A quantile of a survival curve. Each of its times is `None` if it is not reached.
///
/// Where the curve is flat at exactly the height asked for, the time is the middle of that
/// stretch, so that without censoring the median is the ordinary one.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quantile {
    /// When the curve gets there.
    pub time: Option<f64>,
    /// When its lower limit does.
    pub lower: Option<f64>,
    /// When its upper limit does.
    pub upper: Option<f64>,
}

pub(super) fn of(curve: &SurvivalCurve, height: f64, level: ConfidenceLevel) -> Quantile {
    // A product of ratios can miss an exact half by rounding.
    const SLACK: f64 = 1e-11;
    let crossing = |value_of: fn(Estimate) -> Option<f64>| {
        let heights =
            curve.steps(level).filter_map(|step| Some((step.time, value_of(step.estimate)?)));
        let mut reached = heights.skip_while(|&(_, value)| value > height + SLACK);
        let (time, value) = reached.next()?;
        if value < height - SLACK {
            return Some(time);
        }
        Some(time.midpoint(reached.next().map_or(curve.last_time(), |(next, _)| next)))
    };
    Quantile {
        time: crossing(|estimate| Some(estimate.value)),
        // A curve at 0 has no interval, but its lower limit cannot lie above it.
        lower: crossing(|estimate| Some(estimate.interval.map_or(0.0, |limits| limits.lower))),
        upper: crossing(|estimate| estimate.interval.map(|limits| limits.upper)),
    }
}
