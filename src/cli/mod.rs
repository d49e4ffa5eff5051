//! The command line.

mod log;
mod serve;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::{Error, server::ServeOptions};

/// An OpenID Connect provider whose database is its audit log
#[derive(Parser)]
#[command(name = "annal", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run the provider
    #[command(after_help = serve::EXAMPLES)]
    Serve(ServeOptions),
    /// Read the event log, whether or not a server is running
    #[command(subcommand)]
    Log(log::Command),
}

/// Runs the `annal` program with this process's arguments.
///
/// The exit code is 0 for success, 1 for a finding or a failure, and 2 for a wrong call.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    let runtime = tokio::runtime::Builder::new_multi_thread().enable_all().build();
    match runtime.map_err(Error::new).and_then(|runtime| runtime.block_on(run(command))) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(error.exit_code())
        }
    }
}

async fn run(command: Command) -> Result<(), Error> {
    match command {
        Command::Serve(options) => serve::run(options).await,
        Command::Log(command) => log::run(command).await,
    }
}
