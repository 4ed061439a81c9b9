//! The leader: durable steps, gates, pools and budgets, and the handle to a run.

mod api;
mod archive;
mod branches;
mod budget;
mod ctx;
mod gates;
mod halt;
mod handle;
mod leader;
mod local_log;
mod log;
mod memo;
mod pool;
mod runs;
mod shared_branch;
mod shared_handle;
mod shared_run;
mod spread;
mod standing;

pub use branches::Branches;
pub use budget::{Estimate, Reservation};
pub use ctx::Ctx;
pub use gates::{Decision, Response};
pub use halt::{Flow, Halt};
pub use handle::RunHandle;
pub use leader::{Attendance, Previews, Terms};
pub use log::{OpenRun, RunLog};
pub use pool::Pool;
pub use runs::{RunDir, Runs};
pub use shared_branch::{SharedBranch, Tenure};
pub use shared_run::SharedRun;
pub use spread::{
    Briefing, Courier, Engagement, Errand, Outcome, Seat, Turn, Workers, fetch_bundles,
    misunderstanding,
};
pub use standing::StandingGate;
