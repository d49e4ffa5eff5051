//! The log in PostgreSQL, for any number of nodes.

mod connections;
mod schema;
mod segments;
mod settings;

use std::{error::Error as _, sync::Arc};

use annal_events::LogId;
use async_trait::async_trait;
use connections::{Connections, Values};
use deadpool_postgres::Object;
use parking_lot::Mutex;
pub use settings::Settings;
use tokio::sync::watch;
use tokio_postgres::{Error, Row, config::TargetSessionAttrs, error::SqlState};

use super::{
    Batch, Segmented, Shared, Slot, Store, StoreError, WrappedKey, segment,
    shared::{self, LONG_TIMEOUT, TIMEOUT},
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
    settings: Arc<Settings>,
    connections: Connections,
    /// A connection whose open transaction holds the lock.
    turn: Mutex<Option<Object>>,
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
        if error.code() == Some(&SqlState::UNIQUE_VIOLATION) {
            Self::Conflict
        } else {
            Self::Failed(describe(&error))
        }
    }
}

impl Postgres {
    /// With a `new_log`, it is opened for writing, and so never on a standby.
    pub async fn open(settings: &Settings, new_log: Option<LogId>) -> Result<Self, StoreError> {
        let mut settings = settings.clone();
        if new_log.is_some() {
            settings.config.target_session_attrs(TargetSessionAttrs::ReadWrite);
        }
        let connections = Connections::new(settings.clone())?;
        let log = schema::identify(&connections, new_log).await?;
        Ok(Self { log, settings: Arc::new(settings), connections, turn: Mutex::default() })
    }

    pub async fn init(settings: &Settings) -> Result<(), StoreError> {
        schema::make_tables(&Connections::new(settings.clone())?).await
    }

    async fn query(&self, sql: &'static str, values: Values) -> Result<Vec<Row>, StoreError> {
        self.connections.query(TIMEOUT, sql, values).await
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

    fn shared(&self) -> Option<&dyn Shared> {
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
        let appended = self.connections.with(turn, TIMEOUT, move |connection| {
            Box::pin(async move {
                let rows = connections::query(connection, APPEND, values).await?;
                if in_turn {
                    connection.batch_execute("COMMIT").await?;
                }
                Ok(rows)
            })
        });
        if appended.await?.0.is_empty() { Err(StoreError::Conflict) } else { Ok(()) }
    }

    async fn read(&self, from: u64, limit: usize) -> Result<Vec<String>, StoreError> {
        segment::read(self, from, limit).await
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
        let rows = self.connections.query(LONG_TIMEOUT, sql, Vec::new()).await?;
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
        shared::checkpoint(self).await
    }

    async fn save_checkpoint(&self, note: String) -> Result<(), StoreError> {
        shared::save_checkpoint(self, note).await
    }

    async fn probe(&self) -> Result<(), StoreError> {
        shared::probe(self).await
    }
}

#[async_trait]
impl Shared for Postgres {
    fn announcements(&self) -> watch::Receiver<u64> {
        let (sizes, heard) = watch::channel(0);
        self.connections.home.spawn(connections::listen(self.settings.clone(), sizes));
        heard
    }

    async fn take_turn(&self) -> Result<(), StoreError> {
        let taken = self
            .connections
            .with(None, TIMEOUT, |connection| Box::pin(connection.batch_execute(TAKE_TURN)));
        let ((), connection) = taken.await?;
        *self.turn.lock() = Some(connection);
        Ok(())
    }

    async fn end_turn(&self) {
        let Some(turn) = self.turn.lock().take() else { return };
        let ended = self
            .connections
            .with(Some(turn), TIMEOUT, |connection| Box::pin(connection.batch_execute("ROLLBACK")));
        let _closed_if_it_failed = ended.await;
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
