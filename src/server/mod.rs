//! Starting and stopping the server.

mod archiving;
mod background;
mod bootstrap;
mod checkpoint;
mod client_ip;
mod connections;
mod dispatch;
mod listeners;
mod metrics;
mod options;
mod refusals;
mod routing;
mod snapshots;
mod startup_gate;

use std::{net::SocketAddr, sync::Arc};

use annal_audit::{forensics::QueryPool, geo::Geo};
use annal_domain::{Caller, Domain, Failure, Services, rate_limit::Limits, secret};
use annal_events::{Actor, LEVEL, TenantId};
use annal_journal::{Committing, Cursors, LEADER_LEASE, Lease, Log, disk::Disk};
use annal_store::Location;
use annal_system::{Clock, Error, random};
pub(crate) use bootstrap::Offline;
use bootstrap::{bootstrap_log, check_clock, open_journal};
pub use bootstrap::{finalize_upgrade_offline, reset_operator_key};
use clap::Parser;
use dispatch::Dispatcher;
use listeners::{ListenerConfig, Listeners};
pub(crate) use options::Listen;
pub use options::ServeOptions;
use snapshots::Snapshots;
use startup_gate::StartupGate;
use tokio::{
    sync::watch,
    task::{JoinHandle, JoinSet},
};

use crate::{
    delivery,
    demo::{self, Invitation},
    detection,
    federation::Federation,
    http::{AppState, RefusalCounter, ReplayCache, templates::Templates},
    maintenance::data_folder::{DataFolder, Exclusive},
    outbound::{ClientKeys, Outbound},
    setup::{self, SetupFile},
};

/// A running server.
pub struct Server {
    app: Arc<AppState>,
    address: SocketAddr,
    pub(crate) mtls_address: Option<SocketAddr>,
    pub(crate) metrics_address: Option<SocketAddr>,
    invitation: Option<Invitation>,
    stopping: watch::Sender<bool>,
    tasks: JoinSet<()>,
    committing: Committing,
    snapshots: JoinHandle<Result<Snapshots, Error>>,
    folder: DataFolder,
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
        if options.prune && setup.is_none() {
            return Err(Error::usage("--prune needs a setup file in --apply"));
        }
        let (templates, smtp) =
            (Templates::load(options.templates.as_deref())?, options.mail.smtp()?);
        let (geo, witnesses) = (Geo::open(&options.geoip)?, options.witnesses.witnesses()?);
        let database =
            if let Location::Sqlite(file) = options.folder.location()? { Some(file) } else { None };
        if options.demo && database.is_none() {
            return Err(Error::usage(
                "--demo makes an administrator and stages an incident, so it runs only on SQLite",
            ));
        }
        if options.retention.is_some() && matches!(options.folder.location()?, Location::Kurrent(_))
        {
            return Err(Error::usage(
                "--retention: only the SQLite and PostgreSQL stores can be pruned",
            ));
        }
        let archive_after = archiving::age(options.archive_after, &options.folder.location()?)?;
        let (plan, operator_key) =
            (ListenerConfig::new(&options)?, secret::operator_key_from_variable()?);
        let (store, exclusive) = options.folder.open_to_write(random::id(clock.now())).await?;
        let Listeners { all: listeners, url, public: address, mutual, metrics, local, mutual_tls } =
            plan.open(&options).await?;

        let (gate, (stopping, stop)) =
            (StartupGate::new(url.clone(), &options), watch::channel(false));
        let (mut tasks, mut accepting) =
            (JoinSet::new(), Some(connections::accept(listeners, gate.clone(), stop.clone())));
        let mut begin_accepting = || {
            accepting.take().map_or(Ok(()), |accepting| {
                tasks.spawn(accepting);
                options.folder.announce(local)
            })
        };
        // Whoever waits for /healthz at a first start finds the operator's key once it answers.
        if !Log::is_new(&*store).await? {
            begin_accepting()?;
        }

        let (journal, checkpointer, committing) =
            open_journal(&options.folder, store, &clock).await?;
        let (started, opened) = (clock.now(), journal.size());
        let limits = Limits::new(options.limits_rates(), &options.limit, &clock);
        let mut services = Services::new(url, clock.clone(), journal.log().secrets.clone(), limits);
        services.raises_level = journal.log().store.shared().is_none();
        services.sends_mail = smtp.is_some();
        let outbound = Arc::new(Outbound::new(&options.allow_outbound));
        let app = Arc::new(AppState {
            domain: Domain::new(journal.clone(), services),
            clock,
            queries: QueryPool::new(journal.clone(), options.folder.index_file(), geo),
            cursors: Cursors::new(journal.log().clone()),
            webhooks_changed: Default::default(),
            smtp: smtp.map(Arc::new),
            leader_lease: Lease::new(journal.log().store.clone(), LEADER_LEASE),
            journal,
            checkpointer,
            witnesses,
            review_scopes: Default::default(),
            disk: Disk::new(database.as_deref(), options.disk_reserve),
            started,
            is_verifying: Default::default(),
            is_demo: options.demo,
            refusal_counter: RefusalCounter::default(),
            templates,
            federation: Federation::new(outbound.clone()),
            outbound,
            client_keys: ClientKeys::default(),
            documents: Default::default(),
            seen: ReplayCache::default(),
            session_addresses: Default::default(),
            mutual_tls,
        });

        // Nodes that start together would otherwise each make the same tenants and users.
        let start = Lease::new(app.journal.log().store.clone(), "start");
        let prepare = async {
            app.journal.catch_up().await.map_err(|_| Error::new("the store cannot be read"))?;
            check_clock(&app.domain, &app.journal, &options.folder).await?;
            bootstrap_log(&app.domain, &options.folder, operator_key).await?;
            begin_accepting()?;
            apply_flags(&app, &options, setup).await
        };
        let invitation = start.during(prepare).await?;
        report_pending_upgrade(&app.domain);
        app.leader_lease.try_to_hold().await?;
        background::run_maintenance(&app, &options.folder).await;

        app.checkpointer.sign().await?;
        app.disk.check(&app.journal);
        gate.begin_serving(Dispatcher::new(app.clone(), &options));
        tasks.spawn(delivery::run(app.clone(), stop.clone()));
        tasks.spawn(delivery::webhook::run(app.clone(), stop.clone()));
        tasks.spawn(detection::run(app.clone(), opened, options.runs_rules(), stop.clone()));
        let (signing, until) = (app.clone(), stop.clone());
        tasks.spawn(async move { signing.checkpointer.run(until).await });
        tasks.spawn(background::run(app.clone(), options.folder.clone(), stop.clone()));
        tasks.spawn(background::watch_clock_and_disk(
            app.clone(),
            options.folder.clone(),
            stop.clone(),
        ));
        tasks.spawn(background::serve_auditors(app.clone(), options.retention, stop.clone()));
        if let Some(age) = archive_after {
            tasks.spawn(archiving::run(app.clone(), age, stop.clone()));
        }
        tasks.spawn(background::sync_directories(app.clone(), stop.clone()));
        tasks.spawn(background::share_leader_lease(app.clone(), stop.clone()));
        let snapshots =
            Snapshots::new(app.clone(), options.folder.snapshot_file(), options.snapshot_after);
        let snapshots = tokio::spawn(snapshots.run(stop.clone()));
        tasks.spawn(background::keep_index(app.clone(), stop));
        tracing::info!(%address, url = app.domain.url.as_str(), records = app.journal.size(), "listening");
        Ok(Self {
            app,
            address,
            mtls_address: mutual,
            metrics_address: metrics,
            invitation,
            stopping,
            tasks,
            committing,
            snapshots,
            folder: options.folder,
            _exclusive: exclusive,
        })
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
        let snapshots = self.snapshots.await.map_err(Error::new)?;
        self.app.refusal_counter.record(&self.app.domain).await;
        background::save_clock(&self.app, &self.folder).await;
        let _only_causes_repeats = self.app.cursors.save().await;
        self.app.leader_lease.release().await;
        self.app.journal.close();
        self.committing.await.map_err(Error::new)??;
        let mut snapshots = snapshots?;
        self.app.checkpointer.sign().await?;
        snapshots.write_if_due().await;
        tracing::info!(records = self.app.journal.size(), "stopped");
        Ok(())
    }
}

fn report_pending_upgrade(domain: &Domain) {
    let level = domain.state().level();
    if level < LEVEL {
        tracing::info!(
            level,
            latest = LEVEL,
            "the log keeps the format of an earlier version, which can still run on it; see `annal upgrade status`"
        );
    }
}

/// Puts into the log what the flags ask for.
async fn apply_flags(
    app: &AppState,
    options: &ServeOptions,
    setup: Option<SetupFile>,
) -> Result<Option<Invitation>, Error> {
    if let Some((setup, path)) = setup.zip(options.apply.as_deref()) {
        let caller = Caller::local(TenantId::default(), Actor::SetupFile, app.domain.now());
        let setup = setup.pruning(options.prune);
        let plan = setup.apply(&app.domain, &caller).await.map_err(|failure| match failure {
            Failure::Refused(error) => setup::rejected(path, error),
            Failure::Fault(fault) => {
                Error::new(format!("{} could not be applied: {fault}", path.display()))
            }
        })?;
        plan.log();
    }
    Ok(if options.demo { Some(demo::prepare(&app.domain).await?) } else { None })
}
