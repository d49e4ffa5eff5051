//! Evaluating detection rules. One [`Evaluator`] serves the live log and the past.
//!
//! It is shown records in order, and folds configuration and accounts for itself, so that each rule
//! sees the state at its event. What it remembers is never stored: [`recall`] builds that again from
//! the log, for any position.

pub mod backtest;
mod memory;
mod recall;
mod view;
mod watch;

use std::{borrow::Cow, sync::Arc};

use annal_events::{
    Actor, Event, EventType, KeyName, NoticeEvent, Record, RuleAction, RuleMatched, RuleTarget,
    StreamId, TenantId,
};
use annal_journal::{Log, LogError};
use annal_projections::{State, TenantState};
use foldhash::HashMap;
use memory::Seen;
pub use recall::Present;
use view::View;
pub use watch::Watch;

use crate::geo::Geo;

pub struct Evaluator {
    log: Arc<Log>,
    geo: Arc<Geo>,
    directory: State,
    watches: HashMap<TenantId, Vec<Watch>>,
}

/// Whether the evaluator's own state follows this record.
pub fn is_of_directory(record: &Record) -> bool {
    record.stream.is_directory() && !matches!(record.stream, StreamId::Consent(..))
}

/// Whoever follows the log reads each alert, and a rule on that read would raise the next.
fn is_of_a_follower(record: &Record) -> bool {
    matches!(&record.event, Event::Notice(NoticeEvent::PersonalDataRead(read))
        if read.user.is_none() && ["GET /admin/events", "GET /console/new-events"].contains(&read.route.as_str()))
}

/// The rules of a tenant that are evaluated.
pub fn watches_of(tenant_state: &TenantState) -> impl Iterator<Item = Watch> {
    let enabled = tenant_state.rules().filter(|rule| !rule.disabled);
    enabled.map(|rule| {
        Watch::new(tenant_state.tenant().id.clone(), rule.id.clone(), rule.settings.clone())
    })
}

impl Evaluator {
    /// Takes the next record, and returns the matches that it completes.
    pub fn see(&mut self, index: u64, record: &Record) -> Result<Vec<RuleMatched>, LogError> {
        self.step((index, record), true, |watch| {
            Some(None).filter(|_| watch.wants(record.event.event_type()))
        })
    }

    /// `role` says whether a rule is shown the record, and if so whether its match is already decided.
    fn step(
        &mut self,
        (index, record): (u64, &Record),
        folds: bool,
        role: impl Fn(&Watch) -> Option<Option<bool>>,
    ) -> Result<Vec<RuleMatched>, LogError> {
        let watches = self.watches.get_mut(&record.tenant).map_or(&mut [][..], Vec::as_mut_slice);
        if let Some(KeyName::User(user)) = record.key_destroyed() {
            watches.iter_mut().for_each(|watch| watch.memory.forget_user(user));
        }
        // No rule sees what a rule did, so rules cannot feed each other.
        let is_seen = !matches!(record.actor, Actor::Rule(_))
            && !is_of_a_follower(record)
            && watches.iter().any(|own| role(own).is_some());
        let mut before = None;
        if folds && is_of_directory(record) {
            before =
                self.directory.tenant_state(record.tenant.as_str()).filter(|_| is_seen).cloned();
            self.directory.apply(record).map_err(|cause| LogError::Fold { index, cause })?;
        }
        let Some(after) = self.directory.tenant_state(record.tenant.as_str()).filter(|_| is_seen)
        else {
            return Ok(Vec::new());
        };
        let mut record = Cow::Borrowed(record);
        if watches.iter().any(|own| own.reads_origin && role(own).is_some()) {
            self.log.open_source(index, record.to_mut())?;
        }
        let view = View::new((index, &record), before.as_ref(), after, &self.geo);
        let matches = watches.iter_mut().filter_map(|watch| {
            let seen = watch.see(&view, role(watch)?)?;
            Some(matched(watch, &record, &seen))
        });
        Ok(matches.collect())
    }

    /// The state after the latest record that it has seen.
    pub fn directory(&self) -> &State {
        &self.directory
    }

    /// Two folds of the same records drift apart in memory. This makes them share their entries again.
    pub fn share_directory(&mut self, same: State) {
        self.directory = same;
    }

    pub fn watches(&mut self, tenant: &TenantId) -> &mut Vec<Watch> {
        self.watches.entry(tenant.clone()).or_default()
    }

    pub fn all_watches(&self) -> impl Iterator<Item = &Watch> {
        self.watches.values().flatten()
    }

    fn types(
        &self,
        is_wanted: impl Fn(&Watch, EventType) -> bool,
    ) -> impl Iterator<Item = EventType> {
        EventType::all_where(move |own| self.all_watches().any(|watch| is_wanted(watch, own)))
    }
}

fn matched(Watch { id, settings, .. }: &Watch, last: &Record, seen: &[Seen]) -> RuleMatched {
    let user = match (settings.acts_on, &last.actor) {
        (RuleTarget::User, _) => last.user,
        (RuleTarget::Actor, Actor::User(actor)) => Some(*actor),
        (RuleTarget::Actor, _) => None,
    };
    RuleMatched {
        rule: id.clone(),
        title: settings.description.clone(),
        severity: settings.severity,
        records: seen.iter().map(|own| own.index).collect(),
        since: seen.first().map_or(last.time, |first| first.time),
        user,
        client: last.client.clone(),
        session: last.session().filter(|_| user == last.user),
        actions: settings.then.clone(),
        block_for: Some(settings.block_for)
            .filter(|_| settings.then.contains(&RuleAction::BlockAddress)),
    }
}
