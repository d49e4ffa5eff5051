//! Importing a batch of groups, scopes, clients and users.

use std::sync::Arc;

use annal_domain::{
    Failure, Fault,
    client::NewClient,
    command::patch::{Patch, require},
    group::NewGroup,
    secret::Secret,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use tokio::task::JoinSet;

use super::users::NewUser;
use crate::{
    api::{
        Endpoint,
        access::Access::Write,
        endpoint::{ApiResult, Fields, Input, Json},
    },
    import::{
        self, GroupIndex, MAX_BATCH, MAX_PASSWORDS_IN_BATCH, Policy, Tried, Verdict,
        password::StandIn, scope::ImportedScope, user::UserImport,
    },
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        "POST /admin/import",
        Write,
        "Import up to 2,000 users, groups, scopes and clients, each on its own",
        import,
    )]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Batch {
    #[serde(default)]
    users: Vec<Fields<ImportedUser>>,
    #[serde(default)]
    clients: Vec<Fields<NewClient>>,
    /// Each after the groups that it is in. One with a `path` is known by that, and a row may name it so.
    #[serde(default)]
    groups: Vec<Fields<NewGroup>>,
    #[serde(default)]
    scopes: Vec<Fields<ImportedScope>>,
    /// Let rows give and take power over Annal: by roles, groups, owners and a client's `powers`.
    #[serde(default)]
    allow_admin_roles: bool,
    /// Change the users, groups and scopes that exist and differ. Otherwise they are only reported. Clients never change.
    #[serde(default)]
    update: bool,
    /// Let `update` enable a user who is disabled here.
    #[serde(default)]
    allow_enable: bool,
    /// Only check each against what exists.
    #[serde(default)]
    dry_run: bool,
    /// In a dry run, assume that earlier calls create the group paths and the scopes that these rows name.
    #[serde(default)]
    assume_created: bool,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
struct ImportedUser {
    /// A mask, placeholder or hash that the source has in place of a password. It is never stored.
    /// If it is an existing user's password, that is reported, and `update` takes it away.
    unusable_password: Option<Secret>,
    #[serde(flatten)]
    user: NewUser,
}

/// What became of each, in the order sent.
#[derive(Serialize, JsonSchema)]
struct Imported {
    users: Vec<Verdict>,
    clients: Vec<Verdict>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    groups: Vec<Verdict>,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    scopes: Vec<Verdict>,
}

async fn import(input: Input<Batch>) -> ApiResult<Json<Imported>> {
    let Batch {
        users,
        clients,
        groups,
        scopes,
        allow_admin_roles,
        update,
        allow_enable,
        dry_run,
        assume_created,
    } = input.body;
    require(dry_run || !assume_created, "assume_created", "it needs dry_run")?;
    let assume_created = assume_created || (dry_run && groups.len() + scopes.len() > 0);
    let policy = Policy { allow_admin_roles, update, allow_enable, dry_run, assume_created };
    require(update || !allow_enable, "allow_enable", "it needs update")?;
    require(
        users.len() + clients.len() + groups.len() + scopes.len() <= MAX_BATCH,
        "users",
        &format!("expected at most {MAX_BATCH} users and clients, groups and scopes included"),
    )?;
    let mut users: Vec<Patch> = users.iter().map(|user| user.patch(&[])).collect();
    let stand_ins: Vec<_> =
        users.iter_mut().map(|user| import::password::sort_out(&mut user.0)).collect();
    let passwords = users.iter().filter(|user| user.has("password")).count();
    require(
        dry_run || passwords <= MAX_PASSWORDS_IN_BATCH,
        "users",
        &format!("expected at most {MAX_PASSWORDS_IN_BATCH} with a password to hash"),
    )?;

    let (domain, caller) = (input.call.domain(), &input.call.caller);
    let mut index = GroupIndex::new(&*domain.tenant_state(&caller.tenant)?);
    // One at a time, since a group needs its parent, and all scopes are on the tenant's stream.
    let (mut of_groups, mut of_scopes) = (Vec::new(), Vec::new());
    for fields in groups {
        let tried = import::group::import((domain, caller), &mut index, policy, fields.patch(&[]));
        of_groups.push(verdict(tried.await)?);
    }
    for fields in scopes {
        let tried = import::scope::import((domain, caller), policy, fields.patch(&[]));
        of_scopes.push(verdict(tried.await)?);
    }
    let client = |fields: &Fields<NewClient>| {
        import::client::import(domain.clone(), caller.clone(), policy, fields.patch(&[]))
    };
    let clients = together(clients.iter().map(client).collect()).await?;
    let index = Arc::new(index);
    // A comparison costs a hash too, even in a dry run.
    let mut room = 0..MAX_PASSWORDS_IN_BATCH - if dry_run { 0 } else { passwords };
    let user = |(patch, stand_in): (Patch, Option<StandIn>)| {
        let (domain, caller, groups) = (domain.clone(), caller.clone(), index.clone());
        let may_compare = stand_in.is_some() && room.next().is_some();
        UserImport { domain, caller, policy, groups, notes: Vec::new(), stand_in, may_compare }
            .run(patch)
    };
    let users = together(users.into_iter().zip(stand_ins).map(user).collect()).await?;
    Ok(Json(Imported { users, clients, groups: of_groups, scopes: of_scopes }))
}

/// Runs them all at once, so that they share commits.
async fn together(
    tries: Vec<impl Future<Output = Tried> + Send + 'static>,
) -> Result<Vec<Verdict>, Fault> {
    let tasks: JoinSet<_> = tries
        .into_iter()
        .enumerate()
        .map(|(place, tried)| async move { (place, tried.await) })
        .collect();
    let mut done = tasks.join_all().await;
    done.sort_by_key(|(place, _)| *place);
    done.into_iter().map(|(_, tried)| verdict(tried)).collect()
}

fn verdict(tried: Tried) -> Result<Verdict, Fault> {
    match tried {
        Ok(verdict) => Ok(verdict),
        Err(Failure::Refused(refusal)) => Ok(Verdict::bad(refusal)),
        Err(Failure::Fault(fault)) => Err(fault),
    }
}
