//! Where a code, token or key came from, and what became of it.

use annal_events::{
    ApiKeyId, Digest, Event, GrantEvent, GrantId, KeyId, Lifetime, LogEvent, Record, StreamId,
    TenantId, Time, UserEvent,
};
use annal_projections::{CodeStatus, KeyStatus, RefreshStatus, State};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value;

use super::{
    Archive, Entry, Filter, Found, Order, Term,
    replay::{apply, depended_on},
    term,
};
use crate::{
    Error,
    domain::secret::{self, Secrets},
    jose::Jwt,
};

#[derive(Clone, Copy, PartialEq, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Verdict {
    Issued,
    /// One of our keys made it, and no event did: the key is stolen.
    NeverIssued,
    NotOurs,
}

#[derive(Serialize, JsonSchema)]
pub struct Explanation {
    pub verdict: Verdict,
    /// `code`, `access_token`, `id_token`, `refresh_token`, `api_key`, `operator_key` or `jwt`.
    pub kind: Option<&'static str>,
    pub tenant: Option<TenantId>,
    /// Whether it would be honoured now.
    pub live: bool,
    /// The verdict, and what became of it, in words.
    pub summary: String,
    /// The index of the record that issued it.
    pub issued_by: Option<u64>,
    /// The index of the record that spent or ended it.
    pub ended_by: Option<u64>,
    /// The key that signed a token that was never issued.
    pub kid: Option<KeyId>,
    /// What such a token claims.
    pub claims: Option<Value>,
    pub events: Vec<Entry>,
}

/// What was issued, in the terms that the projections ask about.
#[derive(Clone)]
enum Thing {
    Code(GrantId),
    RefreshToken(GrantId, u32),
    AccessToken(GrantId, Digest, KeyId),
    IdToken(Time, KeyId),
    ApiKey(ApiKeyId, Digest),
    OperatorKey(Digest),
}

impl Thing {
    fn kind(&self) -> &'static str {
        match self {
            Self::Code(_) => "code",
            Self::RefreshToken(..) => "refresh_token",
            Self::AccessToken(..) => "access_token",
            Self::IdToken(..) => "id_token",
            Self::ApiKey(..) => "api_key",
            Self::OperatorKey(_) => "operator_key",
        }
    }

    /// The same questions that the endpoints ask.
    fn is_live(&self, state: &State, tenant: &TenantId, now: Time) -> Option<bool> {
        let realm = state.realm(tenant.as_str());
        let is_trusted = |kid: &KeyId| {
            Some(realm?.tenant().key(kid.as_str())?.end != Some(KeyStatus::Withdrawn))
        };
        Some(match self {
            Self::Code(grant) => {
                realm?.code_status(realm?.grant(*grant)?, now) == CodeStatus::Redeemable
            }
            Self::RefreshToken(grant, generation) => {
                realm?.refresh_status(realm?.grant(*grant)?, *generation, now)
                    == RefreshStatus::Current
            }
            Self::AccessToken(grant, digest, kid) => {
                is_trusted(kid)? && realm?.is_access_token_live(realm?.grant(*grant)?, *digest, now)
            }
            Self::IdToken(expires, kid) => is_trusted(kid)? && now < *expires,
            Self::ApiKey(id, digest) => realm?.live_api_key(*id, *digest, now).is_some(),
            Self::OperatorKey(digest) => state.log()?.operator_key == Some(*digest),
        })
    }

    /// What `record` issued that has this digest, or is this refresh token.
    fn issued_in(record: &Record, digest: Digest, generation: Option<u32>) -> Option<Self> {
        let tokens = term::tokens(&record.event);
        match (&record.stream, &record.event) {
            (StreamId::Grant(id), Event::Grant(GrantEvent::CodeIssued(event)))
                if event.code == digest =>
            {
                Some(Self::Code(*id))
            }
            (_, Event::User(UserEvent::ApiKeyCreated(key))) if key.digest == digest => {
                Some(Self::ApiKey(key.id, digest))
            }
            (_, Event::Log(LogEvent::OperatorKeyIssued(key))) if key.digest == digest => {
                Some(Self::OperatorKey(digest))
            }
            (StreamId::Grant(id), _) if tokens?.access_token.digest == digest => {
                Some(Self::AccessToken(*id, digest, tokens?.access_token.kid.clone()))
            }
            (StreamId::Grant(id), _) if generation.is_some() => tokens?
                .refresh_token
                .filter(|token| Some(token.generation) == generation)
                .map(|token| Self::RefreshToken(*id, token.generation)),
            _ => tokens?
                .id_token
                .as_ref()
                .filter(|token| token.digest == digest)
                .map(|token| Self::IdToken(token.expires, token.kid.clone())),
        }
    }
}

impl Explanation {
    fn new(
        verdict: Verdict,
        kind: Option<&'static str>,
        tenant: Option<TenantId>,
        summary: String,
    ) -> Self {
        Self {
            verdict,
            kind,
            tenant,
            live: false,
            summary,
            issued_by: None,
            ended_by: None,
            kid: None,
            claims: None,
            events: Vec::new(),
        }
    }
}

impl Archive {
    /// With a `tenant`, what belongs to another is not ours.
    pub async fn explain(
        &self,
        text: &str,
        tenant: Option<&TenantId>,
    ) -> Result<Explanation, Error> {
        // As it is copied out of a header, a JSON document or a wrapped line.
        let text = text
            .trim()
            .trim_start_matches("Authorization:")
            .trim()
            .trim_start_matches("Bearer ")
            .trim_matches(['"', '\'']);
        let text = &text.split_whitespace().collect::<String>();
        let (jwt, grant) = (Jwt::parse(text), secret::grant_named_by(text));
        let digest = jwt.as_ref().and_then(Jwt::digest).unwrap_or_else(|| Digest::of(text));
        let filter = match (&jwt, grant, secret::api_key_named_by(text)) {
            (Some(jwt), ..) => {
                // A token that we issued has the time of its event.
                let at = jwt
                    .claims::<Value>()
                    .and_then(|claims| claims.get("iat")?.as_i64())
                    .map(|iat| Time::from_millis(iat.saturating_mul(1000)));
                Filter {
                    since: at,
                    until: at.map(|at| at + Lifetime::seconds(1)),
                    ..Filter::of(Term::Token(digest))
                }
            }
            (_, Some(grant), _) => Filter::of_stream(StreamId::Grant(grant)),
            (_, _, Some(id)) => Filter::of(Term::ApiKey(id)),
            _ => Filter::of_stream(StreamId::Log),
        };
        let (secrets, candidates) =
            (Secrets::new(self.log.secrets.clone()), self.all(&filter.within(tenant)).await?);
        for found in &candidates {
            let record = &found.read.record;
            let generation = grant
                .and_then(|_| secrets.read_refresh_token(&record.tenant, text))
                .map(|token| token.generation);
            if let Some(thing) = Thing::issued_in(record, digest, generation) {
                return self.story(&thing, found).await;
            }
        }

        if let Some(explanation) = self.forgery(jwt, digest, tenant).await? {
            return Ok(explanation);
        }
        for slug in if grant.is_some() { self.tenants(tenant).await? } else { Vec::new() } {
            let kind = secrets
                .read_code(&slug, text)
                .map(|_| "code")
                .or(secrets.read_refresh_token(&slug, text).map(|_| "refresh_token"));
            if kind.is_some() {
                let summary = "This log's own secret key made this, and no event issued it. Either the master key and the vault are stolen, or the end of the log was cut off.";
                return Ok(Explanation::new(
                    Verdict::NeverIssued,
                    kind,
                    Some(slug),
                    summary.into(),
                ));
            }
        }
        let summary = "This was not issued here: no event holds it, and none of our keys made it. It may be cut short or altered.";
        Ok(Explanation::new(Verdict::NotOurs, None, None, summary.into()))
    }

    async fn forgery(
        &self,
        jwt: Option<Jwt<'_>>,
        digest: Digest,
        tenant: Option<&TenantId>,
    ) -> Result<Option<Explanation>, Error> {
        let Some((jwt, kid)) =
            jwt.and_then(|jwt| jwt.kid().parse::<KeyId>().ok().map(|kid| (jwt, kid)))
        else {
            return Ok(None);
        };
        let mut records =
            self.all(&Filter::of(Term::SigningKey(kid.clone())).within(tenant)).await?;
        let Some(slug) = records.first().map(|found| found.read.record.tenant.clone()) else {
            return Ok(None);
        };
        let mut state = State::default();
        self.all(&Filter::of_stream(StreamId::Tenant(slug.clone())))
            .await?
            .iter()
            .try_for_each(|found| apply(&mut state, &found.read))?;
        let Some(owner) = state
            .realm(slug.as_str())
            .map(|realm| realm.tenant())
            .filter(|owner| jwt.is_signed_by(owner))
        else {
            return Ok(None);
        };

        let advice = match owner.key(kid.as_str()).and_then(|key| key.end) {
            Some(KeyStatus::Withdrawn) => "It has been withdrawn.".into(),
            _ => format!("Withdraw it now: annal key withdraw {kid} --tenant {slug}"),
        };
        let summary = format!(
            "The key {kid} signed this token, and no event issued it: the key is stolen. {advice}"
        );
        records.extend(self.all(&Filter::of(Term::Token(digest)).within(tenant)).await?);
        let explanation = Explanation::new(Verdict::NeverIssued, Some("jwt"), Some(slug), summary);
        Ok(Some(Explanation {
            kid: Some(kid),
            claims: jwt.claims(),
            events: self.entries(&records).await?,
            ..explanation
        }))
    }

    /// Folds the few streams that the thing depends on, and watches for the record that ends it.
    async fn story(&self, thing: &Thing, issuing: &Found) -> Result<Explanation, Error> {
        let (issued_by, issued) = (issuing.read.index, &issuing.read.record);
        let mut records = self.all(&Filter::of_stream(issued.stream.clone())).await?;
        let own = records.iter().filter(|found| found.read.record.stream == issued.stream);
        let session = own.filter_map(|found| term::mentioned(&found.read.record.event)).next();
        let consent = issued
            .user
            .zip(issued.client.clone())
            .map(|(user, client)| StreamId::Consent(user, client));
        let others = depended_on(issued)
            .chain(issued.user.map(StreamId::User))
            .chain(consent.clone())
            .chain(session.clone());
        let mut folded = vec![issued.stream.clone()];
        for stream in others.filter(|stream| *stream != issued.stream) {
            let found = self
                .select(
                    &Filter::of_stream(stream.clone()),
                    0..self.size(),
                    Order::OldestFirst,
                    usize::MAX,
                )
                .await?;
            records.extend(found.into_iter().filter(|found| found.read.record.stream == stream));
            folded.push(stream);
        }
        records.sort_by_key(|found| found.read.index);
        records.dedup_by_key(|found| found.read.index);

        let (mut state, mut ended_by) = (State::default(), None);
        for Found { read, .. } in
            records.iter().filter(|found| folded.contains(&found.read.record.stream))
        {
            let is_live = |state: &State| {
                thing.is_live(state, &issued.tenant, read.record.time) == Some(true)
            };
            let was_live = read.index > issued_by && ended_by.is_none() && is_live(&state);
            apply(&mut state, read)?;
            ended_by = ended_by.or((was_live && !is_live(&state)).then_some(read.index));
        }
        let live =
            ended_by.is_none() && thing.is_live(&state, &issued.tenant, self.now) == Some(true);

        let is_consent = |found: &&Found| {
            Some(&found.read.record.stream) == consent.as_ref() && found.read.index < issued_by
        };
        let consented = records.iter().rfind(is_consent).map(|found| found.read.index);
        let is_grant = matches!(issued.stream, StreamId::Grant(_));
        records.retain(|Found { read: crate::journal::Read { index, record, .. }, .. }| {
            let is_own = is_grant
                && [Some(record.stream.clone()), term::mentioned(&record.event)]
                    .contains(&Some(issued.stream.clone()));
            is_own
                || Some(&record.stream) == session.as_ref()
                || [Some(issued_by), ended_by, consented].contains(&Some(*index))
        });
        let events = self.entries(&records).await?;
        let summary = summary(thing, &events, issued_by, ended_by, live);
        let explanation = Explanation::new(
            Verdict::Issued,
            Some(thing.kind()),
            Some(issued.tenant.clone()),
            summary,
        );
        Ok(Explanation { live, issued_by: Some(issued_by), ended_by, events, ..explanation })
    }
}

fn summary(
    thing: &Thing,
    events: &[Entry],
    issued_by: u64,
    ended_by: Option<u64>,
    live: bool,
) -> String {
    let entry = |index: u64| events.iter().find(|entry| entry.index == index);
    let kind = thing.kind().replace('_', " ").replace("id token", "ID token").replace("api", "API");
    let issued = entry(issued_by).map(|entry| {
        let to = entry.client.as_ref().map(|client| format!(" to {client}")).unwrap_or_default();
        let of = entry
            .user
            .map(|_| format!(" for {}", entry.username.as_deref().unwrap_or("an erased user")))
            .unwrap_or_default();
        format!("This {kind} was issued{to}{of} at {} (record {issued_by}).", entry.time)
    });
    let fate = match ended_by.and_then(entry) {
        Some(end) => format!("It ended at {} (record {}): {}", end.time, end.index, end.sentence),
        None if live => "It is live.".into(),
        None => "It has expired, or its login session has.".into(),
    };
    let alarm = events.iter().find(|entry| entry.alarm && Some(entry.index) != ended_by);
    let alarm = alarm.map(|alarm| {
        format!("ALARM at {} (record {}): {}", alarm.time, alarm.index, alarm.sentence)
    });
    [issued, Some(fate), alarm].into_iter().flatten().collect::<Vec<_>>().join("\n")
}
