//! What a sender or a receiver is known by.

use std::fmt;
use std::net::IpAddr;
use std::sync::Arc;

const MOST_NAME_BYTES: usize = 255;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Address {
    Mac([u8; 6]),
    Ip(IpAddr),
    /// A host's name, or what Wireshark resolved an address to.
    Name(Arc<str>),
}

impl Address {
    pub const BROADCAST: Self = Self::Mac([0xff; 6]);

    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let name = || Self::Name(text[..text.floor_char_boundary(MOST_NAME_BYTES)].into());
        (text.parse().ok().map(Self::Ip))
            .or_else(|| mac(text).map(Self::Mac))
            .unwrap_or_else(name)
    }

    /// Whether it is a broadcast or a multicast.
    pub fn is_group(&self) -> bool {
        /// Parts of Wireshark's names for such addresses.
        const GROUPS: [&str; 6] = [
            "Broadcast",
            "mcast",
            "Multicast",
            "Spanning-tree",
            "Nearest-",
            "CDP/",
        ];
        match self {
            Self::Mac(bytes) => bytes[0] & 1 == 1,
            Self::Ip(IpAddr::V4(ip)) => ip.is_multicast() || ip.is_broadcast(),
            Self::Ip(IpAddr::V6(ip)) => ip.is_multicast(),
            Self::Name(name) => GROUPS.iter().any(|part| name.contains(part)),
        }
    }

    /// The same on every machine and in every run.
    pub(super) fn checksum(&self) -> u32 {
        match self {
            Self::Mac(bytes) => crc32fast::hash(bytes),
            Self::Ip(IpAddr::V4(ip)) => crc32fast::hash(&ip.octets()),
            Self::Ip(IpAddr::V6(ip)) => crc32fast::hash(&ip.octets()),
            Self::Name(name) => crc32fast::hash(name.as_bytes()),
        }
    }
}

fn mac(text: &str) -> Option<[u8; 6]> {
    let mut pairs = text.split([':', '-']);
    let mut bytes = [0; 6];
    for byte in &mut bytes {
        let digits = pairs.next().filter(|digits| digits.len() == 2)?;
        *byte = u8::from_str_radix(digits, 16).ok()?;
    }
    pairs.next().is_none().then_some(bytes)
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Mac(bytes) => out.write_str(&bytes.map(|byte| format!("{byte:02x}")).join(":")),
            Self::Ip(ip) => ip.fmt(out),
            Self::Name(name) => out.write_str(name),
        }
    }
}

/// One end of a packet, with the addresses that the file has for it.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Host {
    /// Its MAC address, or a name.
    pub link: Option<Address>,
    pub ip: Option<Address>,
}

impl Host {
    /// Adds an address of a kind that it does not have yet.
    pub fn add(&mut self, address: Address) {
        let place = match address {
            Address::Ip(_) => &mut self.ip,
            Address::Mac(_) | Address::Name(_) => &mut self.link,
        };
        place.get_or_insert(address);
    }

    pub fn is_known(&self) -> bool {
        self.link.is_some() || self.ip.is_some()
    }
}

impl From<Address> for Host {
    fn from(address: Address) -> Self {
        let mut host = Self::default();
        host.add(address);
        host
    }
}
