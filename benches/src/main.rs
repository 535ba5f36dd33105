//! Measures each workload beside a peer, and prints the tables of `docs/performance.md`.
//!
//! `cargo bench -p benches [-- FILTER]`

mod fixtures;
mod followers;
mod harness;
mod queries;
mod strands;
mod tables;

fn main() {
    let mut bench = harness::Bench::new();
    for workloads in [queries::run, tables::run, followers::run, strands::run] {
        workloads(&mut bench);
    }
    bench.report();
}
