//! The one command that puts a user back.

use annal_events::{
    ApiKeyRevoked, CredentialsRemoved, Digest, ErasureCancelled, FactorRemoved, GroupId, Identity,
    IdentityLinked, IdentityUnlinked, KeyName, LinkBasis, MembershipsAdded, MembershipsRemoved,
    Role, RoleGranted, RoleRevoked, Sealed, Standing, Time, UserContained, UserDisabled,
    UserEnabled, UserEvent, UserId, UserProvisioned,
};
use annal_projections::User;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};

use super::document::{BY_SOURCE, GIVEN_BY, UNTIL};
use crate::{
    Command, Context, Decided, Decision, Failure,
    command::patch::{ChangeRefusal, Patch},
    user::{ChangeUser, Terms, existing},
};

type Events = Result<Vec<UserEvent>, Failure<ChangeRefusal>>;

pub(super) struct RestoreUser {
    pub id: UserId,
    /// Their documents.
    pub present: Value,
    pub target: Value,
}

/// The keys whose values differ between two tables, each with its new value if it has one.
pub(super) fn changed<'a>(
    present: Option<&'a Value>,
    target: Option<&'a Value>,
) -> impl Iterator<Item = (&'a str, Option<&'a Value>)> {
    let keys =
        |table: Option<&'a Value>| table.and_then(Value::as_object).into_iter().flat_map(Map::keys);
    let value = |table: Option<&'a Value>, key: &str| table?.get(key);
    let added = keys(target).filter(move |key| value(present, key).is_none());
    let all = keys(present).chain(added).map(move |key| (key.as_str(), value(target, key)));
    all.filter(move |(key, new)| *new != value(present, key))
}

fn after<T: std::str::FromStr>(prefix: &str, value: &Value) -> Option<T> {
    value.as_str()?.strip_prefix(prefix)?.parse().ok()
}

fn unpacked<T: DeserializeOwned>(value: &Value) -> Option<T> {
    serde_json::from_str(value.as_str()?).ok()
}

impl RestoreUser {
    fn changed(&self, table: &str) -> impl Iterator<Item = (&str, Option<&Value>)> {
        changed(self.present.get(table), self.target.get(table))
    }

    fn differs(&self, key: &str) -> bool {
        self.present.get(key) != self.target.get(key)
    }

    fn read<T: DeserializeOwned>(&self, key: &str) -> Option<T> {
        T::deserialize(self.target.get(key)?).ok()
    }

    fn removed<T: std::str::FromStr>(&self, table: &str) -> impl Iterator<Item = T> {
        self.changed(table).filter(|(_, new)| new.is_none()).filter_map(|(id, _)| id.parse().ok())
    }

    /// These pass the checks that any change does.
    fn settings(&self, user: &User, context: &Context) -> Events {
        let mut patch = Map::new();
        if self.differs("profile") {
            patch.extend(
                ["email_verified", "phone_number_verified"].map(|key| (key.into(), json!(false))),
            );
            patch.insert("updated_at".into(), Value::Null);
            patch.extend(self.changed("profile").map(|(key, _)| (key.into(), Value::Null)));
            patch.extend(self.read::<Map<_, _>>("profile").unwrap_or_default());
        }
        for key in ["attributes", "expires_at", "legal_hold", "require_second_factor"] {
            patch.extend(self.differs(key).then(|| (key.into(), json!(self.target.get(key)))));
        }
        if patch.is_empty() {
            return Ok(Vec::new());
        }
        let mut events = ChangeUser { id: self.id, patch: Patch(patch) }
            .decide(Some(user), context)?
            .into_events();
        // The notice would go to the address that is being taken off the account.
        events.retain(|event| !matches!(event, UserEvent::MailQueued(_)));
        Ok(events)
    }

    fn identities(&self, context: &Context) -> Events {
        let (tenant_state, mut events) = (context.tenant_state()?, Vec::new());
        for (upstream, linked) in self.changed("identities") {
            let Ok(upstream) = upstream.parse() else { continue };
            let Some((key, identity)) = linked.and_then(unpacked::<(Digest, Identity)>) else {
                events.push(IdentityUnlinked { upstream }.into());
                continue;
            };
            if tenant_state.user_with_identity(key).is_some_and(|holder| holder.id != self.id) {
                return Err(ChangeRefusal::Conflict(
                    "another user now has their identity at an upstream",
                )
                .into());
            }
            let identity = Sealed::new(KeyName::User(self.id), identity);
            events.push(
                IdentityLinked { upstream, key, basis: LinkBasis::HandedOver, identity }.into(),
            );
        }
        if ["source", "standing", "source_data"].into_iter().any(|key| self.differs(key)) {
            let (key, resource) =
                self.target.get("source_data").and_then(unpacked).unwrap_or_default();
            let (source, standing) =
                (self.read("source"), self.read("standing").unwrap_or(Standing::Active));
            let resource = Sealed::new(KeyName::User(self.id), resource);
            events.push(UserProvisioned { source, standing, key, resource }.into());
        }
        Ok(events)
    }

    /// What is given comes before what is taken, so that no moment is without access.
    fn entitlements(&self, now: Time) -> Vec<UserEvent> {
        let reason = || Terms::default().sealed_reason(self.id);
        let (mut given, mut taken): (Vec<UserEvent>, Vec<UserEvent>) = Default::default();
        let is_live = |term: &&Value| after::<Time>(UNTIL, term).is_none_or(|until| now < until);
        let own = self
            .changed("roles")
            .map(|(name, term)| (Role { client: None, name: name.into() }, term));
        let in_clients = self.changed("client_roles").filter_map(|(key, term)| {
            let (client, name) = key.split_once(' ')?;
            Some((Role { client: Some(client.parse().ok()?), name: name.into() }, term))
        });
        for (role, term) in own.chain(in_clients) {
            match term.filter(is_live) {
                Some(term) => given
                    .push(RoleGranted { role, until: after(UNTIL, term), reason: reason() }.into()),
                None => taken.push(RoleRevoked { role, reason: reason() }.into()),
            }
        }
        for (id, term) in self.changed("groups") {
            let groups: Vec<GroupId> = id.parse().into_iter().collect();
            match term.filter(is_live).map(|term| (after(GIVEN_BY, term), after(UNTIL, term))) {
                Some((upstream, until)) => given.push(
                    MembershipsAdded { approval: None, groups, upstream, until, reason: reason() }
                        .into(),
                ),
                None => taken.push(MembershipsRemoved { groups, reason: reason() }.into()),
            }
        }
        [given, taken].concat()
    }

    fn credentials(&self, now: Time) -> Vec<UserEvent> {
        let mut events: Vec<UserEvent> = Vec::new();
        events.extend(self.removed("factors").map(|id| FactorRemoved { id }.into()));
        events.extend(self.removed("api_keys").map(|id| ApiKeyRevoked { id }.into()));
        let (links, recovery_codes): (Vec<_>, _) =
            (self.removed("links").collect(), self.differs("recovery_codes"));
        events.extend(
            (recovery_codes || !links.is_empty())
                .then(|| CredentialsRemoved { links, recovery_codes }.into()),
        );
        events.extend(self.differs("password").then(|| UserContained { since: now }.into()));
        events.extend(self.differs("erasure_due").then(|| ErasureCancelled {}.into()));
        events
    }

    fn lock(&self, user: &User) -> Vec<UserEvent> {
        let Some(wanted) = self.target.get("disabled").filter(|_| self.differs("disabled")) else {
            return Vec::new();
        };
        let (is_locked, by_source) = (*wanted == true, wanted == BY_SOURCE);
        let enable = (user.disabled && !is_locked).then(|| UserEnabled {}.into());
        enable
            .into_iter()
            .chain((is_locked || by_source).then(|| UserDisabled { by_source }.into()))
            .collect()
    }
}

impl Command for RestoreUser {
    type Stream = User;
    type Outcome = ();
    type Refusal = ChangeRefusal;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let (user, now) = (existing(current)?, context.now);
        let is_active = self.read::<Standing>("standing").is_none_or(|own| own == Standing::Active);
        if self.read("disabled") == Some(false) && user.disabled && !is_active {
            return Err(ChangeRefusal::Conflict("their source has since deactivated them").into());
        }
        let (settings, identities) = (self.settings(user, context)?, self.identities(context)?);
        let events =
            [settings, identities, self.entitlements(now), self.credentials(now), self.lock(user)];
        Decision::accept_all(events.concat(), ())
    }
}
