//! Standard output and standard error: colour, failed writes, and the spinner.

use std::io::{self, BufWriter, IsTerminal, LineWriter, Write};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{OnceLock, mpsc};
use std::time::Duration;

use anstream::adapter::strip_str;
use anstream::{AutoStream, ColorChoice};
use anstyle::Style;
use indicatif::{ProgressBar, ProgressStyle};

use super::pipes::Patient;
use super::status::Status;
use crate::base::threads;

static SPINNER: OnceLock<ProgressBar> = OnceLock::new();
/// Whether the last line of standard output is unfinished. A spinner would wipe that, or an answer
/// being typed.
static IS_MID_LINE: AtomicBool = AtomicBool::new(false);
static HAS_PROMPTED: AtomicBool = AtomicBool::new(false);

/// Asks for input, unless the program has left a question of its own on the line.
pub fn prompt() {
    HAS_PROMPTED.store(true, Ordering::Relaxed);
    SPINNER.get().into_iter().for_each(ProgressBar::finish_and_clear);
    if !IS_MID_LINE.swap(false, Ordering::Relaxed) || !io::stdout().is_terminal() {
        complain("? ");
    }
}

/// Finishes a line that a program has left unfinished.
pub fn end_line() {
    if IS_MID_LINE.load(Ordering::Relaxed) {
        print("\n");
    }
}

fn without_spinner<T>(write: impl FnOnce() -> T) -> T {
    match SPINNER.get() {
        Some(spinner) => spinner.suspend(write),
        None => write(),
    }
}

/// Standard output, buffered by line on a terminal. A write that fails ends the process.
pub fn stdout() -> Box<dyn Write + Send> {
    if io::stdout().is_terminal() {
        Box::new(LineWriter::new(Stdout))
    } else {
        Box::new(BufWriter::with_capacity(1 << 16, Stdout))
    }
}

struct Stdout;

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        bytes
            .last()
            .into_iter()
            .for_each(|last| IS_MID_LINE.store(*last != b'\n', Ordering::Relaxed));
        let mut stdout = Patient(io::stdout());
        match without_spinner(|| stdout.write_all(bytes).and_then(|()| stdout.flush())) {
            Ok(()) => Ok(bytes.len()),
            // The reader, such as `head`, has all that it wanted.
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => std::process::exit(0),
            Err(error) => {
                complain(&format!("error: cannot write the output: {error}\n"));
                std::process::exit(Status::Unreadable as i32)
            }
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

pub fn print(text: &str) {
    print_bytes(text.as_bytes());
}

pub fn print_bytes(bytes: &[u8]) {
    // It cannot fail: see `Stdout`.
    let _ = Stdout.write_all(bytes);
}

/// Writes to standard error, without styles unless it takes them.
pub fn complain(text: &str) {
    if !text.is_empty() {
        let shown = match anstream::stderr().current_choice() {
            ColorChoice::AlwaysAnsi => text.to_owned(),
            _ => strip_str(text).to_string(),
        };
        // There is nowhere left to report a failure.
        let _ = without_spinner(|| Patient(io::stderr().lock()).write_all(shown.as_bytes()));
    }
}

/// `text` in `style` if standard output takes colour, which respects `NO_COLOR` and pipes.
pub fn styled(style: Style, text: &str) -> String {
    static TAKES_COLOUR: OnceLock<bool> = OnceLock::new();
    // Making the stream is what turns escape codes on in a Windows console.
    let takes_colour =
        || AutoStream::auto(io::stdout()).current_choice() == ColorChoice::AlwaysAnsi;
    match *TAKES_COLOUR.get_or_init(takes_colour) && !text.is_empty() {
        true => format!("{style}{text}{style:#}"),
        false => text.to_owned(),
    }
}

/// Does `work`, with a spinner on a terminal once it has taken two seconds.
pub fn with_spinner<T>(work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let (working, finished) = mpsc::channel::<()>();
    std::thread::scope(|scope| {
        threads::spawn_in(scope, move || {
            let (mut wait, delay) = (Duration::from_secs(2), Duration::from_secs(2));
            while finished.recv_timeout(wait) == Err(mpsc::RecvTimeoutError::Timeout)
                && !HAS_PROMPTED.load(Ordering::Relaxed)
                && !IS_MID_LINE.load(Ordering::Relaxed)
            {
                let style = || {
                    ProgressStyle::with_template("{spinner} running for {elapsed}; Ctrl-C stops it")
                        .expect("the template is valid")
                };
                SPINNER
                    .get_or_init(|| {
                        ProgressBar::new_spinner().with_style(style()).with_elapsed(delay)
                    })
                    .tick();
                wait = Duration::from_millis(100);
            }
            SPINNER.get().into_iter().for_each(ProgressBar::finish_and_clear);
        });
        let result = work();
        drop(working);
        result
    })
}
