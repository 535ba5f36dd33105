//! Why a file could not be read or written.

use thiserror::Error;

use crate::spline::SplineError;

/// Why a spline file could not be read or written.
#[derive(Debug, Error)]
#[non_exhaustive]
pub enum FileError {
    /// Something in the text is wrong.
    #[error("line {line}, column {column}: {cause}")]
    Invalid {
        /// The line, from 1.
        line: usize,
        /// The column in characters, from 1.
        column: usize,
        /// What is wrong there.
        cause: String,
    },
    /// The file is beyond one of the limits in `docs/files.md`.
    #[error("the file has more than {limit} {what}")]
    TooLarge {
        /// What there is too much of.
        what: &'static str,
        /// The most that is accepted.
        limit: usize,
    },
    /// The SVG file has no path or shape of any length.
    #[error("the SVG file has no paths; text and images must be converted to paths first")]
    NoPaths,
    /// A knot could not be read back, or did not survive its transforms.
    #[error(transparent)]
    Spline(#[from] SplineError),
    /// A marker could not be read back.
    #[error("the place of the marker {name:?} is not finite, or is beyond ±1e15")]
    InvalidMarker {
        /// The marker's name.
        name: String,
    },
    /// The [scale](super::SvgSettings::scale) of an import is unusable.
    #[error("the import's scale must be positive and finite, but it is {0}")]
    InvalidScale(f32),
    /// The bytes could not be read or written.
    #[error(transparent)]
    Io(#[from] std::io::Error),
}

impl FileError {
    pub(super) fn check_limit(count: usize, limit: usize, what: &'static str) -> Result<(), Self> {
        if count > limit { Err(Self::TooLarge { what, limit }) } else { Ok(()) }
    }

    /// An error about the file as a whole.
    pub(super) fn at_start(cause: impl ToString) -> Self {
        Self::Invalid { line: 1, column: 1, cause: cause.to_string() }
    }
}
