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
        // RON declares none. Its comments do not matter, and its markers' names are taken as Western.
        _ => declared_encoding(bytes).unwrap_or(WINDOWS_1252),
    }
}

/// The legacy encoding that an XML declaration names.
fn declared_encoding(bytes: &[u8]) -> Option<&'static Encoding> {
    // Some tools put a comment before it.
    let head = &bytes[..bytes.len().min(4096)];
    let start = head.windows(5).position(|it| it == b"<?xml")?;
    let declaration = bytes[start..].split(|byte| *byte == b'>').next()?;
    let (_, rest) = str::from_utf8(declaration).ok()?.split_once("encoding")?;
    let label = rest.split(['"', '\'']).nth(1)?;
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.is_ascii_compatible() && *encoding != UTF_8)
}

/// The comments that a RON file starts with, where people keep credits and notes. Those in a legacy
/// code page are left as the bytes that they are, since nothing says which page it is.
#[cfg(feature = "editor")]
pub(crate) fn leading_comments(bytes: &[u8]) -> Vec<u8> {
    let is_legacy = Encoding::for_bom(bytes).is_none()
        && ![UTF_8, UTF_16LE, UTF_16BE].contains(&guess_encoding(bytes));
    let text = decode(bytes).unwrap_or_default();
    let header = &text[..text.len() - after_comments(text.as_bytes()).len()];
    // Every byte is a character in the page that it was decoded by, so this gives them back.
    if is_legacy { guess_encoding(bytes).encode(header).0.into() } else { header.into() }
}

#[cfg(feature = "editor")]
fn after_comments(mut text: &[u8]) -> &[u8] {
    let mut depth = 0_usize;
    loop {
        (text, depth) = match (text.trim_ascii_start(), depth) {
            ([b'/', b'*', rest @ ..], _) => (rest, depth + 1),
            ([b'*', b'/', rest @ ..], 1..) => (rest, depth - 1),
            ([_, rest @ ..], 1..) => (rest, depth),
            ([b'/', b'/', rest @ ..], 0) => {
                (&rest[rest.iter().take_while(|byte| **byte != b'\n').count()..], 0)
            }
            (rest, _) => return rest,
        };
    }
}
