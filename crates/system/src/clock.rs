//! The one place that reads the time.

use std::{
    sync::Arc,
    time::{Duration, Instant, SystemTime, UNIX_EPOCH},
};

use annal_events::Time;
use parking_lot::Mutex;

/// The server's source of the current time.
#[derive(Clone)]
pub struct Clock {
    wall: Arc<dyn Fn() -> SystemTime + Send + Sync>,
    monotonic: Arc<dyn Fn() -> Duration + Send + Sync>,
}

impl Clock {
    /// The operating system's clock.
    #[expect(clippy::disallowed_methods, reason = "this is the injected clock")]
    pub fn system() -> Self {
        let start = Instant::now();
        Self::with_monotonic(SystemTime::now, move || start.elapsed())
    }

    /// A clock that asks `now` for the time. Whenever that moves forward, so much time has passed.
    pub fn new(now: impl Fn() -> SystemTime + Send + Sync + 'static) -> Self {
        let (wall, passed) = (Arc::new(now), Mutex::new((None, Duration::ZERO)));
        let read = wall.clone();
        let monotonic = move || {
            let (last, total) = &mut *passed.lock();
            let now = read();
            *total += last
                .replace(now)
                .and_then(|last| now.duration_since(last).ok())
                .unwrap_or_default();
            *total
        };
        Self { wall, monotonic: Arc::new(monotonic) }
    }

    /// A clock that can jump. `now` gives the date and time, and `elapsed` the time that has really
    /// passed since some fixed moment.
    pub fn with_monotonic(
        now: impl Fn() -> SystemTime + Send + Sync + 'static,
        elapsed: impl Fn() -> Duration + Send + Sync + 'static,
    ) -> Self {
        Self { wall: Arc::new(now), monotonic: Arc::new(elapsed) }
    }

    pub fn now(&self) -> Time {
        let elapsed = (self.wall)().duration_since(UNIX_EPOCH).unwrap_or_default();
        Time::from_millis(elapsed.as_millis().try_into().unwrap_or(i64::MAX))
    }

    /// It never goes back, and setting the date does not move it.
    pub fn monotonic(&self) -> Duration {
        (self.monotonic)()
    }
}
