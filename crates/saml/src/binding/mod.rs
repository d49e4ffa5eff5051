//! How messages travel (SAML Bindings §3).

mod incoming;
mod outgoing;
mod query;

pub use incoming::Incoming;
pub use outgoing::{Outgoing, Post};

use crate::{Error, uri::PROTOCOL, xml::Node};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Redirect,
    Post,
    Soap,
}

impl Binding {
    pub fn uri(self) -> &'static str {
        match self {
            Self::Redirect => "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect",
            Self::Post => "urn:oasis:names:tc:SAML:2.0:bindings:HTTP-POST",
            Self::Soap => "urn:oasis:names:tc:SAML:2.0:bindings:SOAP",
        }
    }

    pub fn from_uri(uri: &str) -> Option<Self> {
        [Self::Redirect, Self::Post, Self::Soap].into_iter().find(|binding| binding.uri() == uri)
    }
}

/// Which message it is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    AuthnRequest,
    LogoutRequest,
    LogoutResponse,
    Response,
}

impl Kind {
    fn of(message: Node<'_>) -> Result<Self, Error> {
        match message.name() {
            (PROTOCOL, "AuthnRequest") => Ok(Self::AuthnRequest),
            (PROTOCOL, "LogoutRequest") => Ok(Self::LogoutRequest),
            (PROTOCOL, "LogoutResponse") => Ok(Self::LogoutResponse),
            (PROTOCOL, "Response") => Ok(Self::Response),
            _ => Err(Error::Unexpected("a SAML 2.0 login or logout message")),
        }
    }

    /// The query parameter or form field that carries it.
    fn parameter(self) -> &'static str {
        match self {
            Self::AuthnRequest | Self::LogoutRequest => "SAMLRequest",
            Self::LogoutResponse | Self::Response => "SAMLResponse",
        }
    }
}
