//! A list of users in JSON, such as Auth0's exports of profiles and of password hashes. Each member
//! is read as the column of that name would be.

use std::collections::{HashMap, HashSet};

use csv::StringRecord;
use serde_json::{Map, Value, value::RawValue};

use super::{
    Kind, Parsed, ReadOptions, Row, cells,
    headings::Heading,
    json::{self, Places, scalar},
    table::{self, Table},
};

pub(super) fn read(
    text: &str,
    users: &[&RawValue],
    options: &ReadOptions,
) -> Result<Parsed, String> {
    let (mut places, mut aside) = (Places::new(None, text), Parsed::default());
    let (mut header, mut columns, mut rows) = (StringRecord::new(), HashMap::new(), Vec::new());
    let mut empty_members = HashSet::new();
    for user in users {
        let place = places.of(user);
        let members = match json::object(user) {
            Ok(members) => members,
            Err(problem) => {
                aside.rows.push(Row::new(place, Kind::User, Err(problem)));
                continue;
            }
        };
        // Never a single cell, which a table takes for a title.
        let mut cells = vec![String::new(); header.len().max(2)];
        for (name, value) in flattened(members) {
            let Some((heading, text)) = Heading::of(&name).zip(cell(&value)) else {
                let note = format!("the member `{name:.60}` is not one that Annal knows");
                aside.notes.add(place.clone(), note);
                continue;
            };
            let column = *columns.entry(heading.name).or_insert_with(|| {
                header.push_field(&name);
                header.len() - 1
            });
            if cells::content(&text).is_none() {
                empty_members.insert((rows.len(), column));
            }
            cells.resize(cells.len().max(column + 1), String::new());
            cells.get_mut(column).into_iter().for_each(|cell| cell.clone_from(&text));
        }
        rows.push((place.line, StringRecord::from(cells)));
    }
    table::find_header([&header].into_iter()).ok_or(
        "this JSON is no Keycloak realm export, which has `realm` or `users`, \
         and no list of users with a `username` or `email`",
    )?;
    let empty_members = Some(empty_members);
    let mut parsed =
        Table { header_line: 1, header, rows, has_optional_usernames: true, empty_members }
            .users(options)?;
    parsed.notes.0.append(&mut aside.notes.0);
    parsed.rows.append(&mut aside.rows);
    parsed.rows.sort_by_key(|row| row.place.line);
    Ok(parsed)
}

/// A user's members, with what Auth0 and Okta put in nested objects brought to the top.
fn flattened(mut user: Map<String, Value>) -> Map<String, Value> {
    // The export of password hashes has the parts of the id, and may have names only in a list.
    if let Some(stored) = user.get("_id").and_then(|id| id.get("$oid")).cloned() {
        let id = scalar(&user.remove("alt_id").unwrap_or(stored)).unwrap_or_default();
        user.remove("_id");
        user.entry("user_id").or_insert(format!("auth0|{id}").into());
    }
    let identifiers = user.remove("identifiers").unwrap_or_default();
    for identifier in identifiers.as_array().into_iter().flatten() {
        let Some(kind) = identifier.get("type").and_then(Value::as_str) else { continue };
        for (part, name) in [("value", kind.to_owned()), ("verified", format!("{kind}_verified"))] {
            if let Some(value) = identifier.get(part) {
                user.entry(name).or_insert(value.clone());
            }
        }
    }
    for name in ["profile", "address"] {
        if user.get(name).is_some_and(Value::is_object)
            && let Some(Value::Object(members)) = user.remove(name)
        {
            user.extend(members);
        }
    }
    user
}

fn cell(value: &Value) -> Option<String> {
    match value {
        Value::Array(items) => {
            Some(items.iter().map(scalar).collect::<Option<Vec<_>>>()?.join("\n"))
        }
        Value::Object(members) => scalar(members.get("$date")?),
        value => scalar(value),
    }
}
