//! A point in the log, as a person names it.

use std::str::FromStr;

use annal_events::{Malformed, TenantId, Time, TimeSpan};
use annal_projections::TOLERANCE;
use annal_system::{Error, ErrorKind};
use jiff::{civil::DateTime, tz::Offset};

use super::{Filter, LogReader, Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PointInTime {
    /// Just after this record.
    Index(u64),
    Time(Time),
    Ago(TimeSpan),
    /// The end of the log, whatever the times of its records.
    Now,
}

impl FromStr for PointInTime {
    type Err = Malformed;

    /// A time that names no zone is in UTC, whatever the machine's own zone, as all output is.
    fn from_str(text: &str) -> Result<Self, Malformed> {
        let text = text.trim();
        let in_utc = || {
            // The parser would pass over a zone such as `[Europe/Berlin]`.
            let plain =
                Some(text.trim_end_matches("UTC").trim()).filter(|text| !text.contains('['));
            let time: DateTime = plain?.parse().ok().or_else(|| as_shown(plain?))?;
            Some(Self::Time(Time::from_millis(
                Offset::UTC.to_timestamp(time).ok()?.as_millisecond(),
            )))
        };
        let moment = match (text, text.strip_suffix("ago")) {
            ("now", _) => Some(Self::Now),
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

/// A time as the pages show it.
fn as_shown(text: &str) -> Option<DateTime> {
    let text = text
        .split([' ', '\u{a0}', ','])
        .filter(|word| !word.is_empty())
        .collect::<Vec<_>>()
        .join(" ");
    ["%d %b %Y %H:%M:%S", "%d %b %Y %H:%M", "%d %b %Y"]
        .into_iter()
        .find_map(|format| DateTime::strptime(format, &text).ok())
}

impl PointInTime {
    /// The end of a window. A date alone includes that whole day.
    pub fn until(text: &str) -> Result<Self, Malformed> {
        if text.contains(':') { text.parse() } else { Self::end_of(text) }
    }

    /// The last millisecond of the day, minute or second that `text` names. A time that is copied
    /// from a page lacks its milliseconds, and would otherwise come just before its own event.
    pub fn end_of(text: &str) -> Result<Self, Malformed> {
        let point = text.parse()?;
        let Self::Time(time) = point else { return Ok(point) };
        // What follows the first colon, up to any zone.
        let rest =
            text.split_once(':').map(|(_, rest)| rest.split(['+', '-']).next().unwrap_or(rest));
        let length = match rest {
            None if time.millis() % 86_400_000 == 0 => 86_400_000,
            Some(rest) if !rest.contains(['.', ',']) => {
                if rest.contains(':') {
                    1000
                } else {
                    60_000
                }
            }
            _ => 1,
        };
        Ok(Self::Time(Time::from_millis(time.millis() + length - 1)))
    }
}

impl LogReader {
    /// How many records had been written at `moment`, and the time that it was.
    pub async fn locate(
        &self,
        moment: PointInTime,
        tenant: Option<&TenantId>,
    ) -> Result<(u64, Time), Error> {
        let time = match moment {
            PointInTime::Index(index) => {
                let size = self.check_index(index)? + 1;
                self.require_whole_from(size)?;
                // When another tenant's record was written is not for this one to learn.
                let own = Filter::default().within(tenant);
                let found = self.select(&own, 0..size, Order::NewestFirst, 1).await?;
                let time =
                    found.first().filter(|own| !own.read.is_kept).map(|own| own.read.record.time);
                return Ok((size, time.or(self.pruned_until()).unwrap_or_default()));
            }
            PointInTime::Time(time) => time,
            PointInTime::Ago(span) => self.now - span,
            PointInTime::Now => return Ok((self.size(), self.now)),
        };
        if Some(time) < self.pruned_until() {
            self.require_whole_from(0)?;
        }
        Ok((self.size_at(time, tenant).await?, time))
    }

    /// The same, but a moment that has been pruned means the first that is known.
    pub(crate) async fn locate_or_first(
        &self,
        moment: PointInTime,
        tenant: Option<&TenantId>,
    ) -> Result<(u64, Time), Error> {
        match self.locate(moment, tenant).await {
            Err(error) if error.kind() == ErrorKind::Pruned => {
                Ok((self.whole_from(), self.pruned_until().unwrap_or_default()))
            }
            located => located,
        }
    }

    /// The same for the start of a trial, to which the records of that very millisecond belong.
    /// A span such as `90d ago` reaches back as far as the log is whole.
    pub(crate) async fn locate_start(
        &self,
        since: PointInTime,
        tenant: Option<&TenantId>,
    ) -> Result<(u64, Time), Error> {
        let (first, time) = match since {
            PointInTime::Ago(_) => self.locate_or_first(since, tenant).await?,
            _ => self.locate(since, tenant).await?,
        };
        if self.now < time {
            return Err(Error::usage(format!("{time} is in the future, so it has nothing to try")));
        }
        if matches!(since, PointInTime::Index(_)) {
            return Ok((first, time));
        }
        Ok((self.size_at(Time::from_millis(time.millis() - 1), tenant).await?, time))
    }

    /// Order is by index and never by time, so a moment ends at the first record that is later. If a
    /// clock that was ahead dated that one, and was put right in time, the moment goes on from there.
    pub(super) async fn size_at(
        &self,
        time: Time,
        tenant: Option<&TenantId>,
    ) -> Result<u64, Error> {
        let one = async |since: Option<Time>, until: Option<Time>, range, order| {
            let filter = Filter { since, until, ..Filter::default() }.within(tenant);
            let found = self.select(&filter, range, order, 1).await?.pop();
            Ok::<_, Error>(found.map(|found| (found.read.index, found.read.record.time)))
        };
        let (after, size, mut from) =
            (Some(Time::from_millis(time.millis() + 1)), self.size(), self.whole_from());
        while let Some((index, later)) = one(after, None, from..size, Order::OldestFirst).await? {
            if later <= time + TOLERANCE {
                return Ok(index);
            }
            let before = one(None, None, 0..index, Order::NewestFirst).await?.map(|(_, time)| time);
            let resumed = match before {
                Some(_) => one(before, Some(time), index..size, Order::OldestFirst).await?,
                None => None,
            };
            match resumed {
                Some((resumed, _)) => from = resumed,
                None => return Ok(index),
            }
        }
        Ok(size)
    }

    fn check_index(&self, index: u64) -> Result<u64, Error> {
        Some(index).filter(|index| *index < self.size()).ok_or_else(|| {
            let last = self.size().saturating_sub(1);
            Error::not_found(format!("there is no record {index}; the last is {last}"))
        })
    }

    /// One end of a window, as an index or else as a time.
    pub(super) fn bound(
        &self,
        moment: Option<PointInTime>,
    ) -> Result<(Option<u64>, Option<Time>), Error> {
        Ok(match moment {
            None => (None, None),
            Some(PointInTime::Now) => (Some(self.size()), None),
            Some(PointInTime::Time(time)) => (None, Some(time)),
            Some(PointInTime::Ago(span)) => (None, Some(self.now - span)),
            Some(PointInTime::Index(index)) => (Some(self.check_index(index)?), None),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_end_includes_all_of_what_was_written() {
        for (text, end) in [
            ("2027-01-15", "2027-01-15T23:59:59.999Z"),
            ("5 Jan 2027", "2027-01-05T23:59:59.999Z"),
            ("5 Jan 2027, 08:05 UTC", "2027-01-05T08:05:59.999Z"),
            ("5 Jan 2027, 08:05:07", "2027-01-05T08:05:07.999Z"),
            ("2027-01-15T09:05:07+01:00", "2027-01-15T08:05:07.999Z"),
            ("2027-01-15T08:05:07.000Z", "2027-01-15T08:05:07Z"),
        ] {
            assert_eq!(PointInTime::end_of(text), end.parse(), "{text}");
        }
        assert_eq!(PointInTime::until("2027-01-15"), PointInTime::end_of("2027-01-15"));
        assert_eq!(PointInTime::until("2027-01-15 08:05"), "2027-01-15T08:05:00Z".parse());
        assert_eq!(PointInTime::until("41"), Ok(PointInTime::Index(41)));
    }

    #[test]
    fn moments_read_as_people_write_them() {
        let noon = PointInTime::Time("2027-01-15T12:00:00Z".parse().unwrap());
        for (text, moment) in [
            ("41", PointInTime::Index(41)),
            ("#41", PointInTime::Index(41)),
            ("2027-01-15T13:00:00+01:00", noon),
            ("2027-01-15 12:00", noon),
            ("2027-01-15 12:00:00 UTC", noon),
            ("2027-01-15", PointInTime::Time("2027-01-15T00:00:00Z".parse().unwrap())),
            ("15 Jan 2027, 12:00:00", noon),
            (" 15 jan 2027 12:00 UTC", noon),
            ("now", PointInTime::Now),
            ("2h ago", PointInTime::Ago(TimeSpan::hours(2))),
            ("3 days ago", PointInTime::Ago(TimeSpan::days(3))),
        ] {
            assert_eq!(text.parse(), Ok(moment), "{text}");
        }
        for text in
            ["", "-1", "01/02/2027", "2027-13-01", "soon ago", "2027-01-15 12:00[Europe/Berlin]"]
        {
            assert!(text.parse::<PointInTime>().is_err(), "{text}");
        }
    }
}
