//! Remembering what an entry of a setup file said.

use std::convert::Infallible;

use annal_events::{Digest, KeyName, Sealed, SetupEntryApplied, StreamId, UserId};
use annal_projections::SetupEntry;
use serde_json::{Map, Value};

use crate::{Caller, Command, Context, Decided, Decision, Domain, Fault};

pub struct MarkApplied {
    pub id: Digest,
    pub file: Digest,
    pub user: Option<UserId>,
    pub fields: Map<String, Value>,
}

impl Command for MarkApplied {
    type Stream = SetupEntry;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> Digest {
        self.id
    }

    fn decide(&self, current: Option<&SetupEntry>, context: &Context) -> Decided<Self> {
        let Self { file, user, .. } = *self;
        if current.and_then(|entry| entry.said_by(file)) == Some(&self.fields) {
            return Decision::unchanged(());
        }
        let key =
            user.map_or_else(|| KeyName::Tenant(context.caller.tenant.clone()), KeyName::User);
        Decision::accept(
            SetupEntryApplied { file, user, fields: Sealed::new(key, self.fields.clone()) },
            (),
        )
    }
}

impl Domain {
    /// A dry run meets each entry once, so remembering it would only take memory.
    pub async fn mark_applied(&self, caller: &Caller, command: MarkApplied) -> Result<(), Fault> {
        if self.event_log.is_sandbox() {
            return Ok(());
        }
        Ok(self.execute(caller, command).await?)
    }

    /// Waits until no other setup file is being applied through the caller's tenant on this node.
    /// The next one waits until the result is dropped.
    pub async fn setup_turn(&self, caller: &Caller) -> impl Send + use<'_> {
        let name = self.secrets.digest("setup turn", &caller.tenant, [""]);
        self.locks.wait_for(StreamId::Setup(name)).await
    }
}
