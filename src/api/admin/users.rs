//! Users and their passwords.

use std::collections::{BTreeMap, BTreeSet};

use annal_domain::{
    command::patch::require,
    secret::Secret,
    user::{
        ChangeUser, SetPassword, attributes::SetAttributes, create::TotpFields, erasure::EraseUser,
    },
    views::UserView,
};
use annal_events::{Attributes, ClientId, PersonalDataRead, Profile, Time, UserId};
use annal_projections::{Powers, User, UserSearch, Versioned};
use axum::http::StatusCode;
use schemars::{JsonSchema, Schema};
use serde::Deserialize;

use crate::api::{
    ApiError, Endpoint,
    access::Access::{Assist, LookUp, Write},
    endpoint::{ApiResult, Created, Fields, Input, Json},
    paging::{self, Page},
    user_lookup::find_user,
};

pub const FILTER: &[(&str, &str)] =
    &[("user", "Only those of this user: an id, a `sub`, a username or an email address.")];
pub(super) const READ_ONLY: [&str; 8] =
    ["identities", "erasure_due", "id", "erased", "has_password", "factors", "timed", "created_at"];

pub(super) fn endpoints() -> Vec<Endpoint> {
    let filters = &[
        (
            "search",
            "Only those with this id or `sub`, or with each of these words in their username, names or email address. Case and accents do not count.",
        ),
        ("role", "Only those with this tenant role, their own or a group's."),
        ("client_id", "With `sub`, the client that knows them by it."),
        ("sub", "Only the one with this `sub`, which may be a pairwise one of `client_id`."),
    ];
    vec![
        Endpoint::new("GET /admin/users", LookUp, "List users", list)
            .with_query(paging::QUERY)
            .with_query(filters)
            .reads_personal_data(),
        Endpoint::new("POST /admin/users", Write, "Create a user", create),
        Endpoint::new(
            "GET /admin/users/{user}",
            LookUp,
            "Show a user, by id, `sub`, username or email address",
            show,
        )
        .reads_personal_data(),
        Endpoint::new("DELETE /admin/users/{user}", Write, "Erase a user, for good", erase),
        Endpoint::new(
            "PATCH /admin/users/{user}",
            Write,
            "Change, disable or enable a user",
            change,
        ),
        Endpoint::new(
            "PUT /admin/users/{user}/password",
            Assist,
            "Set a user's password, which ends their other login sessions",
            set_password,
        ),
        Endpoint::new(
            "PATCH /admin/users/{user}/attributes",
            Write,
            "Set some of a user's attributes, and leave the others; `null` removes one",
            set_attributes,
        ),
    ]
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
#[schemars(extend("required" = ["username"]))]
pub(super) struct NewUser {
    /// Their first password. A user with no password can be invited.
    password: Option<Secret>,
    /// A hash from another system, such as Argon2, bcrypt, PBKDF2 or scrypt, in place of `password`.
    password_hash: Option<Secret>,
    /// The `sub` that they had at another provider: printable ASCII without spaces, and no client's
    /// id. Unset: the user's id.
    sub: Option<String>,
    /// Their authenticators for one-time codes.
    totp: Option<Vec<TotpFields>>,
    #[serde(flatten)]
    rest: UserChanges,
}

#[derive(JsonSchema)]
#[expect(dead_code, reason = "it only describes a body")]
#[schemars(transform = |schema: &mut Schema| drop(schema.remove("required")))]
struct UserChanges {
    #[serde(flatten)]
    profile: Profile,
    /// Their roles in the tenant. Those in the tenant's `admin_roles`, `auditor_roles` and `help_desk_roles` give power over Annal itself.
    roles: Option<BTreeSet<String>>,
    /// A list of roles for each client id. They stay if the client is deleted.
    client_roles: Option<BTreeMap<ClientId, BTreeSet<String>>>,
    /// The groups that they are a direct member of.
    groups: Option<BTreeSet<String>>,
    /// Values by name, for rules and claims: text, numbers, booleans, and lists of those.
    attributes: Option<Attributes>,
    /// When their account ends by itself, with all its sessions, tokens and API keys.
    expires_at: Option<Time>,
    /// Whether they are kept from being erased, by themselves or by an administrator.
    legal_hold: Option<bool>,
    /// Whether they need a second factor, whatever the tenant and its clients ask. A rule can set it.
    require_second_factor: Option<bool>,
    /// What provisions them: `upstream:ID`, or over SCIM `client:ID`, or `user:USERNAME` for that user's API keys.
    source: Option<String>,
    /// Why their groups, roles, end or legal hold are changed. It is kept in the log with those changes.
    reason: Option<String>,
    /// Whether they are locked out. Disabling a user ends their sessions, tokens and API keys.
    disabled: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Password {
    password: Secret,
}

/// The user after a change. One that changed nothing has no event, and is recorded as the read that it is.
pub(super) async fn after_change<B>(
    input: &Input<B>,
    before: &Versioned<User>,
    route: &str,
) -> ApiResult<UserView> {
    let caller = &input.call.caller;
    if input
        .domain()
        .find::<User>(caller, &before.id)
        .is_some_and(|user| user.version() == before.version())
    {
        input
            .domain()
            .record(caller, PersonalDataRead { route: route.into(), user: Some(before.id) })
            .await?;
    }
    current(input, before.id)
}

fn current<B>(input: &Input<B>, id: UserId) -> ApiResult<UserView> {
    let (now, tenant_state) = (input.call.now(), input.call.tenant_state()?);
    let user = tenant_state.user(id).ok_or_else(|| ApiError::not_found("user"))?;
    Ok(UserView::new(&tenant_state, user, now))
}

/// The help desk is not told of attributes or of a legal hold.
fn as_shown(user: UserView, to: Powers) -> UserView {
    if to.may_read() {
        user
    } else {
        UserView { attributes: Attributes::default(), legal_hold: false, ..user }
    }
}

/// The user in the path.
pub fn named<B>(input: &Input<B>) -> ApiResult<Versioned<User>> {
    find_user(&input.call, input.path("user"))
}

/// The user in the query, if there is one.
pub fn filter(input: &Input) -> ApiResult<Option<UserId>> {
    input.query.get("user").map(|name| find_user(&input.call, name).map(|user| user.id)).transpose()
}

async fn list(input: Input) -> ApiResult<Json<Page<UserView>>> {
    let (typed, role) = (input.query.get("search"), input.query.get("role"));
    let with_sub =
        typed.and_then(|sub| input.domain().user_with_sub(&input.call.caller, sub.trim()));
    let (search, with_sub) = (typed.map(UserSearch::new), with_sub.map(|user| user.id));
    let client = input.query.get("client_id").map(|id| {
        input.call.tenant_state()?.client(id).cloned().ok_or_else(|| ApiError::not_found("client"))
    });
    let (client, sub, now) = (client.transpose()?, input.query.get("sub"), input.call.now());
    require(client.is_none() || sub.is_some(), "client_id", "it needs `sub`")?;
    let sub_of = |user: &User| {
        client.as_ref().map_or_else(
            || user.subject(),
            |client| input.domain().subject_for(&input.call.caller, user, client),
        )
    };
    let powers = input.principal.powers(&*input.call.tenant_state()?, now);
    paging::of_table::<User, _>(&input, |tenant_state, user| {
        let is_wanted =
            search.as_ref().is_none_or(|search| with_sub == Some(user.id) || search.finds(user))
                && sub.is_none_or(|sub| sub_of(user) == sub)
                && role.is_none_or(|role| tenant_state.entitlements(user, now).has_role(role));
        (is_wanted && !user.erased)
            .then(|| as_shown(UserView::new(tenant_state, user, now), powers))
    })
    .await
}

async fn create(input: Input<Fields<NewUser>>) -> ApiResult<Created<UserView>> {
    let (domain, caller) = (input.domain(), &input.call.caller);
    let id =
        domain.create_user(caller, domain.new_user_request(caller, input.body.patch(&[]))?).await?;
    current(&input, id).map(Json)
}

async fn show(input: Input) -> ApiResult<Json<UserView>> {
    let powers = input.principal.powers(&*input.call.tenant_state()?, input.call.now());
    Ok(Json(as_shown(current(&input, named(&input)?.id)?, powers)))
}

async fn change(input: Input<Fields<UserChanges>>) -> ApiResult<Json<UserView>> {
    let before = named(&input)?;
    let (user, mut patch) = (current(&input, before.id)?, input.body.patch(&READ_ONLY));
    require(!patch.has("password"), "password", "set it with PUT at this user's /password")?;
    patch.keep("sub", &user.sub)?;
    // The time that was read with the user is no statement about this change.
    if patch.0.get("updated_at").and_then(|time| time.as_u64())
        == user.profile.updated_at.map(u64::from)
    {
        patch.0.remove("updated_at");
    }
    input.run(ChangeUser { id: user.id, patch }).await?;
    after_change(&input, &before, "PATCH /admin/users/{user}").await.map(Json)
}

async fn set_attributes(input: Input<Attributes>) -> ApiResult<Json<UserView>> {
    let before = named(&input)?;
    input.run(SetAttributes { id: before.id, values: input.body.0.clone(), is_own: false }).await?;
    after_change(&input, &before, "PATCH /admin/users/{user}/attributes").await.map(Json)
}

async fn set_password(input: Input<Password>) -> ApiResult<()> {
    let (user, domain) = (named(&input)?, input.domain());
    let (id, password) =
        (user.id, domain.new_password_of(&input.call.caller, input.body.password.clone(), &user)?);
    let hash = domain.hash_password(password).await?;
    let keeps = input.principal.credential().and_then(|credential| credential.session);
    Ok(input.run(SetPassword { id, hash, keeps }).await?)
}

/// It answers only when no copy of the key is left in the store's files.
async fn erase(input: Input) -> ApiResult<Json<UserView>> {
    let id = named(&input)?.id;
    input.run(EraseUser { id }).await?;
    input.call.app.journal.scrub().await.map_err(|cause| {
        let detail = format!(
            "the user {id} is erased, but a copy of their key is still in the store's files \
             ({cause}); the server tries again each minute"
        );
        ApiError::new(StatusCode::SERVICE_UNAVAILABLE, "erasure_unfinished", detail)
    })?;
    current(&input, id).map(Json)
}

/// Whether the user's stream has grown since `before`.
pub(super) fn has_changed<B>(input: &Input<B>, before: &Versioned<User>) -> bool {
    let now = input.domain().find::<User>(&input.call.caller, &before.id);
    now.is_none_or(|now| now.version() != before.version())
}
