//! Reading one element of an SVG document, and saying what is wrong with it.

use usvg::roxmltree::Node;

use super::invalid;
use crate::asset::FileError;

const SVG_NAMESPACE: &str = "http://www.w3.org/2000/svg";

const CONTAINERS: [&str; 6] = ["svg", "g", "a", "switch", "defs", "symbol"];
const SHAPES: [&str; 8] =
    ["path", "rect", "circle", "ellipse", "line", "polyline", "polygon", "use"];

pub(super) const LENGTHS: [&str; 13] =
    ["x", "y", "width", "height", "cx", "cy", "r", "rx", "ry", "x1", "y1", "x2", "y2"];

/// Finding an element's line takes a pass over the file, so only this many flaws are described.
const MAX_FLAWS: usize = 10;

pub(super) fn is_geometry(node: &Node) -> bool {
    let name = node.tag_name();
    node.is_element()
        && matches!(name.namespace(), None | Some(SVG_NAMESPACE))
        && (CONTAINERS.contains(&name.name()) || is_shape(*node))
}

pub(super) fn is_shape(node: Node) -> bool {
    SHAPES.contains(&node.tag_name().name())
}

pub(super) fn is(node: Node, tag: &str) -> bool {
    node.tag_name().name() == tag
}

pub(super) fn attribute<'a>(node: Node<'a, '_>, name: &str) -> Option<&'a str> {
    let plain = node.attributes().find(|it| it.name() == name && it.namespace().is_none());
    let linked =
        || node.attribute(("http://www.w3.org/1999/xlink", name)).filter(|_| name == "href");
    plain.map(|it| it.value()).or_else(linked)
}

/// The value of a property in the element's `style`, in lower case.
pub(super) fn styled(node: Node, property: &str) -> Option<String> {
    let mut style = attribute(node, "style")?.to_ascii_lowercase();
    if style.contains("/*") {
        let mut parts = style.split("/*");
        let before = parts.next();
        style =
            before.into_iter().chain(parts.filter_map(|it| Some(it.split_once("*/")?.1))).collect();
    }
    let (_, value) = style
        .rsplit(';')
        .filter_map(|it| it.split_once(':'))
        .find(|(name, _)| name.trim() == property)?;
    Some(value.split('!').next()?.trim().to_owned())
}

pub(super) fn error_at(node: Node, cause: impl ToString) -> FileError {
    invalid(node.document().text_pos_at(node.range().start), cause)
}

/// What has been left out of an import.
#[derive(Default)]
pub(super) struct Flaws {
    described: Vec<Flaw>,
    count: usize,
}

struct Flaw {
    outcome: String,
    error: FileError,
}

impl Flaws {
    /// `outcome` follows the element's name, as in "is left out".
    pub(super) fn note(&mut self, node: Node, outcome: &str, cause: impl ToString) {
        self.count += 1;
        if self.described.len() < MAX_FLAWS {
            let names: Vec<_> = super::names::of(node).collect();
            let names = if names.is_empty() {
                String::new()
            } else {
                format!(" \"{}\"", names.join("\", \""))
            };
            let outcome = format!("the <{}>{names} {outcome}", node.tag_name().name());
            self.described.push(Flaw { outcome, error: error_at(node, cause) });
        }
    }

    pub(super) fn messages(&self) -> impl Iterator<Item = String> {
        let more = self.count - self.described.len();
        let described =
            self.described.iter().map(|flaw| format!("{}: {}", flaw.outcome, flaw.error));
        described.chain((more > 0).then(|| format!("{more} more elements have flaws")))
    }

    pub(super) fn into_first_error(self) -> Option<FileError> {
        self.described.into_iter().next().map(|flaw| flaw.error)
    }
}
