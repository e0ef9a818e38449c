use numeric_traits::InputError;

use crate::Error;

/// The shades of a map, which change at percentiles of the areas' values.
///
/// Percentiles are interpolated as by R's `quantile`. A value on a break takes the lower class, so
/// equal values share a class.
///
/// ```
/// use spatial_smoothing::MapClasses;
/// let halves = MapClasses::at(&[50.0])?;
/// let raw = [Some(0.0), Some(9.0), Some(2.0), Some(3.0), None];
/// let smoothed = [Some(2.0), Some(3.0), Some(2.6), Some(2.5), Some(2.4)];
/// assert_eq!(halves.classify(&raw), [Some(0), Some(1), Some(0), Some(1), None]);
/// assert_eq!(halves.cross_table(&raw, &smoothed)?, [[1, 1], [1, 1]]);
/// # Ok::<(), spatial_smoothing::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct MapClasses {
    percentiles: Vec<f64>,
}

/// Breaks at 75, 90, 95 and 98, as in the cancer atlases of the United States.
impl Default for MapClasses {
    fn default() -> Self {
        Self { percentiles: vec![75.0, 90.0, 95.0, 98.0] }
    }
}

impl MapClasses {
    /// Breaks at these percentiles.
    ///
    /// # Errors
    /// Unless they rise strictly between 0 and 100, and number at most 1,000.
    pub fn at(percentiles: &[f64]) -> Result<Self, Error> {
        numeric_traits::limits::FACTOR_LEVELS.check(percentiles.len())?;
        let mut last = 0.0;
        for &value in percentiles {
            if !(last < value && value < 100.0) {
                let allowed = "above 0 and the one before, and below 100";
                return Err(
                    InputError::BadSetting { setting: "a percentile", allowed, value }.into()
                );
            }
            last = value;
        }
        Ok(Self { percentiles: percentiles.to_vec() })
    }

    /// Each area's class, counted from 0 for the lowest, if it has a finite value.
    pub fn classify(&self, values: &[Option<f64>]) -> Vec<Option<usize>> {
        let finite = |value: &Option<f64>| value.filter(|value| value.is_finite());
        let mut sorted: Vec<f64> = values.iter().filter_map(finite).collect();
        sorted.sort_unstable_by(f64::total_cmp);
        // No value lies between two order statistics, so the lower one divides them as well.
        let last = sorted.len().saturating_sub(1) as f64;
        let place = |percentile: &f64| sorted.get((last * percentile / 100.0) as usize).copied();
        let breaks: Vec<f64> = self.percentiles.iter().filter_map(place).collect();
        let class = |value: f64| breaks.partition_point(|&limit| limit < value);
        values.iter().map(|value| finite(value).map(class)).collect()
    }

    /// The number of areas in each class `before` (rows) and `after` (columns).
    ///
    /// # Errors
    /// If the lengths differ.
    pub fn cross_table(
        &self,
        before: &[Option<f64>],
        after: &[Option<f64>],
    ) -> Result<Vec<Vec<usize>>, Error> {
        InputError::check_length("after", after.len(), before.len())?;
        let size = self.percentiles.len() + 1;
        let mut table = vec![vec![0; size]; size];
        let pairs = self.classify(before).into_iter().zip(self.classify(after));
        pairs.filter_map(|(from, to)| from.zip(to)).for_each(|(from, to)| table[from][to] += 1);
        Ok(table)
    }
}
