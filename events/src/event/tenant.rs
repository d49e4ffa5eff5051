//! A tenant's settings and signing keys.

use std::{collections::BTreeMap, fmt};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClaimMappings, Day, DestroyedKey, Facts, Issued, KeyId, Rate, Sealed, Time, TimeSpan};

/// A tenant came into being.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TenantCreated {
    /// Its first settings.
    pub settings: TenantSettings,
}

declare!(TenantCreated: Change, [DiskReserve], |event| Facts {
    tenant: Some(&event.settings),
    ..Facts::default()
});

/// A tenant's settings changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TenantConfigured {
    /// All settings, as they now are.
    pub settings: TenantSettings,
}

declare!(TenantConfigured: Change, [DiskReserve], |event| Facts {
    tenant: Some(&event.settings),
    ..Facts::default()
});

/// A signing key was made and published.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SigningKeyAdded {
    /// The key's id.
    pub kid: KeyId,
    /// The one algorithm that it is used with.
    pub alg: Algorithm,
    /// The public half, in base64url: PKCS #1 for RSA, an uncompressed point for P-256, raw for Ed25519.
    pub public_key: String,
    /// When it begins to sign.
    pub signs_from: Time,
    /// The private half, sealed under the tenant's key.
    pub private_key: Sealed<PrivateKey>,
}

declare!(SigningKeyAdded: Change, [DiskReserve], |event| {
    Facts::issuing(Issued::SigningKey(&event.kid))
});

/// A signing key left the JWKS, after every token that it signed had expired.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SigningKeyRetired {
    /// The key's id.
    pub kid: KeyId,
}

declare!(SigningKeyRetired: Change, [DiskReserve]);

/// A signing key may be in the wrong hands. It left the JWKS, and nothing that it signed counts.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct SigningKeyWithdrawn {
    /// The key's id.
    pub kid: KeyId,
}

declare!(SigningKeyWithdrawn: Change, [DiskReserve]);

/// The key of one day was destroyed, and with it the data of people who were not known.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct DayKeyDestroyed {
    /// The day, in UTC.
    pub day: Day,
}

declare!(DayKeyDestroyed: Change, [DiskReserve, DestroysKey], |event| Facts {
    destroys: Some(DestroyedKey::Day(event.day)),
    ..Facts::default()
});

/// A tenant's deletion began. It serves no more requests, and its users are erased one by one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct TenantClosed {}

declare!(TenantClosed: Change, [DiskReserve]);

/// A closed tenant's own key was destroyed, which was the last of its keys. Its slug is never used again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 5))]
pub struct TenantDeleted {}

declare!(TenantDeleted: Change, [DiskReserve, DestroysKey], |_event| Facts {
    destroys: Some(DestroyedKey::Tenant),
    ..Facts::default()
});

/// A private key in base64url: PKCS #8 for RSA and P-256, the seed for Ed25519.
#[derive(Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct PrivateKey(pub String);

redacted_debug!(PrivateKey);

/// What an operator can set on a tenant.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TenantSettings {
    /// The name shown on its pages. Unset: the slug, or `Annal` for the tenant `default`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// Scopes beyond the built-in ones. Each is printable ASCII without a space, `"` or `\`, and is
    /// not `annal:*`.
    pub scopes: Vec<String>,
    /// The APIs that an access token can be asked for, as absolute URIs with no fragment.
    pub resources: Vec<String>,
    /// How long an authorization code can be redeemed. From `1s` to `15m`.
    pub code_ttl: TimeSpan,
    /// How long an access token lasts. From `1s` to `30d`.
    pub access_token_ttl: TimeSpan,
    /// How long an ID token lasts. From `1s` to `30d`.
    pub id_token_ttl: TimeSpan,
    /// How long a refresh token lasts unused. Its successor starts afresh. From `1s` to `3650d`.
    pub refresh_token_ttl: TimeSpan,
    /// How long a refresh may be repeated, and gets the same successor. From `0` to `15m`.
    pub refresh_reuse_window: TimeSpan,
    /// How long a login session lasts after its latest login. From `1s` to `400d`.
    pub session_ttl: TimeSpan,
    /// How long a key signs before the next takes over: at least `1h`, and at least
    /// `signing_key_notice`. With `0`, keys rotate only on demand.
    pub signing_key_rotation: TimeSpan,
    /// How long a new key is published before it signs. From `0` to `30d`.
    pub signing_key_notice: TimeSpan,
    /// How long the addresses and typed names of people who are not known stay readable. From `1d`
    /// to `3650d`.
    pub anonymous_data_retention: TimeSpan,
    /// Turns on the JSON authentication API, which acts as this client. It must be a public client
    /// with the `refresh_token` grant and no required token binding.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub api_client: Option<crate::ClientId>,
    /// Whether the JSON authentication API accepts passwords.
    pub password_login: bool,
    /// Whether every user needs a second factor.
    pub require_second_factor: bool,
    /// The roles whose holders need a second factor.
    pub second_factor_roles: Vec<String>,
    /// The fewest characters in a new password. From 8 to 64.
    pub password_min_length: u8,
    /// Whether anyone with an email address may create their own account.
    pub self_registration: bool,
    /// How long after a user asks to be erased their key is destroyed. Until then, the erasure can
    /// be cancelled. From `1h` to `90d`.
    pub erasure_delay: TimeSpan,
    /// The logo on its pages: an `https` or `data` URL.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub logo_uri: Option<String>,
    /// The colour of its buttons, as `#rrggbb`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub color: Option<String>,
    /// Whether its issuer is `URL/realms/SLUG`, as it was in Keycloak.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 2))]
    pub keycloak_issuer: bool,
    /// How many token responses all its clients may get, such as `1000000/1d`. Only the operator can change it. Unset: the server's limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub token_quota: Option<Rate>,
    /// How long a login session lasts without being used, up to `400d`. Unset: until `session_ttl`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub session_idle_timeout: Option<TimeSpan>,
    /// How long a grant lasts at most, however often it is refreshed, up to `3650d`. Unset: no limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub grant_ttl: Option<TimeSpan>,
    /// For each scope, the claims that it adds, written as a client's `claims` are.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub scope_claims: BTreeMap<String, ClaimMappings>,
    /// The attributes that people may change on their account page.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub user_editable_attributes: Vec<String>,
    /// Whom a person who is kept out of a client should ask, if nobody else is named.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub access_contact: Option<String>,
    /// The roles whose holders may change everything in the tenant. Unset: `admin`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub admin_roles: Option<Vec<String>>,
    /// The roles whose holders may read everything in the tenant. Unset: `auditor`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub auditor_roles: Option<Vec<String>>,
    /// The roles whose holders may reset the passwords and factors of ordinary users, and unlock them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub help_desk_roles: Vec<String>,
    /// Whether people may ask to be erased on their account page. Unset: they may.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub self_erasure: Option<bool>,
    /// Whether "Forgot your password?" mails a link only to a verified address.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub reset_needs_verified_email: bool,
    /// The language of pages and mail for a person who asks for none that the tenant has, such as
    /// `de`. Unset: `en`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub default_locale: Option<String>,
    /// For each language, the texts that replace the built-in ones, by their ids and in Fluent's
    /// syntax. Texts for a language that Annal lacks add that language.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("x-format-level" = 3))]
    pub texts: BTreeMap<String, BTreeMap<String, String>>,
    /// Whether a SCIM source that creates a user or a group takes over a local one of that name, unless
    /// that has a power.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub scim_adopts: bool,
    /// Whether a SCIM source may add members to a group that gives a power, and change the username,
    /// email address and password of its users who have one. Its credential is then an administrator's.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub scim_gives_power: bool,
    /// Whether a password that a SCIM source sends is set. Okta sends a placeholder with every new user,
    /// even when it syncs no passwords.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub scim_sets_passwords: bool,
    /// Who may register a client at the registration endpoint. Unset: `off`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub client_registration: Option<crate::ClientRegistration>,
    /// Whether a client's id may be the URL of its metadata document, so that it needs no registration.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub client_metadata_documents: bool,
    /// The hosts that such documents may be on, where `*.example.org` stands for all below that name. Unset: any public host.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub client_metadata_hosts: Option<Vec<String>>,
    /// The scopes that self-registered clients may ask for. Unset: `openid`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub registration_scopes: Option<Vec<String>>,
    /// The APIs that they may ask for. Unset: each of `resources`, unless it has `resource_scopes` and none of those is open to them.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub registration_resources: Option<Vec<String>>,
    /// How many token responses each of them may get. Unset: `10000/1h`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub registration_token_quota: Option<Rate>,
}

impl Default for TenantSettings {
    fn default() -> Self {
        Self {
            name: None,
            scopes: Vec::new(),
            resources: Vec::new(),
            code_ttl: TimeSpan::seconds(60),
            access_token_ttl: TimeSpan::minutes(5),
            id_token_ttl: TimeSpan::minutes(5),
            refresh_token_ttl: TimeSpan::days(30),
            refresh_reuse_window: TimeSpan::seconds(10),
            session_ttl: TimeSpan::days(7),
            signing_key_rotation: TimeSpan::days(90),
            signing_key_notice: TimeSpan::days(1),
            anonymous_data_retention: TimeSpan::days(90),
            api_client: None,
            password_login: false,
            require_second_factor: false,
            second_factor_roles: Vec::new(),
            password_min_length: 8,
            self_registration: false,
            erasure_delay: TimeSpan::days(14),
            logo_uri: None,
            color: None,
            keycloak_issuer: false,
            token_quota: None,
            session_idle_timeout: None,
            grant_ttl: None,
            scope_claims: BTreeMap::new(),
            user_editable_attributes: Vec::new(),
            access_contact: None,
            admin_roles: None,
            auditor_roles: None,
            help_desk_roles: Vec::new(),
            self_erasure: None,
            reset_needs_verified_email: false,
            default_locale: None,
            texts: BTreeMap::new(),
            scim_adopts: false,
            scim_gives_power: false,
            scim_sets_passwords: false,
            client_registration: None,
            client_metadata_documents: false,
            client_metadata_hosts: None,
            registration_scopes: None,
            registration_resources: None,
            registration_token_quota: None,
        }
    }
}

/// A JWS algorithm.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Algorithm {
    RS256,
    EdDSA,
    ES256,
    PS256,
}

impl Algorithm {
    pub const ALL: [Self; 4] = [Self::RS256, Self::EdDSA, Self::ES256, Self::PS256];
}

impl fmt::Display for Algorithm {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(self, f)
    }
}

/// The log was restored. The tenant's login sessions, grants and links all end, since the record of
/// their use or revocation may be lost.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct TenantRestored {}

declare!(TenantRestored: Change, [DiskReserve]);
