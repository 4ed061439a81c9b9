//! The policy as Landlock rules.

use std::collections::BTreeSet;
use std::io::{Error, Result};
use std::path::{Path, PathBuf};

use landlock::{
    ABI, Access, AccessFs, BitFlags, CompatLevel, Compatible, LandlockStatus, PathBeneath, Ruleset,
    RulesetAttr, RulesetCreatedAttr, RulesetStatus, Scope,
};
use rustix::fs::{FileType, Mode, OFlags};

use crate::workspace::sandbox::Receipt;
use crate::workspace::sandbox::policy::{Policy, entries, resolved};

/// Before this, any file could be truncated.
const OLDEST: ABI = ABI::V3;
/// Adds scopes. Rights of later versions are left alone until they have been tried.
const NEWEST: ABI = ABI::V6;
const MISSING: &str = "Landlock is missing, switched off or too old; it takes Linux 6.2 or later";

/// Other devices cannot even be read: a disk would give away every file.
const DEVICES: &str = "null zero full random urandom tty ptmx pts shm";

/// `enclosed` are the protected paths in writable folders that nothing else protects.
pub fn apply(policy: &Policy, enclosed: &[PathBuf]) -> Result<Receipt> {
    let required = Ruleset::default().set_compatibility(CompatLevel::HardRequirement);
    let mut ruleset = required
        .handle_access(AccessFs::from_all(OLDEST))
        .map_err(|_| Error::other(MISSING))?
        .set_compatibility(CompatLevel::BestEffort)
        .handle_access(AccessFs::from_all(NEWEST))
        .and_then(|ruleset| ruleset.scope(Scope::from_all(NEWEST)))
        .and_then(Ruleset::create)
        .map_err(Error::other)?;
    for (path, access) in grants(policy, enclosed) {
        let flags = OFlags::PATH | OFlags::NOFOLLOW | OFlags::CLOEXEC;
        let Ok(opened) = rustix::fs::open(&path, flags, Mode::empty()) else { continue };
        // What a link leads to has rules of its own.
        if !FileType::from_raw_mode(rustix::fs::fstat(&opened)?.st_mode).is_symlink() {
            ruleset = ruleset.add_rule(PathBeneath::new(opened, access)).map_err(Error::other)?;
        }
    }
    let status = ruleset.restrict_self().map_err(Error::other)?;
    let LandlockStatus::Available { effective_abi, .. } = status.landlock else {
        return Err(Error::other(MISSING));
    };
    if status.ruleset == RulesetStatus::NotEnforced || !status.no_new_privs {
        return Err(Error::other("the kernel did not take Landlock's rules"));
    }
    let frozen = policy.writable.iter().filter(|folder| holds_any(folder, enclosed));
    Ok(Receipt {
        mechanism: format!("Landlock (ABI {effective_abi})"),
        is_scoped: effective_abi >= NEWEST,
        frozen: frozen.map(|folder| folder.display().to_string()).collect(),
    })
}

fn grants(policy: &Policy, enclosed: &[PathBuf]) -> Vec<(PathBuf, BitFlags<AccessFs>)> {
    let read = AccessFs::from_read(NEWEST);
    let write = AccessFs::from_all(NEWEST) & !(AccessFs::MakeChar | AccessFs::MakeBlock);
    let (root, dev) = (PathBuf::from("/"), PathBuf::from("/dev"));
    let devices = DEVICES.split(' ').map(|name| dev.join(name));
    let unreadable = [&policy.hidden[..], std::slice::from_ref(&dev)].concat();
    let protected = [&policy.hidden[..], &policy.read_only].concat();

    // Build tools list every folder above their own.
    let mut grants = vec![(root.clone(), AccessFs::ReadDir.into())];
    let mut grant = |top: &Path, excluded: &[PathBuf], access| {
        // A folder that has become a link since the policy was made leads somewhere else.
        if resolved(top) == top {
            grants.extend(around(top, excluded).into_iter().map(|path| (path, access)));
        }
    };
    policy.read_only.iter().chain([&root]).for_each(|top| grant(top, &unreadable, read));
    policy.writable.iter().for_each(|top| grant(top, enclosed, write));
    devices.for_each(|top| grant(&top, &protected, write));
    grants
}

/// The fewest paths that cover all that is in `top` now, but for `excluded`.
fn around(top: &Path, excluded: &[PathBuf]) -> Vec<PathBuf> {
    if excluded.iter().any(|path| path == top) {
        return Vec::new();
    }
    if !holds_any(top, excluded) {
        return vec![top.to_owned()];
    }
    if top.is_symlink() {
        return Vec::new();
    }
    let inside: Vec<_> = excluded.iter().filter(|path| path.starts_with(top)).cloned().collect();
    // A folder such as /home may be closed to listing, and still lead to the user's own.
    let on_the_way = inside.iter().filter_map(|path| path.strip_prefix(top).ok()?.iter().next());
    let children: BTreeSet<_> = entries(top).chain(on_the_way.map(|name| top.join(name))).collect();
    children.iter().flat_map(|child| around(child, &inside)).collect()
}

fn holds_any(folder: &Path, paths: &[PathBuf]) -> bool {
    paths.iter().any(|path| path.starts_with(folder))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everything_beside_the_way_to_an_excluded_path_is_covered() {
        let top = tempfile::tempdir().unwrap();
        let at = |path| top.path().join(path);
        for folder in ["a/secret/deep", "a/secrets", "b/c", "d/e"] {
            std::fs::create_dir_all(at(folder)).unwrap();
        }
        let covered = around(top.path(), &[at("a/secret"), at("d/not-yet")]);
        assert_eq!(covered, ["a/secrets", "b", "d/e"].map(at));
    }
}
