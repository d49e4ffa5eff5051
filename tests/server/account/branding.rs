//! A tenant's name, logo and colour, and an operator's templates.

use std::fs;

use super::*;
use crate::support::{Folder, run};

const LOGO: &str = r#"<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 1 1"/>"#;

fn with_templates(files: &[(&str, &[u8])]) -> (Folder, String) {
    let folder = Folder::prepared();
    let templates = folder.path("templates");
    fs::create_dir(&templates).unwrap();
    files.iter().for_each(|(name, text)| fs::write(templates.join(name), text).unwrap());
    (folder, templates.to_str().unwrap().to_owned())
}

#[tokio::test]
async fn a_tenants_pages_have_its_name_logo_and_colour_and_no_others_do() {
    let provider = Provider::start().await;
    let (cli, browser) = (provider.folder.cli(), provider.browser());
    cli.write("logo.svg", LOGO);
    cli.output("tenant update acme --name '<b>Acme</b>' --logo logo.svg --color '#ffcc00'").await;
    let page = browser.visit("/t/acme/account").await;
    assert_eq!(page.texts(".brand"), ["<b>Acme</b>"]);
    assert!(page.attributes(".brand img", "src")[0].starts_with("data:image/svg+xml;base64,"));
    let sheet = provider.get(&page.attributes("link[href*=color]", "href")[0]).await;
    assert!(sheet.body.contains("--accent: #ffcc00; --on-accent: #000000"), "{sheet:?}");
    assert_eq!(
        browser.visit("/account").await.attributes("link[href*=color], img[src^=data]", "rel"),
        [""; 0]
    );

    cli.output("tenant update acme --logo https://cdn.example/logo.png").await;
    let page = browser.visit("/t/acme/account").await;
    assert!(
        page.header("content-security-policy")
            .unwrap()
            .contains("img-src 'self' https://cdn.example;")
    );
    for (key, value) in [
        ("color", "red; x"),
        ("logo_uri", "javascript:x"),
        ("logo_uri", "https://a;b.example/"),
        ("logo_uri", "data:text/html;base64,eA=="),
    ] {
        let reply =
            provider.operator().send("PATCH /admin/tenants/acme", json!({ key: value })).await;
        reply.assert_problem(400, "invalid_request", key);
    }
}

#[tokio::test]
async fn a_replacement_is_used_however_it_was_saved_and_escapes_what_it_shows() {
    let text = "{% extends \"layout.html\" %}\n{% block card %}<h1>Grüß dich, {{ tenant }}</h1>{% endblock %}\n";
    let utf16 =
        "\u{feff}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
    for saved in
        [text.into(), format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(), utf16]
    {
        let files = [
            ("message.html", &saved[..]),
            ("annal.css", b"body { color: teal }"),
            (".DS_Store", b"\0"),
        ];
        let (folder, templates) = with_templates(&files);
        folder.edit_setup("name = \"Example\"", "name = \"<b>x</b>\"");
        let provider = Provider::in_folder(folder, &["--templates", &templates]).await;
        let page = provider.get("/").await;
        assert_eq!(page.texts("h1"), ["Grüß dich, <b>x</b>"]);
        assert_eq!(provider.get("/assets/annal.css").await.body, "body { color: teal }");
    }
}

#[tokio::test]
async fn a_broken_replacement_stops_the_start_and_is_named() {
    for (name, text, message) in [
        ("login.html", "\n{% if %}", "login.html:2"),
        ("login.html", "{{ page.usrname }}", "login.html:1"),
        ("layout.html", "{% include \"gone.html\" %}", "gone.html"),
        ("consent.html", "", "consent.html gives too little"),
        ("mail.txt", "Only a subject", "mail.txt gives too little"),
        ("mail.txt", "Subject\n\nNo link", "its page.url"),
        ("logn.html", "x", "logn.html replaces no template"),
    ] {
        let (folder, templates) = with_templates(&[(name, text.as_bytes())]);
        run(&mut folder.serve(&["--templates", &templates])).await.assert_failure(1, message);
    }
}
