//! Whether a person may sign in, in the words and numbers of other directories.

/// Flags of Active Directory's `userAccountControl` (MS-ADTS §2.2.16).
const ACCOUNT_DISABLED: u32 = 0x2;
const LOCKED_OUT: u32 = 0x10;
const TRUST_ACCOUNT: u32 = 0x800 | 0x1000 | 0x2000;
/// The seconds from 1601, where Windows starts to count, to 1970.
const WINDOWS_EPOCH: i64 = 11_644_473_600;

/// Okta's statuses are listed both as its API and as its console spell them.
const MAY_SIGN_IN: &str = "active enabled allowed aktiv provisioned pendinguseraction recovery \
                           passwordreset passwordexpired";
const MAY_NOT_SIGN_IN: &str = "inactive disabled blocked suspended archived deleted banned locked \
                               lockedout deactivated deprovisioned staged inaktiv gesperrt deaktiviert";

/// Spreadsheets write their truth values in the language of whoever saved them.
pub(super) fn flag(text: &str) -> Option<bool> {
    let text = text.to_lowercase();
    let is_among = |words: &str| words.split(' ').any(|word| word == text);
    let yes = is_among(
        "true t yes y 1 1.0 x on active enabled wahr ja vrai oui verdadero sí vero waar sim \
         verdadeiro истина да",
    );
    let no = is_among(
        "false f no n 0 0.0 off inactive disabled suspended falsch nein faux non falso onwaar nee \
         não ложь нет",
    );
    (yes || no).then_some(yes)
}

/// Whether a status such as `Suspended` keeps its user out. That is so under any heading.
pub(super) fn is_barred(status: &str) -> Option<bool> {
    let status = status.to_lowercase().replace([' ', '_', '-'], "");
    let is_among = |words: &str| words.split(' ').any(|word| word == status);
    (is_among(MAY_NOT_SIGN_IN) || is_among(MAY_SIGN_IN)).then(|| is_among(MAY_NOT_SIGN_IN))
}

pub(super) fn is_barred_by_account_control(flags: u32) -> bool {
    flags & (ACCOUNT_DISABLED | LOCKED_OUT) != 0
}

/// Whether the account is a computer's or another domain's.
pub(super) fn is_trust_account(flags: u32) -> bool {
    flags & TRUST_ACCOUNT != 0
}

/// The seconds since 1970 of an `accountExpires`, unless it is one of the two values for never.
pub(super) fn windows_expiry(ticks: i64) -> Option<i64> {
    (1..i64::MAX).contains(&ticks).then(|| ticks / 10_000_000 - WINDOWS_EPOCH)
}
