//! The chain of the ON-OFF inputs (eq. 21 to 28, with the tagged queue and one block).

/// A phase is the number of inputs that are sending to the block, and to the tagged queue.
pub(super) struct Phases {
    pub counts: Vec<(usize, usize)>,
    pub stationary: Vec<f64>,
    /// By the phase before, then the phase after.
    pub step: Vec<Vec<f64>>,
}

impl Phases {
    pub fn new(inputs: usize, ports: u32, load: f64, burst_length: f64) -> Self {
        let counts: Vec<_> = (0..=inputs)
            .flat_map(|block| (0..=inputs - block).map(move |tagged| (block, tagged)))
            .collect();
        let share = 1.0 / f64::from(ports);
        let spread = |busy: f64| [1.0 - busy, busy * (1.0 - share), busy * share];
        let stop = 1.0 / burst_length;
        let start = (stop * load / (1.0 - load)).min(1.0);
        let step = counts.iter().map(|&(block, tagged)| {
            let groups = [
                (inputs - block - tagged, spread(start)),
                (block, [stop, 1.0 - stop, 0.0]),
                (tagged, [stop, 0.0, 1.0 - stop]),
            ];
            law(inputs, &counts, &groups)
        });
        Self {
            step: step.collect(),
            stationary: law(inputs, &counts, &[(inputs, spread(load))]),
            counts,
        }
    }
}

/// The law of the phase. Each group has a number of inputs, and the chances that one of them is
/// idle, sends to the block, and sends to the tagged queue.
fn law(inputs: usize, counts: &[(usize, usize)], groups: &[(usize, [f64; 3])]) -> Vec<f64> {
    let mut law = vec![vec![0.0; inputs + 2]; inputs + 2];
    law[0][0] = 1.0;
    for &(members, [idle, to_block, to_tagged]) in groups {
        for _ in 0..members {
            for &(block, tagged) in counts.iter().rev() {
                let mass = law[block][tagged];
                law[block][tagged] = mass * idle;
                law[block + 1][tagged] += mass * to_block;
                law[block][tagged + 1] += mass * to_tagged;
            }
        }
    }
    counts
        .iter()
        .map(|&(block, tagged)| law[block][tagged])
        .collect()
}
