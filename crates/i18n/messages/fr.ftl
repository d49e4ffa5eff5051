### French. Written by a language model, and not reviewed by a native speaker.

language-name = Français

moment =
    { $day ->
        [1] 1er
       *[other] { $day }
    } { $month ->
        [1] janv.
        [2] févr.
        [3] mars
        [4] avr.
        [5] mai
        [6] juin
        [7] juil.
        [8] août
        [9] sept.
        [10] oct.
        [11] nov.
       *[12] déc.
    } { $year } à { $time } UTC
duration-minutes =
    { $count ->
        [one] { $count } minute
       *[other] { $count } minutes
    }
duration-hours =
    { $count ->
        [one] { $count } heure
       *[other] { $count } heures
    }
duration-days =
    { $count ->
        [one] { $count } jour
       *[other] { $count } jours
    }
wait-seconds = Réessayez dans quelques secondes.
wait-minutes =
    { $count ->
        [1] Réessayez dans une minute.
       *[other] Réessayez dans { $count } minutes.
    }

continue = Continuer
cancel = Annuler
save = Enregistrer
remove = Retirer
sign-in = Se connecter
sign-out = Déconnexion
back-to = Retour à { $client }
back-to-sign-in = Retour à la connexion
to-your-account = Accéder à votre compte
use-another-account = Utiliser un autre compte
close-window = Vous pouvez fermer cette fenêtre.
send-link = Envoyer le lien
action-on = { $action } : { $item }
sentences = { $first } { $second }
list = { $first }, { $second }
new-password = Nouveau mot de passe
new-password-hint = Au moins { $least } caractères. Quelques mots sans rapport entre eux font l’affaire.
browser-on-system = { $browser } sur { $system }
unknown-device = Appareil inconnu

login-title = Connexion
login-to-client = pour accéder à { $client }
login-to-console = pour ouvrir la console
login-to-account = pour gérer votre compte
login-to-finish = pour terminer ce que vous avez commencé. Votre saisie est conservée.
login-username = Nom d’utilisateur ou e-mail
login-password = Mot de passe
login-passkey = Utiliser une clé d’accès
login-forgot = Mot de passe oublié ?
login-new-here = Pas encore de compte ?
login-register = Créer un compte
login-incomplete = Saisissez votre nom d’utilisateur et votre mot de passe.
login-wrong = Le nom d’utilisateur ou le mot de passe est incorrect.
login-disabled = Ce compte est désactivé. Demandez de l’aide à un administrateur.
login-too-late = Cette page est restée ouverte trop longtemps. Reconnectez-vous.
login-passkey-refused = Cette clé d’accès ne fonctionne pas ici. Essayez-en une autre ou utilisez votre mot de passe.
too-many-passwords = Trop de mots de passe incorrects. { $wait }
too-many-attempts = Trop de tentatives. { $wait }
select-account-title = Choisir un compte
select-account-keep = Continuer avec ce compte
landing-title = Ceci est un service de connexion
landing-text = Pour vous connecter, ouvrez d’abord l’application que vous souhaitez utiliser.
landing-account = Gérer votre compte

login-with = Continuer avec { $upstream }
login-or = ou
login-address-is-enough = Si vous vous connectez via votre organisation, votre adresse professionnelle suffit.
login-emergency = Connexion d’urgence
login-closed = La connexion est désactivée pour le moment. Demandez de l’aide à un administrateur.
login-upstream-required = La connexion à ce compte se fait via votre organisation, et non avec un mot de passe ou une clé d’accès qui lui sont propres.
login-directory-down = L’annuaire de votre organisation ne répond pas, votre mot de passe n’a donc pas été vérifié. Réessayez dans un instant.
login-password-expired = Votre mot de passe doit être changé. Changez-le auprès de votre organisation, puis reconnectez-vous.
login-no-account = Votre mot de passe est correct, mais ne donne accès à aucun compte ici. Demandez de l’aide à un administrateur.
upstream-cancelled = La connexion auprès de { $upstream } a été annulée ou refusée.
upstream-unreachable = { $upstream } est injoignable. Réessayez dans un instant.
upstream-failed = La réponse de { $upstream } n’a pas pu être acceptée. Réessayez, et contactez un administrateur si cela se reproduit.
upstream-refused = Ce compte { $upstream } n’est pas autorisé ici.
upstream-groups-unknown = Vous appartenez à trop de groupes pour que { $upstream } puisse les lister, et ils n’ont pas pu être récupérés. Demandez de l’aide à un administrateur.
upstream-other-organisation = Ce compte { $upstream } n’appartient pas à une organisation autorisée ici. Choisissez votre compte professionnel.
upstream-other-domain = Ce compte { $upstream } n’est pas autorisé ici. Choisissez-en un qui appartient à { $domains }.
upstream-linked-elsewhere = Ce compte { $upstream } est associé ici à une autre personne.
upstream-link-needed = Votre compte { $upstream } n’est pas encore associé à un compte ici. Si vous en avez un ici, connectez-vous-y une fois pour associer les deux. Sinon, contactez un administrateur.
upstream-link-title = Associer vos comptes ?
upstream-link-text = { $label } chez { $upstream } pourra se connecter à ce compte. Ne l’associez que s’il vous appartient.
upstream-link = Associer
upstream-link-skip = Pas maintenant
upstream-unlink = Dissocier
upstreams-title = Comptes associés
upstream-linked = { $label }, associé le { $time }
upstream-not-linked = Non associé
upstream-last-way-in = C’est votre seul moyen de connexion, il ne peut donc pas être dissocié.
password-at-upstream = Vous vous connectez via un autre fournisseur ou votre organisation, il n’y a donc pas de mot de passe à définir ici.
done-linked = Les comptes sont associés.
done-unlinked = Le compte est dissocié et ne permet plus de vous connecter.
history-signed-in-at = Vous avez ouvert une session via { $upstream }.
history-IdentityLinked = Votre compte a été associé à un compte { $upstream }.
history-IdentityUnlinked = Votre compte a été dissocié de { $upstream }.
history-UpstreamAccepted = { $upstream } a confirmé votre identité, et un second facteur a été demandé.

second-factor-title = Confirmez votre identité
second-factor-enter-code = Saisissez le code de votre application d’authentification.
second-factor-use-passkey = Utilisez votre clé d’accès.
second-factor-passkey = Utiliser votre clé d’accès
second-factor-code = Code à usage unique
second-factor-recovery-code = Ou saisissez un code de récupération
second-factor-lost = Appareil perdu ? Saisissez ici un code de récupération.
second-factor-none = Si vous ne pouvez utiliser aucune de ces méthodes, demandez à un administrateur de retirer votre second facteur.
code-missing = Saisissez un code.
code-wrong = Ce code est incorrect. Vérifiez-le, ainsi que l’heure de votre appareil.
code-spent = Ce code a déjà été utilisé. Attendez le suivant.
recovery-code-wrong = Ce code de récupération est incorrect. Vérifiez-le et assurez-vous qu’il provient de votre dernière série.
recovery-code-spent = Ce code de récupération a déjà été utilisé. Chaque code ne sert qu’une fois : saisissez-en un autre.
passkey-wrong = Cette clé d’accès ne fonctionne pas ici. Réessayez ou choisissez une autre méthode.
passkey-not-made = Aucune clé d’accès n’a été créée. Réessayez ou choisissez une autre méthode.
passkey-not-used = Aucune clé d’accès n’a été utilisée. Réessayez ou choisissez une autre méthode.
too-many-factors = Votre compte a atteint le nombre maximal de seconds facteurs. Retirez-en un d’abord.
enrol-title = Ajouter un second facteur
enrol-required = { $username } en a besoin pour continuer.
enrol-scan = Scannez ce code QR avec une application d’authentification, puis saisissez le code qu’elle affiche.
enrol-qr = Code QR pour une application d’authentification
enrol-open-app = Ouvrir l’application
enrol-type-key = Ou saisissez cette clé :
enrol-name = Nom du facteur
enrol-name-hint = Facultatif. Un nom comme « Téléphone pro » permet de le distinguer des autres.
enrol-add = Ajouter l’application
enrol-passkey = Ajouter plutôt une clé d’accès
recovery-codes = Codes de récupération
recovery-title = Vos codes de récupération
recovery-heading = Enregistrez vos codes de récupération
recovery-text = Si vous perdez votre second facteur, chacun de ces codes le remplace une fois. Conservez-les en lieu sûr : ils ne seront plus affichés.
recovery-saved = Je les ai enregistrés
recovery-get-new = Obtenir de nouveaux codes
recovery-low-title =
    { $count ->
        [0] C’était votre dernier code de récupération
       *[other] Il vous reste un code de récupération
    }
recovery-low-text = Sans code de récupération, la perte de votre second facteur vous prive de l’accès à votre compte. Obtenez de nouveaux codes dès maintenant et remplacez tout facteur perdu.

consent-title = Autoriser l’accès
consent-heading = Autoriser { $client } ?
consent-text = Cette application demande l’accès à votre compte.
consent-device = Un appareil demande l’accès à votre compte. Ne l’autorisez que s’il est devant vous et affiche ce code.
consent-list = Ce que l’application pourra faire
consent-resource = Utiliser ce service
consent-allow = Autoriser
consent-deny = Refuser
consent-not-you = Ce n’est pas vous ? Utiliser un autre compte
stranger-warning = Personne ici ne s’est porté garant de cette application, et elle a choisi son nom elle-même. Ne l’autorisez que si vous venez de demander à la connecter.
stranger-publisher = Sa description provient de { $host }.
stranger-destination = L’accès est accordé à { $host }.
stranger-device = L’accès est accordé à un programme sur votre appareil.
scope-openid = Savoir qu’il s’agit de vous
scope-profile = Voir votre nom et votre profil
scope-email = Voir votre adresse e-mail
scope-address = Voir votre adresse postale
scope-phone = Voir votre numéro de téléphone
scope-roles = Voir vos rôles
scope-groups = Voir les groupes dont vous faites partie
scope-offline = Conserver cet accès après votre déconnexion
scope-admin = Administrer ce service en votre nom, dans la limite de vos droits
scope-keys = Créer et révoquer vos clés d’API
scope-other = Utiliser cette autorisation
blocked-title = Ce réseau est bloqué
blocked-text = Les requêtes de votre réseau sont temporairement refusées en raison d’une activité inhabituelle. Réessayez plus tard ou contactez votre administrateur.
refused-title = Accès refusé
refused-heading = Vous n’avez pas accès à { $client }
refused-text = Votre session est ouverte, mais les règles de l’application n’autorisent pas ce compte à y accéder d’ici en ce moment.
refused-page = Votre session est ouverte, mais les règles de { $client } n’autorisent pas ce compte à ouvrir cette page.
refused-ask = Pour obtenir l’accès, contactez { $contact }.
refused-ask-several = Pour obtenir l’accès, contactez l’une de ces personnes.
refused-ask-administrator = Pour obtenir l’accès, contactez votre administrateur.
refused-device = L’appareil n’a pas été autorisé.

device-title = Connecter un appareil
device-text = Saisissez le code affiché sur votre appareil. Ne saisissez jamais un code que quelqu’un vous a envoyé.
device-code = Code
device-wrong = Ce code est incorrect, déjà utilisé ou expiré. Vérifiez-le ou obtenez-en un nouveau sur votre appareil.
too-many-codes = Trop de codes incorrects. { $wait }
device-allowed-title = Votre appareil est connecté
device-allowed-text = Retournez sur votre appareil. Vous pouvez fermer cette fenêtre.
device-denied-title = Votre appareil n’a pas été autorisé
device-ended-title = Votre appareil n’est pas connecté
device-denied-text = Il n’a pas accès à votre compte.
device-another = Saisir un autre code

logout-heading = Se déconnecter ?
logout-client = { $client } demande votre déconnexion.
logout-text = Cela met fin à votre session { $tenant } dans ce navigateur.
logout-cannot-return = Il n’y aura pas de redirection vers l’application ensuite, car elle n’a envoyé ni { $first } ni { $second }.
logout-stay = Garder ma session
logout-not-done = Votre session n’a pas été fermée.
signed-out-partly = Certaines applications n’ont pas confirmé la déconnexion. Fermez votre navigateur pour mettre fin à ces sessions.
signed-out-title = Votre session est fermée
still-signed-in-title = Votre session est toujours ouverte
nothing-changed = Rien n’a été modifié.

forgot-title = Réinitialiser votre mot de passe
forgot-text = Nous vous enverrons par e-mail un lien pour choisir un nouveau mot de passe.
forgot-incomplete = Saisissez votre nom d’utilisateur ou votre adresse e-mail.
register-title = Créer un compte
register-text = Nous vous enverrons par e-mail un lien pour choisir un mot de passe.
register-incomplete = Saisissez une adresse e-mail, par exemple nom@example.org.
too-many-links = Trop de liens ont été demandés. Consultez votre messagerie. { $wait }
mail-sent-title = Consultez votre messagerie
mail-sent-register = Un lien pour continuer est en cours d’envoi à cette adresse. Cela peut prendre quelques minutes.
mail-sent-reset = Si ce compte existe et possède une adresse e-mail, un lien pour choisir un nouveau mot de passe est en cours d’envoi. Cela peut prendre quelques minutes.
mail-sent-reset-verified = Si ce compte existe et possède une adresse e-mail vérifiée, un lien pour choisir un nouveau mot de passe est en cours d’envoi. Cela peut prendre quelques minutes.
link-verify-title = Vérifiez votre adresse
link-reset-title = Choisissez un nouveau mot de passe
link-invitation-title = Configurez votre compte
link-signup-title = Créez votre compte
link-verify-text = Confirmez que { $address } est bien l’adresse du compte { $username }. Si ce compte n’est pas le vôtre, fermez cette fenêtre.
link-username = Nom d’utilisateur
link-name = Votre nom
link-verify = Vérifier
link-address-taken = Cette adresse appartient à un autre compte. Connectez-vous à ce compte ou choisissez une autre adresse.
link-address-listed-title = Cette adresse est déjà associée à un compte
link-address-listed-text = Si ce compte est le vôtre, connectez-vous. Sinon, demandez à un administrateur d’en retirer votre adresse, puis rouvrez ce lien.
link-dead-title = Ce lien ne fonctionne plus
link-dead-text = Il a déjà été utilisé, a été remplacé par un plus récent, a expiré ou est incomplet, ou bien le mot de passe ou l’adresse a changé depuis.
link-dead-administrator = Demandez-en un nouveau à un administrateur.
link-get-new = Obtenir un nouveau lien
link-verified-title = Votre adresse est vérifiée
link-password-title = Votre mot de passe a été modifié
link-password-text = Vos navigateurs sont déconnectés. Les clés d’API et les applications qui restent connectées fonctionnent toujours : vérifiez-les dans l’onglet « Applications » de votre compte.
link-ready-title = Votre compte est prêt
link-ready-text = Connectez-vous avec le mot de passe que vous venez de choisir.
link-sign-in = Se connecter à votre compte

form-post-title = Un instant
form-post-text = Si rien ne se passe, sélectionnez « Continuer ».
resend-title = Rien n’a encore été modifié
resend-sign-in = Cette action nécessite une connexion récente. Reconnectez-vous dans un nouvel onglet, revenez ici et sélectionnez « Continuer ». Votre saisie est conservée sur cette page.
resend-new-tab = Se connecter dans un nouvel onglet
resend-old = Ce formulaire est resté ouvert plus d’une semaine. Si vous souhaitez toujours cette modification et ne l’avez pas déjà faite, sélectionnez « Continuer ».
resume-text =
    Ce navigateur a envoyé un formulaire le { $time }, avant votre connexion. { $action ->
        [password] Ce formulaire définit un nouveau mot de passe.
        [change-email] Ce formulaire remplace votre adresse e-mail par { $detail }.
        [erase] Ce formulaire supprime votre compte.
        [create-key] Ce formulaire crée une clé d’API.
        [remove-factor] Ce formulaire supprime un second facteur.
        [recovery-codes] Ce formulaire remplace vos codes de récupération.
        [link] Ce formulaire associe un compte d’un autre fournisseur.
        [console] Ce formulaire effectue une modification dans la console : { $detail }.
       *[other] Ce formulaire effectue une modification sur la page de votre compte.
    } Ne continuez que s’il s’agissait bien de vous.
resume-discard = Abandonner
resume-gone-title = Aucun formulaire en attente
resume-gone-text = Il a déjà été envoyé ou est resté en attente plus d’une heure.
resume-other-title = Le formulaire n’a pas été envoyé
resume-other-text = Il a été rempli avec un autre compte. Rien n’a été modifié.

error-request = Requête
not-found-title = Page introuvable
not-found-text = Il n’y a rien à cette adresse.
not-found-realm = Un locataire n’est accessible sous /realms que s’il a le paramètre keycloak_issuer.
rate-limited-title = Veuillez patienter un instant
rate-limited-text = Trop de requêtes proviennent de votre réseau. { $wait }
no-cookie-title = Les cookies sont nécessaires
no-cookie-text = Votre navigateur n’a pas envoyé le cookie nécessaire à la connexion. Autorisez les cookies pour ce site, puis recommencez depuis l’application.
foreign-form-title = Ce formulaire ne peut pas être utilisé
foreign-form-text = Il est périmé ou ne provient pas de ce site. Rien n’a été modifié. Recommencez depuis l’application.
expired-title = Cette page a expiré
expired-text = Elle est restée ouverte trop longtemps ou a déjà été utilisée. Reconnectez-vous pour continuer.
bad-request-title = Cette requête pose un problème
bad-request-text = L’application a envoyé une requête qui ne peut pas être acceptée. Si le problème persiste, transmettez les détails ci-dessous aux responsables de l’application.
bad-request-register-again = Si vous l’avez connectée vous-même, supprimez la connexion dans cette application, puis ajoutez-la de nouveau.
request-gone-title = Cette demande de connexion n’est plus active
request-gone-text = Elle est déjà terminée, ou la page est restée ouverte trop longtemps. Retournez à l’application pour continuer.
fault-title = Veuillez réessayer
fault-text = Le serveur n’a pas pu traiter la demande pour le moment. Actualisez la page pour réessayer.
console-forbidden-title = La console est réservée aux administrateurs
console-forbidden-text = Aucun de vos rôles ne vous donne de droits d’administration, d’audit ou d’assistance.
console-other-account = Se connecter avec un autre compte
console-administrators-title = Cette page est réservée aux administrateurs
console-help-desk-text = L’assistance peut rechercher des utilisateurs, réinitialiser et déverrouiller leur accès, et fermer leurs sessions.
console-find-user = Rechercher un utilisateur
console-read-only-title = Votre accès est en lecture seule
console-read-only-text = Seul un administrateur peut effectuer cette modification. Rien n’a été modifié.

field-empty = Vérifiez « { $field } » : ce champ ne peut pas être vide.
field-too-long = Vérifiez « { $field } » : { $most } caractères au maximum.
field-not-address = Vérifiez « { $field } » : saisissez une seule adresse e-mail, par exemple nom@example.org.
field-not-number = Vérifiez « { $field } » : saisissez un nombre, par exemple 42.
field-not-boolean = Vérifiez « { $field } » : la valeur doit être true ou false.
field-not-json = Vérifiez « { $field } » : saisissez du JSON, par exemple [1, 2].
field-invalid = Vérifiez « { $field } » : cette valeur ne peut pas être utilisée.
password-length = Vérifiez le mot de passe : il doit compter de { $least } à { $most } caractères.
password-guessable = Vérifiez le mot de passe : il est trop courant ou trop facile à deviner. Quelques mots sans rapport entre eux font un bon mot de passe.
password-placeholder = Vérifiez le mot de passe : il s’agit d’un masque, d’une valeur d’exemple ou d’un hachage, et non d’un mot de passe.
change-gone = Cet élément n’existe déjà plus.
change-refused = Rien n’a été modifié : cette action est impossible pour le moment.

account = Votre compte
account-signed-in-as = Compte connecté : { $username }
account-profile = Profil
account-security = Sécurité
account-apps = Applications
account-groups = Groupes
account-access = Accès
account-history = Historique
account-data = Vos données
done-profile = Votre profil est enregistré.
done-profile-phone = Votre profil est enregistré. Votre nouveau numéro de téléphone n’est pas vérifié.
done-mailed = Un lien est en cours d’envoi. Ouvrez-le pour vérifier l’adresse.
done-cancelled = Le changement d’adresse est annulé et son lien ne fonctionne plus.
done-password = Votre mot de passe a été modifié et vos autres appareils sont déconnectés.
done-password-browsers = Votre mot de passe a été modifié et vos autres navigateurs sont déconnectés. Les applications et appareils ci-dessous sont toujours connectés.
done-named = Le nom est enregistré.
done-removed = Le second facteur a été retiré.
done-signed-out = Déconnexion effectuée.
done-withdrawn = L’application n’a plus accès à votre compte.
done-joined = L’appartenance au groupe est enregistrée.
done-left = L’appartenance au groupe a pris fin.
done-revoked = La clé ne fonctionne plus.
done-approved = La demande a été approuvée.
done-denied = La demande a été refusée.
done-stopped = L’agent a été arrêté et n’a plus accès à votre compte.
done-allowed = L’agent peut de nouveau agir en votre nom.
done-asked = Votre demande a été envoyée.
done-request-withdrawn = Votre demande a été retirée.
done-taken = Vous avez maintenant l’accès. Les propriétaires du groupe en sont informés.
done-approved-once = Votre approbation a été enregistrée. La demande doit encore être approuvée par une autre personne.
done-reviewed = Vos décisions ont été enregistrées.

profile-title = Votre profil
profile-about = À propos de vous
profile-name = Nom complet
profile-given-name = Prénom
profile-family-name = Nom de famille
profile-nickname = Surnom
profile-phone-number = Numéro de téléphone
profile-locale = Langue
profile-locale-browser = Celle de votre navigateur
profile-details = Autres informations
profile-details-save = Enregistrer les informations
profile-not-set = Non renseigné
profile-yes = Oui
profile-no = Non
profile-list-hint = Une valeur par ligne.
profile-json-hint = Au format JSON.
email-address = Adresse e-mail
email-verified = Vérifiée
email-not-verified = Non vérifiée
email-none = Vous n’en avez pas.
email-pending = En attente : ouvrez le lien envoyé à cette adresse avant le { $time }
email-cancel-change = Annuler le changement
email-administrator = Un administrateur peut la modifier.
email-new = Nouvelle adresse
email-new-hint = Elle prend effet dès que vous ouvrez le lien que nous y envoyons.
email-sign-in-again = Se reconnecter pour la modifier

password-change = Modifier le mot de passe
password-set = Définir le mot de passe
password-end-devices = Déconnecter aussi les applications et appareils qui restent connectés
password-sign-in-again = Se reconnecter pour modifier le mot de passe
factors-title = Seconds facteurs et clés d’accès
factors-none = Vous n’en avez pas : votre mot de passe suffit donc à ouvrir votre compte.
factors-add = Ajouter une application ou une clé d’accès
factors-sign-in-again = Se reconnecter pour les modifier
factors-required = Rien n’a été modifié : votre compte doit avoir un second facteur. Ajoutez-en d’abord un autre.
factor-totp = Application d’authentification
factor-passkey = Clé d’accès
factor-passkey-from = Clé d’accès ({ $device })
factor-added = Ajout le { $time }
factor-used = Dernière utilisation le { $time }
factor-synced = Synchronisée
factor-rename = Renommer
recovery-left =
    { $count ->
        [one] { $count } restant
       *[other] { $count } restants
    }
recovery-running-out =
    { $count ->
        [0] Vous n’avez plus de code de récupération. Obtenez-en de nouveaux, sinon la perte de votre second facteur vous privera de l’accès à votre compte.
       *[other] Il ne vous reste qu’un code de récupération. Obtenez-en de nouveaux.
    }
recovery-changed = Rien n’a été modifié : vos codes de récupération ont changé depuis l’affichage de cette page. Réessayez.
devices-title = Appareils connectés
devices-this-one = (cet appareil)
devices-signed-in = Connexion le { $time }
devices-signed-in-from = Connexion le { $time } depuis { $address }
devices-stays = Reste connecté lorsque vous vous déconnectez ici
devices-sign-out-others = Déconnecter tous les autres

apps-open-title = Vos applications
apps-title = Applications autorisées
apps-none = Aucune application n’a accès à votre compte.
apps-withdraw = Retirer l’accès
approvals-waiting =
    { $count ->
        [one] Une demande attend votre approbation.
       *[other] { $count } demandes attendent votre approbation.
    }
approval-heading = { $client } demande votre approbation
approval-text = La demande date du { $time }, et vous pouvez y répondre jusqu’au { $until }. N’approuvez que ce que vous attendez de cette application.
approval-approve = Approuver
approval-gone = Cette demande a expiré ou a déjà reçu une réponse.
agents-title = Agents qui agissent en votre nom
agent-stop = Arrêter
agent-allow = Autoriser de nouveau
agent-stopped = Vous l’avez arrêté. Il ne peut ni agir en votre nom ni demander votre approbation.
agent-unverified = Personne ici ne s’en est porté garant.
agent-holds = Dispose d’un accès, obtenu le { $time } :
agent-held = Disposait d’un accès, obtenu le { $time } :
agent-through = transmis par { $client }
keys-title = Clés d’API
keys-none = Vous n’en avez pas. Une clé permet à un script d’agir en votre nom.
keys-copy = Copiez votre nouvelle clé maintenant. Elle ne sera plus affichée.
keys-expires = Expire le { $time }
keys-expired = Expirée le { $time }
keys-never-expires = N’expire jamais
keys-revoke = Révoquer
keys-name = Nom de la nouvelle clé
keys-scopes = Ce qu’elle peut faire
keys-lifetime = Expiration
keys-in-days =
    { $count ->
        [one] Dans { $count } jour
       *[other] Dans { $count } jours
    }
keys-in-year = Dans un an
keys-never = Jamais
keys-create = Créer la clé
keys-sign-in-again = Se reconnecter pour créer une clé
keys-no-scope = Choisissez au moins une autorisation pour la clé.
keys-too-many = Vous pouvez avoir au plus { $most } clés d’API, clés expirées comprises. Révoquez-en une d’abord.

groups-title = Vos groupes
groups-owned = Groupes dont vous êtes propriétaire
groups-yours = Groupes dont vous êtes membre
groups-none = Vous n’êtes membre d’aucun groupe.
groups-until = Jusqu’au { $time }
groups-no-end = Sans date de fin
groups-nested = Via un autre groupe
groups-year = 1 an
members = Membres
members-of = Membres du groupe { $group }
members-none = Il n’y a aucun membre direct.
members-more = Plus de membres
members-remove = Retirer { $username }
members-remove-reason = Motif pour retirer { $username }
members-remove-hint = Facultatif. Cette personne perd aussitôt les droits que ce groupe lui donnait.
members-power = Ce groupe confère des pouvoirs sur { $tenant } : seul un administrateur peut donc en modifier les membres.
members-user = Nom d’utilisateur ou e-mail du nouveau membre
members-duration = Durée
members-duration-hint = Si la personne est déjà membre, cette durée remplace sa date de fin.
members-reason = Motif
members-reason-hint = Facultatif. Les administrateurs et les auditeurs peuvent le lire.
members-add = Ajouter le membre
members-sign-in-again = Se reconnecter pour modifier les membres
members-not-owner = Vous n’êtes pas propriétaire de ce groupe.
members-no-such-user = Personne n’a ce nom d’utilisateur ou cette adresse e-mail.
access-title = Demandes et revues
access-ask-heading = Demander un accès
access-ask-for-client = Demander l’accès à { $client }
access-none-open = Il n’y a aucun groupe que vous puissiez demander à rejoindre.
access-ask = Demander
access-send = Envoyer la demande
access-yours = Vos demandes
access-waiting = Demande faite le { $time }, en attente de réponse.
access-refused = Demande faite le { $time }, puis refusée.
access-withdraw = Retirer la demande
access-emergency = Accès d’urgence
access-take = Obtenir
access-take-now = Obtenir l’accès maintenant
access-emergency-hint = Il dure { $duration }. Comme personne ne l’approuve, il déclenche une alerte et les propriétaires du groupe en sont informés.
access-to-answer = Demandes qui attendent votre réponse
access-asks = { $name } demande à rejoindre { $group }
access-needs-two = Nécessite l’approbation de deux personnes
access-answer = Répondre
access-refuse = Refuser
access-note = Note
access-note-hint = Facultatif. Si vous refusez, la personne pourra lire cette note.
access-sign-in-again = Se reconnecter pour effectuer cette action
reviews = Revues
review-open = Examiner
review-heading = Revue : { $review }
review-pending =
    { $count ->
        [0] Vous avez pris toutes les décisions.
        [one] Il reste une décision à prendre.
       *[other] Il reste { $count } décisions à prendre.
    }
review-default-keep = Les personnes pour lesquelles rien n’aura été décidé le { $time } conserveront leur accès.
review-default-remove = Les personnes pour lesquelles rien n’aura été décidé le { $time } perdront leur accès.
review-in-group = Dans le groupe { $name }
review-has-role = A le rôle { $name }
review-disabled = Compte désactivé
review-given-by = Accordé par { $who } le { $time }.
review-approved-by = Approuvé par { $who } le { $time }.
review-last-used = Dernière utilisation le { $time }.
review-never-used = Aucune utilisation n’est enregistrée.
review-provisioned = Cet accès provient d’un annuaire, qui peut l’accorder de nouveau. Retirez-le aussi dans l’annuaire.
review-keep = Conserver
review-kept = Conservé
review-removed = Retiré
review-ended = Terminé d’une autre façon
review-note-hint = Facultatif. La note est conservée avec chaque décision. Un retrait prend effet aussitôt.
review-save = Enregistrer les décisions
review-nothing-chosen = Sélectionnez « Conserver » ou « Retirer » pour au moins une personne.

data-download-title = Télécharger mes données
data-download-text = Un fichier JSON avec votre profil, vos facteurs, vos appareils, vos applications, vos clés et votre historique. Il ne contient ni mot de passe ni autre secret.
data-download = Télécharger
data-download-sign-in-again = Se reconnecter pour le télécharger
erase-title = Supprimer mon compte
erase-text = Toutes vos sessions sont aussitôt fermées et vous ne pouvez plus vous connecter. Après { $duration }, vos données personnelles sont définitivement détruites. D’ici là, un administrateur peut annuler la suppression.
erase-not-allowed = Vous ne pouvez pas supprimer ce compte vous-même. Pour le faire supprimer, contactez un administrateur.
erase-last-administrator = Vous êtes la dernière personne à administrer { $tenant }. Ensuite, seul l’exploitant du serveur pourra en désigner une autre ou annuler la suppression.
erase-confirm = Saisissez votre nom d’utilisateur pour confirmer
erase-unconfirmed = Pour supprimer votre compte, saisissez votre nom d’utilisateur.
erase-sign-in-again = Se reconnecter pour le supprimer
erase-done-title = Votre compte va être supprimé
erase-done-text = Il est désactivé et vos données personnelles seront détruites le { $time }. D’ici là, un administrateur peut annuler la suppression.

history-title = Historique de sécurité
history-heading = Ce que le journal indique sur votre compte
history-none = Il n’y a pas d’événement antérieur.
history-pruned = La plupart des événements antérieurs au { $time } ne sont plus conservés.
history-older = Événements plus anciens
history-not-you = Si l’une de ces actions ne vient pas de vous :
history-secure = modifiez votre mot de passe et déconnectez vos autres appareils
history-by = Par { $actor }
history-administrator = un administrateur
history-until = Valable jusqu’au { $time }.
history-role-in = { $role } dans { $client }
history-UserCreated = Votre compte a été créé.
history-ProfileChanged =
    { $by ->
        [you] Vous avez modifié votre profil.
       *[other] Votre profil a été modifié.
    }
history-AttributesChanged =
    { $by ->
        [you] Vous avez modifié les informations de votre compte.
       *[other] Les informations de votre compte ont été modifiées.
    }
history-PasswordSet =
    { $by ->
        [you] Vous avez défini un nouveau mot de passe.
       *[other] Un nouveau mot de passe a été défini pour vous.
    }
history-RolesChanged = Vos rôles ont été modifiés.
history-RoleGranted = Le rôle { $role } vous a été attribué.
history-RoleRevoked = Le rôle { $role } vous a été retiré.
history-MembershipsAdded =
    { $count ->
        [one] Votre compte a été ajouté au groupe { $groups }.
       *[other] Votre compte a été ajouté aux groupes { $groups }.
    }
history-MembershipsRemoved =
    { $count ->
        [one] Votre compte a été retiré du groupe { $groups }.
       *[other] Votre compte a été retiré des groupes { $groups }.
    }
history-AccessRequested = Une demande a été faite pour que vous rejoigniez le groupe { $groups }.
history-AccessRequestRefused = Votre demande pour rejoindre le groupe { $groups } a été refusée.
history-AccountExpirySet = L’expiration de votre compte a été fixée au { $time }.
history-account-end-removed = La date d’expiration de votre compte a été retirée.
history-UserDisabled = Votre compte a été désactivé.
history-UserEnabled = Votre compte a été activé.
history-UserUnlocked = Votre compte a été déverrouillé.
history-UserContained = Votre mot de passe a été invalidé et toutes vos sessions ont été fermées pour bloquer un intrus.
history-ErasureRequested = Vous avez demandé la suppression de votre compte.
history-ErasureCancelled = La suppression de votre compte a été annulée.
history-ApiKeyCreated =
    { $by ->
        [you] Vous avez créé la clé d’API « { $name } ».
       *[other] La clé d’API « { $name } » a été créée pour vous.
    }
history-ApiKeyRevoked = Votre clé d’API « { $name } » a été révoquée.
history-key-revoked = L’une de vos clés d’API a été révoquée.
history-TotpEnrolled = Une application d’authentification a été ajoutée à votre compte.
history-PasskeyAdded = Vous avez ajouté une clé d’accès.
history-FactorNamed = Vous avez nommé un second facteur « { $name } ».
history-FactorRemoved =
    { $by ->
        [you] Vous avez retiré un second facteur.
       *[other] Un second facteur a été retiré de votre compte.
    }
history-RecoveryCodesIssued = Vous avez obtenu de nouveaux codes de récupération.
history-RecoveryCodeUsed = L’un de vos codes de récupération a été utilisé.
history-PasswordAccepted = Votre mot de passe a été saisi correctement et un second facteur a été demandé.
history-OneTimeCodeRefused = Quelqu’un a saisi un code incorrect ou déjà utilisé pour votre compte.
history-LoginFailed =
    { $reason ->
        [wrong_password] Quelqu’un a saisi un mot de passe incorrect pour votre compte.
        [passkey_refused] Quelqu’un a essayé une clé d’accès qui n’est pas la vôtre.
        [second_factor_required] Quelqu’un a saisi votre mot de passe et a été bloqué, faute de second facteur.
        [account_disabled] Quelqu’un s’est authentifié sous votre identité alors que votre compte était désactivé, et l’accès lui a été refusé.
       *[other] Quelqu’un a tenté sans succès de se connecter à votre compte.
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] Un lien a été créé pour vérifier l’une de vos adresses.
        [invitation] Vous avez reçu une invitation.
       *[reset_password] Un lien a été créé pour réinitialiser votre mot de passe.
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] Vous avez vérifié votre adresse à l’aide d’un lien.
        [invitation] Vous avez accepté votre invitation.
        [reset_password] Vous avez réinitialisé votre mot de passe à l’aide d’un lien.
       *[other] Vous avez utilisé un lien.
    }
history-EmailChangeCancelled = Vous avez annulé un changement d’adresse.
history-SessionStarted = Vous avez ouvert une session.
history-SessionReauthenticated = Vous avez renouvelé votre connexion.
history-SessionEnded =
    { $reason ->
        [logout] Vous avez fermé votre session.
        [replaced] Votre session a été fermée, car une autre personne s’est connectée avec le même navigateur.
       *[revoked] L’un de vos navigateurs a été déconnecté.
    }
history-ConsentGiven = Vous avez autorisé { $client } à utiliser votre compte.
history-ConsentWithdrawn =
    { $by ->
        [you] Vous avez retiré l’accès accordé à { $client }.
       *[other] L’accès à votre compte accordé à { $client } a été retiré.
    }
history-AgentStopped = Vous avez interdit à { $client } d’agir en votre nom.
history-AgentAllowed = Vous avez de nouveau autorisé { $client } à agir en votre nom.
history-ApprovalRequested = { $client } a demandé votre approbation.
history-ApprovalGiven = Vous avez approuvé une demande de { $client }.
history-AccessRefused = L’accès à { $client } vous a été refusé.
history-CodeReuseDetected = Un code destiné à { $client } a été utilisé deux fois et a peut-être été volé. Votre session dans cette application a donc été fermée.
history-RefreshReuseDetected = Un jeton de l’application { $client } a été utilisé deux fois et a peut-être été volé. Votre session dans cette application a donc été fermée.
history-PersonalDataRead =
    { $by ->
        [you] Vous avez consulté ou téléchargé vos données.
       *[other] Vos données personnelles ont été consultées.
    }

mail-verify = Ouvrez ce lien pour confirmer que cette adresse est bien celle de votre compte.
mail-reset = Quelqu’un a demandé à réinitialiser votre mot de passe, ou à s’inscrire avec cette adresse, qui a déjà un compte. Ouvrez ce lien pour choisir un nouveau mot de passe.
mail-invitation = Un compte vous attend. Ouvrez ce lien pour choisir son mot de passe.
mail-signup = Ouvrez ce lien pour choisir un mot de passe et terminer la création de votre compte.
mail-username = Votre nom d’utilisateur est { $username }.
mail-link-lasts = Le lien est valable { $duration } et ne fonctionne qu’une fois. Si vous n’attendiez pas cet e-mail, ignorez-le.
mail-password-changed = Votre mot de passe a été modifié
mail-email-changed = Votre adresse e-mail a été modifiée
mail-factor-added = Un second facteur a été ajouté
mail-factor-removed = Un second facteur a été retiré
mail-recovery-codes-changed = Vos codes de récupération ont été remplacés
mail-recovery-code-used = Un code de récupération a été utilisé
mail-codes-guessed = Quelqu’un a saisi votre mot de passe, puis dix codes incorrects
mail-notice = { $what } le { $time }, pour le compte { $username }.
mail-unexpected = Si vous ne vous y attendiez pas, prévenez immédiatement un administrateur et vérifiez votre compte :
mail-approval-title = Une demande attend votre approbation
mail-approval = Le { $time }, une application a demandé à agir au nom du compte { $username }. Consultez sa demande, puis approuvez-la ou refusez-la :
mail-approval-unexpected = Si vous ne vous y attendiez pas, refusez la demande. Vous pouvez aussi arrêter l’application sur la même page.
mail-erasure-disabled = Le compte { $username } a été désactivé le { $time }, à la demande de son titulaire.
mail-erasure-due = Ses données personnelles seront détruites le { $time }.
mail-erasure-undo = Si cette demande ne vient pas de vous, ou si vous avez changé d’avis, prévenez un administrateur d’ici là.
mail-access-requested-title = Une demande pour rejoindre { $name }
mail-access-requested = Le { $time }, { $person } a demandé à rejoindre le groupe { $name }, dont vous êtes propriétaire. Consultez le motif, puis approuvez ou refusez la demande :
mail-access-expires = Si personne ne répond, la demande expirera le { $time }.
mail-access-approved-title = Vous êtes maintenant membre de { $name }
mail-access-approved = La demande pour que { $person } rejoigne le groupe { $name } a été approuvée le { $time }. Consultez vos groupes :
mail-access-ends = L’appartenance au groupe prendra fin le { $time }.
mail-access-refused-title = Votre demande pour rejoindre { $name } a été refusée
mail-access-refused = La demande pour que { $person } rejoigne le groupe { $name } a été refusée le { $time }. Consultez la réponse :
mail-emergency-title = Accès d’urgence à { $name }
mail-emergency = Le { $time }, { $person } a pris un accès d’urgence au groupe { $name }, dont vous êtes propriétaire. Si ce n’était pas justifié, retirez cette personne :
mail-review-title = Veuillez examiner les accès : { $name }
mail-review-reminder-title = Une revue vous attend toujours : { $name }
mail-review = Dans la revue « { $name } », il vous est demandé si chaque personne a encore besoin de son accès. Conservez-le ou retirez-le ici :
