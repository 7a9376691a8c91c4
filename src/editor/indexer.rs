//! Makes the index of a program from what the checker has resolved.

use std::collections::BTreeMap;

use super::index::{Entity, Index, Kind, Occurrence};
use crate::base::name::canonical;
use crate::base::source::Span;
use crate::language::check::resolution::{Variable, VariableId};
use crate::language::program::Program;
use crate::language::syntax::ast::*;
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::walk::Node;
use crate::language::token::{self, Token};

pub fn index(program: &Program) -> Index {
    let mut indexer = Indexer { program, mentions: Vec::new(), declarations: BTreeMap::new() };
    program.tree.nodes().for_each(|node| indexer.node(node));
    (0..program.tree.routines.all.len()).for_each(|routine| indexer.routine(routine));
    indexer.header();
    indexer.finish()
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Meaning {
    Routine(usize),
    Variable(VariableId),
}

struct Mention {
    span: Span,
    meaning: Meaning,
    assigns: bool,
}

struct Declared {
    kind: Kind,
    name: Span,
    scope: Span,
}

struct Indexer<'a> {
    program: &'a Program,
    mentions: Vec<Mention>,
    declarations: BTreeMap<Meaning, Declared>,
}

impl Indexer<'_> {
    fn node(&mut self, node: Node<'_>) {
        node.variable_read().into_iter().for_each(|name| self.variable(name, false));
        match node {
            Node::Command(command) => self.command(command),
            Node::Expr(expr) => match &expr.kind {
                ExprKind::Call(call) => self.call(call),
                ExprKind::New(declaration, _) => self.local(declaration, expr.span),
                ExprKind::Quantified(one) => {
                    self.declare(one.variable, Kind::Quantified, expr.span)
                }
                _ => {}
            },
        }
    }

    fn command(&mut self, command: &Command) {
        command.targets().into_iter().for_each(|name| self.variable(name, true));
        match &command.kind {
            CommandKind::Call(call) => self.call(call),
            CommandKind::Local(declaration, _) => self.local(declaration, command.span),
            CommandKind::Globals(names) => {
                names.iter().for_each(|name| self.declare(*name, Kind::Global, self.whole_text()))
            }
            CommandKind::Sequence(all) | CommandKind::Block(all) | CommandKind::Scope(all) => {
                all.iter().for_each(|member| self.member(member, command.span))
            }
            CommandKind::Loop(control, _) if let Control::For { start, .. } = &**control => {
                self.member(start, command.span)
            }
            // The block around it has come first, if there is one.
            _ => self.member(command, command.span),
        }
    }

    /// What `member` declares lasts to the end of `block`.
    fn member(&mut self, member: &Command, block: Span) {
        match &member.kind {
            CommandKind::Declare { declarations, is_global } => {
                for declaration in declarations {
                    match is_global {
                        true => self.declare(declaration.name, Kind::Global, self.whole_text()),
                        false => self.local(declaration, block),
                    }
                }
            }
            CommandKind::Define { routine, .. } => self.define(*routine, block),
            _ => {}
        }
    }

    fn routine(&mut self, index: usize) {
        let routine = &self.program.tree.routines.all[index];
        self.define(index, self.whole_text());
        for parameter in &routine.parameters {
            self.declare(parameter.name, Kind::Parameter, routine.span);
        }
        routine.contract.results.iter().for_each(|name| self.variable(*name, false));
    }

    /// The tree leaves out the globals that `program p(x, y)` lists, but a rename must not.
    fn header(&mut self) {
        let Program { tree, source, resolution, .. } = self.program;
        let starts =
            tree.nodes().map(Node::span).chain(tree.routines.all.iter().map(|one| one.span));
        let first =
            starts.filter(|span| !span.is_empty()).map(|span| span.start).min().unwrap_or(0);
        // Few files have one, and a scan takes as long as a parse.
        let mut words = token::words(source.slice(Span { start: 0, end: first }));
        if words.all(|(word, _)| tree.names.find(&canonical(word)).is_none()) {
            return;
        }
        let (mut listed, mut is_in_list) = (Vec::new(), false);
        self.program.scan(|Lexeme { token, span }| match token {
            Token::OpenParen => is_in_list = true,
            Token::Name(_) if is_in_list && span.end <= first => listed.push(span),
            _ => {}
        });
        for span in listed {
            let Some(symbol) = tree.names.find(&canonical(source.slice(span))) else { continue };
            let is_global = |&variable: &VariableId| {
                let declared = self.declarations.get(&Meaning::Variable(variable));
                let Variable { name, owner, .. } = resolution.facts(variable);
                (name, owner) == (Some(symbol), None)
                    && declared.is_none_or(|one| one.kind == Kind::Global)
            };
            let meaning = resolution.variable_ids().find(is_global).map(Meaning::Variable);
            self.mentions.extend(meaning.map(|meaning| Mention { span, meaning, assigns: false }));
        }
    }

    fn define(&mut self, index: usize, scope: Span) {
        let Routine { name, sees, .. } = self.program.tree.routines.all[index];
        if let Some(name) = self.mention(name, Meaning::Routine(index), false) {
            let declared = Declared { kind: Kind::Routine(sees), name, scope };
            self.declarations.entry(Meaning::Routine(index)).or_insert(declared);
        }
    }

    fn call(&mut self, call: &Call) {
        self.mention(call.name, Meaning::Routine(self.program.resolution.callee(call)), false);
    }

    fn local(&mut self, Declaration { name, kind, .. }: &Declaration, block: Span) {
        let kind =
            if matches!(kind, DeclarationKind::Const(_)) { Kind::Constant } else { Kind::Local };
        self.declare(
            *name,
            kind,
            Span { start: name.span.start, end: block.end.max(name.span.end) },
        );
    }

    fn declare(&mut self, name: Name, kind: Kind, scope: Span) {
        let meaning = Meaning::Variable(self.program.resolution.variable(name));
        if let Some(name) = self.mention(name, meaning, false) {
            self.declarations.entry(meaning).or_insert(Declared { kind, name, scope });
        }
    }

    fn variable(&mut self, name: Name, assigns: bool) {
        let resolution = &self.program.resolution;
        if !resolution.is_input_word(name) {
            self.mention(name, Meaning::Variable(resolution.variable(name)), assigns);
        }
    }

    /// Says where the name is written, unless it is only implied, like the limit that a `for` loop keeps.
    fn mention(&mut self, name: Name, meaning: Meaning, assigns: bool) -> Option<Span> {
        let written = self.program.source.slice(name.span).trim_start_matches('!');
        let span = Span { start: name.span.end - written.len() as u32, ..name.span };
        (canonical(written) == self.program.tree.names.text(name.symbol)).then(|| {
            self.mentions.push(Mention { span, meaning, assigns });
            span
        })
    }

    fn whole_text(&self) -> Span {
        Span::new(0, self.program.source.text().len())
    }

    fn finish(mut self) -> Index {
        self.mentions.sort_by_key(|mention| (mention.span, mention.meaning, !mention.assigns));
        // One word may name two things, such as a Pascal function and the variable for its value.
        let mut aliases = BTreeMap::new();
        self.mentions.dedup_by(|again, first| {
            let is_same_word = again.span == first.span;
            aliases.extend(is_same_word.then_some((again.meaning, first.meaning)));
            is_same_word
        });
        let (mut index, mut numbers) = (Index::default(), BTreeMap::new());
        for &Mention { span, meaning, assigns } in &self.mentions {
            let meaning = aliases.get(&meaning).copied().unwrap_or(meaning);
            let number = *numbers.entry(meaning).or_insert_with(|| {
                index.entities.push(self.entity(meaning, span));
                index.entities.len() - 1
            });
            index.occurrences.push(Occurrence { span, entity: number });
            let entity = &mut index.entities[number];
            if assigns && entity.kind == (Kind::Undeclared { is_assigned: false }) {
                entity.kind = Kind::Undeclared { is_assigned: true };
                (entity.definition, entity.extent) = (span, span);
            }
        }
        index
    }

    fn entity(&self, meaning: Meaning, first: Span) -> Entity {
        let Program { tree, source, resolution, .. } = self.program;
        let name = canonical(source.slice(first)).into_owned();
        let (signature, owner, extent) = match meaning {
            Meaning::Variable(variable) => {
                let owner = resolution.facts(variable).owner.map(|owner| &tree.routines.all[owner]);
                (format!("{name}: {}", self.type_of(variable)), owner, None)
            }
            Meaning::Routine(index) => {
                (self.signature(index), None, Some(tree.routines.all[index].span))
            }
        };
        // Only a routine's value has no name of its own.
        let is_result =
            matches!(meaning, Meaning::Variable(id) if resolution.facts(id).name.is_none());
        let undeclared = Declared {
            kind: if is_result { Kind::Result } else { Kind::Undeclared { is_assigned: false } },
            name: first,
            scope: owner.map_or(self.whole_text(), |owner| owner.span),
        };
        let &Declared { kind, name: definition, scope } =
            self.declarations.get(&meaning).unwrap_or(&undeclared);
        let owner = owner.map(|owner| tree.names.text(owner.name.symbol).to_owned());
        let extent = extent.filter(|extent| extent.contains(definition)).unwrap_or(definition);
        Entity { name, kind, signature, owner, definition, extent, scope }
    }

    fn type_of(&self, variable: VariableId) -> String {
        let resolution = &self.program.resolution;
        resolution.type_of_variable(variable).within(resolution.facts(variable).rank)
    }

    fn signature(&self, index: usize) -> String {
        let Program { tree, resolution, .. } = self.program;
        let (routine, facts) = (&tree.routines.all[index], &resolution.routines[index]);
        let describe = |(Parameter { name, mode, .. }, variable): (&Parameter, &VariableId)| {
            let mode = match mode {
                Mode::Value => "",
                Mode::Result => "result ",
                Mode::Reference => "var ",
            };
            format!("{mode}{}: {}", tree.names.text(name.symbol), self.type_of(*variable))
        };
        let parameters: Vec<_> =
            routine.parameters.iter().zip(&facts.parameters).map(describe).collect();
        let result = routine.is_function.then(|| format!(": {}", self.type_of(facts.result)));
        let name = tree.names.text(routine.name.symbol);
        format!("{name}({}){}", parameters.join(", "), result.unwrap_or_default())
    }
}
