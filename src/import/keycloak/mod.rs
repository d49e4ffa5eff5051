//! A Keycloak realm export: one file, or a folder with the users in files of their own.

mod client;
mod client_representation;
mod client_uris;
mod credential;
mod files;
mod protections;
mod roles;
mod user;

use std::collections::BTreeSet;

use annal_domain::{command::patch, password::Lookalike};
use files::File;
pub(super) use files::{files_in, realm_file_beside};
use itertools::Itertools;
use roles::{Definitions, Group, RoleGraph};
use serde::de::DeserializeOwned;
use serde_json::{Value, value::RawValue};

use super::{
    Kind, Parsed, Place, ReadOptions, Row,
    json::{self, Members, Places},
};

/// Keycloak's own realm, which every export of all realms has.
const MASTER: &str = "master";
/// The members of users and clients that Keycloak also reads from `"true"` and `"false"`.
const FLAGS: &str = "enabled emailVerified publicClient bearerOnly consentRequired standardFlowEnabled \
                     serviceAccountsEnabled implicitFlowEnabled directAccessGrantsEnabled \
                     authorizationServicesEnabled fullScopeAllowed frontchannelLogout";

/// What one file says of one realm.
struct Part<'a> {
    realm: String,
    whole: &'a RawValue,
    members: Members<'a>,
    file: Option<&'a str>,
    text: &'a str,
}

pub(super) fn is_export(value: &RawValue) -> bool {
    json::members(value).is_some_and(|members| has_realm(&members))
}

fn has_realm(members: &Members) -> bool {
    members.contains_key("realm") || members.contains_key("users")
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
    let mut graph = RoleGraph::default();
    for part in parts.iter().chain(beside) {
        graph.add(&part.member::<Definitions>("roles")?, &part.member::<Vec<Group>>("groups")?);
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
                    Kind::Client => entry_as(entry).map(|entry| client::fields(entry, &mut note)),
                    Kind::User if lacks_realm_file && holds_default_roles(entry) => {
                        return Err(format!(
                            "it has users but not the realm's own file, `{realm:.60}-realm.json`, which says what their roles contain; import the export's whole folder"
                        ));
                    }
                    Kind::User => entry_as(entry).and_then(|entry| {
                        user::fields(entry, &graph, options.date_order, &mut note)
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

fn entry_as<T: DeserializeOwned>(entry: &RawValue) -> Result<T, String> {
    let mut members = json::object(entry)?;
    for (_, value) in
        members.iter_mut().filter(|(key, _)| FLAGS.split(' ').any(|flag| flag == *key))
    {
        if let Some(flag) = value.as_str().and_then(|text| text.to_lowercase().parse().ok()) {
            *value = Value::Bool(flag);
        }
    }
    patch::read(members.into(), "", &[]).map_err(|error| error.to_string())
}

impl<'a> Part<'a> {
    fn of_file(File { name, text }: &'a File) -> Result<Vec<Self>, String> {
        let values = json::values(text).map_err(|problem| format!("{name}, {problem}"))?;
        Ok(Self::all(Some(name), text, &values))
    }

    fn all(file: Option<&'a str>, text: &'a str, values: &[&'a RawValue]) -> Vec<Self> {
        let part = |whole: &&'a RawValue| {
            let members = json::members(whole).filter(has_realm)?;
            let realm = members.get("realm").and_then(|name| json::parse(name, "realm").ok());
            Some(Self { realm: realm.unwrap_or_default(), whole, members, file, text })
        };
        values.iter().filter_map(part).collect()
    }

    fn places(&self) -> Places<'a> {
        Places::new(self.file, self.text)
    }

    fn start(&self) -> Place {
        self.places().of(self.whole)
    }

    fn member<T: DeserializeOwned + Default>(&self, name: &str) -> Result<T, String> {
        let Some(value) = self.members.get(name) else { return Ok(T::default()) };
        json::parse(value, name)
            .map_err(|problem| format!("{}: {problem}", self.places().of(value)))
    }

    fn list(&self, name: &str) -> Result<Vec<&'a RawValue>, String> {
        let Some(list) = self.members.get(name) else { return Ok(Vec::new()) };
        serde_json::from_str(list.get())
            .map_err(|_| format!("{}: {name}: expected a list", self.places().of(list)))
    }

    fn note_losses(&self, parsed: &mut Parsed, has_users: bool) -> Result<(), String> {
        let (notes, mut places) = (&mut parsed.notes, self.places());
        notes.add(self.start(), "the realm's own settings, keys, flows, client scopes and sessions are not carried over");
        if !has_users {
            notes.add(
                self.start(),
                "the export has no users; if they are in files beside it, import the folder",
            );
        }
        for (name, what) in [
            ("identityProviders", "identity providers"),
            ("federatedUsers", "users of an external store"),
        ] {
            for entry in self.list(name)? {
                notes.add(places.of(entry), format!("{what} are not carried over"));
            }
        }
        let components = self.members.get("components").and_then(|value| json::members(value));
        if let Some(entry) =
            components.unwrap_or_default().get("org.keycloak.storage.UserStorageProvider")
        {
            notes.add(places.of(entry), "LDAP and other user federation is not carried over");
        }
        for (member, what) in protections::of_realm(&self.members) {
            let place = places.of(self.members.get(member).unwrap_or(&self.whole));
            notes.add(place, format!("{what} is not carried over"));
        }
        for (key, value) in json::overridden(self.whole) {
            notes.add(places.of(value), format!("the key `{key:.60}` is repeated below, and as in Keycloak only its last value counts"));
        }
        Ok(())
    }
}
