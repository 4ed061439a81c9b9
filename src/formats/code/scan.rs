//! One file's features, and those of a whole project.

use std::collections::{HashMap, HashSet};

use super::feature::is_sensitive;
use super::schema::{self, Change};
use super::sources::{Language, stem};
use super::tokens::Code;
use super::words::{self, is_in};
use super::{Feature, Kind, annotated, go, javascript, python, rust, web_files};
use crate::formats::names::natural_order;
use crate::paths::RelPath;

const SERVICE_ENDINGS: &str = "Service Repository Gateway UseCase";
const SERVICES: &str = "service services";
const UTILITIES: &str = "util utils utility utilities helper helpers hooks composables";
const CONFIG: &str = "config configs configuration settings";
/// Files and folders that describe data or change it once, whatever the data is about.
const PASSIVE: &str = "dto dtos type types typings interface interfaces schema schemas constant \
    constants enum enums model models entity entities error errors exception exceptions migrations \
    versions seeds seeders locales i18n";
/// What `NAME.config.js` sets up for the developer, not for the program.
const TOOLS: &str = "astro babel commitlint cypress drizzle eslint jest karma metro next nuxt \
    playwright postcss prettier prisma remix rollup stylelint svelte tailwind tsup vite vitest vue webpack";
/// Names that say nothing, so that the folder's has to.
pub(super) const NAMELESS: &str = "index mod main lib __init__";

pub struct Scanned {
    pub file: RelPath,
    pub(super) features: Vec<Feature>,
    /// What a migration does to the tables of earlier ones.
    pub(super) changes: Vec<Change>,
}

/// What a language's scanner reads, and where it puts what it finds.
pub(super) struct Scan<'a> {
    pub code: &'a Code<'a>,
    pub file: &'a RelPath,
    pub found: Vec<Feature>,
}

impl Scan<'_> {
    /// `at` is a token.
    pub fn add(&mut self, kind: Kind, name: &str, alias: Option<&str>, at: usize) {
        const LONGEST_NAME: usize = 200;
        if name.len() > LONGEST_NAME || name.is_empty() || name.contains(char::is_control) {
            return;
        }
        self.found.push(Feature {
            kind,
            name: name.to_owned(),
            file: self.file.clone(),
            line: self.code.line(at),
            aliases: alias.into_iter().map(str::to_owned).collect(),
            also_in: Vec::new(),
        });
    }

    /// One for each of `methods`, or else one that takes any.
    pub fn endpoints(&mut self, methods: &[&str], path: &str, at: usize) {
        for method in if methods.is_empty() { &[""] } else { methods } {
            self.add(Kind::Endpoint, format!("{method} {path}").trim(), None, at);
        }
    }

    /// A type is a service if its name says so.
    pub fn declared_type(&mut self, name: &str, at: usize) {
        let name = name.strip_suffix("Impl").unwrap_or(name);
        let owner = SERVICE_ENDINGS.split(' ').find_map(|ending| name.strip_suffix(ending));
        match owner {
            Some("") => {
                let whole = words::pascal_case(self.file.parent().name()) + name;
                self.add(Kind::Service, &whole, None, at);
            }
            Some(owner) if !is_in("Base Abstract Mock Fake", owner) => {
                self.add(Kind::Service, name, None, at)
            }
            _ => {}
        }
    }

    /// What a file that defines none of the other kinds is, to go by its name and its folder.
    fn by_name(&mut self) {
        let (stem, folder) = (stem(self.file), self.file.parent());
        let name = if is_in(NAMELESS, stem) && !folder.is_root() { folder.name() } else { stem };
        let last = words::split(name).pop().unwrap_or_default();
        let is = |list| is_in(list, &last) || is_in(list, &folder.name().to_lowercase());
        let is_library =
            folder.name() == "lib" && Language::of(self.file) == Some(Language::JavaScript);
        let kind = match () {
            () if stem
                .split_once('.')
                .is_some_and(|(tool, rest)| is_in(TOOLS, tool) && rest.starts_with("conf")) =>
            {
                return;
            }
            () if is_in(NAMELESS, stem) && !self.code.defines_anything() => return,
            () if is(CONFIG) => Kind::Config,
            () if is(SERVICES) => Kind::Service,
            () if is(UTILITIES) || is_library => Kind::Utility,
            () if is_sensitive(name)
                && self.code.defines_anything()
                && last != "module"
                && !is(PASSIVE) =>
            {
                Kind::Service
            }
            () => return,
        };
        self.add(kind, name, None, usize::MAX);
    }
}

pub fn scan(file: RelPath, text: &str) -> Scanned {
    let language = Language::of(&file);
    let text = if language == Some(Language::Sql) { schema::without_undoing(text) } else { text };
    let code = Code::read(text, language.unwrap_or(Language::Sql));
    let (mut scan, mut changes) =
        (Scan { code: &code, file: &file, found: Vec::new() }, Vec::new());
    match language {
        Some(Language::JavaScript) => javascript::scan(&mut scan),
        Some(Language::SingleFile) => web_files::single_file_component(&mut scan),
        Some(Language::Python) => python::scan(&mut scan),
        Some(Language::Rust) => rust::scan(&mut scan),
        Some(Language::Go) => go::scan(&mut scan),
        Some(Language::Java) => {
            annotated::scan(&mut scan);
            javascript::calls(&mut scan);
        }
        Some(Language::Sql) => changes = schema::sql(&code),
        Some(Language::Prisma) => schema::prisma(&mut scan),
        None => {}
    }
    if !matches!(language, Some(Language::Sql | Language::Prisma))
        && scan.found.is_empty()
        && !code.tokens.is_empty()
    {
        scan.by_name();
    }
    let (mut features, mut seen) = (scan.found, HashSet::new());
    features.retain(|it| it.kind == Kind::Table || seen.insert((it.kind, it.name.clone())));
    Scanned { file, features, changes }
}

/// All features. A table that several files define, or a service and its implementation, are one.
pub fn gather(mut files: Vec<Scanned>) -> Vec<Feature> {
    files
        .sort_by_cached_key(|scanned| (natural_order(scanned.file.as_str()), scanned.file.clone()));
    let migrated = schema::migrated(&files);
    let (mut all, mut known) = (Vec::<Feature>::new(), HashMap::new());
    for feature in files.into_iter().flat_map(|scanned| scanned.features).chain(migrated) {
        let is_shared = feature.kind == Kind::Table
            || (feature.kind == Kind::Service && words::is_pascal_case(&feature.name));
        let names = || [&feature.name].into_iter().chain(&feature.aliases).filter(|_| is_shared);
        let keys: Vec<_> = names().map(|name| (feature.kind, words::key(name))).collect();
        let index = keys.iter().find_map(|key| known.get(key).copied()).unwrap_or(all.len());
        known.extend(keys.into_iter().map(|key| (key, index)));
        let Some(first) = all.get_mut(index) else {
            all.push(feature);
            continue;
        };
        for name in names() {
            if first.name != *name && !first.aliases.contains(name) {
                first.aliases.push(name.clone());
            }
        }
        if first.file != feature.file && first.also_in.last() != Some(&feature.file) {
            first.also_in.push(feature.file);
        }
    }
    all
}
