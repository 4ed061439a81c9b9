use std::sync::Arc;

use super::*;
use crate::cluster::testing::{Nats, connect};
use crate::journal::check_store_contract;

/// Each has a key of its own, so none waits for the one before.
async fn lease(connection: &Connection) -> Lease {
    let bucket = connection.bucket().await.unwrap();
    bucket.try_lease(&Key::new(RunId::random())).await.unwrap().unwrap()
}

async fn reader(connection: &Connection, run: &str) -> NatsStore {
    NatsStore::open(connection, &run.into()).await.unwrap()
}

async fn writer(connection: &Connection, run: &str) -> NatsStore {
    reader(connection, run).await.take_over(lease(connection).await).await.unwrap().unwrap()
}

fn record(number: u64) -> Vec<u8> {
    number.to_string().into_bytes()
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn it_keeps_the_contract_on_one_server_and_on_three() {
    for nats in [Nats::single(), Nats::cluster()] {
        let connection = connect(&nats, "").await;
        let open = async |name: &str| Arc::new(writer(&connection, name).await) as Arc<dyn Store>;
        check_store_contract(open).await;
    }
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn it_shuts_out_every_earlier_writer_before_the_new_one_has_written() {
    let nats = Nats::single();
    let connection = connect(&nats, "").await;
    let (first, slow) = (writer(&connection, "run").await, lease(&connection).await);
    first.append(Seq(1), vec![record(1)]).await.unwrap();
    let second = writer(&connection, "run").await;

    assert_eq!(first.append(Seq(2), vec![record(0)]).await, Err(out_of_turn(Seq(2))));
    assert!(first.writer.unwrap().lease.lost.is_cancelled());
    assert!(reader(&connection, "run").await.take_over(slow).await.unwrap().is_none());
    second.append(Seq(2), vec![record(2)]).await.unwrap();
    assert_eq!(second.read(Seq(0), 9).await.unwrap(), [record(1), record(2)]);
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn it_finds_any_record_among_other_runs_and_names_one_that_is_lost() {
    let nats = Nats::single();
    let connection = connect(&nats, "").await;
    let (own, other) = (writer(&connection, "own").await, writer(&connection, "other").await);
    for first in (1..600).step_by(3) {
        own.append(Seq(first), (first..first + 3).map(record).collect()).await.unwrap();
        other.append(Seq(first), vec![vec![0]; 3]).await.unwrap();
    }
    for after in [0, 127, 129, 130, 131, 400, 598, 599, 600, 601] {
        let expected: Vec<_> = (after + 1..=600).take(2).map(record).collect();
        assert_eq!(reader(&connection, "own").await.read(Seq(after), 2).await.unwrap(), expected);
    }

    let third = own.stream.all(own.subject.as_str()).await.unwrap()[3].sequence;
    own.stream.raw().delete_message(third).await.unwrap();
    assert_eq!(own.read(Seq(0), 99).await.unwrap().len(), 6);
    assert_eq!(own.read(Seq(6), 99).await, Err(damaged(Seq(7), "the stream has lost it")));
}

#[tokio::test]
#[ignore = "needs nats-server"]
async fn it_stores_each_record_once_while_the_leading_node_dies() {
    let mut nats = Nats::cluster();
    let connection = connect(&nats, "").await;
    let store = writer(&connection, "run").await;
    let sized = |number: u64| record(number).repeat(if number % 20 == 1 { 300_000 } else { 1 });
    let write = async |number| store.append(Seq(number), vec![sized(number)]).await.unwrap();
    for number in 1..=10 {
        write(number).await;
    }
    let leader = nats.leader_of(KIND);
    let killing = tokio::task::spawn_blocking(move || {
        nats.kill(leader);
        nats
    });
    for number in 11..=60 {
        write(number).await;
    }
    let _nats = killing.await.unwrap();
    write(61).await;

    let read = reader(&connection, "run").await.read(Seq(0), 999).await.unwrap();
    assert!(read == (1..=61).map(sized).collect::<Vec<_>>());
}
