//! The SMTP server that mail is handed to.

use std::time::{Duration, UNIX_EPOCH};

use annal_events::{MailOutcome, Time};
use lettre::{
    AsyncSmtpTransport, AsyncTransport, Message, Tokio1Executor,
    message::{
        Mailbox,
        header::{ContentType, HeaderName, HeaderValue},
    },
    transport::smtp::authentication::Credentials,
};
use percent_encoding::percent_decode_str;
use url::Url;

use super::Letter;
use crate::{Error, domain::secret::Secret, public_url::is_loopback};

/// How long one mail may take.
const TIMEOUT: Duration = Duration::from_secs(30);

/// The enhanced status codes (RFC 3463, RFC 7505) that blame the recipient's address.
const NO_SUCH_RECIPIENT: [&str; 5] = ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.2.1"];

type Transport = AsyncSmtpTransport<Tokio1Executor>;

#[derive(clap::Args)]
pub struct MailOptions {
    /// The SMTP server: smtp://USER:PASSWORD@HOST:PORT with STARTTLS, or smtps://... with TLS
    #[arg(
        long,
        env = "ANNAL_SMTP_URL",
        value_name = "URL",
        hide_env_values = true,
        requires = "mail_from"
    )]
    smtp_url: Option<String>,

    /// The sender of mail, such as 'Acme <id@example.org>'
    #[arg(long, env = "ANNAL_MAIL_FROM", value_name = "ADDRESS", requires = "smtp_url")]
    mail_from: Option<Mailbox>,
}

impl MailOptions {
    /// Connects to nothing. An error does not repeat the URL, which may hold a password.
    pub fn smtp(&self) -> Result<Option<Smtp>, Error> {
        let Some((url, from)) = self.smtp_url.as_deref().zip(self.mail_from.clone()) else {
            return Ok(None);
        };
        let bad = || {
            Error::usage(
                "--smtp-url: expected smtp://HOST:PORT or smtps://HOST:PORT, with any USER:PASSWORD@ percent-encoded",
            )
        };
        let url = Url::parse(url)
            .ok()
            .filter(|url| {
                url.query().or(url.fragment()).is_none() && matches!(url.path(), "" | "/")
            })
            .ok_or_else(bad)?;
        let host = url.host_str().ok_or_else(bad)?.trim_matches(['[', ']']);
        let builder = match Protection::of(&url).ok_or_else(bad)? {
            Protection::None => Ok(Transport::builder_dangerous(host)),
            Protection::StartTls => Transport::starttls_relay(host),
            Protection::Tls => Transport::relay(host),
        };
        let mut builder = builder
            .map_err(|cause| Error::new(format!("--smtp-url: TLS cannot be set up: {cause}")))?;
        if let Some(port) = url.port() {
            builder = builder.port(port);
        }
        if !url.username().is_empty() {
            let [user, password] = [url.username(), url.password().unwrap_or_default()]
                .map(|part| percent_decode_str(part).decode_utf8_lossy().into_owned());
            builder = builder.credentials(Credentials::new(user, password));
        }
        Ok(Some(Smtp { transport: builder.build(), from }))
    }
}

#[derive(Debug, PartialEq)]
enum Protection {
    None,
    StartTls,
    Tls,
}

impl Protection {
    /// A link is as good as a password, so it crosses no network in the clear.
    fn of(url: &Url) -> Option<Self> {
        // Only under a web scheme is the host read as an address.
        let is_local =
            Url::parse(&format!("http://{}", url.host_str()?)).is_ok_and(|url| is_loopback(&url));
        match url.scheme() {
            "smtp" if is_local => Some(Self::None),
            "smtp" => Some(Self::StartTls),
            "smtps" => Some(Self::Tls),
            _ => None,
        }
    }
}

pub struct Smtp {
    transport: Transport,
    from: Mailbox,
}

/// Why a mail is still owed.
pub(super) enum Setback {
    /// No mail can go just now.
    Down,
    /// This one cannot.
    PutOff,
}

impl Smtp {
    pub(super) async fn send(
        &self,
        letter: &Letter,
        text: &Secret,
        now: Time,
    ) -> Result<MailOutcome, Setback> {
        let mail = letter.id;
        let Some(message) = self.message(letter, text, now) else {
            tracing::warn!(%mail, "a mail is dropped: its address cannot be written in SMTP");
            return Ok(MailOutcome::Refused);
        };
        let error = match tokio::time::timeout(TIMEOUT, self.transport.send(message)).await {
            Ok(Ok(_)) => return Ok(MailOutcome::Sent),
            Ok(Err(error)) => error,
            Err(_) => {
                tracing::warn!(%mail, "the SMTP server does not answer; mail waits");
                return Err(Setback::Down);
            }
        };
        // The server's own words may name the recipient, so only its code is logged.
        match error.status().map(u16::from) {
            Some(code @ (421 | 454 | 530..=539)) => {
                tracing::warn!(%mail, code, "the SMTP server turns us away; check its credentials. Mail waits");
                Err(Setback::Down)
            }
            // Any other refusal may be of us and not of the recipient, and an operator can mend that.
            Some(code @ 500..)
                if NO_SUCH_RECIPIENT.iter().any(|status| error.to_string().contains(status)) =>
            {
                tracing::warn!(%mail, code, "the SMTP server refused a mail for good");
                Ok(MailOutcome::Refused)
            }
            Some(code) => {
                tracing::warn!(%mail, code, "the SMTP server did not take a mail, which is tried again");
                Err(Setback::PutOff)
            }
            None => {
                tracing::warn!(%mail, cause = %error, "a mail could not be handed to the SMTP server, and waits");
                Err(if error.is_client() { Setback::PutOff } else { Setback::Down })
            }
        }
    }

    fn message(&self, letter: &Letter, text: &Secret, now: Time) -> Option<Message> {
        let (subject, body) = text.expose().trim_start().split_once('\n').unwrap_or_default();
        let (local, domain) = letter.to.as_ref()?.0.rsplit_once('@')?;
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
            .message_id(Some(format!("<{}@{}>", letter.id, self.from.email.domain())))
            .raw_header(automatic)
            .header(ContentType::TEXT_PLAIN)
            .body(format!("{}\n", body.trim()))
            .ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_loopback_goes_without_tls() {
        let of = |url: &str| Protection::of(&Url::parse(url).unwrap());
        for local in ["smtp://localhost", "smtp://127.0.0.1:25", "smtp://u:p@[::1]:2525"] {
            assert_eq!(of(local), Some(Protection::None), "{local}");
        }
        for remote in ["smtp://mail.example", "smtp://192.0.2.1", "smtp://localhost@mail.example"] {
            assert_eq!(of(remote), Some(Protection::StartTls), "{remote}");
        }
        assert_eq!(of("smtps://localhost"), Some(Protection::Tls));
        assert_eq!(of("http://localhost"), None);
    }
}
