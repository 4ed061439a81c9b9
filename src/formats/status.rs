//! The eight statuses, and the many ways in which people write them.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    #[default]
    Backlog,
    ReadyForDev,
    InProgress,
    Review,
    Done,
    Blocked,
    Dropped,
    Unknown,
}

/// A status, the words that merely spell it another way, and those that say something more or
/// are in another language. All are compared by their letters alone.
const WORDS: [(Status, &str, &str); 7] = [
    (
        Status::Backlog,
        "backlog todo notstarted pending planned",
        "draft new open planning future futurebacklog unstarted queued rascunho pendente borrador \
         pendiente brouillon àfaire entwurf offen черновик 待办 未开始 草稿 초안 대기",
    ),
    (
        Status::ReadyForDev,
        "readyfordev ready readyfordevelopment approved",
        "drafted readytostart readyforimplementation prontoparadesenvolvimento aprovado aprovada \
         listoparadesarrollo prêt bereit 待开发 就绪 승인됨",
    ),
    (
        Status::InProgress,
        "inprogress doing wip",
        "contexted started active indev indevelopment ongoing changesrequested emandamento \
         emprogresso enprogreso encurso encours inarbeit вработе 进行中 开发中 진행중 đanglàm",
    ),
    (
        Status::Review,
        "review inreview readyforreview codereview",
        "built needsreview underreview pendingreview awaitingreview readyfortesting readyforqa \
         readyfordone testing qa inqa emrevisão enrevisión enrevue наревью 评审中 待审核 검토중",
    ),
    (
        Status::Done,
        "done completed complete finished",
        "deployed released shipped merged closed resolved implemented delivered accepted verified \
         concluído concluída feito completado hecho terminé terminée fertig erledigt готово \
         выполнено 完成 已完成 完了 완료 hoànthành",
    ),
    (
        Status::Blocked,
        "blocked onhold",
        "paused waiting deferred postponed awaitingoperator bloqueado bloqueada bloqué blockiert \
         заблокировано 阻塞 보류",
    ),
    (
        Status::Dropped,
        "dropped cancelled canceled",
        "superseded wontdo wontfix willnotdo removed skipped obsolete abandoned deprecated \
         descoped duplicate split absorbed moved migrated replaced cancelado cancelada annulé \
         отменено 已取消 취소",
    ),
];

/// Openings that settle the status whatever follows them, as in `moved-to-epic-4`.
const OPENINGS: [(Status, &str); 2] = [
    (Status::Blocked, "blockedby blockedon waitingfor waitingon deferredto"),
    (
        Status::Dropped,
        "supersededby replacedby movedto migratedto mergedinto splitinto absorbedby absorbedinto \
         duplicateof",
    ),
];

impl Status {
    pub const KNOWN: [Self; 7] = [
        Self::Backlog,
        Self::ReadyForDev,
        Self::InProgress,
        Self::Review,
        Self::Done,
        Self::Blocked,
        Self::Dropped,
    ];

    /// Letter case, emphasis, emoji and a remark after the status make no difference.
    pub fn read(written: &str) -> Self {
        let letters = letters(&written[phrase(written)]);
        let is_in = |words: &str| words.split(' ').any(|word| word == letters);
        let opens = |words: &str| words.split(' ').any(|word| letters.starts_with(word));
        let exact = WORDS.iter().find(|(_, same, near)| is_in(same) || is_in(near));
        exact
            .map(|(status, ..)| *status)
            .or_else(|| OPENINGS.iter().find(|(_, words)| opens(words)).map(|(status, _)| *status))
            .unwrap_or(Self::Unknown)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Backlog => "backlog",
            Self::ReadyForDev => "ready-for-dev",
            Self::InProgress => "in-progress",
            Self::Review => "review",
            Self::Done => "done",
            Self::Blocked => "blocked",
            Self::Dropped => "dropped",
            Self::Unknown => "unknown",
        }
    }

    /// Whether there is work to do that nothing but a dependency holds up.
    pub fn is_pending(self) -> bool {
        matches!(self, Self::Backlog | Self::ReadyForDev | Self::InProgress | Self::Review)
    }

    pub fn is_closed(self) -> bool {
        matches!(self, Self::Done | Self::Dropped)
    }

    /// Settles a disagreement: finished work first, then whatever stops work, then progress.
    pub fn rank(self) -> u8 {
        match self {
            Self::Backlog => 0,
            Self::ReadyForDev => 1,
            Self::InProgress => 2,
            Self::Review => 3,
            Self::Blocked | Self::Dropped | Self::Unknown => 4,
            Self::Done => 5,
        }
    }

    /// Whether `written` is nothing but this status, as `completed` is and `deployed` is not.
    pub(super) fn is_spelled(self, written: &str) -> bool {
        let letters = letters(written);
        phrase(written).len() == written.len()
            && WORDS
                .iter()
                .any(|(status, same, _)| *status == self && same.split(' ').any(|w| w == letters))
    }
}

impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name())
    }
}

/// The part of `written` that names the status, without decoration before or a remark after.
pub(super) fn phrase(written: &str) -> Range<usize> {
    let start = written.find(char::is_alphanumeric).unwrap_or(written.len());
    let rest = &written[start..];
    let within = |c: char| {
        c.is_alphabetic()
            || matches!(c, ' ' | '\u{a0}' | '-' | '_' | '\'' | '’' | '\u{300}'..='\u{36f}')
    };
    let clause = &rest[..rest.find(|c| !within(c)).unwrap_or(rest.len())];
    let clause = clause.split(" -").next().unwrap_or_default();
    start..start + clause.trim_end_matches(|c: char| !c.is_alphabetic()).len()
}

pub(super) fn letters(text: &str) -> String {
    super::names::folded(text).chars().filter(|c| c.is_alphabetic()).collect()
}

#[cfg(test)]
mod tests {
    use super::Status::{self, *};

    #[test]
    fn statuses_are_read_however_they_are_written() {
        for (status, spellings) in [
            (Backlog, &["not-started", "To Do", "Draft", "future-backlog"][..]),
            (ReadyForDev, &["drafted", "Approved", "Ready for Dev (needs a key)"]),
            (InProgress, &["in_progress", "InProgress", "contexted", "🚧 WIP"]),
            (Review, &["Ready for Review", "in-review", "built"]),
            (
                Done,
                &[
                    "DONE ",
                    "ｄｏｎｅ",
                    "conclui\u{301}do",
                    "deployed",
                    "✅ **Completed** - ready to ship",
                    "done 2031-01-02",
                ],
            ),
            (Blocked, &["on hold", "Blocked by 1.2"]),
            (Dropped, &["won't do", "Superseded — see 4.1", "moved-to-epic-9"]),
            (
                Unknown,
                &["", "not done", "done-ish", "ready for lunch", "50% done", "old/done.yaml"],
            ),
        ] {
            for written in spellings {
                assert_eq!(Status::read(written), status, "{written}");
            }
        }
    }
}
