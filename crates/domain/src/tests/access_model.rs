//! The access decision and the life of tokens, compared with a naive model over random histories.
//!
//! The model decides from scratch for every user after every change and every second, and a token is
//! dead in it from the first time that the answer is no.

use std::collections::{BTreeMap, BTreeSet};

use annal_events::{GroupId, Role, Time, TimeSpan, UserId};
use annal_projections::{Access, AccessRequest, Group};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::{Value, json};

use crate::{
    resource::{Create, Delete, Update},
    testing::{World, client},
    token::mint::Tokens,
    user::{ChangeUser, SetRole, Terms, create::CreateUser, memberships::SetMembership},
};

const GROUPS: usize = 5;
const USERS: [&str; 3] = ["u0", "u1", "u2"];
const RULES: [Option<&str>; 5] = [
    None,
    Some("user.attributes.ok"),
    Some("!('g4' in user.groups)"),
    Some("'g3' in user.groups || 'pay' in user.roles"),
    Some("'pwd' in request.amr && 'g4' in user.groups"),
];

#[derive(Clone, Default)]
struct ModelGroup {
    parents: BTreeSet<usize>,
    pays: bool,
    disabled: bool,
    deleted: bool,
}

#[derive(Clone, Default)]
struct ModelUser {
    groups: BTreeMap<usize, Option<Time>>,
    pays: Option<Option<Time>>,
    ok: bool,
}

#[derive(Default)]
struct Model {
    groups: [ModelGroup; GROUPS],
    users: [ModelUser; USERS.len()],
    allowed_groups: BTreeSet<usize>,
    allows_payers: bool,
    rule: usize,
}

impl Model {
    fn reach(&self, from: usize, found: &mut BTreeSet<usize>) {
        let group = &self.groups[from];
        if !group.disabled && !group.deleted && found.insert(from) {
            group.parents.iter().for_each(|parent| self.reach(*parent, found));
        }
    }

    fn lets_in(&self, user: usize, now: Time) -> bool {
        let (user, mut groups) = (&self.users[user], BTreeSet::new());
        let lasts = |until: &Option<Time>| until.is_none_or(|until| now < until);
        user.groups
            .iter()
            .filter(|(_, until)| lasts(until))
            .for_each(|(group, _)| self.reach(*group, &mut groups));
        let pays = user.pays.as_ref().is_some_and(lasts)
            || groups.iter().any(|group| self.groups[*group].pays);
        let is_listed = (self.allowed_groups.is_empty() && !self.allows_payers)
            || !self.allowed_groups.is_disjoint(&groups)
            || (self.allows_payers && pays);
        is_listed
            && [
                true,
                user.ok,
                !groups.contains(&4),
                groups.contains(&3) || pays,
                groups.contains(&4),
            ][self.rule]
    }
}

struct History {
    world: World,
    model: Model,
    random: StdRng,
    groups: Vec<GroupId>,
    users: Vec<UserId>,
    /// Each with its user, and whether the model has it live.
    tokens: Vec<(Tokens, usize, bool)>,
}

impl History {
    async fn new(seed: u64) -> Self {
        let world = World::new().await;
        let (groups, users): (Vec<GroupId>, Vec<UserId>) =
            ((0..GROUPS).map(|_| world.id()).collect(), USERS.map(|_| world.id()).into());
        for (place, id) in groups.iter().enumerate() {
            world
                .given(Create::<Group> {
                    id: *id,
                    patch: json!({ "name": format!("g{place}") }).into(),
                })
                .await;
        }
        for (id, name) in users.iter().zip(USERS) {
            world.given(CreateUser::new(*id, json!({ "username": name }))).await;
        }
        Self {
            world,
            model: Model::default(),
            random: StdRng::seed_from_u64(seed),
            groups,
            users,
            tokens: Vec::new(),
        }
    }

    /// Some of the groups from `first` on that still exist.
    fn some_groups(&mut self, first: usize) -> (BTreeSet<usize>, Value) {
        let some: BTreeSet<usize> = (first..GROUPS)
            .filter(|group| !self.model.groups[*group].deleted && self.random.random_bool(0.4))
            .collect();
        (some.clone(), some.iter().map(|group| format!("g{group}")).collect())
    }

    async fn change(&mut self) {
        let (user, group) =
            (self.random.random_range(0..USERS.len()), self.random.random_range(0..GROUPS));
        let (yes, until) = (self.random.random_bool(0.7), self.random.random_range(0..8_u32));
        let until = (yes && until < 4).then(|| self.world.after(TimeSpan::seconds(1 + until)));
        let (id, terms) = (self.users[user], Terms { until, reason: None });
        let group_id = self.groups[group];
        let patch = match self.random.random_range(0..40) {
            0..6 => {
                let role = Role { client: None, name: "pay".into() };
                self.model.users[user].pays = yes.then_some(until);
                return self.world.given(SetRole { id, role, is_held: yes, terms }).await;
            }
            6..9 => {
                self.model.users[user].ok = yes;
                let attributes = if yes { json!({ "ok": true }) } else { json!({}) };
                return self
                    .world
                    .given(ChangeUser { id, patch: json!({ "attributes": attributes }).into() })
                    .await;
            }
            9..14 => {
                let (some, names) = self.some_groups(0);
                let rule = self.random.random_range(0..2 * RULES.len()).saturating_sub(RULES.len());
                (self.model.allowed_groups, self.model.allows_payers, self.model.rule) =
                    (some, !yes, rule);
                let patch = json!({ "allowed_groups": names, "allowed_roles": Vec::from_iter((!yes).then_some("pay")), "access_rule": RULES[rule] });
                return self.world.given(self.world.configure_client("office", patch)).await;
            }
            _ if self.model.groups[group].deleted => return,
            14..28 => {
                let held = &mut self.model.users[user].groups;
                _ = if yes { held.insert(group, until) } else { held.remove(&group) };
                return self
                    .world
                    .given(SetMembership { id, group: group_id, is_member: yes, terms })
                    .await;
            }
            28 if !yes => {
                self.model.groups[group].deleted = true;
                return self.world.given(Delete::<Group> { id: group_id }).await;
            }
            28..32 => {
                self.model.groups[group].disabled = !yes;
                json!({ "disabled": !yes })
            }
            _ => {
                let (some, names) = self.some_groups(group + 1);
                (self.model.groups[group].parents, self.model.groups[group].pays) = (some, !yes);
                json!({ "groups": names, "roles": Vec::from_iter((!yes).then_some("pay")) })
            }
        };
        self.world.given(Update::<Group> { id: group_id, patch: patch.into() }).await;
    }

    async fn use_the_client(&mut self) {
        let (world, user) = (&self.world, self.random.random_range(0..USERS.len()));
        if self.random.random_bool(0.5) && !self.tokens.is_empty() {
            let place = self.random.random_range(0..self.tokens.len());
            let (tokens, _, is_live) = &mut self.tokens[place];
            let is_unexpired = world.is_live(tokens);
            match world.run(world.refresh(tokens)).await {
                Ok(new) => {
                    assert!(*is_live);
                    *tokens = new;
                }
                Err(_) => assert!(!is_unexpired),
            }
        } else if self.model.lets_in(user, world.domain.now()) {
            let session = world.given(world.sign_in(USERS[user])).await.session;
            self.tokens.push((world.tokens(session, "openid").await, user, true));
        }
    }

    fn compare(&mut self, label: &str) {
        let (domain, now) = (&self.world.domain, self.world.domain.now());
        let tenant_state = domain.tenant_state(&self.world.caller.tenant).unwrap().clone();
        let office = tenant_state.client(client("office").as_str()).unwrap();
        for (place, id) in self.users.iter().enumerate() {
            let question = AccessRequest {
                user: tenant_state.user(*id).unwrap(),
                client: office,
                now,
                request: None,
                earlier: None,
            };
            assert_eq!(
                tenant_state.decide_access(&question).access == Access::Allowed,
                self.model.lets_in(place, now),
                "{label}"
            );
        }
        for (tokens, user, is_live) in &mut self.tokens {
            *is_live &= self.model.lets_in(*user, now);
            let grant =
                crate::token::access_token::AccessToken::of_jwt(tokens.access_token.expose())
                    .unwrap()
                    .grant;
            // A token that was issued on timed access expires at that end, even if it is then extended.
            if tenant_state.grant(grant).is_some_and(|grant| now < grant.expires()) {
                assert_eq!(tenant_state.live_grant(grant, now).is_some(), *is_live, "{label}");
            }
        }
    }
}

#[tokio::test]
async fn access_and_tokens_agree_with_a_naive_model() {
    let (mut live, mut dead) = (0, 0);
    for seed in 0..40 {
        let mut history = History::new(seed).await;
        for step in 0..120 {
            match history.random.random_range(0..10) {
                0..6 => history.change().await,
                6..8 => history.world.pass(TimeSpan::seconds(1)),
                _ => history.use_the_client().await,
            }
            history.compare(&format!("seed {seed}, step {step}"));
        }
        live += history.tokens.iter().filter(|(.., is_live)| *is_live).count();
        dead += history.tokens.iter().filter(|(.., is_live)| !*is_live).count();
    }
    assert!(live > 20 && dead > 20, "{live} live and {dead} dead tokens");
}
