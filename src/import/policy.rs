//! What an import may do, and what it may not give without `allow_admin_roles`.

use annal_domain::{Caller, Command, Domain, Failure, command::patch::Patch};
use annal_events::{Power, Roles};
use annal_projections::Tenant;
use itertools::Itertools;
use serde_json::{Value, json};

#[derive(Clone, Copy)]
pub struct Policy {
    pub allow_admin_roles: bool,
    pub update: bool,
    pub allow_enable: bool,
    pub dry_run: bool,
    /// In a dry run, the groups and scopes that the rows name will exist by the real one.
    pub assume_created: bool,
}

impl Policy {
    /// Executes a command, or in a dry run only decides it.
    pub(super) async fn run<C: Command>(
        self,
        domain: &Domain,
        caller: &Caller,
        command: C,
    ) -> Result<C::Outcome, Failure<C::Refusal>> {
        if self.dry_run {
            domain.dry_run(caller, &command)
        } else {
            domain.execute(caller, command).await
        }
    }

    /// Removes the roles that give power, unless they are allowed. Returns those that the row listed.
    pub(super) fn screen_roles(
        self,
        patch: &mut Patch,
        tenant: &Tenant,
        notes: &mut Vec<String>,
    ) -> Vec<String> {
        let Some(roles) = list(patch, "roles") else { return Vec::new() };
        let listed: Vec<String> = power_roles(tenant)
            .filter(|role| roles.contains(&json!(role)))
            .map(Into::into)
            .collect();
        if !self.allow_admin_roles && !listed.is_empty() {
            roles.retain(|role| !listed.iter().any(|own| role == own));
            notes
                .push(left_out(&format!("the role {}", power_roles(tenant).unique().join(" or "))));
        }
        listed
    }

    /// Adds the roles that give power and are `held`, so that a row cannot take them away either.
    pub(super) fn retain_roles(self, patch: &mut Patch, tenant: &Tenant, held: &Roles) {
        if let Some(roles) = list(patch, "roles").filter(|_| !self.allow_admin_roles) {
            let kept = power_roles(tenant).filter(|role| held.tenant.contains(*role));
            roles.extend(kept.map(Value::from));
        }
    }

    /// Removes a list whose every item gives power, unless that is allowed.
    pub(super) fn screen_list(self, patch: &mut Patch, key: &str, notes: &mut Vec<String>) {
        if !self.allow_admin_roles && patch.0.remove(key).is_some_and(|list| list != json!([])) {
            notes.push(left_out(&format!("the list of `{key}`")));
        }
    }
}

pub(super) fn left_out(what: &str) -> String {
    format!("{what} is left out, since it gives power over Annal; --allow-admin-roles keeps it")
}

/// The list at `key`, where `null` is an empty one.
pub(super) fn list<'a>(patch: &'a mut Patch, key: &str) -> Option<&'a mut Vec<Value>> {
    let value = patch.0.get_mut(key)?;
    if value.is_null() {
        *value = json!([]);
    }
    value.as_array_mut()
}

fn power_roles(tenant: &Tenant) -> impl Iterator<Item = &str> {
    let powers = [Power::Admin, Power::Auditor, Power::HelpDesk];
    powers.into_iter().flat_map(|power| tenant.roles_giving(power))
}
