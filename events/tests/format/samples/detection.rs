//! Rules, webhooks and alerts.

use super::*;

pub(super) fn rules() -> Vec<Event> {
    let settings: Box<RuleSettings> = from(json!({
        "description": "Guessing", "when": "true", "per": "event.user", "count": 3, "within": "10m",
        "after": "false", "distinct": "event.network", "first_seen": "event.country", "new_for": "1h",
        "quiet_for": "1d", "severity": "high", "then": ["end_sessions"], "acts_on": "actor", "block_for": "2h",
    }));
    vec![
        RuleCreated { settings: settings.clone() }.into(),
        RuleConfigured { settings }.into(),
        RuleDisabled {}.into(),
        RuleEnabled {}.into(),
        RuleDeleted {}.into(),
    ]
}

pub(super) fn webhooks() -> Vec<Event> {
    let settings: Box<WebhookSettings> = from(json!({
        "description": "The SIEM", "format": "ssf", "types": ["LoginFailed"], "classes": ["alarm"],
        "personal_data": true, "batch_size": 5, "client_id": "shop", "signals": ["urn:signal"], "stream_status": "paused",
    }));
    let endpoint: Box<WebhookEndpoint> = from(json!({
        "url": "https://private-host/", "hides_url": true, "secret": "private-secret", "authorization": "private-header",
    }));
    let endpoint = Sealed::new(KeyName::Tenant(tenant()), endpoint);
    let state = Sealed::new(KeyName::Tenant(tenant()), Some("private-state".into()));
    vec![
        WebhookCreated { settings: settings.clone(), from: 7, endpoint: endpoint.clone() }.into(),
        WebhookConfigured { settings, endpoint }.into(),
        WebhookMoved { from: 3 }.into(),
        WebhookDisabled {}.into(),
        WebhookEnabled {}.into(),
        StreamVerificationRequested { state }.into(),
        WebhookDeleted {}.into(),
    ]
}

pub(super) fn alerts() -> Vec<Event> {
    let matched = RuleMatched {
        rule: rule(),
        title: Some("Guessing".into()),
        severity: Severity::Low,
        records: vec![7, 9],
        since: time(0),
        user: Some(id(1)),
        client: Some(client()),
        session: Some(id(2)),
        actions: vec![RuleAction::ContainUser, RuleAction::BlockAddress],
        block_for: Some(TimeSpan::hours(1)),
    };
    vec![
        matched.into(),
        AddressBlocked { until: time(3600), network: of_user([203, 0, 113, 9].into()) }.into(),
        RuleActed { skipped: vec![RuleAction::ContainUser] }.into(),
        AddressUnblocked {}.into(),
        AlertAcknowledged { note: reason() }.into(),
        AlertClosed { note: reason() }.into(),
    ]
}
