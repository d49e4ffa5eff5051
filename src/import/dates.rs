//! Dates and times, in the forms that a spreadsheet saves them in.

use jiff::{Timestamp, civil::DateTime, tz::Offset};

/// The forms that can be read in one way only. With dots, every country puts the day first.
const DATES: [&str; 9] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %b %Y",
    "%d-%b-%Y",
    "%d %B %Y",
    "%B %d, %Y",
    "%b %d, %Y",
];
const TIMES: [&str; 5] = ["", " %H:%M", " %H:%M:%S", " %I:%M %p", " %I:%M:%S %p"];
/// Early in 1973. A smaller number is a spreadsheet's count of days, or a date with no hyphens.
const FIRST_SECOND: i64 = 100_000_000;

/// How to read a date such as 03/11/1990.
#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
pub enum DateOrder {
    /// The day comes first
    Dmy,
    /// The month comes first
    Mdy,
}

impl DateOrder {
    /// The order of a column, if some of its dates fit only that order and none fits only the other.
    pub(super) fn of<'a>(column: impl Iterator<Item = &'a str>) -> Option<Self> {
        let mut shown = column.filter_map(|text| match Self::readings(text) {
            [Some(_), None] => Some(Self::Dmy),
            [None, Some(_)] => Some(Self::Mdy),
            _ => None,
        });
        shown.next().filter(|first| shown.all(|other| other == *first))
    }

    /// The time with the day first, and with the month first.
    fn readings(text: &str) -> [Option<DateTime>; 2] {
        // A date that starts with its year has neither reading, and most dates do.
        if !text.bytes().take(3).any(|byte| matches!(byte, b'/' | b'-')) {
            return [None, None];
        }
        let text = text.replace('-', "/");
        ["%d/%m/%Y", "%m/%d/%Y"].map(|date| spelled(date, &text))
    }
}

/// As `YYYY-MM-DD`, or as OpenID Connect's `YYYY` and `0000-MM-DD`.
pub(super) fn birthdate(text: &str, order: Option<DateOrder>) -> Result<String, String> {
    if text.starts_with("0000-") || (text.len() == 4 && text.parse::<u16>().is_ok()) {
        return Ok(text.to_owned());
    }
    civil(text, order).map(|time| time.date().to_string())
}

/// The seconds since 1970. A time with no offset is in UTC.
pub(super) fn seconds(text: &str, order: Option<DateOrder>) -> Result<i64, String> {
    match (text.parse::<i64>(), text.parse::<Timestamp>()) {
        // No time in seconds has thirteen digits, and every recent one in milliseconds has.
        (Ok(millis), _) if text.len() == 13 => Ok(millis / 1000),
        (Ok(seconds @ (0 | FIRST_SECOND..)), _) => Ok(seconds),
        (_, Ok(time)) => Ok(time.as_second()),
        _ => {
            let time = Offset::UTC.to_timestamp(civil(text, order)?);
            time.map(Timestamp::as_second).map_err(|_| not_a_date(text))
        }
    }
}

fn civil(text: &str, order: Option<DateOrder>) -> Result<DateTime, String> {
    match (DateOrder::readings(text), order) {
        ([None, None], _) => {
            let iso = text.parse().ok().filter(has_whole_year);
            let found = iso.or_else(|| DATES.iter().find_map(|date| spelled(date, text)));
            found.ok_or_else(|| not_a_date(text))
        }
        ([Some(time), _], Some(DateOrder::Dmy))
        | ([_, Some(time)], Some(DateOrder::Mdy))
        | ([Some(time), None] | [None, Some(time)], None) => Ok(time),
        ([one, other], None) => one.filter(|_| one == other).ok_or_else(|| {
            format!(
                "`{text:.40}` does not say whether the day or the month comes first; \
                 give --date-order, or format the column as YYYY-MM-DD"
            )
        }),
        (_, Some(_)) => Err(format!("`{text:.40}` is not a date in the order of --date-order")),
    }
}

/// A date in this form, with or without a time of day.
fn spelled(date: &str, text: &str) -> Option<DateTime> {
    let mut times =
        TIMES.iter().filter_map(|time| DateTime::strptime([date, time].concat(), text).ok());
    times.find(has_whole_year)
}

/// A year of two digits would be read as one in the first century.
fn has_whole_year(time: &DateTime) -> bool {
    time.year() >= 1000
}

fn not_a_date(text: &str) -> String {
    format!("`{text:.40}` is not a date; format the column as YYYY-MM-DD")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_date_with_one_reading_is_read() {
        for text in [
            "1990-11-03",
            "1990-11-03T00:00:00",
            "1990/11/3",
            "3.11.1990",
            "03.11.1990 00:00",
            "3 Nov 1990",
            "03-NOV-1990",
            "3 November 1990",
            "November 3, 1990",
        ] {
            assert_eq!(birthdate(text, None).as_deref(), Ok("1990-11-03"), "{text}");
            assert_eq!(seconds(text, None), Ok(657_590_400), "{text}");
        }
        for text in ["1990", "0000-11-03"] {
            assert_eq!(birthdate(text, None).as_deref(), Ok(text));
        }
        for text in
            ["1700037000", "1700037000123", "2023-11-15T09:30:00+01:00", "15.11.2023 08:30:00"]
        {
            assert_eq!(seconds(text, None), Ok(1_700_037_000), "{text}");
        }
    }

    #[test]
    fn a_day_above_twelve_shows_the_order() {
        for text in ["31/12/1990", "12/31/1990", "31-12-1990", "12/31/1990 1:25:31 PM"] {
            assert_eq!(birthdate(text, None).as_deref(), Ok("1990-12-31"), "{text}");
        }
        assert_eq!(birthdate("05/05/1990", None).as_deref(), Ok("1990-05-05"));
        assert_eq!(seconds("8/19/2021 1:25:31 PM", None), Ok(1_629_379_531));
    }

    #[test]
    fn any_other_is_refused_rather_than_guessed() {
        for (text, problem) in [
            ("03/11/1990", "the day or the month"),
            ("03/11/1990 17:05", "the day or the month"),
            ("31/12/90", "is not a date"),
            ("03-11-1990", "the day or the month"),
            ("03.11.90", "is not a date"),
            ("1990-02-30", "is not a date"),
            ("45371", "is not a date"),
            ("45245.3541666667", "is not a date"),
        ] {
            assert!(birthdate(text, None).unwrap_err().contains(problem), "{text}");
            assert!(seconds(text, None).unwrap_err().contains(problem), "{text}");
        }
    }
}
