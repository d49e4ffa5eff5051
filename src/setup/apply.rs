//! Turning a setup file's entries into commands.
//!
//! An entry is compared with what the file said last time, never with the present state, so a
//! restart does not undo what an operator changed since. Each entry is marked as applied only
//! after its change: a crash between the two leaves a change that the next start repeats to no effect.

use annal_events::{Actor, ClientId, Digest, TenantId, UserId};
use annal_projections::{Client, Folded, LoginName, SetupEntry, Tenant, User};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{Entry, Mistake, SetupFile, merge};
use crate::domain::{
    Caller, Command, Domain, Failure, Fault,
    client::{ConfigureClient, RegisterClient},
    fapi,
    fields::{ChangeRefusal, FieldError, Patch},
    setup_entry::MarkApplied,
    tenant::ConfigureTenant,
    user::ChangeUser,
};

use crate::views::{ClientView, TenantView, UserView};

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
    file: &SetupFile,
) -> Applied<Vec<Change>> {
    let mut changes = Vec::new();
    for tenant in &file.tenants {
        let caller = &Caller { tenant: tenant.id.clone(), ..caller.clone() };
        // A tenant's administrator must not be able to change what the operator's file is compared with.
        let by = if matches!(caller.actor, Actor::User(_)) { "user" } else { "operator" };
        let within = Within {
            domain,
            caller,
            file: domain.secrets.digest("setup file", &tenant.id, [by, &file.name]),
        };
        let step = within.step(&tenant.entry, "tenant", tenant.id.as_str());
        let configure = |patch: Patch| ConfigureTenant { id: tenant.id.clone(), patch };

        // `api_client` names a client, so it is cleared before the clients change and set after.
        let mut patch = step.changes(json!(
            domain.find::<Tenant>(caller, &tenant.id).map(|tenant| TenantView::new(&tenant))
        ));
        let api_client = patch.0.get_mut("api_client").map(Value::take);
        if domain.realm(&tenant.id).is_ok() {
            step.run(configure(patch)).await?;
            changes.extend(step.describe("update"));
        } else {
            domain.create_tenant(caller, patch).await.map_err(|failure| step.located(failure))?;
            changes.extend(step.describe("create"));
        }
        for (id, entry) in &tenant.clients {
            changes.extend(client(&within.step(entry, "client", id.as_str()), id.clone()).await?);
        }
        if let Some(api_client) = api_client {
            step.run(configure(json!({ "api_client": api_client }).into())).await?;
        }
        step.mark(None).await?;
        for (username, entry) in &tenant.users {
            changes.extend(user(&within.step(entry, "user", username)).await?);
        }
    }
    Ok(changes)
}

async fn client(step: &Step<'_>, id: ClientId) -> Applied<Option<Change>> {
    let current = step.domain.find::<Client>(step.caller, &id);
    let mut patch = step.changes(json!(
        current.as_ref().and_then(|client| ClientView::unless_deleted(client, step.domain.now()))
    ));
    // A new profile must not pass over what the file has always said.
    if patch.has("profile") {
        let said =
            step.entry.fields.iter().filter(|(key, _)| fapi::DEFAULTED.contains(&key.as_str()));
        patch.0.extend(said.map(|(key, value)| (key.clone(), value.clone())));
    }
    let action = match current {
        Some(client) if client.deleted && step.last.is_some() => return Ok(step.describe("skip")),
        Some(client) if !client.deleted => {
            if !patch.0.is_empty() {
                step.run(ConfigureClient { id, patch }).await?;
            }
            "update"
        }
        _ => step
            .run(RegisterClient { id, patch: Patch(step.entry.fields.clone()) })
            .await
            .map(|()| "create")?,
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

    let current = domain.find::<User>(step.caller, &id).filter(|user| !user.erased);
    if current.is_none() {
        return Ok(step.describe("skip"));
    }
    let mut patch = step.changes(json!(current.map(|user| UserView::new(&user))));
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

/// One tenant of one file.
struct Within<'a> {
    domain: &'a Domain,
    caller: &'a Caller,
    file: Digest,
}

/// One entry on its way into the log.
struct Step<'a> {
    domain: &'a Domain,
    caller: &'a Caller,
    file: Digest,
    entry: &'a Entry,
    kind: &'static str,
    name: &'a str,
    id: Digest,
    /// What the entry says, in the form that is remembered.
    said: Map<String, Value>,
    last: Option<Folded<SetupEntry>>,
}

impl<'a> Within<'a> {
    fn step(&self, entry: &'a Entry, kind: &'static str, name: &'a str) -> Step<'a> {
        let Self { domain, caller, file } = *self;
        let folded = (kind == "user").then(|| LoginName::new(name));
        let id = domain.secrets.digest(
            "setup entry",
            &caller.tenant,
            [kind, folded.as_ref().map_or(name, LoginName::as_str)],
        );
        let mut said = entry.fields.clone();
        said.retain(|key, _| kind != "user" || !INITIAL.contains(&key.as_str()));
        if let Some(secret) = said.get_mut("client_secret") {
            *secret = json!(domain.secrets.digest(
                "setup secret",
                &caller.tenant,
                [name, &secret.to_string()]
            ));
        }
        Step { domain, caller, file, entry, kind, name, id, said, last: domain.find(caller, &id) }
    }
}

impl Step<'_> {
    /// Each key that is new, different or gone, with what was said of it before. A file that is new
    /// is compared with what others said, and removes nothing.
    fn edits(&self) -> Vec<(&String, Option<&Value>)> {
        let own = self.last.as_ref().and_then(|last| last.said_by(self.file));
        let before =
            |key: &str| own.map_or_else(|| self.last.as_ref()?.last_said(key), |own| own.get(key));
        let gone = own.into_iter().flat_map(Map::keys).filter(|key| !self.said.contains_key(*key));
        let keys = self.said.keys().chain(gone).map(|key| (key, before(key)));
        keys.filter(|(key, before)| self.said.get(*key) != *before).collect()
    }

    /// The edits, carried over to `current`. A key that is gone goes back to its default.
    fn changes(&self, current: Value) -> Patch {
        let change = |(key, before): (&String, Option<&Value>)| {
            // `scope` is a list, whichever way it is written.
            let read = |value: Option<&Value>| match value {
                Some(Value::String(text)) if key == "scope" => {
                    text.split(' ').filter(|scope| !scope.is_empty()).collect()
                }
                value => value.cloned().unwrap_or_default(),
            };
            let after = read(self.entry.fields.get(key));
            let is_compound = after.is_array() || after.is_object();
            (
                key.clone(),
                if is_compound {
                    merge::edited(&read(current.get(key)), &read(before), &after)
                } else {
                    after
                },
            )
        };
        Patch(self.edits().into_iter().map(change).collect())
    }

    /// The line of the plan for this entry, unless there is nothing to say.
    fn describe(&self, action: &'static str) -> Option<Change> {
        let keys: Vec<String> = self.edits().into_iter().map(|(key, _)| key.clone()).collect();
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
        let command = MarkApplied { id: self.id, file: self.file, user, fields: self.said.clone() };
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
