//! Detecting a connection pooler, such as PgBouncer, in transaction or statement mode.
//!
//! Annal keeps state in its sessions: prepared statements, `LISTEN`, and the settings that make a
//! commit durable. Such a pooler runs each transaction in whichever session is free.

use tokio_postgres::SimpleQueryMessage;

use super::pool::{Pool, Pooled};
use crate::{StoreError, cluster::TIMEOUT};

pub(super) const ADVICE: &str = "a connection pooler in transaction or statement mode shares its \
    sessions between clients, and Annal needs its own; connect directly, or set PgBouncer's \
    pool_mode = session for this database";

/// Asks on two connections which server process answers. A pooler that reuses the latest session
/// gives both the same one, and a pooler that takes sessions in turn gives one connection several.
pub(super) async fn require_own_sessions(pool: &Pool) -> Result<(), StoreError> {
    let (first, held) = backends(pool, None).await?;
    // A role that may have only one connection can still copy a store.
    let Ok((second, _other)) = backends(pool, None).await else { return Ok(()) };
    let (again, _) = backends(pool, Some(held)).await?;
    let is_steady = |ids: &[String]| ids.windows(2).all(|pair| pair.first() == pair.last());
    if is_steady(&first) && is_steady(&second) && first == again && first != second {
        Ok(())
    } else {
        Err(StoreError::Failed(ADVICE.into()))
    }
}

/// The server's process ids in a few transactions on one connection. Nothing is prepared.
async fn backends(pool: &Pool, held: Option<Pooled>) -> Result<(Vec<String>, Pooled), StoreError> {
    let asked = pool.with(held, TIMEOUT, |connection| {
        Box::pin(async move {
            let mut ids = Vec::new();
            for _ in 0..4 {
                for message in connection.client.simple_query("SELECT pg_backend_pid()").await? {
                    if let SimpleQueryMessage::Row(row) = message {
                        ids.extend(row.try_get(0)?.map(str::to_owned));
                    }
                }
            }
            Ok(ids)
        })
    });
    asked.await
}
