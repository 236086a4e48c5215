//! What a sender or a receiver is known by.

use std::fmt;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::Arc;

use xxhash_rust::xxh3::xxh3_64;

const MOST_NAME_BYTES: usize = 255;

/// Whole words are several times quicker to move and to hash than arrays of bytes.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Address {
    Mac(u64),
    Ipv4(u64),
    Ipv6(u64, u64),
    /// A host's name, or what Wireshark resolved an address to, in lower case.
    Name(Arc<str>),
}

impl Address {
    pub const BROADCAST: Self = Self::Mac(0xffff_ffff_ffff);

    pub fn mac([a, b, c, d, e, f]: [u8; 6]) -> Self {
        Self::Mac(u64::from_be_bytes([0, 0, a, b, c, d, e, f]))
    }

    #[inline]
    pub fn ip(ip: impl Into<IpAddr>) -> Self {
        match ip.into() {
            IpAddr::V4(ip) => Self::Ipv4(ip.to_bits().into()),
            IpAddr::V6(ip) => Self::Ipv6((ip.to_bits() >> 64) as u64, ip.to_bits() as u64),
        }
    }

    pub fn parse(text: &str) -> Self {
        let text = text.trim();
        let name = || {
            Self::Name(
                text[..text.floor_char_boundary(MOST_NAME_BYTES)]
                    .to_lowercase()
                    .into(),
            )
        };
        (text.parse::<IpAddr>().ok().map(Self::ip))
            .or_else(|| mac_bytes(text).map(Self::mac))
            .unwrap_or_else(name)
    }

    pub fn is_name(&self) -> bool {
        matches!(self, Self::Name(_))
    }

    /// Whether it is a broadcast or a multicast.
    #[inline]
    pub fn is_group(&self) -> bool {
        /// The lowest bit of a MAC address's first byte.
        const GROUP_BIT: u64 = 1 << 40;
        match *self {
            Self::Mac(bits) => bits & GROUP_BIT != 0,
            Self::Ipv4(bits) => ipv4(bits).is_multicast() || ipv4(bits).is_broadcast(),
            Self::Ipv6(high, low) => ipv6(high, low).is_multicast(),
            Self::Name(ref name) => is_name_of_group(name),
        }
    }

    /// The same on every machine and in every run.
    pub(super) fn checksum(&self) -> u64 {
        match self {
            Self::Mac(bits) | Self::Ipv4(bits) => xxh3_64(&bits.to_le_bytes()),
            Self::Ipv6(high, low) => {
                xxh3_64([high, low].map(|half| half.to_le_bytes()).as_flattened())
            }
            Self::Name(name) => xxh3_64(name.as_bytes()),
        }
    }
}

fn ipv4(bits: u64) -> Ipv4Addr {
    Ipv4Addr::from_bits(bits as u32)
}

fn ipv6(high: u64, low: u64) -> Ipv6Addr {
    Ipv6Addr::from_bits(u128::from(high) << 64 | u128::from(low))
}

/// Among Wireshark's names, those of the usual groups.
fn is_name_of_group(name: &str) -> bool {
    const STARTS: [&str; 5] = [
        "ipv4mcast",
        "ipv6mcast",
        "spanning-tree",
        "nearest-",
        "cdp/",
    ];
    name == "broadcast"
        || name.ends_with("multicast")
        || STARTS.iter().any(|start| name.starts_with(start))
}

fn mac_bytes(text: &str) -> Option<[u8; 6]> {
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
        match *self {
            Self::Mac(bits) => {
                let [_, _, bytes @ ..] = bits.to_be_bytes();
                out.write_str(&bytes.map(|byte| format!("{byte:02x}")).join(":"))
            }
            Self::Ipv4(bits) => ipv4(bits).fmt(out),
            Self::Ipv6(high, low) => ipv6(high, low).fmt(out),
            Self::Name(ref name) => out.write_str(name),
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
            Address::Ipv4(_) | Address::Ipv6(..) => &mut self.ip,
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
