//! The loose records and the archived segments of a SQLite store.

use std::collections::HashMap;

use async_trait::async_trait;
use rusqlite::{OptionalExtension, Row, TransactionBehavior, params};

use super::{Sqlite, text, with};
use crate::{Segmented, StoreError, segment::SEGMENT};

impl Sqlite {
    /// The row that `sql` finds for each key, where there is one.
    async fn each<T: Send + 'static>(
        &self,
        sql: &'static str,
        keys: Vec<u64>,
        read: fn(&Row) -> rusqlite::Result<T>,
    ) -> Result<HashMap<u64, T>, StoreError> {
        with(&self.reader, move |connection| {
            let one_lock = connection.transaction()?;
            let (mut select, mut found) =
                (one_lock.prepare_cached(sql)?, HashMap::with_capacity(keys.len()));
            for key in keys {
                found.extend(
                    select
                        .query_row([key.cast_signed()], read)
                        .optional()?
                        .map(|value| (key, value)),
                );
            }
            Ok(found)
        })
        .await
    }
}

#[async_trait]
impl Segmented for Sqlite {
    async fn loose_from(&self, from: u64, limit: usize) -> Result<Vec<(u64, String)>, StoreError> {
        with(&self.reader, move |connection| {
            let mut select = connection.prepare_cached(
                "SELECT position, record FROM records WHERE position >= ? ORDER BY position",
            )?;
            // From the start means from anything that stands before it too.
            let from = if from == 0 { i64::MIN } else { from.cast_signed() };
            let rows = select.query_map([from], |row| {
                Ok((row.get::<_, i64>(0)?.cast_unsigned(), text(row, 1)?))
            })?;
            Ok(rows.take(limit).collect::<Result<_, _>>()?)
        })
        .await
    }

    async fn loose_among(&self, indexes: Vec<u64>) -> Result<HashMap<u64, String>, StoreError> {
        self.each("SELECT record FROM records WHERE position = ?", indexes, |row| text(row, 0))
            .await
    }

    async fn segments(&self, numbers: Vec<u64>) -> Result<HashMap<u64, Vec<u8>>, StoreError> {
        self.each("SELECT CAST(records AS BLOB) FROM segments WHERE number = ?", numbers, |row| {
            row.get(0)
        })
        .await
    }

    async fn put_segment(&self, number: u64, packed: Vec<u8>) -> Result<(), StoreError> {
        with(&self.writer, move |connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            let sql = "INSERT OR IGNORE INTO segments VALUES (?, ?)";
            if transaction.execute(sql, params![number.cast_signed(), packed])? == 0 {
                return Err(StoreError::Conflict);
            }
            transaction.execute(
                "DELETE FROM records WHERE position >= ? AND position < ?",
                [number, number + 1].map(|number| (number * SEGMENT).cast_signed()),
            )?;
            Ok(transaction.commit()?)
        })
        .await
    }

    async fn replace_segment(
        &self,
        number: u64,
        old: Vec<u8>,
        new: Vec<u8>,
    ) -> Result<(), StoreError> {
        with(&self.writer, move |connection| {
            let sql = "UPDATE segments SET records = ? WHERE number = ? AND records = ?";
            let count = connection.execute(sql, params![new, number.cast_signed(), old])?;
            if count == 1 { Ok(()) } else { Err(StoreError::Conflict) }
        })
        .await
    }

    async fn replace_loose(&self, lines: Vec<(u64, String)>) -> Result<(), StoreError> {
        with(&self.writer, move |connection| {
            let transaction =
                connection.transaction_with_behavior(TransactionBehavior::Immediate)?;
            for (index, line) in lines {
                let sql = "UPDATE records SET record = ? WHERE position = ?";
                transaction.prepare_cached(sql)?.execute(params![line, index.cast_signed()])?;
            }
            Ok(transaction.commit()?)
        })
        .await
    }
}
