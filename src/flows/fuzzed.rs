//! Damaged workflows, agents and diffs.

use super::review::Diff;
use super::workflow::Workflow;
use crate::agent::Definition;
use crate::error::Error;
use crate::formats::fuzzed::mutate_text;
use crate::formats::skill::{SKILL_FILE, Skill, lint};
use crate::journal::Source;
use crate::paths::RelPath;

const WORKFLOW: &str = r#"inputs: {crates: {default: "core,cli"}}
steps:
  - id: drafts
    for_each: inputs.crates | split(",")
    jobs: 4
    steps:
      - {id: draft, agent: writer, task: "Sum up {{ item }}.", timeout: 10m}
  - id: again
    max: 3
    until: steps.test.passed
    repeat:
      - {id: test, uses: verify}
  - {id: ok, gate: Publish?, choices: [publish, discard], default: discard}
  - id: publish
    if: steps.ok.choice == "publish"
    run: ./publish.sh
    env: {NOTES: "{{ steps.drafts | tojson }}"}
"#;
const AGENT: &str = "---\ntier: fast\ntools: [read_file, shell]\nmax_turns: 9\n\
    result: {required: [n], properties: {n: {type: integer, minimum: 1}}}\n---\n\
    You help {{ project }}.{% for tool in tools %} {{ tool }}{% endfor %}\n";
const FOREIGN_AGENT: &str = "---\nname: a\ndescription: Use when: asked\nmodel: opus\nmaxTurns: 3\n\
    tools: Read, Bash(git log:*), mcp__a__b\ndisallowedTools: [Write]\n---\nYou {{ help.\n";
const SKILL: &str = "---\nname: a\ndescription: Use when: asked\nmetadata:\n  \
    gangline-inputs: a, b=2\n  gangline-outputs: c:integer\n---\nRun `scripts/é.py`; see [d](e.md#f).\n";
const DIFF: &str = "diff --git a/é.rs b/é.rs\n--- a/é.rs\n+++ b/é.rs\n@@ -1,2 +1,2 @@\n a\n-b\n+c\n\
    \\ No newline at end of file\ndiff --git \"a/x\\303\\251\" b/y\nrename from \"x\\303\\251\"\n\
    rename to y\ndiff --git a/z b/z\ndeleted file mode 100644\nBinary files a/z and /dev/null differ";

fn mistakes_name_their_file(sample: &str, read: impl Fn(&Source) -> Option<Error>) {
    let source = |text: &str| Source { file: "own".into(), text: text.into() };
    assert_eq!(read(&source(sample)), None);
    mutate_text(&[sample], 150, |text| {
        let Some(error) = read(&source(text)) else { return };
        assert!(error.to_string().starts_with("own:"), "{error}");
    });
}

#[test]
fn a_damaged_workflow_or_agent_is_read_or_refused_by_name() {
    mistakes_name_their_file(WORKFLOW, |source| Workflow::parse("w", source).err());
    mistakes_name_their_file(AGENT, |source| Definition::parse("a", source).err());
    mistakes_name_their_file(FOREIGN_AGENT, |source| Definition::parse("a", source).err());
}

#[test]
fn a_damaged_skill_is_linted_and_read_or_refused_by_name() {
    mistakes_name_their_file(SKILL, |Source { file, text }| {
        lint("a", &[(SKILL_FILE.to_owned(), text.clone())].into());
        Skill::parse(text, file).err()
    });
}

#[test]
fn a_damaged_diff_has_a_file_for_each_header() {
    mutate_text(&[DIFF], 500, |patch| {
        let headers = patch.split('\n').filter(|line| line.starts_with("diff --git ")).count();
        let diff = Diff::parse(patch, &RelPath::root());
        assert!(diff.files.len() == headers && diff.lines() <= patch.lines().count());
    });
}

#[test]
fn a_hunk_may_start_at_any_line() {
    let patch = DIFF.replace("+1,2", &format!("+{},2", usize::MAX));
    assert_eq!(Diff::parse(&patch, &RelPath::root()).lines(), 2);
}
