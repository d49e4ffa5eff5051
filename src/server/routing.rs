//! From a request's path to its tenant, and to the route under that tenant's issuer.

pub const METADATA: &str = "/.well-known/openid-configuration";

/// How a path names its tenant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefix<'a> {
    /// `/t/SLUG`
    Tenant(&'a str),
    /// `/realms/SLUG`
    Realm(&'a str),
}

/// Splits a path into its tenant's prefix, if it has one, and the route under the issuer. A proxy
/// may pass the public URL's own path `base` on, or strip it.
pub fn locate<'a>(path: &'a str, base: &str) -> (Option<Prefix<'a>>, &'a str) {
    fn under<'a>(path: &'a str, prefix: &str) -> Option<&'a str> {
        path.strip_prefix(prefix).filter(|rest| rest.is_empty() || rest.starts_with('/'))
    }
    // RFC 8414 §3.1 puts the issuer's path after the well-known name.
    let of_signals = under(path, crate::signals::METADATA);
    let issuer_path = under(path, "/.well-known/oauth-authorization-server")
        .or(under(path, METADATA))
        .or(of_signals);
    let path = issuer_path.unwrap_or(path);
    let path = under(path, base).unwrap_or(path);
    let after = |start: &str, prefix: fn(&'a str) -> Prefix<'a>| {
        let rest = path.strip_prefix(start)?;
        let (slug, route) = rest.split_at(rest.find('/').unwrap_or(rest.len()));
        Some((Some(prefix(slug)), route))
    };
    let (prefix, route) = after("/t/", Prefix::Tenant)
        .or_else(|| after("/realms/", Prefix::Realm))
        .unwrap_or((None, path));
    match (issuer_path, route) {
        (Some(_), "") if of_signals.is_some() => (prefix, crate::signals::METADATA),
        (Some(_), "") => (prefix, METADATA),
        (Some(_), _) => (prefix, "/no-such-issuer"),
        (None, "") => (prefix, "/"),
        (None, route) => (prefix, route),
    }
}
