//! Checks what an auditor cites, and lowers a verdict that the files do not bear out.

use std::sync::LazyLock;

use regex::Regex;

use super::blocks::Code;
use super::findings::{Finding, Verdict};
use crate::flows::review::{is_telling, lines_with};
use crate::flows::work::evidence::{PROSE_PATH, TEST_PATH, is, pattern};
use crate::formats::findings::Location;
use crate::formats::story::Item;
use crate::paths::RelPath;
use crate::text;
use crate::workspace::Confined;

pattern!(
    SETTINGS_PATH = r"\.(json|ya?ml|toml|ini|cfg|xml|properties|mod|example|txt)$|(^|/)\.[^/]+$"
);
pattern!(ABOUT_DOCUMENTS =
    r"^[^a-z]*((sub)?task[^a-z]+)?document |documentation|documented|readme|changelog|docstring|jsdoc"
    r"|(^|[^a-z])docs($|[^a-z])|documenta[cç]|dokumentation|документаци|文档|문서");
pattern!(MANIFEST_AS_TEXT = r"(^|/)(CMakeLists|requirements[^/]*)\.txt$");
pattern!(ABOUT_TESTS = r"(^|[^a-z])(test|spec($|s|[^a-z]))|prueba|тест|测试|測試|テスト|테스트");

/// What an auditor says about one item.
pub struct Claim {
    pub verdict: Verdict,
    pub note: String,
    pub code: Vec<Citation>,
    pub tests: Vec<Citation>,
}

pub struct Citation {
    pub place: Location,
    pub quote: Option<String>,
}

pub struct Evidence<'a> {
    pub files: Confined,
    /// The files that make the claims, and so cannot bear them out.
    pub plan: Vec<&'a RelPath>,
}

/// A cited line that exists.
struct Spot {
    path: RelPath,
    code: Code,
    /// Counted from 0.
    at: usize,
}

/// What a line that is cited as an implementation turns out to be.
#[derive(PartialEq)]
enum Nature {
    Code,
    Stub,
    /// All that its item asks for, such as a page of documentation.
    Sufficient,
}

impl Evidence<'_> {
    /// An item that `has_parts` is backed by their evidence.
    pub fn weigh(&self, item: &Item, claim: Claim, has_parts: bool) -> Finding {
        let mut finding = Finding::new(claim.verdict, claim.note);
        if has_parts || !matches!(claim.verdict, Verdict::Verified | Verdict::Partial) {
            return finding;
        }
        let words = item.text.to_lowercase();
        let (mut natures, mut bad_code, mut bad_test, mut stub) = (Vec::new(), None, None, None);
        for citation in &claim.code {
            match self.find(citation).and_then(|spot| Ok((spot.nature(&words)?, spot))) {
                Ok((nature, spot)) => {
                    stub = stub.or((nature == Nature::Stub).then(|| format!("{spot} is a stub.")));
                    natures.push(nature);
                    finding.code.push(spot.to_string());
                }
                Err(why) => bad_code = bad_code.or(Some(why)),
            }
        }
        for citation in &claim.tests {
            match self.find(citation).and_then(|spot| spot.check_test().map(|()| spot)) {
                Ok(spot) => finding.tests.push(spot.to_string()),
                Err(why) => bad_test = bad_test.or(Some(why)),
            }
        }
        let (has_test, asks_for_tests) = (!finding.tests.is_empty(), is(&ABOUT_TESTS, &words));
        let has_own_test = asks_for_tests && has_test;
        let needs_no_test =
            !natures.is_empty() && natures.iter().all(|it| *it == Nature::Sufficient);
        if natures.is_empty() && !has_own_test {
            let why = bad_code.or(bad_test.filter(|_| asks_for_tests));
            finding.lower(Verdict::Missing, why.as_deref().unwrap_or("No code was cited."));
        } else if claim.verdict == Verdict::Verified {
            let untested = || bad_test.unwrap_or_else(|| "No test was cited.".to_owned());
            if let Some(why) = stub.or_else(|| (!has_test && !needs_no_test).then(untested)) {
                finding.lower(Verdict::Partial, &why);
            }
        }
        finding
    }

    /// A quote is believed over a line number, which models often get slightly wrong.
    fn find(&self, Citation { place, quote }: &Citation) -> Result<Spot, String> {
        let file = &place.file;
        let absent = || format!("There is no file {file}.");
        let path = self.files.resolve(&file.replace('\\', "/")).map_err(|_| absent())?;
        let bytes = self.files.read(&path).ok().flatten().ok_or_else(absent)?;
        if self.plan.contains(&&path) {
            return Err(format!("{path} is the plan itself."));
        }
        let content = text::decode(&bytes, &path).map_err(|_| format!("{path} is not text."))?;
        let line = match quote.as_deref().filter(|quote| is_telling(quote)) {
            Some(quote) => {
                let distance = |line: &u32| line.abs_diff(place.line.unwrap_or(0));
                let nearest = lines_with(&content, quote).into_iter().min_by_key(distance);
                nearest.ok_or_else(|| format!("{path} does not have the line that was quoted."))?
            }
            None => place.line.ok_or_else(|| format!("No line of {path} was cited."))?,
        };
        let (code, at) = (Code::new(&content), line as usize - 1);
        if at >= code.len() {
            return Err(format!("{path} has no line {line}."));
        }
        Ok(Spot { path, code, at })
    }
}

impl Spot {
    /// `words` are those of the item, in lower case.
    fn nature(&self, words: &str) -> Result<Nature, String> {
        let path = self.path.as_str();
        let is_prose = is(&PROSE_PATH, path) && !is(&MANIFEST_AS_TEXT, path);
        let is_named = words.contains(&self.path.name().to_lowercase());
        let is_text = is_prose || self.code.is_comment(self.at);
        if self.code.is_blank(self.at) {
            Err(format!("{self} is empty."))
        } else if is_text && is(&ABOUT_DOCUMENTS, words)
            || is_named && (is_prose || is(&SETTINGS_PATH, path))
        {
            Ok(Nature::Sufficient)
        } else if is_text {
            Err(format!("{self} is {}, not code.", if is_prose { "prose" } else { "a comment" }))
        } else if self.is_in_test_file() || self.code.has_test_at(self.at) && path.ends_with(".rs")
        {
            match is(&ABOUT_TESTS, words) {
                true if self.check_test().is_ok() => Ok(Nature::Sufficient),
                true => Ok(Nature::Code),
                false => Err(format!("{self} is a test, not the code under test.")),
            }
        } else {
            Ok(if self.code.is_stub(self.at) { Nature::Stub } else { Nature::Code })
        }
    }

    fn is_in_test_file(&self) -> bool {
        let name = self.path.name().to_lowercase();
        let mut words = name.split(['.', '-', '_']);
        is(&TEST_PATH, self.path.as_str()) || words.any(|word| ["test", "tests"].contains(&word))
    }

    fn check_test(&self) -> Result<(), String> {
        let path = self.path.as_str();
        // Rust keeps tests beside the code.
        let is_inline = path.ends_with(".rs") && self.code.has_test_at(self.at);
        let checked = match (self.is_in_test_file() || is_inline) && !is(&PROSE_PATH, path) {
            true => self.code.check_test(self.at),
            false => Err("is not a test"),
        };
        checked.map_err(|why| format!("{self} {why}."))
    }
}

impl std::fmt::Display for Spot {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{}:{}", self.path, self.at + 1)
    }
}
