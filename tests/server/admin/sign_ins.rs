//! Consents, login sessions and grants.

use serde_json::json;

use crate::support::{Provider, text};

#[tokio::test]
async fn withdrawing_a_consent_ends_only_its_tokens_and_a_new_consent_revives_none() {
    let provider = Provider::start().await;
    let (operator, shop, browser) = (provider.operator(), provider.app("shop"), provider.browser());
    let tokens = shop.sign_in(&browser, "openid offline_access").await;
    let at_blog = provider.app("blog").sign_in(&browser, "openid").await;
    let omars = shop.sign_in(&provider.browser_of("omar"), "openid").await;
    let consents = operator.list("/admin/consents?user=ines&client_id=shop").await;
    assert_eq!((consents.len(), text(&consents[0]["username"])), (1, "ines"));

    operator.delete("/admin/consents/ines/shop").await;
    shop.assert_ended(&tokens).await;
    assert!(shop.is_active(&at_blog.access).await && shop.is_active(&omars.access).await);
    assert!(browser.visit(&shop.request().url()).await.asks("/consent"));
    shop.sign_in(&browser, "openid offline_access").await;
    shop.assert_ended(&tokens).await;
}

#[tokio::test]
async fn ending_a_session_ends_its_grants_that_are_not_offline() {
    let provider = Provider::start().await;
    let (operator, shop, browser) = (provider.operator(), provider.app("shop"), provider.browser());
    let online = shop.sign_in(&browser, "openid").await;
    let offline = shop.sign_in(&browser, "openid offline_access").await;
    shop.sign_in(&provider.browser_of("omar"), "openid").await;
    let sid = text(&online.id_claims["sid"]);
    let path = format!("/admin/sessions/{sid}");
    assert_eq!(operator.list("/admin/sessions?user=ines").await, [operator.get(&path).await]);
    assert_eq!(operator.list(&format!("/admin/grants?session={sid}")).await.len(), 2);

    operator.delete(&path).await;
    shop.assert_ended(&online).await;
    shop.refreshed(&offline).await;
    assert!(!shop.finds_signed_in(&browser).await);
    assert_eq!(operator.list("/admin/grants?user=ines").await[0]["offline"], json!(true));
    operator.call(&format!("DELETE {path}")).await.assert_problem(404, "not_found", "live session");
}

#[tokio::test]
async fn revoking_a_grant_ends_its_tokens_and_leaves_the_session() {
    let provider = Provider::start().await;
    let (operator, blog, browser) = (provider.operator(), provider.app("blog"), provider.browser());
    let tokens = blog.sign_in(&browser, "openid").await;
    let at_shop = provider.app("shop").sign_in(&browser, "openid").await;
    let [grant] = operator.list("/admin/grants?client_id=blog").await.try_into().unwrap();
    let path = format!("/admin/grants/{}", text(&grant["id"]));
    assert_eq!(operator.get(&path).await, grant);
    let from_acme = operator.in_tenant("acme").call(&format!("DELETE {path}")).await;
    from_acme.assert_problem(404, "not_found", "live grant");

    operator.delete(&path).await;
    blog.assert_ended(&tokens).await;
    assert!(blog.is_active(&at_shop.access).await && blog.finds_signed_in(&browser).await);
    operator.call(&format!("GET {path}")).await.assert_problem(404, "not_found", "live grant");
}
