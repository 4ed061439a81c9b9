//! What a heading means, in the languages that BMAD projects are written in.

use crate::formats::names::{folded, has_digit, is_in, is_numbered};

const STORY: &str =
    "story história historia histoire récit storia история 故事 用户故事 ストーリー 스토리 chuyện";
const EPIC: &str = "epic épico épica épique épopée эпик 史诗 エピック 에픽";
const OTHER_WORK: &str = "spike bug task spec tech-spec feature chore ticket";
const TASKS: &str = "tasks subtasks tarefas tareas tâches aufgaben attività задачи 任务 任務 タスク 작업 태스크 nhiệm";
const CRITERIA: &str = "acceptance ac acs aceitação aceite aceptación acceptation accettazione \
    akzeptanzkriterien abnahmekriterien приемки приёмки 验收 驗收 受け入れ 受入 수용 인수 수락 chấp";

const DONE: [&str; 7] = [
    "definition of done",
    "definition-of-done",
    "definição de pronto",
    "definición de hecho",
    "définition de terminé",
    "完成定义",
    "완료 정의",
];

/// Scripts that are written without spaces are searched rather than split.
pub(super) fn mentions(heading: &str, words: &str) -> bool {
    let heading = folded(heading);
    let unspaced = |word: &&str| word.starts_with(|c| c > '\u{2e80}');
    heading.split(|c: char| !c.is_alphanumeric()).any(|word| is_in(words, word))
        || words.split(' ').filter(unspaced).any(|word| heading.contains(word))
}

pub(super) fn is_tasks(heading: &str) -> bool {
    mentions(heading, TASKS)
}

pub(super) fn is_definition_of_done(heading: &str) -> bool {
    let folded = folded(heading);
    DONE.iter().any(|phrase| folded.contains(phrase)) || mentions(heading, "dod")
}

/// A definition of done under another name.
pub(super) fn is_checklist(heading: &str) -> bool {
    mentions(heading, "checklist gates")
}

/// Whether a task is one that a review has added.
pub(super) fn is_finding(task: &str) -> bool {
    task.starts_with("[Review]") || task.starts_with("[AI-Review]")
}

pub fn is_criteria(heading: &str) -> bool {
    let numbered = heading.trim_start_matches('*').strip_prefix("AC").is_some_and(is_numbered);
    numbered || mentions(heading, CRITERIA)
}

/// A heading such as `Story 1.2: Sign in`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label<'a> {
    pub is_epic: bool,
    pub number: &'a str,
    pub title: &'a str,
    /// Whether a colon or a dash sets the title off, which `Epic 2 dependencies` lacks.
    pub set_off: bool,
}

/// Reads the heading of an epic or a story.
pub fn label(heading: &str) -> Option<Label<'_>> {
    let heading = heading.trim_start_matches(|c: char| !c.is_alphanumeric());
    let heading = ["User ", "user ", "Câu "]
        .iter()
        .find_map(|word| heading.strip_prefix(word))
        .unwrap_or(heading);
    let (word, rest) = heading.split_at(heading.find(|c: char| !c.is_alphabetic())?);
    let is_epic = is_in(EPIC, &folded(word));
    if !is_epic && !is_in(STORY, &folded(word)) {
        return None;
    }
    let (number, title, set_off) = numbered(rest.trim_start().trim_start_matches(['-', '#']))?;
    Some(Label { is_epic, number, title, set_off })
}

/// Splits `1.2 (old): Title` into its number and title, and says whether a mark sets them apart.
fn numbered(text: &str) -> Option<(&str, &str, bool)> {
    let in_number = |c: char| c.is_ascii_alphanumeric() || matches!(c, '.' | '-');
    let number =
        text[..text.find(|c| !in_number(c)).unwrap_or(text.len())].trim_end_matches(['.', '-']);
    let rest = text[number.len()..].trim_start_matches('*').trim_start();
    let remark = rest.strip_prefix('(').and_then(|inside| inside.split_once(')'));
    let rest =
        remark.map(|(_, after)| after).filter(|after| after.starts_with(':')).unwrap_or(rest);
    let title = rest.strip_prefix([':', '：', '—', '–', '-', '.']);
    let set_off = title.is_some() || rest.is_empty();
    let title = title.unwrap_or(rest).trim();
    let title =
        if title.matches("**").count() == 1 { title.trim_matches(['*', ' ']) } else { title };
    has_digit(number).then_some((number, title, set_off))
}

/// A story's title without the kind and number before it.
pub fn title(heading: &str) -> &str {
    const MOST_WORDS_BEFORE: usize = 3;
    let is_kind = |word: &str| {
        let word = word.to_lowercase();
        is_in(STORY, &word) || is_in(OTHER_WORK, &word)
    };
    let heading = match heading.split_once([':', '：']) {
        Some((kind, rest)) if is_kind(kind) => rest.trim(),
        _ => heading,
    };
    let (mut rest, mut after_kind) = (heading, false);
    for position in 0..=MOST_WORDS_BEFORE {
        if let Some((number, title, set_off)) = numbered(rest).filter(|found| !found.1.is_empty()) {
            let compound = number.split(['.', '-']).skip(1).any(is_numbered);
            let bare = position == 0 && is_numbered(number);
            if after_kind || (compound && (bare || (set_off && position <= 1))) {
                return title;
            }
        }
        let Some((word, after)) = rest.split_once(char::is_whitespace) else { break };
        (rest, after_kind) = (after.trim_start(), is_kind(word));
    }
    heading
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_title_loses_its_kind_and_number_and_nothing_else() {
        for heading in [
            "Story 1.2: Pay: by card",
            "STORY 3.2b (old): Pay: by card",
            "História 1.2：Pay: by card",
            "Story: SHOP-7 — Pay: by card",
            "Tech Debt Story TD-4-1: Pay: by card",
            "Spike: Pay: by card",
            "4.3 Pay: by card",
            "Pay: by card",
        ] {
            assert_eq!(title(heading), "Pay: by card", "{heading}");
        }
        for whole in ["Move to React 19: hooks", "7-Day chart", "Support OAuth2: device flow"] {
            assert_eq!(title(whole), whole);
        }
    }
}
