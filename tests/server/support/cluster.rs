//! Several nodes on one store.

use std::ops::Deref;

use annal_test_stores::{Postgres, kurrent::Kurrent};

use super::{Folder, Provider, Site, annal, run};

/// A store's server, with no log in it yet.
pub enum Backend {
    Postgres(Postgres),
    Kurrent(Kurrent),
}

impl Backend {
    /// With the tables made by their owner, and a URL for the role that cannot change a record.
    pub async fn postgres() -> Postgres {
        let server = Postgres::start().await;
        let exit = run(&mut annal(&["store", "init", "--store", &server.owner_url()])).await;
        assert_eq!(exit.code, Some(0), "{exit:?}");
        server.grant().await;
        server
    }

    pub async fn both() -> [Self; 2] {
        [Self::Postgres(Self::postgres().await), Self::Kurrent(Kurrent::start().await)]
    }

    pub fn url(&self) -> String {
        match self {
            Self::Postgres(server) => server.url(),
            Self::Kurrent(server) => server.url(),
        }
    }
}

impl Folder {
    /// For a node on the store at `url`, into which the prepared log is copied first.
    pub async fn prepared_in(url: &str) -> Self {
        let source = Self::prepared();
        source.cli().with_variable("ANNAL_TO_STORE", url).output("store copy").await;
        source.for_store(url)
    }
}

/// Three nodes in this process, behind a load balancer. Their clocks are 4 seconds apart.
pub struct Cluster {
    pub nodes: Vec<Provider>,
    balancer: Site,
}

impl Cluster {
    pub async fn start(url: &str, flags: &[&str]) -> Self {
        let (folder, mut nodes) = (Folder::prepared_in(url).await, Vec::new());
        for ahead in [4, 8, 0] {
            let node = Provider::in_folder(folder.for_store(url), flags).await;
            node.advance_seconds(ahead);
            nodes.push(node);
        }
        Self {
            balancer: nodes[0].balancing(nodes.iter().map(|node| node.address()).collect()),
            nodes,
        }
    }

    pub fn advance_seconds(&self, seconds: u64) {
        self.nodes.iter().for_each(|node| node.advance_seconds(seconds));
    }
}

impl Deref for Cluster {
    type Target = Site;

    fn deref(&self) -> &Site {
        &self.balancer
    }
}
