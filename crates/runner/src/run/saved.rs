//! The finished points of a plan in the journal, and the keys that work is filed under.

use std::collections::{BTreeSet, HashMap};
use std::fs::File;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::atomic::Ordering;
use std::sync::{Mutex, PoisonError};

use sha2::{Digest, Sha256};
use switchlab_scenario::writing::in_order;
use switchlab_scenario::{Error, Plan, PointPlan};

use super::context::Context;
use super::options::Options;
use super::point;
use crate::journal::WorkKey;
use crate::results::Point;

pub(super) struct SavedPoints<'a> {
    plan: &'a Plan,
    plan_key: WorkKey,
    /// The files that points name, each read once. `None` for one that cannot be read.
    digests: Mutex<HashMap<PathBuf, Option<Vec<u8>>>>,
}

impl<'a> SavedPoints<'a> {
    pub fn new(plan: &'a Plan, options: &Options) -> Self {
        let plan_key = WorkKey::of((in_order(&plan.filled), &plan.only_part, options.simulate));
        Self {
            plan,
            plan_key,
            digests: Mutex::default(),
        }
    }

    pub fn key(&self, index: usize, point: &PointPlan) -> WorkKey {
        WorkKey::of((
            self.plan_key,
            index,
            self.system_key(point),
            &point.reading.notes,
        ))
    }

    /// Stands for all that the model was built from: its keys to the letter, and the files that
    /// they name.
    fn system_key(&self, point: &PointPlan) -> WorkKey {
        let mut digests = self.digests.lock().unwrap_or_else(PoisonError::into_inner);
        let contents: BTreeSet<(&str, Vec<u8>)> = (self.plan.files_named(point).into_iter())
            .filter_map(|(key, path)| {
                let digest = digests
                    .entry(path)
                    .or_insert_with_key(|path| digest_of(path).ok());
                Some((key, digest.clone()?))
            })
            .collect();
        WorkKey::of((point.streams, point.reading.texts(), contents))
    }

    /// `None` if the point waits for the work of other processes.
    pub fn get_or_run(&self, context: Context) -> Result<Option<Point>, Error> {
        let point = self.plan.point(context.point)?;
        let Some(journal) = &context.options.journal else {
            return point::run(self.plan, &point, context).map(Some);
        };
        let key = self.key(context.point, &point);
        if let Some(saved) = journal
            .get(key)
            .and_then(|text| serde_json::from_slice(&text).ok())
        {
            return Ok(Some(saved));
        }
        let result = point::run(
            self.plan,
            &point,
            Context {
                system_key: Some(self.system_key(&point)),
                ..context
            },
        )?;
        let is_whole = !context.is_waiting.load(Ordering::Relaxed);
        if is_whole
            && context.deadline.is_none()
            && let Ok(text) = serde_json::to_vec(&result)
        {
            journal.put(key, &text);
        }
        journal.check().map(|()| is_whole.then_some(result))
    }
}

fn digest_of(path: &Path) -> io::Result<Vec<u8>> {
    let mut file = File::open(path)?;
    let mut hash = Sha256::new();
    let mut chunk = vec![0; 1 << 16];
    while let count @ 1.. = file.read(&mut chunk)? {
        hash.update(&chunk[..count]);
    }
    Ok(hash.finalize().to_vec())
}
