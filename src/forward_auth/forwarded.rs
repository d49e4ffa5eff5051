//! The visitor's request, as the proxy's headers describe it.

use std::borrow::Cow;

use annal_projections::web_origin;
use axum::http::{HeaderMap, header};
use percent_encoding::{CONTROLS, percent_encode};

use super::Proxy;
use crate::{http::RequestContext, pages::forward_auth::TICKET};

const UNREADABLE: &str = "proxy_headers";

pub(super) struct Forwarded<'a> {
    pub origin: Cow<'a, str>,
    /// The path and the query, without a ticket.
    pub target: Cow<'a, str>,
    pub ticket: Option<&'a str>,
    pub method: Option<&'a str>,
    /// Whether a browser is loading a page, and so can be sent to sign in.
    pub is_navigation: bool,
    pub is_preflight: bool,
}

/// A proxy replaces each of these headers. A second value can only be the visitor's own.
fn single<'a>(headers: &'a HeaderMap, name: &str) -> Result<Option<&'a [u8]>, &'static str> {
    let mut values = headers.get_all(name).iter();
    match (values.next(), values.next()) {
        (only, None) => Ok(only.map(|value| value.as_bytes())),
        _ => Err(UNREADABLE),
    }
}

fn text<'a>(headers: &'a HeaderMap, name: &str) -> Result<Option<&'a str>, &'static str> {
    single(headers, name)?.map(|bytes| str::from_utf8(bytes).map_err(|_| UNREADABLE)).transpose()
}

/// nginx may be set up with either family of headers, and passes on whichever it does not set.
fn agreed<T: PartialEq>(one: Option<T>, other: Option<T>) -> Result<Option<T>, &'static str> {
    match (one, other) {
        (Some(one), Some(other)) if one != other => Err(UNREADABLE),
        (one, other) => Ok(one.or(other)),
    }
}

type Url<'a> = (Cow<'a, str>, &'a [u8]);

fn origin(scheme: &str, host: &str) -> Option<Cow<'static, str>> {
    let (scheme, usual_port) = match scheme {
        "https" | "wss" => ("https", ":443"),
        "http" | "ws" => ("http", ":80"),
        _ => return None,
    };
    let is_plain =
        |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b".-:".contains(&byte);
    let written = [scheme, "://", host.strip_suffix(usual_port).unwrap_or(host)].concat();
    match host.bytes().all(is_plain) {
        true => Some(written.into()),
        false if host.contains(['/', '\\', '@', '?', '#', ',']) => None,
        false => web_origin(&written).map(Cow::Owned),
    }
}

fn of_parts(headers: &HeaderMap) -> Result<Option<Url<'_>>, &'static str> {
    let Some(target) = single(headers, "x-forwarded-uri")? else { return Ok(None) };
    let parts = text(headers, "x-forwarded-proto")?.zip(text(headers, "x-forwarded-host")?);
    Ok(Some((parts.and_then(|(scheme, host)| origin(scheme, host)).ok_or(UNREADABLE)?, target)))
}

fn of_whole(headers: &HeaderMap) -> Result<Option<Url<'_>>, &'static str> {
    let split = |url| {
        let (scheme, rest) = str::split_once(url, "://")?;
        let (host, target) = rest.split_at(rest.find('/')?);
        Some((origin(scheme, host)?, target.as_bytes()))
    };
    text(headers, "x-original-url")?.map(|url| split(url).ok_or(UNREADABLE)).transpose()
}

impl<'a> Forwarded<'a> {
    /// The error is the cause of a refusal.
    pub(super) fn read(
        call: &RequestContext,
        proxy: Proxy,
        headers: &'a HeaderMap,
    ) -> Result<Self, &'static str> {
        if !call.is_from_proxy {
            return Err("proxy_not_trusted");
        }
        let (mut url, mut method) = (of_parts(headers)?, text(headers, "x-forwarded-method")?);
        if proxy == Proxy::Nginx {
            url = agreed(url, of_whole(headers)?)?;
            method = agreed(method, text(headers, "x-original-method")?)?;
        }
        let (origin, target) =
            url.filter(|(_, target)| target.starts_with(b"/")).ok_or(UNREADABLE)?;
        let (target, ticket) = without_ticket(target);
        // Many frameworks take `delete` for `DELETE`, and a rule would not.
        if method.is_some_and(|own| own.bytes().any(|byte| byte.is_ascii_lowercase())) {
            return Err(UNREADABLE);
        }
        let is_preflight = method == Some("OPTIONS")
            && headers.contains_key(header::ORIGIN)
            && headers.contains_key(header::ACCESS_CONTROL_REQUEST_METHOD);
        let is_navigation = method != Some("OPTIONS") && is_navigation(headers);
        let target = percent_encode(target, CONTROLS).into();
        Ok(Self { origin, target, ticket, method, is_navigation, is_preflight })
    }

    pub(super) fn path(&self) -> &str {
        self.target.split('?').next().unwrap_or_default()
    }

    pub(super) fn url(&self) -> String {
        [&*self.origin, &self.target].concat()
    }
}

/// A ticket is always the last parameter of the query.
fn without_ticket(target: &[u8]) -> (&[u8], Option<&str>) {
    let found = || {
        let (rest, last) = str::from_utf8(target).ok()?.rsplit_once(['?', '&'])?;
        let ticket = last.strip_prefix(TICKET)?.strip_prefix('=')?;
        target.contains(&b'?').then_some((rest.as_bytes(), Some(ticket)))
    };
    found().unwrap_or((target, None))
}

/// Browsers say so themselves, but only to origins with TLS and to localhost.
fn is_navigation(headers: &HeaderMap) -> bool {
    if let Some(mode) = headers.get("sec-fetch-mode") {
        return mode == "navigate";
    }
    let accepted = headers.get(header::ACCEPT).and_then(|value| value.to_str().ok());
    accepted.is_some_and(|types| types.contains("text/html"))
        && !headers.contains_key("x-requested-with")
}
