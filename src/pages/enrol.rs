//! Setting up an authenticator or a passkey, during a login or from the account page.

use annal_domain::{
    login::factor::{EnrolFactor, NewFactor, PriorStep, totp},
    secret::Secret,
};
use annal_events::Actor;
use axum::{extract::Request, http::StatusCode, response::Response};
use qrcode::{Color, QrCode};
use serde::Serialize;

use super::{
    ErrorPage, Template,
    browser::Account,
    login_flow::LoginFlow,
    render,
    second_factor::{self, PendingFactor, StepForm},
};
use crate::http::{self, Refused, RequestContext, user_agent};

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
    error: Option<&'a str>,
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

#[derive(Serialize)]
pub(super) struct RecoveryCodesPage<'a> {
    pub codes: &'a [Secret],
    /// The form that goes on with a login. Without one, the way on is to the account page.
    pub form: Option<StepForm<'a>>,
}

impl Template for RecoveryCodesPage<'_> {
    const NAME: &'static str = "recovery_codes.html";
}

fn page(
    flow: &LoginFlow,
    due: &PendingFactor,
    status: StatusCode,
    error: Option<&str>,
) -> Response {
    let call = flow.call();
    let tenant = call
        .tenant_state()
        .map(|tenant_state| tenant_state.tenant().name().to_owned())
        .unwrap_or_default();
    let totp = call.domain().new_totp(&call.caller.tenant, &due.step);
    let (uri, key) = (totp::uri(&totp, &tenant, &due.user.profile.username), totp::base32(&totp));
    let page = EnrolPage {
        form: due.form(flow, "enrol"),
        account: Account::of(&due.user),
        is_required: flow.grant().is_some() || due.step.after == PriorStep::Password,
        secret: key.as_bytes().chunks(4).map(String::from_utf8_lossy).collect::<Vec<_>>().join(" "),
        uri: &uri,
        qr: Qr::of(&uri),
        passkey: due.ceremony(flow).map(|ceremony| ceremony.creation_options(&tenant, &due.user)),
        error,
    };
    render(call, status, &page)
}

pub async fn show(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        if let Some(begun) = PendingFactor::begin(flow, "/enrol") {
            return Ok(begun);
        }
        let due = PendingFactor::of(flow)?;
        if !due.progress(flow)?.may_enrol {
            return Err(flow.start_again());
        }
        Ok(page(flow, &due, StatusCode::OK, None))
    })
    .await
}

pub async fn submit(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        PendingFactor::check_form(flow, "enrol")?;
        let (due, browser, call) = (PendingFactor::of(flow)?, flow.browser(), flow.call());
        due.progress(flow)?;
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
                    name: user_agent::name(agent),
                }
            }
            None => NewFactor::Totp(Secret::new(browser.field("otp"))),
        };
        let caller = call.caller.acting_as(Actor::User(due.user.id));
        let PendingFactor { step, .. } = &due;
        match call.domain().execute(&caller, EnrolFactor { step: step.clone(), factor }).await {
            Ok((verified, None)) => flow.finish(verified, step.form, step.after).await,
            // The request is answered only after this page, or its code would expire while they read.
            Ok((verified, Some(recovery))) => {
                let signed_in = flow.sign_in(verified, step.form, step.after).await?;
                let page = RecoveryCodesPage {
                    codes: &recovery.codes,
                    form: Some(due.form(flow, "enrolled")),
                };
                Ok(flow.with_cookie(render(flow.call(), StatusCode::OK, &page), &signed_in))
            }
            Err(failure) => second_factor::refused(flow, failure, |status, error| {
                http::annotate(
                    page(flow, &due, status, Some(error)),
                    None,
                    Some(Refused("enrolment_refused")),
                )
            }),
        }
    })
    .await
}

/// The person has put their recovery codes away.
pub async fn done(call: RequestContext, request: Request) -> Result<Response, ErrorPage> {
    LoginFlow::handle(call, request, async |flow| {
        PendingFactor::check_form(flow, "enrolled")?;
        let PendingFactor { step, .. } = PendingFactor::of(flow)?;
        if flow.browser().session.as_ref().is_none_or(|session| session.login.form != step.form) {
            return Err(flow.start_again());
        }
        Ok(flow.go_on(step.after).await)
    })
    .await
}
