//! Bounded parsing, reading by namespace, and writing.

mod node;
mod parse;
mod write;

pub use node::Node;
pub use parse::Document;
pub use write::Element;
