//! Sets of OAuth scopes.

use std::{cell::RefCell, collections::HashSet, fmt, str::FromStr, sync::Arc};

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

use crate::{Malformed, string_repr::Interner};

/// Scope names without repeats, in the order they were first given.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Scopes(Arc<str>);

impl Scopes {
    pub fn as_str(&self) -> &str {
        &self.0
    }

    pub fn iter(&self) -> impl Iterator<Item = &str> + Clone {
        self.0.split_ascii_whitespace()
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn contains(&self, scope: &str) -> bool {
        self.iter().any(|name| name == scope)
    }

    /// Whether every one of `wanted` is among these.
    pub fn covers(&self, wanted: &Self) -> bool {
        self == wanted || wanted.iter().all(|name| self.contains(name))
    }

    pub fn union(&self, other: &Self) -> Self {
        if self.is_empty() {
            return other.clone();
        }
        self.iter().chain(other.iter()).collect()
    }

    /// Those for which `keep` holds.
    pub fn only(&self, keep: impl Fn(&str) -> bool) -> Self {
        if self.iter().all(&keep) {
            return self.clone();
        }
        self.iter().filter(|name| keep(name)).collect()
    }

    /// RFC 6749 §3.3: printable ASCII without space, quote or backslash.
    pub fn is_name(name: &str) -> bool {
        !name.is_empty() && name.bytes().all(|c| c.is_ascii_graphic() && c != b'"' && c != b'\\')
    }
}

impl<'a> FromIterator<&'a str> for Scopes {
    fn from_iter<I: IntoIterator<Item = &'a str>>(names: I) -> Self {
        let mut seen = HashSet::new();
        Self(
            names
                .into_iter()
                .filter(|name| seen.insert(*name))
                .collect::<Vec<_>>()
                .join(" ")
                .into(),
        )
    }
}

impl FromStr for Scopes {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        thread_local!(static RECENT: RefCell<Interner> = const { RefCell::new(Interner::new()) });
        let check = || {
            let names = text.split(' ').filter(|name| !name.is_empty());
            if !names.clone().all(Self::is_name) {
                return Err(Malformed("scope names of printable ASCII, separated by spaces"));
            }
            Ok(names.collect::<Self>().0)
        };
        Interner::get_or(&RECENT, text, check).map(Self)
    }
}

impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl Serialize for Scopes {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(&self.0)
    }
}

/// Reads OAuth's space-separated string, or the list that people write in its place.
impl<'de> Deserialize<'de> for Scopes {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl<'de> de::Visitor<'de> for Visitor {
            type Value = Scopes;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("scope names, in one string or in a list")
            }

            fn visit_str<E: de::Error>(self, text: &str) -> Result<Scopes, E> {
                text.parse().map_err(E::custom)
            }

            fn visit_seq<A: de::SeqAccess<'de>>(self, list: A) -> Result<Scopes, A::Error> {
                let names = Vec::<String>::deserialize(de::value::SeqAccessDeserializer::new(list));
                self.visit_str(&names?.join(" "))
            }
        }

        input.deserialize_any(Visitor)
    }
}

described_as_text!(Scopes, "scopes");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn repeats_and_extra_spaces_are_dropped() {
        let scopes: Scopes =
            " files.read  orders:read https://api.example/x files.read".parse().unwrap();
        assert_eq!(scopes.as_str(), "files.read orders:read https://api.example/x");
        assert!(scopes.covers(&"orders:read files.read".parse().unwrap()));
        assert!(!scopes.covers(&"orders".parse().unwrap()));
    }

    #[test]
    fn names_outside_the_grammar_are_refused() {
        for text in ["a\"b", "a\\b", "a\tb", "é"] {
            assert!(text.parse::<Scopes>().is_err(), "{text}");
        }
    }
}
