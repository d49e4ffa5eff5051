//! How webhooks are presented.

use annal_events::{Time, WebhookId, WebhookSettings};
use schemars::JsonSchema;
use serde::Serialize;

use crate::{
    resource::{Description, Flag, FlagValue, Wording},
    secret::Secret,
};

#[rustfmt::skip]
pub(super) const DESCRIPTION: Description = Description {
    singular: "webhook",
    plural: "webhooks",
    key: "id",
    filter: "webhook",
    read_only: &["destination", "has_secret", "has_authorization", "created_at"],
    secrets: &["secret", "secret_url", "authorization"],
    personal: &[],
    deferred: &[],
    reapplied: &[],
    columns: "id format destination types classes disabled",
    replay_columns: "id format destination disabled",
    main_settings: &["url", "format", "types", "classes", "batch_size", "personal_data"],
    icon: "M21 3L3 10l7 3 3 7zM21 3L10 13",
    flags: &[
        Flag { name: "url", key: "url", value: FlagValue::One("URL"), help: "Where it posts, or mailto:ADDRESS" },
        Flag { name: "format", key: "format", value: FlagValue::One("FORMAT"), help: "annal, ocsf, chat or ssf [default: annal]" },
        Flag { name: "type", key: "types", value: FlagValue::Many("TYPE"), help: "An event type to send; may be repeated" },
        Flag { name: "class", key: "classes", value: FlagValue::Many("CLASS"), help: "change, sign_in, token, alarm or routine; may be repeated" },
        Flag { name: "batch-size", key: "batch_size", value: FlagValue::Number, help: "The most events in one message" },
        Flag { name: "personal-data", key: "personal_data", value: FlagValue::Switch, help: "Send names and IP addresses too" },
        Flag { name: "url-stdin", key: "secret_url", value: FlagValue::Secret { instead_of: "secret-stdin" }, help: "Read a URL that is a secret from a prompt or standard input" },
        Flag { name: "secret-stdin", key: "secret", value: FlagValue::Secret { instead_of: "authorization-stdin" }, help: "Read the signing secret likewise [default: a new one is made]" },
        Flag { name: "authorization-stdin", key: "authorization", value: FlagValue::Secret { instead_of: "url-stdin" }, help: "Read the value of its Authorization header likewise" },
    ],
    wording: Wording {
        purpose: "Where events are sent: programs, a SIEM, a chat, a mailbox, or a receiver of shared signals.",
        create: "Add a webhook",
        delete: "Delete a webhook",
        when_disabled: "It sends nothing, and keeps its place in the log.",
        when_enabled: "It sends all that happened meanwhile.",
        when_deleted: "What it has not yet sent is never sent.",
        examples: "  annal webhook create siem --url https://siem.example/annal --format ocsf --batch-size 500
  annal webhook create on-call --url mailto:security@example.org
  annal webhook status siem
  annal webhook replay siem --from 1041",
    },
};

/// What is set on a webhook, with its URL and its secrets.
#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct WebhookFields {
    /// Where it posts, or `mailto:` and an address. That of a chat is never shown again. A stream of signals that is polled has none.
    url: Option<String>,
    #[serde(flatten)]
    settings: WebhookSettings,
    /// In place of `url`, one that is never shown again.
    secret_url: Option<Secret>,
    /// What signs its messages: `whsec_` and 24 to 64 bytes in base64. The one that it replaces signs too, for a day.
    secret: Option<Secret>,
    /// The value of an `Authorization` header, for a receiver that checks no signature. It is never shown again.
    authorization: Option<Secret>,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct NewWebhook {
    /// Its name. It cannot be changed.
    id: WebhookId,
    #[serde(flatten)]
    rest: WebhookChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
pub struct WebhookChanges {
    #[serde(flatten)]
    fields: WebhookFields,
    /// The index of the record to go on from. A new webhook begins at the end of the log.
    from_index: Option<u64>,
    /// Makes a new secret, which only the answer shows. Only the API takes this.
    rotate_secret: Option<bool>,
    /// Whether it sends nothing.
    disabled: Option<bool>,
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Webhook")]
pub struct WebhookView {
    pub id: WebhookId,
    /// It is left out if it is a secret.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// The host or the mailbox that it sends to.
    pub destination: Option<String>,
    #[serde(flatten)]
    pub settings: WebhookSettings,
    /// Only in the answer that made it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<Secret>,
    pub has_secret: bool,
    pub has_authorization: bool,
    pub disabled: bool,
    pub created_at: Time,
}
