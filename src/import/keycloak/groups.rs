//! Keycloak's tree of groups, as Annal's groups: each subgroup is a member of its parent.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use annal_domain::command::patch::check_line;
use annal_projections::LoginName;
use itertools::Itertools;
use serde::Deserialize;
use serde_json::{Value, json, value::RawValue};

use super::roles::{RoleGraph, Roles};
use crate::import::{
    Kind, Parsed, Place, Row, group_names,
    json::{self, Places},
};

#[derive(Default, Deserialize)]
#[serde(default)]
struct Representation {
    name: String,
    path: Option<String>,
    description: Option<String>,
    attributes: BTreeMap<String, Value>,
    #[serde(flatten)]
    roles: Roles,
}

struct Group {
    place: Place,
    path: String,
    parent: Option<String>,
    own: Representation,
}

/// Parents come before their subgroups.
#[derive(Default)]
pub(super) struct Groups {
    all: Vec<Group>,
    /// Each group's path, by every way in which a user may spell it.
    paths: HashMap<String, String>,
}

impl Groups {
    pub(super) fn add(
        &mut self,
        entries: &[&RawValue],
        parent: Option<&str>,
        places: &mut Places,
    ) -> Result<(), String> {
        for entry in entries {
            let place = places.of(entry);
            let own: Representation =
                json::parse(entry, "groups").map_err(|problem| format!("{place}: {problem}"))?;
            let joined = format!("{}/{}", parent.unwrap_or_default(), own.name);
            // Keycloak ignores the stated path, but it shows whether a `/` in a name is escaped.
            let stated =
                own.path.clone().filter(|path| own.name.contains('/') && path.starts_with('/'));
            let path = stated.unwrap_or_else(|| joined.clone()).replace(char::is_control, " ");
            for spelling in own.path.clone().into_iter().chain([joined]) {
                self.paths.entry(spelling).or_insert_with(|| path.clone());
            }
            self.paths.insert(path.clone(), path.clone());
            self.all.push(Group { place, path: path.clone(), parent: parent.map(Into::into), own });
            if let Some(list) = json::members(entry).unwrap_or_default().get("subGroups") {
                let below: Vec<&RawValue> = serde_json::from_str(list.get())
                    .map_err(|_| format!("{}: subGroups: expected a list", places.of(list)))?;
                self.add(&below, Some(&path), places)?;
            }
        }
        Ok(())
    }

    /// A group that the export does not have is an error, since its roles would be lost.
    pub(super) fn path_of(&self, spelling: &str) -> Result<&str, String> {
        let path = self.paths.get(&format!("/{}", spelling.trim_start_matches('/')));
        path.map(String::as_str).ok_or_else(|| {
            format!("groups: `{spelling:.100}` is not in this export, so its roles are unknown; import the folder that has the realm's file too")
        })
    }

    /// `mapped` are the attributes that mappers read.
    pub(super) fn add_rows(
        &self,
        graph: &RoleGraph,
        mapped: &BTreeSet<String>,
        parsed: &mut Parsed,
    ) {
        for (Group { place, path, parent, own }, name) in self.all.iter().zip(self.names()) {
            let mut note = |text: String| parsed.notes.add(place.clone(), text);
            if name != group_names::storable(&own.name) {
                note(group_names::collision_note(path, &name));
            } else if name != own.name {
                note(format!(
                    "Annal cannot store the name of the group `{path:.100}`, so it is called `{name:.100}` here"
                ));
            }
            for attribute in own.attributes.keys() {
                let effect = if mapped.contains(attribute) {
                    ", and a mapper gave it to members as a claim"
                } else {
                    ""
                };
                note(format!("the group attribute `{attribute:.60}` is not carried over{effect}"));
            }
            let description =
                own.description.as_ref().map(|text| text.split_whitespace().join(" "));
            let description = description.filter(|text| !text.is_empty()).filter(|text| {
                let fits = check_line("description", text, 1000).is_ok();
                (!fits).then(|| {
                    note(format!("the description of the group `{path:.100}` is not carried over"))
                });
                fits
            });
            let fields = [
                ("name", json!(name)),
                ("path", json!(path)),
                ("groups", json!(parent.as_slice())),
            ];
            let fields = fields
                .into_iter()
                .chain(description.map(|text| ("description", json!(text))))
                .chain(graph.fields(&own.roles, &mut note))
                .map(|(key, value)| (key.to_owned(), value));
            parsed.rows.push(Row::new(place.clone(), Kind::Group, Ok(fields.collect())));
        }
    }

    /// Those that share a name are named after their paths, whatever the order of the file.
    fn names(&self) -> Vec<String> {
        let mut names =
            self.all.iter().map(|group| group_names::storable(&group.own.name)).collect_vec();
        let counts = names.iter().map(|name| LoginName::new(name)).counts();
        let mut taken: HashSet<LoginName> =
            counts.into_iter().filter(|(_, count)| *count == 1).map(|(name, _)| name).collect();
        let sharing = names
            .iter_mut()
            .zip(&self.all)
            .filter(|(name, _)| !taken.contains(&LoginName::new(name)));
        for (name, group) in
            sharing.sorted_by_key(|(_, group)| (group.parent.is_some(), &group.path))
        {
            *name =
                group_names::from_path(&group.path, |name| taken.contains(&LoginName::new(name)));
            taken.insert(LoginName::new(name));
        }
        names
    }
}
