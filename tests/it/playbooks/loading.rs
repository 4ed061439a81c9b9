use super::rig::*;
use crate::support::World;
use crate::support::team::*;

fn titles(world: &World, args: &[&str]) -> Vec<String> {
    let lessons =
        world.playbook(&[&["match"], args].concat())["lessons"].as_array().unwrap().clone();
    lessons.iter().map(|lesson| lesson["title"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn at_most_five_playbooks_give_five_practices_three_pitfalls_and_their_latest_pattern() {
    let world = World::new();
    let section = |name: &str| {
        format!("## {name}s\n{}", (1..8).map(|n| format!("### {name} {n}\n")).collect::<String>())
    };
    for book in 1..8 {
        let sections = ["Practice", "Pitfall", "Pattern", "Lesson"].map(section).concat();
        world.write(
            format!(".gangline/playbooks/b{book}-playbook.md"),
            format!("---\nkeywords: cache\n---\n{sections}"),
        );
    }

    let loaded = titles(&world, &["Warm the cache"]);

    let count = |start: &str| loaded.iter().filter(|title| title.starts_with(start)).count();
    assert_eq!(
        [count("Practice"), count("Pitfall"), count("Pattern 7"), loaded.len()],
        [25, 15, 5, 45]
    );
    let small = world.playbook(&["match", "Warm the cache", "--set", "playbooks.max_tokens=50"]);
    assert!((1..=150).contains(&small["text"].as_str().unwrap().len()));
    assert!(titles(&world, &["Send the invoices"]).is_empty());
}

#[test]
fn a_story_is_matched_by_its_title_tasks_and_paths_and_the_closest_entry_comes_first() {
    let world = World::planned(&["1-1-login", "1-2-cache"]);
    world.write("lib/pay.py", "pass");
    world.write(
        story_path("1-1-login"),
        STORY.replace("Build it", "Round the totals in `lib/pay.py`"),
    );
    let books = [
        ("python", "- Pin versions\n- Round with Decimal\n- Sort imports"),
        ("billing", "### Keep cents\nFile: lib/pay.py\n### Send reminders"),
        ("cache", "- Warm it"),
    ];
    for (name, entries) in books {
        world.write(
            format!(".gangline/playbooks/{name}-playbook.md"),
            format!("## Best Practices\n{entries}\n"),
        );
    }
    assert_eq!(
        titles(&world, &["1-1"]),
        ["Keep cents", "Round with Decimal", "Sort imports", "Pin versions"]
    );
    assert_eq!(titles(&world, &[&story_path("1-1-login")]), titles(&world, &["1-1"]));
    assert_eq!(titles(&world, &["1.2"]), ["Warm it"]);
    world.run(&["playbook", "match", "9-9"]).exits(2);
    world.run(&["playbook", "show", "pyhton"]).exits(2).says("did you mean `python`?");
}

#[test]
fn an_entry_whose_mistake_came_back_although_it_was_given_ranks_lower() {
    let world = World::to_learn(&ONE);
    world.write(BOOK, "## Common Pitfalls\n### Heeded\n### Ignored\nError: `read before expiry`\n");
    world.commit("Playbook");
    assert_eq!(titles(&world, &["1-1"]), ["Ignored", "Heeded"]);
    let _server = world.model(|seen| stumble(seen, MISTAKE));

    world.headless(&["deliver"]).exits(0).says("a known mistake: Ignored");

    assert_eq!(titles(&world, &["A cache"]), ["Heeded", "Ignored"]);
    world.run(&["playbook", "stats"]).exits(0).says("Loads: 2. Mistakes made again: 1.");
}

#[test]
fn a_keyword_is_found_in_the_forms_that_stories_use() {
    let world = World::new();
    for name in ["api", "cookie", "nextjs", "retry"] {
        let book = format!("## Practices\n- {name}\n");
        world.write(format!(".gangline/playbooks/{name}-playbook.md"), book);
    }
    let mut found = titles(&world, &["Next.js APIs set cookies when retried"]);
    found.sort();
    assert_eq!(found, ["api", "cookie", "nextjs", "retry"]);
    assert!(titles(&world, &["Show the next page"]).is_empty());
}
