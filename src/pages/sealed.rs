//! Values that travel in a URL or a cookie, and that only the browser which was given them can bring back.

use annal_events::Key;
use annal_system::random;
use serde::{Serialize, de::DeserializeOwned};

use super::Browser;

impl Browser {
    pub(super) fn seal(&self, purpose: &str, value: &impl Serialize) -> Option<String> {
        let key = Key::new(self.form_token("upstream", purpose).0);
        Some(annal_jose::encode(key.encrypt(
            random::bytes(),
            &[],
            &serde_json::to_vec(value).ok()?,
        )?))
    }

    pub(super) fn open<T: DeserializeOwned>(&self, purpose: &str, text: &str) -> Option<T> {
        let key = Key::new(self.form_token("upstream", purpose).0);
        serde_json::from_slice(&key.decrypt(&[], &annal_jose::decode(text)?)?).ok()
    }
}
