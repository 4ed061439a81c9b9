//! Whatever a CLI prints, it is read, counted and judged without a panic.

use chrono::DateTime;

use super::complaint::Complaint;
use super::dialects::dialect;
use super::hand_in::result_in;
use super::ledger::Ledger;
use super::signs::Sign;
use crate::agent::Definition;
use crate::formats::fuzzed::mutate_text;
use crate::journal::Source;
use crate::llm::CliKind;

const CLAUDE: &str = r#"{"type":"system","subtype":"init","session_id":"s","model":"m"}
{"type":"stream_event","event":{"type":"message_start","message":{"id":"a","usage":{"input_tokens":1}}}}
{"type":"assistant","message":{"id":"a","content":[{"type":"tool_use","id":"c","name":"Bash","input":{}}],"usage":{"input_tokens":9,"cache_read_input_tokens":8,"cache_creation_input_tokens":7,"output_tokens":6}}}
{"type":"stream_event","event":{"type":"message_stop"}}
{"type":"user","message":{"content":[{"type":"tool_result","tool_use_id":"c","content":"out"}]}}
{"type":"rate_limit_event","rate_limit_info":{"status":"rejected","resetsAt":1800000000}}
{"type":"result","subtype":"success","is_error":true,"result":"No","api_error_status":429,"total_cost_usd":0.5,"modelUsage":{"m":{"inputTokens":9,"cacheReadInputTokens":8,"outputTokens":6},"n":{"inputTokens":1}}}"#;
const CODEX: &str = r#"{"type":"thread.started","thread_id":"s"}
{"type":"item.completed","item":{"id":"c","type":"command_execution","command":"ls","aggregated_output":"out","exit_code":0,"status":"completed"}}
{"type":"item.completed","item":{"id":"d","type":"agent_message","text":"Done"}}
{"type":"turn.completed","usage":{"input_tokens":9,"cached_input_tokens":8,"output_tokens":6}}
{"type":"turn.failed","error":{"message":"unexpected status 429, try again in 2 days 3 hours"}}"#;
const GEMINI: &str = r#"{"type":"init","session_id":"s"}
{"type":"tool_use","tool_id":"c","tool_name":"run_shell_command","parameters":{"command":"ls"}}
{"type":"tool_result","tool_id":"c","status":"success","output":"out"}
{"type":"message","role":"assistant","content":"Done"}
{"type":"result","status":"success","stats":{"input_tokens":9,"cached":8,"output_tokens":6,"total_tokens":15}}"#;
const OPENCODE: &str = r#"{"type":"step_start","sessionID":"s"}
{"type":"tool_use","part":{"tool":"bash","callID":"c","state":{"input":{},"output":"out"}}}
{"type":"step_finish","part":{"reason":"stop","cost":0.5,"tokens":{"input":9,"output":6,"reasoning":1,"cache":{"read":8,"write":7}}}}
{"type":"error","error":{"name":"APIError","data":{"message":"No","statusCode":429,"responseHeaders":{"retry-after":"5"}}}}"#;

#[test]
fn a_damaged_line_leaves_the_count_sound() {
    let kinds = [CliKind::ClaudeCode, CliKind::Codex, CliKind::Gemini, CliKind::Opencode];
    for (kind, sample) in kinds.into_iter().zip([CLAUDE, CODEX, GEMINI, OPENCODE]) {
        let mut sound = dialect(kind);
        assert!(sample.lines().all(|line| sound.read(line).is_some()), "{kind:?}");
        mutate_text(&[sample], 150, |printed| {
            let (mut dialect, mut ledger) = (dialect(kind), Ledger::default());
            for sign in printed.lines().filter_map(|line| dialect.read(line)).flatten() {
                match sign {
                    Sign::Replied(used) => assert_eq!(ledger.reply(used, None).tokens, used.tokens),
                    Sign::Total(total, period) => {
                        ledger.note_total(total, period);
                        assert!(ledger.rest(None).tokens.total() <= total.tokens.total());
                    }
                    Sign::Failed(complaint) => _ = complaint.trouble(1, true, DateTime::UNIX_EPOCH),
                    _ => {}
                }
            }
        });
    }
}

#[test]
fn a_damaged_last_message_gives_only_a_result_that_fits() {
    let text = "---\nresult: {required: [n], properties: {n: {type: integer}}}\n---\n".into();
    let agent = Definition::parse("a", &Source { file: "a.md".into(), text }).unwrap();
    let samples = [
        "Done {x}.\n```json\n{\"n\": 1, \"in\": {\"n\": \"é\"}}\n```",
        "You've hit your limit, resets Jan 2, 9:30am (Europe/Paris)",
        "usage limit reached|1800000000",
    ];
    mutate_text(&samples, 200, |message| {
        let result = result_in(message, agent.result.as_ref().unwrap());
        assert!(result.ok().is_none_or(|value| value["n"].is_number()));
        Complaint::saying(message.into()).trouble(1, true, DateTime::UNIX_EPOCH);
    });
}
