//! Dates and times, in the forms that a spreadsheet saves them in.

use jiff::{
    Timestamp,
    civil::{Date, DateTime},
    tz::Offset,
};

/// The forms that can be read in one way only. With dots, every country puts the day first.
const DATES: [&str; 8] = [
    "%Y-%m-%d",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%d.%m.%Y",
    "%d %b %Y",
    "%d-%b-%Y",
    "%d %B %Y",
    "%B %d, %Y",
];
const TIMES: [&str; 3] = ["", " %H:%M", " %H:%M:%S"];
/// Early in 1973. A smaller number is a spreadsheet's count of days, or a date with no hyphens.
const FIRST_SECOND: i64 = 100_000_000;

/// As `YYYY-MM-DD`, or as OpenID Connect's `YYYY` and `0000-MM-DD`.
pub(super) fn birthdate(text: &str) -> Result<String, String> {
    if text.starts_with("0000-") || (text.len() == 4 && text.parse::<u16>().is_ok()) {
        return Ok(text.to_owned());
    }
    civil(text).map(|time| time.date().to_string())
}

/// The seconds since 1970. A time with no offset is in UTC.
pub(super) fn seconds(text: &str) -> Result<i64, String> {
    match (text.parse::<i64>(), text.parse::<Timestamp>()) {
        // No time in seconds has thirteen digits, and every recent one in milliseconds has.
        (Ok(millis), _) if text.len() == 13 => Ok(millis / 1000),
        (Ok(seconds @ (0 | FIRST_SECOND..)), _) => Ok(seconds),
        (_, Ok(time)) => Ok(time.as_second()),
        _ => {
            let time = Offset::UTC.to_timestamp(civil(text)?);
            time.map(Timestamp::as_second).map_err(|_| unreadable(text))
        }
    }
}

fn civil(text: &str) -> Result<DateTime, String> {
    let forms = DATES.iter().flat_map(|date| TIMES.map(|time| [date, time].concat()));
    let spelled = forms.filter_map(|form| DateTime::strptime(form, text).ok());
    // A year of two digits would be read as one in the first century.
    let found = text.parse().into_iter().chain(spelled).find(|time: &DateTime| time.year() >= 1000);
    found.ok_or_else(|| unreadable(text))
}

fn unreadable(text: &str) -> String {
    let date = text.split(' ').next().unwrap_or_default().replace('-', "/");
    // Even 29/02/1984 is refused: the rest of its column may not be as plain.
    let problem = if ["%d/%m/%Y", "%m/%d/%Y"].iter().any(|form| Date::strptime(form, &date).is_ok())
    {
        "does not say whether the day or the month comes first"
    } else {
        "is not a date"
    };
    format!("`{text:.40}` {problem}; format the column as YYYY-MM-DD")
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
            assert_eq!(birthdate(text).as_deref(), Ok("1990-11-03"), "{text}");
            assert_eq!(seconds(text), Ok(657_590_400), "{text}");
        }
        for text in ["1990", "0000-11-03"] {
            assert_eq!(birthdate(text).as_deref(), Ok(text));
        }
        for text in
            ["1700037000", "1700037000123", "2023-11-15T09:30:00+01:00", "15.11.2023 08:30:00"]
        {
            assert_eq!(seconds(text), Ok(1_700_037_000), "{text}");
        }
    }

    #[test]
    fn any_other_is_refused_rather_than_guessed() {
        for (text, problem) in [
            ("03/11/1990", "the day or the month"),
            ("11/23/1990 17:05", "the day or the month"),
            ("03-11-1990", "the day or the month"),
            ("03.11.90", "is not a date"),
            ("1990-02-30", "is not a date"),
            ("45371", "is not a date"),
            ("45245.3541666667", "is not a date"),
        ] {
            assert!(birthdate(text).unwrap_err().contains(problem), "{text}");
            assert!(seconds(text).unwrap_err().contains(problem), "{text}");
        }
    }
}
