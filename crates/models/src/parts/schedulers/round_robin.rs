//! Round-robin matching: the turn of an output passes with every grant, accepted or not.

use switchlab_engine::Stream;

use super::arbiter::Arbiter;
use super::port_set::PortSet;

#[derive(Clone)]
pub(super) struct RoundRobin {
    /// For each output, the input whose turn it is.
    next_input: Vec<usize>,
    next_output: Vec<usize>,
}

impl RoundRobin {
    pub fn new(inputs: usize, outputs: usize) -> Self {
        Self {
            next_input: vec![0; outputs],
            next_output: vec![0; inputs],
        }
    }
}

impl Arbiter for RoundRobin {
    fn grant(&mut self, output: usize, inputs: PortSet, _: &mut Stream) -> usize {
        let input = inputs.next_from(self.next_input[output]);
        self.next_input[output] = input + 1;
        input
    }

    fn accept(&mut self, input: usize, outputs: PortSet, _iteration: u32, _: &mut Stream) -> usize {
        let output = outputs.next_from(self.next_output[input]);
        self.next_output[input] = output + 1;
        output
    }

    fn boxed_copy(&self) -> Box<dyn Arbiter> {
        Box::new(self.clone())
    }
}
