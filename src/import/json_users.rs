//! A list of users in JSON, such as Auth0's exports of profiles and of password hashes. Each member
//! is read as the column of that name would be.

use std::collections::{HashMap, HashSet};

use csv::StringRecord;
use serde_json::{Map, Value, value::RawValue};

use super::{
    Kind, Parsed, ReadOptions, Row, cells,
    headings::{Heading, attribute_in},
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
    let (mut empty_members, mut typed_fields) = (HashSet::new(), Vec::new());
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
        let mut members = flattened(members);
        typed_fields
            .push(take_typed(&mut members, &mut |note| aside.notes.add(place.clone(), note)));
        for (name, value) in members {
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
    let mut parsed = Table {
        header_line: 1,
        header,
        rows,
        has_optional_usernames: true,
        empty_members,
        typed_fields,
    }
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

/// Takes out the attributes, which keep their types, and a list of groups, whose names may hold commas.
fn take_typed(user: &mut Map<String, Value>, note: &mut impl FnMut(String)) -> Map<String, Value> {
    let (mut typed, mut attributes) = (Map::new(), Map::new());
    let is_name =
        |item: &Value| item.as_str().is_some_and(|name| !name.to_lowercase().contains(",dc="));
    user.retain(|name, value| {
        let is_groups = Heading::of(name).is_some_and(|heading| heading.key == "groups");
        match (attribute_in(name), &*value) {
            (Some(name), _) => _ = attributes.insert(name.into(), value.take()),
            (None, Value::Object(all)) if name == "attributes" => attributes.extend(all.clone()),
            (None, Value::Array(names)) if is_groups && names.iter().all(is_name) => {
                typed.insert("groups".into(), value.take());
            }
            _ => return true,
        }
        false
    });
    attributes.retain(|name, value| {
        let items = value.as_array().map_or(std::slice::from_ref(&*value), Vec::as_slice);
        let is_flat = items.iter().all(|item| scalar(item).is_some());
        if !is_flat {
            note(format!("the attribute `{name:.60}` is left out where it is nested"));
        }
        is_flat
    });
    typed.extend((!attributes.is_empty()).then(|| ("attributes".into(), attributes.into())));
    typed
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
