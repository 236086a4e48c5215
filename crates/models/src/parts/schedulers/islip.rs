//! iSLIP (McKeown): turns pass only with a match of the first iteration, which drives them apart.

use switchlab_engine::Stream;

use super::arbiter::Arbiter;
use super::port_set::PortSet;

#[derive(Clone)]
pub(super) struct Islip {
    /// For each output, the input whose turn it is.
    next_input: Vec<usize>,
    next_output: Vec<usize>,
}

impl Islip {
    pub fn new(inputs: usize, outputs: usize) -> Self {
        Self {
            next_input: vec![0; outputs],
            next_output: vec![0; inputs],
        }
    }
}

impl Arbiter for Islip {
    fn grant(&mut self, output: usize, inputs: PortSet, _: &mut Stream) -> usize {
        inputs.next_from(self.next_input[output])
    }

    fn accept(&mut self, input: usize, outputs: PortSet, iteration: u32, _: &mut Stream) -> usize {
        let output = outputs.next_from(self.next_output[input]);
        if iteration == 0 {
            self.next_input[output] = input + 1;
            self.next_output[input] = output + 1;
        }
        output
    }

    fn boxed_copy(&self) -> Box<dyn Arbiter> {
        Box::new(self.clone())
    }
}
