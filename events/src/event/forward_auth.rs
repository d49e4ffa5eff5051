//! Letting a login session into an application behind a reverse proxy.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{ClientId, Digest, Facts, Issued, Scopes, Subject, Time};

/// A login session was let into one origin behind a proxy. If the person had to be asked nothing, this is
/// the grant's first event. The checks of their later requests are not recorded.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(extend("x-format-level" = 4))]
pub struct SessionAdmitted {
    /// The client that protects the origin.
    pub client: ClientId,
    /// The client's epoch.
    pub client_epoch: u32,
    /// The only origin at which the cookie counts.
    pub origin: String,
    /// The scopes, which choose the claims in the headers.
    pub scope: Scopes,
    /// The SHA-256 of the cookie that the browser had at that origin. No other browser can fetch the new one.
    pub browser: Digest,
    /// The SHA-256 of the new cookie.
    pub cookie: Digest,
    /// When the cookie ends, unless the login session ends first.
    pub expires: Time,
    /// On whose behalf.
    pub subject: Subject,
}

declare!(SessionAdmitted: Token, "Admitted", [], |event| Facts {
    scope: Some(&event.scope),
    ..Facts::issuing(Issued::ProxyCookie(event.cookie)).on_behalf_of(&event.subject)
});
