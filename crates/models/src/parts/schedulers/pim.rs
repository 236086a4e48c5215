//! Parallel iterative matching (Anderson, Owicki, Saxe and Thacker): every choice is random.

use switchlab_engine::Stream;

use super::arbiter::Arbiter;
use super::port_set::PortSet;

pub(super) struct Pim;

impl Arbiter for Pim {
    fn grant(&mut self, _output: usize, inputs: PortSet, stream: &mut Stream) -> usize {
        inputs.random(stream)
    }

    fn accept(
        &mut self,
        _input: usize,
        outputs: PortSet,
        _iteration: u32,
        stream: &mut Stream,
    ) -> usize {
        outputs.random(stream)
    }

    fn boxed_copy(&self) -> Box<dyn Arbiter> {
        Box::new(Self)
    }
}
