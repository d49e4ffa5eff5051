//! Reads an element. Names match by namespace, and never by prefix.

use std::collections::BTreeMap;

use annal_events::Time;
use uppsala::{Document, NodeId};

use crate::Error;

const WHITE_SPACE: [char; 4] = [' ', '\t', '\r', '\n'];

/// An element of a parsed document.
#[derive(Clone, Copy)]
pub struct Node<'a> {
    pub tree: &'a Document<'a>,
    pub id: NodeId,
}

impl<'a> Node<'a> {
    fn element(self, id: NodeId) -> Option<Self> {
        self.tree.element_qname_parts(id).map(|_| Self { id, ..self })
    }

    /// The namespace and the local name.
    pub fn name(self) -> (&'a str, &'a str) {
        let (namespace, _, name) = self.tree.element_qname_parts(self.id).unwrap_or_default();
        (namespace.unwrap_or_default(), name)
    }

    pub fn is(self, namespace: &str, name: &str) -> bool {
        self.name() == (namespace, name)
    }

    pub fn parent(self) -> Option<Self> {
        self.element(self.tree.parent(self.id)?)
    }

    pub fn is_child_of(self, parent: Self) -> bool {
        self.tree.parent(self.id) == Some(parent.id)
    }

    pub fn elements(self) -> impl Iterator<Item = Self> {
        self.tree.children_iter(self.id).filter_map(move |id| self.element(id))
    }

    /// This element and all below it, in document order.
    pub fn subtree(self) -> impl Iterator<Item = Self> {
        let below = self.tree.descendants(self.id).into_iter();
        std::iter::once(self).chain(below.filter_map(move |id| self.element(id)))
    }

    pub fn children(self, namespace: &str, name: &str) -> impl Iterator<Item = Self> {
        self.elements().filter(move |child| child.is(namespace, name))
    }

    /// A child that may appear once. A second is refused, because two readers could choose apart.
    pub fn optional(self, namespace: &str, name: &'static str) -> Result<Option<Self>, Error> {
        let mut children = self.children(namespace, name);
        match (children.next(), children.next()) {
            (child, None) => Ok(child),
            _ => Err(Error::Repeated(name)),
        }
    }

    pub fn child(self, namespace: &str, name: &'static str) -> Result<Self, Error> {
        self.optional(namespace, name)?.ok_or(Error::Missing(name))
    }

    /// All text directly inside, joined, so that a comment cannot cut it short.
    pub fn text(self) -> String {
        self.tree.children_iter(self.id).filter_map(|id| self.tree.text_content(id)).collect()
    }

    /// The text without the white space around it, for a URI or a number.
    pub fn trimmed_text(self) -> String {
        self.text().trim_matches(WHITE_SPACE).to_owned()
    }

    /// An attribute without a namespace, exactly as it is. An empty one counts as absent.
    pub fn attribute(self, name: &str) -> Option<&'a str> {
        self.tree.get_attribute_exact(self.id, None, name).filter(|value| !value.is_empty())
    }

    pub fn qualified_attribute(self, namespace: &str, name: &str) -> Option<&'a str> {
        self.tree.get_attribute_exact(self.id, Some(namespace), name)
    }

    pub fn required(self, name: &'static str) -> Result<&'a str, Error> {
        self.attribute(name).ok_or(Error::Missing(name))
    }

    pub fn string(self, name: &str) -> Option<String> {
        self.attribute(name).map(str::to_owned)
    }

    pub fn uri(self, name: &str) -> Option<String> {
        self.attribute(name).map(|value| value.trim_matches(WHITE_SPACE).to_owned())
    }

    pub fn boolean(self, name: &'static str) -> Result<Option<bool>, Error> {
        self.parsed(name, |value| match value.to_ascii_lowercase().as_str() {
            "true" | "1" => Some(true),
            "false" | "0" => Some(false),
            _ => None,
        })
    }

    pub fn index(self, name: &'static str) -> Result<Option<u16>, Error> {
        self.parsed(name, |value| value.parse().ok())
    }

    /// SAML Core §1.3.3: a time is in UTC, even where it does not say so.
    pub fn time(self, name: &'static str) -> Result<Option<Time>, Error> {
        self.parsed(name, |value| {
            // .NET writes "never" as the last day of 9999, which is just beyond `Time`.
            let never = || value.starts_with("9999-12-31T").then(|| Time::from_millis(i64::MAX));
            value.parse().or_else(|_| format!("{value}Z").parse()).ok().or_else(never)
        })
    }

    pub fn required_time(self, name: &'static str) -> Result<Time, Error> {
        self.time(name)?.ok_or(Error::Missing(name))
    }

    fn parsed<T>(
        self,
        name: &'static str,
        parse: impl Fn(&str) -> Option<T>,
    ) -> Result<Option<T>, Error> {
        let value = self.attribute(name).map(|value| value.trim_matches(WHITE_SPACE));
        value.map(|value| parse(value).ok_or(Error::Invalid(name))).transpose()
    }

    /// The namespaces in scope, by prefix. The default namespace has the empty prefix.
    pub fn namespaces(self) -> BTreeMap<&'a str, &'a str> {
        let mut namespaces = BTreeMap::new();
        for node in std::iter::successors(Some(self), |node| node.parent()) {
            self.tree.for_each_ns_decl(node.id, |prefix, name| {
                namespaces.entry(prefix).or_insert(name);
            });
        }
        namespaces
    }
}
