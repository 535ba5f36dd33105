//! Importing the paths of an SVG file.

mod geometry;
mod outline;
mod screen;

use bevy::{
    platform::collections::{HashMap, HashSet},
    prelude::*,
};
use serde::{Deserialize, Serialize};
use usvg::roxmltree;

use super::{FileError, MAX_KNOTS, text};
use crate::spline::Spline;

/// Options for importing SVG. They are also the settings of the asset loader.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Reflect, Serialize, Deserialize)]
#[reflect(Clone, Debug, Default, PartialEq)]
#[serde(default)]
#[non_exhaustive]
pub struct SvgSettings {
    /// Puts the origin at the centre of the page, not at its top left corner. Either way, the paths
    /// of one file stay in place relative to each other.
    pub centered: bool,
}

impl SvgSettings {
    /// The default settings, but [`centered`](Self::centered).
    pub const CENTERED: Self = Self { centered: true };
}

impl Spline {
    /// Reads every path and basic shape of an SVG file, each with its label, in document order.
    ///
    /// One unit is a CSS pixel, y points up, and every knot has explicit handles. The label is the
    /// element's id, or else its nearest group's, or else `unnamed`. Later subpaths and repeats of a
    /// label get `/1`, `/2` and so on. Nothing outside `bytes` is ever opened.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let svg = br#"<svg xmlns="http://www.w3.org/2000/svg"><path id="ramp" d="M0 0 l30 40"/></svg>"#;
    /// let (label, spline) = &Spline::all_from_svg(svg)?[0];
    /// assert_eq!(label, "ramp");
    /// assert_eq!(spline.knots()[1].position(), vec3(30., -40., 0.));
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is malformed, is too large, or has no paths.
    pub fn all_from_svg(bytes: &[u8]) -> Result<Vec<(String, Self)>, FileError> {
        Self::all_from_svg_with(bytes, SvgSettings::default())
    }

    /// [`Self::all_from_svg`] with options.
    ///
    /// # Errors
    ///
    /// As for [`Self::all_from_svg`].
    pub fn all_from_svg_with(
        bytes: &[u8],
        settings: SvgSettings,
    ) -> Result<Vec<(String, Self)>, FileError> {
        let text = text::decode(bytes)?;
        screen::check(&text)?;
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..default() };
        // XML allows nothing before its declaration, but editors leave blank lines there.
        let start = if text.trim_start().starts_with("<?xml") { text.trim_start() } else { &text };
        let document = roxmltree::Document::parse_with_options(start, options)
            .map_err(|error| invalid(error.pos(), error))?;
        let tree = parse(&geometry::extract(&document)?)?;

        let page = vec2(tree.size().width(), tree.size().height());
        let mut import =
            Import { origin: if settings.centered { page / 2.0 } else { Vec2::ZERO }, ..default() };
        import.group(tree.root(), "unnamed")?;
        if import.splines.is_empty() { Err(FileError::NoPaths) } else { Ok(import.splines) }
    }
}

fn invalid(position: roxmltree::TextPos, cause: impl ToString) -> FileError {
    FileError::Invalid {
        line: position.row as usize,
        column: position.col as usize,
        cause: cause.to_string(),
    }
}

fn parse(geometry: &str) -> Result<usvg::Tree, FileError> {
    // No image is left in `geometry`; this makes sure of what that implies.
    let image_href = usvg::ImageHrefResolver {
        resolve_data: Box::new(|_, _, _, _| None),
        resolve_string: Box::new(|_, _, _| None),
    };
    #[allow(clippy::needless_update, reason = "usvg has more fields if another crate enables text")]
    let resolvers = usvg::Resolvers { image_href, ..default() };
    usvg::Tree::from_str(geometry, &usvg::Options::default(), &resolvers)
        .map_err(FileError::at_start)
}

#[derive(Default)]
struct Import {
    origin: Vec2,
    splines: Vec<(String, Spline)>,
    knots: usize,
    labels: HashSet<String>,
    repeats: HashMap<String, usize>,
}

impl Import {
    fn group(&mut self, group: &usvg::Group, name: &str) -> Result<(), FileError> {
        for node in group.children() {
            let name = if node.id().is_empty() { name } else { node.id() };
            match node {
                usvg::Node::Group(group) => self.group(group, name)?,
                usvg::Node::Path(path) => {
                    for spline in outline::splines(path, self.origin) {
                        spline.check_knots()?;
                        self.knots += spline.knots().len();
                        FileError::check_limit(self.knots, MAX_KNOTS, "knots")?;
                        let label = self.unique(name);
                        self.splines.push((label, spline));
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn unique(&mut self, name: &str) -> String {
        let mut label = name.to_owned();
        while !self.labels.insert(label.clone()) {
            let repeats = self.repeats.entry_ref(name).or_default();
            *repeats += 1;
            label = format!("{name}/{repeats}");
        }
        label
    }
}
