//! Text to postfix steps, by precedence climbing.

use statrs::function::{erf, gamma};

use super::{FormulaError, Step};
use crate::error::suggest;

const MOST_NESTING: usize = 100;
const MOST_CHARACTERS: usize = 10_000;

type Function = fn(&[f64]) -> f64;

const SIGN_PRECEDENCE: u8 = 4;
const POWER_PRECEDENCE: u8 = 5;

/// Longer symbols stand before their prefixes.
const OPERATORS: [(&str, u8, Function); 12] = [
    ("<=", 1, |v| truth(v, v[0] <= v[1])),
    (">=", 1, |v| truth(v, v[0] >= v[1])),
    ("==", 1, |v| truth(v, v[0] == v[1])),
    ("!=", 1, |v| truth(v, v[0] != v[1])),
    ("<", 1, |v| truth(v, v[0] < v[1])),
    (">", 1, |v| truth(v, v[0] > v[1])),
    ("+", 2, |v| v[0] + v[1]),
    ("-", 2, |v| v[0] - v[1]),
    ("**", POWER_PRECEDENCE, |v| v[0].powf(v[1])),
    ("*", 3, |v| v[0] * v[1]),
    ("/", 3, |v| v[0] / v[1]),
    ("^", POWER_PRECEDENCE, |v| v[0].powf(v[1])),
];

const FUNCTIONS: [(&str, usize, Function); 26] = [
    ("abs", 1, |v| v[0].abs()),
    ("sqrt", 1, |v| v[0].sqrt()),
    ("exp", 1, |v| v[0].exp()),
    ("ln", 1, |v| v[0].ln()),
    ("log", 1, |v| v[0].ln()),
    ("log2", 1, |v| v[0].log2()),
    ("log10", 1, |v| v[0].log10()),
    ("floor", 1, |v| v[0].floor()),
    ("ceil", 1, |v| v[0].ceil()),
    ("round", 1, |v| v[0].round()),
    ("sin", 1, |v| v[0].sin()),
    ("cos", 1, |v| v[0].cos()),
    ("tan", 1, |v| v[0].tan()),
    ("atan", 1, |v| v[0].atan()),
    ("sinh", 1, |v| v[0].sinh()),
    ("cosh", 1, |v| v[0].cosh()),
    ("tanh", 1, |v| v[0].tanh()),
    ("erf", 1, |v| erf::erf(v[0])),
    ("erfc", 1, |v| erf::erfc(v[0])),
    ("gamma", 1, |v| factorial(v[0] - 1.0)),
    ("factorial", 1, |v| factorial(v[0])),
    ("binomial", 2, |v| binomial(v[0], v[1])),
    ("pow", 2, |v| v[0].powf(v[1])),
    ("min", 2, |v| keeping_nan(v, v[0].min(v[1]))),
    ("max", 2, |v| keeping_nan(v, v[0].max(v[1]))),
    ("if", 3, |v| {
        keeping_nan(&v[..1], if v[0] != 0.0 { v[1] } else { v[2] })
    }),
];

fn keeping_nan(arguments: &[f64], value: f64) -> f64 {
    if arguments.iter().any(|argument| argument.is_nan()) {
        f64::NAN
    } else {
        value
    }
}

fn truth(arguments: &[f64], holds: bool) -> f64 {
    keeping_nan(arguments, f64::from(holds))
}

/// The library's gamma function rounds at whole numbers, and is finite at its poles.
fn factorial(n: f64) -> f64 {
    match (n.fract() == 0.0, n >= 0.0) {
        (true, true) => statrs::function::factorial::factorial(n as u64),
        (true, false) => f64::NAN,
        (false, _) => gamma::gamma(n + 1.0),
    }
}

fn binomial(n: f64, k: f64) -> f64 {
    if k < 0.0 || k > n {
        return 0.0;
    }
    let fewer = k.min(n - k);
    if n.fract() == 0.0 && k.fract() == 0.0 && fewer <= 400.0 {
        return (1..=fewer as u32)
            .map(f64::from)
            .fold(1.0, |product, i| product * (n - i + 1.0) / i);
    }
    (gamma::ln_gamma(n + 1.0) - gamma::ln_gamma(k + 1.0) - gamma::ln_gamma(n - k + 1.0)).exp()
}

pub(super) fn parse(text: &str) -> Result<Vec<Step>, FormulaError> {
    let mut parser = Parser {
        text,
        rest: text.trim_start(),
        steps: Vec::new(),
    };
    if text.len() > MOST_CHARACTERS {
        return Err(parser.error(
            "too long a text",
            &format!("a formula may have {MOST_CHARACTERS} characters"),
        ));
    }
    parser.expression(0, 0)?;
    if !parser.rest.is_empty() {
        return Err(parser.error(
            "expected an operator",
            "write every product with `*`, and check the brackets",
        ));
    }
    Ok(parser.steps)
}

struct Parser<'a> {
    text: &'a str,
    /// What is still to be read, with no space in front.
    rest: &'a str,
    steps: Vec<Step>,
}

impl<'a> Parser<'a> {
    fn column(&self) -> usize {
        self.text[..self.text.len() - self.rest.len()]
            .chars()
            .count()
    }

    fn error(&self, what: &str, advice: &str) -> FormulaError {
        FormulaError::at(self.text, self.column(), what, advice)
    }

    fn take(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        self.rest = rest.trim_start();
        taken
    }

    fn eat(&mut self, symbol: &str) -> bool {
        self.rest.starts_with(symbol) && !self.take(symbol.len()).is_empty()
    }

    fn expect(&mut self, symbol: &str, advice: &str) -> Result<(), FormulaError> {
        if self.eat(symbol) {
            Ok(())
        } else {
            Err(self.error(&format!("expected `{symbol}`"), advice))
        }
    }

    /// Reads an operand and every operator of at least `least_precedence` that follows.
    fn expression(&mut self, least_precedence: u8, depth: usize) -> Result<(), FormulaError> {
        if depth > MOST_NESTING {
            return Err(self.error(
                "too deep a nesting",
                &format!("a formula may nest {MOST_NESTING} levels"),
            ));
        }
        self.operand(depth + 1)?;
        while let Some(&(symbol, precedence, function)) = OPERATORS
            .iter()
            .find(|(symbol, ..)| self.rest.starts_with(symbol))
        {
            if precedence < least_precedence {
                break;
            }
            self.take(symbol.len());
            // Powers group to the right, all else to the left.
            self.expression(
                precedence + u8::from(precedence != POWER_PRECEDENCE),
                depth + 1,
            )?;
            self.steps.push(Step::Apply {
                arity: 2,
                function,
                jumps: symbol.contains(['<', '>', '=']),
            });
        }
        Ok(())
    }

    fn operand(&mut self, depth: usize) -> Result<(), FormulaError> {
        if self.eat("-") {
            self.expression(SIGN_PRECEDENCE, depth)?;
            self.steps.push(Step::Apply {
                arity: 1,
                function: |v| -v[0],
                jumps: false,
            });
            Ok(())
        } else if self.eat("+") {
            self.expression(SIGN_PRECEDENCE, depth)
        } else if self.eat("(") {
            self.expression(0, depth)?;
            self.expect(")", "close every bracket, and write every product with `*`")
        } else if self
            .rest
            .starts_with(|c: char| c.is_ascii_digit() || c == '.')
        {
            self.number()
        } else if self
            .rest
            .starts_with(|c: char| c.is_alphabetic() || c == '_')
        {
            self.name(depth)
        } else {
            Err(self.error(
                "expected a number, a name or `(`",
                "check the operators around here",
            ))
        }
    }

    fn number(&mut self) -> Result<(), FormulaError> {
        let mut previous = ' ';
        let length = self.rest.find(|c: char| {
            let in_exponent = matches!(c, '+' | '-') && matches!(previous, 'e' | 'E');
            previous = c;
            !(c.is_ascii_digit() || matches!(c, '.' | 'e' | 'E') || in_exponent)
        });
        let length = length.unwrap_or(self.rest.len());
        let value = self.rest[..length].parse();
        self.steps.push(Step::Number(value.map_err(|_| {
            self.error("not a number", "write it as 2, 0.5 or 1e-3")
        })?));
        self.take(length);
        Ok(())
    }

    fn name(&mut self, depth: usize) -> Result<(), FormulaError> {
        let column = self.column();
        let length = self
            .rest
            .find(|c: char| !(c.is_alphanumeric() || matches!(c, '_' | '.')));
        let name = self.take(length.unwrap_or(self.rest.len()));
        if !self.eat("(") {
            self.steps.push(Step::Variable {
                name: name.into(),
                column,
            });
            return Ok(());
        }
        let Some(&(_, arity, function)) = FUNCTIONS.iter().find(|(known, ..)| *known == name)
        else {
            let advice = suggest(name, FUNCTIONS.iter().map(|(known, ..)| *known));
            return Err(FormulaError::at(
                self.text,
                column,
                &format!("unknown function `{name}`"),
                &advice,
            ));
        };
        for argument in 1..=arity {
            self.expression(0, depth)?;
            self.expect(
                if argument < arity { "," } else { ")" },
                &format!("`{name}` takes {arity} argument(s)"),
            )?;
        }
        self.steps.push(Step::Apply {
            arity,
            function,
            jumps: ["floor", "ceil", "round"].contains(&name),
        });
        Ok(())
    }
}
