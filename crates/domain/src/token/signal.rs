//! Security event tokens (RFC 8417), as the Shared Signals Framework profiles them.
//!
//! One has no event of its own: it restates a record that is already durable. It has no `sub` and no
//! `exp`, so it cannot pass for a token (SSF 1.0 §4.1).

use annal_events::Algorithm;
use annal_projections::Client;
use serde::Serialize;

use super::mint::{Audience, Unsigned};
use crate::{Caller, Domain, Fault, secret::Secret};

pub const SECURITY_EVENT: &str = "secevent+jwt";

impl Domain {
    /// It is signed with RS256, as the CAEP Interoperability Profile demands. The caller must not hold the state's lock.
    pub fn sign_signal(
        &self,
        caller: &Caller,
        receiver: &Client,
        claims: impl Serialize,
    ) -> Result<Secret, Fault> {
        let context = self.context(caller);
        let tenant = context.tenant_state()?.tenant().clone();
        let unsigned = Unsigned {
            alg: Algorithm::RS256,
            typ: SECURITY_EVENT,
            expires: context.now,
            sub: None,
            aud: Audience::One(receiver.id.as_str()),
            login: None,
            claims,
        };
        Ok(unsigned.sign(&tenant, &context)?.1)
    }
}
