use super::likelihood::{CureLikelihood, Point};

/// The model without covariates that the Kaplan-Meier curve implies: its plateau is cured, and
/// the susceptible at risk are what lies above the plateau.
pub(super) fn point(likelihood: &CureLikelihood, fixed_incidence: Option<&[f64]>) -> Point {
    let counts = likelihood.sets.counts();
    // Backwards, `doomed` is the chance that someone at risk ever fails.
    let (mut jumps, mut doomed) = (vec![0.0; counts.len()], 0.0);
    for (jump, counts) in jumps.iter_mut().zip(&counts).skip(1).rev() {
        let susceptible = counts.failing + counts.surviving * doomed;
        *jump = counts.failing / susceptible;
        doomed = susceptible / counts.at_risk();
    }
    let mut coefficients = vec![0.0; likelihood.width()];
    match fixed_incidence {
        Some(fixed) => {
            coefficients[..fixed.len()].copy_from_slice(fixed);
            coefficients = likelihood.scaling.to_scaled(&coefficients);
        }
        None => {
            coefficients[0] = likelihood.mixing.predictor(doomed.clamp(1e-6, 0.95))
                - likelihood.offset_centres[0];
        }
    }
    let mut point = Point { coefficients, levels: vec![0.0; jumps.len()], jumps };
    point.accumulate();
    point
}
