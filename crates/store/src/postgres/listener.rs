//! The connection that listens for other nodes' appends.

use std::{sync::Arc, time::Duration};

use tokio::{
    sync::watch,
    time::{sleep, timeout},
};

use super::hosts::Hosts;
use crate::cluster::TIMEOUT;

/// `LISTEN` is repeated this often, which shows whether the host still answers.
const HEARTBEAT: Duration = Duration::from_secs(2);
const RETRY: Duration = Duration::from_secs(1);

/// Passes on the log sizes that appends announce, for as long as anyone receives them.
pub(super) async fn listen(hosts: Arc<Hosts>, sizes: watch::Sender<u64>) {
    let listen_forever = async {
        loop {
            if let Ok(connection) = hosts.connect(Some(&sizes)).await {
                let listen = || timeout(TIMEOUT, connection.client.batch_execute("LISTEN annal"));
                while let Ok(Ok(())) = listen().await {
                    sleep(HEARTBEAT).await;
                }
            }
            sleep(RETRY).await;
        }
    };
    tokio::select! {
        () = sizes.closed() => {}
        () = listen_forever => {}
    }
}
