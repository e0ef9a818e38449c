//! Events of several kinds.

use numeric_traits::Groups;

use super::Outcome;
use crate::Error;
use crate::internal::TimeKey;

/// A subset keeps all the labels, so that a cause has one index in every group of rows.
#[derive(Clone, Debug)]
pub(super) struct Causes {
    labels: Vec<String>,
    /// By row; meaningless for the censored.
    codes: Vec<u32>,
}

impl Causes {
    pub fn new(groups: &Groups, event: &[bool]) -> Self {
        let mut occurs = vec![false; groups.labels().len()];
        groups.codes().iter().zip(event).for_each(|(&code, &event)| occurs[code as usize] |= event);
        let (mut labels, mut new_codes) = (Vec::new(), Vec::new());
        for (label, occurs) in groups.labels().iter().zip(occurs) {
            new_codes.push(labels.len() as u32);
            labels.extend(occurs.then(|| label.clone()));
        }
        Self {
            labels,
            codes: groups.codes().iter().map(|&code| new_codes[code as usize]).collect(),
        }
    }

    pub fn rows(&self) -> usize {
        self.codes.len()
    }

    pub fn subset(&self, rows: &[usize]) -> Self {
        Self {
            labels: self.labels.clone(),
            codes: rows.iter().map(|&row| self.codes[row]).collect(),
        }
    }
}

impl Outcome {
    /// Rows followed from time 0 to censoring (status 0) or to an event of the numbered cause.
    ///
    /// ```
    /// use survival_core::Outcome;
    /// let outcome = Outcome::competing(&[1.0, 2.0, 3.0], &[2, 0, 1])?;
    /// assert_eq!(outcome.causes(), ["1", "2"]);
    /// assert_eq!(outcome.for_cause("1")?.event(), [false, false, true]);
    /// # Ok::<(), survival_core::Error>(())
    /// ```
    ///
    /// # Errors
    /// As [`OutcomeBuilder::build`](super::OutcomeBuilder::build).
    pub fn competing(exit: &[f64], status: &[u32]) -> Result<Self, Error> {
        let event: Vec<bool> = status.iter().map(|&status| status > 0).collect();
        Self::builder(exit, event).causes(&numbered(status)?).build()
    }

    /// The labels of the causes; empty if none were given.
    pub fn causes(&self) -> &[String] {
        self.causes.as_ref().map_or(&[], |causes| &causes.labels)
    }

    /// The index among [`Outcome::causes`] of the event in `row`, if it has one.
    #[inline]
    pub fn cause_of(&self, row: usize) -> Option<usize> {
        let code = *self.causes.as_ref()?.codes.get(row)?;
        self.event[row].then_some(code as usize)
    }

    /// The index of the cause with this label.
    ///
    /// # Errors
    /// [`Error::UnknownCause`] if there is none.
    pub fn cause_index(&self, cause: &str) -> Result<usize, Error> {
        let index = self.causes().iter().position(|known| known == cause);
        index.ok_or_else(|| Error::UnknownCause {
            cause: cause.to_owned(),
            known: self.causes().to_vec(),
        })
    }

    /// The outcome of one cause, with the others as censoring: what a cause-specific hazard needs.
    ///
    /// # Errors
    /// [`Error::UnknownCause`] if there is no such cause.
    pub fn for_cause(&self, cause: &str) -> Result<Self, Error> {
        let wanted = Some(self.cause_index(cause)?);
        let event: Vec<bool> = (0..self.rows()).map(|row| self.cause_of(row) == wanted).collect();
        let mut single = Self { event, causes: None, ..self.clone() };
        for (key, &row) in single.by_exit.keys.iter_mut().zip(&self.by_exit.rows) {
            *key = TimeKey::new(TimeKey(*key).time(), single.event[row as usize]).0;
        }
        single.by_exit.restore_event_order();
        Ok(single)
    }
}

/// The usual codes are few and small, and need no sorting.
fn numbered(status: &[u32]) -> Result<Groups, Error> {
    Ok(match status.iter().max() {
        Some(&most @ ..1000) => {
            Groups::from_codes((0..=most).map(|code| code.to_string()).collect(), status.to_vec())?
        }
        _ => Groups::from_labels(status),
    })
}
