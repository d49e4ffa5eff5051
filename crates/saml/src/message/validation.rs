//! Finds the one assertion of a response that a signature vouches for (SAML Profiles §4.1.4.3).
//!
//! Signature wrapping works where a verifier checks one element and a reader takes another. So a
//! response may hold only one assertion, each signature must be a child of what it signs, and the
//! assertion is read from the tree that was verified, by stepping only from parent to child.

use annal_events::{Time, TimeSpan};

use super::read_issuer;
use crate::{
    Assertion, Error, SigningKey, Status, Trust,
    encryption::decrypt,
    error::excerpt,
    signature::is_signed,
    uri::ASSERTION,
    xml::{Document, Element, Node},
};

/// What a service provider expects of a response.
#[derive(Clone, Copy, Debug)]
pub struct Expected<'a> {
    /// The identity provider's entity ID.
    pub issuer: &'a str,
    /// Our own entity ID.
    pub audience: &'a str,
    /// Our assertion consumer service.
    pub acs_url: &'a str,
    pub now: Time,
    pub clock_skew: TimeSpan,
    pub decryption_keys: &'a [&'a SigningKey],
}

pub fn validate_response(
    response: Node<'_>,
    trust: &Trust,
    expected: &Expected<'_>,
) -> Result<Assertion, Error> {
    let status = Status::read_in(response)?;
    if !status.is_success() {
        // Many identity providers do not sign a failure, and it admits nobody.
        trust.verify_enveloped(&[response])?;
        check_addressing(response, expected)?;
        return Err(Error::Status(status));
    }

    let assertion = only_assertion(response)?;
    let is_encrypted = assertion.is(ASSERTION, "EncryptedAssertion");
    let signable: &[Node<'_>] = if is_encrypted { &[response] } else { &[response, assertion] };
    trust.verify_enveloped(signable)?;
    check_addressing(response, expected)?;
    if !is_encrypted {
        return read_verified(assertion, response, expected);
    }

    let plaintext = decrypt(assertion, expected.decryption_keys, is_signed(response))?;
    // Some partners encrypt an assertion that stands alone. Others rely on the namespaces around
    // it, either to parse it at all or to canonicalise it as it was signed.
    let alone = read_decrypted(&plaintext, false, response, trust, expected);
    if !matches!(alone, Err(Error::Decryption | Error::Signature)) {
        return alone;
    }
    match read_decrypted(&in_context(plaintext, assertion), true, response, trust, expected) {
        Err(Error::Decryption) => alone,
        result => result,
    }
}

pub fn is_assertion(node: &Node<'_>) -> bool {
    matches!(node.name(), (ASSERTION, "Assertion" | "EncryptedAssertion"))
}

/// The only assertion anywhere below `parent`, which must be its direct child.
fn only_assertion(parent: Node<'_>) -> Result<Node<'_>, Error> {
    let mut assertions = parent.subtree().filter(is_assertion);
    match (assertions.next(), assertions.next()) {
        (Some(assertion), None) if assertion.is_child_of(parent) => Ok(assertion),
        _ => Err(Error::AssertionCount),
    }
}

fn check_addressing(response: Node<'_>, expected: &Expected<'_>) -> Result<(), Error> {
    if let Some(issuer) = read_issuer(response)?.filter(|issuer| issuer != expected.issuer) {
        return Err(Error::Issuer(excerpt(&issuer)));
    }
    // SAML Bindings §3.5.5.2: a signed message must name its destination.
    match response.uri("Destination") {
        Some(url) if url != expected.acs_url => Err(Error::Destination(excerpt(&url))),
        None if is_signed(response) => Err(Error::Missing("Destination")),
        _ => Ok(()),
    }
}

fn in_context(plaintext: String, encrypted: Node<'_>) -> String {
    let declare = |context: Element, (prefix, name): (&str, &str)| match prefix {
        "" => context.attribute("xmlns", name),
        prefix => context.attribute(&format!("xmlns:{prefix}"), name),
    };
    let context = encrypted.namespaces().into_iter().fold(Element::new("context"), declare);
    context.xml(plaintext).to_string()
}

fn read_decrypted(
    xml: &str,
    has_context: bool,
    response: Node<'_>,
    trust: &Trust,
    expected: &Expected<'_>,
) -> Result<Assertion, Error> {
    let document = Document::message(xml).map_err(|_| Error::Decryption)?;
    let root = document.root()?;
    let assertion = if has_context { root.elements().next() } else { Some(root) };
    let assertion =
        assertion.filter(|node| node.is(ASSERTION, "Assertion")).ok_or(Error::Decryption)?;
    if root.subtree().filter(is_assertion).count() != 1 {
        return Err(Error::AssertionCount);
    }
    trust.verify_enveloped(&[assertion])?;
    read_verified(assertion, response, expected)
}

/// Both elements' signatures must have been verified, where they have any.
fn read_verified(
    assertion: Node<'_>,
    response: Node<'_>,
    expected: &Expected<'_>,
) -> Result<Assertion, Error> {
    if !is_signed(response) && !is_signed(assertion) {
        return Err(Error::Unsigned);
    }
    let mut assertion = Assertion::read(assertion, expected)?;
    match (response.attribute("InResponseTo"), &assertion.in_response_to) {
        (None, _) => {}
        (Some(outer), Some(inner)) if outer == inner => {}
        // Without the response's own signature, anyone could have added the attribute.
        (Some(outer), None) if is_signed(response) => assertion.in_response_to = Some(outer.into()),
        (Some(_), _) => return Err(Error::InResponseTo),
    }
    Ok(assertion)
}
