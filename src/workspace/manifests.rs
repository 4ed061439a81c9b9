//! Works out from a project's manifests which commands set it up and check it.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::Files;
use crate::config::Aspect;
use crate::paths::RelPath;
use crate::text;

const PYTHON_MANIFESTS: [&str; 7] = [
    "pyproject.toml",
    "setup.py",
    "setup.cfg",
    "tox.ini",
    "pytest.ini",
    "requirements.txt",
    "requirements-dev.txt",
];

/// One command for each toolchain that the project's root has a manifest for.
pub fn detect_checks(files: &dyn Files) -> Vec<String> {
    let root = Root::list(files);
    let toolchains = [cargo, node, python, go, jvm, dotnet];
    let found: Vec<String> = toolchains.iter().flat_map(|detect| detect(&root)).collect();
    // A Makefile beside a manifest mostly wraps the same tests.
    if found.is_empty() { make(&root) } else { found }
}

/// The commands that tell about one aspect. None of them is meant to change a source file.
pub fn detect_aspect(files: &dyn Files, aspect: Aspect) -> Vec<String> {
    let root = Root::list(files);
    let golangci = root.names.iter().any(|name| name.starts_with(".golangci."));
    let (scripts, cargo, go, tools): (&[&str], _, _, &[&str]) = match aspect {
        Aspect::Tests => return Vec::new(),
        Aspect::Build => (&["build", "compile"], "cargo build --workspace", "go build ./...", &[]),
        Aspect::Types => (
            &["typecheck", "type-check", "check-types", "tsc"],
            "cargo check --workspace",
            "go build ./...",
            &["mypy .", "pyright"],
        ),
        Aspect::Lint => (
            &["lint"],
            "cargo clippy --workspace --all-targets -- -D warnings",
            if golangci { "golangci-lint run" } else { "go vet ./..." },
            &["ruff check .", "flake8"],
        ),
        Aspect::Format => (
            &["format:check", "format-check", "fmt:check", "fmt-check"],
            "cargo fmt --all --check",
            "files=$(gofmt -l .) && test -z \"$files\"",
            &["black --check .", "ruff format --check ."],
        ),
    };
    let is_used = |command: &&&str| {
        let tool = command.split(' ').next().unwrap_or_default();
        root.mentions(&PYTHON_MANIFESTS, tool)
            || root.names.iter().any(|name| name.trim_start_matches('.').starts_with(tool))
    };
    let mut found = node_scripts(&root, scripts);
    found.truncate(1);
    found.extend(when(root.has(&["Cargo.toml"]), cargo));
    found.extend(when(root.has(&["go.mod"]), go));
    found.extend(tools.iter().find(is_used).map(|tool| format!("{}{tool}", python_runner(&root))));
    if found.is_empty() { make_target(&root, scripts) } else { found }
}

/// Only for toolchains that do not fetch their dependencies as they build.
pub fn detect_setup(files: &dyn Files) -> Vec<String> {
    const INSTALLERS: [(&str, &str); 6] = [
        ("pnpm-lock.yaml", "pnpm install --frozen-lockfile"),
        ("yarn.lock", "yarn install --frozen-lockfile"),
        ("bun.lock", "bun install --frozen-lockfile"),
        ("package-lock.json", "npm ci"),
        ("uv.lock", "uv sync --frozen"),
        ("poetry.lock", "poetry install --no-interaction"),
    ];
    let root = Root::list(files);
    let (node, python) = INSTALLERS.split_at(4);
    let pick = |group: &[(&str, &'static str)]| {
        group.iter().find(|(lock, _)| root.has(&[lock])).map(|(_, command)| *command)
    };
    let unlocked = root
        .mentions(&["package.json"], "ependencies\"")
        .then_some("npm install --no-package-lock");
    pick(node).or(unlocked).into_iter().chain(pick(python)).map(str::to_owned).collect()
}

struct Root<'a> {
    files: &'a dyn Files,
    names: Vec<String>,
}

impl<'a> Root<'a> {
    fn list(files: &'a dyn Files) -> Self {
        let entries = files.list(&RelPath::root()).unwrap_or_default();
        Self { files, names: entries.iter().map(|entry| entry.path.name().to_owned()).collect() }
    }

    fn has(&self, names: &[&str]) -> bool {
        self.names.iter().any(|name| names.contains(&name.as_str()))
    }

    fn text(&self, name: &str) -> Option<String> {
        text::decode(&self.files.read(&RelPath::new(name).ok()?).ok()??, name).ok()
    }

    fn mentions(&self, names: &[&str], word: &str) -> bool {
        names.iter().filter_map(|name| self.text(name)).any(|text| text.contains(word))
    }
}

fn when(found: bool, command: &str) -> Vec<String> {
    found.then(|| command.to_owned()).into_iter().collect()
}

fn cargo(root: &Root) -> Vec<String> {
    when(root.has(&["Cargo.toml"]), "cargo test --workspace")
}

fn node(root: &Root) -> Vec<String> {
    node_scripts(root, &["build", "test"])
}

fn node_scripts(root: &Root, names: &[&str]) -> Vec<String> {
    #[derive(Deserialize)]
    #[serde(rename_all = "camelCase")]
    struct Package {
        #[serde(default)]
        scripts: BTreeMap<String, serde_json::Value>,
        #[serde(default)]
        package_manager: String,
    }
    let Some(manifest) = root.text("package.json") else { return Vec::new() };
    // A manifest that is broken must fail the check, not switch it off.
    let Ok(package) = serde_json::from_str::<Package>(&manifest) else {
        return when(true, "npm run test");
    };
    let uses = |tool, lock| package.package_manager.starts_with(tool) || root.has(&[lock]);
    let tools = [("pnpm", "pnpm-lock.yaml"), ("yarn", "yarn.lock"), ("bun", "bun.lock")];
    let tool = tools.iter().find(|(tool, lock)| uses(*tool, *lock)).map_or("npm", |(tool, _)| tool);
    let is_real = |name: &&str| {
        let script = package.scripts.get(*name).and_then(|script| script.as_str());
        script.is_some_and(|script| !script.contains("no test specified"))
    };
    names.iter().copied().filter(is_real).map(|name| format!("{tool} run {name}")).collect()
}

fn python(root: &Root) -> Vec<String> {
    let pytest =
        root.has(&["pytest.ini", "conftest.py"]) || root.mentions(&PYTHON_MANIFESTS, "pytest");
    let folder = ["tests", "test"].into_iter().find(|folder| root.has(&[folder]));
    let in_folder = folder.and_then(|folder| root.files.list(&RelPath::new(folder).ok()?).ok());
    let in_folder = in_folder.unwrap_or_default();
    let is_test = |name: &str| name.starts_with("test") && name.ends_with(".py");
    let tests_here = root.names.iter().any(|name| is_test(name));
    let tests: Vec<_> = in_folder.iter().filter(|entry| is_test(entry.path.name())).collect();
    if !(pytest || root.has(&PYTHON_MANIFESTS) && (tests_here || !tests.is_empty())) {
        return Vec::new();
    }
    let python = match python_runner(root) {
        "" => "python3".to_owned(),
        runner => format!("{runner}python"),
    };
    // unittest passes when it finds no test that it knows, so it is chosen only where it is used.
    let mut sources = tests
        .iter()
        .map(|entry| entry.path.as_str())
        .chain(root.names.iter().map(String::as_str).filter(|name| is_test(name)));
    let helpers = in_folder.iter().map(|entry| &entry.path).filter(|it| !is_test(it.name()));
    let helpers: Vec<_> = helpers.map(RelPath::as_str).filter(|it| it.ends_with(".py")).collect();
    let has_base_class = root.mentions(&helpers, "TestCase");
    let suits_unittest = |name: &str| {
        let text = root.text(name).unwrap_or_default();
        let starts = |start| text.lines().filter(move |line| line.starts_with(start));
        let inherits = || starts("class ").all(|line| line.contains('('));
        text.contains("TestCase") || has_base_class && inherits() && starts("def test").count() == 0
    };
    let runner = match folder.filter(|_| !tests.is_empty()) {
        _ if pytest || !sources.all(suits_unittest) => "pytest".into(),
        Some(folder) => format!("unittest discover -s {folder}"),
        None => "unittest discover".to_owned(),
    };
    vec![format!("{python} -m {runner}")]
}

/// What goes before a tool's name to run it in the project's environment.
fn python_runner(root: &Root) -> &'static str {
    match (root.has(&["uv.lock"]), root.has(&["poetry.lock"])) {
        (true, _) => "uv run ",
        (_, true) => "poetry run ",
        _ => "",
    }
}

fn go(root: &Root) -> Vec<String> {
    when(root.has(&["go.mod"]), "go test ./...")
}

fn jvm(root: &Root) -> Vec<String> {
    let gradle = ["build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"];
    if root.has(&["pom.xml"]) {
        return when(true, if root.has(&["mvnw"]) { "sh mvnw -B test" } else { "mvn -B test" });
    }
    when(root.has(&gradle), if root.has(&["gradlew"]) { "sh gradlew test" } else { "gradle test" })
}

fn dotnet(root: &Root) -> Vec<String> {
    let endings = [".sln", ".slnx", ".csproj", ".fsproj", ".vbproj"];
    let is_project = |name: &String| endings.iter().any(|ending| name.ends_with(ending));
    when(root.names.iter().any(is_project), "dotnet test")
}

fn make(root: &Root) -> Vec<String> {
    make_target(root, &["test", "check"])
}

fn make_target(root: &Root, wanted: &[&str]) -> Vec<String> {
    let makefile = ["GNUmakefile", "makefile", "Makefile"].iter().find_map(|name| root.text(name));
    let makefile = makefile.unwrap_or_default();
    let rules = makefile.lines().filter(|line| !line.starts_with(['\t', '#', '.']));
    let targets: Vec<&str> = rules
        .filter_map(|line| line.split_once(':').filter(|(_, rest)| !rest.starts_with('=')))
        .flat_map(|(targets, _)| targets.split_whitespace())
        .collect();
    let target = wanted.iter().copied().find(|target| targets.contains(target));
    target.map(|target| format!("make {target}")).into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workspace::{Disk, write_atomically};

    #[track_caller]
    fn check(files: &[(&str, &str)], expected: &[&str]) {
        let dir = tempfile::tempdir().unwrap();
        for (name, text) in files {
            write_atomically(&dir.path().join(name), text.as_bytes()).unwrap();
        }
        assert_eq!(detect_checks(&Disk { root: dir.path().to_owned() }), expected);
    }

    #[test]
    fn each_toolchain_gets_its_command() {
        check(&[("Cargo.toml", ""), ("go.mod", "")], &["cargo test --workspace", "go test ./..."]);
        check(&[("pom.xml", ""), ("mvnw", "")], &["sh mvnw -B test"]);
        check(&[("build.gradle.kts", "")], &["gradle test"]);
        check(&[("App.sln", "")], &["dotnet test"]);
        check(&[("README.md", "")], &[]);
    }

    #[test]
    fn node_uses_the_project_s_own_package_manager_and_real_scripts() {
        let both = ("package.json", "\u{feff}{\"scripts\": {\"test\": \"t\", \"build\": \"b\"}}");
        check(&[both, ("pnpm-lock.yaml", "")], &["pnpm run build", "pnpm run test"]);
        let yarn = r#"{"packageManager": "yarn@4", "scripts": {"test": "t"}}"#;
        check(&[("package.json", yarn)], &["yarn run test"]);
        check(&[("package.json", r#"{"scripts": {"test": "echo no test specified"}}"#)], &[]);
        check(&[("package.json", "{")], &["npm run test"]);
    }

    #[test]
    fn python_uses_unittest_only_where_the_tests_do() {
        check(
            &[("pyproject.toml", "[tool.pytest]"), ("uv.lock", "")],
            &["uv run python -m pytest"],
        );
        check(&[("setup.py", ""), ("tests/test_a.py", "def test_a(): 1")], &["python3 -m pytest"]);
        let case = ("tests/test_a.py", "class A(unittest.TestCase): 1");
        check(&[("setup.py", ""), case], &["python3 -m unittest discover -s tests"]);
        let base = ("tests/support.py", "class Base(unittest.TestCase): 1");
        let heir = ("tests/test_a.py", "class A(Base): 1");
        check(&[("setup.py", ""), base, heir], &["python3 -m unittest discover -s tests"]);
        let plain = ("tests/test_a.py", "class TestA:\n  def test_a(self): 1");
        check(&[("setup.py", ""), base, plain], &["python3 -m pytest"]);
        check(&[("requirements.txt", "mkdocs")], &[]);
    }

    #[test]
    fn dependencies_are_installed_from_the_lock_file_if_there_is_one() {
        let dir = tempfile::tempdir().unwrap();
        let after_adding = |name: &str, text: &str| {
            write_atomically(&dir.path().join(name), text.as_bytes()).unwrap();
            detect_setup(&Disk { root: dir.path().to_owned() })
        };
        assert!(after_adding("package.json", "{}").is_empty());
        assert_eq!(
            after_adding("package.json", r#"{"devDependencies": {}}"#),
            ["npm install --no-package-lock"]
        );
        assert_eq!(after_adding("package-lock.json", ""), ["npm ci"]);
        assert_eq!(after_adding("uv.lock", ""), ["npm ci", "uv sync --frozen"]);
    }

    #[test]
    fn make_is_used_when_it_has_a_test_target_and_nothing_else_is_found() {
        check(&[("Makefile", ".PHONY: test\nall check: x\n\ttest -f x\n")], &["make check"]);
        check(&[("Makefile", "test := 1\n")], &[]);
        check(&[("Makefile", "test:\n"), ("go.mod", "")], &["go test ./..."]);
    }
}
