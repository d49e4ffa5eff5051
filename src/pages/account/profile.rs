//! A person's names, and their email address.

use annal_domain::{
    command::patch::Patch,
    user::{ChangeUser, email_link::IssueLink, profile},
};
use annal_events::LinkPurpose;
use annal_projections::LoginName;
use annal_system::random;
use axum::response::Response;
use serde::Serialize;
use serde_json::{Value, json};

use super::{AccountContext, FormError, Layout};
use crate::pages::{ErrorPage, Template};

/// What people may change themselves. Applications may take the username for an identity, so that
/// is for an administrator.
const EDITABLE: [&str; 5] = ["name", "given_name", "family_name", "nickname", "phone_number"];

#[derive(Serialize)]
struct ProfilePage<'a> {
    frame: Layout,
    values: serde_json::Map<String, Value>,
    email: Option<&'a str>,
    email_verified: bool,
    sends_mail: bool,
}

impl Template for ProfilePage<'_> {
    const NAME: &'static str = "account_profile.html";
}

pub(super) fn page(owner: &AccountContext, frame: Layout) -> Response {
    let (profile, browser) = (&owner.user.profile, &owner.browser);
    // After a mistake, what was typed is kept.
    let (stored, is_retry) =
        (json!(profile.whole()), browser.is_post && browser.field("do") == "profile");
    let value = |key: &str| {
        if is_retry {
            browser.field(key)
        } else {
            stored.get(key).and_then(Value::as_str).unwrap_or_default()
        }
    };
    let values = EDITABLE.into_iter().map(|key| (key.to_owned(), value(key).into())).collect();
    owner.render(&ProfilePage {
        frame,
        values,
        email: profile.email.as_deref(),
        email_verified: profile.email_verified,
        sends_mail: owner.domain().sends_mail,
    })
}

pub(super) async fn act(owner: &AccountContext, action: &str) -> Result<Response, FormError> {
    match action {
        "profile" => {
            let fields = EDITABLE
                .into_iter()
                .map(|key| (key.to_owned(), owner.browser.params.get(key).into()));
            owner.run(ChangeUser { id: owner.user.id, patch: Patch(fields.collect()) }).await?;
            owner.done("profile")
        }
        "verify-email" => mail_link(owner, None).await,
        "change-email" => {
            owner.check_fresh()?;
            mail_link(owner, Some(&profile::email_address(owner.browser.field("email"))?.0)).await
        }
        _ => Err(FormError::unknown_action()),
    }
}

/// A new address takes effect when its link is used. Only then is it told that another account has it.
async fn mail_link(
    owner: &AccountContext,
    new_address: Option<&str>,
) -> Result<Response, FormError> {
    let (limits, user) = (&owner.domain().limits, owner.user.id);
    let to =
        LoginName::new(new_address.or(owner.user.profile.email.as_deref()).unwrap_or_default());
    limits
        .address_mails
        .take(user)
        .and_then(|()| limits.address_mails.take((&owner.caller.tenant, to)))
        .map_err(ErrorPage::rate_limited)?;
    owner
        .run(IssueLink {
            user,
            id: random::id(owner.call().now()),
            purpose: LinkPurpose::VerifyEmail,
            new_address: new_address.map(str::to_owned),
            client: None,
            by_mail: true,
        })
        .await?;
    owner.done("mailed")
}
