//! The examples in the manual.

use std::path::{Path, PathBuf};

use pulldown_cmark::{CodeBlockKind, Event, Parser, Tag, TagEnd};

pub struct Example {
    pub language: String,
    pub text: String,
}

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The fenced blocks of a page, in order.
pub fn examples_in(page: &Path) -> Vec<Example> {
    let (page, mut examples, mut open) = (std::fs::read_to_string(page).unwrap(), Vec::new(), None);
    for event in Parser::new(&page) {
        match (event, &mut open) {
            (Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language))), _) => {
                open = Some(Example { language: language.to_string(), text: String::new() });
            }
            (Event::Text(text), Some(example)) => example.text += &text,
            (Event::End(TagEnd::CodeBlock), _) => examples.extend(open.take()),
            _ => {}
        }
    }
    examples
}
