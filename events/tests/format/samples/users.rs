//! Users, with their consents and sessions.

use super::*;

pub(super) fn users() -> Vec<Event> {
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
        MailQueued { about: None, id: id(11), topic: MailTopic::PasswordChanged, to: of_user(address) }.into(),
        MailSettled { id: id(11), outcome: MailOutcome::Sent }.into(),
        ErasureRequested { due: time(86_400) }.into(),
        ErasureCancelled {}.into(),
        UserErased {}.into(),
        MembershipsAdded { approval: None, upstream: None, groups: vec![id(13)], until: Some(time(60)), reason: reason() }.into(),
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
MembershipsAdded { approval: None, upstream: Some(upstream()), groups: vec![id(13)], until: None, reason: reason() }.into(),
MailQueued { about: None, id: id(9), topic: MailTopic::ApprovalRequested, to: of_user(EmailAddress("personal@example.com".into())) }.into(),
    ]
}

pub(super) fn inquiries() -> Vec<Event> {
    let address = Sealed::new(day_key(), EmailAddress("ines@example.com".into()));
    vec![
        SignupRequested { client: Some(client()), address: address.clone(), locale: None }.into(),
        ResetRefused { user: Some(id(1)), typed: of_user(TypedLogin("ines".into())) }.into(),
        InquirySettled { outcome: MailOutcome::Refused }.into(),
        SignupRequested { client: None, address, locale: Some("de".into()) }.into(),
    ]
}

pub(super) fn consents() -> Vec<Event> {
    vec![
        ConsentGiven { scope: "openid email".parse().unwrap(), grant: id(3), registration: 1 }
            .into(),
        ConsentWithdrawn {}.into(),
        AgentStopped {}.into(),
        AgentAllowed {}.into(),
    ]
}

pub(super) fn sessions() -> Vec<Event> {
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

pub(super) fn responses() -> Vec<Event> {
    vec![
        SecondFactorRequired { required: true }.into(),
        CredentialsRemoved { links: vec![id(8)], recovery_codes: true }.into(),
    ]
}
