//! Commits on a store that pauses and fails.

use std::sync::Arc;

use annal_events::{MasterKey, StreamId, Time};
use annal_projections::{CodeStatus, State};
use serde_json::json;
use tokio::task::{JoinSet, yield_now};

use super::{Committing, EventLog, Journal, Log, LogError};
use crate::{
    domain::{
        Failure, Fault as DomainFault, command::patch::ChangeRefusal, grant::TokenRefusal,
        tests::world::World, user::create::CreateUser,
    },
    journal::master_keys::MasterKeys,
    store::{
        Batch, Store,
        faulty::{Fault, Faulty},
    },
    system::random,
};

pub struct Stored {
    pub journal: Arc<Journal>,
    committing: Committing,
    store: Arc<Faulty>,
    master: MasterKeys,
}

impl Stored {
    pub async fn new() -> Self {
        Self::on(Faulty::new()).await
    }

    async fn on(store: Arc<Faulty>) -> Self {
        let master = MasterKeys::from(MasterKey::new(&random::key()).unwrap());
        Log::create(&*store, &master, Time::default()).await.unwrap();
        let (journal, committing) =
            Journal::open(Log::open(store.clone(), master.clone()).await.unwrap(), None)
                .await
                .unwrap();
        Self { journal, committing, store, master }
    }

    /// The state that a restart would find.
    pub async fn replay(&self) -> State {
        let (journal, _) =
            Journal::open(Log::open(self.store.clone(), self.master.clone()).await.unwrap(), None)
                .await
                .unwrap();
        journal.state().read().clone()
    }

    pub fn save_snapshot(&self, file: &std::path::Path) {
        let log = self.journal.log();
        super::snapshot::write(log, self.journal.take(&log.signer), file).unwrap();
    }

    /// A restart with this snapshot. Its state and its tree must be those of a full replay.
    pub async fn resume(&self, file: &std::path::Path) -> Arc<Journal> {
        let log = Log::open(self.store.clone(), self.master.clone()).await.unwrap();
        let ((journal, _), replayed) =
            (Journal::open(log, Some(file)).await.unwrap(), self.replay().await);
        assert_eq!(*journal.state().read(), replayed);
        assert_eq!(*journal.tree().read(), *self.journal.tree().read());
        journal
    }

    async fn assert_state_matches_log(&self) {
        assert_eq!(self.replay().await, *self.journal.state().read());
    }

    /// Lets other tasks run until the store has been asked for one more append than `before`.
    async fn append_begun(&self, before: usize) {
        while self.store.batches.lock().len() == before {
            yield_now().await;
        }
    }
}

async fn world() -> (Stored, Arc<World>) {
    let stored = Stored::new().await;
    let world = World::on(stored.journal.clone()).await;
    (stored, Arc::new(world))
}

fn new_user(world: &World, username: &str) -> CreateUser {
    CreateUser::new(world.id(), json!({ "username": username }))
}

#[tokio::test]
async fn nothing_shows_before_the_commit_and_a_hang_up_does_not_stop_it() {
    let (stored, world) = world().await;
    let grant = world.code(world.session().await, json!({})).await;
    let (paused, before) = (stored.store.gate.lock().await, stored.store.batches.lock().len());
    tokio::select! {
        _ = world.run(world.redeem(grant)) => panic!("answered before the commit"),
        () = stored.append_begun(before) => {}
    }
    let tenant_state = world.domain.tenant_state(&world.caller.tenant).unwrap().clone();
    assert_eq!(
        tenant_state.code_status(tenant_state.grant(grant).unwrap(), world.domain.now()),
        CodeStatus::Redeemable
    );

    // This one is decided on the state before the first lands, and so must be decided again.
    let (second, ()) = tokio::join!(world.run(world.redeem(grant)), async { drop(paused) });
    assert_eq!(second.err(), Some(Failure::Refused(TokenRefusal::CodeReused)));
    let records = stored.journal.stream(&StreamId::Grant(grant)).await.unwrap();
    let names: Vec<_> = records.iter().map(|record| record.event.name()).collect();
    assert_eq!(
        names,
        ["AuthorizationRequested", "CodeIssued", "CodeRedeemed", "CodeReuseDetected"]
    );
    stored.assert_state_matches_log().await;
}

#[tokio::test]
async fn waiting_appends_share_one_commit_and_one_name_goes_to_one_user() {
    let (stored, world) = world().await;
    stored.store.batches.lock().clear();
    let mut creations = JoinSet::new();
    for number in 0..40 {
        let world = world.clone();
        creations.spawn(async move {
            world.run(new_user(&world, &format!("user{}", number % 20))).await
        });
    }
    let answers = creations.join_all().await;

    assert_eq!(answers.iter().filter(|answer| answer.is_ok()).count(), 20);
    assert!(
        answers.iter().all(|answer| matches!(
            answer,
            Ok(()) | Err(Failure::Refused(ChangeRefusal::Taken(_)))
        ))
    );
    assert_eq!(*stored.store.batches.lock(), [20]);
    stored.assert_state_matches_log().await;
}

#[tokio::test]
async fn a_write_that_failed_issues_nothing_and_leaves_no_trace() {
    let (stored, world) = world().await;
    let (id, again) = (world.id(), |id| CreateUser { id, ..new_user(&world, "omar") });
    *stored.store.fault.lock() = Fault::FailedNotStored;
    assert_eq!(world.run(again(id)).await, Err(DomainFault::Unavailable.into()));
    assert_eq!(world.run(again(id)).await, Err(DomainFault::Unavailable.into()));
    assert!(!stored.journal.is_ready());

    // The user's key was made for the failed write, and must be stored with this one.
    *stored.store.fault.lock() = Fault::None;
    world.given(again(id)).await;
    assert!(stored.journal.is_ready());
    stored.assert_state_matches_log().await;
}

#[tokio::test]
async fn a_write_that_failed_but_was_stored_is_found_by_reading() {
    let (stored, world) = world().await;
    let grant = world.code(world.session().await, json!({})).await;
    *stored.store.fault.lock() = Fault::FailedButStored;
    assert!(world.is_live(&world.given(world.redeem(grant)).await));
    stored.assert_state_matches_log().await;
}

#[tokio::test]
async fn a_write_of_unknown_outcome_is_not_acknowledged_and_is_folded_later() {
    let (stored, world) = world().await;
    let grant = world.code(world.session().await, json!({})).await;
    *stored.store.fault.lock() = Fault::FailedUnknown;
    assert_eq!(world.run(world.redeem(grant)).await.err(), Some(DomainFault::Unavailable.into()));

    *stored.store.fault.lock() = Fault::None;
    assert_eq!(
        world.run(world.redeem(grant)).await.err(),
        Some(Failure::Refused(TokenRefusal::CodeReused))
    );
    stored.assert_state_matches_log().await;
}

#[tokio::test]
async fn a_record_slipped_in_under_a_running_server_stops_it() {
    let (stored, world) = world().await;
    let at = stored.journal.size();
    let records = stored.store.read(at - 1, 1).await.unwrap();
    stored.store.append(Arc::new(Batch { at, records, ..Batch::default() })).await.unwrap();
    for _ in 0..2 {
        assert_eq!(world.run(new_user(&world, "omar")).await, Err(DomainFault::Unavailable.into()));
    }
    assert!(
        matches!(stored.committing.await.unwrap(), Err(LogError::Record { index, .. }) if index == at)
    );
    assert!(stored.journal.has_stopped());
}

#[tokio::test]
async fn requests_that_come_together_share_one_read_of_the_logs_end() {
    let stored = Stored::on(Faulty::for_several_nodes()).await;
    let other =
        Journal::open(Log::open(stored.store.clone(), stored.master.clone()).await.unwrap(), None);
    let (other, _committing) = other.await.unwrap();
    World::on(stored.journal.clone()).await;
    stored.store.reads.lock().clear();
    let answers = futures_util::future::join_all((0..100).map(|_| other.catch_up())).await;
    assert!(answers.iter().all(Result::is_ok) && stored.store.reads.lock().len() < 10);
    assert_eq!(*other.state().read(), *stored.journal.state().read());

    *stored.store.fault.lock() = Fault::FailedUnknown;
    assert!(other.catch_up().await.is_err() && !other.is_ready());
}

#[tokio::test]
async fn a_full_queue_turns_commands_away_and_what_waited_too_long_is_never_written() {
    let (stored, world) = world().await;
    let (paused, before) = (stored.store.gate.lock().await, stored.store.batches.lock().len());
    let mut creations = JoinSet::new();
    for number in 0..=super::QUEUE {
        let world = world.clone();
        creations.spawn(async move { world.run(new_user(&world, &format!("user{number}"))).await });
        stored.append_begun(before).await;
    }
    while stored.journal.queued() < super::QUEUE {
        yield_now().await;
    }
    assert_eq!(world.run(new_user(&world, "omar")).await, Err(DomainFault::Unavailable.into()));

    tokio::time::pause();
    tokio::time::advance(super::QUEUE_TIMEOUT * 2).await;
    tokio::time::resume();
    drop(paused);
    assert_eq!(creations.join_all().await.iter().filter(|answer| answer.is_ok()).count(), 1);
    assert_eq!(stored.journal.metrics().shed.get(), super::QUEUE as u64 + 1);
    world.given(new_user(&world, "omar")).await;
    stored.assert_state_matches_log().await;
}
