//! The mappers that apply to a SAML client.

use itertools::Itertools;

use crate::import::keycloak::{
    cel::quoted,
    client_representation::Client,
    client_scopes::ClientScopes,
    mapper::{Mapper, PROPERTIES},
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Attribute,
    Property,
    Hardcoded,
    Groups,
    RoleList,
    HardcodedRole,
    RoleName,
    NameId,
    Unknown,
}

impl Kind {
    pub(super) fn of(mapper: &Mapper) -> Self {
        match mapper.protocol_mapper.as_str() {
            "saml-user-attribute-mapper" => Self::Attribute,
            "saml-user-property-mapper" => Self::Property,
            "saml-hardcode-attribute-mapper" => Self::Hardcoded,
            "saml-group-membership-mapper" => Self::Groups,
            "saml-role-list-mapper" => Self::RoleList,
            "saml-hardcode-role-mapper" => Self::HardcodedRole,
            "saml-role-name-mapper" => Self::RoleName,
            "saml-user-attribute-nameid-mapper" => Self::NameId,
            _ => Self::Unknown,
        }
    }
}

/// Its own mappers, and then those of its default scopes. SAML has no way to ask for an optional one.
pub(in crate::import::keycloak) fn mappers_of(
    client: &Client,
    scopes: &ClientScopes,
    lost: &mut impl FnMut(&str, &str),
) -> Vec<Mapper> {
    let usual = ["role_list".to_owned()];
    let [of_new_clients, _] = &scopes.of_new_clients;
    let names = client.default_client_scopes.as_deref().or(of_new_clients.as_deref());
    let by_name = |mappers: &[Mapper]| {
        mappers.iter().cloned().sorted_by(|one, other| one.name.cmp(&other.name))
    };
    let mut mappers = by_name(&client.protocol_mappers).collect_vec();
    for name in names.unwrap_or(&usual).iter().sorted().dedup() {
        match scopes.of_saml.get(name) {
            // It tells only of organisations, which are not imported, and every new client has it.
            _ if name == "saml_organization" => {}
            Some(_) if scopes.needs_role(name) => lost(
                &format!("the client scope `{name:.60}`"),
                "its scope mappings keep it for the holders of certain roles",
            ),
            Some(scope) => mappers.extend(by_name(&scope.protocol_mappers)),
            // Keycloak makes its own scopes only for a realm file that defines none.
            None if name == "role_list" && scopes.of_saml.len() + scopes.defined.len() == 0 => {
                mappers.push(Mapper::usual_role_list())
            }
            None => {}
        }
    }
    mappers.retain(|mapper| !mapper.protocol_mapper.starts_with("oidc-"));
    mappers
}

/// The user attributes that these mappers read.
pub(in crate::import::keycloak) fn attributes_read(
    mappers: &[Mapper],
) -> impl Iterator<Item = String> {
    let reading =
        mappers.iter().filter(|own| matches!(Kind::of(own), Kind::Attribute | Kind::NameId));
    reading.filter(|own| property(own).is_none()).map(|own| own.get("user.attribute").to_owned())
}

/// The property of a user that a mapper reads, in CEL. Keycloak takes `Email` for `email` too.
pub(super) fn property(mapper: &Mapper) -> Option<String> {
    let name = mapper.get("user.attribute");
    let is_named = |own: &str| {
        own == name || Kind::of(mapper) == Kind::Property && own.eq_ignore_ascii_case(name)
    };
    PROPERTIES.iter().find(|(own, ..)| is_named(own)).map(|(_, field, _)| format!("user.{field}"))
}

/// An attribute of a user, in CEL, and the test of whether they have it.
pub(super) fn attribute(name: &str) -> (String, String) {
    let name = quoted(name);
    (format!("user.attributes[{name}]"), format!("{name} in user.attributes"))
}
