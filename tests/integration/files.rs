//! Reading and writing files.

mod blender;
mod copies;
mod loading;
mod markers;
mod names;
mod ron;
mod svg;
mod svg_css;
pub(crate) mod world;

use fastrand::Rng;

/// The same text as different editors save it. It may hold one `é`, in a comment.
fn encodings(text: &str) -> Vec<Vec<u8>> {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{FEFF}{text}");
    vec![
        marked.clone().into(),
        utf16(&marked, u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(text, u16::to_le_bytes),
        utf16(text, u16::to_be_bytes),
        text.replace('\n', "\r\n").into(),
        text.replace('\n', "\r").into(),
        text.chars().map(|character| character as u8).collect(),
        format!("\n{text}\n\n\u{1A}").into(),
    ]
}

/// Damages a file in a few places.
fn mutate(file: &[u8], rng: &mut Rng) -> Vec<u8> {
    const INSERTS: [&str; 14] =
        ["(", ")", "[", "<g>", "</g>", "\"", ",", "-", "1e39", "e9", "NaN", "&a;", "/*", "é"];
    let mut bytes = file.to_vec();
    for _ in 0..rng.usize(1..4) {
        let from = rng.usize(..=bytes.len());
        let to = (from + rng.usize(..12)).min(bytes.len());
        match rng.u32(0..8) {
            0 => bytes.truncate(from),
            1 => _ = bytes.drain(from..to),
            2 => _ = bytes.splice(from..from, bytes[from..to].to_vec()),
            3 => bytes.insert(from, rng.u8(..)),
            4 | 5 => bytes.insert(from, rng.u8(b'0'..=b'9')),
            _ => _ = bytes.splice(from..from, INSERTS[rng.usize(..INSERTS.len())].bytes()),
        }
    }
    bytes
}
