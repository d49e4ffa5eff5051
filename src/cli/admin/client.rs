//! The verbs of `annal client` that other resources do not have.

use annal_events::TimeSpan;
use annal_system::{Error, terminal_escape::escape_line};
use clap::Subcommand;
use reqwest::Method;
use serde_json::{Value, json};

use crate::cli::{output, remote::Remote};

#[derive(Subcommand)]
pub enum Verb {
    /// Make a new secret, and print it
    RotateSecret {
        client_id: String,
        /// How long the present secret goes on working; 0 ends it now
        #[arg(long, value_name = "DURATION", default_value = "1d")]
        overlap: TimeSpan,
    },
    /// List why the client's latest requests were refused, and what to change
    Refusals { client_id: String },
    /// Show what is behind at the client's SCIM endpoint, and why
    ScimStatus { client_id: String },
    /// Show the claims that a user would get from the client, and warn of a token that is too large
    Preview {
        client_id: String,
        user: String,
        /// The scopes asked for, separated by spaces [default: all that the client may ask for, or those that a SAML application gets]
        #[arg(long)]
        scope: Option<String>,
    },
}

impl Verb {
    pub async fn run(self, remote: &Remote) -> Result<(), Error> {
        match self {
            Self::RotateSecret { client_id, overlap } => {
                remote
                    .send(
                        Method::POST,
                        &["clients", &client_id, "secret"],
                        json!({ "overlap": overlap }),
                    )
                    .await
            }
            Self::Preview { client_id, user, scope } => {
                let query = [("user", Some(&*user)), ("scope", scope.as_deref())];
                let preview = remote
                    .call(Method::GET, &["clients", &client_id, "preview"], &query, None)
                    .await?;
                remote.output.either(&preview, || describe(&preview))
            }
            Self::ScimStatus { client_id } => {
                let push =
                    remote.call(Method::GET, &["clients", &client_id, "scim"], &[], None).await?;
                remote.output.either(&push, || describe_push(&push))
            }
            Self::Refusals { client_id } => {
                let causes = remote
                    .call(Method::GET, &["clients", &client_id, "refusals"], &[], None)
                    .await?;
                remote.output.list(
                    causes.as_array().map_or(&[], Vec::as_slice),
                    "latest_at count cause advice",
                )
            }
        }
    }
}

fn describe_push(push: &Value) -> String {
    let cell = |key: &str| push.get(key).map(output::cell).unwrap_or_default();
    let (url, since) = (cell("scim_url"), cell("reported_at"));
    match cell("status").as_str() {
        "off" => "Nothing is pushed, because the client has no scim_url or is disabled.".into(),
        "starting" => format!("The first push to {url} has not ended yet."),
        "up_to_date" => format!("{url} is up to date. No problem has been reported since {since}."),
        _ => {
            let problems = push.get("problems").and_then(Value::as_array);
            let table = output::table(problems.map_or(&[], Vec::as_slice), "username group cause");
            let behind = cell("behind");
            format!(
                "{url} is behind, as reported at {since}.\nUsers and groups not pushed: {behind}\n\n{table}"
            )
        }
    }
}

fn describe(preview: &Value) -> String {
    let parts = [
        ("ID token", "/id_token/claims", "/id_token/bytes"),
        ("Access token", "/access_token/claims", "/access_token/bytes"),
        ("UserInfo", "/userinfo", "/none"),
    ];
    let tables = parts.into_iter().filter_map(|(title, claims, bytes)| {
        let size = preview
            .pointer(bytes)
            .map(|bytes| format!(" (about {bytes} bytes)"))
            .unwrap_or_default();
        let claims = preview.pointer(claims)?.as_object()?.iter();
        let rows = claims.map(|(name, value)| {
            vec![format!("  {}", escape_line(name)), escape_line(&value.to_string())]
        });
        Some(format!("{title}{size}\n{}", output::aligned(rows)))
    });
    let warnings = preview.get("warnings").and_then(Value::as_array).into_iter().flatten();
    let name_id = preview.get("name_id").and_then(Value::as_str);
    tables
        .chain(name_id.map(|own| format!("NameID\n  {}", escape_line(own))))
        .chain(warnings.map(|warning| format!("Warning: {}", output::cell(warning))))
        .collect::<Vec<_>>()
        .join("\n\n")
}
