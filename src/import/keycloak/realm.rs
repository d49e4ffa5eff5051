//! What a realm defines for all its users and clients.

use serde_json::value::RawValue;

use super::{
    attributes::Mapped,
    client_representation::{Client, is_built_in},
    client_scopes::{ClientScope, ClientScopes, ScopeMapping, UsedScopes},
    client_tokens::Tokens,
    groups::Groups,
    part::{Part, entry_as},
    roles::{ByClient, Definitions, RoleGraph},
};
use crate::import::json;

#[derive(Default)]
pub(super) struct Realm {
    pub(super) roles: RoleGraph,
    pub(super) groups: Groups,
    pub(super) scopes: ClientScopes,
    pub(super) used_scopes: UsedScopes,
    pub(super) mapped: Mapped,
}

impl Realm {
    pub(super) fn read(parts: &[&Part]) -> Result<Self, String> {
        let mut realm = Self::default();
        for part in parts {
            realm.roles.add(&part.member::<Definitions>("roles")?);
            realm.groups.add(&part.list("groups")?, None, &mut part.places())?;
            realm.add_scopes(part)?;
        }
        for part in parts {
            // An entry that cannot be read is reported as its row.
            let read = |entry: &RawValue| entry_as::<Client>(entry).ok();
            let clients = part.list("clients")?.into_iter().filter_map(read);
            for client in clients.filter(|own| own.is_openid() && !is_built_in(&own.client_id)) {
                client.protocol_mappers.iter().for_each(|mapper| realm.mapped.add(mapper));
                let tokens = Tokens::new(&client, &realm.scopes);
                for name in tokens.scopes() {
                    let limited = realm.used_scopes.entry(name.clone()).or_default();
                    limited.extend(tokens.is_limited().then(|| client.client_id.clone()));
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
            if scope.protocol.as_deref().is_none_or(|protocol| protocol == "openid-connect") {
                scopes.defined.insert(scope.name.clone(), (place, scope));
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
