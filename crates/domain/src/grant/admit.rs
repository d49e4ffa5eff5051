//! Answering a request with a proxy's cookie or a SAML assertion, in the place of a code.

use std::sync::Arc;

use annal_events::{
    AccessRefusal, AccessRefused, AuthorizationDenied, Denial, GrantEvent, SessionAdmitted,
    Subject, Time,
};
use annal_projections::{
    Access, AccessRequest, Admission, AdmittedBy, Client, Grant, Request, RequestFacts, Stage,
    TenantState,
};

use super::{AuthorizationResponse, Progress, RequestGone};
use crate::{
    Context, Fault,
    saml::assertion::{Login, UnsignedResponse},
    secret::Secret,
    token::lifetimes::Lifetimes,
};

/// A response that is given again, as after a double click, needs a new assertion and its event.
const MOST_ASSERTIONS: u8 = 5;

/// Progress, or a response that must first be signed outside the state's lock.
pub(super) enum Answer {
    Ready(Progress),
    Unsigned(Arc<Request>, Box<UnsignedResponse>),
}

impl Answer {
    pub(super) fn finish(
        self,
        context: &Context,
        events: &mut Vec<GrantEvent>,
    ) -> Result<Progress, Fault> {
        match self {
            Self::Ready(progress) => Ok(progress),
            Self::Unsigned(request, unsigned) => {
                let (event, response) = unsigned.sign(context)?;
                events.push(event.into());
                Ok(respond(&request, Ok(response)))
            }
        }
    }
}

fn respond(request: &Arc<Request>, result: Result<Secret, Denial>) -> Progress {
    Progress::Respond(AuthorizationResponse { request: request.clone(), result, id_token: None })
}

/// A request of an application that has no tokens.
pub(super) struct Admitting<'a> {
    pub tenant_state: &'a TenantState,
    pub client: &'a Client,
    pub grant: &'a Grant,
    pub request: &'a Arc<Request>,
    pub context: &'a Context,
}

impl Admitting<'_> {
    pub(super) fn admit(
        &self,
        subject: Subject,
        events: &mut Vec<GrantEvent>,
    ) -> Result<Answer, RequestGone> {
        let Self { grant, request, context, .. } = *self;
        let expires = self.end(&subject).ok_or(RequestGone)?;
        if !request.parameters.forward_auth {
            return self.assert(subject, expires, events);
        }
        let cookie = context.domain.secrets.proxy_cookie(&context.caller.tenant, grant.id);
        events.push(GrantEvent::from(SessionAdmitted {
            client: grant.client.clone(),
            client_epoch: grant.client_epoch,
            origin: request.parameters.redirect_uri.clone(),
            scope: grant.scopes.clone(),
            browser: request.parameters.code_challenge.ok_or(RequestGone)?,
            cookie: cookie.digest(),
            expires,
            subject,
        }));
        Ok(self.ticket())
    }

    /// The second answer of a double click, which may come as long as a code could be redeemed.
    pub(super) fn repeat(&self) -> Result<Answer, RequestGone> {
        let (Stage::Admitted { by, since, expires, .. }, Some(subject)) =
            (&self.grant.stage, &self.grant.subject)
        else {
            return Err(RequestGone);
        };
        match **by {
            _ if *since + self.tenant_state.tenant().settings.code_ttl <= self.context.now => {
                Err(RequestGone)
            }
            // Each check of the cookie decides access, but nothing checks an assertion once it is signed.
            AdmittedBy::Cookie { .. } => Ok(self.ticket()),
            AdmittedBy::Assertion { count: ..MOST_ASSERTIONS, .. } if self.is_allowed(subject) => {
                let mut refusals = Vec::new();
                let answer = self.assert(subject.clone(), *expires, &mut refusals)?;
                if refusals.is_empty() { Ok(answer) } else { Err(RequestGone) }
            }
            AdmittedBy::Assertion { .. } => Err(RequestGone),
        }
    }

    /// Whether this login would be let in now, from the address of the present request.
    fn is_allowed(&self, subject: &Subject) -> bool {
        let Self { tenant_state, client, grant, context, .. } = *self;
        let request = RequestFacts {
            address: context.caller.address(),
            amr: &subject.amr,
            scopes: &grant.scopes,
            time: context.now,
            proxied: None,
        };
        tenant_state.user(subject.user).is_some_and(|user| {
            let question = AccessRequest {
                user,
                client,
                now: context.now,
                request: Some(request),
                earlier: None,
            };
            matches!(tenant_state.decide_access(&question).access, Access::Allowed)
        })
    }

    fn ticket(&self) -> Answer {
        let Context { domain, caller, .. } = self.context;
        let ticket = domain.secrets.proxy_ticket(&caller.tenant, self.grant.id);
        Answer::Ready(respond(self.request, Ok(ticket)))
    }

    /// The login session's end, or the grant's if that is earlier.
    fn end(&self, subject: &Subject) -> Option<Time> {
        let longest = Lifetimes::of(self.tenant_state.tenant(), self.client).grant;
        let of_session = self.tenant_state.session(subject.session)?.login.expires;
        Some(longest.map_or(of_session, |most| of_session.min(self.context.now + most)))
    }

    fn assert(
        &self,
        subject: Subject,
        end: Time,
        events: &mut Vec<GrantEvent>,
    ) -> Result<Answer, RequestGone> {
        let Self { tenant_state, client, grant, request, context } = *self;
        let saml = request.parameters.saml.as_deref().ok_or(RequestGone)?;
        let user = tenant_state.user(subject.user).ok_or(RequestGone)?;
        let admission = Admission {
            client: &client.id,
            amr: &subject.amr,
            scopes: &grant.scopes,
            basis: subject.access.as_deref(),
            resources: &[],
        };
        let session_expires =
            tenant_state.access_end(user, admission, context.now, end).unwrap_or(end);
        let (session, amr) = (subject.session, subject.amr.clone());
        let login = Login { client, grant, request, saml, subject, session_expires };
        let denial = match UnsignedResponse::new(login, tenant_state, context) {
            Ok(Some(unsigned)) => return Ok(Answer::Unsigned(request.clone(), unsigned)),
            Ok(None) => Denial::NoNameId,
            Err(error) => {
                events.push(GrantEvent::from(AccessRefused {
                    user: user.id,
                    session,
                    amr,
                    client: client.id.clone(),
                    scope: grant.scopes.clone(),
                    reason: AccessRefusal::ClaimFailed,
                    error: Some(error.to_string()),
                }));
                Denial::NotAllowed
            }
        };
        events.push(AuthorizationDenied { reason: denial }.into());
        Ok(Answer::Ready(respond(request, Err(denial))))
    }
}
