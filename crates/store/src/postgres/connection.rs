//! One session with a PostgreSQL server.

use std::{
    collections::HashMap,
    future::poll_fn,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering},
    },
};

use parking_lot::Mutex;
use tokio::{sync::watch, task::AbortHandle};
use tokio_postgres::{AsyncMessage, Client, Config, Error, Row, Statement, types::ToSql};
use tokio_postgres_rustls::MakeRustlsConnect;

/// A node that freezes in its turn loses the lock after a second. Each statement must see all that
/// was committed before it, and warnings must arrive, whatever the database's own defaults are.
const SESSION: &str = "
    SET idle_in_transaction_session_timeout = '1s';
    SET lock_timeout = '4s';
    SET default_transaction_isolation = 'read committed';
    SET client_min_messages = 'warning';
    SELECT set_config('synchronous_commit', 'on', false) WHERE current_setting('synchronous_commit') = 'off'
";

pub(super) type Values = Vec<Box<dyn ToSql + Send + Sync>>;

pub(super) struct Connection {
    pub client: Client,
    statements: Mutex<HashMap<&'static str, Statement>>,
    skipped_standby: Arc<AtomicBool>,
    driver: AbortHandle,
}

impl Connection {
    /// If the session goes on to `LISTEN`, the log sizes that it is told of go to `sizes`.
    pub async fn open(
        config: &Config,
        tls: MakeRustlsConnect,
        sizes: Option<watch::Sender<u64>>,
    ) -> Result<Self, Error> {
        let (client, mut socket) = config.connect(tls).await?;
        let skipped_standby = Arc::<AtomicBool>::default();
        let flag = skipped_standby.clone();
        // Messages are handled in order, so a warning is noted before its statement returns.
        let driver = tokio::spawn(async move {
            while let Some(Ok(message)) = poll_fn(|context| socket.poll_message(context)).await {
                match (message, &sizes) {
                    // The warning has no SQLSTATE of its own, and its text may be translated.
                    (AsyncMessage::Notice(notice), _) if notice.file() == Some("syncrep.c") => {
                        flag.store(true, Ordering::Release);
                    }
                    (AsyncMessage::Notification(notification), Some(sizes)) => {
                        sizes.send_replace(notification.payload().parse().unwrap_or_default());
                    }
                    _ => {}
                }
            }
        });
        let (statements, driver) = (Mutex::default(), driver.abort_handle());
        let connection = Self { client, statements, skipped_standby, driver };
        connection.client.batch_execute(SESSION).await?;
        Ok(connection)
    }

    /// Runs a statement, which is prepared once for each session.
    pub async fn query(&self, sql: &'static str, values: Values) -> Result<Vec<Row>, Error> {
        let prepared = self.statements.lock().get(sql).cloned();
        let statement = match prepared {
            Some(statement) => statement,
            None => {
                let statement = self.client.prepare(sql).await?;
                self.statements.lock().insert(sql, statement.clone());
                statement
            }
        };
        let values: Vec<&(dyn ToSql + Sync)> = values.iter().map(|value| &**value as _).collect();
        self.client.query(&statement, &values).await
    }

    /// Whether a commit was cancelled while it waited for a synchronous standby. PostgreSQL reports
    /// such a commit as a success, with only a warning.
    pub fn has_skipped_standby(&self) -> bool {
        self.skipped_standby.load(Ordering::Acquire)
    }
}

impl Drop for Connection {
    fn drop(&mut self) {
        self.driver.abort();
    }
}
