//! Finished work on disk, so that a run can be resumed.
//!
//! The file is a heading that names the build, and then records: a key, a length, a checksum and
//! the content. A key is a hash of all that the content depends on, so work of another scenario is
//! never found.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use sha2::{Digest, Sha256};
use switchlab_scenario::Error;

/// Names a piece of work by what it depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct WorkKey([u8; 16]);

impl WorkKey {
    pub fn of(inputs: impl std::fmt::Debug) -> Self {
        let digest = Sha256::digest(format!("{inputs:?}"));
        Self(std::array::from_fn(|index| digest[index]))
    }
}

/// A file that finished work is added to, and that later runs take it from.
///
/// ```
/// # use std::sync::Arc;
/// # use switchlab_runner::{Journal, Options};
/// # let folder = tempfile::tempdir()?;
/// let path = folder.path().join("journal");
/// let mut options = Options::default();
/// options.journal = Some(Arc::new(Journal::open(&path)?));
/// assert!(std::fs::read_to_string(&path)?.starts_with(Journal::build()));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Journal {
    path: PathBuf,
    file: Mutex<File>,
    /// Where the records are that the file had when it was opened. A run never asks for its own.
    places: HashMap<WorkKey, u64>,
    /// A journal that is only read.
    base: Option<Box<Self>>,
    /// Why nothing more can be added.
    failure: OnceLock<io::Error>,
}

impl Journal {
    /// Opens or creates the file. It drops the work of another build, and a record that was cut
    /// off.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let open = || {
            let mut file = File::options()
                .read(true)
                .append(true)
                .create(true)
                .open(path)?;
            let (places, end) = index(&file);
            file.set_len(end)?;
            if end == 0 {
                file.write_all(heading().as_bytes())?;
            }
            Ok(Self {
                path: path.into(),
                file: Mutex::new(file),
                places,
                base: None,
                failure: OnceLock::new(),
            })
        };
        open().map_err(Error::disk(path))
    }

    /// Also takes work from the journal at `path`, if there is one, and leaves that unchanged.
    pub fn on_top_of(self, path: &Path) -> Self {
        let base = |file: File| Self {
            path: path.into(),
            places: index(&file).0,
            file: Mutex::new(file),
            base: None,
            failure: OnceLock::new(),
        };
        Self {
            base: File::open(path).ok().map(base).map(Box::new),
            ..self
        }
    }

    /// Adds the work in the content of another journal. It is found once this one is opened again.
    pub fn absorb(&self, mut content: &[u8]) -> Result<(), Error> {
        if has_heading(&mut content) {
            while let Some((key, record)) = read_record(&mut content) {
                if !self.has(key) {
                    self.put(key, &record);
                }
            }
        }
        self.check()
    }

    /// Names the build whose work it takes.
    pub fn build() -> &'static str {
        heading().trim_end()
    }

    pub(crate) fn base(&self) -> Option<&Self> {
        self.base.as_deref()
    }

    pub(crate) fn has(&self, key: WorkKey) -> bool {
        self.places.contains_key(&key) || self.base.as_ref().is_some_and(|base| base.has(key))
    }

    pub(crate) fn get(&self, key: WorkKey) -> Option<Vec<u8>> {
        if !self.places.contains_key(&key) {
            return self.base.as_ref()?.get(key);
        }
        let place = *self.places.get(&key)?;
        let mut file = self.file();
        file.seek(SeekFrom::Start(place)).ok()?;
        read_record(&mut *file)
            .filter(|(found, _)| *found == key)
            .map(|(_, content)| content)
    }

    /// A failure is kept for [`check`](Self::check).
    pub(crate) fn put(&self, key: WorkKey, content: &[u8]) {
        let record = [
            &key.0[..],
            &(content.len() as u32).to_le_bytes(),
            &checksum(key, content).to_le_bytes(),
            content,
        ]
        .concat();
        let mut file = self.file();
        if self.failure.get().is_none()
            && let Err(error) = file.write_all(&record)
        {
            self.failure.get_or_init(|| error);
        }
    }

    /// Whether all that was put has been written.
    pub(crate) fn check(&self) -> Result<(), Error> {
        self.failure.get().map_or(Ok(()), |error| {
            Err(Error::disk(&self.path)(io::Error::new(
                error.kind(),
                error.to_string(),
            )))
        })
    }

    fn file(&self) -> MutexGuard<'_, File> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Where each whole record starts, and where the last one ends: 0 if the file is not of this build.
fn index(file: &File) -> (HashMap<WorkKey, u64>, u64) {
    let mut reader = BufReader::new(file);
    let mut places = HashMap::new();
    let mut end = 0;
    if has_heading(&mut reader) {
        end = heading().len() as u64;
        while let Some((key, content)) = read_record(&mut reader) {
            places.insert(key, end);
            end += (RECORD_START + content.len()) as u64;
        }
    }
    (places, end)
}

/// The bytes of a record's key, length and checksum.
const RECORD_START: usize = 24;

fn read_record(reader: &mut impl Read) -> Option<(WorkKey, Vec<u8>)> {
    let mut key = [0; 16];
    let mut length = [0; 4];
    let mut sum = [0; 4];
    let mut content = Vec::new();
    [&mut key[..], &mut length, &mut sum]
        .into_iter()
        .try_for_each(|part| reader.read_exact(part))
        .ok()?;
    reader
        .take(u32::from_le_bytes(length).into())
        .read_to_end(&mut content)
        .ok()?;
    (content.len() == u32::from_le_bytes(length) as usize
        && checksum(WorkKey(key), &content) == u32::from_le_bytes(sum))
    .then_some((WorkKey(key), content))
}

fn checksum(key: WorkKey, content: &[u8]) -> u32 {
    let mut sum = crc32fast::Hasher::new();
    sum.update(&key.0);
    sum.update(content);
    sum.finalize()
}

fn has_heading(reader: &mut impl Read) -> bool {
    let mut found = vec![0; heading().len()];
    reader.read_exact(&mut found).is_ok() && found == heading().as_bytes()
}

/// Names this very program by its content. One that cannot read itself trusts no earlier process.
fn heading() -> &'static str {
    static HEADING: OnceLock<String> = OnceLock::new();
    let digest = || -> io::Result<String> {
        let mut program = File::open(std::env::current_exe()?)?;
        let mut sum = crc32fast::Hasher::new();
        let mut chunk = vec![0; 1 << 16];
        while let count @ 1.. = program.read(&mut chunk)? {
            sum.update(&chunk[..count]);
        }
        Ok(format!(
            "{}-{:08x}",
            program.metadata()?.len(),
            sum.finalize()
        ))
    };
    HEADING.get_or_init(|| {
        let build = digest().unwrap_or_else(|_| format!("{:?}", std::time::SystemTime::now()));
        format!("switchlab {} {build}\n", env!("CARGO_PKG_VERSION"))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_file_that_is_cut_or_damaged_anywhere_keeps_the_records_before() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("journal");
        let journal = Journal::open(&path).unwrap();
        for number in 0..3u8 {
            journal.put(WorkKey::of(number), &[number; 6]);
        }
        let whole = std::fs::read(&path).unwrap();
        for end in 0..whole.len() {
            let mut damaged = whole.clone();
            damaged[end] ^= 0x40;
            for bytes in [&whole[..end], &damaged] {
                std::fs::write(&path, bytes).unwrap();
                Journal::open(&path).unwrap().put(WorkKey::of(9), b"later");
                let journal = Journal::open(&path).unwrap();
                let kept = end.saturating_sub(heading().len()) / (RECORD_START + 6);
                for number in 0..3u8 {
                    assert_eq!(
                        journal.get(WorkKey::of(number)),
                        (usize::from(number) < kept).then(|| vec![number; 6])
                    );
                }
                assert_eq!(journal.get(WorkKey::of(9)).unwrap(), b"later");
            }
        }
    }
}
