//! A Keycloak user, as one of Annal's.

use std::collections::BTreeMap;

use annal_domain::command::patch::check_line;
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{
    client::is_built_in,
    credential::Credential,
    is_placeholder,
    roles::{ByClient, RoleGraph, Roles},
};
use crate::import::{DateOrder, cells, headings, json};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct User {
    id: Option<String>,
    username: String,
    email: Option<String>,
    email_verified: bool,
    first_name: Option<String>,
    last_name: Option<String>,
    enabled: bool,
    created_timestamp: Option<i64>,
    attributes: BTreeMap<String, Value>,
    credentials: Vec<Credential>,
    groups: Vec<String>,
    required_actions: Vec<String>,
    federated_identities: Vec<Value>,
    federation_link: Option<String>,
    service_account_client_id: Option<String>,
    #[serde(flatten)]
    roles: Roles,
}

pub(super) fn fields(
    user: User,
    graph: &RoleGraph,
    date_order: Option<DateOrder>,
    note: &mut impl FnMut(String),
) -> Result<Option<Map<String, Value>>, String> {
    if user.service_account_client_id.is_some() {
        note("service accounts and their roles are not carried over; their clients keep client_credentials".into());
        return Ok(None);
    }
    // A realm whose users sign in by address need not repeat it as their username.
    let username = Some(&user.username).filter(|name| !name.is_empty()).or(user.email.as_ref());
    let username = username.cloned().unwrap_or_default();
    if is_placeholder(&username) {
        note("a user whose name is a placeholder is not carried over".into());
        return Ok(None);
    }
    let mut fields = Map::new();
    for (name, value) in &user.attributes {
        let text = json::scalar(value.get(0).unwrap_or(value));
        let is_kept = headings::claim_of(name).zip(text).is_some_and(|(key, text)| {
            cells::content(&text).is_none_or(|text| {
                fits(key, text) && cells::fill(&mut fields, key, text, date_order).is_ok()
            })
        });
        if !is_kept {
            note(format!("the user attribute `{name:.60}` is not carried over"));
        }
    }
    let (mut roles, mut client_roles): (Vec<String>, ByClient<String>) = Default::default();
    for held in graph.roles_of(&user.roles, &user.groups)? {
        if !graph.defines(&held) && !held.0.as_deref().is_some_and(is_built_in) {
            note("a role that the export does not define is kept, without any roles that it may contain".into());
        }
        let (client, role) = held;
        match client {
            None => roles.push(role),
            Some(client) if is_built_in(&client) => {
                note("roles of Keycloak's own clients are not carried over".into())
            }
            Some(client) => client_roles.entry(client).or_default().push(role),
        }
    }
    if !user.groups.is_empty() {
        note("groups are not carried over; their members get the roles that this file gives those groups".into());
    }
    if !user.federated_identities.is_empty() || user.federation_link.is_some() {
        note("links to identity providers and user federation are not carried over".into());
    }
    user.required_actions
        .iter()
        .for_each(|action| note(format!("the required action {action:.60} is not carried over")));
    user.credentials.iter().try_for_each(|credential| credential.fill(&mut fields, note))?;

    let updated_at =
        fields.remove("updated_at").or(user.created_timestamp.map(|millis| json!(millis / 1000)));
    let mut stated = |text: Option<String>| {
        if text.as_deref().is_some_and(is_placeholder) {
            note("a placeholder in place of a name or an address is not carried over".into());
            return Value::Null;
        }
        json!(text.filter(|text| !text.trim().is_empty()))
    };
    let own = [
        ("username", json!(username)),
        ("sub", json!(user.id)),
        ("email", stated(user.email)),
        ("email_verified", json!(user.email_verified)),
        ("given_name", stated(user.first_name)),
        ("family_name", stated(user.last_name)),
        ("updated_at", json!(updated_at)),
        ("disabled", json!(!user.enabled)),
        ("roles", json!(roles)),
        ("client_roles", json!(client_roles)),
    ];
    fields.extend(
        own.into_iter()
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key.to_owned(), value)),
    );
    cells::join_name(&mut fields);
    Ok(Some(fields))
}

/// Keycloak lets any text stand under these names, and that must not keep a user from moving in.
fn fits(key: &str, text: &str) -> bool {
    match key {
        "profile" | "picture" | "website" => {
            text.len() <= 2048
                && url::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
        }
        _ if key.starts_with("address.") => {
            check_line(key, &text.replace(['\r', '\n'], " "), 1024).is_ok()
        }
        _ => check_line(key, text, 255).is_ok(),
    }
}
