//! Fetching an identity provider's metadata, and keeping the last good copy.

use std::sync::Arc;

use annal_domain::{Caller, Domain, upstream::saml::IdentityProvider};
use annal_events::{SamlBinding, TenantId, Time, TimeSpan, UpstreamSettings};
use annal_projections::{Upstream, is_within};
use annal_saml::limits::MAX_METADATA_BYTES;
use parking_lot::{Mutex, MutexGuard};
use reqwest::{Client, StatusCode};

use crate::{
    federation::{Federation, provider::Problem},
    outbound::{self, Outbound},
};

/// How long a document is used before it is fetched again.
const FRESH: TimeSpan = TimeSpan::hours(1);
/// Anyone can begin a login, so a provider that is down is asked only this often.
const PAUSE: TimeSpan = TimeSpan::seconds(10);
/// Anyone can post a wrong signature too.
const SIGNATURE_PAUSE: TimeSpan = TimeSpan::minutes(1);

#[derive(Default)]
pub(in crate::federation) struct FetchedMetadata {
    cached: Mutex<Cached>,
    /// Whoever fetches holds it.
    fetching: tokio::sync::Mutex<()>,
}

#[derive(Default)]
struct Cached {
    of: (Option<String>, Option<SamlBinding>),
    issuer: Option<String>,
    fetched: Option<(Time, Arc<IdentityProvider>)>,
    failed: Option<(Time, Problem)>,
    /// When a wrong signature last caused a fetch.
    refetched: Option<Time>,
}

async fn fetch(
    outbound: &Outbound,
    settings: &UpstreamSettings,
) -> Result<IdentityProvider, Problem> {
    let unreachable =
        |cause| Problem::Unreachable(format!("the metadata_url cannot be reached: {cause}"));
    let url = settings.metadata_url.as_deref().unwrap_or_default();
    let response = outbound.send(url, Client::get).await.map_err(unreachable)?;
    let status = response.status();
    if status != StatusCode::OK {
        return Err(Problem::Unreachable(format!("the metadata_url answered {status}")));
    }
    let xml = outbound::body_of(response, MAX_METADATA_BYTES).await.map_err(unreachable)?;
    let settings = settings.clone();
    let read = tokio::task::spawn_blocking(move || IdentityProvider::of_metadata(&xml, &settings));
    read.await
        .unwrap_or_else(|_| Err("it could not be read".into()))
        .map_err(|cause| Problem::Invalid(format!("the metadata is refused: {cause}")))
}

impl FetchedMetadata {
    /// Forgets what was fetched for other settings.
    fn cached(&self, settings: &UpstreamSettings) -> MutexGuard<'_, Cached> {
        let (mut cached, of) =
            (self.cached.lock(), (settings.metadata_url.clone(), settings.sso_binding));
        if cached.of != of || cached.issuer != settings.issuer {
            // Pinning the entity ID of a document does not make that document stale.
            let fetched = cached.fetched.take().filter(|(_, own)| {
                cached.of == of && Some(&own.entity_id) == settings.issuer.as_ref()
            });
            *cached = Cached { of, issuer: settings.issuer.clone(), fetched, ..Cached::default() };
        }
        cached
    }

    fn last_good(&self, settings: &UpstreamSettings) -> Option<Arc<IdentityProvider>> {
        self.cached(settings).fetched.as_ref().map(|(_, own)| own.clone())
    }

    /// The answer, if no fetch is due.
    fn settled(
        &self,
        settings: &UpstreamSettings,
        now: Time,
    ) -> Option<Result<Arc<IdentityProvider>, Problem>> {
        let cached = self.cached(settings);
        let failed = cached.failed.as_ref().filter(|(time, _)| is_within(*time, PAUSE, now));
        match &cached.fetched {
            Some((time, own)) => {
                (failed.is_some() || is_within(*time, FRESH, now)).then(|| Ok(own.clone()))
            }
            None => failed.map(|(_, problem)| Err(problem.clone())),
        }
    }

    async fn refresh(
        &self,
        outbound: &Outbound,
        (tenant, upstream): (&TenantId, &Upstream),
        now: Time,
    ) -> Result<Arc<IdentityProvider>, Problem> {
        let outcome = fetch(outbound, &upstream.settings).await.map(Arc::new);
        let mut cached = self.cached(&upstream.settings);
        match &outcome {
            Ok(own) => (cached.fetched, cached.failed) = (Some((now, own.clone())), None),
            Err(cause) => {
                tracing::warn!(%tenant, upstream = %upstream.id, %cause, "an upstream's metadata could not be fetched");
                cached.failed = Some((now, cause.clone()));
            }
        }
        outcome
    }
}

impl Federation {
    /// The provider as it is known now. An upstream that has no `issuer` yet is given this one's.
    pub async fn identity_provider(
        &self,
        domain: &Domain,
        caller: &Caller,
        upstream: &Upstream,
    ) -> Result<Arc<IdentityProvider>, Problem> {
        let provider = self.known_provider(&caller.tenant, upstream, domain.now()).await?;
        let is_pinned = upstream.settings.issuer.is_some()
            || domain.pin_entity_id(caller, upstream, &provider.entity_id).await.map_err(
                |fault| Problem::Unreachable(format!("the entity ID could not be stored: {fault}")),
            )?;
        is_pinned
            .then_some(provider)
            .ok_or_else(|| Problem::Invalid("the upstream's settings have just changed".into()))
    }

    async fn known_provider(
        &self,
        tenant: &TenantId,
        upstream: &Upstream,
        now: Time,
    ) -> Result<Arc<IdentityProvider>, Problem> {
        let settings = &upstream.settings;
        if settings.metadata_url.is_none() {
            return Ok(Arc::new(IdentityProvider::of_settings(settings)));
        }
        let metadata = self.saml_metadata.of(tenant, upstream);
        // Whoever has a copy does not wait for someone else's fetch, which may hang.
        let _turn = match (metadata.fetching.try_lock(), metadata.last_good(settings)) {
            (Ok(turn), _) => turn,
            (Err(_), Some(copy)) => return Ok(copy),
            (Err(_), None) => metadata.fetching.lock().await,
        };
        if let Some(settled) = metadata.settled(settings, now) {
            return settled;
        }
        let fetched = metadata.refresh(&self.outbound, (tenant, upstream), now).await;
        fetched.or_else(|problem| metadata.last_good(settings).ok_or(problem))
    }

    /// The provider after a signature has failed, which may mean that it has a new certificate.
    pub(super) async fn provider_after_wrong_signature(
        &self,
        tenant: &TenantId,
        upstream: &Upstream,
        now: Time,
    ) -> Option<Arc<IdentityProvider>> {
        upstream.settings.metadata_url.as_ref()?;
        let (metadata, settings) = (self.saml_metadata.of(tenant, upstream), &upstream.settings);
        let _turn = metadata.fetching.lock().await;
        let last = metadata.cached(settings).refetched;
        if !last.is_some_and(|time| is_within(time, SIGNATURE_PAUSE, now)) {
            metadata.cached(settings).refetched = Some(now);
            _ = metadata.refresh(&self.outbound, (tenant, upstream), now).await;
        }
        metadata.last_good(settings)
    }

    /// The provider as its `metadata_url` describes it at this moment.
    pub(in crate::federation) async fn refetch_provider(
        &self,
        tenant: &TenantId,
        upstream: &Upstream,
        now: Time,
    ) -> Result<Arc<IdentityProvider>, Problem> {
        let metadata = self.saml_metadata.of(tenant, upstream);
        let _turn = metadata.fetching.lock().await;
        metadata.refresh(&self.outbound, (tenant, upstream), now).await
    }
}
