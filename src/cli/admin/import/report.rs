//! What `annal user import` prints.

use std::sync::Arc;

use serde::Serialize;

use crate::{
    cli::output::escape_line,
    import::{Kind, Notes, Place, Row, Status, Verdict},
};

/// How many rows of each list are printed for a person. `--json` has them all.
const SHOWN: usize = 200;

#[derive(Default, Serialize)]
pub(super) struct Report {
    /// Whether anything that the report counts as new or updated was written.
    written: bool,
    users: Counts,
    clients: Counts,
    #[serde(skip_serializing_if = "Counts::is_empty")]
    groups: Counts,
    #[serde(skip_serializing_if = "Counts::is_empty")]
    scopes: Counts,
    /// How many of the new users are disabled.
    arrive_disabled: usize,
    pub(super) bad: Vec<Listed>,
    /// Those that are already there, differ from their row, and are left as they are.
    different: Vec<Listed>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    updated: Vec<Listed>,
    notes: Notes,
}

#[derive(Default, Serialize)]
struct Counts {
    new: usize,
    /// Only with `--update`.
    #[serde(skip_serializing_if = "Option::is_none")]
    updated: Option<usize>,
    existing: usize,
    bad: usize,
}

impl Counts {
    fn is_empty(&self) -> bool {
        self.new + self.updated.unwrap_or(0) + self.existing + self.bad == 0
    }
}

/// A row that the report names.
#[derive(Serialize)]
pub(super) struct Listed {
    #[serde(skip_serializing_if = "Option::is_none")]
    file: Option<Arc<str>>,
    line: usize,
    kind: Kind,
    #[serde(skip_serializing_if = "Option::is_none")]
    problem: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    keys: Vec<String>,
}

impl Report {
    pub(super) fn new(written: bool, is_update: bool, notes: Notes) -> Self {
        let [users, groups, scopes] =
            [(); 3].map(|()| Counts { updated: is_update.then_some(0), ..Counts::default() });
        Self { written, users, groups, scopes, notes, ..Self::default() }
    }

    pub(super) fn add(
        &mut self,
        row: &Row,
        Verdict { status, mut detail, mut notes, keys }: Verdict,
    ) {
        let (Place { file, line }, kind) = (row.place.clone(), row.kind);
        let problem = detail.take_if(|_| status == Status::Bad);
        let listed = Listed { file, line, kind, problem, keys };
        let is_new = status == Status::New;
        let is_disabled =
            row.fields.as_ref().is_ok_and(|row| row.get("disabled") == Some(&true.into()));
        self.arrive_disabled += usize::from(is_new && is_disabled && kind == Kind::User);
        let counts = match kind {
            Kind::Group => &mut self.groups,
            Kind::Scope => &mut self.scopes,
            Kind::Client => &mut self.clients,
            Kind::User => &mut self.users,
        };
        match status {
            Status::New => counts.new += 1,
            Status::Exists => {
                counts.existing += 1;
                self.different.extend((!listed.keys.is_empty()).then_some(listed));
            }
            Status::Updated => {
                *counts.updated.get_or_insert(0) += 1;
                self.updated.push(listed);
            }
            Status::Bad => {
                counts.bad += 1;
                self.bad.push(listed);
            }
        }
        // A server of an earlier release sends only `detail`.
        if notes.is_empty() {
            notes.extend(detail);
        }
        notes.extend(row.stand_in.as_ref().and_then(|stand_in| stand_in.note(is_new)));
        notes.into_iter().for_each(|note| self.notes.add(row.place.clone(), note));
    }

    pub(super) fn for_people(&self) -> String {
        let mut lines = Vec::new();
        for (note, places) in &self.notes.0 {
            let [first, rest @ ..] = places.as_slice() else { continue };
            let more =
                if rest.is_empty() { String::new() } else { format!(" and {} more", rest.len()) };
            lines.push(format!("note: {note} ({first}{more})"));
        }
        let (imported, updated) = if self.written {
            ("imported", "updated")
        } else {
            ("ready to import", "ready to update")
        };
        for (rows, name, verb) in [
            (&self.updated, "updated", if self.written { "changed" } else { "would change" }),
            (&self.different, "different", "differs"),
            (&self.bad, "bad", ""),
        ] {
            lines.extend(rows.iter().take(SHOWN).map(|row| row.for_people(verb)));
            if rows.len() > SHOWN {
                lines.push(format!(
                    "and {} more {name} rows, which --json lists",
                    rows.len() - SHOWN
                ));
            }
        }
        for (name, kind, counts) in [
            ("Groups", Kind::Group, &self.groups),
            ("Scopes", Kind::Scope, &self.scopes),
            ("Clients", Kind::Client, &self.clients),
            ("Users", Kind::User, &self.users),
        ] {
            let Counts { new, existing, bad, .. } = counts;
            if kind != Kind::User && counts.is_empty() {
                continue;
            }
            let changed =
                counts.updated.map(|count| format!(" {count} {updated},")).unwrap_or_default();
            lines.push(format!(
                "{name}: {new} {imported},{changed} {existing} already there, {bad} bad."
            ));
            let advice = match (kind, counts.updated) {
                (Kind::Client, _) => "An import never changes a client.",
                (_, None) => "--update changes them.",
                (_, Some(_)) => "The notes say why they stay.",
            };
            if let count @ 1.. = self.different.iter().filter(|row| row.kind == kind).count() {
                lines.push(format!("{name} that differ from the file: {count}. {advice}"));
            }
        }
        if self.arrive_disabled > 0 {
            lines.push(format!("Users that arrive disabled: {}.", self.arrive_disabled));
        }
        lines.iter().map(|line| escape_line(line)).collect::<Vec<_>>().join("\n")
    }
}

impl Listed {
    fn for_people(&self, verb: &str) -> String {
        let place = Place { file: self.file.clone(), line: self.line };
        let kind = self.kind.singular();
        match &self.problem {
            Some(problem) => format!("{place}: {problem}"),
            None => format!("{place}: the {kind} {verb} in {}", self.keys.join(", ")),
        }
    }
}
