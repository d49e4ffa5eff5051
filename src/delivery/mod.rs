//! Sending what the log says is owed: mail, back-channel logout tokens, pings and SCIM pushes. No request
//! waits for this.
//!
//! One worker follows the journal, and puts what each record makes owed into a [`Schedule`]. The
//! state alone says what is owed, and is asked again before and after each attempt. The schedule
//! can therefore be built afresh at any time, as it is when this node becomes the leader.

mod backchannel_logout;
mod lost_access;
pub mod mail;
mod ping;
mod schedule;
mod scim;
pub mod webhook;

use std::{collections::HashMap, sync::Arc, time::Duration};

use annal_events::{
    ClientEvent, ClientId, Event, GrantEvent, GrantId, LogoutNotice, Record, StreamId, TenantId,
    Time,
};
use annal_journal::{Committed, Follower};
use annal_projections::{Inquiry, TenantState};
use lost_access::LostAccess;
use mail::{Failed, MailRef, Retries, Smtp};
use schedule::{Destination, Schedule, Slot};
use scim::Pushes;
use tokio::{
    sync::watch,
    task::{Id, JoinError, JoinSet},
    time::{Instant, sleep_until, timeout},
};

use crate::http::AppState;

/// How often an idle worker looks at the lease and the clock, and how long a fault delays a logout.
const TICK: Duration = Duration::from_secs(1);
/// How long a stop waits for deliveries that are under way. One that is cut off is still owed.
const STOP_GRACE: Duration = Duration::from_secs(2);

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Job {
    /// In this order, so that the oldest mail goes first whichever tenant it is of.
    Mail(MailRef, TenantId),
    Logout(TenantId, LogoutNotice),
    Ping(TenantId, GrantId),
    /// One batch of the push to a client's SCIM endpoint.
    Scim(TenantId, ClientId),
}

struct Worker {
    app: Arc<AppState>,
    smtp: Option<Arc<Smtp>>,
    schedule: Schedule<Job>,
    retries: Retries,
    lost_access: LostAccess,
    pushes: Pushes,
    attempts: JoinSet<Result<(), Failed>>,
    jobs: HashMap<Id, Job>,
    /// When the schedule was built, by the monotonic clock and by the date. Only the leader has one.
    built: Option<(Instant, Time)>,
}

pub async fn run(app: Arc<AppState>, mut stop: watch::Receiver<bool>) {
    let (retries, lost_access, pushes, attempts, jobs) = Default::default();
    let (smtp, schedule) = (app.smtp.clone(), Schedule::new());
    let mut worker = Worker {
        app: app.clone(),
        smtp,
        schedule,
        retries,
        lost_access,
        pushes,
        attempts,
        jobs,
        built: None,
    };
    // A read from the store goes on across turns of the loop. Begun anew in each, it might never end.
    let read = |mut follower: Follower| Box::pin(async move { (follower.next().await, follower) });
    let mut reading = read(app.journal.follow(app.journal.size()));
    loop {
        let wake = worker.start_due();
        tokio::select! {
            _ = stop.changed() => break,
            Some(done) = worker.attempts.join_next_with_id() => worker.finish(done),
            Some((tenant, notices)) = worker.lost_access.found() => worker.add_logouts(&tenant, notices),
            (next, mut follower) = &mut reading => {
                match next {
                    Ok(next) => worker.see(&next),
                    Err(_) => {
                        follower = app.journal.follow(app.journal.size());
                        worker.forget();
                    }
                }
                reading = read(follower);
            }
            () = app.leader_lease.held(), if worker.built.is_none() => {}
            () = sleep_until(wake) => {}
        }
    }
    let _in_time =
        timeout(STOP_GRACE, async { while worker.attempts.join_next().await.is_some() {} }).await;
}

impl Worker {
    /// For when this node may miss records, or another may deliver in its place.
    fn forget(&mut self) {
        (self.built, self.pushes) = (None, Pushes::default());
    }

    /// Starts all that can start, and returns when to look again.
    fn start_due(&mut self) -> Instant {
        let now = Instant::now();
        if !self.app.leader_lease.is_held() {
            self.forget();
            return now + TICK;
        }
        // The log says by the date when a logout token is due, so a jump of the date moves them all.
        let date = self.app.domain.now();
        let has_drifted = |(then, date_then): (Instant, Time)| {
            let elapsed = (now - then).as_millis() as i64;
            (date.millis() - date_then.millis()).abs_diff(elapsed) >= TICK.as_millis() as u64
        };
        if self.built.is_none_or(has_drifted) {
            self.built = Some((now, date));
            self.rebuild();
        }
        self.lost_access.search(&self.app.domain);
        while let Some((tenant, notice)) = self.lost_access.next_ended(date) {
            self.add_logouts(&tenant, vec![notice]);
        }
        for (tenant, client) in self.pushes.due(&self.app) {
            let destination = Destination::Scim(tenant.clone(), client.clone());
            self.schedule
                .add(Job::Scim(tenant, client), Slot { due: now, destination, priority: 0 });
        }
        let paused_until = self.retries.paused_until().filter(|until| now < *until);
        let is_paused = |to: &Destination| *to == Destination::Smtp && paused_until.is_some();
        while let Some(job) = self.schedule.start_next(Instant::now(), is_paused) {
            self.spawn(job);
        }
        [self.schedule.next_due(), paused_until]
            .into_iter()
            .flatten()
            .fold(now + TICK, Instant::min)
    }

    fn rebuild(&mut self) {
        self.schedule.clear();
        self.lost_access = LostAccess::default();
        // The copy spares commits a wait for the lock.
        let state = self.app.domain.state().clone();
        for tenant_state in state.tenant_states() {
            let of_users = tenant_state.waiting_users().flat_map(|user| MailRef::owed_to(user));
            let of_inquiries =
                tenant_state.after::<Inquiry>(None).map(|(id, _)| MailRef::of_inquiry(*id));
            self.add(tenant_state, of_users.chain(of_inquiries), std::iter::empty());
            ping::candidates(tenant_state).for_each(|grant| self.add_ping(tenant_state, grant));
            self.lost_access.suspect(&tenant_state.tenant().id);
            for client in tenant_state.clients() {
                self.pushes.follow_client(&self.app, &tenant_state.tenant().id, client);
            }
        }
    }

    fn see(&mut self, Committed { records, .. }: &Committed) {
        let app = self.app.clone();
        for (record, _) in records {
            if matches!(record.event, Event::Client(ClientEvent::ScimPushReported(_))) {
                continue;
            }
            self.pushes.see(&app, record);
            if matches!(record.stream, StreamId::Webhook(..)) {
                app.webhooks_changed.notify_one();
            }
            // A restore of a tenant ends all its sessions at once.
            self.built.take_if(|_| matches!(record.stream, StreamId::Tenant(_)));
            if matches!(record.stream, StreamId::Group(_) | StreamId::Client(..)) {
                self.lost_access.suspect(&record.tenant);
            }
            let is_answer = matches!(
                record.event,
                Event::Grant(GrantEvent::ApprovalGiven(_) | GrantEvent::AuthorizationDenied(_))
            );
            if let StreamId::Grant(grant) = record.stream
                && is_answer
                && self.built.is_some()
                && let Ok(tenant_state) = app.domain.tenant_state(&record.tenant)
            {
                self.add_ping(&tenant_state, grant);
            }
            let session = if let StreamId::Session(id) = record.stream {
                Some(id)
            } else {
                let facts = record.event.facts();
                facts
                    .subject
                    .map(|subject| subject.session)
                    .or(facts.refusal.map(|refusal| refusal.session))
            };
            let may_owe = session.is_some()
                || matches!(
                    record.stream,
                    StreamId::User(_) | StreamId::Consent(..) | StreamId::Inquiry(_)
                );
            if may_owe
                && self.built.is_some()
                && let Ok(tenant_state) = app.domain.tenant_state(&record.tenant)
            {
                let logouts =
                    record.user.map(|user| tenant_state.possible_logouts_of(user, session));
                self.add(
                    &tenant_state,
                    mail_of(record, &tenant_state),
                    logouts.into_iter().flatten(),
                );
            }
        }
    }

    fn add(
        &mut self,
        tenant_state: &TenantState,
        mail: impl IntoIterator<Item = MailRef>,
        logouts: impl Iterator<Item = LogoutNotice>,
    ) {
        let tenant = &tenant_state.tenant().id;
        let mail = mail.into_iter().map(|mail| Job::Mail(mail, tenant.clone()));
        for job in mail.chain(logouts.map(|notice| Job::Logout(tenant.clone(), notice))) {
            if let Some(slot) = self.slot(tenant_state, &job) {
                self.schedule.add(job, slot);
            } else if let Job::Logout(_, notice) = job {
                self.lost_access.watch(tenant_state, notice, self.app.domain.now());
            }
        }
    }

    fn add_ping(&mut self, tenant_state: &TenantState, grant: GrantId) {
        if let Some(slot) = ping::slot(tenant_state, grant, self.app.domain.now()) {
            self.schedule.add(Job::Ping(tenant_state.tenant().id.clone(), grant), slot);
        }
    }

    fn add_logouts(&mut self, tenant: &TenantId, notices: Vec<LogoutNotice>) {
        let tenant_state = self.app.domain.tenant_state(tenant).map(|own| own.clone());
        if let Ok(tenant_state) = tenant_state {
            self.add(&tenant_state, [], notices.into_iter());
        }
    }

    /// There is none for a job that is not owed.
    fn slot(&self, tenant_state: &TenantState, job: &Job) -> Option<Slot> {
        match job {
            Job::Mail(mail, _) => {
                self.smtp.as_ref().and(mail::slot(tenant_state, *mail, &self.retries))
            }
            Job::Logout(_, notice) => {
                backchannel_logout::slot(tenant_state, notice, self.app.domain.now())
            }
            Job::Ping(_, grant) => ping::slot(tenant_state, *grant, self.app.domain.now()),
            // The state does not say what an endpoint lacks, so each turn asks the pushes instead.
            Job::Scim(..) => None,
        }
    }

    fn spawn(&mut self, job: Job) {
        let app = self.app.clone();
        let task = match job.clone() {
            Job::Mail(mail, tenant) => {
                let Some(smtp) = self.smtp.clone() else { return };
                let outcome = self.retries.outcome(mail.id);
                self.attempts
                    .spawn(async move { mail::attempt(&app, &smtp, &tenant, mail, outcome).await })
            }
            Job::Logout(tenant, notice) => self.attempts.spawn(async move {
                backchannel_logout::attempt(&app, tenant, notice)
                    .await
                    .map_err(|_| Failed::default())
            }),
            Job::Ping(tenant, grant) => self.attempts.spawn(async move {
                ping::attempt(&app, tenant, grant).await.map_err(|_| Failed::default())
            }),
            Job::Scim(tenant, client) => {
                let Some(attempt) = self.pushes.attempt(&tenant, &client) else {
                    return self.schedule.finish(&job);
                };
                self.attempts.spawn(async move {
                    attempt.await;
                    Ok(())
                })
            }
        };
        self.jobs.insert(task.id(), job);
    }

    fn finish(&mut self, done: Result<(Id, Result<(), Failed>), JoinError>) {
        let (id, result) = done.unwrap_or_else(|error| (error.id(), Err(Failed::default())));
        let Some(job) = self.jobs.remove(&id) else { return };
        self.schedule.finish(&job);
        let mut earliest = Instant::now();
        let tenant = match &job {
            Job::Mail(mail, tenant) => {
                self.retries.note_attempt(mail.id, result);
                tenant
            }
            Job::Logout(tenant, _) | Job::Ping(tenant, _) => {
                earliest += if result.is_err() { TICK } else { Duration::ZERO };
                tenant
            }
            Job::Scim(..) => return,
        };
        let slot = self.app.domain.tenant_state(tenant).ok().and_then(|own| self.slot(&own, &job));
        match (slot, job) {
            (Some(slot), job) => {
                self.schedule.add(job, Slot { due: slot.due.max(earliest), ..slot })
            }
            (None, Job::Mail(mail, _)) => self.retries.forget(mail.id),
            (None, Job::Logout(..) | Job::Ping(..) | Job::Scim(..)) => {}
        }
    }
}

/// The mail that may be owed on a record's stream.
fn mail_of(record: &Record, tenant_state: &TenantState) -> Vec<MailRef> {
    if let StreamId::Inquiry(id) = record.stream {
        return vec![MailRef::of_inquiry(id)];
    }
    let user = if let StreamId::User(id) = record.stream { tenant_state.user(id) } else { None };
    user.into_iter().flat_map(|user| MailRef::owed_to(user)).collect()
}

#[cfg(test)]
mod tests {
    use annal_events::{InquiryId, TimeOrdered};

    use super::*;

    #[test]
    fn the_older_mail_goes_first_whichever_tenant_it_is_of() {
        let mail = |millis, tenant: &str| {
            let id = InquiryId::new(Time::from_millis(millis), [0; 10]);
            Job::Mail(MailRef::of_inquiry(id), tenant.parse().unwrap())
        };
        assert!(mail(1, "zeta") < mail(2, "acme"));
    }
}
