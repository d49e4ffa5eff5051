//! One HTTP/1.1 connection with cookies. A full client would cost more than the server it measures.

use std::{
    collections::BTreeMap,
    io::Write,
    mem,
    net::SocketAddr,
    time::{Duration, Instant},
};

use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
};

use crate::Outcome;

/// A connection is made anew after so long without a request. Node.js closes it after 5 s.
const IDLE: Duration = Duration::from_millis(4500);

pub struct Connection {
    pub address: SocketAddr,
    stream: Option<TcpStream>,
    used: Instant,
    buffer: Vec<u8>,
    pub cookies: BTreeMap<String, String>,
}

pub struct Answer {
    pub status: u16,
    pub location: String,
    pub allowed_origin: String,
    /// Whom an answer to a proxy names.
    pub user: String,
    pub body: String,
}

impl Answer {
    pub fn expect(self, status: u16) -> Outcome<Self> {
        if self.status == status {
            Ok(self)
        } else {
            Err(format!("expected {status}, and got {}: {:.400}", self.status, self.body).into())
        }
    }
}

impl Connection {
    pub fn to(address: SocketAddr) -> Self {
        Self {
            address,
            stream: None,
            used: Instant::now(),
            buffer: Vec::new(),
            cookies: BTreeMap::new(),
        }
    }

    /// As a browser: with cookies, and a form if there is one.
    pub async fn browse(&mut self, path: &str, form: Option<&str>) -> Outcome<Answer> {
        let cookies: Vec<String> =
            self.cookies.iter().map(|(name, value)| format!("{name}={value}")).collect();
        self.send(path, &format!("cookie: {}", cookies.join("; ")), form).await
    }

    pub async fn send(&mut self, path: &str, header: &str, form: Option<&str>) -> Outcome<Answer> {
        self.request(if form.is_some() { "POST" } else { "GET" }, path, header, form).await
    }

    /// Asks, as a browser does, whether a script from `origin` may post to `path`.
    pub async fn preflight(&mut self, path: &str, origin: &str) -> Outcome<Answer> {
        let headers = format!("origin: {origin}\r\naccess-control-request-method: POST");
        self.request("OPTIONS", path, &headers, None).await
    }

    pub async fn request(
        &mut self,
        method: &str,
        path: &str,
        header: &str,
        form: Option<&str>,
    ) -> Outcome<Answer> {
        let buffer = &mut self.buffer;
        buffer.clear();
        write!(
            buffer,
            "{method} {path} HTTP/1.1\r\nhost: {}\r\nuser-agent: annal-benchmark\r\n{header}\r\n",
            self.address
        )?;
        match form {
            Some(form) => write!(
                buffer,
                "content-type: application/x-www-form-urlencoded\r\ncontent-length: {}\r\n\r\n{form}",
                form.len()
            )?,
            None => write!(buffer, "\r\n")?,
        }
        if mem::replace(&mut self.used, Instant::now()).elapsed() > IDLE {
            self.stream = None;
        }
        let stream = match &mut self.stream {
            Some(stream) => stream,
            none => {
                let stream = TcpStream::connect(self.address).await?;
                stream.set_nodelay(true)?;
                none.insert(stream)
            }
        };
        stream.write_all(buffer).await?;
        buffer.clear();
        loop {
            buffer.reserve(8192);
            if stream.read_buf(buffer).await? == 0 {
                return Err("the server hung up".into());
            }
            if let Some(answer) = parse(buffer, &mut self.cookies)? {
                return Ok(answer);
            }
        }
    }
}

/// `None` until the answer is whole.
fn parse(bytes: &[u8], cookies: &mut BTreeMap<String, String>) -> Outcome<Option<Answer>> {
    let mut headers = [httparse::EMPTY_HEADER; 32];
    let mut head = httparse::Response::new(&mut headers);
    let httparse::Status::Complete(start) = head.parse(bytes)? else { return Ok(None) };
    let (mut length, mut location, mut allowed_origin, mut user) = (0, "", "", "");
    for header in head.headers.iter() {
        let (is, value) =
            (|name: &str| header.name.eq_ignore_ascii_case(name), str::from_utf8(header.value)?);
        if is("content-length") {
            length = value.parse()?;
        } else if is("location") {
            location = value;
        } else if is("access-control-allow-origin") {
            allowed_origin = value;
        } else if is("remote-user") || is("x-auth-request-preferred-username") {
            user = value;
        } else if is("set-cookie") {
            match value.split(';').next().and_then(|pair| pair.split_once('=')) {
                Some((name, "")) => cookies.remove(name),
                Some((name, value)) => cookies.insert(name.into(), value.into()),
                None => None,
            };
        }
    }
    let Some(body) = bytes.get(start..start + length) else { return Ok(None) };
    Ok(Some(Answer {
        status: head.code.unwrap_or_default(),
        location: location.into(),
        allowed_origin: allowed_origin.into(),
        user: user.into(),
        body: str::from_utf8(body)?.into(),
    }))
}
