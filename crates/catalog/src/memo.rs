//! Solutions that the metrics of a point share.

use std::collections::HashMap;
use std::hash::Hash;
use std::sync::{Arc, Mutex, PoisonError};

use switchlab_scenario::model::Skip;

/// For each key that was asked about, its solution or the reason why there is none.
pub(crate) struct Memo<K, V>(Mutex<HashMap<K, Result<Arc<V>, Skip>>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<K: Eq + Hash, V> Memo<K, V> {
    /// `solve` must not ask this memo again.
    pub fn of(&self, key: K, solve: impl FnOnce() -> Result<V, Skip>) -> Result<Arc<V>, Skip> {
        let mut known = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        known
            .entry(key)
            .or_insert_with(|| solve().map(Arc::new))
            .clone()
    }
}
