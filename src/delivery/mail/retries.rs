//! When each mail that is still owed is tried next. A restart forgets it, and tries them all.

use std::{collections::HashMap, time::Duration};

use annal_events::{MailId, MailOutcome};
use tokio::time::Instant;

pub(super) const FIRST_WAIT: Duration = Duration::from_secs(1);
/// The longest wait for a mail that the server has refused.
const LONGEST_WAIT: Duration = Duration::from_mins(15);
/// The waits before a mail is sent again that the server may have taken. Each try may deliver
/// another copy, so there are no more than these.
const UNCONFIRMED_WAITS: [Duration; 2] = [Duration::from_mins(5), Duration::from_mins(60)];

/// Why a mail is still owed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Retry {
    /// No mail can go just now.
    AllMail,
    /// This one cannot.
    ThisMail,
    /// The server was sent all of it, and did not answer.
    Unconfirmed,
}

struct Attempts {
    next: Instant,
    /// It doubles with each failure.
    wait: Duration,
    unconfirmed: usize,
    /// What became of the mail, while the log has yet to record that.
    outcome: Option<MailOutcome>,
}

#[derive(Default)]
pub(super) struct Retries(HashMap<MailId, Attempts>);

impl Retries {
    pub fn retain(&mut self, is_owed: impl Fn(&MailId) -> bool) {
        self.0.retain(|mail, _| is_owed(mail));
    }

    pub fn is_due(&self, mail: MailId) -> bool {
        self.0.get(&mail).is_none_or(|attempts| attempts.next <= Instant::now())
    }

    pub fn next_due(&self) -> Option<Instant> {
        self.0.values().map(|attempts| attempts.next).min()
    }

    /// It grows with each failure of this mail.
    pub fn backoff(&self, mail: MailId) -> Option<Duration> {
        self.0.get(&mail).map(|attempts| attempts.wait)
    }

    /// A mail that has one needs only to be recorded, and is never sent again.
    pub fn outcome(&self, mail: MailId) -> Option<MailOutcome> {
        self.0.get(&mail)?.outcome
    }

    pub fn note_outcome(&mut self, mail: MailId, outcome: MailOutcome) {
        self.attempts(mail).outcome = Some(outcome);
    }

    pub fn note_failure(&mut self, mail: MailId, retry: Retry) {
        let attempts = self.attempts(mail);
        attempts.wait = (attempts.wait * 2).clamp(FIRST_WAIT, LONGEST_WAIT);
        let wait = match retry {
            // The worker itself waits.
            Retry::AllMail => Duration::ZERO,
            Retry::ThisMail => attempts.wait,
            Retry::Unconfirmed => {
                let wait = UNCONFIRMED_WAITS.get(attempts.unconfirmed).copied();
                attempts.unconfirmed += 1;
                if wait.is_none() {
                    tracing::warn!(%mail, "a mail that was never confirmed is not sent again");
                    attempts.outcome = Some(MailOutcome::Expired);
                }
                wait.unwrap_or_default()
            }
        };
        attempts.next = Instant::now() + wait;
    }

    fn attempts(&mut self, mail: MailId) -> &mut Attempts {
        let (next, wait) = (Instant::now(), Duration::ZERO);
        self.0.entry(mail).or_insert(Attempts { next, wait, unconfirmed: 0, outcome: None })
    }
}
