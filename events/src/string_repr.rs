//! Shared plumbing for values that appear in records as strings.

use std::{
    cell::RefCell, fmt, hash::BuildHasher, marker::PhantomData, str::FromStr, sync::Arc,
    thread::LocalKey,
};

use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use foldhash::fast::FixedState;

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

/// Names that are no secret and were found good. The same few recur in millions of records and
/// grants, which then share one copy and need no second check.
pub(crate) struct Interner([Option<Arc<str>>; Self::SLOTS]);

impl Interner {
    const SLOTS: usize = 256;
    const LONGEST: usize = 256;

    pub(crate) const fn new() -> Self {
        Self([const { None }; Self::SLOTS])
    }

    /// Names that are chosen to share a slot only push each other out.
    fn slot(text: &str) -> usize {
        FixedState::default().hash_one(text) as usize % Self::SLOTS
    }

    /// The copy of `text` that this thread's `cache` holds, or else what `check` makes of it.
    #[inline]
    pub(crate) fn get_or(
        cache: &'static LocalKey<RefCell<Self>>,
        text: &str,
        check: impl FnOnce() -> Result<Arc<str>, Malformed>,
    ) -> Result<Arc<str>, Malformed> {
        let known = cache.with_borrow(|Self(slots)| {
            slots.get(Self::slot(text))?.as_ref().filter(|known| ***known == *text).cloned()
        });
        known.map_or_else(
            || check().inspect(|good| cache.with_borrow_mut(|recent| recent.keep(good))),
            Ok,
        )
    }

    fn keep(&mut self, text: &Arc<str>) {
        if let Some(slot) = self.0.get_mut(Self::slot(text)).filter(|_| text.len() <= Self::LONGEST)
        {
            *slot = Some(text.clone());
        }
    }
}

/// base64url without padding, for longer values: with the processor's vector instructions, if any.
pub fn base64url() -> &'static impl Engine {
    #[cfg(any(target_arch = "x86_64", all(target_arch = "aarch64", target_feature = "neon")))]
    {
        use base64::engine::{Simd, general_purpose::NO_PAD};
        static ENGINE: std::sync::LazyLock<Simd> =
            std::sync::LazyLock::new(|| Simd::url_safe(NO_PAD));
        &*ENGINE
    }
    #[cfg(not(any(
        target_arch = "x86_64",
        all(target_arch = "aarch64", target_feature = "neon")
    )))]
    &URL_SAFE_NO_PAD
}

/// As `split_once`, for a mark that comes after a few bytes, where that search is slow to start.
#[inline]
pub(crate) fn split_kind(text: &str, mark: u8) -> Option<(&str, &str)> {
    let (kind, rest) = text.split_at_checked(text.bytes().position(|byte| byte == mark)?)?;
    Some((kind, rest.get(1..)?))
}

/// Decodes base64url of exactly `N` bytes.
pub(crate) fn decode_array<const N: usize>(text: impl AsRef<[u8]>) -> Option<[u8; N]> {
    let mut bytes = [0; N];
    (URL_SAFE_NO_PAD.decode_slice(text, &mut bytes).ok()? == N).then_some(bytes)
}

/// Writes at most 32 bytes in base64url.
pub(crate) fn write_base64url(out: &mut impl fmt::Write, bytes: &[u8]) -> fmt::Result {
    let mut buffer = [0; 43];
    let length = URL_SAFE_NO_PAD.encode_slice(bytes, &mut buffer).map_err(|_| fmt::Error)?;
    out.write_str(
        buffer.get(..length).and_then(|text| str::from_utf8(text).ok()).ok_or(fmt::Error)?,
    )
}

/// Writes a name's kind and then its id. Every record has several, so this skips `write!`.
pub(crate) fn prefixed(
    f: &mut fmt::Formatter<'_>,
    kind: &str,
    id: &impl fmt::Display,
) -> fmt::Result {
    f.write_str(kind)?;
    id.fmt(f)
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
                    return input.deserialize_bytes($crate::string_repr::BytesVisitor).map($from_bytes);
                })?
                input.deserialize_str($crate::string_repr::ParseVisitor(std::marker::PhantomData))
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
