//! The identity provider's answer to a login (SAML Profiles §4.1.4.2).

use std::fmt;

use annal_events::Time;

use super::start;
use crate::{
    Attribute, Encryption, Error, Fingerprint, Kind, NameId, Post, SigningKey, Status,
    inspect::{fingerprint_of_written, sha256},
    signature,
    uri::{BEARER, XS, XSI},
    xml::Element,
};

/// A successful response, with its one assertion.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Response {
    pub id: String,
    pub assertion_id: String,
    pub issuer: String,
    /// The assertion consumer service, which is also the confirmation's `Recipient`.
    pub destination: String,
    /// It is absent from a login that began at the identity provider.
    pub in_response_to: Option<String>,
    pub audience: String,
    pub issue_instant: Time,
    pub not_before: Time,
    pub not_on_or_after: Time,
    pub name_id: NameId,
    pub session_index: String,
    pub session_not_on_or_after: Option<Time>,
    pub authn_instant: Time,
    pub authn_context_class_ref: String,
    pub attributes: Vec<Attribute>,
}

/// Which elements are signed.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Signed {
    #[default]
    Both,
    Response,
    Assertion,
}

/// A response as it is sent, with what identifies its assertion later.
#[derive(Clone, PartialEq, Eq)]
pub struct IssuedResponse {
    pub xml: String,
    /// The fingerprint of the plain assertion.
    pub fingerprint: Fingerprint,
    /// The fingerprint of the cipher value, if the assertion is encrypted.
    pub encrypted_fingerprint: Option<Fingerprint>,
}

/// A response that refuses the login.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ErrorResponse {
    pub id: String,
    pub issuer: String,
    pub issue_instant: Time,
    pub destination: String,
    pub in_response_to: Option<String>,
    pub status: Status,
}

impl Response {
    /// Signs the assertion, encrypts it, and then signs the response, each as far as is asked.
    pub fn issue(
        &self,
        key: &SigningKey,
        signed: Signed,
        encryption: Option<&Encryption>,
    ) -> Result<IssuedResponse, Error> {
        if self.id == self.assertion_id {
            return Err(Error::DuplicateId);
        }
        let assertion =
            signature::write(self.assertion(), (signed != Signed::Response).then_some(key))?;
        let fingerprint = fingerprint_of_written(&assertion)?;
        let response = start("samlp:Response", &self.id, self.issue_instant, &self.issuer)
            .attribute("Destination", &self.destination)
            .optional("InResponseTo", self.in_response_to.as_ref())
            .child(Status::SUCCESS.write());
        let (response, encrypted_fingerprint) = match encryption {
            Some(encryption) => {
                let (encrypted, value) = encryption.encrypt(&assertion).ok_or(Error::Encryption)?;
                (response.child(encrypted), Some(sha256(&value)))
            }
            None => (response.xml(assertion), None),
        };
        let xml = signature::write(response, (signed != Signed::Assertion).then_some(key))?;
        Ok(IssuedResponse { xml, fingerprint, encrypted_fingerprint })
    }

    /// It declares every namespace that it uses, so that it stands alone once it is decrypted.
    fn assertion(&self) -> Element {
        let confirmation_data = Element::new("saml:SubjectConfirmationData")
            .attribute("NotOnOrAfter", self.not_on_or_after)
            .attribute("Recipient", &self.destination)
            .optional("InResponseTo", self.in_response_to.as_ref());
        let confirmation = Element::new("saml:SubjectConfirmation")
            .attribute("Method", BEARER)
            .child(confirmation_data);
        let audience = Element::new("saml:Audience").text(&self.audience);
        let conditions = Element::new("saml:Conditions")
            .attribute("NotBefore", self.not_before)
            .attribute("NotOnOrAfter", self.not_on_or_after)
            .child(Element::new("saml:AudienceRestriction").child(audience));
        let class = Element::new("saml:AuthnContextClassRef").text(&self.authn_context_class_ref);
        let authn_statement = Element::new("saml:AuthnStatement")
            .attribute("AuthnInstant", self.authn_instant)
            .attribute("SessionIndex", &self.session_index)
            .optional("SessionNotOnOrAfter", self.session_not_on_or_after)
            .child(Element::new("saml:AuthnContext").child(class));
        // The schema does not allow an empty statement.
        let attribute_statement = (!self.attributes.is_empty()).then(|| {
            Element::new("saml:AttributeStatement")
                .children(self.attributes.iter().map(Attribute::write))
        });
        start("saml:Assertion", &self.assertion_id, self.issue_instant, &self.issuer)
            .attribute("xmlns:xs", XS)
            .attribute("xmlns:xsi", XSI)
            .child(Element::new("saml:Subject").child(self.name_id.write()).child(confirmation))
            .child(conditions)
            .child(authn_statement)
            .children(attribute_statement)
    }
}

impl IssuedResponse {
    pub fn post(&self) -> Post {
        Post::new(Kind::Response, &self.xml)
    }
}

impl ErrorResponse {
    /// The signed response.
    pub fn post(&self, key: &SigningKey) -> Result<Post, Error> {
        let response = start("samlp:Response", &self.id, self.issue_instant, &self.issuer)
            .attribute("Destination", &self.destination)
            .optional("InResponseTo", self.in_response_to.as_ref())
            .child(self.status.write());
        Ok(Post::new(Kind::Response, &signature::write(response, Some(key))?))
    }
}

impl fmt::Debug for IssuedResponse {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("IssuedResponse").finish_non_exhaustive()
    }
}
