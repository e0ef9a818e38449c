//! Every command line in the help and in the manual runs.

use std::path::{Path, PathBuf};

use crate::harness::{Folder, ROOT};

/// Runs the `atrisk` lines of a text in order, in a folder that also has the fixtures.
fn run_examples(text: &str) -> usize {
    let folder = Folder::with(&[]);
    let joined = text.replace("\\\n", " ").replace("cargo run --release -- ", "atrisk ");
    let lines: Vec<&str> =
        joined.lines().filter_map(|line| line.trim().strip_prefix("atrisk ")).collect();
    for line in &lines {
        let redirected = line.rsplit_once(" > ").filter(|(_, target)| target.ends_with(".csv"));
        let (line, target) =
            redirected.map_or((*line, None), |(line, target)| (line, Some(target)));
        let mut command = folder.command(&line.replace("fixtures/", &format!("{ROOT}/fixtures/")));
        let output = command.current_dir(folder.path()).output().unwrap();
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        target.iter().for_each(|name| folder.write(name, &String::from_utf8_lossy(&output.stdout)));
    }
    lines.len()
}

fn check_help(command: &str) {
    let help = Folder::with(&[]).run(&format!("{command} --help")).stdout;
    let Some((_, listed)) = help.split_once("Commands:\n") else {
        let examples = help.split_once("Example").map_or(0, |(_, examples)| run_examples(examples));
        return assert!(examples > 0, "`{command} --help` has no example");
    };
    let names = listed
        .lines()
        .take_while(|line| !line.is_empty())
        .filter_map(|line| line.split_whitespace().next());
    names.filter(|&name| name != "help").for_each(|name| check_help(&format!("{command} {name}")));
}

#[test]
fn every_command_has_an_example_that_runs() {
    check_help("");
}

fn pages_in(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let pages = entries.flat_map(|path| if path.is_dir() { pages_in(&path) } else { vec![path] });
    pages.filter(|path| path.extension().is_some_and(|extension| extension == "md")).collect()
}

#[test]
fn the_manuals_shell_blocks_run() {
    let root = Path::new(ROOT);
    let pages = pages_in(&root.join("docs"))
        .into_iter()
        .chain(["README.md", "crates/atrisk/README.md"].map(|page| root.join(page)));
    let shell_blocks = |page| {
        let text = std::fs::read_to_string(page).unwrap();
        text.split("```").filter_map(|block| block.strip_prefix("sh\n")).collect::<String>()
    };
    assert!(pages.map(|page| run_examples(&shell_blocks(page))).sum::<usize>() > 10);
}
