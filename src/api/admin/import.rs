//! Importing a batch of users and clients.

use annal_domain::{
    Failure, Fault,
    client::{NewClient, RegisterClient},
    command::patch::{Patch, require},
    resource::Resource,
    secret::Secret,
};
use annal_events::ClientId;
use annal_projections::Client;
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
    http::RequestContext,
    import::{
        self, MAX_BATCH, MAX_PASSWORDS_IN_BATCH, Status, Tried, Verdict,
        password::StandIn,
        user::{Policy, UserImport},
    },
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        "POST /admin/import",
        Write,
        "Import up to 2,000 users and clients, each on its own",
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
    /// Let users have the roles `admin` and `auditor`. Otherwise they are imported without them.
    #[serde(default)]
    allow_admin_roles: bool,
    /// Change the users who exist and differ. Otherwise they are only reported. Clients never change.
    #[serde(default)]
    update: bool,
    /// Let `update` enable a user who is disabled here.
    #[serde(default)]
    allow_enable: bool,
    /// Only check each against what exists.
    #[serde(default)]
    dry_run: bool,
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
}

async fn import(input: Input<Batch>) -> ApiResult<Json<Imported>> {
    let Batch { users, clients, allow_admin_roles, update, allow_enable, dry_run } = input.body;
    let policy = Policy { allow_admin_roles, update, allow_enable, dry_run };
    require(update || !allow_enable, "allow_enable", "it needs update")?;
    require(
        users.len() + clients.len() <= MAX_BATCH,
        "users",
        &format!("expected at most {MAX_BATCH} users and clients"),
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

    let call = &input.call;
    let clients = together(
        clients.iter().map(|fields| client(call.clone(), fields.patch(&[]), dry_run)).collect(),
    )
    .await?;
    // A comparison costs a hash too, even in a dry run.
    let mut room = 0..MAX_PASSWORDS_IN_BATCH - if dry_run { 0 } else { passwords };
    let user = |(patch, stand_in): (Patch, Option<StandIn>)| {
        let (domain, caller) = (call.domain().clone(), call.caller.clone());
        let may_compare = stand_in.is_some() && room.next().is_some();
        UserImport { domain, caller, policy, notes: Vec::new(), stand_in, may_compare }.run(patch)
    };
    let users = together(users.into_iter().zip(stand_ins).map(user).collect()).await?;
    Ok(Json(Imported { users, clients }))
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
    let verdict = |(_, tried): (usize, Tried)| match tried {
        Ok(verdict) => Ok(verdict),
        Err(Failure::Refused(refusal)) => Ok(Verdict::bad(refusal)),
        Err(Failure::Fault(fault)) => Err(fault),
    };
    done.into_iter().map(verdict).collect()
}

async fn client(call: RequestContext, mut patch: Patch, dry_run: bool) -> Tried {
    let (domain, id): (_, ClientId) = (call.domain(), patch.require("client_id")?);
    let mut notes = import::client::normalise(domain, &call.caller, &id, &mut patch);
    match domain.find::<Client>(&call.caller, &id) {
        Some(known) if known.deleted => {
            let note = format!("the client `{id}` was deleted here, and is not brought back");
            return Ok(Verdict::new(Status::Exists, vec![note], Vec::new()));
        }
        Some(known) => {
            let keys = import::client::differing_keys(&known, patch);
            return Ok(Verdict::new(Status::Exists, notes, keys));
        }
        None => {}
    }
    notes.extend(Client::generate_secret(None, &mut patch)?.map(|_| {
        format!("no usable secret came with the client `{id}`; rotate its secret to get one")
    }));
    let command = RegisterClient { id, patch };
    if dry_run {
        domain.dry_run(&call.caller, &command)?
    } else {
        domain.execute(&call.caller, command).await?
    }
    Ok(Verdict::new(Status::New, notes, Vec::new()))
}
