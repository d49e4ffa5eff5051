//! Annal: an OpenID Connect provider whose database is its audit log.
//!
//! Most people want the `annal` binary. This library runs the same server inside another program,
//! such as a test that needs to move the clock:
//!
//! ```no_run
//! # async fn run() -> Result<(), annal::Error> {
//! let flags = ["--data", "annal-data", "--listen", "127.0.0.1:0"];
//! let server = annal::Server::start(flags, annal::Clock::system()).await?;
//! println!("the default issuer is {}", server.url());
//! server.stop().await
//! # }
//! ```

mod api;
mod cli;
mod delivery;
mod demo;
mod detection;
mod evidence;
mod federation;
mod forward_auth;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzz;
mod http;
mod import;
mod maintenance;
mod oidc;
mod outbound;
mod pages;
mod reviews;
mod saml;
mod scim;
mod server;
mod setup;
mod signals;
mod tls;

use std::{
    fmt,
    net::SocketAddr,
    time::{Duration, SystemTime},
};

pub use cli::main;

// These three wrap the inner crates' types, so that nothing of those becomes public API.

/// A running server.
pub struct Server(server::Server);

impl Server {
    /// Starts a server with the flags of `annal serve`, and returns once it accepts requests.
    pub async fn start(
        flags: impl IntoIterator<Item = impl Into<String>>,
        clock: Clock,
    ) -> Result<Self, Error> {
        server::Server::start(flags, clock.0).await.map(Self).map_err(Error)
    }

    /// The public URL, which is also the default tenant's issuer.
    pub fn url(&self) -> &str {
        self.0.url()
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.0.address()
    }

    /// Takes no more connections, lets the requests under way finish, and closes the log.
    pub async fn stop(self) -> Result<(), Error> {
        self.0.stop().await.map_err(Error)
    }
}

/// The server's source of the current time.
#[derive(Clone)]
pub struct Clock(annal_system::Clock);

impl Clock {
    /// The operating system's clock.
    pub fn system() -> Self {
        Self(annal_system::Clock::system())
    }

    /// A clock that asks `now` for the time. Whenever that moves forward, so much time has passed.
    pub fn new(now: impl Fn() -> SystemTime + Send + Sync + 'static) -> Self {
        Self(annal_system::Clock::new(now))
    }

    /// A clock that can jump. `now` gives the date and time, and `elapsed` the time that has really
    /// passed since some fixed moment.
    pub fn with_monotonic(
        now: impl Fn() -> SystemTime + Send + Sync + 'static,
        elapsed: impl Fn() -> Duration + Send + Sync + 'static,
    ) -> Self {
        Self(annal_system::Clock::with_monotonic(now, elapsed))
    }
}

/// A failure to start, run or stop, as a plain message for the operator.
#[derive(Debug)]
pub struct Error(annal_system::Error);

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl std::error::Error for Error {}
