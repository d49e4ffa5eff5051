//! `/account`: what a signed-in person can see and change of their own account.

mod access;
mod agents;
mod approvals;
mod apps;
mod attributes;
mod data;
mod decisions;
mod devices;
mod groups;
mod history;
mod identities;
mod links;
mod profile;
mod security;
mod sentences;

use annal_domain::{
    Caller, Command, Domain, Failure, Fault,
    command::patch::{ChangeRefusal, FieldError},
};
use annal_events::{Actor, Digest};
use annal_i18n::Text;
use annal_projections::{Session, User, Versioned};
use axum::{Router, extract::Request, http::StatusCode, response::Response, routing::get};
use serde::Serialize;

use super::{
    Browser, ErrorPage, Template, account_section::Section, browser::Account, field_problem,
    held_form, render,
};
use crate::{
    api::InProcessApi,
    http::{self, BadRequest, RequestContext},
};

pub(super) fn routes() -> Router {
    let routes = Router::new().route(
        "/account/",
        get(async |call: RequestContext| http::see_other(&Section::Profile.path(&call))),
    );
    Section::ALL.into_iter().fold(routes, |routes, section| {
        let handler = move |call: RequestContext, request: Request| answer(section, call, request);
        routes.route(&format!("/{}", section.name()), get(handler).post(handler))
    })
}

async fn answer(
    section: Section,
    call: RequestContext,
    request: Request,
) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    let context = match AccountContext::of(browser, section)? {
        Ok(context) => context,
        Err(browser) => return sign_in_first(&browser, section),
    };
    let call = context.call();
    call.domain()
        .limits
        .account_actions
        .take(context.session.id)
        .map_err(ErrorPage::rate_limited)?;
    context.browser.note_address().await;
    if !context.browser.is_post {
        return context.show(None).await;
    }
    context.browser.check_own_form("account")?;
    if let Some(question) = held_form::confirm_if_old(&context.browser) {
        return Ok(question);
    }
    let action = context.browser.field("do");
    let acted = match section {
        Section::Profile => profile::act(&context, action).await,
        Section::Security => security::act(&context, action).await,
        Section::Apps => apps::act(&context, action).await,
        Section::Groups => groups::act(&context, action).await,
        Section::Access => access::act(&context, action).await,
        Section::Data => data::act(&context, action).await,
        Section::History => Err(FormError::unknown_action()),
    };
    match acted {
        Ok(response) => Ok(response),
        Err(FormError::Stale) => sign_in_first(&context.browser, section),
        Err(FormError::Said(error)) => context.show(Some(error)).await,
        Err(FormError::Problem(problem)) => Err(problem),
    }
}

fn sign_in_first(browser: &Browser, section: Section) -> Result<Response, ErrorPage> {
    let login = section.login_path(&browser.call);
    Ok(match browser.field("do") {
        // These two end their own session, so the second request of a double click finds none.
        "erase" if browser.is_repeat() => data::erased(browser)?,
        "sign-out" if browser.is_repeat() => http::see_other(&browser.call.path("/signed-out")),
        // Nothing was typed, and the browser would stay on the page that sent it on.
        "download" => http::see_other(&login),
        _ => held_form::sign_in_first(browser, &login),
    })
}

/// A signed-in person, on one section of their account.
struct AccountContext {
    browser: Browser,
    user: Versioned<User>,
    session: Versioned<Session>,
    section: Section,
    caller: Caller,
}

/// What every section shows.
#[derive(Serialize)]
struct Layout {
    section: &'static str,
    account: Account,
    csrf: Digest,
    form_id: String,
    /// The marks of the fields that it shows, if it has a form that saves only what was edited.
    shown: String,
    /// Whether the login is recent enough for a sensitive change, and where to renew it.
    is_fresh: bool,
    login: String,
    /// What has just been done, as a word that the template knows.
    done: String,
    /// How many requests wait for their approval.
    waiting: usize,
    error: Option<String>,
}

impl AccountContext {
    /// The inner error gives the browser back, if nobody is signed in.
    fn of(browser: Browser, section: Section) -> Result<Result<Self, Box<Browser>>, Fault> {
        let Some((session, user)) = browser.session.clone().zip(browser.user()?) else {
            return Ok(Err(browser.into()));
        };
        let (call, id) = (browser.call.clone(), session.id);
        let mut caller = call.caller.acting_as(Actor::User(session.user));
        caller.reauthorize = Some(std::sync::Arc::new(move || {
            call.tenant_state()
                .is_ok_and(|tenant_state| tenant_state.live_session(id, call.now()).is_some())
        }));
        Ok(Ok(Self { browser, user, session, section, caller }))
    }

    fn call(&self) -> &RequestContext {
        &self.browser.call
    }

    fn domain(&self) -> &Domain {
        self.call().domain()
    }

    fn api(&self) -> InProcessApi {
        InProcessApi::new(self.call().clone(), self.session.id)
    }

    fn is_fresh(&self) -> bool {
        self.session.is_fresh(&self.user, self.call().now())
    }

    /// A change that an intruder would want needs more than a cookie.
    fn check_fresh(&self) -> Result<(), FormError> {
        if self.is_fresh() { Ok(()) } else { Err(FormError::Stale) }
    }

    fn frame(&self, error: Option<Text>) -> Layout {
        let csrf = self.browser.form_token("account", &self.session.id.to_string());
        Layout {
            section: self.section.name(),
            account: Account::of(&self.user),
            csrf,
            form_id: self.browser.new_form_id(Some(self.user.id), &csrf.to_string()),
            shown: String::new(),
            is_fresh: self.is_fresh(),
            login: self.section.login_path(self.call()),
            waiting: approvals::waiting(self).map_or(0, |all| all.len()),
            done: self.browser.notice().unwrap_or_default(),
            error: error.map(|error| self.call().say(error)),
        }
    }

    async fn show(&self, error: Option<Text>) -> Result<Response, ErrorPage> {
        let frame = self.frame(error);
        match self.section {
            Section::Profile => profile::page(self, frame),
            Section::Security => security::page(self, frame).await,
            Section::Apps => apps::page(self, frame, None).await,
            Section::Groups => groups::page(self, frame).await,
            Section::Access => access::page(self, frame).await,
            Section::History => history::page(self, frame).await,
            Section::Data => data::page(self, frame).await,
        }
    }

    fn render(&self, page: &impl Template) -> Response {
        self.browser.remember(render(self.call(), StatusCode::OK, page))
    }

    async fn run<C: Command>(&self, command: C) -> Result<C::Outcome, Failure<C::Refusal>> {
        self.domain().execute(&self.caller, command).await
    }

    /// Back to the section, which says what was done.
    fn done(&self, what: &str) -> Result<Response, FormError> {
        Ok(self.browser.go_with_notice(&self.section.path(self.call()), what))
    }

    /// What was typed in a field of the form for `action`, if that form was sent and refused.
    fn typed(&self, action: &str, name: &str) -> Option<&str> {
        (self.browser.is_post && self.browser.field("do") == action)
            .then(|| self.browser.field(name))
    }

    /// The id of the thing that a form is about.
    fn id<T: std::str::FromStr>(&self) -> Result<T, FormError> {
        self.browser.field("id").parse().map_err(|_| ChangeRefusal::NotFound("item").into())
    }
}

/// Why a change was not made.
enum FormError {
    /// The login is too old for it.
    Stale,
    /// A sentence for the top of the page.
    Said(Text),
    Problem(ErrorPage),
}

impl FormError {
    fn unknown_action() -> Self {
        Self::Problem(BadRequest::new("this page has no such action").into())
    }
}

impl From<ErrorPage> for FormError {
    fn from(problem: ErrorPage) -> Self {
        Self::Problem(problem)
    }
}

impl From<Fault> for FormError {
    fn from(fault: Fault) -> Self {
        if fault == Fault::AccessEnded { Self::Stale } else { Self::Problem(fault.into()) }
    }
}

impl From<FieldError> for FormError {
    fn from(error: FieldError) -> Self {
        Self::Said(field_problem::of(&error))
    }
}

impl From<ChangeRefusal> for FormError {
    fn from(refusal: ChangeRefusal) -> Self {
        match refusal {
            ChangeRefusal::Invalid(error) | ChangeRefusal::Taken(error) => error.into(),
            ChangeRefusal::NotFound(_) => Self::Said(Text::new("change-gone")),
            ChangeRefusal::Conflict(cause) => {
                Self::Said(Text::new("change-refused").with("problem", cause))
            }
        }
    }
}

impl From<Failure<ChangeRefusal>> for FormError {
    fn from(failure: Failure<ChangeRefusal>) -> Self {
        match failure {
            Failure::Refused(refusal) => refusal.into(),
            Failure::Fault(fault) => fault.into(),
        }
    }
}
