//! Every fixed limit. `docs/limits.md` lists them for users.

use std::num::NonZeroUsize;
use std::ops::RangeInclusive;
use std::time::Duration;

/// Size of any file that gangline parses.
pub const INPUT_BYTES: u64 = 16 * 1024 * 1024;

/// Nesting in YAML and in workflows.
pub const NESTING_DEPTH: usize = 64;

/// Stories on one board.
pub const STORIES: usize = 10_000;

/// A source file that `sprint ghosts` scans. A larger one is passed over with a warning.
pub const SOURCE_BYTES: u64 = 2 * 1024 * 1024;

/// Findings in one report.
pub const FINDINGS: usize = 10_000;

/// Items in one checklist, those that one agent is asked about, and its tries at each.
pub const CHECKLIST_ITEMS: usize = 1_000;
pub const CHECKER_BATCH: usize = 15;
pub const CHECKER_TRIES: u32 = 2;

/// Test gates in one plan, and the checks of an interactive one.
pub const TEST_GATES: usize = 1_000;
pub const TEST_GATE_CHECKS: usize = 1_000;

/// Folders below `user-testing/reports` in which reports are looked for.
pub const REPORT_FOLDER_DEPTH: usize = 4;

/// Items in one `for_each`.
pub const FOR_EACH_ITEMS: usize = 100_000;

/// Links in one chain, with its aliases spelled out.
pub const CHAIN_LINKS: usize = 100;

/// Output of one tool or command that is recorded and shown to a model.
pub const TOOL_OUTPUT_BYTES: usize = 32 * 1024;

/// The end of each check's output that is kept as evidence.
pub const CHECK_OUTPUT_BYTES: usize = 4 * 1024;

/// Values in one YAML file, counting each time that an alias repeats one.
pub const YAML_NODES: usize = 1_000_000;

/// Size of one reply from a model API, the framing of a stream included.
pub const REPLY_BYTES: usize = 64 * 1024 * 1024;

/// What is read of the body of a model API's error.
pub const ERROR_BODY_BYTES: usize = 64 * 1024;

/// Folders below a story folder in which story files are looked for.
pub const STORY_FOLDER_DEPTH: usize = 4;

/// One shell command, or one variable's value. Linux refuses more than 128 KiB.
pub const ARGUMENT_BYTES: usize = 120 * 1024;

/// Instructions that one template or expression may run.
pub const TEMPLATE_STEPS: u64 = 5_000_000;

/// The diff in a reviewer's packet, and each file's part of it.
pub const DIFF_BYTES: usize = 160 * 1024;
pub const FILE_DIFF_BYTES: usize = 32 * 1024;

/// An agent's file, or a skill's `SKILL.md`.
pub const INSTRUCTIONS_BYTES: usize = 256 * 1024;

/// How far below one of their folders skills and other tools' agents are looked for.
pub const LIBRARY_FOLDER_DEPTH: usize = 3;

/// Files in a skill that is linted.
pub const SKILL_FILES: usize = 1_000;

/// Helpers of helpers: how many agents may delegate one below the other.
pub const HELPER_DEPTH: usize = 2;

/// Helpers at work in one run, unless `--jobs` is given.
pub const HELPERS_AT_ONCE: NonZeroUsize = NonZeroUsize::MIN.saturating_add(3);

/// Unusable replies in a row, or invalid results in all, before an agent is stopped.
pub const AGENT_MISTAKES: u32 = 5;

/// How often an agent may get the same result from the same call with nothing new in between.
pub const REPEATS_BEFORE_WARNING: u32 = 3;
pub const REPEATS_BEFORE_STOP: u32 = 5;

/// Gates, and failures, that one notification spells out.
pub const NOTICE_ENTRIES: usize = 5;

/// How long news waits for more, and for a gate's quick answer, before it is sent.
pub const NOTICE_SETTLING: Duration = Duration::from_secs(2);

/// The time between two notifications of a live run. It doubles while news keeps coming.
pub const NOTICE_GAPS: RangeInclusive<Duration> = Duration::from_mins(1)..=Duration::from_mins(30);

/// The wait before each further try at a notification.
pub const NOTICE_RETRY_WAITS: [Duration; 4] = [
    Duration::from_millis(500),
    Duration::from_secs(2),
    Duration::from_secs(8),
    Duration::from_secs(30),
];

/// Spans that wait for a collector. Beyond this the oldest are dropped.
#[cfg(feature = "otlp")]
pub const SPANS_KEPT: usize = 20_000;

/// How long a leader that has stopped waits for a collector.
#[cfg(feature = "otlp")]
pub const LAST_EXPORT: Duration = Duration::from_secs(3);

/// Runs, items or gates in one result of `gangline mcp`.
pub const MCP_LIST_ENTRIES: usize = 50;

/// MCP tools of one agent. With the built-in ones they stay within OpenAI's limit of 128.
pub const MCP_TOOLS: usize = 120;

/// An MCP server's name, which starts the name of each of its tools.
pub const MCP_SERVER_NAME_BYTES: usize = 24;

/// The size of a pull request above which a person is asked how much of it to review.
pub const PULL_REQUEST_FILES: usize = 50;
pub const PULL_REQUEST_LINES: usize = 5000;

/// A comment on GitHub, whose own limit of 65,536 has to hold a marker too.
pub const COMMENT_CHARS: usize = 65_000;

/// Tries at one call to GitHub, and the pages of 100 that are read of one list.
pub const GITHUB_TRIES: u32 = 5;
pub const GITHUB_PAGES: usize = 1000;

/// An issue's title and a label, as GitHub limits them.
pub const ISSUE_TITLE_CHARS: usize = 256;
pub const LABEL_CHARS: usize = 50;

/// Issues too new for GitHub's list that are asked for by number.
pub const GITHUB_UNLISTED: usize = 100;

/// Tries at merging one item, with a repair after each, before a person is asked.
pub const MERGE_ROUNDS: u32 = 3;

/// Workers that may die on one piece of work before it fails.
pub const WORKERS_LOST: usize = 3;

/// Tries that a planner gets before the stories go as listed.
pub const PLANNER_TRIES: u32 = 3;

/// The user's own notes in one packet.
pub const NOTES_BYTES: usize = 24 * 1024;

/// The criteria and tasks of a story that is revalidated, and their text together.
pub const STORY_ITEMS: usize = 500;
pub const STORY_ITEM_BYTES: usize = 256 * 1024;

/// Gaps in one story that `--fill-gaps` takes on.
pub const GAPS_FILLED: usize = 10;

/// Records in `bugs.yaml`, and new reports in one triage or one pull from an endpoint.
pub const BUG_RECORDS: usize = 10_000;
pub const BUG_REPORTS: usize = 1_000;

/// Stories that may fail in the same way, one after another, before the run stops.
pub const SAME_FAILURES: usize = 3;

/// Schedules in one project, the name of one, and the firings that each remembers.
pub const SCHEDULES: usize = 200;
pub const SCHEDULE_NAME_BYTES: usize = 64;
pub const FIRINGS_KEPT: usize = 100;

/// Firings missed in a row that are counted.
pub const MISSES_COUNTED: usize = 1000;

/// How late a firing may be allowed to start.
pub const LONGEST_GRACE: Duration = Duration::from_secs(24 * 3600);

/// Launches for one stop of a run that may fail before `serve` gives up on it.
pub const WAKE_TRIES: u32 = 5;

/// How often `serve` resumes a run to see whether a quota with no known reset is back.
pub const QUOTA_PROBES: u32 = 5;

/// How long a leader in the background may take to check its command and begin.
pub const LAUNCH_TIME: Duration = Duration::from_secs(300);

/// One page of the dashboard: runs, lanes of a timeline, gates, epics, and messages of a transcript.
pub const PAGE_RUNS: usize = 30;
pub const PAGE_LANES: usize = 60;
pub const PAGE_GATES: usize = 200;
pub const PAGE_EPICS: usize = 25;
pub const TRANSCRIPT_PAGE_TURNS: usize = 30;

/// What the dashboard shows of a diff, of one file in it, and of one line.
pub const SHOWN_DIFF_LINES: usize = 10_000;
pub const SHOWN_FILE_DIFF_LINES: usize = 2_000;
pub const SHOWN_LINE_CHARS: usize = 1_000;

/// The body of a request to the dashboard's API.
pub const API_BODY_BYTES: usize = 1024 * 1024;

/// The `--context` files of a triage, together.
pub const CONTEXT_BYTES: usize = 128 * 1024;

/// Text of no known structure in which a model looks for findings.
pub const PROSE_BYTES: usize = 256 * 1024;

/// Lessons that one story may teach, and the size of each.
pub const LESSONS_PER_STORY: usize = 24;
pub const LESSON_BYTES: usize = 8 * 1024;

/// The final diff in the librarian's packet.
pub const EVIDENCE_BYTES: usize = 48 * 1024;

/// A file that an agent wrote is kept in the log up to this size, and a larger one in git.
pub const CHECKPOINT_TEXT_BYTES: usize = 16 * 1024;

/// An exported run, and its id.
pub const EXPORT_BYTES: u64 = 1024 * 1024 * 1024;
pub const RUN_ID_BYTES: usize = 32;

/// A log up to this size is held in memory while sled opens it, in case it proves damaged.
pub const LOG_IMAGE_BYTES: u64 = 32 * 1024 * 1024;
