//! Where a person is signed in: their browsers, and what stays signed in without one.

use std::{cmp::Reverse, net::IpAddr, time::Duration};

use annal_domain::{Failure, Fault, grant::RevokeGrant};
use annal_events::{EventType, GrantId, SessionId, StreamId, Tag, Time};
use annal_projections::{Grant, Session, Versioned};
use axum::response::Response;
use futures_util::{TryStreamExt, stream};
use serde::Serialize;

use super::{AccountContext, FormError, history};
use crate::{
    http::user_agent,
    pages::{logout, saml::single_logout::Finish},
};

/// The most of each kind that are listed, the latest first. "Sign out all others" reaches the rest.
const LISTED: usize = 100;
/// How long the page waits to learn where they are.
const ORIGINS_TIMEOUT: Duration = Duration::from_secs(3);
const CONCURRENT_ENDS: usize = 256;

#[derive(Serialize)]
pub(super) struct Devices {
    devices: Vec<Device<SessionId>>,
    /// The applications with offline access, and the devices that signed in with a code.
    applications: Vec<Device<GrantId>>,
}

#[derive(Serialize)]
struct Device<Id> {
    id: Id,
    name: String,
    address: Option<IpAddr>,
    signed_in: Time,
    is_current: bool,
    is_offline: bool,
}

pub(super) fn sessions(context: &AccountContext) -> Result<Vec<Versioned<Session>>, Fault> {
    let (now, tenant_state) = (context.call().trusted_now(), context.call().tenant_state()?);
    let theirs = tenant_state.sessions_of(context.user.id);
    Ok(theirs.filter(|session| tenant_state.is_session_live(session, now)).cloned().collect())
}

/// Those that signing another browser out does not end. A device's may rest on this browser's session.
pub(super) fn lasting_grants(context: &AccountContext) -> Result<Vec<Versioned<Grant>>, Fault> {
    let (now, tenant_state) = (context.call().trusted_now(), context.call().tenant_state()?);
    let lasts = |grant: &&Versioned<Grant>| {
        (grant.is_offline() || grant.is_of_device)
            && grant.subject.is_some()
            && tenant_state.is_grant_live(grant, now)
    };
    Ok(tenant_state.grants_of(context.user.id).filter(lasts).cloned().collect())
}

pub(super) async fn list(context: &AccountContext) -> Result<Devices, Fault> {
    let (mut sessions, mut grants) = (sessions(context)?, lasting_grants(context)?);
    sessions.sort_by_key(|session| Reverse((session.id == context.session.id, session.auth_time)));
    grants.sort_by_key(|grant| Reverse(grant.started));
    // Where a login came from is kept in the log, and not in memory. Someone who must change a
    // stolen password gets the page without it, rather than a wait or an error.
    let types = EventType::tagged(Tag::SuccessfulLogin).chain([EventType::DeviceCodeRedeemed]);
    let logins = history::entries(context, types.collect(), u64::MAX, 5 * LISTED);
    let logins = tokio::time::timeout(ORIGINS_TIMEOUT, logins).await;
    let (logins, _) = logins.ok().and_then(Result::ok).unwrap_or_default();
    let origin = |stream: StreamId| logins.iter().find(|entry| entry.stream == stream);

    let (translator, tenant_state) =
        (context.call().translator(), context.call().tenant_state()?.clone());
    let browser = |session: &Versioned<Session>| {
        let login = origin(StreamId::Session(session.id));
        Device {
            id: session.id,
            name: translator
                .say(&user_agent::name(login.and_then(|login| login.user_agent.as_deref()))),
            address: login.and_then(|login| login.address),
            signed_in: session.auth_time,
            is_current: session.id == context.session.id,
            is_offline: false,
        }
    };
    let application = |grant: &Versioned<Grant>| {
        let session =
            grant.subject.as_ref().filter(|_| !grant.is_of_device).map(|subject| subject.session);
        let login = origin(session.map_or(StreamId::Grant(grant.id), StreamId::Session));
        let client = tenant_state.client(grant.client.as_str());
        Device {
            id: grant.id,
            name: client.map_or(grant.client.as_str(), |client| client.name()).to_owned(),
            address: login.and_then(|login| login.address),
            signed_in: grant.started,
            is_current: false,
            is_offline: grant.is_offline(),
        }
    };
    Ok(Devices {
        devices: sessions.iter().take(LISTED).map(browser).collect(),
        applications: grants.iter().take(LISTED).map(application).collect(),
    })
}

/// Ends one of the [`lasting_grants`], or all of them.
pub(super) async fn end_grants(
    context: &AccountContext,
    only: Option<GrantId>,
) -> Result<(), Fault> {
    let ids = lasting_grants(context)?.into_iter().map(|grant| grant.id);
    let ids: Vec<GrantId> = ids.filter(|id| only.is_none_or(|only| only == *id)).collect();
    stream::iter(ids.into_iter().map(Ok))
        .try_for_each_concurrent(CONCURRENT_ENDS, |grant| async move {
            match context.run(RevokeGrant { grant, client: None }).await {
                Err(Failure::Fault(fault)) => Err(fault),
                Ok(_) | Err(Failure::Refused(_)) => Ok(()),
            }
        })
        .await
}

/// Ends one of the person's sessions, or everything but this one.
pub(super) async fn sign_out(
    context: &AccountContext,
    only: Option<SessionId>,
) -> Result<Response, FormError> {
    let own = context.session.id;
    if only != Some(own) {
        let is_wanted = |id: SessionId| only.map_or(id != own, |only| only == id);
        context.domain().end_sessions_of(&context.caller, context.user.id, is_wanted).await?;
        if only.is_none() {
            end_grants(context, None).await?;
        }
        return context.done("signed-out");
    }
    Ok(logout::end_sessions(&context.browser, None, &[own], Finish::SignedOut(None)).await?)
}
