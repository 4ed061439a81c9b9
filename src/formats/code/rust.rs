//! Rust: axum, Actix Web, Rocket, Poem, warp, Tauri, Diesel, SeaORM, Leptos, Dioxus and Yew.

use super::route::{Prefixes, method};
use super::scan::Scan;
use super::tokens::Code;
use super::tokens::Token::{Mark, Text, Word};
use super::{Kind, schema};

pub fn scan(scan: &mut Scan) {
    let (code, mut prefixes, mut at) = (scan.code, Prefixes::default(), 0);
    while at < code.tokens.len() {
        schema::embedded(scan, at);
        match code.from(at) {
            [Mark('#'), Mark('['), Word("cfg"), Mark('('), Word("test"), Mark(')'), ..] => {
                let mut item = code.between(at + 1, code.tokens.len());
                let end = item.find(|at| matches!(code.tokens[*at], Mark('{' | ';')));
                at = end.map_or(code.tokens.len(), |end| code.end(end));
            }
            [Mark('#'), Mark('['), ..] => attribute(scan, at + 1),
            [
                Mark('.'),
                Word("route" | "route_with_tsr" | "at"),
                Mark('('),
                Text(path),
                Mark(',' | ')'),
                ..,
            ] if is_path(path) => {
                let mut methods = methods_in(code, at + 2);
                if code.end(at + 2) == at + 4 {
                    methods.extend(code.chain(at + 2).filter_map(|(name, _)| method(name)));
                }
                scan.endpoints(&methods, &prefixes.path(at, "", path), at + 1);
            }
            [Word("resource"), Mark('('), Text(path), ..] if is_path(path) => {
                let methods = code.chain(at + 1).flat_map(|(name, open)| match name {
                    "route" => methods_in(code, open),
                    name => Vec::from_iter(method(name)),
                });
                scan.endpoints(&methods.collect::<Vec<_>>(), &prefixes.path(at, "", path), at);
            }
            [Word(name @ ("scope" | "nest")), Mark('('), Text(path), ..] if is_path(path) => {
                let last = code.chain(at + 1).last().filter(|_| *name == "scope");
                let prefix = prefixes.path(at, "", path);
                prefixes.nest(code.end(last.map_or(at + 1, |(_, open)| open)), prefix);
            }
            [Word("path"), Mark('!'), Mark('('), Text(_), ..] => {
                let segments = code.inside(at + 2).filter_map(|at| match code.tokens[at] {
                    Text(text) => Some(format!("/{text}")),
                    Word(kind) => Some(format!("/{{{kind}}}")),
                    Mark(_) => None,
                });
                let filters = code.chain(at + 2).filter(|(name, _)| *name == "and");
                let methods: Vec<_> =
                    filters.flat_map(|(_, open)| methods_in(code, open)).collect();
                scan.endpoints(&methods, &segments.collect::<String>(), at);
            }
            [Word("table"), Mark('!'), Mark('{' | '('), ..] => {
                let name = code.inside(at + 2).find_map(|at| match code.from(at) {
                    [Word(name), Mark('(' | '{'), ..] => Some(*name),
                    _ => None,
                });
                name.iter().for_each(|name| scan.add(Kind::Table, name, None, at));
            }
            [Word("struct" | "trait"), Word(name), ..] => scan.declared_type(name, at),
            _ => {}
        }
        at += 1;
    }
}

fn is_path(text: &str) -> bool {
    text.is_empty() || text.starts_with('/')
}

/// In `get(list).post(create)` or `web::get().to(list)`.
fn methods_in(code: &Code, open: usize) -> Vec<&'static str> {
    let called = |at| match code.from(at) {
        [Word(name), Mark('('), ..] => {
            method(name.trim_end_matches("_service").trim_end_matches("_with"))
        }
        _ => None,
    };
    code.inside(open).filter_map(called).collect()
}

/// `open` is the attribute's `[`.
fn attribute(scan: &mut Scan, open: usize) {
    let code = scan.code;
    let Some(last) = code.inside(open).filter(|at| matches!(code.tokens[*at], Word(_))).last()
    else {
        return;
    };
    let (Word(name), arguments) = (code.tokens[last], last + 1) else { return };
    let function = || {
        let mut item = code.between(open, code.tokens.len()).take(16);
        item.find_map(|at| match code.from(at) {
            [Word("fn"), Word(name), ..] => Some(*name),
            _ => None,
        })
    };
    let is_tauri = code.tokens[open + 1] == Word("tauri") && name == "command";
    let (kind, found) = match name {
        "sea_orm" => {
            (Kind::Table, code.named(arguments, "table_name").and_then(|at| code.texts(at).pop()))
        }
        "component" | "function_component" => match code.from(arguments) {
            [Mark('('), Word(name), Mark(')'), ..] if name.starts_with(char::is_uppercase) => {
                (Kind::Component, Some(*name))
            }
            _ => (Kind::Component, function()),
        },
        _ if is_tauri || name == "server" => (Kind::Endpoint, function()),
        _ => {
            let given =
                || code.named(arguments, "method").and_then(|at| method(code.texts(at).pop()?));
            let method = if matches!(name, "route" | "oai") {
                Some(given().unwrap_or_default())
            } else {
                method(name)
            };
            if let Some((method, path)) =
                method.zip(code.argument(arguments, "path").filter(|it| is_path(it)))
            {
                scan.endpoints(&[method], if path.is_empty() { "/" } else { path }, open);
            }
            return;
        }
    };
    found.iter().for_each(|name| scan.add(kind, name, None, open));
}
