//! Webhooks and streams of shared signals. A delivery has no event: each keeps a cursor beside the log.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Class, ClientId, OutboundSecret, Sealed};

/// A webhook was added. The id of one that was deleted may be used again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct WebhookCreated {
    /// Its first settings.
    pub settings: Box<WebhookSettings>,
    /// The index of the first record that it is sent.
    pub from: u64,
    /// Its URL and its secrets, sealed under the tenant's key.
    pub endpoint: Sealed<Box<WebhookEndpoint>>,
}

declare!(WebhookCreated: Change, []);

/// A webhook's settings, URL or secrets changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct WebhookConfigured {
    /// All settings, as they now are.
    pub settings: Box<WebhookSettings>,
    /// Its URL and its secrets, as they now are, sealed under the tenant's key.
    pub endpoint: Sealed<Box<WebhookEndpoint>>,
}

declare!(WebhookConfigured: Change, [DiskReserve]);

/// A webhook's cursor was moved, to send records again or to skip them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct WebhookMoved {
    /// The index of the next record that it is sent.
    pub from: u64,
}

declare!(WebhookMoved: Change, []);

/// A webhook was disabled. It keeps its place in the log.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct WebhookDisabled {}

declare!(WebhookDisabled: Change, [DiskReserve]);

/// A disabled webhook goes on from where it stopped.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct WebhookEnabled {}

declare!(WebhookEnabled: Change, []);

/// A webhook was deleted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct WebhookDeleted {}

declare!(WebhookDeleted: Change, [DiskReserve]);

/// The receiver of a stream of signals asked for a verification event.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct StreamVerificationRequested {
    /// The text that it wants back, sealed under the tenant's key.
    pub state: Sealed<Option<String>>,
}

declare!(StreamVerificationRequested: Routine, []);

/// Where a webhook sends. A chat service's URL is itself a credential, so no URL is stored in the clear.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WebhookEndpoint {
    /// A stream of signals that is polled has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub url: Option<String>,
    /// Whether the URL is never shown.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub hides_url: bool,
    /// What signs its messages.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub secret: Option<OutboundSecret>,
    /// The value of its `Authorization` header.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub authorization: Option<OutboundSecret>,
}

redacted_debug!(WebhookEndpoint);

/// What is set on a webhook.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WebhookSettings {
    /// What it is for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub description: Option<String>,
    /// How its messages are written.
    pub format: WebhookFormat,
    /// The event types that it is sent. With no types and no classes it is sent all, but a chat or a mailbox only alerts. `PersonalDataRead` is sent only if it is named here.
    pub types: Vec<String>,
    /// The classes of events that it is sent, besides those types.
    pub classes: Vec<Class>,
    /// Whether its messages have names, IP addresses, user agents and reasons.
    pub personal_data: bool,
    /// With more than 1, each message is a list of up to so many events. At most 1,000.
    pub batch_size: u32,
    /// For `ssf`, the client that receives the signals.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_id: Option<ClientId>,
    /// For `ssf`, the URIs of the signals that the receiver wants. Unset: all.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub signals: Option<Vec<String>>,
    /// For `ssf`, the status that the receiver has given its stream.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub stream_status: Option<StreamStatus>,
}

impl Default for WebhookSettings {
    fn default() -> Self {
        Self {
            description: None,
            format: WebhookFormat::Annal,
            types: Vec::new(),
            classes: Vec::new(),
            personal_data: false,
            batch_size: 1,
            client_id: None,
            signals: None,
            stream_status: None,
        }
    }
}

/// How a webhook's messages are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum WebhookFormat {
    /// The event as the admin API shows it.
    Annal,
    /// The Open Cybersecurity Schema Framework.
    Ocsf,
    /// A message for Slack, Teams or Mattermost.
    Chat,
    /// Security event tokens of the Shared Signals Framework.
    Ssf,
}

/// Why a stream of signals sends nothing. A paused one holds its signals back, and a disabled one drops them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum StreamStatus {
    Paused,
    Disabled,
}
