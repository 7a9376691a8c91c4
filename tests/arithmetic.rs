//! Both engines rely on dashu, so their arithmetic is checked against num-bigint's.

use impjit::{Limits, ParseOptions, Program, Settings, Store, Value};
use num_bigint::{BigInt, Sign};

const PROGRAM: &str = "
    print a + b; print a - b; print a * b; print -a;
    if a < b then print -1 else if a = b then print 0 else print 1;
    c := a + 0; c := c * b; c := c + a; c := c - b; print c;
    if b != 0 then (print a / b; print a % b) else skip";

/// Lengths on both sides of each change of algorithm, and runs of ones that carry a long way.
fn operand(rng: &mut fastrand::Rng) -> BigInt {
    let words = if rng.u8(..40) == 0 {
        rng.usize(300..4000)
    } else {
        rng.choice([0, 1, 1, 1, 2, 2, 3, 4, 30, 47, 48, 49, 51, 64, 97]).unwrap()
    };
    let style = rng.u8(..4);
    let mut word = |_| match (style, rng.u8(..4)) {
        (0, _) | (1, 0) => u64::MAX,
        (1, 1) => 0,
        (1, _) => 1 << rng.choice([0, 61, 63]).unwrap(),
        _ => rng.u64(..) >> (if words == 1 { rng.u8(..64) } else { 0 }),
    };
    let bytes: Vec<u8> = (0..words).map(&mut word).flat_map(u64::to_le_bytes).collect();
    BigInt::from_bytes_le(if rng.bool() { Sign::Plus } else { Sign::Minus }, &bytes)
}

#[test]
fn both_engines_agree_with_a_second_library() {
    let program = Program::parse(PROGRAM, &ParseOptions::default()).unwrap();
    let compiled = program.compile(&Settings::default());
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..3000 {
        let (a, b) = (operand(&mut rng), operand(&mut rng));
        let mut results =
            vec![&a + &b, &a - &b, &a * &b, -&a, BigInt::from(a.cmp(&b) as i8), &a * &b + &a - &b];
        results.extend(a.checked_div(&b).into_iter().flat_map(|quotient| [quotient, &a % &b]));
        let expected: String = results.iter().map(|result| format!("{result}\n")).collect();

        let store: Store = [("a", &a), ("b", &b)]
            .map(|(name, value)| (name, value.to_string().parse::<Value>().unwrap()))
            .into_iter()
            .collect();
        assert!(
            compiled.run(&store, &Limits::default()).output == expected,
            "native, with a={a} b={b}"
        );
        assert!(
            program.evaluate(&store, &Limits::default()).output == expected,
            "reference, with a={a} b={b}"
        );
    }
}
