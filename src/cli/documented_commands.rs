//! Each command line that the manual shows is one that gangline accepts.

use std::path::Path;

use clap::Parser;
use pulldown_cmark::{CodeBlockKind, Event, Tag, TagEnd};
use regex::Regex;

use super::app::Cli;

/// The text of a page's code blocks, but for those of plain `text`, which hold output and synopses.
fn code_in(page: &str) -> String {
    let (mut code, mut is_code) = (String::new(), false);
    for event in pulldown_cmark::Parser::new(page) {
        match event {
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))) => {
                is_code = &*language != "text";
            }
            Event::End(TagEnd::CodeBlock) => is_code = false,
            Event::Text(text) if is_code => code += &text,
            _ => {}
        }
    }
    code.replace("\\\n", "")
}

/// The words of each command: in a script, after a prompt, in a CI step or in a crontab.
fn commands_in(code: &str) -> Vec<Vec<String>> {
    let command = Regex::new(r"(?m)^ *(?:\$ |(?:- )?run: |.*/bin/)?(gangline(?: .*)?)$").unwrap();
    let words = |line: &str| {
        let words = shlex::split(line).unwrap_or_else(|| panic!("a quote is left open: {line}"));
        let own = words.into_iter().take_while(|word| !word.starts_with(['>', '<', '|', '&']));
        // The manual's variables stand for an epic's or a pull request's number.
        own.map(|word| if word.starts_with('$') { "1".to_owned() } else { word }).collect()
    };
    command.captures_iter(code).map(|found| words(&found[1])).collect()
}

fn complaint(words: &[String]) -> Option<String> {
    if let Err(error) = Cli::try_parse_from(words) {
        // Help and the version are errors too, but go to stdout.
        return error.use_stderr().then(|| format!("{}: {error}", words.join(" ")));
    }
    let is_schedule = words.get(1..3)? == ["schedule", "add"];
    let scheduled = words.iter().position(|word| word == "--").filter(|_| is_schedule)?;
    complaint(&[&words[..1], &words[scheduled + 1..]].concat())
}

#[test]
fn a_wrong_command_is_noticed_wherever_it_stands() {
    for line in [
        "gangline deliver --al # all",
        "$ gangline delivr",
        "  - run: gangline deliver \\\n --jobs many",
        "0 * * * * ~/.cargo/bin/gangline schedule run --dew",
        "gangline schedule add nightly --at 22:00 -- deliver --al",
    ] {
        let commands = commands_in(&code_in(&format!("```sh\n{line}\n```\n")));
        assert!(complaint(&commands[0]).is_some(), "{line}");
    }
}

#[test]
fn every_command_in_the_manual_parses() {
    let top = Path::new(env!("CARGO_MANIFEST_DIR"));
    let pages = top.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let code: String = (pages.chain([top.join("README.md")]))
        // The generated reference shows synopses, which are not commands.
        .filter(|page| page.is_file() && !page.ends_with("commands.md"))
        .map(|page| code_in(&std::fs::read_to_string(page).unwrap()))
        .collect();

    let commands = commands_in(&code);
    let complaints: Vec<_> = commands.iter().filter_map(|words| complaint(words)).collect();
    assert!(complaints.is_empty(), "{}", complaints.join("\n"));
    assert!(commands.len() > 150, "only {} were found", commands.len());
}
