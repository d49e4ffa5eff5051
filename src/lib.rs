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
mod domain;
mod evidence;
mod forensics;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzz;
mod http;
mod import;
mod jose;
mod journal;
mod maintenance;
mod oidc;
mod outbound;
mod pages;
mod server;
mod setup;
mod store;
mod system;
mod tls;

pub use cli::main;
pub use server::Server;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub use server::population;
pub use system::{clock::Clock, error::Error};
