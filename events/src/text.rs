//! Shared plumbing for values that appear in records as strings.

use std::{cell::RefCell, fmt, marker::PhantomData, str::FromStr, sync::Arc};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};

/// Text that does not have the expected form. It says what was expected and never repeats the text.
#[derive(Debug, Clone, Copy, PartialEq, Eq, thiserror::Error)]
#[error("expected {0}")]
pub struct Malformed(pub &'static str);

pub(crate) struct ParseVisitor<T>(pub(crate) PhantomData<T>);

impl<T: FromStr<Err = Malformed>> serde::de::Visitor<'_> for ParseVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a string")
    }

    fn visit_str<E: serde::de::Error>(self, text: &str) -> Result<T, E> {
        text.parse().map_err(E::custom)
    }
}

/// Reads `N` bytes, in a format that is not for people.
pub(crate) struct BytesVisitor<const N: usize>;

impl<const N: usize> serde::de::Visitor<'_> for BytesVisitor<N> {
    type Value = [u8; N];

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{N} bytes")
    }

    fn visit_bytes<E: serde::de::Error>(self, bytes: &[u8]) -> Result<[u8; N], E> {
        bytes.try_into().map_err(E::custom)
    }
}

/// A name that is no secret. The same few recur in millions of records and grants, which then
/// share one copy.
pub(crate) fn shared(text: &str) -> Arc<str> {
    const SLOTS: usize = 251;
    thread_local!(static RECENT: RefCell<[Option<Arc<str>>; SLOTS]> = const { RefCell::new([const { None }; SLOTS]) });
    let hash =
        text.bytes().fold(0_usize, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
    RECENT.with_borrow_mut(|recent| match recent.get_mut(hash % SLOTS) {
        Some(Some(known)) if **known == *text => known.clone(),
        Some(slot) => slot.insert(text.into()).clone(),
        None => text.into(),
    })
}

/// Decodes base64url of exactly `N` bytes.
pub(crate) fn decode_array<const N: usize>(text: impl AsRef<[u8]>) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    (URL_SAFE_NO_PAD.decode_slice(text, &mut bytes).ok()? == N).then_some(bytes)
}

pub(crate) fn base64url(bytes: &[u8]) -> impl fmt::Display {
    base64::display::Base64Display::new(bytes, &URL_SAFE_NO_PAD)
}

/// Stores a type as its `Display` text, read back by `FromStr`. `$format` names it in the reference.
/// One that comes with a way to bytes and back is stored as those in a snapshot.
macro_rules! stored_as_text {
    ($name:ty, $format:literal $(, $to_bytes:expr, $from_bytes:expr)?) => {
        impl serde::Serialize for $name {
            fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                $(if !serializer.is_human_readable() {
                    let to_bytes: fn(&Self) -> [u8; _] = $to_bytes;
                    return serializer.serialize_bytes(&to_bytes(self));
                })?
                serializer.collect_str(self)
            }
        }

        impl<'de> serde::Deserialize<'de> for $name {
            fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                $(if !input.is_human_readable() {
                    return input.deserialize_bytes($crate::text::BytesVisitor).map($from_bytes);
                })?
                input.deserialize_str($crate::text::ParseVisitor(std::marker::PhantomData))
            }
        }

        described_as_text!($name, $format);
    };
}

/// Describes a type as a string of the given format, and prints it as that string in `Debug`.
macro_rules! described_as_text {
    ($name:ty, $format:literal) => {
        impl schemars::JsonSchema for $name {
            fn inline_schema() -> bool {
                true
            }

            fn schema_name() -> std::borrow::Cow<'static, str> {
                stringify!($name).into()
            }

            fn json_schema(_: &mut schemars::SchemaGenerator) -> schemars::Schema {
                schemars::json_schema!({ "type": "string", "format": $format })
            }
        }

        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                std::fmt::Display::fmt(self, f)
            }
        }
    };
}

/// Gives types that hold secrets or personal data a `Debug` that shows only their name.
#[macro_export]
macro_rules! redacted_debug {
    ($($name:ident),+) => {$(
        impl std::fmt::Debug for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.write_str(concat!(stringify!($name), "(..)"))
            }
        }
    )+};
}
