//! The console, as a browser without JavaScript uses it.

mod access;
mod access_settings;
mod delegation;
mod detection;
mod groups;
mod help_desk;
mod investigating;
mod managing;
mod responding;
mod saml;
mod sent_twice;
mod typed_input;
mod user_access;

use serde_json::json;

use crate::support::{Browser, Form, Provider, Reply};

/// Omar, as an administrator who has just signed in.
async fn admitted() -> (Provider, Browser) {
    let provider = Provider::with_flags(&["--trusted-proxy", "127.0.0.1"]).await;
    provider.operator().grant_role("omar", "admin").await;
    let browser = provider.browser_of("omar");
    browser.carry_on(browser.get("/console").await).await.assert_page(200, "Sign-ins and failures");
    (provider, browser)
}

/// A form of settings as a browser would send it untouched.
fn settings(page: &Reply) -> Form {
    let own = "form:has([name=shown])";
    let pairs = |selector: &str, values: Vec<String>| {
        page.attributes(&format!("{own} {selector}"), "name")
            .into_iter()
            .zip(values)
            .collect::<Vec<_>>()
    };
    let mut form = page.action("save");
    form.fields.extend(pairs("textarea", page.texts(&format!("{own} textarea"))));
    form.fields.extend(pairs("select:has([selected])", page.texts(&format!("{own} [selected]"))));
    form.fields
        .extend(pairs("[checked][value]", page.attributes(&format!("{own} [checked]"), "value")));
    form.fields.extend(pairs("[checked]:not([value])", vec!["on".into(); 50]));
    form
}

impl Browser {
    /// Sends the page's form for `action`, and confirms it.
    async fn confirm(&self, page: &Reply, action: &str, question: &str) -> Reply {
        let asked = self.submit(&page.action(action)).await;
        asked.assert_page(200, question);
        self.submit(&asked.action(action)).await
    }
}

#[tokio::test]
async fn a_login_leads_back_to_the_page_that_was_asked_for() {
    let (provider, _) = admitted().await;
    let browser = provider.browser_of("omar");
    let page = browser.carry_on(browser.get("/console/users?search=ines").await).await;
    assert_eq!(page.texts("tbody td:first-child"), ["ines"]);
}

#[tokio::test]
async fn a_change_needs_a_recent_login_and_the_role_as_it_is_now() {
    let (provider, browser) = admitted().await;
    let form = browser.visit("/console/users/ines").await.action("grant-role").with("role", "late");
    provider.advance_seconds(3600);
    let login = browser.submit(&form).await;
    login.assert_page(200, "What you entered is kept");
    assert_eq!(provider.operator().get("/admin/users/ines").await["roles"], json!(["staff"]));

    let form = browser.carry_on(login).await.form("");
    browser.submit(&form).await.assert_page(200, "The roles are changed");
    provider.operator().change("DELETE /admin/users/omar/roles/admin", json!({})).await;
    browser.submit(&form.with("role", "later")).await.assert_page(403, "for administrators");
    assert_eq!(
        provider.operator().get("/admin/users/ines").await["roles"],
        json!(["late", "staff"])
    );
}
