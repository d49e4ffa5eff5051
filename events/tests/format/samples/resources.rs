//! Tenants, clients, groups and upstreams.

use super::*;

pub(super) fn tenants() -> Vec<Event> {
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

pub(super) fn clients() -> Vec<Event> {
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

pub(super) fn groups() -> Vec<Event> {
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

pub(super) fn upstreams() -> Vec<Event> {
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

pub(super) fn restored_group() -> Event {
    GroupRestored { settings: from(json!({ "name": "finance", "roles": {} })), disabled: true }
        .into()
}
