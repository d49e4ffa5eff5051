//! A deployment, made through the real commands on a clock that runs fast.
//!
//! People sign in to one of a few applications, which then refresh a few times. Some mistype first,
//! some sign out, and a service gets a token for each visit.

use std::{
    path::Path,
    sync::{
        Arc,
        atomic::{AtomicU64, Ordering},
    },
    time::{Duration, UNIX_EPOCH},
};

use annal::Server;
use futures_util::future::join_all;
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::{
    Outcome,
    population::{Population, Visit},
};

pub const APPLICATIONS: u32 = 8;
/// So many visits begin at one moment.
pub const WAVE: u32 = 500;
/// About how many records a visit leaves.
pub const RECORDS_PER_VISIT: u64 = 10;
const REFRESHES: usize = 3;
pub const REFUSED: &str = "a command was refused";
/// Of no password, and of the usual length.
const HASH: &str = "$argon2id$v=19$m=19456,t=2,p=1$AAAAAAAAAAAAAAAAAAAAAA$AAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAAA";

pub struct Deployment {
    pub population: Population,
    users: u32,
    /// Milliseconds since 1970.
    time: Arc<AtomicU64>,
    random: StdRng,
    /// The latest waves, whose applications are still refreshing.
    waves: Vec<Vec<Visit>>,
    /// The access token and the refresh token of the first refresh.
    pub first_tokens: Option<[String; 2]>,
}

impl Deployment {
    /// Opens the log in `folder`, or begins it, at a moment so long `ago`.
    pub async fn open(folder: &Path, ago: Duration) -> Outcome<Self> {
        Self::open_with_rules(folder, ago, "on").await
    }

    /// With the rules `off`, no pruning waits for them to read what is generated.
    pub async fn open_with_rules(folder: &Path, ago: Duration, rules: &str) -> Outcome<Self> {
        let time = Arc::new(AtomicU64::new((UNIX_EPOCH.elapsed()? - ago).as_millis().try_into()?));
        let shared = time.clone();
        let now = move || UNIX_EPOCH + Duration::from_millis(shared.load(Ordering::Relaxed));
        let [data, setup] =
            ["data", "setup.toml"].map(|name| folder.join(name).display().to_string());
        Server::start(
            [
                "--data",
                &data,
                "--apply",
                &setup,
                "--listen",
                "127.0.0.1:0",
                "--snapshot-after",
                "0",
                "--rules",
                rules,
            ],
            annal::Clock::new(now.clone()),
        )
        .await?
        .stop()
        .await?;
        Ok(Self {
            population: Population::open(data.as_ref(), annal_system::Clock::new(now)).await?,
            users: 0,
            time,
            random: StdRng::seed_from_u64(1),
            waves: Vec::new(),
            first_tokens: None,
        })
    }

    pub async fn add_users(&mut self, count: u32) -> Outcome<()> {
        while self.users < count {
            let end = count.min(self.users + WAVE);
            self.population.create_users(self.users..end, HASH).await.ok_or(REFUSED)?;
            self.users = end;
            self.pass(Duration::from_secs(1));
        }
        Ok(())
    }

    /// For a log that has its users already.
    pub fn know_users(&mut self, count: u32) {
        self.users = count;
    }

    /// Three waves, a minute apart, whose applications then stop refreshing.
    pub async fn burst(&mut self) -> Outcome<()> {
        for _ in 0..REFRESHES {
            self.wave().await?;
            self.pass(Duration::from_secs(60));
        }
        self.waves.clear();
        Ok(())
    }

    pub fn pass(&self, time: Duration) {
        self.time.fetch_add(time.as_millis() as u64, Ordering::Relaxed);
    }

    pub async fn sign_in(&self, people: impl Iterator<Item = u32>) -> Outcome<Vec<Visit>> {
        let one = async |number: u32| {
            self.population.sign_in(number, &format!("app{}", number % APPLICATIONS)).await
        };
        Ok(join_all(people.map(one)).await.into_iter().collect::<Option<_>>().ok_or(REFUSED)?)
    }

    /// Signs one user in from so many browsers, each with a grant of its own.
    pub async fn add_sessions(&self, username: &str, count: u32) -> Outcome<()> {
        for first in (0..count).step_by(WAVE as usize) {
            let wave = (first..count.min(first + WAVE))
                .map(|number| self.population.sign_in_as(username, number, "eddsa"));
            join_all(wave).await.into_iter().collect::<Option<Vec<_>>>().ok_or(REFUSED)?;
        }
        Ok(())
    }

    pub async fn wave(&mut self) -> Outcome<()> {
        let people: Vec<u32> = (0..WAVE).map(|_| self.random.random_range(0..self.users)).collect();
        let population = &self.population;
        let (mistakes, services, refreshes, new) = tokio::join!(
            join_all(people.iter().step_by(10).map(|number| population.mistype(*number))),
            join_all(people.iter().map(|_| population.client_credentials("api"))),
            join_all(self.waves.iter_mut().flatten().map(|visit| population.refresh(visit))),
            join_all(people.iter().map(async |number| {
                population.sign_in(*number, &format!("app{}", number % APPLICATIONS)).await
            })),
        );
        let refreshed = refreshes.into_iter().collect::<Option<Vec<_>>>().ok_or(REFUSED)?;
        self.first_tokens = self.first_tokens.take().or(refreshed.into_iter().next());
        self.waves.push(new.into_iter().collect::<Option<_>>().ok_or(REFUSED)?);
        let over = self.waves.drain(..self.waves.len().saturating_sub(REFRESHES)).flatten();
        let farewells = join_all(over.step_by(4).map(|visit| population.sign_out(visit))).await;
        Ok([mistakes, services, farewells]
            .concat()
            .into_iter()
            .collect::<Option<()>>()
            .ok_or(REFUSED)?)
    }
}
