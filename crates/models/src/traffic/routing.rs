//! The choice of an output for each packet.

use std::sync::Arc;

use switchlab_engine::{Choice, InvalidParameter, Stream, below};

/// The probabilities with which each input sends to each output.
#[derive(Clone, Debug, PartialEq)]
pub struct Routing {
    outputs: usize,
    /// `None` when every row is uniform.
    rows: Option<Arc<[Arc<RoutingRow>]>>,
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
            outputs,
            rows: (!is_uniform).then_some(rows),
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

    /// Whether no input prefers any output.
    pub fn treats_outputs_alike(&self) -> bool {
        self.rows.is_none()
    }

    /// The probability that a packet of `input` goes to `output`.
    pub fn share(&self, input: usize, output: usize) -> f64 {
        self.rows
            .as_ref()
            .map_or(1.0 / self.outputs as f64, |rows| rows[input].shares[output])
    }

    /// Draws the output of a packet of `input`.
    #[inline]
    pub fn pick(&self, input: usize, stream: &mut Stream) -> usize {
        match self.choice(input) {
            Some(choice) => choice.sample(stream),
            None => below(stream, self.outputs),
        }
    }

    #[inline(always)]
    pub(crate) fn choice(&self, input: usize) -> Option<&Choice> {
        self.rows.as_ref().map(|rows| &rows[input].choice)
    }
}
