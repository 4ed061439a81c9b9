//! A template's file.

use std::fmt::Display;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::blanks::{Filling, blanks, filled};
use crate::error::{Error, Result};
use crate::formats::{names, yaml};
use crate::text::one_line;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DocumentTemplate {
    pub name: String,
    #[serde(flatten)]
    pub naming: Naming,
    /// What the title and the file's name still need.
    pub blanks: Vec<String>,
    pub interactive: bool,
    pub sections: Vec<Section>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Naming {
    /// Empty for a document that is not Markdown.
    pub title: String,
    pub file: String,
}

/// Keys that say nothing about the text, such as `owner`, are left out.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Section {
    pub id: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// The blanks in the title that the writer fills.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub title_blanks: Vec<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub condition: Option<String>,
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub repeatable: bool,
    /// Once read, also true where a section inside has it.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub elicit: bool,
    #[serde(rename = "type", skip_serializing_if = "Option::is_none")]
    pub kind: Option<Kind>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instruction: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub template: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub item_template: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub prefix: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub language: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mermaid_type: Option<String>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub columns: Vec<String>,
    #[serde(skip_serializing_if = "Value::is_null")]
    pub rows: Value,
    #[serde(skip_serializing_if = "Value::is_null")]
    pub items: Value,
    #[serde(skip_serializing_if = "Value::is_null")]
    pub choices: Value,
    #[serde(skip_serializing_if = "Value::is_null")]
    pub examples: Value,
    #[serde(alias = "subsections", skip_serializing_if = "Vec::is_empty")]
    pub sections: Vec<Section>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Kind {
    BulletList,
    NumberedList,
    Checklist,
    Table,
    Code,
    Mermaid,
    /// The whole of a document that is not Markdown.
    Yaml,
    #[serde(other)]
    Paragraphs,
}

#[derive(Deserialize)]
struct Written {
    template: Header,
    workflow: Option<Workflow>,
    sections: Option<Vec<Section>>,
}

#[derive(Deserialize)]
struct Header {
    name: Option<String>,
    output: Output,
}

#[derive(Deserialize)]
struct Output {
    #[serde(default)]
    format: Format,
    filename: String,
    title: Option<String>,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "lowercase")]
enum Format {
    #[default]
    Markdown,
    Yaml,
}

#[derive(Deserialize)]
struct Workflow {
    mode: Option<Mode>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Mode {
    Interactive,
    #[serde(alias = "non-interactive")]
    Yolo,
}

impl DocumentTemplate {
    /// `known` fills the blanks that need no writer, such as `project_name`.
    pub fn parse(text: &str, file: impl Display, known: &[Filling]) -> Result<Self> {
        let Written { template: Header { name, output }, workflow, sections } =
            yaml::parse(text, &file)?;
        let name = name.unwrap_or_else(|| "Document".to_owned());
        let (title, mut sections) = match output.format {
            Format::Markdown => {
                (output.title.unwrap_or(name.clone()), sections.unwrap_or_default())
            }
            Format::Yaml => (String::new(), vec![Section::of_yaml(text)]),
        };
        if sections.is_empty() {
            return Err(Error::input("this template has no sections")
                .at(file, None)
                .hint("list them under `sections:`, each with an `id` and a `title`"));
        }
        complete(&mut sections, known);
        let naming = Naming { title, file: output.filename }.filled(known);
        let mode = workflow.and_then(|workflow| workflow.mode);
        let interactive = !matches!(mode, Some(Mode::Yolo));
        Ok(Self { name, blanks: naming.blanks(), naming, interactive, sections })
    }
}

impl Naming {
    /// In the file's name a value becomes a slug, so that it cannot lead to another folder.
    pub fn filled(&self, values: &[Filling]) -> Self {
        Self {
            title: filled(&self.title, |blank| value_of(blank.name, values).map(one_line)),
            file: filled(&self.file, |blank| value_of(blank.name, values).map(names::slug)),
        }
    }

    pub fn blanks(&self) -> Vec<String> {
        let all = blanks(&self.title).chain(blanks(&self.file));
        let mut names: Vec<_> = all.map(|blank| blank.name.to_owned()).collect();
        names.sort();
        names.dedup();
        names
    }
}

fn value_of<'a>(name: &str, values: &'a [Filling]) -> Option<&'a str> {
    let given = values.iter().find(|given| given.name == name)?;
    Some(given.value.trim()).filter(|value| !value.is_empty())
}

fn complete(sections: &mut [Section], known: &[Filling]) {
    for (place, section) in (1..).zip(sections) {
        complete(&mut section.sections, known);
        if section.id.is_empty() {
            section.id = section.title.as_deref().map_or(format!("section-{place}"), names::slug);
        }
        section.elicit |= section.sections.iter().any(|inner| inner.elicit);
        if let Some(title) = &mut section.title {
            *title = filled(title, |blank| value_of(blank.name, known).map(one_line));
            let open = blanks(title).filter(|blank| !blank.is_number());
            section.title_blanks = open.map(|blank| blank.name.to_owned()).collect();
        }
    }
}

impl Section {
    /// Such a template is itself the pattern, and its comments say what the values may be.
    fn of_yaml(text: &str) -> Self {
        let mut is_header = false;
        let pattern = text.lines().filter(|line| {
            if line.starts_with(|c: char| !c.is_whitespace()) {
                is_header = line.starts_with("template:") || line.starts_with("workflow:");
            }
            !is_header
        });
        Self {
            id: "document".to_owned(),
            kind: Some(Kind::Yaml),
            template: Some(pattern.collect::<Vec<_>>().join("\n")),
            ..Self::default()
        }
    }
}
