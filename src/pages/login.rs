//! The login page, and the choice of account.

use annal_events::{Denial, SessionId};
use annal_projections::Stage;
use axum::{extract::Request, http::StatusCode, response::Response};
use serde::Serialize;

use super::{
    Problem, Template,
    browser::Account,
    interaction::{Form, Interaction},
    problem, render,
};
use crate::{
    domain::{
        Failure,
        grant::{Answer, RequestGone},
        login::{LoginAttempt, LoginRefusal, Verified},
        secret::Secret,
        session::SignIn,
    },
    random,
    web::{self, Call, Refused, cookies::Cookie},
};

#[derive(Serialize)]
struct LoginPage<'a> {
    form: Form<'a>,
    attempt: SessionId,
    username: &'a str,
    error: Option<&'a str>,
}

impl Template for LoginPage<'_> {
    const NAME: &'static str = "login.html";
}

#[derive(Serialize)]
struct SelectAccountPage<'a> {
    form: Form<'a>,
    account: Account,
}

impl Template for SelectAccountPage<'_> {
    const NAME: &'static str = "select_account.html";
}

pub(super) fn page(interaction: &Interaction, hint: Option<&str>) -> Response {
    form(interaction, StatusCode::OK, hint.unwrap_or_default(), None)
}

fn form(
    interaction: &Interaction,
    status: StatusCode,
    username: &str,
    error: Option<&str>,
) -> Response {
    let call = &interaction.browser.call;
    let attempt: SessionId = random::id(call.now());
    render(
        call,
        status,
        &LoginPage {
            form: interaction.form("login", &attempt.to_string()),
            attempt,
            username,
            error,
        },
    )
}

pub async fn submit(call: Call, request: Request) -> Result<Response, Problem> {
    Interaction::handle(call, request, async |interaction| {
        let params = &interaction.browser.params;
        let attempt = params.get("attempt").unwrap_or_default();
        interaction.check_form("login", attempt)?;
        let attempt: SessionId = attempt.parse().map_err(|_| Problem::foreign_form())?;
        check_open(interaction, attempt)?;

        let username = params.get("username").unwrap_or_default();
        let again =
            |status: StatusCode, error: &str| form(interaction, status, username, Some(error));
        let Some(password) = params.get("password").filter(|_| !username.trim().is_empty()) else {
            return Ok(again(StatusCode::OK, "Enter your username and your password."));
        };
        let login = LoginAttempt {
            username: username.to_owned(),
            password: Secret::new(password),
            client: interaction.client.id.clone(),
            grant: Some(interaction.grant),
            is_only_step: false,
        };
        let call = &interaction.browser.call;
        match call.domain().check_password(&call.caller, login).await {
            Ok(verified) => sign_in(interaction, verified, attempt).await,
            Err(Failure::Refused(LoginRefusal::Wrong | LoginRefusal::SecondFactorRequired)) => {
                Ok(again(StatusCode::OK, "The username or password is incorrect."))
            }
            Err(Failure::Refused(LoginRefusal::Throttled(retry_after))) => {
                let error = format!(
                    "Too many wrong passwords. Try again in {}.",
                    problem::wait(retry_after)
                );
                Ok(web::annotate(
                    again(StatusCode::TOO_MANY_REQUESTS, &error),
                    Some(retry_after),
                    Some(Refused("login_throttled")),
                ))
            }
            Err(Failure::Refused(LoginRefusal::Disabled)) => Ok(interaction.lead_on(
                interaction.advance(Some(Answer::Denied(Denial::AccountDisabled))).await?,
            )),
            Err(Failure::Fault(fault)) => Err(fault.into()),
        }
    })
    .await
}

/// A password is looked at only while the request waits for one, or when the very form that led
/// to its answer is sent again.
fn check_open(interaction: &Interaction, attempt: SessionId) -> Result<(), Problem> {
    let call = &interaction.browser.call;
    let realm = call.realm()?;
    let grant = realm.live_grant(interaction.grant, call.now()).ok_or(RequestGone)?;
    let session = grant.subject.as_ref().and_then(|subject| realm.session(subject.session));
    match grant.stage {
        Stage::Pending { .. } | Stage::Denied { .. } => Ok(()),
        Stage::Code { .. } if session.is_some_and(|session| session.login.form == attempt) => {
            Ok(())
        }
        Stage::Code { .. } | Stage::Active(_) | Stage::Revoked(_) => Err(RequestGone.into()),
    }
}

async fn sign_in(
    interaction: &mut Interaction,
    verified: Verified,
    form: SessionId,
) -> Result<Response, Problem> {
    let browser = &mut interaction.browser;
    let call = browser.call.clone();
    let command = SignIn {
        session: form,
        verified,
        form,
        grant: Some(interaction.grant),
        browser: browser.cookie.clone(),
    };
    let signed_in =
        call.domain().sign_in(&call.caller, command, browser.session_cookie.as_ref()).await?;
    browser.session = call.realm()?.session(signed_in.session).cloned();

    // The old cookie is void by now, so the new one goes out whatever becomes of the request.
    let mut response = match interaction.advance(Some(Answer::SignedIn)).await {
        Ok(progress) => interaction.lead_on(progress),
        Err(problem) => problem.leading_to(Some(&interaction.client)).render(&call),
    };
    Cookie::Session.set(
        &call,
        &mut response,
        &signed_in.cookie,
        signed_in.expires.seconds() - call.now().seconds(),
    );
    Ok(response)
}

pub(super) fn select_account_page(interaction: &Interaction) -> Result<Response, Problem> {
    let form = interaction.form("select-account", &interaction.session_value());
    Ok(render(
        &interaction.browser.call,
        StatusCode::OK,
        &SelectAccountPage { form, account: interaction.browser.account()? },
    ))
}

/// The person goes on as the account that is signed in.
pub async fn keep_account(call: Call, request: Request) -> Result<Response, Problem> {
    Interaction::handle(call, request, async |interaction| {
        interaction.check_form("select-account", &interaction.session_value())?;
        Ok(interaction.lead_on(interaction.advance(Some(Answer::ChoseAccount)).await?))
    })
    .await
}
