//! What waits for an owner or a reviewer: requests to answer, and members to review.

use annal_domain::Fault;
use annal_events::{ReviewId, UserId};
use annal_i18n::Text;
use annal_projections::{Review, TenantState};
use axum::response::Response;
use serde::Serialize;
use serde_json::{Value, json};

use super::{AccountContext, FormError, groups::sentence};
use crate::{api::ApiError, http, pages::review_form};

const ROWS: &str = "50";

#[derive(Default, Serialize)]
pub(super) struct Decisions {
    /// The admin API's requests.
    to_answer: Vec<Value>,
    reviews: Vec<OpenReview>,
    /// The one of them that was chosen.
    chosen: Option<OpenReview>,
}

#[derive(Serialize)]
struct OpenReview {
    id: ReviewId,
    description: Option<String>,
    /// The admin API's list, of what they are asked to decide.
    round: Value,
}

fn concerns(tenant_state: &TenantState, review: &Review, user: UserId) -> bool {
    review.open_round().is_some_and(|round| {
        review.settings.reviewers.contains(&user)
            || tenant_state.groups_owned_by(user).any(|own| round.terms.groups.contains(&own.id))
    })
}

pub(super) async fn of(context: &AccountContext) -> Result<Decisions, ApiError> {
    let (api, browser, mut all) = (context.api(), &context.browser, Decisions::default());
    if !api.may_decide() {
        return Ok(all);
    }
    let tenant_state = context.call().tenant_state()?.clone();
    if tenant_state.group_requests().next().is_some() {
        let requests =
            api.get("/admin/access-requests", &[("mine", "true"), ("limit", ROWS)]).await?;
        all.to_answer =
            requests.get("items").and_then(Value::as_array).cloned().unwrap_or_default();
    }
    for review in tenant_state.reviews().filter(|own| concerns(&tenant_state, own, context.user.id))
    {
        let (id, is_chosen) = (review.id.as_str(), review.id.as_str() == browser.field("review"));
        let (limit, cursor) = if is_chosen { (ROWS, browser.field("cursor")) } else { ("1", "") };
        let round = api
            .get(
                "/admin/reviews/{id}/items",
                &[("id", id), ("mine", "true"), ("limit", limit), ("cursor", cursor)],
            )
            .await?;
        let (is_empty, description) =
            (round.pointer("/items/0").is_none(), review.settings.description.clone());
        let own = OpenReview { id: review.id.clone(), description, round };
        if is_chosen {
            all.chosen = Some(own);
        } else if !is_empty {
            all.reviews.push(own);
        }
    }
    api.record_reads(format!("{} /account/access", context.call().method)).await?;
    Ok(all)
}

pub(super) async fn act(context: &AccountContext, action: &str) -> Result<Response, FormError> {
    context.check_fresh()?;
    let (api, browser) = (context.api(), &context.browser);
    let failed = |error: ApiError| match error.status().as_u16() {
        404 => FormError::Said(Text::new("approval-gone")),
        500.. => Fault::Unavailable.into(),
        _ => FormError::Said(sentence(&error)),
    };
    if action == "review" {
        let review = browser.field("review");
        if !review_form::send(&api, browser, review).await.map_err(failed)? {
            return Err(FormError::Said(Text::new("review-nothing-chosen")));
        }
        let query = [("review", review), ("cursor", browser.field("cursor"))]
            .into_iter()
            .filter(|(_, value)| !value.is_empty());
        return Ok(browser.go_with_notice(
            &http::with_query(&context.section.path(context.call()), query),
            "reviewed",
        ));
    }
    let (route, done) = match (action, browser.field("answer")) {
        ("answer", "approve") => ("POST /admin/access-requests/{id}/approval", "approved"),
        ("answer", "refuse") => ("POST /admin/access-requests/{id}/refusal", "denied"),
        _ => return Err(FormError::unknown_action()),
    };
    match api.send(route, &[("id", browser.field("id"))], json!({ "note": browser.field("note").split_whitespace().collect::<Vec<_>>().join(" ") })).await {
        Ok(outcome) if outcome.get("status").is_some_and(|own| own == "pending") => context.done("approved-once"),
        Err(error) if error.status() != 404 || !browser.is_repeat() => Err(failed(error)),
        _ => context.done(done),
    }
}
