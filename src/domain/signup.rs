//! Self-registration. No user exists until the address has been proved, so nobody can claim
//! another's address, or learn from the form whether it has an account.

use std::convert::Infallible;

use annal_events::{
    ClientId, EmailAddress, MailOutcome, Sealed, SignupMailSettled, SignupRequested, UserId,
};
use annal_projections::{Folded, LoginName, Signup, User};

use super::{Caller, Command, Context, Decided, Decision, Domain, Fault, secret::Secret};
use crate::random;

struct RequestSignup {
    id: UserId,
    address: EmailAddress,
    client: Option<ClientId>,
}

impl Command for RequestSignup {
    type Stream = Signup;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, _: Option<&Signup>, context: &Context) -> Decided<Self> {
        let address = Sealed::new(context.key_for(None), self.address.clone());
        Decision::accept(SignupRequested { client: self.client.clone(), address }, ())
    }
}

pub struct SettleSignupMail {
    pub id: UserId,
    pub outcome: MailOutcome,
}

impl Command for SettleSignupMail {
    type Stream = Signup;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.id
    }

    fn decide(&self, current: Option<&Signup>, _: &Context) -> Decided<Self> {
        if !current.is_some_and(|signup| signup.is_mail_owed) {
            return Decision::unchanged(());
        }
        Decision::accept(SignupMailSettled { outcome: self.outcome }, ())
    }
}

impl Domain {
    pub fn offers_signup(&self, caller: &Caller) -> bool {
        self.sends_mail
            && self
                .realm(&caller.tenant)
                .is_ok_and(|realm| realm.tenant().settings.self_registration)
    }

    /// Mails a link to register or, if the address has an account, to reset its password.
    pub async fn request_signup(
        &self,
        caller: &Caller,
        address: EmailAddress,
        client: Option<ClientId>,
    ) -> Result<(), Fault> {
        if self.realm(&caller.tenant)?.user_named(&LoginName::new(&address.0)).is_some() {
            return self.request_reset(caller, &address.0, client).await;
        }
        Ok(self
            .execute(caller, RequestSignup { id: random::id(self.now()), address, client })
            .await?)
    }

    pub fn signup_url(&self, caller: &Caller, id: UserId) -> Secret {
        let token = self.secrets.signup_link(&caller.tenant, id);
        Secret::new(format!(
            "{}/register/finish?token={}",
            self.url.issuer(&caller.tenant).as_str(),
            token.expose()
        ))
    }

    /// A registration that can be finished now. Its user has its id, so there can be only one.
    pub fn open_signup(&self, caller: &Caller, id: UserId) -> Option<Folded<Signup>> {
        let is_unused = self.find::<User>(caller, &id).is_none();
        self.find::<Signup>(caller, &id).filter(|signup| {
            is_unused && self.now() < signup.expires() && self.offers_signup(caller)
        })
    }
}
