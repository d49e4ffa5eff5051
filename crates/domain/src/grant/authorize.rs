//! From the authorization request to its code or denial.

use std::sync::Arc;

use annal_events::{
    ApprovalGiven, AuthorizationDenied, AuthorizationRequest, AuthorizationRequested, ClientId,
    CodeIssued, Denial, DeviceApproved, Digest, GrantEvent, GrantId, PersonalParameters, Prompt,
    Sealed, SessionId, Subject, TimeSpan, UserIdentified,
};
use annal_projections::{Fold, Grant, Request, RequestChannel, Stage, TenantState};

use super::{
    AuthorizationResponse, RequestGone,
    admit::{Admitting, Answer},
    hybrid,
    interaction_policy::{InteractionPage, InteractionState, Step},
    subject,
};
use crate::{
    Command, Context, Decided, Decision, Failure, client::fapi, secret::Secret, token::claims,
};

/// How long a person has to sign in and consent.
pub(super) const REQUEST_TTL: TimeSpan = TimeSpan::minutes(30);

#[derive(Debug)]
pub enum Progress {
    Show(InteractionPage, Arc<Request>),
    Respond(AuthorizationResponse),
    /// A device or a CIBA client has its answer: whether it is let in.
    Device(bool),
}

pub struct RequestAuthorization {
    pub grant: GrantId,
    pub client: ClientId,
    pub request: Arc<AuthorizationRequest>,
    pub personal: Arc<PersonalParameters>,
    pub browser: Digest,
    pub session: Option<SessionId>,
}

impl Command for RequestAuthorization {
    type Stream = Grant;
    type Outcome = Progress;
    type Refusal = RequestGone;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, _: Option<&Grant>, context: &Context) -> Decided<Self> {
        let tenant_state = context.tenant_state()?;
        let client = tenant_state.client(self.client.as_str()).ok_or(RequestGone)?;
        let user = self
            .session
            .and_then(|id| tenant_state.live_session(id, context.now))
            .map(|session| session.user);
        let requested = GrantEvent::from(AuthorizationRequested {
            client: client.id.clone(),
            client_epoch: client.epoch,
            request: self.request.clone(),
            browser: self.browser,
            expires: context.now + REQUEST_TTL,
            personal: Sealed::new(context.key_for(user), self.personal.clone()),
        });
        let grant = Grant::start(&self.grant, &requested, context.now).ok_or(RequestGone)?;
        let next = ContinueAuthorization {
            grant: self.grant,
            browser: self.browser,
            session: self.session,
            answer: None,
        };
        let mut events = vec![requested];
        drop(tenant_state);
        let progress = next.advance(&grant, context, &mut events)?;
        // It holds all that the request did, so a session that is asked nothing is admitted by one event.
        if let [_, GrantEvent::SessionAdmitted(_)] = events.as_slice() {
            events.remove(0);
        }
        Decision::accept_all(events, progress)
    }
}

/// What the person has just done.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UserChoice {
    SignedIn,
    ChoseAccount,
    Consented,
    Denied(Denial),
}

/// Takes a request as far as it can go. With no answer, it is safe to repeat.
pub struct ContinueAuthorization {
    pub grant: GrantId,
    pub browser: Digest,
    pub session: Option<SessionId>,
    pub answer: Option<UserChoice>,
}

impl Command for ContinueAuthorization {
    type Stream = Grant;
    type Outcome = Progress;
    type Refusal = RequestGone;

    fn stream(&self) -> GrantId {
        self.grant
    }

    fn decide(&self, current: Option<&Grant>, context: &Context) -> Decided<Self> {
        let mut events = Vec::new();
        let progress = self.advance(current.ok_or(RequestGone)?, context, &mut events)?;
        Decision::accept_all(events, progress)
    }
}

impl ContinueAuthorization {
    /// The caller must not hold the state's lock.
    pub(super) fn advance(
        &self,
        grant: &Grant,
        context: &Context,
        events: &mut Vec<GrantEvent>,
    ) -> Result<Progress, Failure<RequestGone>> {
        let answer = self.step(grant, &*context.tenant_state()?, context, events)?;
        let mut progress = answer.finish(context, events)?;
        if let Progress::Respond(response) = &mut progress {
            hybrid::complete(response, grant, context, events)?;
        }
        Ok(progress)
    }

    fn step(
        &self,
        grant: &Grant,
        tenant_state: &TenantState,
        context: &Context,
        events: &mut Vec<GrantEvent>,
    ) -> Result<Answer, RequestGone> {
        let request = grant
            .request()
            .filter(|request| request.browsers.contains(&self.browser))
            .ok_or(RequestGone)?;
        let client = tenant_state.client(grant.client.as_str()).ok_or(RequestGone)?;
        let is_polled = request.is_polled();
        if !tenant_state.is_grant_live(grant, context.now)
            || client.is_shut_out_of(tenant_state.tenant())
            || !(is_polled || client.allows_answer_to(&request.parameters))
        {
            return Err(RequestGone);
        }
        let code = || context.domain.secrets.code(&context.caller.tenant, grant.id);
        let respond = |result: Result<Secret, Denial>| {
            Ok(Answer::Ready(if is_polled && result == Err(Denial::NotAllowed) {
                Progress::Show(InteractionPage::Refused(client.id.clone()), request.clone())
            } else if is_polled {
                Progress::Device(result.is_ok())
            } else {
                Progress::Respond(AuthorizationResponse {
                    request: request.clone(),
                    result,
                    id_token: None,
                })
            }))
        };
        let admitting = Admitting { tenant_state, client, grant, request, context };
        let is_own = grant.subject.as_ref().map(|subject| subject.session) == self.session;

        // After a double click the browser sees only the second answer, so it gets the first again.
        let (identified, refused) = match &grant.stage {
            Stage::Pending { identified, refused, .. } => {
                (identified.as_ref().map(|identified| identified.session), *refused)
            }
            Stage::Denied { reason, .. } => return respond(Err(*reason)),
            Stage::Code { .. } if is_own => return respond(Ok(code())),
            Stage::Admitted { .. } if is_own => return admitting.repeat(),
            Stage::Code { .. } | Stage::Admitted { .. } | Stage::Active(_) | Stage::Revoked(_) => {
                return Err(RequestGone);
            }
        };
        let session = self
            .session
            .and_then(|id| tenant_state.live_session(id, context.now))
            .map(|session| &**session);
        let mut situation = InteractionState {
            tenant_state,
            client,
            grant,
            request,
            session,
            context,
            is_identified: identified.is_some() && identified == self.session,
            has_consented: self.answer == Some(UserChoice::Consented),
        };
        // Choosing an account counts only when that is what was asked: it is no way round a login.
        let identifies = self.answer == Some(UserChoice::SignedIn)
            || (self.answer == Some(UserChoice::ChoseAccount)
                && matches!(situation.next_step(), Step::Show(InteractionPage::SelectAccount)));
        if let Some(session) = session.filter(|_| identifies && !situation.is_identified) {
            events.push(UserIdentified { user: session.user, session: session.id }.into());
            situation.is_identified = true;
        }

        let step = match self.answer {
            Some(UserChoice::Denied(reason)) => Step::Deny(reason),
            _ => situation.next_step(),
        };
        match step {
            Step::Show(page) => Ok(Answer::Ready(Progress::Show(page, request.clone()))),
            Step::Deny(reason) => {
                events.push(AuthorizationDenied { reason }.into());
                respond(Err(reason))
            }
            Step::Refuse(refusal) => {
                let page = InteractionPage::Refused(refusal.client.clone());
                let page = Answer::Ready(Progress::Show(page, request.clone()));
                events.extend((refused != Some(refusal.session)).then(|| refusal.into()));
                // The request stays open for another account, unless a device or a hidden frame waits for it.
                if !is_polled && !situation.prompts(Prompt::None) {
                    return Ok(page);
                }
                events.push(AuthorizationDenied { reason: Denial::NotAllowed }.into());
                if is_polled { Ok(page) } else { respond(Err(Denial::NotAllowed)) }
            }
            Step::Issue(session, basis, resource_access) => {
                let subject = Subject {
                    access: basis.map(Box::new),
                    resource_access: resource_access.into(),
                    acr: claims::lower_acr(&request.parameters.acr_values, session),
                    ..subject(session, &grant.client, tenant_state)
                };
                if !request.is_for_tokens() {
                    return admitting.admit(subject, events);
                }
                let (code, ttl) = (code(), tenant_state.tenant().settings.code_ttl);
                let expires =
                    context.now + if client.is_fapi() { ttl.min(fapi::CODE_TTL) } else { ttl };
                events.push(match request.origin {
                    RequestChannel::Device => DeviceApproved { subject }.into(),
                    RequestChannel::Backchannel(_) => ApprovalGiven { subject }.into(),
                    RequestChannel::Browser | RequestChannel::Pushed(_) => {
                        CodeIssued { code: code.digest(), expires, subject }.into()
                    }
                });
                respond(Ok(code))
            }
        }
    }
}
