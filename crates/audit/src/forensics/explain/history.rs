//! What led to something that was issued, and what became of it.

use annal_events::{Confirmation, StreamId};
use annal_journal::DecodedRecord;
use annal_projections::State;
use annal_system::Error;

use super::{Artifact, Explanation, Verdict};
use crate::forensics::{
    Entry, Filter, Hit, LogReader, describe,
    replay::{apply, depended_on},
};

impl LogReader {
    /// Folds the few streams that the thing depends on, and watches for the record that ends it.
    pub(super) async fn history(
        &self,
        thing: &Artifact,
        issuing: &Hit,
    ) -> Result<Explanation, Error> {
        let (issued_by, issued) = (issuing.read.index, &issuing.read.record);
        let mut records = self.all(&Filter::of_stream(issued.stream.clone())).await?;
        let own = records.iter().filter(|found| found.read.record.stream == issued.stream);
        let session = own
            .filter_map(|found| found.read.record.event.facts().mentioned_streams().next())
            .next();
        // A device code is issued before anyone is known.
        let user = issued.user.or(records
            .iter()
            .find_map(|found| Some(found.read.record.event.facts().subject?.user)));
        let consent =
            user.zip(issued.client.clone()).map(|(user, client)| StreamId::Consent(user, client));
        let others = depended_on(issued)
            .chain(user.map(StreamId::User))
            .chain(consent.clone())
            .chain(session.clone());
        let mut folded = vec![issued.stream.clone()];
        for stream in others.filter(|stream| *stream != issued.stream) {
            let found = self.all(&Filter::of_stream(stream.clone())).await?;
            records.extend(found.into_iter().filter(|found| found.read.record.stream == stream));
            folded.push(stream);
        }
        records.sort_by_key(|found| found.read.index);
        records.dedup_by_key(|found| found.read.index);

        let (mut state, mut ended_by) = (State::default(), None);
        for Hit { read, .. } in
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

        let is_consent = |found: &&Hit| {
            Some(&found.read.record.stream) == consent.as_ref() && found.read.index < issued_by
        };
        let consented = records.iter().rfind(is_consent).map(|found| found.read.index);
        let is_grant = matches!(issued.stream, StreamId::Grant(_));
        records.retain(|Hit { read: DecodedRecord { index, record, .. }, .. }| {
            let is_own = is_grant
                && [Some(record.stream.clone()), record.event.facts().mentioned_streams().next()]
                    .contains(&Some(issued.stream.clone()));
            is_own
                || Some(&record.stream) == session.as_ref()
                || [Some(issued_by), ended_by, consented].contains(&Some(*index))
        });
        let events = self.entries(&records).await?;
        let client = state
            .tenant_state(issued.tenant.as_str())
            .zip(issued.client.as_ref())
            .and_then(|(tenant_state, id)| tenant_state.client(id.as_str()));
        let bound_to =
            issued.event.facts().tokens.and_then(|tokens| tokens.cnf).filter(|_| match thing {
                Artifact::RefreshToken(..) => {
                    client.is_some_and(|client| !client.is_confidential())
                }
                other => matches!(other, Artifact::AccessToken(..)),
            });
        let asked =
            records.iter().find_map(|found| found.read.record.event.facts().request?.dpop_jkt);
        let asked = asked.filter(|_| matches!(thing, Artifact::Code(_)));
        let bound_to =
            bound_to.or(asked.map(|jkt| Confirmation { jkt: Some(jkt), certificate: None }));
        let mut summary = summary(thing, &events, issued_by, ended_by, live);
        summary.extend(bound_to.map(|cnf| format!("\nIt is bound to {}.", describe::binding(cnf))));
        let explanation = Explanation::new(
            Verdict::Issued,
            Some(thing.kind()),
            Some(issued.tenant.clone()),
            summary,
        );
        Ok(Explanation {
            live,
            issued_by: Some(issued_by),
            ended_by,
            bound_to,
            events,
            ..explanation
        })
    }
}

fn summary(
    thing: &Artifact,
    events: &[Entry],
    issued_by: u64,
    ended_by: Option<u64>,
    live: bool,
) -> String {
    let entry = |index: u64| events.iter().find(|entry| entry.index == index);
    let kind = thing
        .kind()
        .replace('_', " ")
        .replace("id token", "ID token")
        .replace("api", "API")
        .replace("uri", "URI");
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
