//! A program's output, held for `--json`, which lists an item for each `print`.

use std::io::{self, Write};

use serde::{Serialize, Serializer};

use crate::base::output::{HeldOutput, Printout, Sink};

/// No UTF-8 text has this byte.
const QUOTE: u8 = 0xFF;

/// A value is held as a line, and a text between quotes.
pub struct Printed(HeldOutput);

impl Printed {
    pub fn new(max_bytes: usize) -> Self {
        Self(HeldOutput::new(max_bytes))
    }
}

impl Sink for Printed {
    fn put(&mut self, Printout { bytes, is_text, is_line }: Printout<'_>) -> io::Result<()> {
        match (is_text, is_line) {
            (false, true) => self.0.write_all(bytes),
            (false, false) => self.0.write_all(&[bytes, b"\n"].concat()),
            (true, _) => self.0.write_all(
                &[&[QUOTE], &bytes[..bytes.len() - usize::from(is_line)], &[QUOTE]].concat(),
            ),
        }
    }
}

impl Serialize for Printed {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        #[derive(Serialize)]
        #[serde(untagged)]
        enum Listed<'a> {
            Boolean(bool),
            Text(&'a str),
        }
        let stretches = self
            .0
            .bytes()
            .split(|byte| *byte == QUOTE)
            .map(|bytes| str::from_utf8(bytes).unwrap_or_default());
        serializer.collect_seq(stretches.zip([false, true].into_iter().cycle()).flat_map(
            |(stretch, is_quoted)| {
                let (text, values) =
                    if is_quoted { (Some(Listed::Text(stretch)), "") } else { (None, stretch) };
                values
                    .lines()
                    .map(|line| line.parse().map_or(Listed::Text(line), Listed::Boolean))
                    .chain(text)
            },
        ))
    }
}
