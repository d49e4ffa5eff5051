### Modern Standard Arabic. Written by a language model, and not reviewed by a native speaker.

language-name = العربية

moment =
    { $day } { $month ->
        [1] يناير
        [2] فبراير
        [3] مارس
        [4] أبريل
        [5] مايو
        [6] يونيو
        [7] يوليو
        [8] أغسطس
        [9] سبتمبر
        [10] أكتوبر
        [11] نوفمبر
       *[12] ديسمبر
    } { $year }، الساعة { $time } بتوقيت UTC
duration-minutes =
    { $count ->
        [one] دقيقة واحدة
        [two] دقيقتان
        [few] { $count } دقائق
        [many] { $count } دقيقة
       *[other] { $count } دقيقة
    }
duration-hours =
    { $count ->
        [one] ساعة واحدة
        [two] ساعتان
        [few] { $count } ساعات
        [many] { $count } ساعة
       *[other] { $count } ساعة
    }
duration-days =
    { $count ->
        [one] يوم واحد
        [two] يومان
        [few] { $count } أيام
        [many] { $count } يومًا
       *[other] { $count } يوم
    }
wait-seconds = أعد المحاولة بعد بضع ثوانٍ.
wait-minutes =
    { $count ->
        [1] أعد المحاولة بعد دقيقة.
        [two] أعد المحاولة بعد دقيقتين.
        [few] أعد المحاولة بعد { $count } دقائق.
        [many] أعد المحاولة بعد { $count } دقيقة.
       *[other] أعد المحاولة بعد { $count } دقيقة.
    }

continue = متابعة
cancel = إلغاء
save = حفظ
remove = إزالة
sign-in = تسجيل الدخول
sign-out = تسجيل الخروج
back-to = العودة إلى { $client }
back-to-sign-in = العودة إلى تسجيل الدخول
to-your-account = الانتقال إلى حسابك
use-another-account = استخدام حساب آخر
close-window = يمكنك إغلاق هذه النافذة.
send-link = إرسال الرابط
action-on = { $action }: { $item }
sentences = { $first } { $second }
list = { $first }، { $second }
new-password = كلمة المرور الجديدة
new-password-hint = يجب ألا يقل عدد الأحرف عن { $least }. يُنصح باستخدام بضع كلمات لا صلة بينها.
browser-on-system = { $browser } على { $system }
unknown-device = جهاز غير معروف

login-title = تسجيل الدخول
login-to-client = للمتابعة إلى { $client }
login-to-console = لفتح لوحة التحكم
login-to-account = لإدارة حسابك
login-to-finish = لإكمال ما بدأته. البيانات التي أدخلتها محفوظة.
login-username = اسم المستخدم أو البريد الإلكتروني
login-password = كلمة المرور
login-passkey = استخدام مفتاح مرور
login-forgot = هل نسيت كلمة المرور؟
login-new-here = ليس لديك حساب؟
login-register = إنشاء حساب
login-incomplete = أدخل اسم المستخدم وكلمة المرور.
login-wrong = اسم المستخدم أو كلمة المرور غير صحيحة.
login-disabled = هذا الحساب معطّل. اطلب المساعدة من أحد المسؤولين.
login-too-late = ظلت هذه الصفحة مفتوحة مدة طويلة. سجّل الدخول مجددًا.
login-passkey-refused = مفتاح المرور هذا لا يعمل هنا. جرّب مفتاحًا آخر، أو استخدم كلمة المرور.
too-many-passwords = أُدخلت كلمة مرور خاطئة مرات كثيرة. { $wait }
too-many-attempts = المحاولات كثيرة جدًا. { $wait }
select-account-title = اختيار حساب
select-account-keep = المتابعة بهذا الحساب
landing-title = هذه خدمة لتسجيل الدخول
landing-text = لتسجيل الدخول، ابدأ من التطبيق الذي تريد استخدامه.
landing-account = إدارة حسابك

login-with = المتابعة باستخدام { $upstream }
login-or = أو
login-address-is-enough = إذا كنت تسجّل الدخول عبر مؤسستك، فيكفي عنوان بريد العمل.
login-emergency = تسجيل الدخول في حالات الطوارئ
login-closed = تسجيل الدخول معطّل حاليًا. اطلب المساعدة من أحد المسؤولين.
login-upstream-required = يتم تسجيل الدخول إلى هذا الحساب عبر مؤسستك، لا بكلمة مرور أو مفتاح مرور خاص به.
login-directory-down = دليل مؤسستك لا يستجيب، لذا لم يتم التحقق من كلمة المرور. حاول مجددًا بعد قليل.
login-password-expired = يجب تغيير كلمة المرور. غيّرها لدى مؤسستك، ثم سجّل الدخول مجددًا.
login-no-account = كلمة المرور صحيحة، لكنها لا تؤدي إلى أي حساب هنا. اطلب المساعدة من أحد المسؤولين.
upstream-cancelled = أُلغي تسجيل الدخول لدى { $upstream } أو رُفض.
upstream-unreachable = يتعذّر الوصول إلى { $upstream }. حاول مجددًا بعد قليل.
upstream-failed = تعذّر قبول الرد الوارد من { $upstream }. حاول مجددًا، وتواصل مع أحد المسؤولين إذا تكرر ذلك.
upstream-refused = هذا الحساب لدى { $upstream } غير مسموح به هنا.
upstream-groups-unknown = عدد مجموعاتك أكبر مما يمكن لدى { $upstream } سرده، وقد تعذّر جلبها. اطلب المساعدة من أحد المسؤولين.
upstream-other-organisation = هذا الحساب لدى { $upstream } لا يتبع مؤسسة مسموحًا بها هنا. اختر حساب العمل.
upstream-other-domain = هذا الحساب لدى { $upstream } غير مسموح به هنا. اختر حسابًا يتبع { $domains }.
upstream-linked-elsewhere = هذا الحساب لدى { $upstream } مرتبط بشخص آخر هنا.
upstream-link-needed = حسابك لدى { $upstream } غير مرتبط بحساب هنا بعد. إذا كان لديك حساب هنا، فسجّل الدخول إليه مرة واحدة لربط الحسابين. وإلا فتواصل مع أحد المسؤولين.
upstream-link-title = هل تريد ربط حسابيك؟
upstream-link-text = سيتمكن الحساب { $label } لدى { $upstream } من تسجيل الدخول إلى هذا الحساب. لا تربطه إلا إذا كان حسابك.
upstream-link = ربط
upstream-link-skip = ليس الآن
upstream-unlink = إلغاء الربط
upstreams-title = الحسابات المرتبطة
upstream-linked = { $label }، رُبط في { $time }
upstream-not-linked = غير مرتبط
upstream-last-way-in = هذه وسيلتك الوحيدة لتسجيل الدخول، لذا لا يمكن إلغاء ربطها.
password-at-upstream = أنت تسجّل الدخول عبر مزوّد آخر أو عبر مؤسستك، لذا لا توجد كلمة مرور لتعيينها هنا.
done-linked = تم ربط الحسابين.
done-unlinked = أُلغي ربط الحساب، ولم يعد بإمكانك تسجيل الدخول به.
history-signed-in-at = سجّلت الدخول عبر { $upstream }.
history-IdentityLinked = رُبط حسابك بحساب لدى { $upstream }.
history-IdentityUnlinked = أُلغي ربط حسابك مع { $upstream }.
history-UpstreamAccepted = تم تأكيد هويتك عبر { $upstream }، وطُلبت وسيلة تحقق ثانية.

second-factor-title = تأكيد هويتك
second-factor-enter-code = أدخل الرمز الظاهر في تطبيق المصادقة.
second-factor-use-passkey = استخدم مفتاح المرور.
second-factor-passkey = استخدام مفتاح المرور
second-factor-code = رمز لمرة واحدة
second-factor-recovery-code = أو أدخل رمز استرداد
second-factor-lost = هل فقدت جهازك؟ أدخل رمز استرداد هنا.
second-factor-none = إذا تعذّر عليك استخدام أي من هذه الطرق، فاطلب من أحد المسؤولين إزالة وسيلة التحقق الثانية من حسابك.
code-missing = أدخل رمزًا.
code-wrong = هذا الرمز غير صحيح. تحقق منه ومن ضبط الوقت في جهازك.
code-spent = سبق استخدام هذا الرمز. انتظر الرمز التالي.
recovery-code-wrong = رمز الاسترداد هذا غير صحيح. تحقق منه، وتأكد أنه من أحدث مجموعة رموز لديك.
recovery-code-spent = سبق استخدام رمز الاسترداد هذا. كل رمز يصلح مرة واحدة، فأدخل رمزًا آخر.
passkey-wrong = مفتاح المرور هذا لا يعمل هنا. أعد المحاولة، أو اختر طريقة أخرى.
passkey-not-made = لم يُنشأ مفتاح مرور. أعد المحاولة، أو اختر طريقة أخرى.
passkey-not-used = لم يُستخدم مفتاح مرور. أعد المحاولة، أو اختر طريقة أخرى.
too-many-factors = بلغ حسابك الحد الأقصى لوسائل التحقق الثانية. أزل إحداها أولًا.
enrol-title = إضافة وسيلة تحقق ثانية
enrol-required = يحتاج الحساب { $username } إلى وسيلة تحقق ثانية للمتابعة.
enrol-scan = امسح هذا الرمز ضوئيًا بتطبيق مصادقة، ثم أدخل الرمز الذي يعرضه التطبيق.
enrol-qr = رمز QR لتطبيق المصادقة
enrol-open-app = فتح التطبيق
enrol-type-key = أو اكتب هذا المفتاح:
enrol-name = اسم الوسيلة
enrol-name-hint = اختياري. يساعد اسم مثل «هاتف العمل» على تمييزها عن غيرها.
enrol-add = إضافة تطبيق المصادقة
enrol-passkey = إضافة مفتاح مرور بدلًا من ذلك
recovery-codes = رموز الاسترداد
recovery-title = رموز استرداد حسابك
recovery-heading = احفظ رموز الاسترداد
recovery-text = إذا فقدت وسيلة التحقق الثانية، فكل رمز من هذه الرموز يحل محلها مرة واحدة. احفظها في مكان آمن، فلن تُعرض مرة أخرى.
recovery-saved = حفظت الرموز
recovery-get-new = إنشاء رموز جديدة
recovery-low-title =
    { $count ->
        [0] كان هذا آخر رمز استرداد لديك
       *[other] بقي لديك رمز استرداد واحد
    }
recovery-low-text = من دون رمز استرداد، لن تتمكن من الدخول إذا فقدت وسيلة التحقق الثانية. أنشئ رموزًا جديدة الآن، واستبدل أي وسيلة فقدتها.

consent-title = السماح بالوصول
consent-heading = هل تسمح لتطبيق { $client } بالوصول؟
consent-text = يطلب هذا التطبيق الوصول إلى حسابك.
consent-device = يطلب جهاز الوصول إلى حسابك. لا تسمح له إلا إذا كان أمامك ويعرض هذا الرمز.
consent-list = ما سيتمكن من فعله
consent-resource = استخدام هذه الخدمة
consent-allow = سماح
consent-deny = رفض
consent-not-you = ليس حسابك؟ استخدم حسابًا آخر
stranger-warning = لم يضمن أحد هنا هذا التطبيق، وقد اختار اسمه بنفسه. لا تسمح له إلا إذا كنت قد طلبت ربطه للتو.
stranger-publisher = مصدر وصفه هو { $host }.
stranger-destination = يُمنح إذن الوصول إلى حسابك للجهة { $host }.
stranger-device = يُمنح إذن الوصول إلى حسابك لبرنامج على جهازك.
scope-openid = التعرّف على هويتك
scope-profile = الاطلاع على اسمك وملفك الشخصي
scope-email = الاطلاع على عنوان بريدك الإلكتروني
scope-address = الاطلاع على عنوانك البريدي
scope-phone = الاطلاع على رقم هاتفك
scope-roles = الاطلاع على أدوارك
scope-groups = الاطلاع على المجموعات التي تنتمي إليها
scope-offline = الاحتفاظ بهذا الوصول بعد تسجيل خروجك
scope-admin = إدارة هذه الخدمة باسمك، في حدود صلاحياتك
scope-keys = إنشاء مفاتيح API لحسابك وإبطالها
scope-other = استخدام هذا الإذن
blocked-title = هذه الشبكة محظورة
blocked-text = تُرفض الطلبات من شبكتك مؤقتًا بسبب نشاط غير معتاد. حاول لاحقًا أو تواصل مع المسؤول.
refused-title = الوصول غير مسموح به
refused-heading = ليس لديك إذن بالوصول إلى { $client }
refused-text = لقد سجّلت الدخول، لكن قواعد التطبيق لا تسمح لهذا الحساب بالوصول من هذا المكان في هذا الوقت.
refused-page = لقد سجّلت الدخول، لكن قواعد { $client } لا تسمح لهذا الحساب بفتح هذه الصفحة.
refused-ask = لطلب الوصول، تواصل مع { $contact }.
refused-ask-several = لطلب الوصول، تواصل مع أحد هؤلاء الأشخاص.
refused-ask-administrator = لطلب الوصول، تواصل مع المسؤول.
refused-device = لم يُسمح للجهاز بالدخول.

device-title = تسجيل الدخول على جهاز
device-text = أدخل الرمز الذي يعرضه جهازك. لا تُدخل أبدًا رمزًا أرسله إليك شخص آخر.
device-code = الرمز
device-wrong = هذا الرمز خاطئ أو سبق استخدامه أو انتهت صلاحيته. تحقق منه، أو احصل على رمز جديد من جهازك.
too-many-codes = أُدخل رمز خاطئ مرات كثيرة. { $wait }
device-allowed-title = تم تسجيل الدخول على جهازك
device-allowed-text = عُد إلى جهازك. يمكنك إغلاق هذه النافذة.
device-denied-title = لم يُسمح لجهازك بالدخول
device-ended-title = جهازك غير مسجّل الدخول
device-denied-text = لا يمكنه الوصول إلى حسابك.
device-another = إدخال رمز آخر

logout-heading = هل تريد تسجيل الخروج؟
logout-client = يطلب { $client } تسجيل خروجك.
logout-text = سيُنهي هذا جلستك لدى { $tenant } في هذا المتصفح.
logout-cannot-return = لن تُعاد إلى التطبيق بعد ذلك، لأنه لم يرسل { $first } ولا { $second }.
logout-stay = البقاء مسجّل الدخول
logout-not-done = لم يتم تسجيل خروجك.
signed-out-partly = لم تؤكد بعض التطبيقات تسجيل خروجك. أغلق المتصفح لإنهاء تلك الجلسات.
signed-out-title = تم تسجيل خروجك
still-signed-in-title = ما زلت مسجّل الدخول
nothing-changed = لم يتغير شيء.

forgot-title = إعادة تعيين كلمة المرور
forgot-text = سنرسل إلى بريدك الإلكتروني رابطًا لاختيار كلمة مرور جديدة.
forgot-incomplete = أدخل اسم المستخدم أو عنوان بريدك الإلكتروني.
register-title = إنشاء حساب
register-text = سنرسل إلى بريدك الإلكتروني رابطًا لاختيار كلمة مرور.
register-incomplete = أدخل عنوان بريد إلكتروني، مثل name@example.org.
too-many-links = طُلبت روابط كثيرة جدًا. تفقّد بريدك الإلكتروني. { $wait }
mail-sent-title = تفقّد بريدك الإلكتروني
mail-sent-register = رابط المتابعة في طريقه إلى هذا العنوان. قد يستغرق وصوله بضع دقائق.
mail-sent-reset = إذا كان هذا الحساب موجودًا وله عنوان بريد إلكتروني، فسيصلك رابط لاختيار كلمة مرور جديدة. قد يستغرق وصوله بضع دقائق.
mail-sent-reset-verified = إذا كان هذا الحساب موجودًا وله عنوان بريد إلكتروني مؤكَّد، فسيصلك رابط لاختيار كلمة مرور جديدة. قد يستغرق وصوله بضع دقائق.
link-verify-title = تأكيد بريدك الإلكتروني
link-reset-title = اختيار كلمة مرور جديدة
link-invitation-title = إعداد حسابك
link-signup-title = إنشاء حسابك
link-verify-text = أكّد أن { $address } هو عنوان الحساب { $username }. إذا لم يكن هذا حسابك، فأغلق هذه النافذة.
link-username = اسم المستخدم
link-name = اسمك
link-verify = تأكيد
link-address-taken = هذا العنوان يخص حسابًا آخر. سجّل الدخول إلى ذلك الحساب، أو اختر عنوانًا آخر.
link-address-listed-title = هذا العنوان مسجّل في حساب بالفعل
link-address-listed-text = إذا كان ذلك الحساب لك، فسجّل الدخول إليه. وإلا فاطلب من أحد المسؤولين إزالة عنوانك منه، ثم افتح هذا الرابط مجددًا.
link-dead-title = لم يعد هذا الرابط صالحًا
link-dead-text = إما أنه استُخدم، أو حلّ محله رابط أحدث، أو انتهت صلاحيته، أو تغيّرت كلمة المرور أو العنوان بعد إصداره، أو ينقصه جزء.
link-dead-administrator = اطلب رابطًا جديدًا من أحد المسؤولين.
link-get-new = طلب رابط جديد
link-verified-title = تم تأكيد بريدك الإلكتروني
link-password-title = تم تغيير كلمة المرور
link-password-text = تم تسجيل خروجك من متصفحاتك. أما مفاتيح API والتطبيقات التي تبقى مسجّلة الدخول فما زالت تعمل، فراجعها في قسم «التطبيقات» في حسابك.
link-ready-title = حسابك جاهز
link-ready-text = سجّل الدخول بكلمة المرور التي اخترتها للتو.
link-sign-in = تسجيل الدخول إلى حسابك

form-post-title = لحظة من فضلك
form-post-text = إذا لم يحدث شيء، فاختر «متابعة».
resend-title = لم يتغير شيء بعد
resend-sign-in = يتطلب هذا الإجراء تسجيل دخول حديثًا. سجّل الدخول مجددًا في علامة تبويب جديدة، ثم عُد إلى هنا واختر «متابعة». ما أدخلته محفوظ في هذه الصفحة.
resend-new-tab = تسجيل الدخول في علامة تبويب جديدة
resend-old = ظل هذا النموذج مفتوحًا أكثر من أسبوع. إذا كنت لا تزال تريد التغيير ولم تُجرِه بعد، فاختر «متابعة».
resume-text =
    أرسل هذا المتصفح نموذجًا في { $time }، قبل أن تسجّل الدخول. { $action ->
        [password] يعيّن النموذج كلمة مرور جديدة.
        [change-email] يغيّر النموذج عنوان بريدك الإلكتروني إلى { $detail }.
        [erase] يحذف النموذج حسابك.
        [create-key] ينشئ النموذج مفتاح API.
        [remove-factor] يزيل النموذج وسيلة تحقق ثانية.
        [recovery-codes] يستبدل النموذج رموز الاسترداد الخاصة بك.
        [link] يربط النموذج حسابًا لدى مزوّد آخر.
        [console] يُجري النموذج تغييرًا في لوحة التحكم: { $detail }.
       *[other] يُجري النموذج تغييرًا في صفحة حسابك.
    } لا تتابع إلا إذا كنت أنت من أرسله.
resume-discard = تجاهل
resume-gone-title = لا يوجد نموذج بانتظار الإرسال
resume-gone-text = إما أنه أُرسل بالفعل، أو مضى على انتظاره أكثر من ساعة.
resume-other-title = لم يُرسل النموذج
resume-other-text = مُلئ هذا النموذج من حساب آخر. لم يتغير شيء.

error-request = الطلب
not-found-title = الصفحة غير موجودة
not-found-text = لا يوجد شيء في هذا العنوان.
not-found-realm = لا يتوفر المستأجر ضمن المسار /realms إلا إذا كان لديه الإعداد keycloak_issuer.
rate-limited-title = يُرجى الانتظار قليلًا
rate-limited-text = وردت طلبات كثيرة جدًا من شبكتك. { $wait }
no-cookie-title = ملفات تعريف الارتباط مطلوبة
no-cookie-text = لم يرسل متصفحك ملف تعريف الارتباط اللازم لتسجيل الدخول. اسمح بملفات تعريف الارتباط لهذا الموقع، ثم ابدأ من جديد من التطبيق.
foreign-form-title = لا يمكن استخدام هذا النموذج
foreign-form-text = إما أنه قديم، أو لم يصدر عن هذا الموقع. لم يتغير شيء. ابدأ من جديد من التطبيق.
expired-title = انتهت صلاحية هذه الصفحة
expired-text = ظلت مفتوحة مدة طويلة، أو سبق استخدامها. سجّل الدخول مجددًا للمتابعة.
bad-request-title = هناك مشكلة في هذا الطلب
bad-request-text = أرسل التطبيق طلبًا لا يمكن قبوله. إذا تكرر ذلك، فأرسل التفاصيل أدناه إلى الجهة التي تديره.
bad-request-register-again = إذا كنت قد ربطته بنفسك، فأزل الربط في ذلك التطبيق، ثم أضفه من جديد.
request-gone-title = لم تعد عملية تسجيل الدخول هذه نشطة
request-gone-text = إما أنها اكتملت بالفعل، أو ظلت الصفحة مفتوحة مدة طويلة. عُد إلى التطبيق للمتابعة.
fault-title = يُرجى إعادة المحاولة
fault-text = تعذّر على الخادم معالجة الطلب الآن. أعد تحميل الصفحة للمحاولة مجددًا.
console-forbidden-title = لوحة التحكم مخصصة للمسؤولين
console-forbidden-text = ليس بين أدوارك دور مسؤول أو مدقق أو عضو في فريق الدعم.
console-other-account = تسجيل الدخول بحساب آخر
console-administrators-title = هذه الصفحة مخصصة للمسؤولين
console-help-desk-text = يمكن لفريق الدعم البحث عن المستخدمين، وإعادة تعيين بيانات دخولهم، وإلغاء قفل حساباتهم، وإنهاء جلساتهم.
console-find-user = البحث عن مستخدم
console-read-only-title = يمكنك الاطلاع فقط
console-read-only-text = لا يمكن إجراء هذا التغيير إلا لمسؤول. لم يتغير شيء.

field-empty = تحقق من حقل «{ $field }»: لا يمكن تركه فارغًا.
field-too-long = تحقق من حقل «{ $field }»: يجب ألا يزيد عدد الأحرف على { $most }.
field-not-address = تحقق من حقل «{ $field }»: المطلوب عنوان بريد إلكتروني واحد، مثل name@example.org.
field-not-number = تحقق من حقل «{ $field }»: المطلوب عدد، مثل 42.
field-not-boolean = تحقق من حقل «{ $field }»: المطلوب true أو false.
field-not-json = تحقق من حقل «{ $field }»: المطلوب قيمة بتنسيق JSON مثل المصفوفة [1,2].
field-invalid = تحقق من حقل «{ $field }»: لا يمكن استخدام هذه القيمة.
password-length = تحقق من كلمة المرور: يجب أن يكون عدد أحرفها من { $least } إلى { $most }.
password-guessable = تحقق من كلمة المرور: إنها شائعة جدًا أو يسهل تخمينها. يُنصح باستخدام بضع كلمات لا صلة بينها.
password-placeholder = تحقق من كلمة المرور: ما أدخلته رموز إخفاء أو نص نائب أو قيمة تجزئة لكلمة مرور، وليس كلمة مرور.
change-gone = لم يعد هذا العنصر موجودًا.
change-refused = لم يتغير شيء: لا يمكن تنفيذ هذا الإجراء الآن.

account = حسابك
account-signed-in-as = مسجّل الدخول باسم { $username }
account-profile = الملف الشخصي
account-security = الأمان
account-apps = التطبيقات
account-groups = المجموعات
account-access = الوصول
account-history = السجل
account-data = بياناتك
done-profile = تم حفظ ملفك الشخصي.
done-profile-phone = تم حفظ ملفك الشخصي. رقم هاتفك الجديد غير مؤكَّد.
done-mailed = الرابط في طريقه إليك. افتحه لتأكيد العنوان.
done-cancelled = تم إلغاء تغيير العنوان، ولم يعد رابطه صالحًا.
done-password = تم تغيير كلمة المرور وتسجيل خروجك من أجهزتك الأخرى.
done-password-browsers = تم تغيير كلمة المرور وتسجيل خروجك من متصفحاتك الأخرى. التطبيقات والأجهزة المذكورة أدناه ما زالت مسجّلة الدخول.
done-named = تم حفظ الاسم.
done-removed = تمت إزالة وسيلة التحقق الثانية.
done-signed-out = تم تسجيل الخروج.
done-withdrawn = لم يعد للتطبيق إذن بالوصول.
done-joined = تم حفظ العضوية.
done-left = تم إنهاء العضوية.
done-revoked = لم يعد المفتاح صالحًا.
done-approved = تمت الموافقة على الطلب.
done-denied = تم رفض الطلب.
done-stopped = تم إيقاف الوكيل، ولم يعد لديه إذن بالوصول.
done-allowed = يمكن للوكيل العمل نيابةً عنك من جديد.
done-asked = تم إرسال طلبك.
done-request-withdrawn = تم سحب طلبك.
done-taken = أصبح لديك إذن الوصول الآن. يتم إبلاغ مالكي المجموعة.
done-approved-once = تم تسجيل موافقتك. يحتاج الطلب إلى موافقة أخرى من شخص آخر.
done-reviewed = تم تسجيل قراراتك.

profile-title = ملفك الشخصي
profile-about = معلوماتك
profile-name = الاسم الكامل
profile-given-name = الاسم الأول
profile-family-name = اسم العائلة
profile-nickname = الاسم المستعار
profile-phone-number = رقم الهاتف
profile-locale = اللغة
profile-locale-browser = لغة المتصفح
profile-details = تفاصيل إضافية
profile-details-save = حفظ التفاصيل
profile-not-set = غير محدد
profile-yes = نعم
profile-no = لا
profile-list-hint = قيمة واحدة في كل سطر.
profile-json-hint = بتنسيق JSON.
email-address = عنوان البريد الإلكتروني
email-verified = مؤكَّد
email-not-verified = غير مؤكَّد
email-none = ليس لديك عنوان.
email-pending = بانتظار أن تفتح الرابط المرسل إليه، حتى { $time }
email-cancel-change = إلغاء التغيير
email-administrator = يمكن لأحد المسؤولين تغييره.
email-new = العنوان الجديد
email-new-hint = يسري التغيير عندما تفتح الرابط الذي نرسله إلى هذا العنوان.
email-sign-in-again = سجّل الدخول مجددًا لتغييره

password-change = تغيير كلمة المرور
password-set = تعيين كلمة المرور
password-end-devices = تسجيل الخروج أيضًا من التطبيقات والأجهزة التي تبقى مسجّلة الدخول
password-sign-in-again = سجّل الدخول مجددًا لتغيير كلمة المرور
factors-title = وسائل التحقق الثانية ومفاتيح المرور
factors-none = ليس لديك أي منها، لذا تكفي كلمة المرور وحدها للدخول إلى حسابك.
factors-add = إضافة تطبيق مصادقة أو مفتاح مرور
factors-sign-in-again = سجّل الدخول مجددًا لتغييرها
factors-required = لم يتغير شيء: يجب أن تكون لحسابك وسيلة تحقق ثانية، فأضف وسيلة أخرى أولًا.
factor-totp = تطبيق المصادقة
factor-passkey = مفتاح مرور
factor-passkey-from = مفتاح مرور من { $device }
factor-added = تاريخ الإضافة: { $time }
factor-used = آخر استخدام: { $time }
factor-synced = متزامن
factor-rename = إعادة تسمية
recovery-left = المتبقي: { $count }
recovery-running-out =
    { $count ->
        [0] لم يبقَ لديك أي رمز استرداد. أنشئ رموزًا جديدة، وإلا فلن تتمكن من الدخول إذا فقدت وسيلة التحقق الثانية.
       *[other] بقي لديك رمز استرداد واحد فقط. أنشئ رموزًا جديدة.
    }
recovery-changed = لم يُنفَّذ الطلب: تغيرت رموز الاسترداد منذ عرض هذه الصفحة. أعد المحاولة.
devices-title = الأجهزة المسجّلة الدخول
devices-this-one = (هذا الجهاز)
devices-signed-in = تم تسجيل الدخول في { $time }
devices-signed-in-from = تم تسجيل الدخول في { $time } من { $address }
devices-stays = يبقى مسجّل الدخول عند تسجيل خروجك من هنا
devices-sign-out-others = تسجيل الخروج من بقية الأجهزة

apps-open-title = تطبيقاتك
apps-title = التطبيقات التي لديها إذن بالوصول
apps-none = ليس لأي تطبيق إذن بالوصول.
apps-withdraw = سحب الإذن
approvals-waiting =
    { $count ->
        [one] هناك طلب واحد بانتظار موافقتك.
        [two] هناك طلبان بانتظار موافقتك.
        [few] هناك { $count } طلبات بانتظار موافقتك.
        [many] هناك { $count } طلبًا بانتظار موافقتك.
       *[other] هناك { $count } طلب بانتظار موافقتك.
    }
approval-heading = يطلب تطبيق { $client } موافقتك
approval-text = أرسل طلبه في { $time }، ويمكنك الرد حتى { $until }. لا توافق إلا على ما تتوقع منه فعله.
approval-approve = موافقة
approval-gone = انتهت صلاحية هذا الطلب، أو سبق الرد عليه.
agents-title = الوكلاء الذين يعملون نيابةً عنك
agent-stop = إيقاف
agent-allow = السماح من جديد
agent-stopped = لقد أوقفته. لا يمكنه العمل نيابةً عنك ولا طلب موافقتك.
agent-unverified = لم يضمنه أحد هنا.
agent-holds = لديه إذن بالوصول، حصل عليه في { $time }:
agent-held = كان لديه إذن بالوصول، حصل عليه في { $time }:
agent-through = مرّره إليه { $client }
keys-title = مفاتيح API
keys-none = ليس لديك أي مفتاح. يتيح المفتاح لبرنامج نصي العمل نيابةً عنك.
keys-copy = انسخ مفتاحك الجديد الآن، فلن يُعرض مرة أخرى.
keys-expires = تنتهي صلاحيته في { $time }
keys-expired = انتهت صلاحيته في { $time }
keys-never-expires = لا تنتهي صلاحيته
keys-revoke = إبطال
keys-name = اسم المفتاح الجديد
keys-scopes = ما يُسمح له بفعله
keys-lifetime = انتهاء الصلاحية
keys-in-days =
    { $count ->
        [one] بعد يوم واحد
        [two] بعد يومين
        [few] بعد { $count } أيام
        [many] بعد { $count } يومًا
       *[other] بعد { $count } يوم
    }
keys-in-year = بعد سنة
keys-never = بلا انتهاء
keys-create = إنشاء المفتاح
keys-sign-in-again = سجّل الدخول مجددًا لإنشاء مفتاح
keys-no-scope = اختر إذنًا واحدًا على الأقل للمفتاح.
keys-too-many = الحد الأقصى لعدد مفاتيح API هو { $most }، بما فيها المنتهية الصلاحية. أبطل أحدها أولًا.

groups-title = مجموعاتك
groups-owned = المجموعات التي تملكها
groups-yours = المجموعات التي تنتمي إليها
groups-none = لست عضوًا في أي مجموعة.
groups-until = حتى { $time }
groups-no-end = بلا انتهاء
groups-nested = عبر مجموعة أخرى
groups-year = سنة واحدة
members = الأعضاء
members-of = أعضاء { $group }
members-none = لا يوجد أعضاء مباشرون.
members-more = المزيد من الأعضاء
members-remove = إزالة { $username }
members-remove-reason = سبب إزالة { $username }
members-remove-hint = اختياري. يفقد العضو فورًا ما منحته إياه هذه المجموعة.
members-power = تمنح هذه المجموعة صلاحية إدارية على { $tenant }، لذا لا يمكن تغيير أعضائها إلا لمسؤول.
members-user = اسم المستخدم أو البريد الإلكتروني للعضو الجديد
members-duration = المدة
members-duration-hint = إذا كان الشخص عضوًا بالفعل، فستحدد هذه المدة موعدًا جديدًا لانتهاء عضويته.
members-reason = السبب
members-reason-hint = اختياري. يمكن للمسؤولين والمدققين الاطلاع عليه.
members-add = إضافة العضو
members-sign-in-again = سجّل الدخول مجددًا لتغيير أعضائها
members-not-owner = لست من مالكي هذه المجموعة.
members-no-such-user = لا يوجد مستخدم بهذا الاسم أو البريد الإلكتروني.
access-title = الطلبات والمراجعات
access-ask-heading = طلب الوصول
access-ask-for-client = طلب الوصول إلى { $client }
access-none-open = لا توجد مجموعة يمكنك طلب الانضمام إليها.
access-ask = طلب
access-send = إرسال الطلب
access-yours = طلباتك
access-waiting = قُدّم بتاريخ { $time }، وهو بانتظار الرد.
access-refused = قُدّم بتاريخ { $time }، وتم رفضه.
access-withdraw = سحب الطلب
access-emergency = الوصول الطارئ
access-take = الحصول عليه
access-take-now = الحصول على إذن الوصول الآن
access-emergency-hint = مدته { $duration }. لا يخضع لموافقة أحد، لذا يُطلق تنبيهًا ويتم إبلاغ مالكي المجموعة.
access-to-answer = طلبات بانتظار ردك
access-asks = طلب من { $name } للانضمام إلى { $group }
access-needs-two = يتطلب موافقة شخصين
access-answer = الرد
access-refuse = رفض
access-note = ملاحظة
access-note-hint = اختياري. إذا رفضت الطلب، فيمكن لصاحبه الاطلاع عليها.
access-sign-in-again = سجّل الدخول مجددًا للقيام بذلك
reviews = المراجعات
review-open = مراجعة
review-heading = المراجعة: { $review }
review-pending =
    { $count ->
        [0] اتخذت جميع القرارات.
        [one] بقي قرار واحد.
        [two] بقي قراران.
        [few] بقيت { $count } قرارات.
        [many] بقي { $count } قرارًا.
       *[other] بقي { $count } قرار.
    }
review-default-keep = من لم يُتخذ قرار بشأنه بحلول { $time } يحتفظ بإذن الوصول.
review-default-remove = من لم يُتخذ قرار بشأنه بحلول { $time } يفقد إذن الوصول.
review-in-group = في المجموعة { $name }
review-has-role = لديه الدور { $name }
review-disabled = الحساب معطّل
review-given-by = تم المنح بواسطة { $who } بتاريخ { $time }.
review-approved-by = تمت الموافقة بواسطة { $who } بتاريخ { $time }.
review-last-used = آخر استخدام: { $time }.
review-never-used = لم يُسجَّل أي استخدام.
review-provisioned = مصدر هذا الإذن دليل قد يمنحه مجددًا. أزِله من هناك أيضًا.
review-keep = إبقاء
review-kept = تم الإبقاء
review-removed = تمت الإزالة
review-ended = انتهى بطريقة أخرى
review-note-hint = اختياري، وتُحفظ الملاحظة مع كل قرار. تسري الإزالة فورًا.
review-save = حفظ القرارات
review-nothing-chosen = اختر «إبقاء» أو «إزالة» لشخص واحد على الأقل.

data-download-title = تنزيل بياناتي
data-download-text = ملف JSON واحد يضم ملفك الشخصي ووسائل التحقق والأجهزة والتطبيقات والمفاتيح والسجل. لا يحتوي على كلمة مرور أو أي بيانات سرية أخرى.
data-download = تنزيل
data-download-sign-in-again = سجّل الدخول مجددًا لتنزيله
erase-title = حذف حسابي
erase-text = سيتم تسجيل خروجك من كل مكان فورًا، ولن تتمكن من تسجيل الدخول مجددًا. وبعد مهلة مدتها { $duration } تُمحى بياناتك الشخصية نهائيًا. وحتى ذلك الحين، يمكن لأحد المسؤولين التراجع عن الحذف.
erase-not-allowed = لا يمكنك حذف هذا الحساب بنفسك. لحذفه، تواصل مع أحد المسؤولين.
erase-last-administrator = أنت آخر مسؤول في { $tenant }. بعد الحذف، لن يتمكن من تعيين مسؤول آخر أو التراجع عن ذلك إلا مشغّل الخادم.
erase-confirm = اكتب اسم المستخدم للتأكيد
erase-unconfirmed = لحذف حسابك، اكتب اسم المستخدم.
erase-sign-in-again = سجّل الدخول مجددًا لحذفه
erase-done-title = سيُحذف حسابك
erase-done-text = تم تعطيل حسابك، وستُمحى بياناتك الشخصية في { $time }. وحتى ذلك الحين، يمكن لأحد المسؤولين التراجع عن الحذف.

history-title = سجل الأمان
history-heading = ما ورد في السجل عن حسابك
history-none = لا توجد أحداث أقدم.
history-pruned = لم تعد معظم الأحداث السابقة لـ { $time } محفوظة.
history-older = أحداث أقدم
history-not-you = إذا كان أي من هذا لم يصدر عنك:
history-secure = غيّر كلمة المرور وسجّل الخروج من أجهزتك الأخرى
history-by = بواسطة { $actor }
history-administrator = أحد المسؤولين
history-until = يسري ذلك حتى { $time }.
history-role-in = { $role } في { $client }
history-UserCreated = تم إنشاء حسابك.
history-ProfileChanged =
    { $by ->
        [you] غيّرت ملفك الشخصي.
       *[other] تم تغيير ملفك الشخصي.
    }
history-AttributesChanged =
    { $by ->
        [you] غيّرت تفاصيل حسابك.
       *[other] تم تغيير تفاصيل حسابك.
    }
history-PasswordSet =
    { $by ->
        [you] عيّنت كلمة مرور جديدة.
       *[other] تم تعيين كلمة مرور جديدة لك.
    }
history-RolesChanged = تم تغيير أدوارك.
history-RoleGranted = تم منحك الدور { $role }.
history-RoleRevoked = تم سحب الدور { $role } منك.
history-MembershipsAdded =
    { $count ->
        [one] تمت إضافتك إلى المجموعة { $groups }.
        [two] تمت إضافتك إلى المجموعتين { $groups }.
       *[other] تمت إضافتك إلى المجموعات { $groups }.
    }
history-MembershipsRemoved =
    { $count ->
        [one] تمت إزالتك من المجموعة { $groups }.
        [two] تمت إزالتك من المجموعتين { $groups }.
       *[other] تمت إزالتك من المجموعات { $groups }.
    }
history-AccessRequested = تم تقديم طلب لانضمامك إلى المجموعة { $groups }.
history-AccessRequestRefused = تم رفض طلب انضمامك إلى المجموعة { $groups }.
history-AccountExpirySet = تم ضبط حسابك لتنتهي صلاحيته في { $time }.
history-account-end-removed = تم إلغاء موعد انتهاء صلاحية حسابك.
history-UserDisabled = تم تعطيل حسابك.
history-UserEnabled = تم تفعيل حسابك.
history-UserUnlocked = تم إلغاء قفل حسابك.
history-UserContained = تم إبطال كلمة مرورك وإنهاء جميع جلساتك لمنع متسلل من الدخول.
history-ErasureRequested = طلبت حذف حسابك.
history-ErasureCancelled = تم إلغاء حذف حسابك.
history-ApiKeyCreated =
    { $by ->
        [you] أنشأت مفتاح API باسم «{ $name }».
       *[other] تم إنشاء مفتاح API لك باسم «{ $name }».
    }
history-ApiKeyRevoked = تم إبطال مفتاح API المسمى «{ $name }».
history-key-revoked = تم إبطال أحد مفاتيح API في حسابك.
history-TotpEnrolled = تمت إضافة تطبيق مصادقة إلى حسابك.
history-PasskeyAdded = أضفت مفتاح مرور.
history-FactorNamed = سمّيت وسيلة تحقق ثانية باسم «{ $name }».
history-FactorRemoved =
    { $by ->
        [you] أزلت وسيلة تحقق ثانية.
       *[other] تمت إزالة وسيلة تحقق ثانية من حسابك.
    }
history-RecoveryCodesIssued = حصلت على رموز استرداد جديدة.
history-RecoveryCodeUsed = تم استخدام أحد رموز استرداد حسابك.
history-PasswordAccepted = أُدخلت كلمة مرورك الصحيحة، وطُلبت وسيلة تحقق ثانية.
history-OneTimeCodeRefused = أدخل شخص ما لحسابك رمزًا خاطئًا أو سبق استخدامه.
history-LoginFailed =
    { $reason ->
        [wrong_password] أدخل شخص ما كلمة مرور خاطئة لحسابك.
        [passkey_refused] جرّب شخص ما مفتاح مرور لا يخصك.
        [second_factor_required] أدخل شخص ما كلمة مرورك، ومُنع من الدخول لعدم وجود وسيلة تحقق ثانية.
        [account_disabled] اجتاز شخص ما التحقق من الهوية باسمك أثناء تعطيل حسابك، ولم يُسمح له بالدخول.
       *[other] حاول شخص ما تسجيل الدخول باسمك ولم ينجح.
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] تم إنشاء رابط لتأكيد عنوان بريد إلكتروني لك.
        [invitation] تلقيت دعوة.
       *[reset_password] تم إنشاء رابط لإعادة تعيين كلمة مرورك.
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] أكّدت بريدك الإلكتروني عبر رابط.
        [invitation] قبلت الدعوة.
        [reset_password] أعدت تعيين كلمة مرورك عبر رابط.
       *[other] استخدمت رابطًا.
    }
history-EmailChangeCancelled = ألغيت تغيير بريدك الإلكتروني.
history-SessionStarted = سجّلت الدخول.
history-SessionReauthenticated = سجّلت الدخول مجددًا.
history-SessionEnded =
    { $reason ->
        [logout] سجّلت الخروج.
        [replaced] تم تسجيل خروجك لأن شخصًا آخر سجّل الدخول من المتصفح نفسه.
       *[revoked] تم تسجيل الخروج من أحد متصفحاتك.
    }
history-ConsentGiven = سمحت لتطبيق { $client } باستخدام حسابك.
history-ConsentWithdrawn =
    { $by ->
        [you] سحبت إذن الوصول من { $client }.
       *[other] تم سحب إذن وصول { $client } إلى حسابك.
    }
history-AgentStopped = أوقفت تطبيق { $client } عن العمل نيابةً عنك.
history-AgentAllowed = سمحت لتطبيق { $client } بالعمل نيابةً عنك من جديد.
history-ApprovalRequested = طلب تطبيق { $client } موافقتك.
history-ApprovalGiven = وافقت على طلب من تطبيق { $client }.
history-AccessRefused = لم يُسمح لك بالدخول إلى { $client }.
history-CodeReuseDetected = استُخدم رمز تفويض لتطبيق { $client } مرتين وربما سُرق، لذا تم تسجيل خروجك من التطبيق.
history-RefreshReuseDetected = استُخدم رمز مميز لتطبيق { $client } مرتين وربما سُرق، لذا تم تسجيل خروجك من التطبيق.
history-PersonalDataRead =
    { $by ->
        [you] اطّلعت على بياناتك أو نزّلتها.
       *[other] تم الاطلاع على بياناتك الشخصية.
    }

mail-verify = افتح هذا الرابط لتأكيد أن هذا العنوان يخص حسابك.
mail-reset = طلب شخص ما إعادة تعيين كلمة مرورك، أو التسجيل بهذا العنوان المرتبط بحساب بالفعل. افتح هذا الرابط لاختيار كلمة مرور جديدة.
mail-invitation = هناك حساب بانتظارك. افتح هذا الرابط لاختيار كلمة مرور له.
mail-signup = افتح هذا الرابط لاختيار كلمة مرور وإكمال إنشاء حسابك.
mail-username = اسم المستخدم لحسابك هو { $username }.
mail-link-lasts = يعمل الرابط مرة واحدة، ومدة صلاحيته { $duration }. إذا لم تكن تتوقع هذه الرسالة، فتجاهلها.
mail-password-changed = تم تغيير كلمة مرورك
mail-email-changed = تم تغيير عنوان بريدك الإلكتروني
mail-factor-added = تمت إضافة وسيلة تحقق ثانية
mail-factor-removed = تمت إزالة وسيلة تحقق ثانية
mail-recovery-codes-changed = تم استبدال رموز استرداد حسابك
mail-recovery-code-used = تم استخدام رمز استرداد
mail-codes-guessed = أدخل شخص ما كلمة مرورك الصحيحة ثم عشرة رموز خاطئة
mail-notice = { $what }. حدث ذلك في الحساب { $username } بتاريخ { $time }.
mail-unexpected = إذا لم تكن تتوقع ذلك، فأبلغ أحد المسؤولين فورًا، وراجع حسابك:
mail-approval-title = هناك طلب بانتظار موافقتك
mail-approval = طلب تطبيق العمل نيابةً عن الحساب { $username } بتاريخ { $time }. اطّلع على ما يريده، ثم وافق على الطلب أو ارفضه:
mail-approval-unexpected = إذا لم تكن تتوقع ذلك، فارفض الطلب. يمكنك أيضًا إيقاف التطبيق من الصفحة نفسها.
mail-erasure-disabled = تم تعطيل الحساب { $username } بناءً على طلب صادر منه في { $time }.
mail-erasure-due = ستُمحى بياناته الشخصية في { $time }.
mail-erasure-undo = إذا لم تكن أنت من طلب ذلك، أو غيّرت رأيك، فأبلغ أحد المسؤولين قبل ذلك الموعد.
mail-access-requested-title = طلب انضمام إلى { $name }
mail-access-requested = ورد بتاريخ { $time } طلب من { $person } للانضمام إلى المجموعة { $name } التي تملكها. اطّلع على السبب، ثم وافق على الطلب أو ارفضه:
mail-access-expires = إذا لم يرد أحد، فسينتهي الطلب بتاريخ { $time }.
mail-access-approved-title = أصبحت عضوًا في { $name }
mail-access-approved = تمت الموافقة على طلب انضمام { $person } إلى المجموعة { $name } بتاريخ { $time }. اطّلع على مجموعاتك:
mail-access-ends = تنتهي العضوية بتاريخ { $time }.
mail-access-refused-title = تم رفض طلب انضمامك إلى { $name }
mail-access-refused = تم رفض طلب انضمام { $person } إلى المجموعة { $name } بتاريخ { $time }. اطّلع على الرد:
mail-emergency-title = وصول طارئ إلى { $name }
mail-emergency = حصل الحساب { $person } بتاريخ { $time } على وصول طارئ إلى المجموعة { $name } التي تملكها. إذا لم يكن ذلك مبررًا، فأزِله منها:
mail-review-title = يُرجى مراجعة أذونات الوصول: { $name }
mail-review-reminder-title = هناك مراجعة ما زالت بانتظارك: { $name }
mail-review = يُطلب منك في المراجعة «{ $name }» تحديد ما إذا كان كل شخص لا يزال بحاجة إلى إذن الوصول. أبقِ عليه أو أزِله من هنا:
