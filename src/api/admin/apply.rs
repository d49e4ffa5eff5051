//! Applying a setup file to a running server.

use std::collections::BTreeMap;

use annal_domain::{Fault, secret::Secret};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::{
        Endpoint,
        access::{Access::Write, operator_required},
        endpoint::{ApiResult, Input, Json},
    },
    setup::{self, Change, LeftEnabled, SetupFile},
};

const UNFINISHED: Fault = Fault::Internal("a setup file was not finished");

pub fn endpoints() -> Vec<Endpoint> {
    let summary = "Apply a setup file; only the operator's may name other tenants";
    // Twice the file, for the escapes of JSON.
    vec![
        Endpoint::new("POST /admin/apply", Write, summary, apply)
            .with_max_body(2 * setup::MAX_BYTES as usize),
    ]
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
}

#[derive(Serialize, JsonSchema)]
struct Plan {
    applied: bool,
    changes: Vec<Change>,
    /// The users and clients that are no longer in the file, and are still enabled.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    left_enabled: Vec<LeftEnabled>,
}

async fn apply(input: Input<Setup>) -> ApiResult<Json<Plan>> {
    // In a task of its own, so that a caller who hangs up does not leave half a file applied.
    let work = tokio::spawn(async move {
        let (domain, caller) = (input.domain().clone(), input.call.caller.clone());
        let (Setup { toml, name, environment, dry_run, prune }, is_operator) =
            (input.body, input.principal.is_operator());
        // One at a time, so that a tenant cannot multiply the memory that a dry run takes.
        let _turn = domain.setup_turn(&caller).await;
        let parse = if is_operator { SetupFile::parse } else { SetupFile::parse_bounded };
        let parsing = tokio::task::spawn_blocking(move || {
            parse(&name, toml.expose(), &|name| Some(environment.get(name)?.expose().to_owned()))
        });
        let file = parsing.await.map_err(|_| UNFINISHED)??.pruning(prune);
        if !is_operator && file.tenants().any(|tenant| *tenant != caller.tenant) {
            return Err(operator_required());
        }
        let setup::Plan { changes, left_enabled } = if dry_run {
            file.plan(&domain, &caller).await?
        } else {
            file.apply(&domain, &caller).await?
        };
        Ok(Json(Plan { applied: !dry_run, changes, left_enabled }))
    });
    work.await.map_err(|_| UNFINISHED)?
}
