//! SMTP sessions with a scripted server in memory, on a paused clock.

use std::{
    io,
    net::SocketAddr,
    pin::Pin,
    task::{Context, Poll},
    time::Duration,
};

use annal_events::{MailId, MailOutcome, TimeOrdered};
use lettre::{
    Message,
    transport::smtp::{
        client::{AsyncSmtpConnection, AsyncTokioStream},
        extension::ClientId,
    },
};
use tokio::{
    io::{AsyncBufReadExt, AsyncRead, AsyncWrite, AsyncWriteExt, BufReader, DuplexStream, ReadBuf},
    time::{Instant, sleep},
};

use super::{
    retries::{Failed, Retries, Retry},
    session::{self, Failure},
};

#[derive(Debug)]
struct Pipe(DuplexStream, Option<Cut>);

/// The write that ends with these bytes fails so, or with no error never finishes.
type Cut = (&'static str, Option<io::ErrorKind>);

impl AsyncTokioStream for Pipe {
    fn peer_addr(&self) -> io::Result<SocketAddr> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

impl AsyncRead for Pipe {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_read(context, buffer)
    }
}

impl AsyncWrite for Pipe {
    fn poll_write(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        match self.1.filter(|(end, _)| bytes.ends_with(end.as_bytes())) {
            Some((_, Some(error))) => Poll::Ready(Err(error.into())),
            Some((_, None)) => Poll::Pending,
            None => Pin::new(&mut self.0).poll_write(context, bytes),
        }
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_flush(context)
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.0).poll_shutdown(context)
    }
}

/// Sends a mail to a server that answers `command` with `reply`, after so many seconds. The command
/// `.` is the end of the message. An empty reply closes the connection.
async fn send(command: &'static str, seconds: u64, reply: &'static str) -> Result<(), Failure> {
    send_through(None, command, seconds, reply).await
}

async fn send_through(
    cut: Option<Cut>,
    command: &'static str,
    seconds: u64,
    reply: &'static str,
) -> Result<(), Failure> {
    let (near, far) = tokio::io::duplex(4096);
    tokio::spawn(async move {
        let (mut far, mut line, mut is_message) = (BufReader::new(far), String::from("HI"), false);
        loop {
            let word = line.split_whitespace().next().unwrap_or_default();
            if !is_message || word == "." {
                is_message = word == "DATA";
                let mut answer = if is_message { "354 go on" } else { "250 mail.example" };
                if word == command {
                    sleep(Duration::from_secs(seconds)).await;
                    answer = Some(reply).filter(|reply| !reply.is_empty())?;
                }
                far.write_all(format!("{answer}\r\n").as_bytes()).await.ok()?;
            }
            line.clear();
            if far.read_line(&mut line).await.ok()? == 0 {
                return Some(());
            }
        }
    });
    let message = Message::builder().from("id@id.example".parse().unwrap());
    let message = message.to("ines@example.com".parse().unwrap()).body(String::from("Hello"));
    let name = ClientId::Domain("id.example".into());
    let connecting = AsyncSmtpConnection::connect_with_transport(Box::new(Pipe(near, cut)), &name);
    session::send(connecting, &message.unwrap()).await
}

#[tokio::test(start_paused = true)]
async fn only_a_status_that_blames_the_recipient_drops_a_mail() {
    use Retry::{AllMail, ThisMail};
    for (command, reply, retry) in [
        ("RCPT", "550 5.1.1 <ines@example.com>: no such user", None),
        ("RCPT", "550-5.2.1 The account is disabled.\r\n550 5.2.1 Learn more", None),
        ("RCPT", "556 5.1.10 the domain has a null MX", None),
        ("RCPT", "550 no mailbox here by that name (#5.1.1)", None),
        (".", "550 5.1.1 no such user", None),
        ("RCPT", "550 5.7.1 Client host [185.2.1.40] is blocked", Some(ThisMail)),
        ("RCPT", "554 5.2.1.40 is listed", Some(ThisMail)),
        ("RCPT", "550 relaying denied by Mailer 5.1.1", Some(ThisMail)),
        ("RCPT", "550 5.1.11 another status", Some(ThisMail)),
        ("RCPT", "450 5.1.1 the class is not the reply's", Some(ThisMail)),
        ("MAIL", "550 5.1.1 the sender does not exist", Some(ThisMail)),
        (".", "451 4.3.0 try later", Some(ThisMail)),
        ("HI", "554 5.2.1 no service for you", Some(AllMail)),
        ("EHLO", "550 5.7.1 bad greeting", Some(AllMail)),
        ("MAIL", "530 5.7.0 log in first", Some(AllMail)),
        ("RCPT", "ines@example.com is no reply", Some(AllMail)),
    ] {
        let failure = send(command, 0, reply).await.unwrap_err();
        assert_eq!(failure.retry(), retry, "{reply}");
        assert!(!format!("{failure:?} {}", failure.cause).contains("ines"), "{failure:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_slow_server_is_waited_for_as_long_as_rfc_5321_asks() {
    for (command, limit, retry) in [
        ("HI", 300, Retry::AllMail),
        ("MAIL", 300, Retry::AllMail),
        ("RCPT", 300, Retry::AllMail),
        ("DATA", 120, Retry::AllMail),
        (".", 600, Retry::Unconfirmed),
    ] {
        let reply = if command == "DATA" { "354 go on" } else { "250 ok" };
        for seconds in [35, limit - 1] {
            send(command, seconds, reply).await.unwrap();
        }
        for (seconds, reply) in [(limit + 1, reply), (0, "")] {
            assert_eq!(send(command, seconds, reply).await.unwrap_err().retry(), Some(retry));
        }
    }
    let started = Instant::now();
    send("QUIT", 3600, "221 bye").await.unwrap();
    assert_eq!(started.elapsed(), Duration::ZERO);
}

#[tokio::test(start_paused = true)]
async fn a_mail_that_was_not_written_to_its_end_is_not_unconfirmed() {
    use io::ErrorKind::{BrokenPipe, ConnectionReset};
    for cut in [
        ("Hello", Some(ConnectionReset)),
        ("Hello", None),
        ("\r\n.\r\n", Some(ConnectionReset)),
        ("\r\n.\r\n", Some(BrokenPipe)),
    ] {
        let failure = send_through(Some(cut), "", 0, "").await.unwrap_err();
        assert_eq!(failure.retry(), Some(Retry::AllMail), "{cut:?}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_mail_that_is_never_confirmed_is_sent_three_times() {
    let (mut retries, mail) = (Retries::default(), MailId::from_bytes([1; 16]));
    let mut waits = Vec::new();
    for retry in [Retry::ThisMail, Retry::Unconfirmed, Retry::ThisMail, Retry::Unconfirmed] {
        retries.note_attempt(mail, Err(Failed::Send(retry)));
        assert!(retries.outcome(mail).is_none() && retries.paused_until().is_none());
        waits.push((retries.due(mail) - Instant::now()).as_secs());
    }
    assert_eq!(waits, [1, 300, 4, 3600]);
    retries.note_attempt(mail, Err(Failed::Send(Retry::Unconfirmed)));
    assert_eq!(
        (retries.due(mail), retries.outcome(mail)),
        (Instant::now(), Some(MailOutcome::Expired))
    );
}
