//! What led to something that was issued, and what became of it.

use std::collections::{BTreeMap, HashSet};

use annal_events::{ClientId, Confirmation, Mention, Record, StreamId};
use annal_journal::DecodedRecord;
use annal_projections::State;
use annal_system::Error;

use super::{
    Artifact, Explanation, RestedOn, Verdict,
    ending::{Ending, Watch},
};
use crate::forensics::{
    Entry, Filter, Hit, LogReader, describe,
    replay::depended_on,
    scan::{apply, in_order},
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
        let session =
            own.filter_map(|found| found.read.record.event.facts().mentions).find_map(|mention| {
                match mention {
                    Mention::Session(id) => Some(StreamId::Session(id)),
                    Mention::Grant(_) | Mention::Group(_) => None,
                }
            });
        // A device code is issued before anyone is known.
        let user = issued.user.or(records
            .iter()
            .find_map(|found| Some(found.read.record.event.facts().subject?.user)));
        let mut ancestry = self.ancestry(issuing).await?;
        let consent_to = |client: Option<&ClientId>| {
            user.zip(client).map(|(user, client)| StreamId::Consent(user, client.clone()))
        };
        // The person gave their consent to the first client of a chain.
        let consent = consent_to(
            ancestry.links.first().map(|link| &link.client_id).or(issued.client.as_ref()),
        );
        let mut others: HashSet<StreamId> =
            user.map(StreamId::User).into_iter().chain(session.clone()).collect();
        for record in records
            .iter()
            .filter(|found| found.read.record.stream == issued.stream)
            .chain(&ancestry.records)
            .map(|found| &found.read.record)
        {
            others.extend(depended_on(record).chain(consent_to(record.client.as_ref())));
        }
        let (mut folded, mut siblings) = (HashSet::from([issued.stream.clone()]), HashSet::new());
        folded.extend(ancestry.links.iter().map(|link| StreamId::Grant(link.grant)));
        records.append(&mut ancestry.records);
        for stream in others.into_iter().filter(|stream| *stream != issued.stream) {
            for found in self.all(&Filter::of_stream(stream.clone())).await? {
                let record = &found.read.record;
                if record.stream == stream {
                    records.push(found);
                } else if record.event.facts().subject.is_some()
                    && record.event.facts().parent.is_none()
                {
                    siblings.extend(depended_on(record).chain([record.stream.clone()]));
                }
            }
            folded.insert(stream);
        }
        // Under an idle timeout, the other grants of a login session keep it alive.
        if records.iter().any(|found| sets_idle_timeout(&found.read.record)) {
            siblings.retain(|stream| folded.insert(stream.clone()));
            records.extend(self.own_records(&siblings, 0..self.size()).await?);
        }
        let is_grant = matches!(issued.stream, StreamId::Grant(_));
        if is_grant && user.is_some() {
            let groups = self.of_groups(Some(&issued.tenant), self.size()).await?;
            folded.extend(groups.iter().map(|found| found.read.record.stream.clone()));
            records.extend(groups);
        }
        in_order(&mut records);

        let (mut state, mut access, mut is_unknown) = (State::default(), None, false);
        let mut resource_access = BTreeMap::new();
        let mut watch = Watch { thing, issued, user, live_at: None, ending: None };
        for Hit { read, .. } in
            records.iter().filter(|found| folded.contains(&found.read.record.stream))
        {
            let DecodedRecord { index, record, .. } = read;
            watch.wait_until(&state, record.time);
            apply(&mut state, read)?;
            if *index >= issued_by {
                watch.after(&state, *index, record.time);
            }
            is_unknown |=
                *index == issued_by && watch.live_at.is_none() && watch.is_unknown(&state);
            if let Some(subject) =
                record.event.facts().subject.filter(|_| record.stream == issued.stream)
            {
                let parties =
                    state.tenant_state(record.tenant.as_str()).zip(record.client.as_ref());
                access = parties.and_then(|(own, client)| {
                    RestedOn::new(own, client.as_str(), subject.access.as_deref())
                });
            }
            if record.stream == issued.stream
                && *index <= issued_by
                && let Some(tenant_state) = state.tenant_state(record.tenant.as_str())
            {
                resource_access.extend(RestedOn::of_resources(tenant_state, record));
            }
        }
        watch.wait_until(&state, self.now);
        let ending = watch.ending;
        let ended_by = ending.as_ref().and_then(|ending| ending.record);
        let live =
            ended_by.is_none() && thing.is_live(&state, &issued.tenant, self.now) == Some(true);
        // What ran out by a clock that was ahead is live again.
        let ending = ending.filter(|_| !live);
        // The fold of a baseline is right only at its end, so the record that seems to have ended it may not have.
        let is_untold = issuing.read.is_kept
            && !live
            && ending.as_ref().is_none_or(|own| self.is_pruned(own.time));
        let (ending, ended_by) = if is_untold { (None, None) } else { (ending, ended_by) };

        let is_consent = |found: &&Hit| {
            Some(&found.read.record.stream) == consent.as_ref()
                && found.read.index < ancestry.links.first().map_or(issued_by, |link| link.index)
        };
        let consented = records.iter().rfind(is_consent).map(|found| found.read.index);
        records.retain(|Hit { read: DecodedRecord { index, record, .. }, .. }| {
            let is_own = is_grant
                && [Some(record.stream.clone()), record.event.facts().mentioned_streams().next()]
                    .contains(&Some(issued.stream.clone()));
            is_own
                || ancestry.is_cause(*index, record)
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
        let mut fate = if is_untold {
            "It has ended.".into()
        } else {
            fate(&events, ending.as_ref(), live, is_unknown)
        };
        if let Some(until) = self.pruned_until().filter(|_| {
            records.iter().any(|own| own.read.is_kept && own.read.record.stream == issued.stream)
        }) {
            fate += &format!(" Some of its records up to {until} may have been pruned.");
        }
        let mut summary = summary(thing, &events, issued_by, ended_by, fate);
        if let Artifact::IdToken(_, expires, _)
        | Artifact::Assertion(_, expires, _)
        | Artifact::ProxyJwt(_, expires, _) = thing
            && !live
            && self.now < *expires
        {
            summary += &format!(
                "\nAn application that checks only its signature may accept it until {expires}."
            );
        }
        if matches!(thing, Artifact::Assertion(..)) {
            summary += "\nA session that it began at the application can outlast it.";
        }
        summary.extend(ancestry.told(&events, consented));
        let workload = events.iter().find(|entry| {
            entry.index == issued_by + 1 && entry.claims.is_some() && ancestry.links.is_empty()
        });
        summary.extend(workload.map(|entry| format!("\n{}", entry.sentence)));
        summary.extend(
            access
                .as_ref()
                .map(|access| format!("\nIts user's access rested on {}.", access.clause())),
        );
        summary.extend(resource_access.iter().map(|(server, access)| {
            format!("\nIts user's access to {server} rested on {}.", access.clause())
        }));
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
            ended_at: ending.as_ref().map(|ending| ending.time),
            cause: ending.and_then(|ending| Some(ending.cause?.0)),
            access,
            resource_access,
            chain: ancestry.links,
            bound_to,
            events,
            ..explanation
        })
    }
}

fn sets_idle_timeout(record: &Record) -> bool {
    let Some(settings) = record.event.facts().tenant else { return false };
    settings.session_idle_timeout.is_some()
}

fn fate(events: &[Entry], ending: Option<&Ending>, live: bool, is_unknown: bool) -> String {
    let record = events.iter().find(|entry| Some(entry.index) == ending.and_then(|own| own.record));
    let cause = ending.and_then(|ending| Some((ending.time, &ending.cause.as_ref()?.1)));
    match (record, cause) {
        (Some(end), cause) => {
            let effect = cause.map(|(_, cause)| format!(" With that, {cause}.")).unwrap_or_default();
            format!("It ended at {} (record {}): {}{effect}", end.time, end.index, end.sentence)
        }
        (None, Some((time, cause))) => format!("It ended at {time}, when {cause}."),
        (None, None) if live => "It is live.".into(),
        (None, None) if is_unknown => "It has ended. When cannot be told: its user has been erased, and the client's rule reads their data.".into(),
        (None, None) => "It has expired, or its login session has.".into(),
    }
}

fn summary(
    thing: &Artifact,
    events: &[Entry],
    issued_by: u64,
    ended_by: Option<u64>,
    fate: String,
) -> String {
    let entry = |index: u64| events.iter().find(|entry| entry.index == index);
    let kind = thing
        .kind()
        .replace('_', " ")
        .replace("id token", "ID token")
        .replace("saml", "SAML")
        .replace("auth req id", "auth_req_id")
        .replace("api", "API")
        .replace("uri", "URI");
    let issued = entry(issued_by).map(|entry| {
        let to = entry.client.as_ref().map(|client| format!(" to {client}")).unwrap_or_default();
        let of = entry
            .user
            .map(|_| format!(" for {}", entry.username.as_deref().unwrap_or("an erased user")))
            .unwrap_or_default();
        let what = match thing {
            Artifact::ProxyJwt(..) => "This JWT was given to a proxy. It rests on what".into(),
            _ => format!("This {kind}"),
        };
        format!("{what} was issued{to}{of} at {} (record {issued_by}).", entry.time)
    });
    let alarm = events.iter().find(|entry| entry.alarm && Some(entry.index) != ended_by);
    let alarm = alarm.map(|alarm| {
        format!("ALARM at {} (record {}): {}", alarm.time, alarm.index, alarm.sentence)
    });
    [issued, Some(fate), alarm].into_iter().flatten().collect::<Vec<_>>().join("\n")
}
