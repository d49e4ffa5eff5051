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

use super::{AccountContext, FormError, Layout, attributes};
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
    attributes: attributes::Form,
}

impl Template for ProfilePage<'_> {
    const NAME: &'static str = "account_profile.html";
}

pub(super) fn page(context: &AccountContext, frame: Layout) -> Result<Response, ErrorPage> {
    let (profile, browser) = (&context.user.profile, &context.browser);
    // After an error, what was typed is kept.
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
    Ok(context.render(&ProfilePage {
        frame,
        values,
        email: profile.email.as_deref(),
        email_verified: profile.email_verified,
        sends_mail: context.domain().sends_mail,
        attributes: attributes::form(context)?,
    }))
}

pub(super) async fn act(context: &AccountContext, action: &str) -> Result<Response, FormError> {
    match action {
        "profile" => {
            let fields = EDITABLE
                .into_iter()
                .map(|key| (key.to_owned(), context.browser.params.get(key).into()));
            context.run(ChangeUser { id: context.user.id, patch: Patch(fields.collect()) }).await?;
            context.done("profile")
        }
        "attributes" => attributes::save(context).await,
        "verify-email" => mail_link(context, None).await,
        "change-email" => {
            context.check_fresh()?;
            mail_link(context, Some(&profile::email_address(context.browser.field("email"))?.0))
                .await
        }
        _ => Err(FormError::unknown_action()),
    }
}

/// A new address takes effect when its link is used. Only then is it told that another account has it.
async fn mail_link(
    context: &AccountContext,
    new_address: Option<&str>,
) -> Result<Response, FormError> {
    let (limits, user) = (&context.domain().limits, context.user.id);
    let to =
        LoginName::new(new_address.or(context.user.profile.email.as_deref()).unwrap_or_default());
    limits
        .address_mails
        .take(user)
        .and_then(|()| limits.address_mails.take((&context.caller.tenant, to)))
        .map_err(ErrorPage::rate_limited)?;
    context
        .run(IssueLink {
            user,
            id: random::id(context.call().now()),
            purpose: LinkPurpose::VerifyEmail,
            new_address: new_address.map(str::to_owned),
            client: None,
            by_mail: true,
        })
        .await?;
    context.done("mailed")
}
