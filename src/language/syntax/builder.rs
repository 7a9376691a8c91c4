//! What the grammar's actions call: it builds the tree and enforces the limits on its shape.

use dashu_int::IBig;
use rustc_hash::FxHashSet;

use super::ast::{
    Call, Command, CommandKind, Contract, Expr, ExprKind, Mode, Name, Names, Operator, Parameter,
    Root, Routine, Routines, Sees, Symbol, Tree,
};
use super::causes;
use super::lexemes::Tokens;
use super::respell::Respelled;
use crate::base::decimal;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::name::canonical;
use crate::base::operator::{Arithmetic, Logic};
use crate::base::source::{Source, Span};
use crate::base::value::Type;
use crate::language::dialects::Dialect;
use crate::language::switches::{Switch, Switches};
use crate::language::token::LexError;

pub(super) const MAX_NESTING: u32 = 10_000;
const MAX_CHAIN: u32 = 100_000;
/// Chains inside brackets inside chains can make a tree taller than either limit alone.
pub(super) const MAX_HEIGHT: u32 = 1_000_000;
/// The digits of the largest integer that a run accepts by default.
const MAX_DIGITS: usize = 20_201_782;

/// A reason to stop that the parse table does not know of.
#[derive(Clone, Copy, Debug)]
pub enum Refusal {
    Lexical(LexError, Span),
    TooLarge(&'static str, Span),
    /// A sign that makes a negative number, where there are none.
    Negative(Span),
    /// A `for` that could not count as it says, with advice.
    Uncountable(&'static str, &'static str, Span),
}

impl Refusal {
    pub fn span(self) -> Span {
        let (Self::Lexical(_, span)
        | Self::TooLarge(_, span)
        | Self::Negative(span)
        | Self::Uncountable(.., span)) = self;
        span
    }

    pub fn describe(self, source: &Source) -> Error {
        let error = |kind, message| Error::new(kind, message).at(self.span(), source);
        match self {
            Self::Lexical(lexical, span) => causes::lexical(lexical, span, source),
            Self::TooLarge(message, _) => error(ErrorKind::Size, message),
            Self::Negative(_) => error(
                ErrorKind::Syntax,
                "this program has only natural numbers, so none can be negated",
            ),
            Self::Uncountable(message, help, _) => {
                error(ErrorKind::Syntax, message).with_help(help)
            }
        }
    }
}

/// A tree, with what the warnings and `--strict` must know and the tree does not show.
pub struct Parsed {
    pub tree: Tree,
    pub observed: Observations,
}

/// Places that bear on how the text should be read, and that the tree does not show.
#[derive(Default)]
pub struct Observations {
    /// The first `if` that has no `else`.
    pub one_armed_if: Option<Span>,
    pub subtraction: Option<Span>,
    pub for_to: Option<Span>,
    /// The first `if` or loop that has a one-command body, and a command after it.
    pub followed_body: Option<Span>,
    /// The operators that ordinary precedence would apply before the one to their left.
    pub regrouped: Vec<Span>,
    /// The first spelling that belongs to a course whose numbers are natural.
    pub sign_of_naturals: Option<Span>,
    /// The comments after `#` that could also be read as comparisons.
    pub doubtful_comments: Vec<Span>,
    pub doubtful_remainders: Vec<Span>,
    pub declares: bool,
    /// The parameters that follow a `var` or `res`, are assigned, and are yet passed by value.
    pub unmarked_parameters: Vec<Span>,
    /// The last routine of a file that has no commands, and runs none.
    pub idle_routine: Option<Span>,
    /// The formulas in braces that are preconditions, though one has come before them.
    pub further_preconditions: Vec<Span>,
}

/// Brackets and constructs are counted apart, so that `while (b) { … }` is one level, not two.
#[derive(Clone, Copy)]
pub enum Nesting {
    Bracket,
    Construct,
}

/// An expression, with what only the parser needs to know about it.
pub struct ParsedExpr {
    expr: Expr,
    /// Where it stands, with any brackets around it.
    extent: Span,
    /// How many operators it has outside brackets.
    chain: u32,
    /// Arith's assignments before `expr`, last first: a long run of them must not nest.
    assignments: Vec<Command>,
}

impl ParsedExpr {
    pub fn new(kind: ExprKind, span: Span) -> Self {
        Self::of(Expr::new(kind, span))
    }

    pub fn of(expr: Expr) -> Self {
        Self { extent: expr.span, expr, chain: 0, assignments: Vec::new() }
    }

    pub fn grouped(self, brackets: Span) -> Self {
        Self { expr: self.finish(), extent: brackets, chain: 0, assignments: Vec::new() }
    }

    pub fn is_grouped(&self) -> bool {
        self.extent != self.expr.span
    }

    pub fn extent(&self) -> Span {
        self.extent
    }

    pub fn after(mut self, assignment: Command) -> Self {
        self.extent = assignment.span.to(self.extent);
        self.chain = 0;
        self.assignments.push(assignment);
        self
    }

    pub fn finish(mut self) -> Expr {
        if self.assignments.is_empty() {
            return self.expr;
        }
        self.assignments.reverse();
        Expr::new(ExprKind::Assigning(self.assignments.into(), Box::new(self.expr)), self.extent)
    }
}

pub struct Builder {
    pub names: Names,
    pub routines: Routines,
    pub occurrences: u32,
    pub texts: Vec<String>,
    pub has_arrays: bool,
    pub annotations: Vec<Span>,
    pub observed: Observations,
    pub(super) switches: Switches,
    pub(super) has_blocks: bool,
    pub(super) open_levels: [u32; 2],
    /// The names that are assigned or declared. Only the forms in `forms.rs` note them.
    pub(super) bound: FxHashSet<Symbol>,
    pub(super) called: FxHashSet<Symbol>,
    /// Where each `let` starts whose body goes on to the enclosing bracket.
    pub(super) greedy_lets: FxHashSet<u32>,
    /// For each routine being parsed, whether it has a `return` without a value, and one with.
    pub(super) returns: Vec<[bool; 2]>,
}

impl Builder {
    pub fn new(dialect: Dialect, switches: Switches) -> Self {
        let has_blocks = dialect.spec().meaning.blocks_are_lists;
        Self {
            names: Names::default(),
            routines: Routines::default(),
            occurrences: 0,
            texts: Vec::new(),
            has_arrays: false,
            annotations: Vec::new(),
            observed: Observations::default(),
            switches,
            bound: FxHashSet::default(),
            called: FxHashSet::default(),
            greedy_lets: FxHashSet::default(),
            returns: Vec::new(),
            has_blocks,
            open_levels: [0; 2],
        }
    }

    pub fn finish(self, root: Root, text: &Respelled<'_>, mut tokens: Tokens) -> Parsed {
        tokens.pass_to(text.source.text().len(), text.source);
        let Self { routines, names, occurrences, texts, has_arrays, annotations, observed, .. } =
            self;
        let Tokens { spans: tokens, comments, .. } = tokens;
        let tree = Tree {
            routines,
            root,
            names,
            occurrences,
            texts,
            has_arrays,
            input_words: Vec::new(),
            entry: None,
            tokens,
            comments,
            spellings: text.spellings(),
            annotations,
            remembered: Vec::new(),
        };
        Parsed { tree, observed }
    }

    pub fn enter(&mut self, level: Nesting, span: Span) -> Result<Span, Refusal> {
        self.open_levels[level as usize] += 1;
        if self.open_levels[level as usize] > MAX_NESTING {
            return Err(Refusal::TooLarge(
                "nesting is deeper than the limit of 10,000 levels",
                span,
            ));
        }
        Ok(span)
    }

    pub fn leave(&mut self, level: Nesting) {
        self.open_levels[level as usize] -= 1;
    }

    /// After an error.
    pub fn leave_all(&mut self) {
        self.open_levels = [0; 2];
    }

    /// Another occurrence of `name`, which the text only implies.
    pub fn name_again(&mut self, name: Name) -> Name {
        self.occurrences += 1;
        Name { occurrence: self.occurrences - 1, ..name }
    }

    pub fn name(&mut self, (text, span): (&str, Span)) -> Name {
        self.occurrences += 1;
        Name { symbol: self.names.intern(&canonical(text)), occurrence: self.occurrences - 1, span }
    }

    pub fn number(&self, (digits, span): (&str, Span)) -> Result<ParsedExpr, Refusal> {
        if digits.len() > MAX_DIGITS {
            let message = "this numeral is longer than the limit of 20,201,782 digits";
            return Err(Refusal::TooLarge(message, span));
        }
        let value = decimal::parse(digits).expect("the lexer matched decimal digits");
        Ok(ParsedExpr::new(ExprKind::Number(value), span))
    }

    /// What the switches make of `operator`.
    pub(super) fn arithmetic(&mut self, operator: Arithmetic, at: Span) -> Arithmetic {
        let is_natural = self.switches.has(Switch::Natural);
        // On natural numbers, truncating is rounding down.
        let rounds_down = self.switches.has(Switch::Floor) && !is_natural;
        if operator == Arithmetic::Subtract {
            self.observed.subtraction.get_or_insert(at);
        }
        match operator {
            Arithmetic::Subtract if is_natural => Arithmetic::Monus,
            Arithmetic::Divide if rounds_down => Arithmetic::FloorDivide,
            Arithmetic::Remainder if rounds_down => Arithmetic::FloorRemainder,
            _ => operator,
        }
    }

    /// Like `binary`, where all operators share one level.
    pub fn flat_binary(
        &mut self,
        left: ParsedExpr,
        operator: (Operator, Span),
        right: ParsedExpr,
    ) -> Result<ParsedExpr, Refusal> {
        let level = |operator| match operator {
            Operator::Logic(logic) => u8::from(logic == Logic::And),
            Operator::Comparison(_) => 2,
            Operator::Arithmetic(operator) => 3 + u8::from(!operator.is_additive()),
        };
        if let ExprKind::Binary(before, ..) = left.expr.kind
            && left.chain > 0
            && level(before) < level(operator.0)
        {
            self.observed.regrouped.push(operator.1);
        }
        self.binary(left, operator, right)
    }

    pub fn binary(
        &mut self,
        left: ParsedExpr,
        (operator, at): (Operator, Span),
        right: ParsedExpr,
    ) -> Result<ParsedExpr, Refusal> {
        let (chain, span) = (left.chain + right.chain + 1, left.extent.to(right.extent));
        let operands = Box::new([left.finish(), right.finish()]);
        let operator = match operator {
            Operator::Arithmetic(operator) => Operator::Arithmetic(self.arithmetic(operator, at)),
            _ => operator,
        };
        let result =
            ParsedExpr { chain, ..ParsedExpr::new(ExprKind::Binary(operator, at, operands), span) };
        if chain > MAX_CHAIN {
            Err(Refusal::TooLarge("this chain is longer than the limit of 100,000 operators", at))
        } else if result.expr.height > MAX_HEIGHT {
            Err(Refusal::TooLarge("chains nest deeper than the limit of 1,000,000 operators", at))
        } else {
            Ok(result)
        }
    }

    /// The notes count `-3` as a numeral, so it takes no step of its own in a trace.
    pub fn negate(&mut self, sign: Span, operand: ParsedExpr) -> Result<ParsedExpr, Refusal> {
        if self.switches.has(Switch::Natural) {
            return Err(Refusal::Negative(sign));
        }
        let end = operand.extent.end as usize;
        let is_bare = operand.extent == operand.expr.span;
        let kind = match &operand.expr.kind {
            ExprKind::Number(value) if is_bare && *value >= IBig::ZERO => ExprKind::Number(-value),
            _ => ExprKind::Negate(Box::new(operand.finish())),
        };
        Ok(self.binder(sign, end, kind))
    }

    pub fn not(&mut self, sign: Span, operand: ParsedExpr) -> ParsedExpr {
        self.binder(sign, operand.extent.end as usize, ExprKind::Not(Box::new(operand.finish())))
    }

    /// Finishes an expression whose first token opened a level.
    pub fn binder(&mut self, start: Span, end: usize, kind: ExprKind) -> ParsedExpr {
        self.leave(Nesting::Construct);
        ParsedExpr::new(kind, start.until(end))
    }

    /// Finishes a command whose first token opened a level.
    pub fn nested(&mut self, start: Span, end: usize, kind: CommandKind) -> Command {
        self.leave(Nesting::Construct);
        Command::new(kind, start.until(end))
    }

    pub fn conditional(
        &mut self,
        start: Span,
        end: usize,
        condition: Box<Expr>,
        then: Command,
        otherwise: Option<Command>,
    ) -> Command {
        let otherwise = otherwise.unwrap_or_else(|| {
            self.observed.one_armed_if.get_or_insert(start);
            let nothing =
                if self.has_blocks { CommandKind::Block(Vec::new()) } else { CommandKind::Skip };
            Command::new(nothing, Span::new(end, end))
        });
        self.nested(start, end, CommandKind::If(condition, Box::new(then), Box::new(otherwise)))
    }

    /// A program that was read as an expression. It is a command if it comes down to a call of one.
    pub fn main(&self, mut expr: Expr) -> Root {
        let mut innermost = &expr;
        while let ExprKind::New(_, body) = &innermost.kind {
            innermost = body;
        }
        let is_command = |call: &Call| {
            self.routines
                .find_global(call.name.symbol)
                .is_some_and(|index| !self.routines.all[index].is_function)
        };
        let call = match &innermost.kind {
            ExprKind::Call(call) if is_command(call) => {
                Command::new(CommandKind::Call(call.clone()), innermost.span)
            }
            _ => return Root::Expr(expr),
        };
        let mut scopes = Vec::new();
        while let ExprKind::New(declaration, body) = &mut expr.kind {
            scopes.push((declaration.clone(), expr.span));
            expr = body.take();
        }
        let within = |body, (declaration, span)| {
            Command::new(CommandKind::Local(declaration, Box::new(body)), span)
        };
        Root::Command(scopes.into_iter().rev().fold(call, within))
    }

    /// Adds a routine on integers that is in scope everywhere.
    pub fn define_globally(&mut self, name: Name, parameters: Vec<Name>, body: Root, span: Span) {
        let parameter = |name| Parameter { name, mode: Mode::Value, of: Type::Int.into() };
        let (parameters, is_function) =
            (parameters.into_iter().map(parameter).collect(), matches!(body, Root::Expr(_)));
        self.routines.add_global(Routine {
            name,
            parameters,
            body,
            is_function,
            result_type: Type::Int.into(),
            may_lack_value: false,
            sees: Sees::Everything,
            contract: Contract::default(),
            span,
        });
    }

    pub fn bracketed(&self, mut command: Command) -> Command {
        command.is_bracketed = true;
        command
    }

    /// A sequence of one command is that command.
    pub fn sequence(&self, mut commands: Vec<Command>) -> Command {
        let Some((first, last)) = commands.first().zip(commands.last()) else {
            return Command::new(CommandKind::Skip, Span::default());
        };
        let span = first.span.to(last.span);
        if has_declarations(&commands) {
            return scope(commands, span);
        }
        if commands.len() == 1 {
            commands.remove(0)
        } else {
            Command::new(CommandKind::Sequence(commands), span)
        }
    }
}

pub(super) fn has_declarations(commands: &[Command]) -> bool {
    commands.iter().any(|command| {
        matches!(command.kind, CommandKind::Declare { .. } | CommandKind::Define { .. })
    })
}

/// The definitions between two declarations of variables see the same variables, and so can see each other.
pub(super) fn scope(mut commands: Vec<Command>, span: Span) -> Command {
    for stretch in commands.split_mut(|command| matches!(command.kind, CommandKind::Declare { .. }))
    {
        let mut definitions = stretch.iter_mut().filter_map(|command| match &mut command.kind {
            CommandKind::Define { routine, introduces } => Some((*routine, introduces)),
            _ => None,
        });
        if let Some((first, introduces)) = definitions.next() {
            let later = definitions.map(|(routine, introduces)| {
                *introduces = Box::default();
                routine
            });
            *introduces = std::iter::once(first).chain(later).collect();
        }
    }
    Command::new(CommandKind::Scope(commands), span)
}
