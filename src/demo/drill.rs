//! An incident to solve, staged through the real commands.
//!
//! Ines signs in to two applications. A thief copies both refresh tokens, and uses them first. Her
//! shop then presents its spent token, which raises the alarm. The other is still the thief's.

use std::sync::Arc;

use annal_events::{Actor, AuthorizationRequest, ClientId, Digest, GrantId, Source};
use annal_projections::LoginName;
use serde_json::json;

use crate::{
    domain::{
        Caller, Command, Domain,
        client::RegisterClient,
        consent::GiveConsent,
        grant::{
            Answer, ContinueAuthorization, RedeemCode, RequestAuthorization, RotateRefreshToken,
            Terms,
        },
        login::LoginAttempt,
        new_user::CreateUser,
        password::NewPassword,
        secret::{self, RefreshToken, Secret},
        session::SignIn,
        user::SetPassword,
    },
    random,
};

const VICTIM: &str = "ines";
/// From the ranges that are kept for documentation (RFC 5737).
const HOME: [u8; 4] = [198, 51, 100, 7];
const THIEF: [u8; 4] = [203, 0, 113, 9];

type Held = (ClientId, GrantId);

struct Stage<'a> {
    domain: &'a Domain,
    server: &'a Caller,
}

/// Gives up if the demo's tenant has since been changed so that a step is refused.
pub(super) async fn stage(domain: &Domain, server: &Caller) -> Option<()> {
    let (stage, password) = (Stage { domain, server }, Secret::readable::<24>());
    stage.cast(&password).await?;
    let [shop, notes] = stage.sign_in(password).await?;
    stage.refresh(HOME, &shop, 1).await?;
    stage.refresh(THIEF, &shop, 2).await?;
    stage.refresh(THIEF, &notes, 1).await?;
    stage.refresh(THIEF, &shop, 3).await?;
    stage.refresh(HOME, &shop, 2).await.is_none().then_some(())
}

fn redirect_uri(client: &str) -> String {
    format!("https://{client}.example/callback")
}

impl Stage<'_> {
    fn caller(&self, address: [u8; 4], actor: Actor) -> Caller {
        let source =
            Source { address: address.into(), user_agent: Some("Annal demonstration".into()) };
        Caller {
            source: Some(Arc::new(source)),
            ..Caller::local(self.server.tenant.clone(), actor, self.domain.now())
        }
    }

    async fn run<C: Command>(
        &self,
        address: [u8; 4],
        actor: Actor,
        command: C,
    ) -> Option<C::Outcome> {
        self.domain.execute(&self.caller(address, actor), command).await.ok()
    }

    async fn cast(&self, password: &Secret) -> Option<()> {
        let Self { domain, server } = *self;
        for (id, name) in [("shop", "Shop (demonstration)"), ("notes", "Notes (demonstration)")] {
            if domain.realm(&server.tenant).ok()?.client(id).is_none() {
                let patch =
                    json!({ "client_name": name, "redirect_uris": [redirect_uri(id)] }).into();
                domain
                    .execute(server, RegisterClient { id: id.parse().ok()?, patch })
                    .await
                    .ok()?;
            }
        }
        let hash = domain.hash_password(NewPassword::new(password.clone()).ok()?).await.ok()?;
        let known = domain
            .realm(&server.tenant)
            .ok()?
            .user_named(&LoginName::new(VICTIM))
            .map(|user| user.id);
        let profile = json!({ "username": VICTIM, "name": "Ines (demonstration)" });
        match known {
            Some(id) => domain.execute(server, SetPassword { id, hash, keeps: None }).await.ok(),
            None => domain
                .execute(
                    server,
                    CreateUser {
                        password: Some(hash),
                        ..CreateUser::new(random::id(domain.now()), profile)
                    },
                )
                .await
                .ok(),
        }
    }

    /// One login, and a grant of each application.
    async fn sign_in(&self, password: Secret) -> Option<[Held; 2]> {
        let (domain, cookie, verifier) =
            (self.domain, secret::new_browser_cookie(), Secret::readable::<64>());
        let (browser, form) = (cookie.digest(), random::id(domain.now()));
        let attempt = LoginAttempt {
            username: VICTIM.into(),
            password,
            client: None,
            browser: None,
            grant: None,
            is_only_step: true,
        };
        let verified =
            domain.check_password(&self.caller(HOME, Actor::Anonymous), attempt).await.ok()?;
        let (user, mut session, mut held) = (verified.user().id, None, Vec::new());
        for name in ["shop", "notes"] {
            let (client, grant): (ClientId, _) = (name.parse().ok()?, random::id(domain.now()));
            let request = AuthorizationRequest {
                redirect_uri: redirect_uri(name),
                scope: "openid profile offline_access".parse().ok()?,
                code_challenge: Some(Digest::of(verifier.expose())),
                ..AuthorizationRequest::default()
            };
            let (scopes, as_user) = (request.scope.clone(), || Actor::User(user));
            let asked = RequestAuthorization {
                grant,
                client: client.clone(),
                request: request.into(),
                personal: Arc::default(),
                browser,
                session,
            };
            self.run(HOME, session.map_or(Actor::Anonymous, |_| as_user()), asked).await?;
            if session.is_none() {
                let login = SignIn {
                    session: form,
                    verified: verified.clone(),
                    form,
                    grant: Some(grant),
                    browser: cookie.clone(),
                    has_browser: false,
                };
                session = Some(self.run(HOME, as_user(), login).await?.session);
            }
            self.run(HOME, as_user(), GiveConsent { user, client: client.clone(), scopes, grant })
                .await?;
            self.run(
                HOME,
                as_user(),
                ContinueAuthorization { grant, browser, session, answer: Some(Answer::Consented) },
            )
            .await?;
            let redeem = RedeemCode {
                grant,
                client: client.clone(),
                redirect_uri: redirect_uri(name),
                verifier: Some(verifier.clone()),
                terms: Terms::default(),
            };
            self.run(HOME, Actor::Client(client.clone()), redeem).await?;
            held.push((client, grant));
        }
        held.try_into().ok()
    }

    async fn refresh(
        &self,
        address: [u8; 4],
        (client, grant): &Held,
        generation: u32,
    ) -> Option<()> {
        let token = RefreshToken { grant: *grant, generation };
        let refresh = RotateRefreshToken {
            token,
            client: client.clone(),
            scopes: None,
            terms: Terms::default(),
        };
        self.run(address, Actor::Client(client.clone()), refresh).await.map(drop)
    }
}
