//! Neighbours from outlines. A sweep finds the areas whose boxes meet, and a second sweep the sides
//! that do. Corners are measured against sides, so two areas need not share a vertex.

use rayon::prelude::*;

use super::Neighbours;
use crate::Error;
use crate::counts::distinct;

type Point = [f64; 2];
type Side = [Point; 2];

/// What makes two polygons neighbours.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Contiguity {
    /// A common point.
    #[default]
    Queen,
    /// A common stretch of border.
    Rook,
}

/// A named area's boundary.
#[derive(Clone, Debug, PartialEq)]
pub struct Outline {
    name: String,
    sides: Vec<Side>,
}

impl Outline {
    /// Takes all of an area's rings of `[x, y]` points, holes and exclaves included, closed or not.
    pub fn new(name: impl Into<String>, rings: &[impl AsRef<[[f64; 2]]>]) -> Self {
        let sides = rings.iter().map(AsRef::as_ref).flat_map(|ring| {
            ring.iter().zip(ring.iter().cycle().skip(1)).map(|(&from, &to)| [from, to])
        });
        Self { name: name.into(), sides: sides.collect() }
    }
}

impl Neighbours {
    /// Finds the areas that touch: a corner of one lies within `snap` of a side of the other, in
    /// the coordinates' units. Borders that overlap by more than that are not seen.
    ///
    /// ```
    /// use spatial_smoothing::{Contiguity, Neighbours, Outline};
    /// let square = |name, x: f64, y: f64| {
    ///     Outline::new(name, &[[[x, y], [x + 1.0, y], [x + 1.0, y + 1.0], [x, y + 1.0]]])
    /// };
    /// let map = [square("a", 0.0, 0.0), square("b", 1.0, 1.0)];
    /// assert_eq!(Neighbours::from_outlines(&map, Contiguity::Queen, 1e-8)?.edges(), [("a", "b")]);
    /// assert_eq!(Neighbours::from_outlines(&map, Contiguity::Rook, 1e-8)?.islands(), [0, 1]);
    /// # Ok::<(), spatial_smoothing::Error>(())
    /// ```
    ///
    /// # Errors
    /// If a name is repeated, a coordinate is not finite, or `snap` is not above 0.
    pub fn from_outlines(
        outlines: &[Outline],
        contiguity: Contiguity,
        snap: f64,
    ) -> Result<Self, Error> {
        numeric_traits::InputError::check_positive("the snapping distance", snap)?;
        let names = distinct(&outlines.iter().map(|outline| &outline.name).collect::<Vec<_>>())?;
        let is_finite =
            |outline: &Outline| outline.sides.iter().flatten().flatten().all(|x| x.is_finite());
        if let Some(outline) = outlines.iter().find(|outline| !is_finite(outline)) {
            return Err(Error::BadCoordinate { area: outline.name.clone() });
        }
        let mut boxes: Vec<(Bounds, usize)> = outlines
            .iter()
            .map(|outline| Bounds::of(outline.sides.as_flattened(), snap))
            .zip(0..)
            .collect();
        let candidates: Vec<_> = meeting(&mut boxes).collect();
        let touch =
            |&&(&(one_box, one), &(other_box, other)): &&(&(Bounds, usize), &(Bounds, usize))| {
                let near = |area: usize, bounds: Bounds| {
                    let sides = outlines[area].sides.iter();
                    sides
                        .map(move |side| (Bounds::of(side, snap), (area, side)))
                        .filter(move |(own, _)| own.meets(&bounds))
                };
                let mut sides: Vec<_> = near(one, other_box).chain(near(other, one_box)).collect();
                meeting(&mut sides).any(|((_, first), (_, second))| {
                    first.0 != second.0 && sides_touch(first.1, second.1, contiguity, snap)
                })
            };
        let edges: Vec<_> =
            candidates.par_iter().filter(touch).map(|(one, other)| (one.1, other.1)).collect();
        Ok(Self::undirected(names, &edges))
    }
}

#[derive(Clone, Copy, Debug)]
struct Bounds {
    low: Point,
    high: Point,
}

impl Bounds {
    fn of(points: &[Point], margin: f64) -> Self {
        let along = |axis: usize| points.iter().map(move |point| point[axis]);
        Self {
            low: [0, 1].map(|axis| along(axis).fold(f64::INFINITY, f64::min) - margin),
            high: [0, 1].map(|axis| along(axis).fold(f64::NEG_INFINITY, f64::max) + margin),
        }
    }

    fn meets(&self, other: &Self) -> bool {
        (0..2).all(|axis| self.low[axis] <= other.high[axis] && other.low[axis] <= self.high[axis])
    }
}

/// The pairs whose boxes meet.
fn meeting<T>(items: &mut [(Bounds, T)]) -> impl Iterator<Item = (&(Bounds, T), &(Bounds, T))> {
    items.sort_unstable_by(|one, other| one.0.low[0].total_cmp(&other.0.low[0]));
    let items = &*items;
    items.iter().enumerate().flat_map(move |(index, one)| {
        let within = items[index + 1..].iter().take_while(|other| other.0.low[0] <= one.0.high[0]);
        within.filter(|other| one.0.meets(&other.0)).map(move |other| (one, other))
    })
}

fn sides_touch(one: &Side, other: &Side, contiguity: Contiguity, snap: f64) -> bool {
    let ends = one.iter().map(|end| (end, other)).chain(other.iter().map(|end| (end, one)));
    let mut contacts = ends.filter(|(end, side)| distance(end, side) <= snap).map(|(end, _)| end);
    contacts.next().is_some_and(|first| match contiguity {
        Contiguity::Queen => true,
        Contiguity::Rook => {
            contacts.any(|end| (end[0] - first[0]).hypot(end[1] - first[1]) > 2.0 * snap)
        }
    })
}

fn distance(point: &Point, [from, to]: &Side) -> f64 {
    let [along, offset] = [to, point].map(|end| [end[0] - from[0], end[1] - from[1]]);
    let length = along[0] * along[0] + along[1] * along[1];
    let reach = offset[0] * along[0] + offset[1] * along[1];
    let share = if length > 0.0 { (reach / length).clamp(0.0, 1.0) } else { 0.0 };
    (offset[0] - share * along[0]).hypot(offset[1] - share * along[1])
}
