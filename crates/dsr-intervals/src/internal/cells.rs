use numeric_traits::Groups;

use crate::standard::STANDARD;
use crate::table::{Cover, Layout};
use crate::{Error, Standard, Strata, Warning};

/// Where a table's rows meet a standard, for methods that do their own sums.
#[derive(Clone, Debug)]
pub struct StandardCells {
    /// Each row's cell.
    pub cells: Groups,
    /// The standard's size in each cell. Strata that it does not weigh are cells of size 0.
    pub sizes: Vec<f64>,
    /// What the join had to assume.
    pub warnings: Vec<Warning>,
}

impl StandardCells {
    /// Joins as a directly standardised rate does.
    ///
    /// # Errors
    /// If the strata do not nest, or either side lacks one that the other needs.
    pub fn join(data: &Strata, standard: &Standard) -> Result<Self, Error> {
        let cover = Cover::Weighted(standard.sizes());
        let layout = Layout::join(data, (STANDARD, standard.strata()), None, cover)?;
        let mut labels: Vec<String> = layout.cells.iter().map(ToString::to_string).collect();
        let mut places = Vec::new();
        for (cell, stratum) in layout.cell_of.iter().zip(data.distinct()) {
            places.push(cell.unwrap_or(labels.len()) as u32);
            labels.extend(cell.is_none().then(|| stratum.to_string()));
        }
        let mut sizes = layout.totals(standard.sizes());
        sizes.resize(labels.len(), 0.0);
        let codes = data.codes.iter().map(|&code| places[code as usize]).collect();
        Ok(Self { cells: Groups::from_codes(labels, codes)?, sizes, warnings: layout.warnings })
    }
}
