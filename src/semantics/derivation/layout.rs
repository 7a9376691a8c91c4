//! Cuts a tree that is too wide or too tall into named parts, as one does on paper.

use unicode_width::UnicodeWidthStr;

use super::Derivation;
use super::naming::subscripted;

/// The space between two premises, in characters.
pub const GAP: usize = 3;

pub struct Layout {
    /// The root of each part, the whole tree's first.
    pub parts: Vec<usize>,
    /// For each node, the index of the part that it is the root of.
    part_of: Vec<Option<usize>>,
}

impl Layout {
    pub fn new(derivation: &Derivation, max_width: usize, max_height: usize) -> Self {
        const NAME_SIZE: (usize, usize) = (5, 1);
        let mut sizes: Vec<(usize, usize)> = Vec::new();
        let mut is_cut = vec![false; derivation.nodes.len()];
        for node in &derivation.nodes {
            let label = 1 + node.rule.width();
            let mut widest_first = node.premises.clone();
            widest_first.sort_by_key(|premise| std::cmp::Reverse(sizes[*premise].0));
            let mut row =
                node.premises.iter().map(|premise| sizes[*premise].0 + GAP).sum::<usize>();
            let mut height = 0;
            for premise in widest_first {
                is_cut[premise] =
                    (row + label).saturating_sub(GAP) > max_width || sizes[premise].1 >= max_height;
                let size = if is_cut[premise] { NAME_SIZE } else { sizes[premise] };
                row = row + size.0 - sizes[premise].0;
                height = height.max(size.1);
            }
            sizes.push((
                row.saturating_sub(GAP).max(derivation.conclusion(node).width()) + label,
                height + 1,
            ));
        }
        is_cut[derivation.root()] = true;

        let mut layout = Self { parts: Vec::new(), part_of: vec![None; is_cut.len()] };
        let mut pending = vec![derivation.root()];
        while let Some(node) = pending.pop() {
            if is_cut[node] {
                layout.part_of[node] = Some(layout.parts.len());
                layout.parts.push(node);
            }
            pending.extend(derivation.nodes[node].premises.iter().rev());
        }
        layout
    }

    pub fn is_whole(&self) -> bool {
        self.parts.len() == 1
    }

    /// The name of the part whose root is `node`, if it is one.
    pub fn name(&self, node: usize) -> Option<String> {
        self.part_of[node].filter(|_| !self.is_whole()).map(|part| subscripted("D", part + 1))
    }
}
