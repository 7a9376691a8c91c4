//! A user's text in LaTeX, where none of it can act as a command.

use std::fmt::Write;

pub fn subscript_digit(character: char) -> Option<char> {
    char::from_digit((character as u32).checked_sub('₀' as u32).filter(|digit| *digit < 10)?, 10)
}

pub fn math(character: char) -> Option<&'static str> {
    #[rustfmt::skip]
    const GREEK: [&str; 25] = [
        "\\alpha", "\\beta", "\\gamma", "\\delta", "\\varepsilon", "\\zeta", "\\eta",
        "\\theta", "\\iota", "\\kappa", "\\lambda", "\\mu", "\\nu", "\\xi",
        "o", "\\pi", "\\rho", "\\varsigma", "\\sigma", "\\tau", "\\upsilon",
        "\\varphi", "\\chi", "\\psi", "\\omega",
    ];
    Some(match character {
        'α'..='ω' => GREEK[character as usize - 'α' as usize],
        'Γ' => "\\Gamma",
        'Δ' => "\\Delta",
        'Π' => "\\Pi",
        'Σ' => "\\Sigma",
        'Ω' => "\\Omega",
        '⟨' => "\\langle",
        '⟩' => "\\rangle",
        '⟦' => "[\\![",
        '⟧' => "]\\!]\\,",
        '⇓' => "\\Downarrow",
        '⊢' => "\\vdash",
        '←' => "\\leftarrow",
        '⋆' => "\\star",
        '…' => "\\ldots",
        '→' => "\\to",
        '↦' => "\\mapsto",
        '·' => "\\cdot",
        '¬' => "\\neg",
        '∧' => "\\wedge",
        '∨' => "\\vee",
        '⇒' => "\\Rightarrow",
        '≤' => "\\leq",
        '≥' => "\\geq",
        '≠' => "\\neq",
        '∀' => "\\forall",
        '∃' => "\\exists",
        _ => return None,
    })
}

/// The user's text in a typewriter font. No character of it can act as a command.
pub fn code(text: &str) -> String {
    /// The accented letters that LaTeX's default font encoding can compose.
    const ACCENTED: &str = "àáâãäåæçèéêëìíîïñòóôõöøùúûüýÿßÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝ";
    let mut escaped = String::new();
    for character in text.chars() {
        let _ = match (character, math(character), subscript_digit(character)) {
            (_, Some(command), _) => write!(escaped, "${command}$"),
            (_, _, Some(digit)) => write!(escaped, "$_{digit}$"),
            ('\\' | '{' | '}' | '_' | '^' | '~' | '&' | '%' | '#' | '$', ..) => {
                write!(escaped, "\\symbol{{{}}}", character as u32)
            }
            // The text fonts' slots differ between OT1 and T1, and T1 makes `--` a dash.
            ('\'', ..) => write!(escaped, "$'$"),
            ('-', ..) if escaped.ends_with('-') => write!(escaped, "{{}}-"),
            _ if character.is_ascii() || ACCENTED.contains(character) => {
                write!(escaped, "{character}")
            }
            _ => write!(escaped, "[U+{:04X}]", character as u32),
        };
    }
    format!("\\texttt{{{escaped}}}")
}

/// Like `code`, in pieces that let TeX break the line, and that fit its input buffer.
pub fn breakable(text: &str) -> String {
    const PIECE: usize = 60;
    const PIECES_IN_A_PARAGRAPH: usize = 100;
    let mut pieces: Vec<String> = vec![String::new()];
    for character in text.chars() {
        let last = pieces.len() - 1;
        pieces[last].push(character);
        if pieces[last].len() >= if character == ' ' { PIECE / 2 } else { PIECE } {
            pieces.push(String::new());
        }
    }
    let paragraph = |pieces: &[String]| {
        pieces.iter().map(|fragment| code(fragment)).collect::<Vec<_>>().join("\\allowbreak\n")
    };
    pieces.chunks(PIECES_IN_A_PARAGRAPH).map(paragraph).collect::<Vec<_>>().join("\n\\par ")
}
