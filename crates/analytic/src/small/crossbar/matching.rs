//! The matchings that a crossbar's scheduler may find, by rounds of request, grant and accept.

/// The most inputs of a crossbar's chain, and the most outputs.
pub(super) const MOST_PORTS: usize = 4;

/// How ports choose.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheduler {
    /// At random: parallel iterative matching.
    Random,
    /// Each in turn. An output's turn passes with every grant.
    RoundRobin,
    /// The same, but turns pass only with a match of the first round.
    Islip,
}

/// Ports as the bits of a number.
type Set = u8;

/// For each output the input whose turn it is, and for each input the output.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Turns {
    pub of_outputs: [u8; MOST_PORTS],
    pub of_inputs: [u8; MOST_PORTS],
}

/// A matching, whole or in the making.
#[derive(Clone, Copy, Default)]
pub(super) struct Matching {
    /// The output of each input.
    pub outputs: [Option<usize>; MOST_PORTS],
    pub turns: Turns,
    /// For each input, the outputs that have granted it in this round.
    grants: [Set; MOST_PORTS],
}

pub(super) struct Matcher {
    pub scheduler: Scheduler,
    pub rounds: u32,
    pub inputs: usize,
    pub outputs: usize,
}

impl Matcher {
    /// Each matching with its chance. `has_packet` takes an input and an output.
    pub fn matchings(
        &self,
        turns: Turns,
        has_packet: impl Fn(usize, usize) -> bool,
    ) -> Vec<(Matching, f64)> {
        let none = Matching {
            turns,
            ..Matching::default()
        };
        let mut matchings = vec![(none, 1.0)];
        // Each round adds a match, if any can be added.
        for round in 0..self.rounds.min(self.inputs as u32) {
            for output in 0..self.outputs {
                let requests = |matching: &Matching| {
                    let is_free = !matching.outputs.contains(&Some(output));
                    let asks = |&input: &usize| {
                        is_free && matching.outputs[input].is_none() && has_packet(input, output)
                    };
                    let inputs = (0..self.inputs).filter(asks);
                    let requests = inputs.fold(0, |set, input| set | 1 << input);
                    self.choices(requests, matching.turns.of_outputs[output])
                };
                branch(&mut matchings, requests, |matching, input| {
                    self.grant(matching, output, input);
                });
            }
            for input in 0..self.inputs {
                let grants = |matching: &Matching| {
                    self.choices(matching.grants[input], matching.turns.of_inputs[input])
                };
                branch(&mut matchings, grants, |matching, output| {
                    self.accept(matching, input, output, round);
                });
            }
        }
        matchings
    }

    /// Those of the `offers` that a port may choose, all as likely.
    fn choices(&self, offers: Set, turn: u8) -> Set {
        let lowest = |set: Set| set & set.wrapping_neg();
        let from_turn = offers >> turn << turn;
        match self.scheduler {
            Scheduler::Random => offers,
            Scheduler::RoundRobin | Scheduler::Islip if from_turn != 0 => lowest(from_turn),
            Scheduler::RoundRobin | Scheduler::Islip => lowest(offers),
        }
    }

    fn grant(&self, matching: &mut Matching, output: usize, input: usize) {
        matching.grants[input] |= 1 << output;
        if self.scheduler == Scheduler::RoundRobin {
            matching.turns.of_outputs[output] = after(input, self.inputs);
        }
    }

    fn accept(&self, matching: &mut Matching, input: usize, output: usize, round: u32) {
        matching.outputs[input] = Some(output);
        matching.grants[input] = 0;
        let turns_pass = match self.scheduler {
            Scheduler::Random => false,
            Scheduler::RoundRobin => true,
            Scheduler::Islip => round == 0,
        };
        if turns_pass {
            matching.turns.of_outputs[output] = after(input, self.inputs);
            matching.turns.of_inputs[input] = after(output, self.outputs);
        }
    }
}

pub(super) fn after(port: usize, ports: usize) -> u8 {
    ((port + 1) % ports) as u8
}

/// Replaces each matching by one for each of its `choices`, if it has any.
fn branch(
    matchings: &mut Vec<(Matching, f64)>,
    choices: impl Fn(&Matching) -> Set,
    choose: impl Fn(&mut Matching, usize),
) {
    for index in 0..matchings.len() {
        let (matching, chance) = matchings[index];
        let choices = choices(&matching);
        let ports = (0..MOST_PORTS).filter(|port| choices >> port & 1 == 1);
        let mut branches = ports.map(|port| {
            let mut chosen = matching;
            choose(&mut chosen, port);
            (chosen, chance / f64::from(choices.count_ones()))
        });
        if let Some(first) = branches.next() {
            matchings[index] = first;
            matchings.extend(branches);
        }
    }
}
