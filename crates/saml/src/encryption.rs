//! Encrypted assertions (SAML Core §2.3.4), with AES for the content and RSA-OAEP for its key.

use bergshamra_crypto::{
    cipher,
    keytransport::{self, KeyTransportAlgorithm, OaepParams},
};
use zeroize::Zeroizing;

use crate::{
    Certificate, Error, SigningKey,
    encoding::{from_base64, to_base64, xml_text},
    error::{excerpt, within},
    limits::MAX_ENCRYPTED_KEYS,
    uri::{DSIG, XENC, XENC11},
    xml::{Element, Node},
};

/// The form of OAEP that every partner reads. Its use of SHA-1 needs no collision resistance.
pub const RSA_OAEP: &str = "http://www.w3.org/2001/04/xmlenc#rsa-oaep-mgf1p";
const RSA_OAEP_11: &str = "http://www.w3.org/2009/xmlenc11#rsa-oaep";
const SHA1: &str = "http://www.w3.org/2000/09/xmldsig#sha1";

/// To whom an assertion is encrypted, and how.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Encryption {
    pub certificate: Certificate,
    pub cipher: Cipher,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Cipher {
    #[default]
    Aes256Gcm,
    /// For old applications. It does not protect integrity, so sign the response with it.
    Aes256Cbc,
}

impl Cipher {
    /// Its name in an `EncryptionMethod`.
    pub fn uri(self) -> &'static str {
        match self {
            Self::Aes256Gcm => "http://www.w3.org/2009/xmlenc11#aes256-gcm",
            Self::Aes256Cbc => "http://www.w3.org/2001/04/xmlenc#aes256-cbc",
        }
    }
}

impl Encryption {
    /// Gives the `EncryptedAssertion`, and the cipher value in it.
    pub(crate) fn encrypt(&self, assertion: &str) -> Option<(Element, Vec<u8>)> {
        let mut key = Zeroizing::new([0; 32]);
        aws_lc_rs::rand::fill(key.as_mut_slice()).ok()?;
        let cipher = cipher::from_uri(self.cipher.uri()).ok()?;
        let content = cipher.encrypt(key.as_slice(), assertion.as_bytes()).ok()?;
        let transport = keytransport::from_uri(RSA_OAEP).ok()?;
        let key = transport.encrypt(&self.certificate.public_key()?, key.as_slice()).ok()?;

        let method = |uri| Element::new("xenc:EncryptionMethod").attribute("Algorithm", uri);
        let cipher_data = |bytes: &[u8]| {
            Element::new("xenc:CipherData")
                .child(Element::new("xenc:CipherValue").text(to_base64(bytes)))
        };
        let digest = Element::new("ds:DigestMethod").attribute("Algorithm", SHA1);
        let encrypted_key = Element::new("xenc:EncryptedKey")
            .child(method(RSA_OAEP).child(digest))
            .child(self.certificate.key_info())
            .child(cipher_data(&key));
        let data = Element::new("xenc:EncryptedData")
            .attribute("xmlns:xenc", XENC)
            .attribute("Type", format!("{XENC}Element"))
            .child(method(self.cipher.uri()))
            .child(Element::new("ds:KeyInfo").attribute("xmlns:ds", DSIG).child(encrypted_key))
            .child(cipher_data(&content));
        Some((Element::new("saml:EncryptedAssertion").child(data), content))
    }
}

/// Decrypts an `EncryptedAssertion`. Every failure that depends on a secret is [`Error::Decryption`].
pub fn decrypt(
    encrypted: Node<'_>,
    keys: &[&SigningKey],
    response_is_verified: bool,
) -> Result<String, Error> {
    let data = encrypted.child(XENC, "EncryptedData")?;
    let algorithm = data.child(XENC, "EncryptionMethod")?.required("Algorithm")?;
    let cipher = cipher::from_uri(algorithm).map_err(|_| Error::Algorithm(excerpt(algorithm)))?;
    // Whoever can alter CBC ciphertext learns its plaintext from which alterations still parse.
    if !algorithm.ends_with("-gcm") && !response_is_verified {
        return Err(Error::UnsignedCbc);
    }
    let content = cipher_value(data)?;

    // SAML Core §2.2.4: the key is inside the data's `KeyInfo`, or beside the data.
    let places = data.optional(DSIG, "KeyInfo")?.into_iter().chain([encrypted]);
    let encrypted_keys: Vec<_> =
        places.flat_map(|place| place.children(XENC, "EncryptedKey")).collect();
    within(encrypted_keys.len(), MAX_ENCRYPTED_KEYS, "the number of encrypted keys")?;
    for encrypted_key in encrypted_keys {
        let transport = key_transport(encrypted_key.child(XENC, "EncryptionMethod")?)?;
        let wrapped = cipher_value(encrypted_key)?;
        let plaintext = keys.iter().find_map(|key| {
            let key = Zeroizing::new(transport.decrypt(key.decryption_key(), &wrapped).ok()?);
            cipher.decrypt(&key, &content).ok()
        });
        if let Some(plaintext) = plaintext {
            return xml_text(&plaintext).map_err(|_| Error::Decryption);
        }
    }
    Err(Error::Decryption)
}

/// The decoded cipher value of an `EncryptedData` or an `EncryptedKey`.
pub fn cipher_value(encrypted: Node<'_>) -> Result<Vec<u8>, Error> {
    from_base64(&encrypted.child(XENC, "CipherData")?.child(XENC, "CipherValue")?.text())
}

/// Only OAEP is read. RSA PKCS#1 v1.5 would let a stranger decrypt and sign with our key.
fn key_transport(method: Node<'_>) -> Result<Box<dyn KeyTransportAlgorithm>, Error> {
    let algorithm = method.required("Algorithm")?;
    if ![RSA_OAEP, RSA_OAEP_11].contains(&algorithm) {
        return Err(Error::Algorithm(excerpt(algorithm)));
    }
    let named = |node: Option<Node<'_>>| node.and_then(|node| node.string("Algorithm"));
    let digest = named(method.optional(DSIG, "DigestMethod")?).unwrap_or_else(|| SHA1.to_owned());
    let mask = named(method.optional(XENC11, "MGF")?).unwrap_or(format!("{XENC11}mgf1sha1"));
    let unsupported = Error::Algorithm(excerpt(&format!("RSA-OAEP with {digest} and {mask}")));
    // aws-lc has OAEP only with the same hash in the digest and the mask.
    if digest.rsplit('#').next() != mask.rsplit("#mgf1").next() {
        return Err(unsupported);
    }
    let label = method.optional(XENC, "OAEPparams")?.map(|label| from_base64(&label.text()));
    let parameters = OaepParams {
        digest_uri: Some(digest),
        mgf_uri: Some(mask),
        oaep_params: label.transpose()?.filter(|label| !label.is_empty()),
    };
    keytransport::from_uri_with_params(algorithm, parameters).map_err(|_| unsupported)
}
