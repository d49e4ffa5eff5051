//! What the page of a group has beyond that of any resource: its members.

use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use super::{
    ActionResult, ConsoleContext, PageResult, assignments,
    context::{text, unknown_action, unless_absent},
    extension::Extension,
};

pub(super) struct Pages;

impl Extension for Pages {
    fn details<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult> {
        Box::pin(async {
            if !console.at().is_empty() {
                return Ok(Value::Null);
            }
            let question = [console.argument("name"), console.argument("nested")];
            let members = console.list("/admin/groups/{name}/members", &question).await;
            Ok(json!({ "members": unless_absent(members)? }))
        })
    }

    fn act<'a>(&self, console: &'a ConsoleContext) -> BoxFuture<'a, PageResult<ActionResult>> {
        Box::pin(async {
            let (group, user) = (console.argument("name").1, console.pasted("user"));
            match console.field("do") {
                "add-member" => assignments::join(console, group, user).await,
                "remove-member" => {
                    let user = console.api.get("/admin/users/{user}", &[("user", user)]).await?;
                    assignments::leave(console, group, text(&user, "/id"), text(&user, "/username"))
                        .await
                }
                _ => Err(unknown_action()),
            }
        })
    }
}
