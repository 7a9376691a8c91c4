//! Derivations in the programs that show them. These need `pdflatex`, `pdftotext` and
//! `chromedriver`, so they run only on request: `cargo test --test rendering -- --ignored`.

mod common;

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use common::{finish, imp, imp_reading};
use serde_json::{Value, json};

const AWKWARD: &str = "// <script>document.title = 'ran'</script> \\input{nothing} 100% #1 $ & ^ ~\n\
    a_b' := 1; σ := 2; é := 3; 数 := 4;\nwhile a_b' < 3 ∧ ¬(σ % 2 = 1) do a_b' := a_b' + 1";

fn derive(format: &str, arguments: &[&str]) -> String {
    let ran = imp(&[&["derive", "--format", format], arguments].concat());
    assert_eq!(ran.code, 0, "{ran:?}");
    ran.stdout
}

/// The text that a reader would copy from the PDF of `document`.
fn typeset(document: &str) -> String {
    let directory = tempfile::tempdir().unwrap();
    std::fs::write(directory.path().join("page.tex"), document).unwrap();
    let run = |program, arguments: &[&str]| {
        finish(Command::new(program).args(arguments).current_dir(&directory), b"")
    };
    let latex = run("pdflatex", &["-halt-on-error", "-no-shell-escape", "page.tex"]);
    assert!(latex.code == 0 && !latex.stdout.contains("Overfull"), "{}", latex.stdout);
    run("pdftotext", &["page.pdf", "-"]).stdout
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn pdflatex_compiles_the_latex_as_it_is() {
    let long_numeral = format!("x := {} + 1", "7".repeat(20_000));
    let cases: [(&[&str], &str); 12] = [
        (&["-e", "new a := array(0) in { a[1] := 2; a }"], "else"),
        (&["--types", "-e", "new a := array(0) in { a[1] := 2; a[1] < 3 }"], "bool"),
        (&["-e", AWKWARD], "a_b"),
        (&["-e", &long_numeral], "7778"),
        (&["-e", "while i < 400 do i := i + 1"], "ewhile-f"),
        (&["examples/primes.imp", "--set=limit=6"], "divisor"),
        (&["examples/polynomial.imp", "--set=x=2"], "LARGE"),
        (&["examples/fibonacci.imp", "--set=n=20"], "SEQ2"),
        (&["examples/leap-year.imp", "--set=year=2000"], "elaborate"),
        (&["examples/digits.imp", "--set=n=12"], "declare"),
        (&["examples/swap.imp"], "execute-call"),
        (&["-e", r#"for (1) print "100% $a_{b}^~ \\input{x} & #", 1 # 2"#], "100%"),
    ];
    for (arguments, expected) in cases {
        assert!(
            typeset(&derive("latex", arguments)).contains(expected),
            "no `{expected}` in the PDF"
        );
    }
}

#[test]
#[ignore = "needs pdflatex, pdftotext and a solver"]
fn pdflatex_compiles_an_outline() {
    let awkward = format!("{AWKWARD}; print \"100% $a_{{b}} \\\\input{{x}}\"; ensures a_b' > σ");
    for program in [&["-e", &awkward][..], &["examples/proofs/search.imp"]] {
        let ran = imp(&[&["prove", "--outline", "--format", "latex"], program].concat());
        assert!(typeset(&ran.stdout).contains("while"), "{ran:?}");
    }
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn a_prime_stays_a_prime_in_either_font_encoding() {
    let document = derive("latex", &["-e", "x'' := --y"]);
    for encoding in ["OT1", "T1"] {
        let start = format!("\\usepackage[{encoding}]{{fontenc}}\\begin{{document}}");
        let text = typeset(&document.replace("\\begin{document}", &start)).replace(' ', "");
        assert!(text.contains("x′′:=--y"), "{encoding}: {text}");
    }
}

#[test]
#[ignore = "needs pdflatex and pdftotext"]
fn a_program_copied_from_a_pdf_runs() {
    let cases = [
        (
            r"$n := 5;\ f' := 1$;\\ \textbf{while} $n \neq 0$ \textbf{do} $(f' := f' \cdot n;\ n := n - 1)$",
            "f' = 120\nn = 0\n",
        ),
        (
            r"\textbf{while} $\lnot(i \geqslant 4) \land i \leqslant 9$ \textbf{do} $i := i + 1$ \textbf{od}",
            "i = 4\n",
        ),
        (
            r#"\textit{d\'efi} := 2; \textbf{if} $\mu\ne1$ \textbf{then} $\mu := 3 \times{}$\textit{d\'efi}; na\"if := 1 \textbf{fi}"#,
            "défi = 2\nnaïf = 1\nμ = 6\n",
        ),
    ];
    for (body, expected) in cases {
        let text = typeset(&format!(
            r"\documentclass{{article}}\usepackage{{amssymb}}\pagestyle{{empty}}\begin{{document}}\raggedright {body}\end{{document}}"
        ));
        let ran = imp_reading(&["run", "-"], &text);
        assert_eq!((ran.stdout.as_str(), ran.stderr.as_str()), (expected, ""), "{text}");
    }
}

/// Headless Chromium, driven over WebDriver on the loopback interface.
struct Browser {
    driver: Child,
    agent: ureq::Agent,
    url: String,
}

impl Browser {
    fn start() -> Self {
        let mut driver =
            Command::new("chromedriver").arg("--port=0").stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(driver.stdout.as_mut().unwrap()).lines().map(Result::unwrap);
        let port = lines
            .find_map(|line| Some(line.split_once("successfully on port ")?.1.replace('.', "")))
            .unwrap();
        let agent = ureq::Agent::config_builder().proxy(None).build().into();
        let mut browser = Self { driver, agent, url: format!("http://127.0.0.1:{port}/session") };

        let mut flags = vec![
            "--headless",
            "--disable-gpu",
            "--disable-quic",
            "--no-first-run",
            "--disable-background-networking",
            "--disable-component-update",
            "--disable-sync",
        ];
        // Chromium refuses to run as root with its sandbox on.
        flags.extend(
            (finish(Command::new("id").arg("-u"), b"").stdout.trim() == "0")
                .then_some("--no-sandbox"),
        );
        let opened = browser.post(
            "",
            json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": flags}}}}),
        );
        browser.url += &format!("/{}", opened["sessionId"].as_str().unwrap());
        browser
    }

    fn post(&self, path: &str, body: Value) -> Value {
        let mut response =
            self.agent.post(format!("{}{path}", self.url)).send(body.to_string()).unwrap();
        serde_json::from_reader::<_, Value>(response.body_mut().as_reader()).unwrap()["value"]
            .take()
    }

    fn click(&self, xpath: &str) {
        let element = self.post("/element", json!({"using": "xpath", "value": xpath}));
        let id = element.as_object().unwrap().values().next().unwrap().as_str().unwrap();
        self.post(&format!("/element/{id}/click"), json!({}));
    }

    fn ask(&self, expression: &str) -> Value {
        self.post("/execute/sync", json!({"script": format!("return {expression}"), "args": []}))
    }
}

impl Drop for Browser {
    fn drop(&mut self) {
        let _ = self.agent.delete(&self.url).call();
        let _ = self.driver.kill().and_then(|()| self.driver.wait());
    }
}

#[test]
#[ignore = "needs chromedriver"]
fn the_page_folds_and_leads_to_the_source() {
    let page = tempfile::Builder::new().suffix(".html").tempfile().unwrap();
    std::fs::write(&page, derive("html", &["-e", AWKWARD])).unwrap();
    let browser = Browser::start();
    browser.post("/url", json!({"url": format!("file://{}", page.path().display())}));
    assert_eq!(browser.ask("document.title"), "Derivation of <text>");
    assert_eq!(browser.ask("document.querySelector('pre').textContent"), AWKWARD);

    browser.click("//summary[.='eplus']/../../a");
    assert_eq!(browser.ask("document.querySelector(':target').textContent"), "a_b' + 1");

    let visible = || {
        browser.ask(
            "[...document.querySelectorAll('.judgement')].filter(a => a.checkVisibility()).length",
        )
    };
    let all = visible();
    assert!(all.as_u64().unwrap() > 30);
    browser.click("//summary");
    assert!(visible().as_u64() < all.as_u64());
    browser.click("//summary");
    assert_eq!(visible(), all);
}
