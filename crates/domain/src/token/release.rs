//! The one place where claims are made: for tokens, UserInfo, SAML attributes and a proxy's headers.

use std::cell::Cell;

use annal_events::{AuthenticationMethod, ClaimTarget, Scopes, SubjectType, Time};
use annal_projections::{
    Client, Entitlements, Expression, Field, GROUPS_SCOPE, Inputs, MappedClaim, RequestFacts,
    Tenant, TenantState, User,
};
use serde_json::{Map, Value, json};

use super::claims::{BY_SCOPE, scope_of};
use crate::{Caller, Domain};

impl Domain {
    /// The `sub` that a client knows a user by. A pairwise one is a keyed digest (OpenID Connect Core §8.1).
    pub fn subject_for(&self, caller: &Caller, user: &User, client: &Client) -> String {
        if client.settings.subject_type != Some(SubjectType::Pairwise) {
            return user.subject();
        }
        let sector = client.settings.sector_identifier.as_deref().unwrap_or(client.id.as_str());
        self.secrets
            .digest("pairwise subject", &caller.tenant, [sector, &user.id.to_string()])
            .to_string()
    }
}

/// A mapped claim that could not be evaluated. Nothing is issued without it.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{claim}: {problem}")]
pub struct ClaimError {
    pub claim: String,
    pub problem: String,
}

/// What one holder of some scopes is told.
pub struct Release<'a> {
    tenant: &'a Tenant,
    /// An API key has none.
    client: Option<&'a Client>,
    /// A client's own token has none.
    user: Option<Entitlements<'a>>,
    request: RequestFacts<'a>,
    has_told_entitlements: Cell<bool>,
}

impl<'a> Release<'a> {
    pub fn new(
        tenant_state: &'a TenantState,
        client: Option<&'a Client>,
        user: Option<&'a User>,
        amr: &'a [AuthenticationMethod],
        scopes: &'a Scopes,
        now: Time,
    ) -> Self {
        Self {
            tenant: tenant_state.tenant(),
            client,
            user: user.map(|user| tenant_state.entitlements(user, now)),
            request: RequestFacts { address: None, amr, scopes, time: now, proxied: None },
            has_told_entitlements: Cell::new(false),
        }
    }

    /// The claims for `target`, with those that are `named`. One that the user does not have is left out,
    /// except that `groups` is always a list. A client's mapping wins over a scope's, and that over ours.
    pub fn claims(
        &self,
        target: ClaimTarget,
        named: &[String],
    ) -> Result<Map<String, Value>, ClaimError> {
        let scopes = self.request.scopes;
        let wanted = BY_SCOPE.iter().flat_map(|(scope, claims)| {
            let is_released = scopes.contains(scope) && self.goes_to(scope, target);
            claims
                .iter()
                .filter(move |claim| is_released || named.iter().any(|name| name == *claim))
        });
        let mut claims: Map<String, Value> =
            wanted.filter_map(|claim| Some(((*claim).to_owned(), self.built_in(claim)?))).collect();
        let Some(client) = self.client else { return Ok(claims) };
        for mapped in self.mappings(client).filter(|mapped| self.is_sent(mapped, target)) {
            match self.mapped(mapped, client)? {
                Some(value) => _ = claims.insert(mapped.name.clone(), value),
                None => _ = claims.shift_remove(&mapped.name),
            }
        }
        Ok(claims)
    }

    /// Adds these `built_in` claims and every mapped one that UserInfo has, with `null` for no value.
    pub(crate) fn add_each(
        &self,
        built_in: &[&str],
        claims: &mut Map<String, Value>,
    ) -> Result<(), ClaimError> {
        for name in built_in {
            let scope = scope_of(name).filter(|scope| self.request.scopes.contains(scope));
            claims.insert((*name).into(), scope.and_then(|_| self.built_in(name)).into());
        }
        let Some(client) = self.client else { return Ok(()) };
        for mapped in self.mappings(client).filter(|own| self.is_sent(own, ClaimTarget::Userinfo)) {
            claims.insert(mapped.name.clone(), self.mapped(mapped, client)?.into());
        }
        Ok(())
    }

    /// The names of the mapped claims among those.
    pub(crate) fn mapped_names(&self) -> impl Iterator<Item = &str> {
        let all = self.client.into_iter().flat_map(|client| self.mappings(client));
        all.filter(|own| self.is_sent(own, ClaimTarget::Userinfo)).map(|own| own.name.as_str())
    }

    /// The first mapped claim that keeps tokens from being issued, of those that `is_asked` about.
    pub fn failure(&self, is_asked: impl Fn(&MappedClaim) -> bool) -> Option<ClaimError> {
        let client = self.client?;
        let is_in_token = |mapped: &&MappedClaim| {
            self.is_sent(mapped, ClaimTarget::AccessToken)
                || self.request.scopes.contains("openid")
                    && self.is_sent(mapped, ClaimTarget::IdToken)
        };
        self.mappings(client)
            .filter(is_in_token)
            .filter(|own| is_asked(own))
            .find_map(|own| self.mapped(own, client).err())
    }

    fn mappings(&self, client: &'a Client) -> impl Iterator<Item = &'a MappedClaim> {
        let of_scopes = self
            .tenant
            .scope_claims
            .iter()
            .filter(|(scope, _)| self.request.scopes.contains(scope));
        of_scopes.flat_map(|(_, claims)| claims).chain(&client.claims)
    }

    fn is_sent(&self, mapped: &MappedClaim, target: ClaimTarget) -> bool {
        mapped.targets.as_ref().map_or(self.is_usual(target), |own| own.contains(&target))
    }

    /// When a membership or a role ends that the claims so far may have named.
    pub fn end(&self) -> Option<Time> {
        let entitlements = self.user.as_ref().filter(|_| self.has_told_entitlements.get())?;
        entitlements.user.assignments.next_end(entitlements.now)
    }

    /// Whether claims go there unless something says otherwise.
    fn is_usual(&self, target: ClaimTarget) -> bool {
        match target {
            ClaimTarget::IdToken => {
                self.client.is_none_or(|client| !client.settings.minimal_id_token)
            }
            ClaimTarget::Userinfo => true,
            ClaimTarget::AccessToken => false,
        }
    }

    fn goes_to(&self, scope: &str, target: ClaimTarget) -> bool {
        match (scope, self.client) {
            ("roles", _) | (GROUPS_SCOPE, None) => {
                target == ClaimTarget::AccessToken || self.is_usual(target)
            }
            (GROUPS_SCOPE, Some(client)) => client
                .settings
                .groups_in
                .as_ref()
                .map_or(self.is_usual(target), |own| own.contains(&target)),
            _ => self.is_usual(target),
        }
    }

    fn mapped(&self, claim: &MappedClaim, client: &Client) -> Result<Option<Value>, ClaimError> {
        Ok(self.value_of(&claim.name, &claim.value, client)?.filter(|value| !value.is_null()))
    }

    /// The value of an expression that errors call `name`. There is none if it reads what the user lacks.
    pub(crate) fn value_of(
        &self,
        name: &str,
        expression: &Expression,
        client: &Client,
    ) -> Result<Option<Value>, ClaimError> {
        if self.user.is_none() && expression.reads(Field::is_of_user) {
            return Ok(None);
        }
        self.has_told_entitlements
            .set(self.has_told_entitlements.get() || expression.reads(Field::is_entitlement));
        let inputs = Inputs {
            user: self.user.as_ref(),
            client: &client.id,
            client_name: client.name(),
            request: Some(self.request),
        };
        match expression.value(&inputs) {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.is_missing_key => Ok(None),
            Err(error) => Err(ClaimError { claim: name.into(), problem: error.message }),
        }
    }

    fn built_in(&self, claim: &str) -> Option<Value> {
        let entitlements = self.user.as_ref()?;
        let only =
            self.client.filter(|client| client.settings.own_roles_only).map(|client| &client.id);
        let value = match claim {
            "realm_access" if only.is_some() => json!({ "roles": [] }),
            "realm_access" => json!({ "roles": entitlements.roles().tenant }),
            "resource_access" => {
                let by_client = entitlements
                    .roles()
                    .clients
                    .iter()
                    .filter(|(id, _)| only.is_none_or(|only| only == *id));
                by_client
                    .map(|(client, roles)| (client.to_string(), json!({ "roles": roles })))
                    .collect()
            }
            "groups" => {
                let filter = self.client.and_then(|client| client.settings.groups_filter.as_ref());
                let passes = |name: &&str| {
                    filter.is_none_or(|filter| filter.iter().any(|pattern| fits(pattern, name)))
                };
                let mut names: Vec<&str> = entitlements
                    .groups()
                    .iter()
                    .map(|reached| &*reached.group.name)
                    .filter(passes)
                    .collect();
                names.sort_unstable();
                names.into()
            }
            _ => return of_profile(entitlements.user, claim),
        };
        self.has_told_entitlements.set(true);
        Some(value)
    }
}

/// Whether `name` is `pattern`, in which `*` stands for any text.
fn fits(pattern: &str, name: &str) -> bool {
    let Some((start, rest)) = pattern.split_once('*') else { return pattern == name };
    let (middle, end) = rest.rsplit_once('*').unwrap_or(("", rest));
    let between = name.strip_prefix(start).and_then(|name| name.strip_suffix(end));
    between
        .and_then(|text| {
            middle.split('*').try_fold(text, |text, part| Some(text.split_once(part)?.1))
        })
        .is_some()
}

fn of_profile(user: &User, claim: &str) -> Option<Value> {
    let profile = &user.profile;
    let text = |field: &Option<Box<str>>| field.as_deref().map(Value::from);
    match claim {
        "name" => text(&profile.name),
        "given_name" => text(&profile.given_name),
        "family_name" => text(&profile.family_name),
        "middle_name" => text(&profile.others.middle_name),
        "nickname" => text(&profile.others.nickname),
        "preferred_username" => {
            text(&profile.others.preferred_username).or(Some(json!(profile.username)))
        }
        "profile" => text(&profile.others.profile),
        "picture" => text(&profile.others.picture),
        "website" => text(&profile.others.website),
        "gender" => text(&profile.others.gender),
        "birthdate" => text(&profile.others.birthdate),
        "zoneinfo" => text(&profile.others.zoneinfo),
        "locale" => text(&profile.others.locale),
        "updated_at" => Some(profile.updated_at.map_or(user.updated.seconds(), i64::from).into()),
        "email" => text(&profile.email),
        "email_verified" => profile.email.as_ref().map(|_| profile.email_verified.into()),
        "address" => profile.others.address.as_ref().map(|address| json!(address)),
        "phone_number" => text(&profile.others.phone_number),
        "phone_number_verified" => profile
            .others
            .phone_number
            .as_ref()
            .map(|_| profile.others.phone_number_verified.into()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_star_stands_for_any_text() {
        for (pattern, name, fits) in [
            ("finance", "finance", true),
            ("finance", "finance-eu", false),
            ("k8s-*", "k8s-", true),
            ("*-admins", "k8s-admins", true),
            ("a*a", "a", false),
            ("*b*d*", "abcde", true),
            ("*d*b*", "abcde", false),
        ] {
            assert_eq!(super::fits(pattern, name), fits, "{pattern} {name}");
        }
    }
}
