//! Several nodes on PostgreSQL and on KurrentDB, and stores that fail.

mod faults;
mod leader;
mod metrics;
mod outages;
mod promises;
mod starting;

use serde_json::{Value, json};
use tokio::task::JoinSet;

use crate::support::{Backend, Call, Cluster, Folder, Process, Provider, Reply, text};

async fn race(calls: impl IntoIterator<Item = Call>) -> Vec<Reply> {
    calls.into_iter().map(IntoFuture::into_future).collect::<JoinSet<_>>().join_all().await
}

fn successes(replies: &[Reply]) -> Vec<Value> {
    replies
        .iter()
        .filter(|reply| reply.status < 300)
        .map(|reply| serde_json::from_str(&reply.body).unwrap())
        .collect()
}
