//! Giving up old records.
//!
//! ```text
//! plan --> append LogPruned --> store the baseline --> replace records by stubs
//! ```
//!
//! Until the baseline is stored nothing has changed, and from then on every reader passes over what it
//! gives up. The last step can be repeated, so a crash at any point leaves a log that opens.

use std::{collections::HashSet, time::Duration};

use annal_audit::{
    evidence::verify::key_in,
    forensics::{LogReader, PointInTime, pruning::Plan, run_in_background},
};
use annal_domain::{Caller, Fault, operation::pruning::RecordPruning};
use annal_events::{
    Actor, Baseline, ChainHead, Codec, Event, EventType, LogEvent, LogPruned, StreamStatus,
    TenantId, Time, TimeSpan, UserId,
};
use annal_projections::{User, Versioned, Webhook};
use annal_store::{Store, StoreError, baseline};
use annal_system::{Error, progress::Progress};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::OpenLog;
use crate::{delivery::webhook, detection, http::AppState};

/// How often a retention is applied, and how soon a run that failed is repeated.
const EVERY: TimeSpan = TimeSpan::days(1);
const RETRY: TimeSpan = TimeSpan::hours(1);
const LOOK: Duration = Duration::from_secs(1);

#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Pruning {
    /// The index of the first record that is not affected.
    pub before: u64,
    /// The time of the record before that.
    pub until: Time,
    /// How many records are given up.
    pub removed: u64,
    /// How many earlier ones stay as the baseline, and how many of those are on legal hold.
    pub kept: u64,
    pub held: u64,
    /// What still needs later records, if it stops short of the moment that was asked for.
    pub held_back_by: Option<String>,
    /// The index of its `LogPruned` record. A dry run has none, and nor has a run that found nothing to remove.
    pub record: Option<u64>,
    /// Why the records are still in the store, though no reader sees them. `annal log prune --finish` removes them.
    pub unfinished: Option<String>,
}

impl OpenLog<'_> {
    fn held_users(&self) -> HashSet<UserId> {
        let state = self.domain.state().clone();
        let users = state.tenant_states().flat_map(|own| own.after::<User>(None));
        users.filter(|(_, user)| user.assignments.legal_hold).map(|(id, _)| *id).collect()
    }

    /// The next record that the rules and each webhook need.
    async fn readers(&self) -> Result<Vec<(u64, String)>, Error> {
        let rules = self.cursors.get(detection::CURSOR).await?.filter(|own| !own.is_off);
        let mut all: Vec<_> =
            rules.map(|own| (own.position, "the rules".to_owned())).into_iter().collect();
        let state = self.domain.state().clone();
        for tenant_state in state.tenant_states() {
            let tenant = &tenant_state.tenant().id;
            // A stream of signals that has no receiver, or drops them, needs no record.
            let is_read = |own: &&Versioned<Webhook>| {
                let has_receiver = own
                    .settings
                    .client_id
                    .as_ref()
                    .is_none_or(|id| tenant_state.client(id.as_str()).is_some());
                !own.disabled
                    && has_receiver
                    && own.settings.stream_status != Some(StreamStatus::Disabled)
            };
            for own in tenant_state.webhooks().filter(is_read) {
                let position = webhook::cursor_of(self.cursors, tenant, own).await?.position;
                all.push((position, format!("the webhook {} of {tenant}", own.id)));
            }
        }
        Ok(all)
    }

    async fn plan(
        &self,
        moment: PointInTime,
        held: HashSet<UserId>,
    ) -> Result<(Plan, Option<u64>, Option<String>), Error> {
        let (mut needed, state) = (self.readers().await?, self.domain.state().clone());
        let plan = async move |reader: &LogReader| {
            for tenant_state in state.tenant_states() {
                let tenant = &tenant_state.tenant().id;
                for (review, round) in
                    tenant_state.reviews().filter_map(|own| Some((&own.id, own.open_round()?)))
                {
                    let (opened, ..) = reader.opening_of(tenant, review, round.terms.round).await?;
                    needed.push((opened, format!("the open review {review} of {tenant}")));
                }
            }
            let asked = reader.count_before(moment).await?;
            let first = needed.into_iter().min().filter(|(index, _)| *index < asked);
            let plan = reader
                .plan_pruning(first.as_ref().map_or(asked, |(index, _)| *index), held)
                .await?;
            Ok((plan, reader.baseline_record(), first.map(|(_, name)| name)))
        };
        self.queries.work(self.domain.clock_status().trusted, plan).await
    }

    /// The outer error is the log's refusal to take the record.
    pub async fn prune(
        &self,
        caller: &Caller,
        moment: PointInTime,
        is_dry_run: bool,
    ) -> Result<Result<Pruning, Error>, Fault> {
        let (log, held) = (self.journal.log(), self.held_users());
        if log.store.segmented().is_none() {
            return Ok(Err(Error::usage("only the SQLite and PostgreSQL stores can be pruned")));
        }
        let (Plan { mut baseline, removed, held: on_hold }, replaces, held_back_by) =
            match self.plan(moment, held.clone()).await {
                Ok(planned) => planned,
                Err(cause) => return Ok(Err(cause)),
            };
        let (before, until, kept) = (baseline.before(), baseline.until, baseline.kept.len() as u64);
        let mut done = Pruning {
            before,
            until,
            removed,
            kept,
            held: on_hold,
            held_back_by,
            record: None,
            unfinished: None,
        };
        if is_dry_run {
            return Ok(Ok(done));
        }
        done.unfinished = self.remove_given_up().await;
        if removed == 0 {
            return Ok(Ok(done));
        }
        if let Some(old) = log.baseline().filter(|_| done.unfinished.is_some()) {
            baseline.given_up.extend(old.given_up.iter().cloned());
        }
        let (checkpoint, size) =
            (self.checkpointer.signer().sign_baseline(&baseline).note, self.journal.size());
        let event = LogPruned { before, until, kept, baseline: baseline.digest(), checkpoint };
        self.domain
            .execute(
                &Caller { tenant: TenantId::default(), ..caller.clone() },
                RecordPruning(event),
            )
            .await?;
        let stored = async {
            baseline.record = self.index_of(size, EventType::LogPruned, baseline.digest()).await?;
            self.store(&baseline, replaces, &held).await?;
            Ok(Pruning {
                record: Some(baseline.record),
                unfinished: self.remove_given_up().await,
                ..done
            })
        };
        Ok(stored.await)
    }

    async fn store(
        &self,
        new: &Baseline,
        replaces: Option<u64>,
        held: &HashSet<UserId>,
    ) -> Result<(), Error> {
        let log = self.journal.log();
        let next = log.store.read_each(vec![new.before()]).await?.concat();
        log.authenticate(new.before(), &next)?;
        if ChainHead::of_line(&next) != Some(new.history.head()) {
            return Err(Error::new(format!(
                "the log is damaged just before record {}, so nothing was pruned",
                new.before()
            )));
        } else if !self.held_users().is_subset(held) {
            return Err(Error::busy(
                "a legal hold was placed meanwhile, so nothing was pruned; try again",
            ));
        }
        baseline::save(&*log.store, new, replaces).await.map_err(|cause| match cause {
            StoreError::Conflict => {
                Error::busy("another pruning came first, so this one was dropped; try again")
            }
            other => other.into(),
        })?;
        log.load_baseline().await?;
        Ok(())
    }

    /// Returns why that could not be finished.
    async fn remove_given_up(&self) -> Option<String> {
        let (store, present) = (self.journal.log().store.clone(), self.journal.log().baseline()?);
        let remove = async move |progress| {
            baseline::remove_given_up(&*store, &present, &progress).await?;
            Ok(store.scrub().await?)
        };
        run_in_background(remove).await.err().map(|cause| cause.to_string())
    }
}

/// The last step alone, with no master key. Whoever can only write the database must not have records
/// removed this way, so the baseline needs the log's signature.
pub async fn finish(store: &dyn Store, progress: &Progress) -> Result<(), Error> {
    let Some((stored, digest)) = baseline::read(store).await? else { return Ok(()) };
    let lines = store.read_each(vec![0, stored.record]).await?;
    let signed = || {
        let Event::Log(LogEvent::LogPruned(event)) = Codec::parse(lines.get(1)?).ok()?.0.event
        else {
            return None;
        };
        let key = key_in(lines.first()?)?.under(event.checkpoint.lines().next()?)?;
        key.open(&event.checkpoint).ok().filter(|_| event.baseline == digest)?.stubs()
    };
    if signed() != Some(Baseline::digest_of_stubs(stored.stubs())) {
        return Err(Error::new(
            "the log's key has not signed the stored baseline, so nothing was removed; `annal log verify` says more",
        ));
    }
    baseline::remove_given_up(store, &stored, progress).await
}

/// The leader finishes a pruning that was cut off, and then applies the retention each day.
pub async fn keep_retention(app: &AppState, retention: Option<TimeSpan>) {
    let log = OpenLog::from(app);
    app.leader_lease.held().await;
    if let Some(cause) = log.remove_given_up().await {
        tracing::warn!(
            cause,
            "pruned records are still in the store; see `annal log prune --finish`"
        );
    }
    let Some(retention) = retention else { return };
    let mut next =
        app.journal.log().baseline().map_or(Time::EPOCH, |own| own.until + retention + EVERY);
    loop {
        app.leader_lease.held().await;
        let now = app.domain.clock_status().trusted;
        if next <= now && !app.disk.is_on_reserve() {
            let caller = Caller::local(TenantId::default(), Actor::Server, app.domain.now());
            let outcome = log
                .prune(&caller, PointInTime::Ago(retention), false)
                .await
                .map_err(Error::new)
                .flatten();
            next = now + if outcome.is_ok() { EVERY } else { RETRY };
            match outcome {
                Ok(Pruning { removed, held_back_by: None, unfinished: None, .. }) => {
                    tracing::info!(removed, "applied the retention")
                }
                Ok(Pruning { removed, held_back_by, unfinished, .. }) => tracing::warn!(
                    removed,
                    held_back_by,
                    unfinished,
                    "the retention is not wholly applied"
                ),
                Err(cause) => {
                    tracing::warn!(%cause, "the retention could not be applied, and is tried again in an hour")
                }
            }
        }
        tokio::time::sleep(LOOK).await;
    }
}
