//! Which routines call which.

use petgraph::graph::{DiGraph, NodeIndex};

#[derive(Default)]
pub struct CallGraph {
    /// By routine, with no repeats.
    pub callees: Vec<Vec<usize>>,
    /// The strongly connected components: routines that call each other, or else one alone. Each
    /// comes after those that it calls.
    pub groups: Vec<Vec<usize>>,
    /// By routine.
    pub group_of: Vec<usize>,
}

impl CallGraph {
    pub fn new(mut callees: Vec<Vec<usize>>) -> Self {
        let mut graph = DiGraph::<(), ()>::new();
        callees.iter().for_each(|_| _ = graph.add_node(()));
        for (caller, called) in callees.iter_mut().enumerate() {
            called.sort_unstable();
            called.dedup();
            graph.extend_with_edges(
                called.iter().map(|callee| (NodeIndex::new(caller), NodeIndex::new(*callee))),
            );
        }
        // Unlike petgraph's Tarjan, this does not recurse.
        let components = petgraph::algo::kosaraju_scc(&graph).into_iter();
        let mut groups: Vec<Vec<usize>> =
            components.map(|group| group.into_iter().map(NodeIndex::index).collect()).collect();
        let mut group_of = vec![0; callees.len()];
        for (index, group) in groups.iter_mut().enumerate() {
            group.sort_unstable();
            group.iter().for_each(|member| group_of[*member] = index);
        }
        Self { callees, groups, group_of }
    }

    /// Whether a call from `caller` may lead back to it. The main program is `None`.
    pub fn is_recursive(&self, caller: Option<usize>, callee: usize) -> bool {
        caller.is_some_and(|caller| self.group_of[caller] == self.group_of[callee])
    }
}
