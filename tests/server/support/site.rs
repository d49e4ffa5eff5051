//! The way to a server. Like the TLS proxy of a deployment, it takes requests for the public URL
//! and passes them to a loopback port. It takes none for any other origin.

use std::{
    net::SocketAddr,
    pin::Pin,
    sync::{Arc, Mutex},
};

use reqwest::{Method, RequestBuilder, redirect::Policy};
use url::{Position, Url};

use super::{Certificate, Pki, Reply, clock::StillClock, eventually, jar::Jar, process::HUNG};

#[derive(Clone)]
pub struct Site {
    /// The public URL, which is the default tenant's issuer.
    pub url: String,
    /// Each request goes to the next of them.
    address: Arc<Mutex<Vec<SocketAddr>>>,
    clock: Option<StillClock>,
    http: reqwest::Client,
    scheme: &'static str,
}

fn client() -> reqwest::ClientBuilder {
    reqwest::Client::builder().no_proxy().redirect(Policy::none()).timeout(HUNG)
}

impl Site {
    pub(super) fn new(url: &str, address: SocketAddr, clock: Option<StillClock>) -> Self {
        let address = Arc::new(Mutex::new(vec![address]));
        Self {
            url: url.to_owned(),
            address,
            clock,
            http: client().build().unwrap(),
            scheme: "http",
        }
    }

    /// The same public URL, served by Annal's own TLS at `address`.
    pub fn over_tls(
        &self,
        pki: &Pki,
        certificate: Option<&Certificate>,
        address: SocketAddr,
    ) -> Self {
        let http = client().tls_certs_only([reqwest::Certificate::from_der(pki.0.der()).unwrap()]);
        let identity = certificate.map(|own| {
            reqwest::Identity::from_pem(format!("{}{}", own.pem, own.key).as_bytes()).unwrap()
        });
        let http =
            identity.into_iter().fold(http, reqwest::ClientBuilder::identity).build().unwrap();
        Self { http, scheme: "https", address: Arc::new(Mutex::new(vec![address])), ..self.clone() }
    }

    pub fn address(&self) -> SocketAddr {
        let mut all = self.address.lock().unwrap();
        all.rotate_left(1);
        all[0]
    }

    /// A load balancer over these nodes, which never sends two requests in a row to the same.
    pub fn balancing(&self, nodes: Vec<SocketAddr>) -> Self {
        Self { address: Arc::new(Mutex::new(nodes)), ..self.clone() }
    }

    /// Returns once `/readyz` has this status.
    pub async fn until_readiness(&self, status: u16) {
        eventually(&format!("/readyz answered {status}"), async || {
            (self.get("/readyz").await.status == status).then_some(())
        })
        .await;
    }

    /// From now on, this site and every app and browser made from it reach `address`.
    pub fn move_to(&self, address: SocketAddr) {
        *self.address.lock().unwrap() = vec![address];
    }

    /// The server's time, as in a JWT.
    pub fn now(&self) -> u64 {
        let still = self.clock.as_ref().map(|clock| clock.since_1970().as_secs());
        still.unwrap_or_else(jsonwebtoken::get_current_timestamp)
    }

    pub fn serves(&self, url: &Url) -> bool {
        url.origin() == Url::parse(&self.url).unwrap().origin()
    }

    pub fn get(&self, url: &str) -> Call {
        self.call(Method::GET, url)
    }

    pub fn post(&self, url: &str) -> Call {
        self.call(Method::POST, url)
    }

    /// A request for an absolute URL, or for a path from the root of the public host.
    pub fn call(&self, method: Method, url: &str) -> Call {
        let (url, address) = (Url::parse(&self.url).unwrap().join(url).unwrap(), self.address());
        assert!(self.serves(&url) && address.ip().is_loopback(), "{url} is not this server");
        let target = format!("{}://{address}{}", self.scheme, &url[Position::BeforePath..]);
        Call { request: self.http.request(method, target), url, jar: None }
    }
}

/// A request that is sent when it is awaited. No redirect is followed.
#[must_use]
pub struct Call {
    request: RequestBuilder,
    url: Url,
    jar: Option<Jar>,
}

impl Call {
    pub fn header(self, name: &str, value: &str) -> Self {
        Self { request: self.request.header(name, value), ..self }
    }

    /// As a trusted proxy reports a request from `address`.
    pub fn at(self, address: &str) -> Self {
        self.header("x-forwarded-for", address)
    }

    pub fn bearer(self, token: &str) -> Self {
        self.header("authorization", &format!("Bearer {token}"))
    }

    pub fn form(self, fields: &(impl serde::Serialize + ?Sized)) -> Self {
        Self { request: self.request.form(fields), ..self }
    }

    pub fn body(self, media_type: &str, body: impl Into<Vec<u8>>) -> Self {
        Self { request: self.request.body(body.into()), ..self }.header("content-type", media_type)
    }

    /// Sends the cookies that `jar` holds at this moment.
    pub(super) fn sending_cookies(self, jar: &Jar) -> Self {
        match jar.header_for(&self.url) {
            Some(cookies) => self.header("cookie", &cookies),
            None => self,
        }
    }

    pub(super) fn keeping_cookies(self, jar: &Jar) -> Self {
        Self { jar: Some(jar.clone()), ..self }
    }

    /// For a server that may die before it answers.
    pub async fn try_send(self) -> reqwest::Result<Reply> {
        let reply = Reply::read(self.url, self.request.send().await?).await?;
        if let Some(jar) = self.jar {
            reply.set_cookies().into_iter().for_each(|line| jar.store(line));
        }
        Ok(reply)
    }
}

impl IntoFuture for Call {
    type Output = Reply;
    type IntoFuture = Pin<Box<dyn Future<Output = Reply> + Send>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(async { self.try_send().await.unwrap() })
    }
}
