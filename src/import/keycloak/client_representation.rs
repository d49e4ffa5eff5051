//! A client as a Keycloak export has it.

use std::collections::HashMap;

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
    pub(super) frontchannel_logout: bool,
    pub(super) admin_url: String,
    pub(super) attributes: HashMap<String, Value>,
}

impl Client {
    pub(super) fn is_openid(&self) -> bool {
        self.protocol.as_deref().is_none_or(|protocol| protocol == "openid-connect")
    }

    /// Empty if the client does not have it.
    pub(super) fn attribute(&self, name: &str) -> &str {
        self.attributes.get(name).and_then(Value::as_str).unwrap_or_default()
    }
}
