//! Keycloak's roles. Annal has no composite roles, so whoever holds one gets all that it contains.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::Deserialize;
use serde_json::{Value, json};

use super::client_representation::{is_built_in, usable_id};

/// A role, and the client whose it is.
pub(super) type Role = (Option<String>, String);
pub(super) type ByClient<T> = BTreeMap<String, Vec<T>>;

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Definitions {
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
pub(super) struct Roles {
    #[serde(alias = "realmRoles")]
    realm: Vec<String>,
    #[serde(alias = "clientRoles")]
    client: ByClient<String>,
}

impl Roles {
    fn iter(&self) -> impl Iterator<Item = Role> {
        let in_clients = self.client.iter().flat_map(|(client, roles)| {
            roles.iter().map(|role| (Some(client.clone()), role.clone()))
        });
        self.realm.iter().map(|role| (None, role.clone())).chain(in_clients)
    }
}

#[derive(Default)]
pub(super) struct RoleGraph {
    composites: HashMap<Role, Vec<Role>>,
}

impl RoleGraph {
    pub(super) fn add(&mut self, roles: &Definitions) {
        let in_clients = roles
            .client
            .iter()
            .flat_map(|(client, roles)| roles.iter().map(move |role| (Some(client), role)));
        let definitions = roles.realm.iter().map(|role| (None, role)).chain(in_clients);
        self.composites.extend(definitions.map(|(client, role)| {
            ((client.cloned(), role.name.clone()), role.composites.iter().collect())
        }));
    }

    pub(super) fn defined(&self) -> impl Iterator<Item = &Role> {
        self.composites.keys()
    }

    /// These roles, and all that they contain.
    pub(super) fn expand(&self, roles: impl IntoIterator<Item = Role>) -> BTreeSet<Role> {
        let (mut held, mut unseen) = (BTreeSet::new(), Vec::from_iter(roles));
        while let Some(role) = unseen.pop() {
            if held.insert(role.clone()) {
                unseen.extend(self.composites.get(&role).into_iter().flatten().cloned());
            }
        }
        held
    }

    /// The `roles` and `client_roles` of a user or a group.
    pub(super) fn fields(
        &self,
        own: &Roles,
        note: &mut impl FnMut(String),
    ) -> [(&'static str, Value); 2] {
        let (mut roles, mut client_roles): (Vec<String>, ByClient<String>) = Default::default();
        for held in self.expand(own.iter()) {
            if !self.composites.contains_key(&held) && !held.0.as_deref().is_some_and(is_built_in) {
                note("a role that the export does not define is kept, without any roles that it may contain".into());
            }
            let (client, role) = held;
            match client {
                None => roles.push(role),
                Some(client) if is_built_in(&client) => {
                    note("roles of Keycloak's own clients are not carried over".into())
                }
                Some(client) => client_roles.entry(usable_id(&client)).or_default().push(role),
            }
        }
        [("roles", json!(roles)), ("client_roles", json!(client_roles))]
    }
}
