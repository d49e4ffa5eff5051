//! `annal user import` of users with password hashes, beside a bare SQLite insert of the same rows.

use std::{
    fs,
    path::Path,
    time::{Duration, Instant},
};

use base64::{Engine, engine::general_purpose::STANDARD_NO_PAD};
use serde_json::Value;
use sha2::{Digest, Sha256};

use crate::{
    Outcome,
    measure::{self, annal},
    servers::{self, BOTH_CORES, Server},
};

const COUNT: usize = 100_000;
const HEADER: [&str; 4] = ["username", "email", "name", "password_hash"];

pub fn run() -> Outcome<()> {
    measure::pin(&[0, 1])?;
    let (folder, users) = (servers::folder()?, Vec::from_iter((0..COUNT).map(user)));
    let [import, bare] =
        [time_import(folder.path(), &users)?, time_bare_insert(folder.path(), &users)?]
            .map(|time| time.as_secs_f64());
    println!(
        "\nImported {COUNT} users in {import:.1} s: {:.0} a second, and {:.0} times a bare insert's {bare:.2} s",
        COUNT as f64 / import,
        import / bare
    );
    Ok(())
}

/// The hash is well formed, which is all that an import checks, and is of no password.
fn user(number: usize) -> [String; 4] {
    let noise = |label: &str| Sha256::digest(format!("{label} {number}")).to_vec();
    let salt: Vec<u8> = noise("salt").into_iter().take(16).collect();
    let [salt, output] = [salt, noise("output")].map(|bytes| STANDARD_NO_PAD.encode(bytes));
    [
        format!("user{number}"),
        format!("user{number}@example.com"),
        format!("User Number {number}"),
        format!("$argon2id$v=19$m=19456,t=2,p=1${salt}${output}"),
    ]
}

fn time_import(folder: &Path, users: &[[String; 4]]) -> Outcome<Duration> {
    let mut file = csv::Writer::from_writer(fs::File::create(folder.join("users.csv"))?);
    file.write_record(HEADER)?;
    users.iter().try_for_each(|user| file.write_record(user))?;
    file.flush()?;

    let _server = Server::annal(folder, BOTH_CORES, &[], &[])?;
    let start = Instant::now();
    annal(folder, "user import users.csv --json", "answer")?;
    let elapsed = start.elapsed();

    annal(folder, "user list --search @example.com --json", "answer")?;
    let listed: Vec<Value> = serde_json::from_slice(&fs::read(folder.join("answer"))?)?;
    let whole = listed.iter().filter(|user| user.get("has_password") == Some(&true.into())).count();
    if whole != users.len() {
        return Err(format!("{whole} users of {} arrived with their hash", users.len()).into());
    }
    Ok(elapsed)
}

/// The floor: one durable transaction, with no checks, indexes, sealing or HTTP.
fn time_bare_insert(folder: &Path, users: &[[String; 4]]) -> Outcome<Duration> {
    let mut database = rusqlite::Connection::open(folder.join("bare.db"))?;
    database.execute_batch(
        "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL;
         CREATE TABLE users (username, email, name, password_hash)",
    )?;
    let start = Instant::now();
    let transaction = database.transaction()?;
    let mut insert = transaction.prepare("INSERT INTO users VALUES (?, ?, ?, ?)")?;
    for user in users {
        insert.execute(rusqlite::params_from_iter(user))?;
    }
    drop(insert);
    transaction.commit()?;
    Ok(start.elapsed())
}
