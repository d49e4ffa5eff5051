//! Talking to upstreams: OpenID, OAuth and SAML providers, and LDAP directories.
//!
//! Everything here ends in an [`Assertion`](annal_domain::upstream::Assertion) that has been checked,
//! and the domain decides what comes of it. Every connection goes through the outbound guard.

pub mod diagnosis;
pub mod ldap;
pub mod provider;
pub mod saml;

use std::{collections::HashMap, sync::Arc};

use annal_events::{TenantId, UpstreamId};
use annal_projections::Upstream;
use parking_lot::Mutex;

use crate::outbound::{ClientKeys, Outbound};

/// What this node remembers of upstreams. None of it is needed after a restart.
pub struct Federation {
    outbound: Arc<Outbound>,
    keys: ClientKeys,
    discoveries: PerUpstream<provider::Discovery>,
    directories: PerUpstream<ldap::Directory>,
    saml_metadata: PerUpstream<saml::FetchedMetadata>,
}

impl Federation {
    pub fn new(outbound: Arc<Outbound>) -> Arc<Self> {
        let (keys, discoveries, directories, saml_metadata) = Default::default();
        Arc::new(Self { outbound, keys, discoveries, directories, saml_metadata })
    }
}

#[derive(Default)]
struct PerUpstream<T>(Mutex<HashMap<(TenantId, UpstreamId), Arc<T>>>);

impl<T: Default> PerUpstream<T> {
    fn of(&self, tenant: &TenantId, upstream: &Upstream) -> Arc<T> {
        self.0.lock().entry((tenant.clone(), upstream.id.clone())).or_default().clone()
    }
}
