//! Decides which bodies end in a closing word, and which `if` each `else` belongs to.
//!
//! One `end` looks like another, so a file must treat all bodies of one kind alike. Counting its
//! closing words then leaves few possibilities, and the parser tries those.

use crate::language::syntax::lexer::Lexeme;
use crate::language::token::Token;

/// This keeps the time linear in the size of the file.
const MAX_READINGS: usize = 6;

/// A kind of body. It is *bare* if it opens with a brace, or lacks its `then` or `do`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Body {
    If,
    While,
    For,
    Loop,
    BareIf,
    BareWhile,
    BareFor,
    /// `var x := e in` and `let x := e in`
    Local,
    /// `let x = e in`
    Binding,
    Procedure,
    ProcedureWithParameters,
}

impl Body {
    const COUNT: usize = Self::ProcedureWithParameters as usize + 1;

    pub fn bare(self) -> Self {
        match self {
            Self::If => Self::BareIf,
            Self::While => Self::BareWhile,
            Self::For | Self::Loop => Self::BareFor,
            other => other,
        }
    }
}

/// The kinds of body that are closed, one bit for each.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Reading(u16);

const USUALLY_CLOSED: Reading =
    Reading::of(&[Body::Loop, Body::Local, Body::ProcedureWithParameters]);
const AS_OFTEN_CLOSED_AS_NOT: Reading = Reading::of(&[Body::If, Body::While, Body::For]);
const IFS: Reading = Reading::of(&[Body::If, Body::BareIf]);
const LOOPS: Reading =
    Reading::of(&[Body::While, Body::For, Body::Loop, Body::BareWhile, Body::BareFor]);

impl Reading {
    const fn of(bodies: &[Body]) -> Self {
        match bodies {
            [] => Self(0),
            [first, rest @ ..] => Self(1 << *first as u16 | Self::of(rest).0),
        }
    }

    fn closes(self, body: Body) -> bool {
        self.0 >> body as u16 & 1 == 1
    }

    /// On how many kinds of body it departs from custom.
    pub fn oddity(self) -> u32 {
        ((self.0 ^ USUALLY_CLOSED.0) & !AS_OFTEN_CLOSED_AS_NOT.0).count_ones()
    }
}

/// A file's bodies, each with the index of the token that opens it.
#[derive(Default)]
pub struct Bodies(pub Vec<(Body, usize)>);

impl Bodies {
    fn counts(&self) -> [usize; Body::COUNT] {
        let mut counts = [0; Body::COUNT];
        self.0.iter().for_each(|(body, _)| counts[*body as usize] += 1);
        counts
    }

    /// The readings that use up the closing words exactly, the least odd first.
    pub fn readings(&self, lexemes: &[Lexeme<'_>]) -> Vec<Reading> {
        let counts = self.counts();
        let present = (0..Body::COUNT)
            .filter(|kind| counts[*kind] > 0)
            .fold(0, |bits, kind| bits | 1 << kind);
        let among = |bits: u16| {
            (0..Body::COUNT)
                .filter(|kind| bits >> kind & 1 == 1)
                .map(|kind| counts[kind])
                .sum::<usize>()
        };
        let [begins, ends, fis, ods] =
            [Token::Begin, Token::End, Token::Fi, Token::Od].map(|token| count(lexemes, token));
        let adds_up = |bits: &u16| {
            among(*bits) + begins == ends + fis + ods
                && among(bits & IFS.0) >= fis
                && among(bits & LOOPS.0) >= ods
        };
        let subsets = (0..=present).filter(|bits| bits & !present == 0);
        let mut readings: Vec<_> = subsets
            .filter(adds_up)
            .map(|bits| Reading(bits | (USUALLY_CLOSED.0 & !present)))
            .collect();
        readings.sort_by_key(|reading| reading.oddity());
        readings.truncate(MAX_READINGS);
        readings
    }

    /// The reading that shows best what is wrong with a file that no other fits.
    pub fn strictest(&self, lexemes: &[Lexeme<'_>]) -> Reading {
        let needed = self.0.iter().filter(|(body, _)| USUALLY_CLOSED.closes(*body)).count();
        let has_spare_end = count(lexemes, Token::End) > count(lexemes, Token::Begin) + needed;
        let closed = [(IFS, Token::Fi), (LOOPS, Token::Od)]
            .into_iter()
            .filter(|(_, closer)| has_spare_end || count(lexemes, *closer) > 0);
        Reading(
            closed.fold(USUALLY_CLOSED.0, |bits, (kinds, _)| {
                bits | (kinds.0 & AS_OFTEN_CLOSED_AS_NOT.0)
            }),
        )
    }

    pub fn most_open(&self) -> Reading {
        USUALLY_CLOSED
    }

    /// Whether `reading` has `end` close some `if`s or loops and not others. A forgotten `end` looks
    /// like that.
    pub fn is_mixed(&self, reading: Reading, lexemes: &[Lexeme<'_>]) -> bool {
        let doubtful = self.0.iter().filter(|(body, _)| AS_OFTEN_CLOSED_AS_NOT.closes(*body));
        let (closed, open): (Vec<&(Body, usize)>, Vec<_>) =
            doubtful.partition(|(body, _)| reading.closes(*body));
        !open.is_empty() && closed.len() > count(lexemes, Token::Fi) + count(lexemes, Token::Od)
    }

    /// The tokens, with each that opens a body saying how the body ends.
    pub fn marked<'s>(&self, reading: Reading, lexemes: &[Lexeme<'s>]) -> Vec<Lexeme<'s>> {
        let mut lexemes = lexemes.to_vec();
        for (_, index) in self.0.iter().filter(|(body, _)| reading.closes(*body)) {
            lexemes[*index].token = match lexemes[*index].token {
                Token::Then => Token::ClosedThen,
                Token::Do => Token::ClosedDo,
                Token::In => Token::ClosedIn,
                _ => Token::ClosedIs,
            };
        }
        match_elses(&mut lexemes);
        lexemes
    }
}

fn count(lexemes: &[Lexeme<'_>], token: Token<'_>) -> usize {
    lexemes.iter().filter(|lexeme| lexeme.token == token).count()
}

/// An `else` takes the nearest open `if` inside the same brackets.
fn match_elses(lexemes: &mut [Lexeme<'_>]) {
    use Token::*;
    // The index of each `then` that has no `else` yet, and `None` for each open bracket.
    let mut waiting: Vec<Option<usize>> = Vec::new();
    for index in 0..lexemes.len() {
        match lexemes[index].token {
            Then => waiting.push(Some(index)),
            OpenParen | OpenBrace | Begin | Repeat | ClosedThen | ClosedDo | ClosedIn
            | ClosedIs => waiting.push(None),
            CloseParen | CloseBrace | End | Fi | Od | Until => {
                while waiting.pop().flatten().is_some() {}
            }
            Else => {
                if let Some(then) = waiting.pop_if(|then| then.is_some()).flatten() {
                    lexemes[then].token = ThenToElse;
                }
            }
            // Without a written `then`, only one command comes before the `else`.
            Semicolon if lexemes.get(index + 1).is_none_or(|next| next.token != Else) => {
                while waiting
                    .pop_if(|then| then.is_some_and(|then| lexemes[then].span.is_empty()))
                    .is_some()
                {}
            }
            _ => {}
        }
    }
}
