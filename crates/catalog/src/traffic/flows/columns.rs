//! The keys of a flow, and the headings that a table may give them.

use strum::VariantArray;
use switchlab_scenario::input::header::{self, Header};

/// One for each key of a flow.
#[derive(Clone, Copy, Debug, PartialEq, VariantArray)]
pub(super) enum Column {
    From,
    To,
    PacketLength,
    Priority,
    Deadline,
    Rate,
    Load,
    Gap,
    Period,
    Offset,
    Burst,
    Name,
}

impl Column {
    /// A flow has one of these.
    pub const OF_TIMING: [Self; 4] = [Self::Rate, Self::Load, Self::Gap, Self::Period];
}

impl header::Column for Column {
    fn names(self) -> &'static [&'static str] {
        match self {
            Self::From => &["from", "source", "src", "input", "sender", "talker"],
            Self::To => &[
                "to",
                "destination",
                "dst",
                "dest",
                "output",
                "receiver",
                "listener",
                "listeners",
            ],
            Self::PacketLength => &[
                "packet_length",
                "packet_size",
                "frame_size",
                "max_frame_size",
                "frame_length",
                "length",
                "size",
                "bytes",
            ],
            Self::Priority => &["priority", "pcp", "class", "traffic_class", "prio"],
            Self::Deadline => &["deadline", "max_latency"],
            Self::Rate => &["rate", "pir"],
            Self::Load => &["load"],
            Self::Gap => &["gap"],
            Self::Period => &["period", "cycle_time", "interval"],
            Self::Offset => &["offset", "phase"],
            Self::Burst => &[
                "burst",
                "max_frames_per_interval",
                "frames_per_interval",
                "frames",
            ],
            Self::Name => &["name", "flow_name", "stream_name", "flow", "stream", "id"],
        }
    }
}

/// Once a table says when its packets come, it lacks none of the other ways to say so.
pub(super) fn wanted(header: &Header<Column>) -> Vec<Column> {
    let has_timing = Column::OF_TIMING.iter().any(|&column| header.has(column));
    let is_wanted = |column: &Column| !has_timing || !Column::OF_TIMING.contains(column);
    Column::VARIANTS.iter().copied().filter(is_wanted).collect()
}
