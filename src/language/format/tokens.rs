//! A program's tokens by number, with each bracket paired to its partner.

use crate::base::source::{Source, Span};
use crate::language::program::Program;
use crate::language::syntax::ast::CommandKind;
use crate::language::syntax::lexer::Lexeme;
use crate::language::syntax::walk::Node;
use crate::language::token::Token;

/// As much as layout needs to know of a token.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Open(Bracket),
    Close(Bracket),
    /// A `;`, or a full stop.
    Terminator,
    /// A sign that stands between two operands, or one that may also stand before one.
    Operator,
    /// The `let` of a dialect that reserves it.
    Let,
    Keyword,
    Other,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Bracket {
    Round,
    Square,
    Curly,
    /// `begin` and `end`
    Word,
}

/// The tokens from `first` to `last`, with both.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Stretch {
    pub first: usize,
    pub last: usize,
}

impl Stretch {
    /// `None` if it would be empty.
    pub fn new(first: usize, end: usize) -> Option<Self> {
        (first < end).then(|| Self { first, last: end - 1 })
    }

    pub fn to(self, other: Self) -> Self {
        Self { first: self.first, last: other.last }
    }
}

pub struct Tokens<'a> {
    pub source: &'a Source,
    spans: Vec<Span>,
    kinds: Vec<Kind>,
    partners: Vec<Option<usize>>,
}

impl<'a> Tokens<'a> {
    pub fn of(program: &'a Program) -> Self {
        let (source, mut spans, mut kinds) = (&*program.source, Vec::new(), Vec::new());
        program.scan(|Lexeme { token, span }| {
            spans.push(span);
            kinds.push(kind_of(token, source.slice(span)));
        });
        let mut tokens = Self { source, partners: vec![None; spans.len()], spans, kinds };
        program.tree.nodes().for_each(|node| tokens.find_bracket_words(node));
        tokens.pair_brackets();
        tokens
    }

    /// Where `end` may close a loop too, only the tree shows which one goes with a `begin`.
    fn find_bracket_words(&mut self, node: Node<'_>) {
        let Node::Command(command) = node else { return };
        // The first in the text may be a postcondition, which the tree has last.
        let first_part = || command.parts().map(|part| part.span.start).min();
        let is_block = match command.kind {
            CommandKind::Block(_) | CommandKind::Scope(_) => {
                first_part().is_some_and(|start| command.span.start < start)
            }
            CommandKind::Skip => command.is_bracketed,
            _ => false,
        };
        if let Some(Stretch { first, last }) = self.within(command.span).filter(|_| is_block)
            && first < last
            && [first, last].map(|end| self.kinds[end]) == [Kind::Keyword; 2]
        {
            self.kinds[first] = Kind::Open(Bracket::Word);
            self.kinds[last] = Kind::Close(Bracket::Word);
        }
    }

    fn pair_brackets(&mut self) {
        let mut open = Vec::new();
        for (index, kind) in self.kinds.iter().enumerate() {
            match *kind {
                Kind::Open(bracket) => open.push((bracket, index)),
                Kind::Close(bracket) => {
                    if let Some((_, opener)) = open.pop_if(|(other, _)| *other == bracket) {
                        (self.partners[opener], self.partners[index]) = (Some(index), Some(opener));
                    }
                }
                _ => {}
            }
        }
    }

    pub fn count(&self) -> usize {
        self.spans.len()
    }

    pub fn kind(&self, index: usize) -> Kind {
        self.kinds[index]
    }

    pub fn text(&self, index: usize) -> &'a str {
        self.source.slice(self.spans[index])
    }

    pub fn texts(&self) -> impl Iterator<Item = &'a str> {
        (0..self.count()).map(|index| self.text(index))
    }

    /// The blanks and comments before a token, or with the index after the last, those at the end.
    pub fn gap(&self, index: usize) -> Span {
        let end = self.spans.get(index).map_or(self.source.text().len(), |next| next.range().start);
        index.checked_sub(1).map_or(Span::default(), |before| self.spans[before].after()).until(end)
    }

    pub fn within(&self, span: Span) -> Option<Stretch> {
        let first = self.spans.partition_point(|token| token.end <= span.start);
        Stretch::new(first, self.spans.partition_point(|token| token.start < span.end))
            .filter(|_| span.start < span.end)
    }

    /// Each opening bracket, with all up to its partner.
    pub fn pairs(&self) -> impl Iterator<Item = Stretch> {
        let pair = |first| Some(Stretch { first, last: self.partners[first]? });
        (0..self.count()).filter_map(pair).filter(|pair| pair.first < pair.last)
    }

    /// Whether it is a pair of brackets that could hold commands.
    pub fn is_block(&self, Stretch { first, last }: Stretch) -> bool {
        self.partners[first] == Some(last) && self.kinds[first] != Kind::Open(Bracket::Square)
    }

    /// The first token after `index` that is no terminator.
    pub fn next_word(&self, index: usize) -> Option<usize> {
        (index + 1..self.count()).find(|next| self.kinds[*next] != Kind::Terminator)
    }

    /// What a pair of brackets holds, without any terminators at its end.
    pub fn inside(&self, Stretch { first, last }: Stretch) -> Option<Stretch> {
        let last = (first + 1..last).rfind(|inner| self.kinds[*inner] != Kind::Terminator)?;
        Some(Stretch { first: first + 1, last })
    }

    /// The tokens of a node, with the brackets that only group it or its ends. The tree leaves those out.
    pub fn extent(&self, node: Node<'_>) -> Option<Stretch> {
        let mut whole = self.within(node.span())?;
        loop {
            let (before, after) = (whole.first.checked_sub(1), self.next_word(whole.last));
            let is_partner_in = |index: &usize, last| {
                self.partners[*index].is_some_and(|partner| (whole.first..=last).contains(&partner))
            };
            let is_around = |before: &usize| after.is_some() && self.partners[*before] == after;
            if let Some(closer) = after.filter(|after| is_partner_in(after, whole.last)) {
                whole.last = closer;
            } else if let Some(opener) =
                before.filter(|before| is_partner_in(before, whole.last) || is_around(before))
            {
                whole.first = opener;
            } else {
                return Some(whole);
            }
        }
    }
}

fn kind_of(token: Token<'_>, text: &str) -> Kind {
    use Token::*;
    match token {
        OpenBracket if text == "[]" => Kind::Operator,
        Plus | Minus if matches!(text, "++" | "--") => Kind::Other,
        OpenParen => Kind::Open(Bracket::Round),
        CloseParen => Kind::Close(Bracket::Round),
        OpenBracket => Kind::Open(Bracket::Square),
        CloseBracket => Kind::Close(Bracket::Square),
        OpenBrace => Kind::Open(Bracket::Curly),
        CloseBrace => Kind::Close(Bracket::Curly),
        Begin => Kind::Open(Bracket::Word),
        End => Kind::Close(Bracket::Word),
        Semicolon | Dot => Kind::Terminator,
        Let => Kind::Let,
        Name(_) | True | False => Kind::Other,
        _ if text.starts_with(char::is_alphabetic) => Kind::Keyword,
        Assign | Plus | Minus | Times | Slash | Percent | Equal | NotEqual | Less | LessOrEqual
        | Greater | GreaterOrEqual | And | Or | Tilde => Kind::Operator,
        _ => Kind::Other,
    }
}
