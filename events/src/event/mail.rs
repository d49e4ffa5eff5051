//! Single-use links, and the mail that is owed to people.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    ClientId, Digest, Facts, GroupId, LinkId, MailId, ReviewId, Sealed, TimeSpan, TypedLogin,
    UserId,
};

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
    pub lifetime: TimeSpan,
    /// The application that the person came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// The mail that is owed with it, to the address that it proves.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub mail: Option<MailId>,
    /// The language of the page on which it was asked for, unless that was the tenant's default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub locale: Option<String>,
    /// The address that using it proves to be the user's, if it proves one.
    pub proves: Sealed<Option<EmailAddress>>,
}

declare!(LinkIssued: Change, [AccountHistory]);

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

declare!(LinkUsed: Change, [AccountHistory], |event| Facts {
    proven_browser: Some(event.browser),
    ..Facts::default()
});

/// A user cancelled a change of their email address, which ends its links.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 3))]
pub struct EmailChangeCancelled {
    /// The links that would have made the change.
    pub links: Vec<LinkId>,
}

declare!(EmailChangeCancelled: Change, [AccountHistory, DiskReserve]);

/// A notice is owed to a user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MailQueued {
    /// The mail's id.
    pub id: MailId,
    /// What it is about.
    pub topic: MailTopic,
    /// What it names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 5))]
    pub about: Option<MailAbout>,
    /// Where it goes.
    pub to: Sealed<EmailAddress>,
}

declare!(MailQueued: Routine, []);

/// What a mail names. It has only ids, so that an erasure reaches a mail that is still owed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum MailAbout {
    /// A user and a group.
    Membership {
        /// The user.
        user: UserId,
        /// The group.
        group: GroupId,
    },
    /// A review.
    Review(ReviewId),
}

/// What a mail is about.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MailTopic {
    /// A link that confirms an address.
    VerifyEmail,
    /// A link that resets a password.
    ResetPassword,
    /// A link that sets a first password.
    Invitation,
    /// A link that completes a registration.
    Signup,
    /// The password changed.
    PasswordChanged,
    /// The address changed.
    EmailChanged,
    /// A second factor was added.
    FactorAdded,
    /// A second factor was removed.
    FactorRemoved,
    /// The recovery codes were replaced.
    RecoveryCodesChanged,
    /// A recovery code was used.
    RecoveryCodeUsed,
    /// Many wrong codes followed the right password.
    CodesGuessed,
    /// The user asked to be erased.
    ErasureRequested,
    /// A client waits for the user's approval.
    #[schemars(extend("x-format-level" = 3))]
    ApprovalRequested,
    /// Someone asks to join a group that the user owns.
    #[schemars(extend("x-format-level" = 5))]
    AccessRequested,
    /// The user's request was approved.
    #[schemars(extend("x-format-level" = 5))]
    AccessApproved,
    /// The user's request was refused.
    #[schemars(extend("x-format-level" = 5))]
    AccessRefused,
    /// Someone took emergency access to a group that the user owns.
    #[schemars(extend("x-format-level" = 5))]
    EmergencyAccess,
    /// A review waits for the user.
    #[schemars(extend("x-format-level" = 5))]
    ReviewOpened,
    /// A review still waits for the user.
    #[schemars(extend("x-format-level" = 5))]
    ReviewReminder,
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

declare!(MailSettled: Routine, [DiskReserve]);

/// What became of a mail: the SMTP server took it or refused it for good, its link had ended, or it could not be sent in time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum MailOutcome {
    Sent,
    Refused,
    Obsolete,
    Expired,
}

/// Someone asked to register an address that no user has. A link that makes the user is owed to it.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SignupRequested {
    /// The application that the person came from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub client: Option<ClientId>,
    /// The language of the page on which it was asked for, unless that was the tenant's default.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub locale: Option<String>,
    /// The address, sealed under the day's key.
    pub address: Sealed<EmailAddress>,
}

declare!(SignupRequested: Routine, []);

/// Someone asked for a link to reset a password, and there was nowhere to send one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ResetRefused {
    /// The account, if it exists but is disabled or has no address that may be used.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub user: Option<UserId>,
    /// What was typed, sealed under the user's key or the day's.
    pub typed: Sealed<TypedLogin>,
}

declare!(ResetRefused: Routine, []);

/// No more mail is owed for an inquiry. A refused reset, which has none to send, is settled too, so
/// that the log grows alike whether or not an account exists.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct InquirySettled {
    /// What became of it.
    pub outcome: MailOutcome,
}

declare!(InquirySettled: Routine, [DiskReserve]);
