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
mod backchannel;
mod cli;
mod clock;
mod data_folder;
mod demo;
mod disk;
mod domain;
mod error;
mod evidence;
mod forensics;
#[cfg(any(test, feature = "fuzzing"))]
#[doc(hidden)]
pub mod fuzz;
mod harmless;
mod import;
mod jose;
mod journal;
mod limits;
mod mail;
mod master_keys;
mod oidc;
mod outbound;
mod pages;
mod priority;
mod private_file;
mod progress;
mod public_url;
mod random;
mod server;
mod setup;
mod stage;
mod store;
mod templates;
mod text_file;
mod tls;
mod transfer;
mod views;
mod web;

pub use cli::main;
pub use clock::Clock;
pub use error::Error;
pub use server::Server;
#[cfg(feature = "benchmarks")]
#[doc(hidden)]
pub use server::population;
