//! Turning a setup file's entries into commands.
//!
//! An entry is compared with what the file said last time, never with the present state, so a
//! restart does not undo what an operator changed since. Each entry is marked as applied only
//! after its change: a crash between the two leaves a change that the next start repeats to no effect.

use std::collections::BTreeMap;

use annal_events::{ClientId, Digest, TenantId, UserId};
use annal_projections::{Client, Folded, LoginName, SetupEntry, User};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::{Entry, Mistake, TenantEntry};
use crate::domain::{
    Caller, Command, Domain, Failure, Fault,
    client::{ConfigureClient, RegisterClient},
    fields::{ChangeRefusal, FieldError, Patch},
    setup_entry::MarkApplied,
    tenant::ConfigureTenant,
    user::ChangeUser,
};

/// The keys that count only when a user is created.
const INITIAL: [&str; 4] = ["password", "password_hash", "sub", "totp"];

type Applied<T = ()> = Result<T, Failure<Mistake>>;

/// What a setup file does to one tenant, client or user.
#[derive(Serialize, JsonSchema)]
pub struct Change {
    /// `create`, `update`, or `skip` for an entry whose client was deleted or whose user was erased.
    action: &'static str,
    /// `tenant`, `client` or `user`.
    kind: &'static str,
    tenant: TenantId,
    /// The slug, `client_id` or username.
    name: String,
    /// The keys that are new, different or gone in the file. Their values are not shown.
    keys: Vec<String>,
}

pub(super) async fn tenants(
    domain: &Domain,
    caller: &Caller,
    tenants: &[TenantEntry],
) -> Applied<Vec<Change>> {
    let mut changes = Vec::new();
    for tenant in tenants {
        let caller = &Caller { tenant: tenant.id.clone(), ..caller.clone() };
        let step = Step::new(domain, caller, &tenant.entry, "tenant", tenant.id.as_str());
        let configure = |patch: Patch| ConfigureTenant { id: tenant.id.clone(), patch };

        // `api_client` names a client, so it is cleared before the clients change and set after.
        let mut patch = step.changes();
        let api_client = patch.0.get_mut("api_client").map(Value::take);
        if domain.realm(&tenant.id).is_ok() {
            step.run(configure(patch)).await?;
            changes.extend(step.describe("update"));
        } else {
            domain.create_tenant(caller, patch).await.map_err(|failure| step.located(failure))?;
            changes.extend(step.describe("create"));
        }
        for (id, entry) in &tenant.clients {
            changes.extend(
                client(&Step::new(domain, caller, entry, "client", id.as_str()), id.clone())
                    .await?,
            );
        }
        if let Some(api_client) = api_client {
            step.run(configure(json!({ "api_client": api_client }).into())).await?;
        }
        step.mark(None).await?;
        for (username, entry) in &tenant.users {
            changes.extend(user(&Step::new(domain, caller, entry, "user", username)).await?);
        }
    }
    Ok(changes)
}

async fn client(step: &Step<'_>, id: ClientId) -> Applied<Option<Change>> {
    let (patch, current) = (step.changes(), step.domain.find::<Client>(step.caller, &id));
    let action = match current {
        Some(client) if client.deleted && step.last.is_some() => return Ok(step.describe("skip")),
        Some(client) if !client.deleted => {
            if !patch.0.is_empty() {
                step.run(ConfigureClient { id, patch }).await?;
            }
            "update"
        }
        _ => step.run(RegisterClient { id, patch }).await.map(|()| "create")?,
    };
    step.mark(None).await.map(|()| step.describe(action))
}

async fn user(step: &Step<'_>) -> Applied<Option<Change>> {
    let (domain, name) = (step.domain, LoginName::new(step.name));
    // The entry stays with its user, even if someone has renamed them since.
    let known = step.last.as_ref().and_then(|last| last.user);
    let namesake = domain.realm(&step.caller.tenant)?.user_named(&name).cloned();
    let Some(id) = known.or(namesake
        .filter(|user| LoginName::new(&user.profile.username) == name)
        .map(|user| user.id))
    else {
        if let Some(unset) = &step.entry.unset_password {
            return Err(unset.clone().into());
        }
        let applicant = domain
            .applicant(step.caller, Patch(step.entry.fields.clone()))
            .map_err(|error| step.entry.mistake(error))?;
        let id = domain
            .create_user(step.caller, applicant)
            .await
            .map_err(|failure| step.located(failure))?;
        return step.mark(Some(id)).await.map(|()| step.describe("create"));
    };

    if domain.find::<User>(step.caller, &id).is_some_and(|user| user.erased) {
        return Ok(step.describe("skip"));
    }
    let mut patch = step.changes();
    // A changed address loses its mark of being verified, unless the file says otherwise.
    for (value, mark) in [("email", "email_verified"), ("phone_number", "phone_number_verified")] {
        if let Some(is_verified) = step.entry.fields.get(mark).filter(|_| patch.has(value)) {
            patch.0.insert(mark.to_owned(), is_verified.clone());
        }
    }
    if !patch.0.is_empty() {
        step.run(ChangeUser { id, patch }).await?;
    }
    step.mark(Some(id)).await.map(|()| step.describe("update"))
}

/// One entry on its way into the log.
struct Step<'a> {
    domain: &'a Domain,
    caller: &'a Caller,
    entry: &'a Entry,
    kind: &'static str,
    name: &'a str,
    id: Digest,
    /// The digest of each value.
    digests: BTreeMap<String, Digest>,
    last: Option<Folded<SetupEntry>>,
}

impl<'a> Step<'a> {
    fn new(
        domain: &'a Domain,
        caller: &'a Caller,
        entry: &'a Entry,
        kind: &'static str,
        name: &'a str,
    ) -> Self {
        let folded = (kind == "user").then(|| LoginName::new(name));
        let known_as = folded.as_ref().map_or(name, LoginName::as_str);
        let id = domain.secrets.digest("setup entry", &caller.tenant, [kind, known_as]);
        let digest = |(key, value): (&String, &Value)| {
            let mut value = value.clone();
            value.sort_all_objects();
            (
                key.clone(),
                domain.secrets.digest(
                    "setup value",
                    &caller.tenant,
                    [kind, known_as, key, &value.to_string()],
                ),
            )
        };
        let is_initial = |key: &str| kind == "user" && INITIAL.contains(&key);
        let digests = entry.fields.iter().filter(|(key, _)| !is_initial(key)).map(digest).collect();
        Self { domain, caller, entry, kind, name, id, digests, last: domain.find(caller, &id) }
    }

    /// The keys that are new or different, and `null` for those that are gone.
    fn changes(&self) -> Patch {
        let none = BTreeMap::new();
        let last = self.last.as_ref().map_or(&none, |last| &last.fields);
        let changed = self
            .digests
            .keys()
            .chain(last.keys())
            .filter(|key| self.digests.get(*key) != last.get(*key));
        Patch(
            changed
                .map(|key| (key.clone(), self.entry.fields.get(key).cloned().unwrap_or_default()))
                .collect(),
        )
    }

    /// The line of the plan for this entry, unless there is nothing to say.
    fn describe(&self, action: &'static str) -> Option<Change> {
        let keys: Vec<String> = self.changes().0.into_iter().map(|(key, _)| key).collect();
        let (kind, tenant, name) = (self.kind, self.caller.tenant.clone(), self.name.to_owned());
        (action == "create" || !keys.is_empty()).then_some(Change {
            action,
            kind,
            tenant,
            name,
            keys,
        })
    }

    async fn run(&self, command: impl Command<Outcome = (), Refusal = ChangeRefusal>) -> Applied {
        self.domain.execute(self.caller, command).await.map_err(|failure| self.located(failure))
    }

    async fn mark(&self, user: Option<UserId>) -> Applied {
        let command =
            MarkApplied { id: self.id, entry: SetupEntry { user, fields: self.digests.clone() } };
        Ok(self.domain.execute(self.caller, command).await.map_err(Fault::from)?)
    }

    fn located(&self, failure: Failure<ChangeRefusal>) -> Failure<Mistake> {
        let error = match failure {
            Failure::Fault(fault) => return fault.into(),
            Failure::Refused(ChangeRefusal::Invalid(error) | ChangeRefusal::Taken(error)) => error,
            Failure::Refused(other) => FieldError::new(self.kind, other.to_string()),
        };
        self.entry.mistake(error).into()
    }
}
