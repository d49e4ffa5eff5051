//! `annal serve`.

use std::io::{self, IsTerminal, Write};

use annal_system::{Clock, Error};
use serde_json::json;
use tokio::signal::unix::{SignalKind, signal};
use tracing_subscriber::{filter::Targets, prelude::*};

use crate::server::{ServeOptions, Server};

pub const EXAMPLES: &str = "\
Examples:
  annal serve --demo
  annal serve --data /var/lib/annal --apply setup.toml
  annal serve --url https://id.example.org --trusted-proxy 127.0.0.1";

pub async fn run(options: ServeOptions) -> Result<(), Error> {
    let logs = tracing_subscriber::fmt()
        .with_writer(io::stderr)
        .with_target(false)
        .with_max_level(options.log_level);
    // Libraries' own lines may quote what a caller sent.
    let ours = Targets::new().with_target(env!("CARGO_CRATE_NAME"), options.log_level);
    if options.logs_json(io::stderr().is_terminal()) {
        logs.json().flatten_event(true).finish().with(ours).init();
    } else {
        logs.finish().with(ours).init();
    }
    let mut terminate = signal(SignalKind::terminate()).map_err(Error::new)?;
    let mut interrupt = signal(SignalKind::interrupt()).map_err(Error::new)?;
    let mut told_to_stop = std::pin::pin!(async {
        tokio::select! {
            _ = terminate.recv() => {}
            _ = interrupt.recv() => {}
        }
    });

    let as_json = options.json;
    let server = tokio::select! {
        server = Server::with_options(options, Clock::system()) => server?,
        () = &mut told_to_stop => return Ok(()),
    };
    // Nobody may be reading standard output, and that is no reason to stop serving.
    let _unread = writeln!(io::stdout(), "{}", greeting(&server, as_json));
    tokio::select! {
        () = told_to_stop => {}
        () = server.failed() => {}
    }
    server.stop().await
}

fn greeting(server: &Server, as_json: bool) -> String {
    match server.invitation() {
        demo if as_json => {
            json!({ "url": server.url(), "address": server.address(), "mtls_address": server.mtls_address, "metrics_address": server.metrics_address, "demo": demo }).to_string()
        }
        None => format!("Annal is running at {}", server.url()),
        Some(demo) => format!(
            "\nAnnal is running. Try it:\n\n  Solve an incident:  {}\n  Watch a sign-in:    {}\n\n  Username:  {}\n  Password:  {}\n\nSomeone should not have had the ledger. Find out who, and why, in a second terminal:\n\n  {}\n\nThe password is new at each start. Ctrl-C stops the server.",
            demo.console, demo.url,
            demo.username,
            demo.password.expose(),
            demo.commands.join("\n  ")
        ),
    }
}
