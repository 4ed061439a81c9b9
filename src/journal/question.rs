//! What a gate asks, and how it is answered.

use serde::{Deserialize, Serialize};

use crate::formats::findings::Finding;

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Question {
    pub question: String,
    /// Empty for a question that is answered in words.
    pub choices: Vec<String>,
    pub default: Option<String>,
    /// The choice that words alone stand for, and that needs some.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub in_words: Option<String>,
    /// What to read before deciding, such as a plan or a diff.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub detail: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub exhibit: Option<Box<Exhibit>>,
}

/// The finding that a gate is about.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Exhibit {
    pub finding: Finding,
    pub code: Vec<CodeExcerpt>,
    /// The files that a fix is expected to change.
    pub files: Vec<String>,
    /// What else bears on the decision, such as an earlier one.
    pub remarks: Vec<String>,
    /// The choice that the agent recommends. It is never taken as a default.
    pub recommended: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct CodeExcerpt {
    pub file: String,
    pub first_line: u32,
    /// The line that was cited.
    pub line: u32,
    pub text: String,
}

impl Question {
    /// Whether words alone are an answer.
    pub fn takes_words(&self) -> bool {
        self.choices.is_empty() || self.in_words.is_some()
    }

    /// With no default, so that only a person can answer it.
    pub fn new(question: impl Into<String>, choices: &[&str]) -> Self {
        let choices = choices.iter().map(|choice| (*choice).to_owned()).collect();
        Self { question: question.into(), choices, ..Self::default() }
    }

    pub fn with_detail(self, detail: impl Into<String>) -> Self {
        Self { detail: Some(detail.into()), ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Answer {
    pub choice: Option<String>,
    pub by: Decider,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Decider {
    Person,
    Default,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Choice {
    pub choice: String,
    /// What the person said with it.
    pub note: String,
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Utterance {
    pub from: Speaker,
    pub text: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Speaker {
    Person,
    Agent,
}
