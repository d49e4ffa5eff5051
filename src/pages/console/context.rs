//! One request to the console, by someone who may look.

use std::sync::{Arc, OnceLock};

use annal_events::{EventType, TimeSpan};
use annal_projections::{Session, User, Versioned};
use annal_system::terminal_escape::escape_line;
use axum::{
    extract::{RawPathParams, Request},
    response::Response,
};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{FRESH, PageResult};
use crate::{
    api::{ApiError, InProcessApi},
    http::{self, BadRequest, Params, RequestContext},
    pages::{Browser, ErrorPage, pasted::unquoted},
};

/// How long a login opens the console for.
const ADMITTED: TimeSpan = TimeSpan::hours(12);
/// How many rows a list has, and a page's own history.
pub(super) const ROWS: &str = "25";
const HISTORY: &str = "15";
/// Looking at events adds events. They are left out unless they are asked for.
pub(super) const READS: &str = EventType::PersonalDataRead.name();

pub(super) struct ConsoleContext {
    pub browser: Browser,
    pub api: InProcessApi,
    pub user: Versioned<User>,
    pub session: Versioned<Session>,
    /// The URL's parameters. Those of a form that was posted are the browser's.
    pub query: Params,
    path: Vec<(String, String)>,
    /// The moment that was asked for, as a record and a time.
    pub moment: OnceLock<Value>,
}

/// What follows a form.
pub(super) enum ActionResult {
    Go(String),
    /// A page of its own: a confirmation, or a secret that is shown once.
    Aside(&'static str, Value),
    /// The same page, with this answer.
    Answer(Value),
    /// The same page, with what was typed.
    Stay,
}

impl ActionResult {
    /// Gives a page of its own one more member.
    pub fn with(mut self, key: &str, value: Value) -> Self {
        if let Self::Aside(_, Value::Object(page)) = &mut self {
            page.insert(key.into(), value);
        }
        self
    }

    /// Gives a confirmation the field `reason`.
    pub fn asking_why(self) -> Self {
        self.with("asks_why", true.into())
    }
}

impl ConsoleContext {
    /// The inner error leads to the login.
    pub async fn open(
        call: RequestContext,
        path: &RawPathParams,
        request: Request,
    ) -> Result<Result<Arc<Self>, Response>, ErrorPage> {
        let query = Params::parse(call.uri.query().unwrap_or_default().as_bytes())?.unrepeated()?;
        let browser = Browser::read(call.clone(), request).await?;
        let session =
            browser.session.clone().filter(|session| call.now() < session.auth_time + ADMITTED);
        let Some((session, user)) = session.zip(browser.user()?) else {
            return Ok(Err(browser.remember(http::see_other(&login(&call)))));
        };
        let api = InProcessApi::new(call.clone(), session.id);
        if !api.may_look_up() {
            let problem = ErrorPage::forbidden(
                "The console is for administrators",
                "None of your roles makes you an administrator, an auditor or one of the help desk.",
            );
            return Err(problem
                .offering("Sign in as someone else", login(&call))
                .offering("Your account", call.path("/account")));
        }
        call.domain().limits.console_pages.take(session.id).map_err(ErrorPage::rate_limited)?;
        let path = path.iter().map(|(name, value)| (name.into(), value.into())).collect();
        Ok(Ok(Arc::new(Self { browser, api, user, session, query, path, moment: OnceLock::new() })))
    }

    pub fn is_fresh(&self) -> bool {
        self.browser.call.now() < self.session.auth_time + FRESH
    }

    /// A part of the path, or else a parameter of the URL, with its name: an argument for the API.
    pub fn argument<'a>(&'a self, name: &'a str) -> (&'a str, &'a str) {
        let in_path =
            self.path.iter().find(|(own, _)| own == name).map(|(_, value)| value.as_str());
        (name, in_path.or(self.query.get(name)).unwrap_or_default().trim())
    }

    pub fn field(&self, name: &str) -> &str {
        self.browser.field(name).trim()
    }

    /// A field that names something, without the quotes that were pasted with it.
    pub fn pasted(&self, name: &str) -> &str {
        unquoted(self.field(name))
    }

    pub fn pasted_argument<'a>(&'a self, name: &'a str) -> (&'a str, &'a str) {
        (name, unquoted(self.argument(name).1))
    }

    pub fn is_self(&self, user: &str) -> bool {
        user.parse() == Ok(self.user.id)
    }

    pub fn may_assist(&self, user: &str) -> bool {
        !self.query.has("at") && user.parse().is_ok_and(|id| self.api.may_assist_user(id))
    }

    pub fn is_confirmed(&self) -> bool {
        self.field("decision") == "allow"
    }

    /// A field that holds several words, apart by spaces or commas.
    pub fn words(&self, name: &str) -> Vec<&str> {
        self.field(name)
            .split(|c: char| c == ',' || c.is_whitespace())
            .filter(|word| !word.is_empty())
            .collect()
    }

    pub async fn locate(&self) -> PageResult<()> {
        if self.query.has("at") {
            let moment = self.api.get("/admin/moment", &[self.argument("at")]).await?;
            // Another node's clock may be a little ahead.
            if text(&moment, "/time")
                .parse()
                .is_ok_and(|time| self.browser.call.now() + TimeSpan::minutes(1) < time)
            {
                return Err(BadRequest::new("that moment is still to come").into());
            }
            let _set_once = self.moment.set(moment);
        }
        Ok(())
    }

    /// The chosen moment, in a form that does not move as `2h ago` does. It is empty in the present.
    pub fn at(&self) -> &str {
        match (self.argument("at").1, self.moment.get()) {
            (index, Some(_)) if index.trim_start_matches('#').parse::<u64>().is_ok() => index,
            (_, moment) => moment.map_or("", |moment| text(moment, "/time")),
        }
    }

    /// The tenant at the chosen moment, as far as it concerns `subject`.
    pub async fn past(&self, subject: (&str, &str)) -> PageResult {
        Ok(part(&self.api.get("/admin/replay", &[("at", self.at()), subject]).await?, "/tenants/0"))
    }

    /// One page of a list.
    pub async fn list(&self, path: &str, filters: &[(&str, &str)]) -> PageResult {
        self.api.get(path, &[filters, &[("limit", ROWS), self.argument("cursor")]].concat()).await
    }

    /// The latest events that pass, up to the chosen moment.
    pub async fn history(&self, filters: &[(&str, &str)]) -> PageResult {
        let own = [("order", "newest"), ("limit", HISTORY), ("without", READS), ("to", self.at())];
        self.api.get("/admin/events", &[filters, &own].concat()).await
    }

    /// Makes a change, and comes back to this page, which says so.
    pub async fn change(
        &self,
        route: &str,
        arguments: &[(&str, &str)],
        body: Value,
        done: &str,
    ) -> PageResult<ActionResult> {
        self.api.send(route, arguments, body).await?;
        Ok(self.done(done))
    }

    pub fn done(&self, what: &str) -> ActionResult {
        let kept = self.query.iter().filter(|(name, _)| *name != "done");
        let call = &self.browser.call;
        ActionResult::Go(http::with_query(
            &call.path(call.uri.path()),
            kept.chain([("done", what)]),
        ))
    }

    pub fn url(&self, segments: &[&str]) -> String {
        url(&self.browser.call.path("/console"), segments.iter().copied())
    }

    pub fn go(&self, segments: &[&str], done: &str) -> ActionResult {
        ActionResult::Go(http::with_query(&self.url(segments), [("done", done)]))
    }

    /// The page that asks first, unless this form comes from it.
    pub fn confirmation(
        &self,
        question: &str,
        consequence: &str,
        button: &str,
    ) -> Option<ActionResult> {
        let fields: Vec<_> = self.browser.params.iter().collect();
        let page = json!({ "question": escape_line(question), "consequence": escape_line(consequence), "button": button, "fields": fields });
        (!self.is_confirmed()).then_some(ActionResult::Aside("confirm", page))
    }

    pub fn reveal(&self, title: &str, advice: &str, secret: &str, next: &[&str]) -> ActionResult {
        ActionResult::Aside(
            "reveal",
            json!({ "title": title, "advice": advice, "secret": secret, "next": self.url(next) }),
        )
    }
}

/// The login that leads back to the page of this request.
pub(super) fn login(call: &RequestContext) -> String {
    let wanted = call.uri.path_and_query().map(|url| url.as_str().trim_start_matches('/'));
    let wanted = wanted.filter(|path| super::is_page(path)).unwrap_or("console");
    http::with_query(&call.path("/login"), [("request", wanted)])
}

pub(super) fn url<'a>(base: &str, segments: impl Iterator<Item = &'a str>) -> String {
    const KEPT: &percent_encoding::AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'_').remove(b'.');
    segments.fold(base.to_owned(), |url, segment| {
        format!("{url}/{}", utf8_percent_encode(segment, KEPT))
    })
}

pub(super) fn unknown_action() -> ApiError {
    BadRequest::new("this page has no such action").into()
}

/// A part of an answer, by its JSON pointer; or `null`.
pub(super) fn part(answer: &Value, pointer: &str) -> Value {
    answer.pointer(pointer).cloned().unwrap_or_default()
}

pub(super) fn text<'a>(answer: &'a Value, pointer: &str) -> &'a str {
    answer.pointer(pointer).and_then(Value::as_str).unwrap_or_default()
}

pub(super) fn items<'a>(answer: &'a Value, pointer: &str) -> &'a [Value] {
    answer.pointer(pointer).and_then(Value::as_array).map_or(&[], Vec::as_slice)
}

/// For what the API shows only while it is live.
pub(super) fn unless_absent(answer: PageResult) -> PageResult {
    answer.or_else(|error| if error.status() == 404 { Ok(Value::Null) } else { Err(error) })
}

/// The value of a `type` filter.
pub(super) fn type_filter(types: impl IntoIterator<Item = EventType>) -> String {
    types.into_iter().map(EventType::name).collect::<Vec<_>>().join(",")
}
