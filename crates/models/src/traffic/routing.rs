//! The choice of an output for each packet.

use std::sync::Arc;

use switchlab_engine::{Choice, InvalidParameter, Stream, below};

/// The probabilities with which each input sends to each output.
#[derive(Clone, Debug, PartialEq)]
pub struct Routing {
    outputs: usize,
    /// `None` when every row is uniform, or when each input has one output.
    rows: Option<Arc<[Arc<RoutingRow>]>>,
    /// That output, for each input.
    targets: Option<Arc<[u32]>>,
}

#[derive(Clone, Debug, PartialEq)]
struct RoutingRow {
    shares: Vec<f64>,
    choice: Choice,
}

impl Routing {
    /// Every output alike.
    pub fn uniform(outputs: usize) -> Self {
        Self {
            outputs,
            rows: None,
            targets: None,
        }
    }

    /// One output for each flow.
    pub(super) fn fixed(outputs: usize, targets: Arc<[u32]>) -> Self {
        Self {
            targets: Some(targets),
            ..Self::uniform(outputs)
        }
    }

    /// A row of weights for each input; each row is scaled to sum to 1.
    pub fn matrix(rows: Vec<Vec<f64>>) -> Result<Self, InvalidParameter> {
        let outputs = rows.first().map_or(0, Vec::len);
        if outputs == 0 || rows.iter().any(|row| row.len() != outputs) {
            return Err(InvalidParameter(
                "the rows of a routing matrix must have one length".into(),
            ));
        }
        let is_uniform = rows
            .iter()
            .all(|row| row.iter().all(|&share| share == row[0]));
        let rows = rows.into_iter().map(|row| {
            let choice = Choice::new(&row)?;
            let total = row.iter().sum::<f64>();
            Ok(Arc::new(RoutingRow {
                shares: row.iter().map(|share| share / total).collect(),
                choice,
            }))
        });
        let rows = rows.collect::<Result<_, _>>()?;
        Ok(Self {
            rows: (!is_uniform).then_some(rows),
            ..Self::uniform(outputs)
        })
    }

    pub(super) fn with_copies_of_rows(self, copies: usize) -> Self {
        let copied = |rows: Arc<[_]>| {
            rows.iter()
                .cloned()
                .flat_map(|row| std::iter::repeat_n(row, copies))
                .collect()
        };
        Self {
            rows: self.rows.map(copied),
            ..self
        }
    }

    /// The number of outputs.
    pub fn outputs(&self) -> usize {
        self.outputs
    }

    /// The output of each named flow; empty without such flows.
    pub fn targets(&self) -> &[u32] {
        self.targets.as_deref().unwrap_or_default()
    }

    /// For each named flow, its place among those to its output.
    pub fn places_at_targets(&self) -> Vec<usize> {
        let mut counts = vec![0; self.outputs];
        let place = |&target: &u32| {
            counts[target as usize] += 1;
            counts[target as usize] - 1
        };
        self.targets().iter().map(place).collect()
    }

    /// Whether no input prefers any output.
    pub fn treats_outputs_alike(&self) -> bool {
        self.rows.is_none() && self.targets.is_none()
    }

    /// The probability that a packet of `input` goes to `output`.
    pub fn share(&self, input: usize, output: usize) -> f64 {
        match (&self.rows, &self.targets) {
            (Some(rows), _) => rows[input].shares[output],
            (None, Some(targets)) => f64::from(targets[input] as usize == output),
            (None, None) => 1.0 / self.outputs as f64,
        }
    }

    /// Draws the output of a packet of `input`.
    #[inline]
    pub fn pick(&self, input: usize, stream: &mut Stream) -> usize {
        match (self.choice(input), &self.targets) {
            (Some(choice), _) => choice.sample(stream),
            (None, Some(targets)) => targets[input] as usize,
            (None, None) => below(stream, self.outputs),
        }
    }

    #[inline(always)]
    pub(crate) fn choice(&self, input: usize) -> Option<&Choice> {
        self.rows.as_ref().map(|rows| &rows[input].choice)
    }
}
