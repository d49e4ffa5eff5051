//! Certificates that `openssl` makes, against a real PostgreSQL and against a dishonest server.

use std::{fs, process::Command, time::Duration};

use annal_test_stores::Postgres;
use rustls::{
    ServerConfig,
    version::{TLS12, TLS13},
};
use tempfile::TempDir;
use tokio_rustls::{TlsAcceptor, TlsConnector};

use super::*;
use crate::Location;

/// The three recipes of the PostgreSQL manual's "Creating Certificates", which share a root here.
const RECIPES: &str = r#"
    openssl req -new -x509 -days 365 -nodes -text -out own.crt -keyout own.key -subj "/CN=localhost"

    openssl req -new -nodes -text -out root.csr -keyout root.key -subj "/CN=root.yourdomain.com"
    openssl x509 -req -in root.csr -text -days 3650 -extfile /etc/ssl/openssl.cnf -extensions v3_ca \
      -signkey root.key -out root.crt
    openssl req -new -nodes -text -out server.csr -keyout server.key -subj "/CN=localhost"
    openssl x509 -req -in server.csr -text -days 365 -CA root.crt -CAkey root.key -CAcreateserial \
      -out server.crt

    openssl req -new -nodes -text -out intermediate.csr -keyout intermediate.key \
      -subj "/CN=intermediate.yourdomain.com"
    openssl x509 -req -in intermediate.csr -text -days 1825 -extfile /etc/ssl/openssl.cnf \
      -extensions v3_ca -CA root.crt -CAkey root.key -CAcreateserial -out intermediate.crt
    openssl x509 -req -in server.csr -text -days 365 -CA intermediate.crt -CAkey intermediate.key \
      -CAcreateserial -out leaf.crt
    cat leaf.crt intermediate.crt > bundle.crt
"#;

/// `issue FILE COMMON-NAME ISSUER [EXTENSION...]`, with a quick key. With no extension, the
/// certificate is of version 1.
const ISSUE: &str = r#"
    CA=basicConstraints=critical,CA:TRUE
    issue() {
      file=$1 name=$2 signer="-CA $3.crt -CAkey $3.key -CAcreateserial"
      if [ "$1" = "$3" ]; then signer="-signkey $1.key"; fi
      shift 3
      printf '%s\n' "$@" > extensions
      openssl req -new -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -keyout $file.key \
        -subj "/CN=$name" | openssl x509 -req -days 30 $signer ${1:+-extfile extensions} -out $file.crt
    }
"#;

struct Files(TempDir);

impl Files {
    fn made_by(script: &str) -> Self {
        let (folder, script) = (TempDir::new().unwrap(), [ISSUE, script].concat());
        let made = Command::new("sh").args(["-ec", &script]).current_dir(&folder).output().unwrap();
        assert!(made.status.success(), "{}", String::from_utf8_lossy(&made.stderr));
        Self(folder)
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn text(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn chain(&self, names: &str) -> Vec<CertificateDer<'static>> {
        let read =
            |name| annal_system::pem::certificates(&self.path(&format!("{name}.crt"))).unwrap();
        names.split(' ').flat_map(read).collect()
    }
}

#[tokio::test]
async fn certificates_from_the_recipes_of_postgresqls_manual_work() {
    let more = "issue client annal root; issue impostor root.yourdomain.com impostor $CA";
    let (files, mut server) = (Files::made_by(&[RECIPES, more].concat()), Postgres::start().await);
    let url = server.url();
    let said = async |host: &str, options: &str| {
        let options = options.replace('~', files.0.path().to_str().unwrap());
        let url = format!("{}?{options}", url.replace("127.0.0.1", host));
        let opened = async { Location::parse("", &url)?.open_to_read().await };
        opened.await.err().unwrap().to_string()
    };
    let connected = "there is no log in it";
    for (chain, key, root, settings) in [
        ("own.crt", "own.key", "own.crt", ""),
        ("server.crt", "server.key", "root.crt", "ssl_max_protocol_version = 'TLSv1.2'"),
        ("bundle.crt", "server.key", "root.crt", ""),
    ] {
        server.serve_tls_with(&files.text(chain), &files.text(key), settings).await;
        for (host, mode, root, expected) in [
            ("localhost", "verify-full", root, connected),
            ("127.0.0.1", "verify-ca", root, connected),
            ("127.0.0.1", "verify-full", root, "does not name the URL's host"),
            ("127.0.0.1", "require", root, "does not name the URL's host"),
            ("localhost", "verify-ca", "impostor.crt", "invalid peer certificate"),
        ] {
            let said = said(host, &format!("sslmode={mode}&sslrootcert=~/{root}")).await;
            assert!(said.contains(expected), "{chain} at {host}, {mode} by {root}: {said}");
        }
    }

    server.write("root.crt", &files.text("root.crt"));
    server.write("pg_hba.conf", "hostssl all all 127.0.0.1/32 cert");
    let (chain, key) = (files.text("server.crt"), files.text("server.key"));
    server.serve_tls_with(&chain, &key, "ssl_ca_file = 'root.crt'").await;
    for (identity, expected) in [
        ("sslcert=~/client.crt&sslkey=~/client.key", connected),
        ("sslcert=~/client.crt&sslkey=~/impostor.key", "this key does not work"),
        ("application_name=anonymous", "requires a valid client certificate"),
    ] {
        let said = said("localhost", &format!("sslrootcert=~/root.crt&{identity}")).await;
        assert!(said.contains(expected), "{identity}: {said}");
    }
}

#[test]
fn only_an_authority_vouches_and_a_common_name_is_the_last_resort() {
    let files = Files::made_by(
        "issue root root root $CA
        issue plain db.example root; issue under-plain db.example plain
        issue server other root subjectAltName=DNS:other; issue under-server db.example server
        issue short short root $CA,pathlen:0; issue under-short db.example short
        issue deep deep short $CA; issue under-deep db.example deep
        issue signer signer root $CA keyUsage=digitalSignature; issue under-signer db.example signer
        issue mail mail root $CA extendedKeyUsage=emailProtection; issue under-mail db.example mail
        issue odd odd root $CA 1.2.3.4=critical,ASN1:NULL; issue under-odd db.example odd
        issue bound bound root $CA 'nameConstraints=permitted;DNS:elsewhere.example'
        issue under-bound db.example bound; issue v3-under-bound db.example bound keyUsage=digitalSignature
        issue named db.example root subjectAltName=DNS:other.example
        issue wild '*.example' root; issue address 192.0.2.1 root; issue own db.example own $CA",
    );
    let accepts = |trusted: &str, chain: &str, host: &str, days: i64| {
        let now = UnixTime::now().as_secs().strict_add_signed(days * 86_400);
        let now = UnixTime::since_unix_epoch(Duration::from_secs(now));
        let (verifier, chain) =
            (Verifier::new(Verify::Full, files.chain(trusted)), files.chain(chain));
        let host = ServerName::try_from(host).unwrap();
        verifier.verify_server_cert(&chain[0], &chain[1..], &host, &[], now).is_ok()
    };
    for (chain, host, is_good) in [
        ("plain", "DB.example", true),
        ("under-short short", "db.example", true),
        ("under-short", "db.example", false),
        ("under-plain plain", "db.example", false),
        ("under-server server", "db.example", false),
        ("under-deep deep short", "db.example", false),
        ("under-signer signer", "db.example", false),
        ("under-mail mail", "db.example", false),
        ("under-odd odd", "db.example", false),
        ("under-bound bound", "db.example", false),
        ("v3-under-bound bound", "db.example", false),
        ("own own", "db.example", false),
        ("named", "other.example", true),
        ("named", "db.example", false),
        ("wild", "db.example", true),
        ("wild", "a.db.example", false),
        ("wild", "example", false),
        ("address", "192.0.2.1", true),
        ("address", "192.0.2.2", false),
    ] {
        assert_eq!(accepts("root", chain, host, 0), is_good, "{chain} for {host}");
    }
    for (trusted, chain) in [("root", "plain"), ("own", "own")] {
        let by_day = [-1, 29, 31].map(|days| accepts(trusted, chain, "db.example", days));
        assert_eq!(by_day, [false, true, false], "{chain}");
    }
}

#[tokio::test]
async fn a_server_must_hold_the_key_of_its_certificate() {
    let files = Files::made_by("issue root root root $CA; issue db db root; issue thief db root");
    let client =
        Arc::new(client_config(Verify::Full, Some(&files.path("root.crt")), None).unwrap());
    for version in [&TLS12, &TLS13] {
        for (key, is_good) in [("db.key", true), ("thief.key", false)] {
            let key = annal_system::pem::private_key(&files.path(key)).unwrap();
            let key = default_provider().key_provider.load_private_key(key).unwrap();
            let identity = SingleCertAndKey::from(CertifiedKey::new(files.chain("db"), key));
            let server = ServerConfig::builder_with_provider(default_provider().into())
                .with_protocol_versions(&[version])
                .unwrap()
                .with_no_client_auth()
                .with_cert_resolver(Arc::new(identity));
            let (near, far) = tokio::io::duplex(1 << 16);
            let (connected, _accepted) = tokio::join!(
                TlsConnector::from(client.clone()).connect("db".try_into().unwrap(), near),
                TlsAcceptor::from(Arc::new(server)).accept(far),
            );
            assert_eq!(connected.is_ok(), is_good, "{version:?}");
        }
    }
}
