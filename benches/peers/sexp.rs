//! Reads the output of `imp dump --stage ast`.

use crate::Outcome;

/// An atom is a head with no items.
pub struct Sexp {
    pub head: String,
    pub items: Vec<Sexp>,
}

pub fn parse(text: &str) -> Outcome<Vec<Sexp>> {
    let spaced = text.replace(')', " ) ");
    let mut open = vec![Sexp { head: String::new(), items: Vec::new() }];
    for token in spaced.split_whitespace() {
        let finished = match token.strip_prefix('(') {
            Some(head) => {
                open.push(Sexp { head: head.to_owned(), items: Vec::new() });
                continue;
            }
            None if token == ")" => open.pop().ok_or("unbalanced tree")?,
            None => Sexp { head: token.to_owned(), items: Vec::new() },
        };
        open.last_mut().ok_or("unbalanced tree")?.items.push(finished);
    }
    Ok(open.pop().ok_or("unbalanced tree")?.items)
}
