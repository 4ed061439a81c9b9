//! An event with its place and time, and its stored form: a version byte, a CRC-32, then JSON.

use chrono::{DateTime, Utc};
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::{Event, ItemKey, Seq, StepKey, StopReason};
use crate::error::{Error, Result};

pub(super) const FORMAT_VERSION: u8 = 1;
const HEADER_BYTES: usize = 5;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Record {
    pub seq: Seq,
    pub at: DateTime<Utc>,
    pub step: StepKey,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub item: Option<ItemKey>,
    pub event: Event,
}

impl Record {
    pub(super) fn to_json(&self) -> Result<String> {
        serde_json::to_string(self)
            .map_err(|cause| Error::failed(format!("cannot record step `{}`: {cause}", self.step)))
    }

    /// For JSON whose checksum is right. It is as it was written, so a failure here is no damage.
    pub(super) fn from_json(seq: Seq, json: &[u8]) -> Result<Self> {
        serde_json::from_slice(json).map_err(|cause| {
            Error::input(format!("event {seq} is one that this gangline cannot read: {cause}"))
                .hint("if a newer one wrote it, upgrade gangline")
        })
    }

    pub(super) fn seal(json: &str) -> Vec<u8> {
        let checksum = crc32fast::hash(json.as_bytes()).to_be_bytes();
        [&[FORMAT_VERSION], checksum.as_slice(), json.as_bytes()].concat()
    }

    pub(super) fn unseal(seq: Seq, bytes: &[u8]) -> Result<Self> {
        let damaged = |why: &str| super::damaged(seq, why);
        let ([version, checksum @ ..], json) =
            bytes.split_first_chunk::<HEADER_BYTES>().ok_or_else(|| damaged("it is cut short"))?;
        if *version == 0 {
            return Err(damaged("it has no format"));
        }
        check_format((*version).into())?;
        if crc32fast::hash(json).to_be_bytes() != *checksum {
            return Err(damaged("its checksum is wrong"));
        }
        let record = Self::from_json(seq, json)?;
        if record.seq != seq {
            return Err(damaged("it is missing"));
        }
        Ok(record)
    }

    /// False for all that shows an agent at work as it should be.
    pub fn may_tell_of_a_hitch(&self) -> bool {
        match &self.event {
            Event::GaveUp(_) | Event::LearningSkipped(_) => true,
            Event::ToolFinished(finished) => finished.result.is_error,
            Event::ModelReplied(replied) => replied.reply.stop != StopReason::Complete,
            Event::AgentPrompted(_) => self.step.is_in_a_turn(),
            _ => false,
        }
    }

    /// One level of fields with the kind in `type`, which is how `log --json` prints it.
    pub fn flattened(&self) -> Value {
        let Ok(Value::Object(mut fields)) = serde_json::to_value(self) else { return Value::Null };
        if let Some(Value::Object(event)) = fields.shift_remove("event") {
            for (kind, payload) in event {
                fields.insert("type".to_owned(), kind.into());
                fields.extend(payload.as_object().cloned().unwrap_or_else(Map::new));
            }
        }
        Value::Object(fields)
    }
}

pub(super) fn check_format(format: u64) -> Result<()> {
    if format <= FORMAT_VERSION.into() {
        return Ok(());
    }
    let message = format!(
        "the run's log has format {format}, and this gangline reads up to {FORMAT_VERSION}"
    );
    Err(Error::input(message).hint("upgrade gangline"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::journal::Noticed;

    fn sealed() -> Vec<u8> {
        let event = Noticed { text: "hello".into() }.into();
        let record =
            Record { seq: Seq(7), at: crate::clock::now(), step: "a/b".into(), item: None, event };
        Record::seal(&record.to_json().unwrap())
    }

    #[test]
    fn a_record_survives_storage_and_prints_flat() {
        let flat = Record::unseal(Seq(7), &sealed()).unwrap().flattened();
        assert_eq!(
            [&flat["seq"], &flat["type"], &flat["step"], &flat["text"]],
            [&Value::from(7), &"noticed".into(), &"a/b".into(), &"hello".into()]
        );
    }

    #[test]
    fn any_changed_byte_is_reported_by_sequence_number() {
        for index in 1..sealed().len() {
            let mut bytes = sealed();
            let Some(byte) = bytes.get_mut(index) else { continue };
            *byte ^= 1;
            let error = Record::unseal(Seq(7), &bytes).unwrap_err();
            assert!(error.message.starts_with("event 7 of the run's log is damaged"), "{error}");
        }
    }

    #[test]
    fn a_newer_kind_of_event_is_not_taken_for_damage() {
        let json = String::from_utf8(sealed().split_off(HEADER_BYTES)).unwrap();
        let newer = Record::seal(&json.replace("noticed", "foreseen"));
        let error = Record::unseal(Seq(7), &newer).unwrap_err();
        assert_eq!(error.kind, crate::error::ErrorKind::Input);
        assert!(error.hint.unwrap().contains("upgrade"));
    }

    #[test]
    fn a_newer_format_is_refused_by_name() {
        let mut bytes = sealed();
        bytes[0] = 9;
        assert!(Record::unseal(Seq(7), &bytes).unwrap_err().message.contains("format 9"));
    }
}
