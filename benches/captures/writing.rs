//! Captures, written byte by byte from the formats' descriptions and not by the crate that reads
//! them.

#![allow(dead_code, reason = "the benchmark and the tests each use a part")]

use std::io::Write;

pub const ETHERNET: u32 = 1;
pub const LOOPBACK: u32 = 0;
pub const RAW_IP: u32 = 101;
pub const COOKED: u32 = 113;
pub const COOKED_2: u32 = 276;
/// As a host's number, it stands for all.
pub const BROADCAST: u8 = 255;
/// The first second of 2020.
const START: u64 = 1_577_836_800;

/// A TCP packet between two hosts, which have the addresses 02:00:00:00:00:N and 192.0.2.N.
#[derive(Clone, Copy)]
pub struct Packet {
    pub nanoseconds: u64,
    pub from: u8,
    pub to: u8,
    /// On Ethernet, without the check sequence.
    pub length: u32,
    pub priority: Option<u8>,
}

impl Packet {
    pub fn new(microseconds: u64, from: u8, to: u8, length: u32) -> Self {
        Self {
            nanoseconds: 1000 * microseconds,
            from,
            to,
            length,
            priority: None,
        }
    }

    /// Its length on `link`, and its bytes up to the end of the TCP header.
    fn on(&self, link: u32) -> (u32, Vec<u8>) {
        let mac = |host| {
            if host == BROADCAST {
                [0xff; 6]
            } else {
                [2, 0, 0, 0, 0, host]
            }
        };
        let tag = self
            .priority
            .map_or(Vec::new(), |priority| vec![0x81, 0, priority << 5, 1]);
        let mut bytes = match link {
            ETHERNET => [&mac(self.to)[..], &mac(self.from), &tag, &[8, 0]].concat(),
            COOKED => [&[0, 0, 0, 1, 0, 6][..], &mac(self.from), &[0, 0, 8, 0]].concat(),
            COOKED_2 => [
                &[8, 0, 0, 0, 0, 0, 0, 1, 0, 1, 0, 6][..],
                &mac(self.from),
                &[0, 0],
            ]
            .concat(),
            LOOPBACK => vec![2, 0, 0, 0],
            _ => Vec::new(),
        };
        let length = self.length + (bytes.len() - tag.len()) as u32 - 14;
        bytes.extend([0x45, 0, 0, 0, 0, 0, 0, 0, 64, 6, 0, 0]);
        bytes.extend([192, 0, 2, self.from, 192, 0, 2, self.to]);
        bytes.extend([0; 12]);
        bytes.extend([0x50, 0x10, 0, 0, 0, 0, 0, 0]);
        (length, bytes)
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Style {
    pub is_big_endian: bool,
    pub has_nanoseconds: bool,
    pub link: u32,
}

impl Style {
    pub const USUAL: Self = Self {
        is_big_endian: false,
        has_nanoseconds: false,
        link: ETHERNET,
    };

    fn words(self, words: &[u32]) -> Vec<u8> {
        let bytes = |word: &u32| {
            if self.is_big_endian {
                word.to_be_bytes()
            } else {
                word.to_le_bytes()
            }
        };
        words.iter().flat_map(bytes).collect()
    }

    /// Two numbers of 16 bits, as the word that has them in this order.
    fn halves(self, first: u32, second: u32) -> u32 {
        if self.is_big_endian {
            first << 16 | second
        } else {
            second << 16 | first
        }
    }

    fn ticks_in_second(self) -> u64 {
        if self.has_nanoseconds {
            1_000_000_000
        } else {
            1_000_000
        }
    }

    fn ticks(self, packet: &Packet) -> u64 {
        START * self.ticks_in_second()
            + packet.nanoseconds / (1_000_000_000 / self.ticks_in_second())
    }

    pub fn pcap_header(self) -> Vec<u8> {
        let magic = if self.has_nanoseconds {
            0xa1b2_3c4d
        } else {
            0xa1b2_c3d4
        };
        self.words(&[magic, self.halves(2, 4), 0, 0, 96, self.link])
    }

    pub fn pcap_record(self, packet: &Packet) -> Vec<u8> {
        let (length, bytes) = packet.on(self.link);
        let seconds = self.ticks(packet) / self.ticks_in_second();
        let fraction = self.ticks(packet) % self.ticks_in_second();
        [
            self.words(&[seconds as u32, fraction as u32, bytes.len() as u32, length]),
            bytes,
        ]
        .concat()
    }

    pub fn pcap(self, packets: &[Packet]) -> Vec<u8> {
        let records = packets.iter().flat_map(|packet| self.pcap_record(packet));
        self.pcap_header().into_iter().chain(records).collect()
    }

    pub fn block(self, kind: u32, mut body: Vec<u8>) -> Vec<u8> {
        body.resize(body.len().next_multiple_of(4), 0);
        let size = body.len() as u32 + 12;
        [self.words(&[kind, size]), body, self.words(&[size])].concat()
    }

    pub fn section(self) -> Vec<u8> {
        let fields = [0x1a2b_3c4d, self.halves(1, 0), u32::MAX, u32::MAX];
        self.block(0x0a0d_0d0a, self.words(&fields))
    }

    /// Its name is in a Windows code page, as some programs write it.
    pub fn interface(self) -> Vec<u8> {
        let digits = if self.has_nanoseconds { 9 } else { 6 };
        let body = [
            self.words(&[self.halves(self.link, 0), 96, self.halves(2, 4)]),
            b"R\xe9s.".to_vec(),
            self.words(&[self.halves(9, 1)]),
            vec![digits, 0, 0, 0],
        ];
        self.block(1, body.concat())
    }

    /// `self` is the style of its interface.
    pub fn packet_block(self, interface: u32, packet: &Packet) -> Vec<u8> {
        let (length, bytes) = packet.on(self.link);
        let ticks = self.ticks(packet);
        let fields = [
            interface,
            (ticks >> 32) as u32,
            ticks as u32,
            bytes.len() as u32,
            length,
        ];
        self.block(6, [self.words(&fields), bytes].concat())
    }

    pub fn pcapng(self, packets: &[Packet]) -> Vec<u8> {
        let blocks = packets.iter().map(|packet| self.packet_block(0, packet));
        [self.section(), self.interface()]
            .into_iter()
            .chain(blocks)
            .flatten()
            .collect()
    }
}

pub fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).expect("it is in memory");
    encoder.finish().expect("it is in memory")
}
