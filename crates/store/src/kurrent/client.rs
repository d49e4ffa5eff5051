//! Two things that the official client cannot do by itself: close its connections, and take a
//! password that has reserved characters.

use std::ops::Deref;

use eventstore::ClientSettings;
use serde::{
    Deserialize, Deserializer,
    de::{IntoDeserializer, Visitor, value::MapDeserializer},
    forward_to_deserialize_any,
};
use serde_json::{Value, json};
use tokio::runtime::{Builder, Runtime};

use crate::StoreError;

/// A client that closes its connections when it is dropped.
///
/// The official client starts a task that owns its connections, and that never ends because it holds
/// a sender of its own channel. So that task gets a runtime of its own, which can be shut down.
pub(super) struct Client {
    client: eventstore::Client,
    _runtime: OwnRuntime,
}

struct OwnRuntime(Option<Runtime>);

impl Drop for OwnRuntime {
    fn drop(&mut self) {
        // A plain drop would block, which an async caller may not.
        self.0.take().into_iter().for_each(Runtime::shutdown_background);
    }
}

impl Client {
    pub fn new(settings: ClientSettings) -> Result<Self, StoreError> {
        let runtime = Builder::new_multi_thread()
            .worker_threads(1)
            .thread_name("kurrentdb")
            .enable_all()
            .build()
            .map_err(|cause| StoreError::Failed(cause.to_string()))?;
        let (handle, _runtime) = (runtime.handle().clone(), OwnRuntime(Some(runtime)));
        let client = eventstore::Client::with_runtime_handle(handle, settings);
        Ok(Self {
            client: client.map_err(|cause| StoreError::Failed(cause.to_string()))?,
            _runtime,
        })
    }
}

impl Deref for Client {
    type Target = eventstore::Client;

    fn deref(&self) -> &eventstore::Client {
        &self.client
    }
}

/// The same settings with a default user, which is the only one that gossip is sent with.
///
/// The client does not percent-decode a connection string's password, and has no setter for it. Its
/// settings can be deserialized, though.
pub(super) fn with_credentials(
    settings: &ClientSettings,
    user: &str,
    password: &str,
) -> Option<ClientSettings> {
    let Value::Object(mut fields) = serde_json::to_value(settings).ok()? else { return None };
    fields.insert("default_user_name".into(), json!({ "login": user, "password": password }));
    let fields = fields.into_iter().map(|(name, value)| (name, Field(value)));
    ClientSettings::deserialize(MapDeserializer::new(fields)).ok()
}

/// One of the client's settings. It writes durations as unsigned numbers and reads only signed ones,
/// with -1 for the largest.
struct Field(Value);

impl IntoDeserializer<'_, serde_json::Error> for Field {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}

impl<'de> Deserializer<'de> for Field {
    type Error = serde_json::Error;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        match self.0.as_u64() {
            Some(number) => visitor.visit_i64(number.cast_signed()),
            None => self.0.deserialize_any(visitor),
        }
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Self::Error> {
        if self.0.is_null() { visitor.visit_none() } else { visitor.visit_some(self) }
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        name: &'static str,
        variants: &'static [&'static str],
        visitor: V,
    ) -> Result<V::Value, Self::Error> {
        self.0.deserialize_enum(name, variants, visitor)
    }

    forward_to_deserialize_any! {
        bool i8 i16 i32 i64 u8 u16 u32 u64 f32 f64 char str string bytes byte_buf unit unit_struct
        newtype_struct seq tuple tuple_struct map struct identifier ignored_any
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adding_a_user_changes_no_other_setting() {
        for options in [
            "",
            "tls=false&tlsVerifyCert=false&connectionName=n&maxDiscoverAttempts=9&gossipTimeout=7",
            "keepAliveInterval=-1&keepAliveTimeout=20000&defaultDeadline=-1&discoveryInterval=1",
            "defaultDeadline=8&tlsCaFile=a&userCertFile=b&userKeyFile=c",
        ] {
            let parse = |user: &str| format!("esdb://{user}a:1,b:2?{options}").parse().unwrap();
            assert_eq!(with_credentials(&parse(""), "u", "p"), Some(parse("u:p@")), "{options}");
        }
    }
}
