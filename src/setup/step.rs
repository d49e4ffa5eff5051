//! Comparing one entry with what its file said last time.
//!
//! An entry is compared with what the file said last time, never with the present state, so a
//! restart does not undo what an operator changed since. Each entry is marked as applied only
//! after its change: a crash between the two leaves a change that the next start repeats to no effect.

use annal_domain::{
    Caller, Command, Domain, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch},
    resource::kinds,
    setup_entry::MarkApplied,
};
use annal_events::{Digest, UserId};
use annal_projections::{LoginName, SetupEntry, Versioned};
use serde_json::{Map, Value, json};

use super::{Applied, Change, Entry, SetupError, merge};

/// Set in what a file is remembered to have said of an entry, once it is pruned from that file.
/// If the pruning disabled its user or client, the value is the epoch that this began.
pub(super) const REMOVED: &str = "removed";

/// The keys that count only when a user is created.
const INITIAL: [&str; 4] = ["password", "password_hash", "sub", "totp"];

/// One tenant of one file.
#[derive(Clone, Copy)]
pub(super) struct Within<'a> {
    pub(super) domain: &'a Domain,
    pub(super) caller: &'a Caller,
    pub(super) file: Digest,
}

/// One entry on its way into the log.
pub(super) struct Step<'a> {
    pub(super) domain: &'a Domain,
    pub(super) caller: &'a Caller,
    file: Digest,
    pub(super) entry: &'a Entry,
    kind: &'static str,
    pub(super) name: &'a str,
    id: Digest,
    /// What the entry says, in the form that is remembered.
    said: Map<String, Value>,
    /// The keys whose items are remembered only as digests.
    personal: &'static [&'static str],
    pub(super) last: Option<Versioned<SetupEntry>>,
    /// Whether a lock that came after its pruning is not this entry's to lift.
    is_locked: bool,
}

impl<'a> Within<'a> {
    pub(super) fn new(domain: &'a Domain, caller: &'a Caller, file_name: &str) -> Self {
        // A tenant's administrator must not be able to change what the operator's file is compared with.
        let by = if caller.is_operator() { "operator" } else { "user" };
        let file = domain.secrets.digest("setup file", &caller.tenant, [by, file_name]);
        Self { domain, caller, file }
    }

    pub(super) fn entry_id(&self, kind: &str, name: &str) -> Digest {
        let folded = (kind == "user").then(|| LoginName::new(name));
        let name = folded.as_ref().map_or(name, LoginName::as_str);
        self.domain.secrets.digest("setup entry", &self.caller.tenant, [kind, name])
    }

    pub(super) fn step(&self, entry: &'a Entry, kind: &'static str, name: &'a str) -> Step<'a> {
        let Self { domain, caller, file } = *self;
        let id = self.entry_id(kind, name);
        let mut said = entry.fields.clone();
        said.retain(|key, _| kind != "user" || !INITIAL.contains(&key.as_str()));
        let description = kinds().map(|own| own.description()).find(|own| own.singular == kind);
        for key in description.into_iter().flat_map(|own| own.secrets) {
            if let Some(secret) = said.get_mut(*key) {
                *secret = json!(domain.secrets.digest(
                    "setup secret",
                    &caller.tenant,
                    [name, &secret.to_string()]
                ));
            }
        }
        let personal = description.map_or(&[][..], |own| own.personal);
        for key in personal {
            for person in said.get_mut(*key).and_then(Value::as_array_mut).into_iter().flatten() {
                *person = digest_of_person(domain, caller, person);
            }
        }
        let last = domain.find::<SetupEntry>(caller, &id);
        let is_locked =
            last.as_ref().is_some_and(|last| self.is_locked_since_pruned(last, kind, name));
        Step { domain, caller, file, entry, kind, name, id, said, personal, last, is_locked }
    }
}

fn digest_of_person(domain: &Domain, caller: &Caller, name: &Value) -> Value {
    let name = LoginName::new(name.as_str().unwrap_or_default());
    json!(domain.secrets.digest("setup person", &caller.tenant, [name.as_str()]))
}

impl Step<'_> {
    /// Those among `named` whom the file listed `before`.
    fn listed_before<'v>(&self, before: &Value, named: impl Iterator<Item = &'v Value>) -> Value {
        let was_listed = |name: &&Value| {
            before
                .as_array()
                .is_some_and(|all| all.contains(&digest_of_person(self.domain, self.caller, name)))
        };
        named.filter(was_listed).cloned().collect()
    }

    /// Each key that is new, different or gone, with what was said of it before. A file that is new
    /// is compared with what others said, and removes nothing.
    fn edits(&self) -> Vec<(&String, Option<&Value>)> {
        let own = self.last.as_ref().and_then(|last| last.said_by(self.file));
        let before =
            |key: &str| own.map_or_else(|| self.last.as_ref()?.last_said(key), |own| own.get(key));
        let gone = own
            .into_iter()
            .flat_map(Map::keys)
            .filter(|key| !self.said.contains_key(*key) && *key != REMOVED);
        let keys = self.said.keys().chain(gone).map(|key| (key, before(key)));
        let keys = keys.filter(|(key, _)| !self.is_locked || *key != "disabled");
        keys.filter(|(key, before)| self.said.get(*key) != *before).collect()
    }

    /// The edits, carried over to `current`. A key that is gone goes back to its default.
    pub(super) fn changes(&self, current: Value) -> Patch {
        let change = |(key, before): (&String, Option<&Value>)| {
            // `scope` is a list, whichever way it is written.
            let read = |value: Option<&Value>| match value {
                Some(Value::String(text)) if key == "scope" => {
                    text.split(' ').filter(|scope| !scope.is_empty()).collect()
                }
                value => value.cloned().unwrap_or_default(),
            };
            let after = read(self.entry.fields.get(key));
            let (held, mut before) = (read(current.get(key)), read(before));
            if before.is_array() && self.personal.contains(&key.as_str()) {
                before = self.listed_before(
                    &before,
                    [&held, &after].into_iter().filter_map(Value::as_array).flatten(),
                );
            }
            let is_compound = after.is_array() || after.is_object();
            (key.clone(), if is_compound { merge::edited(&held, &before, &after) } else { after })
        };
        Patch(self.edits().into_iter().map(change).collect())
    }

    /// The line of the plan for this entry, unless there is nothing to say.
    pub(super) fn describe(&self, action: &'static str) -> Option<Change> {
        let keys: Vec<String> = self.edits().into_iter().map(|(key, _)| key.clone()).collect();
        let (kind, tenant, name) = (self.kind, self.caller.tenant.clone(), self.name.to_owned());
        (action == "create" || !keys.is_empty()).then_some(Change {
            action,
            kind,
            tenant,
            name,
            keys,
        })
    }

    pub(super) async fn run(
        &self,
        command: impl Command<Outcome = (), Refusal = ChangeRefusal>,
    ) -> Applied {
        self.domain.execute(self.caller, command).await.map_err(|failure| self.located(failure))
    }

    pub(super) async fn mark(&self, user: Option<UserId>) -> Applied {
        let command = MarkApplied { id: self.id, file: self.file, user, fields: self.said.clone() };
        Ok(self.domain.mark_applied(self.caller, command).await?)
    }

    pub(super) fn located(&self, failure: Failure<ChangeRefusal>) -> Failure<SetupError> {
        let error = match failure {
            Failure::Fault(fault) => return fault.into(),
            Failure::Refused(ChangeRefusal::Invalid(error) | ChangeRefusal::Taken(error)) => error,
            Failure::Refused(other) => FieldError::new(self.kind, other.to_string()),
        };
        self.entry.error_at(error).into()
    }
}
