//! The leader: durable steps, gates, pools and budgets, and the handle to a run.

mod answers;
mod api;
mod archive;
mod branches;
mod budget;
mod ctx;
mod gates;
mod halt;
mod handle;
mod items;
mod leader;
mod local_log;
mod log;
mod memo;
mod open_run;
mod pool;
mod previews;
mod run_dir;
mod runs;
mod shared_branch;
mod shared_handle;
mod shared_run;
mod spread;
mod standing;
mod summary;

pub use answers::Response;
pub use api::Address;
pub use branches::Branches;
pub use budget::{Estimate, Reservation};
pub use ctx::Ctx;
pub use gates::Decision;
pub use halt::{Flow, Halt};
pub use handle::RunHandle;
pub use leader::{Attendance, Terms};
pub use log::RunLog;
pub use open_run::OpenRun;
pub use pool::Pool;
pub use previews::Previews;
pub use run_dir::RunDir;
pub use runs::Runs;
pub use shared_branch::{Mandate, SharedBranch};
pub use shared_run::SharedRun;
pub use spread::{
    Briefing, Courier, Engagement, Errand, Outcome, Seat, Turn, Workers, fetch_bundles,
    misunderstanding,
};
pub use standing::StandingGate;
