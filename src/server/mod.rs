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
    data_folder::Exclusive,
    demo::{self, Invitation},
    domain::{Caller, Domain, Services, fields::Patch},
    journal::{Committing, Journal, Log},
    limits::Limits,
    random,
    setup::SetupFile,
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

        let is_new = Log::is_new(&*store).await?;
        let master = options.folder.master_key(is_new)?;
        if is_new {
            Log::create(&*store, &master, clock.now()).await?;
        }
        let (journal, committing) = Journal::open(Log::open(store, master).await?).await?;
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

        ensure_default_tenant(&app.domain).await?;
        if let Some(setup) = setup {
            setup
                .apply(
                    &app.domain,
                    &Caller::local(TenantId::default(), Actor::SetupFile, app.domain.now()),
                )
                .await?;
        }
        let invitation = if options.demo { Some(demo::prepare(&app.domain).await?) } else { None };

        let (stopping, stop) = watch::channel(false);
        let front = Front::new(app.clone(), &options);
        let mut tasks = JoinSet::new();
        tasks.spawn(connections::accept(listener, front, stop.clone()));
        tasks.spawn(record_refusals(app.clone(), stop));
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

async fn ensure_default_tenant(domain: &Domain) -> Result<(), Error> {
    let caller = Caller::local(TenantId::default(), Actor::Server, domain.now());
    if domain.realm(&caller.tenant).is_ok() {
        return Ok(());
    }
    domain.create_tenant(&caller, Patch::default()).await.map_err(Error::new)
}

async fn record_refusals(app: Arc<App>, mut stop: watch::Receiver<bool>) {
    while tokio::time::timeout(Tally::INTERVAL, stop.changed()).await.is_err() {
        app.tally.record(&app.domain).await;
    }
}
