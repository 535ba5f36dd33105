//! An element's transform, from its attribute or its style. usvg reads only the attribute's syntax,
//! which has no units, and knows nothing of `transform-box`.

use bevy::math::{DAffine2, DVec2};
use svgtypes::{Length, LengthUnit, TransformOrigin, ViewBox};
use usvg::roxmltree::Node;

use super::element::{Flaws, attribute, is, styled};

/// CSS applies these in this order, outside the `transform` itself.
const OWN_PROPERTIES: [&str; 3] = ["translate", "rotate", "scale"];

/// In pixels, as usvg has it.
const FONT_SIZE: f64 = 12.0;

/// The size of a page that gives none.
const DEFAULT_PAGE: f64 = 100.0;

/// Whether it has a transform that is relative to its own bounding box.
pub(super) fn needs_bounds(node: Node) -> bool {
    let has = |property| attribute(node, property).is_some() || styled(node, property).is_some();
    let reference = styled(node, "transform-box");
    reference
        .as_deref()
        .or(attribute(node, "transform-box"))
        .is_some_and(|it| it.trim() != "view-box")
        && node.parent_element().is_some()
        && OWN_PROPERTIES.into_iter().chain(["transform"]).any(has)
}

pub(super) fn is_in_style_sheet(sheet: &str) -> bool {
    let mut declarations = sheet.split(['{', ';']).filter_map(|it| it.split_once(':'));
    declarations.any(|(property, _)| property.trim().eq_ignore_ascii_case("transform"))
}

/// With `bounds`, it takes in the transform's origin too. Without, that is left to usvg.
pub(super) fn of(node: Node, bounds: Option<usvg::Rect>, flaws: &mut Flaws) -> Option<DAffine2> {
    let reference = || {
        bounds
            .map_or_else(|| viewport(node), |it| DVec2::new(it.width().into(), it.height().into()))
    };
    let mut checked = |text: &str, transform: Option<DAffine2>| {
        let transform = transform.filter(DAffine2::is_finite);
        if transform.is_none() {
            flaws.note(
                node,
                "has a transform that is ignored",
                format_args!("{text:.60} is not understood"),
            );
        }
        transform
    };
    let mut parts = Vec::new();
    for property in OWN_PROPERTIES {
        if let Some(value) = styled(node, property).filter(|value| value != "none") {
            let arguments: Vec<_> = value.split_whitespace().filter(|it| *it != "z").collect();
            let flat = &arguments[..arguments.len().min(if property == "rotate" { 4 } else { 2 })];
            parts.extend(checked(&value, function(property, flat, &reference)));
        }
    }
    // A style that is not understood gives way to the attribute.
    let style = styled(node, "transform");
    let mut lists = style.as_deref().into_iter().chain(attribute(node, "transform"));
    parts.extend(lists.find_map(|text| checked(text, list(text, &reference))));
    let transform = parts.into_iter().reduce(|outer, inner| outer * inner)?;

    let Some(bounds) = bounds else {
        return Some(transform);
    };
    let style = styled(node, "transform-origin");
    let origin = style
        .as_deref()
        .or(attribute(node, "transform-origin"))
        .and_then(|it| it.parse::<TransformOrigin>().ok());
    let offset = origin.map_or(DVec2::ZERO, |it| {
        DVec2::new(pixels(it.x_offset, || reference().x), pixels(it.y_offset, || reference().y))
    });
    let origin = DVec2::new(bounds.x().into(), bounds.y().into()) + offset;
    Some(DAffine2::from_translation(origin) * transform * DAffine2::from_translation(-origin))
}

/// `reference` gives the size that percentages are of.
fn list(text: &str, reference: &impl Fn() -> DVec2) -> Option<DAffine2> {
    if let Ok(svgtypes::Transform { a, b, c, d, e, f }) = text.parse() {
        return Some(DAffine2::from_cols_array(&[a, b, c, d, e, f]));
    }
    let is_separator = |character: char| character == ',' || character.is_whitespace();
    let calls = text.split(')').map(|call| call.trim_matches(is_separator));
    calls.filter(|call| !matches!(*call, "" | "none")).try_fold(
        DAffine2::IDENTITY,
        |outer, call| {
            let (name, arguments) = call.split_once('(')?;
            let arguments: Vec<_> =
                arguments.split(is_separator).filter(|it| !it.is_empty()).collect();
            Some(outer * function(&name.trim().to_ascii_lowercase(), &arguments, reference)?)
        },
    )
}

/// A 3D function counts as it looks on the page.
fn function(name: &str, arguments: &[&str], reference: &impl Fn() -> DVec2) -> Option<DAffine2> {
    let length = |text: &str, axis: usize| Some(pixels(text.parse().ok()?, || reference()[axis]));
    let shift = |x, y| Some(DAffine2::from_translation(DVec2::new(length(x, 0)?, length(y, 1)?)));
    let factor = |text: &str| {
        text.strip_suffix('%').map_or(text.parse().ok(), |it| Some(it.parse::<f64>().ok()? / 100.0))
    };
    let scale = |x, y| Some(DAffine2::from_scale(DVec2::new(factor(x)?, factor(y)?)));
    let angle = |text: &str| Some(text.parse::<svgtypes::Angle>().ok()?.to_degrees().to_radians());
    let skew = |x, y| {
        Some(DAffine2::from_cols_array(&[1.0, angle(y)?.tan(), angle(x)?.tan(), 1.0, 0.0, 0.0]))
    };
    let matrix = |places: [usize; 6]| {
        let [a, b, c, d, e, f] = places.map(|place| arguments[place].parse().ok());
        Some(DAffine2::from_cols_array(&[a?, b?, c?, d?, e?, f?]))
    };
    match (name, arguments) {
        ("translate" | "translatex", &[x]) => shift(x, "0"),
        ("translatey", &[y]) => shift("0", y),
        ("translate", &[x, y]) | ("translate3d", &[x, y, _]) => shift(x, y),
        ("translatez" | "scalez", [_]) => Some(DAffine2::IDENTITY),
        ("scale", &[both]) => scale(both, both),
        ("scalex", &[x]) => scale(x, "1"),
        ("scaley", &[y]) => scale("1", y),
        ("scale", &[x, y]) | ("scale3d", &[x, y, _]) => scale(x, y),
        ("rotate" | "rotatez", &[turn]) | ("rotate3d" | "rotate", &["0", "0", "1", turn]) => {
            Some(DAffine2::from_angle(angle(turn)?))
        }
        ("rotate", &[turn, x, y]) => {
            Some(shift(x, y)? * DAffine2::from_angle(angle(turn)?) * shift(x, y)?.inverse())
        }
        ("rotatex", &[turn]) => Some(DAffine2::from_scale(DVec2::new(1.0, angle(turn)?.cos()))),
        ("rotatey", &[turn]) => Some(DAffine2::from_scale(DVec2::new(angle(turn)?.cos(), 1.0))),
        ("skew" | "skewx", &[x]) => skew(x, "0"),
        ("skewy", &[y]) => skew("0", y),
        ("skew", &[x, y]) => skew(x, y),
        ("matrix", _) if arguments.len() == 6 => matrix([0, 1, 2, 3, 4, 5]),
        ("matrix3d", _) if arguments.len() == 16 => matrix([0, 1, 4, 5, 12, 13]),
        _ => None,
    }
}

fn pixels(length: Length, whole: impl FnOnce() -> f64) -> f64 {
    length.number
        * match length.unit {
            LengthUnit::None | LengthUnit::Px => 1.0,
            LengthUnit::Em => FONT_SIZE,
            LengthUnit::Ex => FONT_SIZE / 2.0,
            LengthUnit::In => 96.0,
            LengthUnit::Cm => 96.0 / 2.54,
            LengthUnit::Mm => 96.0 / 25.4,
            LengthUnit::Pt => 96.0 / 72.0,
            LengthUnit::Pc => 16.0,
            LengthUnit::Percent => whole() / 100.0,
        }
}

/// The size of the nearest viewport around an element, in that viewport's own units.
fn viewport(node: Node) -> DVec2 {
    let Some(outer) = node.ancestors().skip(1).find(|it| is(*it, "svg") || is(*it, "symbol"))
    else {
        return DVec2::splat(DEFAULT_PAGE);
    };
    if let Some(view) = attribute(outer, "viewBox").and_then(|it| it.parse::<ViewBox>().ok()) {
        return DVec2::new(view.w, view.h);
    }
    let whole = viewport(outer);
    let side = |name, whole| {
        attribute(outer, name)
            .and_then(|it| it.parse().ok())
            .map_or(whole, |it| pixels(it, || whole))
    };
    DVec2::new(side("width", whole.x), side("height", whole.y))
}
