//! Measures the verdicts: `cargo bench --bench calibration [-- SEEDS [PART OF A NAME]]`.

mod cases;
mod score;

use cases::CASES;
use score::Score;

fn main() {
    let mut arguments = std::env::args()
        .skip(1)
        .filter(|argument| !argument.starts_with("--"));
    let seeds: u32 = arguments
        .next()
        .map_or(1000, |count| count.parse().expect("a number of seeds"));
    let wanted = arguments.next().unwrap_or_default();
    let threads = std::thread::available_parallelism().map_or(1, |threads| threads.get() as u32);
    println!(
        "| case | precision | coverage | false failures | inconclusive | planted error caught | ms a \
         seed |\n|---|---|---|---|---|---|---|"
    );
    for case in CASES.iter().filter(|case| case.name.contains(&wanted)) {
        let start = std::time::Instant::now();
        let scores: Vec<Score> = std::thread::scope(|scope| {
            let part = |thread| {
                scope.spawn(move || {
                    case.score(seeds * thread / threads..seeds * (thread + 1) / threads)
                })
            };
            let parts: Vec<_> = (0..threads).map(part).collect();
            parts
                .into_iter()
                .map(|part| part.join().expect("the case runs"))
                .collect()
        });
        let total = |count: fn(&Score) -> u32| scores.iter().map(count).sum::<u32>();
        let share = |count| format!("{:.1}%", 100.0 * f64::from(total(count)) / f64::from(seeds));
        let caught = if case.planted_error().is_some() {
            share(|score| score.caught)
        } else {
            String::new()
        };
        let time = 1e3 * start.elapsed().as_secs_f64() * f64::from(threads) / f64::from(seeds);
        println!(
            "| {} | {} | {} | {} | {} | {caught} | {time:.0} |",
            case.name,
            case.precision,
            share(|score| score.covered),
            total(|score| score.failed),
            total(|score| score.inconclusive)
        );
    }
}
