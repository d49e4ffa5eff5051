//! Checking a username and password: throttled, and recorded when it fails.

pub mod factor;
pub mod password_spray;
pub mod session;

use annal_events::{
    Actor, AuthenticationMethod, ClientId, Digest, GrantId, LoginFault, Time, UserId,
};
use annal_projections::{LoginName, User, Versioned};
use annal_system::random;

use crate::{
    Caller, Domain, Failure, Fault, Refusal,
    audit::RecordFailedLogin,
    password::{self, Cost, Match},
    rate_limit::RetryAfter,
    secret::Secret,
    user::{RehashPassword, typed_name::as_recorded},
};

pub struct LoginAttempt {
    pub username: String,
    pub password: Secret,
    /// With none, it is a login to the account page.
    pub client: Option<ClientId>,
    /// The digest of the browser's cookie, if there is a browser.
    pub browser: Option<Digest>,
    pub grant: Option<GrantId>,
    /// Whether nothing can follow the password, so that a user with a second factor must be refused.
    pub is_only_step: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub enum LoginRefusal {
    /// The user is unknown or the password is wrong. The caller is not told which.
    Wrong,
    /// The password is right, but the account is disabled.
    Disabled,
    /// The password is right, but it is not enough.
    SecondFactorRequired,
    Throttled(RetryAfter),
}

impl Refusal for LoginRefusal {}

/// A user as they were when their credentials were checked. Should they have changed since, the
/// epochs in here make the resulting session dead from the start.
#[derive(Clone)]
pub struct Authentication {
    pub(super) user: Versioned<User>,
    pub(super) amr: Vec<AuthenticationMethod>,
    /// Set if they have shown no credential since this time.
    pub(super) auth_time: Option<Time>,
}

impl Authentication {
    pub fn user(&self) -> &User {
        &self.user
    }
}

impl Domain {
    pub async fn check_password(
        &self,
        caller: &Caller,
        attempt: LoginAttempt,
    ) -> Result<Authentication, Failure<LoginRefusal>> {
        let LoginAttempt { username, password, client, browser, grant, is_only_step } = attempt;
        let typed = as_recorded(&username);
        let name = LoginName::new(&typed);
        let (user, owner, needs_more) = {
            let tenant_state = self.tenant_state(&caller.tenant)?;
            let user = tenant_state.user_named(&name);
            let owner = user.map(|user| user.id).filter(|id| {
                browser.is_some_and(|browser| tenant_state.is_known_browser(*id, browser))
            });
            let client = client
                .as_ref()
                .and_then(|id| tenant_state.client(id.as_str()))
                .map(|client| &**client);
            (
                user.cloned(),
                owner,
                user.is_some_and(|user| tenant_state.needs_second_factor(user, client, self.now())),
            )
        };
        // Counted by the name that was typed, so that a throttle says nothing of who exists.
        let unlocks = user.as_ref().map_or(0, |user| user.assignments.unlocks);
        let guess = Guess { domain: self.clone(), caller: caller.clone(), name, owner, unlocks };

        guess.check(self.now())?;
        let hash = user.as_ref().and_then(|user| user.password.clone());
        let cost = if hash.as_ref().is_some_and(password::is_imported) {
            Cost::Imported
        } else {
            Cost::Standard
        };
        let permit = self.hash_queue.acquire(Some(&caller.tenant), cost).await?;
        // It is charged before it is tried, so that guesses sent all at once do not pass together.
        guess.take(self.now())?;

        // From here on, a caller who hangs up is charged and recorded all the same.
        let verdict = tokio::spawn(async move {
            let (found, upgrade) = permit
                .run(move || {
                    let found =
                        password::verify(&password, &hash.unwrap_or_else(password::unmatchable));
                    (found, (found == Match::Outdated).then(|| password::hash(&password)).flatten())
                })
                .await?;
            let Guess { domain, caller, .. } = &guess;
            let (reason, refusal) = match &user {
                None => (LoginFault::UnknownUser, LoginRefusal::Wrong),
                Some(user) if user.password.is_none() => {
                    (LoginFault::NoPassword, LoginRefusal::Wrong)
                }
                Some(_) if found == Match::Wrong => {
                    (LoginFault::WrongPassword, LoginRefusal::Wrong)
                }
                Some(user) if !user.is_active(domain.now()) => {
                    (LoginFault::AccountDisabled, LoginRefusal::Disabled)
                }
                Some(_) if is_only_step && needs_more => {
                    (LoginFault::SecondFactorRequired, LoginRefusal::SecondFactorRequired)
                }
                Some(user) => {
                    // A right password that gets nowhere stays charged, since it costs a hash and a record too.
                    guess.refund();
                    if let Some((old, new)) = user.password.clone().zip(upgrade) {
                        let as_user = caller.acting_as(Actor::User(user.id));
                        domain
                            .execute(&as_user, RehashPassword { id: user.id, old, new })
                            .await
                            .map_err(Fault::from)?;
                    }
                    return Ok(Authentication {
                        user: user.clone(),
                        amr: vec![AuthenticationMethod::Pwd],
                        auth_time: None,
                    });
                }
            };
            let (now, user) = (domain.now(), user.map(|user| user.id));
            let failed = RecordFailedLogin {
                id: random::id(now),
                reason,
                user,
                client,
                known_browser: owner.is_some(),
                grant,
                typed,
            };
            domain.execute(caller, failed).await.map_err(Fault::from)?;
            let network = caller.network().map(|network| (caller.tenant.clone(), network));
            if let Some(alarm) =
                network.and_then(|network| domain.sprays.note(network, &guess.name, now))
            {
                domain.record(&caller.acting_as(Actor::Anonymous), alarm).await?;
            }
            Err(refusal.into())
        });
        verdict.await.map_err(|_| Fault::Internal("a login did not finish"))?
    }
}

/// One guess, as the throttles see it.
struct Guess {
    domain: Domain,
    caller: Caller,
    name: LoginName,
    /// The user, if this is a browser of theirs. Its guesses are counted apart from all others,
    /// so that no stranger can lock it out.
    owner: Option<UserId>,
    /// It is a part of the limiters' keys, so that unlocking a user empties them on every node.
    unlocks: u32,
}

impl Guess {
    fn check(&self, now: Time) -> Result<(), LoginRefusal> {
        let (limits, network, account) = (
            &self.domain.limits,
            self.caller.network(),
            (&self.caller.tenant, &self.name, self.owner, self.unlocks),
        );
        // The log remembers across restarts, and memory also counts what is not yet in the log.
        let logged = self
            .domain
            .tenant_state(&self.caller.tenant)
            .ok()
            .filter(|_| limits.counts_passwords_from_log)
            .and_then(|tenant_state| {
                tenant_state.next_password_guess(&self.name, self.owner.is_some(), now)
            });
        limits
            .name_and_network_passwords
            .check((account, network))
            .and(limits.name_passwords.check(account))
            .and(limits.not_before(logged.unwrap_or_default(), now))
            .and(limits.network_passwords.check((network, self.owner)))
            .map_err(LoginRefusal::Throttled)
    }

    /// Charges every limiter, or none.
    fn take(&self, now: Time) -> Result<(), LoginRefusal> {
        self.check(now)?;
        let (limits, network) = (&self.domain.limits, self.caller.network());
        let account = (&self.caller.tenant, &self.name, self.owner, self.unlocks);
        let taken = limits.name_and_network_passwords.take((account, network)).and_then(|()| {
            let rest = limits.name_passwords.take(account).and_then(|()| {
                limits
                    .network_passwords
                    .take((network, self.owner))
                    .inspect_err(|_| limits.name_passwords.refund(account))
            });
            rest.inspect_err(|_| limits.name_and_network_passwords.refund((account, network)))
        });
        taken.map_err(LoginRefusal::Throttled)
    }

    fn refund(&self) {
        let (limits, network) = (&self.domain.limits, self.caller.network());
        let account = (&self.caller.tenant, &self.name, self.owner, self.unlocks);
        limits.name_and_network_passwords.refund((account, network));
        limits.name_passwords.refund(account);
        limits.network_passwords.refund((network, self.owner));
    }
}
