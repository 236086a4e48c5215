//! The lines above a table's first packet: titles, a header, and perhaps a row of units.

use switchlab_scenario::input::header::{Column as _, Header};

use super::columns::{Choice, Column};
use super::dates::{Dates, is_month_and_day};
use super::lines::Lines;
use crate::traffic::addresses::Address;

/// Of more lines above the packets, only the last are searched for a header.
const MOST_LINES: usize = 16;

struct Line {
    number: u64,
    cells: Vec<String>,
}

/// Reads up to the first packet, at which it leaves `lines`; `None` if there is none.
pub(super) fn read_header(
    lines: &mut Lines,
    choices: &[Choice],
) -> Result<Option<Header<Column>>, String> {
    let mut above: Vec<Line> = Vec::new();
    loop {
        if !lines.advance()? {
            return Ok(None);
        }
        let line = Line {
            number: lines.number,
            cells: (0..lines.width())
                .map(|place| lines.cell(place).into())
                .collect(),
        };
        let is_below_header = || above.iter().any(|line| is_header(line, choices));
        if is_packet(lines, &line.cells, is_below_header) {
            break;
        }
        if above.len() == MOST_LINES {
            above.remove(0);
        }
        above.push(line);
    }
    let Some(line) = pick(&above, lines.width(), choices) else {
        return without_header(lines.width(), choices).map(Some);
    };
    let in_order = is_in_own_order(line, lines, choices)
        .then(|| Vec::from_iter(Column::OWN.into_iter().zip(0..line.cells.len())));
    let chosen = in_order.map_or_else(|| Choice::find_all(choices, &line.cells), Ok);
    let header = chosen.and_then(|chosen| checked(line.cells.clone(), &chosen));
    header.map(Some).inspect_err(|_| lines.number = line.number)
}

/// The same for a table of times, and perhaps lengths. Without a header it has those alone, or the
/// usual columns.
pub(super) fn read_header_of_customers(
    lines: &mut Lines,
    choices: &[Choice],
) -> Result<Option<Header<Column>>, String> {
    let mut headings = Vec::new();
    loop {
        if !lines.advance()? {
            return Ok(None);
        }
        let cells: Vec<String> = (0..lines.width())
            .map(|place| lines.cell(place).into())
            .collect();
        if cells
            .iter()
            .any(|cell| lines.number_in(cell).is_some() || Dates::like(cell).is_some())
        {
            break;
        }
        if cells.len() >= headings.len() || Header::<Column>::columns_named(&cells) > 0 {
            headings = cells;
        }
    }
    if choices.is_empty() && Header::<Column>::columns_named(&headings) == 0 {
        return Ok(Some(Header::implied(match lines.width() {
            1 => &[Column::Time],
            2 => &[Column::Time, Column::Length],
            _ => &Column::OWN,
        })));
    }
    let mut header = Header::read(headings.clone(), &Choice::find_all(choices, &headings)?)?;
    header.ignore(
        &[
            &Column::OF_SENDER[..],
            &Column::OF_RECEIVER,
            &[Column::Priority],
        ]
        .concat(),
    );
    header.check_spelling(&[Column::Time, Column::Length])?;
    if !header.has(Column::Time) {
        return Err(Column::Time.why_missing());
    }
    Ok(Some(header))
}

/// A line with two numbers is no title or header. One with a single number is a packet if it stands
/// below a header, or has a date or an address.
fn is_packet(lines: &Lines, cells: &[String], is_below_header: impl Fn() -> bool) -> bool {
    let is_of_packet = |cell: &String| {
        is_month_and_day(cell) || Dates::like(cell).is_some() || !Address::parse(cell).is_name()
    };
    match cells
        .iter()
        .filter(|cell| lines.number_in(cell).is_some())
        .count()
    {
        0 => false,
        1 => {
            cells.len() >= 3
                && (is_below_header()
                    || cells.iter().filter(|cell| is_of_packet(cell)).count() >= 2)
        }
        _ => true,
    }
}

fn is_header(line: &Line, choices: &[Choice]) -> bool {
    Header::<Column>::columns_named(&line.cells) >= 2
        || choices.iter().any(|choice| choice.is_among(&line.cells))
}

/// Whether two of its headings begin with switchlab's own names.
fn is_own_header(line: &Line) -> bool {
    let is_own = |heading: &&String| {
        let word = heading
            .split([' ', '_', '(', '['])
            .next()
            .unwrap_or_default();
        let mut names = Column::OWN.map(Column::name).into_iter().chain(["slot"]);
        names.any(|name| name.eq_ignore_ascii_case(word))
    };
    line.cells.iter().filter(is_own).count() >= 2
}

/// A title is narrower than the rows, which have `width` cells.
fn pick<'a>(above: &'a [Line], width: usize, choices: &[Choice]) -> Option<&'a Line> {
    // A date without quotes is one cell more than its heading.
    let wide = || {
        above
            .iter()
            .filter(|line| line.cells.len() + 1 >= width.max(4))
    };
    (above.iter().rfind(|line| is_own_header(line)))
        .or_else(|| {
            above
                .iter()
                .find(|line| choices.iter().any(|choice| choice.is_among(&line.cells)))
        })
        .or_else(|| wide().find(|line| is_header(line, choices)))
        .or_else(|| wide().rfind(|line| line.cells.len() == width))
}

/// Whether a header in other words stands above numbered ports, and names no column that is out of
/// its usual place. The columns are then the usual ones, whatever their headings.
fn is_in_own_order(header: &Line, lines: &Lines, choices: &[Choice]) -> bool {
    let has_ports = [1, 2]
        .into_iter()
        .all(|place| lines.number_in(&lines.cell(place)).is_some());
    let is_in_place = |header: Header<Column>| {
        let mut places = Column::OWN.into_iter().zip(0..);
        places.all(|(column, place)| header.get(column).is_none_or(|found| found.place == place))
    };
    choices.is_empty()
        && has_ports
        && !is_own_header(header)
        && (lines.width()..=Column::OWN.len()).contains(&header.cells.len())
        && Header::read(header.cells.clone(), &[]).is_ok_and(is_in_place)
}

fn without_header(width: usize, choices: &[Choice]) -> Result<Header<Column>, String> {
    if choices.is_empty() {
        return Ok(Header::implied(&Column::OWN));
    }
    let numbers: Vec<String> = (1..=width).map(|number| number.to_string()).collect();
    let chosen = Choice::find_all(choices, &numbers)?;
    checked(numbers, &chosen)
}

/// `chosen` are the columns whose place is known.
fn checked(headings: Vec<String>, chosen: &[(Column, usize)]) -> Result<Header<Column>, String> {
    let mut header = Header::read(headings, chosen)?;
    for [own, ips @ ..] in [Column::OF_SENDER, Column::OF_RECEIVER] {
        if chosen.iter().any(|&(column, _)| column == own) {
            header.ignore(&ips);
        }
        // Beside an IP address, `Source Port` is TCP's.
        let is_loose = header
            .get(own)
            .is_some_and(|found| found.is_loose() && found.name != own.name());
        if is_loose && ips.iter().any(|&ip| header.has(ip)) {
            header.ignore(&[own]);
        }
    }
    header.check_spelling(&Column::OWN)?;
    for needed in [
        &[Column::Time][..],
        &Column::OF_SENDER,
        &Column::OF_RECEIVER,
    ] {
        if !needed.iter().any(|&column| header.has(column)) {
            return Err(needed[0].why_missing());
        }
    }
    Ok(header)
}
