//! Importing one scope into the tenant's `scopes` and `scope_claims`.

use annal_domain::{
    Caller, Domain,
    command::patch::{self, Patch},
    tenant::ConfigureTenant,
};
use annal_events::ClaimMappings;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::json;

use super::{Policy, Status, Tried, Verdict};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ImportedScope {
    /// Its name among the tenant's `scopes`.
    name: String,
    /// Its entry in the tenant's `scope_claims`.
    #[serde(default)]
    claims: ClaimMappings,
}

pub async fn import((domain, caller): (&Domain, &Caller), policy: Policy, row: Patch) -> Tried {
    let ImportedScope { name, claims } = patch::read(row.0.into(), "", &[])?;
    let (exists, mut settings) = {
        let tenant_state = domain.tenant_state(&caller.tenant)?;
        (tenant_state.tenant().has_scope(&name), tenant_state.tenant().settings.clone())
    };
    let differs = !claims.is_empty() && settings.scope_claims.get(&name) != Some(&claims);
    let keys = Vec::from_iter((exists && differs).then(|| "claims".to_owned()));
    if exists && !(differs && policy.update) {
        return Ok(Verdict::new(Status::Exists, Vec::new(), keys));
    }
    let mut change = Patch::default();
    if !exists {
        settings.scopes.push(name.clone());
        change.0.insert("scopes".into(), json!(settings.scopes));
    }
    if differs {
        settings.scope_claims.insert(name, claims);
        change.0.insert("scope_claims".into(), json!(settings.scope_claims));
    }
    policy
        .run(domain, caller, ConfigureTenant { id: caller.tenant.clone(), patch: change })
        .await?;
    let notes = Vec::from_iter((!exists).then(|| {
        "a new scope is also open to the tenant's other clients, unless their `scope` limits them".into()
    }));
    Ok(Verdict::new(if exists { Status::Updated } else { Status::New }, notes, keys))
}
