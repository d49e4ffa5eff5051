### German. Written by a language model, and not reviewed by a native speaker.

language-name = Deutsch

moment =
    { $day }. { $month ->
        [1] Jan.
        [2] Feb.
        [3] März
        [4] Apr.
        [5] Mai
        [6] Juni
        [7] Juli
        [8] Aug.
        [9] Sept.
        [10] Okt.
        [11] Nov.
       *[12] Dez.
    } { $year }, { $time } UTC
duration-minutes =
    { $count ->
        [one] { $count } Minute
       *[other] { $count } Minuten
    }
duration-hours =
    { $count ->
        [one] { $count } Stunde
       *[other] { $count } Stunden
    }
duration-days =
    { $count ->
        [one] { $count } Tag
       *[other] { $count } Tage
    }
wait-seconds = Versuchen Sie es in ein paar Sekunden erneut.
wait-minutes =
    { $count ->
        [1] Versuchen Sie es in einer Minute erneut.
       *[other] Versuchen Sie es in { $count } Minuten erneut.
    }

continue = Weiter
cancel = Abbrechen
save = Speichern
remove = Entfernen
sign-in = Anmelden
sign-out = Abmelden
back-to = Zurück zu { $client }
back-to-sign-in = Zurück zur Anmeldung
to-your-account = Zu Ihrem Konto
use-another-account = Anderes Konto verwenden
close-window = Sie können dieses Fenster schließen.
send-link = Link senden
action-on = { $action }: { $item }
sentences = { $first } { $second }
list = { $first }, { $second }
new-password = Neues Passwort
new-password-hint = Mindestens { $least } Zeichen. Gut eignen sich ein paar Wörter ohne Zusammenhang.
browser-on-system = { $browser } unter { $system }
unknown-device = Unbekanntes Gerät

login-title = Anmelden
login-to-client = um mit { $client } fortzufahren
login-to-console = um die Konsole zu öffnen
login-to-account = um Ihr Konto zu verwalten
login-to-finish = um den Vorgang abzuschließen. Ihre Eingaben bleiben erhalten.
login-username = Benutzername oder E-Mail
login-password = Passwort
login-passkey = Passkey verwenden
login-forgot = Passwort vergessen?
login-new-here = Neu hier?
login-register = Konto erstellen
login-incomplete = Geben Sie Ihren Benutzernamen und Ihr Passwort ein.
login-wrong = Der Benutzername oder das Passwort ist falsch.
login-disabled = Dieses Konto ist deaktiviert. Wenden Sie sich an einen Administrator.
login-too-late = Diese Seite war zu lange geöffnet. Melden Sie sich erneut an.
login-passkey-refused = Dieser Passkey funktioniert hier nicht. Verwenden Sie einen anderen oder Ihr Passwort.
too-many-passwords = Zu viele falsche Passwörter. { $wait }
too-many-attempts = Zu viele Versuche. { $wait }
select-account-title = Konto auswählen
select-account-keep = Mit diesem Konto fortfahren
landing-title = Dies ist ein Anmeldedienst
landing-text = Öffnen Sie zum Anmelden die Anwendung, die Sie nutzen möchten.
landing-account = Konto verwalten

login-with = Weiter mit { $upstream }
login-or = oder
login-address-is-enough = Wenn Sie sich über Ihre Organisation anmelden, genügt Ihre geschäftliche E-Mail-Adresse.
login-emergency = Notfallanmeldung
login-closed = Die Anmeldung ist derzeit deaktiviert. Wenden Sie sich an einen Administrator.
login-upstream-required = Bei diesem Konto erfolgt die Anmeldung über Ihre Organisation, nicht mit einem eigenen Passwort oder Passkey.
login-directory-down = Das Verzeichnis Ihrer Organisation antwortet nicht, daher wurde Ihr Passwort nicht geprüft. Versuchen Sie es gleich noch einmal.
login-password-expired = Ihr Passwort muss geändert werden. Ändern Sie es bei Ihrer Organisation und melden Sie sich dann erneut an.
login-no-account = Ihr Passwort ist richtig, führt hier aber zu keinem Konto. Wenden Sie sich an einen Administrator.
upstream-cancelled = Die Anmeldung bei { $upstream } wurde abgebrochen oder abgelehnt.
upstream-unreachable = { $upstream } ist nicht erreichbar. Versuchen Sie es gleich noch einmal.
upstream-failed = Die Antwort von { $upstream } konnte nicht akzeptiert werden. Versuchen Sie es erneut und wenden Sie sich an einen Administrator, falls es wieder passiert.
upstream-refused = Dieses Konto bei { $upstream } ist hier nicht zugelassen.
upstream-groups-unknown = Sie sind in mehr Gruppen, als { $upstream } auflisten kann, und die Gruppen konnten nicht abgerufen werden. Wenden Sie sich an einen Administrator.
upstream-other-organisation = Dieses Konto bei { $upstream } gehört zu keiner hier zugelassenen Organisation. Wählen Sie Ihr geschäftliches Konto.
upstream-other-domain = Dieses Konto bei { $upstream } ist hier nicht zugelassen. Wählen Sie eines, das zu { $domains } gehört.
upstream-linked-elsewhere = Dieses Konto bei { $upstream } ist hier mit einer anderen Person verknüpft.
upstream-link-needed = Ihr Konto bei { $upstream } ist hier noch mit keinem Konto verknüpft. Wenn Sie hier eines haben, melden Sie sich einmal damit an, um beide zu verknüpfen. Wenden Sie sich andernfalls an einen Administrator.
upstream-link-title = Konten verknüpfen?
upstream-link-text = { $label } bei { $upstream } kann sich dann bei diesem Konto anmelden. Verknüpfen Sie das Konto nur, wenn es Ihnen gehört.
upstream-link = Verknüpfen
upstream-link-skip = Nicht jetzt
upstream-unlink = Verknüpfung aufheben
upstreams-title = Verknüpfte Konten
upstream-linked = { $label }, verknüpft am { $time }
upstream-not-linked = Nicht verknüpft
upstream-last-way-in = Dies ist Ihre einzige Anmeldemöglichkeit, daher kann die Verknüpfung nicht aufgehoben werden.
password-at-upstream = Sie melden sich über einen anderen Anbieter oder Ihre Organisation an, daher ist hier kein Passwort festzulegen.
done-linked = Die Konten sind verknüpft.
done-unlinked = Die Verknüpfung ist aufgehoben. Mit dem Konto können Sie sich nicht mehr anmelden.
history-signed-in-at = Sie haben sich über { $upstream } angemeldet.
history-IdentityLinked = Ihr Konto wurde mit einem Konto bei { $upstream } verknüpft.
history-IdentityUnlinked = Die Verknüpfung Ihres Kontos mit { $upstream } wurde aufgehoben.
history-UpstreamAccepted = { $upstream } hat Ihre Identität bestätigt, und ein zweiter Faktor wurde angefordert.

second-factor-title = Bestätigen Sie Ihre Identität
second-factor-enter-code = Geben Sie den Code aus Ihrer Authenticator-App ein.
second-factor-use-passkey = Verwenden Sie Ihren Passkey.
second-factor-passkey = Passkey verwenden
second-factor-code = Einmalcode
second-factor-recovery-code = Oder Wiederherstellungscode eingeben
second-factor-lost = Gerät verloren? Geben Sie hier einen Wiederherstellungscode ein.
second-factor-none = Wenn Sie nichts davon nutzen können, bitten Sie einen Administrator, Ihren zweiten Faktor zu entfernen.
code-missing = Geben Sie einen Code ein.
code-wrong = Dieser Code stimmt nicht. Prüfen Sie ihn und die Uhrzeit Ihres Geräts.
code-spent = Dieser Code wurde bereits verwendet. Warten Sie auf den nächsten.
recovery-code-wrong = Dieser Wiederherstellungscode stimmt nicht. Prüfen Sie, ob er richtig eingegeben ist und zu Ihren neuesten Codes gehört.
recovery-code-spent = Dieser Wiederherstellungscode wurde bereits verwendet. Jeder gilt nur einmal. Geben Sie einen anderen ein.
passkey-wrong = Dieser Passkey funktioniert hier nicht. Versuchen Sie es erneut oder wählen Sie eine andere Methode.
passkey-not-made = Es wurde kein Passkey erstellt. Versuchen Sie es erneut oder wählen Sie eine andere Methode.
passkey-not-used = Es wurde kein Passkey verwendet. Versuchen Sie es erneut oder wählen Sie eine andere Methode.
too-many-factors = Ihr Konto hat die Höchstzahl an zweiten Faktoren erreicht. Entfernen Sie zuerst einen.
enrol-title = Zweiten Faktor hinzufügen
enrol-required = { $username } benötigt einen, um fortzufahren.
enrol-scan = Scannen Sie den QR-Code mit einer Authenticator-App und geben Sie den angezeigten Code ein.
enrol-qr = QR-Code für eine Authenticator-App
enrol-open-app = App öffnen
enrol-type-key = Oder geben Sie diesen Schlüssel ein:
enrol-name = Bezeichnung
enrol-name-hint = Optional. Ein Name wie „Diensthandy“ hilft beim Unterscheiden.
enrol-add = Authenticator hinzufügen
enrol-passkey = Stattdessen Passkey hinzufügen
recovery-codes = Wiederherstellungscodes
recovery-title = Ihre Wiederherstellungscodes
recovery-heading = Sichern Sie Ihre Wiederherstellungscodes
recovery-text = Wenn Sie Ihren zweiten Faktor verlieren, ersetzt ihn jeder dieser Codes einmal. Bewahren Sie die Codes sicher auf: Sie werden nicht noch einmal angezeigt.
recovery-saved = Ich habe sie gesichert
recovery-get-new = Neue Codes erstellen
recovery-low-title =
    { $count ->
        [0] Das war Ihr letzter Wiederherstellungscode
       *[other] Sie haben noch einen Wiederherstellungscode
    }
recovery-low-text = Ohne Wiederherstellungscode kommen Sie nicht mehr in Ihr Konto, wenn Sie Ihren zweiten Faktor verlieren. Erstellen Sie jetzt neue Codes und ersetzen Sie einen Faktor, falls Sie ihn verloren haben.

consent-title = Zugriff erlauben
consent-heading = { $client } den Zugriff erlauben?
consent-text = Die Anwendung bittet um Zugriff auf Ihr Konto.
consent-device = Ein Gerät bittet um Zugriff auf Ihr Konto. Erlauben Sie ihn nur, wenn Sie das Gerät vor sich haben und es diesen Code anzeigt.
consent-list = Was die Anwendung dann darf
consent-resource = Diesen Dienst nutzen
consent-allow = Erlauben
consent-deny = Ablehnen
consent-not-you = Nicht Sie? Anderes Konto verwenden
stranger-warning = Niemand hier hat sich für diese Anwendung verbürgt, und sie hat ihren Namen selbst gewählt. Erlauben Sie den Zugriff nur, wenn Sie die Verbindung gerade selbst angefordert haben.
stranger-publisher = Die Beschreibung der Anwendung stammt von { $host }.
stranger-destination = Den Zugriff erhält { $host }.
stranger-device = Den Zugriff erhält ein Programm auf Ihrem Gerät.
scope-openid = Erkennen, dass Sie es sind
scope-profile = Ihren Namen und Ihr Profil sehen
scope-email = Ihre E-Mail-Adresse sehen
scope-address = Ihre Postanschrift sehen
scope-phone = Ihre Telefonnummer sehen
scope-roles = Ihre Rollen sehen
scope-groups = Sehen, in welchen Gruppen Sie sind
scope-offline = Diesen Zugriff nach Ihrer Abmeldung behalten
scope-admin = Diesen Dienst in Ihrem Namen verwalten, soweit Sie es dürfen
scope-keys = Ihre API-Schlüssel erstellen und widerrufen
scope-other = Diese Berechtigung nutzen
blocked-title = Dieses Netzwerk ist gesperrt
blocked-text = Anfragen aus Ihrem Netzwerk werden wegen ungewöhnlicher Aktivität vorübergehend abgelehnt. Versuchen Sie es später erneut oder wenden Sie sich an Ihre Administration.
refused-title = Kein Zugriff
refused-heading = Sie haben keinen Zugriff auf { $client }
refused-text = Sie sind angemeldet, aber die Regeln der Anwendung lassen dieses Konto von hier aus zurzeit nicht zu.
refused-page = Sie sind angemeldet, aber die Regeln von { $client } erlauben diesem Konto nicht, diese Seite zu öffnen.
refused-ask = Um Zugriff zu erhalten, wenden Sie sich an { $contact }.
refused-ask-several = Um Zugriff zu erhalten, wenden Sie sich an eine dieser Personen.
refused-ask-administrator = Um Zugriff zu erhalten, wenden Sie sich an Ihren Administrator.
refused-device = Das Gerät wurde nicht zugelassen.

device-title = Gerät anmelden
device-text = Geben Sie den Code ein, den Ihr Gerät anzeigt. Geben Sie nie einen Code ein, den Ihnen jemand geschickt hat.
device-code = Code
device-wrong = Dieser Code ist falsch, bereits verwendet oder abgelaufen. Prüfen Sie ihn oder fordern Sie auf Ihrem Gerät einen neuen an.
too-many-codes = Zu viele falsche Codes. { $wait }
device-allowed-title = Ihr Gerät ist angemeldet
device-allowed-text = Kehren Sie zum Gerät zurück. Sie können dieses Fenster schließen.
device-denied-title = Ihr Gerät wurde nicht zugelassen
device-ended-title = Ihr Gerät ist nicht angemeldet
device-denied-text = Es hat keinen Zugriff auf Ihr Konto.
device-another = Anderen Code eingeben

logout-heading = Abmelden?
logout-client = { $client } möchte Sie abmelden.
logout-text = Damit endet Ihre Sitzung bei { $tenant } in diesem Browser.
logout-cannot-return = Sie werden danach nicht zur Anwendung zurückgeleitet, da sie weder { $first } noch { $second } gesendet hat.
logout-stay = Angemeldet bleiben
logout-not-done = Sie wurden nicht abgemeldet.
signed-out-partly = Einige Anwendungen haben die Abmeldung nicht bestätigt. Schließen Sie den Browser, um diese Sitzungen zu beenden.
signed-out-title = Sie sind abgemeldet
still-signed-in-title = Sie sind weiterhin angemeldet
nothing-changed = Es wurde nichts geändert.

forgot-title = Passwort zurücksetzen
forgot-text = Wir senden Ihnen per E-Mail einen Link, mit dem Sie ein neues Passwort wählen können.
forgot-incomplete = Geben Sie Ihren Benutzernamen oder Ihre E-Mail-Adresse ein.
register-title = Konto erstellen
register-text = Wir senden Ihnen per E-Mail einen Link, mit dem Sie ein Passwort wählen können.
register-incomplete = Geben Sie eine E-Mail-Adresse ein, etwa name@example.org.
too-many-links = Es wurden zu viele Links angefordert. Sehen Sie in Ihrem Postfach nach. { $wait }
mail-sent-title = Sehen Sie in Ihrem Postfach nach
mail-sent-register = Ein Link zum Fortfahren ist an diese Adresse unterwegs. Das kann einige Minuten dauern.
mail-sent-reset = Wenn dieses Konto existiert und eine E-Mail-Adresse hat, ist ein Link unterwegs, mit dem Sie ein neues Passwort wählen können. Das kann einige Minuten dauern.
mail-sent-reset-verified = Wenn dieses Konto existiert und eine bestätigte E-Mail-Adresse hat, ist ein Link unterwegs, mit dem Sie ein neues Passwort wählen können. Das kann einige Minuten dauern.
link-verify-title = Bestätigen Sie Ihre Adresse
link-reset-title = Wählen Sie ein neues Passwort
link-invitation-title = Richten Sie Ihr Konto ein
link-signup-title = Erstellen Sie Ihr Konto
link-verify-text = Bestätigen Sie, dass { $address } die Adresse von { $username } ist. Wenn das nicht Ihr Konto ist, schließen Sie dieses Fenster.
link-username = Benutzername
link-name = Ihr Name
link-verify = Bestätigen
link-address-taken = Diese Adresse gehört zu einem anderen Konto. Melden Sie sich dort an oder wählen Sie eine andere Adresse.
link-address-listed-title = Diese Adresse ist bereits in einem Konto hinterlegt
link-address-listed-text = Wenn es Ihr Konto ist, melden Sie sich dort an. Andernfalls bitten Sie einen Administrator, Ihre Adresse daraus zu entfernen, und öffnen Sie diesen Link danach erneut.
link-dead-title = Dieser Link funktioniert nicht mehr
link-dead-text = Er wurde bereits verwendet oder durch einen neueren ersetzt, ist abgelaufen oder unvollständig, oder das Passwort oder die Adresse wurde inzwischen geändert.
link-dead-administrator = Bitten Sie einen Administrator um einen neuen.
link-get-new = Neuen Link anfordern
link-verified-title = Ihre Adresse ist bestätigt
link-password-title = Ihr Passwort wurde geändert
link-password-text = Ihre Browser wurden abgemeldet. API-Schlüssel und Anwendungen, die angemeldet bleiben, funktionieren weiterhin: Prüfen Sie diese in Ihrem Konto unter „Anwendungen“.
link-ready-title = Ihr Konto ist eingerichtet
link-ready-text = Melden Sie sich mit dem Passwort an, das Sie gerade gewählt haben.
link-sign-in = Bei Ihrem Konto anmelden

form-post-title = Einen Moment
form-post-text = Wenn nichts passiert, wählen Sie „Weiter“.
resend-title = Noch wurde nichts geändert
resend-sign-in = Dafür darf Ihre Anmeldung nicht lange zurückliegen. Melden Sie sich in einem neuen Tab erneut an, kehren Sie hierher zurück und wählen Sie „Weiter“. Ihre Eingaben bleiben auf dieser Seite erhalten.
resend-new-tab = In neuem Tab anmelden
resend-old = Dieses Formular war über eine Woche geöffnet. Wenn Sie die Änderung noch möchten und sie nicht schon vorgenommen haben, wählen Sie „Weiter“.
resume-text =
    Dieser Browser hat am { $time } ein Formular gesendet, bevor Sie sich angemeldet haben. { $action ->
        [password] Es legt ein neues Passwort fest.
        [change-email] Es ändert Ihre E-Mail-Adresse in { $detail }.
        [erase] Es löscht Ihr Konto.
        [create-key] Es erstellt einen API-Schlüssel.
        [remove-factor] Es entfernt einen zweiten Faktor.
        [recovery-codes] Es ersetzt Ihre Wiederherstellungscodes.
        [link] Es verknüpft ein Konto bei einem anderen Anbieter.
        [console] Es nimmt eine Änderung in der Konsole vor: { $detail }.
       *[other] Es nimmt eine Änderung auf Ihrer Kontoseite vor.
    } Fahren Sie nur fort, wenn Sie das waren.
resume-discard = Verwerfen
resume-gone-title = Kein ausstehendes Formular
resume-gone-text = Es wurde bereits gesendet oder hat über eine Stunde gewartet.
resume-other-title = Das Formular wurde nicht gesendet
resume-other-text = Es wurde mit einem anderen Konto ausgefüllt. Es wurde nichts geändert.

error-request = Anfrage
not-found-title = Seite nicht gefunden
not-found-text = Unter dieser Adresse gibt es nichts.
not-found-realm = Ein Mandant ist nur dann unter /realms erreichbar, wenn er die Einstellung keycloak_issuer hat.
rate-limited-title = Bitte warten Sie einen Moment
rate-limited-text = Aus Ihrem Netzwerk kamen zu viele Anfragen. { $wait }
no-cookie-title = Cookies sind erforderlich
no-cookie-text = Ihr Browser hat das Cookie nicht gesendet, das für die Anmeldung nötig ist. Erlauben Sie Cookies für diese Website und beginnen Sie in der Anwendung von vorn.
foreign-form-title = Dieses Formular kann nicht verwendet werden
foreign-form-text = Es ist veraltet oder stammt nicht von dieser Website. Es wurde nichts geändert. Beginnen Sie in der Anwendung von vorn.
expired-title = Diese Seite ist abgelaufen
expired-text = Die Seite war zu lange geöffnet oder wurde bereits verwendet. Melden Sie sich erneut an, um fortzufahren.
bad-request-title = Mit dieser Anfrage stimmt etwas nicht
bad-request-text = Die Anwendung hat eine Anfrage gesendet, die nicht angenommen werden kann. Wenn das wiederholt passiert, geben Sie die folgenden Angaben an den Betreiber der Anwendung weiter.
bad-request-register-again = Wenn Sie die Anwendung selbst verbunden haben, entfernen Sie dort die Verbindung und fügen Sie sie erneut hinzu.
request-gone-title = Dieser Anmeldevorgang ist nicht mehr aktiv
request-gone-text = Er ist bereits abgeschlossen oder die Seite war zu lange geöffnet. Kehren Sie zur Anwendung zurück, um fortzufahren.
fault-title = Bitte versuchen Sie es erneut
fault-text = Der Server konnte die Anfrage gerade nicht verarbeiten. Laden Sie die Seite neu, um es erneut zu versuchen.
console-forbidden-title = Die Konsole ist Administratoren vorbehalten
console-forbidden-text = Keine Ihrer Rollen berechtigt zur Administration, zum Audit oder zur Arbeit im Helpdesk.
console-other-account = Mit anderem Konto anmelden
console-administrators-title = Diese Seite ist Administratoren vorbehalten
console-help-desk-text = Der Helpdesk kann Benutzer suchen, ihren Zugang zurücksetzen und entsperren sowie ihre Sitzungen beenden.
console-find-user = Benutzer suchen
console-read-only-title = Sie haben nur Lesezugriff
console-read-only-text = Nur ein Administrator kann diese Änderung vornehmen. Es wurde nichts geändert.

field-empty = Prüfen Sie „{ $field }“: Das Feld darf nicht leer sein.
field-too-long = Prüfen Sie „{ $field }“: Erlaubt sind höchstens { $most } Zeichen.
field-not-address = Prüfen Sie „{ $field }“: Erwartet wird eine einzelne E-Mail-Adresse, etwa name@example.org.
field-not-number = Prüfen Sie „{ $field }“: Erwartet wird eine Zahl, etwa 42.
field-not-boolean = Prüfen Sie „{ $field }“: Erwartet wird true oder false.
field-not-json = Prüfen Sie „{ $field }“: Erwartet wird JSON, etwa [1, 2].
field-invalid = Prüfen Sie „{ $field }“: Dieser Wert kann nicht verwendet werden.
password-length = Prüfen Sie das Passwort: Es muss { $least } bis { $most } Zeichen lang sein.
password-guessable = Prüfen Sie das Passwort: Es ist zu verbreitet oder zu leicht zu erraten. Gut eignen sich ein paar Wörter ohne Zusammenhang.
password-placeholder = Prüfen Sie das Passwort: Das ist eine Maskierung, ein Platzhalter oder ein Passwort-Hash, kein Passwort.
change-gone = Das ist schon nicht mehr vorhanden.
change-refused = Es wurde nichts geändert: Das ist zurzeit nicht möglich.

account = Ihr Konto
account-signed-in-as = Angemeldet als { $username }
account-profile = Profil
account-security = Sicherheit
account-apps = Anwendungen
account-groups = Gruppen
account-access = Zugriff
account-history = Verlauf
account-data = Ihre Daten
done-profile = Ihr Profil wurde gespeichert.
done-profile-phone = Ihr Profil wurde gespeichert. Ihre neue Telefonnummer ist nicht bestätigt.
done-mailed = Ein Link ist unterwegs. Öffnen Sie ihn, um die Adresse zu bestätigen.
done-cancelled = Die Adressänderung wurde abgebrochen. Der Link dazu funktioniert nicht mehr.
done-password = Ihr Passwort wurde geändert und Ihre anderen Geräte wurden abgemeldet.
done-password-browsers = Ihr Passwort wurde geändert und Ihre anderen Browser wurden abgemeldet. Die unten aufgeführten Anwendungen und Geräte sind weiterhin angemeldet.
done-named = Der Name wurde gespeichert.
done-removed = Der zweite Faktor wurde entfernt.
done-signed-out = Abgemeldet.
done-withdrawn = Die Anwendung hat keinen Zugriff mehr.
done-joined = Die Mitgliedschaft wurde gespeichert.
done-left = Die Mitgliedschaft wurde beendet.
done-revoked = Der Schlüssel funktioniert nicht mehr.
done-approved = Die Anfrage wurde genehmigt.
done-denied = Die Anfrage wurde abgelehnt.
done-stopped = Der Agent wurde gestoppt und hat keinen Zugriff mehr.
done-allowed = Der Agent darf wieder in Ihrem Namen handeln.
done-asked = Ihre Anfrage wurde gesendet.
done-request-withdrawn = Ihre Anfrage wurde zurückgezogen.
done-taken = Sie haben jetzt Zugriff. Die Eigentümer der Gruppe werden benachrichtigt.
done-approved-once = Ihre Genehmigung wurde gespeichert. Die Anfrage braucht noch eine weitere von einer anderen Person.
done-reviewed = Ihre Entscheidungen wurden gespeichert.

profile-title = Ihr Profil
profile-about = Über Sie
profile-name = Vollständiger Name
profile-given-name = Vorname
profile-family-name = Nachname
profile-nickname = Spitzname
profile-phone-number = Telefonnummer
profile-locale = Sprache
profile-locale-browser = Wie im Browser
profile-details = Weitere Angaben
profile-details-save = Angaben speichern
profile-not-set = Nicht angegeben
profile-yes = Ja
profile-no = Nein
profile-list-hint = Ein Eintrag pro Zeile.
profile-json-hint = Als JSON.
email-address = E-Mail-Adresse
email-verified = Bestätigt
email-not-verified = Nicht bestätigt
email-none = Sie haben keine hinterlegt.
email-pending = Öffnen Sie den Link, der an diese Adresse gesendet wurde, bis zum { $time }
email-cancel-change = Änderung abbrechen
email-administrator = Ein Administrator kann sie ändern.
email-new = Neue Adresse
email-new-hint = Die Adresse gilt, sobald Sie den Link öffnen, den wir dorthin senden.
email-sign-in-again = Zum Ändern erneut anmelden

password-change = Passwort ändern
password-set = Passwort festlegen
password-end-devices = Auch Anwendungen und Geräte abmelden, die angemeldet bleiben
password-sign-in-again = Zum Ändern des Passworts erneut anmelden
factors-title = Zweite Faktoren und Passkeys
factors-none = Sie haben keine. Ihr Passwort allein genügt also für den Zugang zu Ihrem Konto.
factors-add = Authenticator oder Passkey hinzufügen
factors-sign-in-again = Zum Ändern erneut anmelden
factors-required = Es wurde nichts geändert: Ihr Konto muss einen zweiten Faktor haben. Fügen Sie zuerst einen anderen hinzu.
factor-totp = Authenticator-App
factor-passkey = Passkey
factor-passkey-from = Passkey ({ $device })
factor-added = Hinzugefügt am { $time }
factor-used = Zuletzt verwendet am { $time }
factor-synced = Synchronisiert
factor-rename = Umbenennen
recovery-left = Noch { $count } übrig
recovery-running-out =
    { $count ->
        [0] Sie haben keinen Wiederherstellungscode mehr. Erstellen Sie neue, sonst kommen Sie nicht mehr in Ihr Konto, wenn Sie Ihren zweiten Faktor verlieren.
       *[other] Sie haben nur noch einen Wiederherstellungscode. Erstellen Sie neue.
    }
recovery-changed = Es wurde nichts geändert: Ihre Wiederherstellungscodes haben sich geändert, seit diese Seite geladen wurde. Versuchen Sie es erneut.
devices-title = Angemeldete Geräte
devices-this-one = (dieses Gerät)
devices-signed-in = Angemeldet am { $time }
devices-signed-in-from = Angemeldet am { $time } von { $address }
devices-stays = Bleibt angemeldet, wenn Sie sich hier abmelden
devices-sign-out-others = Alle anderen abmelden

apps-open-title = Ihre Anwendungen
apps-title = Anwendungen mit Zugriff
apps-none = Keine Anwendung hat Zugriff.
apps-withdraw = Zugriff entziehen
approvals-waiting =
    { $count ->
        [one] Eine Anfrage wartet auf Ihre Genehmigung.
       *[other] { $count } Anfragen warten auf Ihre Genehmigung.
    }
approval-heading = { $client } bittet um Ihre Genehmigung
approval-text = Die Anfrage wurde am { $time } gestellt, und Sie können bis zum { $until } antworten. Genehmigen Sie nur, was Sie von der Anwendung erwarten.
approval-approve = Genehmigen
approval-gone = Diese Anfrage ist abgelaufen oder wurde bereits beantwortet.
agents-title = Agenten, die in Ihrem Namen handeln
agent-stop = Stoppen
agent-allow = Wieder erlauben
agent-stopped = Sie haben ihn gestoppt. Er kann weder in Ihrem Namen handeln noch um Ihre Genehmigung bitten.
agent-unverified = Niemand hier hat sich für diese Anwendung verbürgt.
agent-holds = Hat Zugriff, erhalten am { $time }:
agent-held = Hatte Zugriff, erhalten am { $time }:
agent-through = weitergegeben von { $client }
keys-title = API-Schlüssel
keys-none = Sie haben keine. Mit einem Schlüssel kann ein Skript in Ihrem Namen handeln.
keys-copy = Kopieren Sie Ihren neuen Schlüssel jetzt. Er wird nicht noch einmal angezeigt.
keys-expires = Läuft ab am { $time }
keys-expired = Abgelaufen am { $time }
keys-never-expires = Läuft nie ab
keys-revoke = Widerrufen
keys-name = Name des neuen Schlüssels
keys-scopes = Was er darf
keys-lifetime = Läuft ab
keys-in-days =
    { $count ->
        [one] In { $count } Tag
       *[other] In { $count } Tagen
    }
keys-in-year = In einem Jahr
keys-never = Nie
keys-create = Schlüssel erstellen
keys-sign-in-again = Zum Erstellen eines Schlüssels erneut anmelden
keys-no-scope = Wählen Sie mindestens eine Berechtigung für den Schlüssel aus.
keys-too-many = Sie können höchstens { $most } API-Schlüssel haben, abgelaufene eingeschlossen. Widerrufen Sie zuerst einen.

groups-title = Ihre Gruppen
groups-owned = Gruppen, die Ihnen gehören
groups-yours = Gruppen, in denen Sie Mitglied sind
groups-none = Sie sind in keiner Gruppe.
groups-until = Bis { $time }
groups-no-end = Unbefristet
groups-nested = Über eine andere Gruppe
groups-year = 1 Jahr
members = Mitglieder
members-of = Mitglieder von { $group }
members-none = Es gibt keine direkten Mitglieder.
members-more = Weitere Mitglieder
members-remove = { $username } entfernen
members-remove-reason = Grund für das Entfernen von { $username }
members-remove-hint = Optional. Die Person verliert sofort alle Rechte aus dieser Gruppe.
members-power = Diese Gruppe verleiht Befugnisse über { $tenant }. Daher kann nur ein Administrator ihre Mitglieder ändern.
members-user = Benutzername oder E-Mail des neuen Mitglieds
members-duration = Dauer
members-duration-hint = Ist die Person bereits Mitglied, ersetzt dies ihr bisheriges Enddatum.
members-reason = Grund
members-reason-hint = Optional. Administratoren und Auditoren können ihn lesen.
members-add = Mitglied hinzufügen
members-sign-in-again = Zum Ändern der Mitglieder erneut anmelden
members-not-owner = Diese Gruppe gehört Ihnen nicht.
members-no-such-user = Niemand hat diesen Benutzernamen oder diese E-Mail-Adresse.
access-title = Anfragen und Überprüfungen
access-ask-heading = Zugriff anfragen
access-ask-for-client = Zugriff auf { $client } anfragen
access-none-open = Es gibt keine Gruppe, die Sie anfragen können.
access-ask = Anfragen
access-send = Anfrage senden
access-yours = Ihre Anfragen
access-waiting = Am { $time } angefragt, die Antwort steht noch aus.
access-refused = Am { $time } angefragt, inzwischen abgelehnt.
access-withdraw = Zurückziehen
access-emergency = Notfallzugriff
access-take = Aktivieren
access-take-now = Zugriff jetzt aktivieren
access-emergency-hint = Er gilt für { $duration }. Da ihn niemand genehmigt, löst er eine Warnung aus, und die Eigentümer der Gruppe werden benachrichtigt.
access-to-answer = Anfragen, die auf Sie warten
access-asks = { $name } möchte { $group } beitreten
access-needs-two = Zwei Personen müssen genehmigen
access-answer = Antworten
access-refuse = Ablehnen
access-note = Notiz
access-note-hint = Optional. Wenn Sie ablehnen, kann die Person die Notiz lesen.
access-sign-in-again = Dafür erneut anmelden
reviews = Überprüfungen
review-open = Überprüfen
review-heading = Überprüfung: { $review }
review-pending =
    { $count ->
        [0] Sie haben alles entschieden.
        [one] Eine Entscheidung steht noch aus.
       *[other] { $count } Entscheidungen stehen noch aus.
    }
review-default-keep = Personen, über die bis zum { $time } nicht entschieden wurde, behalten ihren Zugriff.
review-default-remove = Personen, über die bis zum { $time } nicht entschieden wurde, verlieren ihren Zugriff.
review-in-group = In der Gruppe { $name }
review-has-role = Hat die Rolle { $name }
review-disabled = Konto deaktiviert
review-given-by = Von { $who } am { $time } vergeben.
review-approved-by = Von { $who } am { $time } genehmigt.
review-last-used = Zuletzt verwendet am { $time }.
review-never-used = Es ist keine Verwendung verzeichnet.
review-provisioned = Der Zugriff stammt aus einem Verzeichnis, das ihn erneut vergeben kann. Entfernen Sie ihn auch dort.
review-keep = Beibehalten
review-kept = Beibehalten
review-removed = Entfernt
review-ended = Auf andere Weise beendet
review-note-hint = Optional. Die Notiz wird mit jeder Entscheidung gespeichert. Das Entfernen wirkt sofort.
review-save = Entscheidungen speichern
review-nothing-chosen = Wählen Sie für mindestens eine Person „Beibehalten“ oder „Entfernen“.

data-download-title = Meine Daten herunterladen
data-download-text = Eine JSON-Datei mit Ihrem Profil, Ihren Faktoren, Geräten, Anwendungen, Schlüsseln und Ihrem Verlauf. Die Datei enthält weder Passwörter noch andere Geheimnisse.
data-download = Herunterladen
data-download-sign-in-again = Zum Herunterladen erneut anmelden
erase-title = Mein Konto löschen
erase-text = Sie werden sofort überall abgemeldet und können sich nicht mehr anmelden. { $duration } später werden Ihre personenbezogenen Daten endgültig gelöscht. Bis dahin kann ein Administrator dies rückgängig machen.
erase-not-allowed = Sie können dieses Konto nicht selbst löschen. Wenden Sie sich dafür an einen Administrator.
erase-last-administrator = Sie sind die letzte Person mit Administratorrechten für { $tenant }. Danach kann nur der Betreiber des Servers eine andere ernennen oder dies rückgängig machen.
erase-confirm = Geben Sie zur Bestätigung Ihren Benutzernamen ein
erase-unconfirmed = Geben Sie Ihren Benutzernamen ein, um Ihr Konto zu löschen.
erase-sign-in-again = Zum Löschen erneut anmelden
erase-done-title = Ihr Konto wird gelöscht
erase-done-text = Es ist deaktiviert und Ihre personenbezogenen Daten werden am { $time } endgültig gelöscht. Bis dahin kann ein Administrator dies rückgängig machen.

history-title = Sicherheitsverlauf
history-heading = Was das Protokoll zu Ihrem Konto festhält
history-none = Es gibt keine früheren Ereignisse.
history-pruned = Die meisten Ereignisse vor dem { $time } werden nicht mehr aufbewahrt.
history-older = Ältere Ereignisse
history-not-you = Falls etwas davon nicht von Ihnen stammt:
history-secure = Ändern Sie Ihr Passwort und melden Sie Ihre anderen Geräte ab
history-by = Durch { $actor }
history-administrator = einen Administrator
history-until = Dies gilt bis zum { $time }.
history-role-in = { $role } in { $client }
history-UserCreated = Ihr Konto wurde erstellt.
history-ProfileChanged =
    { $by ->
        [you] Sie haben Ihr Profil geändert.
       *[other] Ihr Profil wurde geändert.
    }
history-AttributesChanged =
    { $by ->
        [you] Sie haben die Angaben zu Ihrem Konto geändert.
       *[other] Die Angaben zu Ihrem Konto wurden geändert.
    }
history-PasswordSet =
    { $by ->
        [you] Sie haben ein neues Passwort festgelegt.
       *[other] Für Sie wurde ein neues Passwort festgelegt.
    }
history-RolesChanged = Ihre Rollen wurden geändert.
history-RoleGranted = Sie haben die Rolle { $role } erhalten.
history-RoleRevoked = Die Rolle { $role } wurde Ihnen entzogen.
history-MembershipsAdded =
    { $count ->
        [one] Sie wurden zur Gruppe { $groups } hinzugefügt.
       *[other] Sie wurden zu den Gruppen { $groups } hinzugefügt.
    }
history-MembershipsRemoved =
    { $count ->
        [one] Sie wurden aus der Gruppe { $groups } entfernt.
       *[other] Sie wurden aus den Gruppen { $groups } entfernt.
    }
history-AccessRequested = Ihre Aufnahme in die Gruppe { $groups } wurde angefragt.
history-AccessRequestRefused = Ihre Anfrage zur Aufnahme in die Gruppe { $groups } wurde abgelehnt.
history-AccountExpirySet = Ihr Konto wurde bis zum { $time } befristet.
history-account-end-removed = Die Befristung Ihres Kontos wurde aufgehoben.
history-UserDisabled = Ihr Konto wurde deaktiviert.
history-UserEnabled = Ihr Konto wurde aktiviert.
history-UserUnlocked = Ihr Konto wurde entsperrt.
history-UserContained = Ihr Passwort wurde ungültig gemacht und alle Ihre Sitzungen wurden beendet, um Unbefugte auszusperren.
history-ErasureRequested = Sie haben die Löschung Ihres Kontos beantragt.
history-ErasureCancelled = Die Löschung Ihres Kontos wurde abgebrochen.
history-ApiKeyCreated =
    { $by ->
        [you] Sie haben den API-Schlüssel „{ $name }“ erstellt.
       *[other] Der API-Schlüssel „{ $name }“ wurde für Sie erstellt.
    }
history-ApiKeyRevoked = Ihr API-Schlüssel „{ $name }“ wurde widerrufen.
history-key-revoked = Einer Ihrer API-Schlüssel wurde widerrufen.
history-TotpEnrolled = Ihrem Konto wurde ein Authenticator hinzugefügt.
history-PasskeyAdded = Sie haben einen Passkey hinzugefügt.
history-FactorNamed = Sie haben einen zweiten Faktor „{ $name }“ genannt.
history-FactorRemoved =
    { $by ->
        [you] Sie haben einen zweiten Faktor entfernt.
       *[other] Ein zweiter Faktor wurde aus Ihrem Konto entfernt.
    }
history-RecoveryCodesIssued = Sie haben neue Wiederherstellungscodes erhalten.
history-RecoveryCodeUsed = Einer Ihrer Wiederherstellungscodes wurde verwendet.
history-PasswordAccepted = Ihr Passwort wurde richtig eingegeben und ein zweiter Faktor wurde verlangt.
history-OneTimeCodeRefused = Jemand hat für Ihr Konto einen falschen oder bereits verwendeten Code eingegeben.
history-LoginFailed =
    { $reason ->
        [wrong_password] Jemand hat für Ihr Konto ein falsches Passwort eingegeben.
        [passkey_refused] Jemand hat es mit einem Passkey versucht, der nicht Ihnen gehört.
        [second_factor_required] Jemand hat Ihr Passwort eingegeben und wurde abgewiesen, weil der zweite Faktor fehlte.
        [account_disabled] Jemand hat sich als Sie ausgewiesen, während Ihr Konto deaktiviert war, und wurde abgewiesen.
       *[other] Jemand hat erfolglos versucht, sich mit Ihrem Konto anzumelden.
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] Ein Link zum Bestätigen einer Ihrer Adressen wurde erstellt.
        [invitation] Sie wurden eingeladen.
       *[reset_password] Ein Link zum Zurücksetzen Ihres Passworts wurde erstellt.
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] Sie haben Ihre Adresse über einen Link bestätigt.
        [invitation] Sie haben Ihre Einladung angenommen.
        [reset_password] Sie haben Ihr Passwort über einen Link zurückgesetzt.
       *[other] Sie haben einen Link verwendet.
    }
history-EmailChangeCancelled = Sie haben eine Änderung Ihrer Adresse abgebrochen.
history-SessionStarted = Sie haben sich angemeldet.
history-SessionReauthenticated = Sie haben sich erneut angemeldet.
history-SessionEnded =
    { $reason ->
        [logout] Sie haben sich abgemeldet.
        [replaced] Sie wurden abgemeldet, weil sich jemand anderes im selben Browser angemeldet hat.
       *[revoked] Einer Ihrer Browser wurde abgemeldet.
    }
history-ConsentGiven = Sie haben { $client } erlaubt, Ihr Konto zu verwenden.
history-ConsentWithdrawn =
    { $by ->
        [you] Sie haben { $client } den Zugriff entzogen.
       *[other] { $client } wurde der Zugriff auf Ihr Konto entzogen.
    }
history-AgentStopped = Sie haben { $client } untersagt, in Ihrem Namen zu handeln.
history-AgentAllowed = Sie haben { $client } wieder erlaubt, in Ihrem Namen zu handeln.
history-ApprovalRequested = { $client } hat um Ihre Genehmigung gebeten.
history-ApprovalGiven = Sie haben eine Anfrage von { $client } genehmigt.
history-AccessRefused = Der Zugriff auf { $client } wurde Ihnen verweigert.
history-CodeReuseDetected = Ein Code für { $client } wurde zweimal verwendet und möglicherweise gestohlen. Daher wurden Sie dort abgemeldet.
history-RefreshReuseDetected = Ein Token von { $client } wurde zweimal verwendet und möglicherweise gestohlen. Daher wurden Sie dort abgemeldet.
history-PersonalDataRead =
    { $by ->
        [you] Sie haben Ihre Daten eingesehen oder heruntergeladen.
       *[other] Ihre personenbezogenen Daten wurden eingesehen.
    }

mail-verify = Öffnen Sie diesen Link, um zu bestätigen, dass diese Adresse zu Ihrem Konto gehört.
mail-reset = Jemand möchte Ihr Passwort zurücksetzen oder diese Adresse registrieren, zu der es bereits ein Konto gibt. Öffnen Sie diesen Link, um ein neues Passwort zu wählen.
mail-invitation = Für Sie steht ein Konto bereit. Öffnen Sie diesen Link, um ein Passwort dafür zu wählen.
mail-signup = Öffnen Sie diesen Link, um ein Passwort zu wählen und Ihr Konto fertig einzurichten.
mail-username = Ihr Benutzername ist { $username }.
mail-link-lasts = Der Link ist { $duration } gültig und funktioniert nur einmal. Wenn Sie diese E-Mail nicht erwartet haben, ignorieren Sie sie.
mail-password-changed = Ihr Passwort wurde geändert
mail-email-changed = Ihre E-Mail-Adresse wurde geändert
mail-factor-added = Ein zweiter Faktor wurde hinzugefügt
mail-factor-removed = Ein zweiter Faktor wurde entfernt
mail-recovery-codes-changed = Ihre Wiederherstellungscodes wurden ersetzt
mail-recovery-code-used = Ein Wiederherstellungscode wurde verwendet
mail-codes-guessed = Jemand hat Ihr Passwort und danach zehn falsche Codes eingegeben
mail-notice = { $what }. Das geschah am { $time } und betrifft das Konto { $username }.
mail-unexpected = Wenn Sie das nicht erwartet haben, informieren Sie sofort einen Administrator und prüfen Sie Ihr Konto:
mail-approval-title = Eine Anfrage wartet auf Ihre Genehmigung
mail-approval = Am { $time } hat eine Anwendung darum gebeten, für das Konto { $username } zu handeln. Sehen Sie nach, was sie möchte, und genehmigen Sie die Anfrage oder lehnen Sie sie ab:
mail-approval-unexpected = Wenn Sie das nicht erwartet haben, lehnen Sie die Anfrage ab. Sie können die Anwendung dort auch stoppen.
mail-erasure-disabled = Das Konto { $username } wurde am { $time } auf eigenen Wunsch deaktiviert.
mail-erasure-due = Die zugehörigen personenbezogenen Daten werden am { $time } endgültig gelöscht.
mail-erasure-undo = Wenn Sie das nicht waren oder es sich anders überlegt haben, informieren Sie vorher einen Administrator.
mail-access-requested-title = Eine Anfrage zur Aufnahme in { $name }
mail-access-requested = Am { $time } hat { $person } um Aufnahme in die Gruppe { $name } gebeten, die Ihnen gehört. Sehen Sie sich den Grund an, und genehmigen Sie die Anfrage oder lehnen Sie sie ab:
mail-access-expires = Wenn niemand antwortet, verfällt die Anfrage am { $time }.
mail-access-approved-title = Sie sind jetzt Mitglied von { $name }
mail-access-approved = Die Anfrage zur Aufnahme von { $person } in die Gruppe { $name } wurde am { $time } genehmigt. Hier sehen Sie Ihre Gruppen:
mail-access-ends = Die Mitgliedschaft endet am { $time }.
mail-access-refused-title = Ihre Anfrage zur Aufnahme in { $name } wurde abgelehnt
mail-access-refused = Die Anfrage zur Aufnahme von { $person } in die Gruppe { $name } wurde am { $time } abgelehnt. Hier sehen Sie die Antwort:
mail-emergency-title = Notfallzugriff auf { $name }
mail-emergency = Am { $time } hat { $person } den Notfallzugriff auf die Gruppe { $name } aktiviert, die Ihnen gehört. Wenn das nicht in Ordnung war, entfernen Sie die Person:
mail-review-title = Bitte überprüfen Sie Zugriffe: { $name }
mail-review-reminder-title = Eine Überprüfung wartet noch auf Sie: { $name }
mail-review = In der Überprüfung „{ $name }“ entscheiden Sie für jede Person, ob sie ihren Zugriff noch braucht. Hier können Sie ihn beibehalten oder entfernen:
