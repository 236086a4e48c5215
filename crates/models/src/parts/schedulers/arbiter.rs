//! What each scheduler must decide.

use switchlab_engine::Stream;

use super::port_set::PortSet;

/// The choices that set one scheduler apart. Each is among ports of which there is at least one.
pub(super) trait Arbiter: Send {
    /// The one of the `inputs` that request it which `output` grants.
    fn grant(&mut self, output: usize, inputs: PortSet, stream: &mut Stream) -> usize;

    /// The one of the `outputs` that granted it which `input` accepts. Iterations count from 0.
    fn accept(
        &mut self,
        input: usize,
        outputs: PortSet,
        iteration: u32,
        stream: &mut Stream,
    ) -> usize;

    /// A copy with the same pointers, for splitting.
    fn boxed_copy(&self) -> Box<dyn Arbiter>;
}
