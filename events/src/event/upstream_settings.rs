//! What is set on an upstream.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::TimeSpan;

/// What is set on an upstream.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct UpstreamSettings {
    /// The protocol that it speaks. It cannot be changed.
    #[serde(rename = "type")]
    pub protocol: Protocol,
    /// What the login page calls it. Unset: the name of its preset, or else its id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub name: Option<String>,
    /// A product whose endpoints and habits Annal knows. It implies the `type`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub preset: Option<Preset>,
    /// The issuer of an OpenID provider, whose endpoints are found by discovery. For `saml`, its entity ID, which
    /// the first login takes from `metadata_url` if it is unset.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub issuer: Option<String>,
    /// The `client_id` that Annal has there.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<String>,
    /// The scopes to ask for. Unset: those of the preset, or for `oidc`, `openid`, `profile` and `email`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub scopes: Vec<String>,
    /// Whether the client secret is sent in the body. Otherwise it is sent by HTTP Basic, unless the provider does
    /// not offer that.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub client_secret_post: bool,
    /// More parameters for the authorization request, such as `acr_values`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub authorization_parameters: BTreeMap<String, String>,
    /// For `oauth2`, where the browser is sent.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorization_endpoint: Option<String>,
    /// For `oauth2`, where the code is redeemed.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token_endpoint: Option<String>,
    /// For `oauth2`, the URL that gives the person's profile as JSON.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub userinfo_endpoint: Option<String>,
    /// For `oauth2`, `ldap` and `saml`, the claim or attribute that names a person for good. Unset: `id` for
    /// `oauth2`, `entryUUID` for `ldap`, `objectGUID` for Active Directory, and the NameID for `saml`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub subject_claim: Option<String>,
    /// For Entra ID, the ids of the Entra tenants whose people may sign in, or `any`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub allowed_tenants: Vec<String>,
    /// For Entra ID, where groups are fetched that do not fit in a token. Unset: `https://graph.microsoft.com`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub graph_url: Option<String>,
    /// For Google, the Workspace domains whose people may sign in, or `*` for any. Unset: private accounts may too.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub hosted_domains: Vec<String>,
    /// For Apple, the developer's team id.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub team_id: Option<String>,
    /// For Apple, the id of the private key that is in `client_secret`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub key_id: Option<String>,
    /// For `ldap`, the servers, which are tried in order. `ldaps://` uses TLS, and `ldap://` uses StartTLS.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub urls: Vec<String>,
    /// For `ldap`, the authorities of the servers' certificates, in PEM. Unset: those of the system.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub ca_certificate: Option<String>,
    /// For `ldap`, the account that searches the directory. Unset: searches are anonymous.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bind_dn: Option<String>,
    /// For `ldap`, the DN under which people are found.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user_base: Option<String>,
    /// For `ldap`, the filter that a person's entry passes. Unset: `(objectClass=inetOrgPerson)`, or for Active
    /// Directory, `(&(objectCategory=person)(objectClass=user))`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub user_filter: Option<String>,
    /// For `ldap`, the attributes that a typed name is looked for in. Unset: `uid` and `mail`, or for Active
    /// Directory, `sAMAccountName`, `userPrincipalName` and `mail`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub login_attributes: Vec<String>,
    /// For `ldap`, the DN under which groups are found. Unset: no groups are read.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_base: Option<String>,
    /// For `ldap`, the filter that a group's entry passes. Unset: `groupOfNames`, `groupOfUniqueNames` and
    /// `posixGroup`, or for Active Directory, `group`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_filter: Option<String>,
    /// For `ldap`, a CEL condition on `claims.name` and `claims.dn` that chooses which groups Annal gets. Nesting
    /// is followed through the others too. Unset: all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub group_rule: Option<String>,
    /// For `ldap`, how often to sync. Unset: only on command.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sync_interval: Option<TimeSpan>,
    /// For `ldap`, the share of its users that a sync may disable, or leave with no group, without being confirmed.
    /// Unset: `20`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub max_disabled_percent: Option<u8>,
    /// For `saml`, where its metadata is fetched from, and again every hour. It then needs no `sso_url` or `certificates`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 4))]
    pub metadata_url: Option<String>,
    /// For `saml`, its single sign-on service.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 4))]
    pub sso_url: Option<String>,
    /// For `saml`, the binding of that service. Unset: `redirect`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 4))]
    pub sso_binding: Option<crate::SamlBinding>,
    /// For `saml`, the certificates of the keys that sign its responses, in PEM or base64.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 4))]
    pub certificates: Vec<String>,
    /// For `saml`, the format of NameID to ask for. Unset: the upstream chooses.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 4))]
    pub name_id_format: Option<crate::NameIdFormat>,
    /// For `saml`, whether its signatures may use SHA-1.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 4))]
    pub allow_sha1: bool,
    /// For `saml`, whether a login may begin at the upstream, with a response that Annal did not ask for.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 4))]
    pub allow_unsolicited: bool,
    /// Whether a person who has no account gets one, at their first login or by a sync.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub create_users: bool,
    /// The domains of its email addresses. Whoever types such an address on the login page is sent to it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub domains: Vec<String>,
    /// Whether an address in `domains` counts as verified when the upstream does not say.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub trust_email: bool,
    /// Whether a person is linked to the account that has their address, if that is in `domains` and both sides
    /// have verified it. Otherwise they must sign in to that account once.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub link_by_email: bool,
    /// A CEL condition on `claims` that must be true for a person to sign in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access_rule: Option<String>,
    /// CEL expressions on `claims`, by the key of the profile that each sets. Other keys come from the usual
    /// claims.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub profile: BTreeMap<String, String>,
    /// CEL expressions on `claims`, by the attribute that each sets.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub attributes: BTreeMap<String, String>,
    /// A CEL expression on `claims` that gives the names of the groups to put a person in.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub groups: Option<String>,
    /// Whether a name from `groups` that no group has creates one. Otherwise it is passed over.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub create_groups: bool,
    /// A CEL condition on `claims` under which its login counts as two factors, such as `"mfa" in claims.amr`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub second_factor: Option<String>,
    /// Whether it may add people to a group that gives a power, and be linked by address to a user who has one.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub gives_power: bool,
    /// Whether Annal's own passwords and passkeys no longer sign anyone in. That holds even while it is disabled.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub required: bool,
    /// The roles whose holders can still sign in with a password or passkey of their own.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub break_glass_roles: Vec<String>,
    /// Whether the login page has no button for it. `domains` and `idp_hint` still lead to it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub hidden: bool,
}

/// How Annal talks to an upstream.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Protocol {
    /// OpenID Connect.
    #[default]
    Oidc,
    /// Plain OAuth 2.0, with a profile URL.
    Oauth2,
    /// An LDAP directory.
    Ldap,
    /// SAML 2.0.
    #[schemars(extend("x-format-level" = 4))]
    Saml,
}

/// A product that needs more than its protocol's defaults.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Preset {
    Entra,
    Google,
    Github,
    Gitlab,
    Apple,
    ActiveDirectory,
}
