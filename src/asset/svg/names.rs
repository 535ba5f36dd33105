//! What designers call an element, and making labels of that.

use std::borrow::Cow;

use bevy::platform::collections::{HashMap, HashSet};
use usvg::roxmltree::Node;

use super::element::attribute;

/// Illustrator makes a repeated name unique with a number at least this long.
const SUFFIX_DIGITS: usize = 20;

/// An element's distinct names: first the one that its editor shows, and last its id.
pub(super) fn of<'a>(node: Node<'a, '_>) -> impl Iterator<Item = Cow<'a, str>> {
    let of_editor = |editor: &str, name: &str| {
        let mut all = node.attributes();
        all.find(|it| it.name() == name && it.namespace().is_some_and(|it| it.contains(editor)))
            .map(|it| it.value())
    };
    let shown =
        [of_editor("inkscape", "label"), attribute(node, "data-name"), of_editor("serif", "id")];
    let id = attribute(node, "id");
    let all = shown
        .into_iter()
        .flatten()
        .map(Cow::from)
        .chain(id.map(unescaped))
        .chain(id.map(Cow::from));
    let mut names = Vec::new();
    for name in all.filter(|name| !name.is_empty()) {
        if !names.contains(&name) {
            names.push(name);
        }
    }
    names.into_iter()
}

/// Illustrator writes a character that an id may not have as `_x31_`.
fn unescaped(id: &str) -> Cow<'_, str> {
    let is_suffix = |number: &str| {
        number.len() >= SUFFIX_DIGITS && number.bytes().all(|it| it.is_ascii_digit())
    };
    let unnumbered =
        id.strip_suffix('_').and_then(|it| it.rsplit_once('_')).filter(|it| is_suffix(it.1));
    let mut rest = unnumbered.map_or(id, |it| it.0);
    let mut name = String::new();
    while let Some((before, after)) = rest.split_once("_x") {
        let escape = after.split_once('_').filter(|it| (2..=6).contains(&it.0.len()));
        name.push_str(before);
        match escape.and_then(|(code, after)| {
            Some((char::from_u32(u32::from_str_radix(code, 16).ok()?)?, after))
        }) {
            Some((character, after)) => {
                name.push(character);
                rest = after;
            }
            None => {
                name.push_str("_x");
                rest = after;
            }
        }
    }
    if name.is_empty() { rest.into() } else { (name + rest).into() }
}

/// The labels that have been given out.
#[derive(Default)]
pub(super) struct Labels {
    taken: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl Labels {
    /// The name itself, or if that is taken, the name and the next free number.
    pub(super) fn unique(&mut self, name: &str) -> String {
        let mut label = name.to_owned();
        while !self.taken.insert(label.clone()) {
            let repeats = self.repeats.entry_ref(name).or_default();
            *repeats += 1;
            label = format!("{name}/{repeats}");
        }
        label
    }
}
