//! Where lines break, and what is indented. Both come from the tree, so they show what the program means.
//!
//! Each command of a sequence gets a line. A construct that is then on more than one line is *spread*: each
//! of its bodies starts a line too.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::spacing::{self, Separator};
use super::tokens::{Kind, Stretch, Tokens};
use crate::language::program::Program;
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;

/// The rest of a long command is indented twice, to tell it from a body.
const CONTINUATION: usize = 2;

/// How to indent the lines that start in some stretch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Indent {
    /// One level more than the lines around it.
    Body,
    /// This many levels more than its first token.
    Hanging(usize),
}

pub struct Layout {
    /// For each token, what goes before it.
    pub separators: Vec<Separator>,
    /// In order, each before those inside it.
    pub indents: Vec<(Stretch, Indent)>,
    /// The tokens that end a body, such as `else` and `}`.
    pub closers: FxHashSet<usize>,
}

impl Layout {
    pub fn of(program: &Program, tokens: &Tokens<'_>) -> Self {
        let tree = &*program.tree;
        let separators = spacing::separators(tree, tokens);
        let layout = Self { separators, indents: Vec::new(), closers: FxHashSet::default() };
        let annotations = tree.annotations.iter().filter_map(|span| tokens.within(*span)).collect();
        let mut planner = Planner {
            tree,
            tokens,
            has_else: program.dialect.spec().spelling.before_else.contains("else"),
            annotations,
            lines: Vec::new(),
            chained: FxHashSet::default(),
            layout,
        };
        planner.plan();
        planner.layout.indents.sort_by_key(|&(Stretch { first, last }, indent)| {
            (first, indent != Indent::Body, Reverse((last, indent)))
        });
        planner.layout
    }
}

struct Planner<'a> {
    tree: &'a Tree,
    tokens: &'a Tokens<'a>,
    has_else: bool,
    annotations: Vec<Stretch>,
    /// The line of each token, once sequences have been broken.
    lines: Vec<usize>,
    /// Where each attached body of a spread construct starts.
    chained: FxHashSet<usize>,
    layout: Layout,
}

#[derive(Clone, Copy)]
struct Body {
    stretch: Stretch,
    form: Form,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Form {
    Plain,
    /// It has brackets of its own.
    Block,
    /// It starts on the line before, as in `else if` and `in do`.
    Attached,
    /// A `let` that is all of a `let`. They go one below another, not down a staircase.
    NextLocal,
}

impl<'a> Planner<'a> {
    fn plan(&mut self) {
        let (tree, tokens) = (self.tree, self.tokens);
        let globals = &tree.routines.all[..tree.routines.global_count];
        let definitions = globals.iter().filter_map(|routine| tokens.within(routine.span));
        let main = self.main_program();
        self.separate(&definitions.chain(main).collect::<Vec<_>>());
        tree.nodes().for_each(|node| self.separate(&self.members(node)));
        let breaks = self.layout.separators.iter().map(|one| *one == Separator::LineBreak);
        let count_line = |line: &mut usize, starts_line| {
            *line += usize::from(starts_line);
            Some(*line)
        };
        self.lines = breaks.scan(0, count_line).collect();

        self.header(main.filter(|_| globals.is_empty()));
        globals.iter().for_each(|routine| self.routine(routine));
        self.continue_expression(Node::from(&tree.root));
        tree.nodes().for_each(|node| self.node(node));
        for annotation in self.annotations.clone() {
            self.hang(annotation, CONTINUATION);
        }
        for pair in tokens.pairs() {
            let levels = if self.starts_line(pair.first + 1) { 1 } else { CONTINUATION };
            self.hang(pair, 0);
            self.hang(Stretch { last: pair.last - 1, ..pair }, levels);
            self.layout.closers.insert(pair.last);
        }
    }

    fn main_program(&self) -> Option<Stretch> {
        let root = Node::from(&self.tree.root);
        let members = self.members(root);
        // The span of a sequence is of no use if it ends in the implied call of `main`.
        let parts = members.iter().copied().chain(self.tokens.extent(root));
        parts.reduce(|all, one| Stretch {
            first: all.first.min(one.first),
            last: all.last.max(one.last),
        })
    }

    /// The tree has no node for `program p is … end`.
    fn header(&mut self, main: Option<Stretch>) {
        let is_annotated = self.annotations.first().is_some_and(|first| first.first == 0);
        let Some(mut main) = main.filter(|main| main.first > 0 && !is_annotated) else { return };
        if let Some(body) = self.after_contract(main) {
            self.break_before(main.first);
            main = body;
        }
        let whole = Stretch { first: 0, last: self.tokens.count() - 1 };
        if self.tokens.is_block(main) {
            self.construct(whole, &[Body { stretch: main, form: Form::Block }]);
        } else if self.tokens.next_word(main.last).is_some() {
            self.construct(whole, &[Body { stretch: main, form: Form::Plain }]);
        } else if self.is_spread(whole) {
            self.break_before(main.first);
        }
    }

    /// What follows the `is` of `program p requires b is …`. The tree has that contract in the main program.
    fn after_contract(&self, main: Stretch) -> Option<Stretch> {
        let members = self.members(Node::from(&self.tree.root));
        let mut next = main.first;
        for annotation in &self.annotations {
            if annotation.first == next {
                next = self.tokens.next_word(annotation.last)?;
            }
        }
        let first = members.iter().find(|member| member.last >= next)?.first;
        (first > next).then_some(Stretch { first, ..main })
    }

    /// The parts of a sequence, in the order of the text.
    fn members(&self, node: Node<'a>) -> Vec<Stretch> {
        let nodes: Vec<_> = match node {
            Node::Command(command) => match &command.kind {
                CommandKind::Scope(all) if self.is_let(node) => {
                    all[..all.len() - 1].iter().map(Node::Command).collect()
                }
                CommandKind::Sequence(_) | CommandKind::Block(_) | CommandKind::Scope(_) => {
                    command.parts().map(Node::Command).collect()
                }
                _ => Vec::new(),
            },
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Block(items) => items.iter().map(Node::Expr).collect(),
                ExprKind::Assigning(assignments, result) => {
                    assignments.iter().map(Node::Command).chain([Node::Expr(result)]).collect()
                }
                _ => Vec::new(),
            },
        };
        let mut members: Vec<_> =
            nodes.into_iter().filter_map(|node| self.tokens.extent(node)).collect();
        members.sort();
        members
    }

    /// Whether it is Triangle's `let`, which has a sequence of declarations.
    fn is_let(&self, node: Node<'_>) -> bool {
        let Node::Command(Command { kind: CommandKind::Scope(all), span, .. }) = node else {
            return false;
        };
        self.tokens.within(*span).is_some_and(|whole| self.tokens.kind(whole.first) == Kind::Let)
            && span.start < all[0].span.start
    }

    fn separate(&mut self, members: &[Stretch]) {
        // Two commands overlap if one word of a course stands for both.
        for [one, next] in members.array_windows().filter(|[one, next]| one.last < next.first) {
            // A loop's invariant may stand between them.
            let after = self.tokens.next_word(one.last).unwrap_or(next.first);
            self.break_before(after);
            self.break_before(next.first);
        }
    }

    fn node(&mut self, node: Node<'a>) {
        let Some(whole) = self.tokens.within(node.span()) else { return };
        let bodies = match node {
            Node::Command(command) => {
                self.spread_own_brackets(node);
                match &command.kind {
                    CommandKind::Define { routine, .. } => {
                        return self.routine(&self.tree.routines.all[*routine]);
                    }
                    CommandKind::If(_, then, otherwise) => {
                        self.arms(Node::Command(then), Node::Command(otherwise))
                    }
                    CommandKind::While(_, body) | CommandKind::Loop(_, body) => {
                        Vec::from_iter(self.body(Node::Command(body)))
                    }
                    CommandKind::Local(_, body) => self.scope(Node::Command(body)),
                    CommandKind::Scope(all) if self.is_let(node) => {
                        let declarations = self.members(node).into_iter().reduce(Stretch::to);
                        // A lone one may stay between `let` and `in`.
                        let declarations = declarations.filter(|all| {
                            let after = self.tokens.next_word(all.last).unwrap_or(all.last);
                            self.is_spread(Stretch { last: after, ..whole })
                        });
                        let body = all.last().and_then(|last| self.body(Node::Command(last)));
                        let plain = |stretch| Body { stretch, form: Form::Plain };
                        declarations.map(plain).into_iter().chain(body).collect()
                    }
                    CommandKind::Evaluate(_) => return,
                    _ if command.parts().next().is_some() => return,
                    _ => return self.hang(whole, CONTINUATION),
                }
            }
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Conditional(parts) => {
                    self.arms(Node::Expr(&parts[1]), Node::Expr(&parts[2]))
                }
                ExprKind::New(_, body) => self.scope(Node::Expr(body)),
                ExprKind::Do(command, _) => Vec::from_iter(self.body(Node::Command(command))),
                ExprKind::Block(items) => {
                    self.spread_own_brackets(node);
                    return items
                        .iter()
                        .for_each(|item| self.continue_expression(Node::Expr(item)));
                }
                _ => return,
            },
        };
        // The span of a greedy body ends before any brackets around its last command.
        let last = bodies.last().map_or(whole.last, |body| body.stretch.last.max(whole.last));
        self.construct(Stretch { last, ..whole }, &bodies);
    }

    fn routine(&mut self, routine: &'a Routine) {
        let Some(whole) = self.tokens.within(routine.span) else { return };
        let node = Node::from(&routine.body);
        let bodies = match (self.body(node), &self.members(node)[..]) {
            // As in Pascal: declarations, and then a block.
            (Some(Body { form: Form::Plain, .. }), members @ &[.., before, block])
                if self.tokens.is_block(block) && block.last == whole.last =>
            {
                let declarations = Body { stretch: members[0].to(before), form: Form::Plain };
                vec![declarations, Body { stretch: block, form: Form::Block }]
            }
            (body, _) => Vec::from_iter(body),
        };
        self.construct(whole, &bodies);
    }

    fn body(&mut self, node: Node<'a>) -> Option<Body> {
        let node = unwrapped(node);
        let stretch = self.tokens.extent(node)?;
        self.continue_expression(node);
        let has_own_line = self.starts_line(stretch.first) && !self.is_spread(stretch);
        let is_block = self.is_block(node, stretch) && !has_own_line;
        Some(Body { stretch, form: if is_block { Form::Block } else { Form::Plain } })
    }

    fn arms(&mut self, then: Node<'a>, otherwise: Node<'a>) -> Vec<Body> {
        let is_conditional = matches!(
            unwrapped(otherwise),
            Node::Command(Command { kind: CommandKind::If(..), .. })
                | Node::Expr(Expr { kind: ExprKind::Conditional(_), .. })
        );
        let (then, mut otherwise) = (self.body(then), self.body(otherwise));
        if let Some(Body { stretch, form: form @ Form::Plain }) = &mut otherwise {
            let after_then = then.and_then(|then| self.tokens.next_word(then.stretch.last));
            let is_elif = after_then == Some(stretch.first);
            if is_conditional && self.has_else && (is_elif || !self.starts_line(stretch.first)) {
                *form = Form::Attached;
            }
        }
        then.into_iter().chain(otherwise).collect()
    }

    fn scope(&mut self, node: Node<'a>) -> Vec<Body> {
        let is_local = matches!(
            node,
            Node::Command(Command { kind: CommandKind::Local(..), .. })
                | Node::Expr(Expr { kind: ExprKind::New(..), .. })
        );
        let is_do = matches!(node, Node::Expr(Expr { kind: ExprKind::Do(..), .. }));
        Vec::from_iter(self.body(node).map(|body| match body.form {
            Form::Plain if is_do && !self.starts_line(body.stretch.first) => {
                Body { form: Form::Attached, ..body }
            }
            Form::Plain if is_local => Body { form: Form::NextLocal, ..body },
            _ => body,
        }))
    }

    fn construct(&mut self, whole: Stretch, bodies: &[Body]) {
        self.hang(whole, 0);
        self.head(whole.first, bodies.first().map_or(whole.last + 1, |body| body.stretch.first));
        let is_spread = self.is_spread(whole) || self.chained.contains(&whole.first);
        for &Body { stretch, form } in bodies {
            self.at_least(stretch.first, Separator::Space);
            let after = self.tokens.next_word(stretch.last).filter(|after| *after <= whole.last);
            match form {
                _ if !is_spread => continue,
                Form::Block => {
                    self.spread(stretch);
                    continue;
                }
                Form::Attached => _ = self.chained.insert(stretch.first),
                Form::NextLocal => self.break_before(stretch.first),
                Form::Plain => {
                    self.break_before(stretch.first);
                    self.layout.indents.push((stretch, Indent::Body));
                }
            }
            after.into_iter().for_each(|after| self.break_before(after));
            self.layout.closers.extend(after);
        }
        // Such as `until b`.
        let after = bodies.last().and_then(|body| self.tokens.next_word(body.stretch.last));
        if let Some(tail) = after.and_then(|after| Stretch::new(after, whole.last + 1)) {
            self.hang(tail, CONTINUATION);
        }
    }

    /// All before the first body. A last word such as `then` goes under the first.
    fn head(&mut self, first: usize, end: usize) {
        let tokens = self.tokens;
        let without_last_word = |first, end: usize| {
            Stretch::new(first, end - usize::from(end > 0 && tokens.kind(end - 1) == Kind::Keyword))
        };
        let next = self.annotations.partition_point(|annotation| annotation.first < first);
        let contract = self.annotations.get(next).map_or(end, |next| next.first.min(end));
        if let Some(words) = without_last_word(first, contract) {
            self.hang(words, CONTINUATION);
        }
        self.layout.indents.extend(without_last_word(contract, end).map(|all| (all, Indent::Body)));
        if first + 1 < end && tokens.kind(first) == Kind::Keyword {
            self.at_least(first + 1, Separator::Space);
        }
    }

    /// An expression may stand where a command would, and go on over several lines as one does.
    fn continue_expression(&mut self, node: Node<'_>) {
        if let Node::Expr(expr) = node
            && !matches!(expr.kind, ExprKind::Block(_) | ExprKind::Assigning(..))
            && let Some(whole) = self.tokens.within(expr.span)
        {
            self.hang(whole, CONTINUATION);
        }
    }

    /// The braces of an assertion are none, nor are the brackets of a sum.
    fn is_block(&self, node: Node<'_>, extent: Stretch) -> bool {
        self.tokens.is_block(extent)
            && match node {
                Node::Command(command) => command.as_annotation().is_none(),
                Node::Expr(expr) => matches!(expr.kind, ExprKind::Block(_)),
            }
    }

    fn spread_own_brackets(&mut self, node: Node<'_>) {
        let mut pair = self.tokens.extent(node).filter(|extent| self.is_block(node, *extent));
        while let Some(block) = pair.filter(|pair| self.is_spread(*pair)) {
            self.spread(block);
            pair = self.tokens.inside(block).filter(|inner| self.tokens.is_block(*inner));
        }
    }

    fn spread(&mut self, block: Stretch) {
        if block.first + 1 < block.last {
            self.break_before(block.first + 1);
            self.break_before(block.last);
        }
    }

    fn is_spread(&self, Stretch { first, last }: Stretch) -> bool {
        self.lines[first] != self.lines[last]
    }

    fn starts_line(&self, token: usize) -> bool {
        self.layout.separators[token] == Separator::LineBreak
    }

    fn break_before(&mut self, token: usize) {
        self.at_least(token, Separator::LineBreak);
    }

    fn at_least(&mut self, token: usize, separator: Separator) {
        self.layout.separators[token] = self.layout.separators[token].max(separator);
    }

    fn hang(&mut self, stretch: Stretch, levels: usize) {
        self.layout.indents.push((stretch, Indent::Hanging(levels)));
    }
}

/// Where commands are expressions, the tree wraps one as the other.
fn unwrapped(node: Node<'_>) -> Node<'_> {
    match node {
        Node::Command(Command { kind: CommandKind::Evaluate(body), .. }) => {
            unwrapped(Node::Expr(body))
        }
        Node::Expr(Expr { kind: ExprKind::Command(command), .. }) => Node::Command(command),
        _ => node,
    }
}
