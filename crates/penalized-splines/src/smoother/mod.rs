//! P-spline smoothing in one or two dimensions.
//!
//! **Model.** `link(mean) = offset + B a`, where `B` holds evenly spaced B-splines, or the products
//! of two sets. The fit minimises the deviance plus, for each direction, its penalty times the sum
//! of the squared differences of `a`.
//!
//! **Reference.** Eilers and Marx (1996), Statistical Science 11, 89-121. REML and its Laplace
//! approximation: Wood (2011), JRSS B 73, 3-36.
//!
//! **Cost.** `O(n)` for each of a few dozen passes over `n` rows, and `O(k b^2)` for each penalty
//! tried, with `k` coefficients and bandwidth `b`. No row of `B` is ever formed.

mod family;
mod fit;
mod observations;
mod problem;
mod search;
mod sweep;
mod tensor;

use likelihood_fit::internal::in_pool;
use numeric_traits::InputError;

pub use self::family::Family;
pub use self::fit::PSplineFit;
pub use self::observations::Observations;
use self::problem::Problem;
pub use self::search::Criterion;
use self::sweep::SortedRows;
use self::tensor::Tensor;
use crate::Error;

/// Settings of a P-spline smoother.
///
/// | Setting | Default |
/// |---|---|
/// | [`family`](Self::family) | Gaussian |
/// | [`sizes`](Self::sizes) | 20 B-splines for a curve, 10 by 10 for a surface |
/// | [`degree`](Self::degree) | 3 |
/// | [`order`](Self::order) | 2 |
/// | [`criterion`](Self::criterion) | REML |
/// | [`penalties`](Self::penalties) | chosen by the criterion |
///
/// ```
/// use penalized_splines::{ConfidenceLevel, Family, Observations, PSpline};
/// let (years, cases) = ([0.0, 1.0, 2.0, 3.0, 4.0], [10.0, 20.0, 40.0, 80.0, 160.0]);
/// let fit = PSpline::default().family(Family::Poisson).fit(&Observations::curve(&years, &cases))?;
/// // A straight line on the log scale costs nothing, so it is kept exactly.
/// let slope = fit.slope(&[2.5], 0, ConfidenceLevel::default()).expect("it is within the data");
/// assert!((slope.value - 2_f64.ln()).abs() < 1e-8);
/// # Ok::<(), penalized_splines::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct PSpline {
    family: Family,
    sizes: Option<Vec<usize>>,
    degree: usize,
    order: usize,
    criterion: Criterion,
    penalties: Option<Vec<f64>>,
}

impl Default for PSpline {
    fn default() -> Self {
        let (family, criterion) = Default::default();
        Self { family, sizes: None, degree: 3, order: 2, criterion, penalties: None }
    }
}

impl PSpline {
    /// Chooses the law of the response, and with it the link.
    #[must_use]
    pub fn family(mut self, family: Family) -> Self {
        self.family = family;
        self
    }

    /// Sets the number of B-splines in each direction. They span the range of the data.
    #[must_use]
    pub fn sizes(mut self, sizes: &[usize]) -> Self {
        self.sizes = Some(sizes.to_vec());
        self
    }

    /// Sets the degree of the B-splines, from 0 to 5.
    #[must_use]
    pub fn degree(mut self, degree: usize) -> Self {
        self.degree = degree;
        self
    }

    /// Sets the order of the differences, from 1 to 4. A great penalty leaves a polynomial of one
    /// degree less.
    #[must_use]
    pub fn order(mut self, order: usize) -> Self {
        self.order = order;
        self
    }

    /// Chooses what the penalties minimise.
    #[must_use]
    pub fn criterion(mut self, criterion: Criterion) -> Self {
        self.criterion = criterion;
        self
    }

    /// Fixes the penalty of each direction.
    #[must_use]
    pub fn penalties(mut self, penalties: &[f64]) -> Self {
        self.penalties = Some(penalties.to_vec());
        self
    }

    /// Chooses the penalties, unless they are fixed, and fits.
    ///
    /// # Errors
    /// If a value or a setting is out of range, the positions are too few, or there is no finite
    /// maximum.
    pub fn fit(&self, observations: &Observations<'_>) -> Result<PSplineFit, Error> {
        observations.check(self.family)?;
        let positions = observations.positions();
        let sizes =
            self.sizes.as_deref().unwrap_or(if positions.len() == 1 { &[20] } else { &[10, 10] });
        InputError::check_length("sizes", sizes.len(), positions.len())?;
        if let Some(penalties) = &self.penalties {
            InputError::check_length("penalties", penalties.len(), positions.len())?;
            penalties.iter().try_for_each(|&one| InputError::check_positive("a penalty", one))?;
        }
        let tensor = Tensor::spanning(&positions, sizes, self.degree, self.order)?;
        in_pool(|| {
            let rows = SortedRows::new(&tensor, observations, self.family);
            let problem = Problem::new(&tensor, &rows)?;
            let choice = match &self.penalties {
                Some(penalties) => search::fixed(&problem, penalties),
                None => search::choose(&problem, self.criterion),
            };
            Ok(PSplineFit::new(&problem, choice?))
        })
    }
}
