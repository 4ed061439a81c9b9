//! Seeded damage to sound samples, for readers that are too high up to build for `fuzz/`.

use std::panic::{AssertUnwindSafe, catch_unwind};

use fastrand::Rng;

const TOKENS: &str =
    "\n|\n\n|\r\n|\t|  |: |- |#|\"|'|\\|{|}|[|]|{{|}}|```|---\n|&a |*a|é|🐕|\u{a0}|\0";
const NUMBERS: [&str; 7] =
    ["0", "-1", "1e308", "4294967296", "9223372036854775807", "18446744073709551615", "null"];

/// Gives `holds` each sample, and `rounds` damaged copies in all. `GANGLINE_TEST_SEED` picks other
/// damage, and `GANGLINE_TEST_ROUNDS` multiplies the rounds.
pub fn mutate(samples: &[impl AsRef<[u8]>], rounds: u64, holds: impl Fn(&[u8])) {
    let setting = |name| std::env::var(name).map_or(1, |number| number.parse().unwrap());
    let mut random = Rng::with_seed(setting("GANGLINE_TEST_SEED"));
    let sound = samples.iter().map(|sample| sample.as_ref().to_vec());
    let damaged = (0..rounds * setting("GANGLINE_TEST_ROUNDS")).map(|_| {
        let mut bytes = samples[random.usize(..samples.len())].as_ref().to_vec();
        (0..random.usize(1..4)).for_each(|_| damage(&mut bytes, &mut random));
        bytes
    });
    for bytes in sound.chain(damaged) {
        let has_held = catch_unwind(AssertUnwindSafe(|| holds(&bytes))).is_ok();
        assert!(has_held, "the input was {:?}", String::from_utf8_lossy(&bytes));
    }
}

/// The same, for a reader of text.
pub fn mutate_text(samples: &[impl AsRef<[u8]>], rounds: u64, holds: impl Fn(&str)) {
    mutate(samples, rounds, |bytes| holds(&String::from_utf8_lossy(bytes)));
}

fn damage(bytes: &mut Vec<u8>, random: &mut Rng) {
    let at = random.usize(..=bytes.len());
    let run_of = |from: usize, is_part: &dyn Fn(u8) -> bool| {
        let start = from + bytes[from..].iter().take_while(|byte| !is_part(**byte)).count();
        start..start + bytes[start..].iter().take_while(|byte| is_part(**byte)).count()
    };
    let line = |from| run_of(run_of(from, &|byte| byte == b'\n').start, &|byte| byte != b'\n');
    let word = |from| run_of(from, &|byte| byte.is_ascii_alphanumeric() || byte == b'_');
    let elsewhere = random.usize(..=bytes.len());
    let (range, new) = match random.u8(..8) {
        0 => (at..bytes.len().min(at + random.usize(1..12)), Vec::new()),
        1 => (at..bytes.len().min(at + 1), vec![random.u8(..)]),
        2 => (at..at, random.choice(TOKENS.split('|').collect::<Vec<_>>()).unwrap().into()),
        3 | 4 => (run_of(at, &|it| it.is_ascii_digit()), random.choice(NUMBERS).unwrap().into()),
        5 => (word(at), bytes[word(elsewhere)].to_vec()),
        6 => (line(at), bytes[line(elsewhere)].to_vec()),
        _ => (line(at), Vec::new()),
    };
    bytes.splice(range, new);
}
