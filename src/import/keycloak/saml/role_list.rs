//! What Keycloak's role list mapper gives: realm roles and client roles in one list, by name alone.

use std::collections::{BTreeMap, BTreeSet};

use itertools::Itertools;

use super::mappers::Kind;
use crate::import::keycloak::{
    cel::{self, quoted},
    claim_parts::{VisibleRoles, roles},
    client_representation::{Client, usable_id},
    mapper::Mapper,
    realm::Realm,
};

/// The new name of each role that a mapper renames, by the client whose role it is.
type Renames<'a> = BTreeMap<Option<&'a str>, BTreeMap<&'a str, &'a str>>;

pub(super) fn expression(client: &Client, realm: &Realm, mappers: &[Mapper]) -> String {
    let of_kind = |kind: Kind| mappers.iter().filter(move |own| Kind::of(own) == kind);
    let mut renames = Renames::new();
    for mapper in of_kind(Kind::RoleName) {
        let (owner, role) = role_named(mapper.get("role"), realm);
        renames.entry(owner).or_default().entry(role).or_insert(mapper.get("new.role.name"));
    }
    let of = |owner: Option<&str>, only: Option<&BTreeSet<String>>| {
        let held = roles(owner, only);
        let Some(names) = renames.get(&owner) else { return held };
        let entries = names.iter().map(|(old, new)| format!("{}: {}", quoted(old), quoted(new)));
        format!("{held}.map(role, {{{}}}[?role].orValue(role))", entries.format(", "))
    };

    let fixed = of_kind(Kind::HardcodedRole).map(|own| own.get("role").to_owned()).collect_vec();
    let mut lists = Vec::from_iter((!fixed.is_empty()).then(|| cel::list(&fixed)));
    if client.is_limited() {
        let visible = VisibleRoles::limited(&client.client_id, &realm.roles, &realm.scopes);
        lists.extend(visible.each().map(|(owner, only)| of(owner, only)));
    } else {
        let renamed = renames.keys().flatten().copied().collect_vec();
        lists.push(of(None, None));
        lists.extend(renamed.iter().map(|id| of(Some(id), None)));
        lists.push(of_all_clients_but(&renamed));
    }
    lists.retain(|list| list != "[]");
    lists.join(" + ")
}

/// A mapper writes a client's role as `CLIENT.ROLE`, and both may have dots of their own.
fn role_named<'a>(name: &'a str, realm: &'a Realm) -> (Option<&'a str>, &'a str) {
    let of_client = realm.roles.defined().filter_map(|(owner, role)| {
        let owner = owner.as_deref()?;
        (name.strip_prefix(owner)?.strip_prefix('.')? == role)
            .then_some((Some(owner), role.as_str()))
    });
    of_client.min().unwrap_or((None, name))
}

/// CEL cannot flatten lists, and naming each client would pass the limit on an expression's length.
/// So they are joined as text and split again, at a character that no role's name can hold.
fn of_all_clients_but(others: &[&str]) -> String {
    let others = others.iter().map(|id| usable_id(id)).collect_vec();
    let ids = match others.as_slice() {
        [] => "user.client_roles".to_owned(),
        _ => format!("user.client_roles.filter(id, !(id in {}))", cel::list(&others)),
    };
    format!(
        r#"{ids}.map(id, user.client_roles[id].join("\n")).join("\n").split("\n").filter(role, role != "")"#
    )
}
