//! The access decision: whether a user may use a client, and why. Every way of getting tokens asks it.
//!
//! - [`directory`] holds the groups and the clients' policies, with their earlier versions.
//! - [`entitlements`] follows a user's memberships through the groups.
//! - [`continuity`] tells whether access that was once given has held ever since.
//! - [`powers`] tells who may administer the tenant.

pub(crate) mod continuity;
pub(crate) mod directory;
pub(crate) mod entitlements;
pub(crate) mod inputs;
mod nesting_cache;
pub(crate) mod powers;

use annal_events::{AccessBasis, AccessRefusal, AuthenticationMethod as Method, ClientId, Time};
use directory::Policy;
use entitlements::Entitlements;
use inputs::{Inputs, RequestFacts};

use crate::{Client, Expression, Field, Outcomes, TenantState, User};

pub struct AccessRequest<'a> {
    pub user: &'a User,
    pub client: &'a Client,
    /// The time at which memberships, roles and the account must not have ended.
    pub now: Time,
    /// Without one, the question is whether any request of this user could be let in.
    pub request: Option<RequestFacts<'a>>,
    /// What the access of the grant that is being continued rested on.
    pub earlier: Option<&'a AccessBasis>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Access {
    Allowed,
    /// It would be allowed after a login with a second factor.
    NeedsSecondFactor {
        /// If not, the user's own factors or a setting ask for it.
        by_rule: bool,
    },
    Refused(AccessRefusal),
}

#[derive(Clone, Debug, PartialEq)]
pub struct AccessDecision {
    pub access: Access,
    /// The groups and the role that let the user in. A client that lets everyone in has none.
    pub basis: Option<AccessBasis>,
    /// What the rule came to, if it was reached.
    pub rule: Option<Outcomes>,
    /// Why the rule failed.
    pub error: Option<String>,
}

/// The ways in which a second factor can complete a login.
const SECOND_FACTORS: [&[Method]; 3] = [
    &[Method::Otp, Method::Mfa],
    &[Method::Hwk, Method::User, Method::Mfa],
    &[Method::Swk, Method::User, Method::Mfa],
];

impl TenantState {
    pub fn decide_access(&self, question: &AccessRequest) -> AccessDecision {
        let AccessRequest { user, client, now, request, .. } = *question;
        let mut decision =
            AccessDecision { access: Access::Allowed, basis: None, rule: None, error: None };
        let refusals = [
            (user.disabled, AccessRefusal::AccountDisabled),
            (user.has_expired(now), AccessRefusal::AccountExpired),
            (client.disabled, AccessRefusal::ClientDisabled),
        ];
        if let Some((_, refusal)) = refusals.into_iter().find(|(applies, _)| *applies) {
            return AccessDecision { access: Access::Refused(refusal), ..decision };
        }
        let entitlements = self.entitlements(user, now);
        if let Some(policy) = entitlements.directory.policy(&client.id) {
            decision.apply_policy(policy, &entitlements, question);
        }
        if decision.access == Access::Allowed
            && request.is_some_and(|request| !request.is_multi_factor())
            && (user.has_second_factor() || self.demands_second_factor(&entitlements, Some(client)))
        {
            decision.access = Access::NeedsSecondFactor { by_rule: false };
        }
        decision
    }

    /// Whether a client's own token gets through the proxy in front of `client`. It has no groups or roles.
    pub fn lets_service_through(
        &self,
        client: &Client,
        service: &ClientId,
        request: RequestFacts,
    ) -> bool {
        let needs_no_user =
            client.allowed_groups.is_empty() && client.settings.allowed_roles.is_empty();
        let inputs = Inputs {
            user: None,
            client: &client.id,
            client_name: client.name(),
            request: Some(request),
        };
        (needs_no_user || *service == client.id)
            && self.access_rule(client).is_none_or(|rule| rule.outcomes(&inputs, &[]).0.holds())
    }

    pub fn access_rule(&self, client: &Client) -> Option<&Expression> {
        self.access.current().policy(&client.id)?.rule.as_ref()
    }

    /// Whether a password alone is not enough for this user here, whatever a rule says of the request.
    /// Without a client, the login is for Annal's own pages.
    pub fn needs_second_factor(&self, user: &User, client: Option<&Client>, now: Time) -> bool {
        user.has_second_factor() || self.requires_second_factor(user, client, now)
    }

    /// Whether the settings of the tenant, or of the client, demand a second factor of this user.
    pub fn requires_second_factor(&self, user: &User, client: Option<&Client>, now: Time) -> bool {
        self.demands_second_factor(&self.entitlements(user, now), client)
    }

    fn demands_second_factor(&self, entitlements: &Entitlements, client: Option<&Client>) -> bool {
        let tenant = &self.tenant.settings;
        let of_client = |client: &Client| {
            let holds = |role: &String| {
                let own = entitlements.roles().clients.get(&client.id);
                entitlements.has_role(role) || own.is_some_and(|own| own.contains(role))
            };
            client.settings.require_second_factor
                || client.settings.second_factor_roles.iter().any(holds)
        };
        tenant.require_second_factor
            || entitlements.user.assignments.needs_second_factor
            || tenant.second_factor_roles.iter().any(|role| entitlements.has_role(role))
            || client.is_some_and(of_client)
    }
}

impl AccessDecision {
    fn apply_policy(
        &mut self,
        policy: &Policy,
        entitlements: &Entitlements,
        question: &AccessRequest,
    ) {
        let client = &question.client.id;
        let kept = question.earlier.and_then(|basis| entitlements.still_has(basis, policy, client));
        let Some(mut basis) = kept.or_else(|| entitlements.path(policy, client)) else {
            self.access = Access::Refused(AccessRefusal::NoGroupOrRole);
            return;
        };
        if let Some(rule) = &policy.rule {
            let client_name = &policy.client_name;
            let inputs =
                Inputs { user: Some(entitlements), client, client_name, request: question.request };
            let remembered = question.earlier.filter(|earlier| earlier.rule == Some(rule.digest()));
            self.apply_rule(
                rule,
                inputs,
                remembered.map_or(&[], |earlier| &earlier.address_conditions),
            );
            basis.rule = Some(rule.digest());
            if self.access == Access::Allowed
                && question.earlier.is_none()
                && question.request.is_some()
            {
                basis.address_conditions = rule.address_conditions(&inputs);
            }
        }
        self.basis = Some(basis);
    }

    /// A rule demands a second factor by being false without one, and true with one.
    fn apply_rule(&mut self, rule: &Expression, inputs: Inputs, remembered: &[Option<bool>]) {
        let (outcomes, error) = rule.outcomes(&inputs, remembered);
        self.rule = Some(outcomes);
        // A sign-in is allowed if the rule can hold for some path. The proxy then asks about each.
        let is_open = inputs.request.is_none_or(|request| {
            request.proxied.is_none() && rule.reads(Field::is_of_proxied_request)
        });
        let passes = |outcomes: Outcomes| outcomes.holds() || (outcomes.may_hold && is_open);
        if passes(outcomes) {
            return;
        }
        let would_hold = |request: RequestFacts, more: &[Method]| {
            let amr = [request.amr, more].concat();
            let inputs = Inputs { request: Some(RequestFacts { amr: &amr, ..request }), ..inputs };
            passes(rule.outcomes(&inputs, remembered).0)
        };
        let single_factor = inputs.request.filter(|request| !request.is_multi_factor());
        let reads_login = rule.reads(|field| matches!(field, Field::Acr | Field::Amr));
        if single_factor.is_some_and(|request| {
            reads_login && SECOND_FACTORS.iter().any(|more| would_hold(request, more))
        }) {
            self.access = Access::NeedsSecondFactor { by_rule: true };
            return;
        }
        self.error = error.map(|error| error.message);
        let refusal =
            if self.error.is_some() { AccessRefusal::RuleFailed } else { AccessRefusal::RuleFalse };
        self.access = Access::Refused(refusal);
    }
}
