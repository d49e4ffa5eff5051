//! The groups that a person is in, and the members of those that they own.

use annal_domain::Fault;
use annal_events::{GroupId, Time};
use annal_i18n::Text;
use axum::response::Response;
use serde::Serialize;
use serde_json::{Value, json};

use super::{AccountContext, FormError, Layout};
use crate::{
    api::ApiError,
    http,
    pages::{ErrorPage, Template, pasted::unquoted},
};

const MEMBERS: &str = "50";

#[derive(Serialize)]
struct GroupsPage<'a> {
    frame: Layout,
    memberships: Vec<Membership>,
    owned: Vec<OwnedGroup>,
    /// The owned group that is open.
    chosen: Option<Members<'a>>,
}

impl Template for GroupsPage<'_> {
    const NAME: &'static str = "account_groups.html";
}

#[derive(Serialize)]
struct Membership {
    name: String,
    /// Whether they were added to it, and not only to a group that is in it.
    is_direct: bool,
    until: Option<Time>,
}

#[derive(Clone, Serialize)]
struct OwnedGroup {
    id: GroupId,
    name: String,
    description: Option<String>,
}

#[derive(Serialize)]
struct Members<'a> {
    group: OwnedGroup,
    may_manage: bool,
    /// A page of the admin API's list.
    members: Value,
    /// What a form that was refused had in it.
    user: &'a str,
    duration: &'a str,
    reason: &'a str,
}

fn memberships(context: &AccountContext) -> Result<Vec<Membership>, Fault> {
    let (now, tenant_state) = (context.call().now(), context.call().tenant_state()?);
    let entitlements = tenant_state.entitlements(&context.user, now);
    let each = entitlements.groups().iter().map(|reached| Membership {
        name: tenant_state.group_label(reached.id),
        is_direct: context.user.assignments.membership(reached.id, now).is_some(),
        until: reached.until,
    });
    let mut all: Vec<_> = each.collect();
    all.sort_by_cached_key(|own| own.name.to_lowercase());
    Ok(all)
}

fn owned(context: &AccountContext) -> Result<Vec<OwnedGroup>, Fault> {
    let tenant_state = context.call().tenant_state()?;
    let each = tenant_state.groups_owned_by(context.user.id).map(|group| OwnedGroup {
        id: group.id,
        name: group.settings.name.clone(),
        description: group.settings.description.clone(),
    });
    let mut all: Vec<_> = each.collect();
    all.sort_by_cached_key(|own| own.name.to_lowercase());
    Ok(all)
}

fn chosen<'a>(context: &AccountContext, owned: &'a [OwnedGroup]) -> Option<&'a OwnedGroup> {
    owned.iter().find(|group| context.browser.field("id").parse() == Ok(group.id))
}

pub(super) fn sentence(error: &ApiError) -> Text {
    match error.explanation() {
        (Some("reason"), detail) => Text::new("field-invalid")
            .with("field", Text::new("members-reason"))
            .with("problem", detail.trim_start_matches("reason: ")),
        (Some("note"), detail) => Text::new("field-invalid")
            .with("field", Text::new("access-note"))
            .with("problem", detail.trim_start_matches("note: ")),
        (_, detail) => Text::new("change-refused").with("problem", detail),
    }
}

async fn members<'a>(
    context: &'a AccountContext,
    group: &OwnedGroup,
) -> Result<Members<'a>, ApiError> {
    let (api, id, browser) = (context.api(), group.id.to_string(), &context.browser);
    let question = [("name", id.as_str()), ("limit", MEMBERS), ("cursor", browser.field("cursor"))];
    let members = api.get("/admin/groups/{name}/members", &question).await?;
    api.record_reads(format!("{} /account/groups", context.call().method)).await?;
    let [user, duration, reason] =
        ["user", "for", "reason"].map(|name| context.typed("add-member", name).unwrap_or_default());
    let may_manage = api.may_manage_group(&id);
    Ok(Members { group: group.clone(), may_manage, members, user, duration, reason })
}

pub(super) async fn page(
    context: &AccountContext,
    mut frame: Layout,
) -> Result<Response, ErrorPage> {
    let owned = owned(context)?;
    let chosen = match chosen(context, &owned) {
        Some(group) => members(context, group)
            .await
            .map_err(|error| frame.error = Some(context.call().say(sentence(&error))))
            .ok(),
        None => None,
    };
    Ok(context.render(&GroupsPage { frame, memberships: memberships(context)?, owned, chosen }))
}

pub(super) async fn act(context: &AccountContext, action: &str) -> Result<Response, FormError> {
    context.check_fresh()?;
    let (owned, browser) = (owned(context)?, &context.browser);
    let group =
        chosen(context, &owned).ok_or_else(|| FormError::Said(Text::new("members-not-owner")))?;
    let (id, reason) = (group.id.to_string(), browser.field("reason").trim());
    let (group, user) = (("name", id.as_str()), ("user", unquoted(browser.field("user"))));
    let (api, route) = (context.api(), "/admin/groups/{name}/members/{user}");
    let (answer, done) = match action {
        "add-member" => {
            let terms = json!({ "for": browser.params.get("for"), "reason": reason });
            (api.send(&format!("PUT {route}"), &[group, user], terms).await, "joined")
        }
        "remove-member" => {
            let arguments = [group, user, ("reason", reason)];
            (api.send(&format!("DELETE {route}"), &arguments, json!({})).await, "left")
        }
        _ => return Err(FormError::unknown_action()),
    };
    answer.map_err(|error| match error.status().as_u16() {
        404 => FormError::Said(Text::new("members-no-such-user")),
        500.. => Fault::Unavailable.into(),
        _ => FormError::Said(sentence(&error)),
    })?;
    let page = context.section.path(context.call());
    Ok(browser.go_with_notice(&http::with_query(&page, [("id", id.as_str())]), done))
}
