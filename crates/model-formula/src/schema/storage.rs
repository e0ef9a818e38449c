//! The stored form of a [`Schema`]. A field's name and meaning never change within a version.
//! Expressions are stored as formula text.

use numeric_traits::limits;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::{Coding, Form, Piece, Schema};
use crate::syntax::{self, Node};

const VERSION: u32 = 1;

#[derive(Serialize, Deserialize)]
struct Stored {
    format_version: u32,
    variables: Vec<StoredVariable>,
    terms: Vec<Vec<StoredPiece>>,
    strata: Vec<String>,
    offsets: Vec<String>,
}

#[derive(Serialize, Deserialize)]
struct StoredVariable {
    expression: String,
    /// The reference first; absent for a number.
    levels: Option<Vec<String>>,
    spline: Option<StoredSpline>,
}

#[derive(Serialize, Deserialize)]
struct StoredSpline {
    knots: Vec<f64>,
    columns: usize,
}

impl StoredVariable {
    fn new(Coding { value, form }: &Coding) -> Self {
        let (levels, spline) = match form.clone() {
            Form::Number => (None, None),
            Form::Factor(levels) => (Some(levels), None),
            Form::Spline { knots, columns } => (None, Some(StoredSpline { knots, columns })),
        };
        Self { expression: value.text.clone(), levels, spline }
    }

    fn restore(self) -> Result<Coding, crate::Error> {
        let spline =
            self.spline.map(|StoredSpline { knots, columns }| Form::Spline { knots, columns });
        Ok(Coding {
            value: syntax::parse(&self.expression)?,
            form: self.levels.map(Form::Factor).or(spline).unwrap_or(Form::Number),
        })
    }
}

#[derive(Serialize, Deserialize)]
struct StoredPiece {
    variable: usize,
    all_levels: bool,
}

impl Stored {
    fn new(schema: &Schema) -> Self {
        let texts = |nodes: &[Node]| nodes.iter().map(|node| node.text.clone()).collect();
        let piece = |&Piece { variable, all_levels }: &Piece| StoredPiece { variable, all_levels };
        Self {
            format_version: VERSION,
            variables: schema.variables.iter().map(StoredVariable::new).collect(),
            terms: schema.terms.iter().map(|term| term.iter().map(piece).collect()).collect(),
            strata: texts(&schema.strata),
            offsets: texts(&schema.offsets),
        }
    }

    fn restore(self) -> Result<Schema, Box<dyn std::error::Error>> {
        if self.format_version != VERSION {
            let found = self.format_version;
            return Err(format!("the schema is stored in format {found}, but this release reads format {VERSION}; upgrade").into());
        }
        let nodes = |texts: &[String]| {
            texts.iter().map(|text| syntax::parse(text)).collect::<Result<Vec<_>, _>>()
        };
        let piece =
            |&StoredPiece { variable, all_levels }: &StoredPiece| Piece { variable, all_levels };
        let schema = Schema {
            variables: self
                .variables
                .into_iter()
                .map(StoredVariable::restore)
                .collect::<Result<_, _>>()?,
            terms: self.terms.iter().map(|term| term.iter().map(piece).collect()).collect(),
            strata: nodes(&self.strata)?,
            offsets: nodes(&self.offsets)?,
        };
        let known = |piece: &Piece| {
            schema
                .variables
                .get(piece.variable)
                .is_some_and(|coding| !coding.choices(true).is_empty())
        };
        if !schema.terms.iter().all(|term| !term.is_empty() && term.iter().all(known)) {
            return Err("the stored schema is damaged: check its terms".into());
        }
        limits::DESIGN_COLUMNS.check(schema.width())?;
        Ok(schema)
    }
}

impl Serialize for Schema {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        Stored::new(self).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Schema {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Stored::deserialize(deserializer)?.restore().map_err(serde::de::Error::custom)
    }
}
