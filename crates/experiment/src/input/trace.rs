//! Traces: CSV files of any size, with a packet on each line, read as a stream.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::SystemTime;

use sha2::{Digest, Sha256};
use switchlab_models::traffic::{Packet, Recorded, Trace};

use super::trace_lines::Lines;

/// What the numbers of a trace must be, and what they mean.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TraceRules {
    pub inputs: usize,
    pub outputs: usize,
    pub lengths: LengthRule,
    /// Time units in a second, where the scenario has real units.
    pub per_second: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum LengthRule {
    /// Slotted time, and every length is 1.
    Cells,
    /// Slotted time.
    Slots,
    Time,
    /// Each takes this long to send, and a frame takes `overhead` more.
    Bytes {
        each: f64,
        overhead: f64,
    },
}

/// A trace file that has been read once from end to end.
#[derive(Debug)]
pub(crate) struct TraceFile {
    path: PathBuf,
    rules: TraceRules,
    stamp: Stamp,
    first_time: f64,
    /// The number of the first port: 1, or 0 in a file that has a port 0.
    pub first_port: u32,
    /// Of the packets, not of their spelling.
    pub digest: String,
    count: u64,
    last_time: f64,
    mean_length: f64,
    priorities: Vec<u8>,
    /// Whether each input and each output has a packet.
    used: [Arc<[bool]>; 2],
    was_unreadable: AtomicBool,
}

type Stamp = Option<(u64, SystemTime)>;

fn stamp(path: &Path) -> Stamp {
    path.metadata().and_then(|file| Ok((file.len(), file.modified()?))).ok()
}

impl TraceFile {
    /// Checks every line. A file that has not changed is checked only once, however many points use it.
    pub fn open(path: &Path, rules: TraceRules) -> Result<Arc<Self>, String> {
        static CHECKED: LazyLock<Mutex<HashMap<PathBuf, Arc<TraceFile>>>> = LazyLock::new(Mutex::default);
        let mut checked = CHECKED.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some(known) = checked.get(path).filter(|known| known.rules == rules && known.fault().is_none())
        {
            return Ok(Arc::clone(known));
        }
        let file = Arc::new(Self::check(path, rules).map_err(|cause| format!("{}{cause}", path.display()))?);
        checked.insert(path.into(), Arc::clone(&file));
        Ok(file)
    }

    fn check(path: &Path, rules: TraceRules) -> Result<Self, String> {
        let (stamp, mut lines) = (stamp(path), Lines::open(path, rules)?);
        let (mut hash, mut count, mut work, mut times, mut priorities) =
            (Sha256::new(), 0u64, 0.0, None, [false; 8]);
        // The first line with a port 0, and the first with the highest port.
        let (mut zero_at, mut top_at) = (None, None);
        let mut used = [vec![false; rules.inputs + 1], vec![false; rules.outputs + 1]];
        while let Some(packet) = lines.next_packet()? {
            let (first, last) = times.get_or_insert((packet.time, packet.time));
            if packet.time < *last {
                return Err(lines.error(&format!(
                    "the time {} is before the {last} above it; sort the file by time",
                    packet.time
                )));
            }
            (*last, used[0][packet.input as usize], used[1][packet.output as usize]) =
                (packet.time, true, true);
            zero_at = zero_at.or((packet.input == 0 || packet.output == 0).then_some(lines.number));
            top_at = top_at
                .or((packet.input as usize == rules.inputs || packet.output as usize == rules.outputs)
                    .then_some(lines.number));
            if let (Some(zero_at), Some(top_at)) = (zero_at, top_at) {
                return Err(lines.error(&format!(
                    "line {zero_at} has a port 0, and line {top_at} the highest port; number the ports from 1"
                )));
            }
            let words = [
                (packet.time - *first).to_bits(),
                packet.length.to_bits(),
                u64::from(packet.input) << 36 | u64::from(packet.output) << 4 | u64::from(packet.priority),
            ];
            hash.update(words.map(u64::to_le_bytes).as_flattened());
            (count, work, priorities[usize::from(packet.priority)]) = (count + 1, work + packet.length, true);
        }
        let (first_time, last_time) =
            times.ok_or(" has no packets; each line needs a time, an input, an output and a length")?;
        Ok(Self {
            path: path.into(),
            first_port: u32::from(zero_at.is_none()),
            digest: hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect(),
            last_time: last_time - first_time,
            mean_length: work / count as f64,
            priorities: (0..8).filter(|&priority| priorities[usize::from(priority)]).collect(),
            used: used.map(|used| used[usize::from(zero_at.is_none())..].into()),
            was_unreadable: AtomicBool::new(false),
            rules,
            stamp,
            first_time,
            count,
        })
    }

    pub fn trace(self: &Arc<Self>) -> Trace {
        let (recorded, priorities) = (Arc::clone(self), self.priorities.clone());
        let [inputs, outputs] = self.used.clone();
        Trace {
            inputs,
            outputs,
            recorded,
            packets: self.count,
            last_time: self.last_time,
            mean_length: self.mean_length,
            priorities,
        }
    }

    /// Why replays of it cannot be trusted, if they cannot.
    pub fn fault(&self) -> Option<String> {
        let is_sound = !self.was_unreadable.load(Ordering::Relaxed) && stamp(&self.path) == self.stamp;
        (!is_sound).then(|| format!("{} changed while it was being read", self.path.display()))
    }
}

impl Recorded for TraceFile {
    fn packets(&self) -> Box<dyn Iterator<Item = Packet> + '_> {
        let (mut lines, mut latest) = (Lines::open(&self.path, self.rules).ok(), 0.0);
        let next = move || {
            let packet = lines.as_mut()?.next_packet().ok()??;
            let (input, output) =
                (packet.input.wrapping_sub(self.first_port), packet.output.wrapping_sub(self.first_port));
            let time = packet.time - self.first_time;
            let fits = (input as usize) < self.rules.inputs && (output as usize) < self.rules.outputs;
            (fits && time >= std::mem::replace(&mut latest, time)).then_some(Packet {
                time,
                input,
                output,
                ..packet
            })
        };
        let packets = std::iter::repeat_with(next).take(self.count as usize);
        Box::new(packets.map_while(|packet| {
            self.was_unreadable.fetch_or(packet.is_none(), Ordering::Relaxed);
            packet
        }))
    }
}
