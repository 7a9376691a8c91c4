//! Annotations, and the commands `assert`, `assume` and `havoc`. `placement` says what each belongs to.

use super::clause::ClauseKind;
use super::cursor::Cursor;
use super::parser::{ClauseParser, Parse, Place, Stop, Wanted};
use super::words::{self, Keyword};
use crate::base::name::canonical;
use crate::base::source::Span;
use crate::language::syntax::ast::*;
use crate::language::syntax::walk::Node;
use crate::language::token::Token;

/// `word` in lower case, if it is all in one case or capitalised.
fn lower_case(word: &str) -> Option<String> {
    let word = canonical(word);
    let is_plain =
        words::is_upper_case(&word) || word.bytes().skip(1).all(|byte| byte.is_ascii_lowercase());
    is_plain.then(|| word.to_ascii_lowercase())
}

fn role_named(word: &str) -> Option<Role> {
    Some(match lower_case(word)?.as_str() {
        "requires" | "pre" | "precondition" => Role::Precondition,
        "ensures" | "post" | "postcondition" => Role::Postcondition,
        "invariant" | "inv" => Role::Invariant,
        "decreases" | "variant" => Role::Variant,
        "assert" => Role::Assertion,
        "assume" => Role::Assumption,
        _ => return None,
    })
}

impl<'c> ClauseParser<'c> {
    /// Whether the word here is not one of the file's own names.
    pub fn is_free_word(&self) -> bool {
        !self.is_own_name(self.at) && self.at.next().token != Token::Comma
    }

    pub fn role_here(&self) -> Option<Role> {
        match self.at.slice() {
            "@" => role_named(self.at.next().word()?),
            word => role_named(word).filter(|_| self.is_free_word()),
        }
    }

    /// Whether one that is no command starts here.
    pub fn is_at_annotation(&self) -> bool {
        let has_word = self
            .role_here()
            .is_some_and(|role| !matches!(role, Role::Assertion | Role::Assumption));
        has_word || self.after_braces().is_some_and(|after| !self.is_body(after))
    }

    /// Whether braces that end before `after` are all that a head has for a body.
    fn is_body(&self, after: Cursor<'_>) -> bool {
        let has_word = match self.clauses.last().map(|last| &last.kind) {
            _ if !self.annotations.is_empty() => return false,
            Some(ClauseKind::Head(head) | ClauseKind::Elif(head)) => {
                head.has_word || self.clauses.len() == 1 && self.is_like_pascal
            }
            Some(ClauseKind::Else | ClauseKind::Or) => true,
            _ => return false,
        };
        !has_word
            || matches!(
                after.token,
                Token::Semicolon | Token::EndOfText | Token::CloseBrace | Token::CloseParen
            )
            || self.keyword_at(after).is_some_and(Keyword::follows_command)
    }

    /// The token after `{ P }`, if that is here and is no block.
    fn after_braces(&self) -> Option<Cursor<'c>> {
        if self.at.token != Token::OpenBrace {
            return None;
        }
        let mut trial = self.trial(self.at);
        let Annotation { formula, .. } = trial.in_braces(Role::Assertion).ok()?;
        let is_condition = match formula.kind {
            ExprKind::Variable(name) => {
                self.context.habits.assigned.contains(self.context.text.source.slice(name.span))
            }
            ExprKind::Binary(operator, ..) => !matches!(operator, Operator::Arithmetic(_)),
            ExprKind::Boolean(_)
            | ExprKind::Not(_)
            | ExprKind::Quantified(_)
            | ExprKind::Element(_) => true,
            _ => false,
        };
        let inside = std::iter::successors(Some(self.at), |brace| Some(brace.next()));
        let mut command = self.trial(inside.take(3).find(|token| token.token != Token::OpenBrace)?);
        let is_block = command.simple_command().is_ok()
            && command.at.token == Token::CloseBrace
            && command.equals.comparisons.iter().all(|(_, is_in_condition)| *is_in_condition);
        (is_condition && !is_block).then_some(trial.at)
    }

    /// `{ P }` or `{{ P }}`
    fn in_braces(&mut self, role: Role) -> Parse<Annotation> {
        let (start, is_double) = (self.take(), self.eat(Token::OpenBrace).is_some());
        let (formula, _) = self.annotation_formula(role)?;
        for _ in 0..=usize::from(is_double) {
            self.expect(Token::CloseBrace, Wanted::Closer("}", start))?;
        }
        Ok(self.finish_annotation(role, formula, Wording::Braces, start))
    }

    /// A formula and its `}`, for the sake of their errors.
    pub fn rest_of_braces(&mut self, opener: Span) -> Parse<()> {
        self.annotation_formula(Role::Assertion)?;
        self.expect(Token::CloseBrace, Wanted::Closer("}", opener)).map(drop)
    }

    fn after_word(&mut self, role: Role) -> Parse<Annotation> {
        let start = self.span_of(self.at);
        self.eat_symbol("@");
        self.take_keyword();
        self.eat(Token::Colon);
        let (formula, has_logic) = self.annotation_formula(role)?;
        let wording = if role == Role::Assertion && !has_logic {
            Wording::PlainAssert
        } else {
            Wording::Word
        };
        Ok(self.finish_annotation(role, formula, wording, start))
    }

    /// Also returns whether it is more than a condition.
    fn annotation_formula(&mut self, role: Role) -> Parse<(Expr, bool)> {
        let is_condition =
            self.previous.token == Token::Name(self.previous.slice()) && role == Role::Assertion;
        let inner = Place {
            is_in_condition: true,
            is_in_formula: true,
            depth: self.place.depth,
            ..Place::default()
        };
        let (outer, has_double, comparisons) = (
            std::mem::replace(&mut self.place, inner),
            self.equals.has_double,
            self.equals.comparisons.len(),
        );
        let formula = self.formula()?.finish();
        let has_logic = std::mem::replace(&mut self.place, outer).has_logic;
        // Nothing in a formula assigns, so there `=` is no slip, whatever the commands compare with.
        if !is_condition || has_logic {
            self.equals.has_double = has_double;
            self.equals.comparisons.truncate(comparisons);
        }
        Ok((formula, has_logic))
    }

    fn finish_annotation(
        &mut self,
        role: Role,
        formula: Expr,
        wording: Wording,
        start: Span,
    ) -> Annotation {
        let is_checkable = Node::Expr(&formula).descendants().all(|node| match node {
            Node::Expr(Expr { kind: ExprKind::Quantified(quantified), .. }) => {
                quantified.range.is_some()
            }
            _ => true,
        });
        let span = self.since(start);
        self.builder.annotations.push(span);
        Annotation { role, formula, wording, is_checkable, span }
    }

    /// Reads one that stands between clauses. Braces are a precondition until a command is found before them.
    pub fn add_annotation(&mut self) -> Parse<()> {
        if let Some(role) = self.role_here() {
            let annotation = self.after_word(role)?;
            self.annotations.push(annotation);
            let goes_on =
                self.ends_command(self.at) || self.role_here().is_some() || self.is_at_command();
            return if goes_on { Ok(()) } else { Err(Stop::Expected(Wanted::Separator)) };
        }
        let annotation = self.in_braces(Role::Precondition)?;
        self.annotations.push(annotation);
        // In `{ P } ==> { Q }`, the second is a claim even before the first command.
        while self.eat_arrow(false).is_some() {
            if self.at.token != Token::OpenBrace {
                return Err(Stop::Expected(Wanted::Sign("{", "{ P } ==> { Q }")));
            }
            let annotation = self.in_braces(Role::Assertion)?;
            self.annotations.push(annotation);
        }
        Ok(())
    }

    /// The invariants and variants after a loop's test.
    pub fn loop_annotations(&mut self) -> Parse<Vec<Annotation>> {
        let mut annotations = self.annotations_among(&[Role::Invariant, Role::Variant])?;
        let is_before_body = |this: &Self, after: Cursor<'c>| {
            let after = this.trial(after);
            after.keyword() == Some(Keyword::Do)
                || after.opens_block()
                || after.role_here() == Some(Role::Variant)
        };
        while self.after_braces().is_some_and(|after| is_before_body(self, after)) {
            annotations.push(self.in_braces(Role::Invariant)?);
            annotations.extend(self.annotations_among(&[Role::Invariant, Role::Variant])?);
        }
        Ok(annotations)
    }

    /// Those after the parameters of a routine or a program.
    pub fn contract(&mut self) -> Parse<Vec<Annotation>> {
        self.annotations_among(&[Role::Precondition, Role::Postcondition, Role::Variant])
    }

    fn annotations_among(&mut self, roles: &[Role]) -> Parse<Vec<Annotation>> {
        let mut annotations = Vec::new();
        while let Some(role) = self.role_here().filter(|role| roles.contains(role)) {
            annotations.push(self.after_word(role)?);
            self.eat(Token::Semicolon);
        }
        Ok(annotations)
    }

    /// `assert P`, `assume P` or `havoc x`, if one is here.
    pub fn annotating_command(&mut self) -> Parse<Option<CommandKind>> {
        if let Some(role @ (Role::Assertion | Role::Assumption)) = self.role_here() {
            return Ok(Some(CommandKind::Check(Box::new(self.after_word(role)?))));
        }
        if lower_case(self.at.slice()).is_none_or(|word| word != "havoc") || !self.is_free_word() {
            return Ok(None);
        }
        self.take_keyword();
        Ok(Some(CommandKind::Havoc(match self.at.token {
            Token::OpenParen => self.in_brackets(Self::targets)?.0,
            _ => self.targets()?,
        })))
    }
}
