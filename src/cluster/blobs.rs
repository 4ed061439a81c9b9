//! Values too large for one message, in the project's object store.
//!
//! The client's own upload starts afresh under a random name each time, so nothing can find what
//! one that was cut short has left. Here the chunks are named by their owner and their content.

use async_nats::HeaderMap;
use async_nats::jetstream::object_store::ObjectInfo;
use async_nats::jetstream::stream::{Config, DiscardPolicy};
use base64::Engine;
use base64::engine::general_purpose::URL_SAFE;
use bytes::Bytes;
use serde::{Deserialize, Serialize};
use serde_json::json;
use sha2::{Digest, Sha256};

use super::{Connection, Fault, Key, Stream};
use crate::error::Result;
use crate::text::hex;

const LARGEST_CHUNK: usize = 256 * 1024;
/// A chunk's header: how many chunks and how many bytes are stored with it.
const PROGRESS: &str = "Gangline-Progress";

#[derive(Clone)]
pub struct Blobs {
    stream: Stream,
    bucket: String,
}

/// Names a blob by its owner and its content.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Blob(String);

impl Connection {
    pub async fn blobs(&self) -> Result<Blobs> {
        let bucket = self.name("blobs");
        let config = Config {
            name: format!("OBJ_{bucket}"),
            subjects: vec![format!("$O.{bucket}.C.>"), format!("$O.{bucket}.M.>")],
            discard: DiscardPolicy::New,
            allow_rollup: true,
            ..Config::default()
        };
        Ok(Blobs { stream: self.ensure(config).await?, bucket })
    }
}

impl Blobs {
    pub fn stream(&self) -> &Stream {
        &self.stream
    }

    /// `owner` is a run's id. The blob goes when `gc` removes that run.
    pub async fn put(&self, owner: &str, bytes: &[u8]) -> Result<Blob> {
        let digest = Sha256::digest(bytes);
        let blob = Blob(format!("{owner}/{}", hex(&digest)));
        let listing = format!("$O.{}.M.{}", self.bucket, URL_SAFE.encode(&blob.0));
        if self.stream.last(&listing).await?.is_none() {
            let chunks = self.upload(&self.chunks(blob.id().as_str()), bytes).await?;
            let info = json!({
                "name": blob.0,
                "bucket": self.bucket,
                "nuid": blob.id().as_str(),
                "size": bytes.len(),
                "chunks": chunks,
                "digest": format!("SHA-256={}", URL_SAFE.encode(digest)),
            });
            self.stream.swap(&listing, 0, HeaderMap::new(), info.to_string().into()).await?;
        }
        Ok(blob)
    }

    /// Goes on from wherever any writer of the same bytes has got to. Gives the number of chunks.
    async fn upload(&self, subject: &str, bytes: &[u8]) -> Result<usize> {
        let (mut last, mut count, mut stored) = self.progress(subject).await?;
        while stored < bytes.len() {
            let end = bytes.len().min(stored + self.stream.room().clamp(1, LARGEST_CHUNK));
            let mut headers = HeaderMap::new();
            headers.insert(PROGRESS, json!([count + 1, end]).to_string());
            let chunk = Bytes::copy_from_slice(&bytes[stored..end]);
            let written = self.stream.swap(subject, last, headers, chunk).await?;
            (last, count, stored) = match written {
                Some(message) => (message, count + 1, end),
                None => self.progress(subject).await?,
            };
        }
        Ok(count)
    }

    /// The last chunk's number in the stream, and its [`PROGRESS`].
    async fn progress(&self, subject: &str) -> Result<(u64, usize, usize)> {
        let Some(last) = self.stream.last(subject).await? else { return Ok((0, 0, 0)) };
        let header = last.headers.get(PROGRESS).map_or("", |header| header.as_str());
        let (count, stored) = serde_json::from_str::<(usize, usize)>(header).unwrap_or_default();
        Ok((last.sequence, count, stored))
    }

    pub async fn get(&self, blob: &Blob) -> Result<Vec<u8>> {
        let subject = self.chunks(blob.id().as_str());
        let get = || async {
            let chunks = self.stream.all(&subject).await?;
            let bytes = chunks.into_iter().map(|chunk| chunk.payload).collect::<Vec<_>>().concat();
            if !blob.0.ends_with(&hex(&Sha256::digest(&bytes))) {
                return Err(Fault::Passing("its content is not whole".to_owned()));
            }
            Ok(bytes)
        };
        let action = format!("fetch the large value {}", blob.0);
        Box::pin(self.stream.connection().persist(&action, get)).await
    }

    /// The listings go first, so that a blob that is listed is whole.
    pub async fn remove_all_of(&self, owner: &str) -> Result<()> {
        let prefix = format!("{owner}/");
        for message in self.stream.all(&format!("$O.{}.M.>", self.bucket)).await? {
            let info = serde_json::from_slice::<ObjectInfo>(&message.payload);
            if info.is_ok_and(|info| info.name.starts_with(&prefix)) {
                self.stream.purge(message.subject.as_str()).await?;
            }
        }
        self.stream.purge(&self.chunks(&Key::new(owner).descendants())).await
    }

    fn chunks(&self, id: &str) -> String {
        format!("$O.{}.C.{id}", self.bucket)
    }
}

impl Blob {
    fn id(&self) -> Key {
        let (owner, content) = self.0.rsplit_once('/').unwrap_or_default();
        Key::new(owner).child(content)
    }
}

#[cfg(test)]
mod tests {
    use tokio::io::AsyncReadExt;

    use super::*;
    use crate::cluster::testing::{Nats, connect};

    #[tokio::test]
    #[ignore = "needs nats-server"]
    async fn an_upload_that_was_cut_short_is_taken_up_or_removed_and_any_client_reads_it() {
        let nats = Nats::single();
        let connection = connect(&nats, "").await;
        let blobs = connection.blobs().await.unwrap();
        let bytes: Vec<u8> = (0..150_000_u32).flat_map(u32::to_be_bytes).collect();
        for owner in ["run", "other"] {
            let id = Key::new(owner).child(hex(&Sha256::digest(&bytes)));
            blobs.upload(&blobs.chunks(id.as_str()), &bytes[..1000]).await.unwrap();
        }

        let (blob, again) = futures::join!(blobs.put("run", &bytes), blobs.put("run", &bytes));
        let blob = blob.unwrap();
        blobs.remove_all_of("other").await.unwrap();

        assert_eq!(again.unwrap(), blob);
        assert!(blobs.get(&blob).await.unwrap() == bytes);
        let store = connection.jetstream().get_object_store(&blobs.bucket).await.unwrap();
        let mut read = Vec::new();
        store.get(&blob.0).await.unwrap().read_to_end(&mut read).await.unwrap();
        assert!(read == bytes);
        blobs.remove_all_of("run").await.unwrap();
        assert_eq!(nats.stream("blobs")["state"]["messages"], 0);
    }
}
