//! What the server does of its own accord: at start, and then once a minute.

use std::{sync::Arc, time::Duration};

use tokio::sync::watch;

use crate::{Error, forensics::Index, web::App};

const INTERVAL: Duration = Duration::from_secs(60);
/// How long a stop waits for the indexing thread to close its files. The index survives without.
const INDEX_GRACE: Duration = Duration::from_secs(1);

/// Each chore is tried whatever became of the others, and again in a minute.
pub async fn chores(app: &App) {
    let domain = &app.domain;
    app.tally.record(domain).await;
    if app.duty.is_held() && app.journal.catch_up().await.is_ok() {
        report("rotating signing keys", domain.follow_key_schedules().await.map_err(Error::new));
        report(
            "destroying day keys",
            domain.expire_day_keys(app.journal.log().day_keys()).await.map_err(Error::new),
        );
        report(
            "erasing those who asked for it",
            domain.erase_due_users().await.map_err(Error::new),
        );
    }
    domain.forget_ended_keys();
    report("removing copies of destroyed keys", app.journal.scrub().await.map_err(Error::new));
}

pub async fn run(app: Arc<App>, mut stop: watch::Receiver<bool>) {
    while tokio::time::timeout(INTERVAL, stop.changed()).await.is_err() {
        chores(&app).await;
    }
}

/// Takes this node's part in the lease, and while it holds that, does the store's own upkeep.
pub async fn share_duty(app: Arc<App>, mut stop: watch::Receiver<bool>) {
    let Some(store) = app.journal.log().store.shared() else { return };
    let tidy = async {
        loop {
            app.duty.held().await;
            let size = app.journal.size();
            match store.tidy().await {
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
        () = app.duty.keep() => {}
        () = tidy => {}
    }
}

/// Apart from the chores, since a first index of a long log takes minutes.
pub async fn keep_index(app: Arc<App>, mut stop: watch::Receiver<bool>) {
    let keep = async {
        loop {
            let whole = Index::next_due(app.journal.size());
            report("indexing the log", app.investigators.update_index().await);
            let _or_again = tokio::time::timeout(INTERVAL, app.journal.grown_past(whole - 1)).await;
        }
    };
    tokio::select! {
        _ = stop.changed() => {}
        () = keep => {}
    }
    let _or_abandoned =
        tokio::time::timeout(INDEX_GRACE, app.investigators.index_left_alone()).await;
}

fn report(chore: &str, result: Result<(), Error>) {
    if let Err(cause) = result {
        tracing::warn!(chore, %cause, "a chore failed, and is tried again in a minute");
    }
}
