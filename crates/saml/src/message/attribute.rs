//! The attributes of an assertion (SAML Core §2.7.3).

use std::{collections::HashMap, fmt};

use crate::{
    Error, NameId,
    uri::{ASSERTION, XSI},
    xml::{Element, Node},
};

/// An attribute. Its name and its values are kept exactly, and never split or joined.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Attribute {
    pub name: String,
    pub friendly_name: Option<String>,
    pub values: Vec<String>,
}

impl Attribute {
    /// Reads every statement of the assertion, and merges attributes that have the same name.
    pub(crate) fn read_all(assertion: Node<'_>) -> Result<Vec<Self>, Error> {
        let mut attributes: Vec<Self> = Vec::new();
        let mut positions = HashMap::new();
        let statements = assertion.children(ASSERTION, "AttributeStatement");
        for node in statements.flat_map(|statement| statement.children(ASSERTION, "Attribute")) {
            let name = node.required("Name")?;
            let position = *positions.entry(name).or_insert_with(|| {
                attributes.push(Self { name: name.to_owned(), ..Self::default() });
                attributes.len() - 1
            });
            if let Some(attribute) = attributes.get_mut(position) {
                attribute.friendly_name =
                    attribute.friendly_name.take().or_else(|| node.string("FriendlyName"));
                attribute
                    .values
                    .extend(node.children(ASSERTION, "AttributeValue").filter_map(value));
            }
        }
        Ok(attributes)
    }

    pub(crate) fn write(&self) -> Element {
        let format = if is_uri(&self.name) { "uri" } else { "basic" };
        let values = self.values.iter().map(|value| {
            Element::new("saml:AttributeValue").attribute("xsi:type", "xs:string").text(value)
        });
        Element::new("saml:Attribute")
            .attribute("Name", &self.name)
            .attribute(
                "NameFormat",
                format!("urn:oasis:names:tc:SAML:2.0:attrname-format:{format}"),
            )
            .optional("FriendlyName", self.friendly_name.as_ref())
            .children(values)
    }
}

/// Text, or a `NameID` as in eduPersonTargetedID. Nil and other structures are left out.
fn value(node: Node<'_>) -> Option<String> {
    if matches!(node.qualified_attribute(XSI, "nil"), Some("true" | "1")) {
        return None;
    }
    match node.elements().next() {
        None => Some(node.text()),
        Some(_) => NameId::read_in(node).ok()?.map(|name_id| name_id.value),
    }
}

/// Whether the name begins with a scheme (RFC 3986 §3.1).
fn is_uri(name: &str) -> bool {
    let is_scheme = |scheme: &str| {
        scheme.starts_with(|first: char| first.is_ascii_alphabetic())
            && scheme.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte))
    };
    !name.contains(char::is_whitespace)
        && name.split_once(':').is_some_and(|(scheme, _)| is_scheme(scheme))
}

impl fmt::Debug for Attribute {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Attribute").field("name", &self.name).finish_non_exhaustive()
    }
}
