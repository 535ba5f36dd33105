//! Importing the paths of an SVG file.
//!
//! The text is [`screen`]ed, parsed, and checked by the [`census`]. Its [`geometry`] is written out
//! again for usvg, with its [`transform`]s made plain. The result is [`collect`]ed as [`outline`]s
//! with their [`names`].

mod census;
mod collect;
mod element;
mod geometry;
pub(super) mod labels;
mod names;
mod outline;
mod screen;
mod transform;

use core::{fmt::Display, ops::Range};

use bevy::prelude::*;
use usvg::roxmltree;

use super::{FileError, SvgPlane, SvgSettings, text};
use crate::spline::{KnotMode, Spline};

impl Spline {
    /// Reads every path and basic shape of an SVG file, each with its label, in document order.
    ///
    /// One unit is a CSS pixel, y points up, and every knot has explicit handles. The label is the
    /// element's id, or else its nearest group's, or else `unnamed`. Later subpaths and repeats of a
    /// label get `/1`, `/2` and so on. A named path that is only in `<defs>` comes after those on
    /// the page. A malformed one is left out, with a warning. Nothing outside `bytes` is ever opened.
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
        let drawing = Drawing::read(bytes)?;
        drawing.warn("an SVG file");
        let listed = drawing.paths[..drawing.listed].iter().enumerate();
        listed
            .map(|(index, path)| Ok((path.label.clone(), drawing.spline(index, settings)?)))
            .collect()
    }
}

/// The paths of a file, before any settings apply. There is at least one.
#[derive(Default)]
struct Drawing {
    page: Vec2,
    paths: Vec<DrawnPath>,
    /// The paths after so many are originals that `use` draws, and are only reached by their labels.
    listed: usize,
    layers: Vec<Layer>,
    flaws: element::Flaws,
}

struct DrawnPath {
    /// In CSS pixels from the page's top left corner, with y up.
    spline: Spline,
    /// What the designer calls it.
    name: String,
    /// The label that it has by its id, and those that it has by other names.
    label: String,
    aliases: Vec<String>,
}

struct Layer {
    label: String,
    paths: Range<usize>,
}

impl Drawing {
    fn read(bytes: &[u8]) -> Result<Self, FileError> {
        let text = text::decode(bytes)?;
        screen::check(&text)?;
        let text = screen::without_header(&text);
        let options = roxmltree::ParsingOptions { allow_dtd: true, ..default() };
        let document = roxmltree::Document::parse_with_options(&text, options)
            .map_err(|error| invalid(error.pos(), error))?;
        collect::drawing(&document)
    }

    fn warn(&self, file: impl Display) {
        self.flaws.messages().for_each(|message| warn!("in {file}, {message}"));
    }

    fn spline(&self, path: usize, settings: SvgSettings) -> Result<Spline, FileError> {
        if !(settings.scale > 0.0 && settings.scale.is_finite()) {
            return Err(FileError::InvalidScale(settings.scale));
        }
        let origin =
            if settings.centered { vec3(self.page.x, -self.page.y, 0.0) / 2.0 } else { Vec3::ZERO };
        let lay = |flat: Vec3| match settings.plane {
            SvgPlane::XY => flat * settings.scale,
            SvgPlane::XZ => vec3(flat.x, 0.0, 0.0 - flat.y) * settings.scale,
        };
        let mut spline = self.paths[path].spline.clone();
        for knot in spline.knots_mut() {
            knot.set_position(lay(knot.position() - origin));
            if let KnotMode::Explicit { incoming, outgoing } = knot.mode() {
                knot.set_mode(KnotMode::Explicit {
                    incoming: lay(incoming),
                    outgoing: lay(outgoing),
                });
            }
        }
        spline.check_knots()?;
        Ok(spline)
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
