//! What a user allows a client.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Facts, GrantId, Scopes};

/// A user allowed a client some scopes, in addition to any allowed before.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ConsentGiven {
    /// The scopes that the consent page showed.
    pub scope: Scopes,
    /// The authorization request that asked.
    pub grant: GrantId,
    /// How often the client's id had been deleted. A consent does not pass to a later registration.
    pub registration: u32,
}

declare!(ConsentGiven: Change, "Consent", [AccountHistory], |event| {
    Facts::for_request(Some(event.grant))
});

/// A consent was withdrawn, which ends every grant of that user to that client.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct ConsentWithdrawn {}

declare!(ConsentWithdrawn: Change, [AccountHistory, DiskReserve]);
