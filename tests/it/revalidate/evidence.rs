//! The leader opens what the auditor cites.

use serde_json::json;

use super::rig::*;
use crate::support::team::story_path;

const GOOD_CODE: (&str, &str) = ("py", "def add(a, b):\n    return a + b <<\n");
const GOOD_TEST: (&str, &str) = ("py", "def test_add(): <<\n    assert add(1, 2) == 3\n");

/// The verdict, the file's ending, and its text, in which `<<` marks the cited line.
const CODE_CASES: [(&str, &str, &str); 22] = [
    ("verified", "rs", "#[inline] <<\npub fn a(\n    x: u8,\n) -> u8 {\n    x + 1\n}\n"),
    (
        "verified",
        "py",
        "def a(x): <<\n    if x:\n        raise NotImplementedError\n    return f(x)\n",
    ),
    ("verified", "ts", "export const a = (x: number) => x * 2; <<\n"),
    ("verified", "js", "function a() {\n  // TODO: faster\n  log('no function found'); <<\n}\n"),
    ("verified", "go", "func (s *S) A() error { <<\n\ts.n++\n\treturn nil\n}\n"),
    ("verified", "java", "class A {\n  public int a(int x) <<\n  {\n    return x;\n  }\n}\n"),
    ("verified", "py", "class Refused(Exception): <<\n    pass\n"),
    ("verified", "sql", "CREATE TABLE users (id int); <<\n"),
    (
        "verified",
        "tsx",
        "export function A({ b }: Props) { <<\n  return (\n    <p>{b}</p>\n  );\n}\n",
    ),
    ("partial", "rs", "pub fn a() -> u8 { todo!() } <<\n"),
    ("partial", "rs", "fn a() -> Result<()> { <<\n    Ok(())\n}\n"),
    (
        "partial",
        "py",
        "def a(x: int) -> int: <<\n    \"\"\"Adds.\n\n    Well.\n    \"\"\"\n    ...\n",
    ),
    ("partial", "py", "def a():\n    log('a') <<\n    raise NotImplementedError()\n"),
    ("partial", "py", "def a():\n    # TODO: check\n    return True <<\n"),
    (
        "partial",
        "ts",
        "class A {\n  async a(): Promise<void> { <<\n    throw new Error('Not implemented');\n  }\n}\n",
    ),
    ("partial", "js", "app.get('/a', (req, res) => { <<\n  // later\n});\n"),
    ("partial", "go", "func A() error { <<\n\treturn nil\n}\n"),
    ("partial", "java", "class A {\n  void a() {} <<\n}\n"),
    ("missing", "py", "# Adds the numbers <<\nx = 1\n"),
    ("missing", "py", "x = 1\n <<\ny = 2\n"),
    ("missing", "md", "It adds the numbers. <<\n"),
    ("missing", "test.js", "it('a', () => { <<\n  expect(a()).toBe(1);\n});\n"),
];

const TEST_CASES: [(&str, &str, &str); 14] = [
    ("verified", "rs", "#[tokio::test]\nasync fn a() { <<\n    assert_eq!(a(), 1);\n}\n"),
    (
        "verified",
        "ts",
        "describe('a', () => { <<\n  it('b', () => {\n    expect(a()).toBe(1);\n  });\n});\n",
    ),
    ("verified", "js", "test('a', () => expect(a()).toBe(1)); <<\n"),
    (
        "verified",
        "go",
        "func TestA(t *testing.T) {\n\tif A() != 1 { <<\n\t\tt.Fatal(\"no\")\n\t}\n}\n",
    ),
    (
        "verified",
        "java",
        "class A {\n  @Test <<\n  void a() {\n    assertEquals(1, a());\n  }\n}\n",
    ),
    (
        "verified",
        "py",
        "@pytest.mark.parametrize(\n    'x', [1],\n)\ndef test_a(x): <<\n    assert a(x)\n",
    ),
    ("verified", "sh", "./add 1 2 | grep -q 3 <<\n"),
    ("partial", "rs", "#[test]\n#[ignore]\nfn a() { <<\n    assert!(a());\n}\n"),
    ("partial", "py", "@pytest.mark.skip\ndef test_a(): <<\n    assert a()\n"),
    (
        "partial",
        "ts",
        "describe.skip('a', () => {\n  it('b', () => { <<\n    expect(a()).toBe(1);\n  });\n});\n",
    ),
    ("partial", "js", "it('should add', () => { <<\n  a();\n});\n"),
    ("partial", "py", "def test_a(): <<\n    assert True\n\ndef test_b():\n    assert b()\n"),
    ("partial", "py", "def helper(): <<\n    assert a()\n\ndef test_b():\n    assert b()\n"),
    ("partial", "md", "We assert that it works. <<\n"),
];

#[test]
fn a_verdict_stands_only_on_real_code_and_a_real_test() {
    let world = drifted(&[("1-1-a", "done", "")]);
    let place = |name: String, (ending, text): (&str, &str)| {
        let line = text.lines().position(|line| line.ends_with("<<")).unwrap() + 1;
        world.write(format!("{name}.{ending}"), text.replace(" <<", ""));
        json!([{"file": format!("{name}.{ending}"), "line": line}])
    };
    let (code, test) = (place("src/good".into(), GOOD_CODE), place("tests/good".into(), GOOD_TEST));
    let mut cases = Vec::new();
    for (n, (verdict, ending, text)) in CODE_CASES.into_iter().enumerate() {
        cases.push((verdict, "Add", place(format!("src/{n}"), (ending, text)), test.clone()));
    }
    for (n, (verdict, ending, text)) in TEST_CASES.into_iter().enumerate() {
        let folder = if ending == "rs" { "src/inline" } else { "tests/" };
        cases.push((verdict, "Add", code.clone(), place(format!("{folder}{n}"), (ending, text))));
    }
    let at =
        |file: &str, line: u32, quote: &str| json!([{"file": file, "line": line, "quote": quote}]);
    let (readme, none) = (place("README".into(), ("md", "Run `add`. <<\n")), json!([]));
    world.write("../outside.py", CODE);
    cases.extend([
        ("verified", "Add", at("src/app.py", 90, "return a + b"), test.clone()),
        ("missing", "Add", at("src/app.py", 2, "return a * b"), test.clone()),
        ("missing", "Add", at("src/app.py", 7, ""), test.clone()),
        ("missing", "Add", at("../outside.py", 1, ""), test.clone()),
        ("missing", "Add", none.clone(), test.clone()),
        ("partial", "Add", code.clone(), code.clone()),
        ("verified", "Write a test for sums", none.clone(), test.clone()),
        ("verified", "Describe sums in the README", readme.clone(), none.clone()),
        ("missing", "Upload a document", readme, none.clone()),
        ("missing", "Document sums", at(&story_path("1-1-a"), 1, ""), none),
    ]);
    world.write(story_path("1-1-a"), tasks(cases.iter().map(|case| case.1)));
    let claims = cases.iter().zip(1..).map(|((_, _, code, tests), n)| {
        json!({"id": format!("T{n}"), "verdict": "verified", "code": code, "tests": tests})
    });
    let claims: Vec<_> = claims.collect();
    let _server = world.model(move |_| verdicts(claims.clone()));

    let report = report(&world.revalidate(&["1-1"]).exits(0));
    let judged = cases.iter().zip(report["stories"][0]["items"].as_array().unwrap());
    let wrong = judged.filter(|(case, item)| item["verdict"] != case.0);
    let wrong: Vec<_> = wrong.map(|(case, item)| format!("not {}: {item}", case.0)).collect();
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
    assert_eq!(report["stories"][0]["total"], cases.len());
}
