//! Taking a browser to each SAML application of a session that has ended (SAML Profiles §4.4.3.3).
//!
//! The applications are visited in turn, by the whole window, since hidden frames do not get their
//! cookies. What is left to do travels in a cookie, so any node can go on. The login session has
//! ended before the first visit, so an application that never sends the browser back stops only the visits.

use annal_domain::{
    Fault,
    saml::{logout::IssueFrontChannelLogout, new_message_id, trust_in},
    secret::Secret,
};
use annal_events::{
    Actor, ClientId, LogoutNotice, LogoutNoticeEnded, LogoutOutcome, NameIdFormat, SessionId,
    TimeSpan, UserId,
};
use annal_projections::{AdmittedBy, Client, TenantState};
use annal_saml::{Incoming, LogoutResponse, Status, StatusCode};
use annal_system::random;
use axum::response::Response;
use serde::{Deserialize, Serialize};

use super::send;
use crate::{
    http::{self, cookies::Cookie},
    pages::{Browser, ErrorPage, authorize, logout},
};

const PURPOSE: &str = "single logout";
const TTL: TimeSpan = TimeSpan::minutes(10);
/// Browsers keep 4,096 bytes for a cookie.
const MAX_COOKIE: usize = 3900;

/// Where the browser goes at the end.
#[derive(Serialize, Deserialize)]
pub enum Finish {
    /// To the page that says so, which offers the way back to this client.
    SignedOut(Option<ClientId>),
    Redirect(String),
    Answer(Asker),
}

/// The SAML application that asked for the logout.
#[derive(Serialize, Deserialize)]
pub struct Asker {
    pub client: ClientId,
    pub request_id: String,
    pub relay_state: Option<String>,
}

#[derive(Serialize, Deserialize)]
struct Visits {
    user: UserId,
    session: SessionId,
    remaining: Vec<(ClientId, NameIdFormat)>,
}

#[derive(Serialize, Deserialize)]
pub struct SingleLogout {
    visits: Option<Visits>,
    /// The application that has the browser, and the ID of its request.
    awaited: Option<(ClientId, String)>,
    /// Whether some application's session may go on.
    is_partial: bool,
    finish: Finish,
}

impl SingleLogout {
    /// `sessions` are about to end. The browser can visit only the applications of its `own`.
    pub fn new(
        tenant_state: &TenantState,
        sessions: &[SessionId],
        own: Option<SessionId>,
        finish: Finish,
    ) -> Self {
        let asker = if let Finish::Answer(asker) = &finish { Some(&asker.client) } else { None };
        let (mut visits, mut is_partial) = (None, false);
        let sessions = sessions.iter().filter_map(|id| tenant_state.session(*id));
        for session in sessions.filter(|session| !session.ended) {
            let is_own = own == Some(session.id);
            let mut remaining: Vec<(ClientId, NameIdFormat)> = Vec::new();
            for grant in tenant_state.grants_of(session.user) {
                let is_part = grant.subject.as_ref().is_some_and(|own| own.session == session.id);
                let client = tenant_state.client(grant.client.as_str()).filter(|own| !own.disabled);
                let settings = client.and_then(|own| own.settings.saml.as_ref());
                // One that takes SOAP is told by the delivery worker.
                if let (Some(AdmittedBy::Assertion { name_id_format, .. }), Some(settings)) =
                    (grant.admitted_by(), settings.filter(|own| own.slo_soap_url.is_none()))
                    && is_part
                    && asker != Some(&grant.client)
                {
                    let is_visited = is_own && settings.slo_url.is_some();
                    is_partial |= !is_visited;
                    remaining.retain(|(own, _)| *own != grant.client);
                    remaining.extend(is_visited.then(|| (grant.client.clone(), *name_id_format)));
                }
            }
            if is_own {
                visits = Some(Visits { user: session.user, session: session.id, remaining });
            }
        }
        Self { visits, awaited: None, is_partial, finish }
    }

    /// Sends the browser to the next application, or to where it finishes.
    pub async fn go_on(mut self, browser: &Browser) -> Result<Response, Fault> {
        let call = &browser.call;
        while let Some((notice, name_id_format)) = self.visits.as_mut().and_then(Visits::next) {
            let (caller, client) =
                (call.caller.acting_as(Actor::User(notice.user)), notice.client.clone());
            let issue =
                IssueFrontChannelLogout { id: random::id(call.now()), notice, name_id_format };
            let Some(logout) = call.domain().execute(&caller, issue).await? else {
                self.is_partial = true;
                continue;
            };
            let settings = call
                .tenant_state()?
                .client(client.as_str())
                .and_then(|own| own.settings.saml.clone());
            let service =
                (settings.and_then(|own| own.slo_binding).unwrap_or_default(), &*logout.endpoint);
            let mut response = send(call, logout.request.outgoing(), service, None, &logout.key)?;
            self.awaited = Some((client, logout.request.id));
            Cookie::SingleLogout.set(
                call,
                &mut response,
                &self.cookie(browser),
                TTL.as_seconds().into(),
            );
            return Ok(browser.remember(response));
        }
        let mut response = match &self.finish {
            Finish::SignedOut(client) => {
                logout::to_outcome(browser, client.as_ref(), self.is_partial)
            }
            Finish::Redirect(url) => http::see_other(url),
            Finish::Answer(asker) => {
                let detail = self.is_partial.then_some(StatusCode::PartialLogout);
                asker
                    .answer(browser, Status { code: StatusCode::Success, detail, message: None })?
            }
        };
        if self.awaited.is_some() {
            Cookie::SingleLogout.clear(call, &mut response);
        }
        Ok(response)
    }

    /// Applications that do not fit are left out, and the logout is then a partial one.
    fn cookie(&mut self, browser: &Browser) -> Secret {
        loop {
            let sealed = browser.seal(PURPOSE, self).unwrap_or_default();
            if sealed.len() <= MAX_COOKIE || self.visits.as_mut().and_then(Visits::next).is_none() {
                return Secret::new(sealed);
            }
            self.is_partial = true;
        }
    }
}

impl Visits {
    fn next(&mut self) -> Option<(LogoutNotice, NameIdFormat)> {
        let (client, format) = self.remaining.pop()?;
        Some((LogoutNotice { client, user: self.user, session: self.session }, format))
    }
}

impl Asker {
    /// An application that has no logout service cannot be answered, so the person is.
    pub(super) fn answer(&self, browser: &Browser, status: Status) -> Result<Response, Fault> {
        let call = &browser.call;
        let (tenant, settings) = {
            let tenant_state = call.tenant_state()?;
            let client = tenant_state.client(self.client.as_str());
            (tenant_state.tenant().clone(), client.and_then(|own| own.settings.saml.clone()))
        };
        let found = settings
            .as_ref()
            .and_then(|own| Some((own, own.slo_response_url.as_ref().or(own.slo_url.as_ref())?)));
        let Some((settings, url)) = found else {
            let is_partial = status.detail == Some(StatusCode::PartialLogout);
            return Ok(logout::to_outcome(browser, Some(&self.client), is_partial));
        };
        let (_, key) = call.domain().saml_signer_for(&tenant, settings, call.now())?;
        let response = LogoutResponse {
            id: new_message_id(),
            issuer: call.issuer.as_str().into(),
            issue_instant: call.now(),
            destination: Some(url.clone()),
            in_response_to: Some(self.request_id.clone()),
            status,
        };
        let service = (settings.slo_binding.unwrap_or_default(), url.as_str());
        send(call, response.outgoing(), service, self.relay_state.as_deref(), &key)
    }
}

/// The browser is back from an application. Whatever that answered, the others are still visited.
pub(super) async fn answered(
    browser: &Browser,
    client: &Client,
    message: &Incoming,
) -> Result<Response, ErrorPage> {
    let call = &browser.call;
    let cookie = Cookie::SingleLogout.get(call, &browser.headers);
    let held = cookie.and_then(|own| browser.open::<SingleLogout>(PURPOSE, own.expose()));
    let is_awaited = |(id, request): &(ClientId, String)| {
        *id == client.id && message.in_response_to().is_none_or(|own| own == request)
    };
    let Some(mut logout) = held.filter(|own| own.awaited.as_ref().is_some_and(is_awaited)) else {
        return Ok(logout::to_outcome(browser, None, false));
    };
    authorize::admit(browser).map_err(ErrorPage::rate_limited)?;
    let response = client
        .settings
        .saml
        .as_ref()
        .and_then(|own| message.logout_response(&trust_in(own), false).ok());
    let is_done = response.is_some_and(|own| own.status.is_success());
    logout.is_partial |= !is_done;
    if let Some(&Visits { user, session, .. }) = logout.visits.as_ref() {
        let notice = LogoutNotice { client: client.id.clone(), user, session };
        let outcome = if is_done { LogoutOutcome::Delivered } else { LogoutOutcome::Refused };
        let caller = call.caller.acting_as(Actor::User(user));
        call.domain().record(&caller, LogoutNoticeEnded { notice, outcome, status: None }).await?;
    }
    Ok(logout.go_on(browser).await?)
}
