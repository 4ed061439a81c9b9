//! Agent files that were written for Claude Code or Gemini CLI.

use std::num::NonZeroU32;

use serde_json::{Map, Value};

use super::definition::{DEFAULT_TURNS, Definition, Prompt, READING_TOOLS};
use super::tools::Tool::{self, EditFile, Grep, ListFiles, ReadFile, Shell, WriteFile};
use crate::config::{Effort, McpGrant, Tier};
use crate::error::{Error, Result};
use crate::formats::front_matter::FrontMatter;

/// Each tool's name in `TOOL:AGENT`, and its folder in a project and in the home folder.
pub const FOREIGN_FOLDERS: [(&str, &str); 2] =
    [("claude", ".claude/agents"), ("gemini", ".gemini/agents")];

/// Ours, with what Claude Code and Gemini CLI call them.
const TOOLS: [(Tool, &[&str]); 6] = [
    (ReadFile, &["Read", "NotebookRead", "read_many_files"]),
    (ListFiles, &["Glob", "LS", "glob", "list_directory"]),
    (Grep, &["Grep", "grep_search", "search_file_content"]),
    (WriteFile, &["Write"]),
    (EditFile, &["Edit", "MultiEdit", "replace"]),
    (Shell, &["Bash", "run_shell_command"]),
];
const OUR_KEYS: [&str; 3] = ["tier", "result", "mcp"];
const THEIR_KEYS: &str = "disallowedTools permissionMode maxTurns skills mcpServers hooks \
    memory background isolation color initialPrompt kind timeout_mins display_name";
/// Any other `model` is likelier a slip in one of ours, and must not give it every tool.
const THEIR_MODELS: [&str; 5] = ["opus", "sonnet", "haiku", "fable", "inherit"];

type Fields = Map<String, Value>;

pub(super) fn is_in_their_folder(file: &str) -> bool {
    FOREIGN_FOLDERS.iter().any(|(_, folder)| file.contains(folder))
}

/// By its folder, or else by a key or a tool that only they have.
pub(super) fn is_foreign(file: &str, fields: &Fields) -> bool {
    let is_theirs = |name: &&str| TOOLS.iter().any(|(_, theirs)| theirs.contains(name));
    let looks_foreign = THEIR_KEYS.split_whitespace().any(|key| fields.contains_key(key))
        || fields.get("model").and_then(Value::as_str).is_some_and(|it| THEIR_MODELS.contains(&it))
        || names(fields.get("tools")).iter().any(is_theirs);
    is_in_their_folder(file)
        || looks_foreign && !OUR_KEYS.iter().any(|key| fields.contains_key(*key))
}

/// Keys and tools that gangline has nothing for are passed over, as those tools do with ours.
pub(super) fn parse(
    name: &str,
    file: &str,
    front: &FrontMatter,
    fields: &Fields,
) -> Result<Definition> {
    let text = |key| fields.get(key).and_then(Value::as_str).unwrap_or_default().trim();
    if text("kind") == "remote" {
        return Err(Error::input("this is a remote agent, which gangline cannot call")
            .at(file, None)
            .hint("use one whose `kind` is `local`"));
    }
    let listed = fields.get("tools").filter(|tools| !tools.is_null());
    let (allowed, denied) = (names(listed), names(fields.get("disallowedTools")));
    let has_all = listed.is_none() || allowed.contains(&"*");
    let tools = TOOLS.iter().filter(|(tool, theirs)| {
        let is_it = |name: &&str| *name == tool.name() || theirs.contains(name);
        (has_all || allowed.iter().any(is_it))
            && !denied.iter().any(is_it)
            && (text("permissionMode") != "plan" || READING_TOOLS.contains(tool))
    });

    let servers = names(fields.get("mcpServers")).into_iter();
    let mut mcp: Vec<McpGrant> = match listed {
        Some(_) if !has_all => allowed.iter().filter_map(|name| grant(name)).collect(),
        _ => servers.filter_map(|server| server.to_owned().try_into().ok()).collect(),
    };
    for ban in denied.iter().filter_map(|name| grant(name)) {
        mcp.retain(|it| {
            it.server != ban.server || it.tool.iter().zip(&ban.tool).any(|(a, b)| a != b)
        });
    }
    mcp.retain(|_| text("permissionMode") != "plan" && !denied.contains(&"mcp__*"));

    let mut prompt = front.body.trim().to_owned();
    for skill in names(fields.get("skills")) {
        prompt += &format!("\n\nBefore you start, read `.claude/skills/{skill}/SKILL.md`.");
    }
    let turns = ["maxTurns", "max_turns"].iter().find_map(|key| fields.get(*key)?.as_u64());
    let turns = turns.and_then(|turns| NonZeroU32::new(turns.try_into().ok()?));
    Ok(Definition {
        name: name.to_owned(),
        description: text("description").to_owned(),
        tier: tier_of(text("model")),
        effort: match text("effort") {
            "low" => Some(Effort::Low),
            "medium" => Some(Effort::Medium),
            "high" | "xhigh" | "max" => Some(Effort::High),
            _ => None,
        },
        tools: tools.map(|(tool, _)| *tool).collect(),
        mcp,
        max_turns: turns.map_or(DEFAULT_TURNS, NonZeroU32::get),
        result: None,
        prompt: Prompt::Text(prompt),
    })
}

/// From a list, or from text with commas or spaces. Of `Bash(git log:*)` this gives `Bash`.
fn names(written: Option<&Value>) -> Vec<&str> {
    let entries = written.map(|it| it.as_array().map_or(std::slice::from_ref(it), Vec::as_slice));
    let texts = entries.unwrap_or_default().iter().filter_map(Value::as_str);
    let outside_brackets =
        texts.flat_map(|text| text.split(')')).filter_map(|it| it.split('(').next());
    let is_gap = |c: char| c.is_whitespace() || ",[]\"'".contains(c);
    outside_brackets.flat_map(|part| part.split(is_gap)).filter(|name| !name.is_empty()).collect()
}

/// `mcp__server__tool` in Claude Code, and `mcp_server_tool` in Gemini CLI.
fn grant(name: &str) -> Option<McpGrant> {
    let claude = name.strip_prefix("mcp__").map(|rest| (rest, "__"));
    let (rest, separator) = claude.or(name.strip_prefix("mcp_").map(|rest| (rest, "_")))?;
    let (server, tool) = rest.split_once(separator).unwrap_or((rest, "*"));
    let server = server.to_owned().try_into().ok()?;
    Some(McpGrant { server, tool: (tool != "*").then(|| tool.to_owned()) })
}

/// The provider may be another maker's, so a model's name only says how capable it should be.
fn tier_of(model: &str) -> Tier {
    let model = model.to_lowercase();
    let has =
        |words: &[&str]| model.split(|c: char| !c.is_alphabetic()).any(|it| words.contains(&it));
    if has(&["opus", "fable", "pro", "neon"]) {
        Tier::Strong
    } else if has(&["haiku", "flash"]) {
        Tier::Fast
    } else {
        Tier::Standard
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::journal::Source;

    fn read(keys: &str) -> Definition {
        let text = format!("---\nname: other\n{keys}\n---\nUse {{{{ braces }}}}.");
        Definition::parse("a", &Source { file: ".claude/agents/a.md".into(), text }).unwrap()
    }

    #[test]
    fn tools_are_translated_and_never_more_than_were_given() {
        let all = TOOLS.map(|(tool, _)| tool);
        let cases: [(&str, &[Tool]); 9] = [
            ("color: red", &all),
            ("tools: ['*']", &all),
            ("tools: []", &[]),
            ("tools: WebFetch, Agent(Read, Bash)", &[]),
            ("tools: Read, Bash(git diff:*), Glob", &[ReadFile, ListFiles, Shell]),
            ("tools:\n- grep_search\n- replace\n- write_file", &[Grep, WriteFile, EditFile]),
            ("disallowedTools: Write, Edit, Bash(rm *)", &READING_TOOLS),
            ("permissionMode: plan", &READING_TOOLS),
            ("description: When: always\nuser: \"a\" b\ntools: [Read, Grep", &[ReadFile, Grep]),
        ];
        for (keys, tools) in cases {
            assert_eq!(read(keys).tools, tools, "{keys}");
        }
    }

    #[test]
    fn mcp_tools_become_grants_unless_they_are_denied() {
        let grants = |keys| {
            let shown = |it: McpGrant| format!("{}/{}", it.server, it.tool.unwrap_or_default());
            read(keys).mcp.into_iter().map(shown).collect::<Vec<_>>()
        };
        assert_eq!(
            grants("tools: mcp__a__b_c, mcp__d, mcp_e_*, mcp_f_g_h, mcp_*"),
            ["a/b_c", "d/", "e/", "f/g_h"]
        );
        assert_eq!(grants("mcpServers: [a, b]\ndisallowedTools: mcp__a__drop"), ["b/"]);
        assert_eq!(grants("tools: mcp__a__b, mcp__a__c\ndisallowedTools: mcp__a__c"), ["a/b"]);
    }

    #[test]
    fn a_model_stands_for_a_tier() {
        let models = [
            "opus[1m]",
            "gemini-2.5-pro",
            "inherit",
            "claude-sonnet-4-5",
            "haiku",
            "gemini-3-flash-preview",
        ];
        let tiers =
            [Tier::Strong, Tier::Strong, Tier::Standard, Tier::Standard, Tier::Fast, Tier::Fast];
        assert_eq!(models.map(tier_of), tiers);
    }
}
