//! Quantities with units, as network engineers write them.

/// The number at the start of `text`, and the unit after it.
pub fn split(text: &str) -> Option<(f64, &str)> {
    let text = text.trim();
    let digits = text.find(|c: char| !(c.is_ascii_digit() || "+-.eE".contains(c)))?;
    let number = text[..digits]
        .parse()
        .ok()
        .filter(|number: &f64| (0.0..=1e30).contains(number))?;
    Some((number, text[digits..].trim_start()))
}

pub fn seconds_in(unit: &str) -> Option<f64> {
    match unit {
        "ns" => Some(1e-9),
        "us" | "µs" | "μs" => Some(1e-6),
        "ms" => Some(1e-3),
        "s" | "sec" | "seconds" => Some(1.0),
        _ => None,
    }
}

/// `B` is a byte and `b` a bit, so the letter case matters.
fn bits_in(unit: &str) -> Option<f64> {
    let prefixes = [
        ("Ki", 1024.0),
        ("Mi", 1024.0 * 1024.0),
        ("Gi", 1024.0 * 1024.0 * 1024.0),
        ("k", 1e3),
        ("K", 1e3),
        ("M", 1e6),
        ("G", 1e9),
        ("T", 1e12),
        ("", 1.0),
    ];
    let (rest, factor) = prefixes
        .iter()
        .find_map(|(prefix, factor)| Some((unit.strip_prefix(prefix)?, factor)))?;
    match rest {
        "b" | "bit" | "bits" => Some(*factor),
        "B" | "byte" | "bytes" => Some(8.0 * factor),
        _ => None,
    }
}

pub fn is_size(unit: &str) -> bool {
    bits_in(unit).is_some()
}

/// Whether it names what is counted where there are no real units.
pub fn is_count(unit: &str) -> bool {
    let words = ["slots", "cycles", "cells", "flits", "packets", "pkts"];
    words.iter().any(|word| word.eq_ignore_ascii_case(unit))
}

/// Whether it is a unit of size, time or rate.
pub fn is_known(unit: &str) -> bool {
    let amount = format!("1 {unit}");
    let readers = [bytes, seconds, bits_per_second, per_second];
    readers.iter().any(|read| read(&amount).is_some())
}

/// A heading's unit as it is known here. Headings are often all in one letter case, in which
/// `mbps` can only be megabits.
pub fn respelt(unit: &str) -> String {
    let lower = unit.to_lowercase();
    match lower.as_str() {
        _ if is_known(unit) => unit.into(),
        "mbps" | "gbps" => lower[..1].to_uppercase() + &lower[1..],
        _ if is_known(&lower) => lower,
        _ => unit.into(),
    }
}

/// "11 us".
pub fn seconds(text: &str) -> Option<f64> {
    split(text).and_then(|(number, unit)| Some(number * seconds_in(unit)?))
}

/// "64 B".
pub fn bytes(text: &str) -> Option<f64> {
    split(text).and_then(|(number, unit)| Some(number * bits_in(unit)? / 8.0))
}

/// "100 Mbit/s" or "1 Gbps".
pub fn bits_per_second(text: &str) -> Option<f64> {
    split(text).and_then(|(number, unit)| {
        Some(number * bits_in(unit.strip_suffix("/s").or(unit.strip_suffix("ps"))?)?)
    })
}

/// "1000 /s" or "1 kHz".
pub fn per_second(text: &str) -> Option<f64> {
    match split(text)? {
        (number, "Hz" | "pps") => Some(number),
        (number, "kHz" | "kpps") => Some(number * 1e3),
        (number, unit) => Some(number / seconds_in(unit.strip_prefix('/')?.trim_start())?),
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn units_mean_what_engineers_mean() {
        assert_eq!(
            [
                bits_per_second("100 Mbit/s"),
                bits_per_second("1Gbps"),
                bits_per_second("1 MB/s")
            ],
            [1e8, 1e9, 8e6].map(Some)
        );
        assert_eq!(
            [
                bytes("64 B"),
                bytes("512 bit"),
                bytes("1.5 kB"),
                bytes("2 KiB")
            ],
            [64.0, 64.0, 1500.0, 2048.0].map(Some)
        );
        assert_eq!(
            [seconds("2 ms"), seconds("1e3 µs"), per_second("5 /ms")],
            [2e-3, 1e-3, 5e3].map(Some)
        );
        assert_eq!(
            [
                bytes("64"),
                bytes("1,500 B"),
                seconds("-1 s"),
                bits_per_second("100 mbit/s")
            ],
            [None; 4]
        );
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 2000,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..ProptestConfig::default()
        })]

        #[test]
        fn any_text_gives_a_finite_amount_or_nothing(
            text in "[-0-9.e]{0,6} ?(µ|K|Ki|M|/|m)?(s|B|bit|b)?(/s|ps)?",
        ) {
            for read in [seconds, bytes, bits_per_second, per_second] {
                prop_assert!(read(&text).is_none_or(|amount| amount.is_finite() && amount >= 0.0));
            }
        }
    }
}
