//! What the parsers call to build arrays, their elements and their types.

use super::ast::*;
use super::builder::{Builder, ParsedExpr, Refusal};
use crate::base::source::Span;
use crate::base::value::{MAX_RANK, Shape, Type};

fn check_rank(rank: usize, at: Span) -> Result<u8, Refusal> {
    let rank = u8::try_from(rank).ok().filter(|rank| *rank <= MAX_RANK);
    rank.ok_or(Refusal::TooLarge("arrays nest deeper than the limit of 32 levels", at))
}

impl Builder {
    pub fn place(&mut self, name: Name, indices: Vec<Expr>, span: Span) -> Result<Place, Refusal> {
        self.has_arrays |= check_rank(indices.len(), span)? > 0;
        Ok(Place { name, indices: indices.into(), span })
    }

    /// An array, or something that only an array has.
    pub fn of_array(&mut self, kind: ExprKind, span: Span) -> ParsedExpr {
        self.has_arrays = true;
        ParsedExpr::new(kind, span)
    }

    pub fn list(&mut self, elements: Vec<Expr>, span: Span) -> ParsedExpr {
        self.occurrences += 1;
        self.of_array(ExprKind::List(self.occurrences - 1, elements.into()), span)
    }

    /// The type of `rank` arrays inside each other, with `element` in the innermost.
    pub fn array_type(&mut self, element: Shape, rank: usize, at: Span) -> Result<Shape, Refusal> {
        self.has_arrays |= rank > 0;
        Ok(Shape { rank: check_rank(usize::from(element.rank) + rank, at)?, ..element })
    }

    pub fn blank(
        &mut self,
        of: Type,
        lengths: Vec<Expr>,
        span: Span,
    ) -> Result<DeclarationKind, Refusal> {
        check_rank(lengths.len(), span)?;
        Ok(DeclarationKind::Array(
            self.of_array(ExprKind::Blank(of, lengths.into()), span).finish(),
        ))
    }
}

impl From<Place> for ParsedExpr {
    fn from(place: Place) -> Self {
        let span = place.span;
        match place.indices.is_empty() {
            true => Self::new(ExprKind::Variable(place.name), span),
            false => Self::new(ExprKind::Element(Box::new(place)), span),
        }
    }
}

impl From<Command> for ParsedExpr {
    fn from(command: Command) -> Self {
        let span = command.span;
        Self::new(ExprKind::Command(Box::new(command)), span)
    }
}
