//! Checking an SVG document's numbers, and counting the size that `use` will expand it to.

use bevy::platform::collections::{HashMap, HashSet};
use svgtypes::{PathParser, PathSegment, SimplifyingPathParser};
use usvg::roxmltree::{Document, Node, NodeId};

use super::{
    element::{Flaws, LENGTHS, attribute, error_at, is, is_geometry, is_shape},
    screen::MAX_NESTING,
    transform,
};
use crate::asset::{FileError, MAX_FILE_BYTES, MAX_KNOTS};

/// The most elements, counting those that `use` brings in.
const MAX_ELEMENTS: usize = 500_000;

/// Each level takes a pass over the whole document.
const MAX_BOX_LEVELS: usize = 16;

/// Arcs are cut into more pieces the larger they are, so their size needs a bound.
const MAX_NUMBER: f64 = 1e9;

/// An element with everything inside it and everything that it uses.
#[derive(Clone, Copy, Default)]
struct Size {
    elements: usize,
    knots: usize,
    bytes: usize,
    levels: usize,
    /// How deeply the transforms that need a bounding box are nested in it.
    box_levels: usize,
}

#[derive(Default)]
pub(super) struct Census<'a> {
    ids: HashMap<&'a str, Node<'a, 'a>>,
    sizes: HashMap<NodeId, Size>,
    malformed: HashSet<NodeId>,
    used: HashSet<NodeId>,
    /// The elements whose transforms need their bounding boxes. Each list needs only those before it.
    pub(super) boxed: Vec<Vec<Node<'a, 'a>>>,
}

impl<'a> Census<'a> {
    pub(super) fn take(document: &'a Document, flaws: &mut Flaws) -> Result<Self, FileError> {
        let root = document.root_element();
        if !is(root, "svg") {
            return Err(error_at(root, "the root element is not <svg>"));
        }
        let mut census = Self::default();
        for node in document.descendants() {
            if let Some(id) = node.attribute("id") {
                census.ids.entry(id).or_insert(node);
            }
        }
        census.size(root, 0, flaws)?;
        Ok(census)
    }

    /// The element that a `use` draws.
    pub(super) fn original(&self, node: Node) -> Option<Node<'a, 'a>> {
        let href = attribute(node, "href").filter(|_| is(node, "use"))?;
        self.ids.get(href.trim().strip_prefix('#')?).copied()
    }

    pub(super) fn is_used(&self, node: Node) -> bool {
        self.used.contains(&node.id())
    }

    pub(super) fn is_malformed(&self, node: Node) -> bool {
        self.malformed.contains(&node.id())
    }

    fn size(
        &mut self,
        node: Node<'a, 'a>,
        depth: usize,
        flaws: &mut Flaws,
    ) -> Result<Size, FileError> {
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
        let knots = match own_knots(node) {
            Ok(knots) => knots,
            Err(cause) if is_shape(node) => {
                flaws.note(node, "is left out", cause);
                self.malformed.insert(node.id());
                0
            }
            Err(cause) => return Err(error_at(node, cause)),
        };
        let mut size = Size { elements: 1, knots, bytes, ..Size::default() };
        let original = self.original(node);
        self.used.extend(original.map(|original| original.id()));
        for part in node.children().chain(original).filter(is_geometry) {
            let part = self.size(part, depth + 1, flaws)?;
            size.box_levels = size.box_levels.max(part.box_levels);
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
        if depth > 0 && transform::needs_bounds(node) {
            size.box_levels += 1;
            FileError::check_limit(
                size.box_levels,
                MAX_BOX_LEVELS,
                "levels of nested transform-box",
            )?;
            self.boxed.resize(self.boxed.len().max(size.box_levels), Vec::new());
            self.boxed[size.box_levels - 1].push(node);
        }
        self.sizes.insert(node.id(), size);
        Ok(size)
    }
}

/// About how many knots an element has, once its numbers have been checked.
fn own_knots(node: Node) -> Result<usize, String> {
    let in_range = |numbers: &[f64]| {
        let too_large = numbers.iter().find(|number| number.abs() > MAX_NUMBER);
        too_large.map_or(Ok(()), |number| Err(format!("the number {number:e} is beyond ±1e9")))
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
                in_range(&numbers(
                    command.map_err(|error| format!("malformed path data: {error}"))?,
                ))?;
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
