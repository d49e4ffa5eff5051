//! A message that has arrived, and is not yet verified.

use std::fmt;

use super::{
    Binding, Kind,
    query::{self, QuerySignature},
};
use crate::{
    Assertion, AuthnRequest, Error, Expected, LogoutRequest, LogoutResponse, Trust,
    encoding::{from_post_value, xml_text},
    error::within,
    limits::{MAX_ENCODED_BYTES, MAX_RELAY_STATE_BYTES},
    message::{read_id, read_issuer, validate_response},
    signature::is_signed,
    uri::{ASSERTION, SOAP},
    xml::{Document, Node},
};

/// A well-formed message. Its accessors tell what it claims, so that the caller can find the partner.
///
/// The methods that take a [`Trust`] verify it. Each signature that is present must be valid and
/// cover the whole message, unless the partner has no certificates and none is required. For all
/// but an assertion, the caller checks the issuer, the destination and the times.
#[derive(Clone)]
pub struct Incoming {
    binding: Binding,
    xml: String,
    query_signature: Option<QuerySignature>,
    relay_state: Option<String>,
    kind: Kind,
    id: String,
    issuer: Option<String>,
    in_response_to: Option<String>,
    destination: Option<String>,
    signed: bool,
}

impl Incoming {
    /// Reads the query string of the HTTP-Redirect binding, exactly as it came.
    pub fn from_redirect(raw_query: &str) -> Result<Self, Error> {
        let query = query::read(raw_query)?;
        let incoming = Self::new(Binding::Redirect, query.xml, query.relay_state, query.signature)?;
        if incoming.kind.parameter() != query.parameter {
            return Err(Error::Invalid(query.parameter));
        }
        Ok(incoming)
    }

    /// Reads the values of a form's `SAMLRequest` or `SAMLResponse`, and its `RelayState`.
    pub fn from_post(message: &str, relay_state: Option<&str>) -> Result<Self, Error> {
        Self::new(Binding::Post, from_post_value(message)?, relay_state.map(str::to_owned), None)
    }

    /// Reads a SOAP 1.1 envelope.
    pub fn from_soap(envelope: &[u8]) -> Result<Self, Error> {
        within(envelope.len(), MAX_ENCODED_BYTES, "the encoded size in bytes")?;
        Self::new(Binding::Soap, xml_text(envelope)?, None, None)
    }

    fn new(
        binding: Binding,
        xml: String,
        relay_state: Option<String>,
        query_signature: Option<QuerySignature>,
    ) -> Result<Self, Error> {
        let length = relay_state.as_ref().map_or(0, String::len);
        within(length, MAX_RELAY_STATE_BYTES, "the size of RelayState in bytes")?;
        let document = Document::message(&xml)?;
        let message = message_in(&document, binding)?;
        let kind = Kind::of(message)?;
        // An unsigned response may leave it to its assertion to name the issuer.
        let assertion = message.children(ASSERTION, "Assertion").next();
        let assertion = assertion.filter(|_| kind == Kind::Response);
        let id = read_id(message)?;
        let issuer = read_issuer(message)?.or_else(|| read_issuer(assertion?).ok()?);
        let in_response_to = message.string("InResponseTo");
        let destination = message.uri("Destination");
        let signed =
            query_signature.is_some() || is_signed(message) || assertion.is_some_and(is_signed);
        drop(document);
        Ok(Self {
            binding,
            xml,
            query_signature,
            relay_state,
            kind,
            id,
            issuer,
            in_response_to,
            destination,
            signed,
        })
    }

    pub fn binding(&self) -> Binding {
        self.binding
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    pub fn issuer(&self) -> Option<&str> {
        self.issuer.as_deref()
    }

    pub fn in_response_to(&self) -> Option<&str> {
        self.in_response_to.as_deref()
    }

    pub fn destination(&self) -> Option<&str> {
        self.destination.as_deref()
    }

    /// Whether it shows a signature, valid or not. One inside an encrypted assertion is not seen.
    pub fn is_signed(&self) -> bool {
        self.signed
    }

    /// Whether reading it with `trust` verifies a signature. With no certificate, one is ignored.
    pub fn is_checked_by(&self, trust: &Trust) -> bool {
        self.signed && !trust.certificates.is_empty()
    }

    pub fn relay_state(&self) -> Option<&str> {
        self.relay_state.as_deref()
    }

    pub fn authn_request(
        &self,
        trust: &Trust,
        signature_required: bool,
    ) -> Result<AuthnRequest, Error> {
        self.require(Kind::AuthnRequest, "an AuthnRequest")?;
        self.verified(trust, signature_required, AuthnRequest::read)
    }

    pub fn logout_request(
        &self,
        trust: &Trust,
        signature_required: bool,
    ) -> Result<LogoutRequest, Error> {
        self.require(Kind::LogoutRequest, "a LogoutRequest")?;
        self.verified(trust, signature_required, LogoutRequest::read)
    }

    pub fn logout_response(
        &self,
        trust: &Trust,
        signature_required: bool,
    ) -> Result<LogoutResponse, Error> {
        self.require(Kind::LogoutResponse, "a LogoutResponse")?;
        self.verified(trust, signature_required, LogoutResponse::read)
    }

    /// Validates a `Response` as a service provider, and gives its assertion. The caller must still
    /// match [`Assertion::in_response_to`] with a request, and refuse an ID that it has seen.
    pub fn assertion(&self, trust: &Trust, expected: &Expected<'_>) -> Result<Assertion, Error> {
        self.require(Kind::Response, "a Response")?;
        // SAML Profiles §4.1.2: a response never travels in a URL.
        if self.binding != Binding::Post {
            return Err(Error::Unexpected("a Response in the HTTP-POST binding"));
        }
        validate_response(Document::message(&self.xml)?.root()?, trust, expected)
    }

    fn require(&self, kind: Kind, name: &'static str) -> Result<(), Error> {
        if self.kind == kind { Ok(()) } else { Err(Error::Unexpected(name)) }
    }

    fn verified<T>(
        &self,
        trust: &Trust,
        signature_required: bool,
        read: fn(Node<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if signature_required && !self.signed {
            return Err(Error::Unsigned);
        }
        let document = Document::message(&self.xml)?;
        let message = message_in(&document, self.binding)?;
        if signature_required || !trust.certificates.is_empty() {
            self.query_signature.iter().try_for_each(|signature| signature.verify(trust))?;
            trust.verify_enveloped(&[message])?;
        }
        read(message)
    }
}

fn message_in<'a>(document: &'a Document<'_>, binding: Binding) -> Result<Node<'a>, Error> {
    let root = document.root()?;
    if binding != Binding::Soap {
        return Ok(root);
    }
    if !root.is(SOAP, "Envelope") {
        return Err(Error::Unexpected("a SOAP 1.1 envelope"));
    }
    // SAML Bindings §3.2.2.1: the body holds one message and nothing else.
    let mut contents = root.child(SOAP, "Body")?.elements();
    match (contents.next(), contents.next()) {
        (Some(fault), _) if fault.is(SOAP, "Fault") => Err(Error::SoapFault),
        (Some(message), None) => Ok(message),
        _ => Err(Error::Invalid("the SOAP body")),
    }
}

impl fmt::Debug for Incoming {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Incoming")
            .field("kind", &self.kind)
            .field("id", &self.id)
            .field("issuer", &self.issuer)
            .finish_non_exhaustive()
    }
}
