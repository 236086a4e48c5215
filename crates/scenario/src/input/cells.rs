//! One line of a table: its delimiter, its cells and their numbers.

use std::ops::Range;

/// Stands for any run of spaces and tabs.
pub(super) const BLANKS: u8 = b' ';

/// Whether the line starts with `%`, or with `#` and not with a spreadsheet's error such as
/// `#DIV/0!` or `#N/A`.
pub fn is_comment(line: &[u8]) -> bool {
    let Some(rest) = line.strip_prefix(b"#") else {
        // `%a,0.5` is a row with a label.
        let is_row = line.get(1).is_some_and(u8::is_ascii_alphanumeric)
            && line.iter().any(|byte| b",;".contains(byte));
        return line.starts_with(b"%") && !is_row;
    };
    let word = rest
        .iter()
        .take_while(|byte| byte.is_ascii_uppercase() || b"/0".contains(byte))
        .count();
    let is_error = matches!(&rest[..word], b"N/A" | b"NV")
        || (word > 0 && matches!(rest.get(word), Some(b'!' | b'?')));
    !is_error
}

/// The delimiter of the last lines, since a title may stand above the data.
pub fn sniff_delimiter(text: &str) -> u8 {
    let last_lines: Vec<&str> = text
        .lines()
        .rev()
        .filter(|line| !line.trim().is_empty() && !line.trim().starts_with(['#', '%']))
        .take(2)
        .collect();
    let lines_with = |delimiter: u8| {
        let has_it = |line: &&&str| {
            let mut unquoted = line.trim().split('"').step_by(2);
            unquoted.any(|part| part.contains(char::from(delimiter)))
        };
        last_lines.iter().filter(has_it).count()
    };
    let mut delimiters = [b'\t', b';', b',', b'|'].into_iter();
    if let Some(delimiter) = delimiters.find(|&one| lines_with(one) == last_lines.len()) {
        return delimiter;
    }
    // "64 B" and "mean wait" are one cell each.
    let words = last_lines[0].split_whitespace();
    let numbers = words.filter(|word| word.trim_end_matches('%').parse::<f64>().is_ok());
    if numbers.count() >= 2 && lines_with(b',') == 0 {
        BLANKS
    } else if last_lines[0].contains('\t') {
        b'\t'
    } else {
        b','
    }
}

/// Puts into `cells` where each lies in `line`, without its quotes and the spaces around it.
pub fn split_cells(line: &[u8], delimiter: u8, cells: &mut Vec<Range<usize>>) {
    cells.clear();
    let mut start = 0;
    let mut is_quoted = false;
    for (index, &byte) in line.iter().enumerate() {
        is_quoted ^= byte == b'"';
        let is_delimiter = byte == delimiter || (delimiter == BLANKS && byte == b'\t');
        if is_delimiter && !is_quoted {
            add_cell(line, start..index, delimiter, cells);
            start = index + 1;
        }
    }
    add_cell(line, start..line.len(), delimiter, cells);
}

fn add_cell(line: &[u8], place: Range<usize>, delimiter: u8, cells: &mut Vec<Range<usize>>) {
    let place = trimmed(line, place);
    match (&line[place.clone()], cells.last_mut()) {
        ([b'"', .., b'"'] | [b'\'', .., b'\''], _) => {
            cells.push(trimmed(line, place.start + 1..place.end - 1))
        }
        ([], _) if delimiter == BLANKS => {}
        // A unit belongs to the heading before it.
        ([b'(' | b'[', ..], Some(heading)) if delimiter == BLANKS => heading.end = place.end,
        (_, _) => cells.push(place),
    }
}

fn trimmed(line: &[u8], place: Range<usize>) -> Range<usize> {
    let start = place.end - line[place.clone()].trim_ascii_start().len();
    start..start + line[place].trim_ascii().len()
}

/// A finite number, which may have a decimal comma where commas do not separate the cells.
pub fn parse_number(cell: &str, delimiter: u8) -> Option<f64> {
    let with_comma = || {
        let has_one = delimiter != b',' && cell.contains(',');
        has_one.then(|| cell.replace(',', ".").parse().ok())?
    };
    cell.parse()
        .ok()
        .or_else(with_comma)
        .filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn cells(line: &str) -> Vec<&str> {
        let mut places = Vec::new();
        split_cells(line.as_bytes(), sniff_delimiter(line), &mut places);
        places.into_iter().map(|place| &line[place]).collect()
    }

    #[test]
    fn a_delimiter_within_quotes_is_text() {
        assert_eq!(cells(r#""1", "a; b, c",,x"#), ["1", "a; b, c", "", "x"]);
    }

    #[test]
    fn blanks_separate_numbers_and_not_a_number_from_its_unit() {
        assert_eq!(cells("  8000   0.2 "), ["8000", "0.2"]);
        assert_eq!(cells("64 B"), ["64 B"]);
    }
}
