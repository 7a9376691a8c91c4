//! An outline as a LaTeX document that needs only the packages of a basic installation.

use std::fmt::Write;

use super::layout::{Kind, Line};
use crate::base::latex::breakable;

const PREAMBLE: &str = r"\documentclass{article}
\usepackage[a4paper,margin=20mm]{geometry}
\usepackage{color}
\pagestyle{empty}
\begin{document}
% To paste into a write-up: copy from here to the end of the group, and load color.
\begingroup\frenchspacing\raggedright\setlength{\parindent}{0pt}
% \impline{depth}{text}
\providecommand{\impline}[2]{\par{\leftskip=#1em\advance\leftskip by #1em\hangindent=3em\noindent#2\par}}
\providecommand{\impassertion}[1]{\textcolor{blue}{$\{\,$#1$\,\}$}}
";

pub fn render(lines: &[Line]) -> String {
    let mut document = PREAMBLE.to_owned();
    for Line { depth, text, kind } in lines {
        let signs = [
            (" ==> ", " ⇒ "),
            (" && ", " ∧ "),
            (" || ", " ∨ "),
            (" <= ", " ≤ "),
            (" >= ", " ≥ "),
            (" != ", " ≠ "),
            ("forall ", "∀"),
            ("exists ", "∃"),
        ];
        let typeset = || {
            breakable(
                &signs
                    .iter()
                    .fold(text.clone(), |text, (plain, sign)| replace_token(&text, plain, sign)),
            )
        };
        let line = match kind {
            Kind::Code => breakable(text),
            Kind::Assertion => format!("\\impassertion{{{}}}", typeset()),
            Kind::Consequence => format!("$\\Rightarrow$ \\impassertion{{{}}}", typeset()),
        };
        _ = writeln!(document, "\\impline{{{depth}}}{{{line}}}");
    }
    document + "\\endgroup\n\\end{document}\n"
}

/// Leaves alone a word that is only the end of a name.
fn replace_token(text: &str, plain: &str, sign: &str) -> String {
    let mut pieces = text.split(plain);
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |done, piece| {
        let is_in_name =
            !plain.starts_with(' ') && done.ends_with(|c: char| c.is_alphanumeric() || c == '_');
        done + if is_in_name { plain } else { sign } + piece
    })
}
