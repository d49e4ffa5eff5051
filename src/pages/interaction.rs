//! A browser's way through a pending authorization request, from page to page and back to the client.

use annal_events::{Digest, GrantId};
use annal_projections::{Client, Folded};
use axum::{extract::Request, http::StatusCode, response::Response};
use serde::Serialize;

use super::{Browser, Problem, browser::FormPost, consent, login, render};
use crate::{
    domain::{
        grant::{
            Answer, AuthorizationResponse, ContinueAuthorization, Page, Progress, RequestGone,
        },
        secret::Secret,
    },
    oidc::{
        OAuthError,
        callback::{Callback, Delivery},
    },
    web::{self, Call},
};

pub(super) struct Interaction {
    pub browser: Browser,
    pub grant: GrantId,
    pub client: Folded<Client>,
}

/// What every form of an interaction carries and shows.
#[derive(Serialize)]
pub(super) struct Form<'a> {
    request: GrantId,
    client: &'a str,
    client_name: &'a str,
    csrf: Digest,
}

/// Shows the page that is due. Reloading it records nothing.
pub async fn show(call: Call, request: Request) -> Result<Response, Problem> {
    Interaction::handle(call, request, async |interaction| {
        if interaction.browser.is_new {
            return Err(Problem::no_cookie());
        }
        let wants_other_account = interaction.browser.params.has("switch");
        match interaction.advance(None).await? {
            Progress::Show(Page::Login, request) => {
                Ok(login::page(interaction, request.personal.login_hint.as_deref()))
            }
            Progress::Show(..) if wants_other_account => Ok(login::page(interaction, None)),
            Progress::Show(Page::SelectAccount, _) => login::select_account_page(interaction),
            Progress::Show(Page::Consent(scopes), _) => consent::page(interaction, &scopes),
            response @ Progress::Respond(_) => Ok(interaction.lead_on(response)),
        }
    })
    .await
}

impl Interaction {
    /// Runs a step. Pages name the client as well as the request, so that even when the request
    /// is long forgotten, a problem can show the way back.
    pub(super) async fn handle(
        call: Call,
        request: Request,
        step: impl AsyncFnOnce(&mut Self) -> Result<Response, Problem>,
    ) -> Result<Response, Problem> {
        let browser = Browser::read(call, request).await?;
        let grant: Option<GrantId> = browser.params.get("request").and_then(|id| id.parse().ok());
        let client = {
            let realm = browser.call.realm()?;
            let known = grant.and_then(|id| realm.grant(id)).map(|grant| grant.client.as_str());
            known.or(browser.params.get("client")).and_then(|id| realm.client(id)).cloned()
        };
        let mut interaction =
            Self { browser, grant: grant.ok_or(RequestGone)?, client: client.ok_or(RequestGone)? };
        step(&mut interaction)
            .await
            .map_err(|problem| problem.leading_to(Some(&interaction.client)))
    }

    /// The form for `purpose`, tied to this request and to `value`.
    pub(super) fn form(&self, purpose: &str, value: &str) -> Form<'_> {
        let csrf = self.browser.form_token(purpose, &format!("{} {value}", self.grant));
        Form {
            request: self.grant,
            client: self.client.id.as_str(),
            client_name: self.client.name(),
            csrf,
        }
    }

    pub(super) fn check_form(&self, purpose: &str, value: &str) -> Result<(), Problem> {
        self.browser.check_form(purpose, &format!("{} {value}", self.grant))
    }

    /// What a form about the signed-in user is tied to, so that it cannot speak for another.
    pub(super) fn session_value(&self) -> String {
        self.browser.session_id().map(|id| id.to_string()).unwrap_or_default()
    }

    pub(super) async fn advance(&self, answer: Option<Answer>) -> Result<Progress, Problem> {
        let browser = &self.browser;
        let command = ContinueAuthorization {
            grant: self.grant,
            browser: browser.digest(),
            session: browser.session_id(),
            answer,
        };
        Ok(browser.call.domain().execute(&browser.caller(), command).await?)
    }

    /// Sends the browser to the next page, or back to the client.
    pub(super) fn lead_on(&self, progress: Progress) -> Response {
        let call = &self.browser.call;
        let route = match progress {
            Progress::Respond(AuthorizationResponse { request, result }) => {
                return deliver(call, &Callback::of(&request), result.map_err(OAuthError::from));
            }
            Progress::Show(Page::Login, _) => "/login",
            Progress::Show(Page::SelectAccount, _) => "/select-account",
            Progress::Show(Page::Consent(_), _) => "/consent",
        };
        let request = self.grant.to_string();
        let location = web::with_query(
            &call.path(route),
            [("request", request.as_str()), ("client", self.client.id.as_str())],
        );
        self.browser.remember(web::see_other(&location))
    }
}

/// Sends the browser back to the client.
pub(super) fn deliver(
    call: &Call,
    callback: &Callback,
    result: Result<Secret, OAuthError>,
) -> Response {
    let response = match callback.deliver(&call.issuer, &result) {
        Delivery::Redirect(location) => web::see_other(&location),
        Delivery::Post { action, fields } => {
            render(call, StatusCode::OK, &FormPost { action, fields })
        }
    };
    web::annotate(response, None, result.err().and_then(|error| error.cause))
}
