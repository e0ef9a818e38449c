//! Joining the data's strata to those of a standard or a reference.
//!
//! Where bands nest, the finer side is added up to the coarser. Nothing is ever split.

use crate::{AgeBand, Error, Strata, Stratum, Warning};

const DATA: &str = "data";

/// Which of the other table's strata the data must have.
#[derive(Clone, Copy)]
pub(crate) enum Cover<'a> {
    /// Those whose size is above 0. The others are dropped, and their data with them.
    Weighted(&'a [f64]),
    /// Any, so long as each band of the other table is had whole or not at all.
    Any,
}

/// The cells in which two tables meet.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub cells: Vec<Stratum>,
    /// For each cell, the other table's strata that it holds.
    pub parts: Vec<Vec<usize>>,
    /// For each stratum of the data, its cell, unless it is left out.
    pub cell_of: Vec<Option<usize>>,
    /// Whether a group may lack a whole category.
    pub categories_are_optional: bool,
    pub warnings: Vec<Warning>,
}

/// A stratum, and its index in its own table.
type Entry<'a> = (usize, &'a Stratum);

impl Layout {
    /// `table` says what `other` is, for messages. `other` is in the order of [`Strata::distinct`].
    pub fn join(
        data: &Strata,
        (table, other): (&'static str, &[Stratum]),
        range: Option<AgeBand>,
        cover: Cover<'_>,
    ) -> Result<Self, Error> {
        let kind = data.distinct().first().ok_or(Error::NoRows)?.kind();
        if let Some(other) = other.first().map(Stratum::kind).filter(|&other| other != kind) {
            return Err(Error::DifferentStrata { table, data: kind, other });
        }
        let mut layout = Self {
            cells: Vec::new(),
            parts: Vec::new(),
            cell_of: vec![None; data.distinct().len()],
            categories_are_optional: matches!(cover, Cover::Any),
            warnings: Vec::new(),
        };
        let is_needed = |&(index, _): &Entry| match cover {
            Cover::Weighted(sizes) => sizes[index] > 0.0,
            Cover::Any => false,
        };
        let (ours, theirs) = (within(DATA, data.distinct(), range)?, within(table, other, range)?);
        let (mut ours, mut theirs) = (ours.as_slice(), theirs.as_slice());
        let mut absent = None;
        while let Some(&(_, first)) = ours.first() {
            let passed = theirs.partition_point(|(_, other)| precedes(other, first));
            absent = absent.or(theirs[..passed].iter().copied().find(is_needed));
            theirs = &theirs[passed..];
            let (own, parts, cell) = first_cell(table, ours, theirs)?;
            let (own, parts) = (&ours[..own], &theirs[..parts]);
            (ours, theirs) = (&ours[own.len()..], &theirs[parts.len()..]);
            let warning = Warning::AssumedBand { band: first.band() };
            if parts.len() > 1
                && data.doubtful.contains(&first.band())
                && !layout.warnings.contains(&warning)
            {
                layout.warnings.push(warning);
            }
            if layout.categories_are_optional || parts.iter().any(is_needed) {
                own.iter().for_each(|&(index, _)| layout.cell_of[index] = Some(layout.cells.len()));
                layout.parts.push(parts.iter().map(|&(index, _)| index).collect());
                layout.cells.push(cell.clone());
            }
        }
        match absent.or(theirs.iter().copied().find(is_needed)) {
            Some((_, stratum)) => Err(Error::AbsentFromData { stratum: stratum.clone() }),
            None if layout.cells.is_empty() => Err(Error::NoRows),
            None => Ok(layout),
        }
    }

    /// For each cell, the total of the other table's values.
    pub fn totals(&self, values: &[f64]) -> Vec<f64> {
        self.parts.iter().map(|parts| parts.iter().map(|&part| values[part]).sum()).collect()
    }
}

/// The strata inside the range, none of which may overlap another.
fn within<'a>(
    table: &'static str,
    strata: &'a [Stratum],
    range: Option<AgeBand>,
) -> Result<Vec<Entry<'a>>, Error> {
    let mut kept: Vec<Entry> = Vec::new();
    for (index, stratum) in strata.iter().enumerate() {
        let band = stratum.band();
        match range {
            Some(_) if stratum.ages.is_none() => {
                let (method, feature) = ("a range of ages", "strata without ages");
                return Err(Error::Unsupported { method, feature });
            }
            Some(range) if !range.overlaps(band) => continue,
            Some(range) if !range.contains(band) => {
                return Err(Error::RangeCutsBand { table, range, band });
            }
            _ => {}
        }
        if let Some((_, last)) = kept.last().filter(|(_, last)| !precedes(last, stratum)) {
            return Err(Error::OverlappingBands { table, one: last.band(), other: band });
        }
        kept.push((index, stratum));
    }
    Ok(kept)
}

fn precedes(one: &Stratum, other: &Stratum) -> bool {
    (&one.category, one.band().limit()) <= (&other.category, other.band().start())
}

/// How many strata of each side make up the first cell, and that cell.
fn first_cell<'a>(
    table: &'static str,
    ours: &[Entry<'a>],
    theirs: &[Entry<'a>],
) -> Result<(usize, usize, &'a Stratum), Error> {
    let own = ours[0].1;
    let other = (theirs.first().map(|&(_, other)| other).filter(|other| !precedes(own, other)))
        .ok_or_else(|| Error::Unmatched { table, stratum: own.clone() })?;
    let crossing = |data, other| Error::BandsDoNotNest { table, data, other };
    if other.band().contains(own.band()) {
        let count = fill(other, ours).map_err(|flaw| match flaw {
            Flaw::Gap(stratum) => Error::AbsentFromData { stratum },
            Flaw::Overhang(band) => crossing(band, other.band()),
        })?;
        Ok((count, 1, other))
    } else {
        let count = fill(own, theirs).map_err(|flaw| match flaw {
            Flaw::Gap(stratum) => Error::Unmatched { table, stratum },
            Flaw::Overhang(band) => crossing(own.band(), band),
        })?;
        Ok((1, count, own))
    }
}

enum Flaw {
    Gap(Stratum),
    Overhang(AgeBand),
}

/// How many of the first `parts` fill `whole` exactly.
fn fill(whole: &Stratum, parts: &[Entry]) -> Result<usize, Flaw> {
    let inside = &parts[..parts.partition_point(|(_, part)| !precedes(whole, part))];
    let (mut reached, end) = (whole.band().start(), whole.band().limit());
    for band in inside.iter().map(|(_, part)| part.band()) {
        if !whole.band().contains(band) {
            return Err(Flaw::Overhang(band));
        }
        if band.start() > reached {
            return Err(Flaw::Gap(whole.at(reached, band.start())));
        }
        reached = band.limit();
    }
    if reached < end { Err(Flaw::Gap(whole.at(reached, end))) } else { Ok(inside.len()) }
}
