use std::ops::Range;
use std::sync::Arc;

use numeric_traits::{Groups, limits};

use crate::column::label_number;
use crate::error::some_of;
use crate::syntax::Node;
use crate::terms::Variable;
use crate::{Error, Table, Warning, evaluate, levels};

/// How one variable becomes numbers.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Coding {
    pub value: Node,
    /// A factor's levels, the reference first.
    pub levels: Option<Vec<String>>,
}

/// One variable in the rows of one table.
pub(super) enum Coded {
    Numbers(Arc<Vec<f64>>),
    Levels(Vec<usize>),
}

impl Coding {
    pub fn learn(Variable { value, factor }: &Variable, table: &Table) -> Result<Self, Error> {
        levels::check_compared_text(value, table)?;
        let as_number = Self { value: value.clone(), levels: None };
        if factor.is_none() && evaluate::column(value, table)?.as_numbers().is_some() {
            return Ok(as_number);
        }
        let (groups, column) = (levels::groups(value, table)?, value.label().to_owned());
        if factor.is_none() && holds_numbers(&column, &groups, table)? {
            return Ok(as_number);
        }
        let (mut known, limit) = (groups.labels().to_vec(), limits::FACTOR_LEVELS.most());
        if known.len() > limit {
            return Err(Error::TooManyLevels { column, levels: known.len(), limit });
        }
        if let Some(Some(level)) = factor {
            let absent =
                || Error::AbsentLevel { column, level: level.clone(), known: some_of(&known) };
            let reference = levels::position(&known, level).ok_or_else(absent)?;
            known[..=reference].rotate_right(1);
        }
        Ok(Self { levels: Some(known), ..as_number })
    }

    pub fn apply(&self, table: &Table) -> Result<Coded, Error> {
        let Some(known) = &self.levels else {
            return evaluate::finite_numbers(&self.value, table).map(Coded::Numbers);
        };
        let groups = levels::groups(&self.value, table)?;
        let places: Vec<Option<usize>> =
            groups.labels().iter().map(|label| levels::position(known, label)).collect();
        let place = |(index, &code): (usize, &u32)| {
            places[code as usize].ok_or_else(|| Error::UnknownLevel {
                column: self.value.label().to_owned(),
                row: table.row_number(index),
                level: groups.labels()[code as usize].clone(),
                known: some_of(known),
            })
        };
        groups.codes().iter().enumerate().map(place).collect::<Result<_, _>>().map(Coded::Levels)
    }

    /// The levels that get a column; a number counts as one level. A factor with one level keeps
    /// its constant column, so that the fit reports it as aliased and it does not just vanish.
    pub fn choices(&self, all_levels: bool) -> Range<usize> {
        let count = self.levels.as_ref().map_or(1, Vec::len);
        usize::from(!all_levels && count > 1)..count
    }

    pub fn name(&self, level: usize) -> String {
        let label = self.value.label();
        self.levels
            .as_ref()
            .map_or_else(|| label.to_owned(), |levels| format!("{label}={}", levels[level]))
    }

    pub fn lost_levels(&self, whole: &Table) -> Vec<Warning> {
        let Some(known) = &self.levels else { return Vec::new() };
        let Ok(column) = evaluate::column(&self.value, whole) else { return Vec::new() };
        let lost = levels::all_levels(&column).0.into_iter().filter(|level| !known.contains(level));
        lost.map(|level| Warning::EmptyLevel { column: self.value.label().to_owned(), level })
            .collect()
    }
}

impl Coded {
    pub fn column(&self, level: usize) -> Arc<Vec<f64>> {
        match self {
            Self::Numbers(values) => Arc::clone(values),
            Self::Levels(levels) => {
                Arc::new(levels.iter().map(|&own| f64::from(own == level)).collect())
            }
        }
    }
}

/// Whether text is all numbers. If it is only mostly so, a typing slip would turn a measurement
/// into a factor, so that is refused.
fn holds_numbers(column: &str, groups: &Groups, table: &Table) -> Result<bool, Error> {
    let is_number: Vec<bool> =
        groups.labels().iter().map(|label| label_number(label).is_some()).collect();
    let words =
        || groups.codes().iter().enumerate().filter(|(_, code)| !is_number[**code as usize]);
    match words().next() {
        None => Ok(true),
        Some(_) if 2 * words().count() >= groups.rows() => Ok(false),
        Some((index, &code)) => Err(Error::StrayText {
            column: column.to_owned(),
            row: table.row_number(index),
            value: groups.labels()[code as usize].clone(),
        }),
    }
}
