//! Records whose checksum is right and whose content is not, as in an export that was edited.

use super::{Record, RunView, Seq};
use crate::formats::fuzzed::{mutate, mutate_text};

const LOG: &str = include_str!("fuzzed.jsonl");

#[test]
fn a_record_is_refused_by_number_or_else_folds_and_is_stored_alike() {
    mutate_text(&[LOG], 300, |log| {
        let mut view = RunView::default();
        for (seq, json) in (1..).map(Seq).zip(log.lines()) {
            match Record::unseal(seq, &Record::seal(json)) {
                Ok(record) => {
                    let again = Record::unseal(seq, &Record::seal(&record.to_json().unwrap()));
                    assert_eq!(again.unwrap().flattened(), record.flattened());
                    view.apply(&record);
                }
                Err(error) => {
                    assert!(log != LOG && error.message.contains(&format!("event {seq} ")));
                }
            }
        }
        serde_json::to_string(&view.status(false)).unwrap();
    });
}

#[test]
fn damaged_bytes_are_never_taken_for_another_record() {
    let sealed = Record::seal(LOG.lines().next().unwrap());
    let sound = Record::unseal(Seq(1), &sealed).unwrap().flattened();
    mutate(&[sealed], 500, |bytes| {
        assert!(Record::unseal(Seq(1), bytes).ok().is_none_or(|it| it.flattened() == sound));
    });
}
