//! Records as lines of JSON: the exact bytes that are stored, hashed and exported.

use subtle::ConstantTimeEq;

use crate::{
    ChainHead, DigestKey, Key, LogId, Nonce, Record, RecordError, Vault, string_repr,
    wire::{self, MAC_MEMBER},
};

/// Writes and reads the records of one log.
#[derive(Clone, Debug)]
pub struct Codec {
    log: LogId,
    mac_key: DigestKey,
}

/// All of a line that does not depend on its place in the log, and so can be made by many threads at once.
pub struct Draft {
    body: String,
    record: Record,
}

impl Draft {
    /// The record is read back, so that a live fold sees exactly what a replay will, and one that would
    /// not read back is never stored.
    pub fn new(
        given: &Record,
        vault: &Vault,
        nonce: impl FnMut() -> Nonce,
    ) -> Result<Self, RecordError> {
        let mut closed = given.clone();
        closed.close(vault, nonce)?;
        let body = wire::write(&closed).ok_or(RecordError::Unwritable)?;
        let mut record = wire::read_body(&body)?;
        record.open_event(vault)?;
        // No fold reads this. The forensic index does, and is spared opening it again.
        record.source.clone_from(&given.source);
        Ok(Self { body, record })
    }
}

impl Codec {
    pub fn new(log: LogId, mac_key: &Key) -> Self {
        Self { log, mac_key: DigestKey::new(mac_key) }
    }

    /// Seals and authenticates `record`, as written by someone who had folded the log up to `after`.
    pub fn encode(
        &self,
        mut record: Record,
        after: ChainHead,
        vault: &Vault,
        nonce: impl FnMut() -> Nonce,
    ) -> Result<String, RecordError> {
        record.close(vault, nonce)?;
        let body = wire::write(&record).ok_or(RecordError::Unwritable)?;
        Ok(self.finish(Draft { body, record }, after).0)
    }

    /// Gives a draft its place in the log. Returns its line, and the record as that reads.
    pub fn finish(&self, Draft { mut body, record }: Draft, after: ChainHead) -> (String, Record) {
        wire::add_anchor(&mut body, after);
        (self.authenticate(body), record)
    }

    /// Authenticates and reads a line. Its sealed fields stay closed, and its anchor is for the
    /// caller to check against the [`HashChain`](crate::History).
    pub fn decode(&self, line: &str) -> Result<(Record, ChainHead), RecordError> {
        self.verify(line).ok_or(RecordError::Forged)?;
        Self::parse(line)
    }

    /// Reads a line that the caller has just encoded, and so needs no check of its MAC.
    pub fn parse(line: &str) -> Result<(Record, ChainHead), RecordError> {
        wire::read(line)
    }

    /// Ends `body`, a JSON object without its closing brace, with its MAC.
    pub fn authenticate(&self, mut body: String) -> String {
        let mac = self.mac(&body);
        body.push_str(MAC_MEMBER);
        let _infallible = string_repr::write_base64url(&mut body, &mac);
        body.push_str("\"}");
        body
    }

    fn verify(&self, line: &str) -> Option<()> {
        let (body, mac) = wire::split_mac(line)?;
        let expected = self.mac(body);
        bool::from(expected.ct_eq(&string_repr::decode_array::<16>(mac)?)).then_some(())
    }

    /// HMAC-SHA-256-128 (RFC 4868) over the log's id and the body.
    fn mac(&self, body: &str) -> [u8; 16] {
        self.mac_key.digest("record", &[self.log.as_bytes(), body.as_bytes()]).half()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{
        Actor, CheckpointSigner, ClientId, HashChain, LogStarted, RequestId, StreamId, TenantId,
        Time, TimeOrdered,
    };

    fn codec(log: u8) -> Codec {
        Codec::new(LogId::from_bytes([log; 16]), &Key::new([1; 32]))
    }

    fn record() -> Record {
        let log = LogId::from_bytes([1; 16]);
        let checkpoint_key = CheckpointSigner::new(log, &Key::new([2; 32])).verifier().clone();
        Record {
            stream: StreamId::Log,
            version: 1,
            time: Time::default(),
            tenant: TenantId::default(),
            user: None,
            client: None,
            actor: Actor::Server,
            via: None,
            request: RequestId::from_bytes([2; 16]),
            reverses: Box::default(),
            source: None,
            event: LogStarted { log, format: 1, level: None, checkpoint_key }.into(),
        }
    }

    fn encode(record: Record) -> String {
        codec(1).encode(record, HashChain::default().head(), &Vault::default(), || [0; 12]).unwrap()
    }

    fn line() -> String {
        encode(record())
    }

    #[test]
    fn a_client_id_reads_back_whatever_its_characters() {
        let odd =
            [r#"a","via":"server"#, r#"","after":"0:"#, r#"\""#, r"\u0041\\"].map(String::from);
        for id in ('!'..='~').flat_map(|c| [c.to_string(), format!("a{c}b")]).chain(odd) {
            let id: ClientId = id.parse().unwrap();
            let record = Record {
                stream: StreamId::Client(TenantId::default(), id.clone()),
                client: Some(id.clone()),
                actor: Actor::Client(id.clone()),
                via: Some(Actor::Client(id)),
                ..record()
            };
            assert_eq!(codec(1).decode(&encode(record.clone())).unwrap().0, record);
        }
    }

    #[test]
    fn a_change_to_any_byte_is_a_forgery() {
        let line = line();
        assert!(codec(1).decode(&line).is_ok());
        for at in 0..line.len() {
            let mut bytes = line.clone().into_bytes();
            bytes[at] ^= 1;
            let altered = String::from_utf8(bytes).unwrap();
            assert_eq!(codec(1).decode(&altered), Err(RecordError::Forged), "{altered}");
            assert_eq!(codec(1).decode(&line[..at]), Err(RecordError::Forged));
        }
    }

    #[test]
    fn only_a_line_with_a_whole_mac_has_an_anchor() {
        let line = line();
        assert_eq!(ChainHead::of_line(&line), Some(HashChain::default().head()));
        let short = [&line[..line.len() - 3], "\"}"].concat();
        assert_eq!([&short, &line[1..]].map(ChainHead::of_line), [None; 2]);
    }

    #[test]
    fn a_record_of_another_log_is_a_forgery() {
        assert_eq!(codec(2).decode(&line()), Err(RecordError::Forged));
    }

    #[test]
    fn an_authentic_record_with_anything_unknown_is_newer() {
        let line = line();
        let body = line.split(MAC_MEMBER).next().unwrap();
        for (known, unknown) in [
            ("LogStarted", "LogMoved"),
            (r#""schema":1"#, r#""schema":2"#),
            (r#""format":1"#, r#""format":1,"more":1"#),
            (r#""format":1"#, r#""format":1,"level":1000"#),
            (r#""version":1"#, r#""version":1,"more":1"#),
            (r#""version":1"#, r#""version":1,"version":2"#),
            (r#""version":1,"#, ""),
            (r#""schema":1,"#, ""),
            (r#","data":"#, r#","more":1,"data":"#),
            (r#","after":"#, r#","more":1,"after":"#),
            (r#","after":"#, r#","later":"#),
        ] {
            let line = codec(1).authenticate(body.replace(known, unknown));
            assert!(matches!(codec(1).decode(&line), Err(RecordError::Newer(_))), "{line}");
        }
    }
}
