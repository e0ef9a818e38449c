//! The even mixture of two gamma laws, which gives mid-p limits.

use super::gamma::Gamma;
use super::tail::{Side, Tail};

/// The chance of lying on one side of `value`, and the density of the logarithm there.
pub(crate) fn tail(laws: [Gamma; 2], side: Side, value: f64) -> (f64, f64) {
    let [one, other] = laws.map(|law| law.tail(side, value));
    (one.0.midpoint(other.0), one.1.midpoint(other.1))
}

/// Newton's method on the logarithm, kept between the two laws' own quantiles. The first law may
/// be a point mass at 0.
pub(crate) fn quantile(laws: [Gamma; 2], wanted: &Tail) -> f64 {
    if laws[0].mean == 0.0 {
        let chance = 2.0 * wanted.chance - f64::from(wanted.side == Side::Lower);
        let is_inside = 0.0 < chance && chance < 1.0;
        return if is_inside { laws[1].quantile(&Tail::new(wanted.side, chance)) } else { 0.0 };
    }
    let [one, other] = laws.map(|law| law.quantile(wanted).max(f64::MIN_POSITIVE).ln());
    let (mut low, mut high) = (one.min(other), one.max(other));
    let mut at = low.midpoint(high);
    for _ in 0..200 {
        let (chance, density) = tail(laws, wanted.side, at.exp());
        let excess = wanted.side.sign() * (wanted.chance - chance);
        *(if excess > 0.0 { &mut high } else { &mut low }) = at;
        let newton = at - excess / density;
        let next = if (low..=high).contains(&newton) { newton } else { low.midpoint(high) };
        if (next - at).abs() < 1e-13 {
            return next.exp();
        }
        at = next;
    }
    at.exp()
}
