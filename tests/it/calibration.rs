//! A small part of the calibration benchmark.

#[path = "../../benches/calibration/cases.rs"]
mod cases;
#[path = "../../benches/calibration/score.rs"]
mod score;

use cases::{CASES, Case};

/// Cases with these words take seconds a seed, and have tests of their own.
const SLOW: [&str; 2] = ["splitting", "slow groups"];

/// At a true coverage of 95%, fewer than 76 of 88 happens in 1 of 1,000 sets of seeds. The bound on
/// failures allows one, and two come in 4 of 1,000 sets at the promised rate.
#[test]
fn intervals_cover_and_verdicts_hold() {
    const SEEDS: u32 = 2;
    let is_quick = |case: &&Case| !SLOW.iter().any(|word| case.name.contains(word));
    let cases: Vec<&Case> = CASES.iter().filter(is_quick).collect();
    assert_eq!(cases.len(), 44);
    let mut covered = 0;
    let mut failed = 0;
    for case in cases {
        let score = case.score(0..SEEDS);
        assert_eq!(
            score.caught,
            case.planted_error().map_or(0, |_| SEEDS),
            "{}",
            case.name
        );
        covered += score.covered;
        failed += score.failed;
    }
    assert!(
        covered >= 76 && failed <= 1,
        "{covered} covered, {failed} failed"
    );
}
