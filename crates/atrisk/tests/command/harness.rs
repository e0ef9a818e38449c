use std::path::Path;
use std::process::Command;

use serde_json::Value;
use tempfile::TempDir;

pub const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../..");
pub const COLON: &str = "fixtures/data/colon-recurrence.csv";

/// A folder for a test's own files. In a command line, `@name` is the file `name` there.
pub struct Folder(TempDir);

pub struct Run {
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl Folder {
    /// Files are given with a space for each line break.
    pub fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, &text.replace(' ', "\n")));
        folder
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, name: &str, text: &str) {
        std::fs::write(self.path().join(name), text).unwrap();
    }

    pub fn command(&self, line: &str) -> Command {
        let locate = |word: String| {
            word.strip_prefix('@').map_or(word.clone().into(), |name| self.path().join(name))
        };
        let mut command = Command::new(env!("CARGO_BIN_EXE_atrisk"));
        command.args(shlex::split(line).unwrap().into_iter().map(locate)).current_dir(ROOT);
        command
    }

    pub fn run(&self, line: &str) -> Run {
        let output = self.command(line).output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        let run = Run {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        };
        assert!(
            run.status <= 3 && !run.stdout.contains("NaN"),
            "{line}: {}{}",
            run.stdout,
            run.stderr
        );
        run
    }

    /// The report of a command that must succeed.
    pub fn report(&self, line: &str) -> Report {
        let run = self.run(&format!("{line} --format json"));
        assert_eq!(run.status, 0, "{line}: {}", run.stderr);
        Report(serde_json::from_str(&run.stdout).unwrap())
    }

    /// Asserts that a command is refused, prints nothing, and says all of `phrases`.
    pub fn refuses(&self, line: &str, phrases: &[&str]) {
        let Run { status, stdout, stderr } = self.run(line);
        assert_eq!((status, stdout.as_str()), (1, ""), "{line}: {stderr}");
        assert!(phrases.iter().all(|phrase| stderr.contains(phrase)), "{line}: {stderr}");
    }
}

pub struct Report(pub Value);

impl Report {
    pub fn rows(&self, part: &str, term: &str) -> Vec<&Value> {
        self.0["results"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|row| row["part"] == part && row["term"] == term)
            .collect()
    }

    /// The first row of this part and term.
    pub fn row(&self, part: &str, term: &str) -> &Value {
        self.rows(part, term).first().unwrap_or_else(|| panic!("no {part} {term} in {}", self.0))
    }

    pub fn number(&self, part: &str, term: &str, field: &str) -> f64 {
        self.row(part, term)[field]
            .as_f64()
            .unwrap_or_else(|| panic!("no {field} in {}", self.row(part, term)))
    }

    pub fn estimate(&self, part: &str, term: &str) -> f64 {
        self.number(part, term, "estimate")
    }

    /// The message of the warning with this code and term.
    pub fn warning(&self, code: &str, term: Option<&str>) -> &str {
        let warnings = self.0["warnings"].as_array().unwrap();
        let found = warnings
            .iter()
            .find(|warning| warning["code"] == code && warning["term"].as_str() == term);
        found.unwrap_or_else(|| panic!("no {code} for {term:?} in {warnings:?}"))["message"]
            .as_str()
            .unwrap()
    }

    pub fn method(&self) -> &str {
        self.0["method"].as_str().unwrap()
    }
}

#[track_caller]
pub fn assert_close(ours: f64, expected: f64) {
    assert!((ours - expected).abs() < 1e-8, "{ours} is not {expected}");
}
