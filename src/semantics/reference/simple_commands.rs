//! The rules for the commands of core IMP.
//!
//! A [simple](Command::is_simple) command is shallow and makes no calls, so here a rule calls itself for its
//! premises, just as it is written in the notes.

use super::bindings::Content;
use super::evaluator::Evaluator;
use super::observer::{Observer, Rule};
use super::tasks::Operand;
use crate::base::outcome::Fault;
use crate::language::syntax::ast::*;
use crate::language::syntax::print::Term;

type Obeyed = Result<(), Box<Fault>>;

impl<'a, O: Observer<'a>> Evaluator<'_, '_, 'a, O> {
    #[inline(always)]
    pub(super) fn obey(&mut self, command: &'a Command) -> Obeyed {
        if let CommandKind::Sequence(commands) = &command.kind {
            return self.obey_each(commands);
        }
        self.enter(Term::Command(command))?;
        let rule = match &command.kind {
            CommandKind::Skip => Rule::Skip,
            CommandKind::Assign(name, value) => {
                let value = self.calculate_whole(value)?;
                self.assign(name.symbol, value);
                Rule::Assign
            }
            CommandKind::Block(commands) => {
                self.obey_each(commands)?;
                Rule::Block
            }
            CommandKind::If(condition, then, otherwise) => {
                Rule::If(self.obey_if(condition, then, otherwise)?)
            }
            CommandKind::While(condition, body) => {
                return self.obey_while(command, condition, body);
            }
            CommandKind::Local(declaration, body) => {
                self.obey_local(declaration, body)?;
                Rule::Local
            }
            _ => unreachable!("the command is simple"),
        };
        Ok(self.conclude(rule, None)?)
    }

    /// The rule for `c; cs` has `cs` as its last premise. That is the empty block in the end, or
    /// else the last command.
    #[inline(never)]
    fn obey_each(&mut self, commands: &'a [Command]) -> Obeyed {
        let pairs = self.count_pairs(commands);
        for (index, command) in commands.iter().enumerate() {
            if index < pairs {
                self.open(Term::Commands(&commands[index..]))?;
            }
            self.obey(command)?;
        }
        if pairs == commands.len() {
            self.open(Term::Commands(&[]))?;
            self.conclude(Rule::EmptyBlock, None)?;
        }
        Ok(self.conclude_times(Rule::Sequence, pairs as u64)?)
    }

    #[inline(never)]
    fn obey_if(
        &mut self,
        condition: &'a Expr,
        then: &'a Command,
        otherwise: &'a Command,
    ) -> Result<bool, Box<Fault>> {
        let truth = self.holds(condition)?;
        self.decide(Rule::If(truth))?;
        self.obey(if truth { then } else { otherwise })?;
        Ok(truth)
    }

    /// The rule for a true `while` has the same loop as its last premise, so all conclude at the end.
    #[inline(never)]
    fn obey_while(&mut self, whole: &'a Command, condition: &'a Expr, body: &'a Command) -> Obeyed {
        self.nest(whole.span);
        let mut trips = 0;
        loop {
            self.observer.reach_loop_head(self.nesting, trips, whole.span, &self.state.bindings)?;
            let truth = self.holds(condition)?;
            self.decide(Rule::While(truth))?;
            if !truth {
                break;
            }
            self.spend_fuel()?;
            self.obey(body)?;
            trips += 1;
            self.enter(Term::Command(whole))?;
        }
        self.nesting -= 1;
        self.conclude(Rule::While(false), None)?;
        Ok(self.conclude_times(Rule::While(true), trips)?)
    }

    #[inline(never)]
    fn obey_local(&mut self, declaration: &'a Declaration, body: &'a Command) -> Obeyed {
        let mark = self.state.bindings.mark();
        self.elaborate(declaration, false)?;
        self.obey(body)?;
        self.state.bindings.release(mark);
        Ok(())
    }

    #[inline(always)]
    fn holds(&mut self, condition: &'a Expr) -> Result<bool, Box<Fault>> {
        self.calculate_whole(condition).map(|operand| self.take_truth(operand))
    }

    #[inline(always)]
    pub(super) fn assign(&mut self, symbol: Symbol, operand: Operand) {
        if let Operand::Word(word) = operand
            && let Some(Content::Word(old)) = self.state.bindings.nearby(symbol)
        {
            *old = word;
        } else {
            let content = self.take_content(operand);
            self.state.bindings.assign(symbol, content);
        }
    }

    #[inline(always)]
    pub(super) fn take_content(&mut self, operand: Operand) -> Content {
        match operand {
            Operand::Word(word) => Content::Word(word),
            _ => self.take(operand).into(),
        }
    }
}
