//! The prompt's input: an editor with history on a terminal, and plain lines from a pipe.

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;

use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;

use crate::encoding::MAX_SOURCE_BYTES;

pub enum Line {
    Text(String),
    /// Ctrl-C: forget the entry being typed.
    Cancelled,
    End,
}

pub struct Lines(Option<DefaultEditor>);

fn history_file() -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".imp_history"))
}

impl Lines {
    pub fn open() -> Self {
        let mut editor = io::stdin().is_terminal().then(DefaultEditor::new).and_then(Result::ok);
        if let Some((editor, file)) = editor.as_mut().zip(history_file()) {
            // There is no history the first time.
            let _ = editor.load_history(&file);
        }
        Self(editor)
    }

    pub fn is_interactive(&self) -> bool {
        self.0.is_some()
    }

    pub fn read(&mut self, prompt: &str) -> Line {
        match self.0.as_mut().map(|editor| editor.readline(prompt)) {
            Some(Ok(line)) => Line::Text(line),
            Some(Err(ReadlineError::Interrupted)) => Line::Cancelled,
            Some(Err(_)) => Line::End,
            None => {
                let mut bytes = Vec::new();
                match io::stdin()
                    .lock()
                    .take(MAX_SOURCE_BYTES as u64 + 1)
                    .read_until(b'\n', &mut bytes)
                {
                    Ok(1..) => Line::Text(String::from_utf8_lossy(&bytes).trim_end().to_owned()),
                    _ => Line::End,
                }
            }
        }
    }

    pub fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.0 {
            // History is a convenience: a home that cannot be written is no reason to stop.
            let _ = editor.add_history_entry(entry);
            let _ = history_file().map(|file| editor.append_history(&file));
        }
    }
}
