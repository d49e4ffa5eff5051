//! Sending the mail that the log says is owed.
//!
//! A mail is settled by an event only after the SMTP server has taken it. A crash in between sends
//! it again, with the same `Message-ID`.

mod letter;
mod smtp;

use std::{collections::HashMap, sync::Arc, time::Duration};

use annal_events::{Lifetime, MailId, MailOutcome};
use letter::Letter;
use smtp::Setback;
pub use smtp::{MailOptions, Smtp};
use tokio::{sync::watch, time::Instant};

use crate::web::App;

/// How long a mail is tried for.
const PATIENCE: Lifetime = Lifetime::days(7);
const FIRST_WAIT: Duration = Duration::from_secs(1);
/// The longest wait for a server that is down, and for one mail that it puts off.
const LONGEST_WAITS: (Duration, Duration) = (Duration::from_secs(60), Duration::from_secs(15 * 60));
/// On a busy log, how long passes between looks for new mail.
const PAUSE: Duration = Duration::from_millis(50);

pub async fn run(app: Arc<App>, smtp: Smtp, mut stop: watch::Receiver<bool>) {
    let mut postman = Postman { app, smtp, put_off: HashMap::new(), stop: stop.clone() };
    let mut outage = FIRST_WAIT;
    while !*stop.borrow() {
        tokio::select! {
        _ = stop.changed() => return,
        () = postman.app.duty.held() => {}
        }
        let size = postman.app.journal.size();
        let is_up = postman.round().await;
        let wait = async {
            if is_up {
                outage = FIRST_WAIT;
                let next = postman.put_off.values().map(|(next, _)| *next).min();
                let _either = tokio::time::timeout_at(
                    next.unwrap_or(Instant::now() + LONGEST_WAITS.0),
                    postman.app.journal.grown_past(size),
                )
                .await;
                tokio::time::sleep(PAUSE).await;
            } else {
                tokio::time::sleep(outage).await;
                outage = (outage * 2).min(LONGEST_WAITS.0);
            }
        };
        tokio::select! {
            _ = stop.changed() => return,
            () = wait => {}
        }
    }
}

struct Postman {
    app: Arc<App>,
    smtp: Smtp,
    /// When each mail that was put off is tried next, and how long the last wait was.
    put_off: HashMap<MailId, (Instant, Duration)>,
    stop: watch::Receiver<bool>,
}

impl Postman {
    /// Tries what is owed, those whom someone is waiting for first. Returns whether the server and
    /// the log could both be reached.
    async fn round(&mut self) -> bool {
        let mut letters = Letter::owed(&self.app.domain);
        // The node that had the duty before may have sent some of them.
        if !letters.is_empty() {
            if self.app.journal.catch_up().await.is_err() {
                return false;
            }
            letters = Letter::owed(&self.app.domain);
        }
        self.put_off.retain(|id, _| letters.binary_search_by_key(id, |letter| letter.id).is_ok());
        letters.retain(|letter| {
            self.put_off.get(&letter.id).is_none_or(|(next, _)| *next <= Instant::now())
        });
        // One that has met trouble goes last, in case it was the cause.
        letters.sort_by_key(|letter| {
            (self.put_off.get(&letter.id).map(|(_, wait)| *wait), letter.can_wait())
        });
        for (tried, letter) in letters.into_iter().enumerate() {
            // Thousands of invitations must not hold up a reset that is asked for meanwhile.
            if *self.stop.borrow() || (letter.can_wait() && tried >= 100) {
                break;
            }
            let outcome = match self.deliver(&letter).await {
                Ok(outcome) => outcome,
                Err(setback) => {
                    let wait = self
                        .put_off
                        .get(&letter.id)
                        .map_or(FIRST_WAIT, |(_, wait)| (*wait * 2).min(LONGEST_WAITS.1));
                    if matches!(setback, Setback::Down) {
                        self.put_off.insert(letter.id, (Instant::now(), wait));
                        return false;
                    }
                    self.put_off.insert(letter.id, (Instant::now() + wait, wait));
                    continue;
                }
            };
            if letter.settle(&self.app.domain, outcome).await.is_err() {
                return false;
            }
        }
        true
    }

    async fn deliver(&self, letter: &Letter) -> Result<MailOutcome, Setback> {
        // What cannot be recorded as sent would be sent again and again.
        if !self.app.journal.is_ready() || !self.app.duty.is_held() {
            return Err(Setback::Down);
        }
        let now = self.app.domain.now();
        if letter.queued + PATIENCE < now {
            return Ok(MailOutcome::Expired);
        }
        let Some(text) = letter.text(&self.app)? else { return Ok(MailOutcome::Obsolete) };
        let mut stop = self.stop.clone();
        let given_up = async {
            let _stopping = stop.wait_for(|stop| *stop).await.map(drop);
            tokio::time::sleep(Duration::from_secs(2)).await;
        };
        tokio::select! {
            outcome = self.smtp.send(letter, &text, now) => outcome,
            () = given_up => Err(Setback::Down),
        }
    }
}
