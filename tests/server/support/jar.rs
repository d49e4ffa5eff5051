//! A browser's cookies for one host (RFC 6265). They never age, so that an expiry which a test
//! sees is the server's doing.

use std::{
    collections::BTreeMap,
    sync::{Arc, Mutex},
};

use url::Url;

/// Values by name and path.
#[derive(Clone, Default)]
pub struct Jar(Arc<Mutex<BTreeMap<(String, String), String>>>);

impl Jar {
    /// Takes in a `Set-Cookie` line.
    pub fn store(&self, line: &str) {
        let mut parts = line.split(';').map(str::trim);
        let (name, value) = parts.next().and_then(|pair| pair.split_once('=')).unwrap();
        let path = parts.clone().find_map(|part| part.strip_prefix("Path=")).expect("a Path");
        let (key, mut cookies) = ((name.to_owned(), path.to_owned()), self.0.lock().unwrap());
        if parts.any(|part| part == "Max-Age=0") {
            cookies.remove(&key);
        } else {
            cookies.insert(key, value.to_owned());
        }
    }

    pub fn header_for(&self, url: &Url) -> Option<String> {
        let covers = |path: &str| {
            let rest = url.path().strip_prefix(path);
            rest.is_some_and(|rest| path.ends_with('/') || rest.is_empty() || rest.starts_with('/'))
        };
        let cookies = self.0.lock().unwrap();
        let sent = cookies.iter().filter(|((_, path), _)| covers(path));
        let pairs: Vec<_> = sent.map(|((name, _), value)| format!("{name}={value}")).collect();
        (!pairs.is_empty()).then(|| pairs.join("; "))
    }

    /// The value of the cookie whose name ends so, whatever its prefix.
    pub fn value(&self, name: &str) -> Option<String> {
        let cookies = self.0.lock().unwrap();
        cookies.iter().find(|((own, _), _)| own.ends_with(name)).map(|(_, value)| value.clone())
    }

    pub fn copy(&self) -> Self {
        Self(Arc::new(Mutex::new(self.0.lock().unwrap().clone())))
    }
}
