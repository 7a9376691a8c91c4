//! Races `imp run` against the same programs in other languages: `cargo bench --bench peers`.
//!
//! Arguments after `--` select sections or programs by part of their name. The tables are printed
//! as Markdown, and a chart is left beside the generated sources. See docs/performance.md.

mod arrays;
mod chart;
mod cliffs;
mod editor;
mod large;
mod options;
#[cfg(target_os = "linux")]
mod passes;
mod peer;
mod race;
mod recurrences;
mod reference;
mod sexp;
mod translate;
#[cfg(target_os = "linux")]
mod turns;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};

use peer::Peer;
use race::{Runner, geometric_mean, race};

type Outcome<T> = Result<T, Box<dyn Error>>;

const IMP: &str = env!("CARGO_BIN_EXE_imp");
const ROUNDS: usize = 5;
/// Runs of a millisecond or two need many more rounds for a steady median.
const SHORT_ROUNDS: usize = 201;

fn scratch() -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("peers")
}

#[derive(Clone)]
struct Benchmark {
    name: String,
    path: String,
    /// The value of `n`, from the first line.
    size: String,
    /// The variables that it lists there after `Big:`.
    big: Vec<String>,
}

impl Benchmark {
    fn tree(&self) -> Outcome<Vec<sexp::Sexp>> {
        let dump = Runner::new("imp", [IMP, "dump", "--stage", "ast", &self.path, "--set", "n=0"]);
        sexp::parse(&dump.run()?.1)
    }

    /// On one thread, and with no table, since the peers have none.
    fn runner(&self) -> Runner {
        self.runner_with(&[], &["--threads", "1", "--without", "memoise"])
    }

    fn runner_with(&self, environment: &[&str], options: &[&str]) -> Runner {
        let size = format!("n={}", self.size);
        let launcher: &[&str] = if environment.is_empty() { &[] } else { &["env"] };
        Runner::new(
            "imp",
            [
                launcher,
                environment,
                &[IMP, "run", &self.path, "--no-store", "--set", &size],
                options,
            ]
            .concat(),
        )
    }
}

fn benchmarks(kind: &str) -> Outcome<Vec<Benchmark>> {
    let mut found = Vec::new();
    for entry in
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/programs").join(kind))?
    {
        let path = entry?.path();
        let text = fs::read_to_string(&path)?;
        let (size, _) = text
            .strip_prefix("// n=")
            .and_then(|rest| rest.split_once(':'))
            .ok_or("a program must start `// n=SIZE:`")?;
        let listed = text
            .lines()
            .next()
            .and_then(|line| line.split_once("Big:"))
            .map_or("", |(_, names)| names);
        let big = listed.split_whitespace().map(str::to_owned).collect();
        let name = path.file_stem().unwrap_or_default().display().to_string();
        found.push(Benchmark {
            name,
            path: path.display().to_string(),
            size: size.to_owned(),
            big,
        });
    }
    found.sort_by(|one, other| one.name.cmp(&other.name));
    Ok(found)
}

fn main() -> Outcome<()> {
    fs::create_dir_all(scratch())?;
    let filters: Vec<String> =
        std::env::args().skip(1).filter(|argument| !argument.starts_with('-')).collect();
    let wanted =
        |name: &str| filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
    let (peers, missing): (Vec<Peer>, Vec<Peer>) =
        Peer::ALL.into_iter().partition(|peer| peer.is_installed());
    missing.iter().for_each(|peer| println!("{} is not installed, and is left out.", peer.name()));

    for kind in [
        "fresh-kernels",
        "kernels",
        "tuned-on",
        "fresh-calls",
        "calls",
        "fresh-big-integers",
        "big-integers",
        "two-words",
        "fresh-arrays",
        "arrays",
    ] {
        let mut programs = benchmarks(kind)?;
        programs.retain(|program| wanted(kind) || wanted(&program.name));
        let peers: Vec<Peer> = peers.iter().copied().filter(|peer| peer.runs(kind)).collect();
        if !programs.is_empty() {
            against_peers(kind, &programs, &peers)?;
        }
    }
    if wanted("recurrences") && peers.contains(&Peer::Gmp) {
        recurrences::run()?;
    }
    if wanted("closed-forms") || wanted("start-up") {
        against_start_up(peers.contains(&Peer::LuaJit))?;
    }
    if wanted("scattered") {
        arrays::scattered()?;
    }
    if wanted("memoised") {
        memoised()?;
    }
    if wanted("one-big-variable") {
        let runners: Vec<Runner> =
            benchmarks("one-big-variable")?.iter().map(Benchmark::runner).collect();
        let times = race::agreeing(race(&runners, 2 * ROUNDS + 1)?)?;
        println!(
            "\n### one-big-variable\n\n{:.0} ms against {:.0} ms: {:.2}",
            times[0],
            times[1],
            times[0] / times[1]
        );
    }
    if wanted("reference") && Peer::CPython.is_installed() {
        reference::run()?;
    }
    if wanted("switches") {
        options::switches()?;
    }
    if wanted("input") && peers.contains(&Peer::Gcc) {
        options::input()?;
    }
    if wanted("editor") {
        editor::run();
    }
    if wanted("large") {
        large::run(peers.contains(&Peer::Gcc))?;
    }
    #[cfg(target_os = "linux")]
    if wanted("passes") {
        passes::run(&filters)?;
    }
    if wanted("cliffs") {
        cliffs::run()?;
    }
    Ok(())
}

fn against_peers(kind: &str, programs: &[Benchmark], peers: &[Peer]) -> Outcome<()> {
    // The last column is imp run another way, against the first peer.
    let (other_way, environment, options): (_, &[&str], &[&str]) = match kind {
        "fresh-big-integers" | "big-integers" | "two-words" => {
            ("without GMP", &["IMP_NO_GMP=1"], &["--threads", "1"])
        }
        "calls" | "fresh-calls" => ("with memoise", &[], &["--threads", "1"]),
        _ => ("all cores", &[], &[]),
    };
    let has_arrays = kind.ends_with("arrays");
    let columns = peers.len() + 1 + usize::from(has_arrays);
    let headings: String = peers
        .iter()
        .map(|peer| peer.name())
        .chain([other_way])
        .chain(has_arrays.then_some("unbounded over bounded"))
        .map(|name| format!(" {name} |"))
        .collect();
    println!(
        "\n### {kind}\n\n| program | imp (ms) |{headings}\n|---|--:|{}",
        "--:|".repeat(columns)
    );
    let cells =
        |ratios: &[f64]| ratios.iter().map(|ratio| format!(" {ratio:.2} |")).collect::<String>();
    let mut rows: Vec<(String, Vec<f64>)> = Vec::new();
    for program in programs {
        let tree = program.tree()?;
        let mut runners = vec![program.runner()];
        for peer in peers {
            runners.push(peer.prepare(&tree, program)?);
        }
        runners.push(program.runner_with(environment, options));
        runners.extend(has_arrays.then(|| arrays::unbounded(program)).transpose()?);
        let times = race::agreeing(race(&runners, ROUNDS)?)
            .map_err(|error| format!("{}: {error}", program.name))?;
        let ratios: Vec<f64> = times[1..=peers.len()]
            .iter()
            .map(|peer| times[0] / peer)
            .chain([times[peers.len() + 1] / times[1]])
            .chain(times.get(peers.len() + 2).map(|unbounded| unbounded / times[0]))
            .collect();
        println!("| {} | {:.0} |{}", program.name, times[0], cells(&ratios));
        rows.push((program.name.clone(), ratios));
    }
    let means: Vec<f64> = (0..columns)
        .map(|peer| geometric_mean(rows.iter().map(|(_, ratios)| ratios[peer])))
        .collect();
    println!("| **geometric mean** | |{}", cells(&means));
    rows.push(("geometric mean".to_owned(), means));
    Ok(fs::write(scratch().join(format!("{kind}.svg")), chart::draw(peers, &rows))?)
}

fn one_line() -> Runner {
    Runner::new("imp", [IMP, "run", "-e", "new x := 6 in do x := x + 1 return x"])
}

/// Without a table these would never end, so they have no peers.
fn memoised() -> Outcome<()> {
    println!("\n### memoised\n\n| program | imp (ms) | start-up |\n|---|--:|--:|");
    for program in benchmarks("memoised")? {
        let results = race(&[program.runner_with(&[], &[]), one_line()], SHORT_ROUNDS / 4)?;
        let (time, start_up) = (results[0].milliseconds, results[1].milliseconds);
        println!("| {} | {time:.1} | {:.1} |", program.name, time / start_up);
    }
    Ok(())
}

fn against_start_up(has_luajit: bool) -> Outcome<()> {
    let programs = benchmarks("closed-forms")?;
    let mut runners = vec![one_line()];
    runners.extend(programs.iter().map(Benchmark::runner));
    runners.extend(has_luajit.then(|| Runner::new("LuaJIT", ["luajit", "-e", "print(7)"])));
    let results = race(&runners, SHORT_ROUNDS)?;
    let start_up = results[0].milliseconds;
    println!("\n### closed-forms\n\n| program | imp (ms) | start-up |\n|---|--:|--:|");
    for (program, result) in programs.iter().zip(&results[1..]) {
        let expected = closed_form(&program.name, &program.size.parse()?)
            .ok_or("a closed form needs its formula here")?;
        if result.answer != expected.to_string() {
            return Err(
                format!("{}: expected {expected}, got {}", program.name, result.answer).into()
            );
        }
        println!(
            "| {} | {:.2} | {:.2} |",
            program.name,
            result.milliseconds,
            result.milliseconds / start_up
        );
    }
    println!("\n### start-up\n\n{start_up:.2} ms");
    if let Some(luajit) = results.get(1 + programs.len()) {
        println!(
            "against LuaJIT's {:.2} ms: {:.2}",
            luajit.milliseconds,
            start_up / luajit.milliseconds
        );
    }
    Ok(())
}

/// No peer can run these programs to their end, so their answers are checked against known formulas.
fn closed_form(name: &str, n: &num_bigint::BigInt) -> Option<num_bigint::BigInt> {
    Some(match name {
        "divide" => n / 7,
        "multiples" => {
            let sum = |step: i32| -> num_bigint::BigInt {
                step * ((n - 1) / step) * ((n - 1) / step + 1) / 2
            };
            sum(3) + sum(5) - sum(15)
        }
        "modular-fibonacci" => {
            const MODULUS: i64 = 1_000_000_007;
            let double = |(a, b): (i64, i64), bit| {
                let (even, odd) = (a * (2 * b - a + MODULUS) % MODULUS, (a * a + b * b) % MODULUS);
                if n.bit(bit) { (odd, (even + odd) % MODULUS) } else { (even, odd) }
            };
            (0..n.bits()).rev().fold((0, 1), double).0.into()
        }
        "square" => n * n,
        "square-root" => n.sqrt(),
        "triangle" => n * (n + 1) / 2,
        "tetrahedron" => n * (n - 1) * (n - 2) / 6,
        "strided-sums" => {
            let step: num_bigint::BigInt = n % 7 + 1;
            let trips: num_bigint::BigInt = (n + &step - 1) / &step;
            step * (&trips + 2) * (&trips + 1) * &trips * (&trips - 1) / 24
        }
        _ => return None,
    })
}
