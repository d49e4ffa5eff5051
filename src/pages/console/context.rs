//! One request to the console, by someone who may look.

use std::{
    borrow::Cow,
    sync::{Arc, OnceLock},
};

use annal_audit::forensics::PointInTime;
use annal_domain::command::patch::FieldError;
use annal_events::{EventType, TimeSpan};
use annal_i18n::Text;
use annal_projections::{Session, User, Versioned};
use annal_system::terminal_escape::escape_line;
use axum::{
    extract::{RawPathParams, Request},
    response::Response,
};
use percent_encoding::{NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

use super::{FRESH, PageResult, typed_list};
use crate::{
    api::{ApiError, InProcessApi},
    http::{self, BadRequest, Params, RequestContext},
    pages::{Browser, ErrorPage, held_form, pasted::unquoted},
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
    lasting_path: OnceLock<String>,
    /// The moment that was asked for, as a record and a time.
    pub moment: OnceLock<Value>,
}

/// What follows a form.
pub(super) enum ActionResult {
    /// To this page, with the word for its notice.
    Go(String, &'static str),
    /// A page of its own: a confirmation, or a secret that is shown once.
    Aside(&'static str, Value),
    /// The same page, with this answer.
    Answer(Value),
    /// A file to save.
    Download(Response),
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
        let browser = Browser::new(call, Params::from_large_request(request).await?).await?;
        let call = browser.call.clone();
        let session =
            browser.session.clone().filter(|session| call.now() < session.auth_time + ADMITTED);
        let Some((session, user)) = session.zip(browser.user()?) else {
            return Ok(Err(held_form::sign_in_first(&browser, &login(&call))));
        };
        let api = InProcessApi::new(call.clone(), session.id);
        if !api.may_look_up() {
            let problem = ErrorPage::forbidden(
                Text::new("console-forbidden-title"),
                Text::new("console-forbidden-text"),
            );
            return Err(problem
                .offering(Text::new("console-other-account"), login(&call))
                .offering(Text::new("account"), call.path("/account")));
        }
        call.domain().limits.console_pages.take(session.id).map_err(ErrorPage::rate_limited)?;
        browser.note_address().await;
        let path = path.iter().map(|(name, value)| (name.into(), value.into())).collect();
        let (lasting_path, moment) = Default::default();
        Ok(Ok(Arc::new(Self { browser, api, user, session, query, path, lasting_path, moment })))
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

    /// A field for a length of time, unless it is empty.
    pub fn duration(&self, name: &str) -> Result<Option<&str>, FieldError> {
        let typed = Some(self.pasted(name)).filter(|typed| !typed.is_empty());
        typed.map(|typed| typed_list::check_unit(name, typed).map(|()| typed)).transpose()
    }

    /// The URL's parameter `name` as the end of a window, or as a moment to travel to. A time that is
    /// copied from a page stands for all of its second, so that its own event is included.
    pub fn end<'a>(&'a self, name: &'a str) -> Cow<'a, str> {
        let typed = unquoted(self.argument(name).1);
        match PointInTime::end_of(typed) {
            // The API knows what a date alone means, and says so where that is easily mistaken.
            Ok(PointInTime::Time(end)) if typed.contains(':') => end.to_string().into(),
            _ => typed.into(),
        }
    }

    pub async fn locate(&self) -> PageResult<()> {
        if self.query.has("at") {
            let moment = self.api.get("/admin/moment", &[("at", &self.end("at"))]).await?;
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
        done: &'static str,
    ) -> PageResult<ActionResult> {
        match self.api.send(route, arguments, body).await {
            // What this form ended or deleted is not there when it is sent again.
            Err(error) if error.status() == 404 && self.browser.is_repeat() => {}
            answer => drop(answer?),
        }
        Ok(self.done(done))
    }

    pub fn done(&self, what: &'static str) -> ActionResult {
        ActionResult::Go(http::with_query(&self.own_path(), self.query.iter()), what)
    }

    /// This page's path. Its forms are sent there, and lead back to it.
    pub fn own_path(&self) -> String {
        let call = &self.browser.call;
        self.lasting_path.get().cloned().unwrap_or_else(|| call.path(call.uri.path()))
    }

    /// Gives a page that was opened by a name the path that outlasts a change of that name.
    pub fn settle_at(&self, segments: &[&str]) {
        self.lasting_path.get_or_init(|| self.url(segments));
    }

    pub fn url(&self, segments: &[&str]) -> String {
        url(&self.browser.call.path("/console"), segments.iter().copied())
    }

    pub fn go(&self, segments: &[&str], done: &'static str) -> ActionResult {
        ActionResult::Go(self.url(segments), done)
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
