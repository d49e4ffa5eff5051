//! The flags that name the SMTP server.

use annal_domain::public_url::is_loopback;
use annal_system::Error;
use lettre::{
    message::Mailbox,
    transport::smtp::{authentication::Credentials, client::TlsParameters, extension::ClientId},
};
use percent_encoding::percent_decode_str;
use url::Url;

use super::{
    ehlo::parse_ehlo_name,
    smtp::{Encryption, Smtp},
};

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

    /// The name to greet the SMTP server with [default: the public URL's host]
    #[arg(
        long,
        env = "ANNAL_SMTP_EHLO_NAME",
        value_name = "NAME",
        requires = "smtp_url",
        value_parser = parse_ehlo_name
    )]
    smtp_ehlo_name: Option<ClientId>,
}

impl MailOptions {
    /// Connects to nothing. An error does not repeat the URL, which may hold a password.
    pub fn smtp(&self) -> Result<Option<Smtp>, Error> {
        let Some((url, from)) = self.smtp_url.as_deref().zip(self.mail_from.clone()) else {
            return Ok(None);
        };
        let bad = || {
            Error::usage(
                "--smtp-url: expected smtp://HOST:PORT or smtps://HOST:PORT, with any USER:PASSWORD@ \
                 percent-encoded, and no option but ?tls=required",
            )
        };
        let url = Url::parse(url)
            .ok()
            .filter(|url| url.fragment().is_none() && matches!(url.path(), "" | "/"))
            .ok_or_else(bad)?;
        let host = url.host_str().ok_or_else(bad)?.trim_matches(['[', ']']).to_owned();
        let tls = || {
            TlsParameters::new(host.clone())
                .map_err(|cause| Error::new(format!("--smtp-url: TLS cannot be set up: {cause}")))
        };
        let (encryption, usual_port) = match Protection::of(&url).ok_or_else(bad)? {
            Protection::None => (Encryption::None, 25),
            Protection::StartTls => (Encryption::StartTls(tls()?), 587),
            Protection::Tls => (Encryption::Tls(tls()?), 465),
        };
        let credentials = (!url.username().is_empty()).then(|| {
            let [user, password] = [url.username(), url.password().unwrap_or_default()]
                .map(|part| percent_decode_str(part).decode_utf8_lossy().into_owned());
            Credentials::new(user, password)
        });
        let (port, ehlo_name) = (url.port().unwrap_or(usual_port), self.smtp_ehlo_name.clone());
        Ok(Some(Smtp { host, port, encryption, credentials, ehlo_name, from }))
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
        match (url.scheme(), url.query()) {
            ("smtp", None) if is_local => Some(Self::None),
            ("smtp", None | Some("tls=required")) => Some(Self::StartTls),
            ("smtps", None | Some("tls=required")) => Some(Self::Tls),
            _ => None,
        }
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
        assert_eq!(of("smtp://localhost?tls=required"), Some(Protection::StartTls));
        assert_eq!(of("smtps://localhost"), Some(Protection::Tls));
        assert_eq!(of("smtp://mail.example?tls=off"), None);
        assert_eq!(of("http://localhost"), None);
    }
}
