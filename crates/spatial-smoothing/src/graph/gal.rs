//! GAL text: a header, `N` or `0 N name field`; then for each area a line `id count` and a line of
//! that many ids, which is empty or absent for an island.

use std::collections::{HashMap, HashSet};

use super::Neighbours;
use crate::Error;

impl Neighbours {
    /// Reads GAL text. Ids are names, never positions, and links keep their direction.
    ///
    /// ```
    /// use spatial_smoothing::Neighbours;
    /// let text = "0 3 map id\n01 1\n02\n02 1\n01\n03 0\n\n";
    /// let graph = Neighbours::from_gal(text)?;
    /// assert_eq!((graph.islands(), graph.to_gal()?.as_str()), (vec![2], text));
    /// # Ok::<(), spatial_smoothing::Error>(())
    /// ```
    ///
    /// # Errors
    /// [`Error::Gal`], with the line, for a wrong count, or an id that is unknown or repeated.
    pub fn from_gal(text: &str) -> Result<Self, Error> {
        let refuse = |line, problem: String| Error::Gal { line, problem };
        let words = text.trim_start_matches('\u{feff}').lines().map(str::split_whitespace);
        let mut lines = words.map(Vec::from_iter).zip(1..).filter(|(words, _)| !words.is_empty());
        let (header, first_line) = lines.next().unwrap_or((Vec::new(), 1));
        let declared = match header[..] {
            [count] | ["0", count, ..] => count.parse::<usize>().ok(),
            _ => None,
        };
        let declared = declared.ok_or_else(|| {
            refuse(first_line, "the header must be `N` or `0 N name field`".to_owned())
        })?;

        let (mut names, mut known, mut lists) = (Vec::new(), HashMap::new(), Vec::new());
        while let Some((words, line)) = lines.next() {
            let (id, Some(count)) = (
                words[0],
                words
                    .last()
                    .and_then(|word| word.parse::<usize>().ok())
                    .filter(|_| words.len() == 2),
            ) else {
                return Err(refuse(line, "expected an id and its number of neighbours".to_owned()));
            };
            if known.insert(id, names.len()).is_some() {
                return Err(refuse(line, format!("`{id}` is described twice")));
            }
            let list = if count > 0 { lines.next() } else { None };
            let (ids, line) = list.unwrap_or((Vec::new(), line));
            if ids.len() != count {
                let problem =
                    format!("`{id}` should have {count} neighbours, but has {}", ids.len());
                return Err(refuse(line, problem));
            }
            names.push(id.to_owned());
            lists.push((ids, line));
        }
        if names.len() != declared {
            let problem = format!("the header says {declared} areas, but {} follow", names.len());
            return Err(refuse(first_line, problem));
        }

        let mut links = HashSet::new();
        for (from, (ids, line)) in lists.into_iter().enumerate() {
            for id in ids {
                let &to = known
                    .get(id)
                    .ok_or_else(|| refuse(line, format!("`{id}` is not an area of the file")))?;
                if !links.insert((from, to)) {
                    return Err(refuse(line, format!("`{id}` is listed twice")));
                }
            }
        }
        Ok(Self::directed(names, links.into_iter().collect()))
    }

    /// Writes GAL text.
    ///
    /// # Errors
    /// If a name is empty or has white space.
    pub fn to_gal(&self) -> Result<String, Error> {
        let mut text = format!("0 {} map id\n", self.names.len());
        for (area, name) in self.names.iter().enumerate() {
            if name.is_empty() || name.contains(char::is_whitespace) {
                return Err(Error::NameUnfitForGal { name: name.clone() });
            }
            let ids: Vec<&str> = self.of(area).map(|other| &*self.names[other]).collect();
            text += &format!("{name} {}\n{}\n", ids.len(), ids.join(" "));
        }
        Ok(text)
    }
}
