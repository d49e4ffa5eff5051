//! Running the detection rules on the live log. Only the leader does, and no request waits for it.
//!
//! A match is recorded before anything is done about it, and its id follows from its rule and its
//! record. So a node that goes over records again, after a crash or as the next leader, finds each match
//! recorded, and finishes only the actions that are still owed.

mod respond;

use std::{sync::Arc, time::Duration};

use annal_audit::{
    detection::{Evaluator, Watch, is_of_directory, watches_of},
    forensics::{LogReader, QueryCost},
};
use annal_events::{Record, RuleId, StreamId, TenantId};
use annal_journal::Cursor;
use annal_system::Error;
use tokio::{
    sync::watch,
    time::{Instant, sleep, timeout},
};

use crate::http::AppState;

pub const CURSOR: &str = "rules";
/// The format level that has alerts. The rules wait for it, since they must not raise it.
const LEVEL: u32 = 4;
const TICK: Duration = Duration::from_secs(1);
/// How long it evaluates before it lets requests run.
const TURN: Duration = Duration::from_millis(1);
/// How often its own state may be shared with the server's again.
const SHARING: Duration = Duration::from_secs(10);

/// `opened` is the size that the log had before this node wrote to it. A log with no cursor begins there.
pub async fn run(
    app: Arc<AppState>,
    mut opened: u64,
    is_on: bool,
    mut stop: watch::Receiver<bool>,
) {
    let work = async {
        while app.domain.state().level() < LEVEL {
            opened = app.journal.size();
            app.journal.grown_past(opened).await;
        }
        loop {
            app.leader_lease.held().await;
            if let Err(cause) = lead(&app, opened, is_on).await {
                tracing::warn!(%cause, "the rules could not be evaluated, and go on in a moment");
            }
            sleep(TICK).await;
        }
    };
    tokio::select! {
        _ = stop.changed() => {}
        () = work => {}
    }
}

/// Returns when this node is no longer the leader.
async fn lead(app: &AppState, opened: u64, is_on: bool) -> Result<(), Error> {
    let saved = app.cursors.get(CURSOR).await?;
    app.journal.catch_up().await.map_err(|_| Error::new("the store cannot be read"))?;
    let mut cursor = saved.clone().unwrap_or(Cursor { position: opened, ..Cursor::default() });
    if cursor.is_off {
        cursor.position = cursor.position.max(opened);
    }
    app.journal.follow_pruning().await?;
    cursor.position = cursor.position.max(app.journal.log().whole_from());
    (cursor.position, cursor.is_off) = (cursor.position.min(app.journal.size()), !is_on);
    if saved.is_none_or(|saved| saved.is_off == is_on) {
        app.cursors.note(CURSOR, &cursor);
        app.cursors.save().await?;
    } else if is_on {
        app.cursors.note(CURSOR, &cursor);
    }
    if !is_on {
        while app.leader_lease.is_held() {
            sleep(TICK).await;
        }
        return Ok(());
    }
    respond::finish_owed(app).await?;
    let (present, position) = (app.journal.directory(), cursor.position);
    let resumed = async move |reader: &LogReader| reader.resume_rules(&present, position).await;
    let evaluator = app.queries.ask(QueryCost::Rules, app.domain.now(), resumed).await?;
    Leader { app, evaluator, cursor, drifted: None }.follow().await
}

struct Leader<'a> {
    app: &'a AppState,
    evaluator: Evaluator,
    cursor: Cursor,
    /// Since when its state has had entries of its own.
    drifted: Option<Instant>,
}

impl Leader<'_> {
    async fn follow(mut self) -> Result<(), Error> {
        let app = self.app;
        let mut follower = app.journal.follow(self.cursor.position);
        while app.leader_lease.is_held() {
            // A read from the store is not cut short, or a slow one might never end.
            let is_idle = app.journal.size() <= self.cursor.position;
            if is_idle && timeout(TICK, app.journal.grown_past(self.cursor.position)).await.is_err()
            {
                self.share_state();
                continue;
            }
            let (commit, mut turn) = (follower.next().await?, Instant::now());
            for (index, (record, _)) in (commit.first..).zip(&commit.records) {
                self.see(index, record).await?;
                if turn.elapsed() > TURN {
                    tokio::task::yield_now().await;
                    turn = Instant::now();
                }
            }
            self.cursor.position = commit.first + commit.records.len() as u64;
            app.cursors.note(CURSOR, &self.cursor);
            self.share_state();
        }
        Ok(())
    }

    async fn see(&mut self, index: u64, record: &Record) -> Result<(), Error> {
        // A tenant that is being deleted takes no alert.
        let is_served =
            || self.app.domain.tenant_state(&record.tenant).is_ok_and(|own| !own.tenant().closed);
        for matched in self.evaluator.see(index, record)? {
            match respond::to_match(self.app, record, matched).await {
                Err(_) if !is_served() => {}
                outcome => outcome?,
            }
        }
        if is_of_directory(record) {
            self.drifted.get_or_insert_with(Instant::now);
        }
        match &record.stream {
            StreamId::Rule(tenant, id) => self.follow_rule(tenant, id, index + 1).await?,
            StreamId::Tenant(tenant) if record.version == 1 => {
                let state = self.evaluator.directory().tenant_state(tenant.as_str());
                *self.evaluator.watches(tenant) = state.into_iter().flat_map(watches_of).collect();
            }
            _ => {}
        }
        Ok(())
    }

    /// A rule that is new or changed begins with its memory of the records before it.
    async fn follow_rule(
        &mut self,
        tenant: &TenantId,
        id: &RuleId,
        position: u64,
    ) -> Result<(), Error> {
        let rule = self
            .evaluator
            .directory()
            .tenant_state(tenant.as_str())
            .and_then(|own| own.rule(id.as_str()));
        let rule = rule.filter(|rule| !rule.disabled);
        let mut new: Vec<Watch> = rule
            .iter()
            .map(|own| Watch::new(tenant.clone(), id.clone(), own.settings.clone()))
            .collect();
        if new.iter().any(|watch| watch.span().is_some()) {
            let (app, present) = (self.app, self.app.journal.directory());
            let begun =
                async move |reader: &LogReader| reader.begin_rules(&present, position, new).await;
            new = app.queries.ask(QueryCost::Rules, app.domain.now(), begun).await?;
        }
        let watches = self.evaluator.watches(tenant);
        watches.retain(|watch| watch.id != *id);
        watches.extend(new);
        Ok(())
    }

    fn share_state(&mut self) {
        let is_due = self.drifted.is_some_and(|since| since.elapsed() > SHARING);
        if is_due && self.app.journal.size() == self.cursor.position {
            let (state, size) = self.app.journal.directory();
            if size == self.cursor.position {
                self.evaluator.share_directory(state);
                self.drifted = None;
            }
        }
    }
}
