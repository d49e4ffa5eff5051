//! Opening the log, and what a first start puts into it.

use std::sync::Arc;

use annal_audit::{evidence::Checkpointer, forensics::QueryPool, geo::Geo};
use annal_domain::{
    Caller, Domain, Services,
    command::patch::Patch,
    operation::operator_key::IssueOperatorKey,
    rate_limit::Limits,
    secret::{self, OPERATOR_KEY_VARIABLE, Secret},
};
use annal_events::{Actor, Codec, TenantId};
use annal_journal::{Committing, Cursors, Journal, Log};
use annal_store::Store;
use annal_system::{Clock, Error, random};

use crate::{
    evidence::OpenLog,
    maintenance::data_folder::{DataFolder, Exclusive},
};

/// Reads the log, or begins one.
pub(super) async fn open_journal(
    folder: &DataFolder,
    store: Arc<dyn Store>,
    clock: &Clock,
) -> Result<(Arc<Journal>, Checkpointer, Committing), Error> {
    let is_new = Log::is_new(&*store).await?;
    let checkpoint = folder.checkpoint_file();
    if is_new && checkpoint.exists() {
        return Err(Error::new(format!(
            "the store is empty, but {} shows that there was a log here. Put the log back, or remove that file to begin a new one",
            checkpoint.display()
        )));
    }
    // Nodes that each made their own could not read one another.
    let master = folder.master_keys(is_new && store.shared().is_none())?;
    if is_new {
        Log::create(&*store, &master, clock.now()).await?;
    }
    let (journal, committing) =
        Journal::open(Log::open(store, master).await?, Some(&folder.snapshot_file())).await?;
    Ok((journal.clone(), Checkpointer::open(journal, checkpoint).await?, committing))
}

/// Comes before anything is appended, since that would be dated by the clock in question.
pub(super) async fn check_clock(
    domain: &Domain,
    journal: &Journal,
    folder: &DataFolder,
) -> Result<(), Error> {
    let lines = journal.log().store.read(journal.size().saturating_sub(1), 1).await?;
    let logged = lines.first().and_then(|line| Codec::parse(line).ok()).map(|(last, _)| last.time);
    domain.check_clock_at_start(logged, folder.saved_clock()).await;
    // Whatever is appended next must not be the only trace of this time.
    let _saved_later = folder.save_clock(&domain.clock_to_save());
    Ok(())
}

/// Makes the default tenant and the operator's key, if an earlier start has not. A `given` key takes
/// the place of any other.
pub(super) async fn bootstrap_log(
    domain: &Domain,
    folder: &DataFolder,
    given: Option<Secret>,
) -> Result<(), Error> {
    let caller = Caller::local(TenantId::default(), Actor::Server, domain.now());
    if domain.tenant_state(&caller.tenant).is_err() {
        domain.create_tenant(&caller, Patch::default()).await.map_err(Error::new)?;
    }
    let Some(log) = domain.state().log().cloned() else { return Ok(()) };
    match given.map(|key| key.digest()) {
        None if log.operator_key.is_none() => {
            issue_operator_key(domain, &caller, folder).await?;
            tracing::info!(file = %folder.operator_key_file().display(), "made the operator's key");
        }
        Some(digest) if log.operator_key == Some(digest) => {}
        // A node that restarts with an old environment must not bring a revoked key back.
        Some(digest) if log.replaced_operator_keys.contains(&digest) => {
            tracing::warn!(
                "{OPERATOR_KEY_VARIABLE} holds a key that has been replaced, and is ignored"
            );
        }
        Some(digest) => {
            domain
                .execute(&caller.acting_as(Actor::Operator), IssueOperatorKey { digest })
                .await
                .map_err(Error::new)?;
            tracing::info!("the operator's key is now the one in {OPERATOR_KEY_VARIABLE}");
        }
        None => {}
    }
    Ok(())
}

/// The file comes first: a crash in between leaves a key that does not work, never a lost one.
async fn issue_operator_key(
    domain: &Domain,
    caller: &Caller,
    folder: &DataFolder,
) -> Result<(), Error> {
    let key = secret::new_operator_key();
    folder.save_operator_key(&key)?;
    domain.execute(caller, IssueOperatorKey { digest: key.digest() }).await.map_err(Error::new)
}

/// Replaces a lost operator's key. It needs the folder to itself, and the master key.
pub async fn reset_operator_key(folder: &DataFolder, clock: Clock) -> Result<(), Error> {
    folder.open_to_read().await?;
    if folder.running_server().is_ok() {
        return Err(Error::new(
            "the server is running; stop it first, or use `annal operator-key rotate` if you have the key",
        ));
    }
    let offline = Offline::open(folder, clock).await?;
    let caller = Caller::local(TenantId::default(), Actor::Operator, offline.domain.now());
    issue_operator_key(&offline.domain, &caller, folder).await?;
    offline.close().await
}

/// Finalizes an upgrade with no server on this folder. It needs the master key.
pub async fn finalize_upgrade_offline(folder: &DataFolder, clock: Clock) -> Result<(), Error> {
    folder.open_to_read().await?;
    let offline = Offline::open(folder, clock).await?;
    let caller = Caller::local(TenantId::default(), Actor::Operator, offline.domain.now());
    offline.domain.finalize_upgrade(&caller).await.map_err(Error::new)?;
    offline.close().await
}

/// A log that takes commands, with no server around it.
pub struct Offline {
    pub domain: Domain,
    pub journal: Arc<Journal>,
    checkpointer: Checkpointer,
    queries: QueryPool,
    cursors: Cursors,
    committing: Committing,
    _exclusive: Exclusive,
}

impl Offline {
    pub async fn open(folder: &DataFolder, clock: Clock) -> Result<Self, Error> {
        let (store, _exclusive) = folder.open_to_write(random::id(clock.now())).await?;
        let (journal, checkpointer, committing) = open_journal(folder, store, &clock).await?;
        let url = "http://localhost".parse().map_err(Error::new)?;
        let limits = Limits::new(false, &[], &clock);
        let mut services = Services::new(url, clock, journal.log().secrets.clone(), limits);
        services.raises_level = journal.log().store.shared().is_none();
        let domain = Domain::new(journal.clone(), services);
        check_clock(&domain, &journal, folder).await?;
        let (queries, cursors) = (
            QueryPool::new(journal.clone(), folder.index_file(), Geo::default()),
            Cursors::new(journal.log().clone()),
        );
        Ok(Self { domain, journal, checkpointer, queries, cursors, committing, _exclusive })
    }

    pub fn log(&self) -> OpenLog<'_> {
        let Self { domain, journal, checkpointer, queries, cursors, .. } = self;
        OpenLog { domain, journal, checkpointer, queries, cursors, witnesses: None }
    }

    pub async fn close(self) -> Result<(), Error> {
        self.journal.close();
        self.committing.await.map_err(Error::new)??;
        self.checkpointer.sign().await
    }
}
