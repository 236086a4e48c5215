//! Traces: CSV files of any size, with a packet on each line, read as a stream.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::SystemTime;

use sha2::{Digest, Sha256};
use switchlab_models::Packet;

use super::lines::Lines;
use super::rules::{Headings, TraceRules};

/// A trace file that has been read once from end to end.
#[derive(Debug)]
pub(crate) struct TraceFile {
    path: PathBuf,
    rules: TraceRules,
    stamp: Stamp,
    pub headings: Headings,
    /// The number of the first port: 1, or 0 in a file that has a port 0.
    pub first_port: u32,
    /// Of the packets, not of their spelling.
    pub digest: String,
    pub count: u64,
    pub short_frames: u64,
    pub last_time: f64,
    /// The length of its longest packet.
    pub longest: f64,
    /// The time for which each input sends.
    work: Vec<f64>,
    pub priorities: Vec<u8>,
    /// Whether each input has a packet, and each output.
    pub used_inputs: Vec<bool>,
    pub used_outputs: Arc<[bool]>,
    was_unreadable: AtomicBool,
}

type Stamp = Option<(u64, SystemTime)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata()
        .and_then(|file| Ok((file.len(), file.modified()?)))
        .ok()
}

impl TraceFile {
    /// Checks every line. A file that has not changed is checked only once, however many points use
    /// it.
    pub fn open(path: &Path, rules: TraceRules) -> Result<Arc<Self>, String> {
        static CHECKED: LazyLock<Mutex<HashMap<PathBuf, Arc<TraceFile>>>> =
            LazyLock::new(Mutex::default);
        let mut checked = CHECKED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = checked
            .get(path)
            .filter(|known| known.rules == rules && known.fault().is_none())
        {
            return Ok(Arc::clone(known));
        }
        let file = Arc::new(
            Self::check(path, rules).map_err(|cause| format!("{}{cause}", path.display()))?,
        );
        checked.insert(path.into(), Arc::clone(&file));
        Ok(file)
    }

    fn check(path: &Path, rules: TraceRules) -> Result<Self, String> {
        let stamp = stamp(path);
        let mut lines = Lines::open(path, rules)?;
        let mut hash = Sha256::new();
        let mut count = 0u64;
        let mut last_time = 0.0;
        let mut longest = 0.0f64;
        let mut work = vec![0.0; rules.inputs + 1];
        let mut has_output = vec![false; rules.outputs + 1];
        let mut has_priority = [false; 8];
        // The first line with a port 0, and the first with the highest port.
        let mut zero_at = None;
        let mut top_at = None;
        while let Some(packet) = lines.next_packet()? {
            zero_at = zero_at.or((packet.input == 0 || packet.output == 0).then_some(lines.number));
            top_at = top_at.or((packet.input as usize == rules.inputs
                || packet.output as usize == rules.outputs)
                .then_some(lines.number));
            if let (Some(zero_at), Some(top_at)) = (zero_at, top_at) {
                return Err(lines.error(&format!(
                    "line {zero_at} has a port 0, and line {top_at} the highest port; number the \
                     ports from 1"
                )));
            }
            let words = [
                packet.time.to_bits(),
                packet.length.to_bits(),
                u64::from(packet.input) << 36
                    | u64::from(packet.output) << 4
                    | u64::from(packet.priority),
            ];
            hash.update(words.map(u64::to_le_bytes).as_flattened());
            count += 1;
            last_time = packet.time;
            longest = longest.max(packet.length);
            work[packet.input as usize] += packet.length;
            has_output[packet.output as usize] = true;
            has_priority[usize::from(packet.priority)] = true;
        }
        if count == 0 {
            return Err(
                " has no packets; each line needs a time, an input, an output and a length".into(),
            );
        }
        let first_port = usize::from(zero_at.is_none());
        let has_input = work[first_port..].iter().map(|&work| work > 0.0).collect();
        Ok(Self {
            path: path.into(),
            first_port: first_port as u32,
            digest: hash
                .finalize()
                .iter()
                .map(|byte| format!("{byte:02x}"))
                .collect(),
            priorities: (0..8)
                .filter(|&priority| has_priority[usize::from(priority)])
                .collect(),
            used_inputs: has_input,
            used_outputs: has_output[first_port..].into(),
            was_unreadable: AtomicBool::new(false),
            headings: lines.headings,
            short_frames: lines.short_frames,
            rules,
            stamp,
            count,
            last_time,
            longest,
            work,
        })
    }

    /// The work of the busiest input over the time from the first packet to the last.
    pub fn busiest_load(&self) -> f64 {
        self.work.iter().copied().fold(0.0, f64::max) / self.last_time
    }

    pub fn mean_length(&self) -> f64 {
        self.work.iter().sum::<f64>() / self.count as f64
    }

    /// Why replays of it cannot be trusted, if they cannot.
    pub fn fault(&self) -> Option<String> {
        let is_sound =
            !self.was_unreadable.load(Ordering::Relaxed) && stamp(&self.path) == self.stamp;
        (!is_sound).then(|| format!("{} changed while it was being read", self.path.display()))
    }

    /// The packets in order of time, with ports counted from 0.
    pub fn packets(&self) -> Box<dyn Iterator<Item = Packet> + '_> {
        let mut lines = Lines::open(&self.path, self.rules).ok();
        let next = move || {
            let mut packet = lines.as_mut()?.next_packet().ok()??;
            packet.input = packet.input.wrapping_sub(self.first_port);
            packet.output = packet.output.wrapping_sub(self.first_port);
            let fits = (packet.input as usize) < self.rules.inputs
                && (packet.output as usize) < self.rules.outputs;
            fits.then_some(packet)
        };
        let packets = std::iter::repeat_with(next).take(self.count as usize);
        Box::new(packets.map_while(|packet| {
            self.was_unreadable
                .fetch_or(packet.is_none(), Ordering::Relaxed);
            packet
        }))
    }
}
