//! What an operator can set on a client.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::{Algorithm, ClaimMappings, ClaimTarget, Power, Rate, Scopes, SubjectType, TimeSpan};

/// What an operator can set on a client, under the names of RFC 7591 where it has one.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ClientSettings {
    /// The name shown to people. Unset: the `client_id`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_name: Option<String>,
    /// The application's home page, offered as the way back from an error or logout page. Unset: a
    /// web client's first origin.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub client_uri: Option<String>,
    /// Where authorization responses may go.
    pub redirect_uris: Vec<String>,
    /// Where the browser may go after a logout. The rules for redirect URIs apply.
    pub post_logout_redirect_uris: Vec<String>,
    /// Origins that may call the endpoints from a browser (CORS), beyond those of the redirect
    /// URIs. They have no path or wildcard.
    pub allowed_origins: Vec<String>,
    /// The grants that it may use. A public client may have only `authorization_code`, `refresh_token` and the device grant.
    /// Those with a URN may also be written `device_code`, `token_exchange`, `jwt_bearer` and `ciba`.
    pub grant_types: Vec<GrantType>,
    /// The response types that it may ask for. `code id_token` is the hybrid flow.
    pub response_types: Vec<ResponseType>,
    /// A native client may use any port on a loopback redirect URI.
    pub application_type: ApplicationType,
    /// The scopes that it may ask for, as a list or a string with spaces. Unset: all the tenant's,
    /// except `annal:*`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scope: Option<Scopes>,
    /// The one way in which it authenticates. Unset: Basic or POST with a secret; otherwise what
    /// its keys imply, or `none`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token_endpoint_auth_method: Option<AuthMethod>,
    /// The algorithm of its ID tokens.
    pub id_token_signed_response_alg: Algorithm,
    /// The algorithm of its access tokens.
    pub access_token_signed_response_alg: Algorithm,
    /// The `aud` of its access tokens. Unset: the issuer.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub access_token_audience: Option<String>,
    /// Whether the consent page is skipped, unless the request has `prompt=consent`.
    pub skip_consent: bool,
    /// Whether it must use PKCE. Only a confidential client may turn this off.
    pub require_pkce: bool,
    /// Whether it must send `state`.
    pub require_state: bool,
    /// Whether the claims of scopes stay out of the ID token, and come from UserInfo alone.
    pub minimal_id_token: bool,
    /// Whether everyone needs a second factor to sign in to it.
    pub require_second_factor: bool,
    /// The roles, in the tenant or in this client, whose holders need a second factor to sign in to
    /// it.
    pub second_factor_roles: Vec<String>,
    /// A set of rules that changes the defaults, and that no other setting may contradict.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub profile: Option<SecurityProfile>,
    /// Its public keys. Give either this or `jwks_uri`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jwks: Option<Jwks>,
    /// Where its public keys are fetched from. Give either this or `jwks`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub jwks_uri: Option<String>,
    /// The one algorithm of its client assertions. Unset: any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub token_endpoint_auth_signing_alg: Option<Algorithm>,
    /// The one algorithm of its request objects. Unset: any.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub request_object_signing_alg: Option<Algorithm>,
    /// Whether each authorization request must be a signed request object.
    pub require_signed_request_object: bool,
    /// Whether each authorization request must be pushed.
    pub require_pushed_authorization_requests: bool,
    /// For `tls_client_auth`, the subject of its certificate (RFC 4514). Give only one of the
    /// `tls_client_auth_*` names.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tls_client_auth_subject_dn: Option<String>,
    /// For `tls_client_auth`, a DNS name in its certificate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tls_client_auth_san_dns: Option<String>,
    /// For `tls_client_auth`, a URI in its certificate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tls_client_auth_san_uri: Option<String>,
    /// For `tls_client_auth`, an IP address in its certificate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tls_client_auth_san_ip: Option<String>,
    /// For `tls_client_auth`, an email address in its certificate.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub tls_client_auth_san_email: Option<String>,
    /// Whether it gets tokens only with a certificate, to which they are bound.
    pub tls_client_certificate_bound_access_tokens: bool,
    /// Whether it gets tokens only with a DPoP proof.
    pub dpop_bound_access_tokens: bool,
    /// Whether its DPoP proofs need a nonce from the server.
    pub require_dpop_nonce: bool,
    /// Where it is told that a login session has ended.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub backchannel_logout_uri: Option<String>,
    /// Whether it needs `sid` in a logout token. Every one has it.
    pub backchannel_logout_session_required: bool,
    /// The APIs that it may ask for. Unset: all the tenant's.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub resources: Option<Vec<String>>,
    /// Scopes that are added to each of its requests, which then need no `scope`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub default_scopes: Vec<String>,
    /// Whether a scope that is unknown, or not allowed to it, is left out instead of refused.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 2))]
    pub ignore_unknown_scopes: bool,
    /// The APIs that it serves. If it has any, introspection refuses it the tokens of other APIs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub protected_resources: Vec<String>,
    /// How many token responses it may get, such as `10000/1h`. Unset: the server's limit.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub token_quota: Option<Rate>,
    /// The roles, in the tenant or in this client, whose holders may use it. One of these or of `allowed_groups` is enough.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub allowed_roles: Vec<String>,
    /// A CEL expression over `user`, `client` and `request` that must be true as well.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub access_rule: Option<String>,
    /// Whom a person who is kept out should ask. Unset: the owners of its allowed groups, or the tenant's contact.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub access_contact: Option<String>,
    /// Claims of its own, each as a CEL expression, or as a table with that `value` and where it goes `in`.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub claims: ClaimMappings,
    /// The names that its `groups` claim may hold, where `*` stands for any text. Unset: all.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub groups_filter: Option<Vec<String>>,
    /// Where its `groups` claim goes. Unset: the ID token and UserInfo.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub groups_in: Option<Vec<ClaimTarget>>,
    /// Whether it is told only of its own roles, and not of the tenant's or of other clients'.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 2))]
    pub own_roles_only: bool,
    /// With `pairwise`, its users have a `sub` that only the clients of its sector know. Unset: `public`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub subject_type: Option<SubjectType>,
    /// The name that clients share to get the same pairwise `sub`. Unset: the one host of its redirect URIs, or else its id.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub sector_identifier: Option<String>,
    /// How long its access tokens last, up to `30d`. Unset: as in the tenant.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub access_token_ttl: Option<TimeSpan>,
    /// How long its ID tokens last, up to `30d`. Unset: as in the tenant.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub id_token_ttl: Option<TimeSpan>,
    /// How long its refresh tokens last unused, up to `3650d`. Unset: as in the tenant.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub refresh_token_ttl: Option<TimeSpan>,
    /// How long one of its grants lasts at most, however often it is refreshed, up to `3650d`. Unset: as in the tenant.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 2))]
    pub grant_ttl: Option<TimeSpan>,
    /// What its own tokens may do in the admin API. It needs a secret or a key, and the `client_credentials` grant.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 2))]
    pub powers: Vec<Power>,
    /// The base URL of its SCIM endpoint, to which the users and groups that may use it are pushed.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub scim_url: Option<String>,
    /// Whether a user who loses access is deleted at that endpoint, an hour after they are deactivated there.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub scim_deletes: bool,
    /// Whether the push takes over a user or a group that the endpoint already has under the same name.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub scim_adopts: bool,
    /// Set while nobody has vouched for it. It then always asks for consent, and gets only what the tenant has opened to such clients.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub self_registered: Option<crate::SelfRegistration>,
    /// The scopes of its `protected_resources`. A token for those carries no others, and a token for another API carries none of these.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 3))]
    pub resource_scopes: Vec<String>,
    /// Whether only those who may use this client get tokens for its `protected_resources`, through any client. An exchange always asks that.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 3))]
    pub restricts_resources: bool,
    /// The audiences whose tokens it may exchange for tokens for its `resources`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 3))]
    pub exchange_from: Vec<String>,
    /// The platforms whose JWTs it may authenticate with, each as a table with an `issuer` and a `rule`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 3))]
    pub workloads: Vec<crate::Workload>,
    /// How it learns that a person has answered a CIBA request. Unset: `poll`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub backchannel_token_delivery_mode: Option<crate::BackchannelMode>,
    /// Where it is told that, in the mode `ping`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub backchannel_client_notification_endpoint: Option<String>,
    /// The types that its `authorization_details` may have. Unset: any in a CIBA request, and an authorization request's are ignored.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub authorization_details_types: Option<Vec<String>>,
    /// The algorithm of its signed authorization responses (JARM). Unset: that of its ID tokens.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub authorization_signed_response_alg: Option<Algorithm>,
    /// The algorithm of the signed introspection responses that it asks for. Unset: that of its ID tokens.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 3))]
    pub introspection_signed_response_alg: Option<Algorithm>,
    /// The origins at which a reverse proxy asks Annal about each request, such as `https://wiki.example`.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 4))]
    pub protected_origins: Vec<String>,
    /// The paths at those origins that need no login, each with all that is below it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    #[schemars(extend("x-format-level" = 4))]
    pub public_paths: Vec<String>,
    /// Whether CORS preflights reach those origins without a login. Browsers send no cookie with them.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 4))]
    pub pass_preflights: bool,
    /// Whether the proxy also gets the identity as a signed JWT, in the header `Remote-Token`.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 4))]
    pub proxy_jwt: bool,
    /// Makes it a SAML application.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 4))]
    pub saml: Option<Box<crate::SamlSettings>>,
    /// Whether the account page offers it to those who may use it. Unset: only if it has `saml` or `protected_origins`.
    #[serde(skip_serializing_if = "Option::is_none")]
    #[schemars(extend("x-format-level" = 4))]
    pub listed: Option<bool>,
    /// Whether its access tokens are opaque, and not JWTs. An API then checks one by introspection.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    #[schemars(extend("x-format-level" = 5))]
    pub opaque_access_tokens: bool,
}

impl Default for ClientSettings {
    fn default() -> Self {
        Self {
            scim_url: None,
            scim_deletes: false,
            scim_adopts: false,
            client_name: None,
            client_uri: None,
            redirect_uris: Vec::new(),
            post_logout_redirect_uris: Vec::new(),
            allowed_origins: Vec::new(),
            grant_types: vec![GrantType::AuthorizationCode, GrantType::RefreshToken],
            response_types: vec![ResponseType::Code],
            application_type: ApplicationType::Web,
            scope: None,
            token_endpoint_auth_method: None,
            id_token_signed_response_alg: Algorithm::RS256,
            access_token_signed_response_alg: Algorithm::RS256,
            access_token_audience: None,
            skip_consent: false,
            require_pkce: true,
            require_state: false,
            minimal_id_token: false,
            require_second_factor: false,
            second_factor_roles: Vec::new(),
            profile: None,
            jwks: None,
            jwks_uri: None,
            token_endpoint_auth_signing_alg: None,
            request_object_signing_alg: None,
            require_signed_request_object: false,
            require_pushed_authorization_requests: false,
            tls_client_auth_subject_dn: None,
            tls_client_auth_san_dns: None,
            tls_client_auth_san_uri: None,
            tls_client_auth_san_ip: None,
            tls_client_auth_san_email: None,
            tls_client_certificate_bound_access_tokens: false,
            dpop_bound_access_tokens: false,
            require_dpop_nonce: false,
            backchannel_logout_uri: None,
            backchannel_logout_session_required: false,
            resources: None,
            default_scopes: Vec::new(),
            ignore_unknown_scopes: false,
            protected_resources: Vec::new(),
            token_quota: None,
            allowed_roles: Vec::new(),
            access_rule: None,
            access_contact: None,
            claims: BTreeMap::new(),
            groups_filter: None,
            groups_in: None,
            own_roles_only: false,
            subject_type: None,
            sector_identifier: None,
            access_token_ttl: None,
            id_token_ttl: None,
            refresh_token_ttl: None,
            grant_ttl: None,
            powers: Vec::new(),
            self_registered: None,
            resource_scopes: Vec::new(),
            restricts_resources: false,
            exchange_from: Vec::new(),
            workloads: Vec::new(),
            backchannel_token_delivery_mode: None,
            backchannel_client_notification_endpoint: None,
            authorization_details_types: None,
            authorization_signed_response_alg: None,
            introspection_signed_response_alg: None,
            protected_origins: Vec::new(),
            public_paths: Vec::new(),
            pass_preflights: false,
            proxy_jwt: false,
            saml: None,
            listed: None,
            opaque_access_tokens: false,
        }
    }
}

impl ClientSettings {
    /// Whether the client can prove who it is without a secret.
    pub fn needs_no_secret(&self) -> bool {
        self.token_endpoint_auth_method.is_some_and(AuthMethod::is_asymmetric)
            || !self.workloads.is_empty()
    }
}

/// A profile of OAuth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum SecurityProfile {
    Fapi2,
}

/// A JSON Web Key Set (RFC 7517).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Jwks {
    /// The keys.
    pub keys: Vec<serde_json::Map<String, serde_json::Value>>,
}

/// An OAuth grant type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum GrantType {
    /// A person signs in with a browser.
    AuthorizationCode,
    /// A refresh token buys new tokens.
    RefreshToken,
    /// The client acts for itself.
    ClientCredentials,
    /// A person lets a device in (RFC 8628).
    #[serde(rename = "urn:ietf:params:oauth:grant-type:device_code", alias = "device_code")]
    DeviceCode,
    /// The client acts with a token that was sent to it (RFC 8693).
    #[serde(
        rename = "urn:ietf:params:oauth:grant-type:token-exchange",
        alias = "token_exchange",
        alias = "token-exchange"
    )]
    #[schemars(extend("x-format-level" = 3))]
    TokenExchange,
    /// A workload's JWT buys a token (RFC 7523).
    #[serde(
        rename = "urn:ietf:params:oauth:grant-type:jwt-bearer",
        alias = "jwt_bearer",
        alias = "jwt-bearer"
    )]
    #[schemars(extend("x-format-level" = 3))]
    JwtBearer,
    /// A person approves on their account page (CIBA).
    #[serde(rename = "urn:openid:params:grant-type:ciba", alias = "ciba")]
    #[schemars(extend("x-format-level" = 3))]
    Ciba,
}

impl GrantType {
    pub const ALL: [Self; 7] = [
        Self::AuthorizationCode,
        Self::RefreshToken,
        Self::ClientCredentials,
        Self::DeviceCode,
        Self::TokenExchange,
        Self::JwtBearer,
        Self::Ciba,
    ];

    /// The value of `grant_type`.
    pub fn name(self) -> &'static str {
        match self {
            Self::AuthorizationCode => "authorization_code",
            Self::RefreshToken => "refresh_token",
            Self::ClientCredentials => "client_credentials",
            Self::DeviceCode => "urn:ietf:params:oauth:grant-type:device_code",
            Self::TokenExchange => "urn:ietf:params:oauth:grant-type:token-exchange",
            Self::JwtBearer => "urn:ietf:params:oauth:grant-type:jwt-bearer",
            Self::Ciba => "urn:openid:params:grant-type:ciba",
        }
    }
}

/// An OAuth response type.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ResponseType {
    Code,
    #[serde(rename = "code id_token", alias = "id_token code")]
    CodeIdToken,
}

/// The kind of application.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum ApplicationType {
    Web,
    Native,
}

/// How a client authenticates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum AuthMethod {
    None,
    ClientSecretBasic,
    ClientSecretPost,
    PrivateKeyJwt,
    TlsClientAuth,
    SelfSignedTlsClientAuth,
}

impl AuthMethod {
    /// Whether the client proves that it holds a private key.
    pub fn is_asymmetric(self) -> bool {
        matches!(self, Self::PrivateKeyJwt | Self::TlsClientAuth | Self::SelfSignedTlsClientAuth)
    }
}
