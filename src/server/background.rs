//! What the server does of its own accord: at start, and then once a minute.

use std::{sync::Arc, time::Duration};

use annal_audit::forensics::Index;
use annal_events::TimeSpan;
use annal_system::Error;
use futures_util::future::OptionFuture;
use tokio::sync::watch;

use crate::{evidence::pruning, http::AppState, maintenance::data_folder::DataFolder, reviews};

const INTERVAL: Duration = Duration::from_secs(60);
const WATCH_INTERVAL: Duration = Duration::from_secs(1);
/// How long a stop waits for the indexing thread to close its files. The index survives without.
const INDEX_GRACE: Duration = Duration::from_secs(1);

/// Each task runs even if an earlier one failed, and all run again in a minute.
pub async fn run_maintenance(app: &AppState, folder: &DataFolder) {
    let domain = &app.domain;
    save_clock(app, folder).await;
    report("following a pruning", app.journal.follow_pruning().await.map_err(Error::from));
    app.refusal_counter.record(domain).await;
    if app.leader_lease.is_held() && app.journal.catch_up().await.is_ok() {
        report("rotating signing keys", domain.follow_key_schedules().await.map_err(Error::new));
        report(
            "destroying day keys",
            domain.expire_day_keys(app.journal.log().day_keys()).await.map_err(Error::new),
        );
        report(
            "discarding unused clients",
            domain.discard_unused_clients().await.map_err(Error::new),
        );
        report(
            "erasing those who asked for it",
            domain.erase_due_users().await.map_err(Error::new),
        );
        let deleted = domain.delete_closed_tenants(|| app.journal.log().day_keys());
        report("deleting tenants", deleted.await.map_err(Error::new));
    }
    domain.forget_ended_keys();
    report("removing copies of destroyed keys", app.journal.scrub().await.map_err(Error::new));
}

pub async fn run(app: Arc<AppState>, folder: DataFolder, mut stop: watch::Receiver<bool>) {
    while tokio::time::timeout(INTERVAL, stop.changed()).await.is_err() {
        run_maintenance(&app, &folder).await;
    }
}

pub async fn save_clock(app: &AppState, folder: &DataFolder) {
    let (clock, folder) = (app.domain.clock_to_save(), folder.clone());
    let saved = tokio::task::spawn_blocking(move || folder.save_clock(&clock)).await;
    report("saving the time", saved.map_err(Error::new).flatten());
    app.domain.record_clock_jumps().await;
}

/// Neither a jump of the clock nor a disk that fills up can wait a minute.
pub async fn watch_clock_and_disk(
    app: Arc<AppState>,
    folder: DataFolder,
    mut stop: watch::Receiver<bool>,
) {
    let mut saved = None;
    while tokio::time::timeout(WATCH_INTERVAL, stop.changed()).await.is_err() {
        let jump = app.domain.clock_to_save().jump;
        if std::mem::replace(&mut saved, jump) != jump {
            save_clock(&app, &folder).await;
        }
        app.domain.record_clock_jumps().await;
        let own = app.clone();
        let _measured = tokio::task::spawn_blocking(move || own.disk.check(&own.journal)).await;
    }
}

/// The leader syncs each directory that has a `sync_interval`: at once, and then that often. A sync
/// that a stop cuts off is finished by the next.
pub async fn sync_directories(app: Arc<AppState>, mut stop: watch::Receiver<bool>) {
    let mut running = tokio::task::JoinSet::new();
    while tokio::time::timeout(WATCH_INTERVAL, stop.changed()).await.is_err() {
        while running.try_join_next().is_some() {}
        let (now, state) = (app.domain.now(), app.domain.state());
        for tenant_state in state.tenant_states().filter(|_| app.leader_lease.is_held()) {
            let tenant = &tenant_state.tenant().id;
            for upstream in tenant_state
                .enabled_upstreams()
                .filter(|own| app.federation.begins_scheduled_sync(tenant, own, now))
            {
                let (app, tenant, upstream) = (app.clone(), tenant.clone(), upstream.clone());
                running.spawn(async move {
                    app.federation.scheduled_sync(&app.domain, tenant, upstream).await
                });
            }
        }
    }
    running.shutdown().await;
}

/// What the leader does for requests, reviews, witnesses and the retention. None of them waits for another.
pub async fn serve_auditors(
    app: Arc<AppState>,
    retention: Option<TimeSpan>,
    mut stop: watch::Receiver<bool>,
) {
    let requests = each_second(&app, "following up requests", || async {
        app.domain.follow_up_requests().await.map_err(Error::new)
    });
    let reviews = each_second(&app, "running reviews", || reviews::attend_to_all(&app));
    let witnesses = OptionFuture::from(app.witnesses.as_ref().map(|own| own.run(&app)));
    tokio::select! {
        _ = stop.changed() => {}
        _ = async { tokio::join!(requests, reviews, witnesses, pruning::keep_retention(&app, retention)) } => {}
    }
}

async fn each_second<F: Future<Output = Result<(), Error>>>(
    app: &AppState,
    task: &str,
    work: impl Fn() -> F,
) {
    loop {
        app.leader_lease.held().await;
        let result = work().await;
        let pause = if result.is_ok() { WATCH_INTERVAL } else { INTERVAL };
        report(task, result);
        tokio::time::sleep(pause).await;
    }
}

/// Takes this node's part in the lease, and while it holds that, does the store's own maintenance.
pub async fn share_leader_lease(app: Arc<AppState>, mut stop: watch::Receiver<bool>) {
    let Some(store) = app.journal.log().store.shared() else { return };
    let maintain = async {
        loop {
            app.leader_lease.held().await;
            let size = app.journal.size();
            match store.maintain().await {
                Ok(true) => continue,
                Ok(false) => app.journal.grown_past(size).await,
                Err(cause) => {
                    tracing::warn!(%cause, "the store's upkeep failed, and is tried again");
                    tokio::time::sleep(Duration::from_secs(5)).await;
                }
            }
            tokio::time::sleep(Duration::from_millis(200)).await;
        }
    };
    tokio::select! {
        _ = stop.changed() => {}
        () = app.leader_lease.keep() => {}
        () = maintain => {}
    }
}

/// This is not a part of `run_maintenance`, since the first index of a long log takes minutes.
pub async fn keep_index(app: Arc<AppState>, mut stop: watch::Receiver<bool>) {
    let keep = async {
        loop {
            let whole = Index::next_due(app.journal.size());
            if !app.disk.is_on_reserve() {
                report("indexing the log", app.queries.update_index().await);
            }
            let _or_again = tokio::time::timeout(INTERVAL, app.journal.grown_past(whole - 1)).await;
        }
    };
    tokio::select! {
        _ = stop.changed() => {}
        () = keep => {}
        () = app.queries.follow_journal() => {}
    }
    let _or_abandoned = tokio::time::timeout(INDEX_GRACE, app.queries.wait_for_indexing()).await;
}

fn report(task: &str, result: Result<(), Error>) {
    if let Err(cause) = result {
        tracing::warn!(chore = task, %cause, "a maintenance task failed, and is tried again in a minute");
    }
}
