use proptest::collection::vec;
use proptest::prelude::*;
use spatial_smoothing::{Contiguity, Error, Neighbours, Outline, Warning};

fn rectangle(name: impl ToString, [left, bottom, right, top]: [f64; 4]) -> Outline {
    Outline::new(name.to_string(), &[[[left, bottom], [right, bottom], [right, top], [left, top]]])
}

proptest! {
    #![proptest_config(super::seeded())]

    #[test]
    fn written_graphs_read_back(edges in vec((0..9_u8, 0..9_u8), 1..15)) {
        let graph = Neighbours::from_edges(edges.iter().map(|(from, to)| (format!("0{from}"), format!("0{to}"))));
        prop_assert_eq!(&Neighbours::from_gal(&graph.to_gal()?)?, &graph);
        prop_assert_eq!(&Neighbours::from_edges(graph.edges()).join(graph.names())?, &graph);
    }

    #[test]
    fn a_grid_has_the_known_numbers_of_edges(columns in 2..7_u8, rows in 2..7_u8) {
        let cell = |at: u8| {
            let (x, y) = (f64::from(at % columns) * 0.1, f64::from(at / columns) * 0.1);
            rectangle(at, [x, y, x + 0.1, y + 0.1])
        };
        let grid: Vec<Outline> = (0..columns * rows).map(cell).collect();
        let edges = |kind| Neighbours::from_outlines(&grid, kind, 1e-8).unwrap().edges().len();
        let sides = usize::from(columns * (rows - 1) + rows * (columns - 1));
        prop_assert_eq!(edges(Contiguity::Rook), sides);
        prop_assert_eq!(edges(Contiguity::Queen), sides + 2 * usize::from((columns - 1) * (rows - 1)));
    }
}

#[test]
fn bricks_touch_without_a_common_vertex() -> Result<(), Error> {
    let wall = [
        rectangle("low", [0.0, 0.0, 2.0, 1.0]),
        rectangle("high", [1.0, 1.0, 3.0, 2.0]),
        rectangle("loose", [2.01, 0.0, 3.0, 0.5]),
    ];
    let graph = Neighbours::from_outlines(&wall, Contiguity::Rook, 1e-8)?;
    assert_eq!(graph.edges(), [("low", "high"), ("loose", "loose")]);
    assert!(Neighbours::from_outlines(&wall, Contiguity::Rook, 0.02)?.islands().is_empty());
    let broken = [rectangle("a", [0.0, 0.0, f64::NAN, 1.0])];
    assert!(Neighbours::from_outlines(&broken, Contiguity::Queen, 1e-8).is_err());
    Ok(())
}

#[test]
fn gal_keeps_direction_and_reports_it() -> Result<(), Error> {
    let graph = Neighbours::from_gal("\u{feff}2\r\n7 1\r\n07\r\n07 0\r\n")?;
    let one_way = Warning::Asymmetric { links: 1, from: "7".into(), to: "07".into() };
    assert_eq!((graph.warnings().last(), graph.components().len()), (Some(&one_way), 1));
    assert!(Neighbours::from_edges([("New Hanover", "Pender")]).to_gal().is_err());
    Ok(())
}

#[test]
fn bad_gal_is_refused_with_its_line() {
    let cases = [
        ("", "line 1: the header"),
        ("3\na 0\n", "line 1: the header says 3 areas, but 1"),
        ("1\na b\n", "line 2: expected an id"),
        ("2\na 0\n\na 0\n", "line 4: `a` is described twice"),
        ("2\na 2\nb\nb 0\n", "line 3: `a` should have 2 neighbours, but has 1"),
        ("2\na 1\nc\nb 0\n", "line 3: `c` is not an area"),
        ("2\na 2\nb b\nb 0\n", "line 3: `b` is listed twice"),
    ];
    for (text, phrase) in cases {
        let message = Neighbours::from_gal(text).unwrap_err().to_string();
        assert!(message.contains(phrase), "{message}");
    }
}

#[cfg(feature = "geojson")]
#[test]
fn geojson_gives_holes_exclaves_and_names() -> Result<(), Error> {
    let text = r#"{"type": "FeatureCollection", "features": [
        {"type": "Feature", "id": 1, "properties": {"code": "01"}, "geometry": {"type": "Polygon",
         "coordinates": [[[0,0],[9,0],[9,9],[0,9],[0,0]], [[1,1],[2,1],[2,2],[1,1]]]}},
        {"type": "Feature", "id": "two", "properties": {"code": 20.0}, "geometry": {"type": "MultiPolygon",
         "coordinates": [[[[20,0,5],[21,0,5],[21,1,5],[20,0,5]]], [[[1,1],[2,1],[2,2],[1,1]]]]}}]}"#;
    let read = |text: &str, property| {
        Neighbours::from_outlines(&Outline::all_in_geojson(text, property)?, Contiguity::Rook, 1e-8)
    };
    assert_eq!(read(text, "code")?.edges(), [("01", "20")]);
    assert_eq!(read(text, "absent")?.edges(), [("1", "two")]);
    let unnamed = read(&text.replace("20.0", "null"), "code").unwrap_err();
    assert!(unnamed.to_string().contains("feature 2 has no name"));
    assert!(read(&text.replace("\"Polygon", "\"MultiLineString"), "code").is_err());
    assert!(read(&text[..100], "code").is_err());
    Ok(())
}
