//! Runs `xmlsec1`, an independent implementation of XML Signature and XML Encryption.

use std::{fs, process::Command};

use annal_saml::Certificate;

use crate::fixtures::{base64, edit};

pub const DSIG: &str = "http://www.w3.org/2000/09/xmldsig#";
pub const MORE: &str = "http://www.w3.org/2001/04/xmldsig-more#";
pub const XENC: &str = "http://www.w3.org/2001/04/xmlenc#";
pub const XENC11: &str = "http://www.w3.org/2009/xmlenc11#";
pub const EXCLUSIVE: &str = "http://www.w3.org/2001/10/xml-exc-c14n#";
pub const INCLUSIVE: &str = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315";

pub struct Template {
    pub method: String,
    pub digest: String,
    pub c14n: String,
    /// The content of both canonicalisation elements.
    pub c14n_parameters: String,
    pub uri: Option<&'static str>,
}

impl Default for Template {
    fn default() -> Self {
        Self {
            method: format!("{MORE}rsa-sha256"),
            digest: format!("{XENC}sha256"),
            c14n: EXCLUSIVE.into(),
            c14n_parameters: String::new(),
            uri: None,
        }
    }
}

/// Signs the element with this ID, at the comment that names it. Sign inner elements first.
pub fn sign(xml: &str, id: &str, template: &Template, pkcs8: &[u8]) -> String {
    let Template { method, digest, c14n, c14n_parameters, uri } = template;
    let uri = uri.map_or(format!("#{id}"), str::to_owned);
    let signature = format!(
        r#"<Signature xmlns="{DSIG}"><SignedInfo>
<CanonicalizationMethod Algorithm="{c14n}">{c14n_parameters}</CanonicalizationMethod>
<SignatureMethod Algorithm="{method}"/><Reference URI="{uri}"><Transforms>
<Transform Algorithm="{DSIG}enveloped-signature"/>
<Transform Algorithm="{c14n}">{c14n_parameters}</Transform></Transforms>
<DigestMethod Algorithm="{digest}"/><DigestValue/></Reference></SignedInfo><SignatureValue/></Signature>"#
    );
    let xml = edit(xml, &format!("<!--{id}-->"), &signature);
    run(&["--sign", "--privkey-pem", "key"], &xml, &[("key", &pem(pkcs8))]).unwrap()
}

/// Verifies the signature of the element with this local name.
pub fn verifies(xml: &str, element: &str, certificate: &Certificate) -> bool {
    let path = format!("//*[local-name()='{element}']/*[local-name()='Signature']");
    let key = ["--pubkey-cert-pem", "key", "--enabled-key-data", "key-name"];
    let arguments = [&["--verify", "--node-xpath", &path][..], &key].concat();
    run(&arguments, xml, &[("key", &certificate.to_pem())]).is_ok()
}

pub fn decrypt(xml: &str, pkcs8: &[u8]) -> String {
    run(&["--decrypt", "--privkey-pem", "key"], xml, &[("key", &pem(pkcs8))]).unwrap()
}

/// Encrypts the assertion where it stands. The caller has put `EncryptedAssertion` around it.
pub fn encrypt(xml: &str, cipher: &str, transport: &str, certificate: &Certificate) -> String {
    let template = format!(
        r#"<EncryptedData xmlns="{XENC}" Type="{XENC}Element"><EncryptionMethod Algorithm="{cipher}"/>
<KeyInfo xmlns="{DSIG}"><EncryptedKey xmlns="{XENC}"><EncryptionMethod Algorithm="{XENC}{transport}"/>
<CipherData><CipherValue/></CipherData></EncryptedKey></KeyInfo>
<CipherData><CipherValue/></CipherData></EncryptedData>"#
    );
    let size = if cipher.contains("128") { "aes-128" } else { "aes-256" };
    let key = ["--encrypt", "--pubkey-cert-pem", "key", "--session-key", size];
    let data = ["--xml-data", "data", "--node-xpath", "/*/*/*[local-name()='Assertion']"];
    let files = [("key", &*certificate.to_pem()), ("data", xml)];
    run(&[&key[..], &data].concat(), &template, &files).unwrap()
}

fn pem(pkcs8: &[u8]) -> String {
    let lines: String = pkcs8.chunks(48).map(|line| base64(line) + "\n").collect();
    format!("-----BEGIN PRIVATE KEY-----\n{lines}-----END PRIVATE KEY-----\n")
}

fn run(arguments: &[&str], input: &str, files: &[(&str, &str)]) -> Result<String, String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, content) in files.iter().chain([&("input", input)]) {
        fs::write(folder.path().join(name), content).unwrap();
    }
    let ids = ["Response", "Assertion", "AuthnRequest", "LogoutRequest", "LogoutResponse"];
    let output = Command::new("xmlsec1")
        .current_dir(&folder)
        .args(arguments)
        .args(ids.iter().flat_map(|element| ["--id-attr:ID", element]))
        .arg("input")
        .output()
        .expect("these tests need xmlsec1, from the Debian package of that name");
    let text = |bytes| String::from_utf8(bytes).unwrap();
    if output.status.success() { Ok(text(output.stdout)) } else { Err(text(output.stderr)) }
}
