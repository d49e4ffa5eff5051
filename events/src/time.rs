//! Moments, lengths of time and calendar days. All are UTC.

use std::{
    fmt,
    ops::{Add, Sub},
    str::FromStr,
};

use jiff::{
    Timestamp,
    civil::{Date, DateTime},
    fmt::{StdFmtWrite, temporal::DateTimePrinter},
    tz::Offset,
};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use serde_json::Value;

use crate::Malformed;

/// A moment, to the millisecond, between 1970 and the year 9999.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(i64);

impl Time {
    pub const EPOCH: Self = Self(0);
    /// The last moment that can be written.
    pub const MAX: Self = Self(Self::LAST);
    const LAST: i64 = 253_402_128_000_000;

    pub fn from_millis(millis: i64) -> Self {
        Self(millis.clamp(0, Self::LAST))
    }

    pub fn millis(self) -> i64 {
        self.0
    }

    /// Whole seconds since 1970, as in a JWT.
    pub fn seconds(self) -> i64 {
        self.0 / 1000
    }

    pub fn day(self) -> Day {
        Day(Offset::UTC.to_datetime(self.timestamp()).date())
    }

    /// The start of the next calendar quarter, in UTC.
    pub fn next_quarter(self) -> Self {
        let (year, month) = (self.day().0.year(), self.day().0.month());
        let quarters = year * 4 + i16::from(month - 1) / 3 + 1;
        let first = jiff::civil::Date::new(quarters / 4, (quarters % 4 * 3 + 1) as i8, 1);
        let start = first.and_then(|day| jiff::tz::Offset::UTC.to_timestamp(day.at(0, 0, 0, 0)));
        start.map_or(self, |start| Self::from_millis(start.as_millisecond()))
    }

    fn timestamp(self) -> Timestamp {
        Timestamp::from_millisecond(self.0).unwrap_or(Timestamp::MAX)
    }
}

impl Add<TimeSpan> for Time {
    type Output = Self;

    fn add(self, lifetime: TimeSpan) -> Self {
        Self::from_millis(self.0 + i64::from(lifetime.0) * 1000)
    }
}

impl Sub<TimeSpan> for Time {
    type Output = Self;

    fn sub(self, lifetime: TimeSpan) -> Self {
        Self::from_millis(self.0 - i64::from(lifetime.0) * 1000)
    }
}

impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const PRINTER: DateTimePrinter = DateTimePrinter::new().precision(Some(3));
        PRINTER.print_timestamp(&self.timestamp(), StdFmtWrite(f)).map_err(|_| fmt::Error)
    }
}

impl FromStr for Time {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let timestamp =
            as_written(text).or_else(|| text.parse().ok()).ok_or(Malformed("an RFC 3339 time"))?;
        Ok(Self::from_millis(timestamp.as_millisecond()))
    }
}

/// Reads the one form that records have, several times in each, without the general parser.
fn as_written(text: &str) -> Option<Timestamp> {
    const FORM: &[u8; 24] = b"0000-00-00T00:00:00.000Z";
    let text: &[u8; 24] = text.as_bytes().try_into().ok()?;
    let fits =
        |(byte, form): (&u8, &u8)| if *form == b'0' { byte.is_ascii_digit() } else { byte == form };
    if !text.iter().zip(FORM).all(fits) {
        return None;
    }
    let number = |start: usize, length: usize| {
        text.iter()
            .skip(start)
            .take(length)
            .fold(0, |sum, digit| sum * 10 + i16::from(digit - b'0'))
    };
    let pair = |start: usize| number(start, 2) as i8;
    let nanoseconds = i32::from(number(20, 3)) * 1_000_000;
    let civil =
        DateTime::new(number(0, 4), pair(5), pair(8), pair(11), pair(14), pair(17), nanoseconds)
            .ok()?;
    Offset::UTC.to_timestamp(civil).ok()
}

stored_as_text!(Time, "date-time", |time| time.0.to_be_bytes(), |bytes| Self::from_millis(
    i64::from_be_bytes(bytes)
));

/// A whole number of seconds, written as `90s`, `5m`, `12h`, `30d` or a sum such as `1h 30m`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct TimeSpan(u32);

impl TimeSpan {
    pub const fn seconds(seconds: u32) -> Self {
        Self(seconds)
    }

    pub const fn minutes(minutes: u32) -> Self {
        Self(minutes * 60)
    }

    pub const fn hours(hours: u32) -> Self {
        Self(hours * 3600)
    }

    pub const fn days(days: u32) -> Self {
        Self(days * 86_400)
    }

    pub const fn as_seconds(self) -> u32 {
        self.0
    }
}

impl fmt::Display for TimeSpan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, unit) = [(86_400, 'd'), (3600, 'h'), (60, 'm')]
            .into_iter()
            .find(|&(size, _)| self.0 >= size && self.0.is_multiple_of(size))
            .unwrap_or((1, 's'));
        write!(f, "{}{unit}", self.0 / size)
    }
}

impl FromStr for TimeSpan {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let read = || {
            if let Ok(seconds) = text.trim().parse() {
                return Some(seconds);
            }
            let span: jiff::Span = text.trim().parse().ok()?;
            let duration = span.to_duration(jiff::SpanRelativeTo::days_are_24_hours()).ok()?;
            u32::try_from(duration.as_secs()).ok().filter(|_| duration.subsec_nanos() == 0)
        };
        read().map(Self).ok_or(Malformed("a duration such as \"90s\", \"5m\", \"12h\" or \"30d\""))
    }
}

impl Serialize for TimeSpan {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// A bare number is seconds.
impl<'de> Deserialize<'de> for TimeSpan {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        match Value::deserialize(input)? {
            Value::String(text) => text.parse(),
            other => other.to_string().parse(),
        }
        .map_err(serde::de::Error::custom)
    }
}

described_as_text!(TimeSpan, "lifetime");

/// A calendar day.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Day(Date);

impl Day {
    pub fn next(self) -> Self {
        Self(self.0.tomorrow().unwrap_or(self.0))
    }
}

impl fmt::Display for Day {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl FromStr for Day {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        text.parse().map(Self).map_err(|_| Malformed("a date"))
    }
}

stored_as_text!(Day, "date");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_always_show_milliseconds() {
        assert_eq!(Time::from_millis(1_800_000_000_000).to_string(), "2027-01-15T08:00:00.000Z");
        assert_eq!(Time::from_millis(i64::MAX).to_string(), "9999-12-30T00:00:00.000Z");
    }

    #[test]
    fn the_quick_reading_of_a_time_agrees_with_the_general_one() {
        let written = "2028-02-29T23:59:59.987Z";
        assert_eq!(as_written(written), Some(written.parse().unwrap()));
        for at in 0..written.len() {
            for other in "0123456789-:.,+TtZz é".chars() {
                let text = format!("{}{other}{}", &written[..at], &written[at + 1..]);
                let general = text.parse::<Timestamp>().ok();
                let expected = general.map(|time| Time::from_millis(time.as_millisecond()));
                assert_eq!(text.parse().ok(), expected, "{text}");
            }
        }
    }

    #[test]
    fn lifetimes_read_as_people_write_them() {
        for (text, seconds, shown) in [
            ("0", 0, "0s"),
            ("60s", 60, "1m"),
            (" 90 seconds ", 90, "90s"),
            ("1h 30m", 5400, "90m"),
            ("2 weeks", 1_209_600, "14d"),
            ("PT5M", 300, "5m"),
        ] {
            let lifetime: TimeSpan = text.parse().unwrap();
            assert_eq!((lifetime.as_seconds(), lifetime.to_string().as_str()), (seconds, shown));
        }
        for text in ["", "-5m", "1 month", "500ms", "soon"] {
            assert!(text.parse::<TimeSpan>().is_err(), "{text}");
        }
    }
}
