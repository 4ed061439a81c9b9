//! Go: net/http, gorilla/mux, chi, Gin, Echo, Fiber, GORM, Bun and ent.

use super::route::{Prefixes, method};
use super::scan::Scan;
use super::tokens::Code;
use super::tokens::Token::{Mark, Text, Word};
use super::{Kind, schema};

pub fn scan(scan: &mut Scan) {
    let (code, mut prefixes) = (scan.code, Prefixes::default());
    for at in 0..code.tokens.len() {
        schema::embedded(scan, at);
        match code.from(at) {
            [Mark('.'), Word(_), Mark('('), ..] => call(scan, &mut prefixes, at),
            [Word(name), Word("struct"), Mark('{'), ..] if is_model(code, at + 2) => {
                scan.add(Kind::Table, name, None, at);
            }
            [Word("type"), Word(name), Word("struct" | "interface"), ..]
                if !is_model(code, at + 3) =>
            {
                scan.declared_type(name, at);
            }
            [
                Word(model),
                Mark(')'),
                Word("TableName"),
                Mark('('),
                Mark(')'),
                _,
                Mark('{'),
                _,
                Text(table),
                ..,
            ] => {
                scan.add(Kind::Table, model, Some(table), at);
            }
            _ => {}
        }
    }
}

/// `at` is the dot before the method's name.
fn call<'a>(scan: &mut Scan<'a>, prefixes: &mut Prefixes<'a>, at: usize) {
    let (code, open) = (scan.code, at + 2);
    let (receiver, assigned) = match code.before(at) {
        [.., Word(to), Mark(':'), Mark('='), Word(receiver)]
        | [.., Word(to), Mark('='), Word(receiver)] => (*receiver, Some(*to)),
        [.., Word(receiver)] => (*receiver, None),
        _ => ("", None),
    };
    let method_at = |at| match code.from(at) {
        [Text(name), ..] => method(name),
        [Word(name), ..] => method(name.strip_prefix("Method")?),
        _ => None,
    };
    match code.from(at + 1) {
        [Word("Group" | "PathPrefix"), _, Text(path), ..] => {
            let prefix = prefixes.path(at, receiver, path);
            assigned.into_iter().for_each(|router| prefixes.name(router, prefix.clone()));
        }
        [Word("Route"), _, Text(path), Mark(','), ..] => {
            let prefix = prefixes.path(at, receiver, path);
            prefixes.nest(code.end(open), prefix);
        }
        [
            Word("Handle" | "HandleFunc" | "HandlerFunc" | "Handler" | "Method" | "MethodFunc"),
            ..,
        ] => {
            let mut texts = code.inside(open).filter_map(|at| match code.from(at) {
                [Text(text), Mark(','), ..] => Some(*text),
                _ => None,
            });
            let Some(pattern) = texts.find(|text| text.contains('/')) else { return };
            let (own, path) = pattern.split_once(' ').unwrap_or(("", pattern));
            let chained = code.chain(open).filter(|(name, _)| *name == "Methods");
            let listed =
                chained.flat_map(|(_, open)| code.inside(open)).chain([open + 1, open + 3]);
            let methods: Vec<_> = listed.filter_map(method_at).chain(method(own)).collect();
            scan.endpoints(&methods, &prefixes.path(at, receiver, path.trim()), at + 1);
        }
        [Word(name), _, Text(path), Mark(','), ..] => {
            let Some(method) = method(name) else { return };
            let is_client = receiver == "http" || receiver.to_lowercase().ends_with("client");
            // `Get("key", …)` is any store's, and `GET` only a router's.
            if (path.starts_with('/') || *name == method) && !is_client && assigned.is_none() {
                scan.endpoints(&[method], &prefixes.path(at, receiver, path), at + 1);
            }
        }
        _ => {}
    }
}

fn is_model(code: &Code, open: usize) -> bool {
    code.inside(open).any(|at| match code.from(at) {
        [Word("gorm"), Mark('.'), Word("Model"), ..]
        | [Word("bun"), Mark('.'), Word("BaseModel"), ..]
        | [Word("ent"), Mark('.'), Word("Schema"), ..] => true,
        [Text(tag), ..] => tag.contains("gorm:\""),
        _ => false,
    })
}
