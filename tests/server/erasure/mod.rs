//! Erasing a person, and forgetting those who were never known.

mod keys;
mod person;
mod request;

use crate::support::{Cli, Provider, Tokens, text};

const ADDRESS: &str = "198.51.100.7";

/// What `setup.toml` and [`Life::live`] make known of Ines, and of nobody else in her tenant.
const PERSONAL: [&str; 9] =
    ["ines", "Varga", "Nessie", "Szeged", "1984-02-29", "+36 1", ADDRESS, "Quince", "her laptop"];

/// A provider at which Ines has left traces.
struct Life {
    provider: Provider,
    cli: Cli,
    id: String,
    tokens: Tokens,
    api_key: String,
}

impl Life {
    async fn live() -> Self {
        let provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
        let cli = provider.folder.cli();
        let (shop, operator) = (provider.app("shop"), provider.operator());
        let browser = provider.browser().at(ADDRESS).with_header("user-agent", "her laptop");
        let request = shop.request().with("scope", "openid profile offline_access");
        let form = browser.login_form(&request).await;
        browser.submit(&form.typing("ines", "a typo")).await;
        let tokens = request
            .finish(&browser.carry_on(browser.post(&form.as_user("ines")).await).await)
            .await;
        let key = serde_json::json!({ "name": "her laptop", "scopes": "openid" });
        let key = operator.change("POST /admin/users/ines/api-keys", key).await;
        let (id, api_key) = (text(&key["user"]).to_owned(), text(&key["key"]).to_owned());
        Self { provider, cli, id, tokens, api_key }
    }

    async fn erase(&self) {
        let said = self.cli.output("user erase ines --yes").await;
        assert!(said.contains(&self.id), "{said}");
    }

    /// No command shows anything of hers.
    async fn assert_forgotten(&self) {
        let Self { id, tokens, api_key, .. } = self;
        for line in [
            "log search".to_owned(),
            "log tail --after -1".into(),
            "diff --from 0".into(),
            "replay --at now".into(),
            format!("replay --at {}", self.provider.log().await.last("ApiKeyCreated")),
            format!("timeline --user {id}"),
            format!("impact --user {id}"),
            format!("explain {}", tokens.refresh()),
            format!("explain {api_key}"),
        ] {
            let shown = self.cli.output(&format!("{line} --tenant default --json")).await;
            assert!(shown.contains(id), "{line}");
            // Random text may hold a short name by chance, but not as a word.
            let has = |personal: &str| {
                [' ', '"'].iter().any(|start| shown.contains(&format!("{start}{personal}")))
            };
            assert_eq!(
                PERSONAL.into_iter().find(|personal| has(personal)),
                None,
                "{line}: {shown}"
            );
        }
    }
}
