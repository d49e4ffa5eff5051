//! For the commands that add to the log: they go through a server if there is one, and otherwise open the store.

use annal_domain::{Caller, public_url::PublicUrl};
use annal_events::{Actor, TenantId};
use annal_system::{Clock, Error};

use super::StoreArgs;
use crate::{
    cli::remote::{Remote, Target},
    server::Offline,
};

#[derive(clap::Args)]
pub(super) struct ServerArg {
    /// A server elsewhere to write the record through; its key is read from ANNAL_API_KEY
    #[arg(long, env = "ANNAL_SERVER", value_name = "URL")]
    server: Option<PublicUrl>,
}

pub(super) enum Writer {
    Server(Remote),
    Store(Box<Offline>, Caller),
}

impl ServerArg {
    pub async fn open(
        &self,
        place: &StoreArgs,
        tenant: Option<&TenantId>,
    ) -> Result<Writer, Error> {
        let (folder, tenant) = (place.folder.clone(), tenant.cloned().unwrap_or_default());
        if self.server.is_some() || folder.running_server().is_ok() {
            return Target { folder, server: self.server.clone(), tenant, output: place.output }
                .connect()
                .map(Writer::Server);
        }
        folder.open_to_read().await?;
        let offline = Offline::open(&folder, Clock::system()).await?;
        let caller = Caller::local(tenant, Actor::Operator, offline.domain.now());
        if offline.domain.tenant_state(&caller.tenant).is_err() {
            return Err(Error::not_found(format!("there is no tenant `{}`", caller.tenant)));
        }
        Ok(Writer::Store(offline.into(), caller))
    }
}

impl Writer {
    pub async fn close(self) -> Result<(), Error> {
        match self {
            Self::Server(_) => Ok(()),
            Self::Store(offline, _) => offline.close().await,
        }
    }
}
