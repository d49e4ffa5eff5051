//! Reading users and clients out of another system's file: CSV, or a Keycloak realm export.

mod columns;
mod csv;
mod dates;
mod keycloak;
mod keycloak_client;
mod keycloak_credential;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, HashMap};

use annal_projections::LoginName;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

pub const MAX_BYTES: u64 = 1024 * 1024 * 1024;
/// The most rows in one request to the server.
pub const MAX_BATCH: usize = 2000;
/// The most of them with a password that the server must hash, which takes it a while.
pub const MAX_PASSWORDS_IN_BATCH: usize = 100;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    User,
    Client,
}

/// A user or client under the setup file's names, or why the file's entry is not one.
pub struct Row {
    pub line: usize,
    pub kind: Kind,
    pub fields: Result<Map<String, Value>, String>,
}

/// What a file holds.
#[derive(Default)]
pub struct Parsed {
    pub rows: Vec<Row>,
    /// What is not carried over, each with the lines that it concerns.
    pub notes: BTreeMap<String, Vec<usize>>,
}

/// What the server makes of one row.
#[derive(Serialize, Deserialize, JsonSchema)]
pub struct Verdict {
    pub status: Status,
    /// What is wrong with a bad one, or what was left out of another.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Status {
    New,
    Exists,
    Bad,
}

impl Parsed {
    /// Reads either kind of file. An error means that no row of it can be trusted.
    pub fn read(text: &str) -> Result<Self, String> {
        let is_json = text.trim_start().trim_start_matches('[').trim_start().starts_with('{');
        let mut parsed = if is_json { keycloak::read(text)? } else { csv::read(text)? };
        parsed.refuse_repeats();
        Ok(parsed)
    }

    pub fn note(&mut self, line: usize, text: impl Into<String>) {
        let lines = self.notes.entry(text.into()).or_default();
        lines.extend((lines.last() != Some(&line)).then_some(line));
    }

    /// The server sees the rows a batch at a time, so rows that collide are found here.
    fn refuse_repeats(&mut self) {
        let mut first_lines: HashMap<(&str, String), usize> = HashMap::new();
        for row in &mut self.rows {
            let Ok(fields) = &row.fields else { continue };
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
            let claims: Vec<_> =
                ["username", "email", "sub", "client_id"].into_iter().filter_map(claim).collect();
            match claims.iter().find_map(|(key, claim)| Some((key, first_lines.get(claim)?))) {
                Some((key, line)) => {
                    row.fields = Err(format!("{key}: line {line} has the same one"))
                }
                None => first_lines.extend(claims.into_iter().map(|(_, claim)| (claim, row.line))),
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
