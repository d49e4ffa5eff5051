//! Query strings and forms, read strictly.

use axum::{
    body::Body,
    extract::Request,
    http::{HeaderMap, Method},
};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode, utf8_percent_encode};

use super::{BadRequest, MAX_BODY, has_media_type, read_body};

const MAX_PARAMETERS: usize = 100;
const FORM: &str = "application/x-www-form-urlencoded";
/// All but the unreserved characters of RFC 3986.
const RESERVED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Parameters in the order sent. One with no value counts as not sent (RFC 6749 §3.1).
#[derive(Clone, Default)]
pub struct Params(Vec<(String, String)>);

impl Params {
    pub fn parse(text: &[u8]) -> Result<Self, BadRequest> {
        let mut params = Vec::new();
        for pair in text.split(|byte| *byte == b'&') {
            let mut halves = pair.splitn(2, |byte| *byte == b'=');
            let (Some(name), Some(value @ [_, ..])) = (halves.next(), halves.next()) else {
                continue;
            };
            if params.len() == MAX_PARAMETERS {
                return Err(too_many());
            }
            let pair = form_decode(name).zip(form_decode(value));
            params.push(pair.ok_or_else(|| BadRequest::new("a parameter is not UTF-8"))?);
        }
        Ok(Self(params))
    }

    /// The form in a body, with no parameter repeated.
    pub async fn from_form(headers: &HeaderMap, body: Body) -> Result<Self, BadRequest> {
        Self::from_body(headers, body, MAX_BODY).await?.unrepeated()
    }

    /// The form of a POST, or the query of any other request. Repeats are left for the caller.
    pub async fn from_request(request: Request) -> Result<(Self, HeaderMap), BadRequest> {
        Self::from_request_up_to(request, MAX_BODY).await
    }

    pub async fn from_request_up_to(
        request: Request,
        limit: usize,
    ) -> Result<(Self, HeaderMap), BadRequest> {
        let (parts, body) = request.into_parts();
        let params = match parts.method {
            Method::POST => Self::from_body(&parts.headers, body, limit).await?,
            _ => Self::parse(parts.uri.query().unwrap_or_default().as_bytes())?,
        };
        Ok((params, parts.headers))
    }

    async fn from_body(headers: &HeaderMap, body: Body, limit: usize) -> Result<Self, BadRequest> {
        let body = read_body(body, limit).await?;
        if !body.is_empty() && !has_media_type(headers, FORM) {
            return Err(BadRequest::new(format!("the Content-Type must be {FORM}")));
        }
        Self::parse(&body)
    }

    /// A parameter's value, unless it is absent or repeated.
    pub fn get(&self, name: &str) -> Option<&str> {
        let mut values = self.iter().filter(|(own, _)| *own == name).map(|(_, value)| value);
        values.next().filter(|_| values.next().is_none())
    }

    pub fn all<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        self.iter().filter(move |(own, _)| *own == name).map(|(_, value)| value)
    }

    /// Gives a parameter this value, in place of any that it has.
    pub fn set(&mut self, name: &str, value: &str) {
        self.remove(name);
        self.0.push((name.to_owned(), value.to_owned()));
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|(own, _)| own != name);
    }

    /// From pairs that have been decoded.
    pub fn of(pairs: impl Iterator<Item = (String, String)>) -> Result<Self, BadRequest> {
        let pairs: Vec<_> =
            pairs.filter(|(_, value)| !value.is_empty()).take(MAX_PARAMETERS + 1).collect();
        if pairs.len() > MAX_PARAMETERS { Err(too_many()) } else { Ok(Self(pairs)) }
    }

    pub fn has(&self, name: &str) -> bool {
        self.iter().any(|(own, _)| own == name)
    }

    pub fn iter(&self) -> impl Iterator<Item = (&str, &str)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value.as_str()))
    }

    /// RFC 6749 §3.1: no parameter may be sent twice, but for `resource` and `audience` (RFC 8693 §2.1).
    pub fn check_unrepeated(&self) -> Result<(), BadRequest> {
        match self
            .iter()
            .find(|(name, _)| !["resource", "audience"].contains(name) && self.get(name).is_none())
        {
            None => Ok(()),
            // An unknown name could be anything, so only one that looks like a name is repeated back.
            Some((name, _))
                if name.len() <= 40
                    && name.bytes().all(|byte| byte.is_ascii_lowercase() || byte == b'_') =>
            {
                Err(BadRequest::new(format!("the parameter {name} is repeated")))
            }
            Some(_) => Err(BadRequest::new("a parameter is repeated")),
        }
    }

    pub fn unrepeated(self) -> Result<Self, BadRequest> {
        self.check_unrepeated().map(|()| self)
    }
}

fn too_many() -> BadRequest {
    BadRequest::new(format!("there are more than {MAX_PARAMETERS} parameters"))
}

/// Decodes one name or value. `None` if it is not UTF-8: replacing bytes would alter `state`.
pub fn form_decode(text: &[u8]) -> Option<String> {
    // Tokens are long, and have nothing to decode.
    if !text.contains(&b'%') && !text.contains(&b'+') {
        return str::from_utf8(text).ok().map(String::from);
    }
    let spaced: Vec<u8> =
        text.iter().map(|byte| if *byte == b'+' { b' ' } else { *byte }).collect();
    percent_decode(&spaced).decode_utf8().ok().map(String::from)
}

pub fn encode_query<'a>(pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let mut query = String::new();
    for (name, value) in pairs {
        query.push_str(if query.is_empty() { "" } else { "&" });
        query.extend(
            utf8_percent_encode(name, RESERVED)
                .chain(["="])
                .chain(utf8_percent_encode(value, RESERVED)),
        );
    }
    query
}

/// `uri` with more parameters. Its own query is kept as it is (RFC 6749 §3.1.2).
pub fn with_query<'a>(uri: &str, pairs: impl IntoIterator<Item = (&'a str, &'a str)>) -> String {
    let query = encode_query(pairs);
    let joint = match uri.contains('?') {
        _ if query.is_empty() => "",
        true if uri.ends_with(['?', '&']) => "",
        true => "&",
        false => "?",
    };
    [uri, joint, &query].concat()
}
