//! A user's unused links, and the mail that is owed to them.

use annal_events::{
    ClientId, Digest, EmailAddress, LinkId, LinkPurpose, LinkUsed, MailAbout, MailId, MailOutcome,
    MailTopic, Time, TimeSpan, UserEvent,
};
use serde::{Deserialize, Serialize};

/// The most unused links of one purpose. A further one ends the oldest.
const LINKS: usize = 10;

#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Outbox {
    links: Vec<Link>,
    /// The link that was used last, so that its page can go on saying that it worked.
    pub used: Option<UsedLink>,
    /// Oldest first.
    pub owed: Vec<Mail>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Link {
    pub id: LinkId,
    pub purpose: LinkPurpose,
    pub lifetime: TimeSpan,
    pub expires: Time,
    pub client: Option<ClientId>,
    pub locale: Option<String>,
    pub proves: Option<EmailAddress>,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct UsedLink {
    pub id: LinkId,
    pub purpose: LinkPurpose,
    pub client: Option<ClientId>,
    pub browser: Digest,
    pub time: Time,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Mail {
    pub id: MailId,
    pub topic: MailTopic,
    pub link: Option<LinkId>,
    pub about: Option<MailAbout>,
    pub to: EmailAddress,
    pub queued: Time,
}

impl Outbox {
    /// A link that nothing has ended, though it may have expired.
    pub fn link(&self, id: LinkId) -> Option<&Link> {
        self.links.iter().find(|link| link.id == id)
    }

    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The links that would replace the address `current`. They all prove the same one.
    pub fn email_changes<'a>(
        &'a self,
        current: Option<&'a str>,
        now: Time,
    ) -> impl Iterator<Item = &'a Link> {
        self.links.iter().filter(move |link| {
            link.purpose == LinkPurpose::VerifyEmail
                && now < link.expires
                && link.proves.as_ref().is_some_and(|new| Some(&*new.0) != current)
        })
    }

    /// A link is for the account as it was: a new password or address, or a lockout, ends it.
    pub(crate) fn end_links(&mut self) {
        self.links.clear();
    }

    pub(crate) fn apply(&mut self, event: &UserEvent, time: Time) {
        match event {
            UserEvent::LinkIssued(event) => {
                let mut alike = self.links.iter().filter(|link| link.purpose == event.purpose);
                let ended = alike.nth_back(LINKS - 1).map(|link| link.id);
                self.links.retain(|link| Some(link.id) != ended);
                let proves = event.proves.get().cloned().flatten();
                // The earlier address may have been mistyped, and its reader could take the account.
                if event.purpose == LinkPurpose::VerifyEmail {
                    self.links
                        .retain(|link| link.purpose != event.purpose || link.proves == proves);
                }
                self.links.push(Link {
                    id: event.id,
                    purpose: event.purpose,
                    lifetime: event.lifetime,
                    expires: time + event.lifetime,
                    client: event.client.clone(),
                    locale: event.locale.clone(),
                    proves: proves.clone(),
                });
                let topic = match event.purpose {
                    LinkPurpose::VerifyEmail => MailTopic::VerifyEmail,
                    LinkPurpose::ResetPassword => MailTopic::ResetPassword,
                    LinkPurpose::Invitation => MailTopic::Invitation,
                };
                self.owed.extend(event.mail.zip(proves).map(|(id, to)| Mail {
                    id,
                    topic,
                    link: Some(event.id),
                    about: None,
                    to,
                    queued: time,
                }));
            }
            &UserEvent::LinkUsed(LinkUsed { id, browser }) => {
                let link = self.links.extract_if(.., |link| link.id == id).last();
                self.used = link.map(|Link { purpose, client, .. }| UsedLink {
                    id,
                    purpose,
                    client,
                    browser,
                    time,
                });
            }
            UserEvent::EmailChangeCancelled(event) => {
                self.links.retain(|link| !event.links.contains(&link.id));
            }
            UserEvent::CredentialsRemoved(event) => {
                self.links.retain(|link| !event.links.contains(&link.id))
            }
            UserEvent::MailQueued(event) => self.owed.extend(event.to.get().map(|to| Mail {
                id: event.id,
                topic: event.topic,
                link: None,
                about: event.about.clone(),
                to: to.clone(),
                queued: time,
            })),
            UserEvent::MailSettled(event) => {
                let carried = self
                    .owed
                    .extract_if(.., |mail| mail.id == event.id)
                    .last()
                    .and_then(|mail| mail.link);
                // However long the mail was held up, its reader gets the link's whole lifetime.
                if event.outcome == MailOutcome::Sent
                    && let Some(link) = self.links.iter_mut().find(|link| Some(link.id) == carried)
                {
                    link.expires = time + link.lifetime;
                }
            }
            UserEvent::PasswordSet(_)
            | UserEvent::UserContained(_)
            | UserEvent::UserDisabled(_)
            | UserEvent::ErasureRequested(_) => self.end_links(),
            UserEvent::UserCreated(_)
            | UserEvent::ProfileChanged(_)
            | UserEvent::PasswordRehashed(_)
            | UserEvent::RolesChanged(_)
            | UserEvent::UserEnabled(_)
            | UserEvent::ApiKeyCreated(_)
            | UserEvent::ApiKeyRevoked(_)
            | UserEvent::PasswordAccepted(_)
            | UserEvent::TotpEnrolled(_)
            | UserEvent::TotpUsed(_)
            | UserEvent::OneTimeCodeRefused(_)
            | UserEvent::PasskeyAdded(_)
            | UserEvent::PasskeyUsed(_)
            | UserEvent::FactorNamed(_)
            | UserEvent::FactorRemoved(_)
            | UserEvent::RecoveryCodesIssued(_)
            | UserEvent::RecoveryCodeUsed(_)
            | UserEvent::ErasureCancelled(_)
            | UserEvent::MembershipsAdded(_)
            | UserEvent::AccessRequested(_)
            | UserEvent::AccessRequestAnnounced(_)
            | UserEvent::AccessRequestApproved(_)
            | UserEvent::AccessRequestRefused(_)
            | UserEvent::AccessRequestWithdrawn(_)
            | UserEvent::AccessRequestExpired(_)
            | UserEvent::EmergencyAccessTaken(_)
            | UserEvent::AccessReviewed(_)
            | UserEvent::MembershipsRemoved(_)
            | UserEvent::RoleGranted(_)
            | UserEvent::RoleRevoked(_)
            | UserEvent::AttributesChanged(_)
            | UserEvent::AccountExpirySet(_)
            | UserEvent::LegalHoldPlaced(_)
            | UserEvent::LegalHoldLifted(_)
            | UserEvent::UserUnlocked(_)
            | UserEvent::SecondFactorRequired(_)
            | UserEvent::UserProvisioned(_)
            | UserEvent::IdentityLinked(_)
            | UserEvent::IdentityUnlinked(_)
            | UserEvent::UpstreamAccepted(_)
            | UserEvent::UserErased(_) => {}
        }
    }
}
