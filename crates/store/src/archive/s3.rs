//! An archive in S3-compatible storage. The server, the region and the credentials come from the usual
//! `AWS_` variables, and never from a URL, since a store's segments hold that.

use std::{
    sync::{Arc, LazyLock},
    time::Duration,
};

use annal_system::Error;
use object_store::{
    ObjectStore, ObjectStoreExt, PutMode, PutResult, RetryConfig,
    aws::{AmazonS3, AmazonS3Builder, Checksum},
    path::Path,
};
use tokio::runtime::{Builder, Runtime};

/// A question about the past runs on a runtime that has no sockets, so requests have their own.
static RUNTIME: LazyLock<std::io::Result<Runtime>> = LazyLock::new(|| {
    Builder::new_multi_thread().worker_threads(1).thread_name("s3").enable_all().build()
});

pub struct Bucket {
    pub(super) url: String,
    prefix: Path,
    client: Arc<AmazonS3>,
}

/// The deepest cause, or the code in the server's XML.
fn in_words(error: &(dyn std::error::Error + 'static)) -> String {
    let text =
        std::iter::successors(Some(error), |own| own.source()).last().unwrap_or(error).to_string();
    match text.split_once("<Code>").and_then(|(_, rest)| rest.split_once("</Code>")) {
        Some((code, _)) => {
            format!("the server answered {code:.80}; check the bucket and the AWS_ variables")
        }
        None => format!("{text:.400}"),
    }
}

impl Bucket {
    /// `place` is what follows `s3://`.
    pub(super) fn open(place: &str) -> Result<Self, Error> {
        let (name, prefix) = place.split_once('/').unwrap_or((place, ""));
        let is_plain = |own: char| own.is_ascii_alphanumeric() || "._-".contains(own);
        let prefix =
            Path::parse(prefix).ok().filter(|_| !name.is_empty() && name.chars().all(is_plain));
        let prefix = prefix.filter(|_| !place.contains(['?', '#'])).ok_or_else(|| {
            Error::usage("expected s3://BUCKET/PREFIX; the server and the credentials go in AWS_ENDPOINT_URL, AWS_ACCESS_KEY_ID and AWS_SECRET_ACCESS_KEY")
        })?;
        let retry = RetryConfig {
            max_retries: 3,
            retry_timeout: Duration::from_secs(30),
            ..RetryConfig::default()
        };
        // A bucket with object lock takes no object without a checksum.
        let builder = AmazonS3Builder::from_env()
            .with_bucket_name(name)
            .with_checksum_algorithm(Checksum::SHA256);
        // Whoever names an endpoint with `http://` has chosen that.
        let client =
            builder.with_allow_http(true).with_retry(retry).build().map_err(Error::usage)?;
        let url = format!("s3://{name}/{prefix}").trim_end_matches('/').to_owned();
        Ok(Self { url, prefix, client: client.into() })
    }

    async fn ask<
        T: Send + 'static,
        F: Future<Output = object_store::Result<T>> + Send + 'static,
    >(
        &self,
        name: &str,
        request: impl FnOnce(Arc<AmazonS3>, Path) -> F,
    ) -> Result<T, Error> {
        let path = self.prefix.parts().chain(Path::from(name).parts()).collect();
        let runtime = RUNTIME.as_ref().map_err(Error::new)?;
        let answer = runtime.spawn(request(self.client.clone(), path)).await.map_err(Error::new)?;
        answer.map_err(|cause| Error::new(format!("{}/{name}: {}", self.url, in_words(&cause))))
    }

    pub(super) async fn get(&self, name: &str) -> Result<Option<Vec<u8>>, Error> {
        self.ask(name, async |client, path| match client.get(&path).await {
            Err(object_store::Error::NotFound { .. }) => Ok(None),
            found => Ok(Some(found?.bytes().await?.into())),
        })
        .await
    }

    /// There is no result if it was there already, and was not to be replaced.
    pub(super) async fn put(
        &self,
        name: &str,
        content: Vec<u8>,
        replaces: bool,
    ) -> Result<Option<PutResult>, Error> {
        let mode = if replaces { PutMode::Overwrite } else { PutMode::Create };
        self.ask(name, async |client, path| {
            match client.put_opts(&path, content.into(), mode.into()).await {
                Err(object_store::Error::AlreadyExists { .. }) => Ok(None),
                written => written.map(Some),
            }
        })
        .await
    }

    pub(super) async fn list(&self, folder: &str) -> Result<Vec<String>, Error> {
        self.ask(folder, async |client, path| {
            let objects = client.list_with_delimiter(Some(&path)).await?.objects;
            Ok(objects.iter().filter_map(|own| own.location.filename().map(String::from)).collect())
        })
        .await
    }
}
