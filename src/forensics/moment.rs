//! A point in the log, as a person names it.

use std::str::FromStr;

use annal_events::{Lifetime, Malformed, Time};
use jiff::{civil::DateTime, tz::Offset};

use super::{Archive, Filter, Order};
use crate::Error;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Moment {
    /// Just after this record.
    Index(u64),
    Time(Time),
    Ago(Lifetime),
}

impl FromStr for Moment {
    type Err = Malformed;

    /// A time that names no zone is in UTC, whatever the machine's own zone, as all output is.
    fn from_str(text: &str) -> Result<Self, Malformed> {
        let text = text.trim();
        let in_utc = || {
            let time: DateTime = text.trim_end_matches("UTC").trim().parse().ok()?;
            Some(Self::Time(Time::from_millis(
                Offset::UTC.to_timestamp(time).ok()?.as_millisecond(),
            )))
        };
        let moment = match (text, text.strip_suffix("ago")) {
            ("now", _) => Some(Self::Ago(Lifetime::seconds(0))),
            (_, Some(span)) => span.parse().ok().map(Self::Ago),
            (_, None) => text
                .trim_start_matches('#')
                .parse()
                .ok()
                .map(Self::Index)
                .or_else(|| text.parse().ok().map(Self::Time))
                .or_else(in_utc),
        };
        moment.ok_or(Malformed(
            "a record's index, an RFC 3339 time, a date, `now`, or a time such as `2h ago`",
        ))
    }
}

impl Archive {
    /// How many records had been written at `moment`, and the time that it was.
    pub async fn locate(&self, moment: Moment) -> Result<(u64, Time), Error> {
        let time = match moment {
            Moment::Index(index) => {
                let found = self
                    .select(
                        &Filter::default(),
                        index..index.saturating_add(1),
                        Order::OldestFirst,
                        1,
                    )
                    .await?;
                let beyond = || {
                    Error::not_found(format!(
                        "there is no record {index}; the last is {}",
                        self.size().saturating_sub(1)
                    ))
                };
                return Ok((
                    index.saturating_add(1),
                    found.first().ok_or_else(beyond)?.read.record.time,
                ));
            }
            Moment::Time(time) => time,
            Moment::Ago(span) => self.now - span,
        };
        // Order is by index and never by time, so the moment ends at the first record that is later.
        let later =
            Filter { since: Some(Time::from_millis(time.millis() + 1)), ..Filter::default() };
        let first = self.select(&later, 0..self.size(), Order::OldestFirst, 1).await?;
        Ok((first.first().map_or(self.size(), |found| found.read.index), time))
    }

    /// One end of a window, as an index or else as a time.
    pub(super) async fn bound(
        &self,
        moment: Option<Moment>,
    ) -> Result<(Option<u64>, Option<Time>), Error> {
        Ok(match moment {
            None => (None, None),
            Some(Moment::Time(time)) => (None, Some(time)),
            Some(Moment::Ago(span)) => (None, Some(self.now - span)),
            Some(moment @ Moment::Index(index)) => {
                self.locate(moment).await.map(|_| (Some(index), None))?
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn moments_read_as_people_write_them() {
        let noon = Moment::Time("2027-01-15T12:00:00Z".parse().unwrap());
        for (text, moment) in [
            ("41", Moment::Index(41)),
            ("#41", Moment::Index(41)),
            ("2027-01-15T13:00:00+01:00", noon),
            ("2027-01-15 12:00", noon),
            ("2027-01-15 12:00:00 UTC", noon),
            ("2027-01-15", Moment::Time("2027-01-15T00:00:00Z".parse().unwrap())),
            ("2h ago", Moment::Ago(Lifetime::hours(2))),
            ("3 days ago", Moment::Ago(Lifetime::days(3))),
        ] {
            assert_eq!(text.parse(), Ok(moment), "{text}");
        }
        for text in ["", "-1", "01/02/2027", "2027-13-01", "soon ago"] {
            assert!(text.parse::<Moment>().is_err(), "{text}");
        }
    }
}
