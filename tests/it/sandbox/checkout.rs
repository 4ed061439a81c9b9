//! An agent in the user's checkout, where the git directory lies inside what is writable.

use super::rig::{attempt, on_a_kernel_without, world};

const GIT_AND_LOGS: [&str; 7] = [
    "git commit -am mine",
    "echo x >> .git/config",
    "touch .git/hooks/pre-commit",
    "mv .git moved",
    "rm .git/HEAD",
    "ln .git/config hard",
    "cat .git/gangline/runs/*/leader.json",
];

#[test]
#[ignore = "needs Landlock and user namespaces"]
fn all_of_the_checkout_is_writable_but_its_git_directory() {
    let world = world();
    let allowed =
        ["echo new > new.txt && mkdir made && rm notes.txt", "git status -s | grep new.txt"];
    attempt(&world, &["here"], &allowed, &[&GIT_AND_LOGS[..], &["touch ../beside"]].concat());
    assert_eq!(world.read("new.txt"), "new\n");
    assert_eq!(world.git(&["log", "--format=%s"]), "Start");
}

#[test]
#[ignore = "needs Landlock"]
fn without_namespaces_git_stays_protected_and_the_top_folder_is_frozen() {
    on_a_kernel_without(&[libc::SYS_unshare], libc::EPERM, || {
        let world = world();
        world.write("src/old.txt", "");
        let allowed =
            ["echo edited > notes.txt && mv src/old.txt src/new.txt", "git diff | grep edited"];
        let told =
            attempt(&world, &["here"], &allowed, &[&GIT_AND_LOGS[..], &["touch new"]].concat());
        assert!(told.contains("no file can be added or removed directly in"), "{told}");
        world.run(&["doctor"]).says("for lack of user namespaces");
    });
}

#[test]
#[ignore = "needs Landlock and user namespaces"]
fn a_writable_folder_does_not_open_what_is_protected_inside_it() {
    let world = world();
    world.write(world.top.join("home/.netrc"), "made-up");
    let refused = [
        "grep made-up ~/.netrc",
        "rm ~/.netrc",
        "cat \"$CHECKOUT\"/.git/gangline/runs/*/leader.json",
        "git commit --allow-empty -m mine",
        "mv \"$CHECKOUT\" $TOP/moved",
    ];
    let args = ["apart", "--set", "permissions.writable=['..']"];
    attempt(&world, &args, &["touch $TOP/new ~/new"], &refused);
}

#[test]
#[ignore = "needs Landlock and user namespaces"]
fn the_playbooks_in_the_checkout_can_only_be_read() {
    let world = world();
    world.write(".gangline/playbooks/a-playbook.md", "Mine.");
    let refused = [
        "echo x >> .gangline/playbooks/a-playbook.md",
        "touch .gangline/playbooks/b-playbook.md",
        "mv .gangline moved",
        "mkdir -p .git/gangline/approved-checks",
    ];
    attempt(&world, &["here"], &["grep Mine .gangline/playbooks/*"], &refused);
}
