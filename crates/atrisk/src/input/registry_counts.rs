//! A long table of cases and deaths, as each group's counts by age.

use std::path::Path;

use clap::Args;
use competing_risks::RegistryCounts;
use dsr_intervals::AgeBand;
use model_formula::{Expression, Table, Terms};

use super::read_table;
use crate::refusal::{Refusal, Result};

#[derive(Debug, Args)]
#[command(next_help_heading = "Columns")]
pub struct RegistryColumns {
    /// The age bands, or their lower bounds, from birth on; the last is taken to be open
    #[arg(long, value_name = "COL", default_value = "age")]
    age: String,

    /// First diagnoses
    #[arg(long, value_name = "COL", default_value = "cases")]
    cases: String,

    /// Deaths from the disease
    #[arg(long, value_name = "COL", default_value = "disease_deaths")]
    disease_deaths: String,

    /// Deaths from other causes
    #[arg(long, value_name = "COL", default_value = "other_deaths")]
    other_deaths: String,

    /// Deaths from all causes, in place of --other-deaths
    #[arg(long, value_name = "COL", conflicts_with = "other_deaths")]
    all_deaths: Option<String>,

    /// Person-years of all the living
    #[arg(long, value_name = "COL", default_value = "population")]
    population: String,

    /// The person-years behind the disease's deaths [default: --population]
    #[arg(long, value_name = "COL")]
    disease_deaths_population: Option<String>,

    /// The person-years behind the other, or all, deaths [default: --population]
    #[arg(long, value_name = "COL")]
    other_deaths_population: Option<String>,

    /// The columns whose combinations are analysed apart
    #[arg(long, value_name = "COLS", value_delimiter = ',')]
    by: Vec<String>,
}

/// One group's counts, or why it has none.
pub struct RegistryGroup {
    pub label: Option<String>,
    pub rows: usize,
    pub counts: Result<RegistryCounts>,
}

impl RegistryColumns {
    pub fn read(&self, file: &Path) -> Result<Vec<RegistryGroup>> {
        let names: Vec<String> =
            self.figures().into_iter().chain([&self.age]).chain(&self.by).cloned().collect();
        let table = read_table(file, Some(&names))?;
        let group = |label, rows: &Table| RegistryGroup {
            label,
            rows: rows.rows(),
            counts: self.counts(rows),
        };
        let Some(groups) = Terms::of_columns(&self.by)?.groups(&table)? else {
            return Ok(vec![group(None, &table)]);
        };
        groups
            .labels()
            .iter()
            .zip(groups.members())
            .map(|(label, rows)| Ok(group(Some(label.clone()), &table.subset(&rows)?)))
            .collect()
    }

    /// The three counts, then their person-years.
    fn figures(&self) -> [&String; 6] {
        let [disease, other] = [&self.disease_deaths_population, &self.other_deaths_population]
            .map(|own| own.as_ref().unwrap_or(&self.population));
        [
            &self.cases,
            &self.disease_deaths,
            self.all_deaths.as_ref().unwrap_or(&self.other_deaths),
            &self.population,
            disease,
            other,
        ]
    }

    fn counts(&self, table: &Table) -> Result<RegistryCounts> {
        let (order, starts) = self.by_age(table)?;
        let sorted = table.subset(&order)?;
        let [cases, disease, other, years, disease_years, other_years] =
            self.figures().map(|name| Expression::column(name).numbers(&sorted));
        let counts = RegistryCounts::new(&starts, &cases?, &disease?, &other?, &years?)?
            .with_death_person_years(&disease_years?, &other_years?)?;
        Ok(if self.all_deaths.is_some() { counts.less_disease_deaths()? } else { counts })
    }

    /// The rows in order of age, and their bands' starts. Each band must end where the next starts.
    fn by_age(&self, table: &Table) -> Result<(Vec<usize>, Vec<f64>)> {
        table.require_complete(&[&self.age])?;
        let column = table.column(&self.age)?;
        let labels: Vec<String> = (0..table.rows()).filter_map(|row| column.label(row)).collect();
        let bands = AgeBand::parse_all(&labels)
            .map_err(|error| Refusal::Input(format!("column `{}`: {error}", self.age)))?;
        let mut order: Vec<usize> = (0..bands.len()).collect();
        order.sort_by(|&one, &other| bands[one].start().total_cmp(&bands[other].start()));
        if let Some(&[younger, older]) =
            order.windows(2).find(|pair| bands[pair[0]].end() != Some(bands[pair[1]].start()))
        {
            let advice = if bands[younger] == bands[older] {
                "name the column that tells such rows apart in --by"
            } else {
                "the bands must cover all ages once"
            };
            let (age, row) = (&self.age, table.row_number(older));
            return Err(Refusal::Input(format!(
                "column `{age}`, row {row}: `{}` does not follow on from `{}`; {advice}",
                labels[older], labels[younger]
            )));
        }
        let starts = order.iter().map(|&row| bands[row].start()).collect();
        Ok((order, starts))
    }
}
