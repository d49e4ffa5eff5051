//! When each mail that is still owed is tried next. A restart forgets it, and tries them all.

use std::{collections::HashMap, time::Duration};

use annal_events::{MailId, MailOutcome};
use tokio::time::Instant;

const FIRST_WAIT: Duration = Duration::from_secs(1);
/// The longest wait for a mail that the server has refused.
const LONGEST_WAIT: Duration = Duration::from_mins(15);
/// The longest wait for a server that is down.
const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// The waits before a mail is sent again that the server may have taken. Each try may deliver
/// another copy, so there are no more than these.
const UNCONFIRMED_WAITS: [Duration; 2] = [Duration::from_mins(5), Duration::from_mins(60)];

/// Why a mail is still owed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Retry {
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

/// Why an attempt left its mail owed.
#[derive(Clone, Copy)]
pub enum Failed {
    Send(Retry),
    /// This became of the mail, and the log could not record it.
    Record(MailOutcome),
}

impl Default for Failed {
    fn default() -> Self {
        Self::Send(Retry::ThisMail)
    }
}

#[derive(Default)]
pub struct Retries {
    mails: HashMap<MailId, Attempts>,
    /// While no mail can go: the length of the present pause, and its end.
    pause: Option<(Duration, Instant)>,
}

impl Retries {
    pub fn forget(&mut self, mail: MailId) {
        self.mails.remove(&mail);
    }

    pub fn due(&self, mail: MailId) -> Instant {
        self.mails.get(&mail).map_or_else(Instant::now, |attempts| attempts.next)
    }

    pub fn paused_until(&self) -> Option<Instant> {
        self.pause.map(|(_, until)| until)
    }

    /// It grows with each failure of this mail.
    pub fn backoff(&self, mail: MailId) -> Duration {
        self.mails.get(&mail).map_or(Duration::ZERO, |attempts| attempts.wait)
    }

    /// A mail that has one needs only to be recorded, and is never sent again.
    pub fn outcome(&self, mail: MailId) -> Option<MailOutcome> {
        self.mails.get(&mail)?.outcome
    }

    pub fn note_attempt(&mut self, mail: MailId, result: Result<(), Failed>) {
        match result {
            Ok(()) => {}
            Err(Failed::Send(retry)) => self.note_failure(mail, retry),
            Err(Failed::Record(outcome)) => self.attempts(mail).outcome = Some(outcome),
        }
        let is_outage = matches!(result, Err(Failed::Send(Retry::AllMail) | Failed::Record(_)));
        let length = self.pause.map_or(FIRST_WAIT, |(last, _)| (last * 2).min(LONGEST_PAUSE));
        self.pause = is_outage.then(|| (length, Instant::now() + length));
    }

    fn note_failure(&mut self, mail: MailId, retry: Retry) {
        let attempts = self.attempts(mail);
        attempts.wait = (attempts.wait * 2).clamp(FIRST_WAIT, LONGEST_WAIT);
        let wait = match retry {
            // All mail is paused instead.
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
        self.mails.entry(mail).or_insert(Attempts { next, wait, unconfirmed: 0, outcome: None })
    }
}
