//! The verdicts are seeded, and each is wrong for at most 1 seed in 1,000.

use erlang_loss::{Formula, erlang_b, model};
use switchlab::results::{Conclusion, Summary};
use switchlab::{Options, Registry, Scenario};

fn check(formula: Formula) -> Conclusion {
    let scenario = Scenario::parse("scenario.toml", include_str!("../scenario.toml")).unwrap();
    let plan = scenario
        .plan(&Registry::default().with(model(formula)))
        .unwrap();
    Summary::of(&switchlab::run(&plan, &Options::default()).unwrap()).conclusion(true)
}

#[test]
fn the_right_formula_passes() {
    assert_eq!(check(erlang_b), Conclusion::Agree);
}

#[test]
fn a_formula_that_is_off_by_one_line_fails() {
    assert_eq!(
        check(|lines, rate| erlang_b(lines + 1, rate)),
        Conclusion::Disagree
    );
}
