//! Connections to PostgreSQL: a pool for statements, and one that listens.

use std::{future::poll_fn, sync::Arc, time::Duration};

use deadpool_postgres::{Hook, HookError, Manager, Object, Pool, PoolError};
use futures_util::future::BoxFuture;
use tokio::{
    runtime::Handle,
    sync::watch,
    time::{sleep, timeout},
};
use tokio_postgres::{AsyncMessage, Error, Row, types::ToSql};

use super::Settings;
use crate::store::{
    StoreError,
    shared::{TIMEOUT, at_home, too_slow},
};

const MOST: usize = 8;

/// A node that freezes in its turn loses the lock after a second. Each statement must see all that
/// was committed before it, whatever the database's own default.
const SESSION: &str = "
    SET idle_in_transaction_session_timeout = '1s';
    SET lock_timeout = '4s';
    SET default_transaction_isolation = 'read committed';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
";

pub(super) type Values = Vec<Box<dyn ToSql + Send + Sync>>;

#[derive(Clone)]
pub(super) struct Connections {
    pool: Pool,
    pub home: Handle,
}

impl Connections {
    pub fn new(Settings { config, tls }: Settings) -> Result<Self, StoreError> {
        let prepare = Hook::async_fn(|client, _| {
            Box::pin(async { client.batch_execute(SESSION).await.map_err(HookError::Backend) })
        });
        let pool =
            Pool::builder(Manager::new(config, tls)).max_size(MOST).post_create(prepare).build();
        Ok(Self {
            pool: pool.map_err(|cause| StoreError::Failed(cause.to_string()))?,
            home: Handle::current(),
        })
    }

    /// Runs `work` on `held`, or on any connection, and returns that too. After a failure the
    /// connection is closed, since it may be in the middle of anything.
    pub async fn with<T: Send + 'static>(
        &self,
        held: Option<Object>,
        limit: Duration,
        work: impl for<'a> FnOnce(&'a Object) -> BoxFuture<'a, Result<T, Error>> + Send + 'static,
    ) -> Result<(T, Object), StoreError> {
        let pool = self.pool.clone();
        at_home(&self.home, async move {
            let connection = match held {
                Some(connection) => connection,
                None => timeout(TIMEOUT, pool.get())
                    .await
                    .map_err(|_| too_slow(TIMEOUT))?
                    .map_err(unconnected)?,
            };
            let failure = match timeout(limit, work(&connection)).await {
                Ok(Ok(result)) => return Ok((result, connection)),
                Ok(Err(cause)) => cause.into(),
                Err(_) => {
                    // The others are most likely as dead.
                    pool.retain(|_, _| false);
                    too_slow(limit)
                }
            };
            drop(Object::take(connection));
            Err(failure)
        })
        .await
    }

    pub async fn query(
        &self,
        limit: Duration,
        sql: &'static str,
        values: Values,
    ) -> Result<Vec<Row>, StoreError> {
        Ok(self
            .with(None, limit, move |connection| Box::pin(query(connection, sql, values)))
            .await?
            .0)
    }
}

pub(super) async fn query(
    connection: &Object,
    sql: &str,
    values: Values,
) -> Result<Vec<Row>, Error> {
    let values: Vec<&(dyn ToSql + Sync)> = values.iter().map(|value| &**value as _).collect();
    connection.query(&connection.prepare_cached(sql).await?, &values).await
}

fn unconnected(cause: PoolError) -> StoreError {
    match cause {
        PoolError::Backend(cause) | PoolError::PostCreateHook(HookError::Backend(cause)) => {
            cause.into()
        }
        other => StoreError::Failed(other.to_string()),
    }
}

/// Passes on what appends announce, for as long as anyone listens.
pub(super) async fn listen(settings: Arc<Settings>, sizes: watch::Sender<u64>) {
    let session = async || {
        let connecting = timeout(TIMEOUT, settings.config.connect(settings.tls.clone()));
        let (client, mut connection) = connecting.await.ok()?.ok()?;
        let hear = async {
            while let Some(Ok(message)) = poll_fn(|context| connection.poll_message(context)).await
            {
                if let AsyncMessage::Notification(notice) = message {
                    sizes.send_replace(notice.payload().parse().unwrap_or_default());
                }
            }
        };
        tokio::join!(hear, client.batch_execute("LISTEN annal")).1.ok()
    };
    let again_and_again = async {
        loop {
            session().await;
            sleep(Duration::from_secs(1)).await;
        }
    };
    tokio::select! {
        () = sizes.closed() => {}
        () = again_and_again => {}
    }
}
