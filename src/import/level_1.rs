//! Fitting rows to a log at format level 1, which has no groups, attributes or mapped claims.

use std::collections::HashMap;

use itertools::Itertools;
use serde_json::{Map, Value, json};

use super::{Kind, Parsed, Row};

const UNTIL: &str = "until `annal upgrade finalize`";
const USER_KEYS: &[&str] = &["groups", "attributes"];
/// `scope` is older, but it names the scopes that are left out.
const CLIENT_KEYS: &[&str] = &[
    "scope",
    "default_scopes",
    "claims",
    "groups_in",
    "own_roles_only",
    "subject_type",
    "sector_identifier",
    "access_token_ttl",
    "id_token_ttl",
    "refresh_token_ttl",
    "grant_ttl",
];

type Fields = Map<String, Value>;

impl Parsed {
    pub fn needs_level_2(&self) -> bool {
        let needs = |row: &Row| match row.kind {
            Kind::Group | Kind::Scope => true,
            Kind::User => row.has_any(USER_KEYS),
            Kind::Client => row.has_any(CLIENT_KEYS),
        };
        self.rows.iter().any(needs)
    }

    /// Gives users the roles of their groups, and leaves out the rest of what is newer, with notes.
    pub fn reduce_to_level_1(&mut self) {
        // By path, with the roles of the groups above, which always come first.
        let mut groups: HashMap<String, Fields> = HashMap::new();
        for Row { place, kind, fields, .. } in &mut self.rows {
            let Ok(fields) = fields else { continue };
            let text = |key: &str| fields.get(key).and_then(Value::as_str).unwrap_or_default();
            let (name, path, id) =
                (text("name").to_owned(), text("path").to_owned(), text("client_id").to_owned());
            let inherited = texts(fields.get("groups")).filter_map(|path| groups.get(path));
            for group in inherited.collect_vec() {
                add_roles(fields, group);
            }
            let mut note = |text: String| self.notes.add(place.clone(), text);
            let mut remove = |keys: &[&'static str]| {
                let is_lost = |key: &&str| fields.remove(*key).is_some_and(|it| it != json!([]));
                keys.iter().copied().filter(is_lost).collect_vec()
            };
            match kind {
                Kind::Group => {
                    note(format!(
                        "the log takes no groups {UNTIL}, so their members get their roles instead"
                    ));
                    groups.insert(path, fields.clone());
                }
                Kind::Scope => note(format!("the scope `{name:.60}` is left out {UNTIL}")),
                Kind::User => remove(USER_KEYS).into_iter().for_each(|key| {
                    note(format!(
                        "the {key} of users are left out {UNTIL}; then import again with --update"
                    ))
                }),
                Kind::Client => {
                    let keys = remove(CLIENT_KEYS).join(", ");
                    if !keys.is_empty() {
                        note(format!(
                            "client `{id:.60}`: these settings are left out, and cannot be set {UNTIL}: {keys}"
                        ));
                    }
                }
            }
        }
        self.rows
            .retain(|row| matches!(row.kind, Kind::User | Kind::Client) || row.fields.is_err());
    }
}

impl Row {
    fn has_any(&self, keys: &[&str]) -> bool {
        self.fields.as_ref().is_ok_and(|fields| keys.iter().any(|key| fields.contains_key(*key)))
    }
}

fn texts(list: Option<&Value>) -> impl Iterator<Item = &str> {
    list.and_then(Value::as_array).into_iter().flatten().filter_map(Value::as_str)
}

fn add_roles(holder: &mut Fields, group: &Fields) {
    let unite = |own: &mut Value, more: Option<&Value>| {
        *own = texts(Some(own)).chain(texts(more)).sorted().dedup().collect();
    };
    unite(holder.entry("roles").or_insert(json!([])), group.get("roles"));
    let Value::Object(own) = holder.entry("client_roles").or_insert(json!({})) else { return };
    for (client, roles) in
        group.get("client_roles").and_then(Value::as_object).into_iter().flatten()
    {
        unite(own.entry(client).or_insert(json!([])), Some(roles));
    }
}
