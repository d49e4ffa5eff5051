//! The NameID by which a SAML client knows its users, which must not change.

use std::collections::{BTreeSet, HashMap};

use annal_events::{NameIdFormat, SamlSettings};
use serde::{Deserialize, de::IgnoredAny};
use serde_json::value::RawValue;

use super::{
    Notes,
    mappers::{Kind, attribute, property},
};
use crate::import::keycloak::{client_representation::Client, mapper::Mapper, realm::Realm};

/// Keycloak keeps a user's persistent NameID in an attribute whose name is this and an entity ID,
/// or `*` for all applications.
const PERSISTENT: &str = "saml.persistent.name.id.for.";

/// The applications that Keycloak has given this user a persistent NameID for.
pub(in crate::import::keycloak) fn entities_with_persistent_ids(
    user: &RawValue,
) -> BTreeSet<String> {
    #[derive(Deserialize)]
    struct User {
        attributes: HashMap<String, IgnoredAny>,
    }
    let text = Some(user.get()).filter(|text| text.contains(PERSISTENT));
    let user = text.and_then(|text| serde_json::from_str::<User>(text).ok());
    let names = user.into_iter().flat_map(|user| user.attributes.into_keys());
    names.filter_map(|name| Some(name.strip_prefix(PERSISTENT)?.to_owned())).collect()
}

pub(super) fn fill(
    saml: &mut SamlSettings,
    client: &Client,
    realm: &Realm,
    mappers: &[Mapper],
    notes: &mut Notes,
) {
    let mut format = match client.attribute("saml_name_id_format") {
        "email" => NameIdFormat::Email,
        "persistent" => NameIdFormat::Persistent,
        "transient" => NameIdFormat::Transient,
        _ => NameIdFormat::Unspecified,
    };
    let mappers: Vec<_> = mappers.iter().filter(|own| Kind::of(own) == Kind::NameId).collect();
    let is_for =
        |own: &Mapper, format: NameIdFormat| own.get("mapper.nameid.format") == format.uri();
    let has_persistent_ids = realm.persistent_name_ids.contains(&client.client_id);
    saml.force_name_id_format = client.is_on("saml_force_name_id_format");
    if has_persistent_ids && !saml.force_name_id_format && format != NameIdFormat::Persistent {
        // `username` is what a client has if nobody chose, so the ids were made at its own request.
        if format == NameIdFormat::Unspecified && mappers.is_empty() {
            format = NameIdFormat::Persistent;
            notes.add("its NameID format becomes persistent, since its users have such NameIDs; if it knows them by username, set saml.name_id_format to unspecified and unset saml.name_id");
        } else {
            notes.lost(
                "each user's persistent NameID",
                "the client has another format; if it asks for persistent ones, set saml.name_id",
            );
        }
    }
    for other in mappers.iter().filter(|own| !is_for(own, format) && !saml.force_name_id_format) {
        notes.lost(
            &format!("the mapper `{:.60}`", other.name),
            "saml.name_id is only for the client's own format",
        );
    }
    saml.name_id_format = Some(format);
    saml.name_id = match mappers.iter().find(|own| is_for(own, format)) {
        Some(mapper) => Some(
            property(mapper).unwrap_or_else(|| first(&attribute(mapper.get("user.attribute")).0)),
        ),
        None => (format == NameIdFormat::Persistent).then(|| persistent(&client.client_id)),
    };
}

/// Keycloak answers a request for `emailAddress` unless another format is forced.
pub(super) fn may_ask_for_email(saml: &SamlSettings) -> bool {
    !saml.force_name_id_format && saml.name_id_format != Some(NameIdFormat::Email)
}

/// A user who has none yet is new to the application, and `null` gives them Annal's own.
fn persistent(entity_id: &str) -> String {
    let [(own, has_own), (shared, has_shared)] =
        [entity_id, "*"].map(|of| attribute(&format!("{PERSISTENT}{of}")));
    format!("{has_own} ? {own} : {has_shared} ? {shared} : null")
}

/// An attribute is a list for some users and a single value for others.
fn first(value: &str) -> String {
    format!("type({value}) == list ? {value}[0] : {value}")
}
