//! Captures, and the exports of Wireshark and tshark. Nothing in a replay is random.

#[path = "../../benches/captures/writing.rs"]
pub mod writing;

use switchlab::results::Point;

use crate::support::*;
use writing::*;

/// Microseconds, sender, receiver and length.
const NINE: [(u64, u8, u8, u32); 9] = [
    (0, 1, 2, 66),
    (120, 2, 1, 66),
    (150, 1, 2, 54),
    (160, 1, 2, 420),
    (900, 2, 1, 1514),
    (905, 3, 1, 1514),
    (910, 2, 1, 1514),
    (950, 1, 2, 54),
    (2000, 3, 1, 90),
];

pub fn nine() -> [Packet; 9] {
    NINE.map(|(time, from, to, length)| Packet::new(time, from, to, length))
}

/// A line for each of them, in which `@t`, `@s`, `@d` and `@l` stand for the six digits of its
/// time, the numbers of its hosts, and its length.
pub fn listing(header: &str, line: &str) -> String {
    let fill = |(time, from, to, length): (u64, u8, u8, u32)| {
        (line.replace("@t", &format!("{time:06}")))
            .replace("@s", &from.to_string())
            .replace("@d", &to.to_string())
            .replace("@l", &length.to_string())
            + "\n"
    };
    format!("{header}\n{}", NINE.map(fill).concat())
}

pub fn wireshark(time: &str) -> String {
    listing(
        r#""No.","Time","Source","Destination","Protocol","Length","Info""#,
        &format!(
            r#""1","{time}","192.0.2.@s","192.0.2.@d","TCP","@l","5000  >  80 [PSH, ACK]; \"a\",b""#
        ),
    )
}

fn switch(traffic: &str) -> String {
    scenario(
        "kind = 'output-queued'; ports = 4; link_rate = '100 Mbit/s'",
        &format!("kind = 'trace'; file = 'trace'; {traffic}"),
        "[measure]; mean_wait = true; mean_delay = true",
    )
}

fn replay(traffic: &str, file: impl AsRef<[u8]>) -> Point {
    Desk::new()
        .write("trace", file)
        .first_point(&switch(traffic))
}

fn refused(traffic: &str, file: impl AsRef<[u8]>) -> String {
    Desk::new().write("trace", file).refusal(&switch(traffic))
}

/// The values are from a simulator that shares nothing with switchlab.
#[track_caller]
fn assert_is_the_nine(point: &Point) {
    assert_close(
        simulated(point, "mean_wait", None, None).value,
        26.787,
        2e-5,
    );
    assert_close(
        simulated(point, "mean_delay", None, None).value,
        123.0,
        1e-5,
    );
}

#[test]
fn exports_are_read_as_they_come() {
    let fields = "frame.time_relative,ip.src,ip.dst,frame.len";
    let row = "192.0.2.@s,192.0.2.@d,@l";
    let exports = [
        wireshark("0.@t"),
        wireshark("0,@t"),
        wireshark("2020-01-01 10:00:00.@t000"),
        wireshark("10:00:00.@t"),
        listing(fields, &format!("0.@t,{row}")),
        listing("", &format!("1577872800.@t000,{row}")).replace(',', "\t"),
        listing(
            "frame.time,ip.src,ip.dst,frame.len",
            &format!("Jan  1, 2020 10:00:00.@t000 CET,{row}"),
        ),
        listing(
            "frame.time_epoch;eth.src;eth.dst;Source Port;frame.len",
            "1577872800.@t;02:00:00:00:00:0@s;02-00-00-00-00-0@d;80;@l",
        ),
        listing(
            "Timestamp,Source IP,Source Port,Destination IP,Length",
            "0.@t,192.0.2.@s,80,192.0.2.@d,@l",
        ),
    ];
    for export in exports {
        assert_is_the_nine(&replay("", &export));
        assert_is_the_nine(&replay("", gzip(export.as_bytes())));
    }
    let point = replay("", wireshark("0.@t"));
    assert_notes(
        &point,
        "port 1 is 192.0.2.1; port 2 is 192.0.2.2; port 3 is 192.0.2.3",
    );
    assert_notes(&point, "`No.`, `Protocol`, `Info`");
    assert_notes(&point, "9 packets of 5292 B");
}

#[test]
fn a_capture_is_read_in_every_format_order_resolution_and_link() {
    for link in [ETHERNET, COOKED, COOKED_2, RAW_IP, LOOPBACK] {
        for (is_big_endian, has_nanoseconds) in
            [(false, false), (false, true), (true, false), (true, true)]
        {
            let style = Style {
                is_big_endian,
                has_nanoseconds,
                link,
            };
            for file in [style.pcap(&nine()), style.pcapng(&nine())] {
                assert_is_the_nine(&replay("", gzip(&file)));
                assert_is_the_nine(&replay("", file));
            }
        }
    }
}

#[test]
fn each_interface_and_section_has_its_own_resolution_link_and_order() {
    let first = Style::USUAL;
    let second = Style {
        has_nanoseconds: true,
        link: RAW_IP,
        ..first
    };
    let later = Style {
        is_big_endian: true,
        ..first
    };
    let radio = Style { link: 105, ..first };
    let packets = nine();
    let mut file = [
        first.section(),
        first.interface(),
        second.interface(),
        radio.interface(),
    ]
    .concat();
    // Each interface's packets come in a batch, with a table of names between them.
    for (interface, style) in [(0, first), (1, second)] {
        for packet in packets[..6].iter().skip(interface).step_by(2) {
            file.extend(style.packet_block(interface as u32, packet));
        }
        file.extend(first.block(4, vec![0xff; 9]));
    }
    file.extend(radio.packet_block(2, &packets[0]));
    file.extend(later.pcapng(&packets[6..]));
    let point = replay("addresses = 'ip'", file);
    assert_is_the_nine(&point);
    assert_notes(&point, "out of order are sorted by time: the trace has 2");
    assert_notes(
        &point,
        "warning: packets that have the link type IEEE802_11",
    );
}

#[test]
fn ports_are_given_by_either_address() {
    let wait_at = |point: &Point, port| simulated(point, "mean_wait", Some(port), None).value;
    let file = Style::USUAL.pcap(&nine());
    let unnamed = replay("", &file);
    for ports in [
        "ports = { '192.0.2.1' = 4 }",
        "ports = { 192.0.2.1 = 4, '02:00:00:00:00:02' = 1, '*' = 2 }",
        "ports = ['192.0.2.3', [], '192.0.2.2', ['02-00-00-00-00-01']]",
    ] {
        assert_eq!(
            wait_at(&replay(ports, &file), 4),
            wait_at(&unnamed, 1),
            "{ports}"
        );
    }
    assert_notes(
        &replay("ports = ['192.0.2.9']", &file),
        "names 192.0.2.9, which no packet has",
    );
    let error = refused("ports = ['192.0.2.1', 'b', 'c', '192.0.2.2']", &file);
    assert!(
        error.contains("packet 6") && error.contains("no port for 02:00:00:00:00:03"),
        "{error}"
    );
}

#[test]
fn more_addresses_than_ports_share_them_in_turn() {
    let packets = [1, 3, 5].map(|host| Packet::new(1000 * u64::from(host), host, host + 1, 100));
    let point = replay("addresses = 'ip'", Style::USUAL.pcap(&packets));
    assert_notes(
        &point,
        "port 1 is 192.0.2.1, 192.0.2.5; port 2 is 192.0.2.2, 192.0.2.6",
    );
    assert_notes(&point, "warning: 6 addresses take 4 ports in turn");
}

/// A frame of 101 + 4 bytes holds a line for 10 us, and takes 9.04 us to enter or to leave.
#[test]
fn a_broadcast_crosses_its_line_once_and_reaches_every_other_host() {
    let packets = [
        Packet::new(0, 1, BROADCAST, 101),
        Packet::new(0, 2, 3, 101),
        Packet::new(0, 1, 2, 101),
    ];
    let point = replay("", Style::USUAL.pcap(&packets));
    assert_eq!(point.work.packets, 4);
    let value = |metric, port| simulated(&point, metric, Some(port), None).value;
    assert_close(value("mean_wait", 3), 5.0, 1e-9);
    assert_close(value("mean_delay", 2), 2.0 * 9.04, 1e-9);
    assert_notes(&point, "broadcasts and multicasts are copied");
}

#[test]
fn a_vlan_tag_gives_the_priority() {
    let mut packets = [0, 1, 2].map(|host| Packet::new(u64::from(host), host + 1, 4, 101));
    packets[2].priority = Some(5);
    let rows = replay("", Style::USUAL.pcap(&packets)).results;
    let wait_of = |class| {
        let is_it =
            |row: &&switchlab::results::Row| row.metric == "mean_wait" && row.class == Some(class);
        rows.iter()
            .find(is_it)
            .unwrap()
            .simulation
            .as_ref()
            .unwrap()
            .value
    };
    // It overtakes the second frame: 10 − 2, against 0 and 20 − 1.
    assert_close(wait_of(5), 8.0, 1e-9);
    assert_close(wait_of(0), 9.5, 1e-9);
}

#[test]
fn an_offloaded_segment_is_replayed_as_the_frames_that_were_sent() {
    let other = Packet::new(130, 3, 2, 700);
    let giant = Style::USUAL.pcap(&[Packet::new(0, 1, 2, 54 + 2 * 1460 + 100), other]);
    let frames = [1514, 1514, 154].map(|length| Packet::new(0, 1, 2, length));
    let point = replay("", &giant);
    assert_eq!(
        point.results,
        replay("", Style::USUAL.pcap(&[&frames[..], &[other]].concat())).results
    );
    assert_notes(&point, "offloaded segments");
    assert_eq!(replay("mtu = '9000 B'", &giant).work.packets, 2);
}

#[test]
fn a_capture_that_is_cut_short_is_read_up_to_the_cut() {
    let ten = [&nine()[..], &[Packet::new(3000, 1, 2, 100)]].concat();
    for file in [Style::USUAL.pcap(&ten), Style::USUAL.pcapng(&ten)] {
        let packed = [
            gzip(&file[..file.len() - 20]),
            gzip(&file[file.len() - 20..])[..12].into(),
        ]
        .concat();
        for cut in [&file[..file.len() - 1], &file[..file.len() - 60], &packed] {
            let point = replay("", cut);
            assert_is_the_nine(&point);
            assert_notes(&point, "warning: the capture is cut short");
        }
    }
}

#[test]
fn a_file_that_cannot_be_replayed_is_refused_with_the_reason() {
    let style = Style::USUAL;
    let claiming = |mut file: Vec<u8>, from_end: usize| {
        let place = file.len() - from_end;
        file[place..place + 4].copy_from_slice(&0xffff_fff0u32.to_le_bytes());
        file
    };
    let one = &nine()[..1];
    let without_end = |start: Vec<u8>, again: &[u8]| {
        let mebibyte = gzip(&again.repeat((1 << 20) / again.len()));
        [gzip(&start), mebibyte.repeat(100)].concat()
    };
    let cases = [
        (
            claiming(style.pcap(one), 54 + 8),
            "claims a length of 4294967280 B",
        ),
        (
            claiming(style.pcap(one), 54 + 4),
            "claims a length of 4294967280 B",
        ),
        (claiming(style.pcapng(one), 84), "claims a length of"),
        (
            without_end(style.pcap(one), &[0]),
            "packet 2: the capture is damaged",
        ),
        (
            without_end(style.pcap(one), &style.pcap_record(&one[0])),
            "no time passes",
        ),
        (
            without_end(style.pcapng(one), &style.block(4, vec![0; 4])),
            "no time passes",
        ),
        (
            without_end(style.pcapng(one), &style.interface()),
            "more than 4096 interfaces",
        ),
        (
            without_end(Vec::new(), format!("{:999}\n", "").as_bytes()),
            "no time passes",
        ),
        (gzip(&gzip(&style.pcap(one))), "gzip a second time"),
        (
            Style { link: 105, ..style }.pcap(one),
            "link type IEEE802_11",
        ),
        (style.pcap(&[]), "has no packets"),
        (style.pcap(one)[..30].into(), "cut short"),
        (
            listing(
                "frame.time_delta,ip.src,ip.dst,frame.len",
                "0.@t,::@s,::@d,@l",
            )
            .into(),
            "gaps",
        ),
        (
            listing("frame.time,ip.src,ip.dst,tcp.len", "0.@t,::@s,::@d,@l").into(),
            "`frame.len`",
        ),
        (
            "time,ip.src,ip.dst,size\nNaN,::1,::2,64\n1,::1,::2,64".into(),
            "line 2",
        ),
        (b"snoop\0\0\0\0\0\0\x02".into(), "editcap"),
        (b"\x7fELF\x02\x01\x01\0\0\0".into(), "neither text nor"),
        (wireshark("01/02/2020 10:00:00.@t").into(), "nor a date"),
        (
            wireshark("0.@t").replace("Length", "Lenght").into(),
            "did you mean `length`?",
        ),
        (
            listing("when,who,whom,size", "0.@t,a@s,a@d,@l").into(),
            "`columns = ",
        ),
    ];
    for (file, reason) in cases {
        let error = refused("", file);
        assert!(error.contains(reason), "{reason}: {error}");
    }
    let slotted = scenario(
        "kind = 'input-queued'; ports = 4",
        "kind = 'trace'; file = 'trace'",
        "",
    );
    for file in [style.pcap(one), wireshark("0.@t").into()] {
        assert!(
            Desk::new()
                .write("trace", file)
                .refusal(&slotted)
                .contains("`link_rate`")
        );
    }
}

#[test]
fn disorder_past_the_limit_is_refused() {
    let times = (1..=200_002).chain([0]);
    let packets: Vec<Packet> = times.map(|time| Packet::new(time, 1, 2, 60)).collect();
    let error = refused("", Style::USUAL.pcap(&packets));
    assert!(
        error.contains("packet 200003") && error.contains("reordercap"),
        "{error}"
    );
}

#[test]
fn unusual_columns_are_named_in_the_scenario() {
    let file = listing(
        "bytes on wire,who,whom,when_s",
        "@l,192.0.2.@s,192.0.2.@d,0.@t",
    );
    let columns = "columns = { time = 'when_s', input = 'who', output = 3, length = 1 }";
    assert_is_the_nine(&replay(columns, &file));
    assert!(refused("columns = { time = 'whn_s' }", &file).contains("did you mean `when_s`?"));
}
