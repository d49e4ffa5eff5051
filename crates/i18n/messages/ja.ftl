### Japanese. Written by a language model, and not reviewed by a native speaker.

language-name = 日本語

moment = { $year }年{ $month }月{ $day }日 { $time } UTC
duration-minutes = { $count }分
duration-hours = { $count }時間
duration-days = { $count }日
wait-seconds = 数秒後にもう一度お試しください。
wait-minutes =
    { $count ->
        [1] 1分後にもう一度お試しください。
       *[other] { $count }分後にもう一度お試しください。
    }

continue = 続行
cancel = キャンセル
save = 保存
remove = 削除
sign-in = ログイン
sign-out = ログアウト
back-to = { $client }に戻る
back-to-sign-in = ログインに戻る
to-your-account = アカウントに移動
use-another-account = 別のアカウントを使用
close-window = このウィンドウは閉じてかまいません。
send-link = リンクを送信
action-on = { $action }：{ $item }
sentences = { $first }{ $second }
list = { $first }、{ $second }
new-password = 新しいパスワード
new-password-hint = { $least }文字以上にしてください。関連のない単語をいくつか組み合わせるのがおすすめです。
browser-on-system = { $browser }（{ $system }）
unknown-device = 不明なデバイス

login-title = ログイン
login-to-client = ログインして{ $client }に進みます
login-to-console = ログインしてコンソールを開きます
login-to-account = ログインしてアカウントを管理します
login-to-finish = ログインして操作を完了します。入力内容は保持されています。
login-username = ユーザー名またはメールアドレス
login-password = パスワード
login-passkey = パスキーを使用
login-forgot = パスワードをお忘れですか？
login-new-here = 初めてご利用ですか？
login-register = アカウントを作成
login-incomplete = ユーザー名とパスワードを入力してください。
login-wrong = ユーザー名またはパスワードが正しくありません。
login-disabled = このアカウントは無効になっています。管理者にお問い合わせください。
login-too-late = ページを開いてから時間が経ちすぎました。もう一度ログインしてください。
login-passkey-refused = このパスキーはここでは使用できません。別のパスキーを試すか、パスワードを使用してください。
too-many-passwords = パスワードを間違えた回数が多すぎます。{ $wait }
too-many-attempts = 試行回数が多すぎます。{ $wait }
select-account-title = アカウントの選択
select-account-keep = このアカウントで続行
landing-title = これはログイン用のサービスです
landing-text = ログインするには、利用するアプリケーションから操作を始めてください。
landing-account = アカウントを管理

login-with = { $upstream }で続行
login-or = または
login-address-is-enough = 組織経由でログインする場合は、職場のメールアドレスを入力するだけで済みます。
login-emergency = 緊急用ログイン
login-closed = 現在、ログインは無効になっています。管理者にお問い合わせください。
login-upstream-required = このアカウントには、専用のパスワードやパスキーではなく、組織経由でログインします。
login-directory-down = 組織のディレクトリが応答しないため、パスワードを確認できませんでした。しばらくしてからもう一度お試しください。
login-password-expired = パスワードの変更が必要です。組織側で変更してから、もう一度ログインしてください。
login-no-account = パスワードは正しいですが、対応するアカウントがここにはありません。管理者にお問い合わせください。
upstream-cancelled = { $upstream }でのログインはキャンセルまたは拒否されました。
upstream-unreachable = { $upstream }に接続できません。しばらくしてからもう一度お試しください。
upstream-failed = { $upstream }からの応答を受け付けられませんでした。もう一度試し、解決しない場合は管理者にお問い合わせください。
upstream-refused = その{ $upstream }アカウントはここでは許可されていません。
upstream-groups-unknown = 所属するグループが多すぎて{ $upstream }が一覧にできず、取得もできませんでした。管理者にお問い合わせください。
upstream-other-organisation = その{ $upstream }アカウントは、ここで許可されている組織に属していません。職場のアカウントを選択してください。
upstream-other-domain = その{ $upstream }アカウントはここでは許可されていません。{ $domains }に属するアカウントを選択してください。
upstream-linked-elsewhere = その{ $upstream }アカウントは、ここでは別のユーザーと連携されています。
upstream-link-needed = お使いの{ $upstream }アカウントは、まだここのアカウントと連携されていません。ここにアカウントをお持ちの場合は、一度そのアカウントにログインして連携してください。お持ちでない場合は、管理者にお問い合わせください。
upstream-link-title = アカウントを連携しますか？
upstream-link-text = { $upstream }の{ $label }でこのアカウントにログインできるようになります。ご自身のアカウントである場合のみ連携してください。
upstream-link = 連携
upstream-link-skip = 今はしない
upstream-unlink = 連携を解除
upstreams-title = 連携アカウント
upstream-linked = { $label }（{ $time }に連携）
upstream-not-linked = 未連携
upstream-last-way-in = これが唯一のログイン方法のため、連携を解除できません。
password-at-upstream = 別のプロバイダーまたは組織経由でログインしているため、ここで設定するパスワードはありません。
done-linked = アカウントを連携しました。
done-unlinked = 連携を解除しました。今後そのアカウントではログインできません。
history-signed-in-at = { $upstream }経由でログインしました。
history-IdentityLinked = アカウントが{ $upstream }のアカウントと連携されました。
history-IdentityUnlinked = アカウントと{ $upstream }の連携が解除されました。
history-UpstreamAccepted = { $upstream }で本人確認が行われ、2段階認証が求められました。

second-factor-title = 本人確認
second-factor-enter-code = 認証アプリに表示されているコードを入力してください。
second-factor-use-passkey = パスキーを使用してください。
second-factor-passkey = パスキーを使用
second-factor-code = ワンタイムコード
second-factor-recovery-code = またはリカバリーコードを入力
second-factor-lost = デバイスを紛失した場合は、ここにリカバリーコードを入力してください。
second-factor-none = どの方法も使えない場合は、2段階認証の方法を削除するよう管理者に依頼してください。
code-missing = コードを入力してください。
code-wrong = コードが正しくありません。コードとデバイスの時刻を確認してください。
code-spent = このコードは使用済みです。次のコードが表示されるまでお待ちください。
recovery-code-wrong = リカバリーコードが正しくありません。入力に誤りがないか、最後に発行したコードかどうかを確認してください。
recovery-code-spent = このリカバリーコードは使用済みです。各コードは1回しか使えないため、別のコードを入力してください。
passkey-wrong = このパスキーはここでは使用できません。もう一度試すか、別の方法を選んでください。
passkey-not-made = パスキーは作成されませんでした。もう一度試すか、別の方法を選んでください。
passkey-not-used = パスキーは使用されませんでした。もう一度試すか、別の方法を選んでください。
too-many-factors = 登録できる2段階認証の方法が上限に達しています。先にいずれかを削除してください。
enrol-title = 2段階認証の方法を追加
enrol-required = { $username }で続行するには、2段階認証の設定が必要です。
enrol-scan = 認証アプリでこのQRコードを読み取り、表示されたコードを入力してください。
enrol-qr = 認証アプリ用のQRコード
enrol-open-app = アプリを開く
enrol-type-key = または次のキーを入力：
enrol-name = 名前
enrol-name-hint = 任意。「仕事用スマートフォン」などの名前を付けると区別しやすくなります。
enrol-add = 認証アプリを追加
enrol-passkey = 代わりにパスキーを追加
recovery-codes = リカバリーコード
recovery-title = リカバリーコード
recovery-heading = リカバリーコードを保存してください
recovery-text = 2段階認証の方法が使えなくなったときに、各コードを1回ずつ代わりに使えます。再表示されないため、安全な場所に保管してください。
recovery-saved = 保存しました
recovery-get-new = 新しいコードを発行
recovery-low-title =
    { $count ->
        [0] 最後のリカバリーコードを使用しました
       *[other] リカバリーコードは残り1個です
    }
recovery-low-text = リカバリーコードがないと、2段階認証の方法が使えなくなったときにログインできません。今すぐ新しいコードを発行し、使えなくなった方法があれば登録し直してください。

consent-title = アクセスの許可
consent-heading = { $client }を許可しますか？
consent-text = このアプリケーションがアカウントへのアクセスを求めています。
consent-device = デバイスがアカウントへのアクセスを求めています。そのデバイスが手元にあり、このコードが表示されている場合にのみ許可してください。
consent-list = 許可される操作
consent-resource = このサービスの利用
consent-allow = 許可
consent-deny = 拒否
consent-not-you = ご本人でない場合は別のアカウントを使用
stranger-warning = このアプリケーションの信頼性はこのサービスでは誰も保証しておらず、名前も自称です。たった今ご自身で接続を求めた場合にのみ許可してください。
stranger-publisher = 説明の提供元は{ $host }です。
stranger-destination = アクセス権は{ $host }に渡されます。
stranger-device = アクセス権はお使いのデバイス上のプログラムに渡されます。
scope-openid = ご本人であることの確認
scope-profile = 名前とプロフィールの参照
scope-email = メールアドレスの参照
scope-address = 住所の参照
scope-phone = 電話番号の参照
scope-roles = ロールの参照
scope-groups = 所属グループの参照
scope-offline = ログアウト後もこのアクセス権を維持
scope-admin = あなたの権限の範囲内で、あなたとしてこのサービスを管理
scope-keys = APIキーの作成と取り消し
scope-other = この権限の使用
blocked-title = このネットワークはブロックされています
blocked-text = 通常と異なる操作が検出されたため、お使いのネットワークからのリクエストは一時的に拒否されています。しばらくしてからもう一度お試しいただくか、管理者にお問い合わせください。
refused-title = アクセスできません
refused-heading = { $client }へのアクセス権がありません
refused-text = ログインはしていますが、アプリケーションのルールにより、現在この場所からこのアカウントでアクセスすることはできません。
refused-page = ログインはしていますが、{ $client } のルールにより、このアカウントではこのページを開けません。
refused-ask = アクセスが必要な場合は、{ $contact }にお問い合わせください。
refused-ask-several = アクセスが必要な場合は、次のいずれかの担当者にお問い合わせください。
refused-ask-administrator = アクセスが必要な場合は、管理者にお問い合わせください。
refused-device = デバイスのアクセスは許可されていません。

device-title = デバイスのログイン
device-text = デバイスに表示されているコードを入力してください。他の人から送られたコードは絶対に入力しないでください。
device-code = コード
device-wrong = コードが正しくないか、使用済みまたは期限切れです。コードを確認するか、デバイスで新しいコードを取得してください。
too-many-codes = コードを間違えた回数が多すぎます。{ $wait }
device-allowed-title = デバイスでログインしました
device-allowed-text = デバイスに戻ってください。このウィンドウは閉じてかまいません。
device-denied-title = デバイスのアクセスは許可されませんでした
device-ended-title = デバイスはログインしていません
device-denied-text = このデバイスはアカウントにアクセスできません。
device-another = 別のコードを入力

logout-heading = ログアウトしますか？
logout-client = { $client }がログアウトを求めています。
logout-text = このブラウザでの{ $tenant }のセッションを終了します。
logout-cannot-return = アプリケーションから{ $first }も{ $second }も送信されていないため、ログアウト後はアプリケーションに戻りません。
logout-stay = ログインしたままにする
logout-not-done = ログアウトは行われていません。
signed-out-partly = 一部のアプリケーションでログアウトを確認できませんでした。それらのセッションを終了するには、ブラウザーを閉じてください。
signed-out-title = ログアウトしました
still-signed-in-title = ログインしたままです
nothing-changed = 何も変更されていません。

forgot-title = パスワードの再設定
forgot-text = 新しいパスワードを設定するためのリンクをメールでお送りします。
forgot-incomplete = ユーザー名またはメールアドレスを入力してください。
register-title = アカウントの作成
register-text = パスワードを設定するためのリンクをメールでお送りします。
register-incomplete = メールアドレスを入力してください（例：name@example.org）。
too-many-links = リンクの送信を依頼した回数が多すぎます。メールをご確認ください。{ $wait }
mail-sent-title = メールをご確認ください
mail-sent-register = 手続きを続けるためのリンクをそのアドレスにお送りします。届くまで数分かかることがあります。
mail-sent-reset = アカウントが存在し、メールアドレスが登録されている場合は、新しいパスワードを設定するためのリンクをお送りします。届くまで数分かかることがあります。
mail-sent-reset-verified = アカウントが存在し、確認済みのメールアドレスが登録されている場合は、新しいパスワードを設定するためのリンクをお送りします。届くまで数分かかることがあります。
link-verify-title = メールアドレスの確認
link-reset-title = 新しいパスワードの設定
link-invitation-title = アカウントの設定
link-signup-title = アカウントの作成
link-verify-text = { $address }が{ $username }のメールアドレスであることを確認します。ご自身のアカウントでない場合は、このウィンドウを閉じてください。
link-username = ユーザー名
link-name = お名前
link-verify = 確認
link-address-taken = このメールアドレスは別のアカウントで使用されています。そのアカウントにログインするか、別のアドレスを使用してください。
link-address-listed-title = このメールアドレスはすでにアカウントに登録されています
link-address-listed-text = ご自身のアカウントであれば、そのアカウントにログインしてください。そうでない場合は、そのアカウントからアドレスを削除するよう管理者に依頼してから、もう一度このリンクを開いてください。
link-dead-title = このリンクは使用できません
link-dead-text = 使用済みか、新しいリンクが発行されたか、有効期限が切れたか、発行後にパスワードまたはメールアドレスが変更されたか、リンクの一部が欠けています。
link-dead-administrator = 管理者に新しいリンクの発行を依頼してください。
link-get-new = 新しいリンクを取得
link-verified-title = メールアドレスを確認しました
link-password-title = パスワードを変更しました
link-password-text = すべてのブラウザからログアウトしました。APIキーと、ログイン状態を維持するアプリケーションは引き続き有効です。アカウントの「アプリケーション」で確認してください。
link-ready-title = アカウントの準備ができました
link-ready-text = 設定したパスワードでログインしてください。
link-sign-in = アカウントにログイン

form-post-title = 少々お待ちください
form-post-text = 画面が切り替わらない場合は、「続行」を選択してください。
resend-title = まだ変更されていません
resend-sign-in = この操作には再ログインが必要です。新しいタブでログインし直してから、このページに戻って「続行」を選択してください。入力内容はこのページに保持されています。
resend-new-tab = 新しいタブでログイン
resend-old = このフォームを開いてから1週間以上経っています。まだ変更しておらず、このまま変更する場合は、「続行」を選択してください。
resume-text =
    ログイン前の{ $time }に、このブラウザからフォームが送信されました。{ $action ->
        [password] 新しいパスワードを設定する内容です。
        [change-email] メールアドレスを{ $detail }に変更する内容です。
        [erase] アカウントを削除する内容です。
        [create-key] APIキーを作成する内容です。
        [remove-factor] 2段階認証の方法を1つ削除する内容です。
        [recovery-codes] リカバリーコードを置き換える内容です。
        [link] 別のプロバイダーのアカウントを連携する内容です。
        [console] コンソールで変更を行う内容です（{ $detail }）。
       *[other] アカウントページで変更を行う内容です。
    }ご自身の操作である場合のみ続行してください。
resume-discard = 破棄
resume-gone-title = 送信待ちのフォームはありません
resume-gone-text = すでに送信されたか、送信されないまま1時間以上経過しました。
resume-other-title = フォームは送信されませんでした
resume-other-text = 別のアカウントで入力されたフォームです。何も変更されていません。

error-request = リクエスト
not-found-title = ページが見つかりません
not-found-text = このアドレスにページはありません。
not-found-realm = /realms で利用できるのは、keycloak_issuer が設定されているテナントのみです。
rate-limited-title = しばらくお待ちください
rate-limited-text = ご利用のネットワークからのリクエストが多すぎます。{ $wait }
no-cookie-title = Cookieが必要です
no-cookie-text = ログインに必要なCookieがブラウザから送信されませんでした。このサイトのCookieを許可して、アプリケーションからやり直してください。
foreign-form-title = このフォームは使用できません
foreign-form-text = フォームが古いか、このサイトのものではありません。何も変更されていません。アプリケーションからやり直してください。
expired-title = ページの有効期限が切れました
expired-text = ページを開いてから時間が経ちすぎたか、すでに使用されています。続けるには、もう一度ログインしてください。
bad-request-title = リクエストに問題があります
bad-request-text = アプリケーションから送信されたリクエストを受け付けられません。繰り返し発生する場合は、以下の詳細をアプリケーションの運営者にお伝えください。
bad-request-register-again = ご自身で接続した場合は、そのアプリケーションで接続を削除してから、もう一度追加してください。
request-gone-title = このログイン手続きは無効になりました
request-gone-text = すでに完了しているか、ページを開いてから時間が経ちすぎました。続けるには、アプリケーションに戻ってください。
fault-title = もう一度お試しください
fault-text = サーバーで一時的に処理できませんでした。ページを再読み込みして、もう一度お試しください。
console-forbidden-title = コンソールは管理者向けです
console-forbidden-text = 管理者、監査担当者、ヘルプデスクのいずれのロールも割り当てられていません。
console-other-account = 別のユーザーでログイン
console-administrators-title = このページは管理者向けです
console-help-desk-text = ヘルプデスクは、ユーザーの検索、リセット、ロック解除、セッションの終了を行えます。
console-find-user = ユーザーを検索
console-read-only-title = 閲覧のみ可能です
console-read-only-text = この変更を行えるのは管理者のみです。何も変更されていません。

field-empty = 「{ $field }」を入力してください。
field-too-long = 「{ $field }」は{ $most }文字以内で入力してください。
field-not-address = 「{ $field }」にはメールアドレスを1つ入力してください（例：name@example.org）。
field-not-number = 「{ $field }」には数値を入力してください（例：42）。
field-not-boolean = 「{ $field }」には true または false を入力してください。
field-not-json = 「{ $field }」はJSON形式で入力してください（例：[1, 2]）。
field-invalid = 「{ $field }」にこの値は使用できません。入力内容を確認してください。
password-length = パスワードは{ $least }文字以上{ $most }文字以内で入力してください。
password-guessable = このパスワードはよく使われているか、簡単に推測できます。関連のない単語をいくつか組み合わせるのがおすすめです。
password-placeholder = 入力された値は伏せ字、プレースホルダー、またはパスワードのハッシュのため、パスワードとして使用できません。
change-gone = 対象はすでに存在しません。
change-refused = 現在この操作は行えません。何も変更されていません。

account = アカウント
account-signed-in-as = { $username }としてログイン中
account-profile = プロフィール
account-security = セキュリティ
account-apps = アプリケーション
account-groups = グループ
account-access = アクセス権
account-history = 履歴
account-data = データ
done-profile = プロフィールを保存しました。
done-profile-phone = プロフィールを保存しました。新しい電話番号は未確認です。
done-mailed = リンクをお送りします。リンクを開いてメールアドレスを確認してください。
done-cancelled = メールアドレスの変更を取り消しました。確認用のリンクは無効になりました。
done-password = パスワードを変更し、他のデバイスからログアウトしました。
done-password-browsers = パスワードを変更し、他のブラウザからログアウトしました。以下のアプリケーションとデバイスはログインしたままです。
done-named = 名前を保存しました。
done-removed = 2段階認証の方法を削除しました。
done-signed-out = ログアウトしました。
done-withdrawn = アプリケーションのアクセス権を取り消しました。
done-joined = メンバー登録を保存しました。
done-left = メンバー登録を解除しました。
done-revoked = キーを取り消しました。
done-approved = リクエストを承認しました。
done-denied = リクエストを拒否しました。
done-stopped = エージェントを停止し、アクセス権を取り消しました。
done-allowed = エージェントが再びあなたに代わって操作できるようになりました。
done-asked = リクエストを送信しました。
done-request-withdrawn = リクエストを取り下げました。
done-taken = アクセス権を取得しました。グループの所有者に通知されます。
done-approved-once = 承認を記録しました。このリクエストには、もう1人の承認が必要です。
done-reviewed = 判定を記録しました。

profile-title = プロフィール
profile-about = 基本情報
profile-name = 氏名
profile-given-name = 名
profile-family-name = 姓
profile-nickname = ニックネーム
profile-phone-number = 電話番号
profile-locale = 言語
profile-locale-browser = ブラウザの設定に合わせる
profile-details = 詳細情報
profile-details-save = 詳細情報を保存
profile-not-set = 未設定
profile-yes = はい
profile-no = いいえ
profile-list-hint = 1行に1つずつ入力してください。
profile-json-hint = JSON形式で入力してください。
email-address = メールアドレス
email-verified = 確認済み
email-not-verified = 未確認
email-none = 登録されていません。
email-pending = 確認待ちです。このアドレスに届いたリンクを{ $time }までに開いてください
email-cancel-change = 変更を取り消す
email-administrator = 変更は管理者が行えます。
email-new = 新しいメールアドレス
email-new-hint = このアドレスに届くリンクを開くと、変更が反映されます。
email-sign-in-again = 再ログインして変更

password-change = パスワードを変更
password-set = パスワードを設定
password-end-devices = ログイン状態を維持するアプリケーションとデバイスからもログアウトする
password-sign-in-again = 再ログインしてパスワードを変更
factors-title = 2段階認証とパスキー
factors-none = 登録されていないため、パスワードだけでアカウントにログインできる状態です。
factors-add = 認証アプリまたはパスキーを追加
factors-sign-in-again = 再ログインして変更
factors-required = 何も変更されていません。このアカウントでは2段階認証が必須のため、先に別の方法を追加してください。
factor-totp = 認証アプリ
factor-passkey = パスキー
factor-passkey-from = { $device }で作成したパスキー
factor-added = 追加日時：{ $time }
factor-used = 最終使用：{ $time }
factor-synced = 同期済み
factor-rename = 名前を変更
recovery-left = 残り{ $count }個
recovery-running-out =
    { $count ->
        [0] リカバリーコードが残っていません。2段階認証の方法が使えなくなるとログインできないため、新しいコードを発行してください。
       *[other] リカバリーコードは残り1個です。新しいコードを発行してください。
    }
recovery-changed = 何も変更されていません。このページを表示した後にリカバリーコードが変わっています。もう一度お試しください。
devices-title = ログイン中のデバイス
devices-this-one = （このデバイス）
devices-signed-in = { $time }にログイン
devices-signed-in-from = { $time }に{ $address }からログイン
devices-stays = ここでログアウトしてもログイン状態が維持されます
devices-sign-out-others = 他のすべてからログアウト

apps-open-title = あなたのアプリケーション
apps-title = アクセス権のあるアプリケーション
apps-none = アクセス権のあるアプリケーションはありません。
apps-withdraw = 取り消す
approvals-waiting = 承認待ちのリクエストが{ $count }件あります。
approval-heading = { $client }が承認を求めています
approval-text = { $time }に届いたリクエストです。{ $until }まで回答できます。想定している操作のみ承認してください。
approval-approve = 承認
approval-gone = このリクエストは有効期限が切れたか、すでに回答済みです。
agents-title = あなたに代わって操作するエージェント
agent-stop = 停止
agent-allow = 再び許可
agent-stopped = このエージェントは停止済みです。あなたに代わって操作することも、承認を求めることもできません。
agent-unverified = このエージェントの信頼性は、このサービスでは誰も保証していません。
agent-holds = アクセス権あり（{ $time }に取得）：
agent-held = 過去のアクセス権（{ $time }に取得）：
agent-through = { $client }経由
keys-title = APIキー
keys-none = キーはありません。キーを使うと、スクリプトがあなたに代わって操作できます。
keys-copy = 新しいキーを今すぐコピーしてください。再表示されません。
keys-expires = 有効期限：{ $time }
keys-expired = 期限切れ：{ $time }
keys-never-expires = 無期限
keys-revoke = 取り消す
keys-name = 新しいキーの名前
keys-scopes = 許可する操作
keys-lifetime = 有効期限
keys-in-days = { $count }日後
keys-in-year = 1年後
keys-never = 無期限
keys-create = キーを作成
keys-sign-in-again = 再ログインしてキーを作成
keys-no-scope = キーに許可する操作を1つ以上選択してください。
keys-too-many = APIキーは、期限切れのものを含めて{ $most }個までです。先にいずれかを取り消してください。

groups-title = グループ
groups-owned = 所有しているグループ
groups-yours = 所属しているグループ
groups-none = 所属しているグループはありません。
groups-until = { $time }まで
groups-no-end = 無期限
groups-nested = 別のグループ経由
groups-year = 1年
members = メンバー
members-of = { $group }のメンバー
members-none = 直接所属しているメンバーはいません。
members-more = さらにメンバーを表示
members-remove = { $username }をグループから削除
members-remove-reason = { $username }をグループから削除する理由
members-remove-hint = 任意。このグループを通じて付与された権限は直ちに失われます。
members-power = このグループは{ $tenant }に対する管理権限を付与するため、メンバーを変更できるのは管理者のみです。
members-user = 新しいメンバーのユーザー名またはメールアドレス
members-duration = 期間
members-duration-hint = すでにメンバーの場合は、現在の期限が置き換えられます。
members-reason = 理由
members-reason-hint = 任意。管理者と監査担当者が閲覧できます。
members-add = メンバーを追加
members-sign-in-again = 再ログインしてメンバーを変更
members-not-owner = このグループの所有者ではありません。
members-no-such-user = そのユーザー名またはメールアドレスのユーザーは見つかりません。
access-title = リクエストとレビュー
access-ask-heading = アクセス権をリクエスト
access-ask-for-client = { $client }へのアクセス権をリクエスト
access-none-open = 参加をリクエストできるグループはありません。
access-ask = リクエスト
access-send = リクエストを送信
access-yours = 自分のリクエスト
access-waiting = { $time }にリクエストし、回答を待っています。
access-refused = { $time }にリクエストしましたが、拒否されました。
access-withdraw = 取り下げる
access-emergency = 緊急アクセス
access-take = 取得
access-take-now = 今すぐアクセス権を取得
access-emergency-hint = 有効期間は{ $duration }です。承認を経ないため、アラートが発生し、グループの所有者に通知されます。
access-to-answer = 回答が必要なリクエスト
access-asks = { $name }が{ $group }への参加をリクエストしています
access-needs-two = 2人の承認が必要
access-answer = 回答
access-refuse = 拒否
access-note = メモ
access-note-hint = 任意。拒否した場合、リクエストした本人が閲覧できます。
access-sign-in-again = 再ログインしてこの操作を行う
reviews = レビュー
review-open = レビューする
review-heading = レビュー：{ $review }
review-pending =
    { $count ->
        [0] すべて判定済みです。
       *[other] 未判定の項目が{ $count }件あります。
    }
review-default-keep = { $time }の時点で未判定のユーザーは、アクセス権が維持されます。
review-default-remove = { $time }の時点で未判定のユーザーは、アクセス権を失います。
review-in-group = グループ「{ $name }」に所属
review-has-role = ロール「{ $name }」を保有
review-disabled = アカウント無効
review-given-by = { $time }に{ $who }が付与しました。
review-approved-by = { $time }に{ $who }が承認しました。
review-last-used = 最終使用：{ $time }
review-never-used = 使用の記録はありません。
review-provisioned = このアクセス権はディレクトリから付与されているため、再び付与される可能性があります。ディレクトリ側でも削除してください。
review-keep = 維持
review-kept = 維持済み
review-removed = 削除済み
review-ended = 別の方法で終了済み
review-note-hint = 任意。各判定とともに保存されます。削除は直ちに反映されます。
review-save = 判定を保存
review-nothing-chosen = 少なくとも1人について「維持」または「削除」を選択してください。

data-download-title = データのダウンロード
data-download-text = プロフィール、認証方法、デバイス、アプリケーション、キー、履歴を1つのJSONファイルにまとめます。パスワードなどの秘密情報は含まれません。
data-download = ダウンロード
data-download-sign-in-again = 再ログインしてダウンロード
erase-title = アカウントの削除
erase-text = 直ちにすべての場所からログアウトし、以後ログインできなくなります。{ $duration }が経過すると、個人データは完全に消去されます。それまでは管理者が削除を取り消せます。
erase-not-allowed = このアカウントはご自身では削除できません。削除するには管理者に依頼してください。
erase-last-administrator = あなたは{ $tenant }の最後の管理者です。削除後に別の管理者を任命したり削除を取り消したりできるのは、サーバーの運用者のみです。
erase-confirm = 確認のためユーザー名を入力してください
erase-unconfirmed = アカウントを削除するには、ユーザー名を入力してください。
erase-sign-in-again = 再ログインして削除
erase-done-title = アカウントは削除される予定です
erase-done-text = アカウントは無効になりました。個人データは{ $time }に消去されます。それまでは管理者が削除を取り消せます。

history-title = セキュリティ履歴
history-heading = アカウントに関する記録
history-none = これより前の記録はありません。
history-pruned = { $time } より前のイベントの大半は、保存されていません。
history-older = 以前の記録
history-not-you = 心当たりのない記録がある場合：
history-secure = パスワードを変更し、他のデバイスからログアウトしてください
history-by = 実行者：{ $actor }
history-administrator = 管理者
history-until = { $time }まで有効です。
history-role-in = { $client }の{ $role }
history-UserCreated = アカウントが作成されました。
history-ProfileChanged =
    { $by ->
        [you] プロフィールを変更しました。
       *[other] プロフィールが変更されました。
    }
history-AttributesChanged =
    { $by ->
        [you] アカウントの詳細情報を変更しました。
       *[other] アカウントの詳細情報が変更されました。
    }
history-PasswordSet =
    { $by ->
        [you] 新しいパスワードを設定しました。
       *[other] 新しいパスワードが設定されました。
    }
history-RolesChanged = ロールが変更されました。
history-RoleGranted = ロール「{ $role }」が付与されました。
history-RoleRevoked = ロール「{ $role }」が解除されました。
history-MembershipsAdded =
    { $count ->
       *[other] グループ（{ $groups }）に追加されました。
    }
history-MembershipsRemoved =
    { $count ->
       *[other] グループ（{ $groups }）から削除されました。
    }
history-AccessRequested = グループ（{ $groups }）への参加がリクエストされました。
history-AccessRequestRefused = グループ（{ $groups }）への参加リクエストが拒否されました。
history-AccountExpirySet = アカウントの有効期限が{ $time }に設定されました。
history-account-end-removed = アカウントの有効期限が解除されました。
history-UserDisabled = アカウントが無効になりました。
history-UserEnabled = アカウントが有効になりました。
history-UserUnlocked = アカウントのロックが解除されました。
history-UserContained = 不正アクセスを遮断するため、パスワードとすべてのログインが無効にされました。
history-ErasureRequested = アカウントの削除を申請しました。
history-ErasureCancelled = アカウントの削除が取り消されました。
history-ApiKeyCreated =
    { $by ->
        [you] APIキー「{ $name }」を作成しました。
       *[other] あなたのAPIキー「{ $name }」が作成されました。
    }
history-ApiKeyRevoked = APIキー「{ $name }」が取り消されました。
history-key-revoked = APIキーの1つが取り消されました。
history-TotpEnrolled = アカウントに認証アプリが追加されました。
history-PasskeyAdded = パスキーを追加しました。
history-FactorNamed = 2段階認証の方法に「{ $name }」という名前を付けました。
history-FactorRemoved =
    { $by ->
        [you] 2段階認証の方法を削除しました。
       *[other] アカウントから2段階認証の方法が削除されました。
    }
history-RecoveryCodesIssued = 新しいリカバリーコードを発行しました。
history-RecoveryCodeUsed = リカバリーコードが1個使用されました。
history-PasswordAccepted = 正しいパスワードが入力され、2段階認証が求められました。
history-OneTimeCodeRefused = このアカウントに対して、誤ったコードまたは使用済みのコードが入力されました。
history-LoginFailed =
    { $reason ->
        [wrong_password] このアカウントに対して、誤ったパスワードが入力されました。
        [passkey_refused] あなたのものではないパスキーでログインが試みられました。
        [second_factor_required] 正しいパスワードが入力されましたが、2段階認証の方法がないためログインは拒否されました。
        [account_disabled] あなたとしての認証に成功しましたが、アカウントが無効だったためログインは拒否されました。
       *[other] このアカウントへのログインが試みられ、失敗しました。
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] メールアドレス確認用のリンクが発行されました。
        [invitation] 招待を受けました。
       *[reset_password] パスワード再設定用のリンクが発行されました。
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] リンクからメールアドレスを確認しました。
        [invitation] 招待を承諾しました。
        [reset_password] リンクからパスワードを再設定しました。
       *[other] リンクを使用しました。
    }
history-EmailChangeCancelled = メールアドレスの変更を取り消しました。
history-SessionStarted = ログインしました。
history-SessionReauthenticated = 再ログインしました。
history-SessionEnded =
    { $reason ->
        [logout] ログアウトしました。
        [replaced] 同じブラウザで別のユーザーがログインしたため、ログアウトされました。
       *[revoked] ブラウザの1つからログアウトされました。
    }
history-ConsentGiven = { $client }にアカウントの使用を許可しました。
history-ConsentWithdrawn =
    { $by ->
        [you] { $client }のアクセス権を取り消しました。
       *[other] アカウントに対する{ $client }のアクセス権が取り消されました。
    }
history-AgentStopped = { $client }があなたに代わって操作することを停止しました。
history-AgentAllowed = { $client }があなたに代わって操作することを再び許可しました。
history-ApprovalRequested = { $client }が承認を求めました。
history-ApprovalGiven = { $client }のリクエストを承認しました。
history-AccessRefused = { $client }へのアクセスが拒否されました。
history-CodeReuseDetected = { $client }用のコードが2回使用されました。盗まれた可能性があるため、このアプリケーションからログアウトされました。
history-RefreshReuseDetected = { $client }のトークンが2回使用されました。盗まれた可能性があるため、このアプリケーションからログアウトされました。
history-PersonalDataRead =
    { $by ->
        [you] 自分のデータを閲覧またはダウンロードしました。
       *[other] 個人データが閲覧されました。
    }

mail-verify = 次のリンクを開いて、このメールアドレスがご自身のアカウントのものであることを確認してください。
mail-reset = パスワードの再設定、またはこのメールアドレスでの新規登録のリクエストがありました。このアドレスのアカウントはすでに存在します。新しいパスワードを設定するには、次のリンクを開いてください。
mail-invitation = アカウントをご用意しました。次のリンクを開いて、パスワードを設定してください。
mail-signup = 次のリンクを開いてパスワードを設定し、アカウントの作成を完了してください。
mail-username = ユーザー名は { $username } です。
mail-link-lasts = リンクの有効期間は{ $duration }で、1回のみ使用できます。お心当たりがない場合は、このメールを無視してください。
mail-password-changed = パスワードが変更されました
mail-email-changed = メールアドレスが変更されました
mail-factor-added = 2段階認証の方法が追加されました
mail-factor-removed = 2段階認証の方法が削除されました
mail-recovery-codes-changed = リカバリーコードが再発行されました
mail-recovery-code-used = リカバリーコードが使用されました
mail-codes-guessed = 正しいパスワードの後に、誤ったコードが10回入力されました
mail-notice = { $time }に、アカウント「{ $username }」で{ $what }。
mail-unexpected = お心当たりがない場合は、すぐに管理者に連絡し、アカウントを確認してください。
mail-approval-title = 承認待ちのリクエストがあります
mail-approval = { $time }に、アプリケーションがアカウント「{ $username }」に代わって操作する許可を求めました。内容を確認し、承認または拒否してください。
mail-approval-unexpected = お心当たりがない場合は、拒否してください。同じページでアプリケーションを停止することもできます。
mail-erasure-disabled = アカウント「{ $username }」は、そのアカウントからの申請により{ $time }に無効になりました。
mail-erasure-due = このアカウントの個人データは{ $time }に消去されます。
mail-erasure-undo = お心当たりがない場合や、削除を取りやめたい場合は、それまでに管理者にご連絡ください。
mail-access-requested-title = 「{ $name }」への参加リクエストがあります
mail-access-requested = { $time }に、「{ $person }」があなたの所有するグループ「{ $name }」への参加をリクエストしました。理由を確認し、承認または拒否してください。
mail-access-expires = 誰も回答しない場合、リクエストは{ $time }に期限切れになります。
mail-access-approved-title = 「{ $name }」のメンバーになりました
mail-access-approved = { $time }に、「{ $person }」のグループ「{ $name }」への参加リクエストが承認されました。所属しているグループは次のページで確認できます。
mail-access-ends = グループへの所属は{ $time }に終了します。
mail-access-refused-title = 「{ $name }」への参加リクエストが拒否されました
mail-access-refused = { $time }に、「{ $person }」のグループ「{ $name }」への参加リクエストが拒否されました。回答は次のページで確認できます。
mail-emergency-title = 「{ $name }」への緊急アクセス
mail-emergency = { $time }に、「{ $person }」があなたの所有するグループ「{ $name }」への緊急アクセスを取得しました。不適切な場合は、このユーザーをグループから削除してください。
mail-review-title = アクセス権をレビューしてください：{ $name }
mail-review-reminder-title = 未完了のレビューがあります：{ $name }
mail-review = レビュー「{ $name }」で、各ユーザーにアクセス権が引き続き必要かどうかの判定を求められています。次のページで維持または削除してください。
