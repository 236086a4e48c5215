//! The headers of a captured packet: its addresses, its priority and its size on Ethernet.

use std::net::IpAddr;

use etherparse::{
    EtherType, Ethernet2HeaderSlice, IpNumber, Ipv4HeaderSlice, Ipv6HeaderSlice,
    SingleVlanHeaderSlice,
};
use pcap_file::DataLink;

use super::blocks::Captured;
use crate::traffic::addresses::{Address, Host};
use crate::traffic::trace::record::{CHECK_SEQUENCE, ETHERNET_HEADER, Ends, LeftOut, Sent};

/// The sizes of headers, in bytes.
const ETHERNET: usize = ETHERNET_HEADER as usize;
const VLAN_TAG: usize = 4;
const LOOPBACK: usize = 4;
const UDP: usize = 8;
const LEAST_TCP: usize = 20;

/// A version of Linux's own header, from the registry of link types.
struct Cooked {
    size: usize,
    /// The places of the byte that says whom the packet was for, and of its EtherType.
    audience_at: usize,
    type_at: usize,
}

const COOKED: Cooked = Cooked {
    size: 16,
    audience_at: 1,
    type_at: 14,
};
const COOKED_2: Cooked = Cooked {
    size: 20,
    audience_at: 10,
    type_at: 0,
};

/// Numbers that some systems wrote for raw IP before it had one of its own.
const OLD_RAW: [u32; 2] = [12, 14];

/// What the headers that were read so far say.
#[derive(Default)]
struct Headers {
    sender: Host,
    receiver: Host,
    priority: Option<u8>,
    /// Their bytes, without those of the link.
    size: usize,
}

pub(super) fn decode(packet: &Captured) -> Result<Sent, LeftOut> {
    let bytes = &packet.bytes[..];
    let mut headers = Headers::default();
    let mut length = f64::from(packet.length);
    // A header that the snap length cut off is left unread, and what came before it counts.
    let link_header = match DataLink::from(packet.link.kind) {
        DataLink::ETHERNET => {
            headers.ethernet(bytes);
            if packet.link.has_check_sequence {
                length -= CHECK_SEQUENCE;
            }
            ETHERNET
        }
        DataLink::LINUX_SLL => {
            headers.cooked(bytes, &COOKED);
            COOKED.size
        }
        DataLink::LINUX_SLL2 => {
            headers.cooked(bytes, &COOKED_2);
            COOKED_2.size
        }
        DataLink::NULL | DataLink::LOOP => {
            headers.ip(bytes.get(LOOPBACK..).unwrap_or_default());
            LOOPBACK
        }
        link if is_raw_ip(link) => {
            headers.ip(bytes);
            0
        }
        _ => return Err(LeftOut::Link(packet.link.kind)),
    };
    let Headers {
        sender,
        receiver,
        priority,
        size,
    } = headers;
    if !sender.is_known() || !receiver.is_known() {
        return Err(LeftOut::NoAddress);
    }
    Ok(Sent {
        ends: Ends::Hosts { sender, receiver },
        length: (length - link_header as f64).max(0.0) + ETHERNET as f64,
        headers: (ETHERNET + size) as f64,
        priority: priority.unwrap_or(0),
    })
}

fn is_raw_ip(link: DataLink) -> bool {
    matches!(link, DataLink::RAW | DataLink::IPV4 | DataLink::IPV6)
        || OLD_RAW.contains(&link.into())
}

pub(in crate::traffic::trace) fn link_name(number: u32) -> String {
    match DataLink::from(number) {
        DataLink::Unknown(_) => "of that number".into(),
        known => format!("{known:?}"),
    }
}

impl Headers {
    fn ethernet(&mut self, bytes: &[u8]) -> Option<()> {
        let header = Ethernet2HeaderSlice::from_slice(bytes).ok()?;
        self.sender.link = Some(Address::mac(header.source()));
        self.receiver.link = Some(Address::mac(header.destination()));
        let payload = self.payload(header.ether_type(), &bytes[ETHERNET..]);
        // Linux gives both ends on its loopback device an address of zeros.
        if [header.source(), header.destination()] == [[0; 6]; 2] && self.sender.ip.is_some() {
            self.sender.link = None;
            self.receiver.link = None;
        }
        payload
    }

    /// The header has no address of the receiver. `etherparse` knows only its first version, and
    /// few kinds of device.
    fn cooked(&mut self, bytes: &[u8], cooked: &Cooked) -> Option<()> {
        const TO_GROUP: [u8; 2] = [1, 2];
        let (header, payload) = bytes.split_at_checked(cooked.size)?;
        if TO_GROUP.contains(&header[cooked.audience_at]) {
            self.receiver.link = Some(Address::BROADCAST);
        }
        let kind = u16::from_be_bytes(*header[cooked.type_at..].first_chunk()?);
        self.payload(EtherType(kind), payload)
    }

    fn payload(&mut self, mut kind: EtherType, mut bytes: &[u8]) -> Option<()> {
        const TAGS: [EtherType; 3] = [
            EtherType::VLAN_TAGGED_FRAME,
            EtherType::PROVIDER_BRIDGING,
            EtherType::VLAN_DOUBLE_TAGGED_FRAME,
        ];
        while TAGS.contains(&kind) {
            let tag = SingleVlanHeaderSlice::from_slice(bytes).ok()?;
            // A switch goes by the outer tag.
            self.priority
                .get_or_insert(tag.priority_code_point().value());
            self.size += VLAN_TAG;
            kind = tag.ether_type();
            bytes = &bytes[VLAN_TAG..];
        }
        match kind {
            EtherType::IPV4 | EtherType::IPV6 => self.ip(bytes),
            EtherType::ARP => self.arp(bytes),
            EtherType(_) => None,
        }
    }

    fn ip(&mut self, bytes: &[u8]) -> Option<()> {
        let (size, protocol) = if let Ok(header) = Ipv4HeaderSlice::from_slice(bytes) {
            self.set_ips(header.source(), header.destination());
            (header.slice().len(), header.protocol())
        } else {
            let header = Ipv6HeaderSlice::from_slice(bytes).ok()?;
            self.set_ips(header.source(), header.destination());
            (header.slice().len(), header.next_header())
        };
        // TCP gives its size in words, in the upper half of its 13th byte (RFC 9293).
        let of_tcp = |offset: &u8| usize::from(offset >> 4) * 4;
        self.size += size
            + match protocol {
                IpNumber::TCP => bytes.get(size + 12).map_or(LEAST_TCP, of_tcp),
                IpNumber::UDP => UDP,
                IpNumber(_) => 0,
            };
        Some(())
    }

    /// For IPv4 on Ethernet, laid out as in RFC 826. A host then has one port for all that it
    /// sends.
    fn arp(&mut self, bytes: &[u8]) -> Option<()> {
        const TYPE_AND_SIZES: [u8; 4] = [0x08, 0x00, 6, 4];
        let ip_at = |place: usize| bytes.get(place..)?.first_chunk::<4>().copied();
        if bytes.get(2..6)? == TYPE_AND_SIZES {
            self.set_ips(ip_at(14)?, ip_at(24)?);
        }
        Some(())
    }

    fn set_ips<T: Into<IpAddr>>(&mut self, sender: T, receiver: T) {
        self.sender.ip = Some(Address::ip(sender));
        self.receiver.ip = Some(Address::ip(receiver));
    }
}
