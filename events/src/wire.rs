//! The JSON of a record.

use std::{borrow::Cow, fmt::Write, str::FromStr, sync::Arc};

use serde::Serialize;

use crate::{
    Actor, ChainHead, ClientId, Event, LEVEL, Malformed, Record, RecordError, RequestId,
    RequestOrigin, Sealed, StreamId, TenantId, Time, UserId,
};

/// What follows the authenticated part of a line, before the MAC itself.
pub(crate) const MAC_MEMBER: &str = r#","mac":""#;
/// 128 bits in base64url.
const MAC_CHARACTERS: usize = 22;

impl ChainHead {
    /// The anchor of a line, read without any key.
    pub fn of_line(line: &str) -> Option<Self> {
        line.starts_with('{').then(|| split_end(line))?.map(|(_, anchor)| anchor)
    }
}

/// A record's members in the order in which they are written, up to its anchor.
#[derive(Serialize)]
struct Line<'a, Data> {
    #[serde(rename = "type")]
    name: &'a str,
    schema: u32,
    stream: &'a StreamId,
    version: u64,
    time: Time,
    tenant: &'a TenantId,
    #[serde(skip_serializing_if = "Option::is_none")]
    user: Option<UserId>,
    #[serde(skip_serializing_if = "Option::is_none")]
    client: Option<&'a ClientId>,
    actor: &'a Actor,
    #[serde(skip_serializing_if = "Option::is_none")]
    via: Option<&'a Actor>,
    request: RequestId,
    #[serde(skip_serializing_if = "<[u64]>::is_empty")]
    reverses: &'a [u64],
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<&'a Sealed<Arc<RequestOrigin>>>,
    data: Data,
}

/// A line up to its anchor. Fails if a sealed field is still open.
pub(crate) fn write(record: &Record) -> Option<String> {
    let line = Line {
        name: record.event.name(),
        schema: record.event.schema(),
        stream: &record.stream,
        version: record.version,
        time: record.time,
        tenant: &record.tenant,
        user: record.user,
        client: record.client.as_ref(),
        actor: &record.actor,
        via: record.via.as_ref(),
        request: record.request,
        reverses: &record.reverses,
        source: record.source.as_ref(),
        data: record.event.data(),
    };
    let mut text = Vec::with_capacity(1280);
    serde_json::to_writer(&mut text, &line).ok()?;
    text.pop();
    String::from_utf8(text).ok()
}

pub(crate) fn add_anchor(body: &mut String, after: ChainHead) {
    let _infallible = write!(body, r#","after":"{after}""#);
}

/// The part of a line that its MAC covers, and that MAC.
pub(crate) fn split_mac(line: &str) -> Option<(&str, &str)> {
    let rest = line.strip_suffix("\"}")?;
    let (rest, mac) = rest.split_at_checked(rest.len().checked_sub(MAC_CHARACTERS)?)?;
    Some((rest.strip_suffix(MAC_MEMBER)?, mac))
}

/// Reads what [`write`] and a MAC make, and no other spelling of the same JSON. Only Annal can make
/// a good MAC, so whatever else has one came from a later version.
pub(crate) fn read(line: &str) -> Result<(Record, ChainHead), RecordError> {
    let (body, after) = split_end(line).ok_or_else(|| unlike("an anchor and a MAC at the end"))?;
    read_body(body).map(|record| (record, after))
}

pub(crate) fn read_body(body: &str) -> Result<Record, RecordError> {
    let mut rest = Rest(body);
    let name = rest.text(r#"{"type":"#)?;
    let schema = rest.number(r#","schema":"#)?;
    let record = Record {
        stream: rest.parsed(r#","stream":"#)?,
        version: rest.number(r#","version":"#)?,
        time: rest.parsed(r#","time":"#)?,
        tenant: rest.parsed(r#","tenant":"#)?,
        user: rest.optional(r#","user":"#)?,
        client: rest.optional(r#","client":"#)?,
        actor: rest.parsed(r#","actor":"#)?,
        via: rest.optional(r#","via":"#)?,
        request: rest.parsed(r#","request":"#)?,
        reverses: rest.reverses()?,
        source: rest.source()?,
        event: rest.event(&name, schema)?,
    };
    match record.event.facts().level {
        Some(level) if level > LEVEL => Err(RecordError::Newer(format!("format level {level}"))),
        _ => Ok(record),
    }
}

/// The part of a line before its anchor and its MAC, and that anchor.
pub(crate) fn split_end(line: &str) -> Option<(&str, ChainHead)> {
    let (rest, anchor) = split_mac(line)?.0.strip_suffix('"')?.rsplit_once('"')?;
    Some((rest.strip_suffix(r#","after":"#)?, anchor.parse().ok()?))
}

#[cold]
fn unlike(expected: &str) -> RecordError {
    RecordError::Newer(format!("expected {expected}"))
}

/// What is left of a line. Each method is given the text that must stand before its value. A
/// general parser would ask at every member which one it is, which takes a seventh of a replay.
struct Rest<'a>(&'a str);

impl<'a> Rest<'a> {
    #[inline(always)]
    fn pass(&mut self, mark: &str) -> Result<(), RecordError> {
        self.0 = self.0.strip_prefix(mark).ok_or_else(|| unlike(mark))?;
        Ok(())
    }

    #[inline(always)]
    fn text(&mut self, mark: &str) -> Result<Cow<'a, str>, RecordError> {
        self.pass(mark)?;
        self.string().ok_or_else(|| unlike("a string"))
    }

    fn string(&mut self) -> Option<Cow<'a, str>> {
        let inside = self.0.strip_prefix('"')?;
        let (text, rest) =
            inside.split_at_checked(memchr::memchr2(b'"', b'\\', inside.as_bytes())?)?;
        if let Some(rest) = rest.strip_prefix('"') {
            self.0 = rest;
            return Some(text.into());
        }
        // A client's id may have a character that is escaped.
        let mut values = serde_json::Deserializer::from_str(self.0).into_iter::<String>();
        let text = values.next()?.ok()?;
        self.0 = self.0.get(values.byte_offset()..)?;
        Some(text.into())
    }

    #[inline(always)]
    fn number<T: FromStr>(&mut self, mark: &str) -> Result<T, RecordError> {
        self.pass(mark)?;
        let digits;
        (digits, self.0) = self.0.split_at(self.0.bytes().take_while(u8::is_ascii_digit).count());
        digits.parse().map_err(|_| unlike("a number"))
    }

    #[inline(always)]
    fn parsed<T: FromStr<Err = Malformed>>(&mut self, mark: &str) -> Result<T, RecordError> {
        self.text(mark)?.parse().map_err(|Malformed(expected)| unlike(expected))
    }

    #[inline(always)]
    fn optional<T: FromStr<Err = Malformed>>(
        &mut self,
        mark: &str,
    ) -> Result<Option<T>, RecordError> {
        self.0.starts_with(mark).then(|| self.parsed(mark)).transpose()
    }

    fn reverses(&mut self) -> Result<Box<[u64]>, RecordError> {
        const MARK: &str = r#","reverses":["#;
        if !self.0.starts_with(MARK) {
            return Ok(Box::default());
        }
        let mut indexes = vec![self.number(MARK)?];
        while self.0.starts_with(',') {
            indexes.push(self.number(",")?);
        }
        self.pass("]").map(|()| indexes.into())
    }

    fn source(&mut self) -> Result<Option<Sealed<Arc<RequestOrigin>>>, RecordError> {
        let Some(key) = self.optional(r#","source":{"key":"#)? else { return Ok(None) };
        let text = self.text(r#","sealed":"#)?;
        self.pass("}").map(|()| Some(Sealed::closed(key, text.into_owned())))
    }

    /// All that is left.
    fn event(&mut self, name: &str, schema: u32) -> Result<Event, RecordError> {
        self.pass(r#","data":"#)?;
        let mut data = serde_json::Deserializer::from_str(self.0);
        let event = Event::parse(name, schema, &mut data);
        let event = event.and_then(|event| data.end().map(|()| event));
        event.map_err(|error| RecordError::Newer(error.to_string()))
    }
}
