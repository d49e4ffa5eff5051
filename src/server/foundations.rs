//! Opening the log, and what a first start puts into it.

use std::sync::Arc;

use annal_events::{Actor, TenantId};

use crate::{
    Clock, Error,
    data_folder::{DataFolder, Exclusive},
    domain::{Caller, Domain, Services, fields::Patch, operator::IssueOperatorKey, secret},
    evidence::Notary,
    journal::{Committing, Journal, Log},
    limits::Limits,
    random,
    store::Store,
};

/// Reads the log, or begins one.
pub(super) async fn open_journal(
    folder: &DataFolder,
    store: Arc<dyn Store>,
    clock: &Clock,
) -> Result<(Arc<Journal>, Notary, Committing), Error> {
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
    Ok((journal.clone(), Notary::open(journal, checkpoint).await?, committing))
}

/// Makes the default tenant and the operator's key, if an earlier start has not.
pub(super) async fn lay_foundations(domain: &Domain, folder: &DataFolder) -> Result<(), Error> {
    let caller = Caller::local(TenantId::default(), Actor::Server, domain.now());
    if domain.realm(&caller.tenant).is_err() {
        domain.create_tenant(&caller, Patch::default()).await.map_err(Error::new)?;
    }
    if domain.state().log().is_some_and(|log| log.operator_key.is_none()) {
        issue_operator_key(domain, &caller, folder).await?;
        tracing::info!(file = %folder.operator_key_file().display(), "made the operator's key");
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

/// A log that takes commands, with no server around it.
pub(super) struct Offline {
    pub domain: Domain,
    pub journal: Arc<Journal>,
    notary: Notary,
    committing: Committing,
    _exclusive: Exclusive,
}

impl Offline {
    pub async fn open(folder: &DataFolder, clock: Clock) -> Result<Self, Error> {
        let (store, _exclusive) = folder.open_to_write(random::id(clock.now())).await?;
        let (journal, notary, committing) = open_journal(folder, store, &clock).await?;
        let url = "http://localhost".parse().map_err(Error::new)?;
        let services = Services::new(url, clock, journal.log().secrets.clone(), Limits::new(false));
        Ok(Self {
            domain: Domain::new(journal.clone(), services),
            journal,
            notary,
            committing,
            _exclusive,
        })
    }

    pub async fn close(self) -> Result<(), Error> {
        self.journal.close();
        self.committing.await.map_err(Error::new)??;
        self.notary.sign().await
    }
}
