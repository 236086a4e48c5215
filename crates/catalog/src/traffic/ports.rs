//! Sets of ports, as scenarios write them.

use switchlab_scenario::model::{Field, KeyError};

/// A port's number, a range such as "2-48", or a list of those. The ports are counted from 0.
pub(super) fn read(field: &Field, count: usize) -> Result<Vec<usize>, KeyError> {
    let mut is_named = vec![false; count];
    let mut ports = Vec::new();
    let mut add = |item: &Field| {
        for port in range(item, count)? {
            if std::mem::replace(&mut is_named[port], true) {
                return Err(item.error(format!("names port {} a second time", port + 1)));
            }
            ports.push(port);
        }
        Ok(())
    };
    if field.value.is_array() {
        field.list(&mut add)?;
    } else {
        add(field)?;
    }
    if ports.is_empty() {
        return Err(field.error("is empty").help("name at least one port"));
    }
    Ok(ports)
}

fn range(field: &Field, count: usize) -> Result<std::ops::Range<usize>, KeyError> {
    let Some(text) = field.value.as_str() else {
        let port = field.count(1..=count as u64)? as usize;
        return Ok(port - 1..port);
    };
    let number = |text: &str| text.trim().parse::<usize>().ok();
    let ends = text.split_once(['-', '–']);
    ends.and_then(|(first, last)| number(first).zip(number(last)))
        .filter(|&(first, last)| 1 <= first && first <= last && last <= count)
        .map(|(first, last)| first - 1..last)
        .ok_or_else(|| {
            field.expected(&format!(
                "a port from 1 to {count}, or a range such as \"1-{count}\""
            ))
        })
}
