//! A person's account.

use std::collections::{BTreeMap, BTreeSet};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    ApiKeyId, ClientId, DestroyedKey, Digest, Facts, Issued, Profile, Reason, Scopes, Sealed,
    SessionId, Time,
};

/// A user was created.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserCreated {
    /// Their first roles.
    pub roles: Roles,
    /// Their profile and password, sealed under their own key.
    pub personal: Sealed<Box<NewUser>>,
}

declare!(UserCreated: Change, [AccountHistory], |event| Facts {
    profile: Some(event.personal.get().map(|new| &new.profile)),
    password_hash: event.personal.get().and_then(|new| new.password.as_ref()),
    roles: Some(&event.roles),
    ..Facts::default()
});

/// The personal data of a new user.
#[derive(Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct NewUser {
    /// Their username and claims.
    pub profile: Profile,
    /// The hash of their password, if they have one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub password: Option<PasswordHash>,
    /// The `sub` that they had at another provider. Unset: their id is their `sub`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub sub: Option<Box<str>>,
}

/// A password hash, as a PHC string or in bcrypt's own form.
#[derive(Clone, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub struct PasswordHash(pub Box<str>);

redacted_debug!(NewUser, PasswordHash);

/// A user's username or claims changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ProfileChanged {
    /// The whole profile, as it now is.
    pub profile: Sealed<Box<Profile>>,
}

declare!(ProfileChanged: Change, [AccountHistory, ChangesAccess], |event| Facts {
    profile: Some(event.profile.get().map(|new| &**new)),
    ..Facts::default()
});

/// A user got a new password, which ends their login sessions.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PasswordSet {
    /// The new password's hash.
    pub hash: Sealed<PasswordHash>,
    /// The one session that goes on: the one in which they changed it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub keeps: Option<SessionId>,
}

declare!(PasswordSet: Change, [AccountHistory, DiskReserve, EndsPassword], |event| Facts {
    password_hash: event.hash.get(),
    ..Facts::default()
});

/// At a login, the same password was hashed again in the current way.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct PasswordRehashed {
    /// The new hash.
    pub hash: Sealed<PasswordHash>,
}

declare!(PasswordRehashed: Change, [], |event| Facts {
    password_hash: event.hash.get(),
    ..Facts::default()
});

/// A user's roles changed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct RolesChanged {
    /// All their roles, as they now are.
    pub roles: Roles,
}

declare!(RolesChanged: Change, [AccountHistory, DiskReserve, ChangesRoles, ChangesAccess], |event| Facts {
    roles: Some(&event.roles),
    ..Facts::default()
});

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

static NO_ROLES: Roles = Roles { tenant: BTreeSet::new(), clients: BTreeMap::new() };

/// A user was disabled, which ends all their login sessions and grants for good.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserDisabled {
    /// Whether their source did it, which may then enable them again.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub by_source: bool,
}

declare!(UserDisabled: Change, [AccountHistory, DiskReserve]);

/// A disabled user may sign in again.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserEnabled {}

declare!(UserEnabled: Change, [AccountHistory]);

/// A user got an API key. It ends when they are disabled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ApiKeyCreated {
    /// The key's id.
    pub id: ApiKeyId,
    /// The SHA-256 of the key.
    pub digest: Digest,
    /// The most that it may do.
    pub scope: Scopes,
    /// When it ends by itself.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub expires: Option<Time>,
    /// Whether it keeps the scope `annal:scim` although its owner is no administrator.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub delegated: bool,
    /// What its owner calls it.
    pub name: Sealed<String>,
}

declare!(ApiKeyCreated: Change, [AccountHistory], |event| {
    Facts::issuing(Issued::ApiKey(event.id, event.digest))
});

/// An API key was revoked.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ApiKeyRevoked {
    /// The key's id.
    pub id: ApiKeyId,
}

declare!(ApiKeyRevoked: Change, [AccountHistory, DiskReserve]);

/// A user asked to be erased. They are disabled at once, and erased unless that is cancelled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ErasureRequested {
    /// When their key is to be destroyed.
    pub due: Time,
}

declare!(ErasureRequested: Change, [AccountHistory]);

/// A user's request to be erased was cancelled.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ErasureCancelled {}

declare!(ErasureCancelled: Change, [AccountHistory, DiskReserve]);

/// A user was erased: their access ended, and the key that seals their data was destroyed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct UserErased {}

declare!(UserErased: Change, [DiskReserve, ChangesRoles, EndsPassword, DestroysKey], |_event| Facts {
    roles: Some(&NO_ROLES),
    destroys: Some(DestroyedKey::User),
    ..Facts::default()
});

/// A user was put on legal hold. Nobody can erase them until it is lifted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct LegalHoldPlaced {
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(LegalHoldPlaced: Change, [DiskReserve]);

/// A user's legal hold was lifted.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct LegalHoldLifted {
    /// Why, sealed under the user's key.
    pub reason: Sealed<Reason>,
}

declare!(LegalHoldLifted: Change, []);

/// The wrong passwords and one-time codes that were counted against a user were forgiven.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 2))]
pub struct UserUnlocked {}

declare!(UserUnlocked: Change, [AccountHistory], |_event| Facts {
    unlocks: true,
    ..Facts::default()
});

/// An administrator shut an intruder out of an account. Its password, login sessions, grants and
/// links all end. The same commit removes the factors and API keys that were added since `since`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 3))]
pub struct UserContained {
    /// When the intrusion may have begun. Recovery codes that were issued since then end too.
    pub since: Time,
}

declare!(UserContained: Change, [AccountHistory, DiskReserve, EndsPassword]);

/// A user must pass a second factor at each login, whatever the tenant and its clients ask; or that ended.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct SecondFactorRequired {
    /// Whether they must.
    pub required: bool,
}

declare!(SecondFactorRequired: Change, [DiskReserve]);

/// A revert ended links or recovery codes that had been issued to a user.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct CredentialsRemoved {
    /// The links.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<crate::LinkId>,
    /// Whether their recovery codes end too.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub recovery_codes: bool,
}

declare!(CredentialsRemoved: Change, [DiskReserve]);
