//! What is known about a person: the standard claims of OpenID Connect Core §5.1.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

/// A person's username and standard claims.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    /// The name that they sign in with.
    pub username: Box<str>,
    /// Their full name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub name: Option<Box<str>>,
    /// Given names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub given_name: Option<Box<str>>,
    /// Surnames.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub family_name: Option<Box<str>>,
    /// Middle names.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub middle_name: Option<Box<str>>,
    /// A casual name.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub nickname: Option<Box<str>>,
    /// A short name for applications to show. Unset: the username.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub preferred_username: Option<Box<str>>,
    /// The `http` or `https` URL of their profile page.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub profile: Option<Box<str>>,
    /// The `http` or `https` URL of their picture.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub picture: Option<Box<str>>,
    /// The `http` or `https` URL of their web site.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub website: Option<Box<str>>,
    /// Their gender.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub gender: Option<Box<str>>,
    /// `YYYY-MM-DD`, `0000-MM-DD`, or a year alone as text, `"YYYY"`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub birthdate: Option<Box<str>>,
    /// A time zone, such as `Europe/Paris`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub zoneinfo: Option<Box<str>>,
    /// A language tag, such as `en-GB`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub locale: Option<Box<str>>,
    /// Their one email address, which they can type in place of the username.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub email: Option<Box<str>>,
    /// Whether the email address is known to be theirs. A new address clears this, unless both are
    /// given together.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub email_verified: bool,
    /// Their telephone number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub phone_number: Option<Box<str>>,
    /// Whether the telephone number is known to be theirs. A new number clears this, unless both
    /// are given together.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub phone_number_verified: bool,
    /// Their postal address.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub address: Option<Box<Address>>,
    /// When these claims last changed, in seconds since 1970. Unset: the time of the event that
    /// last changed them.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub updated_at: Option<u32>,
}

/// A postal address.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Address {
    /// The whole address, as on an envelope.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub formatted: Option<Box<str>>,
    /// Street and house number.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub street_address: Option<Box<str>>,
    /// City or town.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub locality: Option<Box<str>>,
    /// State or province.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<Box<str>>,
    /// Postal code.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub postal_code: Option<Box<str>>,
    /// Country.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub country: Option<Box<str>>,
}

redacted_debug!(Profile, Address);
