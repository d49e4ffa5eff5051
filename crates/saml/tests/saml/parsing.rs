//! What the parser tolerates, and its limits.

use annal_saml::{limits::*, *};

use crate::{bindings::deflate, fixtures::*};

fn request(content: &str) -> String {
    format!(
        "<AuthnRequest xmlns='urn:oasis:names:tc:SAML:2.0:protocol' ID='_q' Version='2.0'\r\n \
         IssueInstant='2030-05-01T14:00:00+02:00' IsPassive='1' AssertionConsumerServiceIndex='3'>\
         <x:Issuer xmlns:x='urn:oasis:names:tc:SAML:2.0:assertion'>\r\n zoë </x:Issuer>\
         {content}</AuthnRequest>\r\n"
    )
}

fn limit_of(result: Result<Incoming, Error>) -> usize {
    match result {
        Err(Error::Limit { limit, .. }) => limit,
        other => panic!("{other:?}"),
    }
}

#[test]
fn each_encoding_gives_the_same_request() {
    let xml = request("");
    let declared = |encoding| format!("<?xml version='1.0' encoding='{encoding}'?>\r\n{xml}");
    let utf16 = |text: &str, bytes: fn(u16) -> [u8; 2]| {
        base64(text.encode_utf16().flat_map(bytes).collect::<Vec<_>>())
    };
    let latin1: Vec<u8> = declared("ISO-8859-1").chars().map(|letter| letter as u8).collect();
    for value in [
        base64(&xml),
        base64(format!("\u{feff}\n {}", declared("UTF-8"))),
        base64(declared("utf-16")),
        base64(latin1),
        utf16(&format!("\u{feff}{}", declared("UTF-16")), u16::to_le_bytes),
        utf16(&xml, u16::to_be_bytes),
        base64(deflate(&xml)),
        xml.as_bytes().chunks(57).map(|line| base64(line) + "\r\n").collect(),
        base64(&xml).replace('=', ""),
    ] {
        let incoming = Incoming::from_post(&value, None).unwrap();
        let read = incoming.authn_request(&Trust::default(), false).unwrap();
        assert_eq!((&*read.issuer, read.issue_instant), ("zoë", now()));
        assert_eq!((read.is_passive, read.force_authn, read.acs_index), (true, false, Some(3)));
    }
}

#[test]
fn names_match_by_namespace() {
    let foreign = edit(&request(""), "SAML:2.0:assertion", "other");
    assert_eq!(posted(foreign).unwrap().issuer(), None);
    let qualified = edit(&request(""), " ID=", " xmlns:y='urn:y' y:Destination='there' ID=");
    assert_eq!(posted(qualified).unwrap().destination(), None);
}

#[test]
fn no_dtd_is_read() {
    let bomb: String = (1..10)
        .map(|level| format!("<!ENTITY e{level} '{}'>", format!("&e{};", level - 1).repeat(10)))
        .collect();
    for (dtd, content) in [
        ("<!DOCTYPE AuthnRequest>", ""),
        ("<!DOCTYPE AuthnRequest SYSTEM 'absent.dtd'>", ""),
        ("<!DOCTYPE AuthnRequest [<!ENTITY e SYSTEM 'absent.txt'>]>", "&e;"),
        (
            "<!-- first --><!DOCTYPE AuthnRequest [<!ATTLIST AuthnRequest ForceAuthn CDATA '1'>]>",
            "",
        ),
        (&format!("<!DOCTYPE AuthnRequest [<!ENTITY e0 'ha'>{bomb}]>"), "&e9;"),
        ("", "<!ENTITY e 'x'>"),
    ] {
        let xml = format!("{dtd}{}", request(content));
        let utf16: Vec<u8> = xml.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(posted(&xml).unwrap_err(), Error::Dtd);
        assert_eq!(posted(utf16).unwrap_err(), Error::Dtd);
        assert_eq!(SpMetadata::parse(xml.as_bytes(), None), Err(Error::Dtd));
    }
    assert_eq!(posted(request("&e;")).unwrap_err(), Error::Xml);
}

#[test]
fn inflation_is_bounded() {
    let bomb = base64(deflate(request(&" ".repeat(8 * MAX_MESSAGE_BYTES))));
    assert_eq!(limit_of(Incoming::from_post(&bomb, None)), MAX_MESSAGE_BYTES);
    assert_eq!(
        limit_of(Incoming::from_redirect(&format!("SAMLRequest={bomb}"))),
        MAX_MESSAGE_BYTES
    );
}

#[test]
fn the_size_and_shape_of_a_document_are_bounded() {
    let nested = |depth| "<x>".repeat(depth) + &"</x>".repeat(depth);
    let element = |name: &str, count| {
        format!("<x{}/>", (0..count).map(|n| format!(" {name}{n}='u'")).collect::<String>())
    };
    assert!(posted(request(&nested(MAX_DEPTH - 1))).is_ok());
    for (content, limit) in [
        (" ".repeat(MAX_MESSAGE_BYTES), MAX_MESSAGE_BYTES),
        (" ".repeat(MAX_ENCODED_BYTES), MAX_ENCODED_BYTES),
        (nested(MAX_DEPTH), MAX_DEPTH),
        (nested(100_000), MAX_DEPTH),
        ("<x/>".repeat(MAX_MESSAGE_NODES), MAX_MESSAGE_NODES),
        (element("a", 90_000), MAX_ATTRIBUTES),
        (element("xmlns:n", 55_000), MAX_ATTRIBUTES),
        (edit(&element("a", 90_000), "<x", "<x b='\">'"), MAX_ATTRIBUTES),
        (element("xmlns:n", MAX_NAMESPACES), MAX_NAMESPACES),
        (format!("<x xmlns='{}'/>", "u".repeat(257)), MAX_NAMESPACE_BYTES),
    ] {
        assert_eq!(limit_of(posted(request(&content))), limit);
    }
    let disguised = edit(&element("a", 90_000), "<x", "<x b='<!'");
    assert_eq!(posted(request(&disguised)).unwrap_err(), Error::Xml);
}

#[test]
fn an_id_cannot_be_repeated_under_any_name() {
    for name in ["ID", "Id", "xml:id"] {
        assert_eq!(posted(request(&format!("<x {name}='_q'/>"))).unwrap_err(), Error::DuplicateId);
    }
}
