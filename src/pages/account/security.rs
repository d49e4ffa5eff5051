//! A person's password, second factors and signed-in devices.

use std::{net::IpAddr, time::Duration};

use annal_domain::{
    Fault,
    command::patch::ChangeRefusal,
    login::{
        factor::{MAX_FACTORS, RemoveFactors, recovery::ReplaceRecoveryCodes},
        session::EndSession,
    },
    secret::Secret,
    user::SetPassword,
    views::FactorView,
};
use annal_events::{SessionEnd, SessionId, StreamId, Tag, Time};
use annal_projections::{Session, Versioned};
use annal_system::random;
use axum::response::Response;
use serde::Serialize;

use super::{AccountContext, FormError, Layout, history};
use crate::{
    http::{self, cookies::Cookie, user_agent},
    pages::{ErrorPage, Template, enrol::RecoveryCodesPage},
};

/// The most devices that are listed, the latest first. "Sign out all others" reaches the rest.
const DEVICES: usize = 100;
/// How long the page waits to learn where those devices are.
const ORIGINS_TIMEOUT: Duration = Duration::from_secs(3);

#[derive(Serialize)]
struct SecurityPage {
    frame: Layout,
    has_password: bool,
    password_min_length: u8,
    factors: Vec<FactorView>,
    may_add_factor: bool,
    recovery_codes: usize,
    /// What the form for new recovery codes carries.
    attempt: SessionId,
    recovery_sets: u32,
    devices: Vec<Device>,
}

impl Template for SecurityPage {
    const NAME: &'static str = "account_security.html";
}

#[derive(Serialize)]
struct Device {
    id: SessionId,
    name: String,
    address: Option<IpAddr>,
    signed_in: Time,
    is_current: bool,
}

pub(super) fn sessions(context: &AccountContext) -> Result<Vec<Versioned<Session>>, Fault> {
    let (now, tenant_state) = (context.call().trusted_now(), context.call().tenant_state()?);
    Ok(tenant_state
        .sessions_of(context.user.id)
        .filter(|session| tenant_state.is_session_live(session, now))
        .cloned()
        .collect())
}

pub(super) async fn page(context: &AccountContext, frame: Layout) -> Result<Response, ErrorPage> {
    let mut sessions = sessions(context)?;
    sessions.sort_by_key(|session| {
        std::cmp::Reverse((session.id == context.session.id, session.auth_time))
    });
    // Where a login came from is kept in the log, and not in memory. Someone who must change a
    // stolen password gets the page without it, rather than a wait or an error.
    let logins = history::entries(context, Some(Tag::SuccessfulLogin), u64::MAX, 5 * DEVICES);
    let logins = tokio::time::timeout(ORIGINS_TIMEOUT, logins).await;
    let (logins, _) = logins.ok().and_then(Result::ok).unwrap_or_default();
    let device = |session: &Versioned<Session>| {
        let login = logins.iter().find(|entry| entry.stream == StreamId::Session(session.id));
        Device {
            id: session.id,
            name: user_agent::name(login.and_then(|login| login.user_agent.as_deref())),
            address: login.and_then(|login| login.address),
            signed_in: session.auth_time,
            is_current: session.id == context.session.id,
        }
    };
    let (factors, password_min_length) = (
        &context.user.factors,
        context.call().tenant_state()?.tenant().settings.password_min_length,
    );
    Ok(context.render(&SecurityPage {
        frame,
        has_password: annal_domain::password::is_set(&context.user),
        password_min_length,
        factors: factors.list.iter().map(FactorView::new).collect(),
        may_add_factor: factors.list.len() < MAX_FACTORS,
        recovery_codes: factors.recovery_codes.len(),
        attempt: random::id(context.call().now()),
        recovery_sets: factors.recovery_sets,
        devices: sessions.iter().take(DEVICES).map(device).collect(),
    }))
}

pub(super) async fn act(context: &AccountContext, action: &str) -> Result<Response, FormError> {
    let (user, browser) = (context.user.id, &context.browser);
    match action {
        "sign-out" => return sign_out(context, Some(context.id()?)).await,
        "sign-out-others" => return sign_out(context, None).await,
        _ => context.check_fresh()?,
    }
    match action {
        "password" => {
            let password = context.domain().new_password_of(
                &context.caller,
                Secret::new(browser.field("password")),
                &context.user,
            )?;
            let hash = context.domain().hash_password(password).await?;
            context.run(SetPassword { id: user, hash, keeps: Some(context.session.id) }).await?;
            context.done("password")
        }
        "remove-factor" => {
            if context.user.factors.list.len() == 1
                && context.call().tenant_state()?.requires_second_factor(
                    &context.user,
                    None,
                    context.call().now(),
                )
            {
                return Err(ChangeRefusal::Conflict(
                    "your account must have a second factor, so add another first",
                )
                .into());
            }
            context.run(RemoveFactors { user, only: Some(context.id()?) }).await?;
            context.done("removed")
        }
        "recovery-codes" => {
            let sets = browser.field("sets").parse().unwrap_or(u32::MAX);
            let recovery = context
                .run(ReplaceRecoveryCodes {
                    user,
                    form: context.id()?,
                    browser: browser.cookie.clone(),
                    sets,
                })
                .await?;
            Ok(context.render(&RecoveryCodesPage { codes: &recovery.codes, form: None }))
        }
        _ => Err(FormError::unknown_action()),
    }
}

/// Ends one of the person's sessions, or all but this one.
async fn sign_out(
    context: &AccountContext,
    only: Option<SessionId>,
) -> Result<Response, FormError> {
    let own = context.session.id;
    if only != Some(own) {
        let is_wanted = |id: SessionId| only.map_or(id != own, |only| only == id);
        context.domain().end_sessions_of(&context.caller, context.user.id, is_wanted).await?;
        return context.done("signed-out");
    }
    let end = EndSession { session: own, reason: SessionEnd::Logout, client: None };
    context.run(end).await.map_err(Fault::from)?;
    let mut response = http::see_other(&context.call().path("/signed-out"));
    Cookie::Session.clear(context.call(), &mut response);
    Ok(response)
}
