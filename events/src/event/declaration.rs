//! What each event type declares beside its struct, with [`declare!`].
//!
//! Code that handles events of many types reads these declarations and names no types. A new type
//! therefore reaches `diff`, `impact`, alarms, histories and `log verify` by its declaration alone.

use crate::{
    AccessRefused, ApiKeyId, AuthorizationRequest, Day, Digest, GrantId, GroupId, GroupSettings,
    IssuedJwt, IssuedTokens, KeyId, Login, LoginFailed, NeverIssuedTokenPresented, PasswordHash,
    Profile, Reason, Role, Roles, Scopes, SessionId, SpentProof, StreamId, Subject, Time,
};

/// What an event means to someone who reads the log.
#[derive(
    Clone, Copy, Debug, PartialEq, Eq, serde::Serialize, serde::Deserialize, schemars::JsonSchema,
)]
#[serde(rename_all = "snake_case")]
#[schemars(rename = "EventClass")]
pub enum Class {
    /// It changes a tenant's configuration or an account. `diff` lists these.
    Change,
    /// It is a step of signing in or out.
    SignIn,
    /// It issues, refuses or revokes a code or a token.
    Token,
    /// It is a sign of theft or of an attack.
    Alarm,
    /// It is the server's own bookkeeping.
    Routine,
}

impl Class {
    pub const ALL: [Self; 5] =
        [Self::Change, Self::SignIn, Self::Token, Self::Alarm, Self::Routine];

    pub fn name(self) -> &'static str {
        match self {
            Self::Change => "change",
            Self::SignIn => "sign_in",
            Self::Token => "token",
            Self::Alarm => "alarm",
            Self::Routine => "routine",
        }
    }
}

/// A property of an event type, by which types are selected.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Tag {
    /// People see it in the history on their account page.
    AccountHistory,
    /// It may be written when only the disk's reserve is left. Such an event ends or restricts
    /// access, is caused by an investigation, or keeps a delivery from being repeated.
    DiskReserve,
    SuccessfulLogin,
    FailedLogin,
    /// It changes the roles of a user who exists already.
    ChangesRoles,
    /// It changes something of an existing user that an access decision can rest on.
    ChangesAccess,
    /// The password that its user had stops working.
    EndsPassword,
    DestroysKey,
}

/// The declaration of an event type.
pub(crate) trait Declared {
    const CLASS: Class;
    const TAGS: &[Tag];
    /// A short heading. Without one, the type's name is written as words.
    const TITLE: Option<&str>;

    fn facts(&self) -> Facts<'_>;
}

/// Writes `Type: Class, "title", [tags], |event| facts`. The title and the facts are optional.
macro_rules! declare {
    ($name:ident: $class:ident, $($title:literal,)? [$($tag:ident),*] $(, |$event:ident| $facts:expr)?) => {
        impl $crate::event::declaration::Declared for $name {
            const CLASS: $crate::Class = $crate::Class::$class;
            const TAGS: &[$crate::Tag] = &[$($crate::Tag::$tag),*];
            const TITLE: Option<&str> = declare!(@or None $(, Some($title))?);

            fn facts(&self) -> $crate::Facts<'_> {
                declare!(@or $crate::Facts::default() $(, { let $event = self; $facts })?)
            }
        }
    };
    (@or $default:expr) => { $default };
    (@or $default:expr, $given:expr) => { $given };
}

/// What one event says, in terms that are the same for all types. A test compares each type's facts
/// with its members, so a type that holds tokens or proofs cannot leave them out.
#[derive(Clone, Copy, Default)]
pub struct Facts<'a> {
    /// The tokens of a token response.
    pub tokens: Option<&'a IssuedTokens>,
    /// Anything else that it issues.
    pub issued: Option<Issued<'a>>,
    /// The client assertions and DPoP proofs that it spends.
    pub spent: &'a [SpentProof],
    /// The person who, by this event, lets a client in.
    pub subject: Option<&'a Subject>,
    /// Another stream in whose history it belongs.
    pub mentions: Option<Mention>,
    /// A value that it reserves, besides its proofs and the names in its profile.
    pub reserves: Option<UniqueValue<'a>>,
    /// The authorization request that it makes.
    pub request: Option<&'a AuthorizationRequest>,
    /// The browser in which its user has proved who they are.
    pub proven_browser: Option<Digest>,
    /// The failed login that counts as a guess at a password.
    pub password_guess: Option<&'a LoginFailed>,
    /// The token that its own was derived from.
    pub parent: Option<&'a crate::ParentToken>,
    /// What a workload's JWT said.
    pub claims: Option<&'a crate::WorkloadClaims>,
    /// The login that it completes.
    pub login: Option<&'a Login>,
    /// Whether its sender gave its user's right password, which did not yet let them in.
    pub knows_password: bool,
    /// The upstream that it concerns, besides one that is its actor.
    pub upstream: Option<&'a crate::UpstreamId>,
    /// The rule that it concerns, besides one that is its actor.
    pub rule: Option<&'a crate::RuleId>,
    /// The review that it is a decision in.
    pub review: Option<&'a crate::ReviewId>,
    /// What someone wrote about it.
    pub note: Option<&'a Reason>,
    /// The profile that it sets. The inner value is missing once the user is erased.
    pub profile: Option<Option<&'a Profile>>,
    /// All the roles that its user holds afterwards.
    pub roles: Option<&'a Roles>,
    /// The memberships or the role that it gives its user, or takes away.
    pub assignment: Option<Assignment<'a>>,
    /// All the settings that its tenant has afterwards.
    pub tenant: Option<&'a crate::TenantSettings>,
    /// All the settings that its group has afterwards.
    pub group: Option<&'a GroupSettings>,
    /// The person who, by this event, is kept out of a client.
    pub refusal: Option<&'a AccessRefused>,
    /// The scopes that a new grant asks for.
    pub scope: Option<&'a Scopes>,
    /// Whether the wrong guesses at its user's account are forgiven.
    pub unlocks: bool,
    pub password_hash: Option<&'a PasswordHash>,
    /// A token that was presented and never issued.
    pub forgery: Option<&'a NeverIssuedTokenPresented>,
    pub destroys: Option<DestroyedKey>,
    /// The format level that the log has from here on.
    pub level: Option<u32>,
}

#[derive(Clone, Copy)]
pub struct Assignment<'a> {
    pub groups: &'a [GroupId],
    pub role: Option<&'a Role>,
    /// If not, they are taken away.
    pub is_given: bool,
    pub until: Option<Time>,
    /// It is missing once the user is erased.
    pub reason: Option<&'a Reason>,
    pub approval: Option<&'a crate::Approved>,
}

/// A credential or key that is issued outside a token response.
#[derive(Clone, Copy)]
pub enum Issued<'a> {
    Code(Digest),
    DeviceCode(Digest),
    AuthReqId(Digest),
    IdToken(&'a IssuedJwt),
    LogoutToken(&'a IssuedJwt),
    Assertion(&'a crate::IssuedAssertion),
    ProxyCookie(Digest),
    ApiKey(ApiKeyId, Digest),
    OperatorKey(Digest),
    SigningKey(&'a KeyId),
}

/// A stream that an event of another stream refers to.
#[derive(Clone, Copy)]
pub enum Mention {
    Grant(GrantId),
    Session(SessionId),
    Group(GroupId),
}

/// A value that only one stream of a tenant may hold at a time.
#[derive(Clone, Copy)]
pub enum UniqueValue<'a> {
    /// A username or an email address, which is held until its user's profile changes.
    LoginName(&'a str),
    /// A group's name, which is held until the group is renamed or deleted.
    GroupName(&'a str),
    /// An identity at an upstream, which is held until it is unlinked or its user is erased.
    Identity(Digest),
    /// A client assertion or DPoP proof, which is held until it expires.
    Proof(&'a SpentProof),
    /// A device's user code, which is held until this time.
    UserCode(Digest, Time),
}

/// The vault key that an event destroys.
#[derive(Clone, Copy)]
pub enum DestroyedKey {
    /// That of the user on whose stream the event lies.
    User,
    Day(Day),
    Tenant,
}

impl<'a> Facts<'a> {
    /// The facts of a token response, which include the proofs that obtained it.
    pub(crate) fn of_tokens(tokens: &'a IssuedTokens) -> Self {
        Self { tokens: Some(tokens), spent: &tokens.spent, ..Self::default() }
    }

    pub(crate) fn issuing(issued: Issued<'a>) -> Self {
        Self { issued: Some(issued), ..Self::default() }
    }

    pub(crate) fn for_request(grant: Option<GrantId>) -> Self {
        Self { mentions: grant.map(Mention::Grant), ..Self::default() }
    }

    /// Adds the person, and with them their login session.
    pub(crate) fn on_behalf_of(self, subject: &'a Subject) -> Self {
        Self { subject: Some(subject), mentions: Some(Mention::Session(subject.session)), ..self }
    }

    /// The other streams in whose histories the event belongs.
    pub fn mentioned_streams(&self) -> impl Iterator<Item = StreamId> + use<'a> {
        let mentioned = self.mentions.map(|mention| match mention {
            Mention::Grant(id) => StreamId::Grant(id),
            Mention::Session(id) => StreamId::Session(id),
            Mention::Group(id) => StreamId::Group(id),
        });
        let groups = self.assignment.into_iter().flat_map(|assignment| assignment.groups);
        let parent = self.parent.map(|parent| StreamId::Grant(parent.grant));
        mentioned.into_iter().chain(parent).chain(groups.copied().map(StreamId::Group))
    }

    /// The resource servers that, by this event, let its user in.
    pub fn resource_servers(&self) -> impl Iterator<Item = &'a crate::ClientId> + use<'a> {
        let of_subject = self.subject.into_iter().flat_map(|own| &own.resource_access);
        of_subject
            .chain(self.tokens.into_iter().flat_map(|own| &own.resource_access))
            .map(|own| &own.client)
    }

    /// Every JWT that the event issues.
    pub fn jwts(&self) -> impl Iterator<Item = &'a IssuedJwt> + use<'a> {
        let single = self.issued.and_then(|issued| match issued {
            Issued::IdToken(token) | Issued::LogoutToken(token) => Some(token),
            Issued::Code(_)
            | Issued::DeviceCode(_)
            | Issued::AuthReqId(_)
            | Issued::Assertion(_)
            | Issued::ProxyCookie(_)
            | Issued::ApiKey(..)
            | Issued::OperatorKey(_)
            | Issued::SigningKey(_) => None,
        });
        let access = self.tokens.map(|tokens| &tokens.access_token);
        let id = self.tokens.and_then(|tokens| tokens.id_token.as_ref());
        [access, id, single].into_iter().flatten()
    }

    /// The SAML assertion that the event issues.
    pub fn assertion(&self) -> Option<&'a crate::IssuedAssertion> {
        if let Some(Issued::Assertion(assertion)) = self.issued { Some(assertion) } else { None }
    }

    /// Every value that the event takes for its stream.
    pub fn unique_values(&self) -> impl Iterator<Item = UniqueValue<'a>> + use<'a> {
        let profile = self.profile.flatten();
        let names =
            [profile.map(|own| &*own.username), profile.and_then(|own| own.email.as_deref())];
        let names = names.into_iter().flatten().filter(|name| !name.is_empty());
        names
            .map(UniqueValue::LoginName)
            .chain(self.spent.iter().map(UniqueValue::Proof))
            .chain(self.reserves)
    }
}
