//! Building along paths.

mod copies;
