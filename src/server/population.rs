//! A generated deployment, for the benchmarks. Every record comes from a real command.

use std::{ops::Range, sync::Arc};

use annal_events::{
    Actor, ClientId, LoginFault, PasswordHash, RequestOrigin, Scopes, SessionEnd, TenantId, UserId,
};
use annal_projections::{LoginName, User};
use clap::Parser;
use serde_json::json;

use super::{ServeOptions, bootstrap::Offline};
use crate::{
    Clock, Error,
    domain::{
        audit::RecordFailedLogin,
        grant::{GrantClientCredentials, TokenRequest},
        login::{Authentication, session::EndSession},
        simulation::{SimulatedBrowser, SimulatedCaller, SimulatedGrant},
        user::create::CreateUser,
    },
    system::random,
};

const BROWSER: &str = "Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36";
const LIBRARY: &str = "openid-client/v6.9.1";

/// The log in a data folder, opened without a server. Its tenant and clients must be there.
pub struct Population {
    offline: Offline,
    scope: Scopes,
}

/// A person who has signed in to an application.
pub struct Visit {
    visitor: SimulatedBrowser,
    held: SimulatedGrant,
    number: u32,
    generation: u32,
}

impl Population {
    pub async fn open(data: &str, clock: Clock) -> Result<Self, Error> {
        let options =
            ServeOptions::try_parse_from(["serve", "--data", data]).map_err(Error::usage)?;
        let scope = "openid profile email".parse().map_err(Error::new)?;
        Ok(Self { offline: Offline::open(&options.folder, clock).await?, scope })
    }

    pub async fn close(self) -> Result<(), Error> {
        self.offline.close().await
    }

    pub fn records(&self) -> u64 {
        self.offline.journal.size()
    }

    /// How many sessions and grants are live.
    pub fn live(&self) -> (usize, usize) {
        let (state, now) = (self.offline.domain.state(), self.offline.domain.now());
        state.tenant_states().fold((0, 0), |(sessions, grants), tenant_state| {
            (
                sessions
                    + tenant_state
                        .sessions()
                        .filter(|it| tenant_state.is_session_live(it, now))
                        .count(),
                grants
                    + tenant_state
                        .grants()
                        .filter(|it| tenant_state.is_grant_live(it, now))
                        .count(),
            )
        })
    }

    /// From the range that is kept for benchmarks (RFC 2544).
    fn player(&self, number: u32, agent: &str) -> SimulatedCaller {
        let source = RequestOrigin {
            address: (0xc612_0000 | (number % 0x2_0000)).to_be_bytes().into(),
            user_agent: Some(agent.into()),
        };
        SimulatedCaller {
            domain: self.offline.domain.clone(),
            tenant: TenantId::default(),
            source: Arc::new(source),
        }
    }

    /// Each has names, an address, a role and a password hash of the usual length.
    pub async fn create_users(&self, numbers: Range<u32>, hash: &str) -> Option<()> {
        let player = self.player(0, LIBRARY);
        let create = |number| {
            let (given, family) = (format!("Given{}", number % 1000), format!("Family{number}"));
            let profile = json!({ "username": format!("user{number}"), "name": format!("{given} {family}"), "given_name": given, "family_name": family, "email": format!("user{number}@example.com"), "email_verified": true, "roles": ["member"] });
            player.run(
                Actor::Operator,
                CreateUser {
                    password: Some(PasswordHash(hash.into())),
                    ..CreateUser::new(random::id(player.domain.now()), profile)
                },
            )
        };
        futures_util::future::join_all(numbers.map(create)).await.into_iter().collect()
    }

    fn user(&self, number: u32) -> Option<annal_projections::Versioned<User>> {
        self.offline
            .domain
            .tenant_state(&TenantId::default())
            .ok()?
            .user_named(&LoginName::new(&format!("user{number}")))
            .cloned()
    }

    pub async fn sign_in(&self, number: u32, client: &str) -> Option<Visit> {
        let mut visitor = SimulatedBrowser::new(Authentication::unchecked(self.user(number)?));
        let held = self
            .player(number, BROWSER)
            .authorize(&mut visitor, &client.parse().ok()?, &self.scope, &self.player(0, LIBRARY))
            .await?;
        Some(Visit { visitor, held, number, generation: 1 })
    }

    /// Another grant in the same session.
    pub async fn authorize(&self, visit: &mut Visit, client: &str) -> Option<()> {
        self.player(visit.number, BROWSER)
            .authorize(
                &mut visit.visitor,
                &client.parse().ok()?,
                &self.scope,
                &self.player(0, LIBRARY),
            )
            .await
            .map(drop)
    }

    /// Returns the new access token and refresh token.
    pub async fn refresh(&self, visit: &mut Visit) -> Option<[String; 2]> {
        let tokens = self.player(0, LIBRARY).refresh(&visit.held, visit.generation).await?;
        visit.generation += 1;
        Some([tokens.access_token, tokens.refresh_token?].map(|token| token.expose().to_owned()))
    }

    pub async fn sign_out(&self, visit: Visit) -> Option<()> {
        let end = EndSession {
            session: visit.visitor.session?,
            reason: SessionEnd::Logout,
            client: None,
        };
        self.player(visit.number, BROWSER).run(Actor::User(visit.visitor.user()), end).await
    }

    pub async fn mistype(&self, number: u32) -> Option<()> {
        let (player, user): (_, UserId) = (self.player(number, BROWSER), self.user(number)?.id);
        let failed = RecordFailedLogin {
            id: random::id(player.domain.now()),
            reason: LoginFault::WrongPassword,
            user: Some(user),
            client: None,
            known_browser: false,
            grant: None,
            typed: format!("user{number}"),
        };
        player.run(Actor::Anonymous, failed).await
    }

    pub async fn client_credentials(&self, client: &str) -> Option<()> {
        let (player, id): (_, ClientId) = (self.player(0, LIBRARY), client.parse().ok()?);
        let client = player.domain.tenant_state(&player.tenant).ok()?.client(client)?.clone();
        let command = GrantClientCredentials {
            grant: random::id(player.domain.now()),
            client,
            scopes: None,
            terms: TokenRequest::default(),
        };
        player.run(Actor::Client(id), command).await.map(drop)
    }
}
