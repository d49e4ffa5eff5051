//! A message on its way out.

use std::fmt;

use super::{Kind, query};
use crate::{Error, SigningKey, encoding::to_base64, signature, uri::SOAP, xml::Element};

/// A message that awaits its binding, which decides where the signature goes.
#[derive(Clone)]
pub struct Outgoing {
    pub(crate) kind: Kind,
    pub(crate) message: Element,
}

/// The form field of the HTTP-POST binding. The caller adds `RelayState` beside it.
#[derive(Clone, PartialEq, Eq)]
pub struct Post {
    /// `SAMLRequest` or `SAMLResponse`.
    pub name: &'static str,
    pub value: String,
}

impl Outgoing {
    /// The URL of the HTTP-Redirect binding. The endpoint may already have a query.
    pub fn redirect_url(
        self,
        endpoint: &str,
        relay_state: Option<&str>,
        key: Option<&SigningKey>,
    ) -> Result<String, Error> {
        let xml = signature::write(self.message, None)?;
        let query = query::write(self.kind.parameter(), &xml, relay_state, key)?;
        let (address, fragment) = endpoint.split_at(endpoint.find('#').unwrap_or(endpoint.len()));
        let separator = match address.split_once('?') {
            None => "?",
            Some((_, query)) if query.is_empty() || query.ends_with('&') => "",
            Some(_) => "&",
        };
        Ok(format!("{address}{separator}{query}{fragment}"))
    }

    pub fn post(self, key: Option<&SigningKey>) -> Result<Post, Error> {
        Ok(Post::new(self.kind, &signature::write(self.message, key)?))
    }

    /// The signed message in a SOAP 1.1 envelope, to be sent as `text/xml` (SAML Bindings §3.2).
    pub fn soap(self, key: &SigningKey) -> Result<String, Error> {
        let body = Element::new("soap:Body").xml(signature::write(self.message, Some(key))?);
        Ok(Element::new("soap:Envelope").attribute("xmlns:soap", SOAP).child(body).to_string())
    }
}

impl Post {
    pub(crate) fn new(kind: Kind, xml: &str) -> Self {
        Self { name: kind.parameter(), value: to_base64(xml) }
    }
}

impl fmt::Debug for Outgoing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Outgoing").field("kind", &self.kind).finish_non_exhaustive()
    }
}

impl fmt::Debug for Post {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Post").field("name", &self.name).finish_non_exhaustive()
    }
}
