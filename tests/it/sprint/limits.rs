//! Input at and past the limits.

use super::fixtures::*;

fn repeated(count: usize, line: impl Fn(usize) -> String) -> String {
    (1..=count).map(line).collect()
}

#[test]
fn ten_thousand_stories_are_read_and_one_more_is_refused() {
    let board = |count| {
        format!("development_status:\n{}", repeated(count, |n| format!("  1-{n}-s: done\n")))
    };
    let world = folder(&[(BOARD, &board(10_000))]);
    sprint(&world, "show").exits(0).says("10000 of 10000");
    for (path, text) in [
        (BOARD, board(10_001)),
        (EPICS, repeated(10_001, |n| format!("### Story 1.{n}: S\n"))),
        ("TODO.md", repeated(10_001, |n| format!("- [ ] {n}\n"))),
        ("specs/s/stories.yaml", repeated(10_001, |n| format!("- id: s{n}\n"))),
    ] {
        sprint(&folder(&[(path, &text)]), "show").exits(2).says("limit of 10000");
    }
}

#[test]
fn size_depth_and_alias_expansion_are_refused() {
    let world = folder(&[(BOARD, "")]);
    std::fs::File::create(world.project.join(BOARD)).unwrap().set_len((16 << 20) + 1).unwrap();
    sprint(&world, "show").exits(2).says("limit of 16 MiB");
    sprint(&world, &format!("story {BOARD}")).exits(2).says("limit of 16 MiB");
    world.write(BOARD, format!("stories: {}", "[".repeat(100_000)));
    sprint(&world, "show").exits(2).says("limit of 64 levels");
    let levels = repeated(30, |n| format!("a{n}: &a{n} [*a{0}, *a{0}]\n", n - 1));
    world.write(BOARD, format!("a0: &a0 x\n{levels}stories: *a30\n"));
    sprint(&world, "show").exits(2).says("with its aliases expanded");
}
