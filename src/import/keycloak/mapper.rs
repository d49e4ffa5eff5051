//! A protocol mapper as a Keycloak export has it.

use std::collections::HashMap;

use annal_events::ClaimTarget;
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::import::json;

/// The properties of a user, which the mapper of attributes reads too: each with its field in CEL
/// and its standard claim.
pub(super) const PROPERTIES: [(&str, &str, &str); 6] = [
    ("id", "id", "sub"),
    ("username", "username", "preferred_username"),
    ("email", "email", "email"),
    ("emailVerified", "email_verified", "email_verified"),
    ("firstName", "given_name", "given_name"),
    ("lastName", "family_name", "family_name"),
];

#[derive(Clone, Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Mapper {
    pub(super) name: String,
    pub(super) protocol_mapper: String,
    #[serde(deserialize_with = "texts")]
    config: HashMap<String, String>,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Attribute,
    Property,
    FullName,
    Address,
    Hardcoded,
    Groups,
    RealmRoles,
    ClientRoles,
    Audience,
    Pairwise,
    /// Annal does its work without being told.
    Implied,
    Unknown,
}

/// Keycloak reads every setting as text, even if a file has a number or a flag there.
fn texts<'de, D: Deserializer<'de>>(input: D) -> Result<HashMap<String, String>, D::Error> {
    let values = HashMap::<String, Value>::deserialize(input)?.into_iter();
    Ok(values.filter_map(|(key, value)| Some((key, json::scalar(&value)?))).collect())
}

impl Mapper {
    /// The one mapper of the scope `role_list`, as a new realm has it.
    pub(super) fn usual_role_list() -> Self {
        Self {
            name: "role list".into(),
            protocol_mapper: "saml-role-list-mapper".into(),
            config: [("attribute.name".into(), "Role".into())].into(),
        }
    }

    pub(super) fn kind(&self) -> Kind {
        match self.protocol_mapper.as_str() {
            "oidc-usermodel-attribute-mapper" => Kind::Attribute,
            "oidc-usermodel-property-mapper" => Kind::Property,
            "oidc-full-name-mapper" => Kind::FullName,
            "oidc-address-mapper" => Kind::Address,
            "oidc-hardcoded-claim-mapper" => Kind::Hardcoded,
            "oidc-group-membership-mapper" => Kind::Groups,
            "oidc-usermodel-realm-role-mapper" => Kind::RealmRoles,
            "oidc-usermodel-client-role-mapper" => Kind::ClientRoles,
            "oidc-audience-mapper" => Kind::Audience,
            "oidc-sub-mapper" | "oidc-acr-mapper" | "oidc-amr-mapper" => Kind::Implied,
            "oidc-usersessionmodel-note-mapper"
                if matches!(self.get("claim.name"), "auth_time" | "client_id") =>
            {
                Kind::Implied
            }
            other if other.contains("pairwise") => Kind::Pairwise,
            _ => Kind::Unknown,
        }
    }

    /// Empty if the mapper does not have it.
    pub(super) fn get(&self, key: &str) -> &str {
        self.config.get(key).map_or("", String::as_str)
    }

    pub(super) fn is_on(&self, key: &str) -> bool {
        self.get(key) == "true"
    }

    pub(super) fn targets(&self) -> Vec<ClaimTarget> {
        let in_id_token = self.is_on("id.token.claim");
        // A mapper that is older than this switch follows the ID token's.
        let in_userinfo =
            self.config.get("userinfo.token.claim").map_or(in_id_token, |it| it == "true");
        let switches = [
            (ClaimTarget::IdToken, in_id_token),
            (ClaimTarget::Userinfo, in_userinfo),
            (ClaimTarget::AccessToken, self.is_on("access.token.claim")),
        ];
        switches.into_iter().filter_map(|(target, is_on)| is_on.then_some(target)).collect()
    }

    /// The claim, and the members within it. A dot nests, unless a backslash stands before it.
    pub(super) fn claim_path(&self) -> Vec<String> {
        let name = if self.kind() == Kind::FullName { "name" } else { self.get("claim.name") };
        let (mut path, mut part, mut characters) = (Vec::new(), String::new(), name.chars());
        while let Some(character) = characters.next() {
            match character {
                '\\' => part.extend(characters.next()),
                '.' if !part.is_empty() => path.push(std::mem::take(&mut part)),
                _ => part.push(character),
            }
        }
        path.extend(Some(part).filter(|part| !part.is_empty()));
        path
    }

    /// The field of `user` that it reads, and that field's standard claim.
    pub(super) fn property(&self) -> Option<(&'static str, &'static str)> {
        let name = self.get("user.attribute");
        match self.kind() {
            Kind::FullName => Some(("name", "name")),
            Kind::Attribute | Kind::Property => {
                let found = PROPERTIES.iter().find(|(own, ..)| *own == name);
                found.map(|(_, field, claim)| (*field, *claim))
            }
            _ => None,
        }
    }

    /// The attribute that it reads.
    pub(super) fn attribute(&self) -> Option<&str> {
        (self.kind() == Kind::Attribute && self.property().is_none())
            .then(|| self.get("user.attribute"))
    }

    pub(super) fn lists_roles(&self) -> bool {
        matches!(self.kind(), Kind::RealmRoles | Kind::ClientRoles)
    }

    /// Whether it puts roles where Annal's scope `roles` does.
    pub(super) fn is_standard_for_roles(&self) -> bool {
        let path = self.claim_path();
        let client = self.get("usermodel.clientRoleMapping.clientId");
        self.role_prefix().is_empty()
            && match self.kind() {
                Kind::RealmRoles => path == ["realm_access", "roles"],
                Kind::ClientRoles => ["${client_id}", client]
                    .iter()
                    .any(|id| path == ["resource_access", id, "roles"]),
                _ => false,
            }
    }

    pub(super) fn role_prefix(&self) -> &str {
        let of = if self.kind() == Kind::RealmRoles { "realm" } else { "client" };
        self.get(&format!("usermodel.{of}RoleMapping.rolePrefix"))
    }

    /// The audience that it adds. A client wins over a custom one.
    pub(super) fn audience(&self) -> Option<&str> {
        let named =
            ["included.client.audience", "included.custom.audience"].map(|key| self.get(key));
        named.into_iter().find(|name| self.kind() == Kind::Audience && !name.is_empty())
    }
}
