//! How the command line spells the choices of dsr-intervals.

use dsr_intervals::{AgeBand, Alternative, Method, RatioMethod, SmrMethod, Stratum};

use crate::choices::Choice;

impl Choice for Method {
    const WORDS: &[(&str, Self)] = &[
        ("gamma", Self::Gamma),
        ("tiwari", Self::Tiwari),
        ("mid-p", Self::MidP),
        ("anderson-rosenberg", Self::AndersonRosenberg),
        ("anderson-rosenberg-rounded", Self::AndersonRosenbergRounded),
        ("dobson", Self::Dobson),
        ("dobson-byar", Self::DobsonByar),
        ("abc", Self::Abc),
        ("normal", Self::Normal),
        ("log-normal", Self::LogNormal),
    ];
}

impl Choice for RatioMethod {
    const WORDS: &[(&str, Self)] =
        &[("f", Self::F), ("tiwari", Self::Tiwari), ("log-normal", Self::LogNormal)];
}

impl Choice for SmrMethod {
    const WORDS: &[(&str, Self)] =
        &[("exact", Self::Exact), ("mid-p", Self::MidP), ("byar", Self::Byar)];
}

impl Choice for Alternative {
    const WORDS: &[(&str, Self)] =
        &[("two-sided", Self::TwoSided), ("greater", Self::Greater), ("less", Self::Less)];
}

/// Reads a range of ages. A bare number is refused, since it could be either end.
pub fn age_range(text: &str) -> Result<AgeBand, &'static str> {
    let band = AgeBand::parse_all(&[text]).ok().filter(|_| text.trim().parse::<f64>().is_err());
    band.map(|bands| bands[0]).ok_or("write a range of ages as 35-64, 65+ or <15")
}

/// Such as `18 strata, from ages 0-4 to ages 85+`.
pub fn strata(strata: &[Stratum]) -> String {
    match strata {
        [first, .., last] => format!("{} strata, from {first} to {last}", strata.len()),
        _ => strata.iter().map(Stratum::to_string).collect(),
    }
}
