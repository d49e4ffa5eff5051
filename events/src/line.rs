//! The JSON of a record.

use std::{fmt, sync::Arc};

use serde::{
    Deserialize, Deserializer, Serialize,
    de::{DeserializeSeed, Error, IgnoredAny, MapAccess, Visitor},
};

use crate::{
    Actor, Anchor, ClientId, Event, Record, RequestId, Sealed, Source, StreamId, TenantId, Time,
    UserId,
};

/// A record's members in the order in which they are written, up to its MAC.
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
    #[serde(skip_serializing_if = "Option::is_none")]
    source: Option<&'a Sealed<Arc<Source>>>,
    data: Data,
    after: Anchor,
}

/// Fails if a sealed field is still open.
pub(crate) fn write(record: &Record, after: Anchor) -> Option<String> {
    let line = Line {
        name: record.event.name(),
        schema: Event::SCHEMA,
        stream: &record.stream,
        version: record.version,
        time: record.time,
        tenant: &record.tenant,
        user: record.user,
        client: record.client.as_ref(),
        actor: &record.actor,
        via: record.via.as_ref(),
        request: record.request,
        source: record.source.as_ref(),
        data: record.event.data(),
        after,
    };
    let mut text = Vec::with_capacity(1280);
    serde_json::to_writer(&mut text, &line).ok()?;
    String::from_utf8(text).ok()
}

/// In one pass, since `type` and `schema` come before the `data` that they describe.
pub(crate) fn read(line: &str) -> serde_json::Result<(Record, Anchor)> {
    let mut input = serde_json::Deserializer::from_str(line);
    let read = input.deserialize_map(Reader)?;
    input.end().map(|()| read)
}

#[derive(Deserialize)]
#[serde(field_identifier, rename_all = "lowercase")]
enum Member {
    Type,
    Schema,
    Stream,
    Version,
    Time,
    Tenant,
    User,
    Client,
    Actor,
    Via,
    Request,
    Source,
    Data,
    After,
    Mac,
}

struct Reader;

impl<'de> Visitor<'de> for Reader {
    type Value = (Record, Anchor);

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a record")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut members: A) -> Result<Self::Value, A::Error> {
        let (mut name, mut schema, mut stream, mut version, mut time) = Default::default();
        let (mut tenant, mut user, mut client, mut actor, mut via) = Default::default();
        let (mut request, mut source, mut event, mut after, mut mac) = Default::default();
        let lacks = A::Error::missing_field;
        while let Some(member) = members.next_key()? {
            match member {
                Member::Type => once(&mut name, members.next_value()?)?,
                Member::Schema => once(&mut schema, members.next_value()?)?,
                Member::Stream => once(&mut stream, members.next_value()?)?,
                Member::Version => once(&mut version, members.next_value()?)?,
                Member::Time => once(&mut time, members.next_value()?)?,
                Member::Tenant => once(&mut tenant, members.next_value()?)?,
                Member::User => once(&mut user, members.next_value()?)?,
                Member::Client => once(&mut client, members.next_value()?)?,
                Member::Actor => once(&mut actor, members.next_value()?)?,
                Member::Via => once(&mut via, members.next_value()?)?,
                Member::Request => once(&mut request, members.next_value()?)?,
                Member::Source => once(&mut source, members.next_value()?)?,
                Member::Data => {
                    let (name, schema) = name.zip(schema).ok_or_else(|| lacks("type"))?;
                    once(&mut event, members.next_value_seed(Data { name, schema })?)?
                }
                Member::After => once(&mut after, members.next_value()?)?,
                Member::Mac => once(&mut mac, members.next_value::<IgnoredAny>()?)?,
            }
        }
        let record = Record {
            stream: stream.ok_or_else(|| lacks("stream"))?,
            version: version.ok_or_else(|| lacks("version"))?,
            time: time.ok_or_else(|| lacks("time"))?,
            tenant: tenant.ok_or_else(|| lacks("tenant"))?,
            user,
            client,
            actor: actor.ok_or_else(|| lacks("actor"))?,
            via,
            request: request.ok_or_else(|| lacks("request"))?,
            source,
            event: event.ok_or_else(|| lacks("data"))?,
        };
        Ok((record, after.ok_or_else(|| lacks("after"))?))
    }
}

fn once<T, E: Error>(slot: &mut Option<T>, value: T) -> Result<(), E> {
    if slot.is_some() {
        return Err(E::custom("a member is repeated"));
    }
    *slot = Some(value);
    Ok(())
}

/// The `data` of one type and schema.
struct Data<'a> {
    name: &'a str,
    schema: u32,
}

impl<'de> DeserializeSeed<'de> for Data<'_> {
    type Value = Event;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Event, D::Error> {
        Event::parse(self.name, self.schema, input)
    }
}
