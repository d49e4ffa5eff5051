//! The tables, and the row that says which log they hold.

use annal_events::{FORMAT, LogId};

use super::pool::Pool;
use crate::{StoreError, cluster::TIMEOUT};

/// One transaction. `IF NOT EXISTS` alone can fail when two nodes run it at once.
const SCHEMA: &str = "
    SELECT pg_advisory_xact_lock(1097756268, 0);
    CREATE TABLE IF NOT EXISTS annal_log (
        id text NOT NULL, format integer NOT NULL, only_row boolean PRIMARY KEY DEFAULT true CHECK (only_row));
    CREATE TABLE IF NOT EXISTS annal_records (
        position bigint PRIMARY KEY CHECK (position >= 0), record text NOT NULL);
    CREATE TABLE IF NOT EXISTS annal_segments (number bigint PRIMARY KEY, records bytea NOT NULL);
    CREATE TABLE IF NOT EXISTS annal_vault (name text PRIMARY KEY, wrapped bytea);
    ALTER TABLE annal_vault ALTER wrapped SET STATISTICS 0;
    CREATE TABLE IF NOT EXISTS annal_slots (name text PRIMARY KEY, revision bigint NOT NULL, value text NOT NULL);
";

const SURVEY: &str = "SELECT to_regclass('annal_slots') IS NOT NULL,
    current_setting('server_encoding') = 'UTF8', current_setting('fsync') = 'on'";

/// Makes the tables unless they are there, so that a role which may not make any gets by.
pub(super) async fn make_tables(pool: &Pool) -> Result<(), StoreError> {
    let unfit = |why: &str| Err(StoreError::Failed(why.into()));
    match survey(pool).await? {
        (_, false, _) => unfit("the database's encoding must be UTF8"),
        (.., false) => unfit("its fsync is off, so a commit would not be durable"),
        (true, ..) => Ok(()),
        (false, ..) => {
            pool.execute(None, SCHEMA).await.map(drop).or_else(|cause| {
                unfit(&format!("its tables are missing; make them with `annal store init`, as a role that may ({cause})"))
            })
        }
    }
}

async fn survey(pool: &Pool) -> Result<(bool, bool, bool), StoreError> {
    let rows = pool.query(TIMEOUT, SURVEY, Vec::new()).await?;
    let row = rows.first().ok_or(StoreError::Foreign)?;
    Ok((row.try_get(0)?, row.try_get(1)?, row.try_get(2)?))
}

/// The log's id. Of nodes that bring one at the same time, the first wins.
pub(super) async fn identify(pool: &Pool, new_log: Option<LogId>) -> Result<LogId, StoreError> {
    match new_log {
        Some(log) => {
            make_tables(pool).await?;
            let claim = "INSERT INTO annal_log VALUES ($1, $2) ON CONFLICT DO NOTHING";
            pool.query(
                TIMEOUT,
                claim,
                vec![Box::new(log.to_string()), Box::new(FORMAT.cast_signed())],
            )
            .await?;
        }
        None if !survey(pool).await?.0 => return Err(StoreError::Absent),
        None => {}
    }
    let rows = pool.query(TIMEOUT, "SELECT id, format FROM annal_log", Vec::new()).await?;
    let row = rows.first().ok_or(StoreError::Absent)?;
    match row.try_get::<_, i32>(1)?.cast_unsigned() {
        format if format > FORMAT => Err(StoreError::Newer(format)),
        _ => row.try_get::<_, &str>(0)?.parse().map_err(|_| StoreError::Foreign),
    }
}
