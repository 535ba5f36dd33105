//! The `.path.ron` format.

mod read;
mod write;

use serde::Deserialize;

use super::{FileError, MAX_FILE_BYTES, MAX_KNOTS, text};
use crate::spline::Spline;

/// The newest version of the format, and the one that is written.
const VERSION: u32 = 1;

/// In the parser's own count. A real file needs about half.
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
        let options = ron::Options::default().with_recursion_limit(MAX_NESTING);
        options.from_str(&text).map_err(|error| {
            // What looks like a mistake may be something that a newer version allows.
            let error = options
                .from_str::<VersionOnly>(&text)
                .err()
                .filter(is_about_version)
                .unwrap_or(error);
            let cause = match error.code {
                ron::Error::ExceededRecursionLimit => {
                    "the brackets are nested too deeply".to_owned()
                }
                code => code.to_string(),
            };
            FileError::Invalid { line: error.span.start.line, column: error.span.start.col, cause }
        })
    }

    /// Writes a `.path.ron` file that reads back as exactly this spline, one knot to a line.
    ///
    /// # Errors
    ///
    /// If the file could not be read back: a knot is not finite, or there are too many.
    pub fn to_ron(&self) -> Result<String, FileError> {
        self.check_knots()?;
        FileError::check_limit(self.knots().len(), MAX_KNOTS, "knots")?;
        let layout = ron::ser::PrettyConfig::new().depth_limit(2).new_line("\n");
        let text = ron::ser::to_string_pretty(self, layout).map_err(std::io::Error::other)? + "\n";
        FileError::check_limit(text.len(), MAX_FILE_BYTES, "bytes")?;
        Ok(text)
    }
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
