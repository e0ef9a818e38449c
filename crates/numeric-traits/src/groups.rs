use std::collections::HashSet;

use crate::InputError;

/// A labelled group for each row: arms to compare, strata, or clusters.
///
/// Every label has at least one row.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Groups {
    labels: Vec<String>,
    codes: Vec<u32>,
}

impl Groups {
    /// Groups rows by equal labels. The groups take the labels' own order.
    pub fn from_labels<L: Ord + ToString>(labels: &[L]) -> Self {
        // A group's rows often lie together, so each run is looked up once.
        let runs = || labels.chunk_by(|one, next| one == next);
        let mut distinct: Vec<&L> = runs().map(|run| &run[0]).collect();
        distinct.sort_unstable();
        distinct.dedup();
        let (mut codes, mut code) = (Vec::with_capacity(labels.len()), 0);
        for run in runs() {
            let is_next = distinct.get(code + 1).is_some_and(|&next| *next == run[0]);
            code =
                if is_next { code + 1 } else { distinct.partition_point(|&other| *other < run[0]) };
            codes.resize(codes.len() + run.len(), code as u32);
        }
        Self { codes, labels: distinct.iter().map(|label| label.to_string()).collect() }
    }

    /// Takes each row's index into `labels`. Labels without rows are dropped.
    ///
    /// # Errors
    /// If a code has no label, or a label is repeated.
    pub fn from_codes(labels: Vec<String>, codes: Vec<u32>) -> Result<Self, InputError> {
        let len = labels.len();
        if let Some(&code) = codes.iter().find(|&&code| code as usize >= len) {
            return Err(InputError::OutOfRange { what: "labels", index: code as usize, len });
        }
        let mut seen = HashSet::with_capacity(len);
        if let Some(name) = labels.iter().find(|label| !seen.insert(label.as_str())) {
            return Err(InputError::DuplicateName { name: name.clone() });
        }
        Ok(Self::compacted(&labels, codes))
    }

    fn compacted(all_labels: &[String], mut codes: Vec<u32>) -> Self {
        let mut used = vec![false; all_labels.len()];
        codes.iter().for_each(|&code| used[code as usize] = true);
        let mut labels = Vec::new();
        let mut new_codes = Vec::with_capacity(used.len());
        for (label, used) in all_labels.iter().zip(used) {
            new_codes.push(labels.len() as u32);
            if used {
                labels.push(label.clone());
            }
        }
        codes.iter_mut().for_each(|code| *code = new_codes[*code as usize]);
        Self { labels, codes }
    }

    /// The groups' labels, in order.
    pub fn labels(&self) -> &[String] {
        &self.labels
    }

    /// Each row's index into [`Groups::labels`].
    pub fn codes(&self) -> &[u32] {
        &self.codes
    }

    /// The number of rows.
    pub fn rows(&self) -> usize {
        self.codes.len()
    }

    /// Each group's rows, counted from 0.
    pub fn members(&self) -> Vec<Vec<usize>> {
        let mut members = vec![Vec::new(); self.labels.len()];
        for (row, &code) in self.codes.iter().enumerate() {
            members[code as usize].push(row);
        }
        members
    }

    /// The given rows (counted from 0, repeats allowed), in the given order.
    ///
    /// # Errors
    /// If a row does not exist.
    pub fn subset(&self, rows: &[usize]) -> Result<Self, InputError> {
        InputError::check_rows(rows, self.rows())?;
        Ok(Self::compacted(&self.labels, rows.iter().map(|&row| self.codes[row]).collect()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_sort_by_value_and_emptied_groups_go() -> Result<(), InputError> {
        let groups = Groups::from_labels(&[10, 9, 10, 2]);
        assert_eq!(groups.labels(), ["2", "9", "10"]);
        assert_eq!(groups.members(), [vec![3], vec![1], vec![0, 2]]);
        assert_eq!(groups.subset(&[0, 3])?, Groups::from_labels(&[10, 2]));
        Ok(())
    }

    #[test]
    fn codes_need_distinct_labels() {
        assert!(Groups::from_codes(vec!["a".into()], vec![1]).is_err());
        assert!(Groups::from_codes(vec!["a".into(), "a".into()], vec![0, 1]).is_err());
    }
}
