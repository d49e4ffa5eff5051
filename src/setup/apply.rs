//! Turning a setup file's entries into commands.

use std::collections::{HashMap, HashSet};

use annal_domain::{
    Caller, Domain,
    client::{ConfigureClient, RegisterClient, fapi},
    command::patch::Patch,
    tenant::ConfigureTenant,
    user::ChangeUser,
    views::{ClientView, TenantView, UserView},
};
use annal_events::{Actor, ClientId, TenantId, UserId};
use annal_projections::{Client, LoginName, Tenant, User};
use serde_json::{Value, json};
use tokio::task::yield_now;

use super::{
    Applied, Change, Plan, SetupFile,
    prune::Member,
    step::{Step, Within},
};

pub(super) async fn tenants(domain: &Domain, caller: &Caller, file: &SetupFile) -> Applied<Plan> {
    let (mut plan, mut listed) = (Plan::default(), HashMap::new());
    for tenant in &file.tenants {
        let caller = &Caller { tenant: tenant.id.clone(), ..caller.clone() };
        let (within, changes) = (Within::new(domain, caller, &file.name), &mut plan.changes);
        let members: &mut HashSet<_> = listed.entry(&tenant.id).or_default();
        let step = within.step(&tenant.entry, "tenant", tenant.id.as_str());
        let configure = |patch: Patch| ConfigureTenant { id: tenant.id.clone(), patch };

        // `api_client` names a client, so it is cleared before the clients change and set after.
        let mut patch = step.changes(json!(
            domain.find::<Tenant>(caller, &tenant.id).map(|tenant| TenantView::new(&tenant))
        ));
        let api_client = patch.0.get_mut("api_client").map(Value::take);
        if domain.tenant_state(&tenant.id).is_ok() {
            step.run(configure(patch)).await?;
            changes.extend(step.describe("update"));
        } else {
            domain.create_tenant(caller, patch).await.map_err(|failure| step.located(failure))?;
            changes.extend(step.describe("create"));
        }
        for stored in &tenant.clients {
            let (id, entry) = file.client(stored)?;
            changes.extend(client(&within.step(&entry, "client", id.as_str()), id.clone()).await?);
            members.insert(Member::Client(id));
            yield_now().await;
        }
        if let Some(api_client) = api_client {
            step.run(configure(json!({ "api_client": api_client }).into())).await?;
        }
        step.mark(None).await?;
        for stored in &tenant.users {
            let (username, entry) = file.user(stored)?;
            let (id, change) = user(&within.step(&entry, "user", &username)).await?;
            changes.extend(change);
            members.insert(Member::User(id));
            // A rehearsal waits for nothing, and would keep its thread from other requests.
            yield_now().await;
        }
    }

    // Last, since an administrator's file may disable that administrator.
    let is_visible =
        |tenant: &TenantId| !matches!(caller.actor, Actor::User(_)) || *tenant == caller.tenant;
    let tenants: Vec<_> = domain
        .state()
        .tenant_states()
        .map(|tenant_state| tenant_state.tenant().id.clone())
        .filter(is_visible)
        .collect();
    for tenant in tenants {
        let members = listed.remove(&tenant);
        let caller = &Caller { tenant, ..caller.clone() };
        Within::new(domain, caller, &file.name).prune(members, file.prunes, &mut plan).await?;
    }
    Ok(plan)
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

async fn user(step: &Step<'_>) -> Applied<(UserId, Option<Change>)> {
    let (domain, name) = (step.domain, LoginName::new(step.name));
    // The entry stays with its user, even if someone has renamed them since.
    let known = step.last.as_ref().and_then(|last| last.user);
    let namesake = domain.tenant_state(&step.caller.tenant)?.user_named(&name).cloned();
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
        return step.mark(Some(id)).await.map(|()| (id, step.describe("create")));
    };

    let current = domain.find::<User>(step.caller, &id).filter(|user| !user.erased);
    if current.is_none() {
        return Ok((id, step.describe("skip")));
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
    step.mark(Some(id)).await.map(|()| (id, step.describe("update")))
}
