//! The chain of the ON-OFF inputs (eq. 21 to 28, with the tagged queue and one block).

/// The numbers of inputs that are sending to the block, and to the tagged queue.
#[derive(Clone, Copy)]
pub(super) struct Phase {
    pub block: usize,
    pub tagged: usize,
}

pub(super) struct Phases {
    pub all: Vec<Phase>,
    pub stationary: Vec<f64>,
    /// By the phase before, then the phase after.
    pub step: Vec<Vec<f64>>,
}

/// Some inputs, and the chances of what each of them does in a slot.
struct Group {
    inputs: usize,
    idle: f64,
    to_block: f64,
    to_tagged: f64,
}

impl Phases {
    pub fn new(inputs: usize, ports: u32, load: f64, burst_length: f64) -> Self {
        let all: Vec<_> = (0..=inputs)
            .flat_map(|block| (0..=inputs - block).map(move |tagged| Phase { block, tagged }))
            .collect();
        let share = 1.0 / f64::from(ports);
        let to_any_output = |inputs: usize, busy: f64| Group {
            inputs,
            idle: 1.0 - busy,
            to_block: busy * (1.0 - share),
            to_tagged: busy * share,
        };
        let stop = 1.0 / burst_length;
        let start = (stop * load / (1.0 - load)).min(1.0);
        let step = all.iter().map(|&Phase { block, tagged }| {
            let groups = [
                to_any_output(inputs - block - tagged, start),
                Group {
                    inputs: block,
                    idle: stop,
                    to_block: 1.0 - stop,
                    to_tagged: 0.0,
                },
                Group {
                    inputs: tagged,
                    idle: stop,
                    to_block: 0.0,
                    to_tagged: 1.0 - stop,
                },
            ];
            law(inputs, &all, &groups)
        });
        Self {
            step: step.collect(),
            stationary: law(inputs, &all, &[to_any_output(inputs, load)]),
            all,
        }
    }
}

/// The chance of each of `phases`, found by adding one input at a time.
fn law(inputs: usize, phases: &[Phase], groups: &[Group]) -> Vec<f64> {
    let mut law = vec![vec![0.0; inputs + 2]; inputs + 2];
    law[0][0] = 1.0;
    for group in groups {
        for _ in 0..group.inputs {
            for &Phase { block, tagged } in phases.iter().rev() {
                let mass = law[block][tagged];
                law[block][tagged] = mass * group.idle;
                law[block + 1][tagged] += mass * group.to_block;
                law[block][tagged + 1] += mass * group.to_tagged;
            }
        }
    }
    phases
        .iter()
        .map(|phase| law[phase.block][phase.tagged])
        .collect()
}
