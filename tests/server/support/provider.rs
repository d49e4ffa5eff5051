//! The server in this process, on a clock that the test moves.

use std::{ops::Deref, time::Duration};

use annal::Server;

use super::{Folder, Log, Site, clock::StillClock, eventually};

pub struct Provider {
    server: Option<Server>,
    site: Site,
    clock: StillClock,
    flags: Vec<String>,
    pub folder: Folder,
}

impl Provider {
    /// Serves a copy of the prepared folder.
    pub async fn start() -> Self {
        Self::with_flags(&[]).await
    }

    pub async fn with_flags(flags: &[&str]) -> Self {
        Self::in_folder(Folder::prepared(), flags).await
    }

    pub async fn in_folder(folder: Folder, flags: &[&str]) -> Self {
        Self::on_clock(folder, flags, StillClock::default()).await
    }

    /// With its clock at so many seconds since 1970.
    pub async fn starting_at(folder: Folder, seconds: u64) -> Self {
        Self::on_clock(folder, &[], StillClock::at(seconds)).await
    }

    async fn on_clock(folder: Folder, flags: &[&str], clock: StillClock) -> Self {
        let flags = folder.flags(flags);
        let server = Server::start(&flags, clock.for_server()).await.unwrap();
        let site = Site::new(server.url(), server.address(), Some(clock.clone()));
        Self { server: Some(server), site, clock, flags, folder }
    }

    /// Behind a trusted proxy, with its clock so many seconds behind the system's. The commands
    /// that read the store use the system's clock to tell what is live.
    pub async fn lately(seconds_ago: u64) -> Self {
        let provider = Self::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
        let now = jsonwebtoken::get_current_timestamp();
        provider.advance_seconds(now - seconds_ago - provider.now());
        provider
    }

    pub(super) fn over_tls(mut self, pki: &super::Pki) -> Self {
        self.site = self.site.over_tls(pki, None, self.site.address());
        self
    }

    /// Registers a client with the callback of its id, no consent page, and these settings.
    pub async fn register(&self, id: &str, settings: serde_json::Value) -> super::App {
        let app = self.public_app(id);
        let client = serde_json::json!({ "client_id": id, "redirect_uris": [app.redirect_uri], "skip_consent": true });
        self.operator().change("POST /admin/clients", super::edited(client, &settings)).await;
        app
    }

    pub async fn stop(&mut self) {
        self.server.take().expect("it is not running").stop().await.unwrap();
    }

    /// Stops, and starts again from the log. Apps and browsers carry on as they were.
    pub async fn restart(&mut self) {
        self.stop().await;
        self.resume().await;
    }

    pub async fn restart_with(&mut self, flags: &[&str]) {
        self.flags = self.folder.flags(flags);
        self.restart().await;
    }

    pub async fn resume(&mut self) {
        let server = Server::start(&self.flags, self.clock.for_server()).await.unwrap();
        self.site.move_to(server.address());
        self.server = Some(server);
    }

    /// Replaces the first `old` in the setup file, and restarts.
    pub async fn reconfigure(&mut self, old: &str, new: &str) {
        self.folder.edit_setup(old, new);
        self.restart().await;
    }

    /// Adds a line such as `code_ttl = "5m"` to the default tenant, and restarts.
    pub async fn configure_tenant(&mut self, line: &str) {
        self.reconfigure("slug = \"default\"", &format!("slug = \"default\"\n{line}")).await;
    }

    pub fn advance(&self, by: Duration) {
        self.clock.advance(by);
    }

    pub fn advance_seconds(&self, seconds: u64) {
        self.advance(Duration::from_secs(seconds));
    }

    /// Sets the date so many seconds ahead, or back, while no time passes.
    pub fn jump_seconds(&self, seconds: i64) {
        self.clock.jump(seconds);
    }

    pub async fn log(&self) -> Log {
        self.folder.log().await
    }

    /// The served checkpoint, once it covers every record that there is now. So does the stored one
    /// by then, which on a shared store can be behind it.
    pub async fn checkpoint(&self) -> String {
        let size = self.log().await.records.len();
        let covers = |note: &str| note.lines().nth(1).unwrap().parse::<usize>().unwrap() >= size;
        eventually("a checkpoint covered the log", async || {
            let note = self.get("/checkpoint").await.body;
            (covers(&note) && covers(&self.folder.cli().output("log checkpoint").await))
                .then_some(note)
        })
        .await
    }

    /// Appends so many records.
    pub async fn grow(&self, records: usize) {
        for _ in 0..records {
            self.app("robot").client_credentials("").await.json();
        }
    }
}

impl Deref for Provider {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.site
    }
}
