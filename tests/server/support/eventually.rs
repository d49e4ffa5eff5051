//! Waiting for something that the server does in the background, and does not announce.

use std::time::Duration;

use tokio::time::{sleep, timeout};

use super::process::HUNG;

/// Leaves the processor to the server between two looks.
const PAUSE: Duration = Duration::from_millis(10);

/// Calls `look` until it finds something, and returns that. The test fails if nothing is found in
/// [`HUNG`]. `what` completes the sentence "It never happened that".
pub async fn eventually<T>(what: &str, mut look: impl AsyncFnMut() -> Option<T>) -> T {
    let found = async {
        loop {
            match look().await {
                Some(found) => return found,
                None => sleep(PAUSE).await,
            }
        }
    };
    timeout(HUNG, found).await.unwrap_or_else(|_| panic!("It never happened that {what}."))
}
