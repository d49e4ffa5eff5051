//! The one place that reads the time.

use std::{
    sync::Arc,
    time::{SystemTime, UNIX_EPOCH},
};

use annal_events::Time;

/// The server's source of the current time.
#[derive(Clone)]
pub struct Clock(Arc<dyn Fn() -> SystemTime + Send + Sync>);

impl Clock {
    /// The operating system's clock.
    #[expect(clippy::disallowed_methods, reason = "this is the injected clock")]
    pub fn system() -> Self {
        Self::new(SystemTime::now)
    }

    /// A clock that asks `now` for the time.
    pub fn new(now: impl Fn() -> SystemTime + Send + Sync + 'static) -> Self {
        Self(Arc::new(now))
    }

    pub(crate) fn now(&self) -> Time {
        let elapsed = (self.0)().duration_since(UNIX_EPOCH).unwrap_or_default();
        Time::from_millis(elapsed.as_millis().try_into().unwrap_or(i64::MAX))
    }
}
