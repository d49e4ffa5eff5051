//! What is particular to an upstream of the type `saml`: its settings, its claims and its two commands.

pub mod claims;
mod identity_provider;
pub(super) mod validation;

use std::convert::Infallible;

use annal_events::{
    Actor, Digest, NoticeId, ProofKind, SpentProof, Time, UpstreamAssertionSpent,
    UpstreamConfigured, UpstreamId, UpstreamSettings,
};
use annal_projections::{Notice, Upstream};
use annal_system::random;
pub use identity_provider::IdentityProvider;

use crate::{Caller, Command, Context, Decided, Decision, Domain, Fault};

struct PinEntityId {
    id: UpstreamId,
    metadata_url: Option<String>,
    entity_id: String,
}

impl Command for PinEntityId {
    type Stream = Upstream;
    /// Whether it is now the upstream's `issuer`.
    type Outcome = bool;
    type Refusal = Infallible;

    fn stream(&self) -> UpstreamId {
        self.id.clone()
    }

    fn decide(&self, current: Option<&Upstream>, _: &Context) -> Decided<Self> {
        let held = current.filter(|own| !own.deleted).map(|own| &own.settings);
        let Some(held) = held.filter(|own| own.metadata_url == self.metadata_url) else {
            return Decision::unchanged(false);
        };
        if let Some(issuer) = &held.issuer {
            return Decision::unchanged(*issuer == self.entity_id);
        }
        let settings = UpstreamSettings { issuer: Some(self.entity_id.clone()), ..held.clone() };
        Decision::accept(UpstreamConfigured { settings: Box::new(settings) }, true)
    }
}

struct SpendAssertion(NoticeId, UpstreamAssertionSpent);

impl Command for SpendAssertion {
    type Stream = Notice;
    /// Whether this is its first use.
    type Outcome = bool;
    type Refusal = Infallible;

    fn stream(&self) -> NoticeId {
        self.0
    }

    fn decide(&self, _: Option<&Notice>, context: &Context) -> Decided<Self> {
        if context.tenant_state()?.is_reserved(self.1.proof.id) {
            return Decision::unchanged(false);
        }
        Decision::accept(self.1.clone(), true)
    }
}

impl Domain {
    /// Stores the entity ID of fetched metadata as the `issuer` of an upstream that has none, so that
    /// no later document can change it. Returns whether the upstream now has this one.
    pub async fn pin_entity_id(
        &self,
        caller: &Caller,
        upstream: &Upstream,
        entity_id: &str,
    ) -> Result<bool, Fault> {
        let caller = Caller::local(caller.tenant.clone(), Actor::Server, self.now());
        let (id, metadata_url) = (upstream.id.clone(), upstream.settings.metadata_url.clone());
        let command = PinEntityId { id, metadata_url, entity_id: entity_id.into() };
        Ok(self.execute(&caller, command).await?)
    }

    /// Reserves an assertion's ID on every node until `expires`. Returns whether it was still unused.
    pub async fn spend_assertion(
        &self,
        caller: &Caller,
        upstream: &Upstream,
        (entity_id, id): (&str, &str),
        expires: Time,
    ) -> Result<bool, Fault> {
        let values = [upstream.id.as_str(), entity_id, id];
        let proof = SpentProof {
            kind: ProofKind::SamlAssertion,
            key: Digest::of(entity_id),
            id: self.secrets.digest("saml assertion", &caller.tenant, values),
            expires,
        };
        let spent = UpstreamAssertionSpent { upstream: upstream.id.clone(), proof };
        Ok(self.execute(caller, SpendAssertion(random::id(self.now()), spent)).await?)
    }
}
