use super::vectorised;

/// Replaces each value by its exponential, to within two units in the last place. Unlike
/// `f64::exp` it vectorises. Results below about 1e-307 are 0, and above 1e307 infinite.
pub fn exp_in_place(values: &mut [f64]) {
    vectorised(
        #[inline(always)]
        || values.iter_mut().for_each(|value| *value = exp(*value)),
    );
}

#[inline(always)]
fn exp(value: f64) -> f64 {
    // Adding this rounds to an integer, which is left in the low bits.
    const ROUNDER: f64 = (3_u64 << 51) as f64;
    // `ln 2` in two parts, the first short enough for its multiples to be exact.
    const LN_2_HIGH: f64 = f64::from_bits(std::f64::consts::LN_2.to_bits() & !0xffff_ffff);
    const LN_2_LOW: f64 = 4.749_325_039_031_672_6e-7;
    const TAYLOR: [f64; 14] = {
        let (mut terms, mut order) = ([1.0; 14], 1);
        while order < terms.len() {
            terms[order] = terms[order - 1] / order as f64;
            order += 1;
        }
        terms
    };
    let shifted = value * std::f64::consts::LOG2_E + ROUNDER;
    let doublings = shifted - ROUNDER;
    let rest = (value - doublings * LN_2_HIGH) - doublings * LN_2_LOW;
    let series = TAYLOR[..13].iter().rev().fold(TAYLOR[13], |sum, term| sum * rest + term);
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    match value {
        ..-707.0 => 0.0,
        707.0.. => f64::INFINITY,
        _ => series * power,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_matches_the_standard_library() {
        let arguments: Vec<f64> = (-70_000..70_000).map(|step| f64::from(step) / 99.1).collect();
        let mut values = arguments.clone();
        exp_in_place(&mut values);
        for (argument, value) in arguments.iter().zip(values) {
            assert!(value.to_bits().abs_diff(argument.exp().to_bits()) <= 2, "{argument}");
        }
        assert_eq!([0.0, -1e9, 1e9, f64::NEG_INFINITY].map(exp), [1.0, 0.0, f64::INFINITY, 0.0]);
        assert!(exp(f64::NAN).is_nan());
    }
}
