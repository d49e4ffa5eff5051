//! Attempts to have one identity verified and another read.

use annal_saml::*;

use crate::fixtures::*;

fn without_declaration(xml: &str) -> &str {
    span(xml, "<p:Response", "</p:Response>")
}

/// A forgery is tried with the original's IDs, and with IDs of its own.
fn forgeries(original: &str) -> [String; 2] {
    let forged = edit(original, "ana@", "root@");
    [forged.replace(r#" ID="_"#, r#" ID="_forged"#), forged]
}

fn assert_refused(variant: &str, xml: &str) {
    let error = accept(xml).expect_err(variant);
    assert!(matches!(error, Error::DuplicateId | Error::AssertionCount), "{variant}: {error}");
}

#[test]
fn a_signed_response_cannot_be_wrapped() {
    let xml = sign(&unsigned(), "_r");
    let signature = span(&xml, "<Signature", "</Signature>");
    let original = edit(without_declaration(&xml), signature, "");
    for forged in forgeries(&xml) {
        assert_refused("XSW1", &edit(&forged, "</Signature>", &format!("{original}</Signature>")));
        assert_refused("XSW2", &edit(&forged, "<Signature", &format!("{original}<Signature")));
    }
}

#[test]
fn a_signed_assertion_cannot_be_wrapped() {
    const END: &str = "</a:Assertion>";
    let xml = sign(&unsigned(), "_a");
    let signed = span(&xml, "<a:Assertion", END);
    let signature = span(signed, "<Signature", "</Signature>");
    let bare = edit(signed, signature, "");
    for forged_signed in forgeries(signed) {
        let forged = edit(&forged_signed, signature, "");
        let in_signature =
            |content: &str| edit(&forged_signed, "</Signature>", &format!("{content}</Signature>"));
        for (variant, assertions) in [
            ("XSW3", format!("{forged}{signed}")),
            ("XSW4", edit(&forged, END, &format!("{signed}{END}"))),
            ("XSW5", format!("{forged_signed}{bare}")),
            ("XSW6", in_signature(&bare)),
            ("XSW7", format!("<p:Extensions>{signed}</p:Extensions>{forged}")),
            ("XSW8", in_signature(&format!("<Object>{bare}</Object>"))),
            ("after", format!("{signed}{forged}")),
            ("advice", edit(&forged, END, &format!("<a:Advice>{signed}</a:Advice>{END}"))),
            ("encrypted", format!("{signed}<a:EncryptedAssertion/>")),
            ("not a child", format!("<p:Extensions>{signed}</p:Extensions>")),
        ] {
            assert_refused(variant, &edit(&xml, signed, &assertions));
        }
    }
}

#[test]
fn a_signed_response_without_an_assertion_vouches_for_none() {
    let plain = unsigned();
    let assertion = span(&plain, "<a:Assertion", "</a:Assertion>");
    let empty = sign(&edit(&plain, assertion, ""), "_r");
    let in_key_info = format!("<KeyInfo>{assertion}</KeyInfo></Signature>");
    assert_refused("in the signature", &edit(&empty, "</Signature>", &in_key_info));

    let wrapped = format!("<p:Extensions>{}</p:Extensions>", without_declaration(&empty));
    let forged = edit(&edit(&plain, r#"ID="_r""#, r#"ID="_f""#), "<!--_r-->", &wrapped);
    assert!(matches!(accept(&forged), Err(Error::SignatureProfile(_))));
}

#[test]
fn nothing_is_read_from_inside_a_signature() {
    let hidden = "<KeyInfo><a:Subject><a:NameID>root</a:NameID></a:Subject></KeyInfo></Signature>";
    let xml = edit(&sign(&unsigned(), "_a"), "</Signature>", hidden);
    assert_eq!(person(&xml).unwrap(), "ana@corp.example.net");
}

#[test]
fn a_name_id_cannot_be_cut_short() {
    let xml = sign(&unsigned(), "_a");
    let cut = |xml: &str, ending| edit(xml, ".example.net", &format!(".example{ending}"));
    for ending in ["<!---->.net", "<![CDATA[.net]]>", "&#46;net"] {
        assert_eq!(person(&cut(&xml, ending)).unwrap(), "ana@corp.example.net");
    }
    for ending in ["<?x .net?>", "<?x?>.net", "<!--.net-->", "<x/>.net"] {
        assert_eq!(person(&cut(&xml, ending)), Err(Error::Signature));
    }
    let signed_so = sign(&cut(&unsigned(), "<?x?>.net"), "_a");
    assert_eq!(person(&signed_so).unwrap(), "ana@corp.example.net");
}

#[test]
fn a_digest_in_a_comment_is_not_the_digest() {
    let digest =
        |xml: &str| span(xml, "<DigestValue>", "</").replace("<DigestValue>", "").replace("</", "");
    let xml = sign(&unsigned(), "_a");
    let wanted = digest(&sign(&edit(&unsigned(), "ana@", "root@"), "_a"));
    for hidden in [format!("<!--{wanted}-->"), format!("{wanted}<!---->")] {
        let forged = edit(&xml, "<DigestValue>", &format!("<DigestValue>{hidden}"));
        assert_eq!(person(&edit(&forged, "ana@", "root@")), Err(Error::Signature));
    }
}
