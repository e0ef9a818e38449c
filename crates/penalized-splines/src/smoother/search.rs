//! The choice of the penalties.
//!
//! A criterion can have several minima. The whole range is scanned on a quadratic expansion of the
//! deviance, which needs no pass over the rows; the best place is then refined on the exact fit.

use std::f64::consts::PI;

use faer::{Mat, Side};
use numeric_traits::QuadraticPenalty;

use super::Family;
use super::problem::{Problem, Solution};
use super::sweep::Expansion;
use crate::{Error, Penalty, Warning};

/// What the penalties minimise, with `D` the deviance of `n` rows and `edf` the effective degrees
/// of freedom. For a Gaussian response AIC and BIC take `n log D` in place of `D`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Criterion {
    /// Minus the restricted likelihood; for counts, its Laplace approximation.
    #[default]
    Reml,
    /// Generalised cross-validation, `n D / (n - edf)^2`.
    Gcv,
    /// `D + 2 edf`.
    Aic,
    /// `D + edf log n`.
    Bic,
}

/// The fit at the penalties that were settled on.
#[derive(Debug)]
pub(super) struct Choice {
    pub penalties: Vec<f64>,
    pub expansion: Expansion,
    pub solution: Solution,
    pub warnings: Vec<Warning>,
}

/// The greatest penalty that is tried, over the information about a coefficient. Rounding sets it.
const GREATEST_MULTIPLE: f64 = 1e11;

/// The log of the penalty of each direction. A curve does not use the second.
type Place = [f64; 2];

pub(super) fn fixed(problem: &Problem<'_>, penalties: &[f64]) -> Result<Choice, Error> {
    // Past this the data drown in the penalty's rounding, and the fit is a polynomial long before.
    if penalties.iter().any(|&penalty| penalty > 1e12 * typical_information(problem)) {
        let (what, remedy) =
            ("the penalty is over 1e12 times the information in the data", "lower it");
        return Err(Error::Mismatch { what, remedy });
    }
    let (expansion, solution) =
        problem.minimise(&problem.start, penalties).ok_or(Error::NoMaximum)?;
    Ok(Choice { penalties: penalties.to_vec(), expansion, solution, warnings: Vec::new() })
}

pub(super) fn choose(problem: &Problem<'_>, criterion: Criterion) -> Result<Choice, Error> {
    let search = Search::new(problem, criterion)?;
    let mut place = [typical_information(problem).ln(); 2];
    let minimum = |from: &Expansion, place| problem.minimise(from, &search.penalties(place));
    let (mut about, _) = minimum(&problem.start, place).ok_or(Error::NoMaximum)?;
    for _ in 0..2 {
        let approximate =
            |place| search.score(&about, problem.solve(&about, &search.penalties(place)), place);
        let (found, _) = search.descend(search.scan(place, approximate), approximate);
        if let Some((nearer, _)) = minimum(&about, found) {
            (place, about) = (found, nearer);
        }
    }
    let exact = |place| match minimum(&about, place) {
        Some((expansion, solution)) => search.score(&expansion, Some(solution), place),
        None => f64::INFINITY,
    };
    let (place, converged) = search.descend(place, exact);
    let (expansion, solution) = minimum(&about, place).ok_or(Error::NoMaximum)?;
    let penalties = search.penalties(place);
    let mut warnings: Vec<Warning> =
        (0..search.dimensions).filter_map(|at| search.stopped_short(at, place[at])).collect();
    warnings.extend((!converged).then_some(Warning::NotConverged { penalty: penalties[0] }));
    Ok(Choice { penalties, expansion, solution, warnings })
}

/// The information about one coefficient, which sets the scale of the penalties.
fn typical_information(problem: &Problem<'_>) -> f64 {
    let size = problem.tensor.size();
    (0..size).map(|index| problem.start.information[(index, index)]).sum::<f64>() / size as f64
}

/// The multiple of that information at which the penalty begins to flatten the slowest wave.
fn stiffness(size: usize, order: usize) -> f64 {
    (size as f64 / PI).powi(2 * order as i32)
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    criterion: Criterion,
    dimensions: usize,
    least: f64,
    greatest: Place,
    /// The eigenvalues of each margin's penalty. Only a surface needs them.
    spectra: Vec<Vec<f64>>,
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem<'a>, criterion: Criterion) -> Result<Self, Error> {
        let (tensor, typical) = (problem.tensor, typical_information(problem));
        let sizes = tensor.margins.each_ref().map(|margin| margin.size());
        let multiple = |size| (1e4 * stiffness(size, tensor.order)).clamp(1e6, GREATEST_MULTIPLE);
        let greatest = sizes.map(|size| (typical * multiple(size)).ln());
        let needed =
            if tensor.dimensions == 2 && criterion == Criterion::Reml { &sizes[..] } else { &[] };
        let spectra =
            needed.iter().map(|&size| spectrum(size, tensor.order)).collect::<Result<_, _>>()?;
        let (dimensions, least) = (tensor.dimensions, (1e-8 * typical).ln());
        Ok(Self { problem, criterion, dimensions, least, greatest, spectra })
    }

    fn penalties(&self, place: Place) -> Vec<f64> {
        place[..self.dimensions].iter().map(|log| log.exp()).collect()
    }

    /// The upper bound is no cause for a warning if the fit there is a polynomial already.
    fn stopped_short(&self, direction: usize, log: f64) -> Option<Warning> {
        let tensor = self.problem.tensor;
        let still_bends =
            100.0 * stiffness(tensor.margins[direction].size(), tensor.order) > GREATEST_MULTIPLE;
        let least = log <= self.least;
        (least || (still_bends && log >= self.greatest[direction]))
            .then(|| Warning::PenaltyAtEnd { penalty: log.exp(), least })
    }

    /// The criterion on the scale of a deviance, less what no penalty changes.
    fn score(&self, about: &Expansion, solution: Option<Solution>, place: Place) -> f64 {
        let Some(solution) = solution else { return f64::INFINITY };
        let Problem { rows, tensor, .. } = self.problem;
        let count = rows.count() as f64;
        // A perfect fit leaves only rounding, which must not steer the choice.
        let log = |deviance: f64| deviance.max(1e-14 * rows.total_weight).ln();
        let misfit = |deviance: f64, df: f64| match rows.family {
            Family::Gaussian => df * log(deviance),
            _ => deviance,
        };
        let edf = || solution.factor.selected_inverse().trace_of_product(&about.information);
        let score = match self.criterion {
            Criterion::Reml => {
                let free = tensor.order.pow(self.dimensions as u32) as f64;
                misfit(solution.deviance + solution.penalty, count - free)
                    + solution.factor.log_determinant()
                    - self.log_determinant(place)
            }
            Criterion::Gcv => count * (log(solution.deviance) - 2.0 * (count - edf()).ln()),
            Criterion::Aic => misfit(solution.deviance, count) + 2.0 * edf(),
            Criterion::Bic => misfit(solution.deviance, count) + count.ln() * edf(),
        };
        if score.is_finite() { score } else { f64::INFINITY }
    }

    /// The log of the product of the penalty's positive eigenvalues, up to a constant.
    fn log_determinant(&self, place: Place) -> f64 {
        let [along, across] = &self.spectra[..] else {
            return (self.problem.tensor.size() - self.problem.tensor.order) as f64 * place[0];
        };
        let [first, second] = place.map(f64::exp);
        let sums = along
            .iter()
            .flat_map(|one| across.iter().map(move |other| first * one + second * other));
        sums.filter(|&sum| sum > 0.0).map(f64::ln).sum()
    }

    /// The best of a grid in each direction in turn. A tie goes to the greater penalty.
    fn scan(&self, mut place: Place, score: impl Fn(Place) -> f64) -> Place {
        for direction in (0..self.dimensions).cycle().take(2 * self.dimensions - 1) {
            let grid = (0..).map(|step| self.greatest[direction] - f64::from(step));
            let scored = grid.take_while(|&log| log > self.least).map(|log| {
                let mut trial = place;
                trial[direction] = log;
                (score(trial), trial)
            });
            place =
                scored.min_by(|one, other| one.0.total_cmp(&other.0)).map_or(place, |best| best.1);
        }
        place
    }

    /// Newton's method within the bounds, and whether it came to rest.
    fn descend(&self, mut place: Place, score: impl Fn(Place) -> f64) -> (Place, bool) {
        let mut value = score(place);
        for _ in 0..100 {
            let Some(step) = self.newton_step(place, value, &score) else { return (place, false) };
            let moved = |share: f64| {
                [0, 1].map(|at| (place[at] + share * step[at]).clamp(self.least, self.greatest[at]))
            };
            let distance = |to: Place| (to[0] - place[0]).abs().max((to[1] - place[1]).abs());
            if distance(moved(1.0)) < 2e-3 {
                return (moved(1.0), true);
            }
            let trials = (0..).map(|halvings| moved(0.5_f64.powi(halvings)));
            let mut scored = trials
                .take_while(|&trial| distance(trial) >= 1e-3)
                .map(|trial| (trial, score(trial)));
            match scored.find(|&(_, lower)| lower < value) {
                Some(better) => (place, value) = better,
                None => return (place, true),
            }
        }
        (place, false)
    }

    /// From central differences. Where the criterion does not curve up, the step goes downhill.
    fn newton_step(&self, place: Place, value: f64, score: impl Fn(Place) -> f64) -> Option<Place> {
        const SPACING: f64 = 0.01;
        const LONGEST: f64 = 2.0;
        let probe = |way: Place| {
            let [up, down] =
                [SPACING, -SPACING].map(|by| score([0, 1].map(|at| place[at] + by * way[at])));
            let (slope, curve) =
                ((up - down) / (2.0 * SPACING), (up + down - 2.0 * value) / SPACING.powi(2));
            curve.is_finite().then_some((slope, curve))
        };
        let (mut slopes, mut curves) = ([0.0; 2], [0.0; 2]);
        for at in 0..self.dimensions {
            let (slope, curve) = probe([[1.0, 0.0], [0.0, 1.0]][at])?;
            let held =
                if slope > 0.0 { place[at] <= self.least } else { place[at] >= self.greatest[at] };
            (slopes[at], curves[at]) = (if held { 0.0 } else { slope }, curve);
        }
        let mut step =
            [0, 1].map(|at| -slopes[at] / curves[at].max(slopes[at].abs() / LONGEST).max(1e-12));
        if slopes.iter().all(|&slope| slope != 0.0) && curves[0] > 0.0 {
            let cross = (probe([1.0, 1.0])?.1 - curves[0] - curves[1]) / 2.0;
            let determinant = curves[0] * curves[1] - cross * cross;
            let joint = [0, 1]
                .map(|at| (cross * slopes[1 - at] - curves[1 - at] * slopes[at]) / determinant);
            if determinant > 0.0 && joint.iter().all(|step| step.abs() <= LONGEST) {
                step = joint;
            }
        }
        Some(step)
    }
}

/// The eigenvalues of a difference penalty, with exact zeros for what it leaves free.
fn spectrum(size: usize, order: usize) -> Result<Vec<f64>, Error> {
    let penalty = Penalty::differences(size, order)?;
    let matrix = Mat::from_fn(size, size, |row, column| penalty.element(row, column));
    let accurate = |values: &Vec<f64>| values[order] > 1e-11;
    let mut values = matrix.self_adjoint_eigenvalues(Side::Lower).ok().filter(accurate).ok_or(Error::Mismatch {
        what: "REML cannot be computed accurately for a surface of so many B-splines at this order",
        remedy: "use fewer, a lower order or another criterion",
    })?;
    values[..order].fill(0.0);
    Ok(values)
}
