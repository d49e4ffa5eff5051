//! The messages of the browser login and single logout profiles (SAML Profiles §4.1, §4.4).

mod assertion;
mod attribute;
mod authn_request;
mod logout;
mod name_id;
mod response;
mod status;
mod validation;

use annal_events::Time;
pub use assertion::Assertion;
pub use attribute::Attribute;
pub use authn_request::{AuthnRequest, Comparison, RequestedAuthnContext};
pub use logout::{LogoutRequest, LogoutResponse};
pub use name_id::NameId;
pub use response::{ErrorResponse, IssuedResponse, Response, Signed};
pub use status::{Status, StatusCode};
pub use validation::{Expected, is_assertion, validate_response};

use crate::{
    Error,
    error::within,
    limits::MAX_ID_BYTES,
    uri::{ASSERTION, PROTOCOL},
    xml::{Element, Node},
};

/// What every message and assertion begins with.
fn start(name: &'static str, id: &str, issue_instant: Time, issuer: &str) -> Element {
    Element::new(name)
        .optional("xmlns:samlp", name.starts_with("samlp:").then_some(PROTOCOL))
        .attribute("xmlns:saml", ASSERTION)
        .attribute("ID", id)
        .attribute("Version", "2.0")
        .attribute("IssueInstant", issue_instant)
        .child(Element::new("saml:Issuer").text(issuer))
}

/// The ID of a message or an assertion, which must be of SAML 2.0.
pub fn read_id(element: Node<'_>) -> Result<String, Error> {
    if element.required("Version")? != "2.0" {
        return Err(Error::Invalid("Version"));
    }
    let id = element.required("ID")?;
    within(id.len(), MAX_ID_BYTES, "the size of an ID in bytes")?;
    Ok(id.to_owned())
}

pub fn read_issuer(element: Node<'_>) -> Result<Option<String>, Error> {
    Ok(element.optional(ASSERTION, "Issuer")?.map(Node::trimmed_text))
}

fn required_issuer(element: Node<'_>) -> Result<String, Error> {
    read_issuer(element)?.ok_or(Error::Missing("Issuer"))
}
