//! `annal log witness`: a witness for other logs, over HTTP.

use std::{
    convert::Infallible,
    fs::DirBuilder,
    os::unix::fs::DirBuilderExt,
    path::{Path, PathBuf},
    sync::Arc,
};

use annal_audit::evidence::witness::{Refusal, Witness};
use annal_events::{Cosigner, Key};
use annal_system::{Clock, Error, private_file::write_private, random, text_file::read_if_there};
use axum::{
    body::Body,
    http::{Method, Request, StatusCode, header},
    response::{IntoResponse, Response},
};
use base64::{Engine, engine::general_purpose::STANDARD};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use serde_json::json;
use tokio::{net::TcpListener, sync::Semaphore, time::timeout};
use zeroize::Zeroizing;

use crate::{
    cli::output::{Output, escape_line},
    http::{self, IO_TIMEOUT, MAX_BODY},
    maintenance::data_folder::Exclusive,
    server::Listen,
};

const CONNECTIONS: usize = 256;
const LONGEST_CONNECTION: std::time::Duration = std::time::Duration::from_secs(300);

#[derive(clap::Args)]
pub struct Options {
    /// The key of a log to witness, or a file with it; may be repeated
    #[arg(long = "log", value_name = "VKEY", required_unless_present = "print_key")]
    logs: Vec<String>,
    /// The host and port to listen on; port 0 takes any that is free
    #[arg(long, value_name = "ADDR", default_value = "localhost:7380")]
    listen: Listen,
    /// The folder for its key, and for the latest checkpoint of each log
    #[arg(long, value_name = "DIR", default_value = "annal-witness")]
    state: PathBuf,
    /// Its name, such as audit.example.org/witness, which is set when its key is made
    #[arg(long)]
    name: Option<String>,
    /// Only print its public key
    #[arg(long)]
    print_key: bool,
}

/// The file has the name on one line, and the private key on the next.
fn cosigner(file: &Path, name: Option<&str>) -> Result<Cosigner, Error> {
    let Some(text) = read_if_there(file)?.map(Zeroizing::new) else {
        let (name, key) = (
            name.map_or_else(|| format!("annal-witness-{}", random::name()), String::from),
            Zeroizing::new(random::bytes::<32>()),
        );
        let new = Cosigner::new(&name, &Key::new(*key)).ok_or_else(|| {
            Error::usage("--name: it cannot be empty, or have a space or a plus sign")
        })?;
        write_private(
            file,
            Zeroizing::new(format!("{name}\n{}\n", STANDARD.encode(key.as_slice()))).as_bytes(),
        )?;
        return Ok(new);
    };
    let mut words = text.split_whitespace();
    let read = words.next().zip(words.next()).and_then(|(name, key)| {
        Cosigner::new(name, &Key::new(STANDARD.decode(key).ok()?.try_into().ok()?))
    });
    let found = read.ok_or_else(|| Error::new(format!("{} is damaged", file.display())))?;
    match name.filter(|name| *name != found.verifier().name()) {
        Some(_) => Err(Error::usage(format!(
            "--name: this witness is named {}; another needs another --state",
            found.verifier().name()
        ))),
        None => Ok(found),
    }
}

impl Options {
    pub async fn run(self, output: Output) -> Result<(), Error> {
        let logs = self
            .logs
            .iter()
            .map(|own| super::verify::key_of("--log", own))
            .collect::<Result<_, _>>()?;
        DirBuilder::new()
            .recursive(true)
            .mode(0o700)
            .create(&self.state)
            .map_err(Error::file("create", &self.state))?;
        // Two that shared a folder could each cosign one side of a fork.
        let _alone = (!self.print_key).then(|| Exclusive::of_folder(&self.state)).transpose()?;
        let cosigner = cosigner(&self.state.join("witness.key"), self.name.as_deref())?;
        let key = cosigner.verifier().to_string();
        if self.print_key {
            return output.either(&json!({ "key": key }), || key.clone());
        }
        let address = self.listen.resolve("--listen")?;
        let listener = TcpListener::bind(address)
            .await
            .map_err(|cause| Error::new(format!("cannot listen on {address}: {cause}")))?;
        let url = format!("http://{}", listener.local_addr().map_err(Error::new)?);
        output.line(&json!({ "url": url, "key": key }), || {
            format!("Witnessing. Give each log's server:\n\n  --witness '{url} {key}'\n")
        })?;
        serve(listener, Arc::new(Witness::new(cosigner, logs, &self.state)), output).await
    }
}

async fn serve(listener: TcpListener, witness: Arc<Witness>, output: Output) -> Result<(), Error> {
    let places = Arc::new(Semaphore::new(CONNECTIONS));
    loop {
        let place = places.clone().acquire_owned().await.map_err(Error::new)?;
        let (Ok((stream, _)), witness) = (listener.accept().await, witness.clone()) else {
            continue;
        };
        tokio::spawn(async move {
            let service = service_fn(|request| async {
                Ok::<_, Infallible>(answer(witness.clone(), request, output).await)
            });
            let connection = http1::Builder::new()
                .timer(TokioTimer::new())
                .header_read_timeout(IO_TIMEOUT)
                .serve_connection(TokioIo::new(stream), service);
            let _peer_gone = timeout(LONGEST_CONNECTION, connection).await;
            drop(place);
        });
    }
}

async fn answer(witness: Arc<Witness>, request: Request<Incoming>, output: Output) -> Response {
    let (parts, body) = request.into_parts();
    let path = parts.uri.path().trim_start_matches('/');
    if let (&Method::GET, Some(hash)) = (&parts.method, path.strip_suffix("/checkpoint")) {
        return witness.latest(hash).ok().flatten().ok_or(StatusCode::NOT_FOUND).into_response();
    } else if (&parts.method, path) != (&Method::POST, "add-checkpoint") {
        return StatusCode::NOT_FOUND.into_response();
    }
    let body = match http::read_body(Body::new(body), MAX_BODY).await {
        Ok(body) => String::from_utf8(body.into()).unwrap_or_default(),
        Err(unreadable) => return unreadable.status.into_response(),
    };
    let time = Clock::system().now();
    let outcome = tokio::task::spawn_blocking(move || witness.add_checkpoint(&body, time)).await;
    match outcome.unwrap_or_else(|cause| Err(Refusal::Failed(Error::new(cause)))) {
        Ok(line) => line.into_response(),
        Err(Refusal::Malformed) => StatusCode::BAD_REQUEST.into_response(),
        Err(Refusal::UnknownLog) => StatusCode::NOT_FOUND.into_response(),
        Err(Refusal::Unsigned) => StatusCode::FORBIDDEN.into_response(),
        Err(Refusal::OtherSize(size)) => (
            StatusCode::CONFLICT,
            [(header::CONTENT_TYPE, "text/x.tlog.size")],
            format!("{size}\n"),
        )
            .into_response(),
        Err(Refusal::NeedlessProof) => StatusCode::UNPROCESSABLE_ENTITY.into_response(),
        Err(Refusal::Inconsistent { origin, is_proved }) => {
            let finding = match is_proved {
                true => "has signed two histories of one size",
                false => "has forked, or else someone sent its checkpoint with a wrong proof",
            };
            let words = || {
                format!(
                    "{time}  ALARM: {} {finding}; both checkpoints are in the state folder",
                    escape_line(&origin)
                )
            };
            let _output_closed = output.line(
                &json!({ "time": time, "status": "alarm", "origin": origin, "proved": is_proved }),
                words,
            );
            StatusCode::UNPROCESSABLE_ENTITY.into_response()
        }
        Err(Refusal::Failed(cause)) => {
            eprintln!("{time}  error: {}", escape_line(&cause.to_string()));
            StatusCode::INTERNAL_SERVER_ERROR.into_response()
        }
    }
}
