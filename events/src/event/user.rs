//! A person's account.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClientId, Profile, Sealed};

/// A user was created.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserCreated {
    /// Their first roles.
    pub roles: Roles,
    /// Their profile and password, sealed under their own key.
    pub personal: Sealed<Box<NewUser>>,
}

/// The personal data of a new user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUser {
    /// Their username and claims.
    pub profile: Profile,
    /// The hash of their password, if they have one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub password: Option<PasswordHash>,
}

/// A password hash, as a PHC string.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PasswordHash(pub Box<str>);

redacted_debug!(PasswordHash);

/// A user's username or claims changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProfileChanged {
    /// The whole profile, as it now is.
    pub profile: Sealed<Box<Profile>>,
}

/// A user got a new password, which ends their login sessions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PasswordSet {
    /// The new password's hash.
    pub hash: Sealed<PasswordHash>,
}

/// A user's roles changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RolesChanged {
    /// All their roles, as they now are.
    pub roles: Roles,
}

/// The roles that a user holds.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Roles {
    /// Roles in the whole tenant: `realm_access.roles`.
    #[serde(skip_serializing_if = "BTreeSet::is_empty")]
    pub tenant: BTreeSet<String>,
    /// Roles by client: `resource_access`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub clients: BTreeMap<ClientId, BTreeSet<String>>,
}

/// A user was disabled, which ends all their login sessions and grants for good.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserDisabled {}

/// A disabled user may sign in again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserEnabled {}
