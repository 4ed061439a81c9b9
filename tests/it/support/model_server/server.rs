use std::io;
use std::net::{TcpListener, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Condvar, Mutex};
use std::time::Duration;

use serde_json::json;

use super::answer::{Content, Mishap};
use super::conversation::Conversation;
use super::socket::Socket;
use super::{Answer, Api, Fault, Seen, replies};

pub struct ModelServer(Arc<Shared>);

struct Shared {
    port: u16,
    script: Box<dyn Fn(&Seen) -> Answer + Send + Sync>,
    seen: Mutex<Vec<Seen>>,
    arrived: Condvar,
    stopped: AtomicBool,
}

impl ModelServer {
    /// The only key that is accepted. A request with no key is accepted too.
    pub const KEY: &str = "sk-test-0123456789abcdef";

    /// `script` is called on a thread for each connection, and may block to hold a reply back.
    pub fn start(script: impl Fn(&Seen) -> Answer + Send + Sync + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let shared = Arc::new(Shared {
            port: listener.local_addr().unwrap().port(),
            script: Box::new(script),
            seen: Mutex::default(),
            arrived: Condvar::new(),
            stopped: AtomicBool::new(false),
        });
        let server = Self(shared.clone());
        std::thread::spawn(move || {
            let running = |_: &TcpStream| !shared.stopped.load(Ordering::SeqCst);
            for stream in listener.incoming().flatten().take_while(running) {
                let shared = shared.clone();
                std::thread::spawn(move || shared.serve(stream));
            }
        });
        server
    }

    /// Gives these answers in order of arrival, and then the last one again.
    pub fn answering(answers: impl IntoIterator<Item = Answer>) -> Self {
        let left = Mutex::new(answers.into_iter().collect::<Vec<_>>());
        Self::start(move |_| {
            let mut left = left.lock().unwrap();
            if left.len() > 1 { left.remove(0) } else { left[0].clone() }
        })
    }

    pub fn base_url(&self, api: Api) -> String {
        let version = if matches!(api, Api::Chat | Api::Responses) { "/v1" } else { "" };
        format!("http://127.0.0.1:{}{version}", self.0.port)
    }

    /// Makes this server the default provider, `mock`, with the unpriced model `mock-model`.
    /// The text ends inside the provider's table, so further keys can be appended.
    pub fn config(&self, api: Api) -> String {
        format!("provider = \"mock\"\n\n{}", self.profile("mock", api))
    }

    /// A `[providers.NAME]` table for this server, with the model `NAME-model`.
    pub fn profile(&self, name: &str, api: Api) -> String {
        let (url, api) = (self.base_url(api), api.name());
        format!(
            "[providers.{name}]\napi = \"{api}\"\nbase_url = \"{url}\"\nmodel = \"{name}-model\"\n"
        )
    }

    /// Every request that arrived whole, in order, whether or not it was answered.
    pub fn requests(&self) -> Vec<Seen> {
        self.0.seen.lock().unwrap().clone()
    }

    /// Blocks until the requests so far satisfy `enough`.
    #[track_caller]
    pub fn wait_until(&self, enough: impl Fn(&[Seen]) -> bool) {
        let (seen, patience) = (self.0.seen.lock().unwrap(), Duration::from_secs(60));
        let waited = self.0.arrived.wait_timeout_while(seen, patience, |seen| !enough(seen));
        let timed_out = waited.unwrap().1.timed_out();
        assert!(!timed_out, "the awaited request never came");
    }
}

impl Drop for ModelServer {
    fn drop(&mut self) {
        self.0.stopped.store(true, Ordering::SeqCst);
        // Wakes the thread that waits for connections.
        drop(TcpStream::connect(("127.0.0.1", self.0.port)));
    }
}

fn refused(status: u16, message: &str) -> Answer {
    Answer::http(status, json!({"error": {"type": "invalid_request_error", "message": message}}))
}

impl Shared {
    fn serve(&self, stream: TcpStream) -> io::Result<()> {
        let mut socket = Socket::new(stream)?;
        loop {
            let request = socket.read_request()?;
            let json = serde_json::from_slice(&request.body).unwrap_or_default();
            let served = Api::serving(&request.path);
            let api = served.unwrap_or(Api::Chat);
            let talk = Conversation::read(api, &request.path, &json, self.port);
            let seen = Seen::new(api, request, &json, &talk);
            self.seen.lock().unwrap().push(seen.clone());
            self.arrived.notify_all();
            let answer = if served.is_some() {
                self.answer(&seen, &talk)
            } else {
                refused(404, "no such path")
            };
            respond(&mut socket, &answer, &seen, &talk)?;
        }
    }

    fn answer(&self, seen: &Seen, talk: &Conversation) -> Answer {
        if seen.key().is_some_and(|key| key != ModelServer::KEY) {
            return Answer::fault(Fault::BadKey);
        }
        if seen.api == Api::Anthropic && !seen.headers.contains_key("anthropic-version") {
            return refused(400, "the anthropic-version header is required");
        }
        if seen.output_limit == 0 {
            return refused(400, "the output limit must be at least 1");
        }
        if let Err(why) = talk.check() {
            return refused(400, &why);
        }
        // A failed assertion in a script should fail the run, not be retried.
        catch_unwind(AssertUnwindSafe(|| (self.script)(seen))).unwrap_or_else(|panic| {
            let said = panic.downcast_ref::<String>().map(String::as_str);
            let said = said.or(panic.downcast_ref::<&str>().copied()).unwrap_or_default();
            refused(400, &format!("the test's script panicked: {said}"))
        })
    }
}

fn respond(
    socket: &mut Socket,
    answer: &Answer,
    seen: &Seen,
    talk: &Conversation,
) -> io::Result<()> {
    let (status, mut pieces) = match &answer.content {
        Content::Silence => return socket.outlast_client(),
        Content::Reply => (200, replies::write(answer, seen, talk)),
        Content::Raw(status, body) => (*status, vec![body.clone()]),
        Content::Fault(fault) => {
            let (status, body) = fault.worded(seen.api);
            (status, vec![body.to_string()])
        }
    };
    let streamed = seen.streamed && matches!(answer.content, Content::Reply);
    match &answer.mishap {
        Some(_) if streamed => pieces.truncate(pieces.len() / 2),
        Some(Mishap::Error(_)) => pieces.clear(),
        Some(_) => {
            pieces = vec![pieces[0][..pieces[0].floor_char_boundary(pieces[0].len() / 2)].into()]
        }
        None => {}
    }
    if let Some(Mishap::Error(fault)) = answer.mishap {
        let (_, error) = fault.worded(seen.api);
        pieces.push(if streamed { replies::event(seen.api, &error) } else { error.to_string() });
    }
    let media = if streamed { "text/event-stream" } else { "application/json" };
    socket.write_head(status, media, &answer.headers)?;
    for piece in pieces.concat().as_bytes().chunks(answer.piece_size.unwrap_or(usize::MAX)) {
        socket.write_piece(piece)?;
    }
    match answer.mishap {
        Some(Mishap::Cut) => Err(io::ErrorKind::ConnectionAborted.into()),
        Some(Mishap::Stall) => socket.outlast_client(),
        _ => socket.write_piece(b""),
    }
}
