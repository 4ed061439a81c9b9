//! Picks the blocks of an outline that are findings.

use std::collections::HashSet;

use super::entry::{self, Entry, Heritage, has_fields};
use super::judge::{self, Expect};
use super::outline::{Block, Kind};
use super::phrases::{is_closing_question, is_tally, is_zero, says_any, says_none, says_resolved};
use super::row;
use super::topic::{Topic, lesser_severity, mentions_findings, topic};
use crate::formats::findings::read::record::Role;
use crate::formats::findings::read::words::severity_emoji;
use crate::formats::findings::{Route, Severity};
use crate::limits::FINDINGS;

/// Where a finding was written. One that stands in several places is taken from the first of these.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    Tag,
    Text,
    Table,
    ActionItems,
    Summary,
}

pub const SOURCES: [Source; 5] =
    [Source::Tag, Source::Text, Source::Table, Source::ActionItems, Source::Summary];

#[derive(Clone, Copy, Debug)]
struct Scope {
    expect: Expect,
    source: Source,
    heritage: Heritage,
}

#[derive(Debug, Default)]
pub struct Walk<'a> {
    text: &'a str,
    pub found: Vec<(Source, Entry)>,
    counts: [usize; SOURCES.len()],
    /// The ids of the findings that have a section of their own.
    headed: HashSet<String>,
    /// Whether a section for findings holds text that was not understood.
    pub has_unread: bool,
    /// Whether a section for findings of any severity, or of the lowest, says that there are none.
    pub has_empty: bool,
}

impl<'a> Walk<'a> {
    pub fn through(root: &Block, text: &'a str, expect: Expect) -> Self {
        let mut walk = Self { text, ..Self::default() };
        walk.inside(root, Scope { expect, source: Source::Text, heritage: Heritage::default() });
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
        let lead = block.lead();
        if lead.route == Some(Route::Dismiss)
            || lead.is_tagged && block.text.contains(" — dismissed")
        {
            return;
        }
        let id = lead.id.as_ref().filter(|_| lead.is_identified);
        let is_mention = block.is_item()
            && !scope.heritage.is_classed()
            && id.is_some_and(|id| self.headed.contains(id));
        self.headed.extend(id.filter(|_| block.is_section()).cloned());
        let source = match (lead.is_tagged, is_mention) {
            (true, _) => Source::Tag,
            (false, true) => Source::Summary,
            (false, false) => scope.source,
        };
        self.keep(source, entry::of_block(block, self.text, scope.heritage));
    }

    fn inside(&mut self, block: &Block, outer: Scope) {
        let mut scope = outer;
        let mut is_graded = false;
        for child in &block.children {
            if self.most() > FINDINGS {
                return;
            }
            let is_prose = !child.is_heading() && !child.is_item();
            if is_prose && is_closing_question(child.text) && !child.lead().is_marked() {
                scope.expect = scope.expect.min(Expect::Marked);
                continue;
            }
            match child.kind {
                Kind::Section { .. } => {
                    let lesser = is_graded.then(|| lesser_severity(child.text)).flatten();
                    let topic = lesser.map_or_else(|| topic(child.text), Topic::Severity);
                    if child.lead().id.is_none() && child.is_heading() {
                        scope = outer;
                    }
                    self.section(child, topic, scope);
                    if let Topic::Severity(severity) = topic {
                        is_graded = true;
                        // The findings may be headings of the same level as their severity's.
                        if child.children.is_empty() && scope.expect > Expect::Tagged {
                            (scope.expect, scope.heritage.severity) = (Expect::Any, Some(severity));
                        }
                    }
                }
                Kind::Item { .. } => self.item(child, scope),
                Kind::Table if scope.expect > Expect::Tagged => self.table(child, scope),
                Kind::Paragraph
                    if scope.expect == Expect::Marked && scope.source == Source::Text =>
                {
                    let introduces = child.text.ends_with(':') && mentions_findings(child.text);
                    if introduces && !says_any(child.text, "no not") {
                        scope.expect = Expect::Listed;
                    }
                }
                _ => {}
            }
        }
    }

    fn section(&mut self, block: &Block, topic: Topic, scope: Scope) {
        if block.lead().is_tagged {
            return self.take(block, scope);
        }
        if scope.expect == Expect::Tagged && !judge::opens_review(block, topic) {
            return self.inside(block, scope);
        }
        if judge::is_passed_over(block, topic) {
            self.has_empty |= topic == Topic::Route(Route::Dismiss) && !block.children.is_empty();
            return;
        }
        let inner = within(block, topic, scope);
        if !topic.is_group() {
            return match judge::is_finding(block, topic, scope.expect, scope.heritage) {
                true => self.take(block, scope),
                false => self.inside(block, inner),
            };
        }
        if judge::is_one_finding(block) {
            return match topic == Topic::Findings && block.lead().id.is_some() {
                true => self.take(block, scope),
                false => self.keep(inner.source, entry::of_prose(block, self.text, inner.heritage)),
            };
        }
        if topic == Topic::Findings && judge::is_only_a_title(block) {
            return self.inside(block, Scope { expect: Expect::Listed, ..inner });
        }
        let before = self.found.len();
        self.inside(block, inner);
        if self.found.len() == before && inner.source == Source::Text {
            self.without_entries(block, inner);
        }
    }

    /// A section for findings in which none was picked: it is empty, or is prose.
    fn without_entries(&mut self, block: &Block, scope: Scope) {
        let Some(first) = block.children.first().filter(|first| !first.is_section()) else {
            return;
        };
        let severity = scope.heritage.severity;
        if says_none(first.text) && says_any(first.text, "but however except") {
            self.has_unread = true;
        } else if says_none(first.text) || is_zero(first.text) {
            self.has_empty |= severity.is_none_or(|severity| severity == Severity::Low);
        } else if first.kind == Kind::Table {
            self.has_unread |= !first.children.is_empty();
        } else if first.kind == Kind::Paragraph
            && severity.is_some()
            && block.is_heading()
            && !(is_tally(first.text) || says_any(first.text, "none all see"))
        {
            self.keep(scope.source, entry::of_prose(block, self.text, scope.heritage));
        } else {
            self.has_unread = true;
        }
    }

    fn item(&mut self, block: &Block, scope: Scope) {
        if block.lead().is_tagged && !block.lead().title.is_empty() {
            return self.take(block, scope);
        }
        if block.children.iter().any(Block::is_item) && !has_fields(block) {
            let topic = topic(block.text);
            let is_follow_ups = topic == Topic::ActionItems && says_any(block.text, "review");
            if topic == Topic::Route(Route::Dismiss) {
                return;
            } else if is_follow_ups || topic.is_group() && scope.expect > Expect::Tagged {
                return self.inside(block, within(block, topic, scope));
            }
        }
        if judge::is_listed_finding(block, scope.expect, scope.heritage) {
            self.take(block, scope);
        } else {
            self.inside(block, Scope { expect: scope.expect.min(Expect::Marked), ..scope });
        }
    }

    fn table(&mut self, table: &Block, scope: Scope) {
        let columns = row::columns(table);
        let has = |role| columns.iter().any(|name| name.role == role);
        let is_worded = has(Role::Title) || has(Role::Detail);
        if columns.iter().any(|name| name.is_written("Count") || name.is_written("Total"))
            && !has(Role::Title)
        {
            return;
        }
        let is_expected = match scope.expect {
            Expect::Any => is_worded || scope.heritage.is_classed(),
            Expect::Listed => has(Role::Title),
            _ => false,
        };
        if !(is_expected || is_worded && (has(Role::Severity) || mentions_findings(table.text))) {
            return;
        }
        let rows =
            table.children.iter().filter_map(|row| row::entry(row, &columns, scope.heritage));
        let entries: Vec<Entry> =
            rows.filter(|entry| !judge::is_count_row(&entry.finding)).take(FINDINGS + 1).collect();
        let is_rated = |entry: &Entry| entry.finding.severity != Severity::Unknown;
        if is_expected || entries.iter().any(is_rated) {
            entries.into_iter().for_each(|entry| self.keep(scope.source.max(Source::Table), entry));
        }
    }
}

/// The scope of what is under a heading or a label.
fn within(block: &Block, topic: Topic, outer: Scope) -> Scope {
    let mut inner = Scope { expect: Expect::Marked, ..outer };
    let retold =
        |source| Scope { source: outer.source.max(source), heritage: Heritage::default(), ..inner };
    match topic {
        Topic::Severity(severity) => inner.heritage.severity = Some(severity),
        Topic::Route(route) => inner.heritage.route = Some(route),
        Topic::Findings => {
            inner.heritage.severity = inner.heritage.severity.or(severity_emoji(block.text))
        }
        Topic::ActionItems if !judge::is_title(block) => {
            inner = retold(Source::ActionItems);
            inner.expect =
                if says_any(block.text, "checklist") { Expect::OpenBoxes } else { Expect::Boxes };
        }
        Topic::Aside if !judge::is_title(block) => inner = retold(Source::Summary),
        _ if judge::is_cleared(block) && !outer.heritage.is_classed() => {}
        _ if matches!(outer.expect, Expect::Any | Expect::Boxes) => inner.expect = outer.expect,
        _ if judge::promises_a_list(block, topic) => inner.expect = Expect::Listed,
        _ => {}
    }
    if topic.is_group() {
        inner.expect = Expect::Any;
        inner.heritage.is_resolved =
            says_resolved(block.text).unwrap_or(inner.heritage.is_resolved);
        if says_any(block.text, "applied")
            && !mentions_findings(block.text)
            && !matches!(topic, Topic::Route(_))
        {
            inner.source = Source::Summary;
        }
    }
    inner
}
