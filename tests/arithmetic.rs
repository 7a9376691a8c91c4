//! Both engines' arithmetic against num-bigint's, with GMP and without.

mod common;

use common::{finish, imp, imp_command};
use num_bigint::{BigInt, Sign};

/// Each operation with operands that live on, that die, and that are the same variable. The inner
/// loop uses one modulus often enough to get a reciprocal.
const PROGRAM: &str = "
read count;
while count > 0 do (
  read a; read b; read k;
  print a + b; print a - b; print a * b; print -a; print a * a; print a + a; print a - a;
  if a < b then print -1 else if a = b then print 0 else print 1;
  c := a + 0; c := c * b; c := c + a; c := c - b; c := b - c; print c;
  c := a + 0; c := c - b * k; print c; c := k * a - c; print c; c := c + c * k; print c; print a * k + b;
  print a % 8; print a / 8; c := a + 0; c := k * c; print c;
  if b != 0 then (
    print a / b; c := 0; print a % b;
    c := a + 0; d := c % b; c := c / b; print c; print d; print b / b;
    c := a % b; j := 0; while j < 8 do (c := (c * c - j) % b; j := j + 1); print c
  ) else skip;
  count := count - 1
)";

fn expected(a: &BigInt, b: &BigInt, k: i64, rounds_down: bool) -> Vec<BigInt> {
    let remainder = |left: &BigInt, right: &BigInt| {
        if rounds_down { (left % right + right) % right } else { left % right }
    };
    let quotient = |left: &BigInt, right: &BigInt| (left - remainder(left, right)) / right;
    let (first, eight): (BigInt, BigInt) = (a - b * k, 8.into());
    let second: BigInt = k * a - &first;
    let mut results = vec![
        a + b,
        a - b,
        a * b,
        -a,
        a * a,
        a + a,
        BigInt::ZERO,
        (a.cmp(b) as i8).into(),
        b - (a * b + a - b),
    ];
    results.extend([
        first,
        second.clone(),
        &second + &second * k,
        a * k + b,
        remainder(a, &eight),
        quotient(a, &eight),
        k * a,
    ]);
    if *b != BigInt::ZERO {
        let last = (0..8).fold(remainder(a, b), |value, j| remainder(&(&value * &value - j), b));
        results.extend([
            quotient(a, b),
            remainder(a, b),
            quotient(a, b),
            remainder(a, b),
            1.into(),
            last,
        ]);
    }
    results
}

/// Lengths on both sides of each change of algorithm, and runs of ones that carry a long way.
fn operand(rng: &mut fastrand::Rng, like: Option<usize>) -> (BigInt, usize) {
    let words = match (like, rng.u8(..60)) {
        (Some(words), ..20) => (words + rng.usize(..3)).saturating_sub(1),
        (_, 59) => rng.usize(300..2500),
        _ => rng
            .choice([0, 1, 1, 1, 2, 2, 3, 4, 5, 6, 7, 8, 9, 16, 17, 31, 32, 33, 64, 97, 209, 211])
            .unwrap(),
    };
    let style = rng.u8(..5);
    let mut word = |index| match (style, rng.u8(..4)) {
        (0, _) | (1, 0) => u64::MAX,
        (1, 1) => 0,
        (2, _) if index + 1 < words => 0,
        (1 | 2, _) => 1 << rng.choice([0, 61, 63]).unwrap(),
        _ => rng.u64(..) >> (if words == 1 { rng.u8(..64) } else { 0 }),
    };
    let bytes: Vec<u8> = (0..words).map(&mut word).flat_map(u64::to_le_bytes).collect();
    (BigInt::from_bytes_le(if rng.bool() { Sign::Plus } else { Sign::Minus }, &bytes), words)
}

fn agrees(options: &[&str], without_gmp: &str) {
    const CASES: usize = 1500;
    let (mut rng, mut input, mut results) =
        (fastrand::Rng::with_seed(1), format!("{CASES}\n"), Vec::new());
    for case in 0..CASES {
        let (a, words) = operand(&mut rng, None);
        let (b, k) = (
            operand(&mut rng, Some(words)).0,
            rng.choice([0, 1, -1, 10, -77, i64::MAX, i64::MIN]).unwrap(),
        );
        input += &format!("{a} {b} {k}\n");
        results.extend(
            expected(&a, &b, k, options.contains(&"floor"))
                .into_iter()
                .map(|result| (case, result)),
        );
    }
    let mut command = imp_command();
    let ran = finish(
        command
            .args(["run", "--no-verify", "-e", PROGRAM])
            .args(options)
            .env("IMP_NO_GMP", without_gmp),
        input.as_bytes(),
    );
    assert_eq!((ran.code, ran.stderr.as_str()), (0, ""));
    let mut lines = ran.stdout.lines();
    for (index, (case, result)) in results.iter().enumerate() {
        assert!(
            lines.next() == Some(&result.to_string()),
            "line {index} is wrong, for {:?}",
            input.lines().nth(case + 1)
        );
    }
}

#[test]
fn native_code_with_gmp_if_it_is_installed() {
    agrees(&[], "");
    agrees(&["--with", "floor"], "");
}

#[test]
fn native_code_without_gmp() {
    agrees(&[], "1");
    agrees(&["--with", "floor"], "1");
}

#[test]
fn the_reference() {
    agrees(&["--engine", "reference"], "1");
}

/// Each product just fits a word, and its sum does not.
#[test]
fn the_ends_of_a_word_are_guarded_whichever_pass_is_left_out() {
    let (mut program, mut store, mut expected) = (String::new(), Vec::new(), String::new());
    let cases = [(i64::MAX, 2, 9), (i64::MAX, -3, 9), (i64::MIN, 5, -9), (i64::MIN, -7, -9)];
    for (index, (end, factor, term)) in cases.into_iter().enumerate() {
        let operand = end / factor;
        program += &format!("print x{index} * {factor} + {term};");
        store.push(format!("x{index}={operand}"));
        expected += &format!("{}\n", BigInt::from(operand) * factor + term);
    }
    let (store, passes) = (store.join(","), imp(&["dump", "--passes"]).stdout);
    for pass in passes.lines().filter_map(|line| line.split(' ').next()) {
        let options = ["--no-verify", "--no-store", "--set", &store, "--without", pass];
        let ran = imp(&[&["run", "-e", &program], &options[..]].concat());
        assert_eq!(ran.stdout, expected, "without {pass}: {}", ran.stderr);
    }
}
