//! Tells keywords from names by their place, and puts back each `;`, `then` and `do` that was left out.
//!
//! A token that is put back has an empty span.

use super::closing::{Bodies, Body};
use super::equals::Equals;
use super::returns;
use super::scanner::{Scanned, Scanner};
use super::words::{self, Habits, Role};
use crate::base::operator::Arithmetic::{Add, Divide, Multiply, Remainder, Subtract};
use crate::base::source::Span;
use crate::language::dialects::Dialect;
use crate::language::syntax::lexer::{self, Lexeme};
use crate::language::token::Token;
use crate::language::token::Token::*;

const UPDATES: [(&str, Token<'_>); 7] = [
    ("+=", Update(Add)),
    ("-=", Update(Subtract)),
    ("*=", Update(Multiply)),
    ("/=", Update(Divide)),
    ("%=", Update(Remainder)),
    ("++", Step(Add)),
    ("--", Step(Subtract)),
];
const SYMBOLS: [(&str, Token<'_>); 5] =
    [("::=", Assign), (";;", Semicolon), ("\\=", NotEqual), ("/=", NotEqual), ("#", NotEqual)];

pub struct LaidOut<'s> {
    pub scanned: Scanned<'s>,
    pub bodies: Bodies,
    /// The first spelling that belongs to a course whose numbers are natural.
    pub sign_of_naturals: Option<Span>,
    /// Each comment after `#` that could also be read as a comparison.
    pub doubtful_comments: Vec<Span>,
}

/// If `derefs`, then `!x` is a name.
pub fn lay_out(text: &str, dialect: Dialect, derefs: bool) -> LaidOut<'_> {
    let mut walk = Walk {
        scanner: Scanner::new(text),
        habits: Habits::of(text),
        dialect,
        derefs,
        at: At::default(),
        equals: Equals::default(),
        unbracketed_function: None,
        bodies: Bodies::default(),
        sign_of_naturals: None,
        doubtful_comments: Vec::new(),
    };
    while walk.scanner.skip_blanks() {
        if let Some(lexeme) = walk.next() {
            walk.take(lexeme);
        }
    }
    let Walk {
        scanner: Scanner { mut scanned, .. },
        equals,
        bodies,
        sign_of_naturals,
        doubtful_comments,
        ..
    } = walk;
    equals.misplaced().for_each(|index| scanned.lexemes[index].token = Assign);
    LaidOut { scanned, bodies, sign_of_naturals, doubtful_comments }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Place {
    #[default]
    CommandStart,
    BeforeOperand,
    /// After a variable that an assignment sign may follow.
    AfterTarget,
    AfterOperand,
    /// After `}` or a closing word.
    AfterCloser,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Bracket {
    Commands,
    /// With whether the conjunct around it had a comparison before it.
    Operands(bool),
    ForClauses,
}

/// The part of a construct that comes before its body.
#[derive(Clone, Copy)]
struct Head {
    /// The index of its first token.
    start: usize,
    keyword: Token<'static>,
    /// The index of the token that closes the first bracket in it.
    first_closer: Option<usize>,
}

/// Where the walk has got to.
#[derive(Default)]
struct At {
    place: Place,
    brackets: Vec<Bracket>,
    head: Option<Head>,
    /// Whether this is among the names and initialisers of a declaration.
    is_declaring: bool,
    is_in_condition: bool,
    has_compared: bool,
}

struct Walk<'s> {
    scanner: Scanner<'s>,
    habits: Habits<'s>,
    dialect: Dialect,
    derefs: bool,
    at: At,
    equals: Equals,
    /// The index of the last `=` that starts a function's body without a brace.
    unbracketed_function: Option<usize>,
    bodies: Bodies,
    sign_of_naturals: Option<Span>,
    doubtful_comments: Vec<Span>,
}

impl<'s> Walk<'s> {
    fn index(&self) -> usize {
        self.scanner.scanned.lexemes.len()
    }

    fn is_in_operands(&self) -> bool {
        self.at.brackets.last().is_some_and(|bracket| *bracket != Bracket::Commands)
    }

    fn is_after_operand(&self) -> bool {
        matches!(self.at.place, Place::AfterOperand | Place::AfterTarget)
    }

    fn is_in_signature(&self) -> bool {
        self.at.head.is_some_and(|head| matches!(head.keyword, Fun | Proc | Procedure))
    }

    /// The next token, with every word as a name, or `None` after a comment.
    fn next(&mut self) -> Option<Lexeme<'s>> {
        let rest = self.scanner.rest();
        if rest.starts_with('#') && !self.hash_compares() {
            self.scanner.skip(self.scanner.line().len());
            return None;
        }
        if rest
            .strip_prefix('.')
            .is_some_and(|after| after.chars().next().is_none_or(char::is_whitespace))
            && let Some(index) = self.unbracketed_function.take()
        {
            // In `function f(x) = c; c.` the sign and the full stop are a pair of brackets.
            self.scanner.scanned.lexemes[index].token = Begin;
            return Some(Lexeme { token: End, span: self.scanner.skip(1) });
        }
        if self.derefs
            && let Some(name) = lexer::dereferenced(rest, self.dialect)
        {
            return Some(Lexeme { token: Name(name), span: self.scanner.skip(1 + name.len()) });
        }
        let updates = if self.at.place == Place::AfterTarget { &UPDATES[..] } else { &[] };
        self.scanner
            .symbol(updates)
            .or_else(|| self.scanner.symbol(&SYMBOLS))
            .or_else(|| self.scanner.token())
    }

    /// A `#` compares where a comparison is due, or where it would hide a `;`.
    fn hash_compares(&mut self) -> bool {
        if self.scanner.starts_line || !self.is_after_operand() || self.at.has_compared {
            return false;
        }
        if self.at.is_in_condition || self.is_in_operands() {
            return true;
        }
        let reading = self.habits.reads_as_operand(
            self.scanner.rest()[1..].split_inclusive([';', '\n']).next().unwrap_or_default(),
        );
        if reading == Some(false) {
            let start = self.scanner.skip(0).start as usize;
            self.doubtful_comments.push(Span::new(start, start + self.scanner.line().len()));
        }
        reading == Some(true)
    }

    fn take(&mut self, Lexeme { token, mut span }: Lexeme<'s>) {
        let text = self.scanner.slice(span);
        let continuation = match token {
            Name(word) => self.as_continuation(word),
            _ => None,
        };
        if continuation.is_none() && matches!(token, Name(_) | OpenParen | OpenBrace) {
            self.put_back_before(token);
        }
        let token = match token {
            Name(word) => {
                continuation.or_else(|| self.as_keyword(word, &mut span)).unwrap_or(token)
            }
            Equal => self.classify_equals(text),
            Tilde => Not,
            _ => token,
        };
        if matches!(text, "::=" | ";;") || (!matches!(token, Name(_)) && words::is_upper_case(text))
        {
            self.sign_of_naturals.get_or_insert(span);
        }
        if token != Semicolon || self.scanner.previous() != Some(Semicolon) {
            self.push(Lexeme { token, span });
        }
    }

    /// Whether the file's own use of `word`, here or elsewhere, makes it a name.
    fn is_own_name(&self, word: &str) -> bool {
        let is_reserved = word.is_ascii() && lexer::keyword(self.dialect, word).is_some();
        let is_called = || {
            self.scanner.rest().trim_start().starts_with('(') && self.habits.routines.contains(word)
        };
        !is_reserved && (self.habits.assigns(self.scanner.rest()) || is_called())
    }

    /// The keyword that `word` is, if it is one that goes on with the command before it.
    fn as_continuation(&self, word: &str) -> Option<Token<'s>> {
        let (token, role) = words::keyword(word)?;
        let fits = match role {
            Role::FollowsOperand => self.is_after_operand(),
            Role::FollowsCommand => {
                self.at.place != Place::BeforeOperand || self.scanner.previous() == Some(Return)
            }
            _ => false,
        };
        (fits && !self.is_own_name(word)).then_some(token)
    }

    fn as_keyword(&mut self, word: &str, span: &mut Span) -> Option<Token<'s>> {
        let (token, role) = words::keyword(word)?;
        let rest = self.scanner.rest();
        let precedes_name = rest.trim_start().starts_with(|c: char| c.is_alphabetic() || c == '_');
        let fits = match role {
            _ if self.is_own_name(word) => false,
            _ if lexer::keyword(self.dialect, word).is_some() => true,
            Role::StartsCommand if self.at.place == Place::CommandStart => {
                return Some(if token == Repeat && words::counts_times(rest) {
                    Loop
                } else {
                    token
                });
            }
            Role::StartsCommand if token == Read => {
                let after = rest.trim_start().strip_prefix('(')?.trim_start().strip_prefix(')')?;
                *span = span.to(self.scanner.skip(rest.len() - after.len()));
                true
            }
            Role::StartsCommand => {
                matches!(token, Int | Var | Let) && self.starts_clause() && precedes_name
            }
            Role::StartsOperand => !self.habits.assigned.contains(word),
            Role::MarksParameter => self.is_in_signature() && precedes_name,
            Role::FollowsOperand | Role::FollowsCommand => false,
        };
        fits.then_some(token)
    }

    fn starts_clause(&self) -> bool {
        self.at.brackets.last() == Some(&Bracket::ForClauses)
            && matches!(self.scanner.previous(), Some(OpenParen | Semicolon))
    }

    fn classify_equals(&mut self, text: &str) -> Token<'s> {
        self.equals.has_double |= text == "==";
        if text == "==" || self.is_in_signature() {
            return Equal;
        }
        if self.at.place == Place::AfterTarget {
            self.equals.assigns |= !self.at.is_declaring && !self.habits.has_colon_equals;
            return if self.at.is_declaring || !self.habits.has_colon_equals {
                Assign
            } else {
                Equal
            };
        }
        self.equals.others.push((self.index(), self.at.is_in_condition));
        Equal
    }

    /// `next` could start a command. If it does, this supplies what should have come before it.
    fn put_back_before(&mut self, next: Token<'s>) {
        if self.scanner.previous() == Some(Return)
            && self.scanner.starts_line
            && returns::is_next_command(next, &self.scanner, &self.habits)
        {
            return self.put_back(Semicolon);
        }
        if self.is_in_operands()
            || !(self.is_after_operand() || self.at.place == Place::AfterCloser)
        {
            return;
        }
        let opens_block = next == OpenBrace
            || matches!(next, Name(word) if matches!(words::keyword(word), Some((Begin, _))));
        let token = match self.at.head {
            Some(head) if matches!(head.keyword, If | While | For | Loop) => {
                let is_bracketed = self.scanner.scanned.lexemes[head.start + 1].token == OpenParen
                    && head.first_closer == Some(self.index() - 1);
                if !opens_block && !is_bracketed {
                    return;
                }
                if head.keyword == If { Then } else { Do }
            }
            Some(head) if self.is_in_signature() => {
                if opens_block || (next == OpenParen && head.first_closer.is_some()) {
                    self.start_command();
                }
                return;
            }
            _ if self.scanner.starts_line || self.at.place == Place::AfterCloser => Semicolon,
            _ => return,
        };
        self.put_back(token);
    }

    fn put_back(&mut self, token: Token<'s>) {
        let span = self.scanner.scanned.lexemes[self.index() - 1].span.after();
        self.push(Lexeme { token, span });
    }

    fn start_command(&mut self) {
        let brackets = std::mem::take(&mut self.at.brackets);
        self.at = At { brackets, ..At::default() };
    }

    /// Adds a token, and works out the place after it.
    fn push(&mut self, lexeme: Lexeme<'s>) {
        let (before, token) = (self.at.place, lexeme.token);
        let is_target = before == Place::CommandStart
            || self.declares_next()
            || (self.starts_clause()
                && (self.habits.assigns(self.scanner.rest())
                    || self.scanner.rest().starts_with("--")));
        self.at.place = Place::BeforeOperand;
        match token {
            Name(_) if is_target => self.at.place = Place::AfterTarget,
            Name(_) | Number(_) | Text(_) | True | False | Skip | Halt | Step(_) => {
                self.at.place = Place::AfterOperand
            }
            Read if before != Place::CommandStart => self.at.place = Place::AfterOperand,
            OpenParen | OpenBrace => self.open_bracket(token, before),
            CloseParen => self.close_paren(),
            CloseBrace | End | Fi | Od => {
                self.at.brackets.pop_if(|_| token == CloseBrace);
                self.start_command();
                self.at.place = Place::AfterCloser;
            }
            Semicolon if self.is_in_operands() => {
                (self.at.has_compared, self.at.is_declaring) = (false, false)
            }
            Equal if self.is_in_signature() => {
                let is_bracketed = self.scanner.rest().trim_start().starts_with('{');
                self.unbracketed_function = (!is_bracketed).then_some(self.index());
                self.start_command()
            }
            Semicolon | Else | Begin | Repeat => self.start_command(),
            Then | Do | In | Is => self.open_body(lexeme),
            Equal | NotEqual | Less | LessOrEqual | Greater | GreaterOrEqual => {
                self.at.has_compared = true
            }
            And | Or | Comma => self.at.has_compared = false,
            Until | Assert => (self.at.is_in_condition, self.at.has_compared) = (true, false),
            _ => self.start_head(token),
        }
        self.scanner.push(lexeme);
    }

    fn declares_next(&self) -> bool {
        match self.scanner.previous() {
            Some(Var | Let | Int | Bool | For) => true,
            Some(Comma) => {
                self.at.is_declaring
                    && !matches!(self.at.brackets.last(), Some(Bracket::Operands(_)))
            }
            _ => false,
        }
    }

    fn start_head(&mut self, token: Token<'s>) {
        self.at.is_declaring |= matches!(token, Var | Let | Int | Bool | For);
        self.equals.assigns |= token == Int && !self.habits.has_colon_equals;
        self.at.is_in_condition |= matches!(token, If | While);
        let keywords: [Token<'static>; 9] = [If, While, For, Loop, Var, Let, Fun, Proc, Procedure];
        if let Some(keyword) =
            keywords.into_iter().find(|keyword| *keyword == token && !self.is_in_operands())
        {
            self.at.head = Some(Head { start: self.index(), keyword, first_closer: None });
        }
    }

    fn open_bracket(&mut self, token: Token<'s>, before: Place) {
        if token == OpenBrace || before == Place::CommandStart {
            self.at.brackets.push(Bracket::Commands);
            self.start_command();
        } else if self.scanner.previous() == Some(For) {
            self.at.brackets.push(Bracket::ForClauses);
            (self.at.is_declaring, self.at.is_in_condition) = (false, true);
        } else {
            self.at.brackets.push(Bracket::Operands(std::mem::take(&mut self.at.has_compared)));
        }
    }

    fn close_paren(&mut self) {
        match self.at.brackets.pop() {
            Some(Bracket::Operands(had_compared)) => self.at.has_compared |= had_compared,
            Some(Bracket::ForClauses) => self.at.has_compared = true,
            _ => {
                self.start_command();
                self.at.has_compared = true;
            }
        }
        let (index, is_outermost) = (self.index(), !self.is_in_operands());
        if let Some(head) = self.at.head.as_mut().filter(|_| is_outermost) {
            head.first_closer.get_or_insert(index);
        }
        self.at.place = Place::AfterOperand;
    }

    fn open_body(&mut self, Lexeme { token, span }: Lexeme<'s>) {
        self.equals.has_then_or_do |= !span.is_empty();
        let body = self.at.head.and_then(|head| {
            let sign = self.scanner.scanned.lexemes.get(head.start + 2);
            Some(match (head.keyword, token) {
                (If, Then) => Body::If,
                (While, Do) => Body::While,
                (For, Do) => Body::For,
                (Loop, Do) => Body::Loop,
                (Let, In) if sign.is_some_and(|sign| self.scanner.slice(sign.span) == "=") => {
                    Body::Binding
                }
                (Var | Let, In) => Body::Local,
                (Proc, Is) if head.first_closer.is_some() => Body::ProcedureWithParameters,
                (Proc, Is) => Body::Procedure,
                _ => return None,
            })
        });
        let is_bare = span.is_empty()
            || (body != Some(Body::Loop) && self.scanner.rest().trim_start().starts_with('{'));
        self.bodies.0.extend(body.map(|body| {
            (if is_bare { body.bare() } else { body }, self.scanner.scanned.lexemes.len())
        }));
        self.start_command();
    }
}
