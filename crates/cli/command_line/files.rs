//! Writing a file in one step, and never over one of the user's.

use std::fs::{self, File};
use std::io::Write;
use std::path::Path;

use switchlab_scenario::Error;

const MARKUP_SIGNATURE: &str = "<!-- Written by switchlab -->\n";

/// The kinds of file that we write. Each can be told from a user's by its content.
#[derive(Clone, Copy)]
pub(crate) enum Kind {
    Json,
    Csv,
    /// HTML, SVG or XML.
    Markup,
    Toml,
}

impl Kind {
    fn signed(self, text: &str) -> String {
        match self {
            Self::Json | Self::Csv => text.into(),
            Self::Markup => format!("{}\n{MARKUP_SIGNATURE}", text.trim_end()),
            // A scenario invites editing, after which it is the user's.
            Self::Toml => {
                format!(
                    "# Written by switchlab, checksum {:08x}.\n{text}",
                    crc32fast::hash(text.as_bytes())
                )
            }
        }
    }

    fn is_ours(self, text: &str) -> bool {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        match self {
            Self::Json => {
                let start: String = text
                    .chars()
                    .filter(|letter| !letter.is_whitespace())
                    .take(200)
                    .collect();
                let after_format = start
                    .strip_prefix(r#"{"format":"#)
                    .map(|rest| rest.trim_start_matches(|letter: char| letter.is_ascii_digit()));
                let goes_on = |[second, later]: [&str; 2]| {
                    after_format
                        .is_some_and(|rest| rest.starts_with(second) && text.contains(later))
                };
                [
                    [r#","version":"#, r#""scenario""#],
                    [r#","key":"#, r#""limit""#],
                ]
                .into_iter()
                .any(goes_on)
            }
            Self::Csv => first.contains("metric,port,") && first.contains("verdict"),
            Self::Markup => text.contains(MARKUP_SIGNATURE.trim_end()),
            Self::Toml => self.signed(rest) == text,
        }
    }

    /// Fails if writing at `path` would destroy something of the user's.
    pub fn check_free(self, path: &Path) -> Result<(), Error> {
        let is_free = || {
            fs::read(path).is_ok_and(|bytes| {
                bytes.is_empty() || self.is_ours(&String::from_utf8_lossy(&bytes))
            })
        };
        if path.is_file() && !is_free() {
            return Err(Error::Input(format!(
                "{} was not written by switchlab, or was changed since, and is not overwritten: \
                 move it, or write elsewhere",
                path.display()
            )));
        }
        Ok(())
    }

    pub fn write(self, path: &Path, text: &str) -> Result<(), Error> {
        self.check_free(path)?;
        replace(path, self.signed(text).as_bytes())
    }
}

/// Readers see the old content or the new, never a part.
pub(crate) fn replace(path: &Path, bytes: &[u8]) -> Result<(), Error> {
    if path.exists() && !path.is_file() {
        return fs::write(path, bytes).map_err(Error::disk(path));
    }
    let folder = path.parent().unwrap_or(Path::new(""));
    fs::create_dir_all(folder).map_err(Error::disk(folder))?;
    let draft = folder.join(format!(
        ".{}.switchlab-draft",
        path.file_name().unwrap_or_default().display()
    ));
    let written = File::create(&draft)
        .and_then(|mut file| file.write_all(bytes).and_then(|()| file.sync_data()));
    written
        .and_then(|()| fs::rename(&draft, path))
        .inspect_err(|_| drop(fs::remove_file(&draft)))
        .map_err(Error::disk(path))
}
