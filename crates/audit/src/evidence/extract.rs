//! An export for one tenant's auditor, in which every other tenant's record is replaced by its hash.
//!
//! Such a hash says nothing of its record, which holds a MAC. The first record, which names the log's
//! key, is always there, and so are stubs and the records that account for them.

use annal_events::{Baseline, Hash, TenantId, Tree};
use annal_journal::Log;
use annal_store::baseline;
use annal_system::Error;
use base64::{Engine, engine::general_purpose::STANDARD};
use serde::Deserialize;

const START: &str = r#"{"withheld":""#;
const END: &str = r#""}"#;

/// The lines from the record `next` on, as many as one read gives, and how many they are.
pub async fn page(
    log: &Log,
    tenant: &TenantId,
    next: u64,
    size: u64,
) -> Result<(String, u64), Error> {
    let lines =
        baseline::lines(&*log.store, log.baseline().as_deref(), next..size, log.store.page())
            .await?;
    let mut text = String::new();
    for (index, line) in (next..).zip(&lines) {
        if index == 0 || is_of_pruning(line) || tenant_of(line).as_ref() == Some(tenant) {
            text.push_str(line);
        } else {
            text.extend([START, &STANDARD.encode(Tree::leaf(line)), END]);
        }
        text.push('\n');
    }
    Ok((text, lines.len() as u64))
}

pub(super) const PRUNING: &str = r#"{"type":"LogPruned","#;

fn is_of_pruning(line: &str) -> bool {
    line.starts_with(PRUNING) || Baseline::leaf_in_stub(line).is_some()
}

/// The leaf of the record that this line stands for, if it stands for one.
pub(super) fn withheld(line: &str) -> Option<Hash> {
    STANDARD.decode(line.strip_prefix(START)?.strip_suffix(END)?).ok()?.try_into().ok()
}

pub(super) fn tenant_of(line: &str) -> Option<TenantId> {
    #[derive(Deserialize)]
    struct Owner {
        tenant: TenantId,
    }
    serde_json::from_str::<Owner>(line).ok().map(|owner| owner.tenant)
}
