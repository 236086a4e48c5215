//! A scenario as TOML text. The library's writer moves tables behind plain values, but the order of
//! keys sets that of a sweep's points and of the rows.

use toml::{Table, Value};

/// The text of `table`, with the keys of every inner table in their order.
pub fn in_order(table: &Table) -> String {
    let lines = |table: &Table| {
        table
            .iter()
            .map(|entry| assignment(entry) + "\n")
            .collect::<String>()
    };
    let mut plain = String::new();
    let mut sections = String::new();
    for (name, value) in table {
        match value {
            Value::Table(section) => sections += &format!("\n[{}]\n{}", key(name), lines(section)),
            Value::Array(list) if !list.is_empty() && list.iter().all(Value::is_table) => {
                let section = |section| format!("\n[[{}]]\n{}", key(name), lines(section));
                sections.extend(list.iter().filter_map(Value::as_table).map(section));
            }
            _ => plain += &(assignment((name, value)) + "\n"),
        }
    }
    plain + &sections
}

fn assignment((name, value): (&String, &Value)) -> String {
    format!("{} = {}", key(name), inline(value))
}

fn inline(value: &Value) -> String {
    match value {
        Value::Table(table) => {
            format!(
                "{{ {} }}",
                table.iter().map(assignment).collect::<Vec<_>>().join(", ")
            )
        }
        Value::Array(list) => format!(
            "[{}]",
            list.iter().map(inline).collect::<Vec<_>>().join(", ")
        ),
        plain => plain.to_string(),
    }
}

fn key(name: &str) -> String {
    let line = Table::from_iter([(name.to_string(), Value::from(0))]).to_string();
    line.trim_end().trim_end_matches(" = 0").into()
}
