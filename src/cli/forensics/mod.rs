//! The commands that read the store itself, whether or not a server is running. Those that add to
//! the log go through the server if there is one, and only `impact --revoke` needs it.

mod access;
mod archive;
mod demand;
mod events;
mod impact;
mod log;
mod prune;
mod remote_events;
mod replay;
mod signed;
mod verify;
mod watch;
mod witness;
mod writer;

use std::sync::Arc;

use annal_audit::forensics::LogReader;
use annal_journal::Log;
use annal_system::{Clock, Error};
use clap::Subcommand;

use super::output::{self, Output};
use crate::maintenance::data_folder::DataFolder;

/// Beyond this many records without an index, a person is told how to make one.
const SLOW_WITHOUT_INDEX: u64 = 500_000;

/// Where the log is, and how to print.
#[derive(clap::Args)]
#[command(next_help_heading = "Store and output")]
pub struct StoreArgs {
    #[command(flatten)]
    pub(super) folder: DataFolder,
    #[command(flatten)]
    pub(super) output: Output,
}

#[derive(Subcommand)]
pub enum Command {
    /// Export, search, follow, verify, archive and prune the event log
    #[command(after_help = log::EXAMPLES)]
    Log(log::Options),
    /// Say where a code, token or API key came from, and what became of it
    #[command(after_help = replay::EXPLAIN_EXAMPLES)]
    Explain(replay::Explain),
    /// Show users, clients, consents, keys, sessions and grants as they were
    #[command(after_help = replay::REPLAY_EXAMPLES)]
    Replay(replay::Replay),
    /// Show each change between two moments, with who made it and from where
    #[command(after_help = replay::DIFF_EXAMPLES)]
    Diff(replay::Diff),
    /// List the events of a user, client, login session, grant or address
    #[command(after_help = events::TIMELINE_EXAMPLES)]
    Timeline(events::Timeline),
    /// List what was issued to a user, client, address or key, and what is still live
    #[command(after_help = impact::EXAMPLES)]
    Impact(impact::Options),
    /// Say who may use a client, now or at any moment, and why; sign and verify such a list
    #[command(after_help = access::EXAMPLES)]
    Access(access::Options),
}

pub async fn run(command: Command) -> Result<(), Error> {
    match command {
        Command::Log(options) => options.run().await,
        Command::Explain(options) => options.run().await,
        Command::Replay(options) => options.run().await,
        Command::Diff(options) => options.run().await,
        Command::Timeline(options) => options.run().await,
        Command::Impact(options) => options.run().await,
        Command::Access(options) => options.run().await,
    }
}

/// Says what an answer may lack, apart from the answer itself.
fn tell(note: Option<&str>) {
    note.into_iter().for_each(|note| eprintln!("note: {}", output::escape_line(note)));
}

impl StoreArgs {
    async fn log(&self) -> Result<Log, Error> {
        Ok(Log::open(self.folder.open_to_read().await?, self.folder.master_keys(false)?).await?)
    }

    async fn reader(&self) -> Result<LogReader, Error> {
        let (log, file) = (Arc::new(self.log().await?), self.folder.index_file());
        let reader =
            LogReader::open(log, &file, Clock::system().now(), output::long_work()).await?;
        if reader.unindexed() > SLOW_WITHOUT_INDEX {
            eprintln!(
                "note: {} records had to be indexed first; `annal log reindex` keeps the index",
                reader.unindexed()
            );
        }
        Ok(reader)
    }
}
