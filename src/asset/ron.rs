//! The `.path.ron` format.

mod read;
mod write;

use bevy::math::Vec3;
use serde::Deserialize;

use super::{FileError, MAX_FILE_BYTES, MAX_KNOTS, text};
use crate::{path::is_in_range, spline::Spline};

/// The newest version of the format. A file is written in the oldest that can hold it.
const VERSION: u32 = 2;

/// The deepest nesting of brackets. A real file needs five.
const MAX_NESTING: usize = 32;

impl Spline {
    /// Reads a `.path.ron` file, in UTF-8, UTF-16 or a legacy code page.
    ///
    /// ```
    /// # use bevy::prelude::*;
    /// # use bevy_bezier_path::prelude::*;
    /// let spline = Spline::from_ron(b"(knots: [(0, 0), (100, 80), (220, 90, 5)])")?;
    /// assert_eq!(spline.knots()[2].position(), vec3(220., 90., 5.));
    /// # Ok::<(), BevyError>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is malformed, from a newer version, or too large. The error gives the line,
    /// the column and the cause.
    pub fn from_ron(bytes: &[u8]) -> Result<Self, FileError> {
        let text = text::decode(bytes)?;
        check_limits(text.as_bytes())?;
        let options = ron::Options::default();
        options.from_str(&text).map_err(|error| {
            // What looks like a mistake may be something that a newer version allows.
            let error = options
                .from_str::<VersionOnly>(&text)
                .err()
                .filter(is_about_version)
                .unwrap_or(error);
            let cause = error.code.to_string();
            FileError::Invalid { line: error.span.start.line, column: error.span.start.col, cause }
        })
    }

    /// Writes a `.path.ron` file that reads back as exactly this spline, one knot to a line.
    ///
    /// # Errors
    ///
    /// If the file could not be read back: a knot or a marker is not finite, or there are too many.
    pub fn to_ron(&self) -> Result<String, FileError> {
        self.check_knots()?;
        FileError::check_limit(
            self.knots().len() + self.markers().iter().len(),
            MAX_KNOTS,
            "knots",
        )?;
        if let Some((name, _)) =
            self.markers().iter().find(|(_, place)| !is_in_range(Vec3::splat(place.amount())))
        {
            return Err(FileError::InvalidMarker { name: name.to_owned() });
        }
        let layout = ron::ser::PrettyConfig::new().depth_limit(2).new_line("\n");
        let text = ron::ser::to_string_pretty(self, layout).map_err(std::io::Error::other)? + "\n";
        FileError::check_limit(text.len(), MAX_FILE_BYTES, "bytes")?;
        Ok(text)
    }
}

/// Counts brackets, which takes a small part of the time that parsing does.
fn check_limits(mut text: &[u8]) -> Result<(), FileError> {
    // The file's own bracket, the list's, and then a knot's.
    const KNOT_DEPTH: usize = 3;
    let (mut depth, mut comment_depth, mut knots) = (0_usize, 0_usize, 0);
    loop {
        text = match (text, comment_depth) {
            ([], _) => return FileError::check_limit(knots, MAX_KNOTS, "knots"),
            ([b'/', b'*', rest @ ..], _) => {
                comment_depth += 1;
                rest
            }
            ([b'*', b'/', rest @ ..], 1..) => {
                comment_depth -= 1;
                rest
            }
            ([b'/', b'/', rest @ ..], 0) => {
                &rest[rest.iter().take_while(|byte| **byte != b'\n').count()..]
            }
            ([b'"', rest @ ..], 0) => after_string(rest),
            ([b'r', rest @ ..], 0) => after_raw_string(rest).unwrap_or(rest),
            ([b'(' | b'[' | b'{', rest @ ..], 0) => {
                depth += 1;
                knots += usize::from(depth == KNOT_DEPTH);
                FileError::check_limit(depth, MAX_NESTING, "levels of nested brackets")?;
                rest
            }
            ([b')' | b']' | b'}', rest @ ..], 0) => {
                depth = depth.saturating_sub(1);
                rest
            }
            ([_, rest @ ..], _) => rest,
        };
    }
}

/// What follows a string whose opening quote has been passed.
fn after_string(mut text: &[u8]) -> &[u8] {
    loop {
        text = match text {
            [] => return text,
            [b'"', rest @ ..] => return rest,
            [b'\\', _, rest @ ..] | [_, rest @ ..] => rest,
        };
    }
}

/// The same for a raw string and its `r`, if that is what this is.
fn after_raw_string(text: &[u8]) -> Option<&[u8]> {
    let hashes = |text: &[u8]| text.iter().take_while(|byte| **byte == b'#').count();
    let fence = hashes(text);
    let mut rest = text[fence..].strip_prefix(b"\"")?;
    while let Some(quote) = rest.iter().position(|byte| *byte == b'"') {
        rest = &rest[quote + 1..];
        if hashes(rest) >= fence {
            return Some(&rest[fence..]);
        }
    }
    Some(&[])
}

#[derive(Deserialize)]
#[serde(rename = "Spline")]
struct VersionOnly {
    #[serde(default, rename = "version")]
    _version: read::Version,
}

/// Reading [`VersionOnly`] can raise no other message of ours.
fn is_about_version(error: &ron::error::SpannedError) -> bool {
    matches!(error.code, ron::Error::Message(_))
}
