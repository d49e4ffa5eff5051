//! What a realm defines for all its users and clients.

use std::collections::BTreeSet;

use serde_json::value::RawValue;

use super::{
    attributes::Mapped,
    client_representation::{Client, is_built_in},
    client_scopes::{ClientScope, ClientScopes, ScopeMapping, UsedScopes},
    client_tokens::Tokens,
    groups::Groups,
    part::{Part, entry_as},
    roles::{ByClient, Definitions, RoleGraph},
    saml,
};
use crate::import::json;

#[derive(Default)]
pub(super) struct Realm {
    pub(super) roles: RoleGraph,
    pub(super) groups: Groups,
    pub(super) scopes: ClientScopes,
    pub(super) used_scopes: UsedScopes,
    pub(super) mapped: Mapped,
    /// The entity IDs for which some user has a persistent NameID.
    pub(super) persistent_name_ids: BTreeSet<String>,
    /// The major and minor release of the Keycloak that wrote the export.
    pub(super) version: Option<(u32, u32)>,
}

impl Realm {
    pub(super) fn read(parts: &[&Part]) -> Result<Self, String> {
        let mut realm = Self::default();
        for part in parts {
            realm.roles.add(&part.member::<Definitions>("roles")?);
            realm.groups.add(&part.list("groups")?, None, &mut part.places())?;
            realm.add_scopes(part)?;
            realm.version = realm.version.or(version_of(part));
            let users = part.list("users")?.into_iter();
            realm.persistent_name_ids.extend(users.flat_map(saml::entities_with_persistent_ids));
        }
        for part in parts {
            // An entry that cannot be read is reported as its row.
            let read = |entry: &RawValue| entry_as::<Client>(entry).ok();
            let clients = part.list("clients")?.into_iter().filter_map(read);
            for client in clients.filter(|own| !is_built_in(&own.client_id)) {
                if client.is_saml() {
                    let mappers = saml::mappers_of(&client, &realm.scopes, &mut |_, _| {});
                    realm.mapped.all.extend(saml::attributes_read(&mappers));
                }
                if !client.is_openid() {
                    continue;
                }
                client.protocol_mappers.iter().for_each(|mapper| realm.mapped.add(mapper));
                let tokens = Tokens::new(&client, &realm.scopes);
                for name in tokens.scopes() {
                    let limited = realm.used_scopes.entry(name.clone()).or_default();
                    limited.extend(client.is_limited().then(|| client.client_id.clone()));
                }
            }
        }
        for mapper in realm.used_scopes.keys().flat_map(|name| realm.scopes.mappers(name)) {
            realm.mapped.add(mapper);
        }
        Ok(realm)
    }

    fn add_scopes(&mut self, part: &Part) -> Result<(), String> {
        let (scopes, mut places) = (&mut self.scopes, part.places());
        for entry in part.list("clientScopes")? {
            let place = places.of(entry);
            let scope: ClientScope = json::parse(entry, "clientScopes")
                .map_err(|problem| format!("{place}: {problem}"))?;
            match scope.protocol.as_deref() {
                None | Some("openid-connect") => {
                    scopes.defined.insert(scope.name.clone(), (place, scope));
                }
                Some("saml") => _ = scopes.of_saml.insert(scope.name.clone(), scope),
                Some(_) => {}
            }
        }
        let members = ["defaultDefaultClientScopes", "defaultOptionalClientScopes"];
        for (list, member) in scopes.of_new_clients.iter_mut().zip(members) {
            *list = part.member::<Option<_>>(member)?.or(list.take());
        }
        let of_realm = part.member::<Vec<ScopeMapping>>("scopeMappings")?;
        scopes.mappings.extend(of_realm.into_iter().map(|mapping| (None, mapping)));
        for (client, mappings) in part.member::<ByClient<ScopeMapping>>("clientScopeMappings")? {
            scopes.mappings.extend(mappings.into_iter().map(|own| (Some(client.clone()), own)));
        }
        Ok(())
    }
}

fn version_of(part: &Part) -> Option<(u32, u32)> {
    let version: String = part.member("keycloakVersion").ok()?;
    let mut numbers = version.split('.').map(|number| number.parse().ok());
    Some((numbers.next()??, numbers.next()??))
}
