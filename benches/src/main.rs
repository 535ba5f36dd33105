//! Measures each workload beside a peer, and prints the tables of `docs/performance.md`.
//!
//! `cargo bench -p benches [-- GROUP...]`

mod bodies;
mod building;
mod characters;
mod crowds;
mod fixtures;
mod followers;
mod harness;
mod levels;
mod nearest;
mod positions;
mod report;
mod routes;
mod strands;
mod tables;

use std::process::ExitCode;

use report::Report;

const GROUPS: [(&str, fn(&mut Report)); 11] = [
    ("positions", positions::run),
    ("nearest", nearest::run),
    ("tables", tables::run),
    ("followers", followers::run),
    ("crowds", crowds::run),
    ("strands", strands::run),
    ("bodies", bodies::run),
    ("characters", characters::run),
    ("levels", levels::run),
    ("routes", routes::run),
    ("building", building::run),
];

fn main() -> ExitCode {
    // Cargo passes `--bench`.
    let wanted: Vec<_> = std::env::args().skip(1).filter(|it| !it.starts_with('-')).collect();
    let names = GROUPS.map(|(name, _)| name);
    if let Some(unknown) = wanted.iter().find(|it| !names.contains(&it.as_str())) {
        eprintln!("there is no group `{unknown}`; the groups are {}", names.join(", "));
        return ExitCode::FAILURE;
    }
    let mut report = Report::default();
    for (name, run) in GROUPS {
        if wanted.is_empty() || wanted.iter().any(|it| it == name) {
            eprintln!("measuring {name}");
            run(&mut report);
        }
    }
    report.print();
    ExitCode::SUCCESS
}
