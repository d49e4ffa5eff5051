//! Remembering what an entry of the setup file said.

use std::convert::Infallible;

use annal_events::{Digest, KeyName, Sealed, SetupEntryApplied};
use annal_projections::SetupEntry;

use super::{Command, Context, Decided, Decision};

pub struct MarkApplied {
    pub id: Digest,
    pub entry: SetupEntry,
}

impl Command for MarkApplied {
    type Stream = SetupEntry;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> Digest {
        self.id
    }

    fn decide(&self, current: Option<&SetupEntry>, context: &Context) -> Decided<Self> {
        if current == Some(&self.entry) {
            return Decision::unchanged(());
        }
        let SetupEntry { user, fields } = self.entry.clone();
        let key =
            user.map_or_else(|| KeyName::Tenant(context.caller.tenant.clone()), KeyName::User);
        Decision::accept(SetupEntryApplied { user, fields: Sealed::new(key, fields) }, ())
    }
}
