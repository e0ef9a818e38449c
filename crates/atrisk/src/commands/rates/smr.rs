use std::path::PathBuf;

use clap::Args;
use dsr_intervals::{ConfidenceLevel, Reference, Smr, SmrMethod};

use super::long_table::Source;
use super::{side_table, with_estimate, with_flags, words};
use crate::choices::Choice;
use crate::refusal::{Refusal, Result};
use crate::report::Report;

#[derive(Debug, Args)]
#[command(after_help = "Example:\n  atrisk smr fixtures/data/Epi-testisDK-grouped.csv --by year")]
pub struct SmrCommand {
    #[command(flatten)]
    source: Source,

    /// A file of age bands with cases and populations, or with a column `rate` in the units of
    /// --per [default: the groups' pooled rates]
    #[arg(long, value_name = "FILE")]
    reference: Option<PathBuf>,

    /// The interval of the ratio
    #[arg(long, default_value = "exact", value_parser = SmrMethod::parser())]
    method: SmrMethod,
}

impl SmrCommand {
    pub fn run(&self, level: ConfidenceLevel) -> Result<Report> {
        let source = &self.source;
        let (reference_name, reference) = match &self.reference {
            Some(file) => (file.display().to_string(), side_table::reference(source, file)?),
            None if source.by.is_empty() => {
                let advice =
                    "against its own rates a table has an SMR of 1; give --by or --reference";
                return Err(Refusal::Usage(advice.to_owned()));
            }
            None => ("the pooled rates".to_owned(), Reference::pooled()),
        };
        let data = source.read(&[])?;
        let fit = Smr::default()
            .method(self.method)
            .level(level)
            .alternative(source.alternative)
            .per(source.per)
            .ages(source.ages)
            .small_count(source.small_count)
            .fit(&data.counts()?, &reference)?;

        let method = format!(
            "Indirect standardisation against {reference_name} over {}; {} by the {} method",
            words::strata(fit.strata()),
            source.intervals(level),
            self.method.word()
        );
        let (used, labels) = (fit.rows_used(), data.labels());
        let mut report = Report::new("smr", method, used, data.table.rows() - used);
        report.warn(fit.warnings());
        let ratios = fit.ratios().iter().cloned().enumerate();
        let caption = "Observed over expected cases, tested against 1";
        report.add(labels.section(("smr", "smr"), caption, ratios, |row, result| match result {
            Ok(one) => {
                let row = row.number("observed", one.observed).number("expected", one.expected);
                let row = with_flags(row, &[("small_count", one.is_small_count)]);
                with_estimate(row, one.ratio).number("p_value", one.p_value)
            }
            Err(reason) => row.status(reason.code()),
        }));
        let rates = (0..).zip(fit.ratios());
        let rates = rates.filter_map(|(group, one)| Some((group, one.as_ref().ok()?.rate?)));
        let caption = format!("Indirectly standardised rate per {}", source.per);
        report.add(
            labels.section(("indirect", "rate"), caption, rates, |row, &rate| {
                with_estimate(row, rate)
            }),
        );
        report.add(labels.reasons(fit.ratios()));
        Ok(report)
    }
}
