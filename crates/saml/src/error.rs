//! Why a message, a key or metadata was refused.

use annal_events::Time;

use crate::Status;

/// Each message is for an operator. None holds a NameID or an attribute's value.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Error {
    #[error("{what} is above the limit of {limit}")]
    Limit { what: &'static str, limit: usize },
    #[error("the input is not valid {0}")]
    Encoding(&'static str),
    #[error("the XML is not well formed")]
    Xml,
    #[error("the XML has a DTD or an entity declaration, which is never read")]
    Dtd,
    #[error("two elements have the same ID")]
    DuplicateId,
    #[error("{0} is missing")]
    Missing(&'static str),
    #[error("{0} appears more than once")]
    Repeated(&'static str),
    #[error("{0} is not valid")]
    Invalid(&'static str),
    #[error("the document is not {0}")]
    Unexpected(&'static str),
    #[error("the partner answered with a SOAP fault")]
    SoapFault,

    #[error("the certificate is not an X.509 certificate in PEM or base64")]
    Certificate,
    #[error("the certificate's key is neither RSA of 2048 to 8192 bits nor ECDSA P-256 or P-384")]
    CertificateKey,
    #[error("the private key is not an RSA key of 2048 to 8192 bits in PKCS#8")]
    PrivateKey,
    #[error("the certificate is not for this private key")]
    KeyMismatch,
    #[error("the message could not be signed")]
    Signing,
    #[error("the assertion could not be encrypted, which needs a certificate with an RSA key")]
    Encryption,

    #[error("the message is not signed, and a signature is required")]
    Unsigned,
    #[error("the partner has no certificate to verify its signature with")]
    NoCertificate,
    #[error("the signature uses SHA-1, which is not allowed for this partner")]
    Sha1,
    #[error("the algorithm {0:?} is not supported")]
    Algorithm(String),
    #[error("the signature does not follow SAML's profile: {0}")]
    SignatureProfile(&'static str),
    #[error("no certificate of the partner verifies the signature, or the message was changed")]
    Signature,
    #[error("the assertion could not be decrypted")]
    Decryption,
    #[error("the assertion is encrypted with AES-CBC, which is read only in a signed response")]
    UnsignedCbc,

    #[error("the identity provider answered with the status {0}")]
    Status(Status),
    #[error("the response must hold exactly one assertion, as its direct child")]
    AssertionCount,
    #[error("the issuer is {0:?}, which is not the identity provider's entity ID")]
    Issuer(String),
    #[error("the destination is {0:?}, which is not our assertion consumer service")]
    Destination(String),
    #[error("the recipient is {0:?}, which is not our assertion consumer service")]
    Recipient(String),
    #[error("the audience is {0:?}, which is not our entity ID")]
    Audience(String),
    #[error("the assertion is not valid before {0}, so check both clocks")]
    NotYetValid(Time),
    #[error("the assertion expired at {0}")]
    Expired(Time),
    #[error("the assertion has the condition {0:?}, which is not supported")]
    Condition(String),
    #[error("the response and its assertion do not answer the same request")]
    InResponseTo,

    #[error("the metadata describes no SAML 2.0 {0}")]
    NoEntity(&'static str),
    #[error("the metadata describes no SAML 2.0 {role} with the entity ID {entity_id:?}")]
    UnknownEntity { role: &'static str, entity_id: String },
    #[error("the metadata describes {0} fitting entities, so choose one by its entity ID")]
    SeveralEntities(usize),
}

/// The start of a partner's text, so that a stranger cannot fill a log through an error.
pub(crate) fn excerpt(text: &str) -> String {
    text.chars().filter(|character| !character.is_control()).take(200).collect()
}

pub(crate) fn within(amount: usize, limit: usize, what: &'static str) -> Result<(), Error> {
    if amount > limit { Err(Error::Limit { what, limit }) } else { Ok(()) }
}
