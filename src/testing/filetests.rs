//! The files in `tests/passes/`: a small program, and what becomes of it without one pass and with it.
//!
//! ```text
//! // with: …          switches, as in any program
//! // set: n=9         the initial store
//! // after: ranges    the other passes that are on; all the rest are off
//! // show: ir         the code in which the run ended, as `ir` or `clif`; or else the run's `log`
//! // hot              loops are profiled, raced, shared or solved after a trip or two
//! // threads: 2
//! // timeout          the run can be stopped
//! ```
//!
//! With `IMP_REWRITE=1`, this rewrites the files.

use std::path::Path;

use super::miniature::{Watched, eager};
use crate::base::limits::Limits;
use crate::base::stop::StopFlag;
use crate::base::value::Store;
use crate::compiler::listing::stages::Stage;
use crate::compiler::parameters::Tuning;
use crate::compiler::passes::Pass;
use crate::compiler::settings::{Settings, Threads};
use crate::jit::journal::Journal;
use crate::language::detect::ParseOptions;
use crate::language::given::binding;
use crate::language::program::Program;

const RULE: &str = "\n---- ";

struct FileTest<'a> {
    text: &'a str,
}

impl FileTest<'_> {
    fn option(&self, name: &str) -> Option<&str> {
        let value = self.text.lines().find_map(|line| line.strip_prefix("// ")?.strip_prefix(name));
        Some(value?.trim_start_matches([':', ' ']))
    }

    fn list(&self, name: &str) -> impl Iterator<Item = &str> {
        self.option(name).into_iter().flat_map(|items| items.split(',')).map(str::trim)
    }

    /// Runs the program with the file's other passes, and `tested`.
    fn show(&self, tested: Option<Pass>) -> String {
        let named =
            |name| *Pass::ALL.iter().find(|pass| pass.name() == name).expect("a pass's name");
        let on: Vec<Pass> = self.list("after:").map(named).chain(tested).collect();
        let settings = Settings {
            without: Pass::ALL.iter().copied().filter(|pass| !on.contains(pass)).collect(),
            threads: Threads::Exactly(
                self.option("threads:").map_or(1, |count| count.parse().unwrap()),
            ),
            tuning: Tuning {
                verify: true,
                checks_cranelift: true,
                ..self.option("hot").map_or_else(Tuning::default, |_| eager(0))
            },
            ..Settings::default()
        };
        let store: Store = self.list("set:").map(|item| binding(item).unwrap()).collect();
        let limits = Limits {
            interrupt: self.option("timeout").map(|_| StopFlag::default()),
            ..Limits::default()
        };
        let program =
            Program::parse(self.text, &ParseOptions::default().with_inputs(store.clone())).unwrap();
        let mut journal = Journal::new(program.source.clone());
        journal.stages = match self.option("show:") {
            Some("ir") => vec![Stage::Ir],
            Some("clif") => vec![Stage::Optimized],
            Some("log") => Vec::new(),
            other => panic!("{other:?} cannot be shown"),
        };
        let watched = Watched::new(&program, &settings, journal);
        assert_eq!(watched.compiled.run(&store, &limits), program.evaluate(&store, &limits));
        if self.option("show:") == Some("log") {
            let mut lines = watched.notes(|note| format!("{}\n", note.describe(&program.source)));
            lines.dedup();
            return lines.concat();
        }
        // The calling convention is the host's.
        let conventions = [" system_v", " windows_fastcall", " apple_aarch64"];
        conventions
            .iter()
            .fold(watched.compiled.journal.hottest_code(), |text, name| text.replace(name, ""))
    }
}

#[test]
fn each_pass_does_what_its_file_shows() {
    let mut stale = Vec::new();
    for &pass in Pass::ALL {
        let path =
            Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("tests/passes/{}.txt", pass.name()));
        let written = std::fs::read_to_string(&path).unwrap().replace("\r\n", "\n");
        let test = FileTest { text: written.split(RULE).next().unwrap() };
        let (name, before, after) = (pass.name(), test.show(None), test.show(Some(pass)));
        let wanted =
            format!("{}{RULE}without {name}\n\n{before}{RULE}with {name}\n\n{after}", test.text);
        if std::env::var_os("IMP_REWRITE").is_some() {
            std::fs::write(&path, &wanted).unwrap();
        } else if written != wanted {
            stale.push(format!("{} should now be:\n\n{wanted}", path.display()));
        }
        stale.extend((before == after).then(|| format!("{name} changes nothing in its own file")));
    }
    assert!(stale.is_empty(), "{}", stale.join("\n"));
}
