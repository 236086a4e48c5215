//! The header of a table: which heading is which column, and which are of no use.

use strum::VariantArray;

use super::units;
use crate::error::suggest;

/// The columns that a kind of table can have.
pub trait Column: Copy + PartialEq + VariantArray {
    /// Its own name, and then those that other programs give it, the most trusted first.
    fn names(self) -> &'static [&'static str];

    fn name(self) -> &'static str {
        self.names()[0]
    }
}

/// A column that a table has.
#[derive(Clone, Debug, PartialEq)]
pub struct Found {
    /// Counted from 0.
    pub place: usize,
    /// Which of the column's names the heading has.
    pub name: &'static str,
    /// The word after that name: `us` in `time (us)`.
    pub unit: Option<String>,
}

#[derive(Clone, Debug)]
pub struct Header<C> {
    headings: Vec<String>,
    columns: Vec<(C, Found)>,
}

impl<C: Column> Header<C> {
    /// Of a table that has no headings, and these columns in order.
    pub fn implied(columns: &[C]) -> Self {
        let found = |(place, &column): (usize, &C)| (column, Found::bare(place, column));
        Self {
            headings: Vec::new(),
            columns: columns.iter().enumerate().map(found).collect(),
        }
    }

    /// How many of the columns `headings` name. A title names fewer than two.
    pub fn columns_named(headings: &[String]) -> usize {
        let is_named = |column: &&C| {
            let mut headings = headings.iter();
            headings.any(|heading| Found::at(0, heading, **column).is_some())
        };
        C::VARIANTS.iter().filter(is_named).count()
    }

    /// `chosen` are the columns whose place the user gave.
    pub fn read(headings: Vec<String>, chosen: &[(C, usize)]) -> Result<Self, String> {
        let mut columns = Vec::new();
        for &(column, place) in chosen {
            let last_word = headings.get(place).and_then(|heading| words(heading).pop());
            let found = Found {
                unit: last_word.filter(|word| is_unit(word)).map(String::from),
                ..Found::bare(place, column)
            };
            columns.push((column, found));
        }
        for &column in C::VARIANTS {
            if chosen.iter().any(|&(other, _)| other == column) {
                continue;
            }
            let mut candidates: Vec<Found> = (0..headings.len())
                .filter(|&place| columns.iter().all(|(_, taken)| taken.place != place))
                .filter_map(|place| Found::at(place, &headings[place], column))
                .collect();
            candidates.sort_by_key(|found| found.rank(column));
            if let [best, second, ..] = &candidates[..]
                && best.rank(column) == second.rank(column)
            {
                return Err(format!(
                    "the column `{}` stands twice, as `{}` and `{}`",
                    column.name(),
                    headings[best.place],
                    headings[second.place]
                ));
            }
            columns.extend(candidates.into_iter().next().map(|best| (column, best)));
        }
        Ok(Self { headings, columns })
    }

    pub fn get(&self, column: C) -> Option<&Found> {
        let mut columns = self.columns.iter();
        columns.find_map(|(other, found)| (*other == column).then_some(found))
    }

    pub fn has(&self, column: C) -> bool {
        self.get(column).is_some()
    }

    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    /// Takes the table to lack `columns`.
    pub fn ignore(&mut self, columns: &[C]) {
        self.columns.retain(|(column, _)| !columns.contains(column));
    }

    pub fn is_ignored(&self, place: usize) -> bool {
        self.columns.iter().all(|(_, found)| found.place != place)
    }

    pub fn ignored(&self) -> Vec<&str> {
        let places = (0..self.headings.len()).filter(|&place| self.is_ignored(place));
        places.map(|place| self.headings[place].as_str()).collect()
    }

    /// Refuses to ignore a heading that looks like a column of `wanted` which the table lacks.
    pub fn check_spelling(&self, wanted: &[C]) -> Result<(), String> {
        let missing = wanted.iter().filter(|&&column| !self.has(column));
        let names: Vec<&str> = missing.flat_map(|column| column.names()).copied().collect();
        for heading in self.ignored() {
            check_spelling(heading, &names)?;
        }
        Ok(())
    }
}

impl Found {
    fn bare(place: usize, column: impl Column) -> Self {
        Self {
            place,
            name: column.name(),
            unit: None,
        }
    }

    /// `heading` as that of `column`: one of its names, and perhaps more words.
    fn at(place: usize, heading: &str, column: impl Column) -> Option<Self> {
        let given = words(heading);
        let readings = column.names().iter().filter_map(|&name| {
            let own = words(name);
            let (start, rest) = given.split_at_checked(own.len())?;
            let is_same = |(given, own): (&&str, &&str)| given.eq_ignore_ascii_case(own);
            let unit = rest.first().map(|&word| word.into());
            let is_named = start.iter().zip(&own).all(is_same);
            is_named.then_some(Self { place, name, unit })
        });
        readings.min_by_key(|found| found.rank(column))
    }

    /// Whether its heading goes on with a word that is no unit.
    pub fn is_loose(&self) -> bool {
        self.unit.as_deref().is_some_and(|word| !is_unit(word))
    }

    /// The lowest is the best: `Source` goes before `Source Port`.
    fn rank(&self, column: impl Column) -> (bool, Option<usize>) {
        let mut names = column.names().iter();
        (self.is_loose(), names.position(|&name| name == self.name))
    }
}

/// Words end at spaces, underscores and brackets, and in `StreamName`.
fn words(heading: &str) -> Vec<&str> {
    let mut words = Vec::new();
    for part in heading.split([' ', '_', '(', ')', '[', ']']) {
        let is_start = |letters: &[u8]| {
            letters
                .iter()
                .map(u8::is_ascii_lowercase)
                .eq([true, true, false, true])
                && letters[2].is_ascii_uppercase()
        };
        let windows = part.as_bytes().windows(4).enumerate();
        let starts = windows
            .filter(|(_, letters)| is_start(letters))
            .map(|(index, _)| index + 2);
        let mut start = 0;
        for end in starts.chain([part.len()]) {
            words.push(&part[start..end]);
            start = end;
        }
    }
    words.retain(|word| !word.is_empty());
    words
}

fn is_unit(word: &str) -> bool {
    units::is_known(&units::respelt(word))
}

/// The unit of size, time or [counting](units::is_count) at the end of `heading`.
pub fn unit_of(heading: &str) -> Option<String> {
    let unit = units::respelt(words(heading).pop()?);
    let is_unit =
        units::is_size(&unit) || units::seconds_in(&unit).is_some() || units::is_count(&unit);
    is_unit.then_some(unit)
}

/// Refuses a heading that is a slip of the hand away from one of the `missing` names.
pub fn check_spelling(heading: &str, missing: &[&str]) -> Result<(), String> {
    let mut given = words(heading);
    given.pop_if(|word| is_unit(word));
    let given = given.join("_").to_lowercase();
    let is_near = |name: &str| {
        let most_slips = name.len() / 4;
        given.chars().next() == name.chars().next()
            && given.len() <= name.len() + most_slips
            && strsim::damerau_levenshtein(&given, name) <= most_slips.min(2)
    };
    match missing.iter().copied().find(|name| is_near(name)) {
        Some(name) => Err(format!(
            "unknown column `{heading}`; {}",
            suggest(name, [name])
        )),
        None => Ok(()),
    }
}

/// What a reader is told of the columns of `table` that are not used.
pub fn ignored_note(table: &str, headings: &[impl AsRef<str>]) -> Option<String> {
    const MOST_NAMED: usize = 20;
    let name = |heading: &str| match heading {
        "" => "one with no heading".into(),
        heading => format!("`{}`", heading.chars().take(40).collect::<String>()),
    };
    let first = headings.iter().take(MOST_NAMED);
    let mut names: Vec<String> = first.map(|heading| name(heading.as_ref())).collect();
    if headings.len() > MOST_NAMED {
        names.push(format!("and {} more", headings.len() - MOST_NAMED));
    }
    (!names.is_empty()).then(|| format!("ignored columns of {table}: {}", names.join(", ")))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Copy, Debug, PartialEq, VariantArray)]
    enum Of {
        Source,
        Length,
    }

    impl Column for Of {
        fn names(self) -> &'static [&'static str] {
            match self {
                Self::Source => &["input", "source"],
                Self::Length => &["packet_length", "length"],
            }
        }
    }

    fn header(line: &str) -> Result<Header<Of>, String> {
        Header::read(line.split(',').map(String::from).collect(), &[])
    }

    #[test]
    fn the_plainest_heading_is_taken_and_the_rest_are_ignored() {
        let header = header("Source Port,Packet Length (B),Source,Info").unwrap();
        assert_eq!(header.get(Of::Source).unwrap().place, 2);
        assert_eq!(header.get(Of::Length).unwrap().unit.as_deref(), Some("B"));
        assert_eq!(header.ignored(), ["Source Port", "Info"]);
    }

    #[test]
    fn a_misspelling_counts_only_if_its_column_is_missing() {
        let check = |line| header(line)?.check_spelling(Of::VARIANTS);
        let error = check("input,lenght (B)").unwrap_err();
        assert!(error.contains("did you mean `length`?"), "{error}");
        assert_eq!(check("input,lenght,length"), Ok(()));
        assert_eq!(check("input,height"), Ok(()));
        assert!(check("input,Input").unwrap_err().contains("twice"));
    }
}
