//! Someone who holds a test's data folder and its master key.

use std::fs;

use annal_events::{Codec, Event, HashChain, Key, KeyName, MasterKey, Record, TenantEvent, Vault};
use base64::{Engine, engine::general_purpose::STANDARD};
use ed25519_dalek::{Signer, SigningKey};
use rusqlite::Connection;
use serde_json::Value;

use super::{Folder, decode, encode};

pub struct MasterKeyHolder {
    database: Connection,
    codec: Codec,
    vault: Vault,
}

impl Folder {
    pub fn master_key_holder(&self) -> MasterKeyHolder {
        let master = fs::read_to_string(self.data().join("master.key")).unwrap();
        let master = STANDARD.decode(master.trim()).unwrap().try_into().unwrap();
        let (master, database) = (MasterKey::new(&Key::new(master)).unwrap(), self.database());
        let log: String = database.query_row("SELECT id FROM log", [], |row| row.get(0)).unwrap();
        let (log, mut vault) = (log.parse().unwrap(), Vault::default());
        let mut select = database.prepare("SELECT name, wrapped FROM vault").unwrap();
        for row in select.query_map([], |row| <(String, Vec<u8>)>::try_from(row)).unwrap() {
            let (name, wrapped) = row.unwrap();
            let name: KeyName = name.parse().unwrap();
            if let Some(key) = master.unwrap_key(log, &name, &wrapped) {
                vault.insert(name, key);
            }
        }
        drop(select);
        MasterKeyHolder {
            codec: Codec::new(log, vault.get(&KeyName::Mac).unwrap()),
            database,
            vault,
        }
    }
}

impl MasterKeyHolder {
    fn lines(&self) -> Vec<String> {
        let mut select =
            self.database.prepare("SELECT record FROM records ORDER BY position").unwrap();
        select.query_map([], |row| row.get(0)).unwrap().map(Result::unwrap).collect()
    }

    /// Every record, with its event opened and without its source.
    pub fn records(&self) -> Vec<Record> {
        let open = |line: &String| {
            let mut record = self.codec.decode(line).unwrap().0;
            record.open_event(&self.vault).unwrap();
            Record { source: None, ..record }
        };
        self.lines().iter().map(open).collect()
    }

    /// Appends a record with a good MAC and anchor, and returns its index.
    pub fn append(&self, record: Record) -> u64 {
        let mut history = HashChain::default();
        self.lines().iter().for_each(|line| _ = history.push(line));
        let line = self.codec.encode(record, history.head(), &self.vault, rand::random).unwrap();
        let row = (history.size().cast_signed(), line);
        self.database.execute("INSERT INTO records VALUES (?, ?)", row).unwrap();
        history.size()
    }

    /// A token with these claims, signed with the same key as `model`, which must use EdDSA.
    pub fn forge(&self, model: &str, claims: &Value) -> String {
        self.forge_under(model, model.split('.').next().unwrap(), claims)
    }

    /// The same, with another encoded header.
    pub fn forge_under(&self, model: &str, header: &str, claims: &Value) -> String {
        let kid = jsonwebtoken::decode_header(model).unwrap().kid.unwrap();
        let seed = self.records().into_iter().find_map(|record| match record.event {
            Event::Tenant(TenantEvent::SigningKeyAdded(key)) if key.kid.as_str() == kid => {
                Some(decode(&key.private_key.get().unwrap().0))
            }
            _ => None,
        });
        let key = SigningKey::from_bytes(&seed.unwrap().try_into().unwrap());
        let signed = format!("{header}.{}", encode(claims.to_string()));
        format!("{signed}.{}", encode(key.sign(signed.as_bytes()).to_bytes()))
    }
}
