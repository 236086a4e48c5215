//! The ports and the link rate of a switch for a trace, where the scenario has none.

use switchlab_scenario::input::units::bits_per_second;
use switchlab_scenario::{InputError, Models, Scenario};

use super::measures::{MOST_PORTS, Measures};
use crate::traffic::trace::has_real_units;

const PORTS: &str = "model.ports";
const LINK_RATE: &str = "model.link_rate";
const TIME: &str = "model.time";

/// More addresses than this share the ports.
const MOST_PORTS_FOR_ADDRESSES: usize = 64;
const RATES: [&str; 7] = [
    "100 Mbit/s",
    "1 Gbit/s",
    "10 Gbit/s",
    "25 Gbit/s",
    "100 Gbit/s",
    "400 Gbit/s",
    "1600 Gbit/s",
];
/// The slowest of those rates is taken at which no port has a higher load than this.
const MOST_LOAD: f64 = 0.8;

/// Sets the keys that `scenario` leaves out, and says what was chosen.
pub(super) fn complete(
    scenario: &mut Scenario,
    models: &Models,
) -> Result<Vec<String>, InputError> {
    let lacks = |key| scenario.value(key).is_none();
    let lacks_ports = lacks(PORTS);
    let lacks_timing = lacks(LINK_RATE) && lacks(TIME);
    let lacks_rate = lacks_timing && scenario.read_keys(models, has_real_units)?;
    if lacks_rate {
        scenario.set(LINK_RATE, RATES[0])?;
    } else if lacks_timing {
        scenario.set(TIME, "continuous")?;
    }
    let mut remarks = Vec::new();
    if lacks_ports {
        scenario.set(PORTS, &MOST_PORTS.to_string())?;
        let ports = ports_needed(&scenario.read_keys(models, Measures::read)?);
        scenario.set(PORTS, &ports.to_string())?;
    }
    if lacks_rate {
        let rate = slowest_rate(&scenario.read_keys(models, Measures::read)?);
        scenario.set(LINK_RATE, rate)?;
        remarks.push(format!(
            "The trace has no link rate. {rate} is the slowest usual one that carries it, and \
             --link-rate sets another."
        ));
    } else if lacks_timing && scenario.read_keys(models, Measures::read)?.is_whole {
        scenario.set(TIME, "slotted")?;
    }
    Ok(remarks)
}

fn ports_needed(measures: &Measures) -> usize {
    let last_used = |loads: Vec<f64>| loads.iter().rposition(|&load| load > 0.0).unwrap_or(0);
    let used = 1 + last_used(measures.input_loads()).max(last_used(measures.output_loads()));
    match measures.traffic.trace().map(|file| file.host_ports()) {
        Some([.., last]) => used.max(*last as usize + 1).min(MOST_PORTS_FOR_ADDRESSES),
        Some([]) | None => used,
    }
}

/// `measures` are at the first of the rates.
fn slowest_rate(measures: &Measures) -> &'static str {
    let loads = [measures.input_loads(), measures.output_loads()].concat();
    let bits = |rate| bits_per_second(rate).unwrap_or(0.0);
    let needed = loads.into_iter().fold(0.0, f64::max) * bits(RATES[0]) / MOST_LOAD;
    let enough = RATES.into_iter().find(|&rate| bits(rate) >= needed);
    enough.unwrap_or(RATES[RATES.len() - 1])
}
