//! TypeScript and JavaScript: routers, ORMs and React components.

use std::collections::HashSet;

use super::route::{Prefixes, method};
use super::scan::Scan;
use super::sources::stem;
use super::tokens::Code;
use super::tokens::Token::{Mark, Text, Word};
use super::words::{self, is_in, is_pascal_case};
use super::{Kind, annotated, web_files};

const SERVERS: &str =
    "express fastify hono elysia restify koa-router @koa/router polka itty-router";
const SERVER_NAMES: &str = "app router routes route server fastify";
const CLIENT_NAMES: &str =
    "axios http https client request fetch ky got superagent agent cy rest mock";
const TABLE_MAKERS: &str = "pgTable mysqlTable sqliteTable createTable createTableIfNotExists";
const WRAPPERS: &str = "async function memo forwardRef observer styled React component$";

pub fn scan(scan: &mut Scan) {
    annotated::scan(scan);
    calls(scan);
    tables(scan);
    web_files::routed_by_name(scan);
    if !scan.found.iter().any(|found| found.kind == Kind::Component) {
        components(scan);
    }
}

/// `app.get("/path", handler)` and its kin, which Javalin and Vert.x have too.
pub fn calls(scan: &mut Scan) {
    let (code, mut prefixes) = (scan.code, Prefixes::default());
    let imports_server =
        code.tokens.iter().any(|it| matches!(it, Text(name) if is_in(SERVERS, name)));
    for at in 0..code.tokens.len() {
        match code.from(at) {
            [
                Mark('.'),
                Word("use" | "route"),
                Mark('('),
                Text(path),
                Mark(','),
                Word(router),
                Mark(')'),
                ..,
            ] => {
                prefixes.name(router, (*path).to_owned());
            }
            [Word(router), Mark('='), Word("new"), Word(_), Mark('('), ..] => {
                let base = code.chain(at + 4).find(|(name, _)| *name == "basePath");
                let prefix = code.named(at + 5, "prefix").or(base.map(|(_, open)| open + 1));
                if let Some(path) = prefix.and_then(|at| code.texts(at).pop()) {
                    prefixes.name(router, path.to_owned());
                }
            }
            _ => {}
        }
    }
    for at in 0..code.tokens.len() {
        let receiver = match code.before(at) {
            [.., Word(receiver)] => receiver,
            _ => "",
        };
        match code.from(at) {
            [Mark('.'), Word("route"), Mark('('), Text(path), Mark(')'), ..]
                if path.starts_with('/') =>
            {
                for (name, open) in code.chain(at + 2) {
                    if let Some(method) = method(name).filter(|it| !it.is_empty()) {
                        scan.endpoints(&[method], &prefixes.path(at, receiver, path), open);
                    }
                }
            }
            [Mark('.'), Word("route"), Mark('('), Mark('{' | '['), ..] => {
                for open in code.inside(at + 3).chain([at + 3]) {
                    let text = |names| {
                        code.named(open, names).map(|at| code.texts(at)).unwrap_or_default()
                    };
                    let methods: Vec<_> = text("method").into_iter().filter_map(method).collect();
                    text("url path").iter().for_each(|path| scan.endpoints(&methods, path, open));
                }
            }
            [Mark('.'), Word(name), Mark('('), Text(path), Mark(','), ..]
                if path.starts_with('/') =>
            {
                let last = words::split(receiver).pop().unwrap_or_default();
                let serves =
                    is_in(SERVER_NAMES, &last) || imports_server || has_handler(code, at + 2);
                if let Some(method) = method(name).filter(|_| serves && !is_in(CLIENT_NAMES, &last))
                {
                    scan.endpoints(&[method], &prefixes.path(at, receiver, path), at + 1);
                }
            }
            // tRPC
            [Word(name), Mark(':'), Word(procedure), Mark('.'), ..]
                if procedure.ends_with("Procedure") || *procedure == "procedure" =>
            {
                let router = stem(scan.file).split('.').next().unwrap_or_default();
                scan.add(Kind::Endpoint, &format!("{router}.{name}"), Some(name), at);
            }
            _ => {}
        }
    }
}

fn has_handler(code: &Code, open: usize) -> bool {
    let is_function =
        |at| matches!(code.from(at), [Word("function"), ..] | [Mark('=' | '-'), Mark('>'), ..]);
    code.inside(open).any(is_function)
}

fn tables(scan: &mut Scan) {
    let code = scan.code;
    let uses = |library: &str| {
        code.tokens.iter().any(|it| matches!(it, Text(name) | Word(name) if *name == library))
    };
    let (mongoose, sequelize) = (uses("mongoose"), uses("sequelize"));
    for at in 0..code.tokens.len() {
        match code.from(at) {
            [Word(maker), Mark('('), Text(name), ..] if is_in(TABLE_MAKERS, maker) => {
                scan.add(Kind::Table, name, None, at);
            }
            [Word("model"), Mark('('), Text(name), Mark(','), ..]
            | [Word("model"), Mark('<'), _, Mark('>'), Mark('('), Text(name), Mark(','), ..]
            | [
                Word("model"),
                Mark('<'),
                _,
                Mark(','),
                _,
                Mark('>'),
                Mark('('),
                Text(name),
                Mark(','),
                ..,
            ] if mongoose => {
                scan.add(Kind::Table, name, None, at);
            }
            [Mark('.'), Word("define"), Mark('('), Text(name), ..]
            | [Word("class"), Word(name), Word("extends"), Word("Model"), ..]
                if sequelize =>
            {
                scan.add(Kind::Table, name, None, at);
            }
            _ => {}
        }
    }
}

/// The component that the file is named after stands for its parts. Otherwise each export is one.
fn components(scan: &mut Scan) {
    let code = scan.code;
    let is_tag = |pair: &[_]| matches!(pair, [Mark('<'), Mark('/')] | [Mark('/'), Mark('>')]);
    if scan.file.name().ends_with(".ts")
        || !(scan.file.name().ends_with('x') || code.tokens.windows(2).any(is_tag))
    {
        return;
    }
    let (mut declared, mut exported) = (Vec::new(), HashSet::new());
    for at in code.between(0, code.tokens.len()) {
        let line = || code.between(at, code.tokens.len()).take(24);
        match code.from(at) {
            [Word("function"), Word(name), ..] => declared.push((*name, at)),
            [Word("class"), Word(name), Word("extends"), ..]
                if line()
                    .take(6)
                    .any(|at| matches!(code.tokens[at], Word("Component" | "PureComponent"))) =>
            {
                declared.push((*name, at));
            }
            [Word("const" | "let"), Word(name), ..] => {
                let value =
                    line().find(|at| code.tokens[*at] == Mark('=')).map(|at| code.from(at + 1));
                let is_function = match value.unwrap_or_default() {
                    [Word("React"), Mark('.'), Word("createContext"), ..] => false,
                    [Mark('(' | '<'), ..] | [Word(_), Mark('='), Mark('>'), ..] => true,
                    [Word(word), ..] => is_in(WRAPPERS, word),
                    _ => false,
                };
                declared.extend(is_function.then_some((*name, at)));
            }
            [Word("export"), Mark('{'), ..] => {
                exported.extend(code.inside(at + 1).map(|at| code.tokens[at]))
            }
            [Word("export"), Word("default"), ..] | [Word("exports"), Mark('='), ..] => {
                let same_line = (at..code.tokens.len())
                    .take(24)
                    .take_while(|it| code.line(*it) == code.line(at));
                exported.extend(same_line.map(|at| code.tokens[at]));
            }
            [Word("export"), rest @ ..] => exported.extend(rest.iter().take(3)),
            _ => {}
        }
    }
    // `FAQ` in `FAQ.tsx` is no constant.
    let is_acronym = |name: &str| {
        name.starts_with(char::is_uppercase) && name.eq_ignore_ascii_case(stem(scan.file))
    };
    declared.retain(|(name, _)| {
        (is_pascal_case(name) || is_acronym(name)) && exported.contains(&Word(name))
    });
    if declared.is_empty() && code.tokens.windows(2).any(is_tag) && exports_unnamed(code) {
        return web_files::single_file_component(scan);
    }
    let own = [stem(scan.file), scan.file.parent().name()].map(words::key);
    let named = declared.iter().find(|(name, _)| own.contains(&words::key(name))).copied();
    for (name, at) in named.map_or(declared, |named| vec![named]) {
        scan.add(Kind::Component, name, None, at);
    }
}

/// Whether the default export is a function that only its file names.
fn exports_unnamed(code: &Code) -> bool {
    code.between(0, code.tokens.len()).any(|at| {
        let [Word("export"), Word("default"), rest @ ..] = code.from(at) else { return false };
        matches!(
            rest,
            [Mark('('), ..]
                | [Word("function" | "memo" | "forwardRef" | "observer"), Mark('('), ..]
                | [Word("React"), Mark('.'), Word("memo" | "forwardRef"), ..]
        )
    })
}
