//! What an authorization request comes to.

use std::sync::Arc;

use annal_events::Denial;
use annal_projections::Request;

use crate::{Refusal, secret::Secret};

/// The code or the error, and the request that says where it goes. In the place of a code, a proxy's
/// origin gets a ticket, and a SAML application its response.
#[derive(Debug)]
pub struct AuthorizationResponse {
    pub request: Arc<Request>,
    pub result: Result<Secret, Denial>,
    /// In the hybrid flow.
    pub id_token: Option<Secret>,
}

/// The request is finished, expired, or not this browser's; or its client is gone.
#[derive(Debug, PartialEq, Eq)]
pub struct RequestGone;

impl Refusal for RequestGone {}
