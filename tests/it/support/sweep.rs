//! Tests that repeat one scenario at many points have `sweep_` in their name. `cargo test` tries
//! some of the points, and `.ci/run` all of them.

use std::ops::Range;

use super::fidelity::is_whole;
use super::{Outcome, Running, World};

/// How much further apart the points of a sweep are, unless it is whole.
pub fn thinning(factor: usize) -> usize {
    if is_whole() { 1 } else { factor }
}

pub fn one_in<T>(factor: usize, cases: impl IntoIterator<Item = T>) -> impl Iterator<Item = T> {
    cases.into_iter().step_by(thinning(factor))
}

pub fn seed() -> u64 {
    std::env::var("GANGLINE_TEST_SEED").map_or(1, |seed| seed.parse().unwrap())
}

impl World {
    /// Kills the leader a seeded number of `lines` after each start, and resumes, until the run is
    /// done. A trace has a line for each step, event and git command, so kills land inside them all.
    #[track_caller]
    pub fn kill_until_done(
        &self,
        mut leader: Running,
        lines: Range<usize>,
        least_kills: usize,
    ) -> Outcome {
        let (seed, thinning) = (seed(), thinning(3));
        eprintln!("GANGLINE_TEST_SEED={seed}");
        let (mut random, mut kills) = (fastrand::Rng::with_seed(seed), 0);
        while leader.skip_lines(random.usize(lines.start..lines.end * thinning)) {
            leader.kill();
            kills += 1;
            leader = self.spawn(&["resume", "--headless", "--json"]);
        }
        let ended = leader.finish().exits(0);
        assert!(kills >= (least_kills / thinning).max(1), "only {kills} kills");
        ended
    }
}
