//! From the file's rows to counts by area.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use clap::Args;
use model_formula::{Expression, Schema, Table, Terms};
use numeric_traits::{Design, Groups};
use spatial_smoothing::{AreaCounts, StratifiedCounts};
use table_files::TableReader;

use crate::commands::rates::standard_cells;
use crate::input::read_with;
use crate::refusal::{Refusal, Result};
use crate::report::{Notice, Report};

#[derive(Debug, Args)]
#[command(next_help_heading = "Data")]
pub struct Columns {
    /// The column of the areas' names or codes, which are read as text
    #[arg(long, value_name = "COL")]
    pub area: String,

    /// The column of the numbers of cases
    #[arg(long, value_name = "COL")]
    cases: String,

    /// The column of the person-years
    #[arg(long, value_name = "COL", required_unless_present = "expected")]
    population: Option<String>,

    /// In place of that, the column of the expected cases, with one row for each area
    #[arg(long, value_name = "COL", conflicts_with_all = ["population", "age", "strata", "standard", "standard_column", "reference_column", "per"])]
    expected: Option<String>,

    /// The column of the age groups
    #[arg(long, value_name = "COL")]
    age: Option<String>,

    /// Other columns to adjust for, such as sex
    #[arg(long, value_name = "COLS", value_delimiter = ',')]
    strata: Vec<String>,

    /// A standard population, as for `rate`: a name such as segi1960, us2000 or europe2013, or a
    /// file [default: the pooled areas]
    #[arg(long, value_name = "NAME|FILE")]
    standard: Option<String>,

    /// In place of that, the column of each stratum's standard population
    #[arg(long, value_name = "COL", conflicts_with = "standard")]
    standard_column: Option<String>,

    /// The column of each stratum's reference rate per person-year [default: the pooled rates]
    #[arg(long, value_name = "COL")]
    reference_column: Option<String>,

    /// Refuse rows with missing values, where they would be left out with a warning
    #[arg(long)]
    strict: bool,
}

pub struct MapData {
    counts: Counts,
    /// A row for each area.
    pub design: Design,
    /// The areas all of whose rows were dropped.
    pub dropped_areas: Vec<String>,
    rows_used: usize,
    rows_dropped: usize,
    warnings: Vec<Notice>,
}

enum Counts {
    WithPopulations(StratifiedCounts),
    WithExpected(AreaCounts),
}

impl MapData {
    /// Observed and expected cases.
    pub fn counts(&self) -> &AreaCounts {
        match &self.counts {
            Counts::WithPopulations(table) => table.totals(),
            Counts::WithExpected(counts) => counts,
        }
    }

    pub fn table(&self) -> Option<&StratifiedCounts> {
        match &self.counts {
            Counts::WithPopulations(table) => Some(table),
            Counts::WithExpected(_) => None,
        }
    }

    /// An empty report that accounts for the rows.
    pub fn report(&self, method: String) -> Report {
        let mut report = Report::new("smooth-map", method, self.rows_used, self.rows_dropped);
        report.warnings.clone_from(&self.warnings);
        report
    }
}

impl Columns {
    pub fn is_stratified(&self) -> bool {
        !self.stratum_columns().is_empty()
    }

    /// The strata, the standard and the reference rates, in words.
    pub fn describe(&self) -> Vec<String> {
        let source = |column: Option<&String>| {
            column.map_or("pooled".to_owned(), |name| format!("`{name}`"))
        };
        let mut parts = Vec::new();
        if self.is_stratified() {
            parts.push(format!("strata of {}", self.stratum_columns().join(", ")));
            parts.push(format!(
                "{} standard",
                source(self.standard.as_ref().or(self.standard_column.as_ref()))
            ));
        }
        if self.population.is_some() {
            parts.push(format!("{} reference rates", source(self.reference_column.as_ref())));
        }
        parts
    }

    pub fn read(&self, file: &Path, covariates: Option<&str>) -> Result<MapData> {
        let terms = covariates.map(covariate_terms).transpose()?;
        let mut needed = vec![self.area.clone(), self.cases.clone(), self.exposure().to_owned()];
        needed.extend(self.stratum_columns());
        needed.extend(self.standard_column.iter().chain(&self.reference_column).cloned());
        needed.extend(terms.iter().flat_map(Terms::columns));
        let whole = read_with(&TableReader::default().only(&needed).as_text(&[&self.area]), file)?;
        if self.strict {
            whole.require_complete(&needed)?;
        }
        let (rows, missing) = whole.complete_rows(&needed)?;
        let areas = groups(&rows, std::slice::from_ref(&self.area))?;
        let mut warnings = missing.iter().map(Notice::from).collect();
        let counts = self.counts(&rows, &areas, &mut warnings)?;

        let mut design = Design::empty(areas.labels().len());
        if let Some(terms) = &terms {
            let by_row = Schema::learn(terms, &rows)?.design(&rows)?;
            let named = by_row.names().iter().map(String::as_str).zip(by_row.columns());
            for (name, values) in named.chain(by_row.offset().map(|values| ("offset", values))) {
                one_for_each(&areas, name, values, &rows)?;
            }
            design =
                by_row.subset(&areas.members().iter().map(|rows| rows[0]).collect::<Vec<_>>())?;
        }
        let named_rows = whole.complete_rows(&[&self.area])?.0;
        let kept: HashSet<&String> = areas.labels().iter().collect();
        let mut dropped_areas =
            groups(&named_rows, std::slice::from_ref(&self.area))?.labels().to_vec();
        dropped_areas.retain(|area| !kept.contains(area));
        Ok(MapData {
            counts,
            design,
            dropped_areas,
            rows_used: rows.rows(),
            rows_dropped: whole.rows() - rows.rows(),
            warnings,
        })
    }

    fn counts(&self, rows: &Table, areas: &Groups, warnings: &mut Vec<Notice>) -> Result<Counts> {
        let numbers = |name: &str| Expression::column(name).numbers(rows);
        let explain = |error: spatial_smoothing::Error| {
            let column_of = |role: &str| {
                if role == "cases" { self.cases.clone() } else { self.exposure().to_owned() }
            };
            error.relocate(column_of, |row| rows.row_number(row - 1))
        };
        let (cases, exposure) = (numbers(&self.cases)?, numbers(self.exposure())?);
        if self.expected.is_some() {
            if let Some(repeats) = areas.members().iter().find(|rows| rows.len() > 1) {
                let (name, row) = (
                    &areas.labels()[areas.codes()[repeats[0]] as usize],
                    rows.row_number(repeats[1]),
                );
                return Err(Refusal::Input(format!(
                    "column `{}`, row {row}: `{name}` is repeated; with --expected, give one row for each area",
                    self.area
                )));
            }
            return Ok(Counts::WithExpected(
                AreaCounts::new(areas.labels(), &cases, &exposure).map_err(explain)?,
            ));
        }
        let (strata, sizes) = match &self.standard {
            Some(_) if !self.is_stratified() => {
                return Err(Refusal::Usage("--standard needs --age or --strata".to_owned()));
            }
            Some(name) => {
                let joined =
                    standard_cells(rows, self.age.as_deref(), &self.strata, self.exposure(), name)?;
                warnings.extend(joined.warnings.iter().map(Notice::from));
                (joined.cells, Some(joined.sizes))
            }
            None => (groups(rows, &self.stratum_columns())?, None),
        };
        let mut table =
            StratifiedCounts::new(areas, &strata, &cases, &exposure).map_err(explain)?;
        let members = strata.members();
        let explain_stratum = |error: spatial_smoothing::Error, name: &str| {
            error.relocate(|_| name.to_owned(), |stratum| rows.row_number(members[stratum - 1][0]))
        };
        if let Some(name) = &self.reference_column {
            let rates = one_for_each(&strata, name, &numbers(name)?, rows)?;
            table =
                table.with_reference_rates(&rates).map_err(|error| explain_stratum(error, name))?;
        }
        if let Some(name) = &self.standard_column {
            let weights = one_for_each(&strata, name, &numbers(name)?, rows)?;
            table = table.with_standard(&weights).map_err(|error| explain_stratum(error, name))?;
        }
        if let Some(sizes) = sizes {
            table = table.with_standard(&sizes)?;
        }
        Ok(Counts::WithPopulations(table))
    }

    fn exposure(&self) -> &str {
        self.population.as_deref().or(self.expected.as_deref()).unwrap_or_default()
    }

    fn stratum_columns(&self) -> Vec<String> {
        self.age.iter().chain(&self.strata).cloned().collect()
    }
}

fn covariate_terms(text: &str) -> Result<Terms> {
    let terms = Terms::parse(text)?;
    if terms.has_dot() || terms.has_strata() || terms.has_clusters() || !terms.has_intercept() {
        return Err(Refusal::Input(
            "--covariates keeps its intercept, and takes no `.`, strata() or cluster()".to_owned(),
        ));
    }
    Ok(terms)
}

/// The rows grouped by these columns' text, in the order of first appearance.
fn groups(rows: &Table, names: &[String]) -> Result<Groups> {
    let columns: Vec<_> = names.iter().map(|name| Ok(rows.column(name)?)).collect::<Result<_>>()?;
    let (mut labels, mut known) = (Vec::new(), HashMap::new());
    let code = |row: usize| {
        let cells: Vec<String> = columns.iter().filter_map(|column| column.label(row)).collect();
        *known.entry(cells).or_insert_with_key(|cells| {
            labels.push(if cells.is_empty() { "all".to_owned() } else { cells.join(", ") });
            labels.len() as u32 - 1
        })
    };
    let codes = (0..rows.rows()).map(code).collect();
    Ok(Groups::from_codes(labels, codes)?)
}

/// Each group's value of a column that must not vary within groups.
fn one_for_each(groups: &Groups, name: &str, values: &[f64], rows: &Table) -> Result<Vec<f64>> {
    let value = |(members, label): (&Vec<usize>, &String)| {
        let first = values[members[0]];
        match members.iter().find(|&&row| values[row] != first) {
            None => Ok(first),
            Some(&row) => Err(Refusal::Input(format!(
                "column `{name}`, row {}: it is {}, but {first} in an earlier row of `{label}`; it must be the same in both",
                rows.row_number(row),
                values[row]
            ))),
        }
    };
    groups.members().iter().zip(groups.labels()).map(value).collect()
}
