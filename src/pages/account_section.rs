//! The pages of `/account`, to any of which a login may lead.

use crate::http::{self, RequestContext};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Section {
    Profile,
    Security,
    Apps,
    Groups,
    Access,
    History,
    Data,
}

impl Section {
    pub(super) const ALL: [Self; 7] = [
        Self::Profile,
        Self::Security,
        Self::Apps,
        Self::Groups,
        Self::Access,
        Self::History,
        Self::Data,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Profile => "account",
            Self::Security => "account/security",
            Self::Apps => "account/apps",
            Self::Groups => "account/groups",
            Self::Access => "account/access",
            Self::History => "account/history",
            Self::Data => "account/data",
        }
    }

    pub(super) fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|section| section.name() == name)
    }

    pub(super) fn path(self, call: &RequestContext) -> String {
        call.path(&format!("/{}", self.name()))
    }

    pub(super) fn login_path(self, call: &RequestContext) -> String {
        http::with_query(&call.path("/login"), [("request", self.name())])
    }
}
