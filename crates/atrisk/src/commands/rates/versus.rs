//! Which group each group is compared with.

use std::collections::HashMap;

use super::long_table::LongTable;
use crate::refusal::{Refusal, Result};

/// Each group's reference, if that exists: the group that has the values of `versus` in the columns
/// which it names, and the group's own in the others.
pub fn references(data: &LongTable, by: &[String], versus: &str) -> Result<Vec<Option<usize>>> {
    let keys = keys(data, by)?;
    let whole =
        data.groups.iter().find_map(|all| all.labels().iter().position(|own| own == versus));
    let fixed: Vec<(usize, &str)> = match (whole, value(&keys, by, versus)) {
        (Some(group), _) => keys[group].iter().map(String::as_str).enumerate().collect(),
        // A value may hold a comma, so the whole text is tried first.
        (None, Ok(only)) => vec![only],
        (None, Err(_)) => {
            versus.split(',').map(|piece| value(&keys, by, piece.trim())).collect::<Result<_>>()?
        }
    };
    let groups: HashMap<&[String], usize> = keys.iter().map(Vec::as_slice).zip(0..).collect();
    let reference = |key: &Vec<String>| {
        let mut key = key.clone();
        fixed.iter().for_each(|&(column, value)| key[column] = value.to_owned());
        groups.get(key.as_slice()).copied()
    };
    let references: Vec<_> = keys.iter().map(reference).collect();
    let repeats =
        |(index, one): (usize, &(usize, &str))| fixed[..index].iter().any(|other| other.0 == one.0);
    if fixed.iter().enumerate().any(repeats) || references.iter().all(Option::is_none) {
        return Err(Refusal::Input(format!("--versus: no group is `{versus}`")));
    }
    Ok(references)
}

/// Each group's value in each of the columns.
fn keys(data: &LongTable, by: &[String]) -> Result<Vec<Vec<String>>> {
    let columns = by.iter().map(|name| Ok(data.table.column(name)?)).collect::<Result<Vec<_>>>()?;
    let key =
        |rows: Vec<usize>| columns.iter().filter_map(|column| column.label(rows[0])).collect();
    Ok(data.groups.iter().flat_map(|groups| groups.members()).map(key).collect())
}

/// The column and the value that `text` means, as `COL=VALUE` or as a value of just one column.
fn value<'a>(keys: &'a [Vec<String>], by: &[String], text: &str) -> Result<(usize, &'a str)> {
    let in_column = |(column, name): (usize, &String)| {
        let named = text.strip_prefix(name.as_str()).and_then(|rest| rest.strip_prefix('='));
        let wanted = named.unwrap_or(text);
        // The code 01 was read as the number 1.
        let spellings = [Some(wanted.to_owned()), wanted.parse().ok().as_ref().map(f64::to_string)];
        let find =
            |spelling: String| keys.iter().map(|key| &key[column]).find(|own| **own == spelling);
        spellings.into_iter().flatten().find_map(find).map(|own| (column, own.as_str()))
    };
    match by.iter().enumerate().filter_map(in_column).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        [] => Err(Refusal::Input(format!(
            "--versus: no group has `{text}` in `{}`; write a value such as {}={}",
            by.join("` or `"),
            by[0],
            keys[0][0]
        ))),
        _ => Err(Refusal::Input(format!(
            "--versus: several columns have the value `{text}`; write COL={text}"
        ))),
    }
}
