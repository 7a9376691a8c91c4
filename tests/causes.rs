//! An error names its cause, and its advice is right or absent.

mod common;

use common::imp;

fn errors(program: &str) -> String {
    let ran = imp(&["check", "-e", program]);
    assert_eq!(ran.code, 1, "{program}: {ran:?}");
    ran.stderr
}

fn assert_each_says(cases: &[(&str, &str)]) {
    for (program, cause) in cases {
        let said = errors(program);
        assert!(said.contains(cause), "{program}:\n{said}");
        assert!(!said.contains("add `;`"), "{program}:\n{said}");
        assert_eq!(said.matches("error:").count(), 1, "{program}:\n{said}");
    }
}

#[test]
fn a_keyword_that_is_one_slip_away_is_suggested() {
    assert_each_says(&[
        ("if k > 1 then k := 1 els k := 2", "did you mean `else`?"),
        ("whlie k < 9 do k := k + 1", "did you mean `while`?"),
        ("if k > 1 thn k := 1 fi", "did you mean `then`?"),
        ("k := 1; prnt k", "did you mean `print`?"),
        ("k := 1; pirnt(k)", "did you mean `print`?"),
        ("if (k > 1) theen (\n k := 1)", "did you mean `then`?"),
        ("var k : intger", "did you mean `integer`?"),
        ("fun f(k) { retrun k }", "did you mean `return`?"),
        ("k := 1; While k < 3 do k := k + 1", "write `while`"),
        ("new k := 1 in whlie (k < 3) k := k + 1", "did you mean `while`?"),
    ]);
}

#[test]
fn a_slip_in_an_assertion_is_not_blamed_on_its_braces() {
    assert_each_says(&[
        ("{ n >= 0 } f := 1 { f = n! }", "no sign for factorials"),
        ("{ f = 2k } f := 1", "`2 * k`"),
        ("f := 1; {{ f > 0 && }}", "expected an expression, found `}`"),
        ("{ n > } f := 1", "expected an expression, found `}`"),
        ("f := 1 { f =< 3 }", "write `<=`"),
        ("f := 1 { f > 0", "unclosed `{`"),
        ("f := 1 { forall i (i < f) }", "write `forall i, "),
    ]);
    assert!(errors("f := 1; if (f > 0) { f = 2; g := f }").contains("assignment is written `:=`"));
}

#[test]
fn the_habits_of_other_languages_are_known() {
    assert_each_says(&[
        ("t := 2k", "`2 * k`"),
        ("t := 2(k + 1)", "needs its `*`"),
        ("t := 1e6", "`1 * 10 ** 6`"),
        ("t := 1.5", "only integers"),
        ("t := 0xFF", "decimal"),
        ("for i in range(10): print i", "`for … in`"),
        ("if k =< 3 then skip else skip", "write `<=`"),
        ("print 'text'", "write `\"text\"`"),
        ("print \"text\" + k", "list the parts"),
        ("printf(\"%d\", 3)", "there is no `printf`"),
        ("scanf(\"%d\", &k)", "write `read x`"),
        ("k : = 3", "no blank inside"),
        ("k := input(\"how many?\")", "no prompt"),
        ("while k > 0:\n  k = k - 1", "a colon and indentation"),
        ("float k = 1;", "fractions"),
        ("k := 3 { the count }", "not comments"),
        ("k := 3; { 2N }", "not comments"),
        ("k := (1, 2)", "tuples"),
        ("(p, q) := k", "tuples"),
        ("k := [t + 1] * 2", "write `(` and `)`"),
        ("k := {1, 2}", "`[1, 2, 3]`"),
        ("var k : array[1..9] of integer; skip", "write `int a[10]`"),
        ("k := new int[9]", "write `int a[10]`"),
        ("k := [1]; print k.length", "`len(a)`"),
        ("k[1, 2] := 3", "`a[i][j]`"),
        ("fun f() { return [1] }; print f()[0]", "only a variable"),
        ("int k[3]; print k(1)", "`k[i]`"),
        ("k := array(3); k[1] := 2", "`int a[10]`"),
        ("while !{k < 1} do skip", "write `(` and `)`"),
        ("k := {low: 1}", "records"),
        ("k := hd t", "lists"),
        ("var twice = fun(k) { return 2 * k; };", "routines as values"),
        ("twice := lambda k: 2 * k", "routines as values"),
        ("twice := fun k -> 2 * k", "routines as values"),
        ("switch (k) { skip }", "`switch`"),
        ("[k := 1] [4]", "need a label"),
        ("[k ↦ 1] k := k + 1", "a store is not"),
        ("⟨k := k + 1, s⟩", "a configuration is not"),
        ("k := 1 + ~2", "\"~\" = \"-\""),
        ("t := 3; k := ~t; write k", "\"~\" = \"-\""),
        ("k, t\nk := 1", "write `var`"),
        ("proc p(IN k) is skip end", "`IN` is not a type or a kind of parameter"),
        ("k := size t", "as in `size(x)`"),
        ("k := succ(1, 2)", "`succ` takes 1 argument"),
        ("fun bump(var k) { k++ }; bump(1 + 2)", "needs a variable"),
        ("while true do skip; break", "in no loop"),
    ]);
}

#[test]
fn an_unknown_word_gets_the_line_of_a_course_file() {
    assert_each_says(&[
        ("tantque k > 0 do k := k - 1", "tantque = \"while\""),
        ("while k > 0 faire k := k - 1", "faire = \"do\""),
        ("while k > 0 do k := k - 1 fin", "fin = \"end\""),
        ("k := 1; afficher k", "afficher = \"print\""),
        ("tantque (k > 0) { k := k - 1 }", "tantque = \"while\""),
        ("si k > 0 then k := 0", "si = \"if\""),
        ("si (k > 0) || (t > 0) then k := 0", "si = \"if\""),
        ("si k > 0 alors k := 0", "`while` or `if` would fit"),
        ("if (k > 0) alors (\n k := 0)", "alors = \"then\""),
        ("while (k > 0) faire { k := 0 }", "faire = \"do\""),
        ("if k > 0 et t > 0 then skip", "et = \"and\""),
        ("pour k := 1 to 3 do skip", "pour = \"for\""),
        ("if (k > 0) { k := 0 } sinon { k := 1 }", "sinon = \"else\""),
        ("lire k", "lire = \"read\""),
        ("lire k\nprint k", "lire = \"read\""),
        ("module Sum\nvar k = 1;\nprint k\nend", "module = \"program\""),
        ("unit sum\nproc sum(k) { print k }\nsum(1)", "unit = \"program\""),
        ("SET k = 5; SET t = k", "SET = \"\""),
        ("k <- 0", "\"<-\" = \":=\""),
        ("integer f(k) = let t := k in t; f(1)", "let = \"new\""),
    ]);
}

#[test]
fn no_keyword_is_offered_that_would_not_mend_the_clause() {
    for program in ["num add(p, q):\n  skip", "ADD n1 n2 begin skip end", "k := size t"] {
        let said = errors(program);
        assert!(said.contains("not a keyword") && !said.contains("[spellings]"), "{said}");
    }
}

#[test]
fn a_construct_is_called_unsupported_only_if_it_is_there() {
    for program in
        ["[k := 1]; skip", "k := 1; [ a remark here ]", "int {low} k;", "fn := 1; k := fn t := 2"]
    {
        let said = errors(program);
        assert!(!said.contains("not supported") && !said.contains("not a keyword"), "{said}");
    }
}

#[test]
fn a_definition_that_lacks_its_semicolon_is_told_so() {
    for next in ["integer g() = f(1)", "command p() = x := f(1)", "command(1)"] {
        let said = errors(&format!("integer f(k) = do k := k + 1 return k\n{next}"));
        assert!(said.contains("add `;` after this"), "{said}");
    }
}

#[test]
fn independent_errors_are_reported_together() {
    let program = "k := 1\nwhlie k < 9 do\n  k := k + 1\nt := 2k\nprint t\nt := (3";
    let report = imp(&["check", "--json", "-e", program]).json();
    let lines: Vec<_> =
        report["errors"].as_array().unwrap().iter().map(|error| &error["line"]).collect();
    assert_eq!(lines, [2, 4, 6]);
}

#[test]
fn a_dialect_is_named_only_when_that_helps() {
    assert!(!errors("k := 1 +").contains("dialect"));
    assert!(errors("new k := 1 in if (k < 2) k := 3").contains("strathclyde dialect"));
}

#[test]
fn a_stray_character_is_shown_as_it_was_typed_if_it_can_be_seen() {
    assert_each_says(&[(r"y := 7 \ 2", r"character `\` "), ("y := 7 \u{7} 2", r"`\u{7}`")]);
}
