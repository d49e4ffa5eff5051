//! Grants.

use super::*;

pub(super) fn grants() -> Vec<Event> {
    let request: Arc<AuthorizationRequest> = from(json!({
        "redirect_uri": "https://shop.example/callback", "response_mode": "form_post", "scope": "openid email",
        "code_challenge": Digest::of("verifier"), "prompt": ["login", "select_account"], "max_age": 600,
        "acr_values": ["1"], "claims": { "id_token": ["name"], "userinfo": ["locale"] },
        "response_type": "code id_token", "resources": [API], "dpop_jkt": Digest::of("key"), "signed_by": Digest::of("key"),
    }));
    let personal = json!({ "state": "personal-s", "nonce": "personal-n", "login_hint": "ines", "subject": "personal-u" });
    let (personal, browser) =
        (Sealed::new(day_key(), Arc::new(from(personal))), Digest::of("browser"));
    vec![
        AuthorizationPushed {
            client: client(),
            client_epoch: 1,
            request: request.clone(),
            expires: time(60),
            spent: vec![proof(ProofKind::Dpop)],
            personal: personal.clone(),
        }
        .into(),
        DeviceAuthorizationRequested {
            client: client(),
            client_epoch: 1,
            scope: tokens().scope,
            resources: vec![API.into()],
            device_code: Digest::of("device"),
            user_code: Digest::of("user"),
            expires: time(600),
            spent: tokens().spent,
        }
        .into(),
        RequestOpened { browser, expires: time(1800) }.into(),
        IdTokenIssued { id_token: tokens().access_token }.into(),
        DeviceApproved { subject: subject() }.into(),
        DeviceCodeRedeemed { tokens: tokens() }.into(),
        RefreshUsed { tokens: tokens() }.into(),
        AuthorizationRequested {
            client: client(),
            client_epoch: 1,
            request,
            browser,
            expires: time(1800),
            personal,
        }
        .into(),
        UserIdentified { user: id(1), session: id(2) }.into(),
        AuthorizationDenied { reason: Denial::UserRefused }.into(),
        CodeIssued { code: Digest::of("code"), expires: time(60), subject: subject() }.into(),
        CodeRefused { reason: CodeFault::VerifierWrong }.into(),
        CodeRedeemed { tokens: tokens() }.into(),
        CodeReuseDetected {}.into(),
        RefreshRotated { tokens: tokens() }.into(),
        RefreshRetried { tokens: tokens() }.into(),
        RefreshReuseDetected { generation: 1 }.into(),
        ClientCredentialsGranted { client: client(), client_epoch: 1, tokens: tokens() }.into(),
        PasswordGranted { client: client(), client_epoch: 1, subject: subject(), tokens: tokens() }
            .into(),
        AccessTokenRevoked { digest: Digest::of("access") }.into(),
        GrantRevoked {}.into(),
        AccessRefused {
            user: id(1),
            session: id(2),
            amr: subject().amr,
            client: client(),
            scope: tokens().scope,
            reason: AccessRefusal::RuleFailed,
            error: Some("no such key: badge".into()),
        }
        .into(),
        AuthorizationDenied { reason: Denial::NotAllowed }.into(),
        DeviceApproved {
            subject: Subject {
                access: Some(Box::new(AccessBasis {
                    groups: vec![id(13), id(14)],
                    role: Some(role()),
                    until: Some(time(60)),
                    rule: Some(Digest::of("rule")),
                    address_conditions: vec![Some(true), None],
                })),
                ..subject()
            },
        }
        .into(),
        AuthorizationPushed {
            client: client(),
            client_epoch: 1,
            request: from(
                json!({ "redirect_uri": "https://shop.example/callback", "response_mode": "query", "scope": "openid" }),
            ),
            expires: time(60),
            spent: Vec::new(),
            personal: Sealed::new(day_key(), Arc::new(from(json!({ "ui_locales": "de fr" })))),
        }
        .into(),
TokenExchanged {
    client: client(), client_epoch: 1,
    parent: ParentToken { grant: id(3), client: client(), digest: Digest::of("parent"), kid: KeyId::of(b"public") },
    subject: Some(Subject { resource_access: [resource_access()].into(), ..subject() }),
    tokens: IssuedTokens { resource_access: vec![resource_access()], ..tokens() },
}.into(),
WorkloadAuthenticated { issuer: "https://ci".into(), key: Digest::of("key"), rule: Digest::of("true"), claims: workload_claims() }.into(),
ApprovalRequested {
    client: client(), client_epoch: 1, user: id(1),
    request: from(json!({ "redirect_uri": "", "response_mode": "query", "scope": "openid", "signed_response": true })),
    auth_req_id: Digest::of("id"), expires: time(600), spent: vec![proof(ProofKind::ClientAssertion)],
    personal: of_user(from(json!({ "authorization_details": "personal-d", "binding_message": "personal-m", "client_notification_token": "personal-t" }))),
}.into(),
ApprovalGiven { subject: subject() }.into(),
ApprovalRedeemed { tokens: tokens() }.into(),
ClientPinged { status: Some(204) }.into(),
        AuthorizationRequested {
            client: client(),
            client_epoch: 1,
            request: from(json!({
                "redirect_uri": "https://hours.example/acs", "response_mode": "form_post", "scope": "email",
                "forward_auth": true, "saml": { "name_id_format": "transient", "contexts": ["urn:class"] },
            })),
            browser: Digest::of("browser"),
            expires: time(1800),
            personal: of_user(from(json!({ "state": "personal-s" }))),
        }
        .into(),
        AuthorizationDenied { reason: Denial::NoNameId }.into(),
        SessionAdmitted {
            client: client(),
            client_epoch: 1,
            origin: "https://wiki.example".into(),
            scope: from(json!("email groups")),
            browser: Digest::of("browser"),
            cookie: Digest::of("cookie"),
            expires: time(86_400),
            subject: subject(),
        }
        .into(),
        AssertionIssued {
            assertion: IssuedAssertion {
                digest: Digest::of("assertion"),
                encrypted: Some(Digest::of("cipher value")),
                kid: KeyId::of(b"certificate"),
                expires: time(300),
            },
            name_id_format: NameIdFormat::Email,
            session_expires: time(86_400),
            subject: subject(),
        }
        .into(),
    ]
}

pub(super) fn resource_access() -> ResourceAccess {
    ResourceAccess {
        client: client(),
        basis: Some(AccessBasis { groups: vec![id(13)], ..AccessBasis::default() }),
    }
}

pub(super) fn workload_claims() -> Sealed<WorkloadClaims> {
    Sealed::new(day_key(), from(json!({ "actor": "personal-a" })))
}

pub(super) fn tokens() -> IssuedTokens {
    let jwt = |token: &str| IssuedJwt {
        digest: Digest::of(token),
        kid: KeyId::of(b"public"),
        expires: time(300),
    };
    IssuedTokens {
        resource_access: Vec::new(),
        scope: "openid email".parse().unwrap(),
        access_token: jwt("access"),
        id_token: Some(jwt("id")),
        refresh_token: Some(IssuedRefreshToken { generation: 2, expires: time(86_400) }),
        cnf: Some(Confirmation {
            jkt: Some(Digest::of("key")),
            certificate: Some(Digest::of("certificate")),
        }),
        resources: vec![API.into()],
        spent: vec![proof(ProofKind::ClientAssertion)],
    }
}

pub(super) fn subject() -> Subject {
    let amr = vec![AuthenticationMethod::Pwd];
    Subject {
        user: id(1),
        user_epoch: 2,
        consent_epoch: 3,
        session: id(2),
        auth_time: time(0),
        amr,
        acr: Some("1".into()),
        access: None,
        resource_access: Box::default(),
    }
}
