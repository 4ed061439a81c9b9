//! What counts as a mention, how bad a ghost is, and which code is looked at.

use crate::sprint::fixtures::{BOARD, EPICS, folder, sprint, table};
use crate::support::World;
use crate::support::team::story_path;

fn ghosts(world: &World, args: &str) -> Vec<String> {
    let mut names =
        table(&sprint(world, &format!("ghosts --json{args}")).exits(0).json()["ghosts"], &["name"]);
    names.sort();
    names
}

fn write_component(world: &World, folder: &str, name: &str) {
    world.write(format!("src/{folder}/{name}.tsx"), format!("export const {name} = () => <p/>"));
}

#[test]
fn a_mention_is_a_whole_name_a_route_or_a_file_and_never_a_substring() {
    let world = folder(&[
        (
            BOARD,
            "development_status:\n  1-1-a: done\n  1-2-b: cancelled\n  1-3-c: backlog\n  1-4-d: done\n",
        ),
        (EPICS, "## Epic 1: E\n### Story 1.3: Show a timeline\nIt has a price tag.\n"),
        (&story_path("1-2-b"), "Add `Cancelled`."),
        (&story_path("archive/0-1-old"), "Add `<Archived />`."),
        (
            &story_path("1-4-d"),
            "# Exports\nPeople export reports.\n\n### Agent Model Used\n\n### File List\n\n- src/all.js\n- src/x/index.ts\n",
        ),
        (
            &story_path("1-1-a"),
            "# A\nPut a button on the form, in `UserCardList`, near the Sidebar and the badge\u{a0}component.\n\
             | GET | `/api/v1/users/{id}` |\nAlso POST https://example.org/api/auth/login?next=1 and GET /teams/7/members.\n\
             It fills the orders and line_items tables for many users.\nSee [this](./src/ui/Listed.tsx:12).",
        ),
        (
            "src/routes/users.js",
            "router.get('/:id', a); router.delete('/:id', b); router.get('/', c)",
        ),
        ("src/routes/auth.js", "router.post('/login', a); router.get('/members', b)"),
        ("src/all.js", "app.get('/reports/:id', a); app.post('/admin/reset', b)"),
        ("src/x/index.ts", "export class ThingService {}"),
        ("src/y/index.ts", "export class OtherService {}"),
        (
            "schema.sql",
            "CREATE TABLE orders (a); CREATE TABLE line_items (a); CREATE TABLE users (a); CREATE TABLE agents (a);",
        ),
    ]);
    for name in
        "Button UserCard UserCardList Sidebar Badge Listed Timeline PriceTag Cancelled Archived FileList"
            .split(' ')
    {
        write_component(&world, "ui", name);
    }
    assert_eq!(
        ghosts(&world, ""),
        [
            "Button",
            "Cancelled",
            "DELETE /:id",
            "FileList",
            "GET /",
            "GET /members",
            "OtherService",
            "POST /admin/reset",
            "UserCard",
            "agents",
            "users"
        ]
    );
}

#[test]
fn each_kind_has_its_severity_and_auth_and_payments_are_critical() {
    let world = folder(&[
        (BOARD, "development_status:\n  1-1-a: done\n"),
        ("src/api.js", "app.get('/x', h)"),
        ("src/s.ts", "class PaymentService {} class AuthorService {}"),
        ("src/auth.ts", "export function check() {}"),
        ("src/utils/dates.ts", "export const a = 1"),
        ("src/utils/jwt.ts", "export const a = 1"),
        ("src/config/mail.ts", "export const a = 1"),
        ("auth.sql", "CREATE TABLE invoices (a);\nCREATE TABLE books (a);"),
    ]);
    ["SignInForm", "Shelf"].iter().for_each(|name| write_component(&world, "ui", name));
    assert_eq!(
        table(
            &sprint(&world, "ghosts --json").exits(0).json()["ghosts"],
            &["severity", "kind", "name"]
        ),
        [
            "critical endpoint GET /x",
            "critical component SignInForm",
            "critical table invoices",
            "critical service auth",
            "critical service PaymentService",
            "critical utility jwt",
            "high component Shelf",
            "high table books",
            "high service AuthorService",
            "medium utility dates",
            "low config mail",
        ]
    );
    sprint(&world, "ghosts").exits(0).says("auth.sql:2").says("Coverage: 0%");
}

#[test]
fn the_warning_starts_above_a_fifth() {
    let tables: String = (1..=100).map(|n| format!("CREATE TABLE t{n} (a);\n")).collect();
    let world = folder(&[(BOARD, "development_status:\n  1-1-a: done\n"), ("schema.sql", &tables)]);
    for (documented, warnings) in [(80, 0), (79, 1)] {
        world.write(
            story_path("1-1-a"),
            (1..=documented).map(|n| format!("`t{n}` ")).collect::<String>(),
        );
        let report = sprint(&world, "ghosts --json").exits(0).json();
        assert_eq!(report["coverage"], f64::from(documented));
        assert_eq!(report["warnings"].as_array().unwrap().len(), warnings);
    }
    sprint(&world, "ghosts").exits(0).says("warning: over 20% is undocumented");
}

#[test]
fn a_scope_is_the_code_that_its_stories_and_their_commits_name() {
    let board = "development_status:\n  epic-1: done\n  1-1-a: done\n  epic-2: in-progress\n  2-1-b: review\n  epic-3: backlog\n  3-1-c: backlog\n";
    let world = World::repo(&[
        (BOARD, board),
        (&story_path("1-1-a"), "src/one/Known.tsx"),
        (&story_path("2-1-b"), "`Planned`"),
    ]);
    for (folder, name) in
        [("one", "Known"), ("one", "Beside"), ("two", "Planned"), ("two", "Near"), ("else", "Far")]
    {
        write_component(&world, folder, name);
    }
    world.commit("Add things");
    write_component(&world, "else", "Slipped");
    world.commit("Story 1.1: more");
    assert_eq!(ghosts(&world, " epic-1"), ["Beside", "Slipped"]);
    assert_eq!(ghosts(&world, " --sprint"), ["Near"]);
    assert_eq!(ghosts(&world, " --all"), ["Beside", "Far", "Near", "Slipped"]);
    sprint(&world, "ghosts 3").exits(0).says("names any code");
    sprint(&world, "ghosts epic-9").exits(2).says("no epic");
}
