//! What a push knows about a story and labels cannot hold. It is a comment in the issue's text,
//! which GitHub keeps and does not show.

use serde::{Deserialize, Serialize};

use crate::formats::names;
use crate::github::Marker;
use crate::journal::RunId;
use crate::paths::RelPath;
use crate::tracker::{Checkpoints, Epic, EpicKey, Story, StoryKey};

const START: &str = "<!-- gangline:story ";
const END: &str = " -->";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Stamp {
    pub key: StoryKey,
    pub number: String,
    /// One of several that share the repository.
    #[serde(default, skip_serializing_if = "is_default")]
    pub project: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub epic: Option<StampedEpic>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub file: Option<RelPath>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub depends_on: Vec<StoryKey>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub after_epics: Vec<EpicKey>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub checkpoints: Checkpoints,
    /// The run that opened the issue. Absent if a person did.
    #[serde(default, skip_serializing_if = "is_default")]
    pub push: Option<RunId>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub rolled_back: bool,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct StampedEpic {
    pub key: EpicKey,
    pub number: String,
    pub title: Option<String>,
}

fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}

impl Stamp {
    pub fn of(story: &Story, epic: Option<&Epic>, project: Option<&str>) -> Self {
        let stamped = |key: &EpicKey| StampedEpic {
            key: key.clone(),
            number: epic.map_or_else(|| names::normal(key.as_str()), |it| it.number.clone()),
            title: epic.and_then(|epic| epic.title.clone()),
        };
        Self {
            key: story.key.clone(),
            number: story.number.clone(),
            project: project.map(str::to_owned),
            epic: story.epic.as_ref().map(stamped),
            file: story.file.clone(),
            depends_on: story.depends_on.clone(),
            after_epics: story.after_epics.clone(),
            checkpoints: story.checkpoints.clone(),
            push: None,
            rolled_back: false,
        }
    }

    /// An issue's stamp, and its text without that. One that is quoted as code is none.
    pub fn split(body: &str) -> (Option<Self>, String) {
        let read = |line: &str| {
            serde_json::from_str(line.trim().strip_prefix(START)?.strip_suffix(END)?).ok()
        };
        let mut lines: Vec<&str> = body.lines().collect();
        let before_code = lines.iter().take_while(|line| !line.trim_start().starts_with("```"));
        let found = before_code.enumerate().find_map(|(at, line)| Some((at, read(line)?)));
        let stamp = found.map(|(at, stamp)| {
            lines.remove(at);
            stamp
        });
        (stamp, lines.join("\n").trim().to_owned())
    }

    /// The whole text of an issue.
    pub fn above(&self, text: &str) -> String {
        let mut json = serde_json::to_string(self).unwrap_or_default();
        // These occur only in strings. Escaped, they can neither end the comment nor name anyone.
        for sign in ['<', '>', '@', '#'] {
            json = json.replace(sign, &format!("\\u{:04x}", u32::from(sign)));
        }
        format!("{}\n\n{text}", Marker::new(format_args!("story {json}")).as_str())
    }
}
