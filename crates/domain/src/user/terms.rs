//! Until when something is given to a user, and why.

use annal_events::{KeyName, Reason, Sealed, Time, UserId};

use crate::command::patch::{FieldError, check_line, require};

const MAX_REASON: usize = 1000;

#[derive(Clone, Default)]
pub struct Terms {
    pub until: Option<Time>,
    pub reason: Option<String>,
}

impl Terms {
    pub(crate) fn check(&self, now: Time) -> Result<(), FieldError> {
        require(self.until.is_none_or(|until| now < until), "until", "that time has passed")?;
        self.reason().into_iter().try_for_each(|reason| check_line("reason", reason, MAX_REASON))
    }

    pub fn of_reason(reason: Option<&str>) -> Self {
        Self { until: None, reason: reason.map(String::from) }
    }

    pub(super) fn is_plain(&self) -> bool {
        self.until.is_none() && self.reason().is_none()
    }

    pub(crate) fn sealed_reason(&self, user: UserId) -> Sealed<Reason> {
        Sealed::new(KeyName::User(user), Reason(self.reason().unwrap_or_default().to_owned()))
    }

    fn reason(&self) -> Option<&str> {
        self.reason.as_deref().map(str::trim).filter(|reason| !reason.is_empty())
    }
}
