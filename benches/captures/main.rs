//! The time and memory of a replay: `cargo bench --bench captures [-- PACKETS]`.

mod writing;

use std::error::Error;
use std::fs::File;
use std::io::{BufWriter, Write};
use std::path::Path;
use std::time::Instant;

use flate2::Compression;
use flate2::write::GzEncoder;
use switchlab::engine::{StreamFamily, below};
use switchlab::{Options, Registry, Scenario};
use writing::{Packet, Style};

const HOSTS: usize = 16;
const SCENARIO: &str = "model = { kind = 'output-queued', ports = 16, link_rate = '1 Gbit/s' }
    traffic.kind = 'trace'
    measure = { mean_wait = true, mean_delay = true, wait_quantile = [0.99] }";

fn main() -> Result<(), Box<dyn Error>> {
    let given = std::env::args()
        .skip(1)
        .find(|argument| !argument.starts_with("--"));
    let count = given.map_or(Ok(10_000_000), |count| count.parse())?;
    let folder = tempfile::tempdir()?;
    for name in ["a.pcap", "a.pcapng", "a.pcapng.gz"] {
        let path = folder.path().join(name);
        write(&path, count)?;
        let start = Instant::now();
        let mut scenario = Scenario::parse("replay", SCENARIO)?;
        scenario.set("traffic.file", &format!("'{}'", path.display()))?;
        let results = switchlab::run(&scenario.plan(&Registry::default())?, &Options::default())?;
        println!(
            "{name}: {} packets in {:.1} s; peak memory so far: {}",
            results.points[0].work.packets,
            start.elapsed().as_secs_f64(),
            peak_memory().unwrap_or("not known".into())
        );
        std::fs::remove_file(path)?;
    }
    Ok(())
}

/// A load of about 0.5 at each port, and one packet in a hundred a little out of order.
fn write(path: &Path, count: u64) -> std::io::Result<()> {
    let name = path.to_string_lossy();
    let file = File::create(path)?;
    let mut out: BufWriter<Box<dyn Write>> = BufWriter::new(match name.ends_with(".gz") {
        true => Box::new(GzEncoder::new(file, Compression::fast())),
        false => Box::new(file),
    });
    let style = Style {
        has_nanoseconds: true,
        ..Style::USUAL
    };
    let is_pcap = name.ends_with(".pcap");
    out.write_all(&if is_pcap {
        style.pcap(&[])
    } else {
        style.pcapng(&[])
    })?;
    let mut stream = StreamFamily::new(1).stream(0);
    let mut draw = |choices| below(&mut stream, choices);
    let mut time = 10_000;
    for _ in 0..count {
        time += draw(1600) as u64;
        let mut packet = Packet::new(
            0,
            draw(HOSTS) as u8,
            draw(HOSTS) as u8,
            60 + draw(1455) as u32,
        );
        packet.nanoseconds = time - if draw(100) == 0 { 5000 } else { 0 };
        out.write_all(&if is_pcap {
            style.pcap_record(&packet)
        } else {
            style.packet_block(0, &packet)
        })?;
    }
    out.flush()
}

fn peak_memory() -> Option<String> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let peak = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(peak.trim().into())
}
