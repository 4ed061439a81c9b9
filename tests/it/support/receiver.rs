//! A loopback server that keeps what is posted to it, as a webhook or a collector would.

use std::collections::BTreeMap;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::{Arc, Condvar, Mutex};
use std::time::{Duration, Instant};

use serde_json::Value;

#[derive(Clone, Debug)]
pub struct Posted {
    pub path: String,
    /// By lower-case name.
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
    pub at: Instant,
}

pub struct Receiver {
    pub url: String,
    posted: Arc<(Mutex<Vec<Posted>>, Condvar)>,
}

impl Posted {
    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.body).unwrap()
    }

    fn read(stream: &TcpStream) -> Option<Self> {
        let mut reader = BufReader::new(stream);
        let mut head =
            reader.by_ref().lines().map_while(Result::ok).take_while(|it| !it.is_empty());
        let path = head.next()?.split(' ').nth(1)?.to_owned();
        let header = |line: String| {
            line.split_once(": ").map(|(name, value)| (name.to_lowercase(), value.to_owned()))
        };
        let headers: BTreeMap<_, _> = head.filter_map(header).collect();
        let mut body = vec![0; headers.get("content-length")?.parse().ok()?];
        reader.read_exact(&mut body).ok()?;
        Some(Self { path, headers, body, at: Instant::now() })
    }
}

impl Receiver {
    pub fn accepting() -> Self {
        Self::start(|_| Some(("200 OK", "")))
    }

    /// `answer` gets the number of earlier requests. It gives the status, with any headers after
    /// it, and the body; or `None`, never to answer.
    pub fn start(
        answer: impl Fn(usize) -> Option<(&'static str, &'static str)> + Send + 'static,
    ) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        let posted = Arc::new((Mutex::new(Vec::new()), Condvar::new()));
        let kept = Arc::clone(&posted);
        std::thread::spawn(move || {
            let mut unanswered = Vec::new();
            for mut stream in listener.incoming().flatten() {
                let Some(request) = Posted::read(&stream) else { continue };
                let earlier = kept.0.lock().unwrap().len();
                kept.0.lock().unwrap().push(request);
                kept.1.notify_all();
                let Some((head, body)) = answer(earlier) else {
                    unanswered.push(stream);
                    continue;
                };
                let length = format!("content-length: {}\r\nconnection: close", body.len());
                let _ = write!(stream, "HTTP/1.1 {head}\r\n{length}\r\n\r\n{body}");
            }
        });
        Self { url, posted }
    }

    pub fn posted(&self) -> Vec<Posted> {
        self.posted.0.lock().unwrap().clone()
    }

    #[track_caller]
    pub fn wait_for(&self, count: usize) -> Vec<Posted> {
        let (posted, changed) = &*self.posted;
        let is_short = |posted: &mut Vec<Posted>| posted.len() < count;
        let patience = Duration::from_secs(60);
        let (posted, waited) =
            changed.wait_timeout_while(posted.lock().unwrap(), patience, is_short).unwrap();
        assert!(!waited.timed_out(), "only {posted:?} was posted");
        posted.clone()
    }
}
