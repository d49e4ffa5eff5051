//! One mail that is owed, and its words.

use annal_domain::{
    Caller, Domain, Fault,
    secret::Secret,
    user::{mail::SettleMail, registration::SettleInquiry},
};
use annal_events::{
    Actor, EmailAddress, InquiryId, LinkId, MailAbout, MailId, MailOutcome, MailTopic, TenantId,
    Time, TimeOrdered, TimeSpan, UserId,
};
use annal_i18n::{Text, Translator};
use annal_projections::{Inquiry, Table, Tenant, TenantState, User};
use serde::Serialize;

use super::{matter::Matter, retries::Retry};
use crate::http::{AppState, language, templates::Template};

pub(super) struct OutgoingMail {
    pub id: MailId,
    /// A refused reset has none.
    pub to: Option<EmailAddress>,
    pub queued: Time,
    tenant: TenantId,
    owner: Owner,
    topic: MailTopic,
    link: Option<LinkId>,
    about: Option<MailAbout>,
}

/// Names a mail that may be owed. Ids are ordered by time, so the oldest comes first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct MailRef {
    pub id: MailId,
    owner: Owner,
}

impl MailRef {
    pub fn owed_to(user: &User) -> impl Iterator<Item = Self> {
        user.mailbox.owed.iter().map(|mail| Self { id: mail.id, owner: Owner::User(user.id) })
    }

    pub fn of_inquiry(id: InquiryId) -> Self {
        Self { id: MailId::from_bytes(*id.as_bytes()), owner: Owner::Inquiry(id) }
    }
}

/// The stream that owes it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Owner {
    User(UserId),
    Inquiry(InquiryId),
}

#[derive(Serialize)]
struct MailContext {
    topic: MailTopic,
    username: String,
    url: Secret,
    /// How long the link lasts, or when the erasure is due.
    until: String,
    time: String,
    /// How many recovery codes the user has left.
    recovery_codes: usize,
    /// What a mail about a request or a review names.
    access: Option<Matter>,
}

impl Template for MailContext {
    const NAME: &'static str = "mail.txt";

    fn essentials(&self) -> impl Iterator<Item = &'static str> {
        (self.topic == MailTopic::ApprovalRequested)
            .then_some("approval_requested")
            .into_iter()
            .chain(self.access.as_ref().map(|_| "page.access"))
    }
}

impl OutgoingMail {
    /// The mail, if it is still owed.
    pub(super) fn find(tenant_state: &TenantState, MailRef { id, owner }: MailRef) -> Option<Self> {
        let (to, queued, topic, link, about) = match owner {
            Owner::User(user) => {
                let mail =
                    tenant_state.user(user)?.mailbox.owed.iter().find(|mail| mail.id == id)?;
                (Some(mail.to.clone()), mail.queued, mail.topic, mail.link, mail.about.clone())
            }
            Owner::Inquiry(id) => {
                let inquiry =
                    Inquiry::table(tenant_state).get(&id).filter(|own| own.is_mail_owed)?;
                (inquiry.address.clone(), id.time(), MailTopic::Signup, None, None)
            }
        };
        Some(Self {
            id,
            to,
            queued,
            tenant: tenant_state.tenant().id.clone(),
            owner,
            topic,
            link,
            about,
        })
    }

    pub(super) fn can_wait(&self) -> bool {
        self.topic == MailTopic::Invitation
    }

    /// The subject on the first line, and then the body. `None` if there is no longer anything to say.
    pub(super) fn text(&self, app: &AppState) -> Result<Option<Secret>, Retry> {
        let tenant =
            app.domain.tenant_state(&self.tenant).map_err(|_| Retry::ThisMail)?.tenant().clone();
        let Some((words, translator)) = self.words(&app.domain, &tenant) else { return Ok(None) };
        let text = app.templates.render(
            &tenant,
            &app.domain.url.issuer_of(&tenant),
            (translator, ""),
            &words,
        );
        text.map(|text| Some(Secret::new(text))).ok_or(Retry::ThisMail)
    }

    /// They are in the user's language, or else in that of the page where the link was asked for.
    fn words(&self, domain: &Domain, tenant: &Tenant) -> Option<(MailContext, Translator)> {
        let caller = self.caller(domain);
        let words = |user: Option<&User>,
                     asked_in: Option<&str>,
                     url: Secret,
                     until: Option<Text>| {
            let own = user.and_then(|user| user.profile.others.locale.as_deref());
            let translator = language::translator(tenant, own.into_iter().chain(asked_in));
            // The link's page is in the same language, whatever the browser asks for.
            let query = asked_in.map(|_| format!("?ui_locales={}&", translator.language()));
            let words = MailContext {
                topic: self.topic,
                username: user.map(|user| user.profile.username.to_string()).unwrap_or_default(),
                url: Secret::new(url.expose().replacen('?', query.as_deref().unwrap_or("?"), 1)),
                until: until.map(|until| translator.say(&until)).unwrap_or_default(),
                time: translator.say(&Text::moment(self.queued)),
                recovery_codes: user.map_or(0, |user| user.factors.recovery_codes.len()),
                access: None,
            };
            Some((words, translator))
        };
        let user = match self.owner {
            Owner::User(id) => domain.find::<User>(&caller, &id).filter(|user| !user.erased)?,
            Owner::Inquiry(id) => {
                let signup =
                    domain.open_signup(&caller, id).filter(|signup| signup.address.is_some())?;
                let left = signup.expires().seconds() - domain.now().seconds();
                let until = Text::duration(TimeSpan::seconds(left.try_into().ok()?));
                return words(
                    None,
                    signup.locale.as_deref(),
                    domain.signup_url(&caller, id),
                    Some(until),
                );
            }
        };
        if let Some(id) = self.link {
            let (link, url) = (user.mailbox.link(id)?, domain.link_url(&caller, user.id, id));
            return words(
                Some(&user),
                link.locale.as_deref(),
                url,
                Some(Text::duration(link.lifetime)),
            );
        }
        if self.topic == MailTopic::ErasureRequested && user.erasure_due.is_none() {
            return None;
        }
        if let Some(about) = &self.about {
            let matter = Matter::of(
                &*domain.tenant_state(&self.tenant).ok()?,
                self.topic,
                about,
                self.queued,
            )?;
            let url =
                Secret::new(format!("{}{}", domain.issuer(&self.tenant).as_str(), matter.route));
            let (words, translator) =
                words(Some(&user), None, url, matter.until.map(Text::moment))?;
            return Some((MailContext { access: Some(matter), ..words }, translator));
        }
        let page =
            if self.topic == MailTopic::ApprovalRequested { "account/apps" } else { "account" };
        let url = Secret::new(format!("{}/{page}", domain.issuer(&self.tenant).as_str()));
        words(Some(&user), None, url, user.erasure_due.map(Text::moment))
    }

    pub(super) async fn settle(&self, domain: &Domain, outcome: MailOutcome) -> Result<(), Fault> {
        let caller = self.caller(domain);
        Ok(match self.owner {
            Owner::Inquiry(id) => domain.execute(&caller, SettleInquiry { id, outcome }).await,
            Owner::User(user) => {
                domain.execute(&caller, SettleMail { user, id: self.id, outcome }).await
            }
        }?)
    }

    fn caller(&self, domain: &Domain) -> Caller {
        Caller::local(self.tenant.clone(), Actor::Server, domain.now())
    }
}
