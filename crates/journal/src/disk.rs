//! Watching the disk that the embedded store is on, so that it never fills up without warning.

use std::{
    path::{Path, PathBuf},
    sync::atomic::Ordering,
};

use parking_lot::Mutex;
use schemars::JsonSchema;
use serde::Serialize;

use crate::Journal;

const MIB: u64 = 1024 * 1024;
/// By default the reserve is this, or a fiftieth of a small disk.
const RESERVE: u64 = 64 * MIB;
/// The disk is low when a tenth of it is left, or this much of a large one.
const LOW: u64 = 10 * 1024 * MIB;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum DiskState {
    Ok,
    Low,
    /// Only what ends or restricts access is recorded.
    Reserve,
}

pub struct Disk {
    /// With a store on another server, there is nothing here to watch.
    folder: Option<PathBuf>,
    reserve: Option<u64>,
    /// The free bytes and the state, as last measured.
    latest: Mutex<Option<(u64, DiskState)>>,
}

impl Disk {
    pub fn new(database: Option<&Path>, reserve_mib: Option<u64>) -> Self {
        let folder =
            database.and_then(|file| Some(std::path::absolute(file).ok()?.parent()?.to_owned()));
        Self {
            folder,
            reserve: reserve_mib.map(|mib| mib.saturating_mul(MIB)),
            latest: Mutex::default(),
        }
    }

    pub fn latest(&self) -> Option<(u64, DiskState)> {
        *self.latest.lock()
    }

    pub fn is_on_reserve(&self) -> bool {
        matches!(self.latest(), Some((_, DiskState::Reserve)))
    }

    /// Measures, tells the journal, and reports any change of state. It blocks.
    pub fn check(&self, journal: &Journal) {
        let Some(Ok(disk)) = self.folder.as_ref().map(rustix::fs::statvfs) else { return };
        let [free, total] =
            [disk.f_bavail, disk.f_blocks].map(|blocks| blocks.saturating_mul(disk.f_frsize));
        let before = self.latest().map_or(DiskState::Ok, |(_, state)| state);
        let (state, free_mib) = (state(free, total, self.reserve, before), free / MIB);
        *self.latest.lock() = Some((free, state));
        journal.is_on_reserve.store(state == DiskState::Reserve, Ordering::Relaxed);
        match state {
            _ if state == before => {}
            DiskState::Ok => tracing::info!(free_mib, "the disk has room again"),
            DiskState::Low => tracing::warn!(
                free_mib,
                "the disk is filling up; add space, or run `annal log archive`"
            ),
            DiskState::Reserve => tracing::error!(
                free_mib,
                "the disk is nearly full; logins and tokens are refused, and what is left is kept for revocations"
            ),
        }
    }
}

/// A state is left only with a tenth more room than it was entered at, so that it does not flap.
fn state(free: u64, total: u64, reserve: Option<u64>, before: DiskState) -> DiskState {
    let is_below = |mark: u64, was_below: bool| {
        free < mark.saturating_add(if was_below { mark / 10 } else { 0 })
    };
    let reserve = reserve.unwrap_or(RESERVE.min(total / 50));
    if is_below(reserve, before == DiskState::Reserve) {
        DiskState::Reserve
    } else if is_below(LOW.min(total / 10).max(reserve.saturating_mul(2)), before != DiskState::Ok)
    {
        DiskState::Low
    } else {
        DiskState::Ok
    }
}

#[cfg(test)]
mod tests {
    use super::{DiskState::*, *};

    #[test]
    fn the_marks_follow_the_size_of_the_disk() {
        for (free, total, before, expected) in [
            (11_000, 1_000_000, Ok, Ok),
            (10_000, 1_000_000, Ok, Low),
            (63, 1_000_000, Low, Reserve),
            (65, 1_000_000, Reserve, Reserve),
            (71, 1_000_000, Reserve, Low),
            (30, 200, Ok, Ok),
            (3, 200, Low, Reserve),
            // Some file systems report no size at all.
            (0, 0, Ok, Ok),
        ] {
            assert_eq!(state(free * MIB, total * MIB, None, before), expected, "{free} of {total}");
        }
        assert_eq!(state(MIB, 1000 * MIB, Some(0), Ok), Low);
    }
}
