//! `/account`: what a signed-in person can see and change of their own account.

mod apps;
mod attributes;
mod data;
mod groups;
mod history;
mod profile;
mod security;
mod sentences;

use annal_domain::{
    Caller, Command, Domain, Failure, Fault,
    command::patch::{ChangeRefusal, FieldError},
};
use annal_events::{Actor, Digest};
use annal_projections::{Session, User, Versioned};
use axum::{Router, extract::Request, http::StatusCode, response::Response, routing::get};
use serde::Serialize;

use super::{
    Browser, ErrorPage, Template, account_section::Section, browser::Account, error_page, render,
};
use crate::http::{self, BadRequest, RequestContext};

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
    let login = browser.remember(http::see_other(&section.login_path(&browser.call)));
    let Some(context) = AccountContext::of(browser, section)? else { return Ok(login) };
    let call = context.call();
    call.domain()
        .limits
        .account_actions
        .take(context.session.id)
        .map_err(ErrorPage::rate_limited)?;
    if !context.browser.is_post {
        return context.show(None).await;
    }
    context.browser.check_form("account", &context.session.id.to_string())?;
    let action = context.browser.field("do");
    let acted = match section {
        Section::Profile => profile::act(&context, action).await,
        Section::Security => security::act(&context, action).await,
        Section::Apps => apps::act(&context, action).await,
        Section::Groups => groups::act(&context, action).await,
        Section::Data => data::act(&context, action).await,
        Section::History => Err(FormError::unknown_action()),
    };
    match acted {
        Ok(response) => Ok(response),
        Err(FormError::Stale) => Ok(login),
        Err(FormError::Said(error)) => context.show(Some(error)).await,
        Err(FormError::Problem(problem)) => Err(problem),
    }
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
    /// Whether the login is recent enough for a sensitive change, and where to renew it.
    is_fresh: bool,
    login: String,
    /// What has just been done, as a word that the template knows.
    done: String,
    error: Option<String>,
}

impl AccountContext {
    fn of(browser: Browser, section: Section) -> Result<Option<Self>, Fault> {
        let Some(session) = browser.session.clone() else { return Ok(None) };
        let user = browser.user()?;
        let (call, id) = (browser.call.clone(), session.id);
        let mut caller = call.caller.acting_as(Actor::User(session.user));
        caller.reauthorize = Some(std::sync::Arc::new(move || {
            call.tenant_state()
                .is_ok_and(|tenant_state| tenant_state.live_session(id, call.now()).is_some())
        }));
        Ok(user.map(|user| Self { browser, user, session, section, caller }))
    }

    fn call(&self) -> &RequestContext {
        &self.browser.call
    }

    fn domain(&self) -> &Domain {
        self.call().domain()
    }

    fn is_fresh(&self) -> bool {
        self.session.is_fresh(&self.user, self.call().now())
    }

    /// A change that an intruder would want needs more than a cookie.
    fn check_fresh(&self) -> Result<(), FormError> {
        if self.is_fresh() { Ok(()) } else { Err(FormError::Stale) }
    }

    fn frame(&self, error: Option<String>) -> Layout {
        Layout {
            section: self.section.name(),
            account: Account::of(&self.user),
            csrf: self.browser.form_token("account", &self.session.id.to_string()),
            is_fresh: self.is_fresh(),
            login: self.section.login_path(self.call()),
            done: self.browser.field("done").to_owned(),
            error,
        }
    }

    async fn show(&self, error: Option<String>) -> Result<Response, ErrorPage> {
        let frame = self.frame(error);
        match self.section {
            Section::Profile => profile::page(self, frame),
            Section::Security => security::page(self, frame).await,
            Section::Apps => apps::page(self, frame, None),
            Section::Groups => groups::page(self, frame).await,
            Section::History => history::page(self, frame).await,
            Section::Data => data::page(self, frame),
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
        Ok(http::see_other(&http::with_query(&self.section.path(self.call()), [("done", what)])))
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
    Said(String),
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
        Self::Said(error_page::sentence(&error))
    }
}

impl From<ChangeRefusal> for FormError {
    fn from(refusal: ChangeRefusal) -> Self {
        match refusal {
            ChangeRefusal::Invalid(error) | ChangeRefusal::Taken(error) => error.into(),
            ChangeRefusal::NotFound(_) => Self::Said("That is gone already.".into()),
            ChangeRefusal::Conflict(cause) => Self::Said(format!("Nothing was changed: {cause}.")),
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
