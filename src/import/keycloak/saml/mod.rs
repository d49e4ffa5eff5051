//! A Keycloak SAML client, as one of Annal's.

mod attributes;
mod endpoints;
mod keys;
mod mappers;
mod name_id;
mod role_list;

use annal_events::{SamlSettings, TimeSpan};
pub(super) use mappers::{attributes_read, mappers_of};
pub(super) use name_id::entities_with_persistent_ids;
use serde_json::{Map, Value, json};

use super::{
    client_representation::{Client, usable_id},
    is_placeholder, protections,
    realm::Realm,
};

const MAX_LIFESPAN: u32 = 30 * 86_400;

/// Attributes of a client, each with what is lost if it is `true`.
const SWITCHES: [(&str, &str); 3] = [
    ("saml.artifact.binding", "the artifact binding"),
    ("saml.allow.ecp.flow", "the ECP flow"),
    ("saml.onetimeuse.condition", "its OneTimeUse condition"),
];

/// The report's notes about one client.
struct Notes<'a> {
    client: &'a Client,
    note: &'a mut dyn FnMut(String),
}

impl Notes<'_> {
    fn add(&mut self, text: &str) {
        (self.note)(format!("client `{:.100}`: {text}", self.client.client_id));
    }

    fn lost(&mut self, what: &str, why: &str) {
        self.add(&format!("{what} is not carried over: {why}"));
    }
}

pub(super) fn fields(
    client: &Client,
    realm: &Realm,
    note: &mut impl FnMut(String),
) -> Option<Map<String, Value>> {
    let notes = &mut Notes { client, note };
    let mut saml = SamlSettings { entity_id: client.client_id.clone(), ..SamlSettings::default() };
    endpoints::fill(&mut saml, client, notes)?;
    let is_safe = keys::fill(&mut saml, client, realm, notes);
    let mappers = mappers_of(client, &realm.scopes, &mut |what, why| notes.lost(what, why));
    name_id::fill(&mut saml, client, realm, &mappers, notes);
    let mut claims = attributes::claims(client, realm, &mappers, notes);
    // The scope lets a request ask for the address as its NameID. It must add no attribute.
    let may_ask_for_email = name_id::may_ask_for_email(&saml);
    for name in ["email", "email_verified"].into_iter().filter(|_| may_ask_for_email) {
        claims.entry(name).or_insert("null".into());
    }

    let id = usable_id(&client.client_id);
    if id != client.client_id {
        notes.add(&format!("its entity ID is no client_id, so the client is called `{id}`"));
    }
    let switches = SWITCHES.into_iter().filter(|(name, _)| client.is_on(name));
    for what in switches.map(|(_, what)| what).chain(protections::of_login(client)) {
        notes.add(&format!("{what} is not carried over"));
    }
    if client.consent_required {
        notes.lost("its consent page", "Annal asks for no consent to a SAML application");
    }
    (notes.note)(
        "the realm's SAML certificate is not carried over; give each SAML application the tenant's, from /saml/metadata"
            .into(),
    );
    let fields = [
        ("client_id", json!(id)),
        ("client_name", json!(client.display_name())),
        ("client_uri", json!(endpoints::home(client))),
        ("disabled", json!(client.enabled == Some(false) || !is_safe)),
        ("grant_types", json!([])),
        // Keycloak sends only what mappers give, and Annal's usual scopes would add to that.
        ("scope", json!(if may_ask_for_email { "email" } else { "openid" })),
        ("claims", json!((!claims.is_empty()).then_some(claims))),
        ("id_token_ttl", json!(lifespan(client, notes))),
        ("saml", json!(saml)),
    ];
    let given = fields.into_iter().filter(|(_, value)| !value.is_null());
    Some(given.map(|(key, value)| (key.to_owned(), value)).collect())
}

fn lifespan(client: &Client, notes: &mut Notes) -> Option<TimeSpan> {
    let text = client.attribute("saml.assertion.lifespan").trim();
    if matches!(text, "" | "0" | "-1") {
        return None;
    }
    let seconds = text.parse().ok().filter(|seconds| (1..=MAX_LIFESPAN).contains(seconds));
    if seconds.is_none() {
        notes.lost("its assertion lifespan", &format!("expected 1 to {MAX_LIFESPAN} seconds"));
    }
    seconds.map(TimeSpan::seconds)
}

/// Keycloak turns these switches on for a client that does not state them.
fn is_on_by_default(client: &Client, name: &str) -> bool {
    !client.attributes.contains_key(name) || client.is_on(name)
}

/// A text that is neither empty nor a placeholder.
fn stated(text: &str) -> Option<&str> {
    Some(text).filter(|text| !text.trim().is_empty() && !is_placeholder(text))
}
