//! A finding given as named fields: a JSON object, a row of a table, or an entry in YAML.

use super::places::{self, leading_number};
use super::title::title;
use super::words::{
    WordList, is_among, narrow, route_value, severity_score, severity_value, words,
};
use crate::formats::findings::{Finding, Location};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    Title,
    Detail,
    Severity,
    Score,
    File,
    Line,
    /// Holds a route or a severity in some files, and something else in others.
    Class,
    Assessment,
    Id,
    Other,
}

/// Within a role, the earlier name wins.
static NAMES: [(Role, WordList); 9] = [
    (
        Role::Title,
        WordList::new(
            "title summary headline finding findings issue issues problem subject triggercondition \
         concern defect bug gap titre título titel problema problème hallazgo achado проблема \
         问题 标题 发现 문제 이슈 vấnđề item observation",
        ),
    ),
    (
        Role::Detail,
        WordList::new(
            "detail details description message text body comment msg desc explanation what \
         descrição descripción beschreibung описание 描述 说明 설명 내용 môtả",
        ),
    ),
    (
        Role::Severity,
        WordList::new(
            "severity sev criticality level priority prio risk severidade severidad sévérité gravité \
         gravidade prioridade prioridad priorité schweregrad серьёзность серьезность приоритет \
         严重度 严重性 严重程度 级别 等级 优先级 심각도 mứcđộ",
        ),
    ),
    (Role::Score, WordList::new("securityseverity cvss cvssscore")),
    (
        Role::File,
        WordList::new(
            "file files path filepath filename fileline location locations where uri affectedfiles \
         arquivo archivo fichier datei файл 文件 位置 파일 위치",
        ),
    ),
    (
        Role::Line,
        WordList::new(
            "line lines linenumber lineno startline linestart beginline begin row строка 行号",
        ),
    ),
    (
        Role::Class,
        WordList::new("route triage bucket disposition classification class category type action"),
    ),
    (
        Role::Assessment,
        WordList::new(
            "assessment verdict validity status state resolution decision reason rationale outcome",
        ),
    ),
    (Role::Id, WordList::new("id no n nr num number key ref 编号")),
];

/// A name is repeated in every finding, so a long one is cut.
fn start(name: &str) -> &str {
    &name[..name.floor_char_boundary(80)]
}

/// The role of a field, and how good its name is for it: the lower, the better.
pub fn role(name: &str) -> (Role, usize) {
    let parts: Vec<String> = words(start(name)).collect();
    let find =
        |name: &str| NAMES.iter().find_map(|(role, names)| Some((*role, names.position(name)?)));
    let qualified = || match &parts[..] {
        [first, name] if is_among(first, "issue finding bug risk short final error review") => {
            find(name)
        }
        [name, last] if is_among(last, "level s found") => find(name),
        _ => None,
    };
    match name.trim() {
        "#" | "№" => (Role::Id, 0),
        _ => find(&parts.concat()).or_else(qualified).unwrap_or((Role::Other, 0)),
    }
}

#[derive(Clone, Debug)]
pub struct Name {
    written: String,
    pub role: Role,
    rank: usize,
}

impl Name {
    pub fn new(written: &str) -> Self {
        let (role, rank) = role(written);
        Self { written: start(written.trim()).to_owned(), role, rank }
    }

    pub fn is_written(&self, text: &str) -> bool {
        self.written == text.trim()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Record {
    fields: Vec<(Name, String)>,
    /// Places that came with their lines, and need no reading.
    pub locations: Vec<Location>,
}

impl Record {
    pub fn push(&mut self, name: Name, value: &str) {
        if !value.trim().is_empty() {
            self.fields.push((name, value.trim().to_owned()));
        }
    }

    /// The indexes of the fields in a role, the best first.
    fn with(&self, role: Role) -> impl Iterator<Item = usize> {
        let mut found: Vec<usize> =
            (0..self.fields.len()).filter(|at| self.fields[*at].0.role == role).collect();
        found.sort_by_key(|at| self.fields[*at].0.rank);
        found.into_iter()
    }

    fn values(&self, role: Role) -> impl Iterator<Item = &str> {
        self.with(role).map(|at| self.fields[at].1.as_str())
    }

    /// What the fields for files and lines say.
    pub fn places(&self) -> Vec<Location> {
        let mut found: Vec<Location> = self.values(Role::File).flat_map(places::named).collect();
        let line = self.values(Role::Line).find_map(line_number);
        if let Some(first) = found.first_mut() {
            first.line = first.line.or(line);
        }
        found.extend(self.locations.iter().cloned());
        found
    }

    /// `None` if no field says what is wrong. Fields with no place of their own go in the detail.
    pub fn finding(&self) -> Option<Finding> {
        let text = |at: usize| self.fields[at].1.as_str();
        let is_wording = |at: &usize| !is_id(text(*at));
        let headline = (self.with(Role::Title).chain(self.with(Role::Detail)).find(is_wording))
            .or_else(|| self.with(Role::Other).filter(is_wording).max_by_key(|at| text(*at).len()))
            .or_else(|| self.with(Role::Title).chain(self.with(Role::Detail)).next())?;
        let title = title(text(headline));
        let severity = (self.values(Role::Severity).find_map(severity_value))
            .or_else(|| self.values(Role::Score).find_map(|s| severity_score(s.parse().ok()?)))
            .or_else(|| {
                let others = self.values(Role::Assessment).chain(self.values(Role::Class));
                others.filter(|value| words(value).count() == 1).find_map(severity_value)
            });
        let route = self.values(Role::Class).chain(self.values(Role::Assessment));
        let route = route.filter_map(route_value).next();
        let mut locations = self.places();

        let (mut detail, mut extras, mut assessment) = (Vec::new(), Vec::new(), Vec::new());
        for (at, (name, value)) in self.fields.iter().enumerate() {
            let labelled = || format!("{}: {value}", name.written);
            match name.role {
                _ if at == headline && *value == title => {}
                _ if at == headline => detail.push(value.clone()),
                Role::Detail => detail.push(value.clone()),
                Role::Assessment if name.rank == 0 => assessment.push(value.clone()),
                Role::Assessment => assessment.push(labelled()),
                Role::Severity if severity_value(value) == severity && severity.is_some() => {}
                Role::Severity if value == "unknown" => {}
                Role::Class if route_value(value).is_some() => {}
                Role::File | Role::Line if !locations.is_empty() => {}
                _ => extras.push(labelled()),
            }
        }
        detail.extend((!extras.is_empty()).then(|| extras.join("\n")));
        let detail = detail.join("\n\n");
        if locations.is_empty() {
            locations =
                [&title, &detail].into_iter().flat_map(|text| places::cited(text)).collect();
        }
        Some(Finding {
            title,
            severity: severity.unwrap_or_default(),
            detail,
            locations: places::distinct(locations),
            route,
            assessment: (!assessment.is_empty()).then(|| assessment.join("\n")),
        })
    }
}

/// Such as `7`, `#7` or `MED-007`.
pub fn is_id(text: &str) -> bool {
    let text = text.trim_matches(['*', '`', '#']);
    text.len() < 16
        && text.ends_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| c.is_ascii_uppercase() || c.is_ascii_digit() || "-.".contains(c))
}

/// The first line that a field gives. A spreadsheet may write 1200 as `1,200` or `1.2E+03`.
fn line_number(value: &str) -> Option<u32> {
    let value = narrow(value);
    let value = value.trim_start_matches(|c: char| c.is_alphabetic() || " ~#".contains(c));
    let groups: Vec<&str> = value.split([',', '.', ' ', '\u{202f}', '\'']).collect();
    let line = match groups[..] {
        [thousands, rest] if thousands.len() < 3 && rest.len() == 3 => {
            leading_number(&groups.concat())
        }
        _ if value.contains(['e', 'E'])
            && let Ok(number) = value.parse::<f64>() =>
        {
            Some(number as u32)
        }
        _ => leading_number(value),
    };
    line.filter(|line| *line > 0)
}
