//! Times that are written as dates, in the forms that Wireshark and tshark have.

use std::time::Duration;

use jiff::SignedDuration;
use jiff::civil::{self, DateTime, Time};

use crate::traffic::trace::timestamp::Timestamp;

const DAY: Duration = Duration::from_secs(24 * 60 * 60);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum DateForm {
    /// `2020-01-01T10:00:00.5+01:00`, or with `Z`.
    WithOffset,
    /// `2020-01-01 10:00:00.5`
    Iso,
    /// `Jan  1, 2020 10:00:00.5 CET`
    MonthName,
    /// `2020/001 10:00:00.5`
    DayOfYear,
    /// `10:00:00.5`
    TimeOfDay,
}

/// Reads the dates of one file, which all have the form of the first.
#[derive(Debug)]
pub(super) struct Dates {
    form: DateForm,
    /// The name of the first date's zone. No rule is known by which another could follow it.
    zone: String,
    /// With times of day: the latest, counted from the day before the first.
    latest: Duration,
}

impl Dates {
    pub fn like(first: &str) -> Option<Self> {
        use DateForm::{DayOfYear, Iso, MonthName, TimeOfDay, WithOffset};
        let mut forms = [WithOffset, Iso, MonthName, DayOfYear, TimeOfDay].into_iter();
        // Digits alone, such as 20200101, are a number.
        let form = forms.find(|form| first.contains(':') && form.parse(first).is_some())?;
        Some(Self {
            form,
            zone: split_zone(first).1.into(),
            latest: DAY + form.parse(first)?,
        })
    }

    pub fn parse(&mut self, text: &str) -> Option<Timestamp> {
        let mut time = self.form.parse(text)?;
        if self.form != DateForm::WithOffset && split_zone(text).1 != self.zone {
            return None;
        }
        if self.form == DateForm::TimeOfDay {
            // The day that puts it nearest to the latest.
            time += DAY
                * (self.latest + DAY / 2)
                    .saturating_sub(time)
                    .div_duration_f64(DAY) as u32;
            self.latest = time;
        }
        Some(time.into())
    }
}

impl DateForm {
    /// The time since 1970, or since midnight.
    fn parse(self, text: &str) -> Option<Duration> {
        const START: DateTime = civil::datetime(1970, 1, 1, 0, 0, 0, 0);
        let local = |date: Result<DateTime, _>| date.ok().map(|date| date.duration_since(START));
        let (clock, _) = split_zone(text);
        let since: SignedDuration = match self {
            Self::WithOffset => text.parse::<jiff::Timestamp>().ok()?.as_duration(),
            Self::Iso => local(clock.parse())?,
            Self::MonthName => local(DateTime::strptime("%b %e, %Y %H:%M:%S%.f", clock))?,
            Self::DayOfYear => local(DateTime::strptime("%Y/%j %H:%M:%S%.f", clock))?,
            Self::TimeOfDay => text.parse::<Time>().ok()?.duration_since(Time::midnight()),
        };
        since.try_into().ok()
    }
}

/// A date up to its seconds, and the zone after them.
fn split_zone(text: &str) -> (&str, &str) {
    let minutes = text.rfind(':').unwrap_or(0);
    let end = text[minutes..]
        .find(' ')
        .map_or(text.len(), |end| minutes + end);
    text.split_at(end)
}

/// Whether `cell` is the `Jan  1` that a comma without quotes has cut from its year.
pub(super) fn is_month_and_day(cell: &str) -> bool {
    cell.len() <= 6
        && cell.starts_with(|letter: char| letter.is_ascii_uppercase())
        && cell.ends_with(|digit: char| digit.is_ascii_digit())
        && cell.contains(' ')
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_form_gives_the_time_between_two_dates() {
        let pairs = [
            [
                "2020-01-01T00:59:59.5+01:00",
                "2020-01-01T00:00:00.000000001Z",
            ],
            ["2019-12-31 23:59:59,5", "2020-01-01 00:00:00.000000001"],
            [
                "Dec 31, 2019 23:59:59.5 CET",
                "Jan  1, 2020 00:00:00.000000001 CET",
            ],
            ["2019/365 23:59:59.5", "2020/001 00:00:00.000000001"],
            ["23:59:59.5", "00:00:00.000000001"],
        ];
        for pair in pairs {
            let mut dates = Dates::like(pair[0]).expect(pair[0]);
            let [first, second] = pair.map(|text| dates.parse(text).expect(text));
            assert_eq!(second.since(first, 9), 500_000_001.0, "{pair:?}");
        }
        assert!(Dates::like("01/02/2020 10:00:00").is_none());
    }

    #[test]
    fn a_step_back_over_midnight_is_no_day_and_another_zone_is_no_date() {
        let mut dates = Dates::like("00:00:01").unwrap();
        let [first, second] = ["00:00:01", "23:59:59"].map(|text| dates.parse(text).unwrap());
        assert_eq!(second.since(first, 0), -2.0);
        let mut dates = Dates::like("Oct 25, 2020 02:59:59.0 CEST").unwrap();
        assert_eq!(dates.parse("Oct 25, 2020 02:00:00.0 CET"), None);
    }
}
