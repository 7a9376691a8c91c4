//! Names the habit of another language, or the slip, that has stopped a parser.
//! Every dialect asks here first.

use super::lexer::Lexeme;
use super::{array_habits, unsupported};
use crate::base::diagnostic::{Error, ErrorKind, Remedy};
use crate::base::name::power_hint;
use crate::base::source::{Source, Span, abridged};
use crate::language::token::{self, LexError, Token};

/// Where a parser has stopped.
pub struct Spot<'a> {
    pub source: &'a Source,
    /// The tokens of the command so far.
    pub recent: &'a [Lexeme<'a>],
    /// The token that does not fit.
    pub stop: Span,
    pub wants_operand: bool,
}

/// Signs that other languages have or that a slip makes, with what to say of each.
const FOREIGN_SIGNS: [(&str, &str); 12] = [
    ("===", "to compare, write `==`"),
    ("!==", "write `!=`"),
    ("=/=", "write `!=`"),
    ("=<", "write `<=`"),
    ("=>", "for \"at least\", write `>=`"),
    ("=!", "write `!=`"),
    ("~=", "write `!=`"),
    ("><", "write `!=`"),
    ("<<", "to shift left by `k`, multiply by `2 ** k`"),
    (">>", "to shift right by `k`, divide by `2 ** k`"),
    ("**=", "write the assignment out, as in `x := x ** 2`"),
    (": =", "write `:=`, with no blank inside"),
];

pub fn find(spot: &Spot<'_>) -> Option<Error> {
    let recent: Vec<Span> = spot.recent.iter().map(|lexeme| lexeme.span).collect();
    let unsupported = || {
        let (construct, span) = unsupported::construct_at(&recent, spot.stop, spot.source)?;
        Some(spot.error(format!("{construct} not supported"), span))
    };
    let array = || {
        let (message, help, span) = array_habits::habit_at(&recent, spot.stop, spot.source)?;
        Some(spot.error(message, span).with_help(help))
    };
    format_string(spot)
        .or_else(|| spot.numeral())
        .or_else(|| spot.string())
        .or_else(|| spot.python())
        .or_else(|| spot.routine_as_value())
        .or_else(array)
        .or_else(unsupported)
        .or_else(|| spot.factorial())
        .or_else(|| spot.foreign_sign())
        .or_else(|| spot.foreign_word())
}

/// `printf` looks like a slip for `print`, which would print its `%d` as it stands.
pub fn format_string(spot: &Spot<'_>) -> Option<Error> {
    let [.., name, bracket] = spot.recent else { return None };
    let word = spot.source.slice(name.span);
    let help = match word {
        "printf" => "list the parts, as in `print(\"x is \", x)`",
        "scanf" => "write `read x`",
        _ => return None,
    };
    (bracket.token == Token::OpenParen && spot.found().starts_with(['"', '“']))
        .then(|| spot.error(format!("there is no `{word}`"), name.span).with_help(help))
}

/// Whether `word` is `keyword` but for its case and one wrong, missing, extra or swapped letter.
pub fn is_slip(word: &str, keyword: &str) -> bool {
    word.len().abs_diff(keyword.len()) <= 1 && word.len() > 1 && {
        let word = word.to_ascii_lowercase();
        // Any two words of two letters are close.
        let is_swapped = word.chars().rev().eq(keyword.chars());
        word == keyword
            || is_swapped
            || (word.len().max(keyword.len()) > 2 && strsim::osa_distance(&word, keyword) == 1)
    }
}

pub fn not_a_keyword(word: Span, meant: &str, source: &Source) -> Error {
    let text = source.slice(word);
    let error =
        Error::new(ErrorKind::Syntax, format!("`{text}` is not a keyword")).at(word, source);
    error.with_edit(word, meant).with_help(match text.eq_ignore_ascii_case(meant) {
        true => format!("keywords are lower case: write `{meant}`"),
        false => format!("did you mean `{meant}`?"),
    })
}

/// A word that may be a course's own for one of the keywords `meanings`, of which the first is the likeliest.
pub fn unknown_word(word: Span, meanings: &[&'static str], source: &Source) -> Error {
    let written = abridged(source.slice(word), 30);
    let error = Error::new(ErrorKind::Syntax, format!("`{written}` is not a keyword"));
    let error = error.at(word, source).with_remedy(Remedy::Spell { written, meaning: meanings[0] });
    match meanings {
        [others @ .., last] if !others.is_empty() => {
            error.with_help(format!("`{}` or `{last}` would fit here", others.join("`, `")))
        }
        _ => error,
    }
}

/// Whether the error is about a word or a construct, and not about one place where it is used.
pub fn holds_everywhere(error: &Error) -> bool {
    matches!(error.0.remedy, Some(Remedy::Spell { .. }))
        || ["not supported", "not a keyword or a type"]
            .iter()
            .any(|end| error.message().ends_with(end))
}

/// Courses that use ML write `~1` for -1.
pub fn with_tilde_for_minus(error: Error) -> Error {
    error
        .with_help("`~` means `not`; a negative number is written with `-`")
        .with_remedy(Remedy::Spell { written: "~".to_owned(), meaning: "-" })
}

pub fn lexical(error: LexError, span: Span, source: &Source) -> Error {
    let syntax = |message: &str, span| Error::new(ErrorKind::Syntax, message).at(span, source);
    let text = source.slice(span);
    match error {
        LexError::UnclosedComment => {
            let closer = [("/*", "*/"), ("(*", "*)"), ("{-", "-}")]
                .into_iter()
                .find(|(opener, _)| text.starts_with(opener));
            let error = syntax(
                "unclosed comment",
                span.until(source.text().ceil_char_boundary(span.start as usize + 2)),
            );
            closer.into_iter().fold(error, |error, (_, closer)| {
                error.with_help(format!("end it with `{closer}`"))
            })
        }
        LexError::UnclosedText => syntax("unclosed string", span)
            .with_help("end it on the same line; `\\n` stands for a line break"),
        LexError::UnknownEscape => syntax("this string has an unknown escape", span)
            .with_help("the escapes are `\\n`, `\\t`, `\\\"` and `\\\\`"),
        LexError::UnknownCharacter => {
            let character = text.chars().next().unwrap_or_default();
            let shown = match character.is_ascii_graphic() {
                true => character.to_string(),
                false => character.escape_debug().to_string(),
            };
            let code = u32::from(character);
            let error = syntax(&format!("unexpected character `{shown}` (U+{code:04X})"), span);
            let help = match character {
                '#' => Some("`#` starts a comment only at the start of a line; use `//` here"),
                char::REPLACEMENT_CHARACTER => Some("a byte here is not valid UTF-8"),
                '\u{338}' => Some("only `=` can be struck through; write the opposite comparison"),
                '^' => Some("this dialect has no powers: write `x * x`, or a loop"),
                _ => power_hint(text),
            };
            help.into_iter().fold(error, Error::with_help)
        }
    }
}

impl Spot<'_> {
    fn error(&self, message: impl Into<String>, span: Span) -> Error {
        Error::new(ErrorKind::Syntax, message).at(span, self.source)
    }

    fn rest(&self) -> &str {
        &self.source.text()[self.stop.start as usize..]
    }

    fn found(&self) -> &str {
        self.source.slice(self.stop)
    }

    /// The text of the token this many before the last, or nothing.
    fn before(&self, count: usize) -> &str {
        self.recent.iter().rev().nth(count).map_or("", |lexeme| self.source.slice(lexeme.span))
    }

    fn first(&self) -> &str {
        self.recent.first().map_or("", |lexeme| self.source.slice(lexeme.span))
    }

    /// The last token, if nothing parts it from the stop.
    fn touching(&self) -> Option<Lexeme<'_>> {
        self.recent.last().copied().filter(|last| last.span.end == self.stop.start)
    }

    fn numeral(&self) -> Option<Error> {
        if self.rest().starts_with("6=")
            && self.recent.last().is_some_and(|last| last.token.ends_operand())
        {
            return Some(
                self.error("expected an operator, found `6`", self.stop)
                    .with_help("older PDFs give `6=` for `≠`; write `!=`")
                    .with_edit(self.stop.until(self.stop.range().start + 2), "!="),
            );
        }
        let Lexeme { token: Token::Number(digits), span } = self.touching()? else { return None };
        let is_digit = |c: char| c.is_ascii_digit();
        let length = self
            .rest()
            .find(|c: char| !c.is_alphanumeric() && !"._".contains(c))
            .unwrap_or(self.rest().len());
        let (tail, whole) = (
            self.rest()[..length].trim_end_matches('.'),
            span.until(self.stop.start as usize + length),
        );
        let help = match tail.split_at_checked(1).unwrap_or_default() {
            _ if self.found() == "(" => {
                return Some(
                    self.error("expected an operator, found `(`", self.stop)
                        .with_help("a product needs its `*`, as in `2 * (x + 1)`")
                        .with_edit(span.after(), " * "),
                );
            }
            (".", fraction) if fraction.starts_with(is_digit) => "IMP has only integers".to_owned(),
            ("e" | "E", zeros) if zeros.starts_with(is_digit) => format!(
                "write all its digits, or `{} * 10 ** {}`",
                abridged(digits, 20),
                abridged(zeros, 20)
            ),
            ("x" | "b" | "o", more) if digits == "0" && !more.is_empty() => {
                "numerals are decimal".to_owned()
            }
            ("_", more) if more.starts_with(is_digit) => {
                "write its digits with nothing between them".to_owned()
            }
            _ if matches!(tail, "L" | "LL" | "u" | "U" | "UL" | "ULL") => {
                "every integer is exact, so it needs no suffix".to_owned()
            }
            _ if token::is_name(tail) && self.recent.len() > 1 => format!(
                "a product needs its sign: `{} * {}`",
                abridged(digits, 20),
                abridged(tail, 20)
            ),
            _ => return None,
        };
        Some(
            self.error(
                format!("`{}` is not a number", abridged(self.source.slice(whole), 30)),
                whole,
            )
            .with_help(help),
        )
    }

    fn string(&self) -> Option<Error> {
        let line = self.rest().split('\n').next().unwrap_or_default();
        if let Some((text, _)) = line.strip_prefix('\'').and_then(|rest| rest.split_once('\'')) {
            let error = self.error(
                "a string needs double quotes",
                self.stop.until(self.stop.start as usize + text.len() + 2),
            );
            return Some(match self.has_printed() {
                true => error.with_help(format!("write `\"{}\"`", abridged(text, 30))),
                false => self.error("characters and strings are not values", self.stop),
            });
        }
        let (is_at_text, is_after_text) = (
            self.found().starts_with(['"', '“']),
            matches!(self.recent.last()?.token, Token::Text(_)),
        );
        let error = |message, help| Some(self.error(message, self.stop).with_help(help));
        match (self.before(1), self.before(0)) {
            _ if is_after_text && matches!(self.found(), "+" | "%" | "." | "&") => error(
                "a string cannot be joined to a value",
                "list the parts, as in `print(\"x is \", x)`",
            ),
            _ if !is_at_text => None,
            (_, "+") if self.has_printed() => error(
                "a string cannot be joined to a value",
                "list the parts, as in `print(x, \" is x\")`",
            ),
            (_, "f") if self.touching().is_some() => error(
                "a string cannot have values inside it",
                "list the parts, as in `print(\"x is \", x)`",
            ),
            ("input" | "read" | "readln", "(") => error(
                "reading takes no prompt",
                "print the prompt first, as in `print \"x?\"; read x`",
            ),
            _ if self.wants_operand && !self.has_printed() => {
                error("a string is not a value", "only `print` takes strings")
            }
            _ => None,
        }
    }

    fn has_printed(&self) -> bool {
        ["print", "println", "write", "writeln", "output"]
            .iter()
            .any(|word| self.first().eq_ignore_ascii_case(word))
    }

    fn python(&self) -> Option<Error> {
        if self.first() == "for" && self.found() == "in" {
            let error = self.error("`for … in` is not supported", self.stop);
            return Some(error.with_help(format!(
                "count with `for {0} := first to last do …`, or `for ({0} = 0; {0} < n; {0}++) …`",
                abridged(self.before(0), 20)
            )));
        }
        let ends_line = self
            .rest()
            .get(1..)?
            .split(['\n', '#'])
            .next()
            .is_some_and(|after| after.trim().is_empty());
        let starts_body = ["if", "elif", "else", "while", "for", "def"].contains(&self.first())
            || (self.recent.is_empty()
                && self.source.text()[..self.stop.start as usize].trim_end().ends_with("else"));
        (self.found() == ":" && starts_body && (ends_line || self.first() != "def")).then(|| {
            self.error("a colon and indentation do not make a body", self.stop)
                .with_help("put the body between `{` and `}`")
        })
    }

    /// `fun(x) { … }`, which has been taken for a call, or `lambda x: …`, taken for a variable.
    fn routine_as_value(&self) -> Option<Error> {
        let defines = |lexeme: &Lexeme<'_>| {
            ["fun", "func", "function", "fn", "proc", "lambda"]
                .contains(&self.source.slice(lexeme.span))
        };
        let [_, in_operand @ ..] = self.recent else { return None };
        let (word, parameters) =
            in_operand[in_operand.iter().rposition(defines)?..].split_first()?;
        let is_before_body = match parameters {
            [] => {
                let after = self.rest()[self.found().len()..].trim_start();
                token::is_name(self.found())
                    && !after.starts_with(":=")
                    && ["->", "=>", ":", ","].iter().any(|sign| after.starts_with(sign))
            }
            [open, names @ .., close] => {
                (open.token, close.token) == (Token::OpenParen, Token::CloseParen)
                    && names.iter().all(|name| matches!(name.token, Token::Name(_) | Token::Comma))
                    && matches!(self.found(), "{" | "(")
            }
            [_] => false,
        };
        is_before_body.then(|| {
            self.error("routines as values are not supported", word.span)
                .with_help("define the routine with a name, and call it by that name")
        })
    }

    /// `n!`
    fn factorial(&self) -> Option<Error> {
        let after = self.source.text()[self.stop.start as usize..].strip_prefix('!')?;
        let is_postfix =
            matches!(self.touching()?.token, Token::Name(_) | Token::Number(_) | Token::CloseParen)
                && !after.starts_with(|next: char| next.is_alphanumeric() || "=(!_".contains(next));
        is_postfix.then(|| {
            self.error("there is no sign for factorials", self.stop)
                .with_help("define a function, such as `fact(n)`, or multiply in a loop")
        })
    }

    fn foreign_sign(&self) -> Option<Error> {
        let starts = [self.touching().map(|last| last.span.start), Some(self.stop.start)];
        let sign_at = |start: u32, sign: &str| {
            let span = Span { start, end: start + sign.len() as u32 };
            (span.end > self.stop.start && self.source.text()[start as usize..].starts_with(sign))
                .then_some(span)
        };
        for (sign, help) in FOREIGN_SIGNS {
            if let Some(span) = starts.into_iter().flatten().find_map(|start| sign_at(start, sign))
            {
                return Some(
                    self.error(format!("`{sign}` is not an operator"), span).with_help(help),
                );
            }
        }
        if let Some((arrow, span)) = ["<-", "←"]
            .into_iter()
            .find_map(|arrow| Some((arrow, sign_at(self.stop.start, arrow)?)))
        {
            let error = self
                .error(format!("`{arrow}` does not assign"), span)
                .with_help("assignment is written `:=`")
                .with_edit(span, ":=");
            return (self.recent.len() == 1).then(|| {
                error.with_remedy(Remedy::Spell { written: arrow.to_owned(), meaning: ":=" })
            });
        }
        (self.found() == "?" && self.recent.len() > 1).then(|| {
            self.error("`… ? … : …` is not supported", self.stop)
                .with_help("write an `if` with a command in each arm")
        })
    }

    fn foreign_word(&self) -> Option<Error> {
        let first = self
            .recent
            .first()
            .filter(|first| matches!(first.token, Token::Name(_)) && self.recent.len() == 1);
        let (word, span) =
            first.map_or((self.found(), self.stop), |first| (self.first(), first.span));
        let (message, help) = match word {
            _ if first.is_some() && self.found().starts_with(['=', ':']) => return None,
            "pass" => ("`pass` is not a keyword", "write `skip`"),
            "elif" | "elsif" if first.is_some() => {
                ("this dialect has no `elif`", "write `else if`")
            }
            "float" | "double" | "real" => {
                ("fractions are not supported", "IMP has only integers and booleans")
            }
            "string" | "String" | "str" => {
                ("a variable cannot hold a string", "IMP has only integers and booleans")
            }
            "long" | "short" | "unsigned" => {
                ("integers have no sizes", "write `int`, which is exact however large it grows")
            }
            "if" if self.wants_operand && !self.recent.is_empty() => {
                ("an `if` has no value", "write an `if` with a command in each arm")
            }
            "import" | "using" | "uses" | "include" if first.is_some() => {
                ("a program cannot use other files", "remove this line")
            }
            _ => return None,
        };
        Some(self.error(message, span).with_help(help))
    }
}
