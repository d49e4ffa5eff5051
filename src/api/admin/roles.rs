//! Roles. A role exists for as long as someone holds it.

use std::collections::BTreeMap;

use annal_domain::{command::patch, user::SetRole, views::UserView};
use annal_events::ClientId;
use annal_projections::{Table, User};
use schemars::JsonSchema;
use serde::Serialize;

use super::users;
use crate::api::{
    Endpoint,
    access::Access::{Read, Write},
    endpoint::{ApiResult, Input, Json},
    paging::{self, Page},
};

pub fn endpoints() -> Vec<Endpoint> {
    let client = &[(
        "client_id",
        "The client whose role it is. Without one, it is a role in the whole tenant.",
    )];
    vec![
        Endpoint::new("GET /admin/roles", Read, "List the roles that users hold", list)
            .with_query(paging::QUERY),
        Endpoint::new("PUT /admin/users/{user}/roles/{role}", Write, "Grant a role", |input| {
            set(input, true)
        })
        .with_query(client),
        Endpoint::new(
            "DELETE /admin/users/{user}/roles/{role}",
            Write,
            "Take a role away",
            |input| set(input, false),
        )
        .with_query(client),
    ]
}

#[derive(Serialize, JsonSchema)]
struct Role {
    name: String,
    /// `null` for a role in the whole tenant.
    client_id: Option<ClientId>,
    /// How many users hold it.
    users: usize,
}

async fn list(input: Input) -> ApiResult<Json<Page<Role>>> {
    // The copy takes constant time, and the lock is not held while it is counted.
    let users = User::table(&*input.call.tenant_state()?).clone();
    let mut counts: BTreeMap<(Option<ClientId>, String), usize> = BTreeMap::new();
    for (_, user) in users {
        let in_clients = user.roles.clients.iter().map(|(client, roles)| (Some(client), roles));
        for (client, roles) in [(None, &user.roles.tenant)].into_iter().chain(in_clients) {
            roles
                .iter()
                .for_each(|role| *counts.entry((client.cloned(), role.clone())).or_default() += 1);
        }
        tokio::task::coop::consume_budget().await;
    }
    paging::page(&input, |after, most| {
        let rest = counts.iter().filter(|(key, _)| Some(*key) > after).take(most);
        Ok(rest
            .map(|(key, users)| {
                (
                    key.clone(),
                    Some(Role { name: key.1.clone(), client_id: key.0.clone(), users: *users }),
                )
            })
            .collect())
    })
    .await
}

async fn set(input: Input, is_held: bool) -> ApiResult<Json<UserView>> {
    let client = patch::read(input.query.get("client_id").into(), "client_id", &[])?;
    let user = users::named(&input)?;
    input
        .run(SetRole { id: user.id, client, role: input.path("role").to_owned(), is_held })
        .await?;
    let method = if is_held { "PUT" } else { "DELETE" };
    users::after_change(&input, &user, &format!("{method} /admin/users/{{user}}/roles/{{role}}"))
        .await
        .map(Json)
}
