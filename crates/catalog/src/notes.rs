//! Phrases that several models put in their notes.

use switchlab_scenario::model::Skip;

const MOST_NAMED_PORTS: usize = 8;

/// Skips an exact reference for a case that may well have a solution elsewhere.
pub(crate) fn no_solver(case: &str) -> Skip {
    Skip::because(format!("switchlab has no solver for {case}"))
}

/// "output 3" or "outputs 1, 2 and 5 more", for ports counted from 0.
pub(crate) fn name_ports(noun: &str, ports: &[usize]) -> String {
    let numbers: Vec<String> = ports
        .iter()
        .take(MOST_NAMED_PORTS)
        .map(|port| (port + 1).to_string())
        .collect();
    let more = if ports.len() > MOST_NAMED_PORTS {
        format!(" and {} more", ports.len() - MOST_NAMED_PORTS)
    } else {
        String::new()
    };
    format!(
        "{noun}{} {}{more}",
        if ports.len() == 1 { "" } else { "s" },
        numbers.join(", ")
    )
}
