//! Having checkpoints cosigned (C2SP tlog-witness). The leader does this beside all requests.

use std::{
    path::Path,
    str::FromStr,
    sync::atomic::{AtomicU64, Ordering},
    time::Duration,
};

use annal_audit::evidence::{proof::Consistency, quorum::Quorum, witnessed};
use annal_events::{Checkpoint, TimeSpan, WitnessKey};
use annal_journal::Journal;
use annal_store::Store;
use annal_system::{Error, text_file};
use futures_util::future::join_all;
use ipnet::IpNet;
use tokio::{
    sync::Notify,
    time::{Instant, sleep, timeout},
};
use url::Url;

use crate::{
    http::AppState,
    outbound::{Outbound, body_of},
};

/// The least time between two requests to a witness, even if a report waits.
const PAUSE: Duration = Duration::from_secs(1);
/// An idle log is cosigned again this often, so that a watcher can tell it from one that has stopped asking.
const REFRESH: Duration = Duration::from_secs(600);
/// The longest that a report waits for cosignatures.
const PATIENCE: Duration = Duration::from_secs(15);
const OTHER_HISTORY: &str =
    "it has seen another history of this log: this one was rewritten or rolled back";
const MAX_ANSWER: usize = 64 * 1024;

/// `URL VKEY`. One who only verifies may leave out the URL.
#[derive(Clone)]
pub struct WitnessAddress {
    pub url: Option<Url>,
    pub key: WitnessKey,
}

impl FromStr for WitnessAddress {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let is_quote = |own: char| own.is_whitespace() || ['"', '\''].contains(&own);
        let url = text.split(is_quote).find(|word| word.contains("://"));
        let rest = url.map_or_else(|| text.into(), |url| text.replacen(url, "", 1));
        let key = Some(rest.trim_matches(is_quote)).filter(|own| !own.is_empty());
        let key = key
            .ok_or("expected 'URL VKEY': a witness's address and its key, with a space between")?;
        let read = |url: &str| {
            let base = url.trim_end_matches('/').trim_end_matches("/add-checkpoint");
            let url = Url::parse(&format!("{base}/"))
                .ok()
                .filter(|own| ["http", "https"].contains(&own.scheme()));
            url.ok_or("expected an http or https URL")
        };
        let in_file = Path::new(key).is_file().then(|| text_file::read(Path::new(key), 4096));
        let key = in_file
            .transpose()
            .map_err(|cause| cause.to_string())?
            .as_deref()
            .unwrap_or(key)
            .parse();
        Ok(Self {
            url: url.map(read).transpose()?,
            key: key.map_err(|cause| format!("{cause}, or a file with one"))?,
        })
    }
}

#[derive(clap::Args)]
#[command(next_help_heading = "Witnesses")]
pub struct WitnessOptions {
    /// A witness that cosigns checkpoints, by its address and its key; may be repeated
    #[arg(long, env = "ANNAL_WITNESS", value_name = "'URL VKEY'", value_delimiter = ',')]
    witness: Vec<WitnessAddress>,

    /// How many must have cosigned before a checkpoint counts as witnessed [default: more than half]
    #[arg(long, env = "ANNAL_WITNESS_QUORUM", value_name = "NUMBER")]
    witness_quorum: Option<usize>,

    /// The time between two requests to a witness
    #[arg(long, env = "ANNAL_WITNESS_INTERVAL", value_name = "DURATION", default_value = "10s")]
    witness_interval: TimeSpan,
}

pub struct Witnesses {
    all: Vec<(Url, WitnessKey)>,
    quorum: Quorum,
    interval: Duration,
    outbound: Outbound,
    wanted: Notify,
    /// The size of the latest checkpoint that this node had witnessed, and how many failed when last asked.
    pub size: AtomicU64,
    pub failing: AtomicU64,
}

impl WitnessOptions {
    pub fn witnesses(&self) -> Result<Option<Witnesses>, Error> {
        let addressed = |own: &WitnessAddress| Some((own.url.clone()?, own.key.clone()));
        let all: Option<Vec<_>> = self.witness.iter().map(addressed).collect();
        let all = all.ok_or_else(|| {
            Error::usage("--witness: expected 'URL VKEY', and the URL is missing")
        })?;
        let Some(quorum) =
            Quorum::new(all.iter().map(|(_, key)| key.clone()).collect(), self.witness_quorum)?
        else {
            return Ok(None);
        };
        // The operator chose these addresses, so they may be private.
        let anywhere: Vec<IpNet> =
            ["0.0.0.0/0", "::/0"].iter().filter_map(|own| own.parse().ok()).collect();
        let (interval, (wanted, size, failing)) =
            (Duration::from_secs(self.witness_interval.as_seconds().into()), Default::default());
        Ok(Some(Witnesses {
            all,
            quorum,
            interval,
            outbound: Outbound::new(&anywhere),
            wanted,
            size,
            failing,
        }))
    }
}

/// What is known of one witness.
#[derive(Default)]
struct Standing {
    size: u64,
    is_failing: bool,
}

impl Witnesses {
    /// The latest witnessed checkpoint, once that has at least `size` records.
    pub async fn covering(&self, store: &dyn Store, size: u64) -> Option<Checkpoint> {
        let wait = async {
            loop {
                let latest = witnessed::latest(store).await.ok().flatten();
                if let Some(found) =
                    latest.filter(|own| size <= own.size && self.quorum.check(own).is_ok())
                {
                    return found;
                }
                self.wanted.notify_waiters();
                sleep(Duration::from_millis(100)).await;
            }
        };
        timeout(PATIENCE, wait).await.ok()
    }

    pub async fn run(&self, app: &AppState) {
        let (mut standings, mut last) =
            (Vec::from_iter(self.all.iter().map(|_| Standing::default())), None::<(u64, Instant)>);
        loop {
            app.leader_lease.held().await;
            let checkpoint = app.checkpointer.signer().sign(&app.journal.tree().read());
            if last.is_none_or(|(size, time)| size != checkpoint.size || time.elapsed() > REFRESH) {
                let size = checkpoint.size;
                last = self
                    .ask_all(app, &mut standings, checkpoint)
                    .await
                    .then(|| (size, Instant::now()));
            }
            sleep(PAUSE).await;
            let _or_due =
                timeout(self.interval.saturating_sub(PAUSE), self.wanted.notified()).await;
        }
    }

    /// Returns whether nothing is left to do for this checkpoint.
    async fn ask_all(
        &self,
        app: &AppState,
        standings: &mut [Standing],
        mut checkpoint: Checkpoint,
    ) -> bool {
        let asked =
            self.all.iter().zip(standings.iter_mut()).map(|(own, standing)| {
                self.ask(own, &mut standing.size, &app.journal, &checkpoint)
            });
        let answers = join_all(asked).await;
        for (((_, key), standing), answer) in self.all.iter().zip(&mut *standings).zip(answers) {
            match (std::mem::replace(&mut standing.is_failing, answer.is_err()), answer) {
                (_, Ok(line)) => checkpoint.note += &line,
                (false, Err(cause)) => tracing::error!(
                    witness = key.name(),
                    cause,
                    "a witness did not cosign, and is asked again"
                ),
                (true, Err(_)) => {}
            }
        }
        let failing = standings.iter().filter(|own| own.is_failing).count();
        self.failing.store(failing as u64, Ordering::Relaxed);
        let is_saved = self.quorum.check(&checkpoint).is_ok()
            && witnessed::save(&*app.journal.log().store, &checkpoint, app.domain.now().day())
                .await
                .is_ok();
        self.size.fetch_max(if is_saved { checkpoint.size } else { 0 }, Ordering::Relaxed);
        is_saved && failing == 0
    }

    /// Returns the cosignature's line. `known` is the size that the witness is thought to have.
    async fn ask(
        &self,
        (url, key): &(Url, WitnessKey),
        known: &mut u64,
        journal: &Journal,
        checkpoint: &Checkpoint,
    ) -> Result<String, String> {
        for _ in 0..3 {
            if checkpoint.size < *known {
                return Err(format!(
                    "it has seen {} records, and this log has {}: the end was cut off",
                    std::mem::take(known),
                    checkpoint.size
                ));
            }
            let proof =
                Consistency::prove(&*journal.log().store, journal.tree(), *known, checkpoint.size)
                    .await;
            let proof: String = proof
                .map_err(|cause| cause.to_string())?
                .hashes
                .iter()
                .flat_map(|hash| [hash, "\n"])
                .collect();
            let body = format!("old {known}\n{proof}\n{}", checkpoint.note);
            let exchange = async {
                let response = self
                    .outbound
                    .send(&format!("{url}add-checkpoint"), |client, url| {
                        client.post(url).body(body)
                    })
                    .await?;
                Ok::<_, crate::outbound::OutboundError>((
                    response.status().as_u16(),
                    body_of(response, MAX_ANSWER).await?,
                ))
            };
            let (status, answer) = exchange.await.map_err(|cause| cause.to_string())?;
            let answer = String::from_utf8_lossy(&answer);
            match status {
                200 => {
                    *known = checkpoint.size;
                    let cosigned = Checkpoint {
                        note: format!("{}{answer}", checkpoint.note),
                        ..checkpoint.clone()
                    };
                    return key
                        .cosignature(&cosigned)
                        .map(|own| own.line)
                        .ok_or("its answer is not signed by the key that was given".into());
                }
                // An earlier revision of the specification answers so for another root of the same size.
                409 if answer.trim().parse() == Ok(*known) => return Err(OTHER_HISTORY.into()),
                409 => {
                    *known = answer.trim().parse().map_err(|_| "it answered 409 with no size")?
                }
                403 | 404 => {
                    return Err(
                        "it does not know this log; give it the key that `annal log key` prints"
                            .into(),
                    );
                }
                422 => return Err(OTHER_HISTORY.into()),
                other => return Err(format!("it answered {other}")),
            }
        }
        Err("the size that it knows keeps changing: two servers may be signing for this log".into())
    }
}
