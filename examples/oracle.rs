//! Compiles a program once, and runs it on several stores from several threads.
//!
//! `cargo run --example oracle`

use impjit::{Limits, ParseOptions, Program, Rejection, Settings, Store};

const COLLATZ: &str = "
    steps := 0;
    while n != 1 do (
        if n % 2 = 0 then n := n / 2 else n := 3 * n + 1;
        steps := steps + 1
    )";

fn main() -> Result<(), Rejection> {
    let options = ParseOptions::default().with_inputs(Store::new().with("n", 1));
    let compiled = Program::parse(COLLATZ, &options)?.compile(&Settings::default());
    // From 0 the loop never ends, so every run gets a limit.
    let limits = Limits::default().with_fuel(10_000);
    let run = |start: i64| compiled.run(&Store::new().with("n", start), &limits);

    std::thread::scope(|scope| {
        let threads = [27, 97, i64::MAX, 0].map(|start| (start, scope.spawn(move || run(start))));
        for (start, thread) in threads {
            match thread.join().expect("a run does not panic").result {
                Ok(answer) => println!(
                    "{start}: {} steps",
                    answer.store.get("steps").expect("it is assigned")
                ),
                Err(error) => println!("{start}: {error}"),
            }
        }
    });
    Ok(())
}
