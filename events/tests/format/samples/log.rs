//! The log's own stream, setup entries and notices.

use super::*;

pub(super) fn log() -> Vec<Event> {
    let checkpoint_key = CheckpointSigner::new(id(9), &Key::new([6; 32])).verifier().clone();
    vec![
        LogStarted { log: id(9), format: 1, level: None, checkpoint_key: checkpoint_key.clone() }
            .into(),
        OperatorKeyIssued { digest: Digest::of("operator") }.into(),
        LogRestored { checkpoint_key: checkpoint_key.restored(id(5)), backup_made: Some(time(0)) }
            .into(),
        LogVerified { records: 17, ok: true }.into(),
        LogStarted { log: id(9), format: 1, level: Some(2), checkpoint_key }.into(),
        LogUpgraded { level: 2, needed_for: Some("default_scopes".into()) }.into(),
        ClockJumped { from: time(0), to: time(86_400), at_start: true }.into(),
        ClockConfirmed {}.into(),
    ]
}

pub(super) fn setup() -> Vec<Event> {
    let fields = of_user(from(json!({ "username": "ines", "roles": ["staff"] })));
    vec![SetupEntryApplied { file: Digest::of("file"), user: Some(id(1)), fields }.into()]
}

pub(super) fn notices() -> Vec<Event> {
    let notice = LogoutNotice { client: client(), user: id(1), session: id(2) };
    let (reason, typed) = (LoginFault::WrongPassword, of_user(TypedLogin("ines".into())));
    vec![
        LoginFailed {
            reason,
            user: Some(id(1)),
            client: Some(client()),
            known_browser: true,
            grant: Some(id(3)),
            typed,
        }
        .into(),
        NeverIssuedTokenPresented { digest: Digest::of("forged"), kid: KeyId::of(b"public") }
            .into(),
        DpopProofSpent { proof: proof(ProofKind::Dpop) }.into(),
        LogoutTokenIssued { notice: notice.clone(), token: tokens().access_token }.into(),
        LogoutNoticeEnded { notice, outcome: LogoutOutcome::Failed, status: Some(503) }.into(),
        PasswordSprayDetected { names: 10, since: time(0) }.into(),
        PersonalDataRead { route: "GET /admin/users/{user}".into(), user: Some(id(1)) }.into(),
        RequestsRefused { since: time(0), counts: [("secret_wrong".to_owned(), 12)].into() }.into(),
        UpstreamLoginFailed {
            upstream: upstream(),
            cause: "the account is disabled".into(),
            user: Some(id(1)),
            client: Some(client()),
            grant: Some(id(3)),
        }
        .into(),
        LoginFailed {
            reason: LoginFault::UpstreamRequired,
            user: None,
            client: None,
            known_browser: false,
            grant: None,
            typed: of_user(TypedLogin("ines".into())),
        }
        .into(),
        WorkloadRefused {
            client: client(),
            issuer: "https://ci".into(),
            failed: vec!["ref".into()],
            claims: workload_claims(),
        }
        .into(),
        SamlLogoutIssued {
            notice: LogoutNotice { client: client(), user: id(1), session: id(2) },
            kid: KeyId::of(b"certificate"),
            front_channel: true,
        }
        .into(),
        UpstreamAssertionSpent { upstream: upstream(), proof: proof(ProofKind::SamlAssertion) }
            .into(),
    ]
}
