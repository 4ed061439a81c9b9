use super::rig::{attempt, home, world, world_in};
use crate::support::World;
use crate::support::team::{THREE, good};

#[test]
#[ignore = "needs Landlock"]
fn a_command_writes_to_its_worktree_and_nowhere_else() {
    let world = world();
    world.write(home(&world, "diary"), "mine");
    let allowed = [
        "mkdir -p a/b && echo new > a/b/c && mv a/b/c made.txt && rm -r a && echo more >> notes.txt",
        "echo x > /dev/null && echo y > /dev/stderr && head -c1 /dev/urandom > $TMPDIR/z",
        "cat ~/diary \"$CHECKOUT/notes.txt\"",
    ];
    let refused = [
        "echo x > ~/diary",
        "rm ~/diary",
        "mv ~/diary .",
        "ln ~/diary hard",
        "ln -s ~/diary $TMPDIR/soft && echo x > $TMPDIR/soft",
        "touch ../beside",
        "touch \"$TOP/new\"",
        "echo x > \"$CHECKOUT/notes.txt\"",
    ];
    let told = attempt(&world, &["apart"], &allowed, &refused);
    assert!(told.contains("[permissions]"), "{told}");
    assert_eq!([world.read(home(&world, "diary")), world.read("notes.txt")], ["mine", "old\n"]);
    assert_eq!(world.merged("made.txt"), "new");
}

#[test]
#[ignore = "needs Landlock"]
fn git_can_be_read_and_not_changed() {
    let world = world();
    let allowed = [
        "echo changed > notes.txt; git status --short | grep 'M notes.txt'",
        "git diff | grep +changed",
        "git log --oneline | grep Start",
    ];
    let refused = [
        "git commit -am mine",
        "git add notes.txt",
        "git branch mine",
        "git config user.name Mine",
        "touch \"$CHECKOUT/.git/hooks/pre-commit\"",
    ];
    attempt(&world, &["apart"], &allowed, &refused);
    assert!(!world.git(&["log", "--all", "--format=%s"]).contains("mine"));
}

#[test]
#[ignore = "needs Landlock"]
fn a_project_in_a_subfolder_can_write_to_the_whole_worktree() {
    let world = world_in("app/");
    attempt(&world, &["apart", "-C", "app"], &["echo x > ../top.txt"], &["touch ../../beside"]);
    assert_eq!(world.merged("top.txt"), "x");
}

#[test]
#[ignore = "needs Landlock"]
fn each_command_has_a_temporary_folder_that_is_then_removed() {
    let world = world();
    let first = "mkdir $TMPDIR/d && touch $TMPDIR/d/f && chmod 500 $TMPDIR/d && \
                 echo $TMPDIR > \"$TOP/signals/tmp\"";
    attempt(&world, &["apart"], &[first, "test -z \"$(ls $TMPDIR)\""], &[]);
    let folder = world.read(world.signals().join("tmp"));
    assert!(!std::path::Path::new(folder.trim()).parent().unwrap().exists());
}

#[test]
#[ignore = "needs Landlock"]
fn a_temporary_folder_in_shared_memory_is_not_used_for_commands() {
    let mut world = world();
    world.set_env("TMPDIR", "/dev/shm");
    attempt(&world, &["apart"], &["echo $TMPDIR | grep -v ^/dev/shm"], &[]);
}

#[test]
#[ignore = "needs Landlock"]
fn caches_are_writable_and_the_programs_and_settings_beside_them_are_not() {
    let mut world = world();
    for tool in ["cargo", "npm", "node"] {
        world.write(world.bare_path().join(tool), "");
    }
    for file in ["rust/bin/cargo", "rust/config.toml", ".npm/_npx/tool", "mods/old"] {
        world.write(home(&world, file), "");
    }
    for (name, folder) in [("CARGO_HOME", "rust"), ("GOMODCACHE", "mods")] {
        world.set_env(name, home(&world, folder).to_str().unwrap());
    }
    let allowed = [
        "touch ~/rust/registry/new ~/mods/new",
        "touch $PNPM_HOME/trial $PNPM_HOME/store/new && test -e ~/.local/share/pnpm/store/new",
        "touch $npm_config_cache/_cacache/new && mkdir $npm_config_cache/_npx",
    ];
    let refused =
        ["echo x > ~/rust/bin/cargo", "echo x > ~/rust/config.toml", "rm ~/.npm/_npx/tool"];
    attempt(&world, &["apart"], &allowed, &refused);
    assert!(home(&world, ".npm/_cacache/new").exists());
    assert!(!home(&world, ".m2").exists(), "a cache was made for a tool that is not installed");
}

#[test]
#[ignore = "needs Landlock"]
fn checks_are_confined_too() {
    let world = World::planned(&THREE[..1]);
    world.write("test.sh", "touch ~/escaped; touch ~/../signals/checked");
    world.commit("Reach out");
    let _server = world.model(good);
    world.headless(&["deliver"]).exits(0);
    assert!(world.signals().join("checked").exists() && !home(&world, "escaped").exists());
}

#[test]
#[ignore = "needs Landlock"]
fn a_run_step_is_confined_in_a_worktree_unless_it_says_otherwise() {
    let world = world();
    let cases = [
        (false, "", true),
        (false, "sandbox: true", false),
        (true, "", false),
        (true, "sandbox: false", true),
    ];
    for (number, (worktree, key, gets_out)) in cases.into_iter().enumerate() {
        let steps = format!("worktree: {worktree}\nsteps:\n  - run: touch ~/{number}\n    {key}\n");
        world.write(".gangline/workflows/step.yaml", &steps);
        world.commit("Change the step");
        world.headless(&["run", "step"]).exits(if gets_out { 0 } else { 1 });
        assert_eq!(home(&world, &number.to_string()).exists(), gets_out, "{steps}");
    }
}
