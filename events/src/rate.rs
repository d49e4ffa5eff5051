//! How often something may happen.

use std::{fmt, num::NonZeroU32, str::FromStr};

use crate::{Malformed, TimeSpan};

/// So many in a period, written as `600/2m` or `10000/day`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Rate {
    pub count: NonZeroU32,
    pub period: TimeSpan,
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.count, self.period)
    }
}

impl FromStr for Rate {
    type Err = Malformed;

    fn from_str(text: &str) -> Result<Self, Malformed> {
        let read = || {
            let (count, period) = text.split_once('/')?;
            let period = period.trim();
            let is_bare_unit = period.starts_with(char::is_alphabetic);
            let period: TimeSpan =
                [if is_bare_unit { "1" } else { "" }, period].concat().parse().ok()?;
            let count = count.trim().parse().ok()?;
            (TimeSpan::seconds(1)..=TimeSpan::days(366))
                .contains(&period)
                .then_some(Self { count, period })
        };
        read().ok_or(Malformed("a count and a period of 1s to 366d, such as \"10000/1h\""))
    }
}

stored_as_text!(Rate, "rate");

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_read_as_people_write_them() {
        for (text, shown) in [("600/2m", "600/2m"), (" 5 / hour", "5/1h"), ("9/s", "9/1s")] {
            assert_eq!(text.parse::<Rate>().unwrap().to_string(), shown);
        }
        for text in ["", "600", "0/1h", "5/0", "-1/1h", "5/", "5/400d", "1.5/1h"] {
            assert!(text.parse::<Rate>().is_err(), "{text}");
        }
    }
}
