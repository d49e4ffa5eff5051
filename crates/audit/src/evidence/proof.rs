//! Proofs of inclusion and of consistency.

use std::ops::Range;

use annal_events::{Checkpoint, Hash, Tree};
use annal_store::{PAGE, Store, StoreError};
use annal_system::{Error, progress::Progress};
use base64::{Engine, engine::general_purpose::STANDARD};
use parking_lot::RwLock;
use serde::{Deserialize, Serialize};

/// The hash of each subtree in `path`. Records after the tree's whole blocks are read again.
pub async fn hashes(
    store: &dyn Store,
    tree: &RwLock<Tree>,
    path: Vec<Range<u64>>,
) -> Result<Vec<Hash>, StoreError> {
    let mut hashes = Vec::new();
    for range in path {
        let (blocks, rest) = tree.read().known_part(range);
        hashes.push(Tree::subtree(
            blocks,
            store.read_each(rest.collect()).await?.iter().map(Tree::leaf_of_stored),
        ));
    }
    Ok(hashes)
}

/// The root of the log's first `size` records.
pub async fn root_at(
    store: &dyn Store,
    tree: &RwLock<Tree>,
    size: u64,
) -> Result<Hash, StoreError> {
    Ok(hashes(store, tree, std::iter::once(0..size).collect()).await?.pop().unwrap_or_default())
}

/// That the log at one size extends the log at an earlier one.
#[derive(Serialize, Deserialize)]
pub struct Consistency {
    pub from: u64,
    pub to: u64,
    /// In base64, in the order of RFC 6962 §2.1.2.
    pub hashes: Vec<String>,
}

impl Consistency {
    pub async fn prove(
        store: &dyn Store,
        tree: &RwLock<Tree>,
        from: u64,
        to: u64,
    ) -> Result<Self, StoreError> {
        let hashes = hashes(store, tree, Tree::consistency_path(from, to)).await?;
        Ok(Self { from, to, hashes: hashes.iter().map(|hash| STANDARD.encode(hash)).collect() })
    }

    pub fn joins(&self, old: &Checkpoint, new: &Checkpoint) -> bool {
        let hashes: Option<Vec<Hash>> =
            self.hashes.iter().map(|hash| STANDARD.decode(hash).ok()?.try_into().ok()).collect();
        hashes.is_some_and(|hashes| new.extends(old, &hashes))
    }
}

/// That one record is in the log that a checkpoint covers.
#[derive(Serialize)]
pub struct Inclusion {
    index: u64,
    pub record: String,
    hashes: Vec<String>,
    checkpoint: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub witnessed: Option<super::quorum::Witnessed>,
}

impl Inclusion {
    /// It needs no key, and hashes every record that the checkpoint covers.
    pub async fn prove(
        store: &dyn Store,
        checkpoint: Checkpoint,
        index: u64,
        progress: &Progress,
    ) -> Result<Self, Error> {
        if index >= checkpoint.size {
            return Err(Error::new(format!(
                "the checkpoint covers {} records, counted from 0, and so not record {index}",
                checkpoint.size
            )));
        }
        let tree = RwLock::new(Tree::default());
        loop {
            let size = tree.read().size();
            let lines = store.read(size, PAGE.min((checkpoint.size - size) as usize)).await?;
            if lines.is_empty() {
                break;
            }
            lines.iter().for_each(|line| tree.write().push(Tree::leaf_of_stored(line)));
            progress.report("Hashing", size, checkpoint.size)?;
        }
        if let Some(found) = super::contradiction(store, &tree, &checkpoint).await? {
            return Err(Error::new(found));
        }
        Ok(Self::within(store, &tree, &checkpoint, index).await?)
    }

    /// From a tree that is at hand.
    pub async fn within(
        store: &dyn Store,
        tree: &RwLock<Tree>,
        checkpoint: &Checkpoint,
        index: u64,
    ) -> Result<Self, StoreError> {
        let hashes = hashes(store, tree, Tree::inclusion_path(index, checkpoint.size)).await?;
        let record = store.read_each(vec![index]).await?.concat();
        Ok(Self {
            index,
            record,
            hashes: hashes.iter().map(|hash| STANDARD.encode(hash)).collect(),
            checkpoint: checkpoint.note.clone(),
            witnessed: None,
        })
    }

    /// In the format of c2sp.org/tlog-proof.
    pub fn to_text(&self) -> String {
        let hashes: String = self.hashes.iter().flat_map(|hash| [hash, "\n"]).collect();
        format!("c2sp.org/tlog-proof@v1\nindex {}\n{hashes}\n{}", self.index, self.checkpoint)
    }
}

/// The index, the hashes and the checkpoint's note of a proof in the format of c2sp.org/tlog-proof.
pub fn read_inclusion(text: &str) -> Option<(u64, Vec<Hash>, String)> {
    let mut lines = text.trim_start().lines().map(str::trim);
    lines.next().filter(|first| *first == "c2sp.org/tlog-proof@v1")?;
    let index = lines.next()?.strip_prefix("index ")?.parse().ok()?;
    let hashes = lines.by_ref().take_while(|line| !line.is_empty());
    let hashes =
        hashes.map(|hash| STANDARD.decode(hash).ok()?.try_into().ok()).collect::<Option<_>>()?;
    Some((index, hashes, lines.flat_map(|line| [line, "\n"]).collect()))
}
