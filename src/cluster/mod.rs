//! A NATS JetStream cluster: the connection, streams, buckets, leases and blobs.
//!
//! Every call here rides out an election or a node's death, and takes effect once.

mod blobs;
mod bucket;
mod connection;
mod lease;
mod names;
mod patience;
mod sign_in;
mod stream;
#[cfg(test)]
pub mod testing;
mod work;

pub use blobs::{Blob, Blobs};
pub use bucket::{Bucket, Entry};
pub use connection::{Connection, OLDEST_SERVER};
pub use lease::{Holder, Lease, machine_name, release_leases};
pub use names::Key;
pub use patience::{ATTEMPT, Fault, is_full};
pub use stream::Stream;
pub use work::{Heard, Line, Offer, Offers, OpenCall, Parting, Post, Responder, WorkQueue};
