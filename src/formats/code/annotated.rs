//! Classes that annotations describe: Spring, JAX-RS, Micronaut, JPA, NestJS, Angular and TypeORM.

use super::route::{joined, method};
use super::scan::Scan;
use super::tokens::Code;
use super::tokens::Token::{Mark, Word};
use super::words::is_in;
use super::{Kind, schema};

const MODIFIERS: &str = "public protected private final abstract static export default";
/// An interface with one of these calls endpoints, and has none.
const CLIENTS: &str = "FeignClient RegisterRestClient Client HttpExchange";

struct Annotation<'a> {
    name: &'a str,
    at: usize,
    /// The `(` of its arguments.
    open: Option<usize>,
}

impl Annotation<'_> {
    fn text<'a>(&self, code: &Code<'a>, names: &str) -> Option<&'a str> {
        code.argument(self.open?, names)
    }
}

/// What stands before one declaration.
struct Run<'a>(Vec<Annotation<'a>>);

impl<'a> Run<'a> {
    fn get(&self, names: &str) -> Option<&Annotation<'a>> {
        self.0.iter().find(|annotation| is_in(names, annotation.name))
    }
}

pub fn scan(scan: &mut Scan) {
    let code = scan.code;
    // `None` in a class that serves nothing.
    let (mut prefix, mut body_end) = (None, 0);
    let (mut run, mut at) = (Run(Vec::new()), 0);
    while at < code.tokens.len() {
        match code.from(at) {
            [Mark('@'), Word(name), rest @ ..] => {
                let open = matches!(rest, [Mark('('), ..]).then_some(at + 2);
                run.0.push(Annotation { name, at, open });
                at = open.map_or(at + 1, |open| code.end(open));
            }
            [Word(word), ..] if is_in(MODIFIERS, word) => {}
            [Word(keyword @ ("class" | "interface" | "record")), Word(name), ..] => {
                let is_java = scan.file.name().ends_with(".java");
                if is_java || *keyword == "class" {
                    class(scan, &run, name, at);
                }
                // An inner class leaves the prefix of the one around it as it is.
                if at > body_end {
                    let mapped = run.get("RequestMapping Path Controller JsonController");
                    let path = run.0.iter().filter(|it| is_in("RequestMapping Path", it.name));
                    let path = path.chain(mapped).find_map(|it| it.text(code, "value path"));
                    let serves = (is_java || mapped.is_some()) && run.get(CLIENTS).is_none();
                    prefix = serves.then_some(path.unwrap_or_default());
                    let mut header = code.between(at, code.tokens.len()).take(64);
                    body_end = header
                        .find(|at| code.tokens[*at] == Mark('{'))
                        .map_or(at, |it| code.end(it));
                }
                run.0.clear();
            }
            _ => {
                prefix.iter().for_each(|prefix| handler(scan, &run, prefix));
                schema::embedded(scan, at);
                run.0.clear();
            }
        }
        at += 1;
    }
}

fn class(scan: &mut Scan, run: &Run, name: &str, at: usize) {
    let code = scan.code;
    if run.get("Entity Table Document").is_some() {
        let named = ["Table", "Entity Document"].into_iter().filter_map(|it| run.get(it));
        let table = named.filter_map(|it| it.text(code, "name tableName collection value")).next();
        scan.add(Kind::Table, name, table, at);
    } else if run.get("Component").is_some_and(|it| {
        it.open.is_some_and(|open| code.named(open + 1, "selector template templateUrl").is_some())
    }) {
        scan.add(Kind::Component, name, name.strip_suffix("Component"), at);
    } else if run.get("Service Injectable Stateless").is_some() {
        scan.add(Kind::Service, name.strip_suffix("Impl").unwrap_or(name), None, at);
    } else if run.get("Configuration ConfigurationProperties").is_some() {
        scan.add(Kind::Config, name, None, at);
    } else {
        scan.declared_type(name, at);
    }
}

fn handler(scan: &mut Scan, run: &Run, prefix: &str) {
    let code = scan.code;
    for annotation in &run.0 {
        let own = annotation.text(code, "value path uri");
        let (methods, path) = match annotation.name {
            "RequestMapping" => {
                let start = annotation.open.and_then(|open| code.named(open, "method"));
                let listed = start.into_iter().flat_map(|at| code.inside(at).chain([at, at + 2]));
                let named = |at| match code.from(at) {
                    [Word(word), ..] => method(word),
                    _ => None,
                };
                (listed.filter_map(named).collect(), own)
            }
            name => {
                let Some(method) = method(name.strip_suffix("Mapping").unwrap_or(name)) else {
                    continue;
                };
                match (name == method, own) {
                    // Retrofit's, in a client.
                    (true, Some(_)) => continue,
                    (true, None) => {
                        (vec![method], run.get("Path").and_then(|it| it.text(code, "value")))
                    }
                    (false, own) => (vec![method], own),
                }
            }
        };
        scan.endpoints(&methods, &joined(prefix, path.unwrap_or_default()), annotation.at);
    }
}
