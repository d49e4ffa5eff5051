//! Who could use which client, and why. Every answer is the server's own access decision, made on a
//! state that was folded up to a moment, or changed in a sandbox.
//!
//! - [`why`] is about one user and one client, and gives the record behind each link between them.
//! - [`report`] lists everyone.
//! - [`trial`] decides past sign-ins again under a proposed change.

mod grantors;
mod link;
mod moment;
pub mod report;
pub mod round;
mod trace;
pub mod trial;
pub mod why;

use annal_events::{AccessBasis, Actor, ClientId, GrantType, TenantId, Time};
use annal_projections::{
    Access, AccessDecision, AccessRequest, Client, Expression, Field, TenantState, User,
};
use annal_system::Error;
pub use moment::Moment;

use super::{Filter, LogReader, Order};

/// A client, with what its rule reads.
pub(super) struct Asked<'a> {
    tenant_state: &'a TenantState,
    client: &'a Client,
    rule_reads_personal_data: bool,
}

/// Whether any request of a user could be let in.
pub(super) struct Finding {
    pub decision: AccessDecision,
    /// The rule was reached, and it reads data of this user that an erasure has destroyed.
    pub is_unknown: bool,
}

impl<'a> Asked<'a> {
    pub(super) fn new(tenant_state: &'a TenantState, client: &'a Client) -> Self {
        let is_personal = |field: Field| field.is_of_user() && !field.is_entitlement();
        let rule_reads_personal_data = rule_of(client).is_some_and(|rule| rule.reads(is_personal));
        Self { tenant_state, client, rule_reads_personal_data }
    }

    pub(super) fn about(&self, user: &User, now: Time) -> Finding {
        let decision = decide(self.tenant_state, user, self.client, now);
        let is_unknown =
            decision.rule.is_some() && self.rule_reads_personal_data && is_unreadable(user);
        Finding { decision, is_unknown }
    }
}

impl Finding {
    /// Whether it is known that they could be let in.
    pub(super) fn is_allowed(&self) -> bool {
        !self.is_unknown && !matches!(self.decision.access, Access::Refused(_))
    }

    fn depends_on_request(&self) -> bool {
        self.is_allowed() && self.decision.rule.is_some_and(|outcomes| !outcomes.holds())
    }
}

fn decide(tenant_state: &TenantState, user: &User, client: &Client, now: Time) -> AccessDecision {
    tenant_state.decide_access(&AccessRequest { user, client, now, request: None, earlier: None })
}

fn rule_of(client: &Client) -> Option<Expression> {
    client.settings.access_rule.as_deref().map(Expression::new)
}

/// Whether a person can get into it: by signing in, with a key for the API, or through another client.
fn is_for_people(tenant_state: &TenantState, client: &Client) -> bool {
    client.may_use(GrantType::AuthorizationCode)
        || client.may_use(GrantType::DeviceCode)
        || client.may_use(GrantType::Ciba)
        || !client.settings.exchange_from.is_empty()
        || client.settings.restricts_resources
        || client.settings.saml.is_some()
        || !client.protected_origins().is_empty()
        || tenant_state.tenant().settings.api_client.as_ref() == Some(&client.id)
}

/// Whether their key has been destroyed, before the state's moment or since.
pub(super) fn is_unreadable(user: &User) -> bool {
    user.profile.username.is_empty()
}

/// The groups and the role on a path, such as `finance > staff > role approver`.
pub(super) fn path_text(tenant_state: &TenantState, basis: Option<&AccessBasis>) -> String {
    let groups =
        basis.iter().flat_map(|basis| &basis.groups).map(|id| tenant_state.group_label(*id));
    let role = basis.and_then(|basis| basis.role.as_ref()).map(|role| format!("role {role}"));
    let steps: Vec<String> = groups.chain(role).collect();
    if steps.is_empty() { "everyone".into() } else { steps.join(" > ") }
}

/// `username` is the actor's, if the actor is a user who is not erased.
fn actor_label(actor: &Actor, username: Option<&str>) -> String {
    match (actor, username) {
        (Actor::User(_), Some(name)) => name.into(),
        (Actor::User(id), None) => format!("an erased user ({id})"),
        (Actor::Anonymous, _) => "someone".into(),
        (Actor::Client(client), _) => format!("the client {client}"),
        (Actor::ApiKey(id), _) => format!("API key {id}"),
        (Actor::Upstream(id), _) => format!("the upstream {id}"),
        (Actor::Operator, _) => "the operator".into(),
        (Actor::SetupFile, _) => "the setup file".into(),
        (Actor::Rule(id), _) => format!("the rule {id}"),
        (Actor::Server, _) => "the server".into(),
    }
}

impl LogReader {
    async fn actor_in_words(&self, tenant: &TenantId, actor: &Actor) -> Result<String, Error> {
        let user = if let Actor::User(id) = actor { Some(*id) } else { None };
        Ok(actor_label(actor, self.name(tenant, user).await?.as_deref()))
    }

    /// What could be mistaken about a moment. `lost` says what an answer lacks if the log has been pruned.
    fn note_on(&self, at: Moment, lost: &str) -> Option<String> {
        let pruned =
            self.pruned_until().map(|until| format!("The log was pruned up to {until}. {lost}"));
        at.note(self.now).into_iter().chain(pruned).reduce(|one, other| format!("{one} {other}"))
    }

    /// Fails unless one of the tenants has, or once had, this client.
    async fn require_client(&self, tenants: &[TenantId], client: &ClientId) -> Result<(), Error> {
        for tenant in tenants {
            let own =
                Filter::of_stream(annal_events::StreamId::Client(tenant.clone(), client.clone()));
            if !self.select(&own, 0..self.size(), Order::OldestFirst, 1).await?.is_empty() {
                return Ok(());
            }
        }
        Err(Error::not_found(format!("there is no client `{client}`, and there never was")))
    }
}
