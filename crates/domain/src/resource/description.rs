//! How a resource is named and presented.

use serde::Serialize;

#[derive(Serialize)]
pub struct Description {
    /// Its command, as in `annal client`.
    pub singular: &'static str,
    /// Its route, as in `/admin/clients`, and its list in a setup file and in a replay.
    pub plural: &'static str,
    /// The key that holds its name.
    pub key: &'static str,
    /// The parameter of `/admin/events` and `/admin/replay` that selects one by its name.
    pub filter: &'static str,
    /// The keys of its view that a request may send back, and that are ignored.
    pub read_only: &'static [&'static str],
    /// The keys that a setup file may also give as `KEY_env`, and that are never shown.
    pub secrets: &'static [&'static str],
    /// The keys that name people. Reading them is recorded, and the log remembers only a digest of what
    /// a setup file said of them.
    pub personal: &'static [&'static str],
    /// The keys that a setup file applies later than the others.
    #[serde(skip)]
    pub deferred: &'static [(&'static str, Deferral)],
    /// When a setup file changes the first key, it applies the others again, though they are unchanged.
    pub reapplied: &'static [(&'static str, &'static [&'static str])],
    /// The keys that a list and a replay show, separated by spaces.
    pub columns: &'static str,
    pub replay_columns: &'static str,
    /// The settings that the console's form shows first. The others are folded away.
    pub main_settings: &'static [&'static str],
    /// The SVG path of its icon in the console, 24 units square.
    pub icon: &'static str,
    /// The command line's shorthands for `--set`.
    #[serde(skip)]
    pub flags: &'static [Flag],
    pub wording: Wording,
}

impl Description {
    /// The indefinite article before `singular`.
    pub fn article(&self) -> &'static str {
        if self.singular.starts_with(['a', 'e', 'i', 'o', 'u']) { "an" } else { "a" }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Deferral {
    /// It may name another resource of this kind, which stands further down in the file.
    AfterItsKind,
    /// It names users.
    AfterUsers,
    /// It keeps users out. A new resource has it from the start. On one that is in use it changes only
    /// after the users have their new groups, so that nobody loses their tokens in between.
    ChangeAfterUsers,
}

#[derive(Serialize)]
pub struct Wording {
    /// What these are, as a sentence.
    pub purpose: &'static str,
    /// A heading for the action of creating one, and the same for deleting one.
    pub create: &'static str,
    pub delete: &'static str,
    /// What follows from disabling one, as a sentence, and the same for enabling and deleting.
    pub when_disabled: &'static str,
    pub when_enabled: &'static str,
    pub when_deleted: &'static str,
    /// Calls of the command line, each on a line that begins with two spaces.
    pub examples: &'static str,
}

pub struct Flag {
    pub name: &'static str,
    /// The key that it sets.
    pub key: &'static str,
    pub value: FlagValue,
    pub help: &'static str,
}

pub enum FlagValue {
    /// It takes a value, which the help calls by this name.
    One(&'static str),
    /// The same, and it may be repeated.
    Many(&'static str),
    /// It takes the name of a text file, which holds the value.
    File,
    /// It takes a whole number.
    Number,
    Switch,
    /// The value is read from a prompt or from standard input. It excludes the switch of this name.
    Secret {
        instead_of: &'static str,
    },
}
