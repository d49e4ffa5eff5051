//! One record of each type, with every optional field filled in.

use std::sync::Arc;

use annal_events::*;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};

pub fn id<T: TimeOrdered>(byte: u8) -> T {
    T::new(time(0), [byte; 10])
}

pub fn tenant() -> TenantId {
    "acme".parse().unwrap()
}

pub fn day_key() -> KeyName {
    KeyName::Day(tenant(), time(0).day())
}

fn time(seconds: u32) -> Time {
    Time::from_millis(1_800_000_000_123) + TimeSpan::seconds(seconds)
}

fn from<T: DeserializeOwned>(value: Value) -> T {
    serde_json::from_value(value).unwrap()
}

fn of_user<T>(value: T) -> Sealed<T> {
    Sealed::new(KeyName::User(id(1)), value)
}

fn client() -> ClientId {
    "shop".parse().unwrap()
}

pub fn records() -> Vec<Record> {
    let streams = [
        (StreamId::Log, Actor::Server, log()),
        (StreamId::Tenant(tenant()), Actor::SetupFile, tenants()),
        (StreamId::Client(tenant(), client()), Actor::Operator, clients()),
        (StreamId::Group(id(13)), Actor::Operator, groups()),
        (StreamId::Upstream(tenant(), upstream()), Actor::Upstream(upstream()), upstreams()),
        (StreamId::User(id(1)), Actor::SetupFile, users()),
        (StreamId::Inquiry(id(12)), Actor::Anonymous, inquiries()),
        (StreamId::Consent(id(1), client()), Actor::User(id(1)), consents()),
        (StreamId::Session(id(2)), Actor::User(id(1)), sessions()),
        (StreamId::Grant(id(3)), Actor::Client(client()), grants()),
        (StreamId::Setup(Digest::of("entry")), Actor::SetupFile, setup()),
        (StreamId::Notice(id(4)), Actor::Anonymous, notices()),
        (StreamId::Rule(tenant(), rule()), Actor::Operator, rules()),
        (StreamId::Webhook(tenant(), "siem".parse().unwrap()), Actor::Operator, webhooks()),
        (StreamId::Alert(id(14)), Actor::Rule(rule()), alerts()),
        (StreamId::Group(id(15)), Actor::Operator, vec![restored_group()]),
        (StreamId::User(id(16)), Actor::Operator, responses()),
    ];
    let source =
        RequestOrigin { address: [203, 0, 113, 9].into(), user_agent: Some("Firefox".into()) };
    let mut records = Vec::new();
    for (stream, actor, events) in streams {
        let is_personal = !matches!(
            stream,
            StreamId::Log
                | StreamId::Tenant(_)
                | StreamId::Client(..)
                | StreamId::Group(_)
                | StreamId::Upstream(..)
                | StreamId::Rule(..)
                | StreamId::Webhook(..)
        );
        records.extend((1..).zip(events).map(|(version, event)| Record {
            stream: stream.clone(),
            version,
            time: time(0),
            tenant: tenant(),
            user: is_personal.then(|| id(1)),
            client: matches!(stream, StreamId::Grant(_)).then(client),
            actor: actor.clone(),
            via: matches!(stream, StreamId::Consent(..)).then(|| Actor::ApiKey(id(6))),
            request: id(5),
            reverses: if stream == StreamId::Group(id(15)) { [7, 9].into() } else { [].into() },
            source: is_personal.then(|| of_user(source.clone().into())),
            event,
        }));
    }
    records
}

fn log() -> Vec<Event> {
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

fn tenants() -> Vec<Event> {
    let settings = from(
        json!({ "name": "Acme", "scopes": ["orders:read"], "code_ttl": "90s", "api_client": "shop" }),
    );
    vec![
        TenantCreated { settings: TenantSettings::default() }.into(),
        TenantConfigured { settings }.into(),
        SigningKeyAdded {
            kid: KeyId::of(b"public"),
            alg: Algorithm::EdDSA,
            public_key: "cHVibGlj".into(),
            signs_from: time(60),
            private_key: Sealed::new(KeyName::Tenant(tenant()), PrivateKey("private-seed".into())),
        }
        .into(),
        SigningKeyRetired { kid: KeyId::of(b"public") }.into(),
        SigningKeyWithdrawn { kid: KeyId::of(b"public") }.into(),
        DayKeyDestroyed { day: time(0).day() }.into(),
        TenantRestored {}.into(),
        TenantConfigured {
            settings: from(json!({ "keycloak_issuer": true, "token_quota": "1000/1h" })),
        }
        .into(),
        TenantConfigured {
            settings: from(json!({
                "session_idle_timeout": "15m", "grant_ttl": "90d", "scope_claims": { "profile": { "a": "user.id" } },
                "user_editable_attributes": ["desk"], "access_contact": "the service desk", "admin_roles": ["annal-admin"],
                "auditor_roles": [], "help_desk_roles": ["support"], "self_erasure": false,
            })),
        }
        .into(),
        TenantConfigured {
            settings: from(json!({
                "reset_needs_verified_email": true, "default_locale": "de", "texts": { "de": { "login-title": "Hallo" } },
            })),
        }
        .into(),
        TenantConfigured { settings: from(json!({ "scim_adopts": true, "scim_gives_power": true, "scim_sets_passwords": true })) }.into(),
TenantConfigured { settings: from(json!({
            "client_registration": "open", "client_metadata_documents": true, "client_metadata_hosts": ["agent.example"],
            "registration_scopes": ["openid"], "registration_resources": [API], "registration_token_quota": "10/1h",
        })) }.into(),
        SamlCertificateAdded {
            kid: KeyId::of(b"certificate"),
            certificate: "Y2VydGlmaWNhdGU".into(),
            expires: time(86_400),
            signs_from: time(60),
            private_key: Sealed::new(KeyName::Tenant(tenant()), PrivateKey("private-rsa".into())),
        }
        .into(),
    ]
}

fn clients() -> Vec<Event> {
    let secret = Some(Digest::of("secret"));
    let settings = from(json!({
        "client_name": "Acme Shop", "client_uri": "https://shop.example", "application_type": "native",
        "redirect_uris": ["https://shop.example/callback"], "post_logout_redirect_uris": ["https://shop.example/bye"],
        "allowed_origins": ["https://app.example"], "grant_types": ["client_credentials"], "scope": "openid",
        "token_endpoint_auth_method": "client_secret_post", "id_token_signed_response_alg": "ES256",
        "access_token_signed_response_alg": "PS256", "access_token_audience": "https://api.example",
    }));
    vec![
        ClientRegistered { allowed_groups: Vec::new(), settings: Box::default(), secret }.into(),
        ClientConfigured { allowed_groups: Vec::new(), settings }.into(),
        ClientSecretSet { secret, previous_until: Some(time(60)) }.into(),
        ClientDisabled {}.into(),
        ClientEnabled {}.into(),
        ClientDeleted {}.into(),
        ClientConfigured { allowed_groups: Vec::new(), settings: from(json!({
            "default_scopes": ["openid"], "ignore_unknown_scopes": true, "protected_resources": [API], "token_quota": "5/1m",
        })) }.into(),
        ClientConfigured { allowed_groups: vec![id(13)], settings: from(json!({
            "allowed_roles": ["approver"], "access_rule": "user.email_verified", "access_contact": "the service desk",
            "claims": { "a": "user.id", "b": { "value": "user.id", "in": ["id_token", "userinfo", "access_token"] } },
            "groups_filter": ["k8s-*"], "groups_in": ["userinfo"], "own_roles_only": true, "subject_type": "pairwise",
            "sector_identifier": "shop.example", "access_token_ttl": "1m", "id_token_ttl": "2m", "refresh_token_ttl": "1d",
            "grant_ttl": "7d", "powers": ["admin", "auditor", "help_desk"],
        })) }.into(),
        ClientRegistered { allowed_groups: vec![id(13)], settings: Box::default(), secret }.into(),
ClientConfigured { allowed_groups: Vec::new(), settings: from(json!({ "scim_url": "https://shop.example/scim", "scim_deletes": true, "scim_adopts": true })) }.into(),
ScimTokenSet { token: outbound_secret() }.into(),
ScimPushReported { behind: 2, problems: vec![PushProblem { user: Some(id(1)), group: Some(id(13)), cause: "it answered 409".into() }] }.into(),
ClientConfigured { allowed_groups: Vec::new(), settings: from(json!({
            "grant_types": ["token_exchange", "jwt_bearer", "ciba"], "self_registered": "document", "resource_scopes": ["orders"],
            "restricts_resources": true, "exchange_from": [API], "backchannel_token_delivery_mode": "ping",
            "workloads": [{ "issuer": "https://ci", "rule": "true", "audience": "a", "jwks": { "keys": [] }, "jwks_uri": "https://k", "ca_certificate": "PEM" }],
            "backchannel_client_notification_endpoint": "https://shop.example/ping", "authorization_details_types": ["payment"],
            "authorization_signed_response_alg": "ES256", "introspection_signed_response_alg": "PS256",
        })) }.into(),
        ClientDocumentRead { digest: Digest::of("{}"), document: "{}".into() }.into(),
        ClientDiscarded {}.into(),
        ClientConfigured {
            settings: from(json!({
                "protected_origins": ["https://wiki.example"], "public_paths": ["/health"],
                "pass_preflights": true, "proxy_jwt": true, "listed": false,
                "saml": {
                    "entity_id": "https://hours.example/saml", "acs_urls": ["https://hours.example/acs"],
                    "acs_indexes": [1], "name_id_format": "email", "force_name_id_format": true, "name_id": "user.email", "sign": "response",
                    "certificates": ["Y2VydA=="], "require_signed_requests": true, "allow_sha1": true,
                    "encryption_certificate": "Y2VydA==", "encryption": "aes256-gcm",
                    "slo_url": "https://hours.example/slo", "slo_response_url": "https://hours.example/done",
                    "slo_binding": "post", "slo_soap_url": "https://hours.example/soap", "require_request": true,
                    "default_relay_state": "/week", "signing_certificate": KeyId::of(b"certificate"),
                },
            })),
            allowed_groups: Vec::new(),
        }
        .into(),
    ]
}

fn users() -> Vec<Event> {
    let hash = PasswordHash("$argon2id$v=19$m=19456,t=2,p=1$c2FsdA$aGFzaA".into());
    let roles: Roles = from(json!({ "tenant": ["staff"], "clients": { "shop": ["refunds"] } }));
    let profile: Profile = from(json!({
        "username": "ines", "name": "Inês Varga", "given_name": "Inês", "family_name": "Varga",
        "middle_name": "M", "nickname": "I", "preferred_username": "iv", "profile": "https://example.com/p",
        "picture": "https://example.com/i", "website": "https://example.com", "gender": "female",
        "birthdate": "1990-04-02", "zoneinfo": "Europe/Lisbon", "locale": "pt-PT", "updated_at": 1_700_000_000,
        "email": "ines@example.com", "email_verified": true, "phone_number": "+1 555 0100", "phone_number_verified": true,
        "address": { "formatted": "f", "street_address": "s", "locality": "l", "region": "r", "postal_code": "p", "country": "c" },
    }));
    let new = NewUser {
        profile: profile.clone(),
        password: Some(hash.clone()),
        sub: Some("f:ldap:ines".into()),
    };
    let totp = Totp {
        secret: "private-key".into(),
        algorithm: TotpAlgorithm::Sha256,
        digits: 8,
        period: 30,
    };
    let (digest, scope, name) =
        (Digest::of("key"), "orders:read".parse().unwrap(), of_user("personal-laptop".into()));
    let (form, browser, address) =
        (id(2), Digest::of("browser"), EmailAddress("ines@example.com".into()));
    let state = PasskeyState { counter: 3, backup_eligible: true, backed_up: false };
    let passkey = from(
        json!({ "name": "personal-phone", "credential": "AQID", "alg": -7, "public_key": ["eA", "eQ"] }),
    );
    vec![
        UserCreated { roles: roles.clone(), personal: of_user(Box::new(new)) }.into(),
        ProfileChanged { profile: of_user(Box::new(profile)) }.into(),
        PasswordSet { hash: of_user(hash.clone()), keeps: Some(id(2)) }.into(),
        PasswordRehashed { hash: of_user(hash) }.into(),
        RolesChanged { roles }.into(),
        UserDisabled::default().into(),
        UserEnabled {}.into(),
        ApiKeyCreated { id: id(6), digest, scope, expires: Some(time(60)), delegated: false, name }
            .into(),
        ApiKeyRevoked { id: id(6) }.into(),
        PasswordAccepted { form, browser, grant: Some(id(3)) }.into(),
        TotpEnrolled { id: id(7), form: Some(form), step: Some(60_000_000), totp: of_user(totp) }
            .into(),
        TotpUsed { id: id(7), form, step: 60_000_001 }.into(),
        OneTimeCodeRefused { spent: true, known_browser: true, grant: Some(id(3)) }.into(),
        PasskeyAdded { id: id(8), form, state, passkey: of_user(passkey) }.into(),
        PasskeyUsed { id: id(8), form, state, backup_changed: true }.into(),
        FactorRemoved { id: id(7) }.into(),
        RecoveryCodesIssued { digests: vec![digest] }.into(),
        RecoveryCodeUsed { digest, form }.into(),
        LinkIssued {
            id: id(10),
            purpose: LinkPurpose::ResetPassword,
            lifetime: TimeSpan::hours(1),
            client: Some(client()),
            mail: Some(id(11)),
            proves: of_user(Some(address.clone())),
            locale: None,
        }
        .into(),
        LinkUsed { id: id(10), browser }.into(),
        MailQueued { id: id(11), topic: MailTopic::PasswordChanged, to: of_user(address) }.into(),
        MailSettled { id: id(11), outcome: MailOutcome::Sent }.into(),
        ErasureRequested { due: time(86_400) }.into(),
        ErasureCancelled {}.into(),
        UserErased {}.into(),
        MembershipsAdded { upstream: None, groups: vec![id(13)], until: Some(time(60)), reason: reason() }.into(),
        MembershipsRemoved { groups: vec![id(13)], reason: reason() }.into(),
        RoleGranted { role: role(), until: Some(time(60)), reason: reason() }.into(),
        RoleRevoked { role: role(), reason: reason() }.into(),
        AttributesChanged {
            attributes: of_user(from(json!({ "badge": "personal-1", "floors": [1, 2] }))),
        }
        .into(),
        AccountExpirySet { expires: Some(time(60)), reason: reason() }.into(),
        LegalHoldPlaced { reason: reason() }.into(),
        LegalHoldLifted { reason: reason() }.into(),
        UserUnlocked {}.into(),
        UserContained { since: time(0) }.into(),
        FactorNamed { id: id(7), name: of_user("personal-phone".into()) }.into(),
        EmailChangeCancelled { links: vec![id(10)] }.into(),
        LinkIssued {
            id: id(10),
            purpose: LinkPurpose::Invitation,
            lifetime: TimeSpan::hours(1),
            client: None,
            mail: None,
            proves: of_user(None),
            locale: Some("de".into()),
        }
        .into(),
        UserProvisioned {
            source: Some(Actor::Client(client())),
            standing: Standing::Inactive,
            key: Some(digest),
            resource: of_user(ProvisionedResource(r#"{"userName":"ines"}"#.into())),
        }
        .into(),
        UserDisabled { by_source: true }.into(),
        ApiKeyCreated {
            id: id(6),
            digest,
            scope: from(json!("annal:scim")),
            expires: None,
            delegated: true,
            name: of_user("personal-key".into()),
        }
        .into(),
IdentityLinked { upstream: upstream(), key: digest, basis: LinkBasis::OwnLogin, identity: of_user(from(json!({ "issuer": "https://corp.example", "subject": "personal-s", "label": "personal-l" }))) }.into(),
IdentityUnlinked { upstream: upstream() }.into(),
UpstreamAccepted { form, browser, grant: Some(id(3)), upstream: upstream_login(), method: AuthenticationMethod::Fed }.into(),
MembershipsAdded { upstream: Some(upstream()), groups: vec![id(13)], until: None, reason: reason() }.into(),
MailQueued { id: id(9), topic: MailTopic::ApprovalRequested, to: of_user(EmailAddress("personal@example.com".into())) }.into(),
    ]
}

fn reason() -> Sealed<Reason> {
    of_user(Reason("personal-reason".into()))
}

fn role() -> Role {
    Role { client: Some(client()), name: "refunds".into() }
}

fn groups() -> Vec<Event> {
    let settings = GroupSettings {
        name: "finance".into(),
        description: Some("Pays the bills".into()),
        path: Some("/staff/finance".into()),
        parents: vec![id(14)],
        roles: from(json!({ "tenant": ["approver"], "clients": { "shop": ["refunds"] } })),
        owners: [id(1)].into(),
        ..Default::default()
    };
    let provisioned =
        json!({ "name": "staff", "roles": {}, "source": "client:shop", "external_id": "g-41" });
    vec![
        GroupCreated {
            settings: GroupSettings { name: "finance".into(), ..Default::default() }.into(),
        }
        .into(),
        GroupConfigured { settings: settings.into() }.into(),
        GroupDisabled {}.into(),
        GroupEnabled {}.into(),
        GroupDeleted {}.into(),
        GroupConfigured { settings: from(provisioned) }.into(),
    ]
}

fn inquiries() -> Vec<Event> {
    let address = Sealed::new(day_key(), EmailAddress("ines@example.com".into()));
    vec![
        SignupRequested { client: Some(client()), address: address.clone(), locale: None }.into(),
        ResetRefused { user: Some(id(1)), typed: of_user(TypedLogin("ines".into())) }.into(),
        InquirySettled { outcome: MailOutcome::Refused }.into(),
        SignupRequested { client: None, address, locale: Some("de".into()) }.into(),
    ]
}

fn consents() -> Vec<Event> {
    vec![
        ConsentGiven { scope: "openid email".parse().unwrap(), grant: id(3), registration: 1 }
            .into(),
        ConsentWithdrawn {}.into(),
        AgentStopped {}.into(),
        AgentAllowed {}.into(),
    ]
}

fn upstream() -> UpstreamId {
    "corp".parse().unwrap()
}

fn upstream_login() -> UpstreamLogin {
    UpstreamLogin { id: upstream(), session: Some(Digest::of("sid")) }
}

fn outbound_secret() -> Sealed<Option<OutboundSecret>> {
    Sealed::new(KeyName::Tenant(tenant()), Some(OutboundSecret("personal-secret".into())))
}

fn upstreams() -> Vec<Event> {
    let provider = json!({
        "type": "oidc", "name": "Corp", "preset": "entra", "issuer": "https://corp.example", "client_id": "annal",
        "scopes": ["openid"], "client_secret_post": true, "authorization_parameters": { "acr_values": "2" },
        "authorization_endpoint": "https://a", "token_endpoint": "https://t", "userinfo_endpoint": "https://u",
        "subject_claim": "id", "allowed_tenants": ["any"], "graph_url": "https://g", "hosted_domains": ["*"],
        "team_id": "T", "key_id": "K", "create_users": true, "domains": ["corp.example"], "trust_email": true,
        "link_by_email": true, "access_rule": "true", "second_factor": "false", "hidden": true,
    });
    let directory = json!({
        "type": "ldap", "urls": ["ldaps://dc"], "ca_certificate": "PEM", "bind_dn": "cn=annal", "user_base": "ou=people",
        "user_filter": "(uid=*)", "login_attributes": ["uid"], "group_base": "ou=groups", "group_filter": "(cn=*)",
        "group_rule": "true", "sync_interval": "15m", "max_disabled_percent": 5, "profile": { "name": "claims.cn" },
        "attributes": { "room": "claims.l" }, "groups": "claims.groups", "create_groups": true, "gives_power": true,
        "required": true, "break_glass_roles": ["admin"],
    });
    let counts =
        SyncCounts { created: 1, updated: 2, disabled: 3, enabled: 4, groups: 5, skipped: 6 };
    vec![
        UpstreamCreated { settings: from(provider) }.into(),
        UpstreamConfigured { settings: from(directory) }.into(),
        UpstreamSecretSet { secret: outbound_secret() }.into(),
        UpstreamDisabled {}.into(),
        UpstreamEnabled {}.into(),
        UpstreamSynced { outcome: SyncOutcome::Stopped, cause: Some("too many".into()), counts }
            .into(),
        UpstreamDeleted {}.into(),
        UpstreamConfigured {
            settings: from(json!({
                "type": "saml", "issuer": "urn:corp", "metadata_url": "https://corp.example/metadata",
                "sso_url": "https://corp.example/sso", "sso_binding": "post", "certificates": ["Y2VydA=="],
                "name_id_format": "persistent", "allow_sha1": true, "allow_unsolicited": true,
            })),
        }
        .into(),
    ]
}

fn sessions() -> Vec<Event> {
    let (amr, cookie) =
        (from(json!(["pwd", "otp", "hwk", "swk", "user", "mfa"])), Digest::of("cookie"));
    let login = Login {
        upstream: None,
        form: id(2),
        grant: Some(id(3)),
        amr,
        auth_time: Some(time(0)),
        password_epoch: 1,
        browser: Some(Digest::of("browser")),
        cookie,
        expires: time(3600),
    };
    vec![
        SessionStarted { user: id(1), user_epoch: 2, login: login.clone() }.into(),
        SessionReauthenticated { login: login.clone() }.into(),
        SessionEnded { reason: SessionEnd::Logout, client: Some(client()) }.into(),
        SessionUsed {}.into(),
        SessionReauthenticated {
            login: Login {
                amr: vec![AuthenticationMethod::Fed],
                upstream: Some(upstream_login().into()),
                ..login
            },
        }
        .into(),
    ]
}

const API: &str = "https://api.example/orders";

fn proof(kind: ProofKind) -> SpentProof {
    SpentProof { kind, key: Digest::of("key"), id: Digest::of("jti"), expires: time(90) }
}

fn tokens() -> IssuedTokens {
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

fn subject() -> Subject {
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

fn resource_access() -> ResourceAccess {
    ResourceAccess {
        client: client(),
        basis: Some(AccessBasis { groups: vec![id(13)], ..AccessBasis::default() }),
    }
}

fn workload_claims() -> Sealed<WorkloadClaims> {
    Sealed::new(day_key(), from(json!({ "actor": "personal-a" })))
}

fn grants() -> Vec<Event> {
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

fn setup() -> Vec<Event> {
    let fields = of_user(from(json!({ "username": "ines", "roles": ["staff"] })));
    vec![SetupEntryApplied { file: Digest::of("file"), user: Some(id(1)), fields }.into()]
}

fn notices() -> Vec<Event> {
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

fn rule() -> RuleId {
    "guessing".parse().unwrap()
}

fn rules() -> Vec<Event> {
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

fn webhooks() -> Vec<Event> {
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

fn alerts() -> Vec<Event> {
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

fn restored_group() -> Event {
    GroupRestored { settings: from(json!({ "name": "finance", "roles": {} })), disabled: true }
        .into()
}

fn responses() -> Vec<Event> {
    vec![
        SecondFactorRequired { required: true }.into(),
        CredentialsRemoved { links: vec![id(8)], recovery_codes: true }.into(),
    ]
}
