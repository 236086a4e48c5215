//! The key `traffic.ports`.

use std::collections::BTreeMap;

use switchlab_scenario::declared::Declared;
use switchlab_scenario::model::{Field, KeyError, Keys, Shape};

use super::address::Address;

pub(crate) const PORTS: Declared<Shape> = Declared::new(
    "traffic.ports",
    Shape::Other,
    "For a file with addresses or names: the port of each, as in { \"192.0.2.1\" = 1, \"*\" = 4 }, \
     or a list in the order of the ports. Without \"*\", the rest take the free ports in order of \
     appearance.",
);

/// Stands for every address that is not named.
const REST: &str = "*";

/// The ports that a scenario gives to addresses, counted from 0.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct NamedPorts {
    pub(super) of_address: BTreeMap<Address, u32>,
    pub(super) of_rest: Option<u32>,
}

impl NamedPorts {
    pub fn read(keys: &Keys, ports: usize) -> Result<Self, KeyError> {
        let mut named = Self::default();
        match PORTS.given(keys) {
            Some(field) if field.value.is_array() => named.read_list(&field, ports)?,
            Some(field) => named.read_table(&field, "", ports)?,
            None => {}
        }
        Ok(named)
    }

    pub fn is_empty(&self) -> bool {
        self.of_address.is_empty() && self.of_rest.is_none()
    }

    /// Each item is the address of one port, or a list of them.
    fn read_list(&mut self, list: &Field, ports: usize) -> Result<(), KeyError> {
        let mut port = 0;
        list.list(|item| {
            if port as usize == ports {
                return Err(item.error(format!("is past the last of the {ports} ports")));
            }
            if item.value.is_array() {
                item.list(|address| self.add(address.text()?, port, address))?;
            } else {
                self.add(item.text()?, port, item)?;
            }
            port += 1;
            Ok(())
        })
        .map(drop)
    }

    /// Without quotes, TOML reads `192.0.2.1 = 1` as tables within tables, which `start` names.
    fn read_table(&mut self, table: &Field, start: &str, ports: usize) -> Result<(), KeyError> {
        let wrong = || table.expected("a table such as { \"192.0.2.1\" = 1 }");
        for key in table.value.as_table().ok_or_else(wrong)?.keys() {
            let entry = table.get(key)?;
            if entry.value.is_table() {
                self.read_table(&entry, &format!("{start}{key}."), ports)?;
            } else {
                let port = entry.count(1..=ports as u64)? as u32 - 1;
                self.add(&format!("{start}{key}"), port, &entry)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, address: &str, port: u32, field: &Field) -> Result<(), KeyError> {
        let earlier = match address {
            REST => self.of_rest.replace(port),
            address => self.of_address.insert(Address::parse(address), port),
        };
        match earlier {
            Some(_) => Err(field.error(format!("names {address} a second time"))),
            None => Ok(()),
        }
    }
}
