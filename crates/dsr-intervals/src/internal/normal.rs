use std::f64::consts::{SQRT_2, TAU};

use statrs::function::erf::erfc_inv;

/// The chance that a standard normal variable lies below `z`.
pub(crate) fn below(z: f64) -> f64 {
    libm::erfc(-z / SQRT_2) / 2.0
}

/// The value that a standard normal variable exceeds with the given chance.
pub(crate) fn exceeded_with(chance: f64) -> f64 {
    let z = SQRT_2 * erfc_inv(2.0 * chance);
    // One Newton step makes the two functions inverses to the last digits.
    let step = (below(-z) - chance) * TAU.sqrt() * (z * z / 2.0).exp();
    if step.is_finite() { z + step } else { z }
}
