//! The roles that a Keycloak user holds, directly or through groups and composite roles.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use serde::Deserialize;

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

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Group {
    name: String,
    path: Option<String>,
    sub_groups: Vec<Group>,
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
pub(super) struct RoleGraph {
    composites: HashMap<Role, Vec<Role>>,
    /// By path, with the roles of the groups above.
    groups: HashMap<String, Vec<Role>>,
}

impl RoleGraph {
    pub(super) fn add(&mut self, roles: &Definitions, groups: &[Group]) {
        let in_clients = roles
            .client
            .iter()
            .flat_map(|(client, roles)| roles.iter().map(move |role| (Some(client), role)));
        let definitions = roles.realm.iter().map(|role| (None, role)).chain(in_clients);
        self.composites.extend(definitions.map(|(client, role)| {
            ((client.cloned(), role.name.clone()), role.composites.iter().collect())
        }));
        self.add_groups(groups, "", &[]);
    }

    fn add_groups(&mut self, groups: &[Group], parent: &str, inherited: &[Role]) {
        for group in groups {
            let path = format!("{parent}/{}", group.name);
            let roles: Vec<Role> = inherited.iter().cloned().chain(group.roles.iter()).collect();
            self.add_groups(&group.sub_groups, &path, &roles);
            // The stated path differs where a `/` in a name is escaped.
            self.groups.extend(group.path.clone().map(|stated| (stated, roles.clone())));
            self.groups.insert(path, roles);
        }
    }

    pub(super) fn defines(&self, role: &Role) -> bool {
        self.composites.contains_key(role)
    }

    /// A group that the export does not have is an error, since its roles would be lost.
    pub(super) fn roles_of(
        &self,
        own: &Roles,
        groups: &[String],
    ) -> Result<BTreeSet<Role>, String> {
        let (mut held, mut unseen) = (BTreeSet::new(), own.iter().collect::<Vec<_>>());
        for path in groups {
            let roles = self.groups.get(&format!("/{}", path.trim_start_matches('/'))).ok_or_else(|| {
                format!("groups: `{path:.100}` is not in this export, so its roles are unknown; import the folder that has the realm's file too")
            })?;
            unseen.extend(roles.iter().cloned());
        }
        while let Some(role) = unseen.pop() {
            if held.insert(role.clone()) {
                unseen.extend(self.composites.get(&role).into_iter().flatten().cloned());
            }
        }
        Ok(held)
    }
}
