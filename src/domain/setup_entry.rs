//! Remembering what an entry of a setup file said.

use std::convert::Infallible;

use annal_events::{Digest, KeyName, Sealed, SetupEntryApplied, UserId};
use annal_projections::SetupEntry;
use serde_json::{Map, Value};

use super::{Command, Context, Decided, Decision};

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
