//! Applying a setup file to a running server.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{
    api::{
        Endpoint,
        access::{Access::Write, operator_required},
        endpoint::{Answer, Input, Json},
    },
    domain::{Fault, secret::Secret},
    setup::{self, Change, SetupFile},
};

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
}

#[derive(Serialize, JsonSchema)]
struct Plan {
    applied: bool,
    changes: Vec<Change>,
}

async fn apply(input: Input<Setup>) -> Answer<Json<Plan>> {
    // In a task of its own, so that a caller who hangs up does not leave half a file applied.
    let work = tokio::spawn(async move {
        let (Setup { toml, name, environment, dry_run }, caller) =
            (&input.body, &input.call.caller);
        let file = SetupFile::parse(name, toml.expose(), &|name| {
            environment.get(name).map(|value| value.expose().to_owned())
        })?;
        if !input.principal.is_operator() && file.tenants().any(|tenant| *tenant != caller.tenant) {
            return Err(operator_required());
        }
        let changes = if *dry_run {
            file.plan(input.domain(), caller).await?
        } else {
            file.apply(input.domain(), caller).await?
        };
        Ok(Json(Plan { applied: !dry_run, changes }))
    });
    work.await.map_err(|_| Fault::Internal("a setup file was not finished"))?
}
