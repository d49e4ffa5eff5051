//! Leaving one stream with its target, through the commands that any other change takes.

use std::sync::Arc;

use annal_events::{Event, EventType, GroupId, GroupSettings, StreamEvent, StreamId};
use serde::Deserialize;
use serde_json::{Map, Value, json};

use super::{
    Step,
    document::{PREVIOUS_SECRET, place_of},
    path::{Segment, top_key},
    user::{RestoreUser, changed},
};
use crate::{
    Caller, Domain, Failure, Fault,
    command::patch::{ChangeRefusal, Patch},
    group::RestoreGroup,
    resource::kinds,
    tenant::ConfigureTenant,
};

/// In a target, a secret that is to be replaced by one that nobody knows.
pub(super) const UNKNOWN: &str = "unknown";

impl Domain {
    pub(super) async fn take_step(
        &self,
        caller: &Caller,
        step: &Step,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let (domain, tenant, stream, version) =
            (self.clone(), caller.tenant.clone(), step.stream.clone(), step.version);
        let is_as_planned =
            move || domain.tenant_state(&tenant).is_ok_and(|own| own.version(&stream) == version);
        let (holds, is_unchanged, undone) =
            (caller.reauthorize.clone(), is_as_planned.clone(), step.undone.clone());
        let caller = Caller {
            reauthorize: Some(Arc::new(move || {
                is_unchanged() && holds.as_ref().is_none_or(|holds| holds())
            })),
            reverses: Some(Arc::new(move |event| reversed_by(event, &undone))),
            // A plan that is made again has only what is left, so its commands are no repeats.
            submission: None,
            ..caller.clone()
        };
        match self.change_stream(&caller, step).await {
            Err(Failure::Fault(Fault::AccessEnded)) if !is_as_planned() => {
                Err(ChangeRefusal::Conflict("it changed while the revert ran; run that again")
                    .into())
            }
            outcome => outcome,
        }
    }

    async fn change_stream(
        &self,
        caller: &Caller,
        step: &Step,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let Step { stream, name, present, target, .. } = step;
        let patch = patch(step, caller);
        let kind = match stream {
            StreamId::Tenant(id) => {
                return self.execute(caller, ConfigureTenant { id: id.clone(), patch }).await;
            }
            &StreamId::User(id) => {
                return self
                    .execute(
                        caller,
                        RestoreUser { id, present: present.clone(), target: target.clone() },
                    )
                    .await;
            }
            &StreamId::Group(id) if !target.is_null() => {
                return self.execute(caller, group(id, target)?).await;
            }
            _ => kinds().find(|kind| kind.description().singular == step.kind),
        };
        let kind = kind.ok_or(Fault::Internal("a revert met an unknown kind of stream"))?;
        let name = if let StreamId::Group(id) = stream { &id.to_string() } else { name };
        match (present, target) {
            (_, Value::Null) => kind.delete(self, caller, name).await,
            (Value::Null, _) => {
                let mut patch = patch;
                patch.0.insert(kind.description().key.into(), json!(name));
                kind.create(self, caller, patch).await
            }
            _ => kind.update(self, caller, name, patch).await,
        }
    }
}

fn group(id: GroupId, target: &Value) -> Result<RestoreGroup, Fault> {
    let mut members = target.as_object().cloned().unwrap_or_default();
    let disabled = members.remove("disabled") == Some(true.into());
    let settings = GroupSettings::deserialize(Value::from(members));
    let settings =
        settings.map_err(|_| Fault::Internal("a group's settings could not be put together"))?;
    Ok(RestoreGroup { id, settings, disabled })
}

fn patch(Step { stream, present, target, undone, cursor, .. }: &Step, caller: &Caller) -> Patch {
    let mut patch: Map<String, Value> = changed(Some(present), Some(target))
        .map(|(key, new)| (key.to_owned(), json!(new)))
        .collect();
    if let Some(secret) = patch.remove("secret") {
        let (key, unknown) = match stream {
            StreamId::Webhook(..) => ("secret", caller.new_webhook_secret()),
            StreamId::Upstream(..) if target.get("type").is_some_and(|own| own == "ldap") => {
                ("bind_password", caller.new_client_secret())
            }
            _ => ("client_secret", caller.new_client_secret()),
        };
        patch.insert(key.into(), json!((secret == UNKNOWN).then_some(unknown)));
    }
    if let (StreamId::Webhook(..), false) = (stream, target.is_null()) {
        // Whoever deleted, narrowed or diverted it must not have hidden anything from its receiver by that.
        let hid = undone.iter().filter(|(path, _)| {
            !["description", "disabled", "batch_size"].contains(&top_key(path))
        });
        let first = hid.flat_map(|(_, records)| records).min();
        patch.extend(
            first.map(|first| ("from_index".into(), json!(cursor.unwrap_or(*first).min(*first)))),
        );
        if present.is_null() {
            patch.entry("secret").or_insert_with(|| json!(caller.new_webhook_secret()));
        }
    }
    Patch(patch)
}

/// The most records that one record names.
const MOST_REVERSED: usize = 1000;

/// The records whose changes one of a step's events undoes.
fn reversed_by(event: &Event, undone: &[(Vec<Segment>, Vec<u64>)]) -> Box<[u64]> {
    use EventType as Type;
    let keys: &[&str] = match event.event_type() {
        Type::ProfileChanged => &["profile"],
        Type::AttributesChanged => &["attributes"],
        Type::AccountExpirySet => &["expires_at"],
        Type::LegalHoldPlaced | Type::LegalHoldLifted => &["legal_hold"],
        Type::SecondFactorRequired => &["require_second_factor"],
        Type::IdentityLinked | Type::IdentityUnlinked => &["identities"],
        Type::UserProvisioned => &["source", "standing", "source_data"],
        Type::FactorRemoved => &["factors"],
        Type::ApiKeyRevoked => &["api_keys"],
        Type::CredentialsRemoved => &["links", "recovery_codes"],
        Type::UserContained => &["password"],
        Type::ErasureCancelled => &["erasure_due"],
        Type::ClientSecretSet | Type::UpstreamSecretSet => &["secret", PREVIOUS_SECRET],
        Type::ScimTokenSet => &["scim_token"],
        own if own.name().ends_with("Disabled") || own.name().ends_with("Enabled") => &["disabled"],
        _ => &[],
    };
    let assignment = event.facts().assignment;
    let groups =
        assignment.iter().flat_map(|own| own.groups).map(|id| ["groups".into(), id.to_string()]);
    let places: Vec<_> = groups
        .chain(assignment.and_then(|own| own.role).map(place_of))
        .map(|own| own.map(Segment::Key))
        .collect();
    let is_own = |path: &[Segment]| match (keys, places.as_slice()) {
        ([], []) => {
            top_key(path) != "disabled"
                && (event.event_type().stream() != annal_events::ClientEvent::STREAM
                    || top_key(path) != "secret")
        }
        _ => keys.contains(&top_key(path)) || places.iter().any(|own| own == path),
    };
    let has_own = undone.iter().any(|(path, _)| is_own(path));
    let records =
        undone.iter().filter(|(path, _)| !has_own || is_own(path)).flat_map(|(_, records)| records);
    let records: std::collections::BTreeSet<u64> = records.copied().collect();
    records.into_iter().take(MOST_REVERSED).collect()
}
