//! The log in PostgreSQL, for any number of nodes.

mod connection;
mod endpoint;
mod hosts;
mod listener;
mod pool;
mod pooler;
mod replication;
mod schema;
mod segments;
mod settings;
mod statistics;
#[cfg(test)]
mod tests;
mod tls;

use std::{error::Error as _, sync::Arc};

use annal_events::LogId;
use async_trait::async_trait;
use connection::Values;
use parking_lot::Mutex;
use pool::{Pool, Pooled};
use replication::Replication;
pub use settings::Settings;
use tokio::sync::watch;
use tokio_postgres::{Error, Row, config::TargetSessionAttrs, error::SqlState};

use crate::{
    Batch, ClusterStore, Segmented, Slot, Store, StoreError, WrappedKey,
    cluster::{self, LONG_TIMEOUT, TIMEOUT},
    segment,
};

/// One statement, so that a node which freezes holds nothing. Its snapshot is from before the lock:
/// if another append came in between, the primary key refuses this one.
const APPEND: &str = "
    WITH turn AS (SELECT pg_advisory_xact_lock(1097756268, 1)),
    fits AS (SELECT FROM turn WHERE (SELECT coalesce(max(position) + 1, 0) FROM annal_records) = $1::bigint),
    records AS (INSERT INTO annal_records
        SELECT $1 + place - 1, record FROM fits, unnest($2::text[]) WITH ORDINALITY AS new (record, place)),
    keys AS (INSERT INTO annal_vault
        SELECT name, wrapped FROM fits, unnest($3::text[], $4::bytea[]) AS new (name, wrapped)),
    destroyed AS (UPDATE annal_vault SET wrapped = NULL FROM fits WHERE name = ANY($5::text[]))
    SELECT pg_notify('annal', ($1 + cardinality($2))::text) FROM fits
";
const TAKE_TURN: &str = "BEGIN; SELECT pg_advisory_xact_lock(1097756268, 1)";

pub struct Postgres {
    log: LogId,
    pool: Pool,
    /// A command that only reads has none, since it acknowledges nothing and may not write.
    replication: Option<Replication>,
    /// A connection whose open transaction holds the lock.
    turn: Mutex<Option<Pooled>>,
}

/// The server's details are left out, since they may quote a row.
fn describe(error: &Error) -> String {
    match (error.as_db_error(), error.source()) {
        (Some(refusal), _) => refusal.message().into(),
        (None, Some(cause)) => format!("{error}: {cause}"),
        (None, None) => error.to_string(),
    }
}

impl From<Error> for StoreError {
    fn from(error: Error) -> Self {
        match error.code() {
            Some(&SqlState::UNIQUE_VIOLATION) => Self::Conflict,
            Some(&SqlState::UNDEFINED_PSTATEMENT | &SqlState::DUPLICATE_PSTATEMENT) => {
                Self::Failed(format!("{}: {}", describe(&error), pooler::ADVICE))
            }
            _ => Self::Failed(describe(&error)),
        }
    }
}

/// A pool that never connects to a standby.
async fn writing_pool(settings: &Settings) -> Result<Pool, StoreError> {
    let mut settings = settings.clone();
    settings.config.target_session_attrs(TargetSessionAttrs::ReadWrite);
    let pool = Pool::new(settings)?;
    pooler::require_own_sessions(&pool).await?;
    Ok(pool)
}

impl Postgres {
    /// With a `new_log`, it is opened for writing.
    pub async fn open(settings: &Settings, new_log: Option<LogId>) -> Result<Self, StoreError> {
        let pool = match new_log {
            Some(_) => writing_pool(settings).await?,
            None => Pool::new(settings.clone())?,
        };
        let log = schema::identify(&pool, new_log).await?;
        // A node's role is not meant to own the tables, so this must not keep it from starting.
        if new_log.is_some()
            && let Err(cause) = statistics::exclude_keys(&pool).await
        {
            tracing::warn!(%cause, "erased keys can survive in PostgreSQL's statistics");
        }
        let replication = new_log.map(|_| Replication::default());
        Ok(Self { log, pool, replication, turn: Mutex::default() })
    }

    /// Makes the tables, or brings existing ones up to date.
    pub async fn init(settings: &Settings) -> Result<(), StoreError> {
        let pool = writing_pool(settings).await?;
        schema::make_tables(&pool).await?;
        statistics::exclude_keys(&pool).await
    }

    async fn query(&self, sql: &'static str, values: Values) -> Result<Vec<Row>, StoreError> {
        self.pool.query(TIMEOUT, sql, values).await
    }
}

fn record(row: &Row) -> Result<(u64, String), StoreError> {
    Ok((row.try_get::<_, i64>(0)?.cast_unsigned(), row.try_get(1)?))
}

#[async_trait]
impl Store for Postgres {
    fn log_id(&self) -> LogId {
        self.log
    }

    fn shared(&self) -> Option<&dyn ClusterStore> {
        Some(self)
    }

    fn segmented(&self) -> Option<&dyn Segmented> {
        Some(self)
    }

    async fn append(&self, batch: Arc<Batch>) -> Result<(), StoreError> {
        let (names, keys): (Vec<_>, Vec<_>) =
            batch.keys.iter().map(|key| (key.name.clone(), key.wrapped.clone())).unzip();
        let values: Values = vec![
            Box::new(batch.at.cast_signed()),
            Box::new(batch.records.clone()),
            Box::new(names),
            Box::new(keys),
            Box::new(batch.destroyed.clone()),
        ];
        let turn = self.turn.lock().take();
        let in_turn = turn.is_some();
        let appended = self.pool.with(turn, TIMEOUT, move |connection| {
            Box::pin(async move {
                let rows = connection.query(APPEND, values).await?;
                if in_turn {
                    connection.client.batch_execute("COMMIT").await?;
                }
                Ok(rows)
            })
        });
        if appended.await?.0.is_empty() {
            return Err(StoreError::Conflict);
        }
        // A batch with no records may have written nothing, and then did not wait for the standby.
        if let Some(replication) = self.replication.as_ref().filter(|_| !batch.records.is_empty()) {
            replication.note_commit(batch.at + batch.records.len() as u64);
        }
        Ok(())
    }

    async fn read(&self, from: u64, limit: usize) -> Result<Vec<String>, StoreError> {
        let lines = segment::read(self, from, limit).await?;
        if let Some(replication) = &self.replication {
            replication.confirm(&self.pool, from, &lines).await?;
        }
        Ok(lines)
    }

    async fn read_each(&self, indexes: Vec<u64>) -> Result<Vec<String>, StoreError> {
        segment::read_each(self, indexes).await
    }

    async fn size(&self) -> Result<u64, StoreError> {
        let rows = self
            .query("SELECT coalesce(max(position) + 1, 0) FROM annal_records", Vec::new())
            .await?;
        Ok(rows.first().ok_or(StoreError::Foreign)?.try_get::<_, i64>(0)?.cast_unsigned())
    }

    async fn keys(&self) -> Result<Vec<WrappedKey>, StoreError> {
        let sql = "SELECT name, wrapped FROM annal_vault WHERE wrapped IS NOT NULL";
        let rows = self.pool.query(LONG_TIMEOUT, sql, Vec::new()).await?;
        rows.iter()
            .map(|row| Ok(WrappedKey { name: row.try_get(0)?, wrapped: row.try_get(1)? }))
            .collect()
    }

    async fn key(&self, name: String) -> Result<Option<Vec<u8>>, StoreError> {
        let rows = self
            .query("SELECT wrapped FROM annal_vault WHERE name = $1", vec![Box::new(name)])
            .await?;
        Ok(rows.first().map_or(Ok(None), |row| row.try_get(0))?)
    }

    async fn each_key(&self, names: Vec<String>) -> Result<Vec<Option<Vec<u8>>>, StoreError> {
        let sql = "SELECT wrapped FROM unnest($1::text[]) WITH ORDINALITY AS wanted (name, place)
            LEFT JOIN annal_vault USING (name) ORDER BY place";
        self.query(sql, vec![Box::new(names)])
            .await?
            .iter()
            .map(|row| Ok(row.try_get(0)?))
            .collect()
    }

    async fn destroy(&self, names: Vec<String>) -> Result<(), StoreError> {
        let sql =
            "UPDATE annal_vault SET wrapped = NULL WHERE name = ANY($1) AND wrapped IS NOT NULL";
        self.query(sql, vec![Box::new(names)]).await.map(drop)
    }

    async fn rewrap(&self, keys: Vec<(WrappedKey, Vec<u8>)>) -> Result<(), StoreError> {
        let (names, old, new): (Vec<_>, Vec<_>, Vec<_>) =
            keys.into_iter().map(|(old, new)| (old.name, old.wrapped, new)).collect();
        let sql = "UPDATE annal_vault SET wrapped = later
            FROM unnest($1::text[], $2::bytea[], $3::bytea[]) AS change (key, earlier, later)
            WHERE name = key AND wrapped = earlier";
        self.query(sql, vec![Box::new(names), Box::new(old), Box::new(new)]).await.map(drop)
    }

    async fn checkpoint(&self) -> Result<Option<String>, StoreError> {
        cluster::checkpoint(self).await
    }

    async fn value(&self, name: &'static str) -> Result<Slot, StoreError> {
        self.slot(name).await
    }

    async fn swap_value(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError> {
        self.swap(name, revision, value).await
    }

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError> {
        cluster::save_checkpoint(self, note).await
    }

    async fn probe(&self) -> Result<(), StoreError> {
        cluster::probe(self).await
    }
}

#[async_trait]
impl ClusterStore for Postgres {
    fn announcements(&self) -> watch::Receiver<u64> {
        let (sizes, heard) = watch::channel(0);
        self.pool.home.spawn(listener::listen(self.pool.hosts.clone(), sizes));
        heard
    }

    async fn take_turn(&self) -> Result<(), StoreError> {
        let connection = self.pool.execute(None, TAKE_TURN).await?;
        *self.turn.lock() = Some(connection);
        Ok(())
    }

    async fn end_turn(&self) {
        let Some(turn) = self.turn.lock().take() else { return };
        let _closed_if_it_failed = self.pool.execute(Some(turn), "ROLLBACK").await;
    }

    async fn slot(&self, name: &'static str) -> Result<Slot, StoreError> {
        let rows = self
            .query("SELECT revision, value FROM annal_slots WHERE name = $1", vec![Box::new(name)])
            .await?;
        let (revision, value) = rows.first().map(record).transpose()?.unwrap_or_default();
        Ok(Slot { revision, value })
    }

    async fn swap(
        &self,
        name: &'static str,
        revision: u64,
        value: String,
    ) -> Result<bool, StoreError> {
        let sql = match revision {
            0 => {
                "INSERT INTO annal_slots VALUES ($1, $2::bigint + 1, $3) ON CONFLICT DO NOTHING RETURNING 1"
            }
            _ => {
                "UPDATE annal_slots SET revision = revision + 1, value = $3 WHERE name = $1 AND revision = $2 RETURNING 1"
            }
        };
        let values: Values =
            vec![Box::new(name), Box::new(revision.cast_signed()), Box::new(value)];
        Ok(!self.query(sql, values).await?.is_empty())
    }
}
