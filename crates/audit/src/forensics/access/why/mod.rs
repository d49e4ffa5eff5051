//! Why a user could use a client at a moment, or why not.

mod step;
mod summary;

use annal_events::{AccessRefusal, ClientId, EventType, StreamId, TenantId, UserId};
use annal_projections::{Access, Client};
use annal_system::Error;
use schemars::JsonSchema;
use serde::Serialize;
pub use step::Step;

use super::{
    Asked, Finding, Moment, is_unreadable,
    link::Link,
    trace::{Cause, Trace},
};
use crate::forensics::{
    Entry, Filter, LogReader, Order, Query, Term, replay::Point, scan::in_order,
};

/// How many of the links that ended are shown.
const MOST_ENDED: usize = 20;

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AccessExplanation")]
pub struct Why {
    pub at: Point,
    /// What could be mistaken about that moment.
    pub note: Option<String>,
    pub tenant: TenantId,
    pub user: UserId,
    /// Their latest username, unless they are erased.
    pub username: Option<Box<str>>,
    /// Whether their key is destroyed, at that moment or since.
    pub erased: bool,
    pub client_id: ClientId,
    /// Whether some request of theirs would be let in. It is `null` if that cannot be told, since
    /// the rule reads data that was erased.
    pub allowed: Option<bool>,
    /// It is also `null` if the user or the client did not exist yet.
    pub reason: Option<AccessRefusal>,
    pub summary: String,
    /// Whether their own factors or a setting ask for one. A rule may ask for one too.
    pub needs_second_factor: bool,
    pub allowed_groups: Vec<String>,
    pub allowed_roles: Vec<String>,
    /// Each link from the user to the client. A user whom only the rule keeps out has a path too.
    pub path: Vec<Step>,
    /// For a refusal, the links that once let them in and no longer hold, the latest first.
    pub ended: Vec<Step>,
    /// It is `null` if the client has no rule, or the user was refused before the rule was asked.
    pub rule: Option<Rule>,
    /// The record that last turned the answer, unless something ran out since.
    pub last_change: Option<Entry>,
    /// The last time before that moment that they tried, and were refused.
    pub last_refusal: Option<Entry>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AccessRule")]
pub struct Rule {
    pub expression: String,
    pub outcome: RuleOutcome,
    pub error: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum RuleOutcome {
    True,
    False,
    DependsOnRequest,
    Failed,
}

impl Rule {
    fn of(client: &Client, finding: &Finding) -> Option<Self> {
        let (outcomes, error) = (finding.decision.rule?, finding.decision.error.clone());
        let (outcome, error) = match error {
            _ if finding.is_unknown => {
                (RuleOutcome::Failed, Some("it reads personal data that has been erased".into()))
            }
            Some(error) => (RuleOutcome::Failed, Some(error)),
            None if outcomes.holds() => (RuleOutcome::True, None),
            None if outcomes.may_hold => (RuleOutcome::DependsOnRequest, None),
            None => (RuleOutcome::False, None),
        };
        Some(Self { expression: client.settings.access_rule.clone()?, outcome, error })
    }
}

impl LogReader {
    /// Without a `tenant`, it is the user's.
    pub async fn access_why(
        &self,
        tenant: Option<&TenantId>,
        user: &str,
        client: &ClientId,
        at: Moment,
    ) -> Result<Why, Error> {
        self.filter(&Query { tenant: tenant.cloned(), ..Query::default() }).await?;
        let (located, was_given) = (self.locate(at.point, tenant).await?, tenant.is_some());
        let user = self.user_named(user, tenant, located.0).await?;
        let own = Filter::of_stream(StreamId::User(user));
        let first = self.select(&own, 0..self.size(), Order::OldestFirst, 1).await?.pop();
        let tenant =
            first.ok_or_else(|| Error::not_found("there is no such user"))?.read.record.tenant;
        self.require_client(std::slice::from_ref(&tenant), client).await?;
        let (size, time) =
            if was_given { located } else { self.locate(at.point, Some(&tenant)).await? };

        let streams = [
            StreamId::Tenant(tenant.clone()),
            StreamId::Client(tenant.clone(), client.clone()),
            StreamId::User(user),
        ];
        let mut records = self.own_records(&streams.into(), 0..size).await?;
        records.extend(self.of_groups(Some(&tenant), size).await?);
        in_order(&mut records);
        let mut trace = Trace::new(&tenant, user, client);
        records.iter().try_for_each(|found| trace.apply(&found.read))?;
        trace.advance_to(time);

        let username = self.name(&tenant, Some(user)).await?;
        let mut why = Why {
            at: Point::new((size, time)),
            note: self.note_on(at, "What ended before then is not shown."),
            tenant: tenant.clone(),
            user,
            erased: username.is_none(),
            username,
            client_id: client.clone(),
            allowed: Some(false),
            reason: None,
            summary: String::new(),
            needs_second_factor: false,
            allowed_groups: Vec::new(),
            allowed_roles: Vec::new(),
            path: Vec::new(),
            ended: Vec::new(),
            rule: None,
            last_change: None,
            last_refusal: self.last_refusal(user, client, size).await?,
        };
        self.complete(&mut why, &trace).await?;
        Ok(why)
    }

    async fn complete(&self, why: &mut Why, trace: &Trace<'_>) -> Result<(), Error> {
        let Some((tenant_state, user, client)) = trace.parties() else {
            let has_user = trace.tenant_state().is_some_and(|own| own.user(why.user).is_some());
            why.summary = summary::before_creation(why, has_user);
            return Ok(());
        };
        let time = why.at.time;
        let finding = Asked::new(tenant_state, client).about(user, time);
        let basis = finding.decision.basis.as_ref();
        why.allowed = (!finding.is_unknown).then(|| finding.is_allowed());
        if let (Some(false), Access::Refused(reason)) = (why.allowed, finding.decision.access) {
            why.reason = Some(reason);
        }
        why.needs_second_factor = tenant_state.needs_second_factor(user, Some(client), time);
        why.allowed_groups =
            client.allowed_groups.iter().map(|id| tenant_state.group_label(*id)).collect();
        why.allowed_roles = client.settings.allowed_roles.clone();
        why.rule = Rule::of(client, &finding);

        let (name, client_id) = (why.name().to_owned(), client.id.as_str());
        if finding.is_allowed() || basis.is_some() {
            for link in Link::along(basis) {
                let Some(made) = trace.made.get(&link) else { continue };
                why.path
                    .push(self.step(link.wording(tenant_state, &name, client_id), *made).await?);
            }
        }
        // A baseline has the records that made each link, but not always those that broke one.
        let is_known = |cause: &Cause| match *cause {
            Cause::Record(index) => self.whole_from() <= index,
            Cause::RanOut(time) => !self.is_pruned(time),
        };
        let ended =
            trace.ended.iter().rev().filter(|own| why.reason.is_some() && is_known(&own.cause));
        for ended in
            ended.filter(|own| !own.link.holds(tenant_state, user, client, time)).take(MOST_ENDED)
        {
            let wording = ended.link.wording(tenant_state, &name, client_id);
            why.ended.extend(self.ended_step(wording, ended).await?);
        }
        // The rule was decided without an erased user's data, so the turns may not be the real ones.
        if let Some(Cause::Record(index)) =
            trace.turned.filter(|cause| !is_unreadable(user) && is_known(cause))
        {
            why.last_change = Some(self.entry(&self.hit(index).await?).await?);
        }
        why.summary = summary::of(why, (tenant_state, user, client), &finding);
        Ok(())
    }

    async fn last_refusal(
        &self,
        user: UserId,
        client: &ClientId,
        size: u64,
    ) -> Result<Option<Entry>, Error> {
        let terms =
            [Term::User(user), Term::Type(EventType::AccessRefused), Term::Client(client.clone())];
        let filter = Filter { wanted: terms.map(|term| vec![term]).into(), ..Filter::default() };
        let found = self.select(&filter, self.whole_from()..size, Order::NewestFirst, 1).await?;
        Ok(self.entries(&found).await?.pop())
    }
}

impl Why {
    fn name(&self) -> &str {
        self.username.as_deref().unwrap_or("An erased user")
    }
}
