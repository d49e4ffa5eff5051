//! Turning a setup file's entries into commands.
//!
//! An entry is compared with what the file said last time, never with the present state, so a
//! restart does not undo what an operator changed since. Each entry is marked as applied only
//! after its change: a crash between the two leaves a change that the next start repeats to no effect.

use std::collections::BTreeMap;

use annal_events::{ClientId, Digest, UserId};
use annal_projections::{Fold, LoginName, SetupEntry};
use serde_json::{Value, json};

use super::{Entry, Mistake, TenantEntry};
use crate::{
    domain::{
        Caller, Command, Domain, Failure, Fault,
        client::{ConfigureClient, RegisterClient},
        fields::{ChangeRefusal, FieldError, Patch},
        password::NewPassword,
        secret::Secret,
        setup_entry::MarkApplied,
        tenant::ConfigureTenant,
        user::{ChangeUser, CreateUser},
    },
    random,
};

type Applied<T = ()> = Result<T, Failure<Mistake>>;

pub(super) async fn tenants(domain: &Domain, caller: &Caller, tenants: &[TenantEntry]) -> Applied {
    for tenant in tenants {
        let caller = &Caller { tenant: tenant.id.clone(), ..caller.clone() };
        let step = Step::new(domain, caller, &tenant.entry, ["tenant", ""]);
        let configure = |patch: Patch| ConfigureTenant { id: tenant.id.clone(), patch };

        // `api_client` names a client, so it is cleared before the clients change and set after.
        let mut patch = step.changes();
        let api_client = patch.0.get_mut("api_client").map(Value::take);
        if domain.realm(&tenant.id).is_ok() {
            step.run(configure(patch)).await?;
        } else {
            domain.create_tenant(caller, patch).await.map_err(|failure| step.located(failure))?;
        }
        for (id, entry) in &tenant.clients {
            client(&Step::new(domain, caller, entry, ["client", id.as_str()]), id.clone()).await?;
        }
        if let Some(api_client) = api_client {
            step.run(configure(json!({ "api_client": api_client }).into())).await?;
        }
        step.mark(None).await?;
        for (username, entry) in &tenant.users {
            let name = LoginName::new(username);
            user(&Step::new(domain, caller, entry, ["user", name.as_str()]), &name).await?;
        }
    }
    Ok(())
}

async fn client(step: &Step<'_>, id: ClientId) -> Applied {
    let patch = step.changes();
    if step.domain.realm(&step.caller.tenant)?.client(id.as_str()).is_none() {
        step.run(RegisterClient { id, patch }).await?;
    } else if !patch.0.is_empty() {
        step.run(ConfigureClient { id, patch }).await?;
    }
    step.mark(None).await
}

async fn user(step: &Step<'_>, name: &LoginName) -> Applied {
    let mut patch = step.changes();
    // A changed address loses its mark of being verified, unless the file says otherwise.
    for (value, mark) in [("email", "email_verified"), ("phone_number", "phone_number_verified")] {
        if let Some(is_verified) = step.entry.fields.get(mark).filter(|_| patch.has(value)) {
            patch.0.insert(mark.to_owned(), is_verified.clone());
        }
    }
    // The entry stays with its user, even if someone has renamed them since.
    let known = step.last.as_ref().and_then(|last| last.user);
    let namesake = step.domain.realm(&step.caller.tenant)?.user_named(name).cloned();
    let existing = known.or(namesake
        .filter(|user| LoginName::new(&user.profile.username) == *name)
        .map(|user| user.id));
    let id = existing.unwrap_or_else(|| random::id(step.domain.now()));
    if existing.is_none() {
        let password = match initial_password(step.entry)? {
            Some(password) => Some(step.domain.hash_password(password).await?),
            None => None,
        };
        step.run(CreateUser { id, patch, password }).await?;
    } else if !patch.0.is_empty() {
        step.run(ChangeUser { id, patch }).await?;
    }
    step.mark(Some(id)).await
}

fn initial_password(entry: &Entry) -> Result<Option<NewPassword>, Mistake> {
    if let Some(unset) = &entry.unset_password {
        return Err(unset.clone());
    }
    let password = Patch(entry.fields.clone()).take::<String>("password");
    let password =
        password.and_then(|text| text.map(|text| NewPassword::new(Secret::new(text))).transpose());
    password.map_err(|error| entry.mistake(error))
}

/// One entry on its way into the log.
struct Step<'a> {
    domain: &'a Domain,
    caller: &'a Caller,
    entry: &'a Entry,
    id: Digest,
    /// The digest of each value. A password is only ever the initial one, and has none.
    digests: BTreeMap<String, Digest>,
    last: Option<SetupEntry>,
}

impl<'a> Step<'a> {
    fn new(
        domain: &'a Domain,
        caller: &'a Caller,
        entry: &'a Entry,
        [kind, name]: [&str; 2],
    ) -> Self {
        let id = domain.secrets.digest("setup entry", &caller.tenant, [kind, name]);
        let digest = |(key, value): (&String, &Value)| {
            let mut value = value.clone();
            value.sort_all_objects();
            (
                key.clone(),
                domain.secrets.digest(
                    "setup value",
                    &caller.tenant,
                    [kind, name, key, &value.to_string()],
                ),
            )
        };
        let is_initial = |key: &str| kind == "user" && key == "password";
        let digests = entry.fields.iter().filter(|(key, _)| !is_initial(key)).map(digest).collect();
        let last = domain
            .realm(&caller.tenant)
            .ok()
            .and_then(|realm| SetupEntry::find(&realm, &id).map(|last| (**last).clone()));
        Self { domain, caller, entry, id, digests, last }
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
            Failure::Refused(missing @ ChangeRefusal::NotFound(kind)) => {
                FieldError::new(kind, missing.to_string())
            }
        };
        self.entry.mistake(error).into()
    }
}
