//! A realm's client scopes, and the roles that are mapped to them and to clients.

use std::collections::{BTreeMap, BTreeSet};

use annal_events::{ClaimTarget, Scopes};
use annal_projections::BUILT_IN_SCOPES;
use serde::Deserialize;
use serde_json::json;

use super::{
    cel,
    claim_parts::{ClaimPart, VisibleRoles},
    claims::Claims,
    mapper::{Kind, Mapper},
    roles::{Role, RoleGraph},
};
use crate::import::{self, Parsed, Place, Row, headings};

/// Scopes that only hold Keycloak's own mappers, and that no application asks for.
const INTERNAL: [&str; 7] = [
    "web-origins",
    "acr",
    "basic",
    "service_account",
    "organization",
    "role_list",
    "saml_organization",
];
/// The claims of Annal's scope `roles`.
pub(super) const ROLE_CLAIMS: [&str; 2] = ["realm_access", "resource_access"];

/// The scopes that imported clients have, each with those of its clients that lack the full scope.
pub(super) type UsedScopes = BTreeMap<String, BTreeSet<String>>;

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct ClientScope {
    pub(super) name: String,
    pub(super) protocol: Option<String>,
    pub(super) protocol_mappers: Vec<Mapper>,
}

/// Roles that a client may be told of, or of which a user needs one to be granted a scope.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct ScopeMapping {
    client: Option<String>,
    client_scope: Option<String>,
    roles: Vec<String>,
}

/// What a client scope becomes.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fate {
    /// Annal's scope of that name. Its mappers go to each client, so that the tenant's other clients
    /// are told no more than before.
    BuiltIn,
    /// No scope. Its mappers go to the clients that have it by default.
    Internal,
    /// One of the tenant's `scopes`, with its `scope_claims`.
    Own,
    Lost(&'static str),
}

#[derive(Default)]
pub(super) struct ClientScopes {
    pub(super) defined: BTreeMap<String, (Place, ClientScope)>,
    /// Their mappers go to the SAML clients that have them.
    pub(super) of_saml: BTreeMap<String, ClientScope>,
    /// The default and the optional scopes of a client that lists none.
    pub(super) of_new_clients: [Option<Vec<String>>; 2],
    /// Each with the client whose roles it names.
    pub(super) mappings: Vec<(Option<String>, ScopeMapping)>,
}

impl ClientScopes {
    pub(super) fn fate(&self, name: &str) -> Fate {
        match name {
            _ if !Scopes::is_name(name) || name.len() > 255 || name.starts_with("annal:") => {
                Fate::Lost("Annal cannot store its name")
            }
            // Annal would grant it to everyone.
            _ if name != "offline_access" && self.needs_role(name) => {
                Fate::Lost("its scope mappings keep it for the holders of certain roles")
            }
            _ if BUILT_IN_SCOPES.contains(&name) => Fate::BuiltIn,
            _ if INTERNAL.contains(&name) => Fate::Internal,
            _ if self.defined.contains_key(name) => Fate::Own,
            "microprofile-jwt" => Fate::Internal,
            _ => Fate::Lost("the export does not define it"),
        }
    }

    pub(super) fn needs_role(&self, name: &str) -> bool {
        let mut mappings = self.mappings.iter().map(|(_, mapping)| mapping);
        mappings.any(|own| own.client_scope.as_deref() == Some(name) && !own.roles.is_empty())
    }

    pub(super) fn roles_mapped_to(&self, client: &str) -> impl Iterator<Item = Role> {
        let own =
            self.mappings.iter().filter(move |(_, own)| own.client.as_deref() == Some(client));
        own.flat_map(|(of, own)| own.roles.iter().map(|role| (of.clone(), role.clone())))
    }

    /// A scope's mappers, by name, but for those whose whole work Annal's scope of that name does.
    pub(super) fn mappers(&self, name: &str) -> Vec<&Mapper> {
        let all = self.defined.get(name).into_iter().flat_map(|(_, scope)| &scope.protocol_mappers);
        let is_covered = |mapper: &Mapper| {
            let claim = mapper.get("claim.name");
            let standard = mapper.attribute().and_then(headings::claim_of);
            match name {
                "roles" => mapper.is_standard_for_roles(),
                "address" => mapper.kind() == Kind::Address,
                "profile" | "phone" => standard == Some(claim),
                _ => false,
            }
        };
        let mut mappers: Vec<_> = all.filter(|mapper| !is_covered(mapper)).collect();
        mappers.sort_by_key(|mapper| &mapper.name);
        mappers
    }

    /// What a mapper of this scope gives. Annal's own scopes put the standard claims in the ID token
    /// and UserInfo already.
    pub(super) fn parts(
        &self,
        scope: &str,
        mapper: &Mapper,
        visible: &VisibleRoles,
    ) -> Result<Vec<ClaimPart>, &'static str> {
        let mut parts = ClaimPart::of(mapper, visible)?;
        let is_standard =
            mapper.property().is_some_and(|(_, claim)| mapper.claim_path() == [claim]);
        if is_standard && matches!(scope, "profile" | "email") {
            parts.retain_mut(|part| {
                part.targets.retain(|target| *target == ClaimTarget::AccessToken);
                !part.targets.is_empty()
            });
        }
        Ok(parts)
    }

    /// Adds a row for each scope that is `used` and becomes the tenant's, and notes what they all lose.
    pub(super) fn add_rows(&self, used: &UsedScopes, graph: &RoleGraph, parsed: &mut Parsed) {
        let visible = VisibleRoles::all(graph.defined());
        for (name, (place, _)) in &self.defined {
            let (fate, mut claims) = (self.fate(name), Claims::default());
            let mut note = |text: String| parsed.notes.add(place.clone(), text);
            if fate == Fate::Own && !used.contains_key(name) {
                note(format!(
                    "the client scope `{name:.60}` is not carried over: no client has it"
                ));
            }
            if !used.contains_key(name) || matches!(fate, Fate::Lost(_)) {
                continue;
            }
            if matches!(name.as_str(), "profile" | "address" | "phone") {
                note("of the standard claims, access tokens keep only the username, the names and the email address".into());
            }
            let mut lost = |what: &str, why: &str| {
                note(format!("client scope `{name:.60}`: {what} is not carried over: {why}"))
            };
            // The other clients have claims of their own, with only the roles that they may be told of.
            let limited = used.get(name).filter(|ids| !ids.is_empty());
            let has_full_scope = limited.map(|ids| format!("!(client.id in {})", cel::list(ids)));
            for mapper in self.mappers(name) {
                let kept = self.parts(name, mapper, &visible).and_then(|parts| {
                    let mut shared = parts.into_iter().filter(|part| is_shared(fate, part));
                    shared.try_for_each(|mut part| {
                        part.conditions
                            .extend(has_full_scope.clone().filter(|_| mapper.lists_roles()));
                        claims.add(part)
                    })
                });
                if let Err(why) = kept {
                    lost(&format!("the mapper `{:.60}`", mapper.name), why);
                }
            }
            if fate == Fate::Own {
                let fields = [("name", json!(name)), ("claims", json!(claims.mappings(&mut lost)))];
                let fields = fields.into_iter().map(|(key, value)| (key.to_owned(), value));
                parsed.rows.push(Row::new(
                    place.clone(),
                    import::Kind::Scope,
                    Ok(fields.collect()),
                ));
            }
        }
    }
}

/// Whether this part of a scope stands in the tenant's `scope_claims`.
pub(super) fn is_shared(fate: Fate, part: &ClaimPart) -> bool {
    fate == Fate::Own && !ROLE_CLAIMS.contains(&part.claim())
}
