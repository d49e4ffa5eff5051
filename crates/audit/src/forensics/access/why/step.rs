//! One link, with the record that made it or ended it.

use std::net::IpAddr;

use annal_events::{AccessRequestId, Actor, Record, Time};
use annal_system::Error;
use schemars::JsonSchema;
use serde::Serialize;

use crate::forensics::{
    Hit, LogReader,
    access::{
        actor_label,
        link::{StepKind, Wording},
        trace::{Cause, EndedLink},
    },
};

/// The record is the one that made the link. For a link that was removed, it is the one that removed it.
#[derive(Serialize, JsonSchema)]
#[schemars(rename = "AccessStep")]
pub struct Step {
    pub kind: StepKind,
    pub from: String,
    pub to: String,
    pub sentence: String,
    pub by: Actor,
    /// The actor's latest username, or else the actor in words.
    pub by_name: String,
    pub at: Time,
    pub index: u64,
    pub address: Option<IpAddr>,
    /// What the actor gave as the reason, unless the user is erased.
    pub reason: Option<String>,
    /// When it ends by itself.
    pub until: Option<Time>,
    /// The request that a membership came of.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request: Option<AccessRequestId>,
    /// Who approved that. There is nobody if it was taken in an emergency.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub approvers: Option<Vec<String>>,
    /// For a link that no longer holds, when it ended.
    pub ended_at: Option<Time>,
    /// The record that made the link.
    pub made_by_index: u64,
}

impl Step {
    /// Who, when, from where, until when and why.
    fn circumstances(&self) -> String {
        let Self { by_name, at, index, .. } = self;
        let parts = [
            Some(format!("by {by_name} at {at}")),
            self.address.map(|address| format!(" from {address}")),
            Some(format!(" (record {index})")),
            self.until.map(|until| format!(", until {until}")),
            self.reason.as_ref().map(|reason| format!(", for the reason \"{reason}\"")),
            self.request.zip(self.approvers.as_ref()).map(|(request, approvers)| {
                match approvers.is_empty() {
                    true => format!(", as emergency access {request}, which nobody approved"),
                    false => format!(
                        ", on the request {request}, which {} approved",
                        approvers.join(" and ")
                    ),
                }
            }),
        ];
        parts.into_iter().flatten().collect()
    }
}

impl LogReader {
    pub(super) async fn hit(&self, index: u64) -> Result<Hit, Error> {
        let found = self.at(&[index]).await?.pop();
        Ok(found.ok_or_else(|| Error::new(format!("record {index} is missing")))??)
    }

    /// In words, if the record gives a membership on a request.
    pub(in crate::forensics) async fn approvers_in(
        &self,
        record: &Record,
    ) -> Result<Option<Vec<String>>, Error> {
        let Some(approval) = record.event.facts().assignment.and_then(|own| own.approval) else {
            return Ok(None);
        };
        let mut names = Vec::new();
        for actor in &approval.approvers {
            names.push(self.actor_in_words(&record.tenant, actor).await?);
        }
        Ok(Some(names))
    }

    /// A link that holds, which the record at `made` made.
    pub(super) async fn step(&self, wording: Wording, made: u64) -> Result<Step, Error> {
        let (step, _) = self.step_of_record(&wording, made).await?;
        Ok(Step { sentence: format!("{}: set {}.", wording.holds, step.circumstances()), ..step })
    }

    pub(super) async fn ended_step(
        &self,
        wording: Wording,
        ended: &EndedLink,
    ) -> Result<Option<Step>, Error> {
        let Some(made) = ended.made else { return Ok(None) };
        let (making, _) = self.step_of_record(&wording, made).await?;
        let origin = format!("It had been set {}.", making.circumstances());
        Ok(Some(match ended.cause {
            Cause::RanOut(end) => Step {
                sentence: format!("{}: that ran out at {end}. {origin}", wording.ended),
                ended_at: Some(end),
                ..making
            },
            Cause::Record(index) => {
                let (ending, deed) = self.step_of_record(&wording, index).await?;
                let (clause, at) = (&wording.ended, ending.at);
                Step {
                    sentence: format!("{clause}, since {at} (record {index}): {deed} {origin}"),
                    ended_at: Some(at),
                    made_by_index: made,
                    ..ending
                }
            }
        }))
    }

    /// A step with no sentence yet, and the record's own sentence.
    async fn step_of_record(&self, wording: &Wording, index: u64) -> Result<(Step, String), Error> {
        let found = self.hit(index).await?;
        let (entry, terms) =
            (self.entry(&found).await?, found.read.record.event.facts().assignment);
        let step = Step {
            kind: wording.kind,
            from: wording.from.clone(),
            to: wording.to.clone(),
            sentence: String::new(),
            by_name: actor_label(&entry.actor, entry.actor_name.as_deref()),
            by: entry.actor,
            at: entry.time,
            index,
            address: entry.address,
            reason: terms
                .and_then(|terms| Some(terms.reason?.0.clone()))
                .filter(|text| !text.is_empty()),
            until: terms.and_then(|terms| terms.until),
            request: terms.and_then(|terms| Some(terms.approval?.request)),
            approvers: self.approvers_in(&found.read.record).await?,
            ended_at: None,
            made_by_index: index,
        };
        Ok((step, entry.sentence))
    }
}
