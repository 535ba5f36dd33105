//! From the bytes of a file, however it was saved, to text.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::{FileError, MAX_FILE_BYTES};

/// Decodes a file, with every line ending in a line feed.
pub(super) fn decode(bytes: &[u8]) -> Result<Cow<'_, str>, FileError> {
    FileError::check_limit(bytes.len(), MAX_FILE_BYTES, "bytes")?;
    if bytes.starts_with(&[0xFF, 0xFE, 0, 0]) || bytes.starts_with(&[0, 0, 0xFE, 0xFF]) {
        return Err(FileError::at_start("the file is in UTF-32; save it as UTF-8"));
    }
    // A byte-order mark overrides the guess.
    let (text, ..) = guess_encoding(bytes).decode(bytes);
    // Some tools add a second mark, padding, or a DOS end-of-file character.
    let trimmed = text.trim_start_matches('\u{FEFF}').trim_end_matches(['\0', '\u{1A}']);
    if trimmed.trim().is_empty() {
        return Err(FileError::at_start("the file is empty"));
    }
    if trimmed.len() == text.len() && !text.contains('\r') {
        return Ok(text);
    }
    Ok(trimmed.replace("\r\n", "\n").replace('\r', "\n").into())
}

fn guess_encoding(bytes: &[u8]) -> &'static Encoding {
    match bytes {
        // Both formats start with an ASCII character, which gives away UTF-16 without a mark.
        [1..=255, 0, ..] => UTF_16LE,
        [0, 1..=255, ..] => UTF_16BE,
        _ if str::from_utf8(bytes).is_ok() => UTF_8,
        // In RON, the bytes of a legacy code page can only be in a comment, so any page will do.
        _ => declared_encoding(bytes).unwrap_or(WINDOWS_1252),
    }
}

/// The legacy encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    let declaration =
        bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|byte| *byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

/// The `//` lines that a RON file starts with, where people keep credits and notes.
#[cfg(feature = "editor")]
pub(crate) fn leading_comments(bytes: &[u8]) -> String {
    let text = decode(bytes).unwrap_or_default();
    let lines = text
        .lines()
        .take_while(|line| line.trim_start().starts_with("//") || line.trim().is_empty());
    lines.flat_map(|line| [line, "\n"]).collect()
}
