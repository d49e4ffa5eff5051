//! Self-registration, and resets that lead nowhere. No user exists until the address has been proved,
//! so nobody can claim another's address, or learn from a form whether it has an account.

use std::convert::Infallible;

use annal_events::{
    ClientId, EmailAddress, InquiryEvent, InquiryId, InquirySettled, MailOutcome, Sealed,
    SignupRequested, TimeOrdered, UserId,
};
use annal_projections::{Inquiry, LoginName, User, Versioned, is_post_dated};
use annal_system::random;

use crate::{Caller, Command, Context, Decided, Decision, Domain, Fault, secret::Secret};

pub(crate) struct RequestEmailLink {
    pub id: InquiryId,
    pub event: InquiryEvent,
}

impl Command for RequestEmailLink {
    type Stream = Inquiry;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> InquiryId {
        self.id
    }

    fn decide(&self, _: Option<&Inquiry>, _: &Context) -> Decided<Self> {
        Decision::accept(self.event.clone(), ())
    }
}

pub struct SettleInquiry {
    pub id: InquiryId,
    pub outcome: MailOutcome,
}

impl Command for SettleInquiry {
    type Stream = Inquiry;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> InquiryId {
        self.id
    }

    fn decide(&self, current: Option<&Inquiry>, _: &Context) -> Decided<Self> {
        if !current.is_some_and(|signup| signup.is_mail_owed) {
            return Decision::unchanged(());
        }
        Decision::accept(InquirySettled { outcome: self.outcome }, ())
    }
}

impl Domain {
    pub fn offers_signup(&self, caller: &Caller) -> bool {
        self.sends_mail
            && self
                .tenant_state(&caller.tenant)
                .is_ok_and(|tenant_state| tenant_state.tenant().settings.self_registration)
    }

    /// Mails a link to register or, if the address has an account, to reset its password.
    pub async fn request_signup(
        &self,
        caller: &Caller,
        address: EmailAddress,
        client: Option<ClientId>,
    ) -> Result<(), Fault> {
        let name = LoginName::new(&address.0);
        let holder = self
            .tenant_state(&caller.tenant)?
            .user_named(&name)
            .and_then(|user| user.profile.email.clone());
        if holder.is_some_and(|email| LoginName::new(&email) == name) {
            return self.request_reset(caller, &address.0, client).await;
        }
        let address = Sealed::new(self.context(caller).key_for(None), address);
        let event = SignupRequested { client, address }.into();
        Ok(self.execute(caller, RequestEmailLink { id: random::id(self.now()), event }).await?)
    }

    /// The one user that a registration can make. The log alone does not tie the two together.
    pub fn user_of_signup(&self, caller: &Caller, id: InquiryId) -> UserId {
        let digest = self.secrets.digest("registered user", &caller.tenant, [&id.to_string()]);
        UserId::from_bytes(digest.half())
    }

    pub fn signup_url(&self, caller: &Caller, id: InquiryId) -> Secret {
        let token = self.secrets.signup_link(&caller.tenant, id);
        Secret::new(format!(
            "{}/register/finish?token={}",
            self.issuer(&caller.tenant).as_str(),
            token.expose()
        ))
    }

    /// A registration that can be finished now.
    pub fn open_signup(&self, caller: &Caller, id: InquiryId) -> Option<Versioned<Inquiry>> {
        let is_unused = self.find::<User>(caller, &self.user_of_signup(caller, id)).is_none();
        self.find::<Inquiry>(caller, &id).filter(|signup| {
            let now = self.now();
            is_unused
                && now < signup.expires()
                && !is_post_dated(id.time(), now)
                && self.offers_signup(caller)
        })
    }
}
