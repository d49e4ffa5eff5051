//! The setup file: tenants, clients and users in TOML.

mod apply;
mod merge;
mod outline;
mod parse;
mod plan;
mod prune;
mod step;
#[cfg(test)]
mod tests;
mod variables;

use std::{collections::HashMap, fmt::Display, path::Path};

use annal_domain::{
    Caller, Domain, Failure, Refusal,
    command::patch::{FieldError, Patch},
    resource::{Description, kinds},
    secret::Secret,
};
use annal_events::TenantId;
use annal_projections::LoginName;
use annal_system::{Error, text_file};
use outline::{Excerpt, Outline};
pub use plan::{Change, LeftEnabled, Plan};
use serde_json::{Map, Value};
use variables::{Environment, Variables};

pub const MAX_BYTES: u64 = 16 * 1024 * 1024;
/// In a file from a tenant's administrator, the most text that is parsed at once. It is what one
/// call of the admin API may carry.
const MAX_EXCERPT: usize = 1024 * 1024;

type Applied<T = ()> = Result<T, Failure<SetupError>>;

/// A setup file that is well-formed. Whether its values are allowed is for the commands to say.
pub struct SetupFile {
    /// Without its folder. A file is compared with the last one of this name.
    name: String,
    text: Secret,
    variables: Variables,
    tenants: Vec<TenantEntry>,
    prunes: bool,
}

struct TenantEntry {
    id: TenantId,
    entry: Entry,
    lists: HashMap<&'static str, Vec<Stored>>,
}

impl TenantEntry {
    fn list(&self, name: &str) -> &[Stored] {
        self.lists.get(name).map_or(&[], Vec::as_slice)
    }
}

/// A client or user, as it is kept until its turn comes.
enum Stored {
    Excerpt(Excerpt),
    /// One in a list such as `users = [{ ... }]`, which was parsed with its tenant.
    Inline(Box<Entry>),
}

/// One table of the file.
#[derive(Clone)]
struct Entry {
    fields: Map<String, Value>,
    /// The line of its header.
    line: usize,
    /// The line of each key and list item, by its path.
    lines: Vec<(String, usize)>,
    /// Why its password could not be read from the environment. That matters only for a new user.
    unset_password: Option<SetupError>,
}

/// What is wrong in a setup file, and where.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {line}: {error}")]
pub struct SetupError {
    pub line: usize,
    pub error: FieldError,
}

impl Refusal for SetupError {}

impl Entry {
    /// Places `error` at its key, or else at the nearest thing that encloses it.
    fn error_at(&self, error: FieldError) -> SetupError {
        let encloses = |path: &str| {
            error
                .key
                .strip_prefix(path)
                .is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
        };
        let nearest =
            self.lines.iter().filter(|(path, _)| encloses(path)).max_by_key(|(path, _)| path.len());
        SetupError { line: nearest.map_or(self.line, |(_, line)| *line), error }
    }
}

impl Stored {
    fn entry(&self, file: &str, list: &str) -> Result<Entry, SetupError> {
        match self {
            Self::Excerpt(excerpt) => parse::member(file, excerpt, list),
            Self::Inline(entry) => Ok(Entry::clone(entry)),
        }
    }
}

impl SetupFile {
    /// Reads a file, and the variables that its `*_env` keys name.
    pub fn read(path: &Path) -> Result<Self, Error> {
        Self::parse(&name_of(path), &read_text(path)?, &|variable| std::env::var(variable).ok())
            .map_err(|error| rejected(path, error))
    }

    pub fn parse(name: &str, text: &str, environment: Environment) -> Result<Self, SetupError> {
        Self::from_outline(name, text, Outline::of(text), environment)
    }

    /// The same for a tenant's administrator, who must not use up memory that all tenants share.
    pub fn parse_bounded(
        name: &str,
        text: &str,
        environment: Environment,
    ) -> Result<Self, SetupError> {
        let outline = Outline::of(text);
        if let Some(line) = outline.excerpts().find_map(|excerpt| excerpt.exceeds(MAX_EXCERPT)) {
            let problem = "a client, a user, and the rest of the file may each take 1 MiB; \
                           give each client and user a header of its own, such as [[tenants.users]]";
            return Err(SetupError { line, error: FieldError::new("TOML", problem) });
        }
        Self::from_outline(name, text, outline, environment)
    }

    fn from_outline(
        name: &str,
        text: &str,
        outline: Outline,
        environment: Environment,
    ) -> Result<Self, SetupError> {
        let (tenants, mut variables) = (parse::tenants(text, outline)?, Variables::default());
        for tenant in &tenants {
            for kind in kinds() {
                let (Description { plural, key, secrets, .. }, mut names) =
                    (kind.description(), HashMap::new());
                for stored in tenant.list(plural) {
                    let mut entry = stored.entry(text, plural)?;
                    kind.check_name(&Patch(entry.fields.clone()))
                        .map_err(|error| entry.error_at(error))?;
                    entry.claim(key, entry.name::<String>(key)?, &mut names)?;
                    for secret in *secrets {
                        variables.fetch(&entry, secret, environment);
                        variables.read_variable(&mut entry, secret)?.map_or(Ok(()), Err)?;
                    }
                }
            }
            let mut usernames = HashMap::new();
            for stored in tenant.list("users") {
                let mut entry = stored.entry(text, "users")?;
                variables.fetch(&entry, "password", environment);
                variables.read_variable(&mut entry, "password")?;
                let username: String = entry.name("username")?;
                entry.claim("username", LoginName::new(&username), &mut usernames)?;
            }
        }
        Ok(Self {
            name: name.to_owned(),
            text: Secret::new(text),
            variables,
            tenants,
            prunes: false,
        })
    }

    /// Whether applying it disables the users and clients that it once listed and no longer does.
    pub fn pruning(self, prunes: bool) -> Self {
        Self { prunes, ..self }
    }

    /// A resource's name, and its other keys with the secrets that its variables hold.
    fn resource(
        &self,
        description: &Description,
        stored: &Stored,
    ) -> Result<(String, Entry), SetupError> {
        let mut entry = stored.entry(self.text.expose(), description.plural)?;
        let name = entry.name(description.key)?;
        entry.fields.remove(description.key);
        for secret in description.secrets {
            self.variables.read_variable(&mut entry, secret)?.map_or(Ok(()), Err)?;
        }
        Ok((name, entry))
    }

    fn user(&self, stored: &Stored) -> Result<(String, Entry), SetupError> {
        let mut entry = stored.entry(self.text.expose(), "users")?;
        entry.unset_password = self.variables.read_variable(&mut entry, "password")?;
        Ok((entry.name("username")?, entry))
    }

    pub fn tenants(&self) -> impl Iterator<Item = &TenantId> {
        self.tenants.iter().map(|tenant| &tenant.id)
    }

    /// What applying the file would change, from a dry run on a copy of the state.
    pub async fn plan(&self, domain: &Domain, caller: &Caller) -> Applied<Plan> {
        self.plan_in(&domain.sandbox(), caller).await
    }

    /// The same in a sandbox of the caller's, which is left as the file would leave the state.
    pub async fn plan_in(&self, sandbox: &Domain, caller: &Caller) -> Applied<Plan> {
        apply::tenants(sandbox, caller, self).await
    }

    /// Applies what has changed in the file. It is planned first, so that an error anywhere leaves
    /// everything as it was.
    pub async fn apply(&self, domain: &Domain, caller: &Caller) -> Applied<Plan> {
        self.plan(domain, caller).await?;
        apply::tenants(domain, caller, self).await
    }
}

pub fn read_text(path: &Path) -> Result<String, Error> {
    text_file::read(path, MAX_BYTES)
}

pub fn rejected(path: &Path, error: impl Display) -> Error {
    Error::new(format!("{}, {error}\nNothing in this file was applied.", path.display()))
}

pub fn name_of(path: &Path) -> String {
    path.file_name().unwrap_or_default().to_string_lossy().into_owned()
}
