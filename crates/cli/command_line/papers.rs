//! The papers' tables and figures, which are built into the program.

use include_dir::{Dir, include_dir};
use switchlab_scenario::Error;

static PAPERS: Dir = include_dir!("$CARGO_MANIFEST_DIR/scenarios/papers");

/// One table or figure.
pub(crate) struct Item {
    pub paper: &'static str,
    pub name: &'static str,
    pub text: &'static str,
}

impl Item {
    /// `manita/figure-7`.
    pub fn full_name(&self) -> String {
        format!("{}/{}", self.paper, self.name)
    }
}

/// All items, those of one paper, or one item.
pub(crate) fn select(paper: Option<&str>, item: Option<&str>) -> Result<Vec<Item>, Error> {
    let files = PAPERS.dirs().flat_map(Dir::files).filter(|file| {
        file.path()
            .extension()
            .is_some_and(|ending| ending == "toml")
    });
    let items = files.filter_map(|file| {
        Some(Item {
            paper: file.path().parent()?.to_str()?,
            name: file.path().file_stem()?.to_str()?,
            text: file.contents_utf8()?,
        })
    });
    let mut items: Vec<Item> = items.collect();
    // Figure 10 comes after figure 9.
    items.sort_by_key(|item| {
        (
            item.paper,
            item.name.trim_end_matches(char::is_numeric),
            item.name.len(),
            item.name,
        )
    });
    narrow(&mut items, paper, "paper", |item| item.paper)?;
    narrow(&mut items, item, "item", |item| item.name)?;
    Ok(items)
}

fn narrow(
    items: &mut Vec<Item>,
    wanted: Option<&str>,
    noun: &str,
    name_of: fn(&Item) -> &'static str,
) -> Result<(), Error> {
    let Some(wanted) = wanted else { return Ok(()) };
    let mut known: Vec<&str> = items.iter().map(name_of).collect();
    known.dedup();
    items.retain(|item| name_of(item).eq_ignore_ascii_case(wanted));
    if items.is_empty() {
        return Err(Error::Input(format!(
            "there is no {noun} `{wanted}`: choose from {}",
            known.join(", ")
        )));
    }
    Ok(())
}
