//! Small annotated programs. Most of their annotations are true, or nearly so.
//!
//! `a` to `d` are integers, `u` is an unbounded array, `v` has three elements, and `m` two rows of two.

use super::generator::{COMPARISONS, COUNTERS, DATA, Generator};

/// Each is a definition, and then a call of it. `#` stands for a small constant, and `@` for an operand.
const FUNCTIONS: [(&str, &str); 16] = [
    ("fun f(x) requires x > -2 { return x + # }", "f(@)"),
    ("fun f(x, y) requires x <= y + # ensures result >= 0 { return abs(y - x) }", "f(@, @)"),
    ("fun f(x, y) { if (x < y) { return y - x }; return x % 3 + # }", "f(@, @)"),
    ("fun f(x) requires x != # ensures result > x { return x + 1 }", "f(@)"),
    ("fun f(x) ensures result >= old(x) + # { x := x + 1; return x }", "f(@)"),
    ("fun f(x) { return x + c }", "f(@)"),
    ("fun f(x) { if (x <= 0) { return # }; return f(x - 1) + 2 }", "f(@ % 4)"),
    (
        "fun f(x) requires x >= 0 ensures result >= x decreases x \
         { if (x == 0) { return # }; return f(x - 1) + 1 }",
        "f(abs(@) % 4)",
    ),
    ("fun f(x) decreases x + # { if (x < 1) { return 0 }; return 1 + f(x - #) }", "f(@ % 3)"),
    ("fun f(x) { if (x == #) { return f(x) + 1 }; return x }", "f(@)"),
    ("fun f(x) { if (x != #) { return 7 / (x * x + 1) } }", "f(@)"),
    (
        "fun f(x) : r { for (var n := 0; n < x % 3; n++) invariant r == 2 * n decreases 3 - n { r += 2 } }",
        "f(@)",
    ),
    (
        "fun g(x) decreases x { if (x < 1) { return 0 }; return f(x - #) }; \
         fun f(x) decreases x { if (x < 1) { return 1 }; return g(x - 1) }",
        "f(abs(@) % 4)",
    ),
    ("fun f(x) requires x != # || f(x) == f(x) decreases 0 { return x }", "f(@)"),
    ("fun f(x) ensures result > # decreases 0 * f(x) { return x }", "f(@)"),
    ("fun f(w, x) ensures result == w[1] + # { w[0] := x; return w[1] }", "f(v, @)"),
];

/// `$` stands for a variable, and `?` for a variable or an element.
const PROCEDURES: [(&str, &str); 13] = [
    ("proc p(var x) requires x != # ensures x == old(x) - 1 is x := x - 1 end", "p(?)"),
    ("proc p(val x) requires x <= d + # is d := x end", "p(@)"),
    ("proc p(var x, var y) is x := x + 1; y := y * 2 end", "p($, $)"),
    ("proc p(var x, var y) ensures x == old(x) + 1 is x := x + 1; y := y + # end", "p($, $)"),
    ("proc p(var x, var y) is x := x + 1; y := y + x end", "p(u[@], u[@])"),
    ("proc p(var x) ensures x > old(x) is x := x + #; d := d + 1 end", "p(?)"),
    (
        "proc p(val x, res y) ensures y >= x is if (x > 1) { y := x + 1; return }; y := y + # end",
        "p(@, $)",
    ),
    ("proc p(val x) ensures b == old(b) is c := x; if (x == #) { b := 5; halt } end", "p(@)"),
    ("proc p(var w) ensures forall k, 0 <= k < 2 ==> w[k] >= old(w[k]) is w[#] += 1 end", "p(v)"),
    ("proc p(val x) decreases x is if (x > 0) { d := d + 1; p(x - #) } end", "p(abs(@) % 3)"),
    ("proc p(var x) is var t := x; read x; x := x + t end", "p(?)"),
    // These two contracts are false of values that no run has: a negative length, or a negative natural.
    (
        "fun h(w) ensures result == len(w) && result >= 0 { return len(w) }; \
         proc p(val x) is if (x >= 0 && x < 5) { int w[x]; assert h(w) == x } end",
        "p($)",
    ),
    (
        "fun h(x) ensures x >= 0 - abs(x) { return x }; \
         proc p(val x) is assert forall k, k < x % 3 ==> h(k) * 0 == 0 end",
        "p($)",
    ),
];

/// What the code at hand may call, and whether it is in a loop.
#[derive(Clone, Copy, Default)]
struct Context {
    function: Option<&'static str>,
    procedure: Option<&'static str>,
    is_in_loop: bool,
}

impl Generator<'_> {
    pub fn annotated_program(&mut self) -> String {
        let (mut text, mut context) =
            ("int a, b, c, d; int v[3], m[2][2]; ".to_owned(), Context::default());
        for (table, call) in
            [(&FUNCTIONS[..], &mut context.function), (&PROCEDURES, &mut context.procedure)]
        {
            if self.one_in(2) {
                let (definition, own) = self.pick(table);
                text += &(self.fill_in(definition, Context::default()) + "; ");
                *call = Some(own);
            }
        }
        if self.one_in(4) {
            text += &format!("requires {}; ", self.test(context));
        }
        self.compounds_left = 3;
        text += &self.commands(4, context);
        if self.one_in(4) {
            text += &format!("; ensures {}", self.claim(context));
        }
        if text.contains("same(") { format!("fun same(x) {{ return x }}; {text}") } else { text }
    }

    fn fill_in(&mut self, pattern: &str, context: Context) -> String {
        let piece = |mark| match mark {
            '#' => self.pick(&["1", "0", "1", "2"]).to_owned(),
            '$' => self.pick(&DATA).to_owned(),
            '?' if self.one_in(2) => self.any_element(),
            '?' => self.pick(&DATA).to_owned(),
            '@' => self.operand(Context { function: None, ..context }),
            other => other.to_string(),
        };
        pattern.chars().map(piece).collect()
    }

    fn any_element(&mut self) -> String {
        let index = match self.below(8) {
            0..=2 => self.pick(&["0", "1"]).to_owned(),
            3 => self.variable().to_owned(),
            _ => format!("abs({}) % 2", self.variable()),
        };
        self.pick(&["v[#]", "u[#]", "u[a]", "m[#][1]", "m[0][#]"]).replace('#', &index)
    }

    fn operand(&mut self, context: Context) -> String {
        match (self.below(10), context.function) {
            (5 | 6, _) => self.pick(&["1", "2", "0", "3", "-1"]).to_owned(),
            (7, _) => self.any_element(),
            (8 | 9, Some(call)) => self.fill_in(call, context),
            _ => self.variable().to_owned(),
        }
    }

    fn small_term(&mut self, context: Context) -> String {
        let pattern = self.pick(&[
            "L",
            "L + R",
            "L - R",
            "L + R",
            "L - R",
            "L * R",
            "L / 2",
            "L % 3",
            "L / -2",
            "L % -2",
            "L / (R * 2 + 1)",
            "L % (R * 2 + 1)",
            "L / R",
            "min(L, R)",
            "max(L, R)",
            "abs(L)",
            "(L) ** 2",
            "2 ** (L % 2 + 1)",
            "len(v) - L",
        ]);
        pattern.replace('L', &self.operand(context)).replace('R', &self.operand(context))
    }

    fn test(&mut self, context: Context) -> String {
        let comparison = |this: &mut Self| {
            format!(
                "{} {} {}",
                this.small_term(context),
                this.pick(&COMPARISONS),
                this.operand(context)
            )
        };
        match self.below(8) {
            5 => format!("({} && {})", comparison(self), comparison(self)),
            6 => format!("({} || {})", comparison(self), comparison(self)),
            7 => self.fill_in("($ != 0 && 6 / $ > @)", context),
            _ => comparison(self),
        }
    }

    fn claim(&mut self, context: Context) -> String {
        let (one, other) = (self.test(context), self.test(context));
        let pattern = self.pick(&[
            "P ==> P || Q",
            "P && Q ==> Q",
            "P ==> Q",
            "P || Q || $ < 2",
            "(P <==> Q) || (P <==> !(Q))",
            "$ == old($) || P || $ > 0",
            "forall k, 0 <= k < len(v) - # ==> v[k] <= # || P",
            "forall k l, # <= k && k < l && l <= 2 ==> v[k] <= v[l] + 9 && u[l] < 9",
            "exists k, $ % 3 <= k + 1 && k <= # && (u[k] == 0 || P)",
            "!(exists k, k > # && 3 > k && v[k] != old(u)[k])",
            "v != [0, #, 0] || m[0] == m[1] || P",
            "forall k, k * k >= $",
            "$ * $ >= 0 || $ < 1",
            // A formula can replace these loops, whose calls still spend fuel.
            "forall k, # <= k < 9 ==> same(k) >= #",
            "!(exists k, # <= k < 24 && same(k) < same(0))",
        ]);
        self.fill_in(pattern, context).replace('P', &one).replace('Q', &other)
    }

    fn commands(&mut self, most: usize, context: Context) -> String {
        let count = 1 + self.below(most);
        (0..count).map(|_| self.annotated_command(context)).collect::<Vec<_>>().join("; ")
    }

    fn annotated_command(&mut self, context: Context) -> String {
        match (self.below(24), context.procedure) {
            (6 | 7, _) if self.spend_compound() => {
                format!(
                    "if ({}) {{ {} }} else {{ {} }}",
                    self.test(context),
                    self.commands(2, context),
                    self.commands(1, context)
                )
            }
            (8..=11, _) if self.counters < 2 && self.spend_compound() => {
                self.annotated_loop(context)
            }
            (12, _) => {
                format!("{} {}", self.pick(&["assert", "assert", "assume"]), self.claim(context))
            }
            (13, _) => format!("skip; {{ {} }} skip", self.claim(context)),
            (14, _) => {
                let pattern = self.pick(&[
                    "havoc ?",
                    "read ?",
                    "if (!eof) { read $ }",
                    "$ := @ [] $ := #",
                    "assume $ < 2",
                ]);
                self.fill_in(pattern, context)
            }
            (15..=17, Some(call)) => self.fill_in(call, context),
            (18, _) => {
                let exit = self
                    .pick(&["halt", "break", "continue"][..if context.is_in_loop { 3 } else { 1 }]);
                format!("if ({}) {{ {exit} }}", self.test(context))
            }
            (19, _) if self.spend_compound() => {
                format!(
                    "{{ var {} := {}; {} }}",
                    self.pick(&["d", "d", "c"]),
                    self.small_term(context),
                    self.fill_in("a := a + c + d", context)
                )
            }
            (20, _) => {
                let pattern = self.pick(&[
                    "a, b := b, a",
                    "?, v[2] := @, @",
                    "v := [@, @, 1]",
                    "m[#] := [@, 2]",
                    "? += @",
                    "m[1] := m[0]",
                ]);
                self.fill_in(pattern, context)
            }
            (21, _) if context.is_in_loop => self.fill_in("if ($ < 2) { halt }", context),
            _ => format!("{} := {}", self.fill_in("?", context), self.small_term(context)),
        }
    }

    fn annotated_loop(&mut self, outer: Context) -> String {
        let (context, counter) = (Context { is_in_loop: true, ..outer }, COUNTERS[self.counters]);
        let bound = self.pick(&["2", "3", "$ % 4", "min($, 3)"]);
        let bound = self.fill_in(bound, context);
        self.counters += 1;
        let mut annotations = String::new();
        if !self.one_in(3) {
            let pattern =
                self.pick(&["I >= 0", "I >= 0 && I <= 3", "I >= #", "true", "0 <= I && I < 3"]);
            annotations += &format!(" invariant {}", self.fill_in(pattern, context));
            annotations += &if self.one_in(3) {
                format!(" invariant {}", self.claim(context))
            } else {
                String::new()
            };
        }
        annotations += self.pick(&[
            "",
            " decreases 3 - I",
            " decreases 3 - I",
            " decreases 1 - I",
            " decreases 4 - I / 2",
        ]);
        let body = self.commands(2, context);
        self.counters -= 1;
        let whole = match self.below(6) {
            0 | 1 => format!(
                "{{ var I := 0; while (I < {bound}){annotations} {{ I := I + 1; {body} }} }}"
            ),
            2 => format!("for (var I := 0; I < {bound}; I++){annotations} {{ {body} }}"),
            3 => format!(
                "{{ var I := 0; repeat I := I + 1; {body} until I >= {bound}{annotations} }}"
            ),
            4 => format!("{{ var I := 0;{annotations}; for ({bound}) {{ I := I + 1; {body} }} }}"),
            _ => format!(
                "{{ var I := 0; while (I != {bound}) {{{annotations}; I := I + 1; {body} }} }}"
            ),
        };
        whole.replace('I', counter).replace("{;", "{").replace(";;", ";")
    }
}
