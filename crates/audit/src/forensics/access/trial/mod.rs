//! Trying a change on the past: each real sign-in is decided against today's state, without the
//! change and with it. The request is the real one, and memberships are those of today.

mod comparison;

use annal_events::{
    AccessRefusal, Actor, ClientId, Record, Scopes, StreamId, TenantId, Time, UserId,
};
use annal_journal::DecodedRecord;
use annal_projections::{RequestFacts, State};
use annal_system::Error;
use comparison::Comparison;
use foldhash::HashMap;
use schemars::JsonSchema;
use serde::Serialize;

use crate::forensics::{Filter, LogReader, Order, PointInTime, term::deciders};

/// A change that was made in a sandbox.
pub struct Proposal {
    pub before: State,
    pub after: State,
    /// Only the records of these tenants are read.
    pub tenants: Vec<TenantId>,
}

#[derive(Serialize, JsonSchema)]
pub struct Trial {
    pub since: Time,
    /// How many sign-ins and refusals were decided again.
    pub sign_ins: u64,
    /// How many records were read.
    pub records: u64,
    /// Only those for whom the change makes a difference: the refused first, and by their sign-ins.
    pub people: Vec<Difference>,
    /// Set if it begins later than was asked, because the log was pruned.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "TrialDifference")]
pub struct Difference {
    pub tenant: TenantId,
    pub user: UserId,
    pub username: Option<Box<str>>,
    pub client_id: ClientId,
    /// What these sign-ins come to with the change.
    pub outcome: Outcome,
    /// Why they are refused with it.
    pub reason: Option<AccessRefusal>,
    pub sign_ins: u64,
    pub last_at: Time,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "TrialOutcome")]
pub enum Outcome {
    Refused,
    SecondFactor,
    Admitted,
}

impl LogReader {
    pub async fn trial(&self, proposal: &Proposal, since: PointInTime) -> Result<Trial, Error> {
        let only = if let [only] = proposal.tenants.as_slice() { Some(only) } else { None };
        let (first, time) = self.locate_start(since, only).await?;
        let note = self
            .is_pruned(time)
            .then(|| format!("The log was pruned up to {time}, so no earlier sign-in was tried."));
        let mut trial = Trial { note, since: time, sign_ins: 0, records: 0, people: Vec::new() };
        let mut comparisons = Comparison::of_each_client(proposal, self.now);
        let reading_address = Comparison::clients_reading_address(&comparisons);
        let needs_source = |record: &Record| {
            !reading_address.is_empty()
                && deciders(record).any(|client| reading_address.contains(client))
                && is_sign_in(record)
        };
        // A code's record does not hold the scopes. Its request does, which may lie before `first`.
        let (mut requested, mut of_earlier_requests) = (HashMap::default(), Vec::new());
        let each = |read: &mut DecodedRecord| {
            let Some(of_tenant) = comparisons.get_mut(&read.record.tenant) else { return Ok(()) };
            trial.records += 1;
            if needs_source(&read.record) {
                self.log.open_source(read.index, &mut read.record)?;
            }
            let (record, facts) = (&read.record, read.record.event.facts());
            let StreamId::Grant(grant) = &record.stream else { return Ok(()) };
            let reads_scopes = |all: &HashMap<ClientId, Comparison>| {
                deciders(record).any(|id| all.get(id).is_some_and(|own| own.reads_scopes))
            };
            if let Some(scopes) = facts.scope.filter(|_| reads_scopes(of_tenant)) {
                requested.insert(*grant, scopes.clone());
            }
            if is_sign_in(record) && deciders(record).any(|id| of_tenant.contains_key(id)) {
                trial.sign_ins += 1;
                let own =
                    facts.refusal.map(|own| &own.scope).or(facts.tokens.map(|own| &own.scope));
                match own.cloned().or_else(|| requested.remove(grant)) {
                    None if reads_scopes(of_tenant) => of_earlier_requests.push(record.clone()),
                    scopes => compare(of_tenant, record, &scopes.unwrap_or_default()),
                }
            }
            Ok(())
        };
        self.scan(first..self.size(), &[], needs_source, each).await?;
        for record in &of_earlier_requests {
            let own = Filter::of_stream(record.stream.clone());
            let request = self.select(&own, 0..first, Order::OldestFirst, 1).await?.pop();
            let scopes = request.and_then(|found| found.read.record.event.facts().scope.cloned());
            if let Some(of_tenant) = comparisons.get_mut(&record.tenant) {
                compare(of_tenant, record, &scopes.unwrap_or_default());
            }
        }
        let all = comparisons.into_values().flat_map(HashMap::into_values);
        trial.people = all.flat_map(Comparison::into_differences).collect();
        trial.people.sort_by_cached_key(|own| {
            (
                own.outcome,
                !own.sign_ins,
                own.tenant.clone(),
                own.username.clone(),
                own.client_id.clone(),
                own.last_at,
            )
        });
        Ok(trial)
    }
}

/// Whether a person asked to be let in. A refusal of a code or of a refresh token answers the
/// application's server instead, and does not have the person's address.
fn is_sign_in(record: &Record) -> bool {
    let facts = record.event.facts();
    let is_from_application = record.version > 1 && matches!(record.actor, Actor::Client(_));
    facts.subject.is_some() || (facts.refusal.is_some() && !is_from_application)
}

fn compare(comparisons: &mut HashMap<ClientId, Comparison>, record: &Record, scopes: &Scopes) {
    let facts = record.event.facts();
    let person = facts
        .subject
        .map(|own| (own.user, &own.amr))
        .or(facts.refusal.map(|own| (own.user, &own.amr)));
    if let Some((user, amr)) = person {
        // An exchange comes from a service, and not from where the person is.
        let source = record.source.as_ref().filter(|_| facts.parent.is_none());
        let address = source.and_then(|source| Some(source.get()?.address));
        for client in deciders(record) {
            if let Some(comparison) = comparisons.get_mut(client) {
                comparison.add(
                    user,
                    RequestFacts { address, amr, scopes, time: record.time, proxied: None },
                );
            }
        }
    }
}
