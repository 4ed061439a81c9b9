//! Gives libFuzzer's inputs to the properties that `FUZZ_TARGET` names. `fuzz/run` starts it.

#![no_main]

use std::sync::LazyLock;

use gangline_fuzz::properties::{PROPERTIES, Property};

/// At this size a reader that is quadratic takes many seconds, and a linear one a few hundredths.
const STRETCHED_BYTES: usize = 400_000;

static TARGET: LazyLock<String> =
    LazyLock::new(|| std::env::var("FUZZ_TARGET").unwrap_or_default());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let all = PROPERTIES.iter();
    match TARGET.as_str() {
        "all" => all.for_each(|(_, holds)| holds(input)),
        "stretched" => {
            let long = stretched(input);
            all.for_each(|(_, holds)| holds(&long));
        }
        name => named(name)(input),
    }
});

fn named(name: &str) -> Property {
    let found = PROPERTIES.iter().find(|(known, _)| *known == name);
    found.unwrap_or_else(|| panic!("there is no target `{name}`")).1
}

/// The first two bytes pick a part of the rest, which is repeated in place.
fn stretched(input: &[u8]) -> Vec<u8> {
    let [start, length, text @ ..] = input else { return Vec::new() };
    let (head, rest) = text.split_at(usize::from(*start) * text.len() / 256);
    let (part, tail) = rest.split_at(usize::from(length % 48 + 1).min(rest.len()));
    [head, &part.repeat(STRETCHED_BYTES / part.len().max(1)), tail].concat()
}
