//! Where a mailed link leads. A GET only shows a form, so a mail scanner spends nothing.

use annal_domain::{
    Failure, Fault,
    command::patch::ChangeRefusal,
    password::NewPassword,
    secret::Secret,
    user::{
        create::CreateUser,
        email_link::{self, UseLink},
    },
};
use annal_events::{Actor, ClientId, Digest, EmailAddress, LinkPurpose, PasswordHash};
use annal_projections::User;
use axum::{extract::Request, http::StatusCode, response::Response};
use serde::Serialize;
use serde_json::json;

use super::{
    Browser, ErrorPage, Template,
    error_page::{self, Message},
    render, request_email_link,
};
use crate::http::{self, RequestContext};

const TAKEN: &str =
    "This address belongs to another account. Sign in to that one, or choose another address.";

#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "snake_case")]
enum Task {
    VerifyEmail,
    ResetPassword,
    Invitation,
    Signup,
}

#[derive(Serialize)]
struct LinkPage<'a> {
    task: Task,
    token: &'a str,
    csrf: Digest,
    username: &'a str,
    name: &'a str,
    address: &'a str,
    password_min_length: u8,
    error: Option<String>,
}

impl Template for LinkPage<'_> {
    const NAME: &'static str = "link.html";
}

fn page(
    browser: &Browser,
    task: Task,
    username: &str,
    address: Option<&EmailAddress>,
    error: Option<String>,
) -> Result<Response, ErrorPage> {
    let (token, password_min_length) = (
        browser.field("token"),
        browser.call.tenant_state()?.tenant().settings.password_min_length,
    );
    let page = LinkPage {
        task,
        token,
        csrf: browser.form_token("link", token),
        username,
        name: browser.field("name"),
        address: address.map_or("", |address| &address.0),
        password_min_length,
        error,
    };
    Ok(browser.remember(render(&browser.call, StatusCode::OK, &page)))
}

fn dead(call: &RequestContext, again: Option<&str>) -> ErrorPage {
    let problem = ErrorPage::dead_link().offering("Sign in", call.path("/account"));
    match again {
        Some(route) => problem.offering("Get a new link", call.path(route)),
        None => problem.adding("Otherwise, ask an administrator for a new one."),
    }
}

/// Counts the attempt, and gives the password that was typed.
fn submitted(browser: &Browser) -> Result<Secret, ErrorPage> {
    browser.check_form("link", browser.field("token"))?;
    browser
        .call
        .domain()
        .limits
        .account_actions
        .take(browser.field("token"))
        .map_err(ErrorPage::rate_limited)?;
    Ok(Secret::new(browser.field("password")))
}

async fn hashed(
    call: &RequestContext,
    password: Option<NewPassword>,
) -> Result<Option<PasswordHash>, Fault> {
    let Some(password) = password else { return Ok(None) };
    call.domain().hash_password(password).await.map(Some)
}

fn to_outcome(call: &RequestContext, outcome: &str, client: Option<&ClientId>) -> Response {
    let client = client.map(|client| ("client", client.as_str()));
    http::see_other(&http::with_query(
        &call.path("/link/done"),
        [("outcome", outcome)].into_iter().chain(client),
    ))
}

pub async fn follow(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    let (call, domain) = (&browser.call, browser.call.domain());
    let dead = || dead(call, domain.sends_mail.then_some("/forgot"));
    let (user, id) =
        domain.secrets.read_link(&call.caller.tenant, browser.field("token")).ok_or_else(dead)?;
    let user = domain.find::<User>(&call.caller, &user).ok_or_else(dead)?;
    let link = email_link::usable(&user, id, call.now()).ok_or_else(dead)?;
    let (task, outcome) = match link.purpose {
        LinkPurpose::VerifyEmail => (Task::VerifyEmail, "address"),
        LinkPurpose::ResetPassword => (Task::ResetPassword, "password"),
        LinkPurpose::Invitation => (Task::Invitation, "account"),
    };
    let page = |error: Option<String>| {
        page(&browser, task, &user.profile.username, link.proves.as_ref(), error)
    };
    if !browser.is_post {
        return page(None);
    }
    let typed = submitted(&browser)?;
    let password = match (link.purpose != LinkPurpose::VerifyEmail)
        .then(|| domain.new_password_of(&call.caller, typed, &user))
        .transpose()
    {
        Ok(password) => hashed(call, password).await?,
        Err(error) => return page(Some(error_page::sentence(&error))),
    };
    let caller = call.caller.acting_as(Actor::User(user.id));
    let command = UseLink { user: user.id, id, browser: browser.digest(), password };
    match domain.execute(&caller, command).await {
        Ok(()) => Ok(to_outcome(call, outcome, link.client.as_ref())),
        Err(Failure::Refused(ChangeRefusal::Taken(_))) => page(Some(TAKEN.into())),
        Err(Failure::Refused(_)) => Err(dead()),
        Err(Failure::Fault(fault)) => Err(fault.into()),
    }
}

pub async fn register(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    let (call, domain) = (&browser.call, browser.call.domain());
    let dead = || dead(call, domain.offers_signup(&call.caller).then_some("/register"));
    let signup = domain
        .secrets
        .read_signup_link(&call.caller.tenant, browser.field("token"))
        .and_then(|id| domain.open_signup(&call.caller, id))
        .ok_or_else(dead)?;
    let address = signup.address.as_ref().ok_or_else(dead)?;
    let page =
        |error: Option<String>| page(&browser, Task::Signup, &address.0, Some(address), error);
    if !browser.is_post {
        return page(None);
    }
    // The address is the username: a choice of names would tell which are taken.
    let (typed, name) = (submitted(&browser)?, browser.params.get("name"));
    let password =
        match domain.new_password(&call.caller, typed, &[&address.0, name.unwrap_or_default()]) {
            Ok(password) => hashed(call, Some(password)).await?,
            Err(error) => return page(Some(error_page::sentence(&error))),
        };
    let profile =
        json!({ "username": address, "email": address, "email_verified": true, "name": name });
    let id = domain.user_of_signup(&call.caller, signup.id);
    let caller = call.caller.acting_as(Actor::User(id));
    match domain.execute(&caller, CreateUser { password, ..CreateUser::new(id, profile) }).await {
        Ok(()) => Ok(to_outcome(call, "account", signup.client.as_ref())),
        Err(Failure::Refused(ChangeRefusal::Taken(_)))
            if domain.open_signup(&call.caller, signup.id).is_some() =>
        {
            page(Some(TAKEN.into()))
        }
        Err(Failure::Refused(ChangeRefusal::Invalid(error))) => {
            page(Some(error_page::sentence(&error)))
        }
        Err(Failure::Refused(_)) => Err(dead()),
        Err(Failure::Fault(fault)) => Err(fault.into()),
    }
}

pub async fn done(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    let (title, text, words) = match browser.field("outcome") {
        "address" => {
            ("Your address is verified", "You can close this window.", "Go to your account")
        }
        "password" => (
            "Your password is changed",
            "Your browsers are signed out. API keys, and applications that stay signed in, still work: check them under Applications in your account.",
            "Sign in to your account",
        ),
        _ => (
            "Your account is ready",
            "Sign in with the password that you have just chosen.",
            "Sign in to your account",
        ),
    };
    let message = Message::new(title, text, request_email_link::client(&browser)?.as_deref())
        .offering(words, browser.call.path("/account"));
    Ok(render(&browser.call, StatusCode::OK, &message))
}
