//! Frameworks in which a file's place says what it is: Next.js, Nuxt, SvelteKit, Astro and Vue.

use super::Kind;
use super::route::method;
use super::scan::{NAMELESS, Scan};
use super::sources::stem;
use super::tokens::Code;
use super::tokens::Token::{Mark, Text, Word};
use super::words::{is_in, pascal_case};
use crate::paths::RelPath;

/// The address of what is below the last folder `root`. Groups such as `(shop)` are no part of it.
fn address(file: &RelPath, root: &str, name: &str) -> Option<String> {
    let folder = file.parent();
    let folders: Vec<&str> = folder.as_str().split('/').collect();
    let below = folders[folders.iter().rposition(|folder| *folder == root)? + 1..].iter();
    let shown = |part: &&str| {
        !part.starts_with(['(', '@']) && !is_in("index route page +page +server", part)
    };
    Some(format!("/{}", below.copied().chain([name]).filter(shown).collect::<Vec<_>>().join("/")))
}

pub fn routed_by_name(scan: &mut Scan) {
    let (file, name) = (scan.file, stem(scan.file));
    let is_api = |path: &String| path == "/api" || path.starts_with("/api/");
    let (nuxt_name, nuxt_method) =
        match name.rsplit_once('.').map(|(name, last)| (name, method(last))) {
            Some((name, Some(method))) => (name, method),
            _ => (name, ""),
        };
    let handles_events = || {
        scan.code.tokens.iter().any(|it| matches!(it, Word("defineEventHandler" | "eventHandler")))
    };
    let by_exports = match name {
        "route" => address(file, "app", name),
        "+server" => address(file, "routes", name),
        _ => None,
    };
    if let Some(path) = by_exports {
        exported_methods(scan, &path);
    } else if let Some(path) = address(file, "pages", name).filter(is_api) {
        if !exported_methods(scan, &path) {
            scan.endpoints(&[], &path, usize::MAX);
        }
    } else if let Some(path) = address(file, "server", nuxt_name).filter(|_| handles_events()) {
        scan.endpoints(&[nuxt_method], path.strip_prefix("/routes").unwrap_or(&path), usize::MAX);
    } else if let Some(path) = address(file, "app", name).filter(|_| name == "page") {
        let default = scan.code.tokens.windows(4).find_map(|tokens| match tokens {
            [Word("default"), Word("function"), Word(name), _]
            | [Word("default"), Word("async"), Word("function"), Word(name)] => Some(*name),
            _ => None,
        });
        page(scan, default.filter(|name| !name.eq_ignore_ascii_case("page")), &path);
    } else if let Some(path) = file_route(scan.code) {
        page(scan, None, &path);
    }
}

/// The address of a TanStack Router page. A segment such as `_layout` is no part of it.
fn file_route(code: &Code) -> Option<String> {
    let path = code.tokens.windows(3).find_map(|tokens| match tokens {
        [Word("createFileRoute" | "createLazyFileRoute"), Mark('('), Text(path)] => Some(*path),
        _ => None,
    })?;
    let is_layout = path.rsplit('/').next().is_some_and(|last| last.starts_with('_'));
    let shown: Vec<&str> =
        path.split('/').filter(|part| !part.is_empty() && !part.starts_with(['_', '('])).collect();
    (!is_layout && code.tokens.contains(&Word("component")))
        .then(|| format!("/{}", shown.join("/")))
}

/// Says whether there were any.
fn exported_methods(scan: &mut Scan, path: &str) -> bool {
    let (code, before) = (scan.code, scan.found.len());
    for at in code.between(0, code.tokens.len()) {
        let names: Vec<usize> = match code.from(at) {
            [Word("export"), Mark('{'), ..] => code.inside(at + 1).collect(),
            [Word("export"), Word("const"), Mark('{'), ..] => code.inside(at + 2).collect(),
            [Word("export"), Word("async"), ..] => vec![at + 3],
            [Word("export"), ..] => vec![at + 2],
            _ => continue,
        };
        for at in names {
            if let [Word(name), ..] = code.from(at)
                && method(name) == Some(*name)
            {
                scan.endpoints(&[name], path, at);
            }
        }
    }
    scan.found.len() > before
}

fn page(scan: &mut Scan, name: Option<&str>, path: &str) {
    let made = || format!("{}Page", if path == "/" { "Home".into() } else { pascal_case(path) });
    scan.add(Kind::Component, &name.map_or_else(made, str::to_owned), Some(path), usize::MAX);
}

pub fn single_file_component(scan: &mut Scan) {
    let (file, name) = (scan.file, stem(scan.file));
    let path =
        if name == "+page" { address(file, "routes", name) } else { address(file, "pages", name) };
    match path.filter(|_| !name.starts_with(char::is_uppercase)) {
        Some(path) => page(scan, None, &path),
        None => {
            let is_nameless = is_in(NAMELESS, name) || name.starts_with('+');
            let folder =
                if is_nameless { pascal_case(file.parent().name()) } else { String::new() };
            let own = if is_in(NAMELESS, name) { String::new() } else { pascal_case(name) };
            scan.add(Kind::Component, &(folder + &own), None, usize::MAX);
        }
    }
}
