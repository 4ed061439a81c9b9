//! Just enough HTTP/1.1 to answer well or badly. Any error means that the client has gone.

use std::collections::BTreeMap;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::net::TcpStream;

pub struct Request {
    pub method: String,
    pub path: String,
    pub headers: BTreeMap<String, String>,
    pub body: Vec<u8>,
}

pub struct Socket(BufReader<TcpStream>);

impl Socket {
    pub fn new(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        Ok(Self(BufReader::new(stream)))
    }

    pub fn read_request(&mut self) -> io::Result<Request> {
        let first = self.line()?;
        let [method, path] =
            [0, 1].map(|at| first.split(' ').nth(at).unwrap_or_default().to_owned());
        let mut headers = BTreeMap::new();
        while let Some((name, value)) = self.line()?.split_once(':') {
            headers.insert(name.to_lowercase(), value.trim().to_owned());
        }
        let length = headers.get("content-length").and_then(|length| length.parse().ok());
        let mut body = vec![0; length.unwrap_or(0)];
        self.0.read_exact(&mut body)?;
        Ok(Request { method, path, headers, body })
    }

    fn line(&mut self) -> io::Result<String> {
        let mut line = String::new();
        self.0.read_line(&mut line)?;
        if line.ends_with('\n') { Ok(line) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }

    pub fn write_head(
        &mut self,
        status: u16,
        media: &str,
        headers: &[(String, String)],
    ) -> io::Result<()> {
        let mut head = format!("HTTP/1.1 {status} Scripted\r\ntransfer-encoding: chunked\r\n");
        if headers.iter().all(|(name, _)| name != "content-type") {
            head += &format!("content-type: {media}\r\n");
        }
        headers.iter().for_each(|(name, value)| head += &format!("{name}: {value}\r\n"));
        self.0.get_mut().write_all((head + "\r\n").as_bytes())
    }

    /// Each piece is a chunk of its own, so the client reads it apart. An empty one ends the body.
    pub fn write_piece(&mut self, piece: &[u8]) -> io::Result<()> {
        let size = format!("{:x}\r\n", piece.len());
        self.0.get_mut().write_all(&[size.as_bytes(), piece, b"\r\n"].concat())
    }

    /// Waits for the client to give up.
    pub fn outlast_client(&mut self) -> io::Result<()> {
        io::copy(&mut self.0, &mut io::sink())?;
        Err(io::ErrorKind::ConnectionAborted.into())
    }
}
