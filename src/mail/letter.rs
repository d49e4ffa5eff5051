//! One mail that is owed, and its words.

use annal_events::{
    Actor, EmailAddress, Lifetime, LinkId, MailId, MailOutcome, MailTopic, TenantId, Time,
    TimeOrdered, UserId,
};
use annal_projections::{Signup, User};
use serde::Serialize;

use super::Setback;
use crate::{
    domain::{Caller, Domain, Fault, mail::SettleMail, secret::Secret, signup::SettleSignupMail},
    templates::{self, Template},
    web::App,
};

pub(super) struct Letter {
    pub id: MailId,
    pub to: EmailAddress,
    pub queued: Time,
    tenant: TenantId,
    /// The user, or the one that a registration would create.
    user: UserId,
    topic: MailTopic,
    link: Option<LinkId>,
}

#[derive(Serialize)]
struct Words {
    topic: MailTopic,
    username: String,
    url: Secret,
    /// How long the link lasts, or when the erasure is due.
    until: String,
    time: String,
}

impl Template for Words {
    const NAME: &'static str = "mail.txt";
}

impl Letter {
    /// In the order of their ids.
    pub(super) fn owed(domain: &Domain) -> Vec<Self> {
        let mut letters = Vec::new();
        for realm in domain.state().realms() {
            let tenant = &realm.tenant().id;
            for user in realm.waiting_users() {
                letters.extend(user.mailbox.owed.iter().map(|mail| Self {
                    id: mail.id,
                    to: mail.to.clone(),
                    queued: mail.queued,
                    tenant: tenant.clone(),
                    user: user.id,
                    topic: mail.topic,
                    link: mail.link,
                }));
            }
            letters.extend(
                realm.after::<Signup>(None).filter(|(_, signup)| signup.is_mail_owed).filter_map(
                    |(id, signup)| {
                        Some(Self {
                            id: MailId::from_bytes(*id.as_bytes()),
                            to: signup.address.clone()?,
                            queued: id.time(),
                            tenant: tenant.clone(),
                            user: *id,
                            topic: MailTopic::Signup,
                            link: None,
                        })
                    },
                ),
            );
        }
        letters.sort_by_key(|letter| letter.id);
        letters
    }

    pub(super) fn can_wait(&self) -> bool {
        self.topic == MailTopic::Invitation
    }

    /// The subject on the first line, and then the body. `None` if there is no longer anything to say.
    pub(super) fn text(&self, app: &App) -> Result<Option<Secret>, Setback> {
        let Some(words) = self.words(&app.domain) else { return Ok(None) };
        let tenant = app.domain.realm(&self.tenant).map_err(|_| Setback::PutOff)?.tenant().clone();
        let text = app.templates.render(&tenant, &app.domain.url.issuer(&self.tenant), &words);
        text.map(|text| Some(Secret::new(text))).ok_or(Setback::PutOff)
    }

    fn words(&self, domain: &Domain) -> Option<Words> {
        let (caller, topic, time) =
            (self.caller(domain), self.topic, templates::moment(self.queued));
        if topic == MailTopic::Signup {
            let left = domain.open_signup(&caller, self.user)?.expires().seconds()
                - domain.now().seconds();
            let until = templates::duration(Lifetime::seconds(left.try_into().ok()?));
            return Some(Words {
                topic,
                username: String::new(),
                url: domain.signup_url(&caller, self.user),
                until,
                time,
            });
        }
        let user = domain.find::<User>(&caller, &self.user).filter(|user| !user.erased)?;
        let (url, until) = match self.link {
            Some(id) => (
                domain.link_url(&caller, user.id, id),
                templates::duration(user.mailbox.link(id)?.lifetime),
            ),
            None => (
                Secret::new(format!("{}/account", domain.url.issuer(&self.tenant).as_str())),
                user.erasure_due.map(templates::moment).unwrap_or_default(),
            ),
        };
        (topic != MailTopic::ErasureRequested || user.erasure_due.is_some()).then(|| Words {
            topic,
            username: user.profile.username.to_string(),
            url,
            until,
            time,
        })
    }

    pub(super) async fn settle(&self, domain: &Domain, outcome: MailOutcome) -> Result<(), Fault> {
        let caller = self.caller(domain);
        Ok(match self.topic {
            MailTopic::Signup => {
                domain.execute(&caller, SettleSignupMail { id: self.user, outcome }).await
            }
            _ => {
                domain.execute(&caller, SettleMail { user: self.user, id: self.id, outcome }).await
            }
        }?)
    }

    fn caller(&self, domain: &Domain) -> Caller {
        Caller::local(self.tenant.clone(), Actor::Server, domain.now())
    }
}
