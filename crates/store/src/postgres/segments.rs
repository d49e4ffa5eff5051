//! Loose records, and the segments that old ones move into.

use std::collections::HashMap;

use async_trait::async_trait;

use super::{Postgres, Values, record};
use crate::{Segmented, StoreError, segment::SEGMENT};

/// Under the appends' lock: one that is waiting relies on the primary key of a record that it has not seen.
const PUT: &str = "
    WITH turn AS (SELECT pg_advisory_xact_lock(1097756268, 1)),
    packed AS (INSERT INTO annal_segments SELECT $1, $2 FROM turn RETURNING number)
    DELETE FROM annal_records USING packed WHERE position >= $3 AND position < $4
";

/// The last column says whether commits wait for a standby. Asking here saves a round trip.
const LOOSE_FROM: &str = "
    SELECT position, record, (SELECT current_setting('synchronous_standby_names') <> ''
        AND current_setting('synchronous_commit') <> 'local')
    FROM annal_records WHERE position >= $1 ORDER BY position LIMIT $2
";

fn list(numbers: &[u64]) -> Values {
    vec![Box::new(numbers.iter().map(|number| number.cast_signed()).collect::<Vec<_>>())]
}

#[async_trait]
impl Segmented for Postgres {
    async fn loose_from(&self, from: u64, limit: usize) -> Result<Vec<(u64, String)>, StoreError> {
        let values: Values = vec![Box::new(from.cast_signed()), Box::new(limit as i64)];
        let rows = self.query(LOOSE_FROM, values).await?;
        if let Some((replication, row)) = self.replication.as_ref().zip(rows.first()) {
            replication.set_synchronous(row.try_get(2)?);
        }
        rows.iter().map(record).collect()
    }

    async fn loose_among(&self, indexes: Vec<u64>) -> Result<HashMap<u64, String>, StoreError> {
        let sql = "SELECT position, record FROM annal_records WHERE position = ANY($1)";
        self.query(sql, list(&indexes)).await?.iter().map(record).collect()
    }

    async fn segments(&self, numbers: Vec<u64>) -> Result<HashMap<u64, Vec<u8>>, StoreError> {
        let rows = self
            .query(
                "SELECT number, records FROM annal_segments WHERE number = ANY($1)",
                list(&numbers),
            )
            .await?;
        rows.iter()
            .map(|row| Ok((row.try_get::<_, i64>(0)?.cast_unsigned(), row.try_get(1)?)))
            .collect()
    }

    async fn put_segment(&self, number: u64, packed: Vec<u8>) -> Result<(), StoreError> {
        let [number, start, end] =
            [number, number * SEGMENT, (number + 1) * SEGMENT].map(|it| Box::new(it.cast_signed()));
        self.query(PUT, vec![number, Box::new(packed), start, end]).await.map(drop)
    }

    async fn replace_segment(
        &self,
        number: u64,
        old: Vec<u8>,
        new: Vec<u8>,
    ) -> Result<(), StoreError> {
        let sql =
            "UPDATE annal_segments SET records = $3 WHERE number = $1 AND records = $2 RETURNING 1";
        let rows = self
            .query(sql, vec![Box::new(number.cast_signed()), Box::new(old), Box::new(new)])
            .await?;
        if rows.is_empty() { Err(StoreError::Conflict) } else { Ok(()) }
    }

    async fn replace_loose(&self, lines: Vec<(u64, String)>) -> Result<(), StoreError> {
        let (indexes, lines): (Vec<u64>, Vec<String>) = lines.into_iter().unzip();
        let sql = "UPDATE annal_records SET record = line
            FROM unnest($1::bigint[], $2::text[]) AS new (place, line) WHERE position = place";
        let mut values = list(&indexes);
        values.push(Box::new(lines));
        self.query(sql, values).await.map(drop)
    }
}
