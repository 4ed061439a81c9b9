//! Values too large for one message, in the project's object store.

use async_nats::jetstream::object_store::{InfoErrorKind, ObjectInfo, ObjectMetadata, ObjectStore};
use async_nats::jetstream::stream::{Config, DiscardPolicy};
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

use super::{Connection, Fault, Key, Stream};
use crate::error::Result;
use crate::text::hex;

const LARGEST_CHUNK: usize = 256 * 1024;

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
        let name = format!("{}/{}", Key::new(owner), hex(&Sha256::digest(bytes)));
        let put = || async {
            let store = self.store().await?;
            match store.info(&name).await {
                // The replica that answers may not know yet that it has been removed.
                Ok(known) if self.stream.last(&self.chunks_of(&known)).await?.is_some() => {
                    return Ok(());
                }
                Err(error) if error.kind() != InfoErrorKind::NotFound => return Err(error.into()),
                _ => {}
            }
            let chunk_size = Some(self.stream.room().min(LARGEST_CHUNK));
            let about = ObjectMetadata { name: name.clone(), chunk_size, ..Default::default() };
            store.put(about, &mut &bytes[..]).await?;
            Ok(())
        };
        Box::pin(self.stream.connection().persist("store a large value", put)).await?;
        Ok(Blob(name))
    }

    /// The replica that is asked may be behind, so a blob that is not found is waited for.
    pub async fn get(&self, Blob(name): &Blob) -> Result<Vec<u8>> {
        let get = || async {
            let info = self.store().await?.info(name).await?;
            let chunks = self.stream.all(&self.chunks_of(&info)).await?;
            let bytes = chunks.into_iter().map(|chunk| chunk.payload).collect::<Vec<_>>().concat();
            if !name.ends_with(&hex(&Sha256::digest(&bytes))) {
                return Err(Fault::Passing("its content is not whole".to_owned()));
            }
            Ok(bytes)
        };
        let action = format!("fetch the large value {name}");
        Box::pin(self.stream.connection().persist(&action, get)).await
    }

    pub async fn remove_all_of(&self, owner: &str) -> Result<()> {
        let prefix = format!("{}/", Key::new(owner));
        for message in self.stream.all(&format!("$O.{}.M.>", self.bucket)).await? {
            let info = serde_json::from_slice::<ObjectInfo>(&message.payload).ok();
            if let Some(info) = info.filter(|info| info.name.starts_with(&prefix)) {
                self.stream.purge(&self.chunks_of(&info)).await?;
                self.stream.purge(message.subject.as_str()).await?;
            }
        }
        Ok(())
    }

    async fn store(&self) -> Result<ObjectStore, Fault> {
        Ok(self.stream.connection().jetstream().get_object_store(&self.bucket).await?)
    }

    fn chunks_of(&self, info: &ObjectInfo) -> String {
        format!("$O.{}.C.{}", self.bucket, Key::new(&info.nuid))
    }
}
