//! The outcome that a response reports (SAML Core §3.2.2).

use std::fmt;

use crate::{
    Error,
    error::excerpt,
    uri::PROTOCOL,
    xml::{Element, Node},
};

const PREFIX: &str = "urn:oasis:names:tc:SAML:2.0:status:";

#[derive(Clone, PartialEq, Eq)]
pub struct Status {
    /// `Success`, `Requester`, `Responder` or `VersionMismatch`.
    pub code: StatusCode,
    /// The second-level code.
    pub detail: Option<StatusCode>,
    /// A partner's message can name the person, so neither `Display` nor `Debug` shows it.
    pub message: Option<String>,
}

macro_rules! status_codes {
    ($($name:ident),*) => {
        #[derive(Clone, Debug, PartialEq, Eq)]
        pub enum StatusCode {
            $($name,)*
            /// Any other code, as its whole URI.
            Other(Box<str>),
        }

        impl StatusCode {
            pub fn uri(&self) -> String {
                match self {
                    $(Self::$name => format!("{PREFIX}{}", stringify!($name)),)*
                    Self::Other(uri) => uri.to_string(),
                }
            }

            fn from_uri(uri: &str) -> Self {
                match uri.strip_prefix(PREFIX) {
                    $(Some(stringify!($name)) => Self::$name,)*
                    _ => Self::Other(excerpt(uri).into()),
                }
            }
        }
    };
}

status_codes!(
    Success,
    Requester,
    Responder,
    VersionMismatch,
    AuthnFailed,
    InvalidNameIDPolicy,
    NoAuthnContext,
    NoPassive,
    PartialLogout,
    RequestDenied,
    UnknownPrincipal,
    UnsupportedBinding
);

impl Status {
    pub const SUCCESS: Self = Self { code: StatusCode::Success, detail: None, message: None };

    pub fn is_success(&self) -> bool {
        self.code == StatusCode::Success
    }

    pub(crate) fn read_in(response: Node<'_>) -> Result<Self, Error> {
        let status = response.child(PROTOCOL, "Status")?;
        let code = status.child(PROTOCOL, "StatusCode")?;
        let value = |code: Node<'_>| code.required("Value").map(StatusCode::from_uri);
        Ok(Self {
            code: value(code)?,
            detail: code.optional(PROTOCOL, "StatusCode")?.map(value).transpose()?,
            message: status.optional(PROTOCOL, "StatusMessage")?.map(Node::trimmed_text),
        })
    }

    pub(crate) fn write(&self) -> Element {
        let code =
            |code: &StatusCode| Element::new("samlp:StatusCode").attribute("Value", code.uri());
        let message = |message| Element::new("samlp:StatusMessage").text(message);
        Element::new("samlp:Status")
            .child(code(&self.code).children(self.detail.iter().map(code)))
            .children(self.message.iter().map(message))
    }
}

impl fmt::Display for StatusCode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let uri = self.uri();
        f.write_str(uri.strip_prefix(PREFIX).unwrap_or(&uri))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.code)?;
        self.detail.iter().try_for_each(|detail| write!(f, " ({detail})"))
    }
}

impl fmt::Debug for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
