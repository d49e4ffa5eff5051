//! Sign-ins played through the real commands, with no browser: for the demonstration's incident,
//! and for the benchmarks' deployments.

use std::sync::Arc;

use annal_events::{
    Actor, AuthorizationRequest, ClientId, Digest, GrantId, PersonalParameters, RequestOrigin,
    Scopes, SessionId, TenantId, UserId,
};
use annal_system::random;

use crate::{
    Caller, Command, Domain,
    grant::{
        ContinueAuthorization, Progress, RedeemCode, RequestAuthorization, RotateRefreshToken,
        TokenRequest, UserChoice, consent::GiveConsent,
    },
    login::{Authentication, session::SignIn},
    secret::{self, RefreshToken, Secret},
};

/// Someone at one address. Each step gives `None` if its command is refused.
#[derive(Clone)]
pub struct SimulatedCaller {
    pub domain: Domain,
    pub tenant: TenantId,
    pub source: Arc<RequestOrigin>,
}

/// How a simulated person gets their login session.
pub trait SimulatedLogin {
    fn user(&self) -> UserId;

    fn start_session(
        &self,
        caller: &SimulatedCaller,
        grant: GrantId,
        browser: &Secret,
    ) -> impl Future<Output = Option<SessionId>>;
}

impl SimulatedLogin for Authentication {
    fn user(&self) -> UserId {
        self.user().id
    }

    async fn start_session(
        &self,
        caller: &SimulatedCaller,
        grant: GrantId,
        browser: &Secret,
    ) -> Option<SessionId> {
        let form = random::id(caller.domain.now());
        let login = SignIn {
            session: form,
            verified: self.clone(),
            form,
            grant: Some(grant),
            browser: browser.clone(),
            has_browser: true,
        };
        Some(caller.run(Actor::User(self.user().id), login).await?.session)
    }
}

/// A browser, and the person at it.
pub struct SimulatedBrowser<Login = Authentication> {
    login: Login,
    cookie: Secret,
    pub session: Option<SessionId>,
}

#[derive(Clone)]
pub struct SimulatedGrant {
    client: ClientId,
    grant: GrantId,
}

pub fn redirect_uri(client: &str) -> String {
    format!("https://{client}.example/callback")
}

impl<Login: SimulatedLogin> SimulatedBrowser<Login> {
    pub fn new(login: Login) -> Self {
        Self { login, cookie: secret::new_browser_cookie(), session: None }
    }

    pub fn user(&self) -> UserId {
        self.login.user()
    }
}

impl SimulatedCaller {
    pub fn caller(&self, actor: Actor) -> Caller {
        Caller {
            source: Some(self.source.clone()),
            ..Caller::local(self.tenant.clone(), actor, self.domain.now())
        }
    }

    pub async fn run<C: Command>(&self, actor: Actor, command: C) -> Option<C::Outcome> {
        self.domain.execute(&self.caller(actor), command).await.ok()
    }

    /// The code flow, with a login and a consent where they are due. The application redeems from `server`.
    pub async fn authorize(
        &self,
        visitor: &mut SimulatedBrowser<impl SimulatedLogin>,
        client: &ClientId,
        scope: &Scopes,
        server: &Self,
    ) -> Option<SimulatedGrant> {
        let (now, user, browser, verifier) =
            (self.domain.now(), visitor.user(), visitor.cookie.digest(), Secret::readable::<64>());
        let (grant, redirect_uri) = (random::id(now), redirect_uri(client.as_str()));
        let request = AuthorizationRequest {
            redirect_uri: redirect_uri.clone(),
            scope: scope.clone(),
            code_challenge: Some(Digest::of(verifier.expose())),
            ..AuthorizationRequest::default()
        };
        let [state, nonce] = [(); 2].map(|()| Some(Secret::readable::<32>().expose().into()));
        let personal =
            Arc::new(PersonalParameters { state, nonce, ..PersonalParameters::default() });
        let asked = RequestAuthorization {
            grant,
            client: client.clone(),
            request: request.into(),
            personal,
            browser,
            session: visitor.session,
        };
        let mut progress = self
            .run(visitor.session.map_or(Actor::Anonymous, |_| Actor::User(user)), asked)
            .await?;
        if visitor.session.is_none() {
            visitor.session =
                Some(visitor.login.start_session(self, grant, &visitor.cookie).await?);
            progress = self
                .run(
                    Actor::User(user),
                    ContinueAuthorization {
                        grant,
                        browser,
                        session: visitor.session,
                        answer: None,
                    },
                )
                .await?;
        }
        if !matches!(progress, Progress::Respond(_)) {
            self.run(
                Actor::User(user),
                GiveConsent { user, client: client.clone(), scopes: scope.clone(), grant },
            )
            .await?;
            self.run(
                Actor::User(user),
                ContinueAuthorization {
                    grant,
                    browser,
                    session: visitor.session,
                    answer: Some(UserChoice::Consented),
                },
            )
            .await?;
        }
        let redeem = RedeemCode {
            grant,
            client: client.clone(),
            redirect_uri,
            verifier: Some(verifier),
            token_request: TokenRequest::default(),
        };
        server.run(Actor::Client(client.clone()), redeem).await?;
        Some(SimulatedGrant { client: client.clone(), grant })
    }

    pub async fn refresh(
        &self,
        SimulatedGrant { client, grant }: &SimulatedGrant,
        generation: u32,
    ) -> Option<crate::token::mint::Tokens> {
        let token = RefreshToken { grant: *grant, generation };
        self.run(
            Actor::Client(client.clone()),
            RotateRefreshToken {
                token,
                client: client.clone(),
                scopes: None,
                token_request: TokenRequest::default(),
            },
        )
        .await
    }
}
