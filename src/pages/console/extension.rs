//! How one kind of managed resource adds to the pages that all kinds have.

use annal_domain::resource::Description;
use futures_util::future::BoxFuture;
use serde_json::Value;

use super::{
    ActionResult, ConsoleContext, PageResult,
    context::{text, unknown_action},
};

/// What a resource adds to the general pages. Its templates, if it has any, extend the general ones.
pub(super) trait Extension: Sync {
    /// More members for the page of one.
    fn details<'a>(&self, _: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        Box::pin(async { Ok(Value::Null) })
    }

    /// More members for the page that makes one.
    fn details_of_new<'a>(&self, _: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        Box::pin(async { Ok(Value::Null) })
    }

    /// Gives a row of the list more members.
    fn add_to_row<'a>(
        &self,
        _: &'a ConsoleContext,
        _: &'a mut Value,
    ) -> BoxFuture<'a, PageResult<()>> {
        Box::pin(async { Ok(()) })
    }

    /// Carries out a form that only this resource has.
    fn act<'a>(&self, _: &'a ConsoleContext) -> BoxFuture<'a, PageResult<ActionResult>> {
        Box::pin(async { Err(unknown_action()) })
    }

    /// The body that creates one, if the form for that is the resource's own.
    fn new_body(&self, _: &ConsoleContext) -> PageResult<Option<Value>> {
        Ok(None)
    }
}

/// Leads to the item's page, by way of any secret that was just made.
pub(super) fn to_page_of(
    console: &ConsoleContext,
    description: &Description,
    item: &Value,
    done: &'static str,
) -> ActionResult {
    let page = [description.plural, text(item, &format!("/{}", description.key))];
    let made = description.secrets.iter().find_map(|key| Some((key, item.get(key)?.as_str()?)));
    let Some((key, secret)) = made else { return console.go(&page, done) };
    let advice = "It is not shown again. Keep it where only the application can read it.";
    console.reveal(&format!("Copy the {}", key.replace('_', " ")), advice, secret, &page)
}
