//! Limits that have to hold before the XML parser sees a file, because it recurses into elements
//! and expands entities without bound.

use std::borrow::Cow;

use crate::asset::{FileError, MAX_FILE_BYTES};

/// The deepest nesting of elements, counting those that `use` brings in.
pub(super) const MAX_NESTING: usize = 128;

const MAX_ATTRIBUTES: usize = 512;
const MAX_ENTITIES: usize = 1024;

/// The parser sets memory aside for every `<` and every `=`.
const MAX_TAGS: usize = 4_000_000;
const MAX_ALL_ATTRIBUTES: usize = 8_000_000;

/// Blanks the processing instructions before the root, and keeps every line where it is. XML allows
/// nothing before its declaration, but editors put blank lines, comments and worse there.
pub(super) fn without_header(text: &str) -> Cow<'_, str> {
    let mut rest = text;
    let mut blanked = String::new();
    loop {
        let start = rest.trim_start();
        let ending = if start.starts_with("<?") { "?>" } else { "-->" };
        match start
            .split_once(ending)
            .filter(|_| start.starts_with("<?") || start.starts_with("<!--"))
        {
            Some((_, after)) => {
                blanked.extend(
                    rest[..rest.len() - after.len()]
                        .chars()
                        .map(|it| if it == '\n' { it } else { ' ' }),
                );
                rest = after;
            }
            None if blanked.is_empty() => return text.into(),
            None => return (blanked + rest).into(),
        }
    }
}

pub(super) fn check(text: &str) -> Result<(), FileError> {
    let count = |wanted: u8| text.bytes().filter(|byte| *byte == wanted).count();
    FileError::check_limit(count(b'<'), MAX_TAGS, "tags of elements")?;
    FileError::check_limit(count(b'='), MAX_ALL_ATTRIBUTES, "attributes")?;
    let (mut depth, mut entities, mut longest_entity) = (0_usize, 0, 0);
    let mut rest = text;
    while let Some((_, tag)) = rest.split_once('<') {
        let skip_past = |end: &str| tag.split_once(end).map_or("", |(_, after)| after);
        rest = if let Some(comment) = tag.strip_prefix("!--") {
            comment.split_once("-->").map_or("", |(_, after)| after)
        } else if tag.starts_with("![CDATA[") {
            skip_past("]]>")
        } else if tag.starts_with('?') {
            skip_past("?>")
        } else {
            let (body, after) = split_tag(tag)?;
            if body.starts_with("!ENTITY") {
                let refers_to_entity =
                    body.split('&').skip(1).any(|reference| !is_character(reference));
                if refers_to_entity || body.contains('<') {
                    return Err(FileError::at_start(
                        "an entity in the DOCTYPE holds an element or another entity",
                    ));
                }
                entities += 1;
                longest_entity = body.len().max(longest_entity);
                FileError::check_limit(entities, MAX_ENTITIES, "entities")?;
            } else if body.starts_with('/') {
                depth = depth.saturating_sub(1);
            } else if !body.starts_with('!') && !body.ends_with('/') {
                depth += 1;
                FileError::check_limit(depth, MAX_NESTING, "levels of nested elements")?;
            }
            after
        };
    }
    let references = text.split('&').skip(1).filter(|reference| !is_character(reference)).count();
    FileError::check_limit(
        references.saturating_mul(longest_entity),
        MAX_FILE_BYTES,
        "bytes once its entities are expanded",
    )
}

/// Whether the text after an ampersand stands for a single character.
fn is_character(reference: &str) -> bool {
    ["#", "amp;", "lt;", "gt;", "quot;", "apos;"].iter().any(|start| reference.starts_with(start))
}

/// Splits at the end of a tag, or at the start of a DOCTYPE's own declarations.
fn split_tag(tag: &str) -> Result<(&str, &str), FileError> {
    let (mut at, mut attributes) = (0, 0);
    while let Some(offset) = tag[at..].find(['>', '[', '"', '\'']) {
        at += offset;
        let mark = &tag[at..=at];
        if matches!(mark, ">" | "[") {
            return Ok((&tag[..at], &tag[at + 1..]));
        }
        attributes += 1;
        FileError::check_limit(attributes, MAX_ATTRIBUTES, "attributes on one element")?;
        at = tag[at + 1..].find(mark).map_or(tag.len(), |length| at + length + 2);
    }
    Ok((tag, ""))
}
