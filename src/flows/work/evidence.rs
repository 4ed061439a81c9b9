//! Notices a change that makes the checks prove less. It is flagged and not refused, because a
//! story may rightly remove a test or edit a script.

use std::sync::LazyLock;

use regex::Regex;

use crate::formats::patch::{FILE_START, halves, is_deletion, path_in};
use crate::workspace::{Change, ChangeKind};

macro_rules! pattern {
    ($name:ident = $($part:literal)+) => {
        pub static $name: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(concat!($($part),+)).ok());
    };
}
pub(crate) use pattern;

pattern!(TEST_PATH =
    r"(^|/)(tests?|specs?|__tests__|e2e)/|(^|/)test_[^/]*$|[._-](tests?|spec)\.[^/]+$"
    r"|(Tests?|Spec)\.(java|kt|cs|scala|swift|php)$");
pattern!(PROSE_PATH = r"(?i)\.(md|markdown|rst|txt)$");
pattern!(TEST_CASE =
    r"#\[(\w+::)?test\b|^\s*(async )?def test|^func Test|^\s*(it|test)(\.\w+)?\s*\(|^\s*it\s+['\x22]"
    r"|@(Parameterized)?Test\b|\[(Fact|Theory|Test|TestMethod)\b");
pattern!(SKIP =
    r"#\[ignore\b|\b(it|test|describe|context|suite)\.(skip|only|todo|fixme)\b|\b(xit|xtest|xdescribe|fdescribe)\b\s*[('\x22]"
    r"|\bmark\.(skip|skipif|xfail)\b|\b(pytest|unittest)\.skip|\.skipTest\(|\bt\.Skip(f|Now)?\("
    r"|@(Disabled|Ignore)\b|\[Ignore\b|\bSkip\s*=\s*\x22");
pattern!(CHECK_SETTINGS =
    r"(^|/)((GNU)?[Mm]akefile|justfile|pytest\.ini|tox\.ini|conftest\.py|\.mocharc[^/]*|\.pre-commit-config\.yaml"
    r"|(jest|vitest|playwright|karma)\.conf[^/]*|\.cargo/config(\.toml)?|mvnw|gradlew)$|(^|/)\.(gangline|husky|github/workflows)/");
pattern!(
    CHECK_IN_MANIFEST = r#"^\s*("(pre|post)?(test|build)(:[^"]*)?"\s*:|addopts|testpaths|autotests|test\s*=|<skip)"#
);

/// Sentences for the reviewer and the user. `diff` is git's patch of `changes`.
pub fn flags(changes: &[Change], diff: &str, commands: &[String]) -> Vec<String> {
    let mut flags = Vec::new();
    let files: Vec<_> = diff.split(FILE_START).skip(1).map(FileDiff::parse).collect();
    for Change { path, kind } in changes {
        let is_deleted = files.iter().any(|file| file.path == *path && file.is_deleted);
        if is_deleted && is(&TEST_PATH, path) && !is(&PROSE_PATH, path) {
            flags.push(format!("The change deletes the test file `{path}`."));
        } else if *kind != ChangeKind::Added
            && (is(&CHECK_SETTINGS, path) || is_named_in(commands, path))
        {
            flags.push(format!("The change edits `{path}`, which decides what the checks do."));
        } else if *kind == ChangeKind::Added && is(&CHECK_SETTINGS, path) {
            flags.push(format!("The change adds `{path}`, which decides what the checks do."));
        }
    }
    let code = || files.iter().filter(|file| !is(&PROSE_PATH, &file.path));
    let is_net_loss = code().map(|file| file.gain(&TEST_CASE)).sum::<isize>() < 0;
    for file in code().filter(|file| !file.is_deleted) {
        let path = &file.path;
        if file.gain(&SKIP) > 0 {
            flags.push(format!("The change skips tests in `{path}`."));
        }
        if file.gain(&TEST_CASE) < 0 && is_net_loss {
            flags.push(format!("The change removes tests from `{path}`."));
        }
        let is_manifest = ["package.json", ".toml", "setup.cfg", "pom.xml"]
            .iter()
            .any(|name| path.ends_with(name));
        let is_replaced = |line: &&str| {
            !file.added.iter().any(|new| new.trim_end_matches(',') == line.trim_end_matches(','))
        };
        if is_manifest
            && file
                .removed
                .iter()
                .copied()
                .filter(is_replaced)
                .any(|line| is(&CHECK_IN_MANIFEST, line))
        {
            flags.push(format!("The change edits how `{path}` runs the checks."));
        }
    }
    flags
}

struct FileDiff<'a> {
    path: String,
    is_deleted: bool,
    added: Vec<&'a str>,
    removed: Vec<&'a str>,
}

impl<'a> FileDiff<'a> {
    fn parse(text: &'a str) -> Self {
        let (header, hunks) = halves(text);
        let lines = |sign| hunks.lines().filter_map(move |line| line.strip_prefix(sign)).collect();
        let (path, is_deleted) = (path_in(header), is_deletion(header));
        Self { path, is_deleted, added: lines('+'), removed: lines('-') }
    }

    fn gain(&self, pattern: &Option<Regex>) -> isize {
        let count = |lines: &[&str]| lines.iter().filter(|line| is(pattern, line)).count() as isize;
        count(&self.added) - count(&self.removed)
    }
}

pub fn is(pattern: &Option<Regex>, text: &str) -> bool {
    pattern.as_ref().is_some_and(|pattern| pattern.is_match(text))
}

fn is_named_in(commands: &[String], path: &str) -> bool {
    let mut words =
        commands.iter().flat_map(|command| command.split([' ', ';', '&', '|', '"', '\'']));
    words.any(|word| {
        !word.is_empty() && std::path::Path::new(path).ends_with(word.trim_start_matches("./"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn edit(path: &str, hunk: &str) -> Vec<String> {
        let diff = format!(
            "stat\ndiff --git a/{path} b/{path}\n--- a/{path}\n+++ b/{path}\n@@ -1 +1 @@\n{hunk}\n"
        );
        flags(
            &[Change { path: path.into(), kind: ChangeKind::Modified }],
            &diff,
            &["sh ./ci/check.sh".into()],
        )
    }

    #[test]
    fn a_name_that_git_quotes_hides_nothing() {
        let diff =
            "\ndiff --git \"a/tests/a\\tb.py\" \"b/tests/a\\tb.py\"\n@@ -1 +1 @@\n+@unittest.skip";
        assert_eq!(flags(&[], diff, &[]), ["The change skips tests in `tests/a\tb.py`."]);
    }

    #[test]
    fn skipping_is_flagged_in_every_language() {
        let skips = [
            "#[ignore]",
            "it.skip('a')",
            "test.only('a')",
            "@pytest.mark.skip",
            "\tt.Skip(\"x\")",
            "@Disabled",
        ];
        for line in skips.into_iter().chain(["[Fact(Skip = \"x\")]", "xit('a', f)"]) {
            assert_eq!(
                edit("a.x", &format!("+{line}")),
                ["The change skips tests in `a.x`."],
                "{line}"
            );
        }
    }

    #[test]
    fn removed_tests_and_edited_checks_are_flagged() {
        assert_eq!(edit("a.py", "-def test_a():"), ["The change removes tests from `a.py`."]);
        assert_eq!(
            edit("ci/check.sh", "+exit 0"),
            ["The change edits `ci/check.sh`, which decides what the checks do."]
        );
        assert_eq!(edit("web/vitest.config.ts", "+exclude").len(), 1);
        assert_eq!(edit("package.json", "-\"test\": \"jest\"\n+\"test\": \"true\"").len(), 1);
    }

    #[test]
    fn ordinary_changes_are_not() {
        assert!(edit("a.py", "-def test_a():\n+def test_b():\n+rows.skip(1)\n+exit(1)").is_empty());
        assert!(edit("README.md", "+Never use it.skip()").is_empty());
        assert!(
            edit("package.json", "-\"test\": \"jest\"\n+\"test\": \"jest\",\n+\"lint\": \"x\"")
                .is_empty()
        );
    }
}
