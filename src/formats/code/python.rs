//! Python: FastAPI, Flask, Django, Starlette, aiohttp, Litestar, SQLAlchemy, SQLModel and Alembic.

use super::route::{Prefixes, joined, method};
use super::scan::Scan;
use super::tokens::Code;
use super::tokens::Token::{Mark, Text, Word};
use super::words::is_in;
use super::{Kind, schema};

const ANY_METHOD: &str =
    "route api_route websocket add_url_rule add_api_route Route WebSocketRoute";

pub fn scan(scan: &mut Scan) {
    routes(scan);
    classes(scan);
}

fn routes(scan: &mut Scan) {
    let (code, mut prefixes) = (scan.code, Prefixes::default());
    let is_django = code.tokens.contains(&Word("urlpatterns"));
    let listed = |open| {
        let methods = code.named(open, "methods").map(|at| code.texts(at)).unwrap_or_default();
        methods.into_iter().filter_map(method).collect::<Vec<_>>()
    };
    for at in 0..code.tokens.len() {
        schema::embedded(scan, at);
        let [Word(name), Mark('('), ..] = code.from(at) else { continue };
        let (open, before) = (at + 1, code.before(at));
        let (receiver, is_decorator) = match before {
            [.., Mark('@'), Word(receiver), Mark('.')] => (*receiver, true),
            [.., Word(receiver), Mark('.')] => (*receiver, false),
            _ => ("", before.last() == Some(&Mark('@'))),
        };
        let first = code.argument(open, "path rule");
        let path = first.filter(|path| path.starts_with('/') || path.is_empty());
        let plain =
            name.strip_prefix("add_").or((is_decorator || receiver == "web").then_some(*name));
        match (*name, path) {
            _ if name.ends_with("Router") || name.ends_with("Blueprint") => {
                let prefix =
                    code.named(open, "prefix url_prefix").and_then(|at| code.texts(at).pop());
                if let (
                    [.., Word(router), Mark('=')] | [.., Word(router), Mark('='), _, Mark('.')],
                    Some(prefix),
                ) = (before, prefix)
                {
                    prefixes.name(router, prefix.to_owned());
                }
            }
            (_, Some(path)) if is_in(ANY_METHOD, name) && (is_decorator || *name != "route") => {
                scan.endpoints(&listed(open), &prefixes.path(at, receiver, path), at);
            }
            (_, Some(path)) if let Some(method) = plain.and_then(method) => {
                scan.endpoints(&[method], &prefixes.path(at, receiver, path), at);
            }
            ("add_resource", _) => {
                let path = code.inside(open).find_map(|at| code.texts(at).pop());
                path.iter().for_each(|path| scan.endpoints(&[], &joined("", path), at));
            }
            ("path" | "re_path" | "url", _) if is_django && receiver.is_empty() => {
                let Some(pattern) = first else { continue };
                let path = prefixes.path(at, "", pattern.trim_matches(['^', '$']));
                let is_mount = |at: usize| matches!(code.tokens[at], Word("include" | "urls"));
                match code.inside(open).any(is_mount) {
                    true => prefixes.nest(code.end(open), path),
                    false => scan.endpoints(&[], &path, at),
                }
            }
            ("register", _) if receiver.to_lowercase().ends_with("router") => {
                first.iter().for_each(|path| scan.endpoints(&[], &joined("", path), at));
            }
            ("create_table", _) if receiver == "op" => {
                first.iter().for_each(|it| scan.add(Kind::Table, it, None, at))
            }
            ("Table", _) if has_columns(code, open) => {
                first.iter().for_each(|it| scan.add(Kind::Table, it, None, at))
            }
            _ => {}
        }
    }
}

fn has_columns(code: &Code, open: usize) -> bool {
    code.inside(open).any(|at| code.tokens[at] == Word("Column"))
}

/// A class is taken to run up to the next, other than a model's `Meta`.
fn classes(scan: &mut Scan) {
    let code = scan.code;
    let class = |at: usize| match code.from(at) {
        [Word("class"), Word(name), ..]
            if !is_in("Meta Config", name) && !is_choices(code, at + 2) =>
        {
            Some((at, *name))
        }
        _ => None,
    };
    let classes: Vec<_> = (0..code.tokens.len()).filter_map(class).collect();
    let ends = classes.iter().skip(1).map(|(at, _)| *at).chain([code.tokens.len()]);
    for ((start, name), end) in classes.iter().copied().zip(ends) {
        let mut is_table = code.inside(start + 2).any(|at| {
            matches!(
                code.from(at),
                [Word("models" | "db" | "peewee"), Mark('.'), Word("Model"), ..]
                    | [Word("table"), Mark('='), Word("True"), ..]
                    | [Word("AbstractUser" | "AbstractBaseUser"), ..]
            )
        });
        let (mut table, mut is_abstract) = (None, false);
        for at in code.between(start, end) {
            match code.from(at) {
                [Word("__tablename__" | "db_table"), Mark('='), Text(name), ..] => {
                    table = Some(*name)
                }
                [Word("abstract" | "__abstract__" | "proxy"), Mark('='), Word("True"), ..] => {
                    is_abstract = true
                }
                [Mark('='), Word("mapped_column"), ..] => is_table = true,
                [Mark('='), Word("models"), Mark('.'), Word(field), Mark('('), ..] => {
                    is_table |= field.ends_with("Field") || *field == "ForeignKey";
                }
                _ => {}
            }
        }
        if (is_table || table.is_some()) && !is_abstract && !name.ends_with("Mixin") {
            scan.add(Kind::Table, name, table, start);
        } else {
            scan.declared_type(name, start);
        }
    }
}

/// A model declares these inside itself.
fn is_choices(code: &Code, bases: usize) -> bool {
    code.inside(bases).any(|at| matches!(code.tokens[at], Word("TextChoices" | "IntegerChoices")))
}
