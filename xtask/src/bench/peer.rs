//! Running a peer's script from `xtask/peers`.
//!
//! A script gets a data file. It prints one line of numbers, its seconds and then its answers, or
//! exits with status 77 if what it needs is not installed.

use std::io::ErrorKind;
use std::path::Path;
use std::process::Command;

use super::Bench;
use crate::Result;

const NOT_INSTALLED: i32 = 77;

impl Bench {
    /// The peer's seconds, or `None` if it is not installed.
    ///
    /// # Errors
    /// If any of its answers is further than `tolerance` from ours.
    pub(super) fn peer(
        &self,
        script: &str,
        data: &Path,
        ours: &[f64],
        tolerance: f64,
    ) -> Result<Option<f64>> {
        if !self.with_peers {
            return Ok(None);
        }
        let interpreter = if script.ends_with(".py") { "python3" } else { "Rscript" };
        let output = match Command::new(interpreter)
            .arg(script)
            .arg(data)
            .current_dir("xtask/peers")
            .output()
        {
            Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
            output => output?,
        };
        match output.status.code() {
            Some(0) => {}
            Some(NOT_INSTALLED) => return Ok(None),
            _ => {
                return Err(format!(
                    "{script} failed: {}",
                    String::from_utf8_lossy(&output.stderr)
                )
                .into());
            }
        }
        let printed = String::from_utf8(output.stdout)?;
        let words = printed.lines().last().unwrap_or_default().split_whitespace();
        let numbers: Vec<f64> = words.map(str::parse).collect::<std::result::Result<_, _>>()?;
        let (&seconds, theirs) =
            numbers.split_first().ok_or_else(|| format!("{script} printed nothing"))?;
        let close = |(ours, theirs): (&f64, &f64)| (ours - theirs).abs() <= tolerance;
        if ours.is_empty() || ours.len() != theirs.len() || !ours.iter().zip(theirs).all(close) {
            return Err(format!(
                "{script} disagrees by more than {tolerance}:\n  ours {ours:?}\ntheirs {theirs:?}"
            )
            .into());
        }
        Ok(Some(seconds))
    }
}
