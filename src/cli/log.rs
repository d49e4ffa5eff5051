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
        match records
            .iter()
            .try_for_each(|record| writeln!(out, "{record}"))
            .and_then(|()| out.flush())
        {
            // The reader, such as `head`, has all that it wants.
            Err(cause) if cause.kind() == io::ErrorKind::BrokenPipe => return Ok(()),
            Err(cause) => return Err(Error::new(format!("cannot write the export: {cause}"))),
            Ok(())
                if records.len() < PAGE
                    && store.read(next + records.len() as u64, 1).await?.is_empty() =>
            {
                return Ok(());
            }
            Ok(()) => next += records.len() as u64,
        }
    }
}
