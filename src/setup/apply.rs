//! Turning a setup file's entries into commands.

use std::collections::{HashMap, HashSet};

use annal_domain::{
    Caller, Domain,
    command::patch::Patch,
    resource::{Kind, kinds},
    tenant::ConfigureTenant,
    user::ChangeUser,
    views::{TenantView, UserView},
};
use annal_events::{Actor, TenantId, UserId};
use annal_projections::{LoginName, Tenant, User};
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
        for kind in kinds() {
            let description = kind.description();
            for stored in tenant.list(description.plural) {
                let (name, entry) = file.resource(description, stored)?;
                changes.extend(
                    resource(&within.step(&entry, description.singular, &name), kind).await?,
                );
                members.insert(Member::Resource(description.singular, name));
                yield_now().await;
            }
        }
        if let Some(api_client) = api_client {
            step.run(configure(json!({ "api_client": api_client }).into())).await?;
        }
        step.mark(None).await?;
        for stored in tenant.list("users") {
            let (username, entry) = file.user(stored)?;
            let (id, change) = user(&within.step(&entry, "user", &username)).await?;
            changes.extend(change);
            members.insert(Member::User(id));
            // A dry run waits for nothing, and would keep its thread from other requests.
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

async fn resource(step: &Step<'_>, kind: &dyn Kind) -> Applied<Option<Change>> {
    let (&Step { domain, caller, name, .. }, now) = (step, step.domain.now());
    let current = kind.view(&*domain.tenant_state(&caller.tenant)?, name, now);
    let (action, outcome) = match current {
        // It was applied before, so someone has deleted it since.
        None if step.last.is_some() => return Ok(step.describe("skip")),
        None => {
            let mut patch = Patch(step.entry.fields.clone());
            patch.0.insert(kind.description().key.into(), name.into());
            ("create", kind.create(domain, caller, patch).await)
        }
        Some(current) => {
            let mut patch = step.changes(current);
            for (cause, keys) in kind.description().reapplied {
                let is_reapplied = patch.has(cause);
                let said = step
                    .entry
                    .fields
                    .iter()
                    .filter(|(key, _)| is_reapplied && keys.contains(&key.as_str()));
                patch.0.extend(said.map(|(key, value)| (key.clone(), value.clone())));
            }
            (
                "update",
                if patch.0.is_empty() {
                    Ok(())
                } else {
                    kind.update(domain, caller, name, patch).await
                },
            )
        }
    };
    outcome.map_err(|failure| step.located(failure))?;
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
        let new_user = domain
            .new_user_request(step.caller, Patch(step.entry.fields.clone()))
            .map_err(|error| step.entry.error_at(error))?;
        let id = domain
            .create_user(step.caller, new_user)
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
