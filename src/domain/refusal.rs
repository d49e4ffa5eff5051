//! Commands that record refusals.

use std::{collections::BTreeMap, convert::Infallible};

use annal_events::{
    ClientId, GrantId, LoginFailed, LoginFault, RefusalId, RequestsRefused, Sealed, Time,
    TypedLogin, UserId,
};
use annal_projections::Refusal;

use super::{Command, Context, Decided, Decision};

pub struct RecordFailedLogin {
    pub id: RefusalId,
    pub reason: LoginFault,
    pub user: Option<UserId>,
    pub client: ClientId,
    pub grant: Option<GrantId>,
    pub typed: String,
}

impl Command for RecordFailedLogin {
    type Stream = Refusal;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> RefusalId {
        self.id
    }

    fn decide(&self, _: Option<&Refusal>, context: &Context) -> Decided<Self> {
        let Self { reason, user, grant, .. } = *self;
        let typed = Sealed::new(context.key_for(user), TypedLogin(self.typed.clone()));
        Decision::accept(
            LoginFailed { reason, user, client: self.client.clone(), grant, typed },
            (),
        )
    }
}

pub struct RecordRefusedRequests {
    pub id: RefusalId,
    pub since: Time,
    pub counts: BTreeMap<String, u64>,
}

impl Command for RecordRefusedRequests {
    type Stream = Refusal;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> RefusalId {
        self.id
    }

    fn decide(&self, _: Option<&Refusal>, _: &Context) -> Decided<Self> {
        Decision::accept(RequestsRefused { since: self.since, counts: self.counts.clone() }, ())
    }
}
