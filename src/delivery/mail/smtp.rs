//! The SMTP server that mail is handed to, and the message that it is given.

use std::time::{Duration, UNIX_EPOCH};

use annal_domain::{public_url::PublicUrl, secret::Secret};
use annal_events::{MailId, MailOutcome, Time};
use lettre::{
    Message,
    message::{
        Mailbox,
        header::{ContentType, HeaderName, HeaderValue},
    },
    transport::smtp::{
        Error,
        authentication::{Credentials, DEFAULT_MECHANISMS},
        client::{AsyncSmtpConnection, TlsParameters},
        extension::ClientId,
    },
};

use super::{ehlo::default_ehlo_name, retries::Retry, session};

/// How long each of the server's addresses may take to accept a TCP connection.
const CONNECT_TIMEOUT: Duration = Duration::from_secs(30);

pub(super) enum Encryption {
    None,
    StartTls(TlsParameters),
    Tls(TlsParameters),
}

pub struct Smtp {
    pub(super) host: String,
    pub(super) port: u16,
    pub(super) encryption: Encryption,
    pub(super) credentials: Option<Credentials>,
    pub(super) ehlo_name: Option<ClientId>,
    pub(super) from: Mailbox,
}

impl Smtp {
    pub(in crate::delivery) async fn send(
        &self,
        (mail, to): (MailId, Option<&str>),
        text: &Secret,
        public_url: &PublicUrl,
        now: Time,
    ) -> Result<MailOutcome, Retry> {
        let Some(message) = self.message((mail, to), text, now) else {
            tracing::warn!(%mail, "a mail is dropped: its address cannot be written in SMTP");
            return Ok(MailOutcome::Refused);
        };
        let name = self.ehlo_name.clone();
        let name = name.unwrap_or_else(|| default_ehlo_name(public_url.as_str(), &self.from));
        let Err(failure) = session::send(self.connect(&name), &message).await else {
            return Ok(MailOutcome::Sent);
        };
        let retry = failure.retry();
        let consequence = match retry {
            None => "the SMTP server refused a mail for good",
            Some(Retry::AllMail) => "no mail can be handed to the SMTP server, so all of it waits",
            Some(Retry::ThisMail) => "the SMTP server did not take a mail, which is tried again",
            Some(Retry::Unconfirmed) => "the SMTP server did not say whether it took a mail",
        };
        tracing::warn!(%mail, step = %failure.step, cause = %failure.cause, "{consequence}");
        retry.map_or(Ok(MailOutcome::Refused), Err)
    }

    /// The password is sent only after any STARTTLS has succeeded.
    async fn connect(&self, name: &ClientId) -> Result<AsyncSmtpConnection, Error> {
        let from_the_start = match &self.encryption {
            Encryption::Tls(tls) => Some(tls.clone()),
            Encryption::None | Encryption::StartTls(_) => None,
        };
        let (server, limit) = ((self.host.as_str(), self.port), Some(CONNECT_TIMEOUT));
        let mut connection =
            AsyncSmtpConnection::connect_tokio1(server, limit, name, from_the_start, None).await?;
        if let Encryption::StartTls(tls) = &self.encryption {
            connection.starttls(tls.clone(), name).await?;
        }
        if let Some(credentials) = &self.credentials {
            connection.auth(DEFAULT_MECHANISMS, credentials).await?;
        }
        Ok(connection)
    }

    fn message(
        &self,
        (mail, to): (MailId, Option<&str>),
        text: &Secret,
        now: Time,
    ) -> Option<Message> {
        let (subject, body) = text.expose().trim_start().split_once('\n').unwrap_or_default();
        let (local, domain) = to?.rsplit_once('@')?;
        let domain = url::Host::parse(domain).ok()?.to_string();
        let automatic = HeaderValue::new(
            HeaderName::new_from_ascii_str("Auto-Submitted"),
            "auto-generated".into(),
        );
        Message::builder()
            .from(self.from.clone())
            .to(Mailbox::new(None, lettre::Address::new(local, domain).ok()?))
            .subject(subject.trim())
            .date(UNIX_EPOCH + Duration::from_millis(now.millis().unsigned_abs()))
            .message_id(Some(format!("<{}@{}>", mail, self.from.email.domain())))
            .raw_header(automatic)
            .header(ContentType::TEXT_PLAIN)
            .body(format!("{}\n", body.trim()))
            .ok()
    }
}
