//! What one file of an export says of one realm.

use annal_domain::command::patch;
use serde::de::DeserializeOwned;
use serde_json::{Value, value::RawValue};

use super::{files::File, protections};
use crate::import::{
    Parsed, Place,
    json::{self, Members, Places},
};

/// The members of users and clients that Keycloak also reads from `"true"` and `"false"`.
const FLAGS: &str = "enabled emailVerified publicClient bearerOnly consentRequired standardFlowEnabled \
                     serviceAccountsEnabled implicitFlowEnabled directAccessGrantsEnabled \
                     authorizationServicesEnabled fullScopeAllowed frontchannelLogout";

pub(super) struct Part<'a> {
    pub(super) realm: String,
    pub(super) whole: &'a RawValue,
    pub(super) members: Members<'a>,
    pub(super) file: Option<&'a str>,
    pub(super) text: &'a str,
}

pub(super) fn has_realm(members: &Members) -> bool {
    members.contains_key("realm") || members.contains_key("users")
}

pub(super) fn entry_as<T: DeserializeOwned>(entry: &RawValue) -> Result<T, String> {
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
    pub(super) fn of_file(File { name, text }: &'a File) -> Result<Vec<Self>, String> {
        let values = json::values(text).map_err(|problem| format!("{name}, {problem}"))?;
        Ok(Self::all(Some(name), text, &values))
    }

    pub(super) fn all(file: Option<&'a str>, text: &'a str, values: &[&'a RawValue]) -> Vec<Self> {
        let part = |whole: &&'a RawValue| {
            let members = json::members(whole).filter(has_realm)?;
            let realm = members.get("realm").and_then(|name| json::parse(name, "realm").ok());
            Some(Self { realm: realm.unwrap_or_default(), whole, members, file, text })
        };
        values.iter().filter_map(part).collect()
    }

    pub(super) fn places(&self) -> Places<'a> {
        Places::new(self.file, self.text)
    }

    pub(super) fn start(&self) -> Place {
        self.places().of(self.whole)
    }

    pub(super) fn member<T: DeserializeOwned + Default>(&self, name: &str) -> Result<T, String> {
        let Some(value) = self.members.get(name) else { return Ok(T::default()) };
        json::parse(value, name)
            .map_err(|problem| format!("{}: {problem}", self.places().of(value)))
    }

    pub(super) fn list(&self, name: &str) -> Result<Vec<&'a RawValue>, String> {
        let Some(list) = self.members.get(name) else { return Ok(Vec::new()) };
        serde_json::from_str(list.get())
            .map_err(|_| format!("{}: {name}: expected a list", self.places().of(list)))
    }

    pub(super) fn note_losses(&self, parsed: &mut Parsed, has_users: bool) -> Result<(), String> {
        let (notes, mut places) = (&mut parsed.notes, self.places());
        notes.add(
            self.start(),
            "the realm's own settings, keys, flows and sessions are not carried over",
        );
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
