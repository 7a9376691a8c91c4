//! The prompt's input: an editor with history on a terminal, and plain lines from a pipe.

use std::collections::VecDeque;
use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;

use rustyline::error::ReadlineError;
use rustyline::{Cmd, DefaultEditor, KeyEvent};

use crate::base::diagnostic::{Error, ErrorKind};
use crate::cli::pipes;
use crate::language::encoding::{MAX_SOURCE_BYTES, decode};

pub enum Line {
    Text(String),
    /// Ctrl-C: forget the entry being typed.
    Cancelled,
    Unreadable(Error),
    End,
}

pub struct Lines {
    editor: Option<DefaultEditor>,
    /// A paste arrives in one piece. These are its lines that have not been handed out yet.
    waiting: VecDeque<String>,
}

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".imp_history"))
}

impl Lines {
    pub fn open() -> Self {
        let mut editor = io::stdin().is_terminal().then(DefaultEditor::new).and_then(Result::ok);
        if let Some(editor) = &mut editor {
            editor.bind_sequence(KeyEvent::from('\t'), Cmd::Insert(1, "\t".to_owned()));
            // There is no history the first time.
            let _ = history_file().map(|file| editor.load_history(&file));
        }
        Self { editor, waiting: VecDeque::new() }
    }

    pub fn is_interactive(&self) -> bool {
        self.editor.is_some()
    }

    pub fn read(&mut self, prompt: &str) -> Line {
        if self.waiting.is_empty() {
            match self.editor.as_mut().map_or_else(read_piped, |editor| read_typed(editor, prompt))
            {
                Line::Text(text) => {
                    self.waiting.extend(text.split('\n').map(|line| line.trim_end().to_owned()))
                }
                other => return other,
            }
        }
        self.waiting.pop_front().map_or(Line::End, Line::Text)
    }

    pub fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.editor {
            // History is a convenience: a home that cannot be written is no reason to stop.
            let _ = editor.add_history_entry(entry);
            let _ = history_file().map(|file| editor.append_history(&file));
        }
    }
}

fn read_typed(editor: &mut DefaultEditor, prompt: &str) -> Line {
    match editor.readline(prompt) {
        Ok(text) => Line::Text(text),
        Err(ReadlineError::Interrupted) => Line::Cancelled,
        Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
            let error =
                Error::new(ErrorKind::Encoding, "a byte was not UTF-8, so this entry is dropped");
            Line::Unreadable(error.with_help("set the terminal's encoding to UTF-8"))
        }
        Err(_) => Line::End,
    }
}

fn read_piped() -> Line {
    let mut stdin = pipes::stdin();
    let (mut input, mut bytes) = (stdin.by_ref().take(MAX_SOURCE_BYTES as u64 + 1), Vec::new());
    if !input.read_until(b'\n', &mut bytes).is_ok_and(|count| count > 0) {
        return Line::End;
    }
    // In UTF-16 a line's end is two bytes, so the input is decoded whole.
    if matches!(bytes[..], [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..])
        && input.read_to_end(&mut bytes).is_err()
    {
        return Line::End;
    }
    decode(&bytes).map_or_else(Line::Unreadable, |text| Line::Text(text.trim_end().to_owned()))
}
