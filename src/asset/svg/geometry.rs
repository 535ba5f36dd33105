//! Reducing an SVG document to its geometry.
//!
//! Left in, markers would be imported as paths of their own, hidden layers and clipped shapes would
//! be dropped, and style sheets would take quadratic time. On the way, path data is checked, and the
//! size that `use` will expand the document to is counted.

use core::fmt::Write;

use bevy::platform::collections::HashMap;
use svgtypes::{PathParser, PathSegment, SimplifyingPathParser};
use usvg::roxmltree::{Document, Node, NodeId};

use super::{invalid, screen::MAX_NESTING};
use crate::asset::{FileError, MAX_FILE_BYTES, MAX_KNOTS};

const SVG_NAMESPACE: &str = "http://www.w3.org/2000/svg";

const CONTAINERS: [&str; 6] = ["svg", "g", "a", "switch", "defs", "symbol"];
const SHAPES: [&str; 8] =
    ["path", "rect", "circle", "ellipse", "line", "polyline", "polygon", "use"];

const LENGTHS: [&str; 13] =
    ["x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2"];
const OTHER_ATTRIBUTES: [&str; 9] = [
    "id",
    "href",
    "d",
    "points",
    "transform",
    "transform-origin",
    "transform-box",
    "viewBox",
    "preserveAspectRatio",
];

/// The most elements, counting those that `use` brings in.
const MAX_ELEMENTS: usize = 500_000;

/// Arcs are cut into more pieces the larger they are, so their size needs a bound.
const MAX_NUMBER: f64 = 1e9;

/// A document of the same geometry, and nothing else.
pub(super) fn extract(document: &Document) -> Result<String, FileError> {
    let root = document.root_element();
    if root.tag_name().name() != "svg" {
        return Err(error_at(root, "the root element is not <svg>"));
    }
    let mut ids = HashMap::new();
    for node in document.descendants() {
        if let Some(id) = node.attribute("id") {
            ids.entry(id).or_insert(node);
        }
    }
    Census { ids, sizes: HashMap::new() }.size(root, 0)?;
    let mut text = String::new();
    write_element(root, &mut text);
    Ok(text)
}

fn is_geometry(node: &Node) -> bool {
    let name = node.tag_name();
    node.is_element()
        && matches!(name.namespace(), None | Some(SVG_NAMESPACE))
        && (CONTAINERS.contains(&name.name()) || SHAPES.contains(&name.name()))
}

fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let plain = || {
        node.attributes()
            .find(|it| it.name() == name && it.namespace().is_none())
            .map(|it| it.value())
    };
    let linked =
        || node.attribute(("http://www.w3.org/1999/xlink", name)).filter(|_| name == "href");
    // A transform in the style overrides the attribute.
    let styled = || {
        let mut declarations =
            node.attribute("style").filter(|_| name.starts_with("transform"))?.rsplit(';');
        declarations
            .find_map(|it| it.split_once(':').filter(|(property, _)| property.trim() == name))
            .map(|(_, value)| value.trim())
    };
    styled().or_else(plain).or_else(linked)
}

fn write_element(node: Node, text: &mut String) {
    let name = node.tag_name().name();
    _ = write!(text, "<{name}");
    for key in LENGTHS.into_iter().chain(OTHER_ATTRIBUTES) {
        if let Some(value) = attribute(node, key) {
            _ = write!(
                text,
                " {key}=\"{}\"",
                value.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;")
            );
        }
    }
    text.push('>');
    node.children().filter(is_geometry).for_each(|child| write_element(child, text));
    _ = write!(text, "</{name}>");
}

fn error_at(node: Node, cause: impl ToString) -> FileError {
    invalid(node.document().text_pos_at(node.range().start), cause)
}

/// An element with everything inside it and everything that it uses.
#[derive(Clone, Copy, Default)]
struct Size {
    elements: usize,
    knots: usize,
    bytes: usize,
    levels: usize,
}

struct Census<'a> {
    ids: HashMap<&'a str, Node<'a, 'a>>,
    sizes: HashMap<NodeId, Size>,
}

impl<'a> Census<'a> {
    fn size(&mut self, node: Node<'a, 'a>, depth: usize) -> Result<Size, FileError> {
        let known = self.sizes.get(&node.id()).copied();
        // An element that uses itself ends here too.
        FileError::check_limit(
            depth + known.map_or(0, |size| size.levels),
            MAX_NESTING,
            "levels of nested or reused elements",
        )?;
        if let Some(size) = known {
            return Ok(size);
        }
        let bytes = ["d", "points", "transform", "id"]
            .iter()
            .filter_map(|key| attribute(node, key))
            .map(str::len)
            .sum();
        let mut size = Size { elements: 1, knots: own_knots(node)?, bytes, levels: 0 };
        let used = attribute(node, "href")
            .filter(|_| node.tag_name().name() == "use")
            .and_then(|href| self.ids.get(href.trim().strip_prefix('#')?).copied());
        for part in node.children().chain(used).filter(is_geometry) {
            let part = self.size(part, depth + 1)?;
            size.elements += part.elements;
            size.knots += part.knots;
            size.bytes += part.bytes;
            size.levels = size.levels.max(part.levels + 1);
            FileError::check_limit(size.elements, MAX_ELEMENTS, "elements")?;
            FileError::check_limit(size.knots, MAX_KNOTS, "knots")?;
            FileError::check_limit(
                size.bytes,
                MAX_FILE_BYTES,
                "bytes once its reused elements are expanded",
            )?;
        }
        self.sizes.insert(node.id(), size);
        Ok(size)
    }
}

/// About how many knots an element has, once its numbers have been checked.
fn own_knots(node: Node) -> Result<usize, FileError> {
    let in_range = |numbers: &[f64]| {
        let too_large = numbers.iter().find(|number| number.abs() > MAX_NUMBER);
        too_large.map_or(Ok(()), |number| {
            Err(error_at(node, format_args!("the number {number:e} is beyond ±1e9")))
        })
    };
    let malformed = |what: &str, error: svgtypes::Error| {
        error_at(node, format_args!("malformed {what}: {error}"))
    };
    for length in
        LENGTHS.iter().filter_map(|key| attribute(node, key)?.parse::<svgtypes::Length>().ok())
    {
        in_range(&[length.number])?;
    }
    if let Some(view) =
        attribute(node, "viewBox").and_then(|view| view.parse::<svgtypes::ViewBox>().ok())
    {
        in_range(&[view.w, view.h])?;
    }
    match node.tag_name().name() {
        "path" => {
            let data =
                attribute(node, "d").filter(|data| data.trim() != "none").unwrap_or_default();
            for command in PathParser::from(data) {
                in_range(&numbers(command.map_err(|error| malformed("path data", error))?))?;
            }
            Ok(SimplifyingPathParser::from(data).take(MAX_KNOTS + 1).count())
        }
        "polyline" | "polygon" => {
            Ok(svgtypes::PointsParser::from(attribute(node, "points").unwrap_or_default()).count())
        }
        "rect" | "circle" | "ellipse" | "line" => Ok(4),
        _ => Ok(0),
    }
}

/// A command's end point and radii.
fn numbers(command: PathSegment) -> [f64; 4] {
    match command {
        PathSegment::MoveTo { x, y, .. }
        | PathSegment::LineTo { x, y, .. }
        | PathSegment::CurveTo { x, y, .. }
        | PathSegment::SmoothCurveTo { x, y, .. }
        | PathSegment::Quadratic { x, y, .. }
        | PathSegment::SmoothQuadratic { x, y, .. } => [x, y, 0.0, 0.0],
        PathSegment::HorizontalLineTo { x: along, .. }
        | PathSegment::VerticalLineTo { y: along, .. } => [along, 0.0, 0.0, 0.0],
        PathSegment::EllipticalArc { x, y, rx, ry, .. } => [x, y, rx, ry],
        PathSegment::ClosePath { .. } => [0.0; 4],
    }
}
