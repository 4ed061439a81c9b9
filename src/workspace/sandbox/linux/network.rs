//! Turns the network off. Landlock could stop TCP alone, so this filters system calls.

use std::collections::BTreeMap;

use seccompiler::{
    BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition, SeccompFilter,
    SeccompRule,
};

/// On x86-64 each call has a second number, with this bit set.
const X32: i64 = 0x4000_0000;

/// Leaves Unix sockets, and netlink, through which programs list the interfaces.
pub fn shut() -> Result<(), seccompiler::Error> {
    let is_not = |family: i32| {
        SeccompCondition::new(0, SeccompCmpArgLen::Dword, SeccompCmpOp::Ne, family as u64)
    };
    let reaches_out = SeccompRule::new(vec![is_not(libc::AF_UNIX)?, is_not(libc::AF_NETLINK)?])?;
    let mut refused = BTreeMap::new();
    for numbering in [0, X32] {
        refused.insert(libc::SYS_socket | numbering, vec![reaches_out.clone()]);
        // A ring can open sockets without a system call.
        refused.insert(libc::SYS_io_uring_setup | numbering, Vec::new());
    }
    let (denied, arch) = (SeccompAction::Errno(libc::EACCES as u32), std::env::consts::ARCH);
    let filter = SeccompFilter::new(refused, SeccompAction::Allow, denied, arch.try_into()?)?;
    seccompiler::apply_filter(&BpfProgram::try_from(filter)?)
}
