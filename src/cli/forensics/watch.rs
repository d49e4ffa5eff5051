//! `annal log watch`: following a server, and remembering its latest checkpoint.

use std::{path::PathBuf, time::Duration};

use annal_audit::evidence::{
    proof::Consistency,
    quorum::{Quorum, Witnessed},
};
use annal_events::{Checkpoint, TimeSpan, VerifierKey};
use annal_system::{Clock, Error, private_file::write_private, text_file::read_if_there};
use serde_json::json;
use url::Url;

use super::demand::Demand;
use crate::cli::{
    output::{self, Output},
    remote::{fetch, http_client},
};

const MAX_ANSWER: usize = 64 * 1024;
const TIMEOUT: Duration = Duration::from_secs(30);
/// A server that shows new checkpoints and withholds their proofs may be hiding a fork.
const MOST_UNPROVED: u32 = 30;
const WITNESSED: &str = "/witnessed";
/// A server's own checkpoint can lag this far behind the one that it sent to its witnesses.
const SIGNING_DELAY: Duration = Duration::from_secs(2);

#[derive(clap::Args)]
pub struct Options {
    /// The server's public URL
    url: Url,
    /// The log's public key, or a file with it [default: the one that the server first shows]
    #[arg(long, value_name = "VKEY")]
    key: Option<String>,
    /// Where the key and the latest checkpoint are kept
    #[arg(long, value_name = "FILE", default_value = "annal-watch.txt")]
    state: PathBuf,
    /// How often to look
    #[arg(long, value_name = "DURATION", default_value = "10s")]
    interval: TimeSpan,
    /// Look once and exit, as from cron
    #[arg(long)]
    once: bool,
    #[command(flatten)]
    demand: Demand,
    /// With --witness, raise the alarm if the latest cosignatures are older than this
    #[arg(long, value_name = "DURATION", default_value = "1h")]
    max_age: TimeSpan,
}

enum WatchError {
    /// Nothing is known to be wrong with the log.
    Unreachable(String),
    Alarm(String),
    Local(Error),
}

struct Watcher<'a> {
    options: &'a Options,
    client: reqwest::Client,
    key: Option<VerifierKey>,
    latest: Option<Checkpoint>,
    unproved: u32,
}

impl Options {
    pub async fn run(self, output: Output) -> Result<(), Error> {
        let quorum = self.demand.quorum()?;
        let mut watcher = Watcher {
            options: &self,
            client: http_client(&self.url)?,
            key: super::verify::key(self.key.as_deref())?,
            latest: None,
            unproved: 0,
        };
        if let Some(saved) = read_if_there(&self.state)? {
            let unusable = |cause: String| {
                Error::new(format!("{} cannot be used: {cause}", self.state.display()))
            };
            let (key, note) = saved.trim_start().split_once('\n').unwrap_or_default();
            let key = watcher
                .key
                .clone()
                .map_or_else(|| key.parse(), Ok)
                .map_err(|cause| unusable(cause.to_string()))?;
            watcher.latest = Some(key.open(note).map_err(|cause| unusable(cause.to_string()))?);
            watcher.key = Some(key);
        }
        let mut shown = None;
        loop {
            let time = Clock::system().now();
            match watcher.look_with(quorum.as_ref()).await {
                Ok(seen) if shown.replace(seen.clone()).as_ref() == Some(&seen) => {}
                Ok((size, None)) => output
                    .line(&json!({ "time": time, "status": "consistent", "size": size }), || {
                        format!("{time}  {size} records, consistent with all seen before")
                    })?,
                Ok((size, Some(own))) => output
                    .line(&json!({ "time": time, "status": "consistent", "size": size, "witnessed": own }), || {
                        let vouched = output::escape_line(&own.sentence(&format!("The first {}", own.records)));
                        format!("{time}  {size} records, consistent with all seen before. {vouched}")
                    })?,
                Err(WatchError::Unreachable(cause)) if !self.once => {
                    eprintln!("{time}  no answer: {}", output::escape_line(&cause))
                }
                Err(WatchError::Unreachable(cause)) => {
                    return Err(Error::new(format!("no answer from {}: {cause}", self.url)));
                }
                Err(WatchError::Local(cause)) => return Err(cause),
                Err(WatchError::Alarm(problem)) => {
                    output.line(
                        &json!({ "time": time, "status": "alarm", "problem": problem }),
                        || format!("{time}  ALARM: {}", output::escape_line(&problem)),
                    )?;
                    let fault = if quorum.is_some() { "the witnessed one" } else { "the one that was seen before" };
                    return Err(Error::new(format!(
                        "the log is not {fault}; {} has the last good checkpoint",
                        self.state.display()
                    )));
                }
            }
            if self.once {
                return Ok(());
            }
            tokio::time::sleep(Duration::from_secs(self.interval.as_seconds().max(1).into())).await;
        }
    }
}

impl Watcher<'_> {
    async fn get(&self, path: &str) -> Result<(u16, String), WatchError> {
        let base = self.options.url.as_str().trim_end_matches('/').trim_end_matches("/checkpoint");
        let (status, body) =
            fetch(self.client.get(format!("{base}/checkpoint{path}")).timeout(TIMEOUT), MAX_ANSWER)
                .await
                .map_err(WatchError::Unreachable)?;
        match status.as_u16() {
            404 if path == WITNESSED => Ok((404, String::new())),
            status @ (200 | 400) => Ok((status, String::from_utf8_lossy(&body).into_owned())),
            _ => Err(WatchError::Unreachable(format!("it answered {status}"))),
        }
    }

    /// The witnessed checkpoint is fetched first, so that it is not ahead of the latest.
    async fn look_with(
        &mut self,
        quorum: Option<&Quorum>,
    ) -> Result<(u64, Option<Witnessed>), WatchError> {
        let Some(quorum) = quorum else { return Ok((self.look().await?, None)) };
        let ((status, note), mut size) = (self.get(WITNESSED).await?, self.look().await?);
        if status == 404 {
            return Err(WatchError::Alarm("no checkpoint has been witnessed".into()));
        }
        let unverified = Checkpoint::unverified(&note)
            .map_err(|cause| WatchError::Unreachable(cause.to_string()))?;
        if size < unverified.size {
            tokio::time::sleep(SIGNING_DELAY).await;
            size = self.look().await?;
        }
        let (Some(key), Some(latest)) = (&self.key, &self.latest) else { return Ok((size, None)) };
        let cosigned = key.open(&note).map_err(|cause| {
            self.alarm(&note, format!("the witnessed checkpoint cannot be accepted: {cause}"))
        })?;
        let witnessed = quorum.check(&cosigned).map_err(|problem| self.alarm(&note, problem))?;
        if !(latest.extends(&cosigned, &[])
            || cosigned.size < size && self.is_proved(&cosigned, latest).await?)
        {
            return Err(self.alarm(
                &note,
                "the log has forked: the witnesses were shown another history".into(),
            ));
        } else if witnessed.by + self.options.max_age < Clock::system().now() {
            return Err(WatchError::Alarm(format!(
                "nothing has been witnessed since {}",
                witnessed.by
            )));
        }
        Ok((size, Some(witnessed)))
    }

    /// The size of the log, if it extends all that was seen of it.
    async fn look(&mut self) -> Result<u64, WatchError> {
        if self.key.is_none() {
            let key: VerifierKey = self
                .get("/key")
                .await?
                .1
                .parse()
                .map_err(|_| WatchError::Unreachable("this is no Annal server".into()))?;
            eprintln!(
                "note: trusting the key that the server shows now: {}",
                output::escape_line(&key.to_string())
            );
            self.key = Some(key);
        }
        let (note, Some(key)) = (self.get("").await?.1, &self.key) else { return Ok(0) };
        // A proxy's error page is no evidence against the log.
        Checkpoint::unverified(&note)
            .map_err(|cause| WatchError::Unreachable(cause.to_string()))?;
        let new = key.open(&note).map_err(|cause| {
            self.alarm(&note, format!("the checkpoint cannot be accepted: {cause}"))
        })?;
        if let Some(old) = &self.latest {
            if new.size < old.size {
                return Err(self.alarm(
                    &note,
                    format!("the log has shrunk from {} records to {}", old.size, new.size),
                ));
            }
            let is_proved = match new.extends(old, &[]) {
                false if new.size > old.size => self.is_proved(old, &new).await,
                is_same => Ok(is_same),
            };
            self.unproved = if is_proved.is_ok() { 0 } else { self.unproved + 1 };
            if self.unproved >= MOST_UNPROVED {
                return Err(self.alarm(
                    &note,
                    format!("the server has withheld a proof {MOST_UNPROVED} times in a row"),
                ));
            }
            if !is_proved? {
                return Err(self.alarm(
                    &note,
                    format!(
                        "the log has forked: its first {} records are not those seen before",
                        old.size
                    ),
                ));
            }
        }
        if self.latest.as_ref() != Some(&new) {
            write_private(&self.options.state, format!("{key}\n{}", new.note).as_bytes())
                .map_err(WatchError::Local)?;
        }
        Ok(self.latest.insert(new).size)
    }

    async fn is_proved(&self, old: &Checkpoint, new: &Checkpoint) -> Result<bool, WatchError> {
        let (status, body) =
            self.get(&format!("/consistency?from={}&to={}", old.size, new.size)).await?;
        match serde_json::from_str::<Consistency>(&body) {
            Ok(proof) => Ok(proof.joins(old, new)),
            // A proxy's own 400 says nothing of the log.
            Err(_) if status == 400 && body.contains(r#""error":"invalid_request""#) => Ok(false),
            Err(_) => Err(WatchError::Unreachable("its answer is no proof".into())),
        }
    }

    /// Keeps the offending note. With the last good one, it shows anyone what the server signed.
    fn alarm(&self, note: &str, problem: String) -> WatchError {
        let _best_effort =
            write_private(&self.options.state.with_added_extension("conflict"), note.as_bytes());
        WatchError::Alarm(problem)
    }
}
