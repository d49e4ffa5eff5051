//! The setup file: tenants, clients and users in TOML.

mod apply;
mod merge;
mod parse;

use std::{fmt::Display, path::Path};

pub use apply::Change;

use annal_events::{ClientId, TenantId};
use serde_json::{Map, Value};

use crate::{
    Error,
    domain::{Caller, Domain, Failure, Refusal, fields::FieldError},
    text_file,
};

pub const MAX_BYTES: u64 = 16 * 1024 * 1024;

/// A setup file that is well-formed. Whether its values are allowed is for the commands to say.
pub struct SetupFile {
    /// Without its folder. A file is compared with the last one of this name.
    name: String,
    tenants: Vec<TenantEntry>,
}

struct TenantEntry {
    id: TenantId,
    entry: Entry,
    clients: Vec<(ClientId, Entry)>,
    users: Vec<(String, Entry)>,
}

/// One table of the file.
struct Entry {
    fields: Map<String, Value>,
    /// The line of its header.
    line: usize,
    /// The line of each key and list item, by its path.
    lines: Vec<(String, usize)>,
    /// Why its password could not be read from the environment. That matters only for a new user.
    unset_password: Option<Mistake>,
}

/// What is wrong in a setup file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {error}")]
pub struct Mistake {
    pub line: usize,
    pub error: FieldError,
}

impl Refusal for Mistake {}

impl Entry {
    /// Places `error` at its key, or else at the nearest thing that encloses it.
    fn mistake(&self, error: FieldError) -> Mistake {
        let encloses = |path: &str| {
            error
                .key
                .strip_prefix(path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        let nearest =
            self.lines.iter().filter(|(path, _)| encloses(path)).max_by_key(|(path, _)| path.len());
        Mistake { line: nearest.map_or(self.line, |(_, line)| *line), error }
    }
}

impl SetupFile {
    /// Reads a file, and the variables that its `*_env` keys name.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&name_of(path), &read_text(path)?, &|variable| std::env::var(variable).ok())
            .map_err(|mistake| rejected(path, mistake))
    }

    pub fn parse(
        name: &str,
        text: &str,
        environment: &dyn Fn(&str) -> Option<String>,
    ) -> Result<Self, Mistake> {
        parse::tenants(text, environment).map(|tenants| Self { name: name.to_owned(), tenants })
    }

    pub fn tenants(&self) -> impl Iterator<Item = &TenantId> {
        self.tenants.iter().map(|tenant| &tenant.id)
    }

    /// What applying the file would change, from a full rehearsal on a copy of the state.
    pub async fn plan(
        &self,
        domain: &Domain,
        caller: &Caller,
    ) -> Result<Vec<Change>, Failure<Mistake>> {
        apply::tenants(&domain.rehearsal(), caller, self).await
    }

    /// Applies what has changed in the file. It is planned first, so that a mistake anywhere leaves
    /// everything as it was.
    pub async fn apply(
        &self,
        domain: &Domain,
        caller: &Caller,
    ) -> Result<Vec<Change>, Failure<Mistake>> {
        self.plan(domain, caller).await?;
        apply::tenants(domain, caller, self).await
    }
}

pub fn read_text(path: &Path) -> Result<String, Error> {
    text_file::read(path, MAX_BYTES)
}

pub fn rejected(path: &Path, mistake: impl Display) -> Error {
    Error::new(format!("{}, {mistake}\nNothing in this file was applied.", path.display()))
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
