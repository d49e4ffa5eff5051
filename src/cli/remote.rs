//! Calling the admin API of a running server.

use std::{
    net::{Ipv4Addr, Ipv6Addr},
    time::Duration,
};

use annal_domain::{
    public_url::{PublicUrl, is_loopback},
    secret::{self, Secret},
};
use annal_events::TenantId;
use annal_system::{Error, text_file};
use reqwest::{Client, Method, StatusCode, redirect};
use serde_json::Value;
use url::Url;

use super::output::Output;
use crate::{
    api::{LEVEL_RAISED, UNCHANGED},
    maintenance::data_folder::DataFolder,
};

const KEY_VARIABLE: &str = "ANNAL_API_KEY";
const MAX_ANSWER: usize = 256 * 1024 * 1024;

/// Which server and tenant a command is for.
#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Server and output")]
pub struct Target {
    #[command(flatten)]
    pub folder: DataFolder,

    /// The public URL of a server elsewhere; its key is read from ANNAL_API_KEY
    #[arg(long, global = true, env = "ANNAL_SERVER", value_name = "URL")]
    pub server: Option<PublicUrl>,

    /// The tenant
    #[arg(
        long,
        global = true,
        env = "ANNAL_TENANT",
        value_name = "SLUG",
        default_value = "default"
    )]
    pub tenant: TenantId,

    #[command(flatten)]
    pub output: Output,
}

pub struct Remote {
    client: Client,
    issuer: Url,
    key: Secret,
    pub tenant: TenantId,
    pub output: Output,
}

/// An HTTP client that follows no redirect, and takes no proxy to this machine.
pub fn http_client(url: &Url) -> Result<Client, Error> {
    let client = Client::builder()
        .user_agent(concat!("annal/", env!("CARGO_PKG_VERSION")))
        .redirect(redirect::Policy::none())
        .connect_timeout(Duration::from_secs(10))
        .timeout(Duration::from_secs(600));
    // Plain http needs no certificates, and a small system may have none to load.
    let client =
        if url.scheme() == "http" || is_loopback(url) { client.no_proxy() } else { client };
    let client = if url.scheme() == "http" { client.tls_certs_only([]) } else { client };
    client.build().map_err(|cause| Error::new(with_causes(&cause)))
}

/// Sends a request, and reads an answer of at most `most` bytes.
pub async fn fetch(
    request: reqwest::RequestBuilder,
    most: usize,
) -> Result<(StatusCode, Vec<u8>), String> {
    let failed = |cause: reqwest::Error| with_causes(&cause.without_url());
    let (mut response, mut body) = (request.send().await.map_err(failed)?, Vec::new());
    if let Some(level) =
        response.headers().get(LEVEL_RAISED).and_then(|it| it.to_str().ok()?.parse::<u32>().ok())
    {
        eprintln!(
            "note: the log is now at format level {level}, so earlier versions of Annal can no longer open it"
        );
    }
    if response.headers().contains_key(UNCHANGED) {
        eprintln!(
            "note: nothing was changed or recorded, since it was so already; what the user holds through another group, or in another client, is not affected"
        );
    }
    while let Some(chunk) = response.chunk().await.map_err(failed)? {
        body.extend(chunk);
        if body.len() > most {
            return Err(format!("its answer is larger than {most} bytes"));
        }
    }
    Ok((response.status(), body))
}

fn with_causes(error: &dyn std::error::Error) -> String {
    error.source().map_or_else(|| error.to_string(), with_causes)
}

impl Target {
    pub fn connect(&self) -> Result<Remote, Error> {
        let given = std::env::var(KEY_VARIABLE).ok().filter(|key| !key.trim().is_empty());
        let given = match given {
            None => secret::operator_key_from_variable()?.map(|key| key.expose().to_owned()),
            given => given,
        };
        let (base, key) = match (&self.server, given) {
            (Some(_), None) => {
                return Err(Error::usage(format!("--server needs a key in {KEY_VARIABLE}")));
            }
            (Some(url), Some(key)) => (url.as_str().to_owned(), key),
            (None, given) => (self.local_url()?, given.map_or_else(|| self.operator_key(), Ok)?),
        };
        let tenant =
            if self.tenant.is_default() { String::new() } else { format!("/t/{}", self.tenant) };
        let issuer = Url::parse(&[base, tenant].concat()).map_err(Error::new)?;
        Ok(Remote {
            client: http_client(&issuer)?,
            issuer,
            key: Secret::new(key.trim()),
            tenant: self.tenant.clone(),
            output: self.output,
        })
    }

    fn local_url(&self) -> Result<String, Error> {
        let mut address = self.folder.running_server()?;
        if address.ip().is_unspecified() {
            address.set_ip(if address.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        Ok(format!("http://{address}"))
    }

    fn operator_key(&self) -> Result<String, Error> {
        text_file::read(&self.folder.operator_key_file(), 1024).map_err(|cause| {
            Error::new(format!(
                "{cause}\nGive a key in {KEY_VARIABLE}, or see `annal operator-key reset --help`."
            ))
        })
    }
}

/// The server said no, or did not answer.
pub struct Refusal {
    pub detail: String,
    /// The problem's `error`, if the server gave one.
    pub error: String,
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        if refusal.error == "pruned" {
            Self::pruned(refusal.detail)
        } else {
            Self::new(refusal.detail)
        }
    }
}

impl Remote {
    /// Calls the route whose segments under `/api/v1/admin` are `path`.
    pub async fn call(
        &self,
        method: Method,
        path: &[&str],
        query: &[(&str, Option<&str>)],
        body: Option<&Value>,
    ) -> Result<Value, Refusal> {
        let failed = |detail: String| Refusal { detail, error: String::new() };
        // A URL cannot carry these as a segment: they would name another route.
        if path.iter().any(|segment| matches!(*segment, "" | "." | "..")) {
            return Err(failed("a name cannot be empty or only dots; use the id".into()));
        }
        let mut url = self.issuer.clone();
        if let Ok(mut segments) = url.path_segments_mut() {
            segments.pop_if_empty().extend(["api", "v1", "admin"]).extend(path);
        }
        url.query_pairs_mut()
            .extend_pairs(query.iter().filter_map(|(name, value)| Some((name, (*value)?))));
        let request = self.client.request(method, url).bearer_auth(self.key.expose());
        let answer =
            fetch(if let Some(body) = body { request.json(body) } else { request }, MAX_ANSWER)
                .await;
        let (status, body) =
            answer.map_err(|cause| failed(format!("cannot reach {}: {cause}", self.issuer)))?;

        let answer: Option<Value> = serde_json::from_slice(&body).ok();
        let text = |name: &str| answer.as_ref()?.get(name)?.as_str().map(str::to_owned);
        match (text("detail").zip(text("error")), status) {
            (_, StatusCode::NO_CONTENT) => Ok(Value::Null),
            (_, status) if status.is_success() && answer.is_some() => {
                Ok(answer.unwrap_or_default())
            }
            (Some((detail, error)), StatusCode::UNAUTHORIZED) => Err(Refusal {
                detail: format!("{detail} (a user's key works only with its own --tenant)"),
                error,
            }),
            (Some((detail, error)), _)
                if detail == "there is no such tenant" && !self.tenant.is_default() =>
            {
                Err(Refusal { detail: format!("there is no tenant `{}`", self.tenant), error })
            }
            (Some((detail, error)), _) => Err(Refusal { detail, error }),
            (None, status) => Err(failed(format!(
                "{} answered {status}, which is not how Annal answers",
                self.issuer
            ))),
        }
    }

    /// Every page of a list.
    pub async fn all(
        &self,
        path: &str,
        filters: &[(&str, Option<&str>)],
    ) -> Result<Vec<Value>, Error> {
        self.all_at(&[path], filters).await
    }

    pub async fn all_at(
        &self,
        path: &[&str],
        filters: &[(&str, Option<&str>)],
    ) -> Result<Vec<Value>, Error> {
        let (mut items, mut cursor) = (Vec::new(), None::<String>);
        loop {
            let query =
                [filters, &[("limit", Some("1000")), ("cursor", cursor.as_deref())]].concat();
            let mut page = self.call(Method::GET, path, &query, None).await?;
            items.append(
                page.get_mut("items").and_then(Value::as_array_mut).unwrap_or(&mut Vec::new()),
            );
            cursor = page.get("next_cursor").and_then(Value::as_str).map(str::to_owned);
            if cursor.is_none() {
                return Ok(items);
            }
        }
    }

    pub async fn list(
        &self,
        path: &str,
        filters: &[(&str, Option<&str>)],
        columns: &str,
    ) -> Result<(), Error> {
        self.output.list(&self.all(path, filters).await?, columns)
    }

    pub async fn show(&self, path: &[&str]) -> Result<(), Error> {
        self.output.object(&self.call(Method::GET, path, &[], None).await?)
    }

    /// Sends a body, and prints the object that comes back.
    pub async fn send(
        &self,
        method: Method,
        path: &[&str],
        body: impl Into<Value>,
    ) -> Result<(), Error> {
        let object = self.call(method, path, &[], Some(&body.into())).await?;
        self.output.object(&object)?;
        if !self.output.json
            && ["client_secret", "key", "secret"].iter().any(|key| object.get(key).is_some())
        {
            eprintln!("\nCopy the secret now: it is not shown again.");
        }
        Ok(())
    }

    pub async fn delete(&self, path: &[&str], done: &str) -> Result<(), Error> {
        self.call(Method::DELETE, path, &[], None).await?;
        self.output.done(done)
    }
}
