//! Commands on a login session.

use std::convert::Infallible;

use annal_events::{
    Actor, ClientId, GrantId, Login, SessionEnd, SessionEnded, SessionEvent, SessionId,
    SessionReauthenticated, SessionStarted, SessionUsed, Time, TimeSpan, UserId,
};
use annal_projections::{Session, TenantState, Versioned, is_post_dated};
use annal_system::random;
use futures_util::{TryStreamExt, stream};

use super::Authentication;
use crate::{
    Caller, Command, Context, Decided, Decision, Domain, Failure, Fault, Refusal,
    secret::{Secret, session_named_by},
};

const FIRST_LOGIN_WITHIN: TimeSpan = TimeSpan::minutes(90);

/// The live session whose current cookie this is.
pub fn of_cookie<'a>(
    tenant_state: &'a TenantState,
    cookie: &Secret,
    now: Time,
) -> Option<&'a Versioned<Session>> {
    tenant_state.live_session(session_named_by(cookie)?, now).filter(|session| {
        session.login.cookie == cookie.digest() && !is_post_dated(session.auth_time, now)
    })
}

/// The same, whatever the clock says of it. A logout ends that too, since the clock may be wrong.
pub fn of_cookie_at_any_time(tenant_state: &TenantState, cookie: &Secret) -> Option<SessionId> {
    let session = tenant_state.session(session_named_by(cookie)?)?;
    (session.login.cookie == cookie.digest()).then_some(session.id)
}

/// The live session that `form` has just renewed. The second request of a double click still
/// carries the cookie that the first replaced.
pub fn just_renewed<'a>(
    tenant_state: &'a TenantState,
    cookie: &Secret,
    form: SessionId,
    browser: &Secret,
    now: Time,
) -> Option<&'a Versioned<Session>> {
    tenant_state.live_session(session_named_by(cookie)?, now).filter(|session| {
        session.login.form == form && session.login.browser == Some(browser.digest())
    })
}

/// Starts the session, or renews it if it is this user's and live.
#[derive(Clone)]
pub struct SignIn {
    pub session: SessionId,
    pub verified: Authentication,
    /// The login form's own id. It is also the id of the session that the form starts, so that
    /// both requests of a double click meet on one stream and get one cookie.
    pub form: SessionId,
    pub grant: Option<GrantId>,
    pub browser: Secret,
    /// Whether a real browser holds that cookie, and is to be remembered.
    pub has_browser: bool,
}

pub struct SignedIn {
    pub session: SessionId,
    pub cookie: Secret,
    pub expires: Time,
}

/// The session has ended, or is someone else's.
#[derive(Debug, PartialEq, Eq)]
pub struct SessionUnusable;

impl Refusal for SessionUnusable {}

impl Command for SignIn {
    type Stream = Session;
    type Outcome = SignedIn;
    type Refusal = SessionUnusable;

    fn stream(&self) -> SessionId {
        self.session
    }

    fn decide(&self, current: Option<&Session>, context: &Context) -> Decided<Self> {
        let (tenant_state, user) = (context.tenant_state()?, self.verified.user());
        let signed_in = |time: Time, expires: Time| {
            let secrets = &context.domain.secrets;
            let cookie = secrets.session_cookie(
                &context.caller.tenant,
                self.session,
                (self.form, time),
                &self.browser,
            );
            SignedIn { session: self.session, cookie, expires }
        };
        let since = self.verified.auth_time.unwrap_or(context.now);
        let outcome = signed_in(since, since + tenant_state.tenant().settings.session_ttl);
        let login = Login {
            form: self.form,
            grant: self.grant,
            amr: self.verified.amr.clone(),
            browser: self.has_browser.then(|| self.browser.digest()),
            auth_time: self.verified.auth_time,
            password_epoch: user.password_epoch,
            cookie: outcome.cookie.digest(),
            expires: outcome.expires,
            upstream: self.verified.upstream.clone().map(Box::new),
        };
        let event: SessionEvent = match current {
            // A session that old may have left memory, and its stream must not begin again.
            None if self.session.time() + FIRST_LOGIN_WITHIN < context.now => {
                return Err(SessionUnusable.into());
            }
            None => SessionStarted { user: user.id, user_epoch: user.epoch, login }.into(),
            Some(session)
                if session.user != user.id
                    || !tenant_state.is_session_live(session, context.now) =>
            {
                return Err(SessionUnusable.into());
            }
            Some(session) if session.login.form == self.form => {
                return Decision::unchanged(signed_in(session.auth_time, session.login.expires));
            }
            Some(_) => SessionReauthenticated { login }.into(),
        };
        Decision::accept(event, outcome)
    }
}

/// Notes that a session is in use, if its idle timeout or an investigation needs to know.
pub struct UseSession {
    pub session: SessionId,
    /// Whether the log may not yet show it at the caller's address.
    pub is_new_address: bool,
}

impl UseSession {
    /// A use is recorded at most four times in each timeout.
    pub fn is_due(tenant_state: &TenantState, session: &Session, now: Time) -> bool {
        let timeout = tenant_state.tenant().settings.session_idle_timeout;
        timeout.is_some_and(|timeout| {
            session.used + TimeSpan::seconds(timeout.as_seconds() / 4) <= now
        }) && tenant_state.is_session_live(session, now)
    }
}

impl Command for UseSession {
    type Stream = Session;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> SessionId {
        self.session
    }

    fn decide(&self, current: Option<&Session>, context: &Context) -> Decided<Self> {
        // Looking at a page must not raise the log's format level.
        let has_event = context.domain.state().level() >= 2;
        let tenant_state = context.tenant_state()?;
        let due = current.filter(|session| {
            Self::is_due(&tenant_state, session, context.now)
                || self.is_new_address
                    && has_event
                    && tenant_state.is_session_live(session, context.now)
        });
        Decision::accept_all(due.map(|_| SessionUsed {}.into()).into_iter().collect(), ())
    }
}

/// How many sessions of one user are being ended at a time.
const CONCURRENT_ENDS: usize = 512;

/// Ends a session. One event does it: the grants that depend on it need no events of their own.
pub struct EndSession {
    pub session: SessionId,
    pub reason: SessionEnd,
    pub client: Option<ClientId>,
}

impl Command for EndSession {
    type Stream = Session;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> SessionId {
        self.session
    }

    fn decide(&self, current: Option<&Session>, _: &Context) -> Decided<Self> {
        // Even an expired one is ended, so that no clock set back can revive it.
        if current.is_none_or(|session| session.ended) {
            return Decision::unchanged(());
        }
        Decision::accept(SessionEnded { reason: self.reason, client: self.client.clone() }, ())
    }
}

impl Domain {
    /// Ends those of a user's live sessions that `is_wanted`. The commands run concurrently, so that
    /// they share commits.
    pub async fn end_sessions_of(
        &self,
        caller: &Caller,
        user: UserId,
        is_wanted: impl Fn(SessionId) -> bool,
    ) -> Result<(), Fault> {
        let (now, tenant_state) =
            (self.clock_status().trusted, self.tenant_state(&caller.tenant)?.clone());
        let live =
            tenant_state.sessions_of(user).filter(|own| tenant_state.is_session_live(own, now));
        let sessions: Vec<SessionId> = live.map(|own| own.id).filter(|id| is_wanted(*id)).collect();
        drop(tenant_state);
        stream::iter(sessions.into_iter().map(Ok))
            .try_for_each_concurrent(CONCURRENT_ENDS, |session| async move {
                let end = EndSession { session, reason: SessionEnd::Revoked, client: None };
                Ok(self.execute(caller, end).await?)
            })
            .await
    }

    /// Signs a browser in. The session of its `cookie` goes on if it is the same user's, and is
    /// ended if it is another's.
    pub async fn sign_in(
        &self,
        caller: &Caller,
        mut sign_in: SignIn,
        cookie: Option<&Secret>,
    ) -> Result<SignedIn, Fault> {
        let user = sign_in.verified.user().id;
        let caller = caller.acting_as(Actor::User(user));
        let held = {
            let (tenant_state, now) = (self.tenant_state(&caller.tenant)?, self.now());
            cookie
                .and_then(|cookie| {
                    of_cookie(&tenant_state, cookie, now).or_else(|| {
                        just_renewed(&tenant_state, cookie, sign_in.form, &sign_in.browser, now)
                    })
                })
                .cloned()
        };
        match held {
            Some(held) if held.user == user => sign_in.session = held.id,
            Some(held) => {
                self.execute(
                    &caller,
                    EndSession { session: held.id, reason: SessionEnd::Replaced, client: None },
                )
                .await?;
            }
            None => {}
        }
        loop {
            match self.execute(&caller, sign_in.clone()).await {
                Ok(signed_in) => return Ok(signed_in),
                Err(Failure::Refused(SessionUnusable)) => sign_in.session = random::id(self.now()),
                Err(Failure::Fault(fault)) => return Err(fault),
            }
        }
    }
}
