//! The limit of each kind of work on one core, from its bare parts.

use std::{env, hint::black_box, path::Path, time::Instant};

use aws_lc_rs::{
    rand::SystemRandom,
    rsa,
    signature::{Ed25519KeyPair, RSA_PKCS1_SHA256},
};
use axum::{Router, body::Body, extract::Request, routing::post};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::TokioIo;
use tower::ServiceExt;

use crate::{
    Outcome, load, measure,
    servers::{ONE_CORE, Server},
    work::Work,
};

/// The argument with which this program is the bare server.
pub const BARE_SERVER: &str = "bare-server";

/// In microseconds.
pub struct Parts {
    ed25519: f64,
    rsa: f64,
    request: f64,
    /// One record's share of the CPU time of a commit of 64.
    record: f64,
}

pub fn microseconds(runs: u32, mut work: impl FnMut() -> Outcome<()>) -> Outcome<f64> {
    let start = Instant::now();
    (0..runs).try_for_each(|_| work())?;
    Ok(start.elapsed().as_secs_f64() * 1e6 / f64::from(runs))
}

impl Parts {
    pub async fn measure(folder: &Path) -> Outcome<Self> {
        let (message, edwards) = ([b'x'; 500], Ed25519KeyPair::generate()?);
        let ed25519 =
            microseconds(20_000, || Ok(_ = black_box(edwards.sign(black_box(&message)))))?;
        let key = rsa::KeyPair::generate(rsa::KeySize::Rsa2048)?;
        let rsa = microseconds(1000, || {
            Ok(key.sign(&RSA_PKCS1_SHA256, &SystemRandom::new(), &message, &mut [0; 256])?)
        })?;

        // The database and the server have Annal's settings.
        let mut database = rusqlite::Connection::open(folder.join("bare.db"))?;
        database.execute_batch("PRAGMA page_size = 16384; PRAGMA wal_autocheckpoint = 256; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE records (position INTEGER PRIMARY KEY, record TEXT)")?;
        let line = "x".repeat(900);
        let commit = measure::mean(2000, || {
            let transaction = database.transaction()?;
            for _ in 0..64 {
                transaction
                    .prepare_cached("INSERT INTO records VALUES (NULL, ?)")?
                    .execute([&line])?;
            }
            transaction.commit()?;
            Ok(None)
        })?;

        let bare = [Server::start(
            folder,
            ONE_CORE,
            &[&env::current_exe()?.to_string_lossy(), BARE_SERVER],
        )?];
        let request = load::measure(&bare, &mut load::workers(&bare), Work::Bare).await?;
        println!(
            "The parts, in µs: Ed25519 {ed25519:.0}, RS256 {rsa:.0}, a bare axum POST {:.0} (this load reaches {:.0} a second), a commit of 64 records {:.0} ({:.0} with its sync)",
            request.cpu,
            request.rate,
            commit.cpu * 1e6,
            commit.wall * 1e6
        );
        Ok(Self { ed25519, rsa, request: request.cpu, record: commit.cpu * 1e6 / 64.0 })
    }

    /// Operations a second.
    pub fn limit(&self, work: Work) -> f64 {
        let (signing, requests, records) = match work {
            Work::ClientCredentials | Work::Exchange => (self.ed25519, 1.0, 1.0),
            Work::Refresh | Work::RefreshUnderRule => (2.0 * self.ed25519, 1.0, 1.0),
            Work::AuthorizeAndRedeem | Work::PasswordLogin => (2.0 * self.ed25519, 2.0, 3.0),
            Work::RefreshWithRsa | Work::RefreshUnderRuleWithRsa => (2.0 * self.rsa, 1.0, 1.0),
            Work::OpaqueRefreshWithRsa => (self.rsa, 1.0, 1.0),
            Work::Introspection | Work::Proxy(_) | Work::Bare => (0.0, 1.0, 0.0),
        };
        1e6 / (signing + requests * self.request + records * self.record)
    }
}

pub async fn serve() -> Outcome<()> {
    let (listener, router) = (
        tokio::net::TcpListener::bind("127.0.0.1:0").await?,
        Router::new().route("/", post(async |_body: String| "{}")),
    );
    println!("{}", serde_json::json!({ "address": listener.local_addr()? }));
    loop {
        let ((stream, _), router) = (listener.accept().await?, router.clone());
        stream.set_nodelay(true)?;
        let service = service_fn(move |request: Request<Incoming>| {
            router.clone().oneshot(request.map(Body::new))
        });
        tokio::spawn(
            http1::Builder::new().writev(false).serve_connection(TokioIo::new(stream), service),
        );
    }
}
