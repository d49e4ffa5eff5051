//! A receiver's management of its stream (SSF 1.0 §8.1).

use annal_domain::{
    command::patch::{ChangeRefusal, FieldError, Patch, require},
    resource::{Create, Delete, Update},
    webhook::RequestVerification,
};
use annal_events::{Digest, WebhookId};
use annal_projections::Webhook;
use axum::{
    http::{Method, StatusCode},
    response::IntoResponse,
};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{Answer, POLL, PUSH, Receiver, events};
use crate::{api::ApiError, http};

#[derive(Deserialize)]
struct Configuration {
    events_requested: Option<Vec<String>>,
    delivery: Option<Delivery>,
    description: Option<String>,
}

#[derive(Deserialize)]
struct Delivery {
    method: String,
    endpoint_url: Option<String>,
    authorization_header: Option<String>,
}

fn configuration(Receiver { call, client, .. }: &Receiver, stream: &Webhook) -> Value {
    let poll = || {
        http::with_query(
            &[call.issuer.as_str(), "/ssf/poll"].concat(),
            [("stream_id", stream.id.as_str())],
        )
    };
    let (method, url) =
        stream.endpoint.url.clone().map_or_else(|| (POLL, poll()), |url| (PUSH, url));
    let mut all = json!({
        "stream_id": stream.id,
        "iss": call.issuer.as_str(),
        "aud": client,
        "delivery": { "method": method, "endpoint_url": url },
        "events_supported": events::uris(None),
        "events_requested": stream.settings.signals,
        "events_delivered": events::uris(Some(stream)),
        "min_verification_interval": 60,
        "description": stream.settings.description,
    });
    all.as_object_mut().into_iter().for_each(|members| members.retain(|_, value| !value.is_null()));
    all
}

/// With `is_whole`, what the receiver leaves out is unset.
fn patch(
    receiver: &Receiver,
    current: Option<&Webhook>,
    is_whole: bool,
) -> Result<Patch, ApiError> {
    let Configuration { events_requested, delivery, description } = receiver.read()?;
    for key in ["iss", "aud", "events_supported", "events_delivered", "min_verification_interval"] {
        let (sent, own) =
            (receiver.body.get(key), current.map(|stream| configuration(receiver, stream)));
        require(
            sent.zip(own).is_none_or(|(sent, own)| {
                own.get(key).is_some_and(|own| own == sent || json!([own]) == *sent)
            }),
            key,
            "the transmitter sets this",
        )?;
    }
    let mut patch = Patch::from(json!({ "signals": events_requested, "description": description }));
    patch.0.retain(|_, value| is_whole || !value.is_null());
    let (url, authorization) = match delivery {
        Some(Delivery { method, endpoint_url: Some(url), authorization_header })
            if method == PUSH && !url.starts_with("mailto:") =>
        {
            (Some(url), authorization_header)
        }
        Some(Delivery { method, .. }) if method != POLL => {
            return Err(FieldError::new(
                "delivery",
                format!("expected the method {POLL}, or {PUSH} with an endpoint_url"),
            )
            .into());
        }
        None if !is_whole => return Ok(patch),
        _ => (None, None),
    };
    patch.0.extend([("url".into(), json!(url)), ("secret_url".into(), Value::Null)]);
    // The header is never shown, so a configuration that was read and is sent back lacks it.
    let is_omitted =
        receiver.body.get("delivery").is_some_and(|own| own.get("authorization_header").is_none());
    if !(is_omitted && current.is_some_and(|own| own.endpoint.url == url)) {
        patch.0.insert("authorization".into(), json!(authorization));
    }
    Ok(patch)
}

fn shown(receiver: &Receiver, id: &WebhookId, status: StatusCode) -> Answer {
    let stream = receiver
        .streams()?
        .into_iter()
        .find(|own| own.id == *id)
        .ok_or_else(|| ApiError::not_found("stream"))?;
    Ok(http::json(status, &configuration(receiver, &stream)))
}

pub(super) async fn show(receiver: Receiver) -> Answer {
    if receiver.query.has("stream_id") {
        return shown(&receiver, &receiver.stream()?.id, StatusCode::OK);
    }
    let all: Vec<Value> =
        receiver.streams()?.iter().map(|own| configuration(&receiver, own)).collect();
    Ok(http::json(StatusCode::OK, &all))
}

/// A receiver has one stream of its own making, so its id follows from the client's.
pub(super) async fn create(receiver: Receiver) -> Answer {
    if !receiver.streams()?.is_empty() {
        return Err(ChangeRefusal::Conflict("this receiver has a stream already").into());
    }
    let name = u64::from_be_bytes(
        Digest::of(receiver.client.as_str()).0.first_chunk().copied().unwrap_or_default(),
    );
    let id: WebhookId = format!("{}{name:016x}", events::OWN_STREAM)
        .parse()
        .map_err(|_| ApiError::not_found("stream"))?;
    let (call, mut patch) = (&receiver.call, patch(&receiver, None, true)?);
    patch.0.extend([("format".into(), json!("ssf")), ("client_id".into(), json!(receiver.client))]);
    call.domain().execute(&call.caller, Create::<Webhook> { id: id.clone(), patch }).await?;
    shown(&receiver, &id, StatusCode::CREATED)
}

pub(super) async fn change(receiver: Receiver) -> Answer {
    let (call, stream) = (&receiver.call, receiver.stream()?);
    let patch = patch(&receiver, Some(&stream), call.method == Method::PUT)?;
    call.domain().execute(&call.caller, Update::<Webhook> { id: stream.id.clone(), patch }).await?;
    shown(&receiver, &stream.id, StatusCode::OK)
}

/// Deleting a stream and making it again must not undo what an administrator did.
fn check_not_stopped(stream: &Webhook) -> Result<(), ApiError> {
    match stream.disabled {
        true => {
            Err(ApiError::forbidden("access_denied", "an administrator has disabled this stream"))
        }
        false => Ok(()),
    }
}

pub(super) async fn delete(receiver: Receiver) -> Answer {
    let (call, stream) = (&receiver.call, receiver.stream()?);
    check_not_stopped(&stream)?;
    call.domain().execute(&call.caller, Delete::<Webhook> { id: stream.id.clone() }).await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}

pub(super) async fn status(receiver: Receiver) -> Answer {
    let stream = receiver.stream()?;
    let status = match (stream.disabled, stream.settings.stream_status) {
        (true, _) => {
            json!({ "stream_id": stream.id, "status": "paused", "reason": "An administrator has disabled it." })
        }
        (false, Some(own)) => json!({ "stream_id": stream.id, "status": own }),
        (false, None) => json!({ "stream_id": stream.id, "status": "enabled" }),
    };
    Ok(http::json(StatusCode::OK, &status))
}

pub(super) async fn set_status(receiver: Receiver) -> Answer {
    let (call, stream) = (&receiver.call, receiver.stream()?);
    check_not_stopped(&stream)?;
    let wanted = receiver.body.get("status").and_then(Value::as_str).unwrap_or_default();
    require(
        ["enabled", "paused", "disabled"].contains(&wanted),
        "status",
        "expected enabled, paused or disabled",
    )?;
    let patch = json!({ "stream_status": Some(wanted).filter(|own| *own != "enabled") }).into();
    call.domain().execute(&call.caller, Update::<Webhook> { id: stream.id.clone(), patch }).await?;
    status(receiver).await
}

pub(super) async fn verify(receiver: Receiver) -> Answer {
    #[derive(Deserialize)]
    struct Verification {
        state: Option<String>,
    }
    let (call, Verification { state }) = (&receiver.call, receiver.read()?);
    let limit = &call.domain().limits.verifications;
    limit.take((&call.caller.tenant, &receiver.client)).map_err(ApiError::rate_limited)?;
    call.domain()
        .execute(&call.caller, RequestVerification { id: receiver.stream()?.id.clone(), state })
        .await?;
    Ok(StatusCode::NO_CONTENT.into_response())
}
