//! The only way by which XML from outside becomes a tree.

use std::collections::HashSet;

use uppsala::{Parser, PullEvent, PullParser};

use super::Node;
use crate::{Error, error::within, limits::*};

pub struct Document<'a>(uppsala::Document<'a>);

impl<'a> Document<'a> {
    pub fn message(xml: &'a str) -> Result<Self, Error> {
        Self::evidence(xml)?.with_unique_ids()
    }

    pub fn metadata(xml: &'a str) -> Result<Self, Error> {
        Self::parse(xml, MAX_METADATA_BYTES, MAX_METADATA_NODES)?.with_unique_ids()
    }

    /// A message under investigation. It may repeat an ID, as forged ones often do.
    pub fn evidence(xml: &'a str) -> Result<Self, Error> {
        Self::parse(xml, MAX_MESSAGE_BYTES, MAX_MESSAGE_NODES)
    }

    pub fn root(&self) -> Result<Node<'_>, Error> {
        let id = self.0.document_element().ok_or(Error::Xml)?;
        Ok(Node { tree: &self.0, id })
    }

    fn parse(xml: &'a str, max_bytes: usize, max_nodes: usize) -> Result<Self, Error> {
        within(xml.len(), max_bytes, "the size of the XML in bytes")?;
        check_limits(xml, max_nodes)?;
        Parser::new().with_forbid_dtd(true).parse(xml).map(Self).map_err(|_| Error::Xml)
    }

    /// Takes every attribute that a verifier could resolve a reference by, in any namespace.
    fn with_unique_ids(self) -> Result<Self, Error> {
        let mut seen = HashSet::new();
        let mut unique = true;
        for node in self.root()?.subtree() {
            self.0.for_each_attribute_full(node.id, |_, _, name, value| {
                if matches!(name, "ID" | "Id" | "id" | "AssertionID") {
                    unique &= seen.insert(value);
                }
            });
        }
        if unique { Ok(self) } else { Err(Error::DuplicateId) }
    }
}

/// Streams through the document, so that one above a limit is refused before its tree is built.
fn check_limits(xml: &str, max_nodes: usize) -> Result<(), Error> {
    within(most_attributes(xml), MAX_ATTRIBUTES, "the number of an element's attributes")?;
    let mut nodes = 0;
    // How many namespaces each open element declares.
    let mut open = Vec::new();
    for event in PullParser::new(xml).with_forbid_dtd(true) {
        // The parser's own message can quote the document, so it is dropped.
        match event.map_err(|_| if has_dtd(xml) { Error::Dtd } else { Error::Xml })? {
            PullEvent::StartElement { attributes, namespace_declarations, .. } => {
                nodes += 1 + attributes.len() + namespace_declarations.len();
                open.push(namespace_declarations.len());
                within(open.len(), MAX_DEPTH, "the depth of the XML")?;
                within(open.iter().sum(), MAX_NAMESPACES, "the number of namespaces in scope")?;
                for (prefix, name) in &namespace_declarations {
                    let length = prefix.len().max(name.len());
                    within(length, MAX_NAMESPACE_BYTES, "the length of a namespace")?;
                }
            }
            PullEvent::EndElement { .. } => drop(open.pop()),
            PullEvent::Doctype(_) => return Err(Error::Dtd),
            PullEvent::StartNamespace { .. } | PullEvent::EndNamespace => {}
            _ => nodes += 1,
        }
        within(nodes, max_nodes, "the number of XML nodes")?;
    }
    Ok(())
}

/// The most quoted values in any tag. They are counted before the parser runs, because it compares
/// each attribute with every other, which takes seconds for one tag of a megabyte.
fn most_attributes(xml: &str) -> usize {
    let count = |tag: &str| {
        let (mut values, mut quote) = (0, None);
        for byte in tag.bytes() {
            match (quote, byte) {
                (None, b'>') => break,
                (None, b'"' | b'\'') => (values, quote) = (values + 1, Some(byte)),
                (Some(opening), _) if opening == byte => quote = None,
                _ => {}
            }
        }
        values
    };
    // A well-formed tag has no `<` inside, even in a value.
    xml.split('<').filter(|tag| !tag.starts_with(['!', '?'])).map(count).max().unwrap_or(0)
}

fn has_dtd(xml: &str) -> bool {
    xml.contains("<!DOCTYPE") || xml.contains("<!ENTITY")
}
