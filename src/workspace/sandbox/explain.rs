//! Tells people and agents what the sandbox does.

use std::path::PathBuf;

use super::{Receipt, Sandbox};

const REFUSALS: [&str; 7] = [
    "permission denied",
    "operation not permitted",
    "read-only file system",
    "eacces",
    "eperm",
    "erofs",
    "accessdenied",
];
const NO_NETWORK: [&str; 5] =
    ["resolve", "name resolution", "eai_again", "unknown host", "connect"];

/// Starts what is added to the output of a command that the sandbox seems to have stopped.
pub const SANDBOX_NOTE: &str = "[This ran in gangline's sandbox:";

impl Sandbox {
    /// A line to add to a failed command's output, if the sandbox may be why it failed.
    pub fn hint(&self, receipt: &Receipt, printed: &str) -> Option<String> {
        let printed = printed.to_lowercase();
        let mentions = |phrases: &[&str]| phrases.iter().any(|phrase| printed.contains(phrase));
        let is_offline = !self.chosen.network;
        (mentions(&REFUSALS) || is_offline && mentions(&NO_NETWORK)).then(|| {
            format!(
                "{SANDBOX_NOTE} it can write only to its working folder, $TMPDIR \
                 and package caches, not to git's files, and cannot read credentials.{}{} The user \
                 can allow more under [permissions] in the config, or set `sandbox = \"off\"`.]",
                if is_offline { " The network is off." } else { "" },
                frozen(receipt).map(|limit| format!(" Here {limit}.")).unwrap_or_default(),
            )
        })
    }

    /// What is in force, a fact on each line.
    pub fn describe(&self, receipt: &Receipt) -> String {
        let and = |paths: &[PathBuf]| -> String {
            paths.iter().map(|path| format!(", {}", path.display())).collect()
        };
        let chosen = &self.chosen;
        let mut lines = vec![
            format!("{}, tried just now", receipt.mechanism),
            format!("writable: the worktree, $TMPDIR, package caches{}", and(&chosen.writable)),
            format!("hidden: run logs, tokens, your config, credentials{}", and(&chosen.hidden)),
            format!("network: {}", if chosen.network { "on" } else { "off, loopback too" }),
        ];
        lines.extend(chosen.read_only.iter().map(|path| format!("readable: {}", path.display())));
        let absent = chosen.writable.iter().filter(|path| !path.exists());
        lines.extend(absent.map(|path| format!("{} must exist to be writable", path.display())));
        if !receipt.is_scoped {
            lines.push("signals and abstract sockets are not confined before Linux 6.12".into());
        }
        lines.extend(frozen(receipt));
        lines.join("\n")
    }
}

fn frozen(receipt: &Receipt) -> Option<String> {
    (!receipt.frozen.is_empty()).then(|| {
        format!(
            "no file can be added or removed directly in {}, for lack of user namespaces",
            receipt.frozen.join(" or ")
        )
    })
}
