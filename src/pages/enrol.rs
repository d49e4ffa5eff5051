//! Setting up an authenticator or a passkey, during a login or from the account page.

use annal_domain::{
    login::factor::{EnrolFactor, NameFactor, NewFactor, PriorStep, totp},
    secret::Secret,
};
use annal_events::{Actor, SessionId, TimeSpan};
use annal_i18n::Text;
use annal_projections::User;
use axum::{extract::Request, http::StatusCode, response::Response};
use qrcode::{Color, QrCode};
use serde::Serialize;

use super::{
    Browser, ErrorPage, Template,
    browser::Account,
    field_problem,
    login_flow::{ENROLMENT, LoginFlow},
    recovery_codes, render,
    second_factor::{self, PendingFactor, StepForm},
};
use crate::http::{self, Refused, RequestContext, cookies::Cookie, user_agent};

/// For how long the same key is offered.
const KEY_TTL: TimeSpan = TimeSpan::hours(2);
/// In characters. It is above the longest name that is taken, and fits in a cookie.
const MAX_KEPT_NAME: usize = 300;

#[derive(Serialize)]
struct EnrolPage<'a> {
    form: StepForm<'a>,
    account: Account,
    /// Whether they cannot go on without it.
    is_required: bool,
    /// The key in groups of four, and as an `otpauth` URI.
    secret: String,
    uri: &'a str,
    qr: Option<Qr>,
    /// The options for the browser's passkey prompt, as JSON.
    passkey: Option<String>,
    /// What they call it. It is missing while the log's format level has no names.
    name: Option<&'a str>,
    error: Option<String>,
}

impl Template for EnrolPage<'_> {
    const NAME: &'static str = "enrol.html";
}

/// A QR code as an SVG path, in a square that includes its quiet zone.
#[derive(Serialize)]
struct Qr {
    size: usize,
    path: String,
}

impl Qr {
    fn of(text: &str) -> Option<Self> {
        const MARGIN: usize = 4;
        let code = QrCode::new(text).ok()?;
        let width = code.width();
        let dark =
            code.into_colors().into_iter().enumerate().filter(|(_, color)| *color == Color::Dark);
        let path = dark
            .map(|(at, _)| format!("M{} {}h1v1h-1z", at % width + MARGIN, at / width + MARGIN))
            .collect();
        Some(Self { size: width + 2 * MARGIN, path })
    }
}

fn page(
    flow: &LoginFlow,
    due: &PendingFactor,
    status: StatusCode,
    error: Option<Text>,
) -> Response {
    let call = flow.call();
    let tenant = call
        .tenant_state()
        .map(|tenant_state| tenant_state.tenant().name().to_owned())
        .unwrap_or_default();
    let (shown, name) = (first_shown(flow, due), typed_name(flow.browser()));
    let totp = call.domain().new_totp(&call.caller.tenant, &due.step, shown);
    let (uri, key) = (totp::uri(&totp, &tenant, &due.user.profile.username), totp::base32(&totp));
    let page = EnrolPage {
        form: due.form(flow, "enrol"),
        account: Account::of(&due.user),
        is_required: flow.grant().is_some() || due.step.after == PriorStep::Password,
        secret: key.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" "),
        uri: &uri,
        qr: Qr::of(&uri),
        passkey: due.ceremony(flow).map(|ceremony| ceremony.creation_options(&tenant, &due.user)),
        name: call.domain().has_level(3).then_some(&name),
        error: error.map(|error| call.say(error)),
    };
    let mut response = render(call, status, &page);
    keep(flow.browser(), Some(shown), &mut response);
    response
}

/// What a cookie keeps across a new login: the form that first showed the key, and the typed name.
fn kept(browser: &Browser) -> (Option<SessionId>, Option<String>) {
    let Some(cookie) = Cookie::Enrolment.get(&browser.call, &browser.headers) else {
        return (None, None);
    };
    let (shown, name) = cookie.expose().split_once('.').unwrap_or((cookie.expose(), ""));
    (shown.parse().ok(), annal_jose::decode(name).and_then(|name| String::from_utf8(name).ok()))
}

fn keep(browser: &Browser, shown: Option<SessionId>, response: &mut Response) {
    let shown = shown.map(|id| id.to_string()).unwrap_or_default();
    let name = annal_jose::encode(format!("{:.MAX_KEPT_NAME$}", typed_name(browser)));
    let value = Secret::new(format!("{shown}.{name}"));
    Cookie::Enrolment.set(&browser.call, response, &value, KEY_TTL.as_seconds().into());
}

fn typed_name(browser: &Browser) -> String {
    match browser.is_post {
        true => browser.field("factor_name").to_owned(),
        false => kept(browser).1.unwrap_or_default(),
    }
}

/// The form whose key is offered. A cookie keeps it across a new login, since it may have been scanned.
fn first_shown(flow: &LoginFlow, due: &PendingFactor) -> SessionId {
    let call = flow.call();
    let is_unused = |shown: &SessionId| {
        let offered = call.domain().new_totp(&call.caller.tenant, &due.step, *shown);
        // The second request of a double click finds the key that the first has added.
        due.user
            .factors
            .totps()
            .all(|(id, held, _)| *held != offered || id.as_bytes() == due.step.form.as_bytes())
    };
    let (shown, _) = kept(flow.browser());
    shown
        .filter(|shown: &SessionId| call.now() < shown.time() + KEY_TTL)
        .filter(is_unused)
        .unwrap_or(due.step.form)
}

/// The step, if it can go on. From the account page, a login that has grown too old is renewed first.
fn pending(flow: &LoginFlow) -> Result<Result<PendingFactor, Response>, ErrorPage> {
    let found = PendingFactor::of(flow).and_then(|due| {
        let is_repeat =
            flow.browser().is_post && due.user.factors.spent_form(due.step.form).is_some();
        if due.progress(flow)?.may_enrol || is_repeat { Ok(due) } else { Err(flow.start_again()) }
    });
    let browser = flow.browser();
    let user = browser
        .session
        .as_ref()
        .and_then(|own| browser.call.domain().find::<User>(&browser.call.caller, &own.user));
    let is_done = user.zip(browser.field("attempt").parse().ok()).is_some_and(
        |(user, form): (_, SessionId)| {
            user.factors.list.iter().any(|factor| factor.id.as_bytes() == form.as_bytes())
        },
    );
    match (found, flow) {
        (Ok(due), _) if browser.is_post || !is_done => Ok(Ok(due)),
        (_, LoginFlow::Account(_, path)) if is_done => {
            Ok(Err(http::see_other(&browser.call.path(&format!("/{path}")))))
        }
        (Err(_), LoginFlow::Account(..)) if !browser.is_new && !browser.params.has("user") => {
            let mut response = http::see_other(&browser.path("/login", [("request", ENROLMENT)]));
            keep(browser, kept(browser).0, &mut response);
            Ok(Err(response))
        }
        (found, _) => found.map(Ok),
    }
}

pub async fn show(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        if let Some(begun) = PendingFactor::begin(flow, "/enrol") {
            return Ok(begun);
        }
        if let Some(codes) = recovery_codes::again(flow) {
            return Ok(codes);
        }
        Ok(pending(flow)?
            .map_or_else(|elsewhere| elsewhere, |due| page(flow, &due, StatusCode::OK, None)))
    })
    .await
}

pub async fn submit(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        PendingFactor::check_form(flow, "enrol")?;
        if let Some(codes) = recovery_codes::again(flow) {
            return Ok(codes);
        }
        let (due, browser, call) = match pending(flow)? {
            Ok(due) => (due, flow.browser(), flow.call()),
            Err(elsewhere) => return Ok(elsewhere),
        };
        let name = Some(browser.field("factor_name").trim()).filter(|name| !name.is_empty());
        if let Some(Err(error)) = name.map(NameFactor::check) {
            return Ok(page(flow, &due, StatusCode::OK, Some(field_problem::of(&error))));
        }
        call.domain()
            .limits
            .account_actions
            .take(browser.digest())
            .map_err(ErrorPage::rate_limited)?;
        let factor = match browser.params.get("credential") {
            Some(attestation) => {
                let agent =
                    call.caller.source.as_ref().and_then(|source| source.user_agent.as_deref());
                NewFactor::Passkey {
                    attestation: attestation.to_owned(),
                    name: call.say(user_agent::name(agent)),
                }
            }
            None => NewFactor::Totp {
                key: first_shown(flow, &due),
                code: Secret::new(browser.field("otp")),
            },
        };
        let caller = call.caller.acting_as(Actor::User(due.user.id));
        let PendingFactor { step, .. } = &due;
        let command = EnrolFactor { step: step.clone(), factor, name: name.map(str::to_owned) };
        let mut response = match call.domain().execute(&caller, command).await {
            Ok((verified, None)) => flow.finish(verified, step.form, step.after).await?,
            // The request is answered only after this page, or its code would expire while they read.
            Ok((verified, Some(recovery))) => {
                let signed_in = flow.sign_in(verified, step.form, step.after).await?;
                flow.with_cookie(recovery_codes::page(flow, &due, &recovery), &signed_in)
            }
            Err(failure) => {
                return second_factor::refused(flow, failure, |status, error| {
                    http::annotate(
                        page(flow, &due, status, Some(error)),
                        None,
                        Some(Refused("enrolment_refused")),
                    )
                });
            }
        };
        Cookie::Enrolment.clear(flow.call(), &mut response);
        Ok(response)
    })
    .await
}
