//! Times the real executable. `cargo bench -- NAME` runs one benchmark.

mod playbooks;
mod timing;

use std::io::Result;

type Benchmark = fn() -> Result<()>;

const BENCHMARKS: [(&str, Benchmark); 1] = [("playbooks", playbooks::run)];

fn main() -> Result<()> {
    let wanted: Vec<_> = std::env::args().skip(1).filter(|arg| !arg.starts_with('-')).collect();
    for (name, run) in BENCHMARKS {
        if wanted.is_empty() || wanted.iter().any(|wanted| wanted == name) {
            run()?;
        }
    }
    Ok(())
}
