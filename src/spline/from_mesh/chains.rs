//! Joining edges end to end.

use bevy::platform::collections::{HashMap, HashSet};

/// Each chain's vertices, in order of their first. A loop ends with the vertex that it starts with.
pub(super) fn of(mut edges: Vec<[usize; 2]>, positions: &[[f32; 3]]) -> Vec<Vec<usize>> {
    weld(&mut edges, positions);
    let forward: HashSet<_> = edges.iter().copied().collect();
    let mut neighbours = vec![Vec::new(); positions.len()];
    for &[a, b] in edges.iter().filter(|[a, b]| a != b) {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    for list in &mut neighbours {
        list.sort_unstable();
        list.dedup();
    }

    let mut walked = HashSet::new();
    let mut chains = Vec::new();
    // Ends and branches come first, and whatever is then left is in loops.
    let (inner, ends): (Vec<_>, Vec<_>) =
        (0..positions.len()).partition(|vertex| neighbours[*vertex].len() == 2);
    for start in ends.into_iter().chain(inner) {
        for &second in &neighbours[start] {
            let (mut chain, mut edge) = (vec![start], [start, second]);
            while walked.insert([edge[0].min(edge[1]), edge[0].max(edge[1])]) {
                chain.push(edge[1]);
                if let [a, b] = neighbours[edge[1]][..] {
                    edge = [edge[1], if a == edge[0] { b } else { a }];
                }
            }
            // It runs the way that its edges do, if they agree, and otherwise as its vertices are numbered.
            if !chain.windows(2).any(|edge| forward.contains(&[edge[0], edge[1]])) {
                chain.reverse();
            }
            chains.extend((chain.len() > 1).then_some(chain));
        }
    }
    chains.sort_by_key(|chain| chain[0]);
    chains
}

/// If no edges share a vertex, they meet where their positions do. If some do, the mesh says what is
/// joined, and two curves that only touch stay apart.
fn weld(edges: &mut [[usize; 2]], positions: &[[f32; 3]]) {
    let mut seen = HashSet::new();
    if edges.iter().flatten().all(|vertex| seen.insert(*vertex)) {
        let mut first_at = HashMap::new();
        for vertex in edges.iter_mut().flatten() {
            *vertex = *first_at
                .entry(positions[*vertex].map(|it| (it + 0.0).to_bits()))
                .or_insert(*vertex);
        }
    }
}
