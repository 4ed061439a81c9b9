//! The policy as a profile for macOS's `sandbox-exec`.

use std::ffi::OsString;
use std::fs::Permissions;
use std::io::{Error, Result};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::process::Command;

use super::policy::Policy;

const START: &str = r#"(version 1)
(allow default)
(deny file-write*)
(allow file-write-data (literal "/dev/null") (literal "/dev/zero") (literal "/dev/tty")
  (literal "/dev/ptmx") (literal "/dev/dtracehelper") (subpath "/dev/fd") (regex #"^/dev/ttys[0-9]+$"))
(deny signal)
(allow signal (target same-sandbox))
(deny process-info*)
(allow process-info* (target same-sandbox))
(deny sysctl-read (sysctl-name-prefix "kern.procargs"))
(deny appleevent-send)
(deny lsopen)
(deny job-creation)
"#;

const NO_NETWORK: &str =
    "(deny network*)\n(allow network* (local unix-socket) (remote unix-socket))\n";

/// Without a template, Apple's `mktemp` ignores `$TMPDIR` for a folder that the profile closes.
const MKTEMP: &str = r#"#!/bin/sh
flags= prefix=tmp
while getopts :dqut: flag; do
  case $flag in
    d | q | u) flags="$flags -$flag" ;;
    t) prefix=$OPTARG ;;
    *) exec /usr/bin/mktemp "$@" ;;
  esac
done
[ "$OPTIND" -gt $# ] || exec /usr/bin/mktemp "$@"
exec /usr/bin/mktemp $flags "${TMPDIR:-/tmp}/$prefix.XXXXXXXXXX"
"#;

/// In the order in which they win over one another on the same path.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Access {
    Writable,
    ReadOnly,
    Hidden,
}

/// Runs `program` under the policy.
pub fn command(policy: &Policy, program: &Path) -> Command {
    let (profile, paths) = profile(policy);
    let mut command = Command::new("/usr/bin/sandbox-exec");
    command.arg("-p").arg(profile);
    for (number, path) in paths.into_iter().enumerate() {
        let mut definition = OsString::from(format!("P{number}="));
        definition.push(path);
        command.arg("-D").arg(definition);
    }
    command.arg("--").arg(program);
    command
}

/// Writes a `mktemp` that works in the sandbox to `folder`, and returns a `PATH` that starts there.
pub fn path_with_mktemp(folder: &Path) -> Result<OsString> {
    let program = folder.join("mktemp");
    std::fs::create_dir(folder)?;
    std::fs::write(&program, MKTEMP)?;
    std::fs::set_permissions(&program, Permissions::from_mode(0o755))?;
    let path = std::env::var_os("PATH").unwrap_or_else(|| "/usr/bin:/bin".into());
    std::env::join_paths(std::iter::once(folder.to_owned()).chain(std::env::split_paths(&path)))
        .map_err(Error::other)
}

/// The text names paths only as parameters, `P0` and so on, so no path can change its meaning.
fn profile(policy: &Policy) -> (String, Vec<&Path>) {
    let lists = [
        (&policy.writable, Access::Writable),
        (&policy.read_only, Access::ReadOnly),
        (&policy.hidden, Access::Hidden),
    ];
    let mut rules: Vec<(&Path, Access)> = Vec::new();
    for (paths, access) in lists {
        rules.extend(paths.iter().map(|path| (path.as_path(), access)));
    }
    // The last rule that matches decides, and a folder sorts before what is in it.
    rules.sort();

    let (mut text, mut paths) = (START.to_owned(), Vec::new());
    let mut add = |verdict: &str, filter: &str, path| {
        text += &format!("({verdict} ({filter} (param \"P{}\")))\n", paths.len());
        paths.push(path);
    };
    for (path, access) in &rules {
        let verdicts: &[_] = match access {
            Access::Writable => &["allow file-read-data file-write*"],
            Access::ReadOnly => &["allow file-read-data", "deny file-write*"],
            Access::Hidden => &["deny file-read-data file-write*"],
        };
        verdicts.iter().for_each(|verdict| add(verdict, "subpath", *path));
    }
    // Rules go by name, so renaming a folder above a protected path would free it.
    let is_writable = |path: &&Path| policy.writable.iter().any(|root| path.starts_with(root));
    for (path, _) in rules.iter().filter(|(_, access)| *access != Access::Writable) {
        for folder in path.ancestors().skip(1).filter(is_writable) {
            add("deny file-write-unlink", "literal", folder);
        }
    }
    if !policy.network {
        text += NO_NETWORK;
    }
    (text, paths)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn longer_paths_come_later_and_the_folders_above_them_stay_put() {
        let policy = Policy {
            writable: vec!["/p".into()],
            read_only: vec!["/p/.git".into()],
            hidden: vec!["/p/.git/runs".into()],
            network: true,
            ..Policy::default()
        };
        let (text, paths) = profile(&policy);
        let expected = r#"(allow file-read-data file-write* (subpath (param "P0")))
(allow file-read-data (subpath (param "P1")))
(deny file-write* (subpath (param "P2")))
(deny file-read-data file-write* (subpath (param "P3")))
(deny file-write-unlink (literal (param "P4")))
(deny file-write-unlink (literal (param "P5")))
(deny file-write-unlink (literal (param "P6")))
"#;
        assert_eq!(text.strip_prefix(START), Some(expected));
        let named = ["/p", "/p/.git", "/p/.git", "/p/.git/runs", "/p", "/p/.git", "/p"];
        assert_eq!(paths, named.map(Path::new));
    }

    #[test]
    fn mktemp_is_given_a_template_in_tmpdir_unless_it_has_one() {
        let passed = |args: &[&str]| {
            let script = MKTEMP.replace("/usr/bin/mktemp", "printf '%s|'");
            let mut sh = Command::new("sh");
            let output =
                sh.args(["-c", &script, "mktemp"]).args(args).env("TMPDIR", "/t t").output();
            String::from_utf8(output.unwrap().stdout).unwrap()
        };
        assert_eq!(passed(&[]), "/t t/tmp.XXXXXXXXXX|");
        assert_eq!(passed(&["-dq", "-t", "a b"]), "-d|-q|/t t/a b.XXXXXXXXXX|");
        assert_eq!(passed(&["-d", "own.XXX"]), "-d|own.XXX|");
        assert_eq!(passed(&["-d", "-p", "here"]), "-d|-p|here|");
    }

    #[test]
    fn a_path_is_an_argument_and_never_part_of_the_profile() {
        let odd = "/a \"))(allow default)\n;";
        let policy = Policy { writable: vec![odd.into()], ..Policy::default() };
        let command = command(&policy, Path::new("/bin/g"));
        let args: Vec<_> = command.get_args().map(|arg| arg.to_str().unwrap()).collect();
        assert_eq!(args[2..], ["-D", &format!("P0={odd}"), "--", "/bin/g"]);
        assert!(!args[1].contains("/a ") && args[1].ends_with(NO_NETWORK));
        assert_eq!(args[1].matches('(').count(), args[1].matches(')').count());
    }
}
