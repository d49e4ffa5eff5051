//! `/console`: a tenant's administration and investigations, in a browser.
//!
//! A page is a template, a `show` that asks the admin API for what it displays, and perhaps an `act`
//! that turns its forms into calls of the same API. The rules are all the API's.

mod access;
mod address;
mod alerts;
mod assignments;
mod clients;
mod containment;
mod context;
mod delegation;
mod events;
mod evidence;
mod extension;
mod grant_history;
mod groups;
mod investigate;
mod overview;
mod requests;
mod resources;
mod revert;
mod reviews;
mod rules;
mod schema_field;
mod schema_form;
mod sessions;
mod signed_report;
mod tenant;
mod trial;
mod typed_list;
mod upstreams;
mod user_attributes;
mod users;
mod view;
mod webhooks;

use std::sync::Arc;

use annal_domain::resource::Description;
use annal_events::TimeSpan;
use annal_i18n::Text;
use axum::{
    Router,
    extract::{RawPathParams, Request},
    http::StatusCode,
    response::Response,
    routing::get,
};
use context::{ActionResult, ConsoleContext};
use futures_util::future::BoxFuture;
use serde_json::{Value, json};

use super::{ErrorPage, held_form};
use crate::{
    api::ApiError,
    http::{self, RequestContext},
};

/// How recent a login must be for a change. A stolen cookie must not be a week of administration.
const FRESH: TimeSpan = TimeSpan::hours(1);

type PageResult<T = Value> = Result<T, ApiError>;
type PageHandler<T> =
    Box<dyn Fn(Arc<ConsoleContext>) -> BoxFuture<'static, PageResult<T>> + Send + Sync>;

struct ConsolePage {
    path: String,
    template: String,
    /// The managed resource that it is about.
    resource: Option<&'static Description>,
    /// Whether the help desk may open it. The API decides which of its forms they may send.
    admits_help_desk: bool,
    /// Whether its form changes nothing, so that an auditor may send it.
    only_asks: bool,
    show: PageHandler<Value>,
    act: Option<PageHandler<ActionResult>>,
}

impl ConsolePage {
    fn new<F: Future<Output = PageResult> + Send + 'static>(
        path: &str,
        template: &str,
        show: impl Fn(Arc<ConsoleContext>) -> F + Send + Sync + 'static,
    ) -> Self {
        Self {
            path: path.to_owned(),
            template: template.to_owned(),
            resource: None,
            admits_help_desk: false,
            only_asks: false,
            show: Box::new(move |console| Box::pin(show(console))),
            act: None,
        }
    }

    fn for_help_desk(self) -> Self {
        Self { admits_help_desk: true, ..self }
    }

    fn only_asking(self) -> Self {
        Self { only_asks: true, ..self }
    }

    fn acting<F: Future<Output = PageResult<ActionResult>> + Send + 'static>(
        self,
        act: impl Fn(Arc<ConsoleContext>) -> F + Send + Sync + 'static,
    ) -> Self {
        Self { act: Some(Box::new(move |console| Box::pin(act(console)))), ..self }
    }
}

fn pages() -> Vec<ConsolePage> {
    vec![
        ConsolePage::new("", "overview", overview::show).acting(overview::act).only_asking(),
        ConsolePage::new("/alerts", "alerts", alerts::list),
        ConsolePage::new("/alerts/{id}", "alert", alerts::show).acting(alerts::act),
        ConsolePage::new("/rule-test", "rule_test", rules::nothing)
            .acting(rules::test)
            .only_asking(),
        ConsolePage::new("/revert", "revert", revert::plan).acting(revert::carry_out),
        ConsolePage::new("/events", "events", events::list),
        ConsolePage::new("/events/{index}", "event", events::show),
        ConsolePage::new("/compare", "compare", investigate::compare),
        ConsolePage::new("/explain", "explain", investigate::ask_for_token)
            .acting(investigate::explain)
            .only_asking(),
        ConsolePage::new("/impact", "impact", investigate::impact).acting(investigate::contain),
        ConsolePage::new("/address", "address", address::show),
        ConsolePage::new("/users/{user}/contain", "contain", containment::show)
            .acting(containment::act),
        ConsolePage::new("/access", "access_why", access::why),
        ConsolePage::new("/access/report", "access_report", access::report)
            .acting(signed_report::of_access)
            .only_asking(),
        ConsolePage::new("/requests", "requests", requests::list).acting(requests::act),
        ConsolePage::new("/clients/{client_id}/preview", "preview", clients::preview),
        ConsolePage::new("/grants/{id}", "grant", grant_history::show).acting(grant_history::act),
        ConsolePage::new("/sessions", "sessions", sessions::list).for_help_desk(),
        ConsolePage::new("/sessions/{id}", "session", sessions::show)
            .acting(sessions::act)
            .for_help_desk(),
        ConsolePage::new("/users", "users", users::list).for_help_desk(),
        ConsolePage::new("/users/{user}", "user", users::show).acting(users::act).for_help_desk(),
        ConsolePage::new("/new-user", "new_user", users::blank).acting(users::create),
        ConsolePage::new("/api-keys", "api_keys", tenant::api_keys).acting(tenant::act_on_api_keys),
        ConsolePage::new("/keys", "keys", tenant::signing_keys).acting(tenant::act_on_signing_keys),
        ConsolePage::new("/settings", "settings", tenant::settings).acting(tenant::save_settings),
    ]
}

pub(super) fn routes() -> Router {
    let routes = Router::new()
        .route(
            "/console/",
            get(async |call: RequestContext| http::see_other(&call.path("/console"))),
        )
        .route("/console/new-events", get(events::newer))
        .route("/console/download", get(events::download))
        .route("/console/export", get(evidence::export))
        .route("/console/checkpoint", get(evidence::checkpoint));
    pages().into_iter().chain(resources::pages()).map(Arc::new).fold(routes, |routes, page| {
        let (path, acts) = (format!("/console{}", page.path), page.act.is_some());
        let handler = move |call: RequestContext, path: RawPathParams, request: Request| async move {
            match ConsoleContext::open(call, &path, request).await? {
                Ok(console) => answer(&page, console).await,
                Err(login) => Ok(login),
            }
        };
        routes.route(&path, if acts { get(handler.clone()).post(handler) } else { get(handler) })
    })
}

/// Whether a login may lead to this path under the issuer.
pub(super) fn is_page(path: &str) -> bool {
    let is_plain =
        path.len() <= 1024 && path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
    let climbs = path
        .split('?')
        .next()
        .is_some_and(|path| path.contains("..") || path.to_ascii_lowercase().contains("%2e"));
    is_plain
        && !climbs
        && path
            .strip_prefix("console")
            .is_some_and(|rest| rest.is_empty() || rest.starts_with(['/', '?']))
}

async fn answer(page: &ConsolePage, console: Arc<ConsoleContext>) -> Result<Response, ErrorPage> {
    if !page.admits_help_desk && !console.api.may_read() {
        let users = console.url(&["users"]);
        if page.path.is_empty() && !console.browser.is_post {
            return Ok(http::see_other(&users));
        }
        let (title, text) =
            (Text::new("console-administrators-title"), Text::new("console-help-desk-text"));
        return Err(
            ErrorPage::forbidden(title, text).offering(Text::new("console-find-user"), users)
        );
    }
    let (mut refusal, mut answer) = (None, Value::Null);
    if let Some(act) = page.act.as_ref().filter(|_| console.browser.is_post) {
        console.browser.check_own_form("console")?;
        let allowed = if page.only_asks { Ok(()) } else { check_change(page, &console)? };
        let sign_in =
            || held_form::sign_in_first(&console.browser, &context::login(&console.browser.call));
        if let Some(question) = held_form::confirm_if_old(&console.browser) {
            return Ok(question);
        }
        if !page.only_asks && allowed.is_ok() && !console.is_fresh() {
            return Ok(sign_in());
        }
        match async {
            allowed?;
            if console.field("decision") == "edit" {
                return Ok(ActionResult::Stay);
            }
            act(console.clone()).await
        }
        .await
        {
            Ok(ActionResult::Go(location, notice)) => {
                return Ok(console.browser.go_with_notice(&location, notice));
            }
            Ok(ActionResult::Aside(template, content)) => {
                return finish(page, &console, template, Ok(content), None).await;
            }
            Ok(ActionResult::Download(file)) => {
                match console.api.record_reads(format!("POST /console{}", page.path)).await {
                    Ok(()) => return Ok(file),
                    Err(error) => refusal = Some(error),
                }
            }
            Ok(ActionResult::Answer(found)) => answer = found,
            Ok(ActionResult::Stay) => {}
            Err(error) if error.status() == StatusCode::UNAUTHORIZED => return Ok(sign_in()),
            Err(error) => refusal = Some(error),
        }
    }
    let shown = match console.locate().await {
        Ok(()) if !answer.is_null() => Ok(json!({ "answer": answer })),
        Ok(()) => (page.show)(console.clone()).await,
        Err(error) => Err(error),
    };
    finish(page, &console, &page.template, shown, refusal).await
}

/// The inner error is shown with the form, which keeps what was typed.
fn check_change(page: &ConsolePage, console: &ConsoleContext) -> Result<PageResult<()>, ErrorPage> {
    if !(console.api.may_change() || page.admits_help_desk && console.api.may_assist()) {
        return Err(ErrorPage::forbidden(
            Text::new("console-read-only-title"),
            Text::new("console-read-only-text"),
        ));
    }
    Ok(if console.query.has("at") {
        Err(ApiError::new(StatusCode::BAD_REQUEST, "read_only", "the past cannot be changed"))
    } else {
        Ok(())
    })
}

async fn finish(
    page: &ConsolePage,
    console: &ConsoleContext,
    template: &str,
    shown: PageResult,
    refusal: Option<ApiError>,
) -> Result<Response, ErrorPage> {
    let route = format!("{} /console{}", console.browser.call.method, page.path);
    let shown = console.api.record_reads(route).await.and(shown);
    Ok(view::page_about(console, template, page.resource, shown, refusal))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_login_leads_only_into_the_console() {
        for path in ["console", "console/grants/1?at=2h+ago", "console?period=7d"] {
            assert!(is_page(path), "{path}");
        }
        for path in [
            "consoles",
            "/console",
            "console/../authorize",
            "console/%2E./x",
            "console/\\x",
            "console/\r\n",
        ] {
            assert!(!is_page(path), "{path}");
        }
    }
}
