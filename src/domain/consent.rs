//! Commands on a user's consent to a client.

use std::convert::Infallible;

use annal_events::{ClientId, ConsentGiven, GrantId, Scopes, UserId};
use annal_projections::Consent;

use super::{Command, Context, Decided, Decision};

pub struct GiveConsent {
    pub user: UserId,
    pub client: ClientId,
    pub scopes: Scopes,
    pub grant: GrantId,
}

impl Command for GiveConsent {
    type Stream = Consent;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> (UserId, ClientId) {
        (self.user, self.client.clone())
    }

    /// Recorded even when nothing new is allowed: the client asked again, and the user answered.
    fn decide(&self, _: Option<&Consent>, _: &Context) -> Decided<Self> {
        Decision::accept(ConsentGiven { scope: self.scopes.clone(), grant: self.grant }, ())
    }
}
