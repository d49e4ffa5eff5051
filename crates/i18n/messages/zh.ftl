### Simplified Chinese. Written by a language model, and not reviewed by a native speaker.

language-name = 简体中文

moment = { $year }年{ $month }月{ $day }日 { $time } UTC
duration-minutes = { $count } 分钟
duration-hours = { $count } 小时
duration-days = { $count } 天
wait-seconds = 请在几秒后重试。
wait-minutes =
    { $count ->
        [1] 请在 1 分钟后重试。
       *[other] 请在 { $count } 分钟后重试。
    }

continue = 继续
cancel = 取消
save = 保存
remove = 移除
sign-in = 登录
sign-out = 退出登录
back-to = 返回 { $client }
back-to-sign-in = 返回登录
to-your-account = 前往您的账号
use-another-account = 使用其他账号
close-window = 您可以关闭此窗口。
send-link = 发送链接
action-on = { $action }：{ $item }
sentences = { $first }{ $second }
list = { $first }、{ $second }
new-password = 新密码
new-password-hint = 至少 { $least } 个字符。建议使用几个互不相关的词。
browser-on-system = { $system } 上的 { $browser }
unknown-device = 未知设备

login-title = 登录
login-to-client = 登录后继续使用 { $client }
login-to-console = 登录后打开控制台
login-to-account = 登录后管理您的账号
login-to-finish = 登录后完成刚才的操作。您输入的内容已保留。
login-username = 用户名或邮箱
login-password = 密码
login-passkey = 使用通行密钥
login-forgot = 忘记密码？
login-new-here = 还没有账号？
login-register = 创建账号
login-incomplete = 请输入用户名和密码。
login-wrong = 用户名或密码不正确。
login-disabled = 此账号已停用。请联系管理员寻求帮助。
login-too-late = 此页面打开时间过长。请重新登录。
login-passkey-refused = 该通行密钥无法在此使用。请换一个，或使用密码。
too-many-passwords = 密码错误次数过多。{ $wait }
too-many-attempts = 尝试次数过多。{ $wait }
select-account-title = 选择账号
select-account-keep = 使用此账号继续
landing-title = 这是一项登录服务
landing-text = 如需登录，请从您要使用的应用开始。
landing-account = 管理您的账号

login-with = 使用 { $upstream } 继续
login-or = 或
login-address-is-enough = 如果您通过所在组织登录，只需输入工作邮箱。
login-emergency = 紧急登录
login-closed = 登录功能目前已关闭。请联系管理员寻求帮助。
login-upstream-required = 此账号通过您的组织登录，不使用单独的密码或通行密钥。
login-directory-down = 您所在组织的目录服务没有响应，因此未能验证您的密码。请稍后重试。
login-password-expired = 您的密码需要更改。请在您的组织处更改，然后重新登录。
login-no-account = 您的密码正确，但此处没有对应的账号。请联系管理员寻求帮助。
upstream-cancelled = 在 { $upstream } 的登录已取消或被拒绝。
upstream-unreachable = 无法连接到 { $upstream }。请稍后重试。
upstream-failed = 无法接受来自 { $upstream } 的响应。请重试；如果问题再次出现，请联系管理员。
upstream-refused = 此处不允许使用该 { $upstream } 账号。
upstream-groups-unknown = 您所在的群组过多，{ $upstream } 无法全部列出，也未能获取这些群组。请联系管理员寻求帮助。
upstream-other-organisation = 该 { $upstream } 账号不属于此处允许的组织。请选择您的工作账号。
upstream-other-domain = 此处不允许使用该 { $upstream } 账号。请选择属于 { $domains } 的账号。
upstream-linked-elsewhere = 该 { $upstream } 账号已关联到此处的其他用户。
upstream-link-needed = 您的 { $upstream } 账号尚未关联此处的账号。如果您在此处已有账号，请登录一次以关联两者。否则请联系管理员。
upstream-link-title = 要关联您的账号吗？
upstream-link-text = { $upstream } 的 { $label } 将能够登录此账号。请仅在该账号属于您本人时关联。
upstream-link = 关联
upstream-link-skip = 暂不
upstream-unlink = 取消关联
upstreams-title = 已关联的账号
upstream-linked = { $label }，关联于 { $time }
upstream-not-linked = 未关联
upstream-last-way-in = 这是您唯一的登录方式，因此无法取消关联。
password-at-upstream = 您通过其他提供方或所在组织登录，因此此处没有可设置的密码。
done-linked = 账号已关联。
done-unlinked = 该账号已取消关联，无法再用于登录。
history-signed-in-at = 您通过 { $upstream } 登录了。
history-IdentityLinked = 您的账号关联了一个 { $upstream } 账号。
history-IdentityUnlinked = 您的账号取消了与 { $upstream } 的关联。
history-UpstreamAccepted = { $upstream } 确认了您的身份，随后系统要求进行两步验证。

second-factor-title = 验证您的身份
second-factor-enter-code = 请输入身份验证器应用中的验证码。
second-factor-use-passkey = 请使用您的通行密钥。
second-factor-passkey = 使用通行密钥
second-factor-code = 一次性验证码
second-factor-recovery-code = 或输入恢复码
second-factor-lost = 设备丢失了？请在此输入恢复码。
second-factor-none = 如果这些方式都无法使用，请联系管理员移除您的两步验证方式。
code-missing = 请输入验证码。
code-wrong = 验证码不正确。请核对验证码，并确认设备时间准确。
code-spent = 该验证码已使用过。请等待下一个验证码。
recovery-code-wrong = 恢复码不正确。请核对，并确认它来自最新的一组恢复码。
recovery-code-spent = 该恢复码已使用过。每个恢复码只能使用一次，请输入另一个。
passkey-wrong = 该通行密钥无法在此使用。请重试，或选择其他方式。
passkey-not-made = 未创建通行密钥。请重试，或选择其他方式。
passkey-not-used = 未使用通行密钥。请重试，或选择其他方式。
too-many-factors = 您账号的两步验证方式已达上限。请先移除一个。
enrol-title = 添加两步验证方式
enrol-required = { $username } 需要添加两步验证方式才能继续。
enrol-scan = 请用身份验证器应用扫描此二维码，然后输入应用显示的验证码。
enrol-qr = 供身份验证器应用扫描的二维码
enrol-open-app = 打开应用
enrol-type-key = 或输入此密钥：
enrol-name = 名称
enrol-name-hint = 选填。起一个“工作手机”之类的名称，便于区分。
enrol-add = 添加身份验证器
enrol-passkey = 改为添加通行密钥
recovery-codes = 恢复码
recovery-title = 您的恢复码
recovery-heading = 请保存您的恢复码
recovery-text = 两步验证方式丢失时，可用恢复码代替，每个限用一次。恢复码不会再次显示，请妥善保管。
recovery-saved = 我已保存
recovery-get-new = 获取新恢复码
recovery-low-title =
    { $count ->
        [0] 您已用完最后一个恢复码
       *[other] 您只剩一个恢复码
    }
recovery-low-text = 没有恢复码时，一旦丢失两步验证方式，您将无法登录。请立即获取新恢复码，并更换已丢失的验证方式。

consent-title = 允许访问
consent-heading = 允许 { $client } 访问？
consent-text = 此应用请求访问您的账号。
consent-device = 有设备请求访问您的账号。请仅在该设备就在您面前且显示此代码时允许。
consent-list = 此应用将能够
consent-resource = 使用此服务
consent-allow = 允许
consent-deny = 拒绝
consent-not-you = 不是您？使用其他账号
stranger-warning = 这里没有人为此应用担保，其名称也由它自行设定。请仅在您刚刚要求连接此应用时允许。
stranger-publisher = 其描述来自 { $host }。
stranger-destination = 访问权限的接收方是 { $host }。
stranger-device = 访问权限的接收方是您设备上的一个程序。
scope-openid = 确认您的身份
scope-profile = 查看您的姓名和个人资料
scope-email = 查看您的邮箱地址
scope-address = 查看您的邮寄地址
scope-phone = 查看您的电话号码
scope-roles = 查看您的角色
scope-groups = 查看您所在的群组
scope-offline = 在您退出登录后保留此访问权限
scope-admin = 在您的权限范围内，以您的身份管理此服务
scope-keys = 创建和撤销您的 API 密钥
scope-other = 使用此权限
blocked-title = 此网络已被阻止
blocked-text = 由于存在异常活动，来自您所在网络的请求暂时会被拒绝。请稍后重试，或联系管理员。
refused-title = 无权访问
refused-heading = 您无权访问 { $client }
refused-text = 您已登录，但该应用的规则不允许此账号在此时从当前位置访问。
refused-page = 您已登录，但 { $client } 的规则不允许此账号打开此页面。
refused-ask = 如需访问权限，请联系 { $contact }。
refused-ask-several = 如需访问权限，请联系以下任一人员。
refused-ask-administrator = 如需访问权限，请联系管理员。
refused-device = 该设备未获准访问。

device-title = 在设备上登录
device-text = 请输入您的设备上显示的代码。切勿输入他人发给您的代码。
device-code = 代码
device-wrong = 该代码有误、已使用或已过期。请核对，或在设备上获取新代码。
too-many-codes = 输入错误次数过多。{ $wait }
device-allowed-title = 您的设备已登录
device-allowed-text = 请回到设备上继续操作。您可以关闭此窗口。
device-denied-title = 您的设备未获准访问
device-ended-title = 您的设备未登录
device-denied-text = 该设备无法访问您的账号。
device-another = 输入其他代码

logout-heading = 要退出登录吗？
logout-client = { $client } 请求让您退出登录。
logout-text = 这将结束您在此浏览器中的 { $tenant } 会话。
logout-cannot-return = 由于应用既未发送 { $first }，也未发送 { $second }，退出后将不会返回该应用。
logout-stay = 保持登录
logout-not-done = 您尚未退出登录。
signed-out-partly = 部分应用未确认您已退出。请关闭浏览器以结束这些会话。
signed-out-title = 您已退出登录
still-signed-in-title = 您仍处于登录状态
nothing-changed = 未做任何更改。

forgot-title = 重置密码
forgot-text = 我们会通过邮件向您发送设置新密码的链接。
forgot-incomplete = 请输入用户名或邮箱地址。
register-title = 创建账号
register-text = 我们会通过邮件向您发送设置密码的链接。
register-incomplete = 请输入邮箱地址，例如 name@example.org。
too-many-links = 请求链接的次数过多。请查收邮件。{ $wait }
mail-sent-title = 请查收邮件
mail-sent-register = 用于继续操作的链接正在发往该邮箱，可能需要几分钟才能送达。
mail-sent-reset = 如果该账号存在且设有邮箱地址，您将收到设置新密码的链接。邮件可能需要几分钟才能送达。
mail-sent-reset-verified = 如果该账号存在且设有已验证的邮箱地址，您将收到设置新密码的链接。邮件可能需要几分钟才能送达。
link-verify-title = 验证您的邮箱地址
link-reset-title = 设置新密码
link-invitation-title = 设置您的账号
link-signup-title = 创建您的账号
link-verify-text = 请确认 { $address } 是 { $username } 的邮箱地址。如果这不是您的账号，请关闭此窗口。
link-username = 用户名
link-name = 您的姓名
link-verify = 验证
link-address-taken = 此邮箱地址属于另一个账号。请登录该账号，或使用其他邮箱地址。
link-address-listed-title = 已有账号使用此邮箱地址
link-address-listed-text = 如果那是您的账号，请直接登录。如果不是，请联系管理员从该账号中移除您的邮箱地址，然后重新打开此链接。
link-dead-title = 此链接已失效
link-dead-text = 此链接已使用、已被新链接取代、已过期或不完整，或者密码或邮箱此后已更改。
link-dead-administrator = 请联系管理员获取新链接。
link-get-new = 获取新链接
link-verified-title = 您的邮箱地址已验证
link-password-title = 您的密码已更改
link-password-text = 您的浏览器均已退出登录。API 密钥和保持登录的应用仍然有效，请在账号的“应用”中检查。
link-ready-title = 您的账号已就绪
link-ready-text = 请使用刚才设置的密码登录。
link-sign-in = 登录您的账号

form-post-title = 请稍候
form-post-text = 如果页面没有反应，请选择“继续”。
resend-title = 尚未做任何更改
resend-sign-in = 此操作要求您近期登录过。请在新标签页中重新登录，然后回到此页面并选择“继续”。您输入的内容会保留在此页面。
resend-new-tab = 在新标签页中登录
resend-old = 此表单已打开超过一周。如果您尚未进行此更改且仍需更改，请选择“继续”。
resume-text =
    在您登录之前，此浏览器于 { $time } 提交了一份表单。{ $action ->
        [password] 该表单将设置新密码。
        [change-email] 该表单将把您的邮箱更改为 { $detail }。
        [erase] 该表单将删除您的账号。
        [create-key] 该表单将创建一个 API 密钥。
        [remove-factor] 该表单将移除一种两步验证方式。
        [recovery-codes] 该表单将替换您的恢复码。
        [link] 该表单将关联其他提供方的账号。
        [console] 该表单将在控制台中进行更改：{ $detail }。
       *[other] 该表单将在您的账号页面进行更改。
    }请仅在确认是您本人操作时继续。
resume-discard = 放弃
resume-gone-title = 没有待提交的表单
resume-gone-text = 表单已提交，或等待时间已超过一小时。
resume-other-title = 表单未提交
resume-other-text = 此表单由另一个账号填写。未做任何更改。

error-request = 请求
not-found-title = 找不到页面
not-found-text = 此网址下没有任何内容。
not-found-realm = 只有设置了 keycloak_issuer 的租户才能通过 /realms 访问。
rate-limited-title = 请稍等片刻
rate-limited-text = 来自您所在网络的请求过多。{ $wait }
no-cookie-title = 需要启用 Cookie
no-cookie-text = 您的浏览器未发送登录所需的 Cookie。请允许此网站使用 Cookie，然后从应用重新开始。
foreign-form-title = 无法使用此表单
foreign-form-text = 此表单已过期，或并非来自本网站。未做任何更改。请从应用重新开始。
expired-title = 此页面已过期
expired-text = 此页面打开时间过长，或已使用过。请重新登录以继续。
bad-request-title = 此请求有问题
bad-request-text = 无法接受应用发送的请求。如果问题反复出现，请将以下详细信息提供给该应用的运营方。
bad-request-register-again = 如果该应用是您自己连接的，请在该应用中移除此连接，然后重新添加。
request-gone-title = 此次登录已失效
request-gone-text = 登录已完成，或页面打开时间过长。请返回应用以继续。
fault-title = 请重试
fault-text = 服务器暂时无法处理此请求。请刷新页面重试。
console-forbidden-title = 控制台仅供管理员使用
console-forbidden-text = 您没有管理员、审计员或服务台人员的角色。
console-other-account = 以其他用户身份登录
console-administrators-title = 此页面仅供管理员使用
console-help-desk-text = 服务台人员可以查找、重置和解锁用户，以及结束用户的会话。
console-find-user = 查找用户
console-read-only-title = 您只有查看权限
console-read-only-text = 只有管理员才能进行此更改。未做任何更改。

field-empty = 请检查“{ $field }”：不能为空。
field-too-long = 请检查“{ $field }”：不能超过 { $most } 个字符。
field-not-address = 请检查“{ $field }”：应为一个邮箱地址，例如 name@example.org。
field-not-number = 请检查“{ $field }”：应为数字，例如 42。
field-not-boolean = 请检查“{ $field }”：应为 true 或 false。
field-not-json = 请检查“{ $field }”：应为 JSON，例如 [1, 2]。
field-invalid = 请检查“{ $field }”：无法使用此值。
password-length = 请检查密码：长度应为 { $least } 到 { $most } 个字符。
password-guessable = 请检查密码：此密码过于常见或容易被猜到，建议使用几个互不相关的词。
password-placeholder = 请检查密码：您输入的是掩码、占位符或密码哈希值，而不是密码。
change-gone = 该项已不存在。
change-refused = 未做任何更改：目前无法执行此操作。

account = 您的账号
account-signed-in-as = 当前登录账号：{ $username }
account-profile = 个人资料
account-security = 安全
account-apps = 应用
account-groups = 群组
account-access = 访问权限
account-history = 历史记录
account-data = 您的数据
done-profile = 个人资料已保存。
done-profile-phone = 个人资料已保存。您的新电话号码未经验证。
done-mailed = 链接正在发送。请打开链接以验证邮箱地址。
done-cancelled = 已取消更改邮箱地址，相应链接已失效。
done-password = 密码已更改，您的其他设备已退出登录。
done-password-browsers = 密码已更改，您的其他浏览器已退出登录。下列应用和设备仍处于登录状态。
done-named = 名称已保存。
done-removed = 已移除该两步验证方式。
done-signed-out = 已退出登录。
done-withdrawn = 该应用已不再拥有访问权限。
done-joined = 成员资格已保存。
done-left = 成员资格已终止。
done-revoked = 该密钥已失效。
done-approved = 已批准该请求。
done-denied = 已拒绝该请求。
done-stopped = 已停止该代理程序，其访问权限已终止。
done-allowed = 该代理程序可以再次代表您执行操作。
done-asked = 已发送您的请求。
done-request-withdrawn = 已撤回您的请求。
done-taken = 您已获得访问权限。群组所有者会收到通知。
done-approved-once = 已记录您的批准。该请求还需要另一人批准。
done-reviewed = 已记录您的决定。

profile-title = 您的个人资料
profile-about = 基本信息
profile-name = 姓名
profile-given-name = 名字
profile-family-name = 姓氏
profile-nickname = 昵称
profile-phone-number = 电话号码
profile-locale = 语言
profile-locale-browser = 跟随浏览器
profile-details = 详细信息
profile-details-save = 保存详细信息
profile-not-set = 未设置
profile-yes = 是
profile-no = 否
profile-list-hint = 每行一项。
profile-json-hint = 请使用 JSON 格式。
email-address = 邮箱地址
email-verified = 已验证
email-not-verified = 未验证
email-none = 您尚未设置邮箱地址。
email-pending = 等待验证，请在 { $time } 之前打开发送到该邮箱的链接
email-cancel-change = 取消更改
email-administrator = 管理员可以更改此地址。
email-new = 新邮箱地址
email-new-hint = 我们会向该邮箱发送链接，打开链接后更改即生效。
email-sign-in-again = 重新登录以更改

password-change = 更改密码
password-set = 设置密码
password-end-devices = 同时让保持登录的应用和设备退出登录
password-sign-in-again = 重新登录以更改密码
factors-title = 两步验证和通行密钥
factors-none = 您尚未添加，因此仅凭密码即可登录您的账号。
factors-add = 添加身份验证器或通行密钥
factors-sign-in-again = 重新登录以更改
factors-required = 未做任何更改：您的账号必须有两步验证方式，请先添加另一个。
factor-totp = 身份验证器应用
factor-passkey = 通行密钥
factor-passkey-from = 来自 { $device } 的通行密钥
factor-added = 添加时间：{ $time }
factor-used = 上次使用：{ $time }
factor-synced = 已同步
factor-rename = 重命名
recovery-left = 剩余 { $count } 个
recovery-running-out =
    { $count ->
        [0] 您的恢复码已用完。请获取新恢复码，否则一旦丢失两步验证方式，您将无法登录。
       *[other] 您只剩一个恢复码。请获取新恢复码。
    }
recovery-changed = 未做任何更改：此页面显示后，您的恢复码已发生变化，请重试。
devices-title = 已登录的设备
devices-this-one = （当前设备）
devices-signed-in = 登录时间：{ $time }
devices-signed-in-from = 于 { $time } 从 { $address } 登录
devices-stays = 您在此退出登录后，它仍会保持登录
devices-sign-out-others = 退出其他所有设备

apps-open-title = 您的应用
apps-title = 拥有访问权限的应用
apps-none = 没有应用拥有访问权限。
apps-withdraw = 撤回授权
approvals-waiting = 有 { $count } 个请求等待您批准。
approval-heading = { $client } 请求您批准
approval-text = 该请求于 { $time } 发出，您可以在 { $until } 之前答复。请仅批准您预期它执行的操作。
approval-approve = 批准
approval-gone = 该请求已过期或已答复。
agents-title = 代表您执行操作的代理程序
agent-stop = 停止
agent-allow = 重新允许
agent-stopped = 您已停止该代理程序。它无法代表您执行操作，也无法请求您批准。
agent-unverified = 这里没有人为它担保。
agent-holds = 拥有访问权限，获取于 { $time }：
agent-held = 曾拥有访问权限，获取于 { $time }：
agent-through = 由 { $client } 转交
keys-title = API 密钥
keys-none = 您还没有密钥。脚本可以使用密钥代表您执行操作。
keys-copy = 请立即复制新密钥，它不会再次显示。
keys-expires = 将于 { $time } 过期
keys-expired = 已于 { $time } 过期
keys-never-expires = 永不过期
keys-revoke = 撤销
keys-name = 新密钥的名称
keys-scopes = 允许的操作
keys-lifetime = 过期时间
keys-in-days = { $count } 天后
keys-in-year = 1 年后
keys-never = 永不过期
keys-create = 创建密钥
keys-sign-in-again = 重新登录以创建密钥
keys-no-scope = 请至少选择一项允许该密钥执行的操作。
keys-too-many = 您最多可拥有 { $most } 个 API 密钥（包括已过期的）。请先撤销一个。

groups-title = 您的群组
groups-owned = 您拥有的群组
groups-yours = 您所在的群组
groups-none = 您不在任何群组中。
groups-until = 有效期至 { $time }
groups-no-end = 无期限
groups-nested = 通过其他群组加入
groups-year = 1 年
members = 成员
members-of = { $group } 的成员
members-none = 没有直接成员。
members-more = 更多成员
members-remove = 移除 { $username }
members-remove-reason = 移除 { $username } 的原因
members-remove-hint = 选填。该成员将立即失去此群组授予的权限。
members-power = 此群组会授予对 { $tenant } 的管理权限，因此只有管理员才能更改其成员。
members-user = 新成员的用户名或邮箱
members-duration = 期限
members-duration-hint = 如果对方已是成员，将替换其原有的到期时间。
members-reason = 原因
members-reason-hint = 选填。管理员和审计员可以查看。
members-add = 添加成员
members-sign-in-again = 重新登录以更改成员
members-not-owner = 您不是该群组的所有者。
members-no-such-user = 没有用户使用该用户名或邮箱地址。
access-title = 请求与审核
access-ask-heading = 请求访问权限
access-ask-for-client = 请求访问 { $client }
access-none-open = 没有您可以请求加入的群组。
access-ask = 请求加入
access-send = 发送请求
access-yours = 您的请求
access-waiting = 于 { $time } 提出，正在等待答复。
access-refused = 于 { $time } 提出，已被拒绝。
access-withdraw = 撤回
access-emergency = 紧急访问权限
access-take = 获取
access-take-now = 立即获取访问权限
access-emergency-hint = 有效期为 { $duration }。由于未经任何人批准，此操作会触发警报，并通知群组所有者。
access-to-answer = 等待您处理的请求
access-asks = { $name } 请求加入 { $group }
access-needs-two = 需要两人批准
access-answer = 答复
access-refuse = 拒绝
access-note = 备注
access-note-hint = 选填。如果您拒绝，对方可以看到此备注。
access-sign-in-again = 重新登录以执行此操作
reviews = 审核
review-open = 审核
review-heading = 审核：{ $review }
review-pending =
    { $count ->
        [0] 您已完成所有决定。
       *[other] 还有 { $count } 项待决定。
    }
review-default-keep = 截至 { $time } 仍未被审核的人员将保留其访问权限。
review-default-remove = 截至 { $time } 仍未被审核的人员将失去其访问权限。
review-in-group = 属于群组 { $name }
review-has-role = 拥有角色“{ $name }”
review-disabled = 账号已停用
review-given-by = 由 { $who } 于 { $time } 授予。
review-approved-by = 由 { $who } 于 { $time } 批准。
review-last-used = 上次使用：{ $time }。
review-never-used = 没有使用记录。
review-provisioned = 此权限来自目录服务，可能会被再次授予。请同时在目录服务中将其移除。
review-keep = 保留
review-kept = 已保留
review-removed = 已移除
review-ended = 已通过其他方式终止
review-note-hint = 选填，将随每项决定一并保存。移除会立即生效。
review-save = 保存决定
review-nothing-chosen = 请至少为一人选择“保留”或“移除”。

data-download-title = 下载我的数据
data-download-text = 一个 JSON 文件，包含您的个人资料、验证方式、设备、应用、密钥和历史记录，不含密码或其他机密信息。
data-download = 下载
data-download-sign-in-again = 重新登录以下载
erase-title = 删除我的账号
erase-text = 您将立即在所有位置退出登录，且无法再次登录。{ $duration }后，您的个人数据将被永久销毁。在此之前，管理员可以撤销此操作。
erase-not-allowed = 您无法自行删除此账号。如需删除，请联系管理员。
erase-last-administrator = 您是 { $tenant } 的最后一位管理员。删除后，只有服务器的运维人员才能指定新管理员或撤销此操作。
erase-confirm = 输入您的用户名以确认
erase-unconfirmed = 如需删除账号，请输入您的用户名。
erase-sign-in-again = 重新登录以删除账号
erase-done-title = 您的账号将被删除
erase-done-text = 账号已停用，您的个人数据将于 { $time } 销毁。在此之前，管理员可以撤销此操作。

history-title = 安全记录
history-heading = 日志中与您账号相关的记录
history-none = 没有更早的记录。
history-pruned = { $time } 之前的大部分事件已不再保留。
history-older = 更早的记录
history-not-you = 如果其中有非您本人的操作：
history-secure = 请更改密码并让其他设备退出登录
history-by = 操作者：{ $actor }
history-administrator = 管理员
history-until = 有效期至 { $time }。
history-role-in = { $client } 中的 { $role }
history-UserCreated = 您的账号已创建。
history-ProfileChanged =
    { $by ->
        [you] 您更改了个人资料。
       *[other] 您的个人资料已被更改。
    }
history-AttributesChanged =
    { $by ->
        [you] 您更改了账号的详细信息。
       *[other] 您账号的详细信息已被更改。
    }
history-PasswordSet =
    { $by ->
        [you] 您设置了新密码。
       *[other] 已为您设置新密码。
    }
history-RolesChanged = 您的角色已被更改。
history-RoleGranted = 您被授予了角色“{ $role }”。
history-RoleRevoked = 您的角色“{ $role }”已被收回。
history-MembershipsAdded =
    { $count ->
       *[other] 您已被添加到群组 { $groups }。
    }
history-MembershipsRemoved =
    { $count ->
       *[other] 您已被移出群组 { $groups }。
    }
history-AccessRequested = 已提交让您加入群组 { $groups } 的请求。
history-AccessRequestRefused = 您加入群组 { $groups } 的请求已被拒绝。
history-AccountExpirySet = 您的账号已被设为于 { $time } 到期。
history-account-end-removed = 您账号的到期时间已取消。
history-UserDisabled = 您的账号已停用。
history-UserEnabled = 您的账号已启用。
history-UserUnlocked = 您的账号已解锁。
history-UserContained = 为阻止入侵者，您的密码已作废，所有登录均已终止。
history-ErasureRequested = 您申请了删除账号。
history-ErasureCancelled = 您的账号删除申请已取消。
history-ApiKeyCreated =
    { $by ->
        [you] 您创建了 API 密钥“{ $name }”。
       *[other] 已为您创建 API 密钥“{ $name }”。
    }
history-ApiKeyRevoked = 您的 API 密钥“{ $name }”已被撤销。
history-key-revoked = 您的一个 API 密钥已被撤销。
history-TotpEnrolled = 您的账号添加了身份验证器。
history-PasskeyAdded = 您添加了通行密钥。
history-FactorNamed = 您将一个两步验证方式命名为“{ $name }”。
history-FactorRemoved =
    { $by ->
        [you] 您移除了一个两步验证方式。
       *[other] 您账号的一个两步验证方式已被移除。
    }
history-RecoveryCodesIssued = 您获取了新恢复码。
history-RecoveryCodeUsed = 您的一个恢复码已被使用。
history-PasswordAccepted = 有人正确输入了您的密码，系统随后要求进行两步验证。
history-OneTimeCodeRefused = 有人对您的账号输入了错误或已使用的验证码。
history-LoginFailed =
    { $reason ->
        [wrong_password] 有人尝试登录您的账号，但输错了密码。
        [passkey_refused] 有人尝试使用不属于您的通行密钥。
        [second_factor_required] 有人输入了您的密码，但因缺少两步验证方式而被阻止。
        [account_disabled] 有人在您的账号停用期间以您的身份通过了验证，但未获准登录。
       *[other] 有人尝试以您的身份登录，但未成功。
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] 已生成用于验证您邮箱地址的链接。
        [invitation] 您收到了邀请。
       *[reset_password] 已生成用于重置您密码的链接。
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] 您通过链接验证了邮箱地址。
        [invitation] 您接受了邀请。
        [reset_password] 您通过链接重置了密码。
       *[other] 您使用了一个链接。
    }
history-EmailChangeCancelled = 您取消了邮箱地址的更改。
history-SessionStarted = 您登录了账号。
history-SessionReauthenticated = 您重新登录了账号。
history-SessionEnded =
    { $reason ->
        [logout] 您退出了登录。
        [replaced] 由于其他人在同一浏览器中登录，您已退出登录。
       *[revoked] 您的一个浏览器已退出登录。
    }
history-ConsentGiven = 您已允许 { $client } 使用您的账号。
history-ConsentWithdrawn =
    { $by ->
        [you] 您撤回了 { $client } 的访问权限。
       *[other] { $client } 对您账号的访问权限已被撤回。
    }
history-AgentStopped = 您已禁止 { $client } 代表您执行操作。
history-AgentAllowed = 您已重新允许 { $client } 代表您执行操作。
history-ApprovalRequested = { $client } 曾请求您批准。
history-ApprovalGiven = 您批准了 { $client } 的一个请求。
history-AccessRefused = 您未获准访问 { $client }。
history-CodeReuseDetected = { $client } 的一个授权码被使用了两次，可能已被盗，因此已让您退出该应用。
history-RefreshReuseDetected = { $client } 的一个令牌被使用了两次，可能已被盗，因此已让您退出该应用。
history-PersonalDataRead =
    { $by ->
        [you] 您查看或下载了自己的数据。
       *[other] 您的个人数据已被查看。
    }

mail-verify = 请打开以下链接，确认此邮箱地址属于您的账号。
mail-reset = 有人请求重置您的密码，或尝试用此邮箱地址注册（此地址已有账号）。请打开以下链接设置新密码。
mail-invitation = 已为您准备好账号。请打开以下链接设置密码。
mail-signup = 请打开以下链接设置密码，完成账号创建。
mail-username = 您的用户名是 { $username }。
mail-link-lasts = 此链接只能使用一次，有效期为 { $duration }。如果此邮件与您无关，请忽略。
mail-password-changed = 您的密码已更改
mail-email-changed = 您的邮箱地址已更改
mail-factor-added = 已添加一个两步验证方式
mail-factor-removed = 已移除一个两步验证方式
mail-recovery-codes-changed = 您的恢复码已更换
mail-recovery-code-used = 一个恢复码已被使用
mail-codes-guessed = 有人输入了您的正确密码，随后输错了 10 次验证码
mail-notice = { $what }（账号：{ $username }，时间：{ $time }）。
mail-unexpected = 如果您对此并不知情，请立即告知管理员，并检查您的账号：
mail-approval-title = 有一个请求等待您批准
mail-approval = 有应用于 { $time } 请求代表账号 { $username } 执行操作。请查看请求内容，然后批准或拒绝：
mail-approval-unexpected = 如果您对此并不知情，请拒绝该请求。您也可以在该页面停止此应用。
mail-erasure-disabled = 账号 { $username } 已根据该账号提交的申请于 { $time } 停用。
mail-erasure-due = 该账号的个人数据将于 { $time } 销毁。
mail-erasure-undo = 如果这不是您本人的操作，或您改变了主意，请在此之前告知管理员。
mail-access-requested-title = 有人请求加入 { $name }
mail-access-requested = { $person } 于 { $time } 请求加入您拥有的群组 { $name }。请查看原因，然后批准或拒绝：
mail-access-expires = 如果无人答复，该请求将于 { $time } 失效。
mail-access-approved-title = 您已加入 { $name }
mail-access-approved = { $person } 加入群组 { $name } 的请求已于 { $time } 获得批准。查看您的群组：
mail-access-ends = 成员资格将于 { $time } 到期。
mail-access-refused-title = 您加入 { $name } 的请求已被拒绝
mail-access-refused = { $person } 加入群组 { $name } 的请求已于 { $time } 被拒绝。查看答复：
mail-emergency-title = 有人获取了 { $name } 的紧急访问权限
mail-emergency = { $person } 于 { $time } 获取了您拥有的群组 { $name } 的紧急访问权限。如果此操作不当，请将其移除：
mail-review-title = 请审核访问权限：{ $name }
mail-review-reminder-title = 仍有一项审核等待您处理：{ $name }
mail-review = 在审核“{ $name }”中，您需要确认每个人是否仍需要其访问权限。请在此处保留或移除：
