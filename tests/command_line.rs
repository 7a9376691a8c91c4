//! `run`, `check` and `bench` as a script sees them: JSON, exit codes, files and pipes.

mod common;

use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Command, Stdio};

use common::{IMP, imp, imp_reading, read};
use serde_json::json;

#[test]
fn a_run_is_one_json_line_with_its_fields_in_order() {
    let ran = imp(&["run", "--json", "-e", "print 1; x := y + 119", "--set", "y=1"]);
    let expected = r#"{"file":"<text>","dialect":"winskel","status":"ok","value":null,"store":{"x":"120","y":"1"},"output":["1"],"engine":"native","verified":true,"error":null,"warnings":[]}"#;
    assert_eq!((ran.stdout.trim_end(), ran.stderr.as_str()), (expected, ""));
}

#[test]
fn booleans_and_undefined_variables_are_json_literals() {
    let report =
        imp(&["run", "--json", "-e", "let var u : int in print not b", "--set", "b=false"]).json();
    assert_eq!(
        (&report["store"], &report["output"]),
        (&json!({"b": false, "u": null}), &json!([true]))
    );
}

#[test]
fn each_kind_of_failure_has_its_status_and_exit_code() {
    let cases: [(&[&str], i32, &str, &str); 7] = [
        (&["-e", "1 +"], 1, "rejected", "syntax"),
        (&["-e", "new x := 1 in y"], 1, "rejected", "scope"),
        (&["no such file"], 2, "unreadable", "io"),
        (&["examples"], 2, "unreadable", "io"),
        (&["-e", "1 / 0"], 3, "error", "division-by-zero"),
        (&["-e", "while 1 skip", "--fuel", "5"], 4, "limit", "fuel"),
        (&["-e", "while 1 skip", "--timeout", "0.05"], 4, "limit", "timeout"),
    ];
    for (arguments, code, status, kind) in cases {
        let ran = imp(&[&["run", "--json"], arguments].concat());
        let report = ran.json();
        assert_eq!(
            (ran.code, &report["status"], &report["error"]["kind"]),
            (code, &json!(status), &json!(kind))
        );
        assert!(report["value"].is_null() && report["store"].is_null());
    }
}

#[test]
fn a_wrong_option_is_exit_code_2_and_is_named() {
    for option in [
        "--set=x",
        "--set=1x=2",
        "--set=x=1.5",
        "--set=x=1_0",
        "--timeout=-1",
        "--fuel=-1",
        "--dialect=c",
        "--jobs=0",
    ] {
        let ran = imp(&["run", "-e", "1", option]);
        assert_eq!(ran.code, 2, "{option}");
        assert!(ran.stderr.contains(option.split('=').next().unwrap()), "{ran:?}");
    }
}

#[test]
fn only_a_run_that_the_reference_finishes_is_verified() {
    let verified = |options: &[&str]| {
        let command = ["run", "--json", "-e", "while i < n do i := i + 1"];
        imp(&[&command, options].concat()).json()["verified"].clone()
    };
    assert_eq!(verified(&["--set=n=100"]), true);
    assert_eq!(verified(&["--set=n=100", "--no-verify"]), false);
    assert_eq!(verified(&["--set=n=100000"]), false);
    assert_eq!(verified(&["--set=n=100000", "--verify"]), true);
}

#[test]
fn many_files_report_in_order_and_the_highest_code_wins() {
    let directory = tempfile::tempdir().unwrap();
    let write = |index: usize| {
        let path = directory.path().join(format!("{index}.imp")).display().to_string();
        let text = match index {
            7 => "1 / 0".to_owned(),
            9 => "1 +".to_owned(),
            _ => {
                format!("while i < {} do i := i + i % 2 + 1; print {index}", (index % 5) * 100_000)
            }
        };
        std::fs::write(&path, text).unwrap();
        path
    };
    let paths: Vec<String> = (0..100).map(write).collect();
    let paths: Vec<&str> = paths.iter().map(String::as_str).collect();
    let [parallel, serial] = ["--jobs=4", "--jobs=1"]
        .map(|jobs| imp(&[&["run", "--json", jobs], paths.as_slice()].concat()));
    assert_eq!((parallel.code, &parallel.stdout), (3, &serial.stdout));
    let reports = parallel.json_lines();
    assert_eq!(
        reports.iter().map(|report| report["file"].as_str().unwrap()).collect::<Vec<_>>(),
        paths
    );
    assert_eq!(reports[99]["output"], json!(["99"]));
}

#[test]
fn a_timeout_keeps_the_output_and_spares_the_next_file() {
    for engine in ["native", "reference"] {
        let ran = imp(&[
            "run",
            "--json",
            "--engine",
            engine,
            "--timeout=1",
            "-e",
            "print 7; while true do skip",
            "-e",
            "8",
        ]);
        let reports = ran.json_lines();
        assert_eq!(
            (ran.code, &reports[0]["output"], &reports[1]["value"]),
            (4, &json!(["7"]), &json!("8"))
        );
    }
}

#[test]
fn a_timeout_stops_one_enormous_operation() {
    let ran = imp(&[
        "run",
        "--json",
        "--timeout=0.3",
        "--max-int-bits=4000000000",
        "-e",
        "x := 3; while true do x := x * x",
    ]);
    assert_eq!(ran.json()["error"]["kind"], "timeout");
}

#[test]
fn check_reports_every_error() {
    let ran = imp(&["check", "--json", "-e", "let var b : bool in (b := 1; c := 2; print d)"]);
    let kinds: Vec<_> = ran.json()["errors"]
        .as_array()
        .unwrap()
        .iter()
        .map(|error| error["kind"].clone())
        .collect();
    assert_eq!((ran.code, kinds), (1, vec![json!("type"), json!("scope"), json!("scope")]));
}

#[test]
fn a_file_means_the_same_however_it_was_saved() {
    let text = "// é\nx := 2 × 3;\nif ¬(x = 5) then y := x – 1 else skip;\n\tz := y / (x – 6)\n";
    let utf16 = |bytes: fn(u16) -> [u8; 2], mark: &str| {
        format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
    };
    let saved = [
        text.into(),
        format!("\u{FEFF}{text}").into_bytes(),
        text.replace('\n', "\r\n").into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.replace(' ', "\u{A0}").into_bytes(),
        text.replace(' ', " \u{200B}").replace("then", "th\u{200B}en").into_bytes(),
        text.replace(' ', "\u{200B}").into_bytes(),
        utf16(u16::to_le_bytes, "\u{FEFF}"),
        utf16(u16::to_be_bytes, "\u{FEFF}"),
        utf16(u16::to_le_bytes, ""),
        [b"// \xFF", text.as_bytes()].concat(),
        encoding_rs::WINDOWS_1252.encode(text).0.into_owned(),
    ];
    for (index, bytes) in saved.iter().enumerate() {
        let error = &imp_reading(&["run", "--json", "-"], bytes).json()["error"];
        assert_eq!(
            (&error["kind"], &error["line"], &error["column"]),
            (&json!("division-by-zero"), &json!(4), &json!(9)),
            "variant {index}"
        );
    }
}

#[test]
fn a_binary_file_is_called_one() {
    let ran = imp_reading(&["run", "-"], b"\x7fELF\x02\x01\x01\0\0\0\0\0\0\0\0\0");
    assert!(ran.code == 1 && ran.stderr.contains("binary file"), "{ran:?}");
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    for command in [["run", "--no-verify"], ["trace", "--max-steps=1000000000"]] {
        let program = ["-e", "i := 0; while true do (print i; i := i + 1)"];
        let mut child = Command::new(IMP)
            .args(command)
            .args(program)
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdout.take().unwrap().read_exact(&mut [0; 10]).unwrap();
        let output = child.wait_with_output().unwrap();
        assert_eq!((output.status.code(), output.stderr), (Some(0), Vec::new()));
    }
}

/// The programs never end, so a line that waited for the end would hang this test.
#[test]
fn a_printed_line_reaches_a_pipe_while_the_run_goes_on() {
    const ENDLESS: &str = "print 7; while true do skip";
    let cases: [(&[&str], &str); 4] = [
        (&["run", "-e", ENDLESS], ""),
        (&["run", "--engine=reference", "-e", ENDLESS], ""),
        (&["run", "--jobs=2", "-e", "1", "-e", ENDLESS], ""),
        (&["repl"], ENDLESS),
    ];
    for (arguments, input) in cases {
        let mut child = Command::new(IMP)
            .args(arguments)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
        let mut lines = BufReader::new(child.stdout.as_mut().unwrap()).lines();
        assert!(lines.any(|line| line.unwrap() == "7"), "{arguments:?}");
        child.kill().and_then(|()| child.wait()).unwrap();
    }
}

#[test]
fn run_may_be_left_out() {
    for arguments in [["examples/gcd.imp", "--set=a=4,b=6"], ["--set=a=4,b=6", "examples/gcd.imp"]]
    {
        assert_eq!(imp(&arguments).stdout, "a = 2\nb = 2\n");
    }
    assert_eq!(imp(&["-e", "1 + 1"]).stdout, "2\n");
    assert!(imp(&["lost.imp"]).stderr.contains("cannot read `lost.imp`"));
    assert!(imp(&["trce", "-e", "1"]).stderr.contains("similar subcommand"));
    assert!(imp(&["--help"]).stdout.contains("Commands:"));
}

#[test]
fn an_output_file_gets_what_standard_output_would() {
    let directory = tempfile::tempdir().unwrap();
    let path = |name| directory.path().join(name).display().to_string();
    for (command, name, implied) in [
        ("dump", "a.clif", "--stage=clif"),
        ("trace", "a.txt", "--opt=speed"),
        ("derive", "a", "--format=text"),
        ("derive", "a.tex", "--format=latex"),
        ("derive", "a.HTML", "--format=html"),
    ] {
        let ran = imp(&[command, "-e", "x := 1", "-o", &path(name)]);
        assert_eq!((ran.code, ran.stdout.as_str()), (0, ""));
        assert_eq!(read(&path(name)), imp(&[command, "-e", "x := 1", implied]).stdout);
    }
}

#[test]
fn an_output_file_is_spared_by_a_failure() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("a.imp").display().to_string();
    std::fs::write(&path, "x := 1").unwrap();
    assert_eq!(imp(&["derive", "-e", "1 / 0", "-o", &path]).code, 3);
    assert!(imp(&["dump", &path, "-o", &path]).stderr.contains("it is the program itself"));
    assert_eq!(read(&path), "x := 1");
    let ran = imp(&["trace", "-e", "1", "-o", &format!("{path}/below")]);
    assert!(ran.code == 2 && ran.stderr.contains("cannot write"), "{ran:?}");
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_is_an_error() {
    let ran = common::finish(
        Command::new("sh").args(["-c", "exec \"$0\" run -e 1 > /dev/full", IMP]),
        b"",
    );
    assert!(ran.code == 2 && ran.stderr.starts_with("error: cannot write the output"), "{ran:?}");
}

#[test]
fn colour_is_off_in_a_pipe_and_under_no_color() {
    let has_colour = |variables: &[&str]| {
        let mut command = Command::new(IMP);
        command.env_clear().envs(variables.iter().map(|name| (name, "1")));
        let ran = command.args(["trace", "-e", "x := 1 / 0"]).output().unwrap();
        [ran.stdout, ran.stderr].map(|text| text.contains(&b'\x1b'))
    };
    assert_eq!(has_colour(&[]), [false; 2]);
    assert_eq!(has_colour(&["CLICOLOR_FORCE"]), [true; 2]);
    assert_eq!(has_colour(&["CLICOLOR_FORCE", "NO_COLOR"]), [false; 2]);
}

#[test]
fn bench_reports_numbers_and_a_lower_bound() {
    let bench = |size| {
        imp(&["bench", "--json", "--reference-limit=0.5", "-e", "while i < n do i := i + 1", size])
            .json()
    };
    let (short, endless) = (bench("--set=n=10"), bench("--set=n=1000000000000000"));
    assert!(
        ["parse_ns", "compile_ns", "native_ns", "reference_ns", "speedup"]
            .iter()
            .all(|field| short[field].as_f64().unwrap() > 0.0)
    );
    assert_eq!((&short["agree"], &short["lower_bound"]), (&json!(true), &json!(false)));
    assert_eq!((&endless["agree"], &endless["lower_bound"]), (&json!(null), &json!(true)));
    assert_eq!(short["estimate"], json!(null));
    assert!(endless["estimate"]["speedup"].as_f64() > endless["speedup"].as_f64(), "{endless}");
}

#[test]
fn bench_estimates_from_the_whole_count_of_trips_and_calls() {
    let nest = "while i < n do (j := 0; while j < n do j := j + 1; i := i + 1)";
    let calls = "integer f(k) = new i := 0 in do while (i < k) i := i + 1 return i; f(n) + f(n)";
    for (program, n, total) in
        [(nest, 1e7, 1e14 + 1e7), (nest, 1e12, 1e24), (calls, 1e13, 2e13 + 2.0)]
    {
        let size = format!("--set=n={n}");
        let timings =
            imp(&["bench", "--json", "--reference-limit=0.1", "-e", program, &size]).json();
        // The reference made a whole number of trips, and no machine makes so many in that time.
        let done = timings["estimate"]["share_done"].as_f64().unwrap() * total;
        assert!((1.0..1e10).contains(&done) && (done - done.round()).abs() < 1e-3, "{timings}");
    }
    let shown = imp(&["bench", "--reference-limit=0.1", "-e", nest, "--set=n=10000000"]).stdout;
    assert!(shown.contains("speed-up   about ") && shown.contains("an estimate"), "{shown}");
}

#[test]
fn completions_name_the_options() {
    assert!(imp(&["completions", "bash"]).stdout.contains("--max-int-bits"));
}
