//! Keeping wrapped keys out of the planner's statistics.
//!
//! `ANALYZE` copies a sample of each column into `pg_statistic`, where a key would outlive its
//! erasure. New tables have that turned off, and tables from before Annal did so are mended here.

use super::pool::Pool;
use crate::{StoreError, cluster::TIMEOUT};

const IS_SAMPLED: &str = "
    SELECT attstattarget IS DISTINCT FROM 0 OR EXISTS (
        SELECT FROM pg_stats WHERE (schemaname, tablename, pg_stats.attname) = (nspname, relname, 'wrapped'))
    FROM pg_attribute JOIN pg_class ON pg_class.oid = attrelid JOIN pg_namespace ON pg_namespace.oid = relnamespace
    WHERE attrelid = 'annal_vault'::regclass AND pg_attribute.attname = 'wrapped'
";

/// Giving a column the type that it has rewrites nothing, and is the only way for a role other than
/// the superuser to delete the column's statistics. Appends wait behind the lock, so it is short.
const STOP_SAMPLING: &str = "
    BEGIN;
    SET LOCAL lock_timeout = '1s';
    ALTER TABLE annal_vault ALTER wrapped TYPE bytea;
    ALTER TABLE annal_vault ALTER wrapped SET STATISTICS 0;
    COMMIT
";

/// Deletes the sample of keys, if there is one, and keeps `ANALYZE` from taking another.
pub(super) async fn exclude_keys(pool: &Pool) -> Result<(), StoreError> {
    let rows = pool.query(TIMEOUT, IS_SAMPLED, Vec::new()).await?;
    if !rows.first().ok_or(StoreError::Foreign)?.try_get::<_, bool>(0)? {
        return Ok(());
    }
    pool.execute(None, STOP_SAMPLING).await.map(drop).map_err(|cause| {
        StoreError::Failed(format!(
            "ANALYZE copies its wrapped keys into pg_statistic, where they outlive an erasure; run \
             `annal store init` as the tables' owner ({cause})"
        ))
    })?;
    // The deleted sample is still in the catalog's file. The manual's step after an erasure removes
    // it too, so a failure here, or a role that does not own the database, loses nothing.
    let _left_to_the_operator = pool.execute(None, "VACUUM FULL pg_catalog.pg_statistic").await;
    Ok(())
}
