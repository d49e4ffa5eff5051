//! The events of rules, alerts and webhooks in plain words.

use annal_events::{AlertEvent, RuleAction, RuleEvent, WebhookEvent};

use super::PartyNames;

pub(super) fn rule(event: &RuleEvent) -> &'static str {
    match event {
        RuleEvent::RuleCreated(_) => "created",
        RuleEvent::RuleConfigured(_) => "changed",
        RuleEvent::RuleDisabled(_) => "disabled",
        RuleEvent::RuleEnabled(_) => "enabled",
        RuleEvent::RuleDeleted(_) => "deleted",
    }
}

pub(super) fn webhook(event: &WebhookEvent, id: &str) -> String {
    let verb = match event {
        WebhookEvent::WebhookMoved(event) => {
            return format!("had the webhook {id} go on from record {}", event.from);
        }
        WebhookEvent::WebhookCreated(_) => "added",
        WebhookEvent::WebhookConfigured(_) => "changed",
        WebhookEvent::WebhookDisabled(_) => "disabled",
        WebhookEvent::WebhookEnabled(_) => "enabled",
        WebhookEvent::WebhookDeleted(_) => "deleted",
        WebhookEvent::StreamVerificationRequested(_) => "asked for a verification signal from",
    };
    format!("{verb} the webhook {id}")
}

fn clauses(actions: &[RuleAction]) -> String {
    actions.iter().map(|action| action.describe()).collect::<Vec<_>>().join(", and ")
}

pub(super) fn alert(event: &AlertEvent, PartyNames { actor, user, client }: &PartyNames) -> String {
    match event {
        AlertEvent::RuleMatched(event) => {
            let whom = match (event.user, &event.client) {
                (Some(_), _) => format!(" for {user}"),
                (None, Some(_)) => format!(" for {client}"),
                (None, None) => String::new(),
            };
            let title = event
                .title
                .as_ref()
                .map(|own| format!(": {}", own.trim_end_matches('.')))
                .unwrap_or_default();
            let then = if event.actions.is_empty() {
                String::new()
            } else {
                format!(". It will {}", clauses(&event.actions))
            };
            format!("The rule {} matched{whom}{title}{then}", event.rule)
        }
        AlertEvent::AddressBlocked(event) => {
            format!("{actor} blocked an address until {}", event.until)
        }
        AlertEvent::AddressUnblocked(_) => format!("{actor} lifted the block of an address"),
        AlertEvent::RuleActed(event) if event.skipped.is_empty() => {
            format!("{actor} has done all its actions")
        }
        AlertEvent::RuleActed(event) => format!("{actor} could not {}", clauses(&event.skipped)),
        AlertEvent::AlertAcknowledged(_) => format!("{actor} acknowledged an alert"),
        AlertEvent::AlertClosed(_) => format!("{actor} closed an alert"),
    }
}
