//! Appends to a stopped server's log through the real codec, without the cost of requests.

use std::{
    fs,
    path::{Path, PathBuf},
};

use annal_events::{
    CheckpointSigner, Codec, DigestKey, Event, History, Key, KeyId, KeyName, LogId, MasterKey,
    Record, TenantEvent, Tree, Vault,
};
use base64::{Engine, engine::general_purpose::STANDARD};
use rusqlite::Connection;

use crate::Outcome;

pub struct Writer {
    data: PathBuf,
    database: Connection,
    log: LogId,
    master: MasterKey,
    vault: Vault,
    codec: Codec,
    history: History,
    tree: Tree,
    /// A signing key of the default tenant.
    pub kid: KeyId,
    pub secrets: DigestKey,
    /// The length of all records.
    pub bytes: u64,
}

impl Writer {
    pub fn open(data: &Path) -> Outcome<Self> {
        let master = STANDARD.decode(fs::read_to_string(data.join("master.key"))?.trim())?;
        let master = MasterKey(Key::new(master.as_slice().try_into()?));
        let database = Connection::open(data.join("annal.db"))?;
        database.execute_batch("PRAGMA synchronous = OFF")?;
        let log: String = database.query_row("SELECT id FROM log", [], |row| row.get(0))?;
        let (log, mut vault) = (log.parse()?, Vault::default());
        for row in database
            .prepare("SELECT name, wrapped FROM vault")?
            .query_map([], |row| <(String, Vec<u8>)>::try_from(row))?
        {
            let (name, wrapped) = row?;
            let name: KeyName = name.parse()?;
            let key = master.unwrap_key(log, &name, &wrapped).ok_or("a key does not open")?;
            vault.insert(name, key);
        }
        let root = |name| vault.get(&name).ok_or("the vault lacks a root key");
        let (codec, secrets) =
            (Codec::new(log, root(KeyName::Mac)?), DigestKey::new(root(KeyName::Secrets)?));

        let (mut history, mut tree, mut kid) = (History::default(), Tree::default(), None);
        for line in database
            .prepare("SELECT record FROM records ORDER BY position")?
            .query_map([], |row| row.get::<_, String>(0))?
        {
            let line = line?;
            tree.push(history.push(&line));
            if let Event::Tenant(TenantEvent::SigningKeyAdded(key)) = codec.decode(&line)?.0.event {
                kid.get_or_insert(key.kid);
            }
        }
        let (data, kid) = (data.to_owned(), kid.ok_or("the log has no signing key")?);
        Ok(Self {
            data,
            database,
            log,
            master,
            vault,
            codec,
            history,
            tree,
            kid,
            secrets,
            bytes: 0,
        })
    }

    pub fn size(&self) -> u64 {
        self.history.size()
    }

    pub fn append(&mut self, record: Record) -> Outcome<()> {
        if self.database.is_autocommit() {
            self.database.execute_batch("BEGIN")?;
        }
        for name in record.keys() {
            if !self.vault.knows(name) {
                let key = Key::new(rand::random());
                let row =
                    (name.to_string(), self.master.wrap(self.log, name, &key, rand::random())?);
                self.database.execute("INSERT INTO vault VALUES (?, ?)", row)?;
                self.vault.insert(name.clone(), key);
            }
        }
        let line = self.codec.encode(record, self.history.head(), &self.vault, rand::random)?;
        let row = (self.size().cast_signed(), &line);
        self.database.prepare_cached("INSERT INTO records VALUES (?, ?)")?.execute(row)?;
        self.tree.push(self.history.push(&line));
        self.bytes += line.len() as u64;
        if self.size().is_multiple_of(65_536) {
            self.database.execute_batch("COMMIT")?;
        }
        Ok(())
    }

    /// Commits, and signs a checkpoint as a server does when it stops.
    pub fn finish(&self) -> Outcome<()> {
        let key = self.vault.get(&KeyName::Checkpoint).ok_or("the vault lacks a root key")?;
        let note = CheckpointSigner::new(self.log, key).sign(&self.tree).note;
        self.database.execute("UPDATE log SET checkpoint = ?", [&note])?;
        if !self.database.is_autocommit() {
            self.database.execute_batch("COMMIT")?;
        }
        self.database.execute_batch("PRAGMA wal_checkpoint(TRUNCATE)")?;
        fs::File::open(self.data.join("annal.db"))?.sync_all()?;
        Ok(fs::write(self.data.join("checkpoint"), note)?)
    }
}
