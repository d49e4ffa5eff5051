//! Importing a batch of users and clients. Those that exist are left as they are.

use annal_events::ClientId;
use annal_projections::{ADMIN_ROLE, AUDITOR_ROLE, Client, LoginName, User};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tokio::task::JoinSet;

use super::{
    clients::{NewClient, settle_secret},
    users::NewUser,
};
use crate::{
    api::{
        Endpoint,
        access::Access::Write,
        endpoint::{Answer, Fields, Input, Json},
    },
    domain::{
        Failure, Fault,
        client::RegisterClient,
        fields::{ChangeRefusal, FieldError, Patch, require},
    },
    import::{MAX_BATCH, MAX_PASSWORDS_IN_BATCH, Status, Verdict},
    web::Call,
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
    users: Vec<Fields<NewUser>>,
    #[serde(default)]
    clients: Vec<Fields<NewClient>>,
    /// Let users have the roles `admin` and `auditor`. Otherwise they are imported without them.
    #[serde(default)]
    allow_admin_roles: bool,
    /// Only check each against what exists.
    #[serde(default)]
    dry_run: bool,
}

/// What became of each, in the order sent.
#[derive(Serialize, JsonSchema)]
struct Imported {
    users: Vec<Verdict>,
    clients: Vec<Verdict>,
}

type Tried = Result<Verdict, Failure<ChangeRefusal>>;

async fn import(input: Input<Batch>) -> Answer<Json<Imported>> {
    let Batch { users, clients, allow_admin_roles, dry_run } = input.body;
    require(
        users.len() + clients.len() <= MAX_BATCH,
        "users",
        &format!("expected at most {MAX_BATCH} users and clients"),
    )?;
    let users: Vec<Patch> = users.iter().map(|user| user.patch(&[])).collect();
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
    let users = together(
        users
            .into_iter()
            .map(|patch| user(call.clone(), patch, allow_admin_roles, dry_run))
            .collect(),
    )
    .await?;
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
        Err(Failure::Refused(refusal)) => {
            Ok(Verdict { status: Status::Bad, detail: Some(refusal.to_string()) })
        }
        Err(Failure::Fault(fault)) => Err(fault),
    };
    done.into_iter().map(verdict).collect()
}

async fn client(call: Call, mut patch: Patch, dry_run: bool) -> Tried {
    let id: ClientId = patch.require("client_id")?;
    if let Some(known) = call.domain().find::<Client>(&call.caller, &id) {
        let detail = known
            .deleted
            .then(|| format!("the client `{id}` was deleted here, and is not brought back"));
        return Ok(Verdict { status: Status::Exists, detail });
    }
    let detail = settle_secret(&mut patch, None)?.map(|_| {
        format!("no usable secret came with the client `{id}`; rotate its secret to get one")
    });
    let (domain, command) = (call.domain(), RegisterClient { id, patch });
    if dry_run {
        domain.foresee(&call.caller, &command)?
    } else {
        domain.execute(&call.caller, command).await?
    }
    Ok(Verdict { status: Status::New, detail })
}

async fn user(call: Call, mut patch: Patch, allow_admin_roles: bool, dry_run: bool) -> Tried {
    let mut detail = None;
    if let Some(roles) =
        patch.0.get_mut("roles").and_then(Value::as_array_mut).filter(|_| !allow_admin_roles)
    {
        let count = roles.len();
        roles.retain(|role| role != ADMIN_ROLE && role != AUDITOR_ROLE);
        let left_out = "the role admin or auditor is left out, since it gives power over Annal; --allow-admin-roles keeps it";
        detail = (roles.len() < count).then(|| left_out.into());
    }
    let (domain, name) =
        (call.domain(), patch.0.get("username").and_then(Value::as_str).map(LoginName::new));
    let applicant = domain.imported_applicant(&call.caller, patch)?;
    let namesake = name.as_ref().and_then(|name| call.realm().ok()?.user_named(name).cloned());
    let is_named = |user: &User| Some(LoginName::new(&user.profile.username)) == name;
    let same_sub =
        applicant.command.sub.as_ref().map(|sub| domain.user_with_sub(&call.caller, sub));
    let exists = |detail: Option<&str>| {
        Ok(Verdict { status: Status::Exists, detail: detail.map(str::to_owned) })
    };
    match (same_sub, namesake.filter(|user| is_named(user))) {
        (Some(Some(user)), _) if !is_named(&user) => {
            return exists(Some("the user with this sub has another name here, or was erased"));
        }
        (Some(Some(_)), _) | (None, Some(_)) => return exists(None),
        (Some(None), Some(_)) => {
            return Err(ChangeRefusal::Taken(FieldError::new(
                "username",
                "a user with another sub has this username",
            ))
            .into());
        }
        (_, None) => {}
    }
    if dry_run {
        domain.foresee(&call.caller, &applicant.command)?
    } else {
        _ = domain.create_user(&call.caller, applicant).await?
    }
    Ok(Verdict { status: Status::New, detail })
}
