//! Single-use links, and the mail that is owed to people.
use crate::{ClientId, Digest, Lifetime, LinkId, MailId, Sealed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// An email address.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct EmailAddress(pub Box<str>);

redacted_debug!(EmailAddress);

/// A single-use link was made for a user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LinkIssued {
    /// The link's id.
    pub id: LinkId,
    /// What it does.
    pub purpose: LinkPurpose,
    /// How long it lasts, from now and again from when its mail is sent.
    pub lifetime: Lifetime,
    /// The application that the person came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// The address that using it proves to be the user's, if it proves one.
    pub proves: Sealed<Option<EmailAddress>>,
}

/// What a link does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum LinkPurpose {
    VerifyEmail,
    ResetPassword,
    Invitation,
}

/// A link was used, and is spent.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LinkUsed {
    /// The link's id.
    pub id: LinkId,
    /// The SHA-256 of the browser's cookie.
    pub browser: Digest,
}

/// A mail is owed to a user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MailQueued {
    /// The mail's id.
    pub id: MailId,
    /// What it is about.
    pub topic: MailTopic,
    /// The link that it carries.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub link: Option<LinkId>,
    /// Where it goes.
    pub to: Sealed<EmailAddress>,
}

/// What a mail is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MailTopic {
    VerifyEmail,
    ResetPassword,
    Invitation,
    Signup,
    PasswordChanged,
    EmailChanged,
    FactorAdded,
    FactorRemoved,
    RecoveryCodesChanged,
    RecoveryCodeUsed,
    ErasureRequested,
}

/// A mail is no longer owed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MailSettled {
    /// The mail's id.
    pub id: MailId,
    /// What became of it.
    pub outcome: MailOutcome,
}

/// What became of a mail: the SMTP server took it or refused it for good, its link had ended, or it could not be sent in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MailOutcome {
    Sent,
    Refused,
    Obsolete,
    Expired,
}

/// Someone asked to register an address that no user has. A link is owed to it, which creates the user whose id is this stream's.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SignupRequested {
    /// The application that the person came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// The address, sealed under the day's key.
    pub address: Sealed<EmailAddress>,
}

/// The mail with a link to register is no longer owed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SignupMailSettled {
    /// What became of it.
    pub outcome: MailOutcome,
}
