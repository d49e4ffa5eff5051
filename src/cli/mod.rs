//! The command line.

mod admin;
mod forensics;
mod maintenance;
mod output;
mod prompt;
mod remote;
mod serve;

use std::process::ExitCode;

use annal_system::{Error, ErrorKind, priority};
use clap::{CommandFactory, Parser, Subcommand};

use crate::server::ServeOptions;

/// An OpenID Connect provider whose database is its audit log
#[derive(Parser)]
#[command(name = "annal", version, after_help = EXAMPLES)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXAMPLES: &str = "\
Examples:
  annal serve --demo
  annal apply setup.toml --dry-run
  annal user list --tenant acme
  annal timeline --user ines --since '2h ago'

Exit codes: 0 for success, 1 for a finding or a failure, 2 for a wrong call or a pruned time.";

#[derive(Subcommand)]
enum Command {
    /// Run the provider
    #[command(after_help = serve::EXAMPLES)]
    Serve(Box<ServeOptions>),
    #[command(flatten)]
    Manage(Box<admin::Command>),
    #[command(flatten)]
    Investigate(Box<forensics::Command>),
    #[command(flatten)]
    Operate(Box<maintenance::Command>),
    /// Print a script that completes these commands in a shell
    #[command(
        after_help = "Example:\n  annal completions bash > ~/.local/share/bash-completion/completions/annal"
    )]
    Completions { shell: clap_complete::Shell },
}

/// Runs the `annal` program with this process's arguments.
///
/// The exit code is 0 for success, 1 for a finding or a failure, and 2 for a wrong call or a pruned time.
pub fn main() -> ExitCode {
    let command = Cli::parse().command;
    let mut runtime = match command {
        Command::Serve(_) => tokio::runtime::Builder::new_multi_thread(),
        _ => {
            priority::lower();
            tokio::runtime::Builder::new_current_thread()
        }
    };
    let Err(error) = runtime
        .enable_all()
        .build()
        .map_err(Error::new)
        .and_then(|runtime| runtime.block_on(run(command)))
    else {
        return ExitCode::SUCCESS;
    };
    match error.kind() {
        ErrorKind::OutputClosed => return ExitCode::SUCCESS,
        ErrorKind::Finding => {}
        ErrorKind::Busy
        | ErrorKind::Failure
        | ErrorKind::NotFound
        | ErrorKind::Pruned
        | ErrorKind::Usage => {
            eprintln!("error: {}", output::escape_lines(&error.to_string()))
        }
    }
    // To `access why`, 1 means "kept out", which a question about a pruned time must not seem to say.
    ExitCode::from(if matches!(error.kind(), ErrorKind::Usage | ErrorKind::Pruned) { 2 } else { 1 })
}

async fn run(command: Command) -> Result<(), Error> {
    match command {
        Command::Serve(options) => serve::run(*options).await,
        Command::Manage(command) => admin::run(*command).await,
        Command::Investigate(command) => forensics::run(*command).await,
        Command::Operate(command) => maintenance::run(*command).await,
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Cli::command(), "annal", &mut script);
            output::print(String::from_utf8_lossy(&script))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn help_texts(command: &clap::Command) -> Vec<String> {
        let own = command.get_after_help().map(ToString::to_string);
        own.into_iter().chain(command.get_subcommands().flat_map(help_texts)).collect()
    }

    #[test]
    fn every_command_has_examples_and_each_is_a_valid_call() {
        let cli = Cli::command();
        cli.clone().debug_assert();
        cli.get_subcommands().for_each(|command| {
            assert!(!help_texts(command).is_empty(), "{command} has no example")
        });
        for text in help_texts(&cli) {
            for example in text.lines().filter_map(|line| line.strip_prefix("  ")) {
                let call = &example[example.find("annal ").unwrap()..];
                let words = shell_words::split(call.split(['>', '<', '|']).next().unwrap());
                assert!(Cli::try_parse_from(words.unwrap()).is_ok(), "{example}");
            }
        }
    }
}
