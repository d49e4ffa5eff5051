//! A small server that speaks KurrentDB's gRPC protocol, with its faults on demand. It follows the
//! real server's documented behaviour, and has not been compared with a running one.

mod streams;
mod wire;

use std::{
    collections::VecDeque, convert::Infallible, future::pending, net::SocketAddr, pin::Pin,
    sync::Arc,
};

use futures_util::{Stream, StreamExt, stream};
use hyper::{body::Incoming, server::conn::http2};
use hyper_util::rt::{TokioExecutor, TokioIo};
use parking_lot::{Mutex, MutexGuard};
pub use streams::Streams;
use tokio::{
    net::TcpListener,
    sync::{Notify, watch},
    task::{JoinHandle, JoinSet},
};
use tonic::{Code, Request, Response, Status, Streaming, codec::ProstCodec, server::Grpc};
use wire::*;

/// `admin:change/it`, as a header.
const CREDENTIALS: &str = "Basic YWRtaW46Y2hhbmdlL2l0";

/// What becomes of an append.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Fault {
    CutBeforeCommit,
    CutAfterCommit,
    /// The server's own timeout. The batch is committed just before the next append.
    TimeoutThenCommit,
    /// It is committed, and never answered.
    Silence,
}

#[derive(Default)]
pub struct Faults {
    /// For the next appends to streams whose names end so.
    pub appends: VecDeque<(&'static str, Fault)>,
    /// Every call is answered with `UNAVAILABLE`.
    pub is_down: bool,
    /// It is a follower of this node.
    pub leader: Option<SocketAddr>,
    late: Option<(AppendOptions, Vec<Proposed>)>,
}

#[derive(Default)]
struct Data {
    streams: Mutex<Streams>,
    grown: watch::Sender<()>,
}

#[derive(Default)]
struct Node {
    data: Arc<Data>,
    faults: Mutex<Faults>,
    cut: Notify,
    end_subscriptions: watch::Sender<()>,
    subscriptions: watch::Sender<usize>,
    open_connections: watch::Sender<usize>,
}

pub struct Kurrent {
    pub address: SocketAddr,
    node: Arc<Node>,
    task: JoinHandle<()>,
}

impl Kurrent {
    pub async fn start() -> Self {
        Self::serve(Node::default()).await
    }

    /// Another node with the same data, which sends callers on to this one.
    pub async fn follower(&self) -> Self {
        let follower = Self::serve(Node { data: self.node.data.clone(), ..Node::default() }).await;
        follower.faults().leader = Some(self.address);
        follower
    }

    async fn serve(node: Node) -> Self {
        let (listener, node) = (TcpListener::bind("127.0.0.1:0").await.unwrap(), Arc::new(node));
        let (address, shared) = (listener.local_addr().unwrap(), node.clone());
        let task = tokio::spawn(async move {
            let mut connections = JoinSet::new();
            while let Ok((socket, _)) = listener.accept().await {
                socket.set_nodelay(true).unwrap();
                let node = shared.clone();
                connections.spawn(async move {
                    let own = node.clone();
                    let service =
                        hyper::service::service_fn(move |call| own.clone().route(address, call));
                    let http = http2::Builder::new(TokioExecutor::new());
                    node.open_connections.send_modify(|count| *count += 1);
                    tokio::select! {
                        () = node.cut.notified() => {}
                        _ = http.serve_connection(TokioIo::new(socket), service) => {}
                    }
                    node.open_connections.send_modify(|count| *count -= 1);
                });
            }
        });
        Self { address, node, task }
    }

    pub fn url(&self) -> String {
        format!("esdb://admin:change%2Fit@{}?tls=false&discoveryInterval=1", self.address)
    }

    pub fn faults(&self) -> MutexGuard<'_, Faults> {
        self.node.faults.lock()
    }

    pub fn streams(&self) -> MutexGuard<'_, Streams> {
        self.node.data.streams.lock()
    }

    /// Returns once `holds`, which is asked after each append.
    pub async fn until(&self, holds: impl Fn(&Streams) -> bool) {
        let mut grown = self.node.data.grown.subscribe();
        while !holds(&self.streams()) {
            tokio::time::timeout(crate::HUNG, grown.changed()).await.expect("it hangs").unwrap();
        }
    }

    /// Returns once so many subscriptions have been begun.
    pub async fn subscribed(&self, count: usize) {
        let mut begun = self.node.subscriptions.subscribe();
        let enough = begun.wait_for(|begun| *begun >= count);
        tokio::time::timeout(crate::HUNG, enough).await.expect("nobody subscribes").unwrap();
    }

    /// Returns once no more than so many connections are open.
    pub async fn connections_fall_to(&self, count: usize) {
        let mut open = self.node.open_connections.subscribe();
        let few = open.wait_for(|open| *open <= count);
        tokio::time::timeout(crate::HUNG, few).await.expect("connections stay open").unwrap();
    }

    /// With the status OK, as a proxy that shuts down might.
    pub fn end_subscriptions(&self) {
        self.node.end_subscriptions.send_replace(());
    }

    pub fn cut_connections(&self) {
        self.node.cut.notify_waiters();
    }
}

impl Drop for Kurrent {
    fn drop(&mut self) {
        self.task.abort();
    }
}

type Responses = Pin<Box<dyn Stream<Item = Result<ReadResponse, Status>> + Send>>;

impl Node {
    async fn route(
        self: Arc<Self>,
        address: SocketAddr,
        call: hyper::Request<Incoming>,
    ) -> Result<hyper::Response<tonic::body::Body>, Infallible> {
        if call.uri().path() == "/event_store.client.gossip.Gossip/Read" {
            return Ok(self.gossip(address, call).await);
        }
        let method = call.uri().path().strip_prefix("/event_store.client.streams.Streams/");
        Ok(match (method, self.refusal(call.headers())) {
            (None, _) => Status::unimplemented("").into_http(),
            (_, Some(refusal)) => refusal.into_http(),
            (Some("Append"), _) => {
                let append = tower::service_fn(move |call| self.clone().append(call));
                Grpc::new(ProstCodec::default()).client_streaming(append, call).await
            }
            (Some("Read"), _) => {
                let read = tower::service_fn(move |call| self.clone().read(call));
                Grpc::new(ProstCodec::default()).server_streaming(read, call).await
            }
            _ => Status::unimplemented("").into_http(),
        })
    }

    /// As on a server whose `OverrideAnonymousEndpointAccessForGossip` is off.
    async fn gossip(
        &self,
        own: SocketAddr,
        call: hyper::Request<Incoming>,
    ) -> hyper::Response<tonic::body::Body> {
        if call.headers().get("authorization").is_none_or(|sent| sent != CREDENTIALS) {
            return Status::unauthenticated("wrong credentials").into_http();
        }
        let leader = self.faults.lock().leader.unwrap_or(own);
        let endpoint = Endpoint { address: leader.ip().to_string(), port: leader.port().into() };
        let members = vec![Member { state: 8, is_alive: true, endpoint: Some(endpoint) }];
        let read = tower::service_fn(move |_: Request<()>| {
            std::future::ready(Ok(Response::new(ClusterInfo { members: members.clone() })))
        });
        Grpc::new(ProstCodec::default()).unary(read, call).await
    }

    fn refusal(&self, headers: &hyper::HeaderMap) -> Option<Status> {
        let faults = self.faults.lock();
        if faults.is_down {
            return Some(Status::unavailable("the server is not ready"));
        }
        if headers.get("authorization").is_none_or(|sent| sent != CREDENTIALS) {
            return Some(Status::unauthenticated("wrong credentials"));
        }
        let leader = faults.leader?;
        assert!(headers.contains_key("requires-leader"), "a follower would answer from stale data");
        let mut status = streams::exception(Code::NotFound, "not-leader");
        status.metadata_mut().insert("leader-endpoint-host", "127.0.0.1".parse().unwrap());
        status.metadata_mut().insert("leader-endpoint-port", leader.port().into());
        Some(status)
    }

    fn commit(
        &self,
        (options, events): &(AppendOptions, Vec<Proposed>),
    ) -> Result<AppendResponse, Box<Status>> {
        let answer = self.data.streams.lock().append(options, events);
        self.data.grown.send_replace(());
        answer
    }

    async fn append(
        self: Arc<Self>,
        call: Request<Streaming<AppendRequest>>,
    ) -> Result<Response<AppendResponse>, Status> {
        let mut messages = call.into_inner();
        let options = messages.message().await?.and_then(|first| first.options).unwrap();
        let mut batch = (options, Vec::new());
        while let Some(message) = messages.message().await? {
            batch.1.push(message.event.unwrap());
        }
        let (late, fault) = {
            let (mut faults, name) = (self.faults.lock(), &batch.0.stream.as_ref().unwrap().name);
            (faults.late.take(), faults.appends.pop_front_if(|(end, _)| name.ends_with(*end)))
        };
        let _unheard = late.map(|late| self.commit(&late));
        let Some((_, fault)) = fault else {
            return self.commit(&batch).map(Response::new).map_err(|status| *status);
        };
        if fault == Fault::TimeoutThenCommit {
            self.faults.lock().late = Some(batch);
            return Err(Status::aborted("Operation timed out"));
        }
        if fault != Fault::CutBeforeCommit {
            let _unheard = self.commit(&batch);
        }
        if fault != Fault::Silence {
            self.cut.notify_waiters();
        }
        pending().await
    }

    async fn read(
        self: Arc<Self>,
        call: Request<ReadRequest>,
    ) -> Result<Response<Responses>, Status> {
        let options = call.into_inner().options.unwrap();
        let responses = match options.subscription {
            Some(()) => self.subscribe(options).boxed(),
            None => {
                stream::iter(self.data.streams.lock().read(&options).map_err(|it| *it)?).boxed()
            }
        };
        Ok(Response::new(Box::pin(responses.map(Ok))))
    }

    fn subscribe(&self, options: ReadOptions) -> impl Stream<Item = ReadResponse> + use<> {
        let (data, mut ended) = (self.data.clone(), self.end_subscriptions.subscribe());
        assert!(options.all.as_ref().is_some_and(|from| from.end.is_some()), "only from the end");
        let start = (data.streams.lock().end().0, data.grown.subscribe());
        self.subscriptions.send_modify(|count| *count += 1);
        let live = stream::unfold(start, move |(from, mut grown)| {
            let (data, options) = (data.clone(), options.clone());
            async move {
                grown.changed().await.ok()?;
                let streams = data.streams.lock();
                let (next, checkpoint) = streams.end();
                let news: Vec<_> = streams.filtered(&options, from).chain([checkpoint]).collect();
                Some((stream::iter(news), (next, grown)))
            }
        });
        let opening = [
            ReadResponse { confirmation: Some(()), ..Default::default() },
            ReadResponse { caught_up: Some(()), ..Default::default() },
        ];
        stream::iter(opening).chain(live.flatten()).take_until(async move { ended.changed().await })
    }
}
