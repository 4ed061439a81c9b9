//! `bugs.yaml`: its records, and edits to them.

use chrono::NaiveDate;
use serde::Serialize;
use serde_json::{Map, Value, json};

use super::{
    Assessment, Complexity, DocImpact, Id, Kind, Record, Route, Severity, Status, statistics,
};
use crate::error::{Error, Result};
use crate::formats::yaml::{Editor, Node, Tree};
use crate::limits::BUG_RECORDS;
use crate::paths::RelPath;
use crate::text::{Document, Splice};

const EMPTY: &str = "bugs: []\n\nfeatures: []\n";

#[derive(Clone)]
pub struct Ledger {
    path: RelPath,
    pub bytes: Vec<u8>,
    document: Document,
    pub root: Node,
    pub records: Vec<Record>,
    /// Where each of `records` is written.
    nodes: Vec<Node>,
}

/// A new record, as it is written.
#[derive(Serialize)]
struct Written<'a> {
    id: Id,
    title: &'a str,
    description: &'a str,
    #[serde(flatten)]
    assessment: &'a Assessment,
    recommended_workflow: Option<Route>,
    status: Option<Status>,
    reported_by: &'a Option<String>,
    reported_date: &'a Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    source_id: &'a Option<String>,
    triaged_date: &'a Option<String>,
    triage_notes: &'a Option<String>,
    notes: String,
}

impl Ledger {
    pub fn parse(bytes: Vec<u8>, path: &RelPath) -> Result<Self> {
        let document = Document::decode(&bytes, path)?;
        let root = Tree::parse(document.text(), path)?.root;
        let is_blank =
            |line: &str| matches!(line.trim(), "" | "---") || line.trim().starts_with('#');
        if root.entries().is_empty() && !document.text().lines().all(is_blank) {
            return Err(Error::input("this is not a list of bugs: it has no keys")
                .at(path, None)
                .hint("put the records under `bugs:` and `features:`"));
        }
        let (mut records, mut nodes) = (Vec::new(), Vec::new());
        for (section, list) in root.entries() {
            let is_closed = section.text().is_some_and(|name| name.starts_with("closed"));
            let listed = list.items().iter().map(|node| (node.text_of(&["id"]), node));
            let keyed = list.entries().iter().map(|(key, node)| (key.text(), node));
            for (id, node) in listed.chain(keyed).filter(|(_, node)| !node.entries().is_empty()) {
                let Some(id) = id.and_then(|id| id.parse().ok()) else { continue };
                records.push(read(id, node, is_closed));
                nodes.push(node.clone());
            }
        }
        if records.len() > BUG_RECORDS {
            return Err(Error::input(format!("there are more than {BUG_RECORDS} records"))
                .at(path, None)
                .hint("move closed ones to an archive; their ids are not used again"));
        }
        Ok(Self { path: path.clone(), bytes, document, root, records, nodes })
    }

    pub fn record(&self, id: Id) -> Option<&Record> {
        self.records.iter().find(|record| record.id == id)
    }

    pub fn add(&mut self, record: &Record) -> Result<()> {
        if self.root.entries().is_empty() {
            let text = self.document.text();
            let gap = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
            let start = Splice::insert(text.len(), format!("{gap}{EMPTY}"));
            *self = Self::parse(self.document.edited(vec![start]), &self.path)?;
        }
        let mut written = json!(Written {
            id: record.id,
            title: &record.title,
            description: &record.description,
            assessment: &record.assessment,
            recommended_workflow: record.recommended_workflow,
            status: record.status,
            reported_by: &record.reported_by,
            reported_date: &record.reported_date,
            source_id: &record.source_id,
            triaged_date: &record.triaged_date,
            triage_notes: &record.triage_notes,
            notes: format!("{}\n", record.notes),
        });
        let section = match record.id.kind {
            Kind::Bug => "bugs",
            Kind::Feature if self.root.get("feature_requests").is_some() => "feature_requests",
            Kind::Feature => "features",
        };
        let mut editor = Editor::new(&self.document);
        match self.root.get(section).filter(|keyed| !keyed.entries().is_empty()) {
            Some(keyed) => {
                written.as_object_mut().and_then(|fields| fields.shift_remove("id"));
                editor.put(keyed, &record.id.to_string(), &written);
            }
            None => editor.push(&self.root, section, &[written]),
        }
        let expected = self.records.iter().chain([record]).map(outline).collect();
        self.adopt(editor.finish(), expected)
    }

    /// Writes what `new` has that its record lacks: a status, dates, stories and notes.
    pub fn update(&mut self, new: &Record) -> Result<()> {
        let Some(at) = self.records.iter().position(|old| old.id == new.id) else { return Ok(()) };
        let (old, node, mut editor) =
            (&self.records[at], &self.nodes[at], Editor::new(&self.document));
        let mut changed = Map::new();
        if new.status != old.status {
            changed.insert("status".into(), json!(new.status));
        }
        if new.fixed_date != old.fixed_date {
            let usual = if new.id.kind == Kind::Bug { FIXED_DATES[0] } else { FIXED_DATES[1] };
            let written = FIXED_DATES.into_iter().find(|key| node.get(key).is_some());
            changed.insert(written.unwrap_or(usual).into(), json!(new.fixed_date));
        }
        if new.verified_date != old.verified_date {
            changed.insert("verified_date".into(), json!(new.verified_date));
        }
        let stories = new.sprint_stories.iter().filter(|it| !old.sprint_stories.contains(it));
        let stories: Vec<_> = stories.map(|story| Value::from(story.as_str())).collect();
        let notes = new.notes_since(old).unwrap_or_default();

        // The last field may be one that grows, and new fields go after all of it.
        let mut lists = [("sprint_stories", !stories.is_empty()), ("notes", !notes.is_empty())];
        lists.sort_by_key(|(key, _)| node.get(key).is_none());
        for (key, _) in lists.into_iter().filter(|(_, grows)| *grows) {
            match key {
                "notes" => editor.add_lines(node, key, &notes),
                _ => editor.push(node, key, &stories),
            }
        }
        editor.merge(node, &changed);
        let mut expected: Vec<_> = self.records.iter().map(outline).collect();
        expected[at] = outline(new);
        self.adopt(editor.finish(), expected)
    }

    pub fn recount(&mut self, today: NaiveDate) -> Result<()> {
        let counts = statistics::of(&self.records, self.root.get(statistics::KEY), today);
        let mut editor = Editor::new(&self.document);
        editor.merge(&self.root, &Map::from_iter([(statistics::KEY.into(), counts.into())]));
        self.adopt(editor.finish(), self.records.iter().map(outline).collect())
    }

    /// YAML has more forms than the editor knows, so every edit is read back.
    fn adopt(&mut self, bytes: Vec<u8>, mut expected: Vec<Outline>) -> Result<()> {
        let edited = Self::parse(bytes, &self.path)?;
        let mut found: Vec<_> = edited.records.iter().map(outline).collect();
        found.sort();
        expected.sort();
        let is_valid = |it: &Self| Tree::parse(it.document.text(), "").map(|it| it.flaw.is_none());
        if found != expected || !is_valid(&edited)? && is_valid(self)? {
            return Err(Error::input(
                "the records are written in a form that gangline cannot edit",
            )
            .at(&self.path, None)
            .hint(
                "nothing was written; indent with spaces, and write each field on its own line",
            ));
        }
        *self = edited;
        Ok(())
    }
}

const FIXED_DATES: [&str; 2] = ["fixed_date", "implemented_date"];

type Outline = (Id, String, Option<Status>, usize);

fn outline(record: &Record) -> Outline {
    (record.id, record.title.clone(), record.status, record.sprint_stories.len())
}

fn read(id: Id, node: &Node, is_closed: bool) -> Record {
    let text = |keys: &[&str]| node.text_of(keys).map(str::to_owned);
    let impact = node.get("doc_impact");
    let doc_impact = match impact.filter(|impact| impact.is_map()) {
        Some(flags) => DocImpact::by(|name| flags.is_true(name)),
        None => DocImpact::named_in(&node.list_of("doc_impact").collect::<Vec<_>>().join(" ")),
    };
    // Other tools follow a story's key with its status.
    let story = |item: &Node| {
        let written = item.text().or(item.text_of(&["key", "id", "story"]));
        let written = written.or(item.entries().first().and_then(|(key, _)| key.text()))?;
        written.split(": ").next().map(str::to_owned)
    };
    let stories = node.get("sprint_stories").into_iter().flat_map(Node::items);
    let unwritten = if is_closed { Status::Closed } else { Status::Triaged };
    Record {
        id,
        title: text(&["title"]).unwrap_or_default(),
        description: text(&["description"]).unwrap_or_default(),
        assessment: Assessment {
            severity: node.text_of(&["severity", "priority"]).and_then(Severity::read),
            complexity: node.text_of(&["complexity"]).and_then(Complexity::read),
            affected_platform: text(&["affected_platform", "platform"]),
            related_story: text(&["related_story"]).filter(|it| !it.eq_ignore_ascii_case("none")),
            doc_impact,
        },
        recommended_workflow: node.text_of(&["recommended_workflow"]).and_then(Route::read),
        status: node.text_of(&["status"]).map_or(Some(unwritten), Status::read),
        sprint_stories: stories.filter_map(story).collect(),
        reported_by: text(&["reported_by", "requested_by"]),
        reported_date: text(&["reported_date", "requested_date"]),
        source_id: text(&["source_id"]),
        triaged_date: text(&["triaged_date"]),
        fixed_date: text(&FIXED_DATES),
        verified_date: text(&["verified_date"]),
        triage_notes: text(&["triage_notes"]),
        notes: node.list_of("notes").collect::<Vec<_>>().join("\n"),
    }
}
