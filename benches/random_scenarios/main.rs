//! Looks for faults in random scenarios: `cargo bench --bench random_scenarios [-- COUNT [FIRST]]`.

mod draw;
mod faults;

use std::process::ExitCode;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Instant;

/// The effort of `--profile quick`.
const EFFORT: f64 = 1.0;
/// The two runs of a scenario, with their solvers, are a fault if they take longer.
const MOST_SECONDS: f64 = 40.0;
/// They are named if they take longer than this.
const SLOW_SECONDS: f64 = 6.0;

fn main() -> ExitCode {
    let mut numbers = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"));
    let mut number_or = |default| {
        numbers
            .next()
            .map_or(default, |number| number.parse().expect("a whole number"))
    };
    let count: u64 = number_or(500);
    let first: u64 = number_or(0);
    let next = AtomicU64::new(first);
    let faulty = AtomicU64::new(0);
    let work = || {
        let numbers = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for number in numbers.take_while(|&number| number < first + count) {
            faulty.fetch_add(u64::from(has_fault(number)), Ordering::Relaxed);
        }
    };
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(work);
        }
    });
    let faulty = faulty.into_inner();
    println!("{faulty} of {count} scenarios show a fault");
    if faulty == 0 {
        ExitCode::SUCCESS
    } else {
        ExitCode::FAILURE
    }
}

/// Prints the scenario if it has one, or is slow.
fn has_fault(number: u64) -> bool {
    let text = draw::scenario(number);
    let start = Instant::now();
    let faults = faults::faults(&text, EFFORT);
    let seconds = start.elapsed().as_secs_f64();
    if !faults.is_empty() || seconds > SLOW_SECONDS {
        let shown: String = faults
            .iter()
            .take(2)
            .map(|fault| format!("fault: {fault}\n"))
            .collect();
        println!("# scenario {number}, {seconds:.1} s\n{text}{shown}");
    }
    !faults.is_empty() || seconds > MOST_SECONDS
}
