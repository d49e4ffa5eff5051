//! The protocol's own rules, checked against a log that is already written.
//!
//! Commands keep these rules, and MACs keep anyone else from writing. A record that breaks one
//! therefore means a fault in Annal, or someone who holds the master key.

use annal_events::{
    ApprovalGiven, AssertionIssued, CodeIssued, DeviceApproved, Event, Facts, GrantEvent,
    IssuedTokens, ParentToken, Record, SessionAdmitted, SpentProof, StreamId, Subject, TimeSpan,
};

use crate::{FoldError, Grant, Stage, State, TenantState, tenant_state::SESSION_GRACE};

/// A grant's id tells when it was made. A first record later than this begins a stream again.
const FIRST_RECORD_WITHIN: TimeSpan = TimeSpan::hours(1);
pub const NO_SUCH_GRANT: &str = "it is an event of a grant that does not exist";
const ADMITTED_WITHOUT_LOGIN: &str = "someone is let into an application with no login of theirs";

impl State {
    /// Checks the next record, before it is applied.
    pub fn check_rules(&self, record: &Record) -> Result<(), FoldError> {
        if let (StreamId::Session(id), 1) = (&record.stream, record.version)
            && id.time() + SESSION_GRACE < record.time
        {
            return Err(FoldError::Rule("it begins an old session again"));
        }
        let is_spent = |proof: &SpentProof| {
            self.tenant_state(record.tenant.as_str())
                .is_some_and(|tenant_state| tenant_state.is_reserved(proof.id))
        };
        if record.event.facts().spent.iter().any(is_spent) {
            return Err(FoldError::Rule("a client's assertion or proof takes effect twice"));
        }
        let (StreamId::Grant(id), Event::Grant(event), Some(tenant_state)) =
            (&record.stream, &record.event, self.tenant_state(record.tenant.as_str()))
        else {
            return Ok(());
        };
        let broken = match tenant_state.grant(*id) {
            None if record.version > 1 => Some(NO_SUCH_GRANT),
            None if id.time() + FIRST_RECORD_WITHIN < record.time => {
                Some("it begins an old grant again")
            }
            None => broken_start(tenant_state, event, &record.event.facts()),
            Some(grant) => broken_rule(tenant_state, grant, event),
        };
        broken.map_or(Ok(()), |rule| Err(FoldError::Rule(rule)))
    }
}

fn broken_start(
    tenant_state: &TenantState,
    event: &GrantEvent,
    facts: &Facts,
) -> Option<&'static str> {
    if let GrantEvent::SessionAdmitted(event) = event {
        return (!has_login(tenant_state, &event.subject)).then_some(ADMITTED_WITHOUT_LOGIN);
    }
    facts
        .parent
        .zip(facts.tokens)
        .and_then(|(parent, tokens)| widening(tenant_state, parent, tokens))
}

fn has_login(tenant_state: &TenantState, subject: &Subject) -> bool {
    tenant_state.session(subject.session).is_some_and(|session| session.user == subject.user)
}

/// The parent may have been revoked while the exchange was decided, so it need not be live.
fn widening(
    tenant_state: &TenantState,
    parent: &ParentToken,
    tokens: &IssuedTokens,
) -> Option<&'static str> {
    let grant = tenant_state.grant(parent.grant);
    let is_within = |grant: &Grant| {
        grant.scopes.covers(&tokens.scope)
            && grant.issued().is_some_and(|own| tokens.access_token.expires <= own.access_expires())
    };
    (!grant.is_some_and(|grant| is_within(grant)))
        .then_some("a derived token has a scope or a lifetime that its parent has not")
}

fn broken_rule(
    tenant_state: &TenantState,
    grant: &Grant,
    event: &GrantEvent,
) -> Option<&'static str> {
    use GrantEvent as E;
    let current = grant.tokens().and_then(|tokens| tokens.refresh).map(|token| token.generation);
    let tokens = |tokens: &IssuedTokens, due: Option<u32>| {
        if tokens.refresh_token.is_some_and(|token| Some(token.generation) != due) {
            return Some("a refresh token has two successors, or none before it");
        }
        (!grant.scopes.covers(&tokens.scope))
            .then_some("a token has a scope that its grant has not")
    };
    match (event, &grant.stage) {
        (
            E::CodeIssued(CodeIssued { subject, .. })
            | E::DeviceApproved(DeviceApproved { subject })
            | E::ApprovalGiven(ApprovalGiven { subject }),
            Stage::Pending { .. },
        ) => (!has_login(tenant_state, subject))
            .then_some("a code is issued with no login of its user"),
        (
            E::SessionAdmitted(SessionAdmitted { subject, .. })
            | E::AssertionIssued(AssertionIssued { subject, .. }),
            Stage::Pending { .. },
        ) => (!has_login(tenant_state, subject)).then_some(ADMITTED_WITHOUT_LOGIN),
        (E::AssertionIssued(event), Stage::Admitted { .. }) => {
            let first = grant.subject.as_ref().map(|own| (own.user, own.session));
            (first != Some((event.subject.user, event.subject.session)))
                .then_some("one request is answered for two logins")
        }
        (E::SessionAdmitted(_) | E::AssertionIssued(_), _) => {
            Some("someone is let in by a request that was already answered")
        }
        (E::CodeIssued(_) | E::DeviceApproved(_) | E::ApprovalGiven(_), _) => {
            Some("a code is issued for a request that was already answered")
        }
        (E::CodeRedeemed(event), Stage::Code { .. }) => tokens(&event.tokens, Some(1)),
        (E::DeviceCodeRedeemed(event), Stage::Code { .. }) => tokens(&event.tokens, Some(1)),
        (E::ApprovalRedeemed(event), Stage::Code { .. }) => tokens(&event.tokens, Some(1)),
        (E::IdTokenIssued(_), Stage::Code { .. }) => None,
        (E::IdTokenIssued(_), _) => Some("an ID token is issued with no code"),
        (E::CodeRedeemed(_) | E::DeviceCodeRedeemed(_) | E::ApprovalRedeemed(_), _) => {
            Some("a code is redeemed twice, or was never issued")
        }
        (E::RefreshRotated(event), Stage::Active(_)) => {
            tokens(&event.tokens, current.and_then(|current| current.checked_add(1)))
        }
        (E::RefreshRetried(event), Stage::Active(_)) => tokens(&event.tokens, current),
        (E::RefreshUsed(event), Stage::Active(_)) => tokens(&event.tokens, current),
        (E::RefreshRotated(_) | E::RefreshRetried(_) | E::RefreshUsed(_), _) => {
            Some("tokens are issued for a grant that is not active")
        }
        (
            E::AuthorizationRequested(_)
            | E::AuthorizationPushed(_)
            | E::DeviceAuthorizationRequested(_)
            | E::ClientCredentialsGranted(_)
            | E::PasswordGranted(_)
            | E::TokenExchanged(_)
            | E::ApprovalRequested(_),
            _,
        ) => Some("a grant begins twice"),
        (
            E::RequestOpened(_)
            | E::UserIdentified(_)
            | E::AuthorizationDenied(_)
            | E::CodeRefused(_)
            | E::CodeReuseDetected(_)
            | E::RefreshReuseDetected(_)
            | E::AccessTokenRevoked(_)
            | E::AccessRefused(_)
            | E::GrantRevoked(_)
            | E::WorkloadAuthenticated(_)
            | E::ClientPinged(_),
            _,
        ) => None,
    }
}
