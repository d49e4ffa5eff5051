//! A SAML client's mappers, as the `claims` that become the attributes of its assertions.

use std::collections::BTreeMap;

use annal_domain::client::check_claims;
use annal_events::ClaimMapping;
use itertools::Itertools;
use serde_json::{Map, Value};

use super::{
    Notes,
    mappers::{Kind, attribute, property},
    role_list,
};
use crate::import::keycloak::{
    cel::quoted, client_representation::Client, is_placeholder, mapper::Mapper, realm::Realm,
};

/// What one mapper gives, in CEL.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Values {
    /// For an attribute that no other mapper adds to. It may read what the user lacks.
    alone: String,
    /// A list for every user, to be joined with those of other mappers.
    as_list: String,
}

pub(super) fn claims(
    client: &Client,
    realm: &Realm,
    mappers: &[Mapper],
    notes: &mut Notes,
) -> Map<String, Value> {
    let mut by_name: BTreeMap<&str, Vec<Values>> = BTreeMap::new();
    for mapper in mappers {
        let name = mapper.get("attribute.name");
        match values(mapper, || role_list::expression(client, realm, mappers)) {
            Ok(None) => {}
            Ok(Some(values)) => {
                by_name.entry(name).or_default().push(values);
                note_labels(mapper, name, notes);
            }
            Err(why) => notes.lost(&format!("the mapper `{:.60}`", mapper.name), why),
        }
    }
    let mut claims = Map::new();
    for (name, all) in by_name {
        let value = match all.into_iter().unique().collect_vec().as_slice() {
            [only] => only.alone.clone(),
            several => several.iter().map(|own| &own.as_list).join(" + "),
        };
        let one = [(name.to_owned(), ClaimMapping::Expression(value.clone()))].into();
        match check_claims("claims", &one) {
            Ok(()) => _ = claims.insert(name.to_owned(), value.into()),
            Err(error) => notes.lost(&format!("the attribute `{name:.100}`"), &error.problem),
        }
    }
    claims
}

/// There are none if the mapper gives no attribute of its own. The error says why it cannot be kept.
fn values(mapper: &Mapper, roles: impl Fn() -> String) -> Result<Option<Values>, &'static str> {
    let list = |value: String| Values { alone: value.clone(), as_list: value };
    let values = match (Kind::of(mapper), property(mapper)) {
        (Kind::HardcodedRole | Kind::RoleName | Kind::NameId, _) => return Ok(None),
        (Kind::Unknown, _) => return Err("Annal has no such kind of mapper"),
        (Kind::Attribute | Kind::Property, Some(field)) => {
            Values { as_list: format!("(has({field}) ? [{field}] : [])"), alone: field }
        }
        (Kind::Property, None) => return Err("Annal does not have that property of a user"),
        (Kind::Attribute, None) => {
            let (value, has) = attribute(mapper.get("user.attribute"));
            let as_list = format!("({has} ? (type({value}) == list ? {value} : [{value}]) : [])");
            Values { alone: value, as_list }
        }
        (Kind::Hardcoded, _) => match mapper.get("attribute.value") {
            text if is_placeholder(text) => return Err("its value is a placeholder"),
            text => Values { alone: quoted(text), as_list: format!("[{}]", quoted(text)) },
        },
        (Kind::Groups, _) if mapper.is_on("full.path") => list("user.group_paths".into()),
        (Kind::Groups, _) => list("user.direct_groups".into()),
        (Kind::RoleList, _) => list(roles()),
    };
    Ok(Some(values))
}

/// A few applications find an attribute by its FriendlyName, or check its NameFormat.
fn note_labels(mapper: &Mapper, name: &str, notes: &mut Notes) {
    if !["", name].contains(&mapper.get("friendly.name")) {
        notes.lost("the FriendlyName of an attribute", "Annal sends only its Name");
    }
    let is_same = match mapper.get("attribute.nameformat") {
        "URI Reference" => name.contains(':'),
        "Unspecified" => false,
        _ => !name.contains(':'),
    };
    if !is_same {
        notes.lost(
            "the NameFormat of an attribute",
            "Annal states `uri` for a name that is a URI, and otherwise `basic`",
        );
    }
}
