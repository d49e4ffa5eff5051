//! A Keycloak realm export: one file, or a folder with the users in files of their own.

mod attributes;
mod cel;
mod claim_parts;
mod claims;
mod client;
mod client_representation;
mod client_scopes;
mod client_tokens;
mod client_uris;
mod credential;
mod files;
mod groups;
mod lifespans;
mod mapper;
mod part;
mod protections;
mod realm;
mod roles;
mod saml;
mod user;

use std::collections::BTreeSet;

use annal_domain::password::Lookalike;
use files::File;
pub(super) use files::{files_in, realm_file_beside};
use itertools::Itertools;
use part::{Part, entry_as, has_realm};
use realm::Realm;
use serde_json::value::RawValue;

use super::{Kind, Parsed, ReadOptions, Row, json};

/// Keycloak's own realm, which every export of all realms has.
const MASTER: &str = "master";
pub(super) fn is_export(value: &RawValue) -> bool {
    json::members(value).is_some_and(|members| has_realm(&members))
}

/// Keycloak fills in `${NAME}` from its environment when it reads a realm file.
fn is_placeholder(text: &str) -> bool {
    text.contains('$') && Lookalike::of(text) == Some(Lookalike::Placeholder)
}

pub(super) fn read_file(
    text: &str,
    values: &[&RawValue],
    options: &ReadOptions,
) -> Result<Parsed, String> {
    read_realm(Part::all(None, text, values), &[], options)
}

pub(super) fn read(files: &[File], options: &ReadOptions) -> Result<Parsed, String> {
    let parts: Vec<_> = files.iter().map(Part::of_file).flatten_ok().try_collect()?;
    if parts.is_empty() {
        return Err("this folder holds no Keycloak realm export".into());
    }
    read_realm(parts, &[], options)
}

/// Reads only the users in `text`, with the groups and roles that `realm` defines.
pub(super) fn read_users(
    text: &str,
    realm: &File,
    options: &ReadOptions,
) -> Result<Parsed, String> {
    read_realm(Part::all(None, text, &json::values(text)?), &Part::of_file(realm)?, options)
}

fn read_realm(
    mut parts: Vec<Part>,
    beside: &[Part],
    options: &ReadOptions,
) -> Result<Parsed, String> {
    let mut parsed = Parsed::default();
    let realms: BTreeSet<String> = parts.iter().map(|part| part.realm.clone()).collect();
    let realm = choose(&realms, options.realm.as_deref())?;
    for other in parts.extract_if(.., |part| part.realm != realm) {
        let note = format!("the realm `{:.60}` is not read; --realm chooses it", other.realm);
        parsed.notes.add(other.start(), note);
    }
    let defined = Realm::read(&parts.iter().chain(beside).collect_vec())?;
    defined.groups.add_rows(&defined.roles, &defined.mapped.all, &mut parsed);
    if beside.is_empty() {
        defined.scopes.add_rows(&defined.used_scopes, &defined.roles, &mut parsed);
    }
    // Such a file names composite roles, and says nothing of what they contain.
    let is_users_file = |part: &Part| {
        part.members.len() == 2
            && part.members.contains_key("realm")
            && part.members.contains_key("users")
    };
    let lacks_realm_file = parts.iter().chain(beside).all(is_users_file);

    for kind in [Kind::Client, Kind::User] {
        for part in &parts {
            let mut places = part.places();
            for entry in part.list(if kind == Kind::User { "users" } else { "clients" })? {
                let place = places.of(entry);
                let mut note = |text: String| parsed.notes.add(place.clone(), text);
                let fields = match kind {
                    Kind::Client => {
                        entry_as(entry).map(|entry| client::fields(entry, &defined, &mut note))
                    }
                    _ if lacks_realm_file && holds_default_roles(entry) => {
                        return Err(format!(
                            "it has users but not the realm's own file, `{realm:.60}-realm.json`, which says what their roles contain; import the export's whole folder"
                        ));
                    }
                    _ => entry_as(entry).and_then(|entry| {
                        user::fields(entry, &defined, options.date_order, &mut note)
                    }),
                };
                parsed.rows.extend(fields.transpose().map(|fields| Row::new(place, kind, fields)));
            }
        }
    }
    let has_users = parsed.rows.iter().any(|row| row.kind == Kind::User);
    for part in parts.iter().filter(|part| !is_users_file(part)) {
        part.note_losses(&mut parsed, has_users)?;
    }
    Ok(parsed)
}

fn choose<'a>(realms: &'a BTreeSet<String>, wanted: Option<&str>) -> Result<&'a str, String> {
    let names = || realms.iter().take(20).map(|realm| format!("`{realm:.60}`")).join(", ");
    let fits = |realm: &&String| {
        wanted.map_or(realms.len() == 1 || *realm != MASTER, |name| *realm == name)
    };
    realms.iter().filter(fits).exactly_one().map(String::as_str).map_err(|_| match wanted {
        Some(name) => format!("it has no realm `{name}`, only {}", names()),
        None => format!("it holds {} realms ({}); choose one with --realm", realms.len(), names()),
    })
}

/// Whether a user has the composite role that Keycloak gives to everyone.
fn holds_default_roles(user: &RawValue) -> bool {
    let roles = json::members(user)
        .and_then(|user| json::parse::<Vec<String>>(user.get("realmRoles")?, "").ok());
    roles.is_some_and(|roles| roles.iter().any(|role| role.starts_with("default-roles-")))
}
