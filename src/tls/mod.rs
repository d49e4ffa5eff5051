//! TLS that Annal serves itself, and clients' certificates however they arrive.

mod certificate;
mod handshake;
mod reloading;

use std::{path::Path, sync::Arc, time::Duration};

use annal_domain::public_url::PublicUrl;
use annal_events::Time;
use annal_system::{Error, pem};
pub use certificate::Chain;
pub use handshake::Identity;
use reloading::Reloading;
use rustls::{pki_types::UnixTime, server::danger::ClientCertVerifier};

impl Identity {
    pub fn read(chain: &Path, key: &Path) -> Result<Arc<Self>, Error> {
        Ok(Arc::new(Self(Reloading::new([chain.into(), key.into()], pem::identity)?)))
    }
}

/// How clients can show a certificate (RFC 8705).
pub struct MutualTls {
    /// Where they can, if not at the public URL.
    pub url: Option<PublicUrl>,
    pub authorities: Option<Authorities>,
}

/// Those whose certificates count for `tls_client_auth`.
pub struct Authorities(Reloading<Arc<dyn ClientCertVerifier>, 1>);

impl Authorities {
    pub fn read(path: &Path) -> Result<Self, Error> {
        Reloading::new([path.into()], pem::authorities).map(Self)
    }

    pub fn vouch_for(&self, chain: &Chain, now: Time) -> bool {
        let now = UnixTime::since_unix_epoch(Duration::from_millis(now.millis().unsigned_abs()));
        let verify = |(leaf, others)| self.0.get().verify_client_cert(leaf, others, now).is_ok();
        chain.certificates.split_first().is_some_and(verify)
    }
}
