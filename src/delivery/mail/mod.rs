//! Sending the mail that the log says is owed.
//!
//! A mail is settled by an event only after the SMTP server has taken it. A crash in between sends
//! it again, with the same `Message-ID`.

mod message;
mod retries;
mod session;
mod settings;
mod smtp;
#[cfg(test)]
mod tests;

use std::{sync::Arc, time::Duration};

use annal_domain::operation::clock::ClockStatus;
use annal_events::{MailOutcome, TimeSpan};
use message::OutgoingMail;
use retries::{FIRST_WAIT, Retries, Retry};
pub use settings::MailOptions;
pub use smtp::Smtp;
use tokio::{sync::watch, time::Instant};

use crate::http::AppState;

/// How long a mail is tried for.
const MAX_AGE: TimeSpan = TimeSpan::days(7);
/// The longest wait for a server that is down.
const LONGEST_WAIT: Duration = Duration::from_secs(60);
/// How long a stop waits for a mail that is under way.
const STOP_GRACE: Duration = Duration::from_secs(2);
/// On a busy log, how long passes between looks for new mail.
const PAUSE: Duration = Duration::from_millis(50);

pub async fn run(app: Arc<AppState>, smtp: Smtp, mut stop: watch::Receiver<bool>) {
    let mut worker = Worker { app, smtp, retries: Retries::default(), stop: stop.clone() };
    let mut outage = FIRST_WAIT;
    while !*stop.borrow() {
        tokio::select! {
        _ = stop.changed() => return,
        () = worker.app.leader_lease.held() => {}
        }
        let size = worker.app.journal.size();
        let is_up = worker.round().await;
        let wait = async {
            if is_up {
                outage = FIRST_WAIT;
                let next = worker.retries.next_due();
                let _either = tokio::time::timeout_at(
                    next.unwrap_or(Instant::now() + LONGEST_WAIT),
                    worker.app.journal.grown_past(size),
                )
                .await;
                tokio::time::sleep(PAUSE).await;
            } else {
                tokio::time::sleep(outage).await;
                outage = (outage * 2).min(LONGEST_WAIT);
            }
        };
        tokio::select! {
            _ = stop.changed() => return,
            () = wait => {}
        }
    }
}

struct Worker {
    app: Arc<AppState>,
    smtp: Smtp,
    retries: Retries,
    stop: watch::Receiver<bool>,
}

impl Worker {
    /// Tries what is owed, those whom someone is waiting for first. Returns whether the server and
    /// the log could both be reached.
    async fn round(&mut self) -> bool {
        let mut letters = OutgoingMail::owed(&self.app.domain);
        // The node that had the duty before may have sent some of them.
        if !letters.is_empty() {
            if self.app.journal.catch_up().await.is_err() {
                return false;
            }
            letters = OutgoingMail::owed(&self.app.domain);
        }
        self.retries.retain(|id| letters.binary_search_by_key(id, |letter| letter.id).is_ok());
        letters.retain(|letter| self.retries.is_due(letter.id));
        // One that has met trouble goes last, in case it was the cause.
        letters.sort_by_key(|letter| (self.retries.backoff(letter.id), letter.can_wait()));
        for (tried, letter) in letters.into_iter().enumerate() {
            // Thousands of invitations must not hold up a reset that is asked for meanwhile.
            if *self.stop.borrow() || (letter.can_wait() && tried >= 100) {
                break;
            }
            let outcome = match self.deliver(&letter).await {
                Ok(outcome) => outcome,
                Err(retry) => {
                    self.retries.note_failure(letter.id, retry);
                    match retry {
                        Retry::AllMail => return false,
                        Retry::ThisMail | Retry::Unconfirmed => continue,
                    }
                }
            };
            if letter.settle(&self.app.domain, outcome).await.is_err() {
                self.retries.note_outcome(letter.id, outcome);
                return false;
            }
        }
        true
    }

    async fn deliver(&self, letter: &OutgoingMail) -> Result<MailOutcome, Retry> {
        // What cannot be recorded as sent would be sent again and again.
        if !self.app.journal.is_ready() || !self.app.leader_lease.is_held() {
            return Err(Retry::AllMail);
        }
        if let Some(outcome) = self.retries.outcome(letter.id) {
            return Ok(outcome);
        }
        let ClockStatus { now, trusted, .. } = self.app.domain.clock_status();
        if letter.queued + MAX_AGE < trusted {
            return Ok(MailOutcome::Expired);
        }
        let Some(text) = letter.text(&self.app)? else { return Ok(MailOutcome::Obsolete) };
        let mut stop = self.stop.clone();
        let given_up = async {
            let _stopping = stop.wait_for(|stop| *stop).await.map(drop);
            tokio::time::sleep(STOP_GRACE).await;
        };
        tokio::select! {
            outcome = self.smtp.send(letter, &text, &self.app.domain.url, now) => outcome,
            () = given_up => Err(Retry::AllMail),
        }
    }
}
