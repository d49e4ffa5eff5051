//! Trying a change on the sign-ins of the past. The change is made in a sandbox, and nowhere else.

use annal_audit::forensics::{
    PointInTime, QueryCost,
    access::trial::{Proposal, Trial},
};
use annal_domain::{
    Domain,
    command::patch::{FieldError, Patch, require},
    resource::kinds,
    tenant::ConfigureTenant,
    user::{ChangeUser, erasure::EraseUser},
};
use annal_events::Malformed;
use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Map, Value};

use super::{tenants, users};
use crate::{
    api::{
        ApiError, Endpoint,
        access::Access::Write,
        endpoint::{ApiResult, Input, Json},
        user_lookup::find_user,
    },
    http::RequestContext,
};

const MAX_CHANGES: usize = 100;

pub fn endpoints() -> Vec<Endpoint> {
    let summary = "Decide past sign-ins again under proposed changes, and change nothing";
    vec![Endpoint::new("POST /admin/access/trial", Write, summary, trial).reads_personal_data()]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ProposedChanges {
    /// The moment from which sign-ins are tried: an RFC 3339 time, a date, `90d ago`, or a record's index.
    against: String,
    /// Up to 100, which are made in this order.
    changes: Vec<ProposedChange>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ProposedChange {
    /// `tenant`, `user`, or a resource such as `client` or `group`.
    kind: String,
    /// The one that exists under this name.
    name: String,
    /// The body of a `PATCH` to it.
    set: Option<Map<String, Value>>,
    /// Instead of `set`. A user is erased.
    #[serde(default)]
    delete: bool,
}

pub(super) fn moment(against: &str) -> Result<PointInTime, FieldError> {
    against.parse().map_err(|cause: Malformed| FieldError::new("against", cause.to_string()))
}

pub(super) async fn run(
    call: &RequestContext,
    proposal: Proposal,
    since: PointInTime,
) -> ApiResult<Trial> {
    let trial = call.app.queries.ask(QueryCost::Replay, call.now(), async move |reader| {
        reader.trial(&proposal, since).await
    });
    Ok(trial.await?)
}

async fn trial(input: Input<ProposedChanges>) -> ApiResult<Json<Trial>> {
    let (call, ProposedChanges { against, changes }) = (input.call, input.body);
    let (since, sandbox) = (moment(&against)?, call.domain().sandbox());
    require(
        (1..=MAX_CHANGES).contains(&changes.len()),
        "changes",
        &format!("expected 1 to {MAX_CHANGES} items"),
    )?;
    let before = sandbox.state().clone();
    for (place, change) in changes.into_iter().enumerate() {
        change.make(&format!("changes[{place}]"), &sandbox, &call).await?;
        tokio::task::yield_now().await;
    }
    let after = sandbox.state().clone();
    run(&call, Proposal { before, after, tenants: vec![call.caller.tenant.clone()] }, since)
        .await
        .map(Json)
}

impl ProposedChange {
    /// `at` is its place in the body.
    async fn make(self, at: &str, sandbox: &Domain, call: &RequestContext) -> ApiResult<()> {
        let (Self { kind, name, set, delete }, caller) = (self, &call.caller);
        require(set.is_some() != delete, at, "give either `set` or `delete`")?;
        let patch = |ignored: &[&str]| {
            let mut fields = set?;
            fields.retain(|key, _| !ignored.contains(&key.as_str()));
            Some(Patch(fields))
        };
        let outcome = if kind == "tenant" {
            if name != caller.tenant.as_str() {
                return Err(ApiError::not_found(
                    "tenant here; call the API of the tenant that is to change",
                ));
            }
            let mut patch = patch(&tenants::READ_ONLY).ok_or_else(|| {
                FieldError::new(format!("{at}.delete"), "a tenant cannot be deleted")
            })?;
            patch.keep("slug", &name)?;
            sandbox.execute(caller, ConfigureTenant { id: caller.tenant.clone(), patch }).await
        } else if kind == "user" {
            let user = find_user(call, &name)?;
            match patch(&users::READ_ONLY) {
                Some(mut patch) => {
                    require(
                        !patch.has("password"),
                        &format!("{at}.set.password"),
                        "it has no bearing on access",
                    )?;
                    patch.keep("sub", &user.subject())?;
                    sandbox.execute(caller, ChangeUser { id: user.id, patch }).await
                }
                None => sandbox.execute(caller, EraseUser { id: user.id }).await,
            }
        } else {
            let names =
                || kinds().map(|own| own.description().singular).collect::<Vec<_>>().join(", ");
            let kind = kinds().find(|own| own.description().singular == kind).ok_or_else(|| {
                FieldError::new(
                    format!("{at}.kind"),
                    format!("expected one of tenant, user, {}", names()),
                )
            })?;
            match patch(kind.description().read_only) {
                Some(patch) => kind.update(sandbox, caller, &name, patch).await,
                None => kind.delete(sandbox, caller, &name).await,
            }
        };
        // A key at fault keeps the name that it has in a `PATCH`, so that a form can show it.
        Ok(outcome?)
    }
}
