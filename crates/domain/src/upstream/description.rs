//! How upstreams are presented.

use annal_events::{Time, UpstreamId, UpstreamSettings, UpstreamSynced};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    resource::{Description, Flag, FlagValue, Wording},
    secret::Secret,
};

#[rustfmt::skip]
pub(super) const DESCRIPTION: Description = Description {
    singular: "upstream",
    plural: "upstreams",
    key: "id",
    filter: "upstream",
    read_only: &["has_secret", "last_sync", "created_at"],
    secrets: &["client_secret", "bind_password"],
    personal: &[],
    deferred: &[],
    reapplied: &[("metadata", &["issuer"]), ("issuer", &["metadata"])],
    columns: "id type name preset domains disabled",
    replay_columns: "id type preset issuer urls disabled",
    main_settings: &["type", "preset", "name", "issuer", "client_id", "client_secret", "metadata_url", "metadata", "urls", "bind_dn", "bind_password", "user_base", "group_base", "sync_interval", "create_users", "domains"],
    icon: "M7 18a4 4 0 0 1-.5-7.97 6 6 0 0 1 11.6 1.5A3.3 3.3 0 0 1 17.5 18M12 20v-8M9 15l3-3 3 3",
    flags: &[
        Flag { name: "type", key: "type", value: FlagValue::One("TYPE"), help: "oidc, oauth2, ldap or saml [default: that of the preset or the metadata, or oidc]" },
        Flag { name: "preset", key: "preset", value: FlagValue::One("PRODUCT"), help: "entra, google, github, gitlab, apple or active_directory" },
        Flag { name: "name", key: "name", value: FlagValue::One("NAME"), help: "What the login page calls it" },
        Flag { name: "issuer", key: "issuer", value: FlagValue::One("URL"), help: "The issuer of an OpenID provider, or the entity ID of a SAML one" },
        Flag { name: "client-id", key: "client_id", value: FlagValue::One("ID"), help: "The client_id that Annal has there" },
        Flag { name: "secret-stdin", key: "client_secret", value: FlagValue::Secret { instead_of: "bind-password-stdin" }, help: "Read the client secret from a prompt or standard input" },
        Flag { name: "metadata", key: "metadata", value: FlagValue::File, help: "Take a SAML provider's entity ID, address and certificates from its metadata" },
        Flag { name: "metadata-url", key: "metadata_url", value: FlagValue::One("URL"), help: "Fetch a SAML provider's metadata from here, and again every hour" },
        Flag { name: "ldap-url", key: "urls", value: FlagValue::Many("URL"), help: "A directory's server; may be repeated" },
        Flag { name: "bind-password-stdin", key: "bind_password", value: FlagValue::Secret { instead_of: "secret-stdin" }, help: "Read the password of bind_dn from a prompt or standard input" },
        Flag { name: "domain", key: "domains", value: FlagValue::Many("DOMAIN"), help: "A domain of its email addresses; may be repeated" },
        Flag { name: "create-users", key: "create_users", value: FlagValue::Switch, help: "Give an account to a person who has none" },
    ],
    wording: Wording {
        purpose: "The providers and directories at which people sign in.",
        create: "Add an upstream",
        delete: "Delete an upstream, and keep its users and groups",
        when_disabled: "Nobody can sign in through it, and it is not synced. Login sessions go on until you revoke its impact.",
        when_enabled: "People can sign in through it again.",
        when_deleted: "Its users and groups stay. Those whose source it is cannot sign in until they are made local.",
        examples: "  annal upstream create corp --issuer https://login.corp.example --client-id annal --secret-stdin --create-users
  annal upstream create campus --metadata-url https://idp.campus.example/metadata --create-users
  annal upstream update corp --domain corp.example --set groups=claims.groups
  annal upstream test corp
  annal upstream sync staff --dry-run",
    },
};

/// What is set on an upstream, with its secret.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct UpstreamFields {
    #[serde(flatten)]
    settings: UpstreamSettings,
    /// The client secret that Annal has there, or for Apple the private key in PEM. It is never shown again.
    client_secret: Option<Secret>,
    /// For `ldap`, the password of `bind_dn`. It is never shown again.
    bind_password: Option<Secret>,
    /// For `saml`, its metadata as XML. It sets `issuer`, `sso_url`, `sso_binding` and `certificates`, and is not kept.
    metadata: Option<String>,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct NewUpstream {
    /// Its name in URLs and in `idp_hint`. It cannot be changed.
    id: UpstreamId,
    #[serde(flatten)]
    rest: UpstreamChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct UpstreamChanges {
    #[serde(flatten)]
    fields: UpstreamFields,
    /// Whether logins through it and syncs with it have stopped.
    disabled: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Upstream")]
pub struct UpstreamView {
    pub id: UpstreamId,
    #[serde(flatten)]
    pub settings: UpstreamSettings,
    /// Whether it has a client secret or a bind password.
    pub has_secret: bool,
    /// The latest sync that changed something, or ended otherwise than the one before.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub last_sync: Option<LastSync>,
    pub disabled: bool,
    pub created_at: Time,
}

#[derive(Serialize, JsonSchema)]
pub struct LastSync {
    pub at: Time,
    #[serde(flatten)]
    pub sync: UpstreamSynced,
}
