//! Codes, refresh tokens, cookies and keys.
//!
//! Each is a prefix that names its kind, then in base64url the id that it refers to and 256 bits.
//! For codes, refresh tokens, links and session cookies those bits are an HMAC-SHA-256 of the kind, the
//! tenant and the id. So a made-up value is turned away before any state is read, none crosses
//! between tenants, and an answer that was lost can be given again.

use annal_events::{
    ApiKeyId, ClientId, Digest, DigestKey, GrantId, InquiryId, Key, LinkId, SessionId, TenantId,
    Time, TimeOrdered, UserId,
};
use annal_system::random;
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};
use unicode_normalization::UnicodeNormalization;
use zeroize::Zeroizing;

const CODE: &str = "annalcode_";
const ACCESS_TOKEN: &str = "annalaccess_";
const REFRESH_TOKEN: &str = "annalrefresh_";
/// `.` and `{}` in base64url. keycloak-js reads every refresh token as a JWT, and fails without it.
const EMPTY_PAYLOAD: &str = ".e30";
const SESSION_COOKIE: &str = "annalsession_";
const BROWSER_COOKIE: &str = "annalbrowser_";
const REQUEST_URI: &str = "urn:ietf:params:oauth:request_uri:annalrequest_";
const DEVICE_CODE: &str = "annaldevice_";
const AUTH_REQ_ID: &str = "annalapproval_";
const REGISTRATION_TOKEN: &str = "annalregistration_";
/// RFC 8628 §6.1: no vowels, so no words. Eight of them give 34 bits.
const USER_CODE_LETTERS: &[u8; 20] = b"BCDFGHJKLMNPQRSTVWXZ";
const LINK: &str = "annallink_";
const SIGNUP_LINK: &str = "annalsignup_";
const API_KEY: &str = "annalkey_";
const OPERATOR_KEY: &str = "annaloperator_";
const CLIENT_SECRET: &str = "annalsecret_";
const PROXY_COOKIE: &str = "annalproxy_";
const PROXY_TICKET: &str = "annalticket_";
const PROXY_JWT_MAC: &str = "annalmac_";
const SESSION_INDEX: &str = "annalindex_";

/// Text that must not be logged. Equality takes constant time.
#[derive(Clone)]
pub struct Secret(Zeroizing<String>);

annal_events::redacted_debug!(Secret);

impl Secret {
    pub fn new(text: impl Into<String>) -> Self {
        Self(Zeroizing::new(text.into()))
    }

    /// Letters and digits that people can read out and type: 5 bits for each.
    pub fn readable<const LENGTH: usize>() -> Self {
        Self::spelling(&random::bytes::<LENGTH>())
    }

    /// The same, from bytes that are given.
    pub fn spelling(bytes: &[u8]) -> Self {
        const ALPHABET: &[u8; 32] = b"abcdefghijkmnpqrstuvwxyz23456789";
        let letters = bytes.iter().filter_map(|byte| ALPHABET.get(usize::from(byte % 32)));
        Self::new(letters.copied().map(char::from).collect::<String>())
    }

    pub fn expose(&self) -> &str {
        &self.0
    }

    pub fn digest(&self) -> Digest {
        Digest::of(self.expose())
    }
}

impl PartialEq for Secret {
    fn eq(&self, other: &Self) -> bool {
        self.digest() == other.digest()
    }
}

impl Serialize for Secret {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.expose())
    }
}

/// A refresh token that this server made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RefreshToken {
    pub grant: GrantId,
    pub generation: u32,
}

pub struct Secrets(DigestKey);

impl Secrets {
    pub fn new(key: DigestKey) -> Self {
        Self(key)
    }

    pub fn code(&self, tenant: &TenantId, grant: GrantId) -> Secret {
        self.make(CODE, tenant, grant.as_bytes(), &[])
    }

    /// The grant of a code that this server made for this tenant.
    pub fn read_code(&self, tenant: &TenantId, code: &str) -> Option<GrantId> {
        Some(GrantId::from_bytes(self.read(CODE, tenant, code)?))
    }

    pub fn refresh_token(&self, tenant: &TenantId, token: RefreshToken) -> Secret {
        let id = [token.grant.as_bytes().as_slice(), &token.generation.to_be_bytes()].concat();
        Secret::new([self.make(REFRESH_TOKEN, tenant, &id, &[]).expose(), EMPTY_PAYLOAD].concat())
    }

    pub fn read_refresh_token(&self, tenant: &TenantId, token: &str) -> Option<RefreshToken> {
        let id: [u8; 20] = self.read(REFRESH_TOKEN, tenant, token.strip_suffix(EMPTY_PAYLOAD)?)?;
        let (grant, generation) = (*id.first_chunk()?, *id.last_chunk()?);
        Some(RefreshToken {
            grant: GrantId::from_bytes(grant),
            generation: u32::from_be_bytes(generation),
        })
    }

    /// An opaque access token carries its claims encrypted, so that no node has to keep them.
    pub(crate) fn access_token(
        &self,
        tenant: &TenantId,
        grant: GrantId,
        claims: &[u8],
    ) -> Option<Secret> {
        let sealed =
            self.key_of_access_tokens(tenant, grant).encrypt(random::bytes(), &[], claims)?;
        Some(Secret::new(
            [ACCESS_TOKEN, &annal_jose::encode([grant.as_bytes().as_slice(), &sealed].concat())]
                .concat(),
        ))
    }

    /// The claims in one that this server made for this tenant.
    pub fn read_access_token(&self, tenant: &TenantId, token: &str) -> Option<String> {
        let bytes = annal_jose::decode(token.strip_prefix(ACCESS_TOKEN)?)?;
        let (grant, sealed) = bytes.split_first_chunk()?;
        let claims =
            self.key_of_access_tokens(tenant, GrantId::from_bytes(*grant)).decrypt(&[], sealed)?;
        Some(str::from_utf8(&claims).ok()?.to_owned())
    }

    /// Each grant has its own, so that random nonces never come near their limit.
    fn key_of_access_tokens(&self, tenant: &TenantId, grant: GrantId) -> Key {
        Key::new(self.0.digest(ACCESS_TOKEN, &[tenant.as_str().as_bytes(), grant.as_bytes()]).0)
    }

    pub fn request_uri(&self, tenant: &TenantId, grant: GrantId) -> Secret {
        self.make(REQUEST_URI, tenant, grant.as_bytes(), &[])
    }

    pub fn read_request_uri(&self, tenant: &TenantId, uri: &str) -> Option<GrantId> {
        Some(GrantId::from_bytes(self.read(REQUEST_URI, tenant, uri)?))
    }

    pub fn device_code(&self, tenant: &TenantId, grant: GrantId) -> Secret {
        self.make(DEVICE_CODE, tenant, grant.as_bytes(), &[])
    }

    pub fn read_device_code(&self, tenant: &TenantId, code: &str) -> Option<GrantId> {
        Some(GrantId::from_bytes(self.read(DEVICE_CODE, tenant, code)?))
    }

    pub fn auth_req_id(&self, tenant: &TenantId, grant: GrantId) -> Secret {
        self.make(AUTH_REQ_ID, tenant, grant.as_bytes(), &[])
    }

    pub fn read_auth_req_id(&self, tenant: &TenantId, id: &str) -> Option<GrantId> {
        Some(GrantId::from_bytes(self.read(AUTH_REQ_ID, tenant, id)?))
    }

    /// The cookie of a grant at an origin behind a proxy.
    pub fn proxy_cookie(&self, tenant: &TenantId, grant: GrantId) -> Secret {
        self.make(PROXY_COOKIE, tenant, grant.as_bytes(), &[])
    }

    pub fn read_proxy_cookie(&self, tenant: &TenantId, cookie: &str) -> Option<GrantId> {
        Some(GrantId::from_bytes(self.read(PROXY_COOKIE, tenant, cookie)?))
    }

    /// What a browser carries to that origin in a URL, to fetch the cookie with.
    pub fn proxy_ticket(&self, tenant: &TenantId, grant: GrantId) -> Secret {
        self.make(PROXY_TICKET, tenant, grant.as_bytes(), &[])
    }

    pub fn read_proxy_ticket(&self, tenant: &TenantId, ticket: &str) -> Option<GrantId> {
        Some(GrantId::from_bytes(self.read(PROXY_TICKET, tenant, ticket)?))
    }

    /// What ties the claims of a proxy's JWT to their grant. A stolen signing key cannot make it.
    pub fn proxy_jwt_mac(&self, tenant: &TenantId, grant: GrantId, claims: &str) -> Secret {
        self.make(PROXY_JWT_MAC, tenant, grant.as_bytes(), claims.as_bytes())
    }

    pub fn read_proxy_jwt_mac(
        &self,
        tenant: &TenantId,
        mac: &str,
        claims: &str,
    ) -> Option<GrantId> {
        let id = self.read_with(PROXY_JWT_MAC, tenant, mac, claims.as_bytes())?;
        Some(GrantId::from_bytes(id))
    }

    /// What one SAML application knows a login session by. Whoever has it can end that session.
    pub fn session_index(
        &self,
        tenant: &TenantId,
        session: SessionId,
        client: &ClientId,
    ) -> Secret {
        self.make(SESSION_INDEX, tenant, session.as_bytes(), client.as_str().as_bytes())
    }

    pub fn read_session_index(
        &self,
        tenant: &TenantId,
        index: &str,
        client: &ClientId,
    ) -> Option<SessionId> {
        let id = self.read_with(SESSION_INDEX, tenant, index, client.as_str().as_bytes())?;
        Some(SessionId::from_bytes(id))
    }

    /// What a client that registered itself manages its registration with (RFC 7592 §3).
    pub fn registration_token(&self, tenant: &TenantId, client: &ClientId) -> Secret {
        self.make(REGISTRATION_TOKEN, tenant, &[], client.as_str().as_bytes())
    }

    /// Such as `WDJB-MJHT`.
    pub fn user_code(&self, tenant: &TenantId, grant: GrantId) -> Secret {
        let number =
            u128::from_be_bytes(self.digest("user code", tenant, [&grant.to_string()]).half());
        let letters = (0..8)
            .filter_map(|place| USER_CODE_LETTERS.get((number / 20_u128.pow(place) % 20) as usize));
        let mut code: String = letters.copied().map(char::from).collect();
        code.insert(4, '-');
        Secret::new(code)
    }

    /// The same however the code is typed.
    pub fn user_code_digest(&self, tenant: &TenantId, typed: &str) -> Digest {
        let letters: String = typed.nfkc().filter(|c| c.is_alphanumeric()).collect();
        self.digest("typed user code", tenant, [&letters.to_ascii_uppercase()])
    }

    pub fn link(&self, tenant: &TenantId, user: UserId, link: LinkId) -> Secret {
        self.make(LINK, tenant, &[*user.as_bytes(), *link.as_bytes()].concat(), &[])
    }

    pub fn read_link(&self, tenant: &TenantId, token: &str) -> Option<(UserId, LinkId)> {
        let id: [u8; 32] = self.read(LINK, tenant, token)?;
        Some((UserId::from_bytes(*id.first_chunk()?), LinkId::from_bytes(*id.last_chunk()?)))
    }

    pub fn signup_link(&self, tenant: &TenantId, id: InquiryId) -> Secret {
        self.make(SIGNUP_LINK, tenant, id.as_bytes(), &[])
    }

    pub fn read_signup_link(&self, tenant: &TenantId, token: &str) -> Option<InquiryId> {
        Some(InquiryId::from_bytes(self.read(SIGNUP_LINK, tenant, token)?))
    }

    /// The cookie of one login. It also depends on the browser's own cookie, which the server does
    /// not keep, and is checked against the digest in the session.
    pub fn session_cookie(
        &self,
        tenant: &TenantId,
        session: SessionId,
        login: (SessionId, Time),
        browser: &Secret,
    ) -> Secret {
        let (form, time) = login;
        let login =
            [form.as_bytes().as_slice(), &time.millis().to_be_bytes(), browser.expose().as_bytes()]
                .concat();
        self.make(SESSION_COOKIE, tenant, session.as_bytes(), &login)
    }

    /// The token that shows that a form with this `purpose` and these values was served to `browser`.
    pub fn form_token(
        &self,
        tenant: &TenantId,
        browser: &Secret,
        purpose: &str,
        values: &str,
    ) -> Digest {
        self.digest("form", tenant, [browser.expose(), purpose, values])
    }

    pub fn client_secret_digest(
        &self,
        tenant: &TenantId,
        client: &ClientId,
        secret: &str,
    ) -> Digest {
        self.digest("client secret", tenant, [client.as_str(), secret])
    }

    /// An imported user's id follows from their `sub` by a keyed digest. So a `sub` can begin only
    /// one stream, ever, and the log does not show it.
    pub fn id_of_imported(&self, tenant: &TenantId, sub: &str) -> UserId {
        UserId::from_bytes(self.digest("user id", tenant, [sub]).half())
    }

    /// The one user that a registration can make. The log alone does not tie the two together.
    pub fn user_of_signup(&self, tenant: &TenantId, id: InquiryId) -> UserId {
        UserId::from_bytes(self.digest("registered user", tenant, [&id.to_string()]).half())
    }

    /// A digest of values that could be guessed, which cannot be checked without the vault.
    pub fn digest<const N: usize>(
        &self,
        purpose: &str,
        tenant: &TenantId,
        values: [&str; N],
    ) -> Digest {
        let parts: Vec<&[u8]> =
            [tenant.as_str()].into_iter().chain(values).map(str::as_bytes).collect();
        self.0.digest(purpose, &parts)
    }

    fn make(&self, prefix: &str, tenant: &TenantId, id: &[u8], more: &[u8]) -> Secret {
        let mac = self.0.digest(prefix, &[tenant.as_str().as_bytes(), id, more]);
        Secret::new([prefix, &annal_jose::encode([id, &mac.0].concat())].concat())
    }

    fn read<const N: usize>(&self, prefix: &str, tenant: &TenantId, text: &str) -> Option<[u8; N]> {
        self.read_with(prefix, tenant, text, &[])
    }

    fn read_with<const N: usize>(
        &self,
        prefix: &str,
        tenant: &TenantId,
        text: &str,
        more: &[u8],
    ) -> Option<[u8; N]> {
        let (id, mac) = split(prefix, text)?;
        (mac == self.0.digest(prefix, &[tenant.as_str().as_bytes(), &id, more])).then_some(id)
    }
}

fn split<const N: usize>(prefix: &str, text: &str) -> Option<([u8; N], Digest)> {
    let bytes = annal_jose::decode(text.strip_prefix(prefix)?)?;
    let (id, mac) = bytes.split_first_chunk()?;
    Some((*id, Digest(mac.try_into().ok()?)))
}

/// The session that a cookie claims to belong to.
pub fn session_named_by(cookie: &Secret) -> Option<SessionId> {
    split(SESSION_COOKIE, cookie.expose()).map(|(id, _)| SessionId::from_bytes(id))
}

/// A cookie that tells one browser from another, whether or not anyone is signed in.
pub fn new_browser_cookie() -> Secret {
    after(BROWSER_COOKIE, &[], random::bytes())
}

pub fn new_api_key(id: ApiKeyId, unguessable: [u8; 32]) -> Secret {
    after(API_KEY, id.as_bytes(), unguessable)
}

/// The API key that this text claims to be.
pub fn api_key_named_by(text: &str) -> Option<ApiKeyId> {
    split(API_KEY, text).map(|(id, _)| ApiKeyId::from_bytes(id))
}

pub fn new_operator_key() -> Secret {
    after(OPERATOR_KEY, &[], random::bytes())
}

pub const OPERATOR_KEY_VARIABLE: &str = "ANNAL_OPERATOR_KEY";

/// The operator's key, if it is given by its variable.
pub fn operator_key_from_variable() -> Result<Option<Secret>, annal_system::Error> {
    let Some(text) = std::env::var_os(OPERATOR_KEY_VARIABLE) else { return Ok(None) };
    let key = Secret::new(text.to_string_lossy().trim());
    // The log holds its plain digest, so it must be too long to guess. Quotes are a file's, left in by mistake.
    let is_fit = |byte: u8| byte.is_ascii_graphic() && !b"\"'".contains(&byte);
    match key.expose().len() {
        0 => Ok(None),
        32..=512 if key.expose().bytes().all(is_fit) => Ok(Some(key)),
        _ => Err(annal_system::Error::usage(format!(
            "{OPERATOR_KEY_VARIABLE}: expected 32 to 512 random ASCII characters with no spaces or quotes, as `openssl rand -base64 32` prints"
        ))),
    }
}

/// It reads the same whether or not a client form-encodes it.
pub fn new_client_secret(unguessable: [u8; 32]) -> Secret {
    after(CLIENT_SECRET, &[], unguessable)
}

fn after(prefix: &str, id: &[u8], unguessable: [u8; 32]) -> Secret {
    Secret::new([prefix, &annal_jose::encode([id, &unguessable].concat())].concat())
}

pub fn is_browser_cookie(cookie: &Secret) -> bool {
    split::<0>(BROWSER_COOKIE, cookie.expose()).is_some()
}

impl<'de> Deserialize<'de> for Secret {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        String::deserialize(input).map(Self::new)
    }
}

impl JsonSchema for Secret {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> std::borrow::Cow<'static, str> {
        "Secret".into()
    }

    fn json_schema(_: &mut SchemaGenerator) -> Schema {
        schemars::json_schema!({ "type": "string", "format": "password" })
    }
}

/// What this is, if it is one of our secrets that no event issues by itself.
pub fn unexplained_kind(text: &str) -> Option<&'static str> {
    let kinds = [
        (SESSION_COOKIE, "a session cookie"),
        (BROWSER_COOKIE, "a browser's cookie"),
        (PROXY_TICKET, "the ticket that fetches a proxy's cookie"),
        (SESSION_INDEX, "a SAML session index"),
        (LINK, "a mailed link"),
        (SIGNUP_LINK, "a mailed link"),
        (CLIENT_SECRET, "a client's secret"),
        (REGISTRATION_TOKEN, "a client's registration access token"),
    ];
    kinds.into_iter().find(|(prefix, _)| text.contains(prefix)).map(|(_, kind)| kind)
}

/// The grant that a code, an opaque token or a proxy's cookie claims to belong to.
pub fn grant_named_by(text: &str) -> Option<GrantId> {
    let rest =
        [CODE, ACCESS_TOKEN, REFRESH_TOKEN, DEVICE_CODE, AUTH_REQ_ID, REQUEST_URI, PROXY_COOKIE]
            .iter()
            .find_map(|prefix| text.strip_prefix(prefix))?;
    Some(GrantId::from_bytes(
        *annal_jose::decode(rest.trim_end_matches(EMPTY_PAYLOAD))?.first_chunk()?,
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_an_unaltered_token_of_this_tenant_and_kind_is_read() {
        let secrets = Secrets::new(DigestKey::new(&random::key()));
        let (tenant, other) = (TenantId::default(), "acme".parse().unwrap());
        let token = RefreshToken { grant: random::id(Time::default()), generation: 7 };
        let secret = secrets.refresh_token(&tenant, token);
        let text = secret.expose();

        assert_eq!(secrets.read_refresh_token(&tenant, text), Some(token));
        assert_eq!(secrets.read_refresh_token(&other, text), None);
        assert_eq!(secrets.read_code(&tenant, &text.replace(REFRESH_TOKEN, CODE)), None);
        for at in 0..text.len() {
            let swapped = if &text[at..=at] == "A" { "B" } else { "A" };
            let altered = [&text[..at], swapped, &text[at + 1..]].concat();
            assert_eq!(secrets.read_refresh_token(&tenant, &altered), None);
        }
        assert_eq!(format!("{secret:?}"), "Secret(..)");
    }
}
