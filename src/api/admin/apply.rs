//! Applying a setup file to a running server.

use std::collections::BTreeMap;

use annal_audit::forensics::access::trial::{Proposal, Trial};
use annal_domain::{Caller, Fault, command::patch::require, secret::Secret};
use annal_events::{PersonalDataRead, TenantId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::access_trial;
use crate::{
    api::{
        Endpoint,
        access::{Access::Write, operator_required},
        endpoint::{ApiResult, Input, Json},
    },
    setup::{self, Change, LeftEnabled, SetupFile},
};

const ROUTE: &str = "POST /admin/apply";
const UNFINISHED: Fault = Fault::Internal("a setup file was not finished");

pub fn endpoints() -> Vec<Endpoint> {
    let summary = "Apply a setup file; only the operator's may name other tenants";
    // Twice the file, for the escapes of JSON.
    vec![Endpoint::new(ROUTE, Write, summary, apply).with_max_body(2 * setup::MAX_BYTES as usize)]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Setup {
    /// The file's text.
    toml: Secret,
    /// The file's name, without its folder. It is compared with the last file of this name.
    #[serde(default)]
    name: String,
    /// The variables that its `*_env` keys name. The server's own environment is never read.
    #[serde(default)]
    environment: BTreeMap<String, Secret>,
    /// Only say what would change.
    #[serde(default)]
    dry_run: bool,
    /// Disable the users and clients that the last file of this name listed, and this one does not.
    #[serde(default)]
    prune: bool,
    /// With `dry_run`, also decide the sign-ins since this moment again under the file, such as `90d ago`.
    against: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct Plan {
    applied: bool,
    changes: Vec<Change>,
    /// The users and clients that are no longer in the file, and are still enabled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    left_enabled: Vec<LeftEnabled>,
    /// With `against`, for whom the file would have made a difference.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    trial: Option<Trial>,
}

async fn apply(input: Input<Setup>) -> ApiResult<Json<Plan>> {
    // In a task of its own, so that a caller who hangs up does not leave half a file applied.
    let work = tokio::spawn(async move {
        let (domain, caller) = (input.domain().clone(), input.call.caller.clone());
        let (Setup { toml, name, environment, dry_run, prune, against }, is_operator) =
            (input.body, input.principal.is_operator());
        require(dry_run || against.is_none(), "against", "it needs `dry_run`")?;
        let since = against.as_deref().map(access_trial::moment).transpose()?;
        // One at a time, so that a tenant cannot multiply the memory that a dry run takes.
        let turn = domain.setup_turn(&caller).await;
        let parse = if is_operator { SetupFile::parse } else { SetupFile::parse_bounded };
        let parsing = tokio::task::spawn_blocking(move || {
            parse(&name, toml.expose(), &|name| Some(environment.get(name)?.expose().to_owned()))
        });
        let file = parsing.await.map_err(|_| UNFINISHED)??.pruning(prune);
        if !is_operator && file.tenants().any(|tenant| *tenant != caller.tenant) {
            return Err(operator_required());
        }
        let Some(since) = since else {
            let setup::Plan { changes, left_enabled } = if dry_run {
                file.plan(&domain, &caller).await?
            } else {
                file.apply(&domain, &caller).await?
            };
            return Ok(Json(Plan { applied: !dry_run, changes, left_enabled, trial: None }));
        };
        let sandbox = domain.sandbox();
        let before = sandbox.state().clone();
        let setup::Plan { changes, left_enabled } = file.plan_in(&sandbox, &caller).await?;
        drop(turn);
        let exists = |tenant: &&TenantId| before.tenant_state(tenant.as_str()).is_some();
        let tenants: Vec<TenantId> = file.tenants().filter(exists).cloned().collect();
        let proposal =
            Proposal { before, after: sandbox.state().clone(), tenants: tenants.clone() };
        let trial = access_trial::run(&input.call, proposal, since).await?;
        // Only this form of the route names people, so it records its own read, in each tenant.
        for tenant in tenants {
            let read = PersonalDataRead { route: ROUTE.into(), user: None };
            domain.record(&Caller { tenant, ..caller.clone() }, read).await?;
        }
        Ok(Json(Plan { applied: false, changes, left_enabled, trial: Some(trial) }))
    });
    work.await.map_err(|_| UNFINISHED)?
}
