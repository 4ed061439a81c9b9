//! What a story file or a spec says.

use std::fmt::Display;

use super::StatusLine;
use super::headings::{is_criteria, is_finding, is_tasks, title};
use super::status_line::title_of;
use crate::error::{Error, Result};
use crate::formats::markdown::{self, Checkbox, Line};
use crate::formats::status::letters;
use crate::formats::yaml::{Node, Tree};
use crate::formats::{Status, Vocabulary, front_matter};
use crate::text::{self, Document, Splice};

#[derive(Clone, Debug)]
pub struct StoryFile {
    pub title: Option<String>,
    pub status: Status,
    /// As written. The front matter wins over the body.
    pub raw_status: Option<String>,
    pub status_line: Option<usize>,
    /// Every checkbox in the file.
    pub boxes: Vec<Checkbox>,
    /// The boxes of the Tasks section, or all boxes if there is no such section.
    pub tasks: Vec<Checkbox>,
    pub has_criteria: bool,
    /// Whether there is any text besides the front matter.
    pub has_body: bool,
    pub front_matter: Option<Tree>,
    body_status: Option<StatusLine>,
    /// Where a status can be added, and the text that goes before and after it.
    new_status: (usize, String, &'static str),
    text: String,
}

impl StoryFile {
    /// `file` names the text in errors.
    pub fn parse(text: &str, file: impl Display) -> Result<Self> {
        let mut front = None;
        if let Some(block) = front_matter::split(text) {
            let tree = Tree::parse_part(block.yaml, block.yaml_offset, block.lines_before, file)?;
            // Otherwise these were two rules with prose between them.
            if tree.root.is_map() || block.yaml.trim().is_empty() {
                front = Some((block, tree));
            }
        }
        let body = front.as_ref().map_or(text, |(block, _)| block.body);
        let lines = markdown::lines(text, text.len() - body.len());
        let fields = front.as_ref().map(|(_, tree)| &tree.root);

        let heading = lines.iter().find(|line| line.heading().is_some_and(|h| h.level == 1));
        let titled = heading.and_then(Line::heading).map(|heading| title(heading.text));
        let body_status = StatusLine::find(&lines);
        let written = fields
            .and_then(|fields| fields.get("status"))
            .and_then(|node| Some((node.text()?, node.line)))
            .or(body_status.as_ref().map(|status| (status.written.as_str(), status.line)));
        let boxes: Vec<Checkbox> = lines.iter().filter_map(Line::checkbox).collect();
        let new_status = match (&front, title_of(&lines)) {
            (Some((block, _)), _) => {
                (block.yaml_offset + block.yaml.len(), "status: ".into(), "\n")
            }
            (None, Some(line)) => (line.start + line.text.len(), "\n\nStatus: ".into(), ""),
            (None, None) => (0, "Status: ".into(), "\n\n"),
        };
        Ok(Self {
            title: titled.or_else(|| fields?.text_of(&["title"])).map(str::to_owned),
            status: written.map_or(Status::Unknown, |(written, _)| Status::read(written)),
            raw_status: written.map(|(written, _)| written.to_owned()),
            status_line: written.map(|(_, line)| line),
            tasks: tasks(&lines).unwrap_or_else(|| boxes.clone()),
            boxes,
            has_criteria: has_criteria(text, &lines),
            has_body: !body.trim().is_empty(),
            front_matter: front.map(|(_, tree)| tree),
            body_status,
            new_status,
            text: text.to_owned(),
        })
    }

    /// How many of all the file's boxes are ticked.
    pub fn checked(&self) -> usize {
        self.boxes.iter().filter(|checkbox| checkbox.is_checked()).count()
    }

    /// The tasks, without the findings that reviews have added to them.
    pub fn planned_tasks(&self) -> impl Iterator<Item = &Checkbox> {
        self.tasks.iter().filter(|task| !is_finding(&task.text))
    }

    /// The commit that work on the story started from.
    pub fn baseline(&self) -> Option<&str> {
        let commit = self.fields()?.text_of(&["baseline_commit", "baseline_revision"]);
        commit.filter(|commit| *commit != "NO_VCS")
    }

    pub fn fields(&self) -> Option<&Node> {
        self.front_matter.as_ref().map(|tree| &tree.root)
    }

    pub fn field(&self, key: &str) -> Option<&str> {
        self.fields()?.text_of(&[key])
    }

    /// The format that the file's looks suggest, for when its place does not tell.
    pub fn vocabulary(&self) -> Vocabulary {
        let written = self.raw_status.as_deref().unwrap_or_default();
        if matches!(written, "Draft" | "Approved" | "InProgress") {
            Vocabulary::V4
        } else if self.field("review_loop_iteration").is_some() {
            Vocabulary::Spec
        } else {
            Vocabulary::Story
        }
    }

    /// Sets the status in the front matter and in the body, wherever the file has one.
    pub fn set_status(&self, status: Status, vocabulary: Vocabulary) -> Result<Vec<Splice>> {
        let word = vocabulary.word(status)?;
        let change = |old: &str| match Status::read(old) == status {
            true => Ok(None),
            false => vocabulary.spell(status, &[old]).map(Some),
        };
        let field = self.fields().and_then(|fields| fields.get("status"));
        let mut splices = Vec::new();
        if let Some(node) = field {
            splices.extend(change(node.text().unwrap_or_default())?.map(|word| node.set(&word)));
        }
        if let Some(line) = &self.body_status {
            splices.extend(change(&line.written)?.map(|word| line.set(&word)));
        }
        if field.is_none() && self.body_status.is_none() {
            let (offset, before, after) = &self.new_status;
            splices.push(Splice::insert(*offset, format!("{before}{word}{after}")));
        }
        let is_marked = |after: &Self| [status, Status::read(word)].contains(&after.status);
        if splices.is_empty() || self.read_back(&splices).is_some_and(|after| is_marked(&after)) {
            return Ok(splices);
        }
        Err(Error::input("the status cannot be changed on its own")
            .hint("give the file one plain line such as `Status: draft`, near its top"))
    }

    /// `None` if more than the status would change, as it can in a file that is oddly written.
    fn read_back(&self, splices: &[Splice]) -> Option<Self> {
        let edited = Document::decode(self.text.as_bytes(), "").ok()?.edited(splices.to_vec());
        let after = Self::parse(&text::decode(&edited, "").ok()?, "").ok()?;
        let is_valid = |it: &Self| it.front_matter.as_ref().is_none_or(|tree| tree.flaw.is_none());
        let is_same = (after.boxes.len(), after.checked(), after.field("title"))
            == (self.boxes.len(), self.checked(), self.field("title"));
        (is_same && (is_valid(&after) || !is_valid(self))).then_some(after)
    }
}

/// The index of the highest heading that names tasks.
pub fn tasks_heading(lines: &[Line]) -> Option<usize> {
    let headings = lines.iter().enumerate().filter_map(|(at, line)| Some((at, line.heading()?)));
    let named = headings.filter(|(_, heading)| heading.level > 1 && is_tasks(heading.text));
    named.min_by_key(|(at, heading)| (heading.level, *at)).map(|(index, _)| index)
}

fn tasks(lines: &[Line]) -> Option<Vec<Checkbox>> {
    let index = tasks_heading(lines)?;
    Some(lines[markdown::section(lines, index)].iter().filter_map(Line::checkbox).collect())
}

/// Whether a heading or a bold label names criteria, and has something after it.
fn has_criteria(text: &str, lines: &[Line]) -> bool {
    let opens_code = |line: &Line| text[line.end..].trim_start().starts_with("```");
    let mut under: Option<usize> = None;
    lines.iter().any(|line| {
        if let Some(heading) = line.heading() {
            let named = (heading.level > 1 && is_criteria(heading.text)).then_some(heading.level);
            under = under.filter(|level| *level < heading.level).or(named);
            return under.is_some() && opens_code(line);
        }
        let (label, rest) = line.text.split_once([':', '：']).unwrap_or((line.text, ""));
        let is_label = label.starts_with("**") || line.text.ends_with(':');
        if under.is_none() && is_label && label.len() < 48 && is_criteria(label) {
            under = Some(usize::MAX);
            return !letters(rest).is_empty() || opens_code(line);
        }
        under.is_some() && line.text.contains(char::is_alphanumeric)
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::Document;

    fn marked_done(text: &str) -> String {
        let story = StoryFile::parse(text, "f").unwrap();
        let splices = story.set_status(Status::Done, story.vocabulary()).unwrap();
        String::from_utf8(Document::decode(text.as_bytes(), "f").unwrap().edited(splices)).unwrap()
    }

    #[test]
    fn every_form_of_status_line_is_read_and_edited_in_place() {
        for form in [
            "# T\n\nStatus: @\n",
            "# T\n**Status:** @  \n",
            "# T\n- **STATUS**:\t@ <!-- why -->\n",
            "# T\n**Status: @**\n",
            "# T\n**Epic:** 1 | **Status:** @ | **Size:** 3\n",
            "# T\n## Story\nText\n## Notes\n## Status\n\n@\n",
            "# T\n## Story\n## Status: @\n",
            "# T\n> 状态：@\n",
            "# T\nOne of `{ status: 1 } | { status: 2 }`\nStatus: @\n",
            "# T\n## Details\n| Field | Value |\n|---|---|\n| Status | @ |\n",
            "# T\n```\nStatus: code\n```\n## Story\n## End\n**Story Status:** @\n",
            "---\nstatus: '@' # why\n---\n# T\nStatus: @\n",
            "---\ntitle: not: valid\nstatus: @\n---\n",
        ] {
            let text = form.replace('@', "review");
            assert_eq!(
                StoryFile::parse(&text, "f").unwrap().raw_status.unwrap(),
                "review",
                "{form}"
            );
            assert_eq!(marked_done(&text), form.replace('@', "done"));
        }
    }

    #[test]
    fn the_files_spelling_and_remarks_are_kept() {
        assert_eq!(marked_done("## Status\nApproved\n"), "## Status\nDone\n");
        assert_eq!(marked_done("Status: **IN PROGRESS** (api)"), "Status: **DONE** (api)");
        assert_eq!(marked_done("Status: Completed"), "Status: Completed");
    }

    #[test]
    fn a_file_without_a_status_gets_one_and_a_tasks_status_is_left_alone() {
        let rest = "\n\n## Tasks\n### One\nStatus: todo\n";
        assert_eq!(marked_done(&format!("# T{rest}")), format!("# T\n\nStatus: done{rest}"));
        assert_eq!(marked_done("---\na: 1\n---\n"), "---\na: 1\nstatus: done\n---\n");
    }

    #[test]
    fn tasks_are_the_boxes_of_their_section() {
        let text = "---\nbaseline_commit: 0123\n---\n## Critérios de Aceitação\n- [ ] works\n\
                    ## Tarefas\n- [x] code\n### Depois\n  - [ ] test\n## Notas\n- [ ] idea\n";
        let story = StoryFile::parse(text, "f").unwrap();
        let tasks: Vec<_> =
            story.tasks.iter().map(|task| (task.text.as_str(), task.line)).collect();
        assert_eq!(tasks, [("code", 7), ("test", 9)]);
        assert_eq!((story.checked(), story.boxes.len(), story.has_criteria), (1, 4, true));
        assert_eq!(story.baseline(), Some("0123"));
    }

    #[test]
    fn an_empty_criteria_section_does_not_count() {
        let has = |text| StoryFile::parse(text, "f").unwrap().has_criteria;
        assert!(!has("## Acceptance Criteria\n\n## Tasks\n- [ ] code\n"));
        assert!(has("## Acceptance Criteria\n\n```gherkin\nGiven a cart\n```\n"));
        assert!(has("**Acceptance Criteria:**\n\nGiven a cart\n"));
    }
}
