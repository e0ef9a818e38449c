use clap::{Args, ValueEnum};
use model_formula::{Table, TermColumns};
use numeric_traits::Design;
use survival_core::{CoxFit, CoxResiduals, Outcome, TimeTransform};

use crate::choices::Choice;
use crate::refusal::Result;
use crate::report::{Row, Section};

/// The options of `cox` that look back at the rows.
#[derive(Debug, Args)]
pub struct Diagnostics {
    /// Test proportional hazards, against a trend in this function of time
    #[arg(long, value_name = "TIME", num_args = 0..=1, default_missing_value = "km", value_parser = TimeTransform::parser())]
    ph_test: Option<TimeTransform>,

    /// Report these residuals for each row
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    residuals: Vec<Residual>,
}

#[derive(Clone, Copy, Debug, ValueEnum)]
enum Residual {
    Martingale,
    Deviance,
    Score,
    Schoenfeld,
    Dfbeta,
}

impl Diagnostics {
    pub fn sections(
        &self,
        fit: &CoxFit,
        outcome: &Outcome,
        design: &Design,
        terms: &[TermColumns],
        table: &Table,
    ) -> Result<Vec<Section>> {
        if self.ph_test.is_none() && self.residuals.is_empty() {
            return Ok(Vec::new());
        }
        let (mut residuals, mut sections) = (fit.residuals(outcome, design)?, Vec::new());
        if let Some(transform) = self.ph_test {
            let test = residuals.proportional_hazards(transform)?;
            let of_term = |term: &TermColumns| {
                Ok(Row::new(term.term.clone()).test(test.test_of(&term.columns)?))
            };
            let mut rows: Vec<Row> = terms.iter().map(of_term).collect::<Result<_>>()?;
            rows.push(Row::new("global").test(test.global()));
            let caption = format!(
                "Model-based score tests of proportional hazards (time as {})",
                transform.word()
            );
            sections.push(Section::new("ph_test", caption, rows));
        }
        for kind in &self.residuals {
            sections.push(kind.section(&residuals, outcome, table)?);
        }
        Ok(sections)
    }
}

impl Residual {
    fn section(
        self,
        residuals: &CoxResiduals<'_>,
        outcome: &Outcome,
        table: &Table,
    ) -> Result<Section> {
        let single = |values: Vec<f64>| Design::empty(values.len()).with_column("residual", values);
        let mut rows: Vec<usize> = (0..outcome.rows()).collect();
        let (part, values) = match self {
            Self::Martingale => ("martingale", single(residuals.martingale())?),
            Self::Deviance => ("deviance", single(residuals.deviance())?),
            Self::Score => ("score", residuals.score()?),
            Self::Dfbeta => ("dfbeta", residuals.dfbeta()?),
            Self::Schoenfeld => {
                let schoenfeld = residuals.schoenfeld()?;
                rows = schoenfeld.rows;
                ("schoenfeld", schoenfeld.residuals)
            }
        };
        let places: Vec<_> =
            rows.iter().map(|&row| (table.row_number(row) as f64, outcome.exit()[row])).collect();
        Ok(Section::streamed(part, format!("Residuals: {part}"), move |sink| {
            for (index, &(row, time)) in places.iter().enumerate() {
                for (name, column) in values.names().iter().zip(values.columns()) {
                    sink(
                        &Row::new(name.clone())
                            .number("row", row)
                            .number("time", time)
                            .number("estimate", column[index]),
                    )?;
                }
            }
            Ok(())
        }))
    }
}
