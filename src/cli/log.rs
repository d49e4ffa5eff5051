//! `annal log`.

use std::io::{self, BufWriter, Write};

use clap::Subcommand;

use crate::{Error, data_folder::DataFolder, store::PAGE};

#[derive(Subcommand)]
pub enum Command {
    /// Print every record, one line of JSON each, exactly as stored; personal data stays sealed
    #[command(after_help = "Example:\n  annal log export --data /var/lib/annal > log.jsonl")]
    Export {
        #[command(flatten)]
        folder: DataFolder,
        /// Accepted as on every command; the records are JSON either way
        #[arg(long)]
        json: bool,
    },
}

pub async fn run(Command::Export { folder, .. }: Command) -> Result<(), Error> {
    let (store, mut out) = (folder.open_to_read()?, BufWriter::new(io::stdout()));
    let mut next = 0;
    loop {
        let records = store.read(next, PAGE).await?;
        if records.is_empty() {
            return out.flush().map_err(Error::output);
        }
        records.iter().try_for_each(|record| writeln!(out, "{record}")).map_err(Error::output)?;
        next += records.len() as u64;
    }
}
