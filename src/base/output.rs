//! What a program prints, and where that goes.

use std::fmt::Display;
use std::io::{self, Write};

use super::memory;

/// What one `print` wrote.
#[derive(Clone, Copy)]
pub struct Printout<'a> {
    pub bytes: &'a [u8],
    /// Whether it is anything but one value.
    pub is_text: bool,
    /// Whether its last byte is a newline that the program did not ask for.
    pub is_line: bool,
}

/// Takes output an item at a time. Any writer can.
pub trait Sink {
    fn put(&mut self, item: Printout<'_>) -> io::Result<()>;
}

impl<W: Write> Sink for W {
    fn put(&mut self, item: Printout<'_>) -> io::Result<()> {
        self.write_all(item.bytes)
    }
}

/// Puts together the items that a run prints.
pub struct Output<'a> {
    sink: &'a mut dyn Sink,
    /// Whether each item is followed by a newline.
    adds_newlines: bool,
    item: Vec<u8>,
}

impl<'a> Output<'a> {
    pub fn new(sink: &'a mut dyn Sink, adds_newlines: bool) -> Self {
        Self { sink, adds_newlines, item: Vec::new() }
    }

    /// Prints one value.
    pub fn print(&mut self, value: &dyn Display) -> io::Result<()> {
        self.append(value).and_then(|()| self.send(false))
    }

    pub fn append(&mut self, part: &dyn Display) -> io::Result<()> {
        write!(self.item, "{part}")
    }

    pub fn appended(&self) -> &str {
        str::from_utf8(&self.item).expect("only text is appended")
    }

    pub fn print_appended(&mut self) -> io::Result<()> {
        self.send(true)
    }

    fn send(&mut self, is_text: bool) -> io::Result<()> {
        if self.adds_newlines {
            self.item.push(b'\n');
        }
        let sent =
            self.sink.put(Printout { bytes: &self.item, is_text, is_line: self.adds_newlines });
        self.item.clear();
        sent
    }
}

/// Output kept in memory. An item that would pass the limit is refused whole.
pub struct HeldOutput {
    bytes: Vec<u8>,
    limit: usize,
}

impl HeldOutput {
    pub fn new(limit: usize) -> Self {
        Self { bytes: Vec::new(), limit }
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

impl Write for HeldOutput {
    fn write(&mut self, line: &[u8]) -> io::Result<usize> {
        if self.bytes.len() + line.len() > self.limit {
            let limit = memory::in_words(self.limit);
            return Err(io::Error::other(format!("it is larger than the limit of {limit}")));
        }
        if self.bytes.capacity() - self.bytes.len() < line.len() {
            // The buffer is about to double, and a report in JSON takes up to four times that.
            memory::probe(10 * (self.bytes.len() + line.len())).map_err(io::Error::other)?;
        }
        self.bytes.write(line)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
