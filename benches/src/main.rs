//! Measures each workload beside a peer, and prints the tables of `docs/performance.md`.
//!
//! `cargo bench -p benches [-- FILTER]`

mod building;
mod crowds;
mod fixtures;
mod followers;
mod harness;
mod queries;
mod routes;
mod strands;
mod tables;

/// On a shared machine, speed drifts for seconds at a time. Every workload, ours or a peer's, is
/// measured once in each round.
const ROUNDS: usize = 7;

fn main() {
    let mut bench = harness::Bench::new();
    for _ in 0..ROUNDS {
        bench.start_round();
        for workloads in [
            queries::run,
            tables::run,
            followers::run,
            crowds::run,
            routes::run,
            strands::run,
            building::run,
        ] {
            workloads(&mut bench);
        }
    }
    bench.report();
}
