//! A command's man page.

use clap::Command;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::examples;
use super::groups::{GROUPS, Group};
use super::topics::{DESCRIPTION, Topic, topics};
use super::tree::{usage_of, words_of};
use crate::error::{Error, Result};

/// Such as `gangline-sprint-show`.
pub fn name_of(command: &Command) -> &str {
    command.get_display_name().unwrap_or(command.get_name())
}

pub fn page(command: &Command) -> Result<String> {
    let mut page = Vec::new();
    write(command, &mut page)
        .map_err(|cause| Error::failed(format!("cannot make the man page: {cause}")))?;
    Ok(String::from_utf8_lossy(&page).into_owned())
}

fn write(command: &Command, page: &mut Vec<u8>) -> std::io::Result<()> {
    let (words, source) = (words_of(command), concat!("gangline ", env!("CARGO_PKG_VERSION")));
    // The synopsis that would be derived leaves out the options' values.
    let man = Man::new(command.clone().override_usage(usage_of(command)));
    let (mut title, mut body, mut end) = (Roff::new(), Roff::new(), Roff::new());
    // An empty argument would be dropped, and the date is left out to keep builds reproducible.
    title.control("TH", [&name_of(command).to_uppercase(), "1", "\"\"", source, "gangline manual"]);
    if words.is_empty() {
        prose(&mut body, "DESCRIPTION", DESCRIPTION);
        GROUPS.iter().for_each(|group| list_group(&mut body, command, group));
        topics().iter().for_each(|topic| list_topic(&mut end, topic));
    } else {
        let about = command.get_about().map(ToString::to_string).unwrap_or_default();
        let notes = command.get_after_help().map(ToString::to_string).unwrap_or_default();
        prose(&mut body, "DESCRIPTION", &format!("{about}.\n\n{notes}"));
        if command.has_subcommands() {
            body.control("SH", ["COMMANDS"]);
            command.get_subcommands().for_each(|inner| list_command(&mut body, inner));
        }
        let examples = examples::lines(words);
        if !examples.is_empty() {
            end.control("SH", ["EXAMPLES"]);
            examples.iter().for_each(|line| verbatim(&mut end, line));
        }
        end.control("SH", ["SEE ALSO"]).text([bold("gangline"), roman("(1)")]);
    }
    title.control("nh", []).control("ad", ["l"]).to_writer(page)?;
    man.render_name_section(page)?;
    man.render_synopsis_section(page)?;
    body.to_writer(page)?;
    man.render_options_section(page)?;
    end.to_writer(page)
}

/// Indented lines are a table, and are kept as they are.
fn prose(roff: &mut Roff, title: &str, text: &str) {
    roff.control("SH", [title]);
    for line in text.trim_end().lines() {
        match line {
            "" => _ = roff.control("PP", []),
            _ if line.starts_with(' ') => verbatim(roff, line),
            _ => _ = roff.text([roman(line)]),
        }
    }
}

fn verbatim(roff: &mut Roff, line: &str) {
    roff.control("nf", []).text([roman(line)]).control("fi", []);
}

fn list_group(roff: &mut Roff, root: &Command, Group { label, commands }: &Group) {
    roff.control("SS", [*label]);
    let commands = commands.iter().filter_map(|(name, _)| root.find_subcommand(name));
    commands.for_each(|command| list_command(roff, command));
}

fn list_command(roff: &mut Roff, command: &Command) {
    let about = command.get_about().map(ToString::to_string).unwrap_or_default();
    roff.control("TP", []).text([bold(name_of(command)), roman("(1)")]).text([roman(about)]);
}

fn list_topic(roff: &mut Roff, topic: &Topic) {
    roff.control("SH", [topic.title.to_uppercase().as_str()]);
    for (term, meaning) in &topic.entries {
        roff.control("TP", []).text([bold(term)]).text([roman(*meaning)]);
    }
    roff.control("PP", []).text([roman(topic.note)]);
}
