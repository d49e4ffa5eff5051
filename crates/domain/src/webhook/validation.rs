//! Reading and checking a webhook's URL, secrets and settings.

use annal_events::{EventType, OutboundSecret, WebhookEndpoint, WebhookFormat, WebhookSettings};

use super::signature;
use crate::{
    Context, Failure,
    command::patch::{
        ChangeRefusal, FieldError, Patch, check_each, check_line, check_web_url, require,
        unknown_key,
    },
};

const MAX_BATCH: u32 = 1000;

pub(super) fn endpoint(
    mut own: WebhookEndpoint,
    patch: &mut Patch,
) -> Result<WebhookEndpoint, FieldError> {
    let mut take = |key: &str| {
        let sent = patch.take::<Option<String>>(key)?;
        Ok::<_, FieldError>(sent.map(|text| text.map(|text| text.trim().to_owned())))
    };
    match (take("url")?, take("secret_url")?) {
        (Some(Some(_)), Some(Some(_))) => {
            return Err(FieldError::new("secret_url", "give this or url, and not both"));
        }
        (_, Some(Some(url))) => (own.url, own.hides_url) = (Some(url), true),
        (Some(Some(url)), _) => (own.url, own.hides_url) = (Some(url), false),
        (Some(None), _) if !own.hides_url => own.url = None,
        (_, Some(None)) if own.hides_url => (own.url, own.hides_url) = (None, false),
        _ => {}
    }
    if let Some(sent) = take("secret")? {
        let is_fit = sent.as_deref().is_none_or(|secret| signature::key_in(secret).is_some());
        require(is_fit, "secret", "expected whsec_ and then 24 to 64 bytes in base64")?;
        own.secret = sent.map(|secret| OutboundSecret(secret.into()));
    }
    if let Some(sent) = take("authorization")? {
        sent.iter().try_for_each(|value| check_line("authorization", value, 8192))?;
        require(sent.iter().all(|value| value.is_ascii()), "authorization", "expected ASCII")?;
        own.authorization = sent.map(|value| OutboundSecret(value.into()));
    }
    Ok(own)
}

/// Whoever can change the URL would otherwise have the stored header sent to themselves.
pub(super) fn diverts_header(old: &WebhookEndpoint, new: &WebhookEndpoint) -> bool {
    let host = |own: &WebhookEndpoint| {
        Some(url::Url::parse(own.url.as_deref()?).ok()?.host_str()?.to_owned())
    };
    old.authorization.is_some() && host(new).is_some() && host(old) != host(new)
}

pub(super) fn settle(
    settings: &mut WebhookSettings,
    endpoint: &mut WebhookEndpoint,
    old: &WebhookSettings,
    context: &Context,
) -> Result<(), Failure<ChangeRefusal>> {
    settings.description.iter().try_for_each(|text| check_line("description", text, 1000))?;
    check_each("types", &settings.types, 1000, check_type)?;
    let batch = settings.batch_size;
    require((1..=MAX_BATCH).contains(&batch), "batch_size", &format!("expected 1 to {MAX_BATCH}"))?;
    let (format, url) = (settings.format, endpoint.url.as_deref());
    let mailbox = url.and_then(|url| url.strip_prefix("mailto:"));
    if let Some(address) = mailbox {
        require(
            address.parse::<lettre::Address>().is_ok(),
            "url",
            "expected mailto: and one address",
        )?;
        require(
            format == WebhookFormat::Annal,
            "format",
            "mail has one format, so leave this out",
        )?;
    } else if let Some(url) = url {
        check_url(url)?;
    }
    if format == WebhookFormat::Ssf {
        return check_stream(settings, old, context);
    }
    for (key, is_set) in [
        ("client_id", settings.client_id.is_some()),
        ("signals", settings.signals.is_some()),
        ("stream_status", settings.stream_status.is_some()),
    ] {
        require(!is_set, key, "it is only for the format ssf")?;
    }
    let is_for_people = format == WebhookFormat::Chat || mailbox.is_some();
    require(!is_for_people || batch == 1, "batch_size", "a chat or a mailbox takes no batches")?;
    let is_signed = endpoint.secret.is_some() || endpoint.authorization.is_some();
    require(is_for_people || is_signed, "secret", "it is required, or else authorization")?;
    endpoint.hides_url |= format == WebhookFormat::Chat;
    Ok(())
}

fn check_url(text: &str) -> Result<(), FieldError> {
    check_web_url("url", text)?;
    let is_plain = url::Url::parse(text)
        .is_ok_and(|url| url.username().is_empty() && url.password().is_none());
    require(is_plain, "url", "expected a URL with no password; that goes in authorization")
}

fn check_type(key: &str, name: &str) -> Result<(), FieldError> {
    let known = EventType::ALL.iter().map(|own| own.name());
    let problem = || unknown_key(name, known).replace("such key", "such event type");
    EventType::named(name).map(drop).ok_or_else(|| FieldError::new(key, problem()))
}

fn check_stream(
    settings: &WebhookSettings,
    old: &WebhookSettings,
    context: &Context,
) -> Result<(), Failure<ChangeRefusal>> {
    let tenant_state = context.tenant_state()?;
    let is_known = settings.client_id.as_ref().is_some_and(|id| {
        old.client_id.as_ref() == Some(id) || tenant_state.client(id.as_str()).is_some()
    });
    require(is_known, "client_id", "a stream of signals needs the client that receives them")?;
    let is_plain =
        settings.types.is_empty() && settings.classes.is_empty() && settings.batch_size == 1;
    require(
        is_plain,
        "format",
        "a stream of signals has `signals`, and no types, classes or batches",
    )?;
    let signals = settings.signals.iter().flatten();
    Ok(check_each("signals", signals, 100, |key, uri| {
        require(uri.contains(':'), key, "expected the signal's whole URI")?;
        check_line(key, uri, 255)
    })?)
}
