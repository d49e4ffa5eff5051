//! A clock that stands still until a test moves it.

use std::{
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, UNIX_EPOCH},
};

/// A moment in June 2025. It is past, so the binary can carry on a log that began then.
const START: Duration = Duration::from_secs(1_750_000_000);

/// Holds the milliseconds since [`START`].
#[derive(Clone, Default)]
pub struct StillClock(Arc<AtomicU64>);

impl StillClock {
    pub fn advance(&self, by: Duration) {
        self.0.fetch_add(by.as_millis().try_into().unwrap(), Ordering::SeqCst);
    }

    pub fn since_1970(&self) -> Duration {
        START + Duration::from_millis(self.0.load(Ordering::SeqCst))
    }

    pub fn for_server(&self) -> annal::Clock {
        let clock = self.clone();
        annal::Clock::new(move || UNIX_EPOCH + clock.since_1970())
    }
}
