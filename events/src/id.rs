//! Typed identifiers.

use std::{borrow::Borrow, cell::RefCell, cmp::Ordering, fmt, str::FromStr, sync::Arc};

use uuid::Uuid;

use crate::{Malformed, Time, string_repr::Interner};

/// An id that sorts by the time it was made (UUIDv7).
pub trait TimeOrdered: Sized {
    fn from_bytes(bytes: [u8; 16]) -> Self;

    fn new(now: Time, random: [u8; 10]) -> Self {
        let millis = now.millis().unsigned_abs();
        let uuid = uuid::Builder::from_unix_timestamp_millis(millis, &random).into_uuid();
        Self::from_bytes(uuid.into_bytes())
    }
}

macro_rules! time_ordered_ids {
    ($($(#[$doc:meta])* $name:ident),+ $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash)]
        pub struct $name(Uuid);

        /// The order of its bytes, without a call to `memcmp` at each step of a lookup.
        impl Ord for $name {
            #[inline]
            fn cmp(&self, other: &Self) -> Ordering {
                self.0.as_u128().cmp(&other.0.as_u128())
            }
        }

        impl PartialOrd for $name {
            #[inline]
            fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
                Some(self.cmp(other))
            }
        }

        impl $name {
            pub fn as_bytes(&self) -> &[u8; 16] {
                self.0.as_bytes()
            }

            /// When the id was made.
            pub fn time(&self) -> Time {
                Time::from_millis((self.0.as_u128() >> 80) as i64)
            }
        }

        impl TimeOrdered for $name {
            fn from_bytes(bytes: [u8; 16]) -> Self {
                Self(Uuid::from_bytes(bytes))
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl FromStr for $name {
            type Err = Malformed;

            fn from_str(text: &str) -> Result<Self, Malformed> {
                Uuid::try_parse(text).map(Self).map_err(|_| Malformed("a UUID"))
            }
        }

        stored_as_text!($name, "uuid", |id| *id.as_bytes(), Self::from_bytes);
    )+};
}

time_ordered_ids! {
    /// One log, for as long as it exists.
    LogId,
    /// A person. It is never reused.
    UserId,
    /// A group. It stays the same when the group is renamed, and is never reused.
    GroupId,
    /// A login session, shown to clients as `sid`.
    SessionId,
    /// An authorization request, and everything that is issued because of it.
    GrantId,
    /// An event that stands alone.
    NoticeId,
    /// One match of a rule. It follows from the rule and the record, so that no match is recorded twice.
    AlertId,
    /// An API key.
    ApiKeyId,
    /// An authenticator or a passkey.
    FactorId,
    /// A single-use link.
    LinkId,
    /// A request to register, or to reset a password that cannot be reset.
    InquiryId,
    /// One mail.
    MailId,
    /// A person's request to join a group.
    AccessRequestId,
    /// One HTTP request, one command of a submitted form, or one action of the server's own.
    RequestId,
}

/// The ids of a form's commands follow from the form, so that the log can tell when it is sent again.
/// They are UUIDs of version 8: the time when the form was shown, 42 bits that stand for what was
/// sent, and 32 bits for the command.
impl RequestId {
    pub fn of_form(shown: Time, form: [u8; 6], command: [u8; 4]) -> Self {
        let time = shown.millis().to_be_bytes().into_iter().skip(2);
        let mut bytes = [0; 16];
        bytes.iter_mut().zip(time.chain(form).chain(command)).for_each(|(own, new)| *own = new);
        Self(uuid::Builder::from_custom_bytes(bytes).into_uuid())
    }

    pub fn is_of_form(&self) -> bool {
        self.0.get_version_num() == 8
    }
}

macro_rules! names {
    ($($(#[$doc:meta])* $name:ident: $format:literal, $expected:expr, $valid:expr;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(Arc<str>);

        impl $name {
            pub fn as_str(&self) -> &str {
                &self.0
            }
        }

        impl Borrow<str> for $name {
            fn borrow(&self) -> &str {
                &self.0
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str(&self.0)
            }
        }

        impl FromStr for $name {
            type Err = Malformed;

            fn from_str(text: &str) -> Result<Self, Malformed> {
                thread_local!(static RECENT: RefCell<Interner> = const { RefCell::new(Interner::new()) });
                let valid: fn(&[u8]) -> bool = $valid;
                let check = || valid(text.as_bytes()).then(|| text.into()).ok_or(Malformed($expected));
                Interner::get_or(&RECENT, text, check).map(Self)
            }
        }

        stored_as_text!($name, $format);
    )+};
}

const SLUG: &str =
    "1 to 63 lower-case letters, digits, hyphens or underscores, starting with a letter or digit";

fn is_slug(text: &[u8]) -> bool {
    text.len() <= 63
        && text.first().is_some_and(u8::is_ascii_alphanumeric)
        && text.iter().all(|byte| matches!(byte, b'a'..=b'z' | b'0'..=b'9' | b'-' | b'_'))
}

names! {
    /// A tenant's slug.
    TenantId: "slug", SLUG, is_slug;
    /// An upstream's id, unique in its tenant.
    UpstreamId: "slug", SLUG, is_slug;
    /// A rule's id, unique in its tenant.
    RuleId: "slug", SLUG, is_slug;
    /// A webhook's id, unique in its tenant.
    WebhookId: "slug", SLUG, is_slug;
    /// An access review's id, unique in its tenant.
    ReviewId: "slug", SLUG, is_slug;
    /// A client's `client_id`, unique in its tenant.
    ClientId: "client-id", "1 to 255 ASCII characters with no spaces",
    |text| (1..=255).contains(&text.len()) && text.iter().all(u8::is_ascii_graphic);
    /// A signing key's `kid`.
    KeyId: "key-id", "1 to 64 ASCII characters with no spaces",
    |text| (1..=64).contains(&text.len()) && text.iter().all(u8::is_ascii_graphic);
}

impl ClientId {
    /// A bound for ranges, which sorts before every real id.
    pub fn first() -> Self {
        static FIRST: std::sync::LazyLock<ClientId> =
            std::sync::LazyLock::new(|| ClientId("".into()));
        FIRST.clone()
    }
}

impl KeyId {
    /// Names a key after its public half.
    pub fn of(public_key: &[u8]) -> Self {
        Self(crate::Digest::of(public_key).to_string().chars().take(16).collect::<String>().into())
    }
}

/// The tenant that always exists. Events about the whole log belong to it.
impl Default for TenantId {
    fn default() -> Self {
        Self("default".into())
    }
}

impl TenantId {
    pub fn is_default(&self) -> bool {
        self.as_str() == "default"
    }
}
