//! Starting and stopping the server.

mod address;
mod connections;
mod front;
mod options;

use std::{net::SocketAddr, sync::Arc};

use annal_events::{Actor, TenantId};
use clap::Parser;
use front::Front;
pub use options::ServeOptions;
use tokio::{net::TcpListener, sync::watch, task::JoinSet};

use crate::{
    Clock, Error,
    data_folder::{DataFolder, Exclusive},
    demo::{self, Invitation},
    domain::{
        Caller, Domain, Failure, Services, fields::Patch, operator::IssueOperatorKey, secret,
    },
    journal::{Committing, Journal, Log},
    limits::Limits,
    random,
    setup::{self, SetupFile},
    store::Store,
    web::{App, Tally},
};

/// A running server.
pub struct Server {
    app: Arc<App>,
    address: SocketAddr,
    invitation: Option<Invitation>,
    stopping: watch::Sender<bool>,
    tasks: JoinSet<()>,
    committing: Committing,
    _exclusive: Exclusive,
}

impl Server {
    /// Starts a server with the flags of `annal serve`, and returns once it accepts requests.
    pub async fn start(
        flags: impl IntoIterator<Item = impl Into<String>>,
        clock: Clock,
    ) -> Result<Self, Error> {
        let words = ["serve".to_owned()].into_iter().chain(flags.into_iter().map(Into::into));
        Self::with_options(ServeOptions::try_parse_from(words).map_err(Error::usage)?, clock).await
    }

    pub(crate) async fn with_options(options: ServeOptions, clock: Clock) -> Result<Self, Error> {
        // Whatever can be found wrong without the log is found before anything is written.
        let setup = options.apply.as_deref().map(SetupFile::read).transpose()?;
        let wanted = options.listen.resolve()?;
        options.public_url(wanted)?;
        let (store, exclusive) = options.folder.open_to_write(random::id(clock.now()))?;
        let cannot_listen = |cause| {
            Error::new(format!(
                "cannot listen on {wanted}: {cause}; choose another address with --listen"
            ))
        };
        let listener = TcpListener::bind(wanted).await.map_err(cannot_listen)?;
        let address = listener.local_addr().map_err(cannot_listen)?;
        let url = options.public_url(address)?;

        let (journal, committing) = open_journal(&options.folder, store, &clock).await?;
        let services = Services::new(
            url,
            clock,
            journal.log().secrets_key(),
            Limits::new(options.limits_rates()),
        );
        let app = Arc::new(App {
            domain: Domain::new(journal.clone(), services),
            journal,
            tally: Tally::default(),
        });

        lay_foundations(&app.domain, &options.folder).await?;
        if let Some((setup, path)) = setup.zip(options.apply.as_deref()) {
            let caller = Caller::local(TenantId::default(), Actor::SetupFile, app.domain.now());
            let changes =
                setup.apply(&app.domain, &caller).await.map_err(|failure| match failure {
                    Failure::Refused(mistake) => setup::rejected(path, mistake),
                    Failure::Fault(fault) => {
                        Error::new(format!("{} could not be applied: {fault}", path.display()))
                    }
                })?;
            tracing::info!(changes = changes.len(), "applied the setup file");
        }
        app.domain.follow_key_schedules().await.map_err(Error::new)?;
        let invitation = if options.demo { Some(demo::prepare(&app.domain).await?) } else { None };

        let (stopping, stop) = watch::channel(false);
        let front = Front::new(app.clone(), &options);
        let mut tasks = JoinSet::new();
        tasks.spawn(connections::accept(listener, front, stop.clone()));
        tasks.spawn(keep_house(app.clone(), stop));
        options.folder.announce(address)?;
        tracing::info!(%address, url = app.domain.url.as_str(), records = app.journal.size(), "listening");
        Ok(Self { app, address, invitation, stopping, tasks, committing, _exclusive: exclusive })
    }

    /// The public URL, which is also the default tenant's issuer.
    pub fn url(&self) -> &str {
        self.app.domain.url.as_str()
    }

    /// The address that it listens on.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    pub(crate) fn invitation(&self) -> Option<&Invitation> {
        self.invitation.as_ref()
    }

    /// Returns if the server cannot go on. [`Server::stop`] then gives the reason.
    pub(crate) async fn failed(&self) {
        self.app.journal.stopped().await;
    }

    /// Takes no more connections, lets the requests under way finish, and closes the log.
    pub async fn stop(self) -> Result<(), Error> {
        self.stopping.send_replace(true);
        self.tasks.join_all().await;
        self.app.tally.record(&self.app.domain).await;
        self.app.journal.close();
        self.committing.await.map_err(Error::new)??;
        tracing::info!(records = self.app.journal.size(), "stopped");
        Ok(())
    }
}

/// Replays the log, or begins one.
async fn open_journal(
    folder: &DataFolder,
    store: Arc<dyn Store>,
    clock: &Clock,
) -> Result<(Arc<Journal>, Committing), Error> {
    let is_new = Log::is_new(&*store).await?;
    let master = folder.master_key(is_new)?;
    if is_new {
        Log::create(&*store, &master, clock.now()).await?;
    }
    Ok(Journal::open(Log::open(store, master).await?).await?)
}

/// Makes the default tenant and the operator's key, if an earlier start has not.
async fn lay_foundations(domain: &Domain, folder: &DataFolder) -> Result<(), Error> {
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
    folder.open_to_read()?;
    let (store, _exclusive) = folder.open_to_write(random::id(clock.now()))?;
    let (journal, committing) = open_journal(folder, store, &clock).await?;
    let unused_url = "http://localhost".parse().map_err(Error::new)?;
    let domain = Domain::new(
        journal.clone(),
        Services::new(unused_url, clock, journal.log().secrets_key(), Limits::new(false)),
    );
    issue_operator_key(
        &domain,
        &Caller::local(TenantId::default(), Actor::Operator, domain.now()),
        folder,
    )
    .await?;
    journal.close();
    Ok(committing.await.map_err(Error::new)??)
}

/// What the server does of its own accord, once a minute.
async fn keep_house(app: Arc<App>, mut stop: watch::Receiver<bool>) {
    while tokio::time::timeout(Tally::INTERVAL, stop.changed()).await.is_err() {
        app.tally.record(&app.domain).await;
        if let Err(cause) = app.domain.follow_key_schedules().await {
            tracing::warn!(%cause, "signing keys could not be rotated; trying again in a minute");
        }
    }
}
