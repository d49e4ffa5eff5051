//! Shutting an intruder out of one account.

use annal_audit::forensics::{PointInTime, QueryCost};
use annal_domain::{
    command::patch::FieldError,
    user::contain::{ContainUser, Contained},
};
use annal_events::{LinkPurpose, Time};
use annal_projections::User;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::{
    user_recovery::{Link, issue_link},
    users::named,
};
use crate::api::{
    Endpoint,
    access::Access::Write,
    endpoint::{ApiResult, Input, Json},
};

pub(super) fn endpoints() -> Vec<Endpoint> {
    vec![Endpoint::new(
        "POST /admin/users/{user}/containment",
        Write,
        "End a user's password, sessions and grants, undo what was added since a moment, and make a reset link",
        contain,
    )]
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewContainment {
    /// When the intrusion may have begun: an RFC 3339 time, a date, `2h ago`, or a record's index.
    since: String,
    /// Whether to mail the reset link, if the user has an address and the server sends mail. It is never
    /// mailed to an address that has just been put back, which the caller has not seen.
    #[serde(default)]
    mail: bool,
}

#[derive(Serialize, JsonSchema)]
struct Containment {
    since: Time,
    #[serde(flatten)]
    contained: Contained,
    /// Their address, and how many second factors they have, now.
    email: Option<Box<str>>,
    factors_left: usize,
    /// There is none for a user who is disabled, whose account has ended, or who signs in at an upstream.
    link: Option<Link>,
}

async fn contain(mut input: Input<NewContainment>) -> ApiResult<Json<Containment>> {
    let (id, tenant) = (named(&input)?.id, input.call.caller.tenant.clone());
    let moment = input.body.since.parse::<PointInTime>();
    let moment = moment.map_err(|cause| FieldError::new("since", cause.to_string()))?;
    let found =
        input.call.app.queries.ask(QueryCost::Question, input.call.now(), async move |reader| {
            // A pruning must not keep a responder from shutting an intruder out.
            let since = match moment {
                PointInTime::Time(time) => time,
                PointInTime::Ago(span) => reader.now - span,
                PointInTime::Index(_) | PointInTime::Now => {
                    reader.locate(moment, Some(&tenant)).await?.1
                }
            };
            Ok((since, reader.profile_before(id, since).await?))
        });
    let (since, earlier) = found.await?;
    let contained = input.run(ContainUser { id, since, earlier }).await?;

    // The caller's own token may have ended just now, and they need the link all the same.
    input.call.caller.reauthorize = None;
    let user = input.domain().find::<User>(&input.call.caller, &id);
    let (now, tenant_state) = (input.call.now(), input.call.tenant_state()?.clone());
    let (email, factors_left) = user
        .as_ref()
        .map(|user| (user.profile.email.clone(), user.factors.list.len()))
        .unwrap_or_default();
    let link = match user
        .filter(|user| user.is_active(now) && tenant_state.may_sign_in_locally(user, now))
    {
        Some(user) => {
            let by_mail = input.body.mail
                && input.domain().sends_mail
                && user.profile.email.is_some()
                && !contained.email_restored;
            Some(issue_link(&input, id, LinkPurpose::ResetPassword, by_mail).await?)
        }
        None => None,
    };
    Ok(Json(Containment { since, contained, email, factors_left, link }))
}
