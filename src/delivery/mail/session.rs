//! One SMTP transaction, step by step, and what a failure at each step means.

use std::{
    error::Error as _,
    fmt,
    future::poll_fn,
    io, iter,
    pin::pin,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    task::Poll,
    time::Duration,
};

use lettre::{
    Message,
    transport::smtp::{
        Error,
        client::AsyncSmtpConnection,
        commands::{Data, Mail, Rcpt},
        extension::{Extension, MailBodyParameter, MailParameter},
    },
};
use tokio::time::timeout;

use super::retries::Retry;

/// The enhanced status codes (RFC 3463, RFC 7505) that blame the recipient's address.
const NO_SUCH_RECIPIENT: [&str; 6] = ["5.1.1", "5.1.2", "5.1.3", "5.1.6", "5.1.10", "5.2.1"];
const QUIT_TIMEOUT: Duration = Duration::from_secs(5);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    /// Everything up to the login.
    Connect,
    MailFrom,
    RcptTo,
    Data,
    /// Writing the message, up to its final dot.
    Text,
    /// The reply that says whether the server took the message.
    Message,
}

impl Step {
    /// RFC 5321 §4.5.3.2. A client that gives up sooner on the last step makes duplicates, since the
    /// server may be slow only because it is already delivering the message.
    fn timeout(self) -> Duration {
        Duration::from_mins(match self {
            Self::Connect | Self::MailFrom | Self::RcptTo => 5,
            Self::Data => 2,
            Self::Text | Self::Message => 10,
        })
    }

    async fn run<T>(self, work: impl Future<Output = Result<T, Error>>) -> Result<T, Failure> {
        let cause = match timeout(self.timeout(), work).await {
            Ok(Ok(result)) => return Ok(result),
            Ok(Err(error)) => Cause::of(&error),
            Err(_) => Cause::NoReply(format!("no reply within {} s", self.timeout().as_secs())),
        };
        Err(Failure { step: self, cause })
    }
}

impl fmt::Display for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Connect => "connecting and logging in",
            Self::MailFrom => "MAIL FROM",
            Self::RcptTo => "RCPT TO",
            Self::Data => "DATA",
            Self::Text => "writing the message",
            Self::Message => "the message",
        })
    }
}

/// It holds none of the server's own words, which may name the recipient.
#[derive(Debug)]
pub(super) enum Cause {
    /// A reply code, and its enhanced status code.
    Refused(u16, Option<String>),
    /// The mail needs this extension, and the server lacks it.
    Unsupported(Extension),
    NoReply(String),
}

impl Cause {
    fn of(error: &Error) -> Self {
        let text = error.source().map(ToString::to_string).unwrap_or_default();
        match error.status().map(u16::from) {
            Some(code) => Self::Refused(code, enhanced_status(code, &text).map(Into::into)),
            None if error.is_response() => {
                Self::NoReply("the connection ended, or the reply was not SMTP".into())
            }
            None => Self::NoReply(error.to_string()),
        }
    }
}

impl fmt::Display for Cause {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Refused(code, Some(status)) => write!(f, "reply {code} {status}"),
            Self::Refused(code, None) => write!(f, "reply {code}"),
            Self::Unsupported(extension) => write!(f, "the server lacks {extension}"),
            Self::NoReply(cause) => f.write_str(cause),
        }
    }
}

/// The status is the reply's first word, and its class is the reply code's (RFC 2034 §4). qmail
/// puts it last instead, as `(#5.1.1)`. Numbers anywhere else are addresses or versions.
fn enhanced_status(code: u16, text: &str) -> Option<&str> {
    let first = text.split_whitespace().next().map(|word| word.trim_start_matches('#'));
    let last = text.trim_end().strip_suffix(')').and_then(|text| Some(text.rsplit_once("(#")?.1));
    let is_number =
        |part: &str| (1..=3).contains(&part.len()) && part.bytes().all(|it| it.is_ascii_digit());
    first.into_iter().chain(last).find(|word| {
        let parts: Vec<&str> = word.split('.').collect();
        matches!(parts[..], [class, subject, detail]
            if class.parse() == Ok(code / 100) && is_number(subject) && is_number(detail))
    })
}

#[derive(Debug)]
pub(super) struct Failure {
    pub step: Step,
    pub cause: Cause,
}

impl Failure {
    /// How the mail is tried again. It is not if its recipient does not exist. Any other refusal
    /// may be of the sender, and an operator can mend that.
    pub fn retry(&self) -> Option<Retry> {
        match (self.step, &self.cause) {
            (Step::Message, Cause::NoReply(_)) => Some(Retry::Unconfirmed),
            (Step::Connect, _)
            | (_, Cause::NoReply(_) | Cause::Refused(421 | 454 | 530..=539, _)) => {
                Some(Retry::AllMail)
            }
            (Step::RcptTo | Step::Data | Step::Message, Cause::Refused(_, Some(status)))
                if NO_SUCH_RECIPIENT.contains(&status.as_str()) =>
            {
                None
            }
            (_, Cause::Refused(..) | Cause::Unsupported(_)) => Some(Retry::ThisMail),
        }
    }
}

/// Hands one message to the server that `connecting` reaches.
pub(super) async fn send(
    connecting: impl Future<Output = Result<AsyncSmtpConnection, Error>>,
    message: &Message,
) -> Result<(), Failure> {
    let mut connection = Step::Connect.run(connecting).await?;
    let outcome = transact(&mut connection, message).await;
    if !matches!(outcome, Err(Failure { cause: Cause::NoReply(_), .. })) {
        // The outcome is known, so nothing waits for the reply to QUIT.
        tokio::spawn(async move { timeout(QUIT_TIMEOUT, connection.abort()).await });
    }
    outcome
}

async fn transact(connection: &mut AsyncSmtpConnection, message: &Message) -> Result<(), Failure> {
    let (envelope, bytes) = (message.envelope(), message.formatted());
    let mut addresses = envelope.from().into_iter().chain(envelope.to());
    let is_international = addresses.any(|address| !address.to_string().is_ascii());
    let eight_bits = MailParameter::Body(MailBodyParameter::EightBitMime);
    let mut parameters = Vec::new();
    for (is_needed, extension, parameter) in [
        (is_international, Extension::SmtpUtfEight, MailParameter::SmtpUtfEight),
        (!bytes.is_ascii(), Extension::EightBitMime, eight_bits),
    ] {
        if is_needed && !connection.server_info().supports_feature(extension) {
            return Err(Failure { step: Step::MailFrom, cause: Cause::Unsupported(extension) });
        }
        parameters.extend(is_needed.then_some(parameter));
    }
    Step::MailFrom.run(connection.command(Mail::new(envelope.from().cloned(), parameters))).await?;
    for recipient in envelope.to() {
        Step::RcptTo.run(connection.command(Rcpt::new(recipient.clone(), Vec::new()))).await?;
    }
    Step::Data.run(connection.command(Data)).await?;
    hand_over(connection, &bytes).await
}

/// lettre writes the message and its final dot and reads the reply in one call, with one kind of
/// error. It asks for more text just before the dot, and waits next for the reply, so an I/O error
/// before that wait is the write's. So is a broken pipe, in case the dot itself had to wait.
async fn hand_over(connection: &mut AsyncSmtpConnection, bytes: &[u8]) -> Result<(), Failure> {
    let (is_at_dot, mut is_written) = (AtomicBool::new(false), false);
    let end = iter::from_fn(|| {
        is_at_dot.store(true, Relaxed);
        None
    });
    let mut work = pin!(connection.message_iter(iter::once(bytes).chain(end)));
    let watched = poll_fn(|context| {
        let progress = work.as_mut().poll(context);
        let io_error = match &progress {
            Poll::Ready(Err(error)) => error.source().and_then(|it| it.downcast_ref::<io::Error>()),
            _ => None,
        };
        is_written = match io_error.map(io::Error::kind) {
            None => is_at_dot.load(Relaxed),
            Some(io::ErrorKind::BrokenPipe | io::ErrorKind::WriteZero) => false,
            Some(_) => is_written,
        };
        progress
    });
    let outcome = Step::Message.run(watched).await.map(drop);
    outcome.map_err(
        |failure| if is_written { failure } else { Failure { step: Step::Text, ..failure } },
    )
}
