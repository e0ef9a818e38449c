use std::path::PathBuf;

/// Why a file was refused. `line` counts the file's lines from 1, the header included.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message shows what its fields hold")]
pub enum Error {
    /// The file cannot be read at all.
    #[error("cannot read `{}`: {cause}", path.display())]
    Io { path: PathBuf, cause: std::io::Error },
    /// A column is absent or named twice, or the table is too large.
    #[error(transparent)]
    Table(#[from] model_formula::Error),
    /// There is not even a header.
    #[error("the file is empty; its first line should name the columns")]
    Empty,
    /// The bytes are in another encoding, or are no text.
    #[error("line {line} is not UTF-8 text; save the file as CSV in UTF-8")]
    NotText { line: usize },
    /// A row has more or fewer cells than the header.
    #[error(
        "line {line} has {found} cells, but the header has {expected}; put quotes round cells that hold the separator"
    )]
    RowLength { line: usize, found: usize, expected: usize },
    /// A quoted cell does not end with its quote.
    #[error(
        "line {line}: a quoted cell does not end with its closing quote; write a quote inside one as \"\""
    )]
    BadQuote { line: usize },
    /// A cell is too long to be data.
    #[error("line {line}: a cell is over the limit of 1 MB; look for an unclosed quote")]
    LongCell { line: usize },
}
