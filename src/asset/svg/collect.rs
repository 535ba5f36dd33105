//! Gathering the paths of a document, and labelling them.

use core::ops::Range;

use bevy::{platform::collections::HashMap, prelude::*};
use usvg::roxmltree::{Document, Node, NodeId};

use super::{
    Drawing, DrawnPath, Layer,
    census::Census,
    element::{Flaws, attribute, is, is_geometry},
    geometry::{Geometry, source_of},
    names::{self, Labels},
    outline,
};
use crate::{
    asset::{FileError, MAX_FILE_BYTES, MAX_KNOTS},
    spline::{Knot, Spline},
};

const UNNAMED: &str = "unnamed";

/// Each further label of a path is a copy of it. All the copies may take this many bytes.
const MAX_ALIAS_BYTES: usize = 2 * MAX_FILE_BYTES;

struct Found<'a> {
    spline: Spline,
    /// Its element, or the `use` that draws it.
    node: Node<'a, 'a>,
    /// The nearest id at or above it.
    id: Option<&'a str>,
}

struct Finder<'a, 'b> {
    document: &'a Document<'a>,
    flaws: &'b mut Flaws,
    found: Vec<Found<'a>>,
    knots: usize,
    label_bytes: usize,
}

pub(super) fn drawing(document: &Document) -> Result<Drawing, FileError> {
    let (root, mut flaws) = (document.root_element(), Flaws::default());
    let census = Census::take(document, &mut flaws)?;
    let geometry = Geometry::new(document, &census, &mut flaws)?;
    let page = geometry.page()?;
    let mut finder =
        Finder { document, flaws: &mut flaws, found: Vec::new(), knots: 0, label_bytes: 0 };
    finder.search(page.root(), root, None)?;
    let on_page = finder.found.len();

    let mut defined = Vec::new();
    find_defined(root, &mut defined);
    if defined.iter().flat_map(Node::descendants).any(|node| names::of(node).next().is_some()) {
        finder.knots = 0;
        finder.search(geometry.page_of(&defined)?.root(), root, None)?;
    }
    let mut found = finder.found;
    let is_named = |path: &Found| lineage(path.node).any(|node| names::of(node).next().is_some());
    let named = found.split_off(on_page).into_iter().filter(is_named);
    let (used, unused): (Vec<_>, Vec<_>) =
        named.partition(|path| lineage(path.node).any(|node| census.is_used(node)));
    found.extend(unused);
    let listed = if found.is_empty() { used.len() } else { found.len() };
    found.extend(used);
    if found.is_empty() {
        return Err(flaws.into_first_error().unwrap_or(FileError::NoPaths));
    }

    let mut drawing = Drawing {
        page: vec2(page.size().width(), page.size().height()),
        listed,
        flaws,
        ..default()
    };
    drawing.label(found);
    Ok(drawing)
}

/// The elements that are directly in a `defs`.
fn find_defined<'a>(node: Node<'a, 'a>, defined: &mut Vec<Node<'a, 'a>>) {
    for child in node.children().filter(is_geometry) {
        if is(node, "defs") && !is(child, "defs") {
            defined.push(child);
        }
        find_defined(child, defined);
    }
}

/// An element and the groups that it is in, nearest first.
fn lineage<'a>(node: Node<'a, 'a>) -> impl Iterator<Item = Node<'a, 'a>> {
    node.ancestors().take_while(|it| it.parent_element().is_some() && !is(*it, "defs"))
}

impl<'a> Finder<'a, '_> {
    fn search(
        &mut self,
        group: &usvg::Group,
        node: Node<'a, 'a>,
        id: Option<&'a str>,
    ) -> Result<(), FileError> {
        for child in group.children() {
            let source = source_of(child.id(), self.document);
            let id = source.and_then(|it| attribute(it, "id")).filter(|it| !it.is_empty()).or(id);
            let node = source.unwrap_or(node);
            match child {
                usvg::Node::Group(group) => self.search(group, node, id)?,
                usvg::Node::Path(path) => {
                    for spline in outline::splines(path) {
                        if let Err(error) = spline.check_knots() {
                            self.flaws.note(node, "is left out", error);
                            continue;
                        }
                        self.knots += spline.knots().len();
                        self.label_bytes += id.map_or(0, str::len);
                        FileError::check_limit(self.knots, MAX_KNOTS, "knots")?;
                        FileError::check_limit(
                            self.label_bytes,
                            MAX_FILE_BYTES,
                            "bytes of labels",
                        )?;
                        self.found.push(Found { spline, node, id });
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }
}

/// An element that has names, and the paths in it.
struct Named<'a> {
    names: Vec<std::borrow::Cow<'a, str>>,
    paths: Range<usize>,
    /// Those that have no nearer named group.
    members: Vec<usize>,
    is_group: bool,
}

impl Drawing {
    /// Ids on the page come first, so that they keep their labels whatever else there is. Then come
    /// the paths' other names, and then their groups'.
    fn label(&mut self, found: Vec<Found>) {
        let mut named = named_elements(&found);
        let mut labels = Labels::default();
        let ids: Vec<_> = found.iter().map(|path| path.id.unwrap_or(UNNAMED)).collect();
        self.paths.extend(found.into_iter().map(|path| DrawnPath {
            spline: path.spline,
            name: UNNAMED.to_owned(),
            label: String::new(),
            aliases: Vec::new(),
        }));
        for (path, id) in self.paths.iter_mut().zip(&ids) {
            path.label = labels.unique(id);
        }

        named.sort_by_key(|element| element.is_group);
        let mut room = MAX_ALIAS_BYTES;
        let mut take_room =
            |bytes: usize| room.checked_sub(bytes).map(|left| room = left).is_some();
        let mut is_named = vec![false; self.paths.len()];
        for element in &named {
            let first =
                Some(element.paths.start).filter(|first| element.members.first() != Some(first));
            for index in first.into_iter().chain(element.members.iter().copied()) {
                let path = &mut self.paths[index];
                for name in element.names.iter().filter(|name| **name != ids[index]) {
                    if take_room(name.len() + size_of_val::<[Knot]>(path.spline.knots())) {
                        path.aliases.push(labels.unique(name));
                    }
                }
                if Some(index) != first && !is_named[index] && take_room(element.names[0].len()) {
                    (path.name, is_named[index]) = (element.names[0].to_string(), true);
                }
            }
        }

        self.layers.push(Layer { label: labels.unique("*"), paths: 0..self.listed });
        for element in named
            .iter()
            .filter(|it| it.paths.end <= self.listed && (it.is_group || it.paths.len() > 1))
        {
            let layer = |name| Layer {
                label: labels.unique(&format!("{name}/*")),
                paths: element.paths.clone(),
            };
            self.layers.extend(element.names.iter().map(layer));
        }
    }
}

/// In order of their first paths, inner ones first.
fn named_elements<'a>(found: &[Found<'a>]) -> Vec<Named<'a>> {
    let mut named = Vec::<Named>::new();
    let mut indices = HashMap::<NodeId, Option<usize>>::new();
    for (path, Found { node: own, .. }) in found.iter().enumerate() {
        let mut has_group = false;
        for node in lineage(*own) {
            let index = indices.entry(node.id()).or_insert_with(|| {
                let names: Vec<_> = names::of(node).collect();
                (!names.is_empty()).then(|| {
                    named.push(Named {
                        names,
                        paths: path..path,
                        members: Vec::new(),
                        is_group: node != *own,
                    });
                    named.len() - 1
                })
            });
            if let Some(element) = index.map(|index| &mut named[index]) {
                // Paths that were only defined come later, apart from the rest of their group.
                element.paths.end += usize::from(element.paths.end == path);
                if !element.is_group || !core::mem::replace(&mut has_group, true) {
                    element.members.push(path);
                }
            }
        }
    }
    named
}
