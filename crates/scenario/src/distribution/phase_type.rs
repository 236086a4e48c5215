//! The moments of a phase-type law, for theory.

/// The mean number of ticks of the uniformized chain that one series covers.
const TICKS_IN_SERIES: f64 = 64.0;
/// Past its mode, a series ends at a Poisson weight below this.
const LEAST_WEIGHT: f64 = 1e-30;

/// E[X^power; X > level] for a power of 0, 1 or 2, where X is the time to absorption from the
/// chances `start` under the sub-generator `rates`. The law has been checked.
pub(super) fn moment_above(start: &[f64], rates: &[Vec<f64>], power: i32, level: f64) -> f64 {
    let level = level.max(0.0);
    // With p = α e^(T level), the excess over the level has the moments k! p (−T)^(−k) 1.
    let mut weights = chances_at(start, rates, level);
    let mut moment = 0.0;
    let mut coefficient = 1.0;
    for order in 0..=power {
        let total: f64 = weights.iter().sum();
        if total > 0.0 {
            moment += coefficient * level.powi(power - order) * total;
        }
        if order < power {
            weights = times_in_phases(weights, rates);
            // The binomial coefficient times k!.
            coefficient *= f64::from(power - order);
        }
    }
    moment
}

/// The x with x (−T) = `start`: the mean time that is spent in each phase. Gauss's elimination
/// needs no pivoting, as the matrix is diagonally dominant.
fn times_in_phases(start: Vec<f64>, rates: &[Vec<f64>]) -> Vec<f64> {
    let size = start.len();
    let equation = |(to, &chance): (usize, &f64)| -> Vec<f64> {
        rates.iter().map(|row| -row[to]).chain([chance]).collect()
    };
    let mut equations: Vec<Vec<f64>> = start.iter().enumerate().map(equation).collect();
    for phase in 0..size {
        let (done, rest) = equations.split_at_mut(phase + 1);
        let pivot = &done[phase];
        for equation in rest {
            let factor = equation[phase] / pivot[phase];
            for (entry, above) in equation.iter_mut().zip(pivot).skip(phase) {
                *entry -= factor * above;
            }
        }
    }
    let mut times = start;
    for (phase, equation) in equations.iter().enumerate().rev() {
        let known: f64 = (phase + 1..size)
            .map(|later| equation[later] * times[later])
            .sum();
        times[phase] = (equation[size] - known) / equation[phase];
    }
    times
}

/// α e^(T `time`), by uniformization. Whole series of ticks are taken by repeated squaring.
fn chances_at(start: &[f64], rates: &[Vec<f64>], time: f64) -> Vec<f64> {
    if time == 0.0 {
        return start.to_vec();
    }
    let size = start.len();
    let tick_rate = (0..size)
        .map(|phase| -rates[phase][phase])
        .fold(0.0, f64::max);
    let ticks = tick_rate * time;
    if ticks.is_infinite() {
        return vec![0.0; size];
    }
    let unit = |phase: usize| -> Vec<f64> { (0..size).map(|to| f64::from(to == phase)).collect() };
    let tick_from = |phase: usize| -> Vec<f64> {
        let entries = unit(phase).into_iter().zip(&rates[phase]);
        entries
            .map(|(stay, rate)| stay + rate / tick_rate)
            .collect()
    };
    let tick: Vec<Vec<f64>> = (0..size).map(tick_from).collect();
    let mut chances = after_ticks(start.to_vec(), &tick, ticks % TICKS_IN_SERIES);
    let mut series_left = (ticks / TICKS_IN_SERIES).floor();
    if series_left == 0.0 {
        return chances;
    }
    let mut leap: Vec<Vec<f64>> = (0..size)
        .map(|phase| after_ticks(unit(phase), &tick, TICKS_IN_SERIES))
        .collect();
    while series_left > 0.0 {
        if series_left % 2.0 == 1.0 {
            chances = moved(&chances, &leap);
        }
        leap = leap.iter().map(|row| moved(row, &leap)).collect();
        series_left = (series_left / 2.0).floor();
    }
    chances
}

/// The chances after a Poisson number of ticks with this `mean`.
fn after_ticks(mut chances: Vec<f64>, tick: &[Vec<f64>], mean: f64) -> Vec<f64> {
    let mut sums = vec![0.0; chances.len()];
    let mut weight = (-mean).exp();
    let mut count = 0.0;
    while count <= mean || weight >= LEAST_WEIGHT {
        for (sum, chance) in sums.iter_mut().zip(&chances) {
            *sum += weight * chance;
        }
        chances = moved(&chances, tick);
        count += 1.0;
        weight *= mean / count;
    }
    sums
}

fn moved(chances: &[f64], transitions: &[Vec<f64>]) -> Vec<f64> {
    let mut after = vec![0.0; chances.len()];
    for (chance, row) in chances.iter().zip(transitions) {
        for (sum, transition) in after.iter_mut().zip(row) {
            *sum += chance * transition;
        }
    }
    after
}
