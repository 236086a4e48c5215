//! A trace that has been checked, and its replays.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, LazyLock, Mutex, PoisonError};
use std::time::SystemTime;

use sha2::{Digest, Sha256};
use switchlab_models::Packet;
use xxhash_rust::xxh3::Xxh3Default;

use super::read_ahead::{Order, frames, frames_read_ahead};
use super::reader::{Frame, Reader, Tally};
use super::record::Source;
use super::rules::TraceRules;

/// Fewer frames than this are not worth a thread.
const LEAST_READ_AHEAD: u64 = 100_000;

/// A trace file that has been read once from end to end.
#[derive(Debug)]
pub(crate) struct TraceFile {
    path: PathBuf,
    pub(super) rules: TraceRules,
    stamp: Stamp,
    pub(super) source: Source,
    pub(super) tally: Tally,
    /// What a reader must be told of its addresses.
    pub(super) address_notes: Vec<String>,
    /// Of the packets, not of their spelling.
    pub digest: String,
    /// The frames that its inputs send.
    pub count: u64,
    /// Those of them that go to a group.
    pub(super) floods: u64,
    /// The packets that reach an output, which are more if some go to a group.
    pub delivered: u64,
    host_ports: Vec<u32>,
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

/// Sums over the frames, with ports as the reader gives them.
struct Sums {
    hash: Sha256,
    /// A capture may be so long that SHA-256 would take a fifth of its replay's time. Its frames
    /// pass through this first.
    quick_hash: Option<Box<Xxh3Default>>,
    count: u64,
    last_time: f64,
    longest: f64,
    work: Vec<f64>,
    /// The frames that each input sends to a group.
    floods: Vec<u64>,
    has_output: Vec<bool>,
    has_priority: [bool; 8],
}

impl Sums {
    fn new(rules: &TraceRules) -> Self {
        Self {
            hash: Sha256::new(),
            quick_hash: None,
            count: 0,
            last_time: 0.0,
            longest: 0.0,
            work: vec![0.0; rules.inputs + 1],
            floods: vec![0; rules.inputs + 1],
            has_output: vec![false; rules.outputs + 1],
            has_priority: [false; 8],
        }
    }

    fn add(&mut self, frame: &Frame, source: &Source) {
        let words = [
            frame.time.to_bits(),
            frame.length.to_bits(),
            u64::from(frame.input) << 36
                | u64::from(frame.output.unwrap_or(u32::MAX)) << 4
                | u64::from(frame.priority),
        ];
        let bytes = words.map(u64::to_le_bytes);
        match source.is_captured {
            true => self
                .quick_hash
                .get_or_insert_default()
                .update(bytes.as_flattened()),
            false => self.hash.update(bytes.as_flattened()),
        }
        self.count += 1;
        self.last_time = frame.time;
        self.longest = self.longest.max(frame.length);
        self.work[frame.input as usize] += frame.length;
        match frame.output {
            Some(output) => self.has_output[output as usize] = true,
            None => self.floods[frame.input as usize] += 1,
        }
        self.has_priority[usize::from(frame.priority)] = true;
    }
}

impl TraceFile {
    /// Checks every packet. A file that has not changed is checked only once, however many points
    /// use it.
    pub(super) fn open(path: &Path, rules: TraceRules) -> Result<Arc<Self>, String> {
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
        let mut reader = Reader::open(path, &rules)?;
        let mut sums = Sums::new(&rules);
        while let Some(frame) = reader.next_frame()? {
            sums.add(&frame, reader.source());
        }
        let (source, tally, book) = reader.finish();
        if sums.count == 0 {
            return Err(super::notes::why_empty(&source, &tally));
        }
        let first_port = usize::from(!source.has_port_0);
        let work: Vec<f64> = sums.work[first_port..][..rules.inputs].into();
        if let Some(quick) = sums.quick_hash {
            sums.hash.update(quick.digest128().to_le_bytes());
        }
        let digest = sums.hash.finalize();
        let mut file = Self {
            path: path.into(),
            stamp,
            source,
            tally,
            address_notes: book.notes(),
            digest: digest.iter().map(|byte| format!("{byte:02x}")).collect(),
            count: sums.count,
            floods: 0,
            delivered: sums.count,
            host_ports: book.used_ports(),
            last_time: sums.last_time,
            longest: sums.longest,
            priorities: (0..8)
                .filter(|&priority| sums.has_priority[usize::from(priority)])
                .collect(),
            used_inputs: work.iter().map(|&work| work > 0.0).collect(),
            used_outputs: sums.has_output[first_port..][..rules.outputs].into(),
            was_unreadable: AtomicBool::new(false),
            work,
            rules,
        };
        file.count_copies(&sums.floods[first_port..]);
        Ok(file)
    }

    /// Adds the copies of the `floods` that each input sends.
    fn count_copies(&mut self, floods: &[u64]) {
        let mut used_outputs = self.used_outputs.to_vec();
        for (input, &count) in floods.iter().enumerate().filter(|&(_, &count)| count > 0) {
            let outputs = self.flooded_from(input as u32);
            self.floods += count;
            self.delivered += count * (outputs.len() as u64 - 1);
            for output in outputs {
                used_outputs[output as usize] = true;
            }
        }
        self.used_outputs = used_outputs.into();
    }

    /// The outputs of a frame to a group: all others that have a host, or else the next one.
    fn flooded_from(&self, input: u32) -> Vec<u32> {
        let mut outputs = self.host_ports.clone();
        outputs.retain(|&port| port != input);
        if outputs.is_empty() {
            outputs.push((input + 1) % self.rules.outputs as u32);
        }
        outputs
    }

    /// The ports that have a host, from 0 and in rising order; none if the file numbers its ports.
    pub fn host_ports(&self) -> &[u32] {
        &self.host_ports
    }

    /// The work of the busiest input over the time from the first packet to the last.
    pub fn busiest_load(&self) -> f64 {
        self.work.iter().copied().fold(0.0, f64::max) / self.last_time
    }

    /// Whether it is a table with a column of lengths.
    pub fn has_lengths(&self) -> bool {
        self.source.headings.has_lengths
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
    pub fn packets(&self) -> impl Iterator<Item = Packet> {
        let order = match self.tally.disorder.count {
            0 => Order::Sorted,
            1.. => Order::Unsorted,
        };
        let ahead = (self.count >= LEAST_READ_AHEAD)
            .then(|| frames_read_ahead(&self.path, &self.rules, order))
            .flatten();
        let mut replay = Replay {
            file: self,
            frames: match ahead {
                Some(frames) => Box::new(frames),
                None => Box::new(frames(&self.path, &self.rules, order)),
            },
            copies: Vec::new(),
        };
        (0..self.delivered).map_while(move |_| {
            let packet = replay.next_packet();
            if packet.is_none() {
                self.was_unreadable.store(true, Ordering::Relaxed);
            }
            packet
        })
    }
}

struct Replay<'a> {
    file: &'a TraceFile,
    frames: Box<dyn Iterator<Item = Frame> + 'a>,
    /// Those of the latest frame that are still to come, the last first.
    copies: Vec<Packet>,
}

impl Replay<'_> {
    /// `None` if the file is no longer what was checked.
    fn next_packet(&mut self) -> Option<Packet> {
        if let Some(copy) = self.copies.pop() {
            return Some(copy);
        }
        let frame = self.frames.next()?;
        let file = self.file;
        let from_0 = |port: u32, count: usize| {
            let port = port.checked_sub(u32::from(!file.source.has_port_0))?;
            ((port as usize) < count).then_some(port)
        };
        let mut packet = Packet::cell(frame.time, from_0(frame.input, file.rules.inputs)?, 0);
        packet.length = frame.length;
        packet.priority = frame.priority;
        if let Some(output) = frame.output {
            packet.output = from_0(output, file.rules.outputs)?;
            return Some(packet);
        }
        let outputs = file.flooded_from(packet.input);
        self.copies.extend(
            outputs[1..]
                .iter()
                .rev()
                .map(|&output| packet.copy_for(output)),
        );
        packet.output = outputs[0];
        Some(packet)
    }
}
