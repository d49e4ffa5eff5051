//! The listeners: the public one, one for clients' certificates, one for metrics, and one for the command line.

use std::{
    net::{Ipv4Addr, SocketAddr},
    sync::Arc,
};

use annal_domain::public_url::PublicUrl;
use annal_system::Error;
use tokio::net::TcpListener;
use tokio_rustls::TlsAcceptor;

use super::options::ServeOptions;
use crate::tls::{Authorities, Identity, MutualTls};

pub struct Listener {
    pub socket: TcpListener,
    pub tls: Option<TlsAcceptor>,
    pub kind: ListenerKind,
}

#[derive(Clone, Copy, PartialEq)]
pub enum ListenerKind {
    Public,
    /// It asks for certificates, and so serves programs and no pages.
    Mutual,
    Metrics,
}

/// What the flags come to, as far as that can be known before anything is opened.
pub struct ListenerConfig {
    public: SocketAddr,
    mutual: Option<SocketAddr>,
    metrics: Option<SocketAddr>,
    identity: Option<Arc<Identity>>,
    authorities: Option<Authorities>,
}

pub struct Listeners {
    pub all: Vec<Listener>,
    pub url: PublicUrl,
    pub public: SocketAddr,
    pub mutual: Option<SocketAddr>,
    pub metrics: Option<SocketAddr>,
    /// A plain one, for the command line on this machine.
    pub local: SocketAddr,
    pub mutual_tls: Option<MutualTls>,
}

impl ListenerConfig {
    pub fn new(options: &ServeOptions) -> Result<Self, Error> {
        let (tls, public) = (&options.tls, options.listen.resolve("--listen")?);
        let url = options.public_url(public)?;
        if tls.tls_cert.is_some() && !url.is_https() {
            return Err(Error::usage("with --tls-cert, --url must be https"));
        }
        if !tls.takes_certificates() && (tls.mtls_url.is_some() || tls.client_ca.is_some()) {
            return Err(Error::usage(
                "--mtls-url and --client-ca need --mtls-listen or --client-cert-header",
            ));
        }
        // A route is found by the public URL's path, whichever listener the request came through.
        if tls.mtls_url.as_ref().is_some_and(|own| own.path() != url.path()) {
            return Err(Error::usage("--mtls-url must have the same path as --url"));
        }
        let identity = tls.tls_cert.as_ref().zip(tls.tls_key.as_ref());
        Ok(Self {
            public,
            mutual: tls
                .mtls_listen
                .as_ref()
                .map(|listen| listen.resolve("--mtls-listen"))
                .transpose()?,
            metrics: options
                .metrics_listen
                .as_ref()
                .map(|listen| listen.resolve("--metrics-listen"))
                .transpose()?,
            identity: identity.map(|(chain, key)| Identity::read(chain, key)).transpose()?,
            authorities: tls.client_ca.as_deref().map(Authorities::read).transpose()?,
        })
    }

    pub async fn open(self, options: &ServeOptions) -> Result<Listeners, Error> {
        let mut all = Vec::new();
        let mut open =
            async |wanted: SocketAddr, identity: Option<&Arc<Identity>>, kind: ListenerKind| {
                let flag = match kind {
                    ListenerKind::Public => "--listen",
                    ListenerKind::Mutual => "--mtls-listen",
                    ListenerKind::Metrics => "--metrics-listen",
                };
                let failed = |cause| {
                    Error::new(format!(
                        "cannot listen on {wanted}: {cause}; choose another address with {flag}"
                    ))
                };
                let listener = TcpListener::bind(wanted).await.map_err(failed)?;
                let address = listener.local_addr().map_err(failed)?;
                let tls = identity
                    .map(|identity| identity.acceptor(kind == ListenerKind::Mutual))
                    .transpose()?;
                all.push(Listener { socket: listener, tls, kind });
                Ok::<_, Error>(address)
            };
        let identity = self.identity.as_ref();
        let public = open(self.public, identity, ListenerKind::Public).await?;
        let mutual = match self.mutual {
            Some(wanted) => Some(open(wanted, identity, ListenerKind::Mutual).await?),
            None => None,
        };
        let metrics = match self.metrics {
            Some(wanted) => Some(open(wanted, None, ListenerKind::Metrics).await?),
            None => None,
        };
        let local = match identity {
            Some(_) => open((Ipv4Addr::LOCALHOST, 0).into(), None, ListenerKind::Public).await?,
            None => public,
        };
        let (tls, url) = (&options.tls, options.public_url(public)?);
        let alias = tls.mtls_url.clone().or_else(|| url.with_port(mutual?.port()));
        let mutual_tls = tls
            .takes_certificates()
            .then_some(MutualTls { url: alias, authorities: self.authorities });
        Ok(Listeners { all, url, public, mutual, metrics, local, mutual_tls })
    }
}
