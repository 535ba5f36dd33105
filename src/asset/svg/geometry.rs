//! Reducing an SVG document to its geometry, for usvg to work out.
//!
//! Left in, markers would be imported as paths of their own, hidden layers and clipped shapes would
//! be dropped, and style sheets would take quadratic time. Each element's id becomes its number in
//! the document, which leads back from usvg's result to all its names.

use core::fmt::Write;

use bevy::{math::DAffine2, platform::collections::HashMap};
use usvg::roxmltree::{Document, Node, NodeId};

use super::{
    census::Census,
    element::{Flaws, LENGTHS, attribute, is, is_geometry, styled},
    parse, transform,
};
use crate::asset::FileError;

const OTHER_ATTRIBUTES: [&str; 4] = ["d", "points", "viewBox", "preserveAspectRatio"];

/// What a `switch` chooses its child by.
const CONDITIONS: [&str; 2] = ["systemLanguage", "requiredExtensions"];

pub(super) struct Geometry<'a> {
    root: Node<'a, 'a>,
    census: &'a Census<'a>,
    transforms: HashMap<NodeId, DAffine2>,
}

/// How an element is written.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    /// In its place, where `use` finds it.
    Original,
    Copy,
    /// A copy without its own transform.
    Measured,
}

/// The element that something in usvg's result came from.
pub(super) fn source_of<'a>(id: &str, document: &'a Document) -> Option<Node<'a, 'a>> {
    document.get_node(NodeId::new(id.get(1..)?.parse().ok()?))
}

impl<'a> Geometry<'a> {
    pub(super) fn new(
        document: &'a Document,
        census: &'a Census,
        flaws: &mut Flaws,
    ) -> Result<Self, FileError> {
        let mut geometry =
            Self { root: document.root_element(), census, transforms: HashMap::new() };
        for node in document.descendants() {
            if is(node, "style")
                && node.children().filter_map(|it| it.text()).any(transform::is_in_style_sheet)
            {
                flaws.note(
                    node,
                    "is ignored",
                    "a transform in a style sheet does not apply; put it on the element",
                );
            } else if is_geometry(&node) && !transform::needs_bounds(node) {
                geometry
                    .transforms
                    .extend(transform::of(node, None, flaws).map(|it| (node.id(), it)));
            }
        }
        for level in &census.boxed {
            let measured = geometry.drawn_alone(level, Role::Measured)?;
            let mut groups = vec![measured.root()];
            while let Some(group) = groups.pop() {
                match source_of(group.id(), document).filter(|_| group.id().starts_with('w')) {
                    Some(node) => geometry.transforms.extend(
                        transform::of(node, group.bounding_box(), flaws).map(|it| (node.id(), it)),
                    ),
                    None => {
                        groups.extend(group.children().iter().filter_map(|child| match child {
                            usvg::Node::Group(group) => Some(&**group),
                            _ => None,
                        }))
                    }
                }
            }
        }
        Ok(geometry)
    }

    pub(super) fn page(&self) -> Result<usvg::Tree, FileError> {
        let mut text = String::new();
        self.write(self.root, Role::Original, &mut text);
        parse(&text)
    }

    /// A page that has only these elements, which may be ones that the real page does not draw.
    pub(super) fn page_of(&self, elements: &[Node]) -> Result<usvg::Tree, FileError> {
        self.drawn_alone(elements, Role::Copy)
    }

    fn drawn_alone(&self, elements: &[Node], role: Role) -> Result<usvg::Tree, FileError> {
        let mut text = String::new();
        self.write_tag(self.root, Role::Original, &mut text);
        text.push_str("<defs>");
        self.write_children(self.root, Role::Original, &mut text);
        text.push_str("</defs>");
        for element in elements {
            _ = match role {
                Role::Measured => write!(text, "<g id=\"w{}\">", element.id().get()),
                _ => write!(text, "<g>"),
            };
            self.write(*element, role, &mut text);
            text.push_str("</g>");
        }
        parse(&(text + "</svg>"))
    }

    fn write(&self, node: Node, role: Role, text: &mut String) {
        if !self.census.is_malformed(node) {
            self.write_tag(node, role, text);
            self.write_children(node, if role == Role::Original { role } else { Role::Copy }, text);
            _ = write!(text, "</{}>", node.tag_name().name());
        }
    }

    fn write_children(&self, node: Node, role: Role, text: &mut String) {
        // What a copy defines is already there to be used.
        let is_needed = |child: &Node| role == Role::Original || !is(*child, "defs");
        node.children()
            .filter(is_geometry)
            .filter(is_needed)
            .for_each(|child| self.write(child, role, text));
    }

    fn write_tag(&self, node: Node, role: Role, text: &mut String) {
        let prefix = if role == Role::Original { 'o' } else { 'c' };
        _ = write!(text, "<{} id=\"{prefix}{}\"", node.tag_name().name(), node.id().get());
        let mut set = |key: &str, value: &str| {
            let value = value.replace('&', "&amp;").replace('<', "&lt;").replace('"', "&quot;");
            _ = write!(text, " {key}=\"{value}\"");
        };
        let is_choice = node.parent_element().is_some_and(|parent| is(parent, "switch"));
        for key in LENGTHS
            .into_iter()
            .chain(OTHER_ATTRIBUTES)
            .chain(CONDITIONS.into_iter().filter(|_| is_choice))
        {
            attribute(node, key).inspect(|value| set(key, value));
        }
        if let Some(original) = self.census.original(node) {
            set("href", &format!("#o{}", original.id().get()));
        }
        if let Some(transform) = self.transforms.get(&node.id()).filter(|_| role != Role::Measured)
        {
            let [a, b, c, d, e, f] = transform.to_cols_array();
            set("transform", &format!("matrix({a:e} {b:e} {c:e} {d:e} {e:e} {f:e})"));
            let origin = styled(node, "transform-origin");
            if let Some(origin) = origin.as_deref().or(attribute(node, "transform-origin"))
                && !transform::needs_bounds(node)
            {
                set("transform-origin", origin);
            }
        }
        text.push('>');
    }
}
