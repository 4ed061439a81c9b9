//! What every [`Store`] must do. Each store's own tests pass it through [`check_store_contract`].

use std::sync::Arc;

use super::{Seq, Store, out_of_turn};

/// `open` gives the log of that name, which is empty the first time. A log is dropped before it is
/// opened again.
pub async fn check_store_contract(open: impl AsyncFn(&str) -> Arc<dyn Store>) {
    a_new_log_is_empty(&*open("empty").await).await;
    any_page_can_be_read(&*open("pages").await).await;
    records_of_any_size_and_content_come_back_whole(&*open("sizes").await).await;
    only_the_next_number_is_accepted(&*open("turns").await).await;
    one_of_two_writers_wins(&*open("race").await).await;
    a_reader_sees_whole_groups(&*open("groups").await).await;
    a_log_goes_on_where_it_was_closed(&open).await;
    logs_are_apart(&*open("left").await, &*open("right").await).await;
}

fn numbered(numbers: impl IntoIterator<Item = u64>) -> Vec<Vec<u8>> {
    numbers.into_iter().map(|number| number.to_string().into_bytes()).collect()
}

async fn all(store: &dyn Store) -> Vec<Vec<u8>> {
    store.read(Seq(0), 10_000).await.unwrap()
}

async fn a_new_log_is_empty(store: &dyn Store) {
    store.append(Seq(1), Vec::new()).await.unwrap();
    for after in [0, 1, u64::MAX] {
        assert_eq!(store.read(Seq(after), 10).await.unwrap(), numbered([]), "after {after}");
    }
}

/// Past 255, so that numbers that sort as text or by their low byte come out of order.
async fn any_page_can_be_read(store: &dyn Store) {
    for group in [1..=1, 2..=299, 300..=300] {
        store.append(Seq(*group.start()), numbered(group)).await.unwrap();
    }
    for (after, limit) in [(0, 300), (0, 0), (0, 1), (9, 2), (254, 3), (298, 9), (300, 1), (301, 1)]
    {
        let expected = numbered((after + 1..=300).take(limit));
        assert_eq!(store.read(Seq(after), limit).await.unwrap(), expected, "{after}, {limit}");
    }
}

async fn records_of_any_size_and_content_come_back_whole(store: &dyn Store) {
    let sizes = [1, 3999, 4000, 4001, 8000, 50_000, 1_200_000, 7];
    let records: Vec<Vec<u8>> =
        sizes.iter().map(|&size| (0..=u8::MAX).cycle().take(size).collect()).collect();
    store.append(Seq(1), records[..5].to_vec()).await.unwrap();
    store.append(Seq(6), records[5..].to_vec()).await.unwrap();
    assert!(all(store).await == records);
    assert!(store.read(Seq(4), 3).await.unwrap() == records[4..7]);
}

/// A leader that another has replaced still believes in an older end of the log.
async fn only_the_next_number_is_accepted(store: &dyn Store) {
    assert_eq!(store.append(Seq(2), numbered([0])).await, Err(out_of_turn(Seq(2))));
    store.append(Seq(1), numbered(1..=3)).await.unwrap();
    for first in [0, 1, 3, 5].map(Seq) {
        assert_eq!(store.append(first, numbered([0; 4])).await, Err(out_of_turn(first)));
    }
    assert_eq!(all(store).await, numbered(1..=3), "a refused group left something behind");
    store.append(Seq(4), numbered([4])).await.unwrap();
    assert_eq!(all(store).await, numbered(1..=4));
}

async fn one_of_two_writers_wins(store: &dyn Store) {
    let mut expected = Vec::new();
    for first in (1..20).step_by(2).map(Seq) {
        let write = |writer| store.append(first, numbered([writer; 2]));
        let winner = match futures::join!(write(1), write(2)) {
            (Ok(()), Err(_)) => 1,
            (Err(_), Ok(())) => 2,
            both => panic!("at {first}: {both:?}"),
        };
        expected.extend(numbered([winner; 2]));
    }
    assert_eq!(all(store).await, expected);
}

async fn a_reader_sees_whole_groups(store: &dyn Store) {
    const GROUP: u64 = 25;
    for first in (0..8).map(|group| group * GROUP + 1) {
        let write = store.append(Seq(first), numbered(first..first + GROUP));
        let (written, seen) = futures::join!(write, all(store));
        written.unwrap();
        assert!([numbered(1..first), numbered(1..first + GROUP)].contains(&seen), "at {first}");
    }
}

async fn a_log_goes_on_where_it_was_closed(open: &impl AsyncFn(&str) -> Arc<dyn Store>) {
    let long = vec![vec![7; 9000]];
    open("again").await.append(Seq(1), [numbered([1]), long.clone()].concat()).await.unwrap();
    let store = open("again").await;
    assert_eq!(store.append(Seq(2), numbered([0])).await, Err(out_of_turn(Seq(2))));
    store.append(Seq(3), numbered([3])).await.unwrap();
    assert!(all(&*store).await == [numbered([1]), long, numbered([3])].concat());
}

async fn logs_are_apart(left: &dyn Store, right: &dyn Store) {
    left.append(Seq(1), numbered([1, 2])).await.unwrap();
    right.append(Seq(1), numbered([3])).await.unwrap();
    assert_eq!([all(left).await, all(right).await], [numbered([1, 2]), numbered([3])]);
}
