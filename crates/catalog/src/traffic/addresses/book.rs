//! Gives each address its port, as the addresses come.

use std::collections::BTreeMap;

use foldhash::HashMap;
use strum::{VariantArray, VariantNames};

use super::address::{Address, Host};
use super::named::NamedPorts;

/// Later addresses get their port from a checksum, so that memory stays flat.
const MOST_REMEMBERED: usize = 100_000;
/// The most ports that a note lists, and the most addresses at each.
const MOST_LISTED_PORTS: usize = 64;
const MOST_LISTED_ADDRESSES: usize = 4;

/// The address that tells hosts apart, where a packet has both.
#[derive(Clone, Copy, Debug, PartialEq, Eq, VariantArray, VariantNames)]
#[strum(serialize_all = "kebab-case")]
pub(crate) enum Layer {
    Mac,
    Ip,
}

/// Ports are counted from 0.
#[derive(Debug)]
pub(crate) struct AddressBook {
    layer: Layer,
    /// The port of each address that the scenario names, and whether the file has it.
    named: HashMap<Address, (u32, bool)>,
    /// The ports that the other addresses take in turn.
    free: Vec<u32>,
    /// Whether the scenario wants those to share one.
    is_sharing_meant: bool,
    others: HashMap<Address, u32>,
    /// Those of both kinds, in order of appearance.
    seen: Vec<(Address, u32)>,
}

impl AddressBook {
    pub fn new(named: &NamedPorts, ports: usize, layer: Layer) -> Self {
        let mut is_taken = vec![false; ports];
        for &port in named.of_address.values() {
            is_taken[port as usize] = true;
        }
        let untaken = (0..ports as u32).filter(|&port| !is_taken[port as usize]);
        let entry = |(address, &port): (&Address, &u32)| (address.clone(), (port, false));
        Self {
            layer,
            named: named.of_address.iter().map(entry).collect(),
            free: (named.of_rest).map_or_else(|| untaken.collect(), |port| vec![port]),
            is_sharing_meant: named.of_rest.is_some(),
            others: HashMap::default(),
            seen: Vec::new(),
        }
    }

    /// The port of a host that [is known](Host::is_known).
    pub fn port(&mut self, host: &Host) -> Result<u32, String> {
        match self.named_port(host) {
            Some(port) => Ok(port),
            None => self.other_port(host),
        }
    }

    /// The same for a receiver; `None` for a group that has no port of its own.
    pub fn receiver(&mut self, host: &Host) -> Result<Option<u32>, String> {
        let is_group = || {
            [&host.link, &host.ip]
                .into_iter()
                .flatten()
                .any(Address::is_group)
        };
        match self.named_port(host) {
            Some(port) => Ok(Some(port)),
            None if is_group() => Ok(None),
            None => self.other_port(host).map(Some),
        }
    }

    fn named_port(&mut self, host: &Host) -> Option<u32> {
        if self.named.is_empty() {
            return None;
        }
        host.ip.iter().chain(&host.link).find_map(|address| {
            let (port, is_seen) = self.named.get_mut(address)?;
            if !std::mem::replace(is_seen, true) {
                self.seen.push((address.clone(), *port));
            }
            Some(*port)
        })
    }

    fn other_port(&mut self, host: &Host) -> Result<u32, String> {
        let address = match self.layer {
            Layer::Mac => host.link.as_ref().or(host.ip.as_ref()),
            Layer::Ip => host.ip.as_ref().or(host.link.as_ref()),
        };
        let address = address.ok_or("an address is missing")?;
        if let Some(&port) = self.others.get(address) {
            return Ok(port);
        }
        if self.free.is_empty() {
            return Err(format!(
                "`traffic.ports` leaves no port for {address}; name it there, or give the rest a \
                 port with `\"*\" = 1`"
            ));
        }
        if self.others.len() == MOST_REMEMBERED {
            return Ok(self.free[(address.checksum() % self.free.len() as u64) as usize]);
        }
        let port = self.free[self.others.len() % self.free.len()];
        self.others.insert(address.clone(), port);
        self.seen.push((address.clone(), port));
        Ok(port)
    }

    /// The ports that have a host, in rising order.
    pub fn used_ports(&self) -> Vec<u32> {
        let seen = self.seen.iter().map(|&(_, port)| port);
        let mut ports: Vec<u32> = seen
            .chain(self.named.values().map(|&(port, _)| port))
            .collect();
        ports.sort_unstable();
        ports.dedup();
        ports
    }

    /// Whether hosts share a port for want of another.
    pub fn is_crowded(&self) -> bool {
        self.others.len() > self.free.len() && !self.is_sharing_meant
    }

    /// The mapping, and what is amiss with it.
    pub fn notes(&self) -> Vec<String> {
        let mut notes = Vec::from_iter((!self.seen.is_empty()).then(|| self.mapping()));
        if self.is_crowded() {
            let at_least = match self.others.len() {
                MOST_REMEMBERED => "at least ",
                _ => "",
            };
            notes.push(format!(
                "warning: {at_least}{} addresses take {} ports in turn, and so share them; raise \
                 `model.ports`, or place them with `traffic.ports`",
                self.others.len(),
                self.free.len()
            ));
        }
        let unseen = self.named.iter().filter(|(_, (_, is_seen))| !is_seen);
        let mut unseen: Vec<&Address> = unseen.map(|(address, _)| address).collect();
        unseen.sort();
        if !unseen.is_empty() {
            let names = listed(&unseen);
            notes.push(format!(
                "warning: `traffic.ports` names {names}, which no packet has"
            ));
        }
        notes
    }

    fn mapping(&self) -> String {
        let mut at_port: BTreeMap<u32, Vec<&Address>> = BTreeMap::new();
        for (address, port) in &self.seen {
            at_port.entry(*port).or_default().push(address);
        }
        let first = at_port.iter().take(MOST_LISTED_PORTS);
        let mut parts: Vec<String> = first
            .map(|(port, addresses)| format!("port {} is {}", port + 1, listed(addresses)))
            .collect();
        if at_port.len() > MOST_LISTED_PORTS {
            parts.push(format!("{} more ports", at_port.len() - MOST_LISTED_PORTS));
        }
        parts.join("; ")
    }
}

fn listed(addresses: &[&Address]) -> String {
    let first = addresses.iter().take(MOST_LISTED_ADDRESSES);
    let names = Vec::from_iter(first.map(ToString::to_string)).join(", ");
    match addresses.len().saturating_sub(MOST_LISTED_ADDRESSES) {
        0 => names,
        more => format!("{names} and {more} more"),
    }
}
