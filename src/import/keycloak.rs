//! A Keycloak realm export, or one of the files of users that come with it.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::{Deserialize, de::DeserializeOwned};
use serde_json::{Map, Value, json, value::RawValue};

use super::{
    Kind, Lines, Parsed, Row, columns,
    keycloak_client::{self, is_built_in},
    keycloak_credential::Credential,
};

/// A role, and the client whose it is.
type Role = (Option<String>, String);
type ByClient<T> = BTreeMap<String, Vec<T>>;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Realm<'a> {
    realm: Option<String>,
    #[serde(borrow)]
    users: Vec<&'a RawValue>,
    clients: Vec<&'a RawValue>,
    roles: Definitions,
    groups: Vec<Group>,
    identity_providers: Vec<&'a RawValue>,
    federated_users: Vec<&'a RawValue>,
    components: HashMap<String, &'a RawValue>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Definitions {
    realm: Vec<Definition>,
    client: ByClient<Definition>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Definition {
    name: String,
    composites: Roles,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Roles {
    #[serde(alias = "realmRoles")]
    realm: Vec<String>,
    #[serde(alias = "clientRoles")]
    client: ByClient<String>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Group {
    name: String,
    sub_groups: Vec<Group>,
    #[serde(flatten)]
    roles: Roles,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct User {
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

impl Roles {
    fn iter(&self) -> impl Iterator<Item = Role> {
        let in_clients = self.client.iter().flat_map(|(client, roles)| {
            roles.iter().map(|role| (Some(client.clone()), role.clone()))
        });
        self.realm.iter().map(|role| (None, role.clone())).chain(in_clients)
    }
}

/// Annal has neither groups nor composite roles, so each user gets the roles that those amount to.
#[derive(Default)]
struct RoleGraph {
    composites: HashMap<Role, Vec<Role>>,
    /// By path, with the roles of the groups above.
    groups: HashMap<String, Vec<Role>>,
}

impl RoleGraph {
    fn new(realm: &Realm) -> Self {
        let in_clients = realm
            .roles
            .client
            .iter()
            .flat_map(|(client, roles)| roles.iter().map(move |role| (Some(client), role)));
        let definitions = realm.roles.realm.iter().map(|role| (None, role)).chain(in_clients);
        let composites = definitions.map(|(client, role)| {
            ((client.cloned(), role.name.clone()), role.composites.iter().collect())
        });
        let mut graph = Self { composites: composites.collect(), ..Self::default() };
        graph.add_groups(&realm.groups, "", &[]);
        graph
    }

    fn add_groups(&mut self, groups: &[Group], parent: &str, inherited: &[Role]) {
        for group in groups {
            let path = format!("{parent}/{}", group.name);
            let roles: Vec<Role> = inherited.iter().cloned().chain(group.roles.iter()).collect();
            self.add_groups(&group.sub_groups, &path, &roles);
            self.groups.insert(path, roles);
        }
    }

    fn roles_of(&self, user: &User) -> BTreeSet<Role> {
        let groups = user
            .groups
            .iter()
            .filter_map(|path| self.groups.get(&format!("/{}", path.trim_start_matches('/'))));
        let (mut held, mut unseen): (BTreeSet<Role>, Vec<Role>) =
            (BTreeSet::new(), user.roles.iter().collect());
        unseen.extend(groups.flatten().cloned());
        while let Some(role) = unseen.pop() {
            if held.insert(role.clone()) {
                unseen.extend(self.composites.get(&role).into_iter().flatten().cloned());
            }
        }
        held
    }
}

pub(super) fn read(text: &str) -> Result<Parsed, String> {
    let unreadable = |error: serde_json::Error| {
        let problem = if error.is_eof() {
            "the JSON ends too early"
        } else if error.is_syntax() {
            "this is not valid JSON"
        } else {
            "this is not what a Keycloak realm export has here"
        };
        format!("line {}, column {}: {problem}", error.line(), error.column())
    };
    let realms: Vec<Realm> = if text.trim_start().starts_with('[') {
        serde_json::from_str(text)
    } else {
        serde_json::from_str(text).map(|realm| vec![realm])
    }
    .map_err(unreadable)?;
    if realms.iter().all(|realm| realm.realm.is_none() && realm.users.is_empty()) {
        return Err(
            "this JSON is no Keycloak realm export: it has neither `realm` nor `users`".into()
        );
    }
    let [realm] = realms.as_slice() else {
        return Err(format!(
            "it holds {} realms; export one at a time, with --realm",
            realms.len()
        ));
    };

    let (mut parsed, mut lines, graph) =
        (Parsed::default(), Lines::new(text), RoleGraph::new(realm));
    let mut line_of =
        |entry: &RawValue| lines.at(entry.get().as_ptr().addr() - text.as_ptr().addr());
    parsed.note(
        1,
        "the realm's own settings, keys, flows, client scopes and sessions are not carried over",
    );
    if realm.users.is_empty() {
        parsed.note(1, "the export has no users; `kc.sh export --users realm_file` includes them");
    }
    for (entries, what) in [
        (&realm.identity_providers, "identity providers"),
        (&realm.federated_users, "users of an external store"),
    ] {
        entries
            .iter()
            .for_each(|entry| parsed.note(line_of(entry), format!("{what} are not carried over")));
    }
    if let Some(entry) = realm.components.get("org.keycloak.storage.UserStorageProvider") {
        parsed.note(line_of(entry), "LDAP and other user federation is not carried over");
    }
    for (kind, entries) in [(Kind::Client, &realm.clients), (Kind::User, &realm.users)] {
        for entry in entries {
            let line = line_of(entry);
            let mut note = |text: String| parsed.note(line, text);
            let fields = match kind {
                Kind::Client => {
                    entry_as(entry).map(|client| keycloak_client::fields(client, &mut note))
                }
                Kind::User => entry_as(entry).and_then(|entry| user(entry, &graph, &mut note)),
            };
            parsed.rows.extend(fields.transpose().map(|fields| Row { line, kind, fields }));
        }
    }
    Ok(parsed)
}

/// Reads an entry, in which `null` means the same as nothing.
fn entry_as<T: DeserializeOwned>(entry: &RawValue) -> Result<T, String> {
    let mut members: Map<String, Value> =
        serde_json::from_str(entry.get()).map_err(|_| "expected a JSON object")?;
    members.retain(|_, value| !value.is_null());
    crate::domain::fields::read(members.into(), "", &[]).map_err(|error| error.to_string())
}

fn user(
    user: User,
    graph: &RoleGraph,
    note: &mut impl FnMut(String),
) -> Result<Option<Map<String, Value>>, String> {
    if user.service_account_client_id.is_some() {
        note("service accounts and their roles are not carried over; their clients keep client_credentials".into());
        return Ok(None);
    }
    let mut fields = Map::new();
    for (name, value) in &user.attributes {
        let is_claim = |key: &&str| {
            !matches!(
                *key,
                "username"
                    | "email"
                    | "email_verified"
                    | "password"
                    | "password_hash"
                    | "roles"
                    | "disabled"
                    | "enabled"
                    | "sub"
            )
        };
        let text = value.get(0).unwrap_or(value).as_str();
        if columns::key_of(name)
            .filter(is_claim)
            .zip(text)
            .filter(|(key, text)| fits(key, text))
            .is_none_or(|(key, text)| columns::fill(&mut fields, key, text).is_err())
        {
            note(format!("the user attribute `{name:.60}` is not carried over"));
        }
    }
    let (mut roles, mut client_roles): (Vec<String>, ByClient<String>) = Default::default();
    for (client, role) in graph.roles_of(&user) {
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
    let own = [
        ("username", json!(user.username)),
        ("sub", json!(user.id)),
        ("email", json!(user.email.filter(|email| !email.is_empty()))),
        ("email_verified", json!(user.email_verified)),
        ("given_name", json!(user.first_name)),
        ("family_name", json!(user.last_name)),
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
    join_name(&mut fields);
    Ok(Some(fields))
}

/// Keycloak lets any text stand under these names, and that must not keep a user from moving in.
fn fits(key: &str, text: &str) -> bool {
    !matches!(key, "profile" | "picture" | "website")
        || url::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
}

/// Gives a user who has none the `name` that Keycloak would put in their tokens.
pub(super) fn join_name(fields: &mut Map<String, Value>) {
    let parts = ["given_name", "family_name"]
        .map(|key| fields.get(key).and_then(Value::as_str).unwrap_or_default());
    let name = parts.join(" ").trim().to_owned();
    if !name.is_empty() {
        fields.entry("name").or_insert(name.into());
    }
}
