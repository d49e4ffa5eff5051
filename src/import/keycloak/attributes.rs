//! A Keycloak user's attributes, as standard claims and as Annal's attributes.

use std::collections::{BTreeMap, BTreeSet};

use annal_domain::{command::patch::check_line, user::attributes};
use annal_events::Attributes;
use serde_json::{Map, Value, json};

use super::{is_placeholder, mapper::Mapper};
use crate::import::{DateOrder, cells, headings, json};

/// The attributes in which Keycloak itself keeps standard claims.
const STANDARD: &str = "middleName nickname profile picture website gender birthdate zoneinfo locale \
                        updatedAt phoneNumber phoneNumberVerified formatted street locality region \
                        postal_code country";

/// The attributes that the realm's mappers read.
#[derive(Default)]
pub(super) struct Mapped {
    pub(super) all: BTreeSet<String>,
    as_lists: BTreeSet<String>,
}

impl Mapped {
    pub(super) fn add(&mut self, mapper: &Mapper) {
        if let Some(name) = mapper.attribute() {
            self.as_lists.extend(mapper.is_on("multivalued").then(|| name.to_owned()));
            self.all.insert(name.to_owned());
        }
    }
}

pub(super) fn fields(
    own: &BTreeMap<String, Value>,
    mapped: &Mapped,
    date_order: Option<DateOrder>,
    note: &mut impl FnMut(String),
) -> Map<String, Value> {
    let (mut fields, mut kept) = (Map::new(), Attributes::default());
    for (name, value) in own {
        let values = value.as_array().map_or(std::slice::from_ref(value), Vec::as_slice);
        let texts: Option<Vec<String>> = values.iter().map(json::scalar).collect();
        let is_fit = |texts: &Vec<String>| {
            attributes::check_name("", name).is_ok()
                && !texts.iter().any(|text| is_placeholder(text))
        };
        let Some(texts) = texts.filter(is_fit) else {
            note(format!("the user attribute `{name:.60}` is not carried over"));
            continue;
        };
        let Some(first) = texts.first() else { continue };
        let is_claim = headings::claim_of(name).map(|key| {
            cells::content(first).is_none_or(|text| {
                fits(key, text) && cells::fill(&mut fields, key, text, date_order).is_ok()
            })
        });
        if is_claim == Some(false) {
            note(format!(
                "the user attribute `{name:.60}` is kept, but its value does not fit the standard claim"
            ));
        }
        let is_list = texts.len() > 1 || mapped.as_lists.contains(name);
        let is_standard = is_claim == Some(true) && STANDARD.split(' ').any(|own| own == name);
        if !is_standard || is_list || mapped.all.contains(name) {
            kept.0.insert(name.clone(), if is_list { json!(texts) } else { json!(first) });
        }
    }
    // A photo in an attribute must not keep its user from moving in.
    while attributes::check(&kept).is_err() {
        let largest = kept.0.iter().max_by_key(|(_, value)| value.to_string().len());
        let Some(name) = largest.map(|(name, _)| name.clone()) else { break };
        note(format!(
            "the user attribute `{name:.60}` is not carried over where a user's attributes exceed the limit"
        ));
        kept.0.remove(&name);
    }
    if !kept.0.is_empty() {
        fields.insert("attributes".into(), json!(kept));
    }
    fields
}

/// Keycloak lets any text stand under these names, and that must not keep a user from moving in.
fn fits(key: &str, text: &str) -> bool {
    match key {
        "profile" | "picture" | "website" => {
            text.len() <= 2048
                && url::Url::parse(text).is_ok_and(|url| matches!(url.scheme(), "http" | "https"))
        }
        _ if key.starts_with("address.") => {
            check_line(key, &text.replace(['\r', '\n'], " "), 1024).is_ok()
        }
        _ => check_line(key, text, 255).is_ok(),
    }
}
