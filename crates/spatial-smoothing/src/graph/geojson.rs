use geojson::feature::Id;
use geojson::{Feature, FeatureCollection, GeometryValue, JsonValue};

use super::Outline;
use crate::Error;

impl Outline {
    /// Reads a GeoJSON feature collection of polygons and multipolygons. Each area is named by its
    /// `property`, or by its `id` if no feature has that property.
    ///
    /// # Errors
    /// If the text is not such a collection, or a feature has no name.
    pub fn all_in_geojson(text: &str, property: &str) -> Result<Vec<Self>, Error> {
        let parsed = text.trim_start_matches('\u{feff}').parse::<FeatureCollection>();
        let features =
            parsed.map_err(|error| Error::GeoJson { problem: error.to_string() })?.features;
        let by_property = features.iter().any(|feature| feature.contains_property(property));
        let outline = |(feature, number): (&Feature, usize)| {
            let refuse =
                |problem: String| Error::GeoJson { problem: format!("feature {number} {problem}") };
            let name =
                match (feature.property(property), feature.id.as_ref().filter(|_| !by_property)) {
                    (Some(JsonValue::String(name)), _) | (_, Some(Id::String(name))) => {
                        name.clone()
                    }
                    (Some(JsonValue::Number(code)), _) | (_, Some(Id::Number(code))) => {
                        code.to_string().trim_end_matches(".0").to_owned()
                    }
                    _ => {
                        let known: Vec<_> = feature.properties_iter().map(|(key, _)| key).collect();
                        return Err(refuse(format!(
                            "has no name in `{property}`; its properties are {known:?}"
                        )));
                    }
                };
            let rings = rings(feature)
                .ok_or_else(|| refuse(format!("(`{name}`) is not a polygon or multipolygon")))?;
            Ok(Self::new(name, &rings))
        };
        features.iter().zip(1..).map(outline).collect()
    }
}

fn rings(feature: &Feature) -> Option<Vec<Vec<[f64; 2]>>> {
    let polygons = match &feature.geometry.as_ref()?.value {
        GeometryValue::Polygon { coordinates } => std::slice::from_ref(coordinates),
        GeometryValue::MultiPolygon { coordinates } => coordinates,
        _ => return None,
    };
    let point = |position: &geojson::Position| position.as_slice().first_chunk().copied();
    polygons.iter().flatten().map(|ring| ring.iter().map(point).collect()).collect()
}
