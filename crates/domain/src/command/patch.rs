//! Changes to tenants, clients and users, as keys and values under the setup file's names.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

use crate::{Failure, Refusal};

/// The keys to change. `null` puts a key back to its default.
#[derive(Clone, Default, PartialEq)]
pub struct Patch(pub Map<String, Value>);

annal_events::redacted_debug!(Patch);

/// What is wrong with one key. It never repeats the value, which may be a secret.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{key}: {problem}")]
pub struct FieldError {
    /// A path such as `redirect_uris[1]` or `address.country`.
    pub key: String,
    pub problem: String,
    pub flaw: Flaw,
}

/// The kind of a problem, by which a page can name it in another language.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    Empty,
    /// It has more than so many characters.
    TooLong(usize),
    /// A password must have from so many to so many characters.
    Length(usize, usize),
    Guessable,
    NotAPassword,
    NotAnAddress,
    Other,
}

impl Flaw {
    /// Marks an error as being of this kind.
    pub(crate) fn of(self) -> impl Fn(FieldError) -> FieldError {
        move |error| FieldError { flaw: self, ..error }
    }
}

impl FieldError {
    pub fn new(key: impl Into<String>, problem: impl Into<String>) -> Self {
        Self { key: key.into(), problem: problem.into(), flaw: Flaw::Other }
    }
}

/// `Ok` if `holds`, and otherwise `problem` at `key`.
pub fn require(holds: bool, key: &str, problem: &str) -> Result<(), FieldError> {
    if holds { Ok(()) } else { Err(FieldError::new(key, problem)) }
}

pub(crate) fn check_web_url(key: &str, text: &str) -> Result<(), FieldError> {
    check_line(key, text, 2048)?;
    let is_web = url::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"));
    require(is_web, key, "expected an http or https URL")
}

/// Checks text that will be shown on one line.
pub fn check_line(key: &str, text: &str, most: usize) -> Result<(), FieldError> {
    require(!text.trim().is_empty(), key, "it cannot be empty").map_err(Flaw::Empty.of())?;
    require(
        !text.chars().any(char::is_control),
        key,
        "it cannot hold line breaks or other control characters",
    )?;
    if text.chars().count() > most {
        let error = FieldError::new(key, format!("expected at most {most} characters"));
        return Err(FieldError { flaw: Flaw::TooLong(most), ..error });
    }
    Ok(())
}

/// Checks a list's length, and each of its items under the key `key[index]`.
pub fn check_each<'a>(
    key: &str,
    items: impl IntoIterator<Item = &'a String>,
    most: usize,
    check: impl Fn(&str, &str) -> Result<(), FieldError>,
) -> Result<(), FieldError> {
    items.into_iter().enumerate().try_for_each(|(index, item)| {
        if index == most {
            return Err(FieldError::new(key, format!("expected at most {most} items")));
        }
        check(&format!("{key}[{index}]"), item)
    })
}

/// Why a tenant, client or user cannot be changed so.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum ChangeRefusal {
    #[error(transparent)]
    Invalid(FieldError),
    /// Something else has that name.
    #[error(transparent)]
    Taken(FieldError),
    #[error("there is no such {0}")]
    NotFound(&'static str),
    /// It makes no sense as things stand.
    #[error("{0}")]
    Conflict(&'static str),
}

impl Refusal for ChangeRefusal {}

impl From<FieldError> for Failure<ChangeRefusal> {
    fn from(error: FieldError) -> Self {
        ChangeRefusal::Invalid(error).into()
    }
}

impl Patch {
    pub fn has(&self, key: &str) -> bool {
        self.0.contains_key(key)
    }

    /// Turns keys such as `saml.sign`, which change one member of a table, into the whole table.
    pub(crate) fn gather(&mut self, table: &str, current: &impl Serialize) {
        let mut members = Map::new();
        self.0.retain(|key, value| {
            let member = key.strip_prefix(table).and_then(|rest| rest.strip_prefix('.'));
            members.extend(member.map(|name| (name.to_owned(), value.clone())));
            member.is_none()
        });
        if members.is_empty() {
            return;
        }
        let whole = self.0.entry(table).or_insert_with(|| serde_json::json!(current));
        if whole.is_null() {
            *whole = Map::new().into();
        }
        if let Value::Object(whole) = whole {
            whole.extend(members);
            whole.retain(|_, value| !value.is_null());
        }
    }

    /// Removes one key and reads it. `null` gives the default.
    pub fn take<T: DeserializeOwned + Default>(
        &mut self,
        key: &str,
    ) -> Result<Option<T>, FieldError> {
        match self.0.remove(key) {
            None => Ok(None),
            Some(Value::Null) => Ok(Some(T::default())),
            Some(value) => read(value, key, &[]).map(Some),
        }
    }

    /// Removes a key that must be there, and reads it.
    pub fn require<T: DeserializeOwned>(&mut self, key: &str) -> Result<T, FieldError> {
        self.take::<Option<T>>(key)?.flatten().ok_or_else(|| FieldError::new(key, "it is required"))
    }

    /// Reads a key that must be there, and leaves it in place.
    pub fn peek<T: DeserializeOwned>(&self, key: &str) -> Result<T, FieldError> {
        let own = self.0.get(key).map(|value| (key.to_owned(), value.clone()));
        Self(own.into_iter().collect()).require(key)
    }

    /// Removes a key that may only repeat its present `value`.
    pub fn keep(&mut self, key: &str, value: &str) -> Result<(), FieldError> {
        require(self.0.remove(key).is_none_or(|given| given == value), key, "it cannot be changed")
    }

    /// `current` with these changes. `taken` names the keys that are read with [`Patch::take`].
    pub fn apply_to<T: Serialize + DeserializeOwned>(
        self,
        current: &T,
        taken: &[&str],
    ) -> Result<T, FieldError> {
        let Ok(Value::Object(mut fields)) = serde_json::to_value(current) else {
            return Err(FieldError::new("", "this has no keys to change"));
        };
        fields.extend(self.0);
        fields.retain(|_, value| !value.is_null());
        read(fields.into(), "", taken)
    }
}

/// A patch from a JSON object. Any other value gives an empty one.
impl From<Value> for Patch {
    fn from(value: Value) -> Self {
        if let Value::Object(fields) = value { Self(fields) } else { Self::default() }
    }
}

/// Reads `value`, which stands at the key `under`, with an error that is fit to show.
pub fn read<T: DeserializeOwned>(
    value: Value,
    under: &str,
    other_keys: &[&str],
) -> Result<T, FieldError> {
    serde_path_to_error::deserialize(value).map_err(|error| {
        let path = error.path().to_string();
        let key = match (under, path.as_str()) {
            (under, ".") => under.to_owned(),
            ("", path) => path.to_owned(),
            (under, path) if path.starts_with('[') => format!("{under}{path}"),
            (under, path) => format!("{under}.{path}"),
        };
        let message = error.inner().to_string();
        if let Some(missing) = message.strip_prefix("missing field ") {
            return FieldError::new(missing.trim_matches('`'), "it is required");
        }
        // serde quotes the value, and then says what it expected.
        let expected = message.rsplit_once(", expected ").map(|(_, expected)| expected);
        let problem = match expected {
            Some(known) if message.starts_with("unknown field") => {
                let known = known.split('`').skip(1).step_by(2).chain(other_keys.iter().copied());
                unknown_key(key.rsplit('.').next().unwrap_or_default(), known)
            }
            Some(expected) => format!("expected {}", plain(expected)),
            None => message,
        };
        FieldError::new(key, problem)
    })
}

/// Says that a key is unknown, and which was probably meant.
pub fn unknown_key<'a>(key: &str, known: impl Iterator<Item = &'a str>) -> String {
    let key: String = key.chars().take(64).collect();
    let scored = known.map(|name| (strsim::jaro_winkler(&key.to_lowercase(), name), name));
    match scored.max_by(|one, other| one.0.total_cmp(&other.0)) {
        Some((_, name)) if name == key => "this key is only for a setup file".to_owned(),
        Some((score, name)) if score > 0.85 => {
            format!("there is no such key; did you mean `{name}`?")
        }
        _ => "there is no such key".to_owned(),
    }
}

/// serde's name for a type, in the words of someone who writes a file.
fn plain(expected: &str) -> &str {
    match expected {
        "a sequence" => "a list, in square brackets",
        "a boolean" => "true or false, without quotes",
        "a string" | "string or map" => "text, in quotes",
        "u8" | "u16" | "u32" => "a whole number",
        _ if expected == "a map" || expected.starts_with("struct ") => "a table of keys and values",
        _ => expected,
    }
}
