//! Whoever manages the provider: through the JSON API, or through the command line.

use std::{fs, path::PathBuf};

use serde_json::{Value, json};

use super::{
    App, Folder, Follower, Log, Provider, Reply, Site, annal, process::Exit, run, site::Call,
};

#[track_caller]
pub fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_else(|| panic!("expected text, not {value}"))
}

/// The text at `key` in each of `items`.
#[track_caller]
pub fn column<'a>(items: &'a Value, key: &str) -> Vec<&'a str> {
    items.as_array().unwrap().iter().map(|item| text(&item[key])).collect()
}

/// A caller of one tenant's `/api/v1`. A route is written as `GET /admin/users`.
#[derive(Clone)]
pub struct Api {
    site: Site,
    issuer: String,
    credential: Option<String>,
}

impl Provider {
    pub fn anyone(&self) -> Api {
        Api { site: Site::clone(self), issuer: self.url.clone(), credential: None }
    }

    pub fn operator(&self) -> Api {
        self.anyone().using(&self.folder.operator_key())
    }
}

impl Api {
    pub fn in_tenant(&self, slug: &str) -> Self {
        Self { issuer: format!("{}/t/{slug}", self.site.url), ..self.clone() }
    }

    pub fn using(&self, credential: &str) -> Self {
        Self { credential: Some(credential.to_owned()), ..self.clone() }
    }

    pub fn call(&self, route: &str) -> Call {
        let (method, path) = route.split_once(' ').unwrap();
        let call =
            self.site.call(method.parse().unwrap(), &format!("{}/api/v1{path}", self.issuer));
        self.credential.iter().fold(call, |call, credential| call.bearer(credential))
    }

    pub fn send(&self, route: &str, body: Value) -> Call {
        self.call(route).body("application/json", body.to_string())
    }

    pub async fn get(&self, path: &str) -> Value {
        self.call(&format!("GET {path}")).await.json()
    }

    /// The items of a list that fits on one page.
    pub async fn list(&self, path: &str) -> Vec<Value> {
        let page = self.get(path).await;
        assert_eq!(page.get("next_cursor"), Some(&Value::Null));
        page["items"].as_array().unwrap().clone()
    }

    /// A change that must succeed, and the object that it answers with, if any.
    pub async fn change(&self, route: &str, body: Value) -> Value {
        let reply = self.send(route, body).await;
        assert!((200..300).contains(&reply.status), "{route}: {reply:?}");
        if reply.status == 204 { Value::Null } else { serde_json::from_str(&reply.body).unwrap() }
    }

    pub async fn delete(&self, path: &str) {
        let reply = self.call(&format!("DELETE {path}")).await;
        assert_eq!((reply.status, reply.body.as_str()), (204, ""));
    }

    pub async fn grant_role(&self, user: &str, role: &str) {
        self.change(&format!("PUT /admin/users/{user}/roles/{role}"), json!({})).await;
    }

    /// A new API key, with its `id` and its `key`.
    pub async fn key_for(&self, user: &str, scopes: &str) -> Value {
        let body = json!({ "name": "a script", "scopes": scopes });
        self.change(&format!("POST /admin/users/{user}/api-keys"), body).await
    }

    /// Registers `console`, a client that may ask for Annal's own scopes.
    pub async fn console(&self) -> App {
        let app = App { issuer: self.issuer.clone(), ..self.site.app("console") };
        let client = json!({
            "client_id": app.id,
            "client_secret": app.secret(),
            "redirect_uris": [app.redirect_uri],
            "grant_types": ["authorization_code", "refresh_token", "client_credentials"],
            "scope": "openid annal:admin annal:keys",
            "skip_consent": true,
        });
        self.change("POST /admin/clients", client).await;
        app
    }
}

impl Reply {
    /// It is this problem (RFC 9457), with a `detail` that contains `cause`.
    #[track_caller]
    pub fn assert_problem(&self, status: u16, error: &str, cause: &str) -> Value {
        assert_eq!(self.status, status, "{}: {}", self.url, self.body);
        assert_eq!(self.header("content-type"), Some("application/problem+json"));
        let problem: Value = serde_json::from_str(&self.body).unwrap();
        assert_eq!((&problem["status"], text(&problem["error"])), (&json!(status), error));
        assert!(text(&problem["detail"]).contains(cause), "expected {cause:?} in {problem}");
        let phrase = reqwest::StatusCode::from_u16(status).unwrap().canonical_reason().unwrap();
        assert_eq!((text(&problem["type"]), text(&problem["title"])), ("about:blank", phrase));
        assert!(status != 401 || self.header("www-authenticate").is_some(), "{self:?}");
        problem
    }
}

impl Log {
    /// The type of each record, but for those that the server writes in its own time.
    pub fn changes(&self) -> Vec<&str> {
        self.types()
            .into_iter()
            .filter(|name| !["RequestsRefused", "AccessRequestAnnounced"].contains(name))
            .collect()
    }
}

/// The binary, aimed at one data folder. A command line is split as a shell would split it.
#[derive(Clone)]
pub struct Cli {
    folder: PathBuf,
    environment: Vec<(String, String)>,
    input: Option<String>,
}

impl Folder {
    pub fn operator_key(&self) -> String {
        fs::read_to_string(self.data().join("operator.key")).unwrap().trim().to_owned()
    }

    pub fn cli(&self) -> Cli {
        let cli = Cli { folder: self.path(""), environment: Vec::new(), input: None };
        let cli = self.1.iter().fold(cli, |cli, url| cli.with_variable("ANNAL_STORE", url));
        cli.with_variable("ANNAL_DATA", self.data().to_str().unwrap())
    }
}

impl Cli {
    pub fn with_variable(&self, name: &str, value: &str) -> Self {
        let mut cli = self.clone();
        cli.environment.push((name.to_owned(), value.to_owned()));
        cli
    }

    pub fn with_input(&self, input: &str) -> Self {
        Self { input: Some(input.to_owned()), ..self.clone() }
    }

    /// Writes a file in the folder that commands run in.
    pub fn write(&self, name: &str, content: impl AsRef<[u8]>) {
        fs::write(self.folder.join(name), content).unwrap();
    }

    fn command(&self, line: &str) -> tokio::process::Command {
        let mut command = annal(&[]);
        command.args(shell_words::split(line).unwrap());
        if let Some(input) = &self.input {
            self.write("input", input);
            command.stdin(fs::File::open(self.folder.join("input")).unwrap());
        }
        command.current_dir(&self.folder).envs(self.environment.clone());
        command
    }

    pub async fn run(&self, line: &str) -> Exit {
        run(&mut self.command(line)).await
    }

    /// Starts a command that goes on printing.
    pub fn follow(&self, line: &str) -> Follower {
        Follower::start(&mut self.command(&format!("{line} --json")))
    }

    /// The JSON of a command that must exit with a finding.
    pub async fn finding(&self, line: &str) -> Value {
        let exit = self.run(&format!("{line} --json")).await;
        assert_eq!(exit.code, Some(1), "{line}: {exit:?}");
        serde_json::from_str(&exit.stdout).unwrap_or_else(|_| panic!("{line}: {exit:?}"))
    }

    /// The events that `annal log search` finds with these flags.
    pub async fn search(&self, flags: &str) -> Vec<Value> {
        let lines = self.output(&format!("log search --json {flags}")).await;
        lines.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
    }

    /// Saves what an auditor keeps: `log.jsonl`, `checkpoint.txt` and `log.vkey`.
    pub async fn save_evidence(&self) {
        for (verb, file) in
            [("checkpoint", "checkpoint.txt"), ("key", "log.vkey"), ("export", "log.jsonl")]
        {
            self.write(file, self.output(&format!("log {verb}")).await);
        }
    }

    /// What a command that must succeed prints.
    pub async fn output(&self, line: &str) -> String {
        let exit = self.run(line).await;
        assert_eq!(exit.code, Some(0), "{line}: {exit:?}");
        exit.stdout
    }

    pub async fn json(&self, line: &str) -> Value {
        serde_json::from_str(&self.output(&format!("{line} --json")).await).unwrap()
    }

    /// The lines of a table, with ` | ` between the cells that are not empty.
    pub async fn table(&self, line: &str) -> Vec<String> {
        let row = |row: &str| {
            let cells = row.split("  ").map(str::trim).filter(|cell| !cell.is_empty());
            cells.collect::<Vec<_>>().join(" | ")
        };
        self.output(line).await.lines().map(row).collect()
    }
}
