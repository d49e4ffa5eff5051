//! What the page of a rule has beyond that of any resource: its trial on the past, as it is typed.

use std::sync::Arc;

use annal_domain::resource::{Kind, kinds};
use futures_util::future::BoxFuture;
use serde_json::{Map, Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult, context::unknown_action, extension::Extension,
    schema_form::Form, view::Refusal,
};

const SINCE: &str = "90d ago";
const LISTED: usize = 25;
/// The name of a new rule that has none yet.
const DRAFT: &str = "draft";

pub(super) struct Pages;

impl Extension for Pages {
    fn details<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        Box::pin(async {
            let is_asked = console.field("decision") == "edit" || console.query.has("since");
            Ok(if is_asked { outcome(console).await } else { Value::Null })
        })
    }

    fn details_of_new<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        self.details(console)
    }
}

/// `/console/rule-test` has nothing to show until a form is sent to it.
pub(super) async fn nothing(_: Arc<ConsoleContext>) -> PageResult {
    Ok(json!({}))
}

pub(super) async fn test(console: Arc<ConsoleContext>) -> PageResult<ActionResult> {
    Ok(ActionResult::Answer(outcome(&console).await))
}

/// A rule that is half typed is often wrong, which is an outcome and no failure of the page.
async fn outcome(console: &ConsoleContext) -> Value {
    match backtest(console).await {
        Ok(found) => json!({ "found": found }),
        Err(error) => json!({ "problem": Refusal::from(&error).sentence }),
    }
}

async fn backtest(console: &ConsoleContext) -> PageResult {
    let first_of = |name: &'static str, default: &'static str| {
        let given = [console.pasted(name), console.pasted_argument(name).1];
        given.into_iter().find(|own| !own.is_empty()).unwrap_or(default)
    };
    let kind: &dyn Kind =
        kinds().find(|kind| kind.description().singular == "rule").ok_or_else(unknown_action)?;
    let is_typed = console.browser.is_post && console.field("do") == "save";
    let settings = if is_typed { Form::of_resource(kind).changes(console)? } else { Map::new() };
    let (id, since) = (first_of("id", DRAFT), first_of("since", SINCE));
    let body = json!({ "id": id, "settings": settings, "since": since, "limit": LISTED });
    console.api.send("POST /admin/rule-tests", &[], body).await
}
