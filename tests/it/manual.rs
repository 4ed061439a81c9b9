//! The manual's links lead somewhere, and its settings load.

use std::path::{Path, PathBuf};

use pulldown_cmark::{Event, Options, Parser, Tag, TagEnd};

use crate::support::World;
use crate::support::pages::{examples_in, in_repository};

fn pages() -> Vec<PathBuf> {
    let entries = in_repository("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    entries.filter(|path| path.is_file()).collect()
}

fn read(path: &Path) -> String {
    std::fs::read_to_string(path).unwrap()
}

fn links_in(text: &str) -> Vec<String> {
    let target = |event| match event {
        Event::Start(Tag::Link { dest_url, .. } | Tag::Image { dest_url, .. }) => {
            Some(dest_url.to_string())
        }
        _ => None,
    };
    Parser::new_ext(text, Options::ENABLE_TABLES).filter_map(target).collect()
}

/// The names that GitHub gives to a page's headings.
fn anchors_in(text: &str) -> Vec<String> {
    let (mut anchors, mut heading) = (Vec::new(), None::<String>);
    for event in Parser::new(text) {
        match (event, &mut heading) {
            (Event::Start(Tag::Heading { .. }), _) => heading = Some(String::new()),
            (Event::Text(text) | Event::Code(text), Some(heading)) => {
                let text = text.to_lowercase().replace(' ', "-");
                heading.extend(text.chars().filter(|&c| c.is_alphanumeric() || "-_".contains(c)));
            }
            (Event::End(TagEnd::Heading(_)), _) => anchors.extend(heading.take()),
            _ => {}
        }
    }
    anchors
}

fn leads_somewhere(link: &str, page: &Path) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let target = if file.is_empty() { page.to_owned() } else { page.parent().unwrap().join(file) };
    target.exists()
        && (anchor.is_empty() || anchors_in(&read(&target)).iter().any(|own| own == anchor))
}

#[test]
fn every_relative_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for page in pages().into_iter().chain(["README.md", "CONTRIBUTING.md"].map(in_repository)) {
        let relative = links_in(&read(&page)).into_iter().filter(|link| !link.contains("://"));
        let lost = relative.filter(|link| !leads_somewhere(link, &page));
        broken.extend(lost.map(|link| format!("{}: {link}", page.display())));
    }
    assert!(broken.is_empty(), "{}", broken.join("\n"));
    assert!(!leads_somewhere("docs/runs.md#no-such-heading", &in_repository("README.md")));
}

#[test]
fn the_readme_s_table_has_every_page() {
    let readme = read(&in_repository("README.md"));
    let listed = links_in(readme.split_once("\n## Manual\n").unwrap().1);
    let mut unlisted = pages();
    unlisted.retain(|page| !listed.iter().any(|link| in_repository(link) == *page));
    assert!(unlisted.is_empty(), "{unlisted:?}");
}

#[test]
fn the_pages_that_the_source_names_exist() {
    // Examples and unit tests also name files in a user's own `docs/`.
    const A_USER_S: [&str; 7] = ["cards", "epics", "index", "linux", "payments", "prd", "spec"];
    let page = regex::Regex::new(r"\bdocs/([a-z-]+)\.md").unwrap();
    let (mut missing, mut found) = (Vec::new(), 0);
    for folder in ["src", "config", "agents", "bench", "schemas", ".ci"] {
        for file in ignore::Walk::new(in_repository(folder)).flatten() {
            let text = std::fs::read_to_string(file.path()).unwrap_or_default();
            for named in page.captures_iter(&text).filter(|named| !A_USER_S.contains(&&named[1])) {
                if in_repository(&named[0]).exists() {
                    found += 1;
                } else {
                    missing.push(format!("{}: {}", file.path().display(), &named[0]));
                }
            }
        }
    }
    assert!(found > 0 && missing.is_empty(), "{}", missing.join("\n"));
}

#[test]
fn every_example_of_settings_loads() {
    let world = World::new();
    let examples = pages().into_iter().flat_map(|page| examples_in(&page));
    let settings: Vec<_> = examples.filter(|example| example.language == "toml").collect();
    assert!(settings.len() > 10);
    // This reads the settings, and contacts none of the servers that they name.
    let load = |text: &str| {
        world.write(".gangline/config.toml", text);
        world.run(&["workflows", "story", "--print"])
    };
    for example in settings {
        load(&example.text).exits(0);
    }
    load("[verify]\ncomands = []\n").exits(2);
}
