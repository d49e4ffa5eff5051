//! Importing one user: creating them, or comparing them with the user who is already there.

use annal_domain::{
    Caller, Domain, Failure,
    command::patch::{ChangeRefusal, FieldError, Patch},
    login::password,
    user::{ChangeUser, SetPassword, create::NewUserRequest},
};
use annal_projections::{ADMIN_ROLE, AUDITOR_ROLE, LoginName, User, Versioned};
use serde_json::{Value, json};

use super::{Status, Tried, Verdict};

const STAFF_ROLES: [&str; 2] = [ADMIN_ROLE, AUDITOR_ROLE];
/// Whoever sets one of these can take the account over.
const CREDENTIALS: [&str; 4] = ["username", "email", "email_verified", "password"];

/// What an import may do.
#[derive(Clone, Copy)]
pub struct Policy {
    pub allow_admin_roles: bool,
    pub update: bool,
    pub allow_enable: bool,
    pub dry_run: bool,
}

pub struct UserImport {
    pub domain: Domain,
    pub caller: Caller,
    pub policy: Policy,
    pub notes: Vec<String>,
}

impl UserImport {
    pub async fn run(mut self, mut patch: Patch) -> Tried {
        if !self.policy.allow_admin_roles
            && let Some(Value::Array(roles)) = patch.0.get_mut("roles")
        {
            let count = roles.len();
            roles.retain(|role| !role.as_str().is_some_and(|role| STAFF_ROLES.contains(&role)));
            if roles.len() < count {
                self.note("the role admin or auditor is left out, since it gives power over Annal; --allow-admin-roles keeps it");
            }
        }
        let applicant = self.domain.imported_applicant(&self.caller, patch)?;
        if let Some(user) = self.existing(&applicant)? {
            return self.compare(&user, applicant).await;
        }
        if self.policy.dry_run {
            self.domain.dry_run(&self.caller, &applicant.command)?;
        } else {
            self.domain.create_user(&self.caller, applicant).await?;
        }
        Ok(Verdict::new(Status::New, self.notes, Vec::new()))
    }

    fn note(&mut self, text: &str) {
        self.notes.push(text.to_owned());
    }

    /// The user with the row's `sub` or, if it has none, with its username.
    fn existing(
        &self,
        applicant: &NewUserRequest,
    ) -> Result<Option<Versioned<User>>, Failure<ChangeRefusal>> {
        let (patch, sub) = (&applicant.command.patch, applicant.command.sub.as_deref());
        if let Some(user) = sub.and_then(|sub| self.domain.user_with_sub(&self.caller, sub)) {
            return Ok(Some(user));
        }
        let Some(name) = login(patch, "username") else { return Ok(None) };
        let holder = self.domain.tenant_state(&self.caller.tenant)?.user_named(&name).cloned();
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
            holder => Ok(holder),
        }
    }

    async fn compare(mut self, user: &User, applicant: NewUserRequest) -> Tried {
        let NewUserRequest { command, password } = applicant;
        let is_renamed =
            login(&command.patch, "username") != Some(LoginName::new(&user.profile.username));
        if user.erased || (is_renamed && !self.policy.update) {
            self.note("the user with this sub has another name here, or was erased");
        }
        if user.erased {
            return Ok(Verdict::new(Status::Exists, self.notes, Vec::new()));
        }
        if !command.totps.is_empty() && !user.has_second_factor() {
            self.note("a user who is already there does not get the file's second factors");
        }
        let mut patch = self.over(user, command.patch);
        let mut keys = match self.domain.changed_keys(&self.caller, user, &patch) {
            // A value that could not be stored is not the one that is.
            Err(Failure::Refused(ChangeRefusal::Invalid(error) | ChangeRefusal::Taken(error)))
                if !self.policy.update =>
            {
                vec![error.key]
            }
            keys => keys?,
        };
        // A password that was set here, or used to sign in here, is newer than the file's.
        let sets_password = match (&user.password, &command.password) {
            (None, hash) => hash.is_some() || password.is_some(),
            (Some(held), Some(hash)) => held != hash && password::is_imported(held),
            (Some(_), None) => false,
        };
        keys.extend(sets_password.then(|| "password".into()));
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

        let withheld = self.withheld(user, &keys);
        patch.0.retain(|key, _| !withheld.contains(&key.as_str()));
        let changed: Vec<_> =
            keys.iter().filter(|key| !withheld.contains(&key.as_str())).cloned().collect();
        if changed.is_empty() {
            return Ok(Verdict::new(Status::Exists, self.notes, keys));
        }
        if !self.policy.dry_run {
            let id = user.id;
            if changed.iter().any(|key| key != "password") {
                self.domain.execute(&self.caller, ChangeUser { id, patch }).await?;
            }
            let hash = match password {
                _ if !changed.iter().any(|key| key == "password") => None,
                Some(password) => Some(self.domain.hash_password(password).await?),
                None => command.password,
            };
            if let Some(hash) = hash {
                self.domain.execute(&self.caller, SetPassword { id, hash, keeps: None }).await?;
            }
        }
        Ok(Verdict::new(Status::Updated, self.notes, changed))
    }

    /// The row as a change to `user`, which leaves alone what the row does not speak of.
    fn over(&self, user: &User, mut patch: Patch) -> Patch {
        patch.0.remove("updated_at");
        // The address only stands in for a username that the file does not have.
        let own = user.profile.email.as_deref().map(LoginName::new);
        if is_named_by_address(&patch) && own != Some(LoginName::new(&user.profile.username)) {
            patch.0.remove("username");
        }
        if let Some(Value::Array(roles)) = patch.0.get_mut("roles")
            && !self.policy.allow_admin_roles
        {
            roles.extend(
                STAFF_ROLES.into_iter().filter(|role| user.has_role(role)).map(Value::from),
            );
        }
        if let Some(Value::Object(address)) = patch.0.get_mut("address")
            && let Value::Object(held) = json!(user.profile.whole().address)
        {
            held.into_iter().for_each(|(part, text)| _ = address.entry(part).or_insert(text));
        }
        patch
    }

    /// The keys that this import may not change, with a note if any of them differs.
    fn withheld(&mut self, user: &User, differing: &[String]) -> Vec<&'static str> {
        let (Policy { allow_enable, allow_admin_roles, .. }, mut withheld) =
            (self.policy, Vec::new());
        let rules: [(bool, &[&'static str], &str); 3] = [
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
                user.is_staff() && !allow_admin_roles,
                &CREDENTIALS,
                "an admin or auditor keeps their username, address and password; --allow-admin-roles follows the file",
            ),
        ];
        for (_, keys, note) in rules.into_iter().filter(|(applies, ..)| *applies) {
            withheld.extend(keys);
            if differing.iter().any(|key| keys.contains(&key.as_str())) {
                self.note(note);
            }
        }
        withheld
    }
}

fn login(patch: &Patch, key: &str) -> Option<LoginName> {
    patch.0.get(key)?.as_str().map(LoginName::new)
}

fn is_named_by_address(patch: &Patch) -> bool {
    login(patch, "email").is_some_and(|email| Some(email) == login(patch, "username"))
}
