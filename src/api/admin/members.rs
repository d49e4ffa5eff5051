//! The members of a group.

use annal_domain::{access_request::check_direct_addition, user::memberships::SetMembership};
use annal_events::{GroupId, Time, UserId};
use annal_projections::{Group, TenantState, User};
use schemars::JsonSchema;
use serde::Serialize;

use super::{resources, terms::TermsBody, users};
use crate::api::{
    ApiError, Endpoint,
    access::Access::{ManageGroup, ReadGroup},
    endpoint::{ApiResult, Changed, Input, Json},
    paging::{self, Page},
};

pub fn endpoints() -> Vec<Endpoint> {
    let one = "/admin/groups/{name}/members/{user}";
    vec![
        Endpoint::new(
            "GET /admin/groups/{name}/members",
            ReadGroup,
            "List a group's members",
            list,
        )
        .with_query(paging::QUERY)
        .with_query(&[("nested", "With `true`, also those who are in it through other groups.")])
        .reads_personal_data(),
        Endpoint::new(
            &format!("PUT {one}"),
            ManageGroup,
            "Add a user to a group, or change when their membership ends",
            add,
        ),
        Endpoint::new(
            &format!("DELETE {one}"),
            ManageGroup,
            "Remove a user from a group, which ends the access that it gave",
            remove,
        )
        .with_query(TermsBody::QUERY),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Member {
    group: String,
    /// The user's id.
    user: UserId,
    username: Box<str>,
    name: Option<Box<str>>,
    /// Whether they were added to this group itself, and not only to one that is in it.
    direct: bool,
    /// When the membership ends by itself.
    until: Option<Time>,
}

fn member(
    tenant_state: &TenantState,
    user: &User,
    group: GroupId,
    is_nested: bool,
    now: Time,
) -> Option<Member> {
    let direct = user.assignments.membership(group, now);
    let nested = || {
        let entitlements = tenant_state.entitlements(user, now);
        entitlements
            .groups()
            .iter()
            .find(|reached| reached.id == group)
            .map(|reached| reached.until)
    };
    Some(Member {
        until: direct.or_else(|| is_nested.then(nested)?)?,
        group: tenant_state.group_label(group),
        user: user.id,
        username: user.profile.username.clone(),
        name: user.profile.name.clone(),
        direct: direct.is_some(),
    })
}

async fn list(input: Input) -> ApiResult<Json<Page<Member>>> {
    let (group, now) = (resources::named::<Group, _>(&input)?.id, input.call.now());
    let is_nested = input.flag("nested")?;
    paging::of_table::<User, _>(&input, |tenant_state, user| {
        member(tenant_state, user, group, is_nested, now)
    })
    .await
}

async fn add(input: Input<TermsBody>) -> ApiResult<Changed<Json<Member>>> {
    let (named, before) = (resources::named::<Group, _>(&input)?, users::named(&input)?);
    let (group, id, now) = (named.id, before.id, input.call.now());
    if !input.principal.powers(&*input.call.tenant_state()?, now).admin {
        check_direct_addition(&*input.call.tenant_state()?, &named, input.principal.user(), id)
            .map_err(|problem| ApiError::forbidden("approval_required", problem))?;
    }
    input.run(SetMembership { id, group, is_member: true, terms: input.body.terms(now)? }).await?;
    users::after_change(&input, &before, "PUT /admin/groups/{name}/members/{user}").await?;
    let is_changed = users::has_changed(&input, &before);
    let tenant_state = input.call.tenant_state()?;
    let added =
        tenant_state.user(id).and_then(|user| member(&tenant_state, user, group, false, now));
    added
        .map(|member| Changed(Json(member), is_changed))
        .ok_or_else(|| ApiError::not_found("membership"))
}

async fn remove(input: Input) -> ApiResult<Changed<()>> {
    let (group, before) = (resources::named::<Group, _>(&input)?.id, users::named(&input)?);
    let terms = TermsBody::of_query(&input);
    input.run(SetMembership { id: before.id, group, is_member: false, terms }).await?;
    Ok(Changed((), users::has_changed(&input, &before)))
}
