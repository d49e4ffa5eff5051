//! An error in the setup file names its line and key, shows no secret, and changes nothing.

use crate::support::{Folder, run};

/// Good changes, none of which may be applied when an error follows.
const GOOD: &str = r#"[[tenants]]
slug = "default"
name = "Renamed"

[[tenants.clients]]
client_id = "newcomer"
client_secret = "hush-hush-hush-hush"

[[tenants.users]]
username = "newcomer"
password = "hush-hush-hush-hush"
"#;

/// Each case is more lines for the file, of which the one marked `#!` is wrong, then the key and
/// the words that the message must have.
async fn assert_errors(header: &str, cases: &[(&str, &str, &str)]) {
    let folder = Folder::prepared();
    let before = folder.log().await;
    for (lines, key, problem) in cases {
        let setup = format!("{GOOD}\n{header}\n{lines}\n");
        let line = setup.lines().position(|line| line.ends_with("#!")).unwrap() + 1;
        folder.write_setup(&setup);

        let exit = run(&mut folder.serve(&[])).await;
        exit.assert_failure(1, &format!("setup.toml, line {line}: {key}: "));
        exit.assert_failure(1, problem);
        exit.assert_failure(1, "Nothing in this file was applied");
        assert!(!exit.stderr.contains("hush"), "{}", exit.stderr);
        assert_eq!(folder.log().await.since(&before).types(), [""; 0], "{lines}");
    }
}

#[tokio::test]
async fn errors_in_the_shape_of_the_file() {
    let cases = [
        ("[[tenant]] #!", "tenant", "did you mean `tenants`"),
        ("[[users]] #!", "users", "write [[tenants.users]]"),
        ("[[tenants]] #!\nname = \"No slug\"", "slug", "it is required"),
        ("[[tenants]]\nslug = \"Not a slug\" #!", "slug", "expected"),
        ("[[tenants]]\nslug = \"default\" #!", "slug", "the entry at line 1 has the same one"),
        ("[[tenants]]\nslug = \"x\"\n[tenants.users] #!", "users", "in double brackets"),
        ("[[tenants.clients]] #!\nclient_name = \"No ID\"", "client_id", "it is required"),
        ("[[tenants.users]]\nusername = \" NEWCOMER\" #!", "username", "has the same one"),
        ("password = \"hush-hush-again\" #!", "password", "duplicate key"),
    ];
    assert_errors("", &cases).await;
}

#[tokio::test]
async fn errors_in_a_tenant() {
    let cases = [
        ("code_tll = \"60s\" #!", "code_tll", "did you mean `code_ttl`"),
        ("code_ttl = \"16m\" #!", "code_ttl", "expected 1s to 15m"),
        ("access_token_ttl = \"soon\" #!", "access_token_ttl", "a duration such as"),
        ("scopes = \"a\" #!", "scopes", "a list, in square brackets"),
        ("scopes = [\n\"good\",\n\"not good\", #!\n]", "scopes[1]", "no spaces"),
        ("password_login = \"true\" #!", "password_login", "true or false"),
        ("api_client = \"nobody\" #!", "api_client", "no such client"),
    ];
    assert_errors("[[tenants]]\nslug = \"other\"", &cases).await;
}

#[tokio::test]
async fn errors_in_a_client() {
    let cases = [
        ("client_secret = \"hush-hush\" #!", "client_secret", "at least 16 characters"),
        ("client_secret = \"hush-hush-hush-hush #!", "client_secret", "string"),
        ("client_secret = “hush-hush-hush-hush” #!", "client_secret", "use straight quotes"),
        ("client_secret = [\"hush-hush-hush-hush\"] #!", "client_secret", "text, in quotes"),
        ("client_secrte = \"hush-hush-hush-hush\" #!", "client_secrte", "mean `client_secret`"),
        ("client_secret_env = \"NOT_SET_ANYWHERE\" #!", "client_secret_env", "is not set"),
        ("client_secret_env = \"hush-hush-hush\" #!", "client_secret_env", "the name of an"),
        ("redirect_uris = [\"/callback\"] #!", "redirect_uris[0]", "an absolute URI"),
        ("redirect_uris = [\"https://a.example/#x\"] #!", "redirect_uris[0]", "a fragment"),
        ("redirect_uris = [\"https://*.example/\"] #!", "redirect_uris[0]", "no wildcards"),
        ("redirect_uris = [\"javascript:x\"] #!", "redirect_uris[0]", "this scheme"),
        ("redirect_uris = [\"http://a.example/\"] #!", "redirect_uris[0]", "use https"),
        ("grant_types = [\"implicit\"] #!", "grant_types[0]", "`authorization_code`"),
        ("grant_types = [\"client_credentials\"] #!", "grant_types", "needs a client_secret"),
        ("id_token_signed_response_alg = \"none\" #!", "id_token_signed_response_alg", "`RS256`"),
        ("require_pkce = false #!", "require_pkce", "only a client with a client_secret"),
        ("scope = \"openid nonsense\" #!", "scope", "`nonsense` is not among"),
    ];
    assert_errors("[[tenants.clients]]\nclient_id = \"other\"", &cases).await;
}

#[tokio::test]
async fn errors_in_a_user() {
    let cases = [
        ("password = \"hush\" #!", "password", "expected 8 to"),
        ("password = hush-hush-hush #!", "password", "quoted"),
        ("pasword = \"hush-hush-hush\" #!", "pasword", "did you mean `password`"),
        ("password_env = \"NOT_SET_ANYWHERE\" #!", "password_env", "is not set"),
        ("password = \"hush-hush\"\npassword_env = \"A\" #!", "password_env", "give either"),
        ("email = \"hush\" #!", "email", "expected one email address"),
        ("email = \"INES@example.com\" #!", "email", "another user has this"),
        ("email_verified = \"hush\" #!", "email_verified", "true or false"),
        ("birthdate = \"1985-02-29\" #!", "birthdate", "YYYY-MM-DD"),
        ("address = { contry = \"hush\" } #!", "address.contry", "did you mean `country`"),
        ("roles = \"staff\" #!", "roles", "a list, in square brackets"),
    ];
    assert_errors("[[tenants.users]]\nusername = \"other\"", &cases).await;
}
