//! The pool of connections that statements run on.

use std::{sync::Arc, time::Duration};

use deadpool::managed::{self, Metrics, PoolError, RecycleError, RecycleResult};
use futures_util::future::BoxFuture;
use tokio::{runtime::Handle, time::timeout};
use tokio_postgres::{Error, Row};

use super::{
    Settings,
    connection::{Connection, Values},
    hosts::Hosts,
};
use crate::{
    StoreError,
    cluster::{TIMEOUT, spawn_on_store_runtime, too_slow},
};

const MAX_CONNECTIONS: usize = 8;

pub(super) type Pooled = managed::Object<Connector>;

pub(super) struct Connector(Arc<Hosts>);

impl managed::Manager for Connector {
    type Type = Connection;
    type Error = StoreError;

    async fn create(&self) -> Result<Connection, StoreError> {
        self.0.connect(None).await
    }

    async fn recycle(&self, connection: &mut Connection, _: &Metrics) -> RecycleResult<StoreError> {
        if connection.client.is_closed() { Err(RecycleError::message("closed")) } else { Ok(()) }
    }
}

pub(super) struct Pool {
    connections: managed::Pool<Connector>,
    pub hosts: Arc<Hosts>,
    pub home: Handle,
}

impl Pool {
    pub fn new(settings: Settings) -> Result<Self, StoreError> {
        let hosts = Arc::new(Hosts::new(settings));
        let builder = managed::Pool::builder(Connector(hosts.clone())).max_size(MAX_CONNECTIONS);
        let connections = builder.build().map_err(|cause| StoreError::Failed(cause.to_string()))?;
        Ok(Self { connections, hosts, home: Handle::current() })
    }

    /// Runs `work` on `held`, or on any connection, and returns that too. After a failure the
    /// connection is closed, since it may be in the middle of anything.
    pub async fn with<T: Send + 'static>(
        &self,
        held: Option<Pooled>,
        limit: Duration,
        work: impl for<'a> FnOnce(&'a Connection) -> BoxFuture<'a, Result<T, Error>> + Send + 'static,
    ) -> Result<(T, Pooled), StoreError> {
        let pool = self.connections.clone();
        spawn_on_store_runtime(&self.home, async move {
            let connection = match held {
                Some(connection) => connection,
                None => match timeout(TIMEOUT, pool.get()).await.map_err(|_| too_slow(TIMEOUT))? {
                    Ok(connection) => connection,
                    Err(PoolError::Backend(cause)) => return Err(cause),
                    Err(other) => return Err(StoreError::Failed(other.to_string())),
                },
            };
            let failure = match timeout(limit, work(&connection)).await {
                Ok(Ok(_)) if connection.has_skipped_standby() => StoreError::Failed(
                    "a commit was cancelled before the synchronous standby had it".into(),
                ),
                Ok(Ok(result)) => return Ok((result, connection)),
                Ok(Err(cause)) => cause.into(),
                Err(_) => {
                    // The idle connections go to the same host, which has most likely hung.
                    pool.retain(|_, _| false);
                    too_slow(limit)
                }
            };
            drop(Pooled::take(connection));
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
        let done =
            self.with(None, limit, move |connection| Box::pin(connection.query(sql, values)));
        Ok(done.await?.0)
    }

    /// Runs statements that have no parameters and no result, and returns their connection.
    pub async fn execute(
        &self,
        held: Option<Pooled>,
        sql: &'static str,
    ) -> Result<Pooled, StoreError> {
        let done = self
            .with(held, TIMEOUT, move |connection| Box::pin(connection.client.batch_execute(sql)));
        Ok(done.await?.1)
    }
}
