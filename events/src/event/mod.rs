//! Every event type, by stream.
//!
//! Each type [declares](crate::Facts) its class, tags and facts beside its struct.
//!
//! These types are the stored format. A member may be added only with a default that means what its
//! absence meant, and is not written at that default. Any other change raises the type's schema, and
//! [`Event::parse`] upcasts the earlier one. Each addition declares its [format level](crate::LEVEL).
//! Reading must never become stricter, so the rules for new input live with the commands.

use declaration::Declared;
#[macro_use]
mod declaration;

mod access;
mod access_request;
mod alert;
mod backchannel;
mod client;
mod client_settings;
mod consent;
mod delegation;
mod entitlement;
mod factor;
mod forward_auth;
mod grant;
mod group;
mod identity;
mod log;
mod logout;
mod mail;
mod notice;
mod profile;
mod provisioning;
mod registration;
mod report;
mod request;
mod review;
mod rule;
mod saml;
mod saml_settings;
mod scim_push;
mod session;
mod setup;
mod tenant;
mod tokens;
mod upstream;
mod upstream_settings;
mod user;
mod webhook;
mod workload;

pub use access::*;
pub use access_request::*;
pub use alert::*;
pub use backchannel::*;
pub use client::*;
pub use client_settings::*;
pub use consent::*;
pub use declaration::{Assignment, Class, DestroyedKey, Facts, Issued, Mention, Tag, UniqueValue};
pub use delegation::*;
pub use entitlement::*;
pub use factor::*;
pub use forward_auth::*;
pub use grant::*;
pub use group::*;
pub use identity::*;
pub use log::*;
pub use logout::*;
pub use mail::*;
pub use notice::*;
pub use profile::*;
pub use provisioning::*;
pub use registration::*;
pub use report::*;
pub use request::*;
pub use review::*;
pub use rule::*;
pub use saml::*;
pub use saml_settings::*;
use schemars::{Schema, SchemaGenerator};
pub use scim_push::*;
use serde::{Deserialize, Deserializer, Serialize};
pub use session::*;
pub use setup::*;
pub use tenant::*;
pub use tokens::*;
pub use upstream::*;
pub use upstream_settings::*;
pub use user::*;
pub use webhook::*;
pub use workload::*;

use crate::{KeyName, sealed::Seal};

macro_rules! schema {
    () => {
        1
    };
    ($schema:literal) => {
        $schema
    };
}

/// Declares the events of each stream. `Type[field]` names the type's sealed field, and `Type = N`
/// its schema, if that is not 1.
macro_rules! events {
    ($($stream:ident($group:ident): $($name:ident $([$field:ident])? $(= $schema:literal)?),+;)+) => {
        /// Something that happened.
        #[derive(Clone, Debug, PartialEq)]
        pub enum Event {
            $($stream($group)),+
        }

        /// The type of an event, which is written as its name.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
        pub enum EventType {
            $($($name,)+)+
        }

        impl EventType {
            pub const ALL: &[Self] = &[$($(Self::$name,)+)+];

            pub const fn name(self) -> &'static str {
                match self {
                    $($(Self::$name => stringify!($name),)+)+
                }
            }

            /// The kind of stream that it lies on.
            pub fn stream(self) -> &'static str {
                match self {
                    $($(Self::$name => stringify!($stream),)+)+
                }
            }

            /// The JSON Schema of a record's `data`.
            pub fn json_schema(self, generator: &mut SchemaGenerator) -> Schema {
                match self {
                    $($(Self::$name => <$name as schemars::JsonSchema>::json_schema(generator),)+)+
                }
            }

            fn declaration(self) -> (Class, &'static [Tag], Option<&'static str>) {
                match self {
                    $($(Self::$name => ($name::CLASS, $name::TAGS, $name::TITLE),)+)+
                }
            }
        }

        $(
            #[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
            pub enum $group {
                $($name($name)),+
            }

            impl From<$group> for Event {
                fn from(event: $group) -> Self {
                    Self::$stream(event)
                }
            }

            impl StreamEvent for $group {
                const STREAM: &'static str = stringify!($stream);

                fn name(&self) -> &'static str {
                    match self {
                        $(Self::$name(_) => stringify!($name)),+
                    }
                }

                fn schema(&self) -> u32 {
                    match self {
                        $(Self::$name(_) => schema!($($schema)?)),+
                    }
                }

                fn narrow(event: Event) -> Option<Self> {
                    if let Event::$stream(event) = event { Some(event) } else { None }
                }
            }

            $(
                impl From<$name> for $group {
                    fn from(event: $name) -> Self {
                        Self::$name(event)
                    }
                }

                impl From<$name> for Event {
                    fn from(event: $name) -> Self {
                        Self::$stream(event.into())
                    }
                }
            )+
        )+

        #[derive(Serialize)]
        #[serde(untagged)]
        enum Data<'a> {
            $($($name(&'a $name),)+)+
        }

        impl Event {
            /// The record's `type`.
            pub fn name(&self) -> &'static str {
                match self {
                    $(Self::$stream(event) => event.name()),+
                }
            }

            /// The record's `schema`: the version in which this type is written.
            pub fn schema(&self) -> u32 {
                match self {
                    $(Self::$stream(event) => event.schema()),+
                }
            }

            pub fn event_type(&self) -> EventType {
                match self {
                    $($(Self::$stream($group::$name(_)) => EventType::$name,)+)+
                }
            }

            pub fn facts(&self) -> Facts<'_> {
                match self {
                    $($(Self::$stream($group::$name(event)) => event.facts(),)+)+
                }
            }

            pub(crate) fn data(&self) -> impl Serialize {
                match self {
                    $($(Self::$stream($group::$name(event)) => Data::$name(event),)+)+
                }
            }

            /// Reads a record's `data`.
            pub(crate) fn parse<'de, D: Deserializer<'de>>(name: &str, schema: u32, data: D) -> Result<Self, D::Error> {
                match (name, schema) {
                    $($((stringify!($name), schema!($($schema)?)) => $name::deserialize(data).map(Self::from),)+)+
                    _ => Err(serde::de::Error::custom(format_args!("{name}, schema {schema}"))),
                }
            }

            pub(crate) fn sealed(&mut self) -> Option<&mut dyn Seal> {
                match self {
                    $($($(Self::$stream($group::$name(event)) => Some(&mut event.$field),)?)+)+
                    _ => None,
                }
            }

            pub(crate) fn sealing_key(&self) -> Option<&KeyName> {
                match self {
                    $($($(Self::$stream($group::$name(event)) => Some(event.$field.key()),)?)+)+
                    _ => None,
                }
            }
        }
    };
}

impl EventType {
    pub fn named(name: &str) -> Option<Self> {
        Self::all_where(|own| own.name() == name).next()
    }

    pub fn all_where(is_wanted: impl Fn(Self) -> bool) -> impl Iterator<Item = Self> {
        Self::ALL.iter().copied().filter(move |own| is_wanted(*own))
    }

    pub fn tagged(tag: Tag) -> impl Iterator<Item = Self> {
        Self::all_where(move |own| own.has(tag))
    }

    pub fn class(self) -> Class {
        self.declaration().0
    }

    pub fn has(self, tag: Tag) -> bool {
        self.declaration().1.contains(&tag)
    }

    /// A short heading for events of this type.
    pub fn title(self) -> String {
        let words = || {
            let spaced = self.name().chars().enumerate().flat_map(|(place, letter)| {
                let starts_word = place > 0 && letter.is_ascii_uppercase();
                let letter = if starts_word { letter.to_ascii_lowercase() } else { letter };
                starts_word.then_some(' ').into_iter().chain([letter])
            });
            spaced.collect()
        };
        self.declaration().2.map_or_else(words, str::to_owned)
    }
}

impl Event {
    pub fn class(&self) -> Class {
        self.event_type().class()
    }

    pub fn has(&self, tag: Tag) -> bool {
        self.event_type().has(tag)
    }

    pub fn has_sealed_member(&self) -> bool {
        self.sealing_key().is_some()
    }

    /// The event as someone without its key would read it.
    pub fn concealed(mut self) -> Self {
        self.sealed().into_iter().for_each(|field| field.conceal());
        self
    }

    /// A record's `data`, without its sealed member.
    pub fn public_data(&self) -> serde_json::Value {
        if !self.has_sealed_member() {
            return serde_json::to_value(self.data()).unwrap_or_default();
        }
        let mut data = serde_json::to_value(self.clone().concealed().data()).unwrap_or_default();
        if let Some(members) = data.as_object_mut() {
            members.retain(|_, member| member.get("sealed").is_none());
        }
        data
    }
}

/// The events of one kind of stream.
pub trait StreamEvent:
    Into<Event>
    + Clone
    + std::fmt::Debug
    + PartialEq
    + Serialize
    + serde::de::DeserializeOwned
    + Send
    + Sync
{
    const STREAM: &'static str;

    fn name(&self) -> &'static str;

    fn schema(&self) -> u32;

    /// The event, if it is of this kind.
    fn narrow(event: Event) -> Option<Self>;
}

events! {
    Log(LogEvent):
        LogStarted, OperatorKeyIssued, LogRestored, LogVerified, LogUpgraded, ClockJumped,
        ClockConfirmed, LogPruned;
    Tenant(TenantEvent):
        TenantCreated, TenantConfigured, SigningKeyAdded[private_key], SigningKeyRetired,
        SigningKeyWithdrawn, DayKeyDestroyed, TenantRestored, SamlCertificateAdded[private_key],
        TenantClosed, TenantDeleted;
    Client(ClientEvent):
        ClientRegistered, ClientConfigured, ClientSecretSet, ClientDisabled, ClientEnabled, ClientDeleted, ScimTokenSet[token], ScimPushReported,
        ClientDocumentRead, ClientDiscarded;
    Group(GroupEvent): GroupCreated, GroupConfigured, GroupDisabled, GroupEnabled, GroupDeleted, GroupRestored;
    Upstream(UpstreamEvent): UpstreamCreated, UpstreamConfigured, UpstreamSecretSet[secret],
        UpstreamDisabled, UpstreamEnabled, UpstreamDeleted, UpstreamSynced;
    Rule(RuleEvent): RuleCreated, RuleConfigured, RuleDisabled, RuleEnabled, RuleDeleted;
    Webhook(WebhookEvent):
        WebhookCreated[endpoint], WebhookConfigured[endpoint], WebhookMoved, WebhookDisabled,
        WebhookEnabled, WebhookDeleted, StreamVerificationRequested[state];
    Review(ReviewEvent):
        ReviewCreated, ReviewConfigured, ReviewDisabled, ReviewEnabled, ReviewDeleted, ReviewOpened,
        ReviewReminded, ReviewClosed;
    Alert(AlertEvent):
        RuleMatched, AddressBlocked[network], AddressUnblocked, RuleActed, AlertAcknowledged[note],
        AlertClosed[note];
    User(UserEvent):
        UserCreated[personal], ProfileChanged[profile], PasswordSet[hash], PasswordRehashed[hash],
        RolesChanged, UserDisabled, UserEnabled, ApiKeyCreated[name], ApiKeyRevoked,
        PasswordAccepted, TotpEnrolled[totp], TotpUsed, OneTimeCodeRefused, PasskeyAdded[passkey],
        PasskeyUsed, FactorRemoved, RecoveryCodesIssued, RecoveryCodeUsed, LinkIssued[proves],
        LinkUsed, MailQueued[to], MailSettled, ErasureRequested, ErasureCancelled, UserErased,
        MembershipsAdded[reason], MembershipsRemoved[reason], RoleGranted[reason],
        RoleRevoked[reason], AttributesChanged[attributes], AccountExpirySet[reason],
        LegalHoldPlaced[reason], LegalHoldLifted[reason], UserUnlocked, UserContained,
        FactorNamed[name], EmailChangeCancelled, UserProvisioned[resource],
        IdentityLinked[identity], IdentityUnlinked, UpstreamAccepted, SecondFactorRequired,
        CredentialsRemoved, AccessRequested[reason], AccessRequestAnnounced,
        AccessRequestApproved[note], AccessRequestRefused[note], AccessRequestWithdrawn,
        AccessRequestExpired, EmergencyAccessTaken[reason], AccessReviewed[note];
    Inquiry(InquiryEvent): SignupRequested[address], ResetRefused[typed], InquirySettled;
    Consent(ConsentEvent): ConsentGiven, ConsentWithdrawn, AgentStopped, AgentAllowed;
    Session(SessionEvent): SessionStarted, SessionReauthenticated, SessionEnded, SessionUsed;
    Grant(GrantEvent):
        AuthorizationRequested[personal], AuthorizationPushed[personal],
        DeviceAuthorizationRequested, RequestOpened, UserIdentified, AuthorizationDenied, CodeIssued,
        IdTokenIssued, CodeRefused, CodeRedeemed, CodeReuseDetected, DeviceApproved,
        DeviceCodeRedeemed, RefreshRotated, RefreshRetried, RefreshUsed, RefreshReuseDetected,
        ClientCredentialsGranted, PasswordGranted, AccessTokenRevoked, GrantRevoked, AccessRefused,
        TokenExchanged, WorkloadAuthenticated[claims], ApprovalRequested[personal], ApprovalGiven, ApprovalRedeemed,
        ClientPinged, SessionAdmitted, AssertionIssued;
    Setup(SetupEvent): SetupEntryApplied[fields];
    Notice(NoticeEvent):
        LoginFailed[typed], RequestsRefused, NeverIssuedTokenPresented, PasswordSprayDetected,
        PersonalDataRead, DpopProofSpent, LogoutTokenIssued, LogoutNoticeEnded,
        UpstreamLoginFailed, WorkloadRefused[claims], SamlLogoutIssued, UpstreamAssertionSpent,
        ReportSigned;
}
