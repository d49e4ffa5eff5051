//! How clients are presented.

use annal_events::{ClientId, ClientSettings, Time};
use schemars::JsonSchema;
use serde::Serialize;

use super::fapi;
use crate::{
    resource::{Deferral, Description, Flag, FlagValue, Wording},
    secret::Secret,
};

pub(super) const DESCRIPTION: Description = Description {
    singular: "client",
    plural: "clients",
    key: "client_id",
    filter: "client_id",
    read_only: &["has_scim_token", "previous_secret_expires_at", "created_at"],
    secrets: &["client_secret", "scim_token"],
    personal: &[],
    deferred: &[("allowed_groups", Deferral::ChangeAfterUsers), ("allowed_roles", Deferral::ChangeAfterUsers), ("access_rule", Deferral::ChangeAfterUsers)],
    // A profile has defaults of its own, which must not replace what the file has always said.
    reapplied: &[("profile", &fapi::DEFAULTED)],
    columns: "client_id client_name confidential disabled grant_types",
    replay_columns: "client_id client_name confidential disabled redirect_uris",
    main_settings: &["client_name", "client_uri", "redirect_uris", "post_logout_redirect_uris", "grant_types", "scope", "allowed_groups", "allowed_roles", "access_rule", "skip_consent", "require_second_factor"],
    icon: "M4 4h6v6H4zM14 4h6v6h-6zM4 14h6v6H4zM14 14h6v6h-6z",
    flags: &[
        Flag { name: "name", key: "client_name", value: FlagValue::One("NAME"), help: "The name shown to people" },
        Flag { name: "redirect-uri", key: "redirect_uris", value: FlagValue::Many("URI"), help: "Where authorization responses may go; may be repeated" },
        Flag { name: "post-logout-redirect-uri", key: "post_logout_redirect_uris", value: FlagValue::Many("URI"), help: "Where the browser may go after a logout; may be repeated" },
        Flag { name: "grant-type", key: "grant_types", value: FlagValue::Many("GRANT"), help: "A grant that it may use; may be repeated [default: authorization_code, refresh_token]" },
        Flag { name: "scope", key: "scope", value: FlagValue::Many("SCOPE"), help: "A scope that it may ask for; may be repeated [default: all but annal:*]" },
        Flag { name: "allowed-group", key: "allowed_groups", value: FlagValue::Many("GROUP"), help: "A group whose members may use it; may be repeated [default: everyone may]" },
        Flag { name: "allowed-role", key: "allowed_roles", value: FlagValue::Many("ROLE"), help: "A role whose holders may use it; may be repeated" },
        Flag { name: "access-rule", key: "access_rule", value: FlagValue::One("CEL"), help: "A rule that must be true as well" },
        Flag { name: "resource", key: "resources", value: FlagValue::Many("URI"), help: "An API that it may get tokens for; may be repeated [default: all the tenant's]" },
        Flag { name: "exchange-from", key: "exchange_from", value: FlagValue::Many("AUDIENCE"), help: "An audience whose tokens it may exchange; may be repeated" },
        Flag { name: "protected-origin", key: "protected_origins", value: FlagValue::Many("ORIGIN"), help: "An origin at which a reverse proxy asks Annal about each request; may be repeated" },
        Flag { name: "public-path", key: "public_paths", value: FlagValue::Many("PATH"), help: "A path there that needs no login; may be repeated" },
        Flag { name: "saml-metadata", key: "saml.metadata", value: FlagValue::File, help: "Take a SAML application's addresses and certificates from its metadata" },
        Flag { name: "confidential", key: "confidential", value: FlagValue::Switch, help: "Make a secret for it, and print it; without a secret it is public" },
        Flag { name: "secret-stdin", key: "client_secret", value: FlagValue::Secret { instead_of: "confidential" }, help: "Give it a secret of your own, from a prompt or standard input" },
        Flag { name: "scim-token-stdin", key: "scim_token", value: FlagValue::Secret { instead_of: "secret-stdin" }, help: "Read the token for its scim_url from a prompt or standard input" },
    ],
    wording: Wording {
        purpose: "The applications that people sign in to.",
        create: "Register a client",
        delete: "Delete a client, which ends its tokens",
        when_disabled: "Nobody can sign in to it, and all its tokens end for good.",
        when_enabled: "Its old tokens stay ended.",
        when_deleted: "Its tokens and consents end. Its history stays.",
        examples: "  annal client create shop --name 'Acme Shop' --confidential --redirect-uri https://shop.example/callback
  annal client create reports --confidential --grant-type client_credentials
  annal client update shop --set skip_consent=true
  annal client update ledger --allowed-group finance
  annal client create wiki --protected-origin https://wiki.example
  annal client create hours --saml-metadata hours.xml --set saml.name_id_format=email
  annal client preview ledger dora
  annal client rotate-secret shop --overlap 2h",
    },
};

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct NewClient {
    /// Printable ASCII without spaces. It cannot be changed.
    client_id: ClientId,
    #[serde(flatten)]
    rest: ClientChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct ClientChanges {
    /// A secret of your choice, of at least 16 characters. The one before it stops at once.
    client_secret: Option<Secret>,
    /// `true` has the server make a secret if there is none; `false` removes it. A setup file does
    /// not take this key. Unset: the secret stays as it is.
    confidential: Option<bool>,
    /// Whether it is refused. Disabling it ends its tokens.
    disabled: Option<bool>,
    #[serde(flatten)]
    fields: ClientFields,
}

/// What is set on a client, with the names of its groups in the place of their ids.
#[derive(Serialize, JsonSchema)]
pub struct ClientFields {
    #[serde(flatten)]
    pub settings: ClientSettings,
    /// The groups whose members may use it, directly or through other groups. With neither these nor `allowed_roles`, everyone may.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub allowed_groups: Vec<String>,
    /// The bearer token for `scim_url`. It is never shown again.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scim_token: Option<Secret>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Client")]
pub struct ClientView {
    pub client_id: ClientId,
    /// A secret that the server made, only in the answer that makes it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_secret: Option<Secret>,
    /// Whether it authenticates, by a secret, a key or a certificate.
    pub confidential: bool,
    /// Whether it has a token for `scim_url`.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub has_scim_token: bool,
    pub disabled: bool,
    #[serde(flatten)]
    pub fields: ClientFields,
    /// Until when the secret before this one works.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub previous_secret_expires_at: Option<Time>,
    pub created_at: Time,
}
