//! `imp repl`: gathers lines into entries, and hands them to a [`Workspace`].

mod definitions;
mod lines;
mod workspace;

use std::ops::ControlFlow;

use super::args::Common;
use super::failure::Failure;
use super::status::Status;
use super::task::report_failure;
use super::terminal;
use lines::{Line, Lines};
use workspace::Workspace;

pub fn repl(common: &Common) -> Status {
    let course = match common.reading.course_for(None, &common.limits()) {
        Ok(course) => course,
        Err(failure) => return report_failure(&failure, "<entry>", false),
    };
    let mut prompt = Prompt {
        lines: Lines::open(),
        workspace: Workspace::new(common, course),
        pending: String::new(),
    };
    if prompt.lines.is_interactive() {
        terminal::print(concat!(
            "imp ",
            env!("CARGO_PKG_VERSION"),
            ". Type :help for help, Ctrl-D to leave.\n"
        ));
    }
    loop {
        match prompt.lines.read(if prompt.pending.is_empty() { "imp> " } else { "...> " }) {
            Line::Text(line) if prompt.accept(&line).is_break() => return Status::Ok,
            Line::Text(_) => {}
            Line::Cancelled => prompt.pending.clear(),
            Line::Unreadable(error) => {
                prompt.pending.clear();
                terminal::complain(&Failure::from(error).render("<entry>"));
            }
            Line::End => {
                prompt.submit();
                return Status::Ok;
            }
        }
    }
}

struct Prompt<'a> {
    lines: Lines,
    workspace: Workspace<'a>,
    /// The lines so far of an entry that is not finished.
    pending: String,
}

impl Prompt<'_> {
    fn accept(&mut self, line: &str) -> ControlFlow<()> {
        if let Some(directive) = line.trim().strip_prefix(':').filter(|rest| !rest.starts_with('='))
        {
            self.submit();
            self.lines.remember(line);
            return self.workspace.obey(directive);
        }
        let mut entry = format!("{}{line}\n", self.pending);
        let is_wrong =
            |entry: &str| self.workspace.parse(entry).is_err_and(|rejection| !rejection.incomplete);
        if !self.pending.is_empty()
            && is_wrong(&entry)
            && self.workspace.parse(&self.pending).is_ok()
        {
            // The entry was whole after all, and this line starts the next.
            self.submit();
            entry = format!("{line}\n");
        }
        // An indented line may be followed by more of the same body, or by its `end`.
        let is_in_body = !self.pending.is_empty() && line.starts_with(char::is_whitespace);
        let may_take_else = || self.workspace.parse(&format!("{entry} else {{}}")).is_ok();
        let goes_on = match self.workspace.parse(&entry) {
            Ok(_) => is_in_body || may_take_else(),
            Err(rejection) => rejection.incomplete,
        };
        self.pending = entry;
        if !goes_on || line.trim().is_empty() {
            self.submit();
        }
        ControlFlow::Continue(())
    }

    fn submit(&mut self) {
        let entry = std::mem::take(&mut self.pending);
        if !entry.trim().is_empty() {
            self.lines.remember(entry.trim_end());
            self.workspace.run(&entry, "<entry>");
        }
    }
}
