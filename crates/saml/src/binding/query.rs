//! The query string of the HTTP-Redirect binding (SAML Bindings §3.4.4.1).

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, utf8_percent_encode};

use crate::{
    Error, SigningKey, Trust,
    encoding::{deflate, from_base64, inflate, to_base64, xml_text},
    error::within,
    limits::MAX_ENCODED_BYTES,
    uri::RSA_SHA256,
};

const NAMES: [&str; 5] = ["SAMLRequest", "SAMLResponse", "RelayState", "SigAlg", "Signature"];

pub struct Query {
    pub parameter: &'static str,
    pub xml: String,
    pub relay_state: Option<String>,
    pub signature: Option<QuerySignature>,
}

#[derive(Clone)]
pub struct QuerySignature {
    /// The parameters as they came. Encoding them again could give other bytes than were signed.
    signed: String,
    algorithm: String,
    value: String,
}

impl QuerySignature {
    pub fn verify(&self, trust: &Trust) -> Result<(), Error> {
        let value = from_base64(&self.value).map_err(|_| Error::Signature)?;
        trust.verify_detached(&self.algorithm, self.signed.as_bytes(), &value)
    }
}

pub fn read(query: &str) -> Result<Query, Error> {
    within(query.len(), MAX_ENCODED_BYTES, "the encoded size in bytes")?;
    let mut values = [None; NAMES.len()];
    for pair in query.strip_prefix('?').unwrap_or(query).split('&') {
        let (name, value) = pair.split_once('=').unwrap_or((pair, ""));
        let name = percent_decode_str(name).decode_utf8_lossy();
        if let Some((known, slot)) =
            NAMES.iter().zip(&mut values).find(|(known, _)| **known == name)
            && slot.replace(value).is_some()
        {
            return Err(Error::Repeated(known));
        }
    }
    let [request, response, relay_state, algorithm, signature] = values;
    let (parameter, message) = match (request, response) {
        (Some(message), None) => ("SAMLRequest", message),
        (None, Some(message)) => ("SAMLResponse", message),
        (None, None) => return Err(Error::Missing("SAMLRequest or SAMLResponse")),
        (Some(_), Some(_)) => return Err(Error::Repeated("SAMLRequest or SAMLResponse")),
    };
    let signature = match signature.filter(|signature| !signature.is_empty()) {
        Some(value) => {
            let algorithm = algorithm.ok_or(Error::Missing("SigAlg"))?;
            let signed = join(parameter, message, relay_state) + "&SigAlg=" + algorithm;
            Some(QuerySignature { signed, algorithm: decode(algorithm)?, value: decode(value)? })
        }
        None => None,
    };
    Ok(Query {
        parameter,
        xml: xml_text(&inflate(&from_base64(&decode(message)?)?)?)?,
        relay_state: relay_state.map(|state| decode(&state.replace('+', " "))).transpose()?,
        signature,
    })
}

pub fn write(
    parameter: &str,
    xml: &str,
    relay_state: Option<&str>,
    key: Option<&SigningKey>,
) -> Result<String, Error> {
    let message = encode(&to_base64(deflate(xml)?));
    let query = join(parameter, &message, relay_state.map(encode).as_deref());
    let Some(key) = key else { return Ok(query) };
    let signed = query + "&SigAlg=" + &encode(RSA_SHA256);
    let signature = key.signer().sign(signed.as_bytes()).map_err(|_| Error::Signing)?;
    Ok(signed + "&Signature=" + &encode(&to_base64(signature)))
}

fn join(parameter: &str, message: &str, relay_state: Option<&str>) -> String {
    match relay_state {
        Some(state) => format!("{parameter}={message}&RelayState={state}"),
        None => format!("{parameter}={message}"),
    }
}

/// Leaves `+` alone, because in base64 it can only be a plus that its sender did not escape.
fn decode(value: &str) -> Result<String, Error> {
    let decoded = percent_decode_str(value).decode_utf8();
    decoded.map(Into::into).map_err(|_| Error::Encoding("UTF-8"))
}

/// Encodes as a form does, which suits the verifiers that wrongly encode the values again.
fn encode(value: &str) -> String {
    const RESERVED: &AsciiSet =
        &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
    utf8_percent_encode(value, RESERVED).to_string().replace("%20", "+")
}
