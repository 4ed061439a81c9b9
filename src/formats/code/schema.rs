//! Tables in SQL and in Prisma's schema.

use std::collections::HashMap;

use super::scan::{Scan, Scanned};
use super::sources::Language;
use super::tokens::Code;
use super::tokens::Token::{self, Mark, Text, Word};
use super::words::is_in;
use super::{Feature, Kind};

pub enum Change {
    Created { name: String, line: usize },
    Dropped(String),
    Renamed { from: String, to: String },
}

/// goose, dbmate and sql-migrate keep a migration's way back in the same file.
pub fn without_undoing(text: &str) -> &str {
    let marks = ["-- +goose Down", "-- migrate:down", "-- +migrate Down"];
    &text[..marks.iter().filter_map(|mark| text.find(mark)).min().unwrap_or(text.len())]
}

pub fn sql(code: &Code) -> Vec<Change> {
    let mut changes = Vec::new();
    for at in 0..code.tokens.len() {
        let Some(rest) = after(code.from(at), "create drop alter") else { continue };
        let rest = after(rest, "unlogged virtual").unwrap_or(rest);
        let Some(mut rest) = after(rest, "table") else { continue };
        for word in ["if", "not", "exists", "only"] {
            rest = after(rest, word).unwrap_or(rest);
        }
        let Some((name, rest)) = table_name(rest) else { continue };
        let is = |verb| after(code.from(at), verb).is_some();
        if is("create") && (matches!(rest, [Mark('('), ..]) || after(rest, "as using").is_some()) {
            changes.push(Change::Created { name, line: code.line(at) });
        } else if is("drop") {
            changes.push(Change::Dropped(name));
        } else if let Some((to, _)) =
            after(rest, "rename").and_then(|it| table_name(after(it, "to")?))
        {
            changes.push(Change::Renamed { from: name, to });
        }
    }
    changes
}

/// What follows the first token, if that is one of these keywords.
fn after<'t, 'a>(tokens: &'t [Token<'a>], keywords: &str) -> Option<&'t [Token<'a>]> {
    let [Word(word), rest @ ..] = tokens else { return None };
    keywords.split(' ').any(|keyword| keyword.eq_ignore_ascii_case(word)).then_some(rest)
}

/// Without its schema or its quotes. One that a program fills in is no name.
fn table_name<'t, 'a>(mut tokens: &'t [Token<'a>]) -> Option<(String, &'t [Token<'a>])> {
    loop {
        let (name, rest) = match tokens {
            [Word(name) | Text(name), rest @ ..]
            | [Mark('['), Word(name), Mark(']'), rest @ ..] => (name, rest),
            _ => return None,
        };
        let [Mark('.'), inner @ ..] = rest else {
            let is_plain =
                !name.is_empty() && name.chars().all(|c| c.is_alphanumeric() || "_- ".contains(c));
            return is_plain.then(|| ((*name).to_owned(), rest));
        };
        tokens = inner;
    }
}

/// The tables that are left after all migrations, which `files` has in order.
pub fn migrated(files: &[Scanned]) -> Vec<Feature> {
    let mut tables = HashMap::new();
    for Scanned { file, changes, .. } in files {
        for change in changes {
            match change {
                Change::Created { name, line } => {
                    let (name, file, line) = (name.clone(), file.clone(), *line);
                    let (kind, aliases, also_in) = (Kind::Table, Vec::new(), Vec::new());
                    let table = tables.entry(name.to_lowercase());
                    table
                        .and_modify(|table: &mut Feature| table.also_in.push(file.clone()))
                        .or_insert(Feature { kind, name, file, line, aliases, also_in });
                }
                Change::Dropped(name) => drop(tables.remove(&name.to_lowercase())),
                Change::Renamed { from, to } => {
                    let table = tables.remove(&from.to_lowercase());
                    tables.extend(
                        table.map(|it| (to.to_lowercase(), Feature { name: to.clone(), ..it })),
                    );
                }
            }
        }
    }
    let mut tables: Vec<Feature> = tables.into_values().collect();
    tables.sort_by(|a, b| (&a.file, a.line, &a.name).cmp(&(&b.file, b.line, &b.name)));
    tables
}

/// The tables that the string at this token creates.
pub fn embedded(scan: &mut Scan, at: usize) {
    const COPIES_AT_ONCE: usize = 64;
    let [Text(text), ..] = scan.code.from(at) else { return };
    if ["CREATE ", "create table", "RENAME TO", "rename to"].iter().any(|it| text.contains(*it)) {
        for change in sql(&Code::read(text, Language::Sql)) {
            match change {
                Change::Created { name, .. } => scan.add(Kind::Table, &name, None, at),
                // SQLite alters `users` by filling a `users_new`, which then takes its place.
                Change::Renamed { from, to } if from.contains(to.as_str()) => {
                    for table in scan.found.iter_mut().rev().take(COPIES_AT_ONCE) {
                        if table.kind == Kind::Table && table.name == from {
                            table.name.clone_from(&to);
                        }
                    }
                }
                _ => {}
            }
        }
    }
}

pub fn prisma(scan: &mut Scan) {
    let code = scan.code;
    for at in code.between(0, code.tokens.len()) {
        let [Word(keyword), Word(model), Mark('{'), ..] = code.from(at) else { continue };
        let mapped = code.inside(at + 2).find_map(|at| match code.from(at) {
            [Mark('@'), Mark('@'), Word("map"), Mark('('), ..] => code.argument(at + 3, "name"),
            _ => None,
        });
        if is_in("model view", keyword) {
            scan.add(Kind::Table, model, mapped, at);
        }
    }
}
