use std::path::Path;

use model_formula::Table;

use crate::Error;
use crate::body::{self, Treatment};
use crate::scanner::Scanner;

/// Settings for reading a table. See the [crate's page](crate) for what it accepts.
#[derive(Clone, Debug, Default)]
pub struct TableReader {
    only: Option<Vec<String>>,
    text: Vec<String>,
}

impl TableReader {
    /// Keeps just these columns, all of which must exist. The others cost no memory, and their
    /// values are not looked at. Default: every column that has a name.
    #[must_use]
    pub fn only(mut self, names: &[impl AsRef<str>]) -> Self {
        self.only = Some(names.iter().map(|name| name.as_ref().to_owned()).collect());
        self
    }

    /// Reads these columns, all of which must exist, as text even where they look like numbers, so
    /// that codes such as `01001` keep their zeros. Default: none.
    #[must_use]
    pub fn as_text(mut self, names: &[impl AsRef<str>]) -> Self {
        self.text = names.iter().map(|name| name.as_ref().to_owned()).collect();
        self
    }

    /// Reads a file.
    ///
    /// # Errors
    /// If it cannot be opened, or as [`TableReader::read`].
    pub fn read_path(&self, path: impl AsRef<Path>) -> Result<Table, Error> {
        let path = path.as_ref();
        self.read(&std::fs::read(path).map_err(|cause| Error::Io { path: path.to_owned(), cause })?)
    }

    /// Reads a file's bytes.
    ///
    /// # Errors
    /// With the line, for a row of the wrong length, a bad quote, an overlong cell or text that is
    /// not UTF-8; also if the file is empty, or a wanted column is absent or named twice.
    pub fn read(&self, bytes: &[u8]) -> Result<Table, Error> {
        let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
        let blank_end = bytes.iter().rev().take_while(|byte| b" \r\n".contains(byte)).count();
        let mut scanner = Scanner::new(&bytes[..bytes.len() - blank_end], separator(bytes));
        let header = header(&mut scanner)?;
        let mut required = self.only.iter().flatten().chain(&self.text);
        if let Some(absent) = required.find(|name| !header.contains(name)) {
            return Err(model_formula::Error::unknown_column(absent, &header).into());
        }
        let wanted =
            |name: &String| self.only.as_ref().map_or(!name.is_empty(), |only| only.contains(name));
        let treatments = header.iter().map(|name| match (wanted(name), self.text.contains(name)) {
            (false, _) => Treatment::Skip,
            (true, false) => Treatment::Numbers,
            (true, true) => Treatment::Text,
        });
        let (rows, columns) = body::read(&scanner, treatments.collect())?;
        let mut named = header.iter().filter(|name| wanted(name)).zip(columns);
        Ok(named
            .try_fold(Table::new(rows), |table, (name, column)| table.with_column(name, column))?)
    }
}

fn separator(bytes: &[u8]) -> u8 {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    let header = lines.find(|line| !line.trim_ascii().is_empty()).unwrap_or_default();
    let unquoted = || header.split(|&byte| byte == b'"').step_by(2).flatten();
    let count = |wanted: u8| unquoted().filter(|&&byte| byte == wanted).count();
    if count(b'\t') > count(b',') { b'\t' } else { b',' }
}

fn header(scanner: &mut Scanner<'_>) -> Result<Vec<String>, Error> {
    if !scanner.find_row() {
        return Err(Error::Empty);
    }
    let (mut names, line) = (Vec::new(), scanner.line_at(scanner.position()));
    loop {
        let (cell, ends_row) = scanner.cell()?;
        let name = String::from_utf8(cell.into_owned()).ok().filter(|name| !name.contains('\0'));
        names.push(name.ok_or(Error::NotText { line })?);
        if ends_row {
            return Ok(names);
        }
    }
}
