//! A clock that stands still until a test moves it.

use std::{
    sync::{
        Arc,
        atomic::{AtomicI64, AtomicU64, Ordering},
    },
    time::{Duration, UNIX_EPOCH},
};

/// A moment in June 2025. It is past, so the binary can carry on a log that began then.
const START: Duration = Duration::from_secs(1_750_000_000);

#[derive(Clone, Default)]
pub struct StillClock {
    /// The milliseconds that have passed since [`START`].
    passed: Arc<AtomicU64>,
    /// The seconds by which the date has been set ahead of that.
    offset: Arc<AtomicI64>,
}

impl StillClock {
    /// One at which so many seconds since 1970 have passed.
    pub fn at(seconds: u64) -> Self {
        let clock = Self::default();
        clock.advance(Duration::from_secs(seconds) - START);
        clock
    }

    pub fn advance(&self, by: Duration) {
        self.passed.fetch_add(by.as_millis().try_into().unwrap(), Ordering::SeqCst);
    }

    /// Sets the date, while no time passes.
    pub fn jump(&self, seconds: i64) {
        self.offset.fetch_add(seconds, Ordering::SeqCst);
    }

    fn passed(&self) -> Duration {
        Duration::from_millis(self.passed.load(Ordering::SeqCst))
    }

    pub fn since_1970(&self) -> Duration {
        let start = START.as_secs().strict_add_signed(self.offset.load(Ordering::SeqCst));
        Duration::from_secs(start) + self.passed()
    }

    pub fn for_server(&self) -> annal::Clock {
        let (wall, monotonic) = (self.clone(), self.clone());
        annal::Clock::with_monotonic(
            move || UNIX_EPOCH + wall.since_1970(),
            move || monotonic.passed(),
        )
    }
}
