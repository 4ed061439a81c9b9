//! What holds for every input.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::support::{findings, refusal};
use crate::formats::findings::{Report, read};
use crate::limits::FINDINGS;

/// Between the tildes are the pieces that the readers give a meaning to.
const PIECES: &str = "\n~\n~\n\n~\n# ~\n## ~\n### ~\n- ~\n  - ~\n1. ~\n- [x] ~\n---\n~\n```\n~\n|--|--|\n~\
    \n|~ | ~**~`~[~]~(~)~:~：~ — ~ - ~.~,~;~\t~ ~ ~\"~{~}~\\~/~#~✅~🔴~1️⃣~é~问题~【~İ~\u{a0}~\u{1b}~7~\
    High~LOW-1~P1~Issue #2~DW-3~[Review]~[Defer]~Findings~Summary~Review~Action Items~None~FIXED~\
    Severity~title~file~source_spec: ~deferred:~status: done~a/b.rs:4~line 9~till~{\"findings\":[";

fn pieces(most: usize) -> impl Strategy<Value = String> {
    let piece = select(PIECES.split('~').collect::<Vec<_>>());
    prop::collection::vec(piece, 1..most).prop_map(|pieces| pieces.concat())
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(7), failure_persistence: None, ..Config::default() }
}

/// The processor time that this thread takes to read `text`, which other tests do not add to.
fn cost(text: &str) -> f64 {
    let now = || {
        let time = rustix::time::clock_gettime(rustix::time::ClockId::ThreadCPUTime);
        time.tv_sec as f64 + time.tv_nsec as f64 / 1e9
    };
    let start = now();
    std::hint::black_box(read(text, "input").is_ok());
    now() - start
}

proptest! {
    #![proptest_config(seeded(2000))]

    #[test]
    fn any_text_gives_one_line_titles_or_a_hint(text in pieces(60), start in select(&["", "## High\n- ", "title,file\n"][..])) {
        match read(&format!("{start}{text}"), "input") {
            Ok(Report::Findings(found)) => for finding in found {
                prop_assert!(!finding.title.is_empty() && !finding.title.contains(char::is_control));
            },
            Ok(Report::Unstructured) => {}
            Err(error) => prop_assert!(error.hint.is_some(), "{error}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    /// Sixteen times the text would take 256 times as long if any step were quadratic.
    #[test]
    fn work_grows_in_step_with_the_text(unit in pieces(6)) {
        let text = |bytes: usize| format!("## High\n- x{}", unit.repeat(bytes / unit.len()));
        let (small, large) = (cost(&text(2_000)), cost(&text(32_000)));
        prop_assert!(large < 80.0 * small + 0.05, "{small} s, then {large} s");
    }
}

#[test]
fn the_limit_on_findings_holds_for_every_format() {
    for (start, each, end) in [
        ("## Low\n", "- x\n", ""),
        ("| Issue | Severity |\n|--|--|\n", "| x | low |\n", ""),
        ("title,severity\n", "a,low\n", ""),
        ("", "{\"title\": \"a\"}\n", ""),
        ("findings:\n", "- a\n", ""),
        ("{\"version\": \"2.1.0\", \"runs\": [", "{\"results\": [{}]},", "{}]}"),
    ] {
        let text = format!("{start}{}{end}", each.repeat(FINDINGS + 1));
        assert_eq!(refusal(&text, "f"), "f: there are more findings than the limit of 10000");
    }
    assert_eq!(findings(&format!("title,line\n{}", "a,1\n".repeat(FINDINGS))).len(), FINDINGS);
}
