//! Owing mail, and settling it. A mail is queued by the same commit as the change that it is about.

use std::convert::Infallible;

use annal_events::{
    EmailAddress, KeyName, MailAbout, MailId, MailOutcome, MailQueued, MailSettled, MailTopic,
    Sealed, UserEvent, UserId,
};
use annal_projections::User;
use annal_system::random;

use crate::{Command, Context, Decided, Decision};

/// A notice to the address that the user has before the change, if mail can be sent at all.
pub(crate) fn notice(user: &User, topic: MailTopic, context: &Context) -> Option<UserEvent> {
    notice_about(user, topic, None, context)
}

pub(crate) fn notice_about(
    user: &User,
    topic: MailTopic,
    about: Option<MailAbout>,
    context: &Context,
) -> Option<UserEvent> {
    let to = user.profile.email.clone().filter(|_| context.domain.sends_mail)?;
    let to = Sealed::new(KeyName::User(user.id), EmailAddress(to));
    Some(MailQueued { id: random::id(context.now), topic, about, to }.into())
}

/// A first password changes nothing that its user had.
pub(crate) fn password_notice(user: &User, context: &Context) -> Option<UserEvent> {
    notice(user, MailTopic::PasswordChanged, context)
        .filter(|_| user.password.is_some() || user.has_second_factor())
}

/// Tells a user of something that happened on another stream.
pub struct QueueMail {
    pub user: UserId,
    pub topic: MailTopic,
    pub about: MailAbout,
}

impl Command for QueueMail {
    type Stream = User;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, context: &Context) -> Decided<Self> {
        let about = Some(self.about.clone());
        let is_owed = |user: &User| {
            user.mailbox.owed.iter().any(|own| (own.topic, &own.about) == (self.topic, &about))
        };
        let user = current.filter(|user| user.is_active(context.now) && !is_owed(user));
        let mail = user.and_then(|user| notice_about(user, self.topic, about.clone(), context));
        Decision::accept_all(mail.into_iter().collect(), ())
    }
}

pub struct SettleMail {
    pub user: UserId,
    pub id: MailId,
    pub outcome: MailOutcome,
}

impl Command for SettleMail {
    type Stream = User;
    type Outcome = ();
    type Refusal = Infallible;

    fn stream(&self) -> UserId {
        self.user
    }

    fn decide(&self, current: Option<&User>, _: &Context) -> Decided<Self> {
        if !current.is_some_and(|user| user.mailbox.owed.iter().any(|mail| mail.id == self.id)) {
            return Decision::unchanged(());
        }
        Decision::accept(MailSettled { id: self.id, outcome: self.outcome }, ())
    }
}
