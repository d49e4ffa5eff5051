//! Every event type, by stream.
//!
//! These types are the stored format. A member may be added only with a default that means what its
//! absence meant, and is not written at that default. Any other change raises the type's schema, and
//! [`Event::parse`] upcasts the earlier one. Each addition declares its [format level](crate::LEVEL).
//! Reading must never become stricter, so the rules for new input live with the commands.

mod client;
mod consent;
mod factor;
mod grant;
mod log;
mod logout;
mod mail;
mod notice;
mod profile;
mod request;
mod session;
mod setup;
mod tenant;
mod tokens;
mod user;

pub use client::*;
pub use consent::*;
pub use factor::*;
pub use grant::*;
pub use log::*;
pub use logout::*;
pub use mail::*;
pub use notice::*;
pub use profile::*;
pub use request::*;
use schemars::{Schema, SchemaGenerator};
use serde::{Deserialize, Deserializer, Serialize};
pub use session::*;
pub use setup::*;
pub use tenant::*;
pub use tokens::*;
pub use user::*;

use crate::{KeyName, sealed::Seal};

/// An event type, as the reference describes it.
pub struct EventType {
    pub stream: &'static str,
    pub name: &'static str,
    pub schema: Schema,
}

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

            /// The name of every type.
            pub const NAMES: &[&str] = &[$($(stringify!($name),)+)+];

            /// Every type, with the JSON Schema of its `data`.
            pub fn types(generator: &mut SchemaGenerator) -> Vec<EventType> {
                vec![$($(EventType {
                    stream: stringify!($stream),
                    name: stringify!($name),
                    schema: <$name as schemars::JsonSchema>::json_schema(generator),
                },)+)+]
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

impl Event {
    /// The format level that a log has from this event on, if the event sets one.
    pub fn level_set(&self) -> Option<u32> {
        match self {
            Self::Log(LogEvent::LogStarted(event)) => event.level,
            Self::Log(LogEvent::LogUpgraded(event)) => Some(event.level),
            _ => None,
        }
    }

    /// The tokens of the response that this event stands behind.
    pub fn tokens(&self) -> Option<&IssuedTokens> {
        let Self::Grant(event) = self else { return None };
        match event {
            GrantEvent::CodeRedeemed(CodeRedeemed { tokens })
            | GrantEvent::DeviceCodeRedeemed(DeviceCodeRedeemed { tokens })
            | GrantEvent::RefreshRotated(RefreshRotated { tokens })
            | GrantEvent::RefreshRetried(RefreshRetried { tokens })
            | GrantEvent::RefreshUsed(RefreshUsed { tokens })
            | GrantEvent::ClientCredentialsGranted(ClientCredentialsGranted { tokens, .. })
            | GrantEvent::PasswordGranted(PasswordGranted { tokens, .. }) => Some(tokens),
            _ => None,
        }
    }

    /// The person who, by this event, has let a client in.
    pub fn subject(&self) -> Option<&Subject> {
        match self {
            Self::Grant(GrantEvent::CodeIssued(event)) => Some(&event.subject),
            Self::Grant(GrantEvent::DeviceApproved(event)) => Some(&event.subject),
            Self::Grant(GrantEvent::PasswordGranted(event)) => Some(&event.subject),
            _ => None,
        }
    }

    pub fn spent_proofs(&self) -> &[SpentProof] {
        match self {
            Self::Grant(GrantEvent::AuthorizationPushed(event)) => &event.spent,
            Self::Grant(GrantEvent::DeviceAuthorizationRequested(event)) => &event.spent,
            Self::Notice(NoticeEvent::DpopProofSpent(event)) => std::slice::from_ref(&event.proof),
            _ => self.tokens().map_or(&[], |tokens| &tokens.spent),
        }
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
        ClockConfirmed;
    Tenant(TenantEvent):
        TenantCreated, TenantConfigured, SigningKeyAdded[private_key], SigningKeyRetired,
        SigningKeyWithdrawn, DayKeyDestroyed, TenantRestored;
    Client(ClientEvent):
        ClientRegistered, ClientConfigured, ClientSecretSet, ClientDisabled, ClientEnabled,
        ClientDeleted;
    User(UserEvent):
        UserCreated[personal], ProfileChanged[profile], PasswordSet[hash], PasswordRehashed[hash],
        RolesChanged, UserDisabled, UserEnabled, ApiKeyCreated[name], ApiKeyRevoked,
        PasswordAccepted, TotpEnrolled[totp], TotpUsed, OneTimeCodeRefused, PasskeyAdded[passkey],
        PasskeyUsed, FactorRemoved, RecoveryCodesIssued, RecoveryCodeUsed, LinkIssued[proves],
        LinkUsed, MailQueued[to], MailSettled, ErasureRequested, ErasureCancelled, UserErased;
    Inquiry(InquiryEvent): SignupRequested[address], ResetRefused[typed], InquirySettled;
    Consent(ConsentEvent): ConsentGiven, ConsentWithdrawn;
    Session(SessionEvent): SessionStarted, SessionReauthenticated, SessionEnded;
    Grant(GrantEvent):
        AuthorizationRequested[personal], AuthorizationPushed[personal],
        DeviceAuthorizationRequested, RequestOpened, UserIdentified, AuthorizationDenied, CodeIssued,
        IdTokenIssued, CodeRefused, CodeRedeemed, CodeReuseDetected, DeviceApproved,
        DeviceCodeRedeemed, RefreshRotated, RefreshRetried, RefreshUsed, RefreshReuseDetected,
        ClientCredentialsGranted, PasswordGranted, AccessTokenRevoked, GrantRevoked;
    Setup(SetupEvent): SetupEntryApplied[fields];
    Notice(NoticeEvent):
        LoginFailed[typed], RequestsRefused, NeverIssuedTokenPresented, PasswordSprayDetected,
        PersonalDataRead, DpopProofSpent, LogoutTokenIssued, LogoutNoticeEnded;
}
