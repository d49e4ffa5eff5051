//! Commands that record something and change nothing.

use std::convert::Infallible;

use annal_events::{
    ClientId, DpopProofSpent, GrantId, LoginFailed, LoginFault, NoticeEvent, NoticeId, Sealed,
    SpentProof, TypedLogin, UserId,
};
use annal_projections::Notice;
use annal_system::random;

use crate::{
    Caller, Command, Context, Decided, Decision, Domain, Fault, grant::TokenRefusal,
    token::access_token,
};

pub struct RecordFailedLogin {
    pub id: NoticeId,
    pub reason: LoginFault,
    pub user: Option<UserId>,
    pub client: Option<ClientId>,
    pub known_browser: bool,
    pub grant: Option<GrantId>,
    pub typed: String,
}

impl Command for RecordFailedLogin {
    type Stream = Notice;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> NoticeId {
        self.id
    }

    fn decide(&self, _: Option<&Notice>, context: &Context) -> Decided<Self> {
        let Self { reason, user, known_browser, grant, .. } = *self;
        let tenant_state = context.tenant_state()?;
        let user = user.filter(|id| tenant_state.user(*id).is_some_and(|user| !user.erased));
        let typed = Sealed::new(context.key_for(user), TypedLogin(self.typed.clone()));
        Decision::accept(
            LoginFailed { reason, user, client: self.client.clone(), known_browser, grant, typed },
            (),
        )
    }
}

/// Records an event that needs no deciding.
pub struct RecordNotice {
    pub id: NoticeId,
    pub event: NoticeEvent,
    /// The client that it concerns, if the event does not name one.
    pub client: Option<ClientId>,
}

impl Command for RecordNotice {
    type Stream = Notice;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> NoticeId {
        self.id
    }

    fn client(&self) -> Option<&ClientId> {
        self.client.as_ref()
    }

    fn decide(&self, _: Option<&Notice>, _: &Context) -> Decided<Self> {
        Decision::accept(self.event.clone(), ())
    }
}

pub struct SpendProof {
    pub id: NoticeId,
    pub proof: SpentProof,
}

impl Command for SpendProof {
    type Stream = Notice;
    type Outcome = ();
    type Refusal = TokenRefusal;

    fn stream(&self) -> NoticeId {
        self.id
    }

    fn decide(&self, _: Option<&Notice>, context: &Context) -> Decided<Self> {
        if context.tenant_state()?.is_reserved(self.proof.id) {
            return Err(TokenRefusal::Replayed(self.proof.kind).into());
        }
        Decision::accept(DpopProofSpent { proof: self.proof.clone() }, ())
    }
}

impl Domain {
    pub async fn record(
        &self,
        caller: &Caller,
        event: impl Into<NoticeEvent>,
    ) -> Result<(), Fault> {
        Ok(self
            .execute(
                caller,
                RecordNotice { id: random::id(self.now()), event: event.into(), client: None },
            )
            .await?)
    }

    /// Raises the alarm if a token that was refused has our signature and was never issued.
    pub async fn check_for_forgery(&self, caller: &Caller, token: &str) -> Result<(), Fault> {
        let Some(alarm) = access_token::forgery(&*self.tenant_state(&caller.tenant)?, token) else {
            return Ok(());
        };
        if self.limits.alarms.take((&caller.tenant, &alarm.kid)).is_err() {
            return Ok(());
        }
        tracing::error!(tenant = %caller.tenant, kid = %alarm.kid, "a token was forged with this signing key; withdraw it");
        self.record(caller, alarm).await
    }
}
