//! The forms that anyone can fill in to be mailed a link. Each answers the same whether or not
//! the account exists.

use annal_domain::{
    Fault,
    rate_limit::RetryAfter,
    user::{profile, typed_name},
};
use annal_events::{ClientId, Digest};
use annal_projections::{Client, LoginName, Versioned};
use axum::{extract::Request, http::StatusCode, response::Response};
use serde::Serialize;

use super::{
    Browser, ErrorPage, Template,
    error_page::{self, Message},
    render,
};
use crate::http::{self, Refused, RequestContext};

#[derive(Serialize)]
struct AskPage<'a> {
    is_signup: bool,
    /// The hidden fields.
    fields: Vec<(&'static str, &'a str)>,
    csrf: Digest,
    typed: &'a str,
    /// The way back to the login.
    login: String,
    error: Option<&'a str>,
}

impl Template for AskPage<'_> {
    const NAME: &'static str = "ask_link.html";
}

/// The parameters that lead back to the login that the person came from.
fn carried(browser: &Browser) -> Vec<(&'static str, &str)> {
    let known = |name: &str| browser.params.get(name).filter(|value| value.len() <= 255);
    let client = known("client").map(|client| ("client", client));
    [("request", known("request").unwrap_or("account"))].into_iter().chain(client).collect()
}

fn login_path(browser: &Browser) -> String {
    http::with_query(&browser.call.path("/login"), carried(browser))
}

pub(super) fn client(browser: &Browser) -> Result<Option<Versioned<Client>>, Fault> {
    Ok(browser.call.tenant_state()?.client(browser.field("client")).cloned())
}

struct Asking {
    browser: Browser,
    is_signup: bool,
}

impl Asking {
    fn typed(&self) -> &str {
        self.browser.field(if self.is_signup { "email" } else { "username" }).trim()
    }

    fn page(&self, status: StatusCode, error: Option<&str>) -> Response {
        let Self { browser, is_signup } = self;
        let page = AskPage {
            is_signup: *is_signup,
            fields: carried(browser),
            csrf: browser.form_token("ask-link", ""),
            typed: self.typed(),
            login: login_path(browser),
            error,
        };
        browser.remember(render(&browser.call, status, &page))
    }

    fn admit(&self) -> Result<(), RetryAfter> {
        let RequestContext { caller, .. } = &self.browser.call;
        let limits = &self.browser.call.domain().limits;
        limits.network_mails.take(caller.network())?;
        limits
            .address_mails
            .take((&caller.tenant, LoginName::new(&typed_name::as_recorded(self.typed()))))?;
        if self.is_signup { limits.signups.take(&caller.tenant) } else { Ok(()) }
    }

    async fn answer(self) -> Result<Response, ErrorPage> {
        let (browser, call) = (&self.browser, &self.browser.call);
        if !browser.is_post {
            return Ok(self.page(StatusCode::OK, None));
        }
        browser.check_form("ask-link", "")?;
        let address = profile::email_address(self.typed()).ok().filter(|_| self.is_signup);
        if self.typed().is_empty() || (self.is_signup && address.is_none()) {
            let error = if self.is_signup {
                "Enter an email address, such as name@example.org."
            } else {
                "Enter your username or your email address."
            };
            return Ok(self.page(StatusCode::OK, Some(error)));
        }
        if let Err(wait) = self.admit() {
            let error = format!(
                "Too many links have been asked for. Look in your mail, or try again in {}.",
                error_page::wait(wait)
            );
            return Ok(http::annotate(
                self.page(StatusCode::TOO_MANY_REQUESTS, Some(&error)),
                Some(wait),
                Some(Refused("mail_throttled")),
            ));
        }
        let client: Option<ClientId> = client(browser)?.map(|client| client.id.clone());
        match address {
            Some(address) => call.domain().request_signup(&call.caller, address, client).await?,
            None => call.domain().request_reset(&call.caller, self.typed(), client).await?,
        }
        let kind = self.is_signup.then_some(("signup", "1"));
        Ok(http::see_other(&http::with_query(
            &call.path("/mail-sent"),
            carried(browser).into_iter().chain(kind),
        )))
    }
}

pub async fn reset(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    if !call.domain().sends_mail {
        return Err(ErrorPage::not_found());
    }
    Asking { browser: Browser::read(call, request).await?, is_signup: false }.answer().await
}

pub async fn signup(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    if !call.domain().offers_signup(&call.caller) {
        return Err(ErrorPage::not_found());
    }
    Asking { browser: Browser::read(call, request).await?, is_signup: true }.answer().await
}

pub async fn sent(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    let browser = Browser::read(call, request).await?;
    let text = if browser.params.has("signup") {
        "A link to carry on is on its way to that address. It can take a few minutes."
    } else {
        "If that account exists and has an email address, a link to choose a new password is on its way. It can take a few minutes."
    };
    Ok(render(
        &browser.call,
        StatusCode::OK,
        &Message::new("Check your mail", text, None)
            .offering("Back to sign in", login_path(&browser)),
    ))
}
