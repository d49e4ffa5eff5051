//! How a partner names a person (SAML Core §2.2.3).

use std::fmt;

use crate::{
    Error,
    uri::ASSERTION,
    xml::{Element, Node},
};

#[derive(Clone, Default, PartialEq, Eq)]
pub struct NameId {
    /// It is never trimmed, because two accounts of a partner could differ in white space alone.
    pub value: String,
    pub format: Option<String>,
    pub name_qualifier: Option<String>,
    pub sp_name_qualifier: Option<String>,
}

impl NameId {
    /// The `NameID` that is a child of `parent`. A blank one names nobody, and counts as absent.
    pub(crate) fn read_in(parent: Node<'_>) -> Result<Option<Self>, Error> {
        let Some(node) = parent.optional(ASSERTION, "NameID")? else { return Ok(None) };
        if node.elements().next().is_some() {
            return Err(Error::Invalid("NameID"));
        }
        let name_id = Self {
            value: node.text(),
            format: node.uri("Format"),
            name_qualifier: node.string("NameQualifier"),
            sp_name_qualifier: node.string("SPNameQualifier"),
        };
        Ok(Some(name_id).filter(|name_id| !name_id.value.trim().is_empty()))
    }

    pub(crate) fn write(&self) -> Element {
        Element::new("saml:NameID")
            .optional("Format", self.format.as_ref())
            .optional("NameQualifier", self.name_qualifier.as_ref())
            .optional("SPNameQualifier", self.sp_name_qualifier.as_ref())
            .text(&self.value)
    }
}

impl fmt::Debug for NameId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("NameId").field("format", &self.format).finish_non_exhaustive()
    }
}
