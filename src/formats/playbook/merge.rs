//! Merges a playbook that its user edited with one into which the leader has learned.

use super::{Kind, Label, Playbook};
use crate::paths::RelPath;
use crate::text::one_line;

/// What the leader changes in an entry that stands.
const KEPT_UP: [Label; 4] = [Label::Stories, Label::File, Label::Check, Label::Stale];

/// Starts from `users`, and repeats what the leader did between `ancestor` and `learned`. Where
/// both changed a thing, the user's stands. `None` if `learned` holds more than the leader's work.
pub fn merge(
    path: &RelPath,
    ancestor: Option<&[u8]>,
    users: &[u8],
    learned: &[u8],
) -> Option<Vec<u8>> {
    let read = |bytes: &[u8]| Playbook::parse(path, bytes.to_vec()).ok();
    let old = ancestor.map_or_else(|| Playbook::new(path, None).ok(), read)?;
    let (mut merged, new) = (read(users)?, read(learned)?);
    if old.frame() != new.frame() {
        return None;
    }
    let mut splices = Vec::new();
    for before in &old.entries {
        let after = new.entry(&before.id)?;
        if one_line(&old.body(before, &KEPT_UP)) != one_line(&new.body(after, &KEPT_UP)) {
            return None;
        }
        let Some(own) = merged.entry(&before.id) else { continue };
        let is_new = |story: &&str| !before.stories().any(|known| known == *story);
        splices.extend(merged.credit(own, &after.stories().filter(is_new).collect::<Vec<_>>()));
        for label in [Label::File, Label::Check, Label::Stale] {
            if own.get(label) == before.get(label) {
                splices.extend(merged.set(own, label, after.get(label)));
            }
        }
    }
    merged.apply(splices).ok()?;
    for entry in new.entries.iter().filter(|entry| old.entry(&entry.id).is_none()) {
        if merged.entry(&entry.id).is_none() {
            merged.append(entry.kind, &entry.title, &(new.body(entry, &[]) + "\n")).ok()?;
        }
    }
    let keywords = new.list("keywords").into_iter().filter(|it| !old.list("keywords").contains(it));
    let keywords: Vec<_> = keywords.map(str::to_owned).collect();
    merged.stamp(new.field("last_updated")?.parse().ok()?, &keywords).ok()?;
    Some(merged.bytes)
}

impl Playbook {
    /// The words that are not front matter, an entry, or a heading that the leader may add.
    fn frame(&self) -> String {
        let mut from = self.front.as_ref().map_or(0, |(_, span)| span.end);
        let mut frame = String::new();
        for entry in &self.entries {
            frame += &self.text()[from..entry.span.start];
            from = entry.span.end;
        }
        frame += &self.text()[from..];
        let is_leaders = |line: &&str| {
            *line == "---"
                || Kind::ALL
                    .iter()
                    .any(|kind| line.trim_start_matches(['#', ' ']) == kind.section())
        };
        one_line(&frame.lines().filter(|line| !is_leaders(line)).collect::<Vec<_>>().join(" "))
    }
}
