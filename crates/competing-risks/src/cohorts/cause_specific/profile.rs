use survival_core::Subject;

use crate::Error;

/// Whom a risk is for, and over which times: someone free of all events at the start, with a
/// [`Subject`] for each cause in the order of the fit.
///
/// Covariates that change must be external, such as a planned dose: state their path piece by piece.
///
/// ```
/// use competing_risks::{Profile, Subject};
/// let (untreated, treated) = ([Subject::new(&[0.0]); 2], [Subject::new(&[1.0]); 2]);
/// let starts_at_60 = Profile::new(50.0, 60.0, &untreated)?.then(70.0, &treated)?;
/// assert_eq!((starts_at_60.start(), starts_at_60.end()), (50.0, 70.0));
/// # Ok::<(), competing_risks::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Profile<'a> {
    pub(super) pieces: Vec<Piece<'a>>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) struct Piece<'a> {
    pub start: f64,
    pub end: f64,
    pub subjects: Vec<Subject<'a>>,
}

impl<'a> Profile<'a> {
    /// Constant covariates on `(start, end]`. From a start of 0, events at 0 count too.
    ///
    /// # Errors
    /// Unless `0 <= start <= end`, both finite.
    pub fn new(start: f64, end: f64, subjects: &[Subject<'a>]) -> Result<Self, Error> {
        Self { pieces: Vec::new() }.with_piece(start, end, subjects)
    }

    /// Goes on to `end` with other covariates.
    ///
    /// # Errors
    /// If `end` is not finite, or comes before the present end.
    pub fn then(self, end: f64, subjects: &[Subject<'a>]) -> Result<Self, Error> {
        let start = self.end();
        self.with_piece(start, end, subjects)
    }

    /// When the risk starts.
    pub fn start(&self) -> f64 {
        self.pieces[0].start
    }

    /// When it ends.
    pub fn end(&self) -> f64 {
        self.pieces[self.pieces.len() - 1].end
    }

    fn with_piece(mut self, start: f64, end: f64, subjects: &[Subject<'a>]) -> Result<Self, Error> {
        if !(0.0 <= start && start <= end && end.is_finite()) {
            return Err(Error::BadTimes {
                what: "a profile's start and end",
                times: vec![start, end],
            });
        }
        self.pieces.push(Piece { start, end, subjects: subjects.to_vec() });
        Ok(self)
    }
}
