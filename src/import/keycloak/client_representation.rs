//! A client as a Keycloak export has it.

use std::collections::HashMap;

use annal_events::{ClientId, Digest};
use serde::Deserialize;
use serde_json::{Map, Value};

use super::mapper::Mapper;

pub(super) fn is_built_in(client_id: &str) -> bool {
    [
        "account",
        "account-console",
        "admin-cli",
        "admin-permissions",
        "broker",
        "master-realm",
        "realm-management",
        "security-admin-console",
    ]
    .contains(&client_id)
}

/// Keycloak's id of a client, or if that is no `client_id`, one that is made from it. The digest keeps
/// apart ids that differ only in what is replaced.
pub(super) fn usable_id(id: &str) -> String {
    if id.parse::<ClientId>().is_ok() {
        return id.to_owned();
    }
    let stem = id.replace(|character: char| !character.is_ascii_graphic(), "-");
    format!("{stem:.200}-{:.8}", Digest::of(id.as_bytes()).to_string())
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Client {
    pub(super) client_id: String,
    pub(super) name: String,
    pub(super) protocol: Option<String>,
    pub(super) enabled: Option<bool>,
    pub(super) public_client: bool,
    pub(super) bearer_only: bool,
    pub(super) client_authenticator_type: Option<String>,
    pub(super) secret: String,
    pub(super) root_url: String,
    pub(super) base_url: String,
    pub(super) redirect_uris: Vec<String>,
    pub(super) web_origins: Vec<String>,
    pub(super) consent_required: bool,
    pub(super) standard_flow_enabled: Option<bool>,
    pub(super) service_accounts_enabled: bool,
    pub(super) implicit_flow_enabled: bool,
    pub(super) direct_access_grants_enabled: bool,
    pub(super) authorization_services_enabled: bool,
    pub(super) protocol_mappers: Vec<Mapper>,
    pub(super) default_client_scopes: Option<Vec<String>>,
    pub(super) optional_client_scopes: Option<Vec<String>>,
    pub(super) full_scope_allowed: Option<bool>,
    pub(super) authentication_flow_binding_overrides: Map<String, Value>,
    pub(super) frontchannel_logout: Option<bool>,
    pub(super) admin_url: String,
    pub(super) attributes: HashMap<String, Value>,
}

impl Client {
    pub(super) fn is_openid(&self) -> bool {
        self.protocol.as_deref().is_none_or(|protocol| protocol == "openid-connect")
    }

    pub(super) fn is_saml(&self) -> bool {
        self.protocol.as_deref() == Some("saml")
    }

    /// Keycloak's default is to allow the full scope unless the client needs consent.
    pub(super) fn is_limited(&self) -> bool {
        !self.full_scope_allowed.unwrap_or(!self.consent_required)
    }

    /// A name such as `${client_shop}` is a key of Keycloak's translations.
    pub(super) fn display_name(&self) -> Option<&str> {
        Some(self.name.as_str()).filter(|name| !name.trim().is_empty() && !name.starts_with("${"))
    }

    pub(super) fn is_on(&self, name: &str) -> bool {
        self.attribute(name) == "true"
    }

    /// Empty if the client does not have it.
    pub(super) fn attribute(&self, name: &str) -> &str {
        self.attributes.get(name).and_then(Value::as_str).unwrap_or_default()
    }
}
