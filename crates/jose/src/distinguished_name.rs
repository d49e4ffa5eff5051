//! The subject of a certificate, in a form that can be compared.

use std::collections::BTreeSet;

use x509_cert::{
    der::{Any, Tag, Tagged, oid::ObjectIdentifier},
    name::{Name, RelativeDistinguishedName},
};

/// Attributes that OpenSSL prints by a name that the parser does not know.
const ALIASES: [(&str, &str); 4] = [
    ("organizationIdentifier", "2.5.4.97"),
    ("jurisdictionL", "1.3.6.1.4.1.311.60.2.1.1"),
    ("jurisdictionST", "1.3.6.1.4.1.311.60.2.1.2"),
    ("jurisdictionC", "1.3.6.1.4.1.311.60.2.1.3"),
];

type Parts = Vec<BTreeSet<(ObjectIdentifier, Vec<u8>)>>;

/// A name's attributes, as lower-case UTF-8 whichever string type holds them.
pub fn parts(name: &Name) -> Parts {
    let text = |value: &Any| match (value.tag(), value.value()) {
        (Tag::BmpString, bytes) => {
            encoding_rs::UTF_16BE.decode_without_bom_handling(bytes).0.into_owned().into_bytes()
        }
        (Tag::TeletexString, bytes) => {
            encoding_rs::mem::decode_latin1(bytes).into_owned().into_bytes()
        }
        (_, bytes) => bytes.to_vec(),
    };
    let part = |part: &RelativeDistinguishedName| {
        part.iter().map(|it| (it.oid, text(&it.value).to_ascii_lowercase())).collect()
    };
    name.iter_rdn().map(part).collect()
}

/// A distinguished name (RFC 4514) in one spelling. People write a space after each comma.
pub fn comparable_name(text: &str) -> Option<Parts> {
    let (mut tight, mut is_escaped, mut key_from) = (String::new(), false, Some(0));
    for c in text.trim().chars() {
        if c == ' ' && key_from == Some(tight.len()) {
            continue;
        }
        if let Some(from) = key_from.take_if(|_| c == '=')
            && let Some((_, oid)) = ALIASES.iter().find(|(name, _)| {
                tight.get(from..).is_some_and(|key| key.eq_ignore_ascii_case(name))
            })
        {
            tight.replace_range(from.., oid);
        }
        tight.push(c);
        if matches!(c, ',' | '+') && !is_escaped {
            key_from = Some(tight.len());
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    Some(parts(&tight.parse().ok()?))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_is_compared_by_its_parts() {
        let name = comparable_name("CN=Shop,O=Acme\\, Inc.,C=PT");
        assert!(name.is_some());
        assert_eq!(comparable_name("cn=shop, O=Acme\\2C Inc., 2.5.4.6=PT"), name);
        assert_ne!(comparable_name("CN=Shop\\,O=Acme\\, Inc.,C=PT"), name);
        assert_ne!(comparable_name("C=PT,O=Acme\\, Inc.,CN=Shop"), name);
        assert_eq!(comparable_name("/CN=Shop"), None);
        let bank = comparable_name("CN=Café,organizationIdentifier=PSDPT-1, jurisdictionC=PT");
        assert!(bank.is_some());
        let encoded =
            "CN=#1e0800430061006600e9,2.5.4.97=PSDPT-1,1.3.6.1.4.1.311.60.2.1.3=#13025054";
        assert_eq!(comparable_name(encoded), bank);
    }
}
