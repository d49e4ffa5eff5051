//! Accepting connections, and bounding how many there are and how slow they may be.

use std::{
    collections::HashMap,
    convert::Infallible,
    future::poll_fn,
    io,
    net::{IpAddr, SocketAddr},
    sync::Arc,
    task::Poll,
    time::Duration,
};

use annal_domain::rate_limit;
use axum::{body::Body, extract::Request, response::Response};
use hyper::{body::Incoming, server::conn::http1, service::service_fn};
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    server::graceful::{GracefulShutdown, Watcher},
};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
    sync::watch,
    task::JoinSet,
};
use tokio_io_timeout::TimeoutWriter;
use tokio_rustls::{TlsAcceptor, server::TlsStream};

use super::{dispatch::Peer, listeners::Listener, startup_gate::StartupGate};
use crate::{
    http::{IO_TIMEOUT, MAX_BODY},
    tls::Chain,
};

const MAX_CONNECTIONS: u64 = 16_384;
const MAX_CONNECTIONS_PER_NETWORK: usize = 2048;
/// Files that the store and the runtime need, beside the connections.
const OTHER_FILES: u64 = 64;
/// How long requests under way may take once the server is told to stop.
const DRAIN: Duration = Duration::from_secs(5);

/// Serves connections until told to stop, and then lets their requests finish.
pub async fn accept(listeners: Vec<Listener>, gate: StartupGate, mut stop: watch::Receiver<bool>) {
    let files = rlimit::increase_nofile_limit(MAX_CONNECTIONS + OTHER_FILES).unwrap_or(1024);
    let most = files.saturating_sub(OTHER_FILES).clamp(1, MAX_CONNECTIONS);
    let (graceful, permits, mut connections) =
        (GracefulShutdown::new(), Arc::default(), JoinSet::new());
    for turn in (0..listeners.len()).cycle() {
        let (listener, accepted) = tokio::select! {
            _ = stop.changed() => break,
            Some(_) = connections.join_next() => continue,
            accepted = next(&listeners, turn), if (connections.len() as u64) < most => accepted,
        };
        let Ok((stream, peer)) = accepted
            .inspect_err(|cause| tracing::warn!(%cause, "a connection could not be accepted"))
        else {
            tokio::time::sleep(Duration::from_millis(50)).await;
            continue;
        };
        let (address, tls, kind) = (peer.ip().to_canonical(), listener.tls.clone(), listener.kind);
        let Some(permit) = ConnectionPermit::take(&permits, address, gate.limits_peer(address))
        else {
            continue;
        };
        let _best_effort = stream.set_nodelay(true);
        let (gate, watcher) = (gate.clone(), graceful.watcher());
        connections.spawn(async move {
            let answer = |certificate| {
                let peer = Peer { address, certificate, kind };
                move |request| gate.clone().answer(peer.clone(), request)
            };
            match tls {
                None => serve(stream, watcher, answer(None)).await,
                Some(tls) => {
                    let Some(stream) = Box::pin(shake_hands(&tls, stream)).await else { return };
                    let certificate = stream.get_ref().1.peer_certificates().and_then(Chain::new);
                    Box::pin(serve(stream, watcher, answer(certificate))).await;
                }
            }
            drop(permit);
        });
    }
    drop(listeners);
    let _in_time = tokio::time::timeout(DRAIN, graceful.shutdown()).await;
    connections.shutdown().await;
}

async fn shake_hands(tls: &TlsAcceptor, stream: TcpStream) -> Option<TlsStream<TcpStream>> {
    match tokio::time::timeout(IO_TIMEOUT, tls.accept(stream)).await.ok()? {
        Ok(stream) => return Some(stream),
        // The client sees only an alert. Other failures are mostly scanners.
        Err(cause) if is_about_certificate(&cause) => {
            tracing::info!(%cause, "a client's certificate was refused in the TLS handshake");
        }
        Err(cause) => tracing::debug!(%cause, "a TLS handshake failed"),
    }
    None
}

fn is_about_certificate(cause: &io::Error) -> bool {
    matches!(
        cause.get_ref().and_then(|cause| cause.downcast_ref()),
        Some(rustls::Error::InvalidCertificate(_))
    )
}

/// The next connection at any listener. Each has its `turn` at being asked first.
async fn next(
    listeners: &[Listener],
    turn: usize,
) -> (&Listener, io::Result<(TcpStream, SocketAddr)>) {
    poll_fn(|context| {
        let mut polled =
            listeners.iter().cycle().skip(turn).take(listeners.len()).map(|listener| {
                listener.socket.poll_accept(context).map(|accepted| (listener, accepted))
            });
        polled.find(Poll::is_ready).unwrap_or(Poll::Pending)
    })
    .await
}

async fn serve<F: Future<Output = Response> + Send + 'static>(
    stream: impl AsyncRead + AsyncWrite + Send + 'static,
    watcher: Watcher,
    answer: impl Fn(Request) -> F + Send + 'static,
) {
    let mut stream = TimeoutWriter::new(stream);
    stream.set_timeout(Some(IO_TIMEOUT));
    let service = service_fn(move |request: Request<Incoming>| {
        let response = answer(request.map(Body::new));
        async { Ok::<_, Infallible>(response.await) }
    });
    let connection = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(IO_TIMEOUT)
        .max_buf_size(MAX_BODY)
        // Most answers are small, and copying one costs less than a vectored write.
        .writev(false)
        .serve_connection(TokioIo::new(Box::pin(stream)), service);
    let _peer_went_away = watcher.watch(connection).await;
}

/// One of the connections that a network may have.
struct ConnectionPermit(Arc<Mutex<HashMap<IpAddr, usize>>>, IpAddr);

impl ConnectionPermit {
    fn take(
        permits: &Arc<Mutex<HashMap<IpAddr, usize>>>,
        peer: IpAddr,
        is_limited: bool,
    ) -> Option<Self> {
        let (network, mut taken) = (rate_limit::network(peer), permits.lock());
        let count = taken.entry(network).or_default();
        if is_limited && *count >= MAX_CONNECTIONS_PER_NETWORK {
            return None;
        }
        *count += 1;
        Some(Self(permits.clone(), network))
    }
}

impl Drop for ConnectionPermit {
    fn drop(&mut self) {
        let mut taken = self.0.lock();
        match taken.get_mut(&self.1) {
            Some(count) if *count > 1 => *count -= 1,
            _ => drop(taken.remove(&self.1)),
        }
    }
}

#[cfg(test)]
mod tests {
    use axum::response::IntoResponse;
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt},
        time::Instant,
    };

    use super::*;
    use crate::http::read_body;

    /// Sends `bytes` and then nothing. Returns how long the server waited, and what it answered.
    async fn stall_after(bytes: &[u8], answer_size: usize) -> (Duration, String) {
        let (mut peer, ours) = tokio::io::duplex(1024);
        let (graceful, started) = (GracefulShutdown::new(), Instant::now());
        peer.write_all(bytes).await.unwrap();
        let answer = move |request: Request| async move {
            match read_body(request.into_body(), MAX_BODY).await {
                Ok(_) => "x".repeat(answer_size).into_response(),
                Err(unreadable) => unreadable.status.into_response(),
            }
        };
        serve(ours, graceful.watcher(), answer).await;
        let mut answered = String::new();
        peer.read_to_string(&mut answered).await.unwrap();
        (started.elapsed(), answered)
    }

    #[tokio::test(start_paused = true)]
    async fn a_slow_peer_is_dropped_at_every_stage() {
        assert_eq!(stall_after(b"", 0).await.0, IO_TIMEOUT);
        assert_eq!(stall_after(b"GET / HTTP/1.1\r\nHost:", 0).await.0, IO_TIMEOUT);
        assert_eq!(stall_after(b"GET / HTTP/1.1\r\n\r\n", 0).await.0, IO_TIMEOUT);
        assert_eq!(stall_after(b"GET / HTTP/1.1\r\n\r\n", 100_000).await.0, IO_TIMEOUT);
        let (waited, answered) =
            stall_after(b"POST / HTTP/1.1\r\nContent-Length: 9\r\n\r\na", 0).await;
        assert_eq!((waited, &answered[..12]), (IO_TIMEOUT, "HTTP/1.1 408"));
    }

    #[test]
    fn a_network_has_only_so_many_seats() {
        let (permits, peer) = (Arc::default(), "192.0.2.1".parse().unwrap());
        let taken: Vec<_> =
            std::iter::from_fn(|| ConnectionPermit::take(&permits, peer, true)).collect();
        assert_eq!(taken.len(), MAX_CONNECTIONS_PER_NETWORK);
        assert!(ConnectionPermit::take(&permits, peer, false).is_some());
        drop(taken);
        assert!(permits.lock().is_empty());
    }
}
