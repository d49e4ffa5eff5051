//! Making sure that a synchronous standby has the records that a node acts on.
//!
//! PostgreSQL hides a commit until the standby has it, unless the wait is cut short: by
//! `pg_terminate_backend`, by `pg_cancel_backend`, or by a restart. The commit is then visible on
//! the primary and would be lost in a failover, and a reader cannot tell it from any other.
//!
//! So before a node uses records that it has not itself seen acknowledged, it commits a small write,
//! the barrier. The standby receives the write-ahead log in order, so once it has the barrier it has
//! those records too. Without a synchronous standby there is no barrier.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use super::{connection::Values, pool::Pool};
use crate::{StoreError, cluster::TIMEOUT};

/// Nodes spread over eight rows, so that they seldom wait for one another. While the standby is
/// away, at most one abandoned session waits on each row.
const BARRIER: &str = "
    INSERT INTO annal_slots VALUES ('barrier-' || pg_backend_pid() % 8, 1, '')
    ON CONFLICT (name) DO UPDATE SET revision = annal_slots.revision + 1
    RETURNING (SELECT coalesce(max(position) + 1, 0) FROM annal_records),
        (SELECT record FROM annal_records WHERE position = $1)
";

#[derive(Default)]
pub(super) struct Replication {
    /// Whether commits wait for a standby, as of the latest read.
    is_synchronous: AtomicBool,
    /// How many records the standby is known to have.
    confirmed: AtomicU64,
}

impl Replication {
    pub fn set_synchronous(&self, is_synchronous: bool) {
        self.is_synchronous.store(is_synchronous, Ordering::Relaxed);
    }

    /// Notes that a commit was acknowledged when the log had this size.
    pub fn note_commit(&self, size: u64) {
        self.confirmed.fetch_max(size, Ordering::Relaxed);
    }

    /// Returns once the standby has `lines`, which were just read from the index `from`.
    pub async fn confirm(
        &self,
        pool: &Pool,
        from: u64,
        lines: &[String],
    ) -> Result<(), StoreError> {
        let end = from + lines.len() as u64;
        let is_needed = self.is_synchronous.load(Ordering::Relaxed)
            && self.confirmed.load(Ordering::Relaxed) < end;
        let Some(last) = lines.last().filter(|_| is_needed) else { return Ok(()) };
        let values: Values = vec![Box::new((end - 1).cast_signed())];
        let rows = pool.query(TIMEOUT, BARRIER, values).await.map_err(|cause| match cause {
            StoreError::Failed(cause) => StoreError::Failed(format!(
                "its synchronous standby has not confirmed record {}: {cause}",
                end - 1
            )),
            other => other,
        })?;
        let row = rows.first().ok_or(StoreError::Foreign)?;
        let size = row.try_get::<_, i64>(0)?.cast_unsigned();
        // After a failover the barrier may have gone to another server. An archived record has no row.
        if size < end || row.try_get::<_, Option<&str>>(1)?.is_some_and(|stored| stored != last) {
            return Err(StoreError::Failed(format!("it lost record {} in a failover", end - 1)));
        }
        self.note_commit(size);
        Ok(())
    }
}
