//! A form that has one effect however often it is sent, to whichever node.
//!
//! Each command that a form runs gets a request id that follows from the form, and its records carry
//! that id. So the state knows which commands have been carried out, and [`Domain::execute`] answers
//! a repeat without appending. Two copies that race meet on one stream, where the second is decided
//! again after the first. The ids and secrets that the form makes follow from it too, so that the
//! repeat can show the same ones.

use std::{any::type_name, collections::HashMap, sync::Arc};

use annal_events::{ApiKeyId, Digest, DigestKey, Key, RequestId, Time, TimeOrdered};
use annal_projections::Fold;
use annal_system::random;
use parking_lot::Mutex;

use crate::{
    Caller, Command, Domain,
    secret::{self, Secret},
};

pub struct Submission {
    /// It depends on the browser's cookie, so nothing that the server stores gives it away.
    key: DigestKey,
    pub shown: Time,
    /// How often each kind of command has been run on each stream.
    runs: Mutex<HashMap<String, u32>>,
}

impl Submission {
    /// `seed` stands for the browser, the form and all that was typed in it.
    pub fn new(seed: Digest, shown: Time) -> Arc<Self> {
        Arc::new(Self { key: DigestKey::new(&Key::new(seed.0)), shown, runs: Mutex::default() })
    }

    fn bytes<const N: usize>(&self, purpose: &str) -> [u8; N] {
        let digest = self.key.digest("submission", &[purpose.as_bytes()]);
        digest.0.first_chunk().copied().unwrap_or([0; N])
    }

    fn request(&self, command: [u8; 4]) -> RequestId {
        RequestId::of_form(self.shown, self.bytes("form"), command)
    }
}

impl Caller {
    /// The id of something new. Each call in one request needs its own `purpose`.
    pub fn new_id<T: TimeOrdered>(&self, purpose: &str, now: Time) -> T {
        match &self.submission {
            Some(form) => T::new(form.shown, form.bytes(purpose)),
            None => random::id(now),
        }
    }

    /// The same for something that expires by the time in its id. Only copies of a form that are
    /// sent within one minute get the same id, so check [`Domain::is_repeat`] first.
    pub fn new_recent_id<T: TimeOrdered>(&self, purpose: &str, now: Time) -> T {
        const MINUTE: i64 = 60_000;
        let Some(form) = &self.submission else { return random::id(now) };
        let into_minute = (now.millis() - form.shown.millis()).rem_euclid(MINUTE);
        T::new(Time::from_millis(now.millis() - into_minute), form.bytes(purpose))
    }

    pub fn new_client_secret(&self) -> Secret {
        secret::new_client_secret(self.secret_bytes("client secret"))
    }

    pub(crate) fn new_webhook_secret(&self) -> Secret {
        crate::webhook::signature::new_secret(self.secret_bytes("webhook secret"))
    }

    pub(crate) fn new_api_key(&self, id: ApiKeyId) -> Secret {
        secret::new_api_key(id, self.secret_bytes(&format!("API key {id}")))
    }

    fn secret_bytes(&self, purpose: &str) -> [u8; 32] {
        self.submission.as_ref().map_or_else(random::bytes, |form| form.bytes(purpose))
    }

    /// The caller under the request id of this command, if it is a form's.
    pub(crate) fn running<C: Command>(&self, command: &C) -> Option<Self> {
        let form = self.submission.as_ref()?;
        let kind =
            format!("{} {}", type_name::<C>(), C::Stream::stream(&self.tenant, &command.stream()));
        let run = *form.runs.lock().entry(kind.clone()).and_modify(|runs| *runs += 1).or_default();
        Some(Self { request: form.request(form.bytes(&format!("{kind} {run}"))), ..self.clone() })
    }
}

impl Domain {
    /// Whether the caller's form has changed something already.
    pub fn is_repeat(&self, caller: &Caller) -> bool {
        caller.submission.as_ref().is_some_and(|form| {
            let ids = form.request([0; 4])..=form.request([u8::MAX; 4]);
            self.tenant_state(&caller.tenant).is_ok_and(|own| own.has_carried_out(ids))
        })
    }
}
