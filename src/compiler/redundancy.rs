//! Removes a load from an array whose result is already known, and a test that has already been made.
//!
//! ```text
//! t := a[i]; a[i] := a[j]; a[j] := t          finds `a` once, and checks each index once
//! s[j] += x; print s[j]                       prints the value that it has just stored
//! ```
//!
//! This works on Cranelift's IR. Cranelift has such a pass too, but inside a loop that stores anything, it
//! forgets all that it knows at the end of each block, and every bounds check ends a block.
//!
//! Only memory in an *alias region* is looked at. It is changed by calls, and by stores to the same region.

use std::hash::Hash;

use cranelift_codegen::dominator_tree::DominatorTree;
use cranelift_codegen::entity::SecondaryMap;
use cranelift_codegen::flowgraph::ControlFlowGraph;
use cranelift_codegen::ir::{
    AliasRegion, Block, Function, Inst, InstBuilder, InstructionData, Opcode, Type, Value,
};
use rustc_hash::{FxHashMap, FxHashSet};

use super::parameters::MAX_REUSE_DISTANCE;

/// Returns whether it has removed anything.
pub fn remove_redundancy(function: &mut Function) -> bool {
    function.dfg.resolve_all_aliases();
    let graph = ControlFlowGraph::with_function(function);
    let dominators = DominatorTree::with_function(function, &graph);
    let mut pending = Vec::from_iter(function.layout.entry_block());
    let mut remover = Remover {
        function,
        graph: &graph,
        dominators: &dominators,
        numbers: SecondaryMap::new(),
        computed: FxHashMap::default(),
        contents: Scoped(FxHashMap::default()),
        truths: Scoped(FxHashMap::default()),
        has_changed: false,
    };
    while let Some(block) = pending.pop() {
        remover.block(block);
        pending.extend(dominators.children(block));
    }
    remover.has_changed
}

/// Facts that each hold in a block and in those that it dominates. Blocks must come in preorder.
struct Scoped<K, V>(FxHashMap<K, Vec<(Block, V)>>);

impl<K: Hash + Eq, V: Copy> Scoped<K, V> {
    fn insert(&mut self, key: K, block: Block, fact: V) {
        self.0.entry(key).or_default().push((block, fact));
    }

    fn latest(&mut self, key: &K, block: Block, dominators: &DominatorTree) -> Option<V> {
        let facts = self.0.get_mut(key)?;
        while facts.pop_if(|(from, _)| !dominators.block_dominates(*from, block)).is_some() {}
        facts.last().map(|(_, fact)| *fact)
    }
}

/// What a load or a store reaches.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Location {
    region: AliasRegion,
    base: Value,
    offset: i32,
    /// That of the value. If the memory is narrower, its region says how narrow.
    of: Type,
    is_narrow: bool,
}

struct Remover<'a> {
    function: &'a mut Function,
    graph: &'a ControlFlowGraph,
    dominators: &'a DominatorTree,
    /// Value numbering: the first value that was computed in the same way, and so is equal.
    numbers: SecondaryMap<Value, Option<Value>>,
    computed: FxHashMap<(InstructionData, Type), Value>,
    /// What a location held, and at which instruction.
    contents: Scoped<Location, (Value, Inst)>,
    truths: Scoped<Value, bool>,
    has_changed: bool,
}

impl Remover<'_> {
    fn block(&mut self, block: Block) {
        self.learn_from_branch(block);
        for inst in self.function.layout.block_insts(block).collect::<Vec<_>>() {
            match self.function.dfg.insts[inst] {
                InstructionData::Load { arg, .. } => self.load(block, inst, arg),
                // Generated code stores only what fits, so a narrow load gives all of it back.
                InstructionData::Store { args: [value, base], .. } => {
                    if let Some(location) = self.location(inst, base, value) {
                        self.contents.insert(location, block, (value, inst));
                    }
                }
                InstructionData::Brif { arg, blocks, .. } => {
                    if let Some(holds) =
                        self.truths.latest(&self.number(arg), block, self.dominators)
                    {
                        let (taken, pool) =
                            (blocks[usize::from(!holds)], &self.function.dfg.value_lists);
                        let (target, arguments) =
                            (taken.block(pool), Vec::from_iter(taken.args(pool)));
                        self.function.replace(inst).jump(target, &arguments);
                        self.has_changed = true;
                    }
                }
                data => self.number_result(inst, data),
            }
        }
    }

    fn number(&self, value: Value) -> Value {
        let value = self.function.dfg.resolve_aliases(value);
        self.numbers[value].unwrap_or(value)
    }

    fn number_result(&mut self, inst: Inst, mut data: InstructionData) {
        use InstructionData::{Binary, IntCompare, NullAry, UnaryImm};
        let &[result] = self.function.dfg.inst_results(inst) else { return };
        match &mut data {
            Binary { args, .. } | IntCompare { args, .. } => {
                *args = args.map(|operand| self.number(operand))
            }
            // A routine never changes the pinned register.
            UnaryImm { .. } | NullAry { opcode: Opcode::GetPinnedReg } => {}
            _ => return,
        }
        let of = self.function.dfg.value_type(result);
        self.numbers[result] = Some(*self.computed.entry((data, of)).or_insert(result));
    }

    /// If there is only one way to `block`, the condition that leads there is known.
    fn learn_from_branch(&mut self, block: Block) {
        let (mut ways, dfg) = (self.graph.pred_iter(block), &self.function.dfg);
        if let (Some(way), None) = (ways.next(), ways.next())
            && let InstructionData::Brif { arg, blocks, .. } = dfg.insts[way.inst]
            && let [yes, no] = blocks.map(|target| target.block(&dfg.value_lists))
            && yes != no
        {
            self.truths.insert(self.number(arg), block, block == yes);
        }
    }

    fn location(&self, inst: Inst, base: Value, value: Value) -> Option<Location> {
        let (dfg, data) = (&self.function.dfg, self.function.dfg.insts[inst]);
        Some(Location {
            region: data.alias_region(dfg)?,
            base: self.number(base),
            offset: data.load_store_offset()?,
            of: dfg.value_type(value),
            is_narrow: !matches!(data.opcode(), Opcode::Load | Opcode::Store),
        })
    }

    fn load(&mut self, block: Block, inst: Inst, base: Value) {
        let result = self.function.dfg.first_result(inst);
        let Some(location) = self.location(inst, base, result) else { return };
        match self.contents.latest(&location, block, self.dominators) {
            Some((known, since)) if self.is_unchanged(location.region, since, inst) => {
                self.function.dfg.clear_results(inst);
                self.function.dfg.change_to_alias(result, known);
                self.function.layout.remove_inst(inst);
                self.has_changed = true;
            }
            _ => self.contents.insert(location, block, (result, inst)),
        }
    }

    /// Whether no path from `earlier` to `later` changes the region. It looks back along each, but not far.
    fn is_unchanged(&self, region: AliasRegion, earlier: Inst, later: Inst) -> bool {
        let (dfg, layout) = (&self.function.dfg, &self.function.layout);
        let (mut pending, mut seen) = (vec![later], FxHashSet::default());
        while let Some(inst) = pending.pop() {
            if inst == earlier || !seen.insert(inst) {
                continue;
            }
            let (data, opcode) = (dfg.insts[inst], dfg.insts[inst].opcode());
            let stores = opcode.can_store() && data.alias_region(dfg) == Some(region);
            if stores || opcode.is_call() || seen.len() > MAX_REUSE_DISTANCE {
                return false;
            }
            match (layout.prev_inst(inst), layout.inst_block(inst)) {
                (None, Some(block)) => {
                    pending.extend(self.graph.pred_iter(block).map(|way| way.inst))
                }
                (previous, _) => pending.extend(previous),
            }
        }
        true
    }
}
