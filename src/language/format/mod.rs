//! The formatter. It changes only the white space between tokens, so one serves every dialect, and
//! comments and spellings stay as their author wrote them.
//!
//! `spacing` and `layout` decide what goes between each two tokens, and `writer` puts the text together.

mod comments;
mod layout;
mod spacing;
mod tokens;
mod writer;

use super::detect::{ParseOptions, Rejection, ZERO_WIDTH};
use super::program::Program;
use super::syntax::sexp;
use crate::base::diagnostic::{Error, ErrorKind};
use crate::base::stack;
use layout::Layout;
use tokens::Tokens;

/// `text`, laid out by what it means. Its lines end as its first one did.
pub fn format(text: &str, options: &ParseOptions) -> Result<String, Rejection> {
    stack::guarded(|| lay_out(text, options))
}

fn lay_out(text: &str, options: &ParseOptions) -> Result<String, Rejection> {
    let program = Program::parse_without_store(text, options).0?;
    let tokens = Tokens::of(&program);
    let laid_out = writer::write(&tokens, &Layout::of(&program, &tokens));
    let formatted = with_invisible_characters(laid_out, text).replace('\n', line_end(text));

    let keeps_meaning = |again: Program| {
        again.dialect == program.dialect
            && sexp::render_tree(&again.tree) == sexp::render_tree(&program.tree)
            && Tokens::of(&again).texts().eq(tokens.texts())
    };
    if formatted != text
        && !Program::parse_without_store(&formatted, options).0.is_ok_and(keeps_meaning)
    {
        let message = "a new layout would change how this program is read, so it is left as it is";
        let help = "a `;` after each command, and brackets around each body, may help";
        return Err(Error::new(ErrorKind::Syntax, message).with_help(help).into());
    }
    Ok(formatted)
}

fn line_end(text: &str) -> &'static str {
    match text.find(['\r', '\n']).map(|start| &text.as_bytes()[start..]) {
        Some([b'\r', b'\n', ..]) => "\r\n",
        Some([b'\r', ..]) => "\r",
        _ => "\n",
    }
}

/// The parser drops zero-width characters, but a comment in Persian or with an emoji needs them back.
fn with_invisible_characters(laid_out: String, written: &str) -> String {
    if !written.contains(ZERO_WIDTH) {
        return laid_out;
    }
    let (mut text, mut written) = (String::new(), written.chars().peekable());
    let is_invisible = |character: &char| ZERO_WIDTH.contains(character);
    for character in laid_out.chars() {
        if character.is_whitespace() {
            text.push(character);
            continue;
        }
        // Those before it, the character itself, and those that touch it from behind.
        for next in written.by_ref().filter(|next| !next.is_whitespace()) {
            text.push(next);
            if !is_invisible(&next) {
                break;
            }
        }
        text.extend(std::iter::from_fn(|| written.next_if(is_invisible)));
    }
    text
}
