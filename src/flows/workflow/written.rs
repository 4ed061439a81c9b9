//! The keys of a workflow's file. The comments on them are what editors show.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use schemars::{JsonSchema, SchemaGenerator};
use serde::Deserialize;
use serde_json::{Map, Value};
use serde_saphyr::Spanned;

use super::model::Input;
use super::schema::{Choices, Key, OneOrMore, Rounds, StepList};
use crate::config::Span;
use crate::error::Error;

/// The key that makes each kind of step, and the others that such a step must have.
pub const KINDS: &[(&str, &[&str])] = &[
    ("agent", &["task"]),
    ("skill", &[]),
    ("run", &[]),
    ("gate", &[]),
    ("uses", &[]),
    ("for_each", &["steps"]),
    ("repeat", &["until", "max"]),
    ("steps", &[]),
];

pub fn kinds() -> String {
    KINDS.iter().map(|(kind, _)| *kind).collect::<Vec<_>>().join(", ")
}

/// What people write by habit from other tools, by the error that it gives.
const HABITS: &[(&str, &str)] = &[
    ("unknown key `prompt`", "say what the agent is to do under `task:`"),
    ("unknown key `name`", "a step is named by `id:`, and an input by its key"),
    ("unknown key `when`", "write a step's condition under `if:`"),
    ("unknown key `needs`", "steps run in the order that they are written"),
    ("unknown key `required`", "an input is required unless it has a `default:`"),
    ("unknown key `type`", "an input has the type of its `default:`, and is otherwise text"),
    ("unknown key `model`", "set `tier:` in the agent's file"),
    ("unknown key `tools`", "list them in the agent's file"),
    ("invalid u64", "write a plain whole number there; it cannot be a template"),
    (
        "expected mapping start",
        "write keys and values there, as in `who: {default: someone}` or `- run: make`",
    ),
];

/// For an error in reading a workflow's YAML.
pub fn with_advice(error: Error) -> Error {
    match HABITS.iter().find(|(message, _)| error.message == *message) {
        Some((_, advice)) => error.hint(*advice),
        None if error.hint.is_some() => error,
        None => error
            .hint("correct the YAML there; text that starts with `{{` or holds `: ` needs quotes"),
    }
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct WrittenWorkflow {
    /// Must be the file's name, without `.yaml`.
    #[schemars(with = "Option<String>")]
    pub(super) name: Text,
    /// What it does. `gangline workflows` shows the first line.
    #[serde(default)]
    pub(super) description: String,
    /// Whether only commands and other workflows use it. `gangline workflows` lists it with `--all`.
    #[serde(default)]
    pub(super) helper: bool,
    /// What it takes, by name: from `--input`, a caller's `with`, or an earlier link of a chain.
    #[serde(default)]
    pub(super) inputs: BTreeMap<String, Option<Input>>,
    /// Whether it works in a worktree, whose changes are verified and committed, and not in your
    /// checkout.
    #[serde(default)]
    pub(super) worktree: bool,
    /// The workflows that should come before it in a chain.
    #[serde(default)]
    pub(super) follows: Vec<String>,
    /// What it does, in order.
    #[schemars(with = "StepList")]
    pub(super) steps: Spanned<Vec<Spanned<Box<WrittenStep>>>>,
    /// Templates by name, shown at the end and given to a caller or to a chain's later links.
    #[serde(default)]
    #[schemars(with = "Map<String, Value>")]
    pub(super) outputs: BTreeMap<String, Spanned<Value>>,
}

pub type Text = Option<Spanned<String>>;
pub type Any = Option<Spanned<Value>>;
type Steps = Option<Spanned<Vec<Spanned<Box<WrittenStep>>>>>;
type Values = Option<BTreeMap<String, Spanned<Value>>>;

/// Each key is `name in [the kinds of step that take it]: Type => TypeForTheSchema`. Without `in`,
/// any step takes it; the last part is for types that keep their place in the file.
macro_rules! written_step {
    ($(
        $(#[doc = $doc:literal])+
        $field:ident $(as $key:literal)? $(in [$($kind:ident),+])?: $type:ty $(=> $shape:ty)?,
    )*) => {
        #[derive(Deserialize)]
        #[serde(deny_unknown_fields)]
        pub struct WrittenStep {
            $($(#[serde(rename = $key)])? pub $field: $type,)*
        }

        impl WrittenStep {
            /// A key that reading the step's kind did not take.
            pub fn stray_key(&self) -> Option<&'static str> {
                let keys = [$((stringify!($field), self.$field.is_some())),*];
                keys.into_iter().find_map(|(key, is_left)| is_left.then_some(key))
            }

            pub fn keys(generator: &mut SchemaGenerator) -> Vec<Key> {
                vec![$(Key {
                    name: [$($key,)? stringify!($field)][0],
                    description: concat!($($doc),+).trim(),
                    kinds: &[$($(stringify!($kind)),+)?],
                    shape: written_step!(@shape generator, $($shape,)? $type),
                }),*]
            }
        }
    };
    (@shape $generator:ident, $first:ty $(, $other:ty)?) => {
        $generator.subschema_for::<$first>()
    };
}

written_step! {
    /// Later steps read its result as `steps.ID`. Letters, digits, `_` and `-`.
    id: Option<String>,
    /// An expression, without `{{ }}`. If it is false, the step is skipped and its result is `none`.
    condition as "if": Any => Value,
    /// How long it may take.
    timeout: Option<Span>,
    /// An expression on `result`, without `{{ }}`. If it is false, the workflow halts.
    require: Any => Value,
    /// What to say when `require` is false, or a `repeat` runs out of rounds.
    failure: Text => String,

    /// Has the agent of this name do a `task`.
    agent: Option<String>,
    /// What to do.
    task in [agent, skill]: Text => String,
    /// Why it matters.
    why in [agent]: Text => String,
    /// A way of working to follow.
    procedure in [agent]: Text => String,
    /// What the playbooks have for this task.
    lessons in [agent]: Text => String,
    /// What earlier rounds found, word for word.
    findings in [agent]: Any => OneOrMore,
    /// The steps to take.
    actions in [agent]: Any => OneOrMore,
    /// Where to look.
    knowledge in [agent]: Any => OneOrMore,
    /// What success means.
    criteria in [agent]: Any => OneOrMore,
    /// Where the detail goes.
    write_to in [agent]: Text => String,
    /// What to report back.
    report in [agent]: Text => String,
    /// What the task is about, such as a diff.
    material in [agent]: Text => String,
    /// Steps of one item that give the same name continue one conversation.
    conversation in [agent]: Text => String,
    /// Whether, in its `conversation`, it goes on with the job before it and does not start a new one.
    same_job in [agent]: Option<bool>,
    /// Whether what the agent changed is undone. It needs a worktree.
    discard_changes in [agent]: Option<bool>,

    /// Runs the Agent Skill of this name, or the first of a list that is installed.
    skill: Any => OneOrMore,
    /// What the skill must hand back, by name: the description of a text, or a JSON Schema.
    returns in [skill]: Option<Map<String, Value>>,

    /// Runs a shell command. It is never a template: values reach it through `env`.
    run: Option<String>,
    /// Variables for the command. Their values are templates.
    env in [run]: Option<BTreeMap<String, Spanned<String>>> => Map<String, Value>,
    /// Whether it is repeated after a crash without asking.
    idempotent in [run]: Option<bool>,
    /// Whether the workflow goes on after an exit code other than 0.
    allow_failure in [run]: Option<bool>,
    /// Whether it runs in the sandbox. Absent means only in a worktree.
    sandbox in [run]: Option<bool>,

    /// Asks a person this question.
    gate: Text => String,
    /// What they need to see to answer.
    detail in [gate]: Text => String,
    /// A list, or a template that gives one. Absent means yes and no; `[]` takes an answer in words.
    choices in [gate]: Any => Choices,
    /// The choice that is taken with `--headless`, in a chain, or at the `timeout`.
    default in [gate]: Text => Value,
    /// The choice that an answer in words alone stands for.
    in_words in [gate]: Option<String>,

    /// Uses an action or another workflow.
    uses: Option<String> => super::schema::Uses,
    /// Its inputs. Their values are templates.
    with in [uses, skill]: Values => Map<String, Value>,

    /// Runs `steps` for each `item` of a list: an expression without `{{ }}`, or the list itself.
    for_each: Any => OneOrMore,
    /// Items at once. Absent means `--jobs` or 1, and it is never more than `--jobs`.
    jobs in [for_each]: Option<NonZeroUsize>,
    /// `true`, or an expression: each item then waits for the one before, and sees the results so
    /// far as `earlier`.
    in_turn in [for_each]: Any => Value,
    /// Whether its items are kept out of `status`.
    quiet in [for_each]: Option<bool>,
    /// The body of a `for_each`; or alone, a group of steps under one `if`.
    steps: Steps => StepList,

    /// Repeats these steps. They see `round` and `previous.ID`.
    repeat: Steps => StepList,
    /// An expression, without `{{ }}`, that ends the repeating when it is true after a round.
    until in [repeat]: Any => Value,
    /// The most rounds: a number, or a template that gives one.
    max in [repeat]: Any => Rounds,
}
