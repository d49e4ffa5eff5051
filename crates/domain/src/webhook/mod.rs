//! Webhooks, as a managed [`Resource`]. A stream of shared signals is one of them.

mod description;
pub mod signature;
mod validation;

use annal_events::{
    KeyName, Sealed, StreamStatus, StreamVerificationRequested, Time, WebhookConfigured,
    WebhookCreated, WebhookDeleted, WebhookDisabled, WebhookEnabled, WebhookEvent, WebhookFormat,
    WebhookId, WebhookMoved, WebhookSettings,
};
use annal_projections::{TenantState, Versioned, Webhook};
pub use description::{NewWebhook, WebhookChanges, WebhookFields, WebhookView};
use serde_json::{Value, json};

use crate::{
    Caller, Command, Context, Decided, Decision,
    command::patch::{ChangeRefusal, FieldError, Patch, require},
    resource::{Description, Events, Resource, Status},
    secret::Secret,
};

const MAX_WEBHOOKS: usize = 100;
const OTHER_KEYS: &[&str] = &[
    "id",
    "disabled",
    "from_index",
    "url",
    "secret",
    "secret_env",
    "secret_url",
    "secret_url_env",
    "authorization",
    "authorization_env",
];

impl Resource for Webhook {
    const DESCRIPTION: &Description = &description::DESCRIPTION;

    type Settings = WebhookFields;
    type New = NewWebhook;
    type Changes = WebhookChanges;
    type View = WebhookView;

    fn named<'a>(tenant_state: &'a TenantState, name: &str) -> Option<&'a Versioned<Self>> {
        tenant_state.webhook(name)
    }

    fn new_id(patch: &Patch, _: &Caller, _: Time) -> Result<WebhookId, FieldError> {
        patch.peek("id")
    }

    fn id(&self) -> &WebhookId {
        &self.id
    }

    fn status(&self) -> Option<Status> {
        let (name, disabled, epoch) = (self.id.to_string(), self.disabled, self.epoch);
        (!self.deleted).then_some(Status { name, disabled, epoch })
    }

    fn view(&self, _: &TenantState, _: Time, secret: Option<Secret>) -> WebhookView {
        let endpoint = &self.endpoint;
        let host = || Some(url::Url::parse(endpoint.url.as_ref()?).ok()?.host_str()?.to_owned());
        WebhookView {
            id: self.id.clone(),
            url: endpoint.url.clone().filter(|_| !endpoint.hides_url),
            destination: self.mailbox().map(String::from).or_else(host),
            settings: self.settings.clone(),
            secret,
            has_secret: endpoint.secret.is_some(),
            has_authorization: endpoint.authorization.is_some(),
            disabled: self.disabled,
            created_at: self.created,
        }
    }

    fn create(id: &WebhookId, patch: Patch, context: &Context) -> Events<Self> {
        let has_room = context.tenant_state()?.webhooks().count() < MAX_WEBHOOKS;
        require(has_room, "id", &format!("a tenant can have at most {MAX_WEBHOOKS} webhooks"))?;
        changes(id, None, patch, context)
    }

    fn update(&self, patch: Patch, context: &Context) -> Events<Self> {
        changes(&self.id, Some(self), patch, context)
    }

    fn delete(&self, _: &Context) -> Events<Self> {
        Ok(vec![WebhookDeleted {}.into()])
    }

    fn has_secret(&self, secret: &Secret, _: &Context) -> bool {
        self.endpoint.secret.as_ref().is_some_and(|own| &*own.0 == secret.expose())
    }

    fn generate_secret(
        current: Option<&Self>,
        patch: &mut Patch,
        caller: &Caller,
    ) -> Result<Option<Secret>, FieldError> {
        let text = |key: &str| patch.0.get(key).and_then(Value::as_str).unwrap_or_default();
        let is_unsigned =
            ["chat", "ssf"].contains(&text("format")) || text("url").trim().starts_with("mailto:");
        let is_first = current.is_none() && !is_unsigned && text("secret").is_empty();
        if !patch.take("rotate_secret")?.unwrap_or(is_first) {
            return Ok(None);
        }
        let secret = caller.new_webhook_secret();
        patch.0.insert("secret".into(), json!(secret));
        Ok(Some(secret))
    }
}

fn changes(
    id: &WebhookId,
    current: Option<&Webhook>,
    mut patch: Patch,
    context: &Context,
) -> Events<Webhook> {
    patch.keep("id", id.as_str())?;
    let (old, held) =
        current.map(|own| (own.settings.clone(), own.endpoint.clone())).unwrap_or_default();
    let was_disabled = current.is_some_and(|own| own.disabled);
    let disabled = patch.take("disabled")?.unwrap_or(was_disabled);
    let (size, mut from) =
        (context.domain.log_size(), patch.take::<Option<u64>>("from_index")?.flatten());
    let is_in_log = from.zip(size).is_none_or(|(from, size)| from <= size);
    require(is_in_log, "from_index", "the log does not have so many records")?;
    let is_revert = context.caller.reverses.is_some();
    let (first, is_replay) = (
        context.domain.event_log.whole_from(),
        current.is_some() && !is_revert && context.caller.actor != annal_events::Actor::SetupFile,
    );
    require(
        !is_replay || from.is_none_or(|from| first <= from),
        "from_index",
        &format!("the records before {first} have been pruned"),
    )?;
    let ends_previous = is_revert && patch.0.remove(crate::revert::PREVIOUS_SECRET).is_some();
    let has_own_header = is_revert || patch.0.contains_key("authorization");
    let mut endpoint = validation::endpoint(held.clone(), &mut patch)?;
    require(
        has_own_header || !validation::diverts_header(&held, &endpoint),
        "authorization",
        "give it again, or null, since the URL moves to another host",
    )?;
    let mut settings: WebhookSettings = patch.apply_to(&old, OTHER_KEYS)?;
    validation::settle(&mut settings, &mut endpoint, &old, context)?;
    // A revert can leave a webhook with no URL, and disables it then.
    let may_lack_url = settings.format == WebhookFormat::Ssf
        || disabled && (is_revert || current.is_some() && held.url.is_none());
    require(endpoint.url.is_some() || may_lack_url, "url", "it is required")?;
    let was_dropping = old.stream_status == Some(StreamStatus::Disabled);
    if was_dropping && settings.stream_status != old.stream_status {
        from = from.or(size);
    }

    let ends_overlap = ends_previous
        || is_revert
            && held.secret.is_some()
            && endpoint.secret.is_some()
            && held.secret != endpoint.secret;
    let is_changed = settings != old || endpoint != held || ends_overlap;
    let seal = |own| Sealed::new(KeyName::Tenant(context.caller.tenant.clone()), Box::new(own));
    let mut events: Vec<WebhookEvent> = Vec::new();
    // The secret before the present one signs for a day, so in the same commit there is first none.
    if ends_overlap {
        let endpoint = seal(annal_events::WebhookEndpoint { secret: None, ..held });
        events.push(WebhookConfigured { settings: Box::new(old), endpoint }.into());
    }
    let (settings, endpoint) = (Box::new(settings), seal(endpoint));
    if current.is_none() {
        let from = from.take().or(size).unwrap_or(0);
        events.push(WebhookCreated { settings, from, endpoint }.into());
    } else if is_changed {
        events.push(WebhookConfigured { settings, endpoint }.into());
    }
    events.extend(from.map(|from| WebhookMoved { from }.into()));
    events.extend((disabled && !was_disabled).then(|| WebhookDisabled {}.into()));
    events.extend((!disabled && was_disabled).then(|| WebhookEnabled {}.into()));
    Ok(events)
}

/// Has a verification event sent on a stream of signals, after all that came before it.
pub struct RequestVerification {
    pub id: WebhookId,
    pub state: Option<String>,
}

impl Command for RequestVerification {
    type Stream = Webhook;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> WebhookId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Webhook>, context: &Context) -> Decided<Self> {
        current
            .filter(|own| !own.deleted && own.settings.format == WebhookFormat::Ssf)
            .ok_or(ChangeRefusal::NotFound("stream"))?;
        let is_short = self.state.as_ref().is_none_or(|state| state.len() <= 1024);
        require(is_short, "state", "expected at most 1024 bytes")?;
        let state = Sealed::new(KeyName::Tenant(context.caller.tenant.clone()), self.state.clone());
        Decision::accept(StreamVerificationRequested { state }, ())
    }
}
