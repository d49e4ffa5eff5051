//! Going on from a data folder that an earlier release wrote.

mod import;
mod level;
mod starting;

use serde_json::Value;

use crate::support::{Folder, Provider};

macro_rules! released {
    ($($name:literal),+) => {
        [$(($name.to_owned(), include_bytes!(concat!("level-1/", $name)).to_vec())),+]
    };
}

fn issued() -> Value {
    serde_json::from_str(include_str!("level-1/issued.json")).unwrap()
}

fn old_folder() -> Folder {
    let files = released!("annal.db", "checkpoint", "master.key", "operator.key");
    Folder::with_files(include_str!("level-1/setup.toml"), &files)
}

/// Just after the earlier release stopped.
async fn carry_on(folder: Folder) -> Provider {
    Provider::starting_at(folder, issued()["stopped_at"].as_u64().unwrap()).await
}
