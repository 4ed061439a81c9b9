//! Tells stubs and tests in source code of any language, going by indentation and keywords.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

use crate::flows::work::evidence::{SKIP, TEST_CASE, is, pattern};

pattern!(FUNCTION =
    r"(?-u)^([\w()]+ )*(fn|def|func|function|fun)[ (*]|[=:(,] *(async )?function *\("
    r"|\) *(: *[\w<>\[\]| ]+)?=>"
    r"|^[\w<>\[\],.? ]*\w\([\w<>\[\],.:?=@*&| ]*\)[\w<>\[\],.:| ]*(\{|$)");
pattern!(
    CONTROL = r"(?-u)^(\} *)?(if|else|elif|except|with|class|for|foreach|while|switch|match|catch|try|return|await|new)\b"
);
pattern!(UNIMPLEMENTED =
    r"(?i-u)\b(todo|unimplemented)!|\bTODO\(|NotImplemented(Error|Exception)|UnsupportedOperationException"
    r"|\b(throw|raise|panic|return|echo)\b[ -~]*(not (yet )?implemented|unimplemented|[\x22']todo)");
pattern!(PUT_OFF = r"(?i-u)\b(todo|fixme|stub|placeholder)\b");
pattern!(
    CONSTANT =
        r#"^(return +)?(Ok\(|Some\()?(true|false|True|False|-?[0-9]+|\[\]|"[^"]*"|'[^']*')$"#
);
pattern!(ASSERTION =
    r"(?i-u)assert|expect|should|require|verify|\bcheck|\bensure|raises|throws|\bmust|panic|unwrap"
    r"|\bt\.(error|fatal|fail|is|true|false|deepequal|equal|ok)|snapshot|\bfail|\bthrow |\braise ");
pattern!(SCRIPT_ASSERTION = r"(?-u)\b(exit|grep|diff|cmp|test|Then)\b|\[ ");
pattern!(TAUTOLOGY = r"(?i-u)^(self\.)?(assert(true)?!?[ (]+true\b|expect\(true\))");

/// Statements that do nothing.
const IDLE: &str = "pass|...|:|end|return|return None|return null|return nil|return undefined|\
    return nil, nil|null|None|Ok";

pub struct Code(Vec<String>);

impl Code {
    pub fn new(text: &str) -> Self {
        Self(text.lines().map(|line| line.replace('\t', "    ")).collect())
    }

    pub fn len(&self) -> usize {
        self.0.len()
    }

    fn text(&self, at: usize) -> &str {
        self.0[at].trim()
    }

    fn indent(&self, at: usize) -> usize {
        self.0[at].len() - self.0[at].trim_start().len()
    }

    pub fn is_blank(&self, at: usize) -> bool {
        self.text(at).is_empty()
    }

    pub fn is_comment(&self, at: usize) -> bool {
        let text = self.text(at);
        ["//", "/*", "* ", "*/", "# ", "#!/", "#TODO", "-- ", "<!--", "\"\"\""]
            .iter()
            .any(|opening| text.starts_with(opening))
            || text == "#"
    }

    fn is_annotation(&self, at: usize) -> bool {
        let text = self.text(at);
        text.starts_with(['@', '[']) && !text.ends_with(['{', '}'])
            || text.starts_with("#[") && text.ends_with(']')
    }

    /// The line that the annotations at `at`, if it has any, belong to.
    fn annotated(&self, at: usize) -> usize {
        let is_own = |line: &usize| {
            let goes_on =
                self.indent(*line) > self.indent(at) || self.text(*line).starts_with([')', ']']);
            *line == at && !self.is_annotation(at) || !self.is_annotation(*line) && !goes_on
        };
        (at..self.len()).find(is_own).unwrap_or(at)
    }

    /// The line with all that is indented under it.
    fn block(&self, at: usize) -> Range<usize> {
        let ends = |line: &usize| {
            let text = self.text(*line);
            let ends_signature = text.starts_with([')', '{']) || text.starts_with("where");
            !text.is_empty() && self.indent(*line) + usize::from(ends_signature) <= self.indent(at)
        };
        at..(at + 1..self.len()).find(ends).unwrap_or(self.len())
    }

    /// Whether the line is in a function that does nothing, or says that it is not implemented.
    pub fn is_stub(&self, at: usize) -> bool {
        let at = self.annotated(at);
        if is(&UNIMPLEMENTED, self.text(at)) {
            return true;
        }
        let is_head = |line: &usize| {
            let text = self.text(*line);
            // A call on a line of its own looks like a method's head, but has nothing under it.
            let is_call =
                text.ends_with(')') && self.block(*line).skip(1).all(|it| self.is_blank(it));
            !self.is_comment(*line) && !is_call && is(&FUNCTION, text) && !is(&CONTROL, text)
        };
        let holds = |line: &usize| {
            *line == at || self.indent(*line) < self.indent(at) && self.block(*line).contains(&at)
        };
        let Some(head) = (0..=at).rev().filter(is_head).find(holds) else { return false };
        let block = self.block(head);
        let statements = statements(body_of(&self.0[block.clone()].join("\n")));
        let inner = block.clone().skip(1).filter(|line| !self.is_blank(*line));
        let top =
            inner.clone().map(|line| self.indent(line)).filter(|it| *it > self.indent(head)).min();
        let gives_up = |line| {
            Some(self.indent(line)) == top
                && !self.is_comment(line)
                && is(&UNIMPLEMENTED, self.text(line))
        };
        let is_put_off = block.into_iter().any(|line| is(&PUT_OFF, self.text(line)));
        let is_idle =
            |it: &String| IDLE.split('|').any(|idle| idle == it) || is_put_off && is(&CONSTANT, it);
        // A guard may refuse some input as not implemented, and the function still do its work.
        inner.clone().rev().find(|line| Some(self.indent(*line)) == top).is_some_and(gives_up)
            || statements.iter().all(is_idle)
    }

    /// Each test case, from its first annotation to its end.
    fn cases(&self) -> impl Iterator<Item = Range<usize>> {
        let starts = (0..self.len()).filter(|at| {
            let text = self.text(*at);
            !self.is_comment(*at) && (is(&TEST_CASE, text) || text.starts_with("xit("))
        });
        starts.map(|at| self.with_annotations(at)..self.block(self.annotated(at)).end)
    }

    fn with_annotations(&self, at: usize) -> usize {
        (0..at).rev().take_while(|line| self.is_annotation(*line)).last().unwrap_or(at)
    }

    /// The test that the line is in, or the tests of the group that it opens.
    fn cases_at(&self, at: usize) -> impl Iterator<Item = Range<usize>> {
        let group = self.block(self.annotated(at));
        self.cases().filter(move |case| case.contains(&at) || group.contains(&case.start))
    }

    pub fn has_test_at(&self, at: usize) -> bool {
        self.cases_at(at).next().is_some()
    }

    /// For a line of a test file. The error completes a sentence about that line.
    pub fn check_test(&self, at: usize) -> Result<(), &'static str> {
        const ASSERTS_NOTHING: &str = "is a test that asserts nothing";
        let asserts = |line: usize| {
            let text = self.text(line);
            !self.is_comment(line) && is(&ASSERTION, text) && !is(&TAUTOLOGY, text)
        };
        if self.is_blank(at) || self.is_comment(at) {
            return Err("is not a test");
        }
        if self.cases().next().is_none() {
            // A script, or a framework that is not known here.
            let checks = |line| {
                asserts(line) || !self.is_comment(line) && is(&SCRIPT_ASSERTION, self.text(line))
            };
            return if (0..self.len()).any(checks) { Ok(()) } else { Err(ASSERTS_NOTHING) };
        }
        let check = |case: Range<usize>| {
            let head = self.annotated(case.start);
            // A test's name, such as "should log in", is no assertion.
            let whole = self.0[head..case.end].join("\n");
            let has_assertion = case.clone().any(|line| {
                line > head && asserts(line) || self.text(line).contains("should_panic")
            }) || statements(body_of(&whole))
                .iter()
                .any(|it| is(&ASSERTION, it) && !is(&TAUTOLOGY, it));
            match () {
                () if self.is_skipped(head) => Err("is a test that is skipped"),
                () if has_assertion => Ok(()),
                () => Err(ASSERTS_NOTHING),
            }
        };
        self.cases_at(at).map(check).min_by_key(Result::is_err).unwrap_or(Err("is not in a test"))
    }

    /// By a mark on the test or on a group around it, or by its own first statement.
    fn is_skipped(&self, head: usize) -> bool {
        let around = (0..head).filter(|line| {
            !self.is_blank(*line)
                && self.indent(*line) < self.indent(head)
                && self.block(*line).contains(&head)
        });
        let marks = around.chain([head]).flat_map(|line| self.with_annotations(line)..=line);
        let mut lines = marks.chain(self.block(head).nth(1)).map(|line| self.text(line));
        lines.any(|text| is(&SKIP, text) && !text.contains(".only") && !text.contains("skipif"))
    }
}

/// What follows a function's signature.
fn body_of(function: &str) -> &str {
    let is_python = function.lines().next().is_some_and(|head| head.contains("def "));
    let (mut depth, mut has_parameters) = (0, false);
    for (at, c) in function.char_indices() {
        match c {
            '(' => depth += 1,
            ')' => (depth, has_parameters) = (depth - 1, true),
            '{' if depth == 0 && has_parameters => return &function[at + 1..],
            ':' if depth == 0 && has_parameters && is_python => return &function[at + 1..],
            '=' if depth == 0 && has_parameters => {
                return function[at + 1..].trim_start_matches('>');
            }
            _ => {}
        }
    }
    // A function that is itself an argument, or one with no parentheses.
    let (head, rest) = function.split_once('\n').unwrap_or((function, ""));
    let inline = head.find("=>").map(|at| at + 2).or(head.find('{'));
    inline.map_or(rest, |at| &function[at..])
}

/// Without comments, doc strings, and the brackets around them.
fn statements(body: &str) -> Vec<String> {
    let without_doc_strings: String = body.split("\"\"\"").step_by(2).collect();
    let code = without_doc_strings.lines().map(|line| {
        let line = format!(" {}", line.trim());
        let end = [" //", " # ", " /*"].iter().filter_map(|mark| line.find(mark)).min();
        if line.starts_with(" * ") || line == " */" {
            String::new()
        } else {
            line[..end.unwrap_or(line.len())].to_owned()
        }
    });
    let code: Vec<_> = code.collect();
    let parts = code.iter().flat_map(|line| line.split(';'));
    let bare =
        parts.map(|part| part.trim_matches(|c: char| c.is_whitespace() || "{}(),".contains(c)));
    bare.filter(|part| !part.is_empty()).map(str::to_owned).collect()
}
