//! A fixed population whose visits overlap, so that the live state stops growing and the log does not.

use std::collections::BTreeMap;

use annal_events::{
    ClientId, Digest, Event, GrantEvent, Lifetime, Record, Scopes, StreamId, Time, TimeOrdered,
};
use base64::{Engine, engine::general_purpose::URL_SAFE_NO_PAD};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::json;

use crate::{
    Outcome,
    visit::{Person, Script},
    writer::Writer,
};

pub const USERS: u32 = 20_000;
const APPLICATIONS: usize = 8;
/// A visit begins this often, and a service gets a token of its own.
const INTERVAL: Lifetime = Lifetime::seconds(4);
/// The records of one such interval, at least, on average.
const RECORDS_PER_INTERVAL: u64 = 10;

pub struct Traffic {
    writer: Writer,
    people: Vec<Person>,
    robot: ClientId,
    scope: Scopes,
    random: StdRng,
    now: Time,
    /// Records whose time has not come, by that time and then in the order that they were made.
    waiting: BTreeMap<(Time, u64), Record>,
    made: u64,
    /// The access token and the refresh token of the log's first refresh, which is the farthest
    /// from its end: all that follows is searched for what became of them.
    pub tokens: Option<[String; 2]>,
}

/// The clients that the traffic comes through.
pub fn setup() -> String {
    let secret = r#"client_secret = "a secret of the benchmark""#;
    let application = |number| {
        format!(
            "[[tenants.clients]]\nclient_id = \"app{number}\"\n{secret}\n\
             redirect_uris = [\"https://app{number}.example/callback\"]\n"
        )
    };
    format!(
        "[[tenants]]\nslug = \"default\"\n{}[[tenants.clients]]\nclient_id = \"robot\"\n{secret}\n\
         grant_types = [\"client_credentials\"]\n",
        (0..APPLICATIONS).map(application).collect::<String>()
    )
}

/// A little more than the time that so many records take.
pub fn span(records: u64) -> Lifetime {
    Lifetime::seconds((records / RECORDS_PER_INTERVAL) as u32 * INTERVAL.as_seconds() + 3600)
}

impl Traffic {
    pub fn begin(writer: Writer, now: Time) -> Outcome<Self> {
        let mut traffic = Self {
            writer,
            people: Vec::new(),
            robot: "robot".parse()?,
            scope: "openid profile email".parse()?,
            random: StdRng::seed_from_u64(1),
            now,
            waiting: BTreeMap::new(),
            made: 0,
            tokens: None,
        };
        for number in 0..USERS {
            let client = format!("app{}", number as usize % APPLICATIONS).parse()?;
            let id = TimeOrdered::new(now, traffic.random.random());
            let person = Person { id, number, client, has_consented: false };
            traffic.plan(|script, _| script.create(&person));
            traffic.people.push(person);
        }
        Ok(traffic)
    }

    /// Makes the log this long, and returns the mean length of a record.
    pub fn grow_to(&mut self, size: u64) -> Outcome<u64> {
        while self.writer.size() < size {
            match self.waiting.first_entry().filter(|next| next.key().0 <= self.now) {
                Some(next) => {
                    let mut record = next.remove();
                    self.tokens = self.tokens.take().or_else(|| self.spell_out(&mut record));
                    self.writer.append(record)?;
                }
                None => self.next_interval(),
            }
        }
        self.writer.finish()?;
        Ok(self.writer.bytes / size)
    }

    fn next_interval(&mut self) {
        self.now = self.now + INTERVAL;
        let (visitor, robot) = (self.random.random_range(0..USERS), self.robot.clone());
        self.plan(|script, people| {
            script.client_credentials(&robot);
            if let Some(person) = people.get_mut(visitor as usize) {
                script.visit(person);
                person.has_consented = true;
            }
        });
    }

    fn plan(&mut self, write: impl FnOnce(&mut Script, &mut [Person])) {
        let mut script = Script {
            records: Vec::new(),
            now: self.now,
            random: &mut self.random,
            kid: &self.writer.kid,
            scope: &self.scope,
        };
        write(&mut script, &mut self.people);
        for record in script.records {
            self.made += 1;
            self.waiting.insert((record.time, self.made), record);
        }
    }

    /// Gives a refresh tokens that can be asked about. The JWT's signature is never looked at, since
    /// an event holds its digest.
    fn spell_out(&self, record: &mut Record) -> Option<[String; 2]> {
        let (StreamId::Grant(grant), Event::Grant(GrantEvent::RefreshRotated(event))) =
            (&record.stream, &mut record.event)
        else {
            return None;
        };
        let header = json!({ "alg": "RS256", "typ": "at+jwt", "kid": self.writer.kid });
        let parts = [header, json!({ "iat": record.time.seconds() }), json!("signature")];
        let access = parts.map(|part| URL_SAFE_NO_PAD.encode(part.to_string())).join(".");
        event.tokens.access_token.digest = Digest::of(&access);

        let generation = event.tokens.refresh_token?.generation.to_be_bytes();
        let (prefix, id) = ("annalrefresh_", [grant.as_bytes().as_slice(), &generation].concat());
        let mac = self.writer.secrets.digest(prefix, &[b"default", &id, &[]]);
        let refresh = URL_SAFE_NO_PAD.encode([id.as_slice(), &mac.0].concat());
        Some([access, format!("{prefix}{refresh}.e30")])
    }
}
