//! Importing one user: creating them, or comparing them with the user who is already there.

use std::sync::Arc;

use annal_domain::{
    Caller, Domain, Failure, Fault,
    command::patch::{ChangeRefusal, FieldError, Patch},
    password,
    user::{ChangeUser, SetPassword, create::NewUserRequest},
};
use annal_projections::{LoginName, User, Versioned};
use serde_json::{Value, json};

use super::{
    GroupIndex, MAX_PASSWORDS_IN_BATCH, Policy, Status, Tried, Verdict,
    password::StandIn,
    user_access::{self, Access},
};

/// Whoever sets one of these can take the account over.
const CREDENTIALS: [&str; 4] = ["username", "email", "email_verified", "password"];

pub struct UserImport {
    pub domain: Domain,
    pub caller: Caller,
    pub policy: Policy,
    pub groups: Arc<GroupIndex>,
    pub notes: Vec<String>,
    pub stand_in: Option<StandIn>,
    /// Whether the batch has room for the hash that compares `stand_in` with a stored password.
    pub may_compare: bool,
}

impl UserImport {
    pub async fn run(mut self, mut patch: Patch) -> Tried {
        let access = Access::screen(
            &mut patch,
            &*self.domain.tenant_state(&self.caller.tenant)?,
            &self.groups,
            self.policy,
            &mut self.notes,
        )?;
        let mut new_user = self.domain.imported_user_request(&self.caller, patch)?;
        let existing = self.existing(&new_user)?;
        self.notes.extend(self.stand_in.as_ref().and_then(|it| it.note(existing.is_none())));
        if let Some(user) = existing {
            return self.compare(&user, new_user, &access).await;
        }
        // A bad row must create no group.
        if self.policy.dry_run || !access.groups.missing.is_empty() {
            self.domain.dry_run(&self.caller, &new_user.command)?;
        }
        self.create_groups(&access, &mut new_user.command.patch).await?;
        if !self.policy.dry_run {
            self.domain.create_user(&self.caller, new_user).await?;
        }
        Ok(Verdict::new(Status::New, self.notes, Vec::new()))
    }

    async fn create_groups(
        &mut self,
        access: &Access,
        patch: &mut Patch,
    ) -> Result<(), Failure<ChangeRefusal>> {
        let (call, missing) = ((&self.domain, &self.caller), &access.groups.missing);
        self.groups.create_missing(call, missing, patch, self.policy, &mut self.notes).await
    }

    fn note(&mut self, text: &str) {
        self.notes.push(text.to_owned());
    }

    /// The user with the row's `sub` or, if it has none, with its username or else named by its address.
    fn existing(
        &self,
        new_user: &NewUserRequest,
    ) -> Result<Option<Versioned<User>>, Failure<ChangeRefusal>> {
        let (patch, sub) = (&new_user.command.patch, new_user.command.sub.as_deref());
        if let Some(user) = sub.and_then(|sub| self.domain.user_with_sub(&self.caller, sub)) {
            return Ok(Some(user));
        }
        let Some(name) = login(patch, "username") else { return Ok(None) };
        let tenant_state = self.domain.tenant_state(&self.caller.tenant)?;
        let holder = tenant_state.user_named(&name).cloned();
        // The first release knew fewer headings for a username, and took the address where it saw none.
        let named_by_email = || {
            let email = login(patch, "email").filter(|_| sub.is_none())?;
            tenant_state
                .user_named(&email)
                .filter(|user| LoginName::new(&user.profile.username) == email)
        };
        // Anyone can type an address, so only a verified one shows whose row this is.
        let is_by_address = |user: &User| {
            self.policy.update
                && sub.is_none()
                && is_named_by_address(patch)
                && user.profile.email_verified
        };
        match holder
            .filter(|user| LoginName::new(&user.profile.username) == name || is_by_address(user))
        {
            Some(_) if sub.is_some() => {
                let taken =
                    FieldError::new("username", "a user with another sub has this username");
                Err(ChangeRefusal::Taken(taken).into())
            }
            holder => Ok(holder.or_else(|| named_by_email().cloned())),
        }
    }

    /// Whether the user's password is the very text that the row has in place of one.
    async fn holds_stand_in(&mut self, user: &User, has_hash: bool) -> Result<bool, Fault> {
        let held = user.password.as_ref().filter(|held| **held != password::unmatchable());
        let Some((held, stand_in)) = held.zip(self.stand_in.as_ref()) else { return Ok(false) };
        if !self.may_compare {
            self.notes.push(format!(
                "the user's password stays, and was not compared with the row's; send at most {MAX_PASSWORDS_IN_BATCH} such rows at a time"
            ));
            return Ok(false);
        }
        // They may have chosen another while the hash waited for its turn.
        let is_held = self.domain.is_hash_of_lookalike(held, &stand_in.text).await?
            && self
                .domain
                .find::<User>(&self.caller, &user.id)
                .is_some_and(|now| now.password == user.password);
        match (is_held, self.policy.update) {
            (true, true) => self.note("a mask, placeholder or hash that was stored as its user's password is taken away"),
            (true, false) => self.note("a mask, placeholder or hash is stored as its user's password; --update takes it away"),
            (false, _) if has_hash => {}
            (false, _) => self.note("the row has no usable password, so the user's password stays"),
        }
        Ok(is_held)
    }

    async fn compare(mut self, user: &User, new_user: NewUserRequest, access: &Access) -> Tried {
        let NewUserRequest { command, password } = new_user;
        // Anyone may have taken the row's username first.
        let unproven = access
            .raises(user, self.domain.now())
            .filter(|_| command.sub.is_none() && !has_verified_address(user, &command.patch));
        if let Some(key) = unproven.filter(|_| self.policy.update && self.policy.allow_admin_roles)
        {
            let problem = "a user who is already there gets power over Annal only from a row with their sub or their verified address";
            return Err(FieldError::new(key, problem).into());
        }
        let is_renamed = command.sub.is_some()
            && login(&command.patch, "username") != Some(LoginName::new(&user.profile.username));
        if user.erased || (is_renamed && !self.policy.update) {
            self.note("the user with this sub has another name here, or was erased");
        }
        if user.erased {
            return Ok(Verdict::new(Status::Exists, self.notes, Vec::new()));
        }
        if !command.totps.is_empty() && !user.has_second_factor() {
            self.note("a user who is already there does not get the file's second factors");
        }
        let mut patch = over(user, command.patch, command.sub.as_deref());
        user_access::retain(
            &mut patch,
            user,
            &*self.domain.tenant_state(&self.caller.tenant)?,
            self.policy,
            self.domain.now(),
        );
        let mut keys = match self.domain.changed_keys(&self.caller, user, &patch) {
            // A value that could not be stored is not the one that is.
            Err(Failure::Refused(ChangeRefusal::Invalid(error) | ChangeRefusal::Taken(error)))
                if !self.policy.update =>
            {
                vec![error.key]
            }
            keys => keys?,
        };
        keys.extend((!access.groups.missing.is_empty()).then(|| "groups".into()));
        let holds_stand_in = self.holds_stand_in(user, command.password.is_some()).await?;
        let held = user
            .password
            .as_ref()
            .filter(|held| !holds_stand_in && **held != password::unmatchable());
        // A password that was set here, or used to sign in here, is newer than the file's.
        let sets_password = match (held, &command.password) {
            (None, hash) => hash.is_some() || password.is_some(),
            (Some(held), Some(hash)) => held != hash && password::is_imported(held),
            (Some(_), None) => false,
        };
        keys.extend((sets_password || holds_stand_in).then(|| "password".into()));
        if !self.policy.update {
            return Ok(Verdict::new(Status::Exists, self.notes, keys));
        }
        if !sets_password
            && (password.is_some()
                || command
                    .password
                    .as_ref()
                    .is_some_and(|hash| user.password.as_ref() != Some(hash)))
        {
            self.note("a password that was set or used here is not replaced");
        }

        let withheld = self.withheld(user, &keys, unproven.is_some(), sets_password);
        patch.0.retain(|key, _| !withheld.contains(&key.as_str()));
        let sets_password = sets_password && !withheld.contains(&"password");
        // Taking a password away gives nobody the account, so that is never withheld.
        let is_changed = |key: &&String| {
            !withheld.contains(&key.as_str()) || (holds_stand_in && *key == "password")
        };
        let changed: Vec<_> = keys.iter().filter(is_changed).cloned().collect();
        if changed.is_empty() {
            return Ok(Verdict::new(Status::Exists, self.notes, keys));
        }
        self.create_groups(access, &mut patch).await?;
        if !self.policy.dry_run {
            let id = user.id;
            if changed.iter().any(|key| key != "password") {
                self.domain.execute(&self.caller, ChangeUser { id, patch }).await?;
            }
            let hash = match password {
                _ if !sets_password => holds_stand_in.then(password::unmatchable),
                Some(password) => Some(self.domain.hash_password(password).await?),
                None => command.password,
            };
            if let Some(hash) = hash {
                self.domain.execute(&self.caller, SetPassword { id, hash, keeps: None }).await?;
            }
        }
        Ok(Verdict::new(Status::Updated, self.notes, changed))
    }

    /// The keys that this import may not change, with a note if any of them differs.
    fn withheld(
        &mut self,
        user: &User,
        differing: &[String],
        is_unproven: bool,
        sets_password: bool,
    ) -> Vec<&'static str> {
        let (Policy { allow_enable, allow_admin_roles, .. }, mut withheld) =
            (self.policy, Vec::new());
        let now = self.domain.now();
        let is_protected = self
            .domain
            .tenant_state(&self.caller.tenant)
            .map_or(true, |own| own.is_protected(user, now));
        let rules: [(bool, &[&'static str], &str); 4] = [
            (
                user.erasure_due.is_some(),
                &["disabled"],
                "a user who has asked to be erased stays disabled",
            ),
            (
                user.disabled && user.erasure_due.is_none() && !allow_enable,
                &["disabled"],
                "a user who is disabled here stays disabled; --allow-enable follows the file",
            ),
            (
                is_protected && !allow_admin_roles,
                &CREDENTIALS,
                "a user with power over Annal keeps their username, address and password; --allow-admin-roles follows the file",
            ),
            // Or this import would make the proof that the next one asks for.
            (
                is_unproven,
                &["email", "email_verified"],
                "a row with power over Annal and no sub does not set or verify the address of a user who lacks that power",
            ),
        ];
        let differing: Vec<_> =
            differing.iter().filter(|key| sets_password || *key != "password").collect();
        for (_, keys, note) in rules.into_iter().filter(|(applies, ..)| *applies) {
            withheld.extend(keys);
            if differing.iter().any(|key| keys.contains(&key.as_str())) {
                self.note(note);
            }
        }
        withheld
    }
}

/// The row as a change to `user`, which leaves alone what the row does not speak of.
fn over(user: &User, mut patch: Patch, sub: Option<&str>) -> Patch {
    patch.0.remove("updated_at");
    let (held, name) = (user.profile.whole(), login(&patch, "username"));
    let own_name = Some(LoginName::new(&held.username));
    // Only a row with a `sub` renames, and not to what stands in for a username that it lacks.
    let keeps_name = sub.is_none_or(|sub| name == Some(LoginName::new(sub)))
        || name == login(&patch, "phone_number")
        || (is_named_by_address(&patch) && held.email.as_deref().map(LoginName::new) != own_name);
    if keeps_name && name != own_name {
        patch.0.remove("username");
    }
    // A name that was made of the one part that the row has is not the whole name.
    for (part, other, held) in [
        ("given_name", "family_name", &held.family_name),
        ("family_name", "given_name", &held.given_name),
    ] {
        if held.is_some() && !patch.has(other) && patch.0.get("name") == patch.0.get(part) {
            patch.0.remove("name");
        }
    }
    if let Some(Value::Object(address)) = patch.0.get_mut("address")
        && let Value::Object(held) = json!(held.address)
    {
        held.into_iter().for_each(|(part, text)| _ = address.entry(part).or_insert(text));
    }
    patch
}

fn has_verified_address(user: &User, patch: &Patch) -> bool {
    let own = user.profile.email.as_deref().filter(|_| user.profile.email_verified);
    own.is_some_and(|own| login(patch, "email") == Some(LoginName::new(own)))
}

fn login(patch: &Patch, key: &str) -> Option<LoginName> {
    patch.0.get(key)?.as_str().map(LoginName::new)
}

fn is_named_by_address(patch: &Patch) -> bool {
    login(patch, "email").is_some_and(|email| Some(email) == login(patch, "username"))
}
