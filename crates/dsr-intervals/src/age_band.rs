//! Age bands, read from the labels that registries write.

use std::fmt;

use crate::Error;

/// A larger number is a year, a code for "unknown" or a date.
const OLDEST: f64 = 150.0;

/// The ages from `start` up to, but not including, `end`.
///
/// | Label | Ages |
/// |---|---|
/// | `0-4`, `00-04 years`, `0 to 4`, `[0,5)`, `Y0-4` | from 0, below 5 |
/// | `85+`, `85 and over`, `>=85`, `85-`, `Y_GE85` | from 85 |
/// | `<1`, `under 1`, `Y_LT1` | below 1 |
/// | `5` | from 5, below the next band's start; open if there is none |
///
/// `0-5` ends below 5 where every such range ends on the start of another, as in `0-5`, `5-10`, `10+`.
///
/// ```
/// use dsr_intervals::AgeBand;
/// let bands = AgeBand::parse_all(&["85 and over", "<1", "01-04 years", "5"])?;
/// let limits: Vec<_> = bands.iter().map(|band| (band.start(), band.end())).collect();
/// assert_eq!(limits, [(85.0, None), (0.0, Some(1.0)), (1.0, Some(5.0)), (5.0, Some(85.0))]);
/// assert!(AgeBand::parse_all(&["05-Sep"]).is_err_and(|why| why.to_string().contains("date")));
/// # Ok::<(), dsr_intervals::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct AgeBand {
    start: f64,
    /// Infinite if the band is open.
    end: f64,
}

impl AgeBand {
    /// The ages from `start` and below `end`; `None` leaves the band open.
    ///
    /// # Errors
    /// Unless `0 <= start < end`.
    pub fn new(start: f64, end: Option<f64>) -> Result<Self, Error> {
        let end = end.unwrap_or(f64::INFINITY);
        if 0.0 <= start && start < end {
            return Ok(Self { start, end });
        }
        Err(Error::NotAnAgeBand { label: format!("[{start}, {end})") })
    }

    /// Reads one band from each label, in the labels' order. Labels may repeat.
    ///
    /// # Errors
    /// [`Error::AgeBandIsDate`] or [`Error::NotAnAgeBand`] for the first label that is no band.
    /// Gaps and overlaps are not looked for.
    pub fn parse_all(labels: &[impl AsRef<str>]) -> Result<Vec<Self>, Error> {
        let written: Vec<Written> =
            labels.iter().map(|label| Written::parse(label.as_ref())).collect::<Result<_, _>>()?;
        let mut starts: Vec<f64> = written.iter().map(|band| band.start).collect();
        starts.sort_by(f64::total_cmp);
        starts.dedup();
        let after = |age: f64| starts.get(starts.partition_point(|&start| start <= age)).copied();
        let meets_next = |band: &Written| match band.end {
            End::Through(last) => after(band.start).map(|next| next == last),
            _ => None,
        };
        let meetings: Vec<bool> = written.iter().filter_map(meets_next).collect();
        let ends_are_exclusive = !meetings.is_empty() && meetings.iter().all(|&meets| meets);
        let close = |band: &Written| match band.end {
            End::Below(end) => end,
            End::Through(last) if ends_are_exclusive && last > band.start => last,
            End::Through(last) => last.floor() + 1.0,
            End::Unstated => after(band.start).unwrap_or(f64::INFINITY),
        };
        Ok(written.iter().map(|band| Self { start: band.start, end: close(band) }).collect())
    }

    /// The first age in the band.
    pub fn start(self) -> f64 {
        self.start
    }

    /// The first age past the band; `None` if it is open.
    pub fn end(self) -> Option<f64> {
        self.end.is_finite().then_some(self.end)
    }

    /// The bands of bare lower bounds that a lost band would explain as well: the open one, and any
    /// that is wider than its closed neighbours.
    pub(crate) fn doubtful(labels: &[String], bands: &[Self]) -> Vec<Self> {
        let is_bare = |label: &str| shape_of(label).0 == "#";
        let mut sorted: Vec<(Self, bool)> =
            bands.iter().copied().zip(labels.iter().map(|label| is_bare(label))).collect();
        sorted.sort_by(|one, other| one.0.start.total_cmp(&other.0.start));
        sorted.dedup();
        let stands_out = |&index: &usize| {
            let (band, is_bare) = sorted[index];
            let neighbours = [index.wrapping_sub(1), index + 1].map(|next| sorted.get(next));
            let widths = neighbours.into_iter().flatten().map(|(other, _)| other.width());
            is_bare && widths.filter(|width| width.is_finite()).all(|width| width < band.width())
        };
        (0..sorted.len()).filter(stands_out).map(|index| sorted[index].0).collect()
    }

    pub(crate) fn width(self) -> f64 {
        self.end - self.start
    }

    /// The end, which is infinite if the band is open.
    pub(crate) fn limit(self) -> f64 {
        self.end
    }

    /// For limits that are known to be in order.
    pub(crate) const fn span(start: f64, end: f64) -> Self {
        Self { start, end }
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        self.start < other.end && other.start < self.end
    }

    pub(crate) fn contains(self, other: Self) -> bool {
        self.start <= other.start && other.end <= self.end
    }
}

impl fmt::Display for AgeBand {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { start, end } = *self;
        if end.is_infinite() {
            write!(f, "{start}+")
        } else if start.fract() != 0.0 || end.fract() != 0.0 {
            write!(f, "[{start}, {end})")
        } else if (start, end) == (0.0, 1.0) {
            write!(f, "<1")
        } else {
            write!(f, "{start}-{}", end - 1.0)
        }
    }
}

/// What one label says, before its neighbours are known.
struct Written {
    start: f64,
    end: End,
}

#[derive(Clone, Copy)]
enum End {
    Below(f64),
    Through(f64),
    Unstated,
}

impl Written {
    fn parse(label: &str) -> Result<Self, Error> {
        let (shape, numbers) = shape_of(label);
        let open = End::Below(f64::INFINITY);
        let band = match (shape.as_str(), numbers.as_slice()) {
            ("#", &[start]) => Some((start, End::Unstated)),
            ("#-#" | "#to#" | "#_#" | "#..#" | "[#,#]", &[start, last]) if start <= last => {
                Some((start, End::Through(last)))
            }
            ("[#,#)" | "#-<#" | "#to<#" | "#tounder#", &[start, end]) if start < end => {
                Some((start, End::Below(end)))
            }
            (
                "#+" | "#-" | "#plus" | "#over" | "#older" | "#above" | "#up" | "#more" | ">=#"
                | "≥#" | "_ge#" | "[#,inf)" | "[#,inf]",
                &[start],
            ) => Some((start, open)),
            (">#" | "over#", &[last]) => Some((last.floor() + 1.0, open)),
            ("<#" | "under#" | "below#" | "lessthan#" | "_lt#", &[end]) if end > 0.0 => {
                Some((0.0, End::Below(end)))
            }
            ("<=#" | "≤#" | "#under" | "#younger", &[last]) => {
                Some((0.0, End::Below(last.floor() + 1.0)))
            }
            _ => None,
        };
        // A range may run to a code such as 999, but no band starts there.
        match band.filter(|&(start, _)| start <= OLDEST) {
            Some((start, End::Through(999.0))) => Ok(Self { start, end: open }),
            Some((start, end)) if numbers.iter().all(|&age| age <= OLDEST) => {
                Ok(Self { start, end })
            }
            _ if is_date(&shape, &numbers) => Err(Error::AgeBandIsDate { label: label.to_owned() }),
            _ => Err(Error::NotAnAgeBand { label: label.to_owned() }),
        }
    }
}

/// The label with `#` for each number and without spaces or idle words; and the numbers.
fn shape_of(label: &str) -> (String, Vec<f64>) {
    const IDLE: [&str; 13] =
        ["age", "aged", "ages", "and", "of", "old", "or", "y", "year", "years", "yr", "yrs", "&"];
    let label = label.to_lowercase().replace(['–', '—', '−', '‑'], "-");
    let (mut shape, mut numbers) = (String::new(), Vec::new());
    let mut rest = label.as_str();
    while let Some(first) = rest.chars().next() {
        let run = |within: fn(char) -> bool| rest.find(|next| !within(next)).unwrap_or(rest.len());
        let length = if first.is_ascii_digit() {
            let digits = run(|next| next.is_ascii_digit());
            let decimal = &rest[..run(|next| next.is_ascii_digit() || next == '.')];
            if decimal.parse::<f64>().is_ok() {
                decimal.trim_end_matches('.').len()
            } else {
                digits
            }
        } else {
            run(char::is_alphabetic).max(first.len_utf8())
        };
        let token;
        (token, rest) = rest.split_at(length);
        match token.parse() {
            Ok(number) if first.is_ascii_digit() => {
                numbers.push(number);
                shape.push('#');
            }
            _ if first.is_whitespace() || IDLE.contains(&token) => {}
            _ => shape.push_str(token),
        }
    }
    (shape, numbers)
}

/// `05-Sep`, `Oct-14`, `2024-05-09`, `9/5/24`, or a spreadsheet's count of days since 1900.
fn is_date(shape: &str, numbers: &[f64]) -> bool {
    const MONTHS: [&str; 15] = [
        "jan", "feb", "mar", "apr", "may", "mai", "jun", "jul", "aug", "sep", "oct", "okt", "nov",
        "dec", "dez",
    ];
    let names_month = shape
        .split(|next: char| !next.is_alphabetic())
        .any(|word| MONTHS.iter().any(|month| word.starts_with(month)));
    (names_month && !numbers.is_empty())
        || ["#-#-#", "#/#", "#.#"].iter().any(|date| shape.starts_with(date))
        || matches!((shape, numbers), ("#", [days]) if (20_000.0..80_000.0).contains(days))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(labels: &[&str]) -> Vec<String> {
        AgeBand::parse_all(labels).unwrap().iter().map(AgeBand::to_string).collect()
    }

    #[test]
    fn spellings_of_one_band_agree() {
        let spellings: [(&str, &[&str]); 3] = [
            ("0-4", &["00-04 years", "0 to 4", "[0,5)", "Y0-4", "0–4", "Aged 0 - 4", "<5", "<=4"]),
            ("85+", &["85 and over", "85+ years", ">=85", "85-", "Y_GE85", "85 or older", ">84"]),
            ("<1", &["< 1 year", "Under 1", "Y_LT1", "0-0", "less than 1 year"]),
        ];
        for (band, labels) in spellings {
            for label in labels {
                assert_eq!(read(&[label, band]), [band, band], "{label}");
            }
        }
    }

    #[test]
    fn neighbours_close_a_band() {
        assert_eq!(read(&["5", "0", "85", "1", "5"]), ["5-84", "<1", "85+", "1-4", "5-84"]);
        assert_eq!(read(&["00 years", "01-04 years"]), ["<1", "1-4"]);
        assert_eq!(read(&["0-5", "5-10", "10-15"]), ["0-4", "5-9", "10-14"]);
        assert_eq!(read(&["0", "0.5", "1"]), ["[0, 0.5)", "[0.5, 1)", "1+"]);
    }

    #[test]
    fn dates_are_told_from_other_mistakes() {
        for label in ["05-Sep", "Oct-14", "2024-05-09", "5/9/2024", "09.05.2024", "45421", "1. Apr"]
        {
            let refusal = AgeBand::parse_all(&[label]);
            assert_eq!(refusal, Err(Error::AgeBandIsDate { label: label.into() }));
        }
        for label in ["", "All ages", "unknown", "9-5", "-5", "999", "<0", "6 months", "nan", "é"]
        {
            let refusal = AgeBand::parse_all(&[label]);
            assert_eq!(refusal, Err(Error::NotAnAgeBand { label: label.into() }));
        }
    }
}
