//! A client's own HTTP server on loopback, which Annal calls.

use std::sync::{Arc, Mutex};

use tokio::{
    io::{AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader},
    net::TcpListener,
    sync::mpsc,
    task::JoinHandle,
    time::timeout,
};

use super::process::HUNG;

pub struct Listener {
    pub url: String,
    /// The head and the body of each request.
    requests: mpsc::UnboundedReceiver<(String, String)>,
    /// With none, connections are left open and unanswered.
    answer: Arc<Mutex<Option<String>>>,
    task: JoinHandle<()>,
}

impl Listener {
    pub async fn start() -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let url = format!("http://{}/hook", listener.local_addr().unwrap());
        let ((sender, requests), answer) =
            (mpsc::unbounded_channel(), Arc::new(Mutex::new(None::<String>)));
        let shared = answer.clone();
        let task = tokio::spawn(async move {
            let mut left_open = Vec::new();
            while let Ok((stream, _)) = listener.accept().await {
                let (mut stream, mut head) = (BufReader::new(stream), String::new());
                while stream.read_line(&mut head).await.unwrap_or(0) > 2 {}
                let length = head.lines().find_map(|line| line.strip_prefix("content-length: "));
                let mut body = vec![0; length.map_or(0, |length| length.parse().unwrap())];
                stream.read_exact(&mut body).await.unwrap();
                let answer = shared.lock().unwrap().clone();
                _ = sender.send((head, String::from_utf8(body).unwrap()));
                match answer {
                    Some(answer) => _ = stream.write_all(answer.as_bytes()).await,
                    None => left_open.push(stream),
                }
            }
        });
        Self { url, requests, answer, task }
    }

    /// `status` may have header lines after it.
    pub fn answer(&self, status: &str, body: &str) {
        let answer = format!(
            "HTTP/1.1 {status}\r\nconnection: close\r\ncontent-length: {}\r\n\r\n{body}",
            body.len()
        );
        *self.answer.lock().unwrap() = Some(answer);
    }

    pub async fn next(&mut self) -> (String, String) {
        timeout(HUNG, self.requests.recv()).await.expect("no request came").unwrap()
    }

    /// How many requests have come since the last look.
    pub fn count(&mut self) -> usize {
        std::iter::from_fn(|| self.requests.try_recv().ok()).count()
    }
}

impl Drop for Listener {
    fn drop(&mut self) {
        self.task.abort();
    }
}
