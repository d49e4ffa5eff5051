//! A forward-auth check, beside an introspection and beside oauth2-proxy's `/oauth2/auth`.

use std::{
    fs,
    net::{SocketAddr, TcpListener},
    path::Path,
    time::Duration,
};

use crate::{
    Outcome,
    http::Connection,
    load::{self, Figures, HEADING},
    measure,
    servers::{self, ONE_CORE, SECRET, Server},
    work::{Work, log_in, path_of, require},
};

const PEER_CALLBACK: &str = "http://peer.example/oauth2/callback";

#[derive(Clone, Copy, PartialEq)]
pub enum Check {
    /// The client has an allowed group.
    Group,
    /// It also has a rule on the path, and a signed JWT.
    RuleAndJwt,
    /// oauth2-proxy, with the same allowed group.
    Peer,
}

impl Check {
    pub fn name(self) -> &'static str {
        match self {
            Self::Group => "Check, with an allowed group",
            Self::RuleAndJwt => "Check, with a path rule and a JWT too",
            Self::Peer => "oauth2-proxy, with an allowed group",
        }
    }

    fn host(self) -> &'static str {
        if self == Self::RuleAndJwt { "ruled.example" } else { "wiki.example" }
    }

    fn forwarded(self, target: &str) -> String {
        format!(
            "x-forwarded-proto: http\r\nx-forwarded-host: {}\r\nx-forwarded-method: GET\r\nx-forwarded-uri: {target}\r\nx-forwarded-for: 192.0.2.7\r\naccept: text/html",
            self.host()
        )
    }

    /// Signs in, and returns the headers of each later request.
    pub async fn admit(self, connection: &mut Connection, number: usize) -> Outcome<String> {
        let with_cookies = |connection: &Connection, target: &str| {
            let pairs = connection.cookies.iter().map(|(name, value)| format!("{name}={value}"));
            format!(
                "{}\r\ncookie: {}",
                self.forwarded(target),
                pairs.collect::<Vec<_>>().join("; ")
            )
        };
        if self == Self::Peer {
            let to_login = connection.browse("/oauth2/start", None).await?.expect(302)?.location;
            let annal = to_login.split('/').nth(2).ok_or("no address")?.parse()?;
            let back = sign_in(annal, &to_login, number, PEER_CALLBACK).await?;
            connection.browse(path_of(&back)?, None).await?.expect(302)?;
        } else {
            let to_login = connection.send("/forward-auth", &self.forwarded("/"), None).await?;
            let origin = format!("http://{}", self.host());
            let back = sign_in(connection.address, &to_login.location, number, &origin).await?;
            let headers = with_cookies(connection, path_of(&back)?);
            connection.send("/forward-auth", &headers, None).await?.expect(302)?;
        }
        Ok(with_cookies(connection, "/pages/handbook?edit=1"))
    }

    pub async fn ask(self, connection: &mut Connection, headers: &str, user: &str) -> Outcome<()> {
        let (path, status) =
            if self == Self::Peer { ("/oauth2/auth", 202) } else { ("/forward-auth", 200) };
        require(
            connection.send(path, headers, None).await?.expect(status)?.user == user,
            "the user",
        )
    }
}

/// Returns the URL that leads back.
async fn sign_in(annal: SocketAddr, url: &str, number: usize, back: &str) -> Outcome<String> {
    let mut browser = Connection::to(annal);
    let first = browser.browse(path_of(url)?, None).await?;
    Ok(log_in(&mut browser, first, number, back).await?.location)
}

pub async fn run() -> Outcome<()> {
    measure::pin(&[1])?;
    let (home, _awake) = (servers::folder()?, load::stay_awake());
    add_applications(&home.path().join("setup.toml"))?;
    let annal = |data| {
        Server::annal(home.path(), ONE_CORE, &[], &["--trusted-proxy", "127.0.0.1", "--data", data])
    };
    let (first, second, third) = (annal("one")?, annal("two")?, annal("three")?);
    let peer = start_peer(home.path(), first.address).await?;
    let works = [
        Work::Introspection,
        Work::Proxy(Check::Group),
        Work::Proxy(Check::RuleAndJwt),
        Work::Proxy(Check::Peer),
    ];
    let all = [[first], [second], [third], [peer]];
    let mut workers = all.each_ref().map(|server| load::workers(server));
    let mut rivals = Vec::new();
    for ((server, workers), work) in all.iter().zip(&mut workers).zip(works) {
        load::warm_up(server, workers, work).await?;
        rivals.push((server.as_slice(), workers.as_mut_slice()));
    }
    let figures = load::take_turns(&mut rivals).await?;
    let [introspection, check, _, peer]: [Figures; 4] = figures.as_slice().try_into()?;
    println!("\n== Forward auth\n{:40}{HEADING}", "");
    works.iter().zip(&figures).for_each(|(work, own)| println!("{:40}{own}", work.name()));
    println!(
        "A check takes {:.2} times the CPU of an introspection, for a target of 1, and has {:.1} times oauth2-proxy's rate, for a target of 3",
        check.cpu / introspection.cpu,
        check.rate / peer.rate
    );
    Ok(())
}

/// Each user has a name, an address and three groups, all of which go into the headers.
fn add_applications(setup: &Path) -> Outcome<()> {
    let mut text = String::new();
    for line in fs::read_to_string(setup)?.lines() {
        text += &format!("{line}\n");
        if let Some(name) =
            line.strip_prefix("username = \"").and_then(|rest| rest.strip_suffix('"'))
        {
            text += &format!(
                "name = \"Load Tester\"\nemail = \"{name}@example.com\"\nemail_verified = true\ngroups = [\"editors\", \"chess\"]\n"
            );
        }
    }
    text += &format!(
        r#"
[[tenants.groups]]
name = "staff"

[[tenants.groups]]
name = "chess"

[[tenants.groups]]
name = "editors"
groups = ["staff"]

[[tenants.clients]]
client_id = "wiki"
protected_origins = ["http://wiki.example"]
allowed_groups = ["staff"]

[[tenants.clients]]
client_id = "ruled"
protected_origins = ["http://ruled.example"]
allowed_groups = ["staff"]
access_rule = '!request.path.startsWith("/admin") || "admins" in user.groups'
proxy_jwt = true

[[tenants.clients]]
client_id = "peer"
client_secret = "{SECRET}"
redirect_uris = ["{PEER_CALLBACK}"]
skip_consent = true
"#
    );
    Ok(fs::write(setup, text)?)
}

/// With the settings that make it quickest: no request log, and a cookie that holds no tokens.
async fn start_peer(folder: &Path, annal: SocketAddr) -> Outcome<Server> {
    let address = TcpListener::bind("127.0.0.1:0")?.local_addr()?;
    let tools = concat!(env!("CARGO_MANIFEST_DIR"), "/target/tools/clients/bin");
    let script = format!(
        r#"echo '{{"address":"{address}"}}'; PATH="{tools}:$PATH" exec oauth2-proxy --http-address {address} \
--provider oidc --skip-oidc-discovery --oidc-issuer-url http://localhost --login-url http://{annal}/authorize \
--redeem-url http://{annal}/token --oidc-jwks-url http://{annal}/.well-known/jwks.json --client-id peer \
--client-secret '{SECRET}' --redirect-url {PEER_CALLBACK} --code-challenge-method S256 \
--scope 'openid profile email groups' --email-domain '*' --allowed-group staff --set-xauthrequest \
--cookie-secure=false --cookie-secret 0123456789abcdef0123456789abcdef --session-cookie-minimal \
--request-logging=false --auth-logging=false --upstream static://202 >&2"#
    );
    let server = Server::start(folder, ONE_CORE, &["sh", "-c", &script])?;
    for _ in 0..100 {
        if Connection::to(address).browse("/ping", None).await.is_ok() {
            return Ok(server);
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Err("oauth2-proxy did not start; scripts/install-test-tools installs it".into())
}
