//! Picks the blocks of an outline that are findings.

use super::entry::{self, Entry, Heritage, fields, stated_severity};
use super::lead::is_resolution;
use super::outline::{Block, Kind, OPENER, field, is_field};
use super::phrases::{is_closing_question, is_tally, says_none};
use super::topic::{Topic, mentions_findings, topic};
use crate::formats::findings::read::record::{Role, role};
use crate::formats::findings::read::words::{is_among, words};
use crate::formats::findings::{Route, Severity};
use crate::limits::FINDINGS;

/// Where a finding was written. One that stands in several places is taken from the first of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Tag,
    Text,
    Table,
    Actions,
    Summary,
}

/// How readily a block is taken for a finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Expect {
    /// Only with one of BMAD's tags, as among a story's tasks.
    Tagged,
    /// Only if it says that it is one.
    Marked,
    /// Also if it is listed right here, as under the title of a report.
    Listed,
    Any,
}

#[derive(Clone, Copy, Debug)]
struct Scope {
    expect: Expect,
    source: Source,
    heritage: Heritage,
    /// Whether a review's heading lifts [`Expect::Tagged`].
    awaits_review: bool,
}

#[derive(Debug, Default)]
pub struct Walk<'a> {
    text: &'a str,
    pub found: Vec<(Source, Entry)>,
    counts: [usize; 5],
    /// Whether a section for findings holds text that was not understood.
    pub has_unread: bool,
    /// Whether a section for findings of any severity, or of the lowest, says that there are none.
    pub has_empty: bool,
}

impl<'a> Walk<'a> {
    pub fn through(root: &Block, text: &'a str, expect: Expect) -> Self {
        let mut walk = Self { text, ..Self::default() };
        let heritage = Heritage::default();
        walk.inside(root, Scope { expect, source: Source::Text, heritage, awaits_review: true });
        walk
    }

    /// The most that one source holds. The walk stops when that passes the limit.
    pub fn most(&self) -> usize {
        self.counts.into_iter().max().unwrap_or(0)
    }

    fn keep(&mut self, source: Source, entry: Entry) {
        self.counts[source as usize] += 1;
        self.found.push((source, entry));
    }

    fn take(&mut self, block: &Block, scope: Scope) {
        let source = if block.lead().is_tagged { Source::Tag } else { scope.source };
        self.keep(source, entry::of_block(block, self.text, scope.heritage));
    }

    fn inside(&mut self, block: &Block, mut scope: Scope) {
        for child in &block.children {
            if self.most() > FINDINGS {
                return;
            }
            let asks = !child.is_heading() && !child.is_item() && is_closing_question(child.text);
            if asks && !child.lead().is_marked() {
                scope.expect = scope.expect.min(Expect::Marked);
                continue;
            }
            match child.kind {
                Kind::Section { .. } => self.section(child, scope),
                Kind::Item { .. } => self.item(child, scope),
                Kind::Table if scope.expect > Expect::Tagged => self.table(child, scope),
                Kind::Paragraph
                    if scope.expect >= Expect::Listed && mentions_findings(child.text) => {}
                Kind::Paragraph if child.text.ends_with(':') && scope.expect == Expect::Marked => {
                    if mentions_findings(child.text)
                        && !says_none(child.text)
                        && scope.source == Source::Text
                    {
                        scope.expect = Expect::Listed;
                    }
                }
                _ => {}
            }
        }
    }

    fn section(&mut self, block: &Block, scope: Scope) {
        let (topic, lead) = (topic(block.text), block.lead());
        if lead.is_tagged {
            return self.take(block, scope);
        }
        if scope.expect == Expect::Tagged {
            let opens =
                scope.awaits_review && block.is_heading() && is_about_review(block.text, topic);
            if !opens {
                return self.inside(block, scope);
            }
        }
        let is_group = matches!(topic, Topic::Severity(_) | Topic::Route(_) | Topic::Findings);
        let is_group =
            is_group && !(lead.id.is_some() && has_fields(block) && topic == Topic::Findings);
        if !is_group && is_finding(block, topic, scope) {
            return self.take(block, scope);
        }
        let mut inner = Scope { expect: Expect::Marked, ..scope };
        inner.heritage.is_resolved |= is_group && says_resolved(block.text);
        match topic {
            Topic::Severity(severity) => inner.heritage.severity = Some(severity),
            Topic::Route(route) => inner.heritage.route = Some(route),
            Topic::Findings => {}
            Topic::Actions | Topic::Summary if !is_title(block) => {
                let source =
                    if topic == Topic::Actions { Source::Actions } else { Source::Summary };
                inner = Scope {
                    source: scope.source.max(source),
                    heritage: Heritage::default(),
                    ..inner
                };
            }
            Topic::Aside if !is_title(block) => {
                inner = Scope { source: Source::Summary, heritage: Heritage::default(), ..inner };
                if is_dismissal(block.text) || block.text.contains("Triage Log") {
                    (inner.expect, inner.awaits_review) = (Expect::Tagged, false);
                }
            }
            _ if scope.expect == Expect::Any => inner.expect = Expect::Any,
            _ if mentions_findings(block.text) || topic == Topic::Review && is_bare_list(block) => {
                inner.expect = Expect::Listed;
            }
            _ => {}
        }
        if is_group {
            inner.expect = Expect::Any;
        }
        self.group(block, inner, is_group);
    }

    fn group(&mut self, block: &Block, scope: Scope, is_group: bool) {
        let before = self.found.len();
        self.inside(block, scope);
        if !is_group || self.found.len() > before || scope.source > Source::Text {
            return;
        }
        let first = block.children.first().filter(|first| !first.is_section());
        match first {
            Some(first) if says_none(first.text) || is_tally(first.text) => {
                self.has_empty |= scope.heritage.severity.is_none_or(|s| s == Severity::Low);
            }
            Some(first) if scope.heritage.route != Some(Route::Dismiss) => {
                let is_one = first.kind == Kind::Paragraph && scope.heritage.severity.is_some();
                if is_one && block.is_heading() {
                    self.keep(scope.source, entry::of_prose(block, self.text, scope.heritage));
                } else {
                    self.has_unread = true;
                }
            }
            _ => {}
        }
    }

    fn item(&mut self, block: &Block, scope: Scope) {
        let lead = block.lead();
        let has_items = block.children.iter().any(Block::is_item);
        if lead.is_tagged && words(lead.title).next().is_some() {
            return self.take(block, scope);
        }
        if scope.expect == Expect::Tagged {
            return self.inside(block, scope);
        }
        if has_items && !has_fields(block) {
            let mut inner = Scope { expect: Expect::Any, ..scope };
            match topic(block.text) {
                Topic::Severity(severity) => inner.heritage.severity = Some(severity),
                Topic::Route(route) => inner.heritage.route = Some(route),
                Topic::Findings => {}
                _ => inner.expect = Expect::Tagged,
            }
            if inner.expect == Expect::Any {
                return self.inside(block, inner);
            }
        }
        let is_deferred = field(block.text).is_some_and(|(name, _)| name.starts_with("source_"));
        let value = field(block.text).map_or(lead.title, |(_, value)| value);
        let is_empty =
            |text: &str| words(text).next().is_some() && (says_none(text) || is_tally(text));
        let is_count = is_empty(lead.title)
            || is_empty(value)
            || words(lead.title).next().is_none() && block.children.is_empty();
        let is_marked =
            lead.is_marked() || stated_severity(block).is_some() && !is_field(block.text);
        let is_classed = scope.heritage.severity.is_some() || scope.heritage.route.is_some();
        let is_praise =
            block.text.trim_start_matches('*').starts_with(['✅', '✓', '✔']) && !is_classed;
        let is_listed = scope.expect >= Expect::Listed
            && !is_praise
            && (is_classed || !is_heading_field(block.text));
        if is_deferred || !is_count && (is_marked || is_listed) {
            self.take(block, scope);
        } else {
            self.inside(block, Scope { expect: Expect::Marked, ..scope });
        }
    }

    fn table(&mut self, table: &Block, scope: Scope) {
        let columns = entry::columns(table);
        let has = |role| columns.iter().any(|name| name.role == role);
        let is_worded = has(Role::Title) || has(Role::Detail);
        let is_classed = scope.heritage.severity.is_some() || scope.heritage.route.is_some();
        let is_expected = scope.expect == Expect::Any && (is_worded || is_classed)
            || scope.expect == Expect::Listed && has(Role::Title);
        let names_findings = mentions_findings(table.text) && is_worded;
        if !(is_expected || has(Role::Severity) && is_worded || names_findings) {
            return;
        }
        for row in table.children.iter().take(FINDINGS + 1) {
            let Some(entry) = entry::of_row(row, &columns, scope.heritage) else { continue };
            let title = &entry.finding.title;
            let is_count =
                says_none(title) || is_tally(title) || matches!(topic(title), Topic::Severity(_));
            let is_rated =
                entry.finding.severity != Severity::Unknown || entry.finding.route.is_some();
            if !is_count && (is_expected || is_rated) {
                self.keep(scope.source.max(Source::Table), entry);
            }
        }
    }
}

fn is_title(block: &Block) -> bool {
    block.kind == Kind::Section { level: 1 }
}

fn is_about_review(heading: &str, topic: Topic) -> bool {
    let says = |list| words(heading).any(|word| is_among(&word, list));
    (topic == Topic::Review || says("review"))
        && !says(
            "story previous prior learnings intelligence checklist lessons log task focus guidance",
        )
        || topic == Topic::Review && heading.contains("Senior")
}

fn is_dismissal(heading: &str) -> bool {
    words(heading).any(|word| is_among(&word, "dismissed rejected false noise legend"))
}

fn says_resolved(heading: &str) -> bool {
    words(heading).any(|word| is_resolution(&word))
        && !words(heading).any(|word| is_among(&word, "not be to partially deferred open"))
}

/// A line of a report's own header, such as `**Reviewer:** Ann`.
fn is_heading_field(text: &str) -> bool {
    field(text).is_some_and(|(name, _)| {
        words(name).all(|word| is_among(&word, "story date reviewer reviewed status outcome verdict scope branch commit total files by review"))
    })
}

fn is_bare_list(block: &Block) -> bool {
    is_title(block) && block.children.iter().all(|child| !child.is_section())
}

/// Whether the lines right below a block are a finding's fields.
fn has_fields(block: &Block) -> bool {
    block.children.iter().take(4).any(|child| !child.is_section() && is_field(child.text))
}

/// Whether a section is one finding, as against a category with findings in it.
fn is_finding(block: &Block, topic: Topic, scope: Scope) -> bool {
    let lead = block.lead();
    let holds_findings = block.children.iter().any(|child| match child.kind {
        Kind::Section { level } if level < OPENER => {
            let is_group = matches!(self::topic(child.text), Topic::Severity(_) | Topic::Findings);
            child.lead().is_marked()
                || is_group && child.is_heading()
                || child.lead().id.is_some() && has_fields(child)
        }
        Kind::Section { .. } => {
            !has_fields(block) && (child.lead().is_marked() || child.lead().id.is_some())
        }
        Kind::Item { .. } => {
            !has_fields(block) && (child.lead().is_marked() || stated_severity(child).is_some())
        }
        Kind::Table => {
            !has_fields(block)
                && entry::columns(child).iter().any(|name| name.role == Role::Severity)
        }
        _ => false,
    });
    if is_title(block) && (holds_findings || !lead.is_marked())
        || says_none(block.text) && lead.id.is_none()
    {
        return false;
    }
    if lead.is_identified || lead.severity.is_some() && !holds_findings && topic != Topic::Summary {
        return !is_tally(lead.title);
    }
    if holds_findings {
        return false;
    }
    let is_described = has_fields(block)
        && fields(block).any(|(name, _)| matches!(role(name).0, Role::Title | Role::File));
    let is_plain = matches!(topic, Topic::Other) || lead.id.is_some();
    let is_praise =
        block.text.contains('✅') && !lead.is_resolved && scope.heritage.severity.is_none();
    let is_empty = block.children.first().is_some_and(|first| says_none(first.text));
    let is_category = lead.id.is_none()
        && !has_fields(block)
        && block
            .children
            .first()
            .is_none_or(|first| first.is_item() || first.is_section() || first.kind == Kind::Table);
    let is_rated = has_fields(block) && stated_severity(block).is_some();
    is_rated && (is_plain || scope.expect == Expect::Any)
        || !is_praise
            && !is_empty
            && match scope.expect {
                Expect::Any => (is_plain || is_described) && !is_category,
                Expect::Listed => lead.id.is_some() && (topic == Topic::Other || is_described),
                Expect::Marked | Expect::Tagged => {
                    lead.id.is_some() && (is_described || lead.hint.is_some())
                }
            }
}
