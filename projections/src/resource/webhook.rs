//! A webhook, or a stream of shared signals. How far it has got is no part of the state.

use annal_events::{
    EventType, OutboundSecret, StreamId, TenantId, Time, TimeSpan, WebhookEndpoint, WebhookEvent,
    WebhookFormat, WebhookId, WebhookSettings,
};
use serde::{Deserialize, Serialize};

use crate::{Fold, TenantState, Versioned};

/// How long a secret that was replaced signs beside the new one, so that its receiver can change over.
const SECRET_OVERLAP: TimeSpan = TimeSpan::days(1);

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Webhook {
    pub id: WebhookId,
    pub created: Time,
    pub settings: WebhookSettings,
    pub endpoint: WebhookEndpoint,
    previous_secret: Option<(OutboundSecret, Time)>,
    /// The index at which it was last told to begin.
    pub from: u64,
    /// How often it has been told that. A cursor that was saved before the latest time is void.
    pub moves: u32,
    pub disabled: bool,
    /// How often it has been disabled.
    pub epoch: u32,
    pub deleted: bool,
}

impl Webhook {
    pub fn mailbox(&self) -> Option<&str> {
        self.endpoint.url.as_deref()?.strip_prefix("mailto:")
    }

    pub fn is_signal_stream(&self) -> bool {
        self.settings.format == WebhookFormat::Ssf
    }

    /// Whether people read its messages, and no program.
    pub fn is_for_people(&self) -> bool {
        self.settings.format == WebhookFormat::Chat || self.mailbox().is_some()
    }

    pub fn wants(&self, event_type: EventType) -> bool {
        let WebhookSettings { types, classes, .. } = &self.settings;
        let is_named = types.iter().any(|own| own == event_type.name());
        // A receiver that looks a user up for each event would otherwise be sent its own reads, for ever.
        if event_type == EventType::PersonalDataRead {
            return is_named;
        }
        if types.is_empty() && classes.is_empty() {
            return !self.is_for_people() || event_type == EventType::RuleMatched;
        }
        classes.contains(&event_type.class()) || is_named
    }

    pub fn secrets(&self, now: Time) -> impl Iterator<Item = &OutboundSecret> {
        let previous = self.previous_secret.iter().filter(move |(_, until)| now < *until);
        self.endpoint.secret.iter().chain(previous.map(|(secret, _)| secret))
    }
}

impl Fold for Webhook {
    type Id = WebhookId;
    type Event = WebhookEvent;

    fn stream(tenant: &TenantId, id: &WebhookId) -> StreamId {
        StreamId::Webhook(tenant.clone(), id.clone())
    }

    fn start(id: &WebhookId, event: &WebhookEvent, time: Time) -> Option<Self> {
        let WebhookEvent::WebhookCreated(event) = event else { return None };
        Some(Self {
            id: id.clone(),
            created: time,
            settings: WebhookSettings::clone(&event.settings),
            endpoint: event.endpoint.get().map(|own| (**own).clone()).unwrap_or_default(),
            previous_secret: None,
            from: event.from,
            moves: 0,
            disabled: false,
            epoch: 0,
            deleted: false,
        })
    }

    fn apply(&mut self, event: &WebhookEvent, time: Time) {
        match event {
            WebhookEvent::WebhookCreated(_) => {
                if let Some(again) = Self::start(&self.id, event, time) {
                    *self = Self { epoch: self.epoch, moves: self.moves + 1, ..again };
                }
            }
            WebhookEvent::WebhookConfigured(event) => {
                let new = event.endpoint.get().map(|own| (**own).clone()).unwrap_or_default();
                let old = std::mem::replace(&mut self.endpoint, new);
                if old.secret != self.endpoint.secret {
                    self.previous_secret = old.secret.map(|own| (own, time + SECRET_OVERLAP));
                }
                self.settings = WebhookSettings::clone(&event.settings);
            }
            WebhookEvent::WebhookMoved(event) => {
                (self.from, self.moves) = (event.from, self.moves + 1)
            }
            WebhookEvent::WebhookDisabled(_) => {
                (self.disabled, self.epoch) = (true, self.epoch + 1)
            }
            WebhookEvent::WebhookEnabled(_) => self.disabled = false,
            WebhookEvent::WebhookDeleted(_) => {
                (self.disabled, self.deleted) = (true, true);
                (self.endpoint, self.previous_secret) = Default::default();
            }
            WebhookEvent::StreamVerificationRequested(_) => {}
        }
    }
}

impl TenantState {
    pub fn webhook(&self, id: &str) -> Option<&Versioned<Webhook>> {
        self.resources.webhooks.get(id).filter(|webhook| !webhook.deleted)
    }

    pub fn webhooks(&self) -> impl Iterator<Item = &Versioned<Webhook>> {
        self.resources.webhooks.values().filter(|webhook| !webhook.deleted)
    }
}
