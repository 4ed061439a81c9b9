//! Gives libFuzzer's inputs to the properties that `FUZZ_TARGET` names. `fuzz/run` starts it.

#![no_main]

use std::sync::LazyLock;
use std::time::{Duration, Instant};

use gangline_fuzz::properties::{PROPERTIES, Property};

const SHORT_BYTES: usize = 8_000;
/// An input this much longer may take three times as much longer again, which a square exceeds.
const STRETCH: u32 = 8;
const TOO_QUICK_TO_TELL: Duration = Duration::from_millis(100);

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("FUZZ_TARGET").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    match TARGET.as_str() {
        "all" => PROPERTIES.iter().for_each(|(_, holds)| holds(input)),
        "stretched" => time_grows_with_length(input),
        name => named(name)(input),
    }
});

fn named(name: &str) -> Property {
    let found = PROPERTIES.iter().find(|(known, _)| *known == name);
    found.unwrap_or_else(|| panic!("there is no target `{name}`")).1
}

/// Repeats a part of the input in place. Its checksum picks the part and the property.
fn time_grows_with_length(input: &[u8]) {
    let [start, length, which, _] = crc32fast::hash(input).to_le_bytes().map(usize::from);
    let (head, rest) = input.split_at(start * input.len() / 256);
    let (part, tail) = rest.split_at((1 + length % (1 << (length % 7))).min(rest.len()));
    let (name, holds) = PROPERTIES[which % PROPERTIES.len()];
    let time = |bytes: usize| {
        let long = [head, &part.repeat(bytes / part.len().max(1)), tail].concat();
        let began = Instant::now();
        holds(&long);
        began.elapsed()
    };
    let is_slow = || {
        let long = time(SHORT_BYTES * STRETCH as usize);
        long > TOO_QUICK_TO_TELL && long > time(SHORT_BYTES) * STRETCH * 3
    };
    // A busy machine can slow any one try.
    if (0..3).all(|_| is_slow()) {
        let [head, part, tail] = [head, part, tail].map(String::from_utf8_lossy);
        panic!("`{name}` is slow on {head:?}, many {part:?}, then {tail:?}");
    }
}
