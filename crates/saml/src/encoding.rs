//! The layers around the XML: base64, DEFLATE and character encodings.

use std::io::{Read, Write};

use base64::{
    Engine, alphabet,
    engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig, general_purpose::STANDARD},
};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};
use flate2::{Compression, read::DeflateDecoder, write::DeflateEncoder};

use crate::{
    Error,
    error::within,
    limits::{MAX_ENCODED_BYTES, MAX_MESSAGE_BYTES},
};

pub fn to_base64(bytes: impl AsRef<[u8]>) -> String {
    STANDARD.encode(bytes)
}

/// Reads base64 that may be wrapped in lines or lack its padding.
pub fn from_base64(text: &str) -> Result<Vec<u8>, Error> {
    const ANY_PADDING: GeneralPurpose = GeneralPurpose::new(
        &alphabet::STANDARD,
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent),
    );
    within(text.len(), MAX_ENCODED_BYTES, "the encoded size in bytes")?;
    let compact: String = text.split_whitespace().collect();
    ANY_PADDING.decode(compact).map_err(|_| Error::Encoding("base64"))
}

pub fn deflate(xml: &str) -> Result<Vec<u8>, Error> {
    let mut encoder = DeflateEncoder::new(Vec::new(), Compression::default());
    let written = encoder.write_all(xml.as_bytes());
    written.and_then(|()| encoder.finish()).map_err(|_| Error::Encoding("DEFLATE"))
}

pub fn inflate(bytes: &[u8]) -> Result<Vec<u8>, Error> {
    let mut inflated = Vec::new();
    DeflateDecoder::new(bytes)
        .take(MAX_MESSAGE_BYTES as u64 + 1)
        .read_to_end(&mut inflated)
        .map_err(|_| Error::Encoding("DEFLATE"))?;
    within(inflated.len(), MAX_MESSAGE_BYTES, "the inflated size in bytes")?;
    Ok(inflated)
}

/// The XML in a POST value. Some libraries deflate it, although the binding does not.
pub fn from_post_value(value: &str) -> Result<String, Error> {
    let bytes = from_base64(value)?;
    // A DEFLATE stream can begin with the byte of `<`, so only text that also ends as XML counts.
    let plain = xml_text(&bytes);
    if plain.as_ref().is_ok_and(|xml| xml.starts_with('<') && xml.trim_end().ends_with('>')) {
        return plain;
    }
    match inflate(&bytes) {
        Ok(inflated) => xml_text(&inflated),
        Err(error @ Error::Limit { .. }) => Err(error),
        Err(_) => plain,
    }
}

/// Decodes a document, and drops its byte-order mark, leading white space and XML declaration.
///
/// The bytes decide between UTF-8 and UTF-16, because .NET often declares one and sends the other.
pub fn xml_text(bytes: &[u8]) -> Result<String, Error> {
    let (encoding, mark) = Encoding::for_bom(bytes).unwrap_or(match bytes {
        [0, _, ..] => (UTF_16BE, 0),
        [_, 0, ..] => (UTF_16LE, 0),
        _ => (UTF_8, 0),
    });
    let bytes = bytes.get(mark..).unwrap_or_default();
    let text = encoding
        .decode_without_bom_handling_and_without_replacement(bytes)
        .or_else(|| {
            let text = encoding_rs::mem::decode_latin1(bytes);
            let declared = split_declaration(&text).0.to_ascii_lowercase().contains("iso-8859-1");
            declared.then_some(text)
        })
        .ok_or(Error::Encoding("UTF-8 or UTF-16"))?;
    Ok(split_declaration(&text).1.to_owned())
}

fn split_declaration(text: &str) -> (&str, &str) {
    let text = text.trim_ascii_start();
    text.strip_prefix("<?xml")
        .filter(|rest| rest.starts_with([' ', '\t', '\r', '\n']))
        .and_then(|rest| rest.split_once("?>"))
        .map_or(("", text), |(declaration, rest)| (declaration, rest.trim_ascii_start()))
}
