//! What one mapper puts into tokens, in CEL.

use std::collections::{BTreeMap, BTreeSet};

use annal_events::ClaimTarget;
use serde_json::{Value, json};

use super::{
    cel::{self, quoted},
    client_representation::{is_built_in, usable_id},
    client_scopes::ClientScopes,
    is_placeholder,
    mapper::{Kind, Mapper},
    roles::{Role, RoleGraph},
};

/// A claim, or a member of a nested one.
#[derive(Clone, PartialEq)]
pub(super) struct ClaimPart {
    pub(super) path: Vec<String>,
    pub(super) value: String,
    /// Whether the user has what `value` reads. A whole claim is left out without being asked.
    pub(super) is_present: Option<String>,
    /// What else must hold.
    pub(super) conditions: Vec<String>,
    /// Keycloak joins the lists that several mappers put in one place.
    pub(super) is_list: bool,
    pub(super) targets: Vec<ClaimTarget>,
}

/// The roles that a client may be told of. `None` stands for all.
pub(super) struct VisibleRoles {
    realm: Option<BTreeSet<String>>,
    clients: BTreeMap<String, Option<BTreeSet<String>>>,
}

impl VisibleRoles {
    pub(super) fn all<'a>(defined: impl Iterator<Item = &'a Role>) -> Self {
        let clients =
            defined.filter_map(|(client, _)| client.clone()).filter(|id| !is_built_in(id));
        Self { realm: None, clients: clients.map(|id| (id, None)).collect() }
    }

    /// A client's own roles and those of its scope mappings, with all that they contain.
    pub(super) fn limited(own: &str, graph: &RoleGraph, scopes: &ClientScopes) -> Self {
        let defined = graph.defined().filter(|(client, _)| client.as_deref() == Some(own)).cloned();
        let others = graph.expand(defined.chain(scopes.roles_mapped_to(own)));
        let (mut realm, mut clients) = (BTreeSet::new(), BTreeMap::<_, Option<BTreeSet<_>>>::new());
        for (client, role) in others {
            match client {
                None => _ = realm.insert(role),
                Some(id) if is_built_in(&id) => {}
                Some(id) => _ = clients.entry(id).or_default().get_or_insert_default().insert(role),
            }
        }
        clients.insert(own.to_owned(), None);
        Self { realm: Some(realm), clients }
    }

    /// Those of the realm, and then those of each client.
    pub(super) fn each(&self) -> impl Iterator<Item = (Option<&str>, Option<&BTreeSet<String>>)> {
        let of_clients = self.clients.iter().map(|(id, only)| (Some(id.as_str()), only.as_ref()));
        [(None, self.realm.as_ref())].into_iter().chain(of_clients)
    }

    /// `realm_access` and `resource_access`, where they hold more than the client's own roles.
    pub(super) fn standard_parts(&self) -> Vec<ClaimPart> {
        let targets = [ClaimTarget::IdToken, ClaimTarget::Userinfo, ClaimTarget::AccessToken];
        let Some(realm) = &self.realm else { return Vec::new() };
        let of_realm = (!realm.is_empty()).then(|| {
            ClaimPart::list(&["realm_access", "roles"], roles(None, Some(realm)), &targets)
        });
        let of_clients =
            self.clients.iter().filter(|_| self.clients.len() > 1).map(|(id, only)| {
                ClaimPart::list(
                    &["resource_access", id, "roles"],
                    roles(Some(id), only.as_ref()),
                    &targets,
                )
            });
        of_realm.into_iter().chain(of_clients).collect()
    }
}

pub(super) fn roles(client: Option<&str>, only: Option<&BTreeSet<String>>) -> String {
    let all = client.map_or_else(
        || "user.roles".to_owned(),
        |id| format!("user.client_roles[?{}].orValue([])", quoted(&usable_id(id))),
    );
    match only {
        None => all,
        Some(only) if only.is_empty() => "[]".to_owned(),
        Some(only) => format!("{all}.filter(role, role in {})", cel::list(only)),
    }
}

impl ClaimPart {
    fn new(path: Vec<String>, value: String, targets: Vec<ClaimTarget>) -> Self {
        Self { path, value, is_present: None, conditions: Vec::new(), is_list: false, targets }
    }

    fn list(path: &[&str], value: String, targets: &[ClaimTarget]) -> Self {
        let path = path.iter().copied().map(Into::into).collect();
        Self { is_list: true, ..Self::new(path, value, targets.to_vec()) }
    }

    pub(super) fn claim(&self) -> &str {
        self.path.first().map_or("", String::as_str)
    }

    /// The error says why the mapper cannot be kept.
    pub(super) fn of(mapper: &Mapper, visible: &VisibleRoles) -> Result<Vec<Self>, &'static str> {
        let part = Self::new(mapper.claim_path(), String::new(), mapper.targets());
        let parts = match mapper.kind() {
            Kind::Implied | Kind::Pairwise | Kind::Audience => return Ok(Vec::new()),
            Kind::Unknown | Kind::Address => return Err("Annal has no such kind of mapper"),
            _ if part.targets.is_empty() || part.path.is_empty() => return Ok(Vec::new()),
            Kind::Attribute | Kind::Property | Kind::FullName => vec![part.of_user(mapper)?],
            Kind::Hardcoded => vec![Self { value: cel::literal(&constant(mapper)?), ..part }],
            Kind::Groups => {
                let field = if mapper.is_on("full.path") { "group_paths" } else { "direct_groups" };
                vec![Self { value: format!("user.{field}"), is_list: true, ..part }]
            }
            Kind::RealmRoles => vec![part.of_roles(mapper, None, visible.realm.as_ref())],
            Kind::ClientRoles => match mapper.get("usermodel.clientRoleMapping.clientId") {
                "" => {
                    let each = visible.clients.iter();
                    each.map(|(id, only)| part.of_roles(mapper, Some(id), only.as_ref())).collect()
                }
                id if is_built_in(id) => {
                    return Err("it lists the roles of one of Keycloak's own clients");
                }
                id => {
                    let hidden = visible.realm.as_ref().map(|_| BTreeSet::new());
                    let only = visible.clients.get(id).unwrap_or(&hidden);
                    vec![part.of_roles(mapper, Some(id), only.as_ref())]
                }
            },
        };
        Ok(parts)
    }

    fn of_user(self, mapper: &Mapper) -> Result<Self, &'static str> {
        let is_list = mapper.kind() == Kind::Attribute && mapper.is_on("multivalued");
        let (source, is_present) = match (mapper.property(), mapper.attribute()) {
            (Some((field, _)), _) => (format!("user.{field}"), format!("has(user.{field})")),
            (None, Some(name)) => {
                let name = quoted(name);
                (format!("user.attributes[{name}]"), format!("{name} in user.attributes"))
            }
            (None, None) => return Err("Annal does not have that property of a user"),
        };
        let typed = |value: &str| match mapper.get("jsonType.label") {
            "JSON" => Err("an expression cannot read JSON from an attribute"),
            "int" | "long" => Ok(format!("int({value})")),
            "boolean" if value == "user.email_verified" => Ok(value.to_owned()),
            "boolean" => Ok(format!("({value} in [true, \"true\", \"True\", \"TRUE\"])")),
            "String" if value == "user.email_verified" => Ok(format!("string({value})")),
            _ => Ok(value.to_owned()),
        };
        // An attribute is a list for some users and a single value for others.
        let (all, first) = match mapper.attribute() {
            Some(_) => (
                format!("(type({source}) == list ? {source} : [{source}])"),
                format!("(type({source}) == list ? {source}[0] : {source})"),
            ),
            None => (format!("[{source}]"), source),
        };
        let value = match typed("item")? {
            _ if !is_list => typed(&first)?,
            item if item == "item" => all,
            item => format!("{all}.map(item, {item})"),
        };
        Ok(Self { value, is_present: Some(is_present), is_list, ..self })
    }

    fn of_roles(
        &self,
        mapper: &Mapper,
        client: Option<&str>,
        only: Option<&BTreeSet<String>>,
    ) -> Self {
        let filled =
            |text: &str| client.map_or(text.to_owned(), |id| text.replace("${client_id}", id));
        let mut part = Self {
            path: self.path.iter().map(|name| filled(name)).collect(),
            value: roles(client, only),
            is_list: mapper.is_on("multivalued"),
            ..self.clone()
        };
        if !mapper.role_prefix().is_empty() {
            part.value += &format!(".map(role, {} + role)", quoted(&filled(mapper.role_prefix())));
        }
        if !part.is_list {
            part.conditions.push(format!("size({}) > 0", part.value));
            part.value += "[0]";
        }
        part
    }
}

fn constant(mapper: &Mapper) -> Result<Value, &'static str> {
    let (text, unfit) = (mapper.get("claim.value"), "its value is not of its type");
    match mapper.get("jsonType.label") {
        _ if is_placeholder(text) => Err("its value is a placeholder"),
        "int" | "long" => text.parse::<i64>().map(Value::from).map_err(|_| unfit),
        "boolean" => Ok(json!(text.eq_ignore_ascii_case("true"))),
        "JSON" => serde_json::from_str(text).map_err(|_| unfit),
        _ => Ok(json!(text)),
    }
}
