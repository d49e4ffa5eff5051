### The words of the pages and of mail. Every other language has the same ids and variables.
### A text is plain text, and never HTML.

# What this language calls itself.
language-name = English

## Times

# $month is a number from 1 to 12, and $time is such as 08:05.
moment =
    { $day } { $month ->
        [1] Jan
        [2] Feb
        [3] Mar
        [4] Apr
        [5] May
        [6] Jun
        [7] Jul
        [8] Aug
        [9] Sep
        [10] Oct
        [11] Nov
       *[12] Dec
    } { $year }, { $time } UTC
# These three stand alone in a list, and as $duration in other texts.
duration-minutes =
    { $count ->
        [one] { $count } minute
       *[other] { $count } minutes
    }
duration-hours =
    { $count ->
        [one] { $count } hour
       *[other] { $count } hours
    }
duration-days =
    { $count ->
        [one] { $count } day
       *[other] { $count } days
    }
# A whole sentence, which is $wait in other texts.
wait-seconds = Try again in a few seconds.
wait-minutes =
    { $count ->
        [1] Try again in a minute.
       *[other] Try again in { $count } minutes.
    }

## Used on several pages

continue = Continue
cancel = Cancel
save = Save
remove = Remove
sign-in = Sign in
sign-out = Sign out
back-to = Back to { $client }
back-to-sign-in = Back to sign in
to-your-account = Go to your account
use-another-account = Use another account
close-window = You can close this window.
send-link = Send the link
# What a screen reader says of a button in a list: "Remove: Firefox".
action-on = { $action }: { $item }
# Two sentences, one after the other.
sentences = { $first } { $second }
# Two or more names, one after the other.
list = { $first }, { $second }
new-password = New password
new-password-hint = At least { $least } characters. A few unrelated words work well.
browser-on-system = { $browser } on { $system }
unknown-device = Unknown device

## Signing in

login-title = Sign in
login-to-client = to continue to { $client }
login-to-console = to open the console
login-to-account = to manage your account
login-to-finish = to finish what you began. What you entered is kept.
login-username = Username or email
login-password = Password
login-passkey = Use a passkey
login-forgot = Forgot your password?
login-new-here = New here?
login-register = Create an account
login-incomplete = Enter your username and your password.
login-wrong = The username or password is incorrect.
login-disabled = This account is disabled. Ask an administrator for help.
login-too-late = This page was open for too long. Sign in again.
login-passkey-refused = That passkey does not work here. Try another, or use your password.
too-many-passwords = Too many wrong passwords. { $wait }
too-many-attempts = Too many attempts. { $wait }
select-account-title = Choose an account
select-account-keep = Continue with this account
landing-title = This is a sign-in service
landing-text = To sign in, start from the application that you want to use.
landing-account = Manage your account

## Upstreams. $upstream is the name of another provider, such as Google.

login-with = Continue with { $upstream }
login-or = or
login-address-is-enough = If your organisation signs you in, your work address is enough.
login-emergency = Emergency sign-in
login-closed = Signing in is turned off at the moment. Ask an administrator for help.
login-upstream-required = This account signs in through your organisation, and not with a password or passkey of its own.
login-directory-down = Your organisation's directory does not answer, so your password was not checked. Try again in a moment.
login-password-expired = Your password has to be changed. Change it at your organisation, and then sign in again.
login-no-account = Your password is right, but it leads to no account here. Ask an administrator for help.
upstream-cancelled = The sign-in at { $upstream } was cancelled or declined.
upstream-unreachable = { $upstream } cannot be reached. Try again in a moment.
upstream-failed = The answer from { $upstream } could not be accepted. Try again, and ask an administrator if it happens again.
upstream-refused = That account at { $upstream } is not allowed here.
upstream-groups-unknown = You are in too many groups for { $upstream } to list, and they could not be fetched. Ask an administrator for help.
upstream-other-organisation = That account at { $upstream } does not belong to an organisation that is allowed here. Choose your work account.
upstream-other-domain = That account at { $upstream } is not allowed here. Choose one that belongs to { $domains }.
upstream-linked-elsewhere = That account at { $upstream } is linked to someone else here.
upstream-link-needed = Your account at { $upstream } is not linked to one here yet. If you have one here, sign in to it once to link the two. Otherwise ask an administrator.
upstream-link-title = Link your accounts?
upstream-link-text = { $label } at { $upstream } will be able to sign in to this account. Link it only if it is yours.
upstream-link = Link
upstream-link-skip = Not now
upstream-unlink = Unlink
upstreams-title = Linked accounts
upstream-linked = { $label }, linked { $time }
upstream-not-linked = Not linked
upstream-last-way-in = This is your only way to sign in, so it cannot be unlinked.
password-at-upstream = You sign in through another provider or your organisation, so there is no password to set here.
done-linked = The accounts are linked.
done-unlinked = The account is unlinked, and can no longer sign you in.
history-signed-in-at = You signed in through { $upstream }.
history-IdentityLinked = Your account was linked to one at { $upstream }.
history-IdentityUnlinked = Your account was unlinked from { $upstream }.
history-UpstreamAccepted = { $upstream } confirmed who you are, and a second factor was asked for.

## Second factors

second-factor-title = Confirm that it is you
second-factor-enter-code = Enter the code from your authenticator app.
second-factor-use-passkey = Use your passkey.
second-factor-passkey = Use your passkey
second-factor-code = One-time code
second-factor-recovery-code = Or enter a recovery code
second-factor-lost = Lost your device? Enter a recovery code here.
second-factor-none = If you can use none of these, ask an administrator to remove your second factor.
code-missing = Enter a code.
code-wrong = That code is not right. Check it, and that your device has the right time.
code-spent = That code has been used already. Wait for the next one.
recovery-code-wrong = That recovery code is not right. Check it, and that it is from your latest set.
recovery-code-spent = That recovery code has been used already. Each works once, so enter another.
passkey-wrong = That passkey does not work here. Try again, or choose another way.
passkey-not-made = No passkey was made. Try again, or choose another way.
passkey-not-used = No passkey was used. Try again, or choose another way.
too-many-factors = Your account has as many second factors as it can. Remove one first.
enrol-title = Add a second factor
enrol-required = { $username } needs one to go on.
enrol-scan = Scan this with an authenticator app, and enter the code that it shows.
enrol-qr = QR code for an authenticator app
enrol-open-app = Open the app
enrol-type-key = Or type this key:
enrol-name = Name for it
enrol-name-hint = Optional. A name such as “Work phone” tells it from others.
enrol-add = Add the authenticator
enrol-passkey = Add a passkey instead
recovery-codes = Recovery codes
recovery-title = Your recovery codes
recovery-heading = Save your recovery codes
recovery-text = If you lose your second factor, each of these stands in for it once. Keep them somewhere safe: they are not shown again.
recovery-saved = I have saved them
recovery-get-new = Get new codes
recovery-low-title =
    { $count ->
        [0] That was your last recovery code
       *[other] You have one recovery code left
    }
recovery-low-text = Without a recovery code, losing your second factor locks you out. Get new codes now, and replace a factor that you have lost.

## Consent and access

consent-title = Allow access
consent-heading = Allow { $client }?
consent-text = It asks for access to your account.
consent-device = A device asks for access to your account. Allow it only if it is in front of you, and shows this code.
consent-list = What it will be able to do
consent-resource = Use this service
consent-allow = Allow
consent-deny = Deny
consent-not-you = Not you? Use another account
stranger-warning = Nobody here has vouched for this application, and it chose its own name. Allow it only if you have just asked to connect it.
stranger-publisher = Its description comes from { $host }.
stranger-destination = Your access goes to { $host }.
stranger-device = Your access goes to a program on your device.
scope-openid = Know that it is you
scope-profile = See your name and profile
scope-email = See your email address
scope-address = See your postal address
scope-phone = See your phone number
scope-roles = See your roles
scope-groups = See which groups you are in
scope-offline = Keep this access after you sign out
scope-admin = Administer this service as you, as far as you may
scope-keys = Create and revoke your API keys
scope-other = Use this permission
blocked-title = This network is blocked
blocked-text = Requests from your network are refused for a while, because of unusual activity. Try again later, or ask your administrator.
refused-title = No access
refused-heading = You do not have access to { $client }
refused-text = You are signed in, but its rules do not let this account in from here at this time.
refused-page = You are signed in, but the rules of { $client } do not let this account open this page.
refused-ask = To get access, ask { $contact }.
refused-ask-several = To get access, ask one of these people.
refused-ask-administrator = To get access, ask your administrator.
refused-device = The device has not been let in.

## Devices

device-title = Sign in a device
device-text = Enter the code that your device shows. Never enter one that someone sent you.
device-code = Code
device-wrong = That code is wrong, used or too old. Check it, or get a new one on your device.
too-many-codes = Too many wrong codes. { $wait }
device-allowed-title = Your device is signed in
device-allowed-text = Go back to it. You can close this window.
device-denied-title = Your device was not let in
device-ended-title = Your device is not signed in
device-denied-text = It has no access to your account.
device-another = Enter another code

## Signing out

logout-heading = Sign out?
logout-client = { $client } asks to sign you out.
logout-text = This ends your session with { $tenant } in this browser.
logout-cannot-return = You will not be sent back to the application afterwards, since it sent neither { $first } nor { $second }.
logout-stay = Stay signed in
logout-not-done = You have not been signed out.
signed-out-partly = Some applications did not confirm that you are signed out. Close your browser to end those sessions.
signed-out-title = You are signed out
still-signed-in-title = You are still signed in
nothing-changed = Nothing was changed.

## Mailed links

forgot-title = Reset your password
forgot-text = We will mail you a link to choose a new password.
forgot-incomplete = Enter your username or your email address.
register-title = Create an account
register-text = We will mail you a link to choose a password.
register-incomplete = Enter an email address, such as name@example.org.
too-many-links = Too many links have been asked for. Look in your mail. { $wait }
mail-sent-title = Check your mail
mail-sent-register = A link to carry on is on its way to that address. It can take a few minutes.
mail-sent-reset = If that account exists and has an email address, a link to choose a new password is on its way. It can take a few minutes.
mail-sent-reset-verified = If that account exists and has a verified email address, a link to choose a new password is on its way. It can take a few minutes.
link-verify-title = Verify your address
link-reset-title = Choose a new password
link-invitation-title = Set up your account
link-signup-title = Create your account
link-verify-text = Confirm that { $address } is the address of { $username }. If that account is not yours, close this window.
link-username = Username
link-name = Your name
link-verify = Verify
link-address-taken = This address belongs to another account. Sign in to that one, or choose another address.
link-address-listed-title = This address is on an account already
link-address-listed-text = If that account is yours, sign in to it. If it is not, ask an administrator to remove your address from it, and then open this link again.
link-dead-title = This link no longer works
link-dead-text = It has been used, a newer one has replaced it, it has expired, the password or address has changed since, or a part of it is missing.
link-dead-administrator = Ask an administrator for a new one.
link-get-new = Get a new link
link-verified-title = Your address is verified
link-password-title = Your password is changed
link-password-text = Your browsers are signed out. API keys, and applications that stay signed in, still work: check them under Applications in your account.
link-ready-title = Your account is ready
link-ready-text = Sign in with the password that you have just chosen.
link-sign-in = Sign in to your account

## Forms that are sent on

form-post-title = One moment
form-post-text = If nothing happens, choose Continue.
resend-title = Nothing is changed yet
resend-sign-in = This needs a recent login. Sign in again in a new tab, come back here, and choose Continue. What you entered is kept on this page.
resend-new-tab = Sign in in a new tab
resend-old = This form was open for over a week. If you still want the change, and have not made it already, choose Continue.
resume-text =
    This browser sent a form at { $time }, before you signed in. { $action ->
        [password] It sets a new password.
        [change-email] It changes your email address to { $detail }.
        [erase] It erases your account.
        [create-key] It creates an API key.
        [remove-factor] It removes a second factor.
        [recovery-codes] It replaces your recovery codes.
        [link] It links an account at another provider.
        [console] It makes a change in the console: { $detail }.
       *[other] It makes a change on your account page.
    } Continue only if that was you.
resume-discard = Discard
resume-gone-title = No form is waiting
resume-gone-text = It has been sent already, or it waited for over an hour.
resume-other-title = The form was not sent
resume-other-text = Another account filled it in. Nothing was changed.

## Errors

error-request = Request
not-found-title = Page not found
not-found-text = There is nothing at this address.
not-found-realm = A tenant is under /realms only if it has the setting keycloak_issuer.
rate-limited-title = Please wait a moment
rate-limited-text = Too many requests have come from your network. { $wait }
no-cookie-title = Cookies are needed
no-cookie-text = Your browser did not send the cookie that signing in needs. Allow cookies for this site, and start again from the application.
foreign-form-title = This form cannot be used
foreign-form-text = It is out of date, or it did not come from this site. Nothing was changed. Start again from the application.
expired-title = This page has expired
expired-text = It was open for too long, or it has been used already. Sign in again to carry on.
bad-request-title = Something is wrong with this request
bad-request-text = The application sent a request that cannot be accepted. If this keeps happening, pass the details below to whoever runs it.
bad-request-register-again = If you connected it yourself, remove the connection in that application, and add it again.
request-gone-title = This sign-in is no longer active
request-gone-text = It has already finished, or the page was open for too long. Go back to the application to carry on.
fault-title = Please try again
fault-text = The server could not handle this just now. Reload the page to try again.
console-forbidden-title = The console is for administrators
console-forbidden-text = None of your roles makes you an administrator, an auditor or one of the help desk.
console-other-account = Sign in as someone else
console-administrators-title = This page is for administrators
console-help-desk-text = The help desk can find users, reset and unlock them, and end their sessions.
console-find-user = Find a user
console-read-only-title = You may only look
console-read-only-text = Only an administrator can make this change. Nothing was changed.

## Fields that are refused. $field is the field's label.

field-empty = Check “{ $field }”: it cannot be empty.
field-too-long = Check “{ $field }”: expected at most { $most } characters.
field-not-address = Check “{ $field }”: expected one email address, such as name@example.org.
field-not-number = Check “{ $field }”: expected a number, such as 42.
field-not-boolean = Check “{ $field }”: expected true or false.
field-not-json = Check “{ $field }”: expected JSON, such as [1, 2].
# $problem is in English, so other languages say only that the value cannot be used.
field-invalid = Check “{ $field }”: { $problem }.
password-length = Check the password: expected { $least } to { $most } characters.
password-guessable = Check the password: it is too common or too easy to guess; a few unrelated words make a good one.
password-placeholder = Check the password: this is a mask, a placeholder or a password hash, not a password.
change-gone = That is gone already.
# $problem is in English, so other languages say only that it cannot be done now.
change-refused = Nothing was changed: { $problem }.

## The account page

account = Your account
account-signed-in-as = Signed in as { $username }
account-profile = Profile
account-security = Security
account-apps = Applications
account-groups = Groups
account-access = Access
account-history = History
account-data = Your data
done-profile = Your profile is saved.
done-profile-phone = Your profile is saved. Your new phone number is not verified.
done-mailed = A link is on its way. Follow it to verify the address.
done-cancelled = The change of address is cancelled, and its link no longer works.
done-password = Your password is changed, and your other devices are signed out.
done-password-browsers = Your password is changed, and your other browsers are signed out. The applications and devices that are listed below are still signed in.
done-named = The name is saved.
done-removed = The second factor is removed.
done-signed-out = Signed out.
done-withdrawn = The application no longer has access.
done-joined = The membership is saved.
done-left = The membership is ended.
done-revoked = The key no longer works.
done-approved = The request is approved.
done-denied = The request is denied.
done-stopped = The agent is stopped, and its access has ended.
done-allowed = The agent may act for you again.
done-asked = Your request is sent.
done-request-withdrawn = Your request is withdrawn.
done-taken = You have the access now. Its owners are told.
done-approved-once = Your approval is recorded. The request needs one more, from someone else.
done-reviewed = Your decisions are recorded.

profile-title = Your profile
profile-about = About you
profile-name = Full name
profile-given-name = Given name
profile-family-name = Family name
profile-nickname = Nickname
profile-phone-number = Phone number
profile-locale = Language
profile-locale-browser = That of your browser
profile-details = More details
profile-details-save = Save the details
profile-not-set = Not set
profile-yes = Yes
profile-no = No
profile-list-hint = One on each line.
profile-json-hint = As JSON.
email-address = Email address
email-verified = Verified
email-not-verified = Not verified
email-none = You have none.
email-pending = Waits for you to follow the link that was sent to it, until { $time }
email-cancel-change = Cancel the change
email-administrator = An administrator can change it.
email-new = New address
email-new-hint = It takes effect when you follow the link that we send to it.
email-sign-in-again = Sign in again to change it

password-change = Change the password
password-set = Set the password
password-end-devices = Also sign out the applications and devices that stay signed in
password-sign-in-again = Sign in again to change your password
factors-title = Second factors and passkeys
factors-none = You have none, so your password alone opens your account.
factors-add = Add an authenticator or a passkey
factors-sign-in-again = Sign in again to change these
factors-required = Nothing was changed: your account must have a second factor, so add another first.
factor-totp = Authenticator app
factor-passkey = Passkey
factor-passkey-from = Passkey from { $device }
factor-added = Added { $time }
factor-used = Last used { $time }
factor-synced = Synced
factor-rename = Rename
recovery-left = { $count } left
recovery-running-out =
    { $count ->
        [0] You have no recovery code left. Get new ones, or losing your second factor locks you out.
       *[other] You have only one recovery code left. Get new ones.
    }
recovery-changed = Nothing was changed: your recovery codes have changed since this page was shown; try again.
devices-title = Signed-in devices
devices-this-one = (this one)
devices-signed-in = Signed in { $time }
devices-signed-in-from = Signed in { $time } from { $address }
devices-stays = Stays signed in when you sign out here
devices-sign-out-others = Sign out all others

apps-open-title = Your applications
apps-title = Applications with access
apps-none = None has access.
apps-withdraw = Withdraw
approvals-waiting =
    { $count ->
        [one] A request is waiting for your approval.
       *[other] { $count } requests are waiting for your approval.
    }
approval-heading = { $client } asks for your approval
approval-text = It asked on { $time }, and you can answer until { $until }. Approve only what you expect it to do.
approval-approve = Approve
approval-gone = That request has expired, or has been answered already.
agents-title = Agents that act for you
agent-stop = Stop
agent-allow = Allow again
agent-stopped = You stopped it. It cannot act for you, or ask for your approval.
agent-unverified = Nobody here has vouched for it.
agent-holds = Has access, obtained { $time }:
agent-held = Had access, obtained { $time }:
agent-through = passed on by { $client }
keys-title = API keys
keys-none = You have none. A key lets a script act for you.
keys-copy = Copy your new key now. It is not shown again.
keys-expires = Expires { $time }
keys-expired = Expired { $time }
keys-never-expires = Never expires
keys-revoke = Revoke
keys-name = Name of a new key
keys-scopes = What it may do
keys-lifetime = Expires
keys-in-days = In { $count } days
keys-in-year = In a year
keys-never = Never
keys-create = Create the key
keys-sign-in-again = Sign in again to create a key
keys-no-scope = Choose at least one thing that the key may do.
keys-too-many = You can have at most { $most } API keys, expired ones included. Revoke one first.

groups-title = Your groups
groups-owned = Groups that you own
groups-yours = Groups that you are in
groups-none = You are in none.
groups-until = Until { $time }
groups-no-end = No end
groups-nested = Through another group
groups-year = 1 year
members = Members
members-of = Members of { $group }
members-none = Nobody is a direct member.
members-more = More members
members-remove = Remove { $username }
members-remove-reason = Reason for removing { $username }
members-remove-hint = Optional. They lose at once what this group gave them.
members-power = This group gives a power over { $tenant }, so only an administrator can change its members.
members-user = Username or email of a new member
members-duration = Duration
members-duration-hint = For someone who is a member already, it replaces their end.
members-reason = Reason
members-reason-hint = Optional. Administrators and auditors can read it.
members-add = Add the member
members-sign-in-again = Sign in again to change its members
members-not-owner = You are not an owner of that group.
members-no-such-user = Nobody has that username or email address.
access-title = Requests and reviews
access-ask-heading = Ask for access
access-ask-for-client = Ask for access to { $client }
access-none-open = There is no group that you can ask for.
access-ask = Ask
access-send = Send the request
access-yours = Your requests
access-waiting = Asked on { $time }, and waiting for an answer.
access-refused = Asked on { $time }, and refused.
access-withdraw = Withdraw
access-emergency = Emergency access
access-take = Take
access-take-now = Take the access now
access-emergency-hint = It lasts for { $duration }. Nobody approves it, so it raises an alert, and its owners are told.
access-to-answer = Requests that wait for you
access-asks = { $name } asks to join { $group }
access-needs-two = Needs two approvers
access-answer = Answer
access-refuse = Refuse
access-note = Note
access-note-hint = Optional. If you refuse, they can read it.
access-sign-in-again = Sign in again to do this
reviews = Reviews
review-open = Review
review-heading = Review: { $review }
review-pending =
    { $count ->
        [0] You have decided everything.
        [one] One decision is left.
       *[other] { $count } decisions are left.
    }
review-default-keep = Whoever is undecided on { $time } keeps their access.
review-default-remove = Whoever is undecided on { $time } loses their access.
review-in-group = In the group { $name }
review-has-role = Has the role { $name }
review-disabled = Account disabled
review-given-by = Given by { $who } on { $time }.
review-approved-by = Approved by { $who } on { $time }.
review-last-used = Last used on { $time }.
review-never-used = No use is recorded.
review-provisioned = It comes from a directory, which may give it again. Remove it there too.
review-keep = Keep
review-kept = Kept
review-removed = Removed
review-ended = Ended in another way
review-note-hint = Optional, and kept with each decision. A removal takes effect at once.
review-save = Save the decisions
review-nothing-chosen = Choose Keep or Remove for at least one person.

data-download-title = Download my data
data-download-text = One JSON file with your profile, factors, devices, applications, keys and history. It holds no password or other secret.
data-download = Download
data-download-sign-in-again = Sign in again to download it
erase-title = Erase my account
erase-text = You are signed out everywhere at once, and cannot sign in again. After { $duration } your personal data is destroyed for good. Until then, an administrator can undo it.
erase-not-allowed = You cannot erase this account yourself. To have it erased, ask an administrator.
erase-last-administrator = You are the last administrator of { $tenant }. Afterwards, only the operator of the server can appoint another, or undo this.
erase-confirm = Type your username to confirm
erase-unconfirmed = To erase your account, type your username.
erase-sign-in-again = Sign in again to erase it
erase-done-title = Your account will be erased
erase-done-text = It is disabled, and your personal data will be destroyed on { $time }. Until then, an administrator can undo this.

## A person's history. Each id after "history-" with capitals is a type of event. $by is "you" if the
## person did it, and "other" if someone else did, who is then named by history-by.

history-title = Security history
history-heading = What the log says of your account
history-none = There are no earlier events.
history-pruned = Most events from before { $time } are no longer kept.
history-older = Older events
history-not-you = If any of this was not you:
history-secure = change your password and sign out your other devices
history-by = By { $actor }
history-administrator = an administrator
history-until = It lasts until { $time }.
history-role-in = { $role } in { $client }
history-UserCreated = Your account was created.
history-ProfileChanged =
    { $by ->
        [you] You changed your profile.
       *[other] Your profile was changed.
    }
history-AttributesChanged =
    { $by ->
        [you] You changed the details of your account.
       *[other] The details of your account were changed.
    }
history-PasswordSet =
    { $by ->
        [you] You set a new password.
       *[other] A new password was set for you.
    }
history-RolesChanged = Your roles were changed.
history-RoleGranted = You were given the role { $role }.
history-RoleRevoked = The role { $role } was taken from you.
history-MembershipsAdded =
    { $count ->
        [one] You were added to the group { $groups }.
       *[other] You were added to the groups { $groups }.
    }
history-MembershipsRemoved =
    { $count ->
        [one] You were removed from the group { $groups }.
       *[other] You were removed from the groups { $groups }.
    }
history-AccessRequested = A request was made for you to join the group { $groups }.
history-AccessRequestRefused = Your request to join the group { $groups } was refused.
history-AccountExpirySet = Your account was set to end on { $time }.
history-account-end-removed = The end of your account was removed.
history-UserDisabled = Your account was disabled.
history-UserEnabled = Your account was enabled.
history-UserUnlocked = Your account was unlocked.
history-UserContained = Your password and all your sign-ins were ended, to shut out an intruder.
history-ErasureRequested = You asked for your account to be erased.
history-ErasureCancelled = The erasure of your account was cancelled.
history-ApiKeyCreated =
    { $by ->
        [you] You created the API key “{ $name }”.
       *[other] The API key “{ $name }” was created for you.
    }
history-ApiKeyRevoked = Your API key “{ $name }” was revoked.
history-key-revoked = One of your API keys was revoked.
history-TotpEnrolled = An authenticator was added to your account.
history-PasskeyAdded = You added a passkey.
history-FactorNamed = You named a second factor “{ $name }”.
history-FactorRemoved =
    { $by ->
        [you] You removed a second factor.
       *[other] A second factor was removed from your account.
    }
history-RecoveryCodesIssued = You got new recovery codes.
history-RecoveryCodeUsed = One of your recovery codes was used.
history-PasswordAccepted = Your password was entered correctly, and a second factor was asked for.
history-OneTimeCodeRefused = Someone entered a wrong or used code for your account.
history-LoginFailed =
    { $reason ->
        [wrong_password] Someone entered a wrong password for your account.
        [passkey_refused] Someone tried a passkey that is not yours.
        [second_factor_required] Someone entered your password, and was stopped for lack of a second factor.
        [account_disabled] Someone proved to be you while your account was disabled, and was not let in.
       *[other] Someone failed to sign in as you.
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] A link was made to verify an address of yours.
        [invitation] You were invited.
       *[reset_password] A link was made to reset your password.
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] You verified your address with a link.
        [invitation] You accepted your invitation.
        [reset_password] You reset your password with a link.
       *[other] You used a link.
    }
history-EmailChangeCancelled = You cancelled a change of your address.
history-SessionStarted = You signed in.
history-SessionReauthenticated = You signed in again.
history-SessionEnded =
    { $reason ->
        [logout] You signed out.
        [replaced] You were signed out, because someone else signed in with the same browser.
       *[revoked] One of your browsers was signed out.
    }
history-ConsentGiven = You allowed { $client } to use your account.
history-ConsentWithdrawn =
    { $by ->
        [you] You withdrew the access of { $client }.
       *[other] The access of { $client } to your account was withdrawn.
    }
history-AgentStopped = You stopped { $client } from acting for you.
history-AgentAllowed = You let { $client } act for you again.
history-ApprovalRequested = { $client } asked for your approval.
history-ApprovalGiven = You approved a request of { $client }.
history-AccessRefused = You were not let in to { $client }.
history-CodeReuseDetected = A code for { $client } was used twice and may have been stolen, so you were signed out of it.
history-RefreshReuseDetected = A token of { $client } was used twice and may have been stolen, so you were signed out of it.
history-PersonalDataRead =
    { $by ->
        [you] You read or downloaded your data.
       *[other] Your personal data was read.
    }

## Mail. A subject follows the tenant's name. The subjects of links are the titles of their pages.

mail-verify = Follow this link to confirm that this address belongs to your account.
mail-reset = Someone asked to reset your password, or to register this address, which has an account already. Follow this link to choose a new password.
mail-invitation = An account is waiting for you. Follow this link to choose its password.
mail-signup = Follow this link to choose a password and finish creating your account.
mail-username = Your username is { $username }.
mail-link-lasts = The link works once, for { $duration }. If you did not expect this mail, ignore it.
mail-password-changed = Your password was changed
mail-email-changed = Your email address was changed
mail-factor-added = A second factor was added
mail-factor-removed = A second factor was removed
mail-recovery-codes-changed = Your recovery codes were replaced
mail-recovery-code-used = A recovery code was used
mail-codes-guessed = Someone gave your password and then ten wrong codes
# $what is one of the seven subjects above.
mail-notice = { $what } on { $time }, for the account { $username }.
mail-unexpected = If you did not expect this, tell an administrator at once, and check your account:
mail-approval-title = A request is waiting for your approval
mail-approval = On { $time }, an application asked to act for the account { $username }. See what it wants, and approve or deny it:
mail-approval-unexpected = If you did not expect this, deny it. You can also stop the application there.
mail-erasure-disabled = The account { $username } was disabled at its own request on { $time }.
mail-erasure-due = Its personal data will be destroyed on { $time }.
mail-erasure-undo = If this was not you, or you have changed your mind, tell an administrator before then.
# $name is a group or a review, and $person is a username.
mail-access-requested-title = A request to join { $name }
mail-access-requested = On { $time }, { $person } asked to join the group { $name }, which you own. See why, and approve or refuse:
mail-access-expires = If nobody answers, the request ends on { $time }.
mail-access-approved-title = You are now in { $name }
mail-access-approved = The request for { $person } to join the group { $name } was approved on { $time }. See your groups:
mail-access-ends = The membership ends on { $time }.
mail-access-refused-title = Your request to join { $name } was refused
mail-access-refused = The request for { $person } to join the group { $name } was refused on { $time }. See the answer:
mail-emergency-title = Emergency access to { $name }
mail-emergency = On { $time }, { $person } took emergency access to the group { $name }, which you own. If that was wrong, remove them:
mail-review-title = Please review access: { $name }
mail-review-reminder-title = A review still waits for you: { $name }
mail-review = In the review “{ $name }”, you are asked whether each person still needs their access. Keep or remove them here:
