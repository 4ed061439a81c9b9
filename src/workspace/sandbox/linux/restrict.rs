//! Confines this process, and so all that it starts.

use std::io::{Error, Result};
use std::path::PathBuf;

use rustix::thread::{CapabilitySet, CapabilitySets, capabilities, set_capabilities};

use super::{mounts, network, rules};
use crate::workspace::sandbox::Receipt;
use crate::workspace::sandbox::policy::Policy;

/// What builds that run as root rely on. Others would let root read any process's environment,
/// undo mounts or load code into the kernel.
const KEPT: CapabilitySet = CapabilitySet::CHOWN
    .union(CapabilitySet::DAC_OVERRIDE)
    .union(CapabilitySet::FOWNER)
    .union(CapabilitySet::FSETID)
    .union(CapabilitySet::KILL)
    .union(CapabilitySet::SETGID)
    .union(CapabilitySet::SETUID)
    .union(CapabilitySet::NET_BIND_SERVICE);

/// The process must have one thread.
pub fn enforce(policy: &Policy) -> Result<Receipt> {
    // Landlock only grants, so it cannot take back a part of a writable folder.
    let is_enclosed = |path: &&PathBuf| {
        policy.writable.iter().any(|folder| path.starts_with(folder)) && path.exists()
    };
    let read_only: Vec<_> = policy.read_only.iter().filter(is_enclosed).cloned().collect();
    let hidden: Vec<_> = policy.hidden.iter().filter(is_enclosed).cloned().collect();
    let mut enclosed = [&read_only[..], &hidden].concat();
    if !enclosed.is_empty() && mounts::are_possible() {
        mounts::protect(&policy.writable, &read_only, &hidden)
            .map_err(|cause| Error::other(format!("cannot mount over protected paths: {cause}")))?;
        enclosed.clear();
    }

    let receipt = rules::apply(policy, &enclosed)?;
    // Landlock has set no_new_privs, so not even root regains them by starting a program.
    let kept = capabilities(None)?.permitted & KEPT;
    let inheritable = CapabilitySet::empty();
    set_capabilities(None, CapabilitySets { effective: kept, permitted: kept, inheritable })?;
    if !policy.network {
        network::shut()
            .map_err(|cause| Error::other(format!("cannot shut the network: {cause}")))?;
    }
    Ok(receipt)
}
