//! The rounds of an access review: their lists, and decisions about them.

use annal_audit::forensics::{
    QueryCost,
    access::round::{Holding, Item, Status},
};
use annal_domain::{
    Caller, Failure,
    command::patch::{ChangeRefusal, FieldError, require},
    resource::Resource,
    review::{DecideReview, OpenRound, ReviewView, may_decide, responsible_for},
};
use annal_events::{Held, ReviewCounts, ReviewDecision, Time};
use annal_projections::{Group, Review};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    forensics::{ask, parameter},
    resources,
};
use crate::{
    api::{
        ApiError, Endpoint,
        access::Access::{Decide, ReadDecisions, Write},
        endpoint::{ApiResult, Created, Input, Json, SerializedJson},
        paging::{self, MAX_LIMIT, Page},
        user_lookup::find_user,
    },
    reviews,
};

pub fn endpoints() -> Vec<Endpoint> {
    vec![
        Endpoint::new(
            "GET /admin/reviews/{id}/items",
            ReadDecisions,
            "List a round's memberships and roles, with what was decided",
            items,
        )
        .with_query(&[
            ("round", "The round's number. Default: the latest."),
            ("status", "Only those that are `pending`, `kept`, `removed` or `ended`."),
            ("mine", "With `true`, only those that the caller is asked to decide."),
        ])
        .with_query(paging::QUERY)
        .reads_personal_data(),
        Endpoint::new(
            "POST /admin/reviews/{id}/decisions",
            Decide,
            "Keep or remove memberships and roles; a removal takes effect at once",
            decide,
        ),
        Endpoint::new("POST /admin/reviews/{id}/rounds", Write, "Open a round now", open),
        Endpoint::new(
            "POST /admin/reviews/{id}/closure",
            Write,
            "End the open round, and apply its default to what is undecided",
            close,
        ),
    ]
}

#[derive(Serialize, JsonSchema)]
struct ReviewRound {
    round: u32,
    due_at: Time,
    default: ReviewDecision,
    /// Whether decisions are still taken.
    open: bool,
    /// Of all that the caller may see, whatever `status` is.
    counts: ReviewCounts,
    #[serde(flatten)]
    page: Page<ReviewRow>,
}

#[derive(Serialize, JsonSchema)]
struct ReviewRow {
    /// Its number in this round.
    id: usize,
    #[serde(flatten)]
    item: Item,
    /// Whether the caller can decide about it now.
    may_decide: bool,
}

async fn items(input: Input) -> ApiResult<SerializedJson<ReviewRound>> {
    let (review, (after, limit), call) =
        (resources::named::<Review, _>(&input)?, paging::bounds::<usize>(&input)?, &input.call);
    let status = input.query.get("status").map(|own| serde_json::from_value::<Status>(own.into()));
    let status = status
        .transpose()
        .map_err(|_| FieldError::new("status", "expected pending, kept, removed or ended"))?;
    let (round, only_mine, now) = (
        parameter(&input, "round")
            .map_err(|_| FieldError::new("round", "expected a number"))?
            .unwrap_or(review.rounds),
        input.flag("mine")?,
        call.now(),
    );
    // An earlier round may have had other groups and other reviewers.
    let is_latest = review.round.as_ref().is_some_and(|own| own.terms.round == round);
    let may_look_back =
        input.query.has("round") && input.principal.powers(&*call.tenant_state()?, now).may_read();
    if !is_latest && !may_look_back {
        return Err(ApiError::not_found("round of this review"));
    }
    let (sheet, present) =
        reviews::sheet(&call.app, (call.caller.tenant.clone(), review.id.clone(), round)).await?;
    let (powers, caller) = (input.principal.powers(&present, now), input.principal.user());
    let open =
        review.open_round().is_some_and(|own| own.terms.round == round && now < own.terms.due);
    ask(call, QueryCost::Question, async move |reader| {
        let is_entitled = |own: &Holding| {
            caller.map_or(powers.admin, |id| {
                id != own.user && may_decide(&present, &review, &own.held, id, now)
            })
        };
        let is_asked = |own: &Holding| {
            caller.is_some_and(|id| {
                responsible_for(&present, &review, (own.user, &own.held), now).contains(&id)
            })
        };
        let seen = || {
            sheet.holdings().filter(|(_, own)| {
                if only_mine { is_asked(own) } else { powers.may_read() || is_entitled(own) }
            })
        };
        let mut listed = seen().filter(|(id, own)| {
            Some(*id) > after
                && status.is_none_or(|status| status == sheet.status(own, &present, now))
        });
        let mut rows = Vec::new();
        for (id, holding) in listed.by_ref().take(limit) {
            let item = reader.round_item(&sheet, holding, &present).await?;
            rows.push(ReviewRow {
                id,
                may_decide: open
                    && is_entitled(holding)
                    && matches!(item.status, Status::Pending | Status::Kept),
                item,
            });
        }
        let (last, terms) = (listed.next().and(rows.last()).map(|own| own.id), &sheet.scope.terms);
        let counts = sheet.counts(seen().map(|(_, own)| own), &present, now);
        Ok(ReviewRound {
            round,
            due_at: terms.due,
            default: terms.default,
            open,
            counts,
            page: Page::new(rows, last.as_ref()),
        })
    })
    .await
}

/// Give `items` with their `round`, or else a `user`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ReviewDecisions {
    decision: ReviewDecision,
    /// It is kept in the log, sealed under each user's key.
    note: Option<String>,
    /// Up to 1,000 ids from the round's list.
    #[serde(default)]
    items: Vec<usize>,
    round: Option<u32>,
    /// All that the round has of this user's and the caller may decide, or only this group or role.
    user: Option<String>,
    group: Option<String>,
    role: Option<String>,
}

#[derive(Serialize, JsonSchema)]
struct ReviewDecided {
    /// How many decisions were recorded. One that had been made already, or whose subject has ended, is passed over.
    decided: usize,
}

async fn decide(input: Input<ReviewDecisions>) -> ApiResult<Json<ReviewDecided>> {
    let (review, body, call, now) =
        (resources::named::<Review, _>(&input)?, &input.body, &input.call, input.call.now());
    require(body.items.is_empty() == body.user.is_some(), "user", "give either `user` or `items`")?;
    require(body.items.is_empty() || body.round.is_some(), "round", "`items` need it")?;
    require(body.items.len() <= MAX_LIMIT, "items", &format!("expected at most {MAX_LIMIT}"))?;
    let round = review
        .open_round()
        .map(|own| own.terms.round)
        .filter(|own| body.round.is_none_or(|round| round == *own));
    let round = round.ok_or(ChangeRefusal::Conflict("that round of the review is not open"))?;
    let user =
        body.user.as_deref().map(|name| find_user(call, name)).transpose()?.map(|own| own.id);
    let (sheet, present) =
        reviews::sheet(&call.app, (call.caller.tenant.clone(), review.id.clone(), round)).await?;
    let is_named = |held: &Held| match held {
        _ if body.group.is_none() && body.role.is_none() => true,
        Held::Group(id) => body
            .group
            .as_ref()
            .and_then(|name| Group::named(&present, name))
            .is_some_and(|own| own.id == *id),
        Held::Role(role) => body.role.as_ref() == Some(&role.name),
    };
    let chosen: Vec<_> = sheet
        .holdings()
        .filter(|(_, own)| {
            input
                .principal
                .user()
                .is_none_or(|id| may_decide(&present, &review, &own.held, id, now))
        })
        .filter(|(id, own)| {
            body.items.contains(id) || Some(own.user) == user && is_named(&own.held)
        })
        .collect();
    if chosen.len() < body.items.len().max(1) {
        return Err(ApiError::not_found("membership or role in this round"));
    }
    // A form that is sent again finds its decisions made, so its commands are not repeats.
    let (caller, mut decided) = (Caller { submission: None, ..call.caller.clone() }, 0);
    let mut is_too_late = false;
    for (_, holding) in chosen {
        let (user, held, note) = (holding.user, holding.held.clone(), body.note.clone());
        match (sheet.status(holding, &present, now), body.decision) {
            (Status::Removed, ReviewDecision::Keep) => {
                is_too_late = true;
                continue;
            }
            (Status::Pending, _) | (Status::Kept, ReviewDecision::Remove) => {}
            _ => continue,
        }
        match call
            .domain()
            .execute(
                &caller,
                DecideReview {
                    user,
                    review: review.id.clone(),
                    round,
                    held,
                    decision: Some(body.decision),
                    note,
                },
            )
            .await
        {
            Ok(()) => decided += 1,
            Err(Failure::Refused(_))
                if call
                    .tenant_state()?
                    .user(user)
                    .is_none_or(|own| own.holds(&holding.held, now).is_none()) => {}
            Err(failure) => return Err(failure.into()),
        }
    }
    if is_too_late {
        return Err(ChangeRefusal::Conflict("someone whom you chose to keep has been removed already, and must be added again; any other decisions are recorded").into());
    }
    Ok(Json(ReviewDecided { decided }))
}

async fn open(input: Input) -> ApiResult<Created<ReviewView>> {
    let id = resources::named::<Review, _>(&input)?.id.clone();
    input.run(OpenRound { id: id.clone(), only_if_due: false }).await?;
    resources::view::<Review>(&input.call, &id, None).map(Json)
}

async fn close(input: Input) -> ApiResult<Json<ReviewView>> {
    let review = resources::named::<Review, _>(&input)?;
    let round = review
        .open_round()
        .ok_or(ChangeRefusal::Conflict("no round of this review is open"))?
        .terms
        .round;
    reviews::close(&input.call.app, &input.call.caller, &review.id, round).await?;
    resources::view::<Review>(&input.call, &review.id, None).map(Json)
}
