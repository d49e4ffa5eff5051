//! Planning a revert, and carrying it out.

use annal_audit::forensics::{PointInTime, QueryCost, replay::Point, revert::Choice};
use annal_domain::{
    Fault,
    command::patch::{self, FieldError, require},
    revert::Report,
};
use annal_events::{ClientId, RequestId};
use annal_projections::Webhook;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::{
    api::{
        Endpoint,
        access::Access::{Read, Write},
        endpoint::{ApiResult, Input, Json},
    },
    delivery::webhook::cursor_of,
    http::RequestContext,
};

pub fn endpoints() -> Vec<Endpoint> {
    let choice = &[
        (
            "from",
            "The moment to go back to: an RFC 3339 time, a date, `2h ago`, or a record's index.",
        ),
        ("to", "The end of the window. Default: now."),
        ("record", "In place of a window, the index of one record."),
        ("actor", "Only changes by this user, or by an actor such as `operator` or `rule:ID`."),
        ("source", "Only changes by this upstream or SCIM client."),
        ("user", "Only changes to this user."),
        ("client_id", "Only changes to this client, and to who holds its roles."),
        ("request", "Only the changes of this request, such as one sync."),
    ];
    vec![
        Endpoint::new("GET /admin/revert", Read, "Show what a revert would do", plan)
            .with_query(choice)
            .reads_personal_data(),
        Endpoint::new(
            "POST /admin/revert",
            Write,
            "Undo changes, by appending their opposites",
            carry_out,
        )
        .reads_personal_data(),
    ]
}

/// The parameters of `GET /admin/revert`. Give `from` and `to` as its answer has them, to undo just what that showed.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct NewRevert {
    from: Option<Moment>,
    to: Option<Moment>,
    record: Option<Moment>,
    actor: Option<String>,
    source: Option<String>,
    user: Option<String>,
    client_id: Option<ClientId>,
    request: Option<RequestId>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(untagged)]
#[schemars(inline)]
enum Moment {
    Index(u64),
    Text(String),
}

#[derive(Serialize, JsonSchema)]
#[schemars(rename = "Revert")]
struct RevertView {
    dry_run: bool,
    from: Point,
    to: Point,
    #[serde(flatten)]
    report: Report,
}

impl NewRevert {
    fn choice(self) -> Result<Choice, FieldError> {
        let read = |key: &str, moment: Option<Moment>| match moment {
            None => Ok(None),
            Some(Moment::Index(index)) => Ok(Some(PointInTime::Index(index))),
            Some(Moment::Text(text)) => {
                let moment = if key == "to" { PointInTime::until(&text) } else { text.parse() };
                moment.map(Some).map_err(|cause| FieldError::new(key, cause.to_string()))
            }
        };
        let record = match read("record", self.record)? {
            Some(PointInTime::Index(index)) => Some(index),
            other => require(other.is_none(), "record", "expected an index").map(|()| None)?,
        };
        // An unset variable in a script must not turn a narrow revert into a wide one.
        for (key, name) in [("actor", &self.actor), ("source", &self.source), ("user", &self.user)]
        {
            require(
                name.as_ref().is_none_or(|name| !name.trim().is_empty()),
                key,
                "it cannot be empty",
            )?;
        }
        require(self.from.is_some() || record.is_some(), "from", "it is required")?;
        let Self { actor, source, user, client_id: client, request, .. } = self;
        Ok(Choice {
            since: read("from", self.from)?,
            until: read("to", self.to)?,
            record,
            actor,
            source,
            user,
            client,
            request,
        })
    }
}

async fn plan(input: Input) -> ApiResult<Json<RevertView>> {
    let asked: NewRevert = patch::read(input.query.iter().collect::<Value>(), "", &[])?;
    revert(&input.call, asked.choice()?, true).await
}

async fn carry_out(input: Input<NewRevert>) -> ApiResult<Json<RevertView>> {
    revert(&input.call, input.body.choice()?, false).await
}

async fn revert(
    call: &RequestContext,
    choice: Choice,
    dry_run: bool,
) -> ApiResult<Json<RevertView>> {
    let names = call.tenant_state()?.clone();
    let found = call.app.queries.ask(QueryCost::Replay, call.now(), async move |reader| {
        reader.revert_plan(&choice, &names).await
    });
    let (mut plan, [from, to]) = found.await?;
    for (id, place) in plan.webhook_cursors() {
        let Some(webhook) = call.domain().find::<Webhook>(&call.caller, &id) else { continue };
        let cursor = cursor_of(&call.app.cursors, &call.caller.tenant, &webhook).await;
        *place = Some(cursor.map_err(|_| Fault::Unavailable)?.position);
    }
    let domain = if dry_run { call.domain().sandbox() } else { call.domain().clone() };
    Ok(Json(RevertView { dry_run, from, to, report: domain.revert(&call.caller, plan).await? }))
}
