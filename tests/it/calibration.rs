//! A small part of the calibration benchmark.

#[path = "../../benches/calibration/cases.rs"]
mod cases;
#[path = "../../benches/calibration/score.rs"]
mod score;

use cases::CASES;

/// At a true coverage of 95%, fewer than 176 of 196 happens in 1 of 1,000 sets of seeds. The bound
/// on failures allows one, and two come in 2 of 100 sets at the promised rate; the measured rate is
/// far lower.
#[test]
fn intervals_cover_and_verdicts_hold() {
    const SEEDS: u32 = 4;
    let mut covered = 0;
    let mut failed = 0;
    for case in &CASES {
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
        covered >= 176 && failed <= 1,
        "{covered} covered, {failed} failed"
    );
}
