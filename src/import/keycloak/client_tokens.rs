//! What a Keycloak client's tokens hold: its scopes, claims, audience and subject.

use annal_domain::command::patch::check_line;
use annal_events::Scopes;
use annal_projections::GROUPS_SCOPE;
use itertools::Itertools;
use serde_json::{Value, json};
use url::Url;

use super::{
    cel::quoted,
    claim_parts::{ClaimPart, VisibleRoles},
    claims::Claims,
    client_representation::Client,
    client_scopes::{ClientScopes, Fate, ROLE_CLAIMS, is_shared},
    is_placeholder,
    mapper::{Kind, Mapper},
    roles::RoleGraph,
};

/// What a new realm gives a client that lists no scopes.
const USUAL_SCOPES: [&[&str]; 2] =
    [&["profile", "email", "roles"], &["address", "phone", "offline_access"]];

pub(super) struct Tokens<'a> {
    client: &'a Client,
    realm: &'a ClientScopes,
    default: Vec<String>,
    optional: Vec<String>,
}

/// A mapper, with the scope that it comes from.
type Source<'a> = (Option<&'a str>, &'a Mapper);

impl<'a> Tokens<'a> {
    pub(super) fn new(client: &'a Client, realm: &'a ClientScopes) -> Self {
        let own = [client.default_client_scopes.clone(), client.optional_client_scopes.clone()];
        let listed = [own, realm.of_new_clients.clone()].into_iter().find(|it| *it != [None, None]);
        let [default, mut optional] = listed.map_or_else(
            || USUAL_SCOPES.map(|names| names.iter().copied().map(Into::into).collect()),
            |lists| lists.map(|list| list.into_iter().flatten().sorted().dedup().collect_vec()),
        );
        optional.retain(|name| !default.contains(name));
        Self { client, realm, default, optional }
    }

    pub(super) fn scopes(&self) -> impl Iterator<Item = &String> {
        self.default.iter().chain(&self.optional)
    }

    /// `lost` is told what is not carried over, and why.
    pub(super) fn fields(
        &self,
        graph: &RoleGraph,
        redirect_uris: &[String],
        lost: &mut impl FnMut(&str, &str),
    ) -> Vec<(&'static str, Value)> {
        for name in self.scopes() {
            if let Fate::Lost(why) = self.realm.fate(name) {
                lost(&format!("the client scope `{name:.60}`"), why);
            }
        }
        let is_kept = |name: &&str| matches!(self.realm.fate(name), Fate::BuiltIn | Fate::Own);
        let default: Scopes = self.default.iter().map(String::as_str).filter(is_kept).collect();
        let allowed: Scopes =
            self.scopes().map(String::as_str).chain(["openid"]).filter(is_kept).collect();
        let claims = self.claims(graph, default.contains("roles"), lost).mappings(lost);
        // In Keycloak only a mapper gives the claim `groups`. Annal's scope of that name would add its own.
        let groups_in = allowed.contains(GROUPS_SCOPE).then(|| json!([]));
        let mut fields = vec![
            ("groups_in", json!(groups_in)),
            ("scope", json!(allowed)),
            ("default_scopes", json!((!default.is_empty()).then(|| default.iter().collect_vec()))),
            ("claims", json!((!claims.is_empty()).then_some(claims))),
            ("own_roles_only", json!(self.client.is_limited().then_some(true))),
            ("access_token_audience", json!(self.audience(lost))),
        ];
        if let Some((_, mapper)) = self.sources().find(|(_, it)| it.kind() == Kind::Pairwise) {
            lost(
                "the value of each pairwise `sub`",
                "Annal derives its own, so the application must link its accounts again",
            );
            let host = |uri: &str| Some(Url::parse(uri).ok()?.host_str()?.to_owned());
            let shared = || redirect_uris.iter().filter_map(|uri| host(uri)).all_equal_value().ok();
            let sector = host(mapper.get("sectorIdentifierUri")).or_else(shared);
            let sector = sector.unwrap_or_else(|| self.client.client_id.clone());
            fields.extend([
                ("subject_type", json!("pairwise")),
                ("sector_identifier", json!(sector)),
            ]);
        }
        fields
    }

    fn is_optional(&self, scope: Option<&str>) -> bool {
        self.optional.iter().any(|own| Some(own.as_str()) == scope)
    }

    /// Its own mappers come first, and those of its optional scopes last.
    fn sources(&self) -> impl Iterator<Item = Source<'_>> {
        let applies = |name: &&String| match self.realm.fate(name) {
            Fate::BuiltIn | Fate::Own => true,
            Fate::Internal => !self.is_optional(Some(name)),
            Fate::Lost(_) => false,
        };
        let of_scopes = self.scopes().filter(applies).flat_map(|name| {
            self.realm.mappers(name).into_iter().map(|mapper| (Some(name.as_str()), mapper))
        });
        let own = self.client.protocol_mappers.iter().sorted_by_key(|mapper| &mapper.name);
        own.map(|mapper| (None, mapper)).chain(of_scopes)
    }

    fn claims(
        &self,
        graph: &RoleGraph,
        has_roles: bool,
        lost: &mut impl FnMut(&str, &str),
    ) -> Claims {
        let id = &self.client.client_id;
        let visible = if self.client.is_limited() {
            VisibleRoles::limited(id, graph, self.realm)
        } else {
            VisibleRoles::all(graph.defined())
        };
        // Each part with its mapper's name, and with its scope if that scope's claims have it as it is.
        let mut parts: Vec<(&str, Option<&str>, ClaimPart)> = Vec::new();
        let asked_for = |scope: Option<&str>| {
            scope
                .filter(|_| self.is_optional(scope))
                .map(|it| format!("{} in request.scopes", quoted(it)))
        };
        if has_roles || self.is_optional(Some("roles")) {
            for mut part in visible.standard_parts() {
                part.conditions.extend(asked_for(Some("roles")));
                parts.push(("roles", None, part));
            }
        }
        for (scope, mapper) in
            self.sources().filter(|(_, it)| !(has_roles && it.is_standard_for_roles()))
        {
            let what = format!("the mapper `{:.60}`", mapper.name);
            let own = self.realm.parts(scope.unwrap_or_default(), mapper, &visible);
            // What a scope's mapper loses is noted once, at the scope.
            let own = own.map_err(|why| scope.is_none().then(|| lost(&what, why)));
            let is_narrowed = self.client.is_limited() && mapper.lists_roles();
            for mut part in own.into_iter().flatten() {
                if has_roles && ROLE_CLAIMS.contains(&part.claim()) {
                    lost(&what, "it would replace a claim of the scope `roles`");
                    continue;
                }
                let shared =
                    scope.filter(|it| !is_narrowed && is_shared(self.realm.fate(it), &part));
                part.conditions.extend(asked_for(scope));
                parts.push((&mapper.name, shared, part));
            }
        }
        let mut claims = Claims::default();
        for (name, _, part) in &parts {
            let scopes = parts.iter().filter(|(.., own)| own.claim() == part.claim());
            let is_of_one_scope =
                matches!(scopes.map(|(_, scope, _)| scope).all_equal_value(), Ok(Some(_)));
            if !is_of_one_scope && let Err(why) = claims.add(part.clone()) {
                lost(&format!("the mapper `{name:.60}`"), why);
            }
        }
        claims
    }

    fn audience(&self, lost: &mut impl FnMut(&str, &str)) -> Option<&str> {
        let mut kept = None;
        for (scope, mapper) in self.sources() {
            let Some(audience) = mapper.audience() else { continue };
            let what = format!("the audience `{audience:.100}`");
            if mapper.is_on("id.token.claim") && audience != self.client.client_id {
                lost(&format!("{what} of ID tokens"), "they have only the client's id");
            }
            if !mapper.is_on("access.token.claim") || kept == Some(audience) {
                continue;
            }
            if is_placeholder(audience) || check_line("", audience, 255).is_err() {
                lost(&what, "it is a placeholder, or Annal cannot store it");
            } else if kept.is_some() || self.is_optional(scope) {
                lost(&what, "a client has one fixed audience (see resources)");
            } else {
                kept = Some(audience);
            }
        }
        kept
    }
}
