//! A Keycloak user, as one of Annal's.

use std::collections::BTreeMap;

use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{attributes, credential::Credential, is_placeholder, realm::Realm, roles::Roles};
use crate::import::{DateOrder, cells};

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
    realm: &Realm,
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
    let mut fields = attributes::fields(&user.attributes, &realm.mapped, date_order, note);
    let groups = user.groups.iter().map(|path| realm.groups.path_of(path));
    let groups = groups.collect::<Result<Vec<_>, _>>()?;
    let roles = realm.roles.fields(&user.roles, note);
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
        ("groups", json!(groups)),
    ];
    fields.extend(
        own.into_iter()
            .chain(roles)
            .filter(|(_, value)| !value.is_null())
            .map(|(key, value)| (key.to_owned(), value)),
    );
    cells::join_name(&mut fields);
    Ok(Some(fields))
}
