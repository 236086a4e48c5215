//! Matching inputs to outputs in rounds of request, grant and accept.
//!
//! A FIFO input requests one output, so there only the grant matters.

use switchlab_engine::Stream;

use super::arbiter::Arbiter;
use super::port_set::PortSets;
use super::scheduler::Scheduler;

/// The requests of a crossbar, and the scheduler that serves them.
pub(crate) struct Matcher {
    arbiter: Box<dyn Arbiter>,
    iterations: u32,
    ports: Ports,
}

#[derive(Clone)]
struct Ports {
    /// For each output, the inputs that have a packet for it.
    requests: PortSets,
    /// For each input, the outputs that granted it in this iteration.
    grants: PortSets,
    granted_inputs: Vec<usize>,
    is_output_matched: Vec<bool>,
    /// Row 0 holds the matched inputs, and row 1 is room to work in.
    scratch: PortSets,
}

impl Clone for Matcher {
    fn clone(&self) -> Self {
        Self {
            arbiter: self.arbiter.boxed_copy(),
            iterations: self.iterations,
            ports: self.ports.clone(),
        }
    }
}

impl Matcher {
    pub fn new(scheduler: Scheduler, iterations: u32, inputs: usize, outputs: usize) -> Self {
        let ports = Ports {
            requests: PortSets::new(outputs, inputs),
            grants: PortSets::new(inputs, outputs),
            granted_inputs: Vec::new(),
            is_output_matched: vec![false; outputs],
            scratch: PortSets::new(2, inputs),
        };
        Self {
            arbiter: scheduler.arbiter(inputs, outputs),
            iterations,
            ports,
        }
    }

    /// `input` has a packet for `output`.
    pub fn request(&mut self, input: usize, output: usize) {
        self.ports.requests.insert(output, input);
    }

    /// It no longer has one.
    pub fn withdraw(&mut self, input: usize, output: usize) {
        self.ports.requests.remove(output, input);
    }

    /// Fills `matches` with the input and output of each packet that starts to cross. The `taken`
    /// inputs and outputs have no part in it.
    pub fn schedule(
        &mut self,
        taken: impl ExactSizeIterator<Item = (usize, usize)>,
        stream: &mut Stream,
        matches: &mut Vec<(usize, usize)>,
    ) {
        let Ports {
            requests,
            grants,
            granted_inputs,
            is_output_matched,
            scratch,
        } = &mut self.ports;
        matches.clear();
        scratch.clear(0);
        is_output_matched.fill(false);
        let are_all_free = taken.len() == 0;
        for (input, output) in taken {
            scratch.insert(0, input);
            is_output_matched[output] = true;
        }
        for iteration in 0..self.iterations {
            for output in (0..is_output_matched.len()).filter(|&output| !is_output_matched[output])
            {
                let inputs = if iteration == 0 && are_all_free {
                    requests.row(output)
                } else {
                    scratch.without_first_row(requests.row(output))
                };
                if !inputs.is_empty() {
                    let input = self.arbiter.grant(output, inputs, stream);
                    granted_inputs.extend(grants.row(input).is_empty().then_some(input));
                    grants.insert(input, output);
                }
            }
            if granted_inputs.is_empty() {
                break;
            }
            for input in granted_inputs.drain(..) {
                let output = self
                    .arbiter
                    .accept(input, grants.row(input), iteration, stream);
                grants.clear(input);
                scratch.insert(0, input);
                is_output_matched[output] = true;
                matches.push((input, output));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;
    use switchlab_engine::StreamFamily;

    use super::*;

    /// The sorted matches of successive slots, under requests that stay.
    fn slots(
        scheduler: Scheduler,
        iterations: u32,
        ports: usize,
        requests: &[(usize, usize)],
        count: usize,
    ) -> Vec<Vec<(usize, usize)>> {
        let mut matcher = Matcher::new(scheduler, iterations, ports, ports);
        let mut stream = StreamFamily::new(1).stream(0);
        requests
            .iter()
            .for_each(|&(input, output)| matcher.request(input, output));
        let slot = |_| {
            let mut matches = Vec::new();
            matcher.schedule(std::iter::empty(), &mut stream, &mut matches);
            matches.sort_unstable();
            matches
        };
        (0..count).map(slot).collect()
    }

    /// Worked from McKeown's rules. With every queue backlogged and all turns at port 0, each
    /// iteration adds one match. Only the first moves turns, so next output 0 grants input 1, and
    /// outputs 1 and 2 still grant input 0.
    #[test]
    fn later_iterations_of_islip_add_matches_and_move_no_turn() {
        let all: Vec<_> = (0..3)
            .flat_map(|input| (0..3).map(move |output| (input, output)))
            .collect();
        assert_eq!(
            slots(Scheduler::Islip, 1, 3, &all, 2),
            [vec![(0, 0)], vec![(0, 1), (1, 0)]]
        );
        assert_eq!(
            slots(Scheduler::Islip, 2, 3, &all, 2),
            [vec![(0, 0), (1, 1)], vec![(0, 1), (1, 0), (2, 2)]]
        );
        assert_eq!(
            slots(Scheduler::Islip, 3, 3, &all, 1),
            [[(0, 0), (1, 1), (2, 2)]]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default()
        })]

        /// More than 64 ports take several words of a port set.
        #[test]
        fn as_many_iterations_as_ports_give_a_maximal_matching(
            requests in prop::collection::vec((0..70usize, 0..70usize), 0..300), is_islip: bool,
        ) {
            let scheduler = if is_islip { Scheduler::Islip } else { Scheduler::Pim };
            for matches in slots(scheduler, 70, 70, &requests, 3) {
                let touching = |&(input, output): &(usize, usize)| {
                    matches.iter().filter(|&&(from, to)| from == input || to == output).count()
                };
                for pair in &matches {
                    prop_assert!(requests.contains(pair) && touching(pair) == 1);
                }
                prop_assert!(requests.iter().all(|request| touching(request) > 0));
            }
        }
    }
}
