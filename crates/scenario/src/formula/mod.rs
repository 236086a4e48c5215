//! Users' formulas.
//!
//! The parser is our own: the crates for this read `-2^2` as 4, or cannot say where a formula is
//! wrong.

mod parser;

use std::cell::RefCell;

use crate::error::suggest;

/// A parsed formula.
#[derive(Clone, Debug)]
pub struct Formula {
    text: String,
    /// In postfix order, so that evaluation needs no recursion.
    steps: Vec<Step>,
}

#[derive(Clone, Debug)]
enum Step {
    Number(f64),
    Variable {
        name: String,
        column: usize,
    },
    Apply {
        arity: usize,
        function: fn(&[f64]) -> f64,
        jumps: bool,
    },
}

/// What is wrong with a formula, and at which character.
#[derive(Clone, Debug, PartialEq)]
pub struct FormulaError {
    pub message: String,
    pub help: String,
}

impl FormulaError {
    fn at(text: &str, column: usize, what: &str, advice: &str) -> Self {
        let shown: String = text
            .chars()
            .skip(column.saturating_sub(60))
            .take(100)
            .map(|c| if c.is_control() { ' ' } else { c })
            .collect();
        let help = format!("{advice}\n{shown}\n{}^", " ".repeat(column.min(60)));
        Self {
            message: format!("{what} at character {} of the formula", column + 1),
            help,
        }
    }
}

impl Formula {
    pub fn parse(text: &str) -> Result<Self, FormulaError> {
        Ok(Self {
            text: text.into(),
            steps: parser::parse(text)?,
        })
    }

    pub fn uses(&self, variable: &str) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Step::Variable { name, .. } if name == variable))
    }

    /// Whether it rounds or compares, so that the least change of a variable can move it far.
    pub fn has_jumps(&self) -> bool {
        self.steps
            .iter()
            .any(|step| matches!(step, Step::Apply { jumps: true, .. }))
    }

    /// The value, which may be NaN or infinite.
    pub fn evaluate(&self, variables: &[(String, f64)]) -> Result<f64, FormulaError> {
        let mut stack: Vec<f64> = Vec::new();
        for step in &self.steps {
            let value = match step {
                Step::Number(value) => *value,
                Step::Variable { name, column } => self.look_up(name, *column, variables)?,
                Step::Apply {
                    arity, function, ..
                } => {
                    let rest = stack.len() - arity;
                    let value = function(&stack[rest..]);
                    stack.truncate(rest);
                    value
                }
            };
            stack.push(value);
        }
        Ok(stack.pop().unwrap_or(f64::NAN))
    }

    /// Its finite values as a function of the first of `variables`.
    pub fn of_first(&self, variables: Vec<(String, f64)>) -> impl Fn(f64) -> Option<f64> {
        let variables = RefCell::new(variables);
        move |first| {
            variables.borrow_mut()[0].1 = first;
            self.evaluate(&variables.borrow())
                .ok()
                .filter(|value| value.is_finite())
        }
    }

    fn look_up(
        &self,
        name: &str,
        column: usize,
        variables: &[(String, f64)],
    ) -> Result<f64, FormulaError> {
        match (variables.iter().find(|(known, _)| known == name), name) {
            (Some((_, value)), _) => Ok(*value),
            (None, "pi") => Ok(std::f64::consts::PI),
            (None, "e") => Ok(std::f64::consts::E),
            (None, _) => {
                let known = variables.iter().map(|(known, _)| known.as_str());
                let short = known
                    .filter(|known| !known.starts_with("model.") && !known.starts_with("traffic."));
                Err(FormulaError::at(
                    &self.text,
                    column,
                    &format!("unknown variable `{name}`"),
                    &suggest(name, short),
                ))
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn value(text: &str) -> Result<f64, FormulaError> {
        Formula::parse(text)?.evaluate(&[("load".into(), 0.5), ("model.ports".into(), 4.0)])
    }

    #[test]
    fn precedence_is_that_of_mathematics() {
        let cases = [
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2^-1", 0.5),
            ("2 ** 3", 8.0),
            ("1 - 2 - 3", -4.0),
            ("12 / 3 / 2", 2.0),
            ("1 / 2", 0.5),
            ("1 + 2 * 3e-1", 1.6),
            ("(model.ports - 1) / 4 * load", 0.375),
            (
                "max(1, min(3, 2)) + ln(e) + log10(100) + sqrt(abs(-9))",
                8.0,
            ),
            ("if(load < 1 - 0.25, 7, sqrt(-1))", 7.0),
            ("binomial(5, 2) + factorial(4)", 34.0),
        ];
        for (text, expected) in cases {
            assert!((value(text).unwrap() - expected).abs() < 1e-9, "{text}");
        }
    }

    #[test]
    fn errors_say_where() {
        let message = |text: &str| value(text).unwrap_err().message;
        assert!(message("2 * (1 - load").contains("character 14"));
        assert!(message("2 load").contains("character 3"));
        assert!(message("1 + lod").contains("`lod` at character 5"));
        assert!(message("sqr(2)").contains("unknown function"));
        assert!(message(&"(".repeat(5000)).contains("nest"));
        assert!(value("max(sqrt(-1), 1)").unwrap().is_nan());
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_text_gives_a_value_or_a_place(
            text in "([-+*/^(),<=. é]|[0-9]|e|load|max|if){0,16}",
        ) {
            if let Err(error) = value(&text) {
                prop_assert!(error.message.contains("at character"));
            }
        }

        #[test]
        fn arithmetic_is_rusts(a in -9.0..9.0f64, b in 0.1..9.0f64, c in -3.0..3.0f64) {
            let parsed = value(&format!("{a} - {b}^{c} / {b} * {c}")).unwrap();
            prop_assert_eq!(parsed, a - b.powf(c) / b * c);
        }
    }
}
