//! A tenant with two clients and a user, and short ways to send it commands.

#![allow(clippy::unwrap_used, clippy::panic, reason = "a helper fails its test by panicking")]

use std::{
    sync::{
        Arc, LazyLock,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, UNIX_EPOCH},
};

use annal_events::*;
use annal_jose::KeyPair;
use annal_projections::State;
use annal_system::{Clock, random};
use serde_json::{Value, json};

use crate::{
    Caller, Command, Domain, EventLog, Failure, Services,
    client::{ConfigureClient, RegisterClient},
    command::in_memory_log::InMemoryLog,
    grant::*,
    login::session::{EndSession, SignIn},
    password,
    rate_limit::Limits,
    secret::Secret,
    tenant::{ConfigureTenant, CreateTenant},
    token::{access_token::AccessToken, mint::Tokens},
    user::{ChangeUser, create::CreateUser},
};

pub const REDIRECT_URI: &str = "https://shop.example/callback";
pub const VERIFIER: &str = "a-verifier-that-is-at-least-43-characters-long";
const PASSWORD: &str = "the password of ines";
static KEY: LazyLock<KeyPair> = LazyLock::new(|| KeyPair::generate(Algorithm::EdDSA).unwrap());

pub type Answered<C> = Result<<C as Command>::Outcome, Failure<<C as Command>::Refusal>>;

pub struct World {
    pub domain: Domain,
    pub caller: Caller,
    pub ines: UserId,
    millis: Arc<AtomicU64>,
    log: Arc<InMemoryLog>,
}

pub fn client(id: &str) -> ClientId {
    id.parse().unwrap()
}

pub fn scopes(text: &str) -> Scopes {
    text.parse().unwrap()
}

pub fn browser() -> Secret {
    Secret::new("browser")
}

pub fn names(events: &[Event]) -> Vec<&'static str> {
    events.iter().map(Event::name).collect()
}

impl World {
    pub async fn new() -> Self {
        let log = Arc::new(InMemoryLog::keeping_records(State::default()));
        Self { log: log.clone(), ..Self::on(log).await }
    }

    /// `shop` is public and asks for consent; `office` has a secret and does not.
    pub async fn on(event_log: Arc<dyn EventLog>) -> Self {
        let millis = Arc::new(AtomicU64::new(1_800_000_000_000));
        let read = millis.clone();
        let clock =
            Clock::new(move || UNIX_EPOCH + Duration::from_millis(read.load(Ordering::Relaxed)));
        let url = "https://id.example".parse().unwrap();
        let domain = Domain::new(
            event_log,
            Services::new(
                url,
                clock.clone(),
                DigestKey::new(&random::key()),
                Limits::new(true, &[], &clock),
            ),
        );
        let source =
            Some(Arc::new(RequestOrigin { address: [203, 0, 113, 9].into(), user_agent: None }));
        let caller =
            Caller { source, ..Caller::local(TenantId::default(), Actor::Anonymous, domain.now()) };
        let world = Self {
            ines: random::id(domain.now()),
            domain,
            caller,
            millis,
            log: Arc::new(InMemoryLog::keeping_records(State::default())),
        };

        let patch = json!({ "scopes": ["orders"] }).into();
        world.given(CreateTenant { id: TenantId::default(), patch, keys: vec![KEY.clone()] }).await;
        for (id, secret) in [("shop", None), ("office", Some("a secret of 16 characters"))] {
            let mut grant_types = vec!["authorization_code", "refresh_token"];
            grant_types.extend(secret.map(|_| "client_credentials"));
            let patch = json!({
                "redirect_uris": [REDIRECT_URI], "client_secret": secret, "skip_consent": secret.is_some(), "grant_types": grant_types,
                "id_token_signed_response_alg": "EdDSA", "access_token_signed_response_alg": "EdDSA",
            });
            world.given(RegisterClient { id: client(id), patch: patch.into() }).await;
        }
        let patch =
            json!({ "username": "ines", "email": "ines@example.com", "email_verified": true });
        let password = cfg!(not(test)).then(|| password::hash(&Secret::new(PASSWORD)).unwrap());
        world.given(CreateUser { password, ..CreateUser::new(world.ines, patch) }).await;
        world
    }

    pub fn pass(&self, time: TimeSpan) {
        self.millis.fetch_add(u64::from(time.as_seconds()) * 1000, Ordering::Relaxed);
    }

    pub fn after(&self, time: TimeSpan) -> Time {
        self.domain.now() + time
    }

    pub fn id<T: TimeOrdered>(&self) -> T {
        random::id(self.domain.now())
    }

    pub async fn run<C: Command>(&self, command: C) -> Answered<C> {
        self.domain.execute(&self.caller, command).await
    }

    /// Runs a command that must succeed.
    pub async fn given<C: Command<Refusal: std::fmt::Debug>>(&self, command: C) -> C::Outcome {
        self.run(command).await.unwrap()
    }

    /// Runs a command, and returns its answer with the events that it alone appended.
    pub async fn when<C: Command>(&self, command: C) -> (Answered<C>, Vec<Event>) {
        self.events();
        (self.run(command).await, self.events())
    }

    /// Runs a command that must be refused.
    pub async fn refused<C: Command>(&self, command: C) -> (C::Refusal, Vec<Event>) {
        match self.when(command).await {
            (Err(Failure::Refused(refusal)), events) => (refusal, events),
            (_, events) => panic!("not refused; appended {events:?}"),
        }
    }

    /// The events since this was last called.
    pub fn events(&self) -> Vec<Event> {
        self.log.take_records().into_iter().map(|record| record.event).collect()
    }

    pub fn configure_tenant(&self, patch: Value) -> ConfigureTenant {
        ConfigureTenant { id: TenantId::default(), patch: patch.into() }
    }

    pub fn configure_client(&self, id: &str, patch: Value) -> ConfigureClient {
        ConfigureClient { id: client(id), patch: patch.into() }
    }

    pub fn change_ines(&self, patch: Value) -> ChangeUser {
        ChangeUser { id: self.ines, patch: patch.into() }
    }

    /// With no password check, which only this crate's own tests can do without.
    #[cfg(test)]
    pub fn sign_in(&self, username: &str) -> SignIn {
        let user = self
            .domain
            .tenant_state(&self.caller.tenant)
            .unwrap()
            .user_named(&annal_projections::LoginName::new(username))
            .cloned();
        let form = self.id();
        SignIn {
            session: form,
            verified: crate::login::Authentication {
                upstream: None,
                auth_time: None,
                user: user.unwrap(),
                amr: vec![annal_events::AuthenticationMethod::Pwd],
            },
            has_browser: true,
            form,
            grant: None,
            browser: browser(),
        }
    }

    #[cfg(not(test))]
    pub async fn session(&self) -> SessionId {
        let attempt = crate::login::LoginAttempt {
            username: "ines".into(),
            password: Secret::new(PASSWORD),
            client: None,
            browser: None,
            grant: None,
            is_only_step: true,
        };
        let (verified, form) =
            (self.domain.check_password(&self.caller, attempt).await.unwrap(), self.id());
        self.given(SignIn {
            session: form,
            verified,
            has_browser: true,
            form,
            grant: None,
            browser: browser(),
        })
        .await
        .session
    }

    #[cfg(test)]
    pub async fn session(&self) -> SessionId {
        self.given(self.sign_in("ines")).await.session
    }

    pub fn logout(&self, session: SessionId) -> EndSession {
        EndSession { session, reason: SessionEnd::Logout, client: None }
    }

    /// A request for `openid email` with PKCE, but for the parameters in `more`.
    pub fn request(
        &self,
        client_id: &str,
        session: Option<SessionId>,
        more: Value,
    ) -> RequestAuthorization {
        let mut request = json!({
            "redirect_uri": REDIRECT_URI, "response_mode": "query", "scope": "openid email", "code_challenge": Digest::of(VERIFIER),
        });
        request.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        let (request, personal) = (serde_json::from_value(request).unwrap(), Arc::default());
        RequestAuthorization {
            grant: self.id(),
            client: client(client_id),
            request,
            personal,
            browser: browser().digest(),
            session,
        }
    }

    pub fn answer(
        &self,
        grant: GrantId,
        session: Option<SessionId>,
        answer: Option<UserChoice>,
    ) -> ContinueAuthorization {
        ContinueAuthorization { grant, browser: browser().digest(), session, answer }
    }

    /// A grant of `office` whose code is issued.
    pub async fn code(&self, session: SessionId, more: Value) -> GrantId {
        let request = self.request("office", Some(session), more);
        let grant = request.grant;
        assert!(matches!(
            self.given(request).await,
            Progress::Respond(AuthorizationResponse { result: Ok(_), .. })
        ));
        grant
    }

    pub fn redeem(&self, grant: GrantId) -> RedeemCode {
        RedeemCode {
            grant,
            client: client("office"),
            redirect_uri: REDIRECT_URI.into(),
            verifier: Some(Secret::new(VERIFIER)),
            token_request: Default::default(),
        }
    }

    pub async fn tokens(&self, session: SessionId, scope: &str) -> Tokens {
        self.given(self.redeem(self.code(session, json!({ "scope": scope })).await)).await
    }

    pub fn refresh(&self, tokens: &Tokens) -> RotateRefreshToken {
        let token = self.domain.secrets.read_refresh_token(
            &self.caller.tenant,
            tokens.refresh_token.as_ref().unwrap().expose(),
        );
        RotateRefreshToken {
            token: token.unwrap(),
            client: client("office"),
            scopes: None,
            token_request: Default::default(),
        }
    }

    pub fn is_live(&self, tokens: &Tokens) -> bool {
        let token = AccessToken::of_jwt(tokens.access_token.expose()).unwrap();
        token
            .live_grant(&self.domain.tenant_state(&self.caller.tenant).unwrap(), self.domain.now())
            .is_some()
    }

    /// What the log should say of `tokens`, issued just now.
    pub fn account_of(
        &self,
        tokens: &Tokens,
        refresh_token: Option<IssuedRefreshToken>,
    ) -> IssuedTokens {
        let expires = self.after(TimeSpan::minutes(5));
        let jwt = |token: &Secret| IssuedJwt {
            digest: token.digest(),
            kid: KeyId::of(&KEY.public),
            expires,
        };
        let (access_token, id_token) =
            (jwt(&tokens.access_token), tokens.id_token.as_ref().map(jwt));
        IssuedTokens {
            resource_access: Vec::new(),
            scope: tokens.scope.clone().unwrap(),
            access_token,
            id_token,
            refresh_token,
            cnf: None,
            resources: Vec::new(),
            spent: Vec::new(),
        }
    }
}
