//! Bringing in users, groups and clients from another system.
//!
//! The command line turns a file into rows ([`Parsed`]), and sends them in batches. The server gives
//! each row a [`Verdict`], in [`group`], [`scope`], [`client`] and [`user`].

mod cells;
pub mod client;
mod columns;
mod csv;
mod dates;
pub mod group;
mod group_index;
mod group_names;
mod headings;
mod json;
mod json_users;
mod keycloak;
mod level_1;
mod level_4;
pub mod password;
mod policy;
mod saml_client;
pub mod scope;
mod source;
mod status;
mod table;
#[cfg(test)]
mod tests;
pub mod user;
mod user_access;
mod verdict;
mod workbook;

use std::{
    collections::{BTreeMap, HashMap},
    fmt,
    sync::Arc,
};

use annal_projections::LoginName;
pub use dates::DateOrder;
use encoding_rs::Encoding;
pub use group_index::GroupIndex;
pub use policy::Policy;
use serde::{Serialize, Serializer};
use serde_json::{Map, Value};
pub use verdict::{Status, Tried, Verdict};

pub const MAX_BYTES: u64 = 1024 * 1024 * 1024;
/// The most rows in one request to the server.
pub const MAX_BATCH: usize = 2000;
/// The most of them with a password that the server must hash or compare, which takes it a while.
pub const MAX_PASSWORDS_IN_BATCH: usize = 100;

#[derive(Default)]
pub struct ReadOptions {
    pub encoding: Option<&'static Encoding>,
    pub date_order: Option<DateOrder>,
    pub sheet: Option<String>,
    pub realm: Option<String>,
    /// In seconds since 1970. An account that has expired by then arrives disabled.
    pub now: i64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Group,
    Scope,
    Client,
    User,
}

impl Kind {
    pub fn singular(self) -> &'static str {
        match self {
            Self::Group => "group",
            Self::Scope => "scope",
            Self::Client => "client",
            Self::User => "user",
        }
    }
}

/// A line of a file, or a row of a sheet.
#[derive(Clone, PartialEq)]
pub struct Place {
    /// The file's name, where more than one file is read.
    pub file: Option<Arc<str>>,
    pub line: usize,
}

impl From<usize> for Place {
    fn from(line: usize) -> Self {
        Self { file: None, line }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.file.iter().try_for_each(|file| write!(f, "{file}, "))?;
        write!(f, "line {}", self.line)
    }
}

/// A number, or `FILE:LINE`.
impl Serialize for Place {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match &self.file {
            Some(file) => out.collect_str(&format_args!("{file}:{}", self.line)),
            None => self.line.serialize(out),
        }
    }
}

/// A user, group, scope or client under the setup file's names, or why the file's entry is not one.
pub struct Row {
    pub place: Place,
    pub kind: Kind,
    pub fields: Result<Map<String, Value>, String>,
    pub stand_in: Option<password::StandIn>,
}

impl Row {
    fn new(place: Place, kind: Kind, fields: Result<Map<String, Value>, String>) -> Self {
        Self { place, kind, fields, stand_in: None }
    }

    /// The texts at `key`, which holds one or a list.
    pub fn texts(&self, key: &str) -> impl Iterator<Item = &str> {
        let value = self.fields.as_ref().ok().and_then(|fields| fields.get(key));
        let items =
            value.map(|own| own.as_array().map_or(std::slice::from_ref(own), Vec::as_slice));
        items.into_iter().flatten().filter_map(Value::as_str)
    }
}

/// What is not carried over, each with the places that it concerns.
#[derive(Default, Serialize)]
pub struct Notes(pub BTreeMap<String, Vec<Place>>);

impl Notes {
    pub fn add(&mut self, place: impl Into<Place>, text: impl Into<String>) {
        let (places, place) = (self.0.entry(text.into()).or_default(), place.into());
        places.extend((places.last() != Some(&place)).then_some(place));
    }
}

/// What a file holds.
#[derive(Default)]
pub struct Parsed {
    pub rows: Vec<Row>,
    pub notes: Notes,
}

impl Parsed {
    /// Applies the rules that hold for every kind of file.
    fn finish(mut self) -> Self {
        for Row { kind, fields, stand_in, .. } in &mut self.rows {
            if let (Kind::User, Ok(fields)) = (kind, fields) {
                *stand_in = password::sort_out(fields);
            }
        }
        self.refuse_repeats();
        self
    }

    /// The server sees the rows a batch at a time, so rows that collide are found here.
    fn refuse_repeats(&mut self) {
        let mut first_places: HashMap<(&str, String), Place> = HashMap::new();
        let mut shared_paths = Vec::new();
        for row in &mut self.rows {
            let Ok(fields) = &row.fields else { continue };
            if row.texts("groups").any(|own| shared_paths.iter().any(|path: &Value| path == own)) {
                row.fields = Err("groups: two groups have the path of one of these".into());
                continue;
            }
            let claim = |key: &'static str| {
                let value = fields.get(key)?.as_str()?;
                let is_login = matches!(key, "username" | "email");
                Some((
                    key,
                    if is_login {
                        ("login", LoginName::new(value).as_str().to_owned())
                    } else {
                        (key, value.to_owned())
                    },
                ))
            };
            let claims: Vec<_> = ["username", "email", "sub", "client_id", "path"]
                .into_iter()
                .filter_map(claim)
                .collect();
            match claims.iter().find_map(|(key, claim)| Some((key, first_places.get(claim)?))) {
                // Its members cannot be told from the other's, and must not get the wrong roles.
                Some((&"path", place)) => {
                    let problem =
                        format!("path: {place} has the same one; rename one of the groups");
                    shared_paths.extend(fields.get("path").cloned());
                    row.fields = Err(problem);
                }
                Some((key, place)) => row.fields = Err(format!("{key}: {place} has the same one")),
                None => first_places
                    .extend(claims.into_iter().map(|(_, claim)| (claim, row.place.clone()))),
            }
        }
    }
}

/// Finds the line of each offset in a text, for offsets that mostly rise.
struct Lines<'a> {
    text: &'a [u8],
    offset: usize,
    line: usize,
}

impl<'a> Lines<'a> {
    fn new(text: &'a str) -> Self {
        Self { text: text.as_bytes(), offset: 0, line: 1 }
    }

    fn at(&mut self, offset: usize) -> usize {
        if offset < self.offset {
            (self.offset, self.line) = (0, 1);
        }
        let passed = self.text.get(self.offset..offset).unwrap_or_default();
        self.line += passed.iter().filter(|byte| **byte == b'\n').count();
        self.offset = offset;
        self.line
    }
}
