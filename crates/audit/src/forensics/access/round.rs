//! One round of an access review: who held what when it opened, and what has been decided since.

use std::sync::Arc;

use annal_events::{
    AccessRequestId, Actor, ClientId, Event, EventType, Held, ReviewCounts, ReviewDecision,
    ReviewEvent, ReviewId, ReviewOpened, StreamId, TenantId, Time, UserEvent, UserId,
};
use annal_journal::DecodedRecord;
use annal_projections::{TenantState, User};
use annal_system::Error;
use foldhash::HashMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::report::Report;
use crate::forensics::{Filter, LogReader, Term};

/// What a round is about. That never changes, takes a pass over the log to learn, and has nothing that is sealed.
pub struct Scope {
    tenant: TenantId,
    review: ReviewId,
    /// The index of the record that opened it.
    opened: u64,
    pub terms: ReviewOpened,
    /// By what is held, and then by user.
    holdings: Vec<Holding>,
    /// The clients that each group or role lets people into.
    clients: HashMap<Held, Vec<ClientId>>,
}

pub struct Holding {
    pub held: Held,
    pub user: UserId,
    /// The record that gave it.
    given: Option<u64>,
    last_used: Option<Time>,
}

struct Decided {
    index: u64,
    decision: ReviewDecision,
    by_default: bool,
}

/// A round as it stands.
pub struct Sheet {
    pub scope: Arc<Scope>,
    decided: HashMap<(Held, UserId), Decided>,
    /// Whether it was closed with its default, so that nothing can be pending.
    is_closed: bool,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "ReviewItemStatus")]
pub enum Status {
    Pending,
    Kept,
    Removed,
    /// It ended in another way before anyone decided.
    Ended,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "ReviewItem")]
pub struct Item {
    pub user: UserId,
    /// Unless they are erased.
    pub username: Option<Box<str>>,
    pub name: Option<Box<str>>,
    /// Whether their account is disabled or has ended.
    pub disabled: bool,
    /// The group that they are a direct member of, or else the role that they hold themselves.
    pub group: Option<String>,
    pub group_id: Option<annal_events::GroupId>,
    pub role: Option<String>,
    pub role_client: Option<ClientId>,
    /// The clients that this lets them into.
    pub clients: Vec<ClientId>,
    /// Who gave it, in words; when; in which record; and why.
    pub granted_by: Option<String>,
    pub granted_at: Option<Time>,
    pub granted_index: Option<u64>,
    pub reason: Option<String>,
    /// The request that it came of, and who approved that.
    pub request: Option<AccessRequestId>,
    pub approvers: Option<Vec<String>>,
    /// Whether an upstream or a SCIM client manages it, and so may give it again.
    pub provisioned: bool,
    pub until: Option<Time>,
    /// When they last used one of those clients, or any client if there is none, before the round opened.
    pub last_used: Option<Time>,
    pub status: Status,
    pub by_default: bool,
    pub decided_by: Option<String>,
    pub decided_at: Option<Time>,
    pub decided_index: Option<u64>,
    pub note: Option<String>,
}

impl Scope {
    fn new(
        tenant: TenantId,
        review: ReviewId,
        (opened, terms): (u64, ReviewOpened),
        report: &Report,
    ) -> Self {
        let (mut holdings, mut clients) = (Vec::new(), HashMap::default());
        let (then, time) = (report.state.tenant_state(tenant.as_str()), report.at.time);
        let all = terms
            .groups
            .iter()
            .copied()
            .map(Held::Group)
            .chain(terms.roles.iter().cloned().map(Held::Role));
        for (held, then) in all.zip(then.into_iter().cycle()) {
            let lets_in = then.clients().filter(|client| match &held {
                Held::Group(id) => then.leads_into(*id, client),
                Held::Role(role) => client.admitting_roles().any(|own| own == *role),
            });
            clients
                .insert(held.clone(), lets_in.map(|client| client.id.clone()).collect::<Vec<_>>());
        }
        for (_, user) in then.into_iter().flat_map(|own| own.after::<User>(None)) {
            let groups = user
                .assignments
                .memberships(time)
                .flat_map(|own| &own.groups)
                .copied()
                .map(Held::Group);
            for held in groups.chain(user.own_roles(time).iter().map(Held::Role)) {
                let Some(own) = clients.get(&held) else { continue };
                let used = report
                    .last_used
                    .iter()
                    .filter(|(client, _)| own.is_empty() || own.contains(client));
                let last_used =
                    used.filter_map(|(_, users)| users.get(&user.id)).max().copied().flatten();
                let given = report.grantors.giver(user.id, &held).map(|own| own.index);
                holdings.push(Holding { held, user: user.id, given, last_used });
            }
        }
        holdings.sort_by(|one, other| (&one.held, one.user).cmp(&(&other.held, other.user)));
        Self { tenant, review, opened, terms, holdings, clients }
    }
}

impl Sheet {
    /// Each holding with its place, which stays the same.
    pub fn holdings(&self) -> impl Iterator<Item = (usize, &Holding)> {
        self.scope.holdings.iter().enumerate()
    }

    pub fn status(&self, holding: &Holding, present: &TenantState, now: Time) -> Status {
        let is_there = holding.held.group().is_none_or(|id| present.group(id).is_some());
        let is_held = is_there
            && present
                .user(holding.user)
                .is_some_and(|own| own.holds(&holding.held, now).is_some());
        match self.decided(holding).map(|own| own.decision) {
            Some(ReviewDecision::Keep) => Status::Kept,
            Some(ReviewDecision::Remove) => Status::Removed,
            None if is_held && !self.is_closed => Status::Pending,
            None => Status::Ended,
        }
    }

    fn decided(&self, holding: &Holding) -> Option<&Decided> {
        self.decided.get(&(holding.held.clone(), holding.user))
    }

    pub fn counts<'a>(
        &self,
        holdings: impl Iterator<Item = &'a Holding>,
        present: &TenantState,
        now: Time,
    ) -> ReviewCounts {
        let mut counts = ReviewCounts::default();
        for holding in holdings {
            *match self.status(holding, present, now) {
                Status::Pending => &mut counts.pending,
                Status::Kept => &mut counts.kept,
                Status::Removed => &mut counts.removed,
                Status::Ended => &mut counts.ended,
            } += 1;
            counts.by_default += u64::from(self.decided(holding).is_some_and(|own| own.by_default));
        }
        counts
    }
}

impl LogReader {
    /// The index, the time and the terms of a round's opening.
    pub async fn opening_of(
        &self,
        tenant: &TenantId,
        review: &ReviewId,
        round: u32,
    ) -> Result<(u64, Time, ReviewOpened), Error> {
        let mut filter = Filter::of(Term::Type(EventType::ReviewOpened));
        filter.wanted.push(vec![Term::Stream(StreamId::Review(tenant.clone(), review.clone()))]);
        let opening =
            self.all(&filter).await?.into_iter().find_map(|found| match found.read.record.event {
                Event::Review(ReviewEvent::ReviewOpened(terms)) if terms.round == round => {
                    Some((found.read.index, found.read.record.time, terms))
                }
                _ => None,
            });
        opening.ok_or_else(|| Error::not_found(format!("the review {review} has no round {round}")))
    }

    pub async fn round_scope(
        &self,
        tenant: &TenantId,
        review: &ReviewId,
        round: u32,
    ) -> Result<Scope, Error> {
        let (opened, time, terms) = self.opening_of(tenant, review, round).await?;
        let report = self.access_report_at(Some(tenant), None, (opened, time)).await?;
        Ok(Scope::new(tenant.clone(), review.clone(), (opened, terms), &report))
    }

    pub async fn round_sheet(&self, scope: Arc<Scope>) -> Result<Sheet, Error> {
        self.require_whole_from(scope.opened)?;
        let stream = StreamId::Review(scope.tenant.clone(), scope.review.clone());
        let (mut decided, mut is_closed) = (HashMap::default(), false);
        let note = |DecodedRecord { index, record, .. }: &mut DecodedRecord| {
            if let (Event::User(UserEvent::AccessReviewed(own)), Some(user)) =
                (&record.event, record.user)
                && (&record.tenant, &own.review, own.round)
                    == (&scope.tenant, &scope.review, scope.terms.round)
            {
                decided.insert(
                    (own.held.clone(), user),
                    Decided { index: *index, decision: own.decision, by_default: own.by_default },
                );
            } else if let Event::Review(ReviewEvent::ReviewClosed(own)) = &record.event {
                is_closed |= record.stream == stream && own.round == scope.terms.round;
            }
            Ok(())
        };
        self.scan(scope.opened..self.size(), &[Term::Stream(stream.clone())], |_| false, note)
            .await?;
        Ok(Sheet { scope, decided, is_closed })
    }

    pub async fn round_item(
        &self,
        sheet: &Sheet,
        holding: &Holding,
        present: &TenantState,
    ) -> Result<Item, Error> {
        let (Holding { held, user: id, given, last_used }, tenant) = (holding, &sheet.scope.tenant);
        let (user, decided) = (present.user(*id).filter(|own| !own.erased), sheet.decided(holding));
        let record_at = async |index: Option<u64>| {
            let found = self.at(index.as_slice()).await?.pop().transpose()?;
            let Some(record) = found.map(|own| own.read.record) else {
                return Ok::<_, Error>((None, None));
            };
            Ok((Some(self.actor_in_words(tenant, &record.actor).await?), Some(record)))
        };
        let (granted_by, giving) = record_at(*given).await?;
        let (decided_by, deciding) = record_at(decided.map(|own| own.index)).await?;
        let terms = giving.as_ref().and_then(|own| own.event.facts().assignment);
        let text = |own: Option<&annal_events::Reason>| {
            own.map(|own| own.0.clone()).filter(|own| !own.is_empty())
        };
        let (group, role) =
            (held.group(), if let Held::Role(role) = held { Some(role) } else { None });
        let has_source =
            group.and_then(|id| present.group(id)).is_some_and(|own| own.settings.source.is_some());
        Ok(Item {
            user: *id,
            username: user.map(|own| own.profile.username.clone()),
            name: user.and_then(|own| own.profile.name.clone()),
            disabled: user.is_some_and(|own| !own.is_active(self.now)),
            group: group.map(|id| present.group_label(id)),
            group_id: group,
            role: role.map(|own| own.name.clone()),
            role_client: role.and_then(|own| own.client.clone()),
            clients: sheet.scope.clients.get(held).cloned().unwrap_or_default(),
            granted_by,
            granted_at: giving.as_ref().map(|own| own.time),
            granted_index: *given,
            reason: text(terms.and_then(|own| own.reason)),
            request: terms.and_then(|own| Some(own.approval?.request)),
            approvers: match &giving {
                Some(record) => self.approvers_in(record).await?,
                None => None,
            },
            provisioned: has_source
                || giving.as_ref().is_some_and(|own| matches!(own.actor, Actor::Upstream(_))),
            until: user.and_then(|own| own.holds(held, self.now)).flatten(),
            last_used: *last_used,
            status: sheet.status(holding, present, self.now),
            by_default: decided.is_some_and(|own| own.by_default),
            decided_by: if decided.is_some_and(|own| own.by_default) {
                Some("the default".into())
            } else {
                decided_by
            },
            decided_at: deciding.as_ref().map(|own| own.time),
            decided_index: decided.map(|own| own.index),
            note: text(deciding.as_ref().and_then(|own| own.event.facts().note)),
        })
    }
}
