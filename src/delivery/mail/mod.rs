//! Sending one mail.
//!
//! A mail is settled by an event only after the SMTP server has taken it. A crash in between sends
//! it again, with the same `Message-ID`.

mod ehlo;
mod matter;
mod message;
mod retries;
mod session;
mod settings;
mod smtp;
#[cfg(test)]
mod tests;

use annal_domain::operation::clock::ClockStatus;
use annal_events::{MailOutcome, TenantId, TimeSpan};
use annal_projections::TenantState;
pub(super) use message::MailRef;
use message::OutgoingMail;
use retries::Retry;
pub(super) use retries::{Failed, Retries};
pub use settings::MailOptions;
pub use smtp::Smtp;

use super::schedule::{Destination, Slot};
use crate::http::AppState;

/// How long a mail is tried for.
const MAX_AGE: TimeSpan = TimeSpan::days(7);

/// A mail that has failed goes last, in case it is the cause of an outage. Among the others,
/// invitations go last, since thousands of them must not hold up a password reset.
pub(super) fn slot(tenant_state: &TenantState, mail: MailRef, retries: &Retries) -> Option<Slot> {
    let can_wait = OutgoingMail::find(tenant_state, mail)?.can_wait();
    let priority = 2 * retries.backoff(mail.id).as_secs() + u64::from(can_wait);
    Some(Slot { due: retries.due(mail.id), destination: Destination::Smtp, priority })
}

/// `known` is what became of the mail in an earlier attempt that could not record it.
pub(super) async fn attempt(
    app: &AppState,
    smtp: &Smtp,
    tenant: &TenantId,
    mail: MailRef,
    known: Option<MailOutcome>,
) -> Result<(), Failed> {
    // The previous leader may have sent it. What cannot be recorded as sent would be sent repeatedly.
    if app.journal.catch_up().await.is_err()
        || !app.journal.is_ready()
        || !app.leader_lease.is_held()
    {
        return Err(Failed::Send(Retry::AllMail));
    }
    let found = app.domain.tenant_state(tenant).ok().and_then(|own| OutgoingMail::find(&own, mail));
    let Some(mail) = found else { return Ok(()) };
    let outcome = match known {
        Some(outcome) => outcome,
        None => send(app, smtp, &mail).await.map_err(Failed::Send)?,
    };
    mail.settle(&app.domain, outcome).await.map_err(|_| Failed::Record(outcome))
}

async fn send(app: &AppState, smtp: &Smtp, mail: &OutgoingMail) -> Result<MailOutcome, Retry> {
    let ClockStatus { now, trusted, .. } = app.domain.clock_status();
    if mail.queued + MAX_AGE < trusted {
        return Ok(MailOutcome::Expired);
    }
    let Some(text) = mail.text(app)? else { return Ok(MailOutcome::Obsolete) };
    smtp.send((mail.id, mail.to.as_ref().map(|to| &*to.0)), &text, &app.domain.url, now).await
}
