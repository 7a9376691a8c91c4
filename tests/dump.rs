//! `imp dump`, at every stage and for both targets.

mod common;

use std::collections::BTreeSet;

use common::{files, imp};
use cranelift_codegen::settings::{self, Configurable, Flags};

const SUM: &str = "new total := 0 in\ndo while (n != 1) {\n  total := total + n * n;\n  n := n / \
    2;\n} return total";

fn dump(options: &[&str]) -> String {
    let ran = imp(&[&["dump", "-e", SUM, "--set=n=-9"], options].concat());
    assert_eq!(ran.code, 0, "{ran:?}");
    ran.stdout
}

#[test]
fn every_example_gives_clif_that_reads_back_and_verifies() {
    for (path, text) in files("examples", "imp") {
        let given: Vec<&str> =
            text.split_whitespace().skip_while(|word| *word != "--set").take(2).collect();
        for options in [
            ["--stage", "clif"],
            ["--stage", "optimized"],
            ["--opt", "none"],
            ["--locals", "stack"],
            ["--fuel", "9"],
        ] {
            let clif = imp(&[&["dump", &path], given.as_slice(), &options].concat()).stdout;
            let functions = cranelift_reader::parse_functions(&clif)
                .unwrap_or_else(|error| panic!("{path}: {error}\n{clif}"));
            let routines = text.lines().filter(|line| {
                ["integer ", "command ", "fun ", "  proc "]
                    .iter()
                    .any(|word| line.starts_with(word))
            });
            assert_eq!(functions.len(), 1 + routines.count(), "{path}");
            // Whether a register is pinned is a property of the target, not of the function.
            let mut flags = settings::builder();
            flags.enable("enable_pinned_reg").unwrap();
            let isa = cranelift_native::builder().unwrap().finish(Flags::new(flags)).unwrap();
            functions
                .iter()
                .for_each(|function| cranelift_codegen::verify_function(function, &*isa).unwrap());
        }
    }
}

#[test]
fn clif_names_source_lines_and_variables() {
    let clif = dump(&[]);
    assert!(
        clif.contains(";; line 3: total := total + n * n;") && clif.contains(" = total"),
        "{clif}"
    );
}

#[test]
fn locals_are_ssa_variables_or_stack_slots() {
    assert!(!dump(&["--locals=ssa"]).contains("explicit_slot"));
    assert!(
        dump(&["--locals=stack"])
            .lines()
            .any(|line| line.contains("explicit_slot") && line.ends_with("; total"))
    );
}

#[test]
fn a_run_without_limits_has_no_code_for_them() {
    assert!(
        dump(&["--fuel=5"]).contains("$fuel") && dump(&["--timeout=60"]).contains("atomic_load")
    );
    assert!(!dump(&[]).contains("$fuel") && !dump(&[]).contains("atomic_load"));
}

#[test]
fn assembly_is_for_the_target_asked_for() {
    assert!(dump(&["--stage=asm", "--target=x86_64-unknown-linux-gnu"]).contains("imulq"));
    assert!(dump(&["--stage=asm", "--target=aarch64-apple-darwin"]).contains("smulh"));
    for triple in [
        "--target=riscv64gc-unknown-linux-gnu",
        "--target=i686-unknown-linux-gnu",
        "--target=nonsense",
    ] {
        let ran = imp(&["dump", "-e", "1", triple]);
        assert!(ran.code == 2 && ran.stderr.contains("only x86-64 and aarch64"), "{ran:?}");
    }
}

#[test]
fn the_graph_has_the_loop() {
    let graph = dump(&["--stage=cfg"]);
    assert!(graph.starts_with("digraph") && graph.matches("->").count() >= 4, "{graph}");
}

#[test]
fn the_linked_page_ties_each_pane_to_the_source_and_keeps_text_as_text() {
    for (target, product) in [("x86_64-unknown-linux-gnu", "imul"), ("aarch64-apple-darwin", "mul")]
    {
        let text = "// <script>&\nx := a + b;\ny := x * a";
        let page =
            imp(&["dump", "--format", "html", "--target", target, "--set", "a=3,b=4", "-e", text])
                .stdout;
        let panes: Vec<&str> = page.split("<section>").skip(1).collect();
        for (pane, wanted) in panes.iter().zip(["y := x * a", "y := x * a", "imul", product]) {
            let mut rows = pane.split("<span").filter(|row| row.starts_with(" data-line=\"3\""));
            assert!(rows.any(|row| row.contains(wanted)), "no `{wanted}` for line 3 in {pane}");
        }
        assert_eq!(panes.len(), 4);
        assert!(page.contains("&lt;script&gt;&amp;") && !page.contains("<script"));
    }
}

#[test]
fn an_instruction_that_cranelift_rewrote_keeps_its_line() {
    let text = "while n > 0 do (\nif m < k then m := k else skip;\nk := k % 5 * 3;\nn := n - 1)";
    let options = ["--format=html", "--target=x86_64-unknown-linux-gnu", "--set=n=9,k=7,m=1"];
    let page = imp(&[&["dump", "-e", text], &options[..]].concat()).stdout;
    let assembly = page.rsplit("<section>").next().unwrap();
    let lines_of = |mnemonic: &str| -> BTreeSet<&str> {
        let rows = assembly.split("<span").filter(|row| row.contains(mnemonic));
        rows.map(|row| row.split('>').next().unwrap()).collect()
    };
    assert_eq!(lines_of(" cmovge "), BTreeSet::from([" data-line=\"2\""]));
    assert_eq!(lines_of("*2]"), BTreeSet::from([" data-line=\"3\""]));
}

/// Its loop is profiled, and then outgrows a word near its end.
const LONG_RUN: &str = "x := 1; i := 0;\nwhile i < 30000000 do (\n  if i = 29999990 then x := \
    x * x * x else skip;\n  x := x + x % 3 - i % 2;\n  i := i + 1)";

#[test]
fn any_pass_that_is_listed_can_be_left_out() {
    let listed = imp(&["dump", "--passes"]).stdout;
    let names: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).collect();
    assert!(names.contains(&"formulas") && names.contains(&"share"), "{listed}");
    assert_eq!(imp(&["dump", "--passes", "--json"]).json_lines().len(), names.len());
    let run = |options: &[&str]| {
        imp(&[&["run", "--verify", "examples/binomial.imp", "--set=n=80,k=30"], options].concat())
    };
    let expected = run(&[]).stdout;
    for without in names.iter().copied().chain([&*names.join(",")]) {
        assert_eq!(run(&["--without", without]).stdout, expected, "without {without}");
    }
    let sum = |options: &[&str]| {
        imp(&[&["dump", "--stage=ir", "examples/sum.imp", "--set=n=9"], options].concat()).stdout
    };
    assert!(
        sum(&[]).contains("solved loop") && !sum(&["--without=formulas"]).contains("solved loop")
    );
    assert_eq!(imp(&["bench", "--without=ranges", "-e", "1 + 2"]).code, 0);
    let ran = run(&["--without=formula"]);
    assert!(ran.code == 2 && ran.stderr.contains("formulas"), "{ran:?}");
}

#[test]
fn the_log_tells_what_a_run_compiled_and_why() {
    let ran = imp(&["run", "--log-jit", "-e", LONG_RUN]);
    assert_eq!(ran.stdout, imp(&["run", "-e", LONG_RUN]).stdout);
    for line in [
        "jit: <text>, line 1: compiled unit 0 as optimised code, because the run has come to it [",
        "jit: <text>, line 2: side exit: the loop is hot\n",
        "jit: <text>, line 2: profile: ",
        "jit: <text>, line 3: side exit: a value does not fit\n",
    ] {
        assert!(ran.stderr.contains(line), "no `{line}` in:\n{}", ran.stderr);
    }
    let again_and_again =
        "loop 500 do a := 1; loop 5000 do a := a * 3 end; t := t + a % 5 end; a := 0";
    let log = imp(&["run", "--log-jit", "-e", again_and_again]).stderr;
    assert!(
        log.contains("shortcut: solved 4999 of 5000 trips") && log.lines().count() < 100,
        "{log}"
    );
}

#[test]
fn after_a_run_the_listing_is_of_the_code_in_which_the_loop_ended() {
    let listing = |options: &[&str]| imp(&[&["dump", "-e", LONG_RUN], options].concat()).stdout;
    let last = listing(&["--after-run"]);
    assert!(last.contains("function %unit0") && last.contains("; %unit0 for "), "{last}");
    let remark = |text: String| {
        text.lines().rfind(|line| line.contains("x := x + x % 3")).unwrap().to_owned()
    };
    assert!(remark(listing(&["--after-run", "--stage=ir"])).contains("two words"));
    assert!(!remark(listing(&["--stage=ir"])).contains("two words"));

    let endless = imp(&["dump", "--after-run", "--fuel=100", "-e", "while true do x := x + 1"]);
    assert!(
        endless.stderr.contains("out of fuel") && endless.stdout.contains("function"),
        "{endless:?}"
    );
}
