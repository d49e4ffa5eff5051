//! The flags with which a check demands cosignatures.

use std::time::Duration;

use annal_audit::evidence::{quorum::Quorum, verify::Note, witness::Witness};
use annal_events::Checkpoint;
use annal_system::Error;

use crate::{
    cli::{
        output::escape_line,
        remote::{fetch, http_client},
    },
    evidence::cosigning::WitnessAddress,
};

#[derive(clap::Args)]
pub(super) struct Demand {
    /// Demand the cosignature of the witness with this key; may be repeated
    #[arg(long, value_name = "'[URL] VKEY'")]
    witness: Vec<WitnessAddress>,
    /// How many of those must have cosigned [default: more than half]
    #[arg(long, value_name = "NUMBER", requires = "witness")]
    quorum: Option<usize>,
}

impl Demand {
    pub fn quorum(&self) -> Result<Option<Quorum>, Error> {
        Quorum::new(self.witness.iter().map(|own| own.key.clone()).collect(), self.quorum)
    }

    /// The latest checkpoint of this log at each witness whose URL was given. An operator cannot hold those back.
    pub async fn latest_at_witnesses(&self, origin: &str) -> Result<Vec<Note>, Error> {
        let mut notes = Vec::new();
        for (url, key) in self.witness.iter().filter_map(|own| Some((own.url.as_ref()?, &own.key)))
        {
            let request =
                http_client(url)?.get(format!("{url}{}/checkpoint", Witness::hash_of(origin)));
            let answer = fetch(request.timeout(Duration::from_secs(10)), 64 * 1024).await.ok();
            let found = answer
                .and_then(|(_, body)| Checkpoint::unverified(&String::from_utf8(body).ok()?).ok());
            match found.filter(|own| key.cosignature(own).is_some()) {
                Some(own) => notes
                    .push(Note { text: own.note, place: format!("the witness {}", key.name()) }),
                None => eprintln!(
                    "note: {} did not show its latest checkpoint, so only those at hand are checked",
                    escape_line(key.name())
                ),
            }
        }
        Ok(notes)
    }
}
