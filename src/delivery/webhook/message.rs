//! Writing one message for a webhook, and sending it. Each attempt writes it afresh, so that it holds
//! nothing of a person who was erased while the receiver was down.

use std::{borrow::Cow, sync::Arc};

use annal_audit::{forensics::Entry, ocsf};
use annal_domain::{Fault, secret::Secret, webhook::signature};
use annal_events::{Hash, MailId, MailOutcome, Record, TenantId, Time, TimeOrdered, WebhookFormat};
use annal_journal::Committed;
use annal_projections::Webhook;
use annal_system::random;
use reqwest::header::{AUTHORIZATION, CONTENT_TYPE, RETRY_AFTER};
use serde::Serialize;
use serde_json::{Value, json};

use super::chat::Notice;
use crate::{
    http::{self, AppState},
    outbound, signals,
};

/// A record that is still to be sent.
pub(super) struct Waiting {
    pub commit: Arc<Committed>,
    pub place: usize,
}

impl Waiting {
    pub fn index(&self) -> u64 {
        self.commit.first + self.place as u64
    }

    fn record(&self) -> Option<(u64, &Record, &Hash)> {
        self.commit.records.get(self.place).map(|(record, leaf)| (self.index(), record, leaf))
    }
}

#[derive(Default)]
pub struct Failure {
    /// It holds neither the URL nor anything that the receiver said.
    pub cause: String,
    /// The seconds in `Retry-After`.
    pub(super) asked_delay: u32,
    pub(super) is_too_large: bool,
}

fn failure(cause: impl ToString) -> Failure {
    Failure { cause: cause.to_string(), ..Failure::default() }
}

/// An event as the admin API shows it, with the member that Standard Webhooks asks for.
#[derive(Serialize)]
struct Payload<'a> {
    #[serde(flatten)]
    entry: &'a Entry,
    timestamp: Time,
}

fn entry(
    app: &AppState,
    webhook: &Webhook,
    (index, record, leaf): (u64, &Record, &Hash),
) -> Result<Entry, Fault> {
    let (personal, mut record) = (webhook.settings.personal_data, Cow::Borrowed(record));
    if personal {
        app.journal.log().open_source(index, record.to_mut()).map_err(|_| Fault::Unavailable)?;
    }
    let tenant_state = app.domain.tenant_state(&record.tenant)?;
    Ok(Entry::outgoing(
        (index, &record, leaf),
        &tenant_state,
        personal.then_some(&*app.queries.geo),
    ))
}

pub(super) async fn send(
    app: &AppState,
    tenant: &TenantId,
    webhook: &Webhook,
    batch: &[Waiting],
) -> Result<(), Failure> {
    let mut records = batch.iter().filter_map(Waiting::record);
    let Some(first) = records.clone().next() else { return Ok(()) };
    if webhook.is_signal_stream() {
        for (_, token) in signals::tokens(app, tenant, webhook, first).map_err(failure)? {
            push_signal(app, webhook, &token).await?;
        }
        return Ok(());
    }
    let mut id = Entry::id_of(first.2);
    if webhook.is_for_people() {
        let notice =
            Notice::of(&entry(app, webhook, first).map_err(failure)?, &app.domain.issuer(tenant));
        return tell(app, webhook, &id, &notice).await;
    }
    let is_batch = webhook.settings.batch_size > 1;
    let mut body = Vec::with_capacity(1500 * batch.len());
    for (place, record) in records.by_ref().enumerate() {
        body.extend(is_batch.then_some(if place == 0 { b'[' } else { b',' }));
        let entry = entry(app, webhook, record).map_err(failure)?;
        let written = match webhook.settings.format {
            WebhookFormat::Ocsf => serde_json::to_writer(&mut body, &ocsf::of(&entry)),
            _ => {
                serde_json::to_writer(&mut body, &Payload { timestamp: entry.time, entry: &entry })
            }
        };
        written.map_err(failure)?;
        tokio::task::coop::consume_budget().await;
    }
    if is_batch {
        body.push(b']');
        id = format!("{id}_{}", batch.len());
    }
    post(app, webhook, &id, body).await
}

/// Sends a message that is no event, and says what came of it.
pub async fn test(app: &AppState, tenant: &TenantId, webhook: &Webhook) -> Result<(), Failure> {
    let (now, words) = (app.domain.now(), format!("This is a test of the webhook {}.", webhook.id));
    let id = format!("test_{}", random::name());
    if webhook.is_signal_stream() {
        return push_signal(
            app,
            webhook,
            &signals::test_token(app, tenant, webhook, &id).map_err(failure)?,
        )
        .await;
    }
    if webhook.is_for_people() {
        let link =
            format!("{}/console/webhooks/{}", app.domain.issuer(tenant).as_str(), webhook.id);
        return tell(
            app,
            webhook,
            &id,
            &Notice { title: format!("Test from {tenant}"), words, link },
        )
        .await;
    }
    let event = match webhook.settings.format {
        WebhookFormat::Ocsf => ocsf::test(&id, tenant, now, &words),
        _ => {
            json!({ "id": id, "type": "WebhookTest", "timestamp": now, "tenant": tenant, "sentence": words, "data": {} })
        }
    };
    let body = if webhook.settings.batch_size > 1 { json!([event]) } else { event };
    post(app, webhook, &id, body.to_string().into()).await
}

async fn tell(app: &AppState, webhook: &Webhook, id: &str, notice: &Notice) -> Result<(), Failure> {
    let Some(mailbox) = webhook.mailbox() else {
        let body = notice.for_chat(webhook.endpoint.url.as_deref().unwrap_or_default());
        return post(app, webhook, id, body.to_string().into()).await;
    };
    let smtp =
        app.smtp.as_ref().ok_or_else(|| failure("this server sends no mail; see --smtp-url"))?;
    let mail = MailId::from_bytes(annal_events::Digest::of(format!("{id} {}", webhook.id)).half());
    match smtp
        .send((mail, Some(mailbox)), &notice.for_mail(), &app.domain.url, app.domain.now())
        .await
    {
        Ok(MailOutcome::Sent) => Ok(()),
        Ok(_) => Err(failure("the SMTP server refused the mail")),
        Err(_) => Err(failure("the SMTP server did not take the mail")),
    }
}

async fn post(app: &AppState, webhook: &Webhook, id: &str, body: Vec<u8>) -> Result<(), Failure> {
    let now = app.domain.now();
    let mut headers =
        vec![("webhook-id", id.to_owned()), ("webhook-timestamp", now.seconds().to_string())];
    headers.extend(signature::sign(webhook, id, now, &body).map(|own| ("webhook-signature", own)));
    let answer = request(app, webhook, "application/json", headers, body).await?;
    outcome(&answer)
}

/// RFC 8935 §2.3: a signal that the receiver cannot read will never be taken, and must not hold up the rest.
async fn push_signal(app: &AppState, webhook: &Webhook, token: &Secret) -> Result<(), Failure> {
    let (accept, body) = (vec![("accept", "application/json".to_owned())], token.expose().into());
    let answer = request(app, webhook, "application/secevent+jwt", accept, body).await?;
    let Err(refused) = outcome(&answer) else { return Ok(()) };
    let is_bad_request = answer.status() == 400;
    let said = outbound::body_of(answer, http::MAX_BODY)
        .await
        .ok()
        .and_then(|body| serde_json::from_slice::<Value>(&body).ok());
    if is_bad_request
        && said.is_some_and(|said| said.get("err").is_some_and(|err| err == "invalid_request"))
    {
        tracing::warn!(webhook = %webhook.id, "a receiver could not read a signal, which is dropped");
        return Ok(());
    }
    Err(refused)
}

async fn request(
    app: &AppState,
    webhook: &Webhook,
    media_type: &str,
    headers: Vec<(&str, String)>,
    body: Vec<u8>,
) -> Result<reqwest::Response, Failure> {
    let endpoint = &webhook.endpoint;
    let url = endpoint
        .url
        .as_deref()
        .ok_or_else(|| failure("its receiver polls, so nothing is sent to it"))?;
    let answer = app.outbound.send(url, |http, url| {
        let post = http.post(url).header(CONTENT_TYPE, media_type).body(body);
        let post = endpoint
            .authorization
            .iter()
            .fold(post, |post, own| post.header(AUTHORIZATION, &*own.0));
        headers.into_iter().fold(post, |post, (name, value)| post.header(name, value))
    });
    answer.await.map_err(failure)
}

fn outcome(answer: &reqwest::Response) -> Result<(), Failure> {
    let status = answer.status();
    let asked = answer.headers().get(RETRY_AFTER).and_then(|own| own.to_str().ok()?.parse().ok());
    let cause = format!("it answered {}", status.as_u16());
    if status.is_success() {
        Ok(())
    } else {
        Err(Failure { cause, asked_delay: asked.unwrap_or(0), is_too_large: status == 413 })
    }
}
