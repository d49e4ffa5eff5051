//! The records that one person leaves, as the server writes them.

use std::{net::IpAddr, sync::Arc};

use annal_events::*;
use rand::{RngExt, rngs::StdRng};

const USER_AGENT: &str = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0";
const TOKEN_LIFE: Lifetime = Lifetime::minutes(5);
const SESSION_LIFE: Lifetime = Lifetime::hours(10);

pub struct Person {
    pub id: UserId,
    pub number: u32,
    pub client: ClientId,
    pub has_consented: bool,
}

/// Records in the making, whose times only move on.
pub struct Script<'a> {
    pub records: Vec<Record>,
    pub now: Time,
    pub random: &'a mut StdRng,
    pub kid: &'a KeyId,
    pub scope: &'a Scopes,
}

impl Person {
    fn source(&self) -> Source {
        let address = IpAddr::from([0x2001, 0xdb8, 0, 0, 0, 0, 0, self.number as u16]);
        Source { address, user_agent: Some(USER_AGENT.into()) }
    }
}

impl Script<'_> {
    pub fn id<Id: TimeOrdered>(&mut self) -> Id {
        Id::new(self.now, self.random.random())
    }

    fn digest(&mut self) -> Digest {
        Digest(self.random.random())
    }

    fn day_key(&self) -> KeyName {
        KeyName::Day(TenantId::default(), self.now.day())
    }

    fn add(&mut self, stream: StreamId, who: Option<&Person>, actor: Actor, event: Event) {
        let earlier = self.records.iter().filter(|record| record.stream == stream).count();
        let user = who.map(|who| who.id).filter(|_| event.name() != "AuthorizationRequested");
        let source = match (&actor, who) {
            (Actor::User(_) | Actor::Anonymous, Some(who)) => who.source(),
            _ => Source { address: [192, 0, 2, 1].into(), user_agent: Some("node".into()) },
        };
        let client = match (&stream, &actor) {
            (_, Actor::Client(client)) => Some(client.clone()),
            (StreamId::Session(_) | StreamId::User(_), _) => None,
            _ => who.map(|who| who.client.clone()),
        };
        let (key, request) = (user.map_or_else(|| self.day_key(), KeyName::User), self.id());
        self.records.push(Record {
            stream,
            version: earlier as u64 + 1,
            time: self.now,
            tenant: TenantId::default(),
            user,
            client,
            actor,
            via: None,
            request,
            source: Some(Sealed::new(key, source)),
            event,
        });
    }

    fn tokens(&mut self, generation: Option<u32>) -> IssuedTokens {
        let (kid, expires) = (self.kid, self.now + TOKEN_LIFE);
        let mut jwt = || IssuedJwt { digest: self.digest(), kid: kid.clone(), expires };
        let (access_token, id_token) = (jwt(), generation.map(|_| jwt()));
        let expires = self.now + Lifetime::days(30);
        let refresh_token = generation.map(|generation| IssuedRefreshToken { generation, expires });
        IssuedTokens {
            scope: self.scope.clone(),
            access_token,
            id_token,
            refresh_token,
            cnf: None,
            resources: Vec::new(),
            spent: Vec::new(),
        }
    }

    pub fn create(&mut self, who: &Person) {
        let Person { id, number, .. } = *who;
        let profile = Profile {
            username: format!("user{number}").into(),
            name: Some(format!("User Number {number}").into()),
            email: Some(format!("user{number}@example.com").into()),
            ..Profile::default()
        };
        let hash = format!("$argon2id$v=19$m=19456,t=2,p=1${}${}", "A".repeat(22), self.digest());
        let new = NewUser { profile, password: Some(PasswordHash(hash.into())), sub: None };
        let personal = Sealed::new(KeyName::User(id), Box::new(new));
        let event = UserCreated { roles: Roles::default(), personal };
        self.add(StreamId::User(id), Some(who), Actor::Operator, event.into());
    }

    pub fn client_credentials(&mut self, client: &ClientId) {
        let (grant, tokens) = (StreamId::Grant(self.id()), self.tokens(None));
        let event = ClientCredentialsGranted { client: client.clone(), client_epoch: 0, tokens };
        self.add(grant, None, Actor::Client(client.clone()), event.into());
    }

    /// A code flow with a login, one time in ten after a slip; up to 8 refreshes; perhaps a logout.
    pub fn visit(&mut self, who: &Person) {
        let (grant, session, user, client) = (self.id(), self.id(), who.id, &who.client);
        let (own, browser) = (|| StreamId::Grant(grant), Digest::of(user.as_bytes()));
        let request = AuthorizationRequest {
            redirect_uri: format!("https://{client}.example/callback"),
            response_mode: ResponseMode::Query,
            scope: self.scope.clone(),
            code_challenge: Some(self.digest()),
            ..AuthorizationRequest::default()
        };
        let [state, nonce] = [(); 2].map(|()| Some(self.digest().to_string()));
        let personal = PersonalParameters { state, nonce, ..PersonalParameters::default() };
        let event = AuthorizationRequested {
            client: client.clone(),
            client_epoch: 0,
            request: Arc::new(request),
            browser,
            expires: self.now + Lifetime::minutes(30),
            personal: Sealed::new(self.day_key(), Arc::new(personal)),
        };
        self.add(own(), Some(who), Actor::Anonymous, event.into());

        self.now = self.now + Lifetime::seconds(8);
        if self.random.random_ratio(1, 10) {
            let event = LoginFailed {
                reason: LoginFault::WrongPassword,
                user: Some(user),
                client: Some(client.clone()),
                known_browser: who.has_consented,
                grant: Some(grant),
                typed: Sealed::new(KeyName::User(user), TypedLogin(format!("user{}", who.number))),
            };
            let notice = StreamId::Notice(self.id());
            self.add(notice, Some(who), Actor::Anonymous, event.into());
        }
        let amr = vec![AuthenticationMethod::Pwd];
        let login = Login {
            auth_time: None,
            form: session,
            grant: Some(grant),
            amr: amr.clone(),
            password_epoch: 0,
            browser: Some(browser),
            cookie: self.digest(),
            expires: self.now + SESSION_LIFE,
        };
        let (auth_time, code, expires) = (self.now, self.digest(), self.now + Lifetime::minutes(1));
        let subject =
            Subject { user, user_epoch: 0, consent_epoch: 0, session, auth_time, amr, acr: None };
        let consent = ConsentGiven { scope: self.scope.clone(), grant, registration: 0 };
        for (stream, event) in [
            Some((
                StreamId::Session(session),
                SessionStarted { user, user_epoch: 0, login }.into(),
            )),
            Some((own(), UserIdentified { user, session }.into())),
            (!who.has_consented).then(|| (StreamId::Consent(user, client.clone()), consent.into())),
            Some((own(), CodeIssued { code, expires, subject }.into())),
        ]
        .into_iter()
        .flatten()
        {
            self.add(stream, Some(who), Actor::User(user), event);
        }

        let tokens = self.tokens(Some(1));
        self.add(own(), Some(who), Actor::Client(client.clone()), CodeRedeemed { tokens }.into());
        for generation in 2..self.random.random_range(2..=10) {
            self.now = self.now + TOKEN_LIFE;
            let event = RefreshRotated { tokens: self.tokens(Some(generation)) };
            self.add(own(), Some(who), Actor::Client(client.clone()), event.into());
        }
        if self.random.random_ratio(3, 10) {
            let event = SessionEnded { reason: SessionEnd::Logout, client: Some(client.clone()) };
            self.add(StreamId::Session(session), Some(who), Actor::User(user), event.into());
        }
    }
}
