//! What an authorization request needs before it can be answered (OpenID Connect Core §3.1.2).

use annal_events::{
    AccessBasis, AccessRefusal, AccessRefused, ClientId, Denial, Prompt, ResourceAccess, Scopes,
    Time, TimeSpan,
};
use annal_projections::{
    Access, AccessRequest, Client, Grant, LoginName, Request, RequestFacts, ResourceRefusal,
    Session, TenantState, User,
};

use crate::{
    Context,
    token::{claims, request::reached},
};

/// What the person must do.
#[derive(Clone, Debug, PartialEq)]
pub enum InteractionPage {
    Login,
    SelectAccount,
    SecondFactor,
    Consent(Scopes),
    /// They are kept out of this client or resource server, and can only go back or try another account.
    Refused(ClientId),
}

pub(super) enum Step<'a> {
    Show(InteractionPage),
    Deny(Denial),
    Refuse(AccessRefused),
    Issue(&'a Session, Option<AccessBasis>, Vec<ResourceAccess>),
}

/// A pending request, and what is known of the browser that continues it.
pub(super) struct InteractionState<'a> {
    pub tenant_state: &'a TenantState,
    pub client: &'a Client,
    pub grant: &'a Grant,
    pub request: &'a Request,
    /// The browser's live session.
    pub session: Option<&'a Session>,
    pub context: &'a Context,
    /// Whether the person signed in or chose that session for this very request.
    pub is_identified: bool,
    /// Whether they have just answered the consent page with yes.
    pub has_consented: bool,
}

impl<'a> InteractionState<'a> {
    pub(super) fn next_step(&self) -> Step<'a> {
        match self.unprompted_step() {
            Step::Show(InteractionPage::Consent(_)) if self.prompts(Prompt::None) => {
                Step::Deny(Denial::ConsentRequired)
            }
            Step::Show(_) if self.prompts(Prompt::None) => Step::Deny(Denial::LoginRequired),
            step => step,
        }
    }

    fn unprompted_step(&self) -> Step<'a> {
        let Some(session) = self.session else { return Step::Show(InteractionPage::Login) };
        match (self.is_identified, self.is_named_user(session)) {
            (true, false) => return Step::Deny(Denial::WrongUser),
            (false, false) => return Step::Show(InteractionPage::Login),
            (false, true) if self.needs_fresh_login(session.auth_time) => {
                return Step::Show(InteractionPage::Login);
            }
            (false, true) if self.prompts(Prompt::SelectAccount) => {
                return Step::Show(InteractionPage::SelectAccount);
            }
            (_, true) => {}
        }
        let Some(user) = self.tenant_state.user(session.user) else {
            return Step::Show(InteractionPage::Login);
        };
        let (&Self { client, grant, context, .. }, amr) = (self, &session.login.amr);
        let request = RequestFacts {
            address: context.caller.address(),
            amr,
            scopes: &grant.scopes,
            time: context.now,
            proxied: None,
        };
        let question =
            AccessRequest { user, client, now: context.now, request: Some(request), earlier: None };
        let decision = self.tenant_state.decide_access(&question);
        let refuse = |client: &Client, reason, error| {
            let (amr, client, scope) = (amr.clone(), client.id.clone(), grant.scopes.clone());
            Step::Refuse(AccessRefused {
                user: user.id,
                session: session.id,
                amr,
                client,
                scope,
                reason,
                error,
            })
        };
        let mut needs_second_factor = match decision.access {
            Access::Refused(reason) => return refuse(client, reason, decision.error),
            Access::NeedsSecondFactor { .. } => true,
            Access::Allowed => {
                !session.is_multi_factor()
                    && claims::asks_second_factor(&self.request.parameters.acr_values)
            }
        };
        let servers = self
            .tenant_state
            .resource_servers(&reached(&grant.resources, client, self.tenant_state.tenant()))
            .filter(|server| server.settings.restricts_resources && self.request.is_for_tokens());
        let resource_access =
            match self.tenant_state.decide_resource_access(&question, servers, &[]) {
                Ok(allowed) => allowed,
                Err(ResourceRefusal { reason: AccessRefusal::SecondFactorRequired, .. }) => {
                    needs_second_factor = true;
                    Vec::new()
                }
                Err(ResourceRefusal { server, reason, error }) => {
                    return refuse(server, reason, error);
                }
            };
        if needs_second_factor {
            // A cookie alone must not be enough to enrol a factor.
            let can_go_on = user.has_second_factor() || session.is_fresh(user, context.now);
            return Step::Show(if can_go_on {
                InteractionPage::SecondFactor
            } else {
                InteractionPage::Login
            });
        }
        // An administrator has chosen what such an application is told, and it can ask for nothing.
        if !self.request.is_for_tokens() {
            return Step::Issue(session, decision.basis, Vec::new());
        }
        let scopes = claims::needing_consent(&self.grant.scopes, self.grant.claims.as_deref());
        let is_covered = self.client.settings.skip_consent
            || self.tenant_state.consent_covers(session.user, &self.client.id, &scopes);
        // An earlier consent covers neither new details, nor a client whose name anyone could take.
        // Only the user's own word lets in a client that they stopped, even one with `skip_consent`.
        let always_asks = self.prompts(Prompt::Consent)
            || client.is_self_registered()
            || self.tenant_state.has_stopped(user.id, &client.id)
            || self.request.personal.authorization_details.is_some();
        if is_covered && (self.has_consented || !always_asks) {
            Step::Issue(session, decision.basis, resource_access)
        } else {
            Step::Show(InteractionPage::Consent(scopes))
        }
    }

    pub(super) fn prompts(&self, prompt: Prompt) -> bool {
        self.request.parameters.prompt.contains(&prompt)
    }

    /// A CIBA request, `id_token_hint`, a `sub` in `claims` and SAML's `Subject` each allow one user only.
    fn is_named_user(&self, session: &Session) -> bool {
        let named = self.request.personal.subject.as_ref();
        self.request.approver().is_none_or(|user| user == session.user)
            && named.is_none_or(|named| {
                let user = self.tenant_state.user(session.user);
                user.is_some_and(|user| self.is_known_as(user, session, named))
            })
    }

    fn is_known_as(&self, user: &User, session: &Session, named: &str) -> bool {
        let Context { domain, caller, .. } = self.context;
        let Some(saml) = &self.request.parameters.saml else {
            return domain.subject_for(caller, user, self.client) == named;
        };
        // Many applications put there what the person typed.
        let parties = (self.client, user, session.id);
        let name_id = domain.name_id(caller, self.tenant_state, parties, saml.name_id_format);
        let mut names = [Some(&*user.profile.username), user.profile.email.as_deref()].into_iter();
        name_id.ok().flatten().is_some_and(|own| own.value == named)
            || names.any(|own| own.is_some_and(|own| LoginName::new(own) == LoginName::new(named)))
    }

    /// The age is taken at the time of the request, so that a slow reader of the consent page is
    /// not sent back to the login. `max_age=0` means the same as `prompt=login`.
    fn needs_fresh_login(&self, auth_time: Time) -> bool {
        let is_too_old = |max_age: u32| {
            max_age == 0 || auth_time + TimeSpan::seconds(max_age) < self.grant.started
        };
        self.prompts(Prompt::Login) || self.request.parameters.max_age.is_some_and(is_too_old)
    }
}
