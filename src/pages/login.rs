//! The login page, and the choice of account.

use annal_domain::{
    Failure,
    grant::UserChoice,
    login::{
        Authentication, LoginAttempt, LoginRefusal,
        factor::{
            AwaitSecondFactor, FactorRefusal, LoginStep, PriorStep, Proof, ProveFactor,
            passkey::PasskeyAssertion,
        },
    },
    rate_limit::RetryAfter,
    secret::Secret,
};
use annal_events::{PasswordAccepted, SessionId, UpstreamId};
use annal_i18n::Text;
use annal_projections::FORM_TTL;
use annal_system::random;
use axum::{extract::Request, http::StatusCode, response::Response};
use serde::Serialize;

use super::{
    ErrorPage, Template,
    browser::Account,
    error_page, forward_auth,
    interaction::{Form, Interaction},
    login_choices::{self, Choices},
    login_flow::{self, LoginFlow},
    render,
};
use crate::http::{self, Refused, RequestContext};

#[derive(Serialize)]
struct LoginPage<'a> {
    form: Form<'a>,
    attempt: SessionId,
    username: &'a str,
    error: Option<String>,
    /// Whether the login only interrupts something that the person was doing.
    resumes: bool,
    /// The options for the browser's passkey prompt, as JSON.
    passkey: Option<String>,
    /// Where a forgotten password is reset, and where one registers.
    forgot: Option<String>,
    register: Option<String>,
    #[serde(flatten)]
    choices: Choices,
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

/// The login page, or the way to the upstream that stands in its place.
pub(super) async fn page(
    flow: &LoginFlow,
    username: &str,
    idp_hint: Option<&UpstreamId>,
) -> Result<Response, ErrorPage> {
    if let Some(upstream) = login_choices::automatic(flow, idp_hint, username)? {
        return flow.go_to(&upstream, Some(username).filter(|name| !name.is_empty())).await;
    }
    Ok(flow.browser().remember(form(
        flow,
        StatusCode::OK,
        username,
        login_choices::trouble(flow.browser()),
    )))
}

fn form(flow: &LoginFlow, status: StatusCode, username: &str, error: Option<Text>) -> Response {
    let (call, domain) = (flow.call(), flow.call().domain());
    let attempt: SessionId = random::id(call.now());
    let choices = Choices::new(flow).unwrap_or_default();
    let page = LoginPage {
        form: flow.form("login", &attempt.to_string()),
        attempt,
        username,
        error: error.map(|error| call.say(error)),
        resumes: matches!(flow, LoginFlow::Account(_, path) if login_flow::resumes(path)),
        passkey: domain
            .ceremony(&call.caller.tenant, &flow.browser().cookie, attempt)
            .filter(|_| choices.has_local_logins)
            .map(|ceremony| ceremony.request_options(None)),
        forgot: (domain.sends_mail && choices.has_local_logins).then(|| flow.path("/forgot", &[])),
        register: domain.offers_signup(&call.caller).then(|| flow.path("/register", &[])),
        choices,
    };
    render(call, status, &page)
}

fn again(flow: &LoginFlow, error: Text) -> Response {
    form(flow, StatusCode::OK, flow.browser().field("username"), Some(error))
}

fn throttled(flow: &LoginFlow, what: Text, retry_after: RetryAfter) -> Response {
    let error = what.with("wait", error_page::wait(retry_after));
    let page =
        form(flow, StatusCode::TOO_MANY_REQUESTS, flow.browser().field("username"), Some(error));
    http::annotate(page, Some(retry_after), Some(Refused("login_throttled")))
}

async fn disabled(flow: &LoginFlow) -> Result<Response, ErrorPage> {
    Ok(flow.deny_disabled().await?.unwrap_or_else(|| again(flow, Text::new("login-disabled"))))
}

pub async fn submit(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        if let Some(again) = forward_auth::restart(flow) {
            return Ok(again);
        }
        let attempt = flow.browser().field("attempt");
        flow.check_form("login", attempt)?;
        let attempt: SessionId = attempt.parse().map_err(|_| ErrorPage::foreign_form())?;
        flow.check_open(attempt)?;
        // What makes a form count once is remembered only for so long.
        if attempt.time() + FORM_TTL <= flow.call().now() {
            return Ok(again(flow, Text::new("login-too-late")));
        }
        if flow.browser().params.has("credential") {
            with_passkey(flow, attempt).await
        } else if let Some(upstream) =
            login_choices::of_address(flow, flow.browser().field("username"))?
        {
            flow.go_to(
                &upstream,
                Some(flow.browser().field("username").trim()).filter(|typed| typed.len() <= 255),
            )
            .await
        } else {
            with_password(flow, attempt).await
        }
    })
    .await
}

pub(super) async fn with_password(
    flow: &mut LoginFlow,
    attempt: SessionId,
) -> Result<Response, ErrorPage> {
    let (browser, call) = (flow.browser(), flow.call());
    let (username, password) = (browser.field("username"), browser.field("password"));
    if username.trim().is_empty() || password.is_empty() {
        return Ok(again(flow, Text::new("login-incomplete")));
    }
    let login = LoginAttempt {
        username: username.to_owned(),
        password: Secret::new(password),
        client: flow.client_id(),
        browser: Some(browser.digest()),
        grant: flow.grant(),
        is_only_step: false,
    };
    match call.app.federation.check_password(call.domain(), &call.caller, login).await {
        Ok(verified) => after_first_step(flow, verified, attempt).await,
        Err(Failure::Refused(LoginRefusal::UpstreamRequired)) => {
            Ok(again(flow, Text::new("login-upstream-required")))
        }
        Err(Failure::Refused(LoginRefusal::PasswordExpired)) => {
            Ok(again(flow, Text::new("login-password-expired")))
        }
        Err(Failure::Refused(LoginRefusal::NoAccount)) => {
            Ok(again(flow, Text::new("login-no-account")))
        }
        Err(Failure::Refused(LoginRefusal::DirectoryDown)) => {
            let page = form(
                flow,
                StatusCode::SERVICE_UNAVAILABLE,
                username,
                Some(Text::new("login-directory-down")),
            );
            Ok(http::annotate(page, Some(RetryAfter(10)), Some(Refused("directory_unavailable"))))
        }
        Err(Failure::Refused(LoginRefusal::Wrong | LoginRefusal::SecondFactorRequired)) => {
            Ok(again(flow, Text::new("login-wrong")))
        }
        Err(Failure::Refused(LoginRefusal::Throttled(wait))) => {
            Ok(throttled(flow, Text::new("too-many-passwords"), wait))
        }
        Err(Failure::Refused(LoginRefusal::Disabled)) => disabled(flow).await,
        Err(Failure::Fault(fault)) => Err(fault.into()),
    }
}

/// Goes on from a right password, or from an upstream's word.
pub(super) async fn after_first_step(
    flow: &mut LoginFlow,
    verified: Authentication,
    form: SessionId,
) -> Result<Response, ErrorPage> {
    if !verified.is_multi_factor() && flow.needs_second_factor(verified.user())? {
        return ask_for_more(flow, verified, form).await;
    }
    flow.finish(verified, form, PriorStep::Password).await
}

async fn ask_for_more(
    flow: &LoginFlow,
    verified: Authentication,
    form: SessionId,
) -> Result<Response, ErrorPage> {
    let (call, user) = (flow.call(), verified.user().id.to_string());
    let route = if verified.user().has_second_factor() { "/second-factor" } else { "/enrol" };
    let accepted = PasswordAccepted { form, browser: flow.browser().digest(), grant: flow.grant() };
    match call.domain().execute(&call.caller, AwaitSecondFactor { verified, accepted }).await {
        Ok(()) => Ok(http::see_other(
            &flow.path(route, &[("attempt", &form.to_string()), ("user", &user)]),
        )),
        Err(Failure::Refused(_)) => Err(flow.start_again()),
        Err(Failure::Fault(fault)) => Err(fault.into()),
    }
}

async fn with_passkey(flow: &mut LoginFlow, form: SessionId) -> Result<Response, ErrorPage> {
    let refused = || Text::new("login-passkey-refused");
    let (browser, call) = (flow.browser(), flow.call());
    let Some((user, assertion)) = PasskeyAssertion::parse(browser.field("credential"))
        .and_then(|assertion| Some((assertion.user()?, assertion)))
    else {
        return Ok(http::annotate(
            again(flow, refused()),
            None,
            Some(Refused("passkey_malformed")),
        ));
    };
    let step = LoginStep {
        user,
        form,
        after: PriorStep::Nothing,
        grant: flow.grant(),
        browser: browser.cookie.clone(),
    };
    match call
        .domain()
        .prove_factor(&call.caller, ProveFactor { step, proof: Proof::Passkey(assertion) })
        .await
    {
        Ok(verified) => flow.finish(verified, form, PriorStep::Nothing).await,
        Err(Failure::Refused(FactorRefusal::Disabled)) => disabled(flow).await,
        Err(Failure::Refused(FactorRefusal::Throttled(wait))) => {
            Ok(throttled(flow, Text::new("too-many-attempts"), wait))
        }
        Err(Failure::Refused(FactorRefusal::UpstreamRequired)) => {
            Ok(again(flow, Text::new("login-upstream-required")))
        }
        Err(Failure::Refused(FactorRefusal::OutOfOrder)) => Err(flow.start_again()),
        Err(Failure::Refused(
            FactorRefusal::Wrong
            | FactorRefusal::Spent
            | FactorRefusal::SpentRecoveryCode
            | FactorRefusal::TooMany,
        )) => Ok(again(flow, refused())),
        Err(Failure::Fault(fault)) => Err(fault.into()),
    }
}

pub(super) fn select_account_page(interaction: &Interaction) -> Result<Response, ErrorPage> {
    let form = interaction.form("select-account", &interaction.session_value());
    Ok(render(
        &interaction.browser.call,
        StatusCode::OK,
        &SelectAccountPage { form, account: interaction.browser.account()? },
    ))
}

/// The person goes on as the account that is signed in.
pub async fn keep_account(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    Interaction::handle(call, request, async |interaction| {
        interaction.check_form("select-account", &interaction.session_value())?;
        Ok(interaction.lead_on(interaction.advance(Some(UserChoice::ChoseAccount)).await?))
    })
    .await
}
