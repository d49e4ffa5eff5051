### Spanish. Written by a language model, and not reviewed by a native speaker.

language-name = Español

moment =
    { $day } { $month ->
        [1] ene
        [2] feb
        [3] mar
        [4] abr
        [5] may
        [6] jun
        [7] jul
        [8] ago
        [9] sept
        [10] oct
        [11] nov
       *[12] dic
    } { $year }, { $time } UTC
duration-minutes =
    { $count ->
        [one] { $count } minuto
       *[other] { $count } minutos
    }
duration-hours =
    { $count ->
        [one] { $count } hora
       *[other] { $count } horas
    }
duration-days =
    { $count ->
        [one] { $count } día
       *[other] { $count } días
    }
wait-seconds = Vuelva a intentarlo en unos segundos.
wait-minutes =
    { $count ->
        [1] Vuelva a intentarlo en un minuto.
       *[other] Vuelva a intentarlo en { $count } minutos.
    }

continue = Continuar
cancel = Cancelar
save = Guardar
remove = Quitar
sign-in = Iniciar sesión
sign-out = Cerrar sesión
back-to = Volver a { $client }
back-to-sign-in = Volver al inicio de sesión
to-your-account = Ir a su cuenta
use-another-account = Usar otra cuenta
close-window = Puede cerrar esta ventana.
send-link = Enviar enlace
action-on = { $action }: { $item }
sentences = { $first } { $second }
list = { $first }, { $second }
new-password = Nueva contraseña
new-password-hint = Al menos { $least } caracteres. Unas cuantas palabras sin relación entre sí son una buena opción.
browser-on-system = { $browser } en { $system }
unknown-device = Dispositivo desconocido

login-title = Iniciar sesión
login-to-client = para continuar a { $client }
login-to-console = para abrir la consola
login-to-account = para administrar su cuenta
login-to-finish = para terminar lo que empezó. Los datos que escribió se conservan.
login-username = Nombre de usuario o correo
login-password = Contraseña
login-passkey = Usar una llave de acceso
login-forgot = ¿Olvidó su contraseña?
login-new-here = ¿Aún no tiene cuenta?
login-register = Crear una cuenta
login-incomplete = Escriba su nombre de usuario y su contraseña.
login-wrong = El nombre de usuario o la contraseña son incorrectos.
login-disabled = Esta cuenta está desactivada. Pida ayuda a un administrador.
login-too-late = Esta página estuvo abierta demasiado tiempo. Vuelva a iniciar sesión.
login-passkey-refused = Esa llave de acceso no funciona aquí. Pruebe con otra o use su contraseña.
too-many-passwords = Demasiadas contraseñas incorrectas. { $wait }
too-many-attempts = Demasiados intentos. { $wait }
select-account-title = Elija una cuenta
select-account-keep = Continuar con esta cuenta
landing-title = Este es un servicio de inicio de sesión
landing-text = Para iniciar sesión, abra primero la aplicación que desea usar.
landing-account = Administrar su cuenta

login-with = Continuar con { $upstream }
login-or = o
login-address-is-enough = Si inicia sesión a través de su organización, basta con su dirección de trabajo.
login-emergency = Inicio de sesión de emergencia
login-closed = El inicio de sesión está desactivado en este momento. Pida ayuda a un administrador.
login-upstream-required = En esta cuenta se inicia sesión a través de su organización, no con una contraseña o llave de acceso propia.
login-directory-down = El directorio de su organización no responde, por lo que no se comprobó su contraseña. Vuelva a intentarlo en un momento.
login-password-expired = Debe cambiar su contraseña. Cámbiela en su organización y vuelva a iniciar sesión.
login-no-account = Su contraseña es correcta, pero no da acceso a ninguna cuenta aquí. Pida ayuda a un administrador.
upstream-cancelled = El inicio de sesión en { $upstream } se canceló o se rechazó.
upstream-unreachable = No se puede conectar con { $upstream }. Vuelva a intentarlo en un momento.
upstream-failed = No se pudo aceptar la respuesta de { $upstream }. Vuelva a intentarlo y, si ocurre de nuevo, consulte a un administrador.
upstream-refused = Esa cuenta de { $upstream } no está permitida aquí.
upstream-groups-unknown = Pertenece a más grupos de los que { $upstream } puede enumerar, y no se pudieron obtener. Pida ayuda a un administrador.
upstream-other-organisation = Esa cuenta de { $upstream } no pertenece a una organización permitida aquí. Elija su cuenta de trabajo.
upstream-other-domain = Esa cuenta de { $upstream } no está permitida aquí. Elija una que pertenezca a { $domains }.
upstream-linked-elsewhere = Esa cuenta de { $upstream } está vinculada aquí a otra persona.
upstream-link-needed = Su cuenta de { $upstream } aún no está vinculada a ninguna de aquí. Si tiene una aquí, inicie sesión en ella una vez para vincular las dos. Si no, consulte a un administrador.
upstream-link-title = ¿Vincular sus cuentas?
upstream-link-text = La cuenta { $label } de { $upstream } podrá iniciar sesión en esta cuenta. Vincúlela solo si es suya.
upstream-link = Vincular
upstream-link-skip = Ahora no
upstream-unlink = Desvincular
upstreams-title = Cuentas vinculadas
upstream-linked = { $label }, vinculada el { $time }
upstream-not-linked = Sin vincular
upstream-last-way-in = Esta es su única forma de iniciar sesión, por lo que no se puede desvincular.
password-at-upstream = Usted inicia sesión a través de otro proveedor o de su organización, por lo que aquí no hay contraseña que establecer.
done-linked = Las cuentas están vinculadas.
done-unlinked = La cuenta se desvinculó y ya no le permite iniciar sesión.
history-signed-in-at = Inició sesión a través de { $upstream }.
history-IdentityLinked = Su cuenta se vinculó a una de { $upstream }.
history-IdentityUnlinked = Su cuenta se desvinculó de { $upstream }.
history-UpstreamAccepted = { $upstream } confirmó su identidad y se pidió un segundo factor.

second-factor-title = Confirme que es usted
second-factor-enter-code = Escriba el código de su aplicación de autenticación.
second-factor-use-passkey = Use su llave de acceso.
second-factor-passkey = Usar su llave de acceso
second-factor-code = Código de un solo uso
second-factor-recovery-code = O escriba un código de recuperación
second-factor-lost = ¿Perdió su dispositivo? Escriba aquí un código de recuperación.
second-factor-none = Si no puede usar ninguno de estos métodos, pida a un administrador que quite su segundo factor.
code-missing = Escriba un código.
code-wrong = Ese código no es correcto. Revíselo y compruebe que su dispositivo tenga la hora correcta.
code-spent = Ese código ya se usó. Espere al siguiente.
recovery-code-wrong = Ese código de recuperación no es correcto. Revíselo y compruebe que sea de su lista más reciente.
recovery-code-spent = Ese código de recuperación ya se usó. Cada uno sirve una sola vez, así que escriba otro.
passkey-wrong = Esa llave de acceso no funciona aquí. Vuelva a intentarlo o elija otro método.
passkey-not-made = No se creó ninguna llave de acceso. Vuelva a intentarlo o elija otro método.
passkey-not-used = No se usó ninguna llave de acceso. Vuelva a intentarlo o elija otro método.
too-many-factors = Su cuenta ya tiene el máximo de segundos factores. Quite uno primero.
enrol-title = Agregar un segundo factor
enrol-required = { $username } necesita uno para continuar.
enrol-scan = Escanee este código QR con una aplicación de autenticación y escriba el código que aparezca.
enrol-qr = Código QR para una aplicación de autenticación
enrol-open-app = Abrir la aplicación
enrol-type-key = O escriba esta clave:
enrol-name = Nombre del factor
enrol-name-hint = Opcional. Un nombre como “Teléfono del trabajo” lo distingue de los demás.
enrol-add = Agregar autenticador
enrol-passkey = Prefiero una llave de acceso
recovery-codes = Códigos de recuperación
recovery-title = Sus códigos de recuperación
recovery-heading = Guarde sus códigos de recuperación
recovery-text = Si pierde su segundo factor, cada uno de estos códigos lo sustituye una vez. Guárdelos en un lugar seguro: no se volverán a mostrar.
recovery-saved = Ya los guardé
recovery-get-new = Obtener códigos nuevos
recovery-low-title =
    { $count ->
        [0] Ese era su último código de recuperación
       *[other] Le queda un código de recuperación
    }
recovery-low-text = Sin un código de recuperación, no podrá acceder si pierde su segundo factor. Obtenga códigos nuevos ahora y reemplace cualquier factor que haya perdido.

consent-title = Permitir el acceso
consent-heading = ¿Permitir el acceso a { $client }?
consent-text = Esta aplicación solicita acceso a su cuenta.
consent-device = Un dispositivo solicita acceso a su cuenta. Permítalo solo si lo tiene delante y muestra este código.
consent-list = Lo que podrá hacer
consent-resource = Usar este servicio
consent-allow = Permitir
consent-deny = Denegar
consent-not-you = ¿No es usted? Use otra cuenta
stranger-warning = Nadie aquí ha avalado esta aplicación, y ella misma eligió su nombre. Permita el acceso solo si usted acaba de pedir conectarla.
stranger-publisher = Su descripción procede de { $host }.
stranger-destination = El acceso se concede a { $host }.
stranger-device = El acceso se concede a un programa de su dispositivo.
scope-openid = Saber que es usted
scope-profile = Ver su nombre y su perfil
scope-email = Ver su dirección de correo
scope-address = Ver su dirección postal
scope-phone = Ver su número de teléfono
scope-roles = Ver sus roles
scope-groups = Ver a qué grupos pertenece
scope-offline = Conservar este acceso después de que usted cierre sesión
scope-admin = Administrar este servicio en su nombre, hasta donde usted tenga permiso
scope-keys = Crear y revocar sus claves de API
scope-other = Usar este permiso
blocked-title = Esta red está bloqueada
blocked-text = Las solicitudes de su red se rechazan temporalmente por una actividad inusual. Inténtelo más tarde o consulte a su administrador.
refused-title = Sin acceso
refused-heading = No tiene acceso a { $client }
refused-text = Ha iniciado sesión, pero las reglas de la aplicación no permiten que esta cuenta acceda desde aquí en este momento.
refused-page = Ha iniciado sesión, pero las reglas de { $client } no permiten que esta cuenta abra esta página.
refused-ask = Para obtener acceso, comuníquese con { $contact }.
refused-ask-several = Para obtener acceso, comuníquese con una de estas personas.
refused-ask-administrator = Para obtener acceso, comuníquese con su administrador.
refused-device = No se autorizó el dispositivo.

device-title = Iniciar sesión en un dispositivo
device-text = Escriba el código que muestra su dispositivo. Nunca escriba uno que le haya enviado otra persona.
device-code = Código
device-wrong = Ese código es incorrecto, ya se usó o ha caducado. Revíselo u obtenga uno nuevo en su dispositivo.
too-many-codes = Demasiados códigos incorrectos. { $wait }
device-allowed-title = Se inició sesión en su dispositivo
device-allowed-text = Vuelva al dispositivo. Puede cerrar esta ventana.
device-denied-title = No se autorizó su dispositivo
device-ended-title = Su dispositivo no tiene la sesión iniciada
device-denied-text = El dispositivo no tiene acceso a su cuenta.
device-another = Escribir otro código

logout-heading = ¿Cerrar sesión?
logout-client = { $client } solicita cerrar su sesión.
logout-text = Se cerrará su sesión de { $tenant } en este navegador.
logout-cannot-return = Después no se le redirigirá a la aplicación, porque esta no envió ni { $first } ni { $second }.
logout-stay = Mantener la sesión
logout-not-done = No se cerró su sesión.
signed-out-partly = Algunas aplicaciones no confirmaron el cierre de sesión. Cierre el navegador para finalizar esas sesiones.
signed-out-title = Se cerró su sesión
still-signed-in-title = Su sesión sigue abierta
nothing-changed = No se hizo ningún cambio.

forgot-title = Restablezca su contraseña
forgot-text = Le enviaremos por correo un enlace para elegir una nueva contraseña.
forgot-incomplete = Escriba su nombre de usuario o su dirección de correo.
register-title = Crear una cuenta
register-text = Le enviaremos por correo un enlace para elegir una contraseña.
register-incomplete = Escriba una dirección de correo, como nombre@example.org.
too-many-links = Se han solicitado demasiados enlaces. Revise su correo. { $wait }
mail-sent-title = Revise su correo
mail-sent-register = Estamos enviando a esa dirección un enlace para continuar. Puede tardar unos minutos.
mail-sent-reset = Si esa cuenta existe y tiene una dirección de correo, va en camino un enlace para elegir una nueva contraseña. Puede tardar unos minutos.
mail-sent-reset-verified = Si esa cuenta existe y tiene una dirección de correo verificada, va en camino un enlace para elegir una nueva contraseña. Puede tardar unos minutos.
link-verify-title = Verifique su dirección
link-reset-title = Elija una nueva contraseña
link-invitation-title = Configure su cuenta
link-signup-title = Cree su cuenta
link-verify-text = Confirme que { $address } es la dirección de { $username }. Si esa cuenta no es suya, cierre esta ventana.
link-username = Nombre de usuario
link-name = Su nombre
link-verify = Verificar
link-address-taken = Esta dirección pertenece a otra cuenta. Inicie sesión en ella o elija otra dirección.
link-address-listed-title = Esta dirección ya figura en una cuenta
link-address-listed-text = Si esa cuenta es suya, inicie sesión en ella. Si no, pida a un administrador que quite su dirección de esa cuenta y luego vuelva a abrir este enlace.
link-dead-title = Este enlace ya no funciona
link-dead-text = Ya se usó, lo reemplazó uno más reciente, ha caducado, la contraseña o la dirección cambió desde entonces, o está incompleto.
link-dead-administrator = Pida uno nuevo a un administrador.
link-get-new = Obtener un enlace nuevo
link-verified-title = Su dirección está verificada
link-password-title = Se cambió su contraseña
link-password-text = Se cerró la sesión en sus navegadores. Las claves de API y las aplicaciones que mantienen la sesión siguen funcionando: revíselas en la pestaña “Aplicaciones” de su cuenta.
link-ready-title = Su cuenta está lista
link-ready-text = Inicie sesión con la contraseña que acaba de elegir.
link-sign-in = Iniciar sesión en su cuenta

form-post-title = Un momento
form-post-text = Si no ocurre nada, seleccione “Continuar”.
resend-title = Aún no se ha cambiado nada
resend-sign-in = Esta acción requiere un inicio de sesión reciente. Vuelva a iniciar sesión en una pestaña nueva, regrese aquí y seleccione “Continuar”. Los datos que escribió se conservan en esta página.
resend-new-tab = Iniciar sesión en otra pestaña
resend-old = Este formulario estuvo abierto más de una semana. Si aún desea el cambio y todavía no lo ha hecho, seleccione “Continuar”.
resume-text =
    Este navegador envió un formulario el { $time }, antes de que usted iniciara sesión. { $action ->
        [password] El formulario establece una contraseña nueva.
        [change-email] El formulario cambia su dirección de correo a { $detail }.
        [erase] El formulario elimina su cuenta.
        [create-key] El formulario crea una clave de API.
        [remove-factor] El formulario quita un segundo factor.
        [recovery-codes] El formulario reemplaza sus códigos de recuperación.
        [link] El formulario vincula una cuenta de otro proveedor.
        [console] El formulario hace un cambio en la consola: { $detail }.
       *[other] El formulario hace un cambio en la página de su cuenta.
    } Continúe solo si fue usted.
resume-discard = Descartar
resume-gone-title = No hay ningún formulario pendiente
resume-gone-text = Ya se envió o estuvo pendiente más de una hora.
resume-other-title = No se envió el formulario
resume-other-text = Se completó con otra cuenta. No se hizo ningún cambio.

error-request = Solicitud
not-found-title = Página no encontrada
not-found-text = No hay nada en esta dirección.
not-found-realm = Un inquilino solo está disponible en /realms si tiene el ajuste keycloak_issuer.
rate-limited-title = Espere un momento
rate-limited-text = Han llegado demasiadas solicitudes desde su red. { $wait }
no-cookie-title = Se necesitan cookies
no-cookie-text = Su navegador no envió la cookie necesaria para iniciar sesión. Permita las cookies de este sitio y vuelva a empezar desde la aplicación.
foreign-form-title = No se puede usar este formulario
foreign-form-text = Está desactualizado o no procede de este sitio. No se hizo ningún cambio. Vuelva a empezar desde la aplicación.
expired-title = Esta página ha caducado
expired-text = Estuvo abierta demasiado tiempo o ya se usó. Vuelva a iniciar sesión para continuar.
bad-request-title = Hay un problema con esta solicitud
bad-request-text = La aplicación envió una solicitud que no se puede aceptar. Si sigue ocurriendo, envíe los detalles siguientes a quien la administra.
bad-request-register-again = Si la conectó usted, quite la conexión en esa aplicación y vuelva a agregarla.
request-gone-title = Este inicio de sesión ya no está activo
request-gone-text = Ya terminó o la página estuvo abierta demasiado tiempo. Vuelva a la aplicación para continuar.
fault-title = Vuelva a intentarlo
fault-text = El servidor no pudo procesar la solicitud en este momento. Recargue la página para volver a intentarlo.
console-forbidden-title = La consola es para administradores
console-forbidden-text = Ninguno de sus roles le da permisos de administración, auditoría o soporte.
console-other-account = Iniciar sesión con otra cuenta
console-administrators-title = Esta página es para administradores
console-help-desk-text = El equipo de soporte puede buscar usuarios, restablecer y desbloquear su acceso, y cerrar sus sesiones.
console-find-user = Buscar un usuario
console-read-only-title = Su acceso es de solo lectura
console-read-only-text = Solo un administrador puede hacer este cambio. No se cambió nada.

field-empty = Revise “{ $field }”: el campo no puede quedar vacío.
field-too-long = Revise “{ $field }”: se admiten { $most } caracteres como máximo.
field-not-address = Revise “{ $field }”: escriba una sola dirección de correo, como nombre@example.org.
field-not-number = Revise “{ $field }”: escriba un número, como 42.
field-not-boolean = Revise “{ $field }”: el valor debe ser true o false.
field-not-json = Revise “{ $field }”: escriba un valor JSON, como [1, 2].
field-invalid = Revise “{ $field }”: no se puede usar ese valor.
password-length = Revise la contraseña: debe tener entre { $least } y { $most } caracteres.
password-guessable = Revise la contraseña: es demasiado común o fácil de adivinar. Unas cuantas palabras sin relación entre sí son una buena opción.
password-placeholder = Revise la contraseña: es una máscara, un marcador de posición o un hash, no una contraseña.
change-gone = Ese elemento ya no existe.
change-refused = No se hizo ningún cambio: esta acción no es posible en este momento.

account = Su cuenta
account-signed-in-as = Sesión iniciada como { $username }
account-profile = Perfil
account-security = Seguridad
account-apps = Aplicaciones
account-groups = Grupos
account-access = Acceso
account-history = Historial
account-data = Sus datos
done-profile = Se guardó su perfil.
done-profile-phone = Se guardó su perfil. Su nuevo número de teléfono no está verificado.
done-mailed = Va en camino un enlace. Ábralo para verificar la dirección.
done-cancelled = Se canceló el cambio de dirección y su enlace ya no funciona.
done-password = Se cambió su contraseña y se cerró la sesión en sus otros dispositivos.
done-password-browsers = Se cambió su contraseña y se cerró la sesión en sus otros navegadores. Las aplicaciones y los dispositivos que aparecen abajo siguen con la sesión iniciada.
done-named = Se guardó el nombre.
done-removed = Se quitó el segundo factor.
done-signed-out = Sesión cerrada.
done-withdrawn = La aplicación ya no tiene acceso.
done-joined = Se guardó la pertenencia al grupo.
done-left = Finalizó la pertenencia al grupo.
done-revoked = La clave ya no funciona.
done-approved = Se aprobó la solicitud.
done-denied = Se denegó la solicitud.
done-stopped = Se detuvo el agente y ya no tiene acceso.
done-allowed = El agente puede volver a actuar en su nombre.
done-asked = Se envió su solicitud.
done-request-withdrawn = Se retiró su solicitud.
done-taken = Ya tiene el acceso. Se avisa a los propietarios del grupo.
done-approved-once = Se registró su aprobación. La solicitud necesita una más, de otra persona.
done-reviewed = Se registraron sus decisiones.

profile-title = Su perfil
profile-about = Acerca de usted
profile-name = Nombre completo
profile-given-name = Nombre
profile-family-name = Apellidos
profile-nickname = Apodo
profile-phone-number = Número de teléfono
profile-locale = Idioma
profile-locale-browser = El de su navegador
profile-details = Más datos
profile-details-save = Guardar datos
profile-not-set = Sin especificar
profile-yes = Sí
profile-no = No
profile-list-hint = Un valor por línea.
profile-json-hint = En formato JSON.
email-address = Dirección de correo
email-verified = Verificada
email-not-verified = Sin verificar
email-none = No tiene ninguna.
email-pending = Pendiente: abra el enlace enviado a esta dirección antes del { $time }
email-cancel-change = Cancelar el cambio
email-administrator = Un administrador puede cambiarla.
email-new = Nueva dirección
email-new-hint = El cambio se aplicará cuando abra el enlace que enviaremos a esa dirección.
email-sign-in-again = Vuelva a iniciar sesión para cambiarla

password-change = Cambiar contraseña
password-set = Establecer contraseña
password-end-devices = Cerrar sesión también en las aplicaciones y los dispositivos que la mantienen iniciada
password-sign-in-again = Vuelva a iniciar sesión para cambiar su contraseña
factors-title = Segundos factores y llaves de acceso
factors-none = No tiene ninguno, así que basta su contraseña para entrar en su cuenta.
factors-add = Agregar autenticador o llave de acceso
factors-sign-in-again = Vuelva a iniciar sesión para cambiarlos
factors-required = No se hizo ningún cambio: su cuenta debe tener un segundo factor, así que agregue otro primero.
factor-totp = Aplicación de autenticación
factor-passkey = Llave de acceso
factor-passkey-from = Llave de acceso ({ $device })
factor-added = Se agregó el { $time }
factor-used = Último uso el { $time }
factor-synced = Sincronizada
factor-rename = Cambiar nombre
recovery-left =
    { $count ->
        [one] Queda { $count }
       *[other] Quedan { $count }
    }
recovery-running-out =
    { $count ->
        [0] No le quedan códigos de recuperación. Obtenga códigos nuevos, o no podrá acceder si pierde su segundo factor.
       *[other] Solo le queda un código de recuperación. Obtenga códigos nuevos.
    }
recovery-changed = No se hizo ningún cambio: sus códigos de recuperación han cambiado desde que se mostró esta página. Vuelva a intentarlo.
devices-title = Dispositivos con sesión iniciada
devices-this-one = (este dispositivo)
devices-signed-in = Sesión iniciada el { $time }
devices-signed-in-from = Sesión iniciada el { $time } desde { $address }
devices-stays = Mantiene la sesión aunque usted la cierre aquí
devices-sign-out-others = Cerrar las demás sesiones

apps-open-title = Sus aplicaciones
apps-title = Aplicaciones con acceso
apps-none = Ninguna aplicación tiene acceso.
apps-withdraw = Retirar acceso
approvals-waiting =
    { $count ->
        [one] Una solicitud espera su aprobación.
       *[other] { $count } solicitudes esperan su aprobación.
    }
approval-heading = { $client } solicita su aprobación
approval-text = La solicitó el { $time }, y usted puede responder hasta el { $until }. Apruebe solo lo que espera que haga.
approval-approve = Aprobar
approval-gone = Esa solicitud ha caducado o ya se respondió.
agents-title = Agentes que actúan en su nombre
agent-stop = Detener
agent-allow = Volver a permitir
agent-stopped = Usted lo detuvo. No puede actuar en su nombre ni solicitar su aprobación.
agent-unverified = Nadie aquí lo ha avalado.
agent-holds = Tiene acceso, obtenido el { $time }:
agent-held = Tuvo acceso, obtenido el { $time }:
agent-through = transmitido por { $client }
keys-title = Claves de API
keys-none = No tiene ninguna. Una clave permite que un script actúe en su nombre.
keys-copy = Copie su nueva clave ahora. No se volverá a mostrar.
keys-expires = Caduca el { $time }
keys-expired = Caducó el { $time }
keys-never-expires = No caduca
keys-revoke = Revocar
keys-name = Nombre de la nueva clave
keys-scopes = Lo que puede hacer
keys-lifetime = Caduca
keys-in-days =
    { $count ->
        [one] En { $count } día
       *[other] En { $count } días
    }
keys-in-year = En un año
keys-never = Nunca
keys-create = Crear clave
keys-sign-in-again = Vuelva a iniciar sesión para crear una clave
keys-no-scope = Elija al menos un permiso para la clave.
keys-too-many = Puede tener como máximo { $most } claves de API, incluidas las caducadas. Revoque una primero.

groups-title = Sus grupos
groups-owned = Grupos de su propiedad
groups-yours = Grupos a los que pertenece
groups-none = No pertenece a ningún grupo.
groups-until = Hasta el { $time }
groups-no-end = Sin fecha de fin
groups-nested = A través de otro grupo
groups-year = 1 año
members = Miembros
members-of = Miembros de { $group }
members-none = No hay miembros directos.
members-more = Más miembros
members-remove = Quitar a { $username }
members-remove-reason = Motivo para quitar a { $username }
members-remove-hint = Opcional. La persona pierde de inmediato lo que este grupo le otorgaba.
members-power = Este grupo otorga privilegios sobre { $tenant }, así que solo un administrador puede cambiar sus miembros.
members-user = Nombre de usuario o correo del nuevo miembro
members-duration = Duración
members-duration-hint = Si la persona ya es miembro, esto reemplaza su fecha de fin.
members-reason = Motivo
members-reason-hint = Opcional. Los administradores y los auditores pueden leerlo.
members-add = Agregar miembro
members-sign-in-again = Vuelva a iniciar sesión para cambiar los miembros
members-not-owner = Ese grupo no es de su propiedad.
members-no-such-user = Nadie tiene ese nombre de usuario o esa dirección de correo.
access-title = Solicitudes y revisiones
access-ask-heading = Solicitar acceso
access-ask-for-client = Solicitar acceso a { $client }
access-none-open = No hay ningún grupo al que pueda solicitar unirse.
access-ask = Solicitar
access-send = Enviar solicitud
access-yours = Sus solicitudes
access-waiting = Solicitado el { $time }, en espera de respuesta.
access-refused = Se solicitó el { $time } y se denegó.
access-withdraw = Retirar
access-emergency = Acceso de emergencia
access-take = Obtener
access-take-now = Obtener el acceso ahora
access-emergency-hint = Dura { $duration }. Nadie lo aprueba, así que genera una alerta y se avisa a los propietarios del grupo.
access-to-answer = Solicitudes que esperan su respuesta
access-asks = { $name } solicita unirse a { $group }
access-needs-two = Requiere la aprobación de dos personas
access-answer = Responder
access-refuse = Denegar
access-note = Nota
access-note-hint = Opcional. Si deniega la solicitud, la persona podrá leer la nota.
access-sign-in-again = Vuelva a iniciar sesión para hacer esto
reviews = Revisiones
review-open = Revisar
review-heading = Revisión: { $review }
review-pending =
    { $count ->
        [0] Ya lo ha decidido todo.
        [one] Queda una decisión.
       *[other] Quedan { $count } decisiones.
    }
review-default-keep = Las personas sobre las que no se haya decidido el { $time } conservarán su acceso.
review-default-remove = Las personas sobre las que no se haya decidido el { $time } perderán su acceso.
review-in-group = En el grupo { $name }
review-has-role = Tiene el rol { $name }
review-disabled = Cuenta desactivada
review-given-by = Otorgado por { $who } el { $time }.
review-approved-by = Aprobado por { $who } el { $time }.
review-last-used = Último uso el { $time }.
review-never-used = No hay ningún uso registrado.
review-provisioned = Este acceso proviene de un directorio, que puede volver a otorgarlo. Quítelo también allí.
review-keep = Conservar
review-kept = Conservado
review-removed = Quitado
review-ended = Finalizado de otra forma
review-note-hint = Opcional. Se guarda con cada decisión. Quitar un acceso tiene efecto inmediato.
review-save = Guardar decisiones
review-nothing-chosen = Seleccione “Conservar” o “Quitar” para al menos una persona.

data-download-title = Descargar mis datos
data-download-text = Un archivo JSON con su perfil, factores, dispositivos, aplicaciones, claves e historial. No contiene contraseñas ni otros secretos.
data-download = Descargar
data-download-sign-in-again = Vuelva a iniciar sesión para descargarlo
erase-title = Eliminar mi cuenta
erase-text = Todas sus sesiones se cerrarán de inmediato y no podrá volver a iniciar sesión. Después de { $duration }, sus datos personales se destruirán definitivamente. Hasta entonces, un administrador puede deshacer la eliminación.
erase-not-allowed = No puede eliminar esta cuenta directamente. Para que se elimine, pídaselo a un administrador.
erase-last-administrator = Usted es la última persona que administra { $tenant }. Después, solo el operador del servidor podrá designar a otra o deshacer la eliminación.
erase-confirm = Escriba su nombre de usuario para confirmar
erase-unconfirmed = Para eliminar su cuenta, escriba su nombre de usuario.
erase-sign-in-again = Vuelva a iniciar sesión para eliminarla
erase-done-title = Su cuenta se eliminará
erase-done-text = La cuenta está desactivada y sus datos personales se destruirán el { $time }. Hasta entonces, un administrador puede deshacer la eliminación.

history-title = Historial de seguridad
history-heading = Lo que consta en el registro sobre su cuenta
history-none = No hay eventos anteriores.
history-pruned = La mayoría de los eventos anteriores al { $time } ya no se conservan.
history-older = Eventos anteriores
history-not-you = Si no reconoce alguna de estas acciones:
history-secure = cambie su contraseña y cierre la sesión en sus otros dispositivos
history-by = Por { $actor }
history-administrator = un administrador
history-until = Vigente hasta el { $time }.
history-role-in = { $role } en { $client }
history-UserCreated = Se creó su cuenta.
history-ProfileChanged =
    { $by ->
        [you] Usted cambió su perfil.
       *[other] Se cambió su perfil.
    }
history-AttributesChanged =
    { $by ->
        [you] Usted cambió los datos de su cuenta.
       *[other] Se cambiaron los datos de su cuenta.
    }
history-PasswordSet =
    { $by ->
        [you] Usted estableció una nueva contraseña.
       *[other] Se estableció una nueva contraseña para usted.
    }
history-RolesChanged = Se cambiaron sus roles.
history-RoleGranted = Se le asignó el rol { $role }.
history-RoleRevoked = Se le retiró el rol { $role }.
history-MembershipsAdded =
    { $count ->
        [one] Se agregó su cuenta al grupo { $groups }.
       *[other] Se agregó su cuenta a los grupos { $groups }.
    }
history-MembershipsRemoved =
    { $count ->
        [one] Se quitó su cuenta del grupo { $groups }.
       *[other] Se quitó su cuenta de los grupos { $groups }.
    }
history-AccessRequested = Se solicitó agregar su cuenta al grupo { $groups }.
history-AccessRequestRefused = Se denegó su solicitud para unirse al grupo { $groups }.
history-AccountExpirySet = Se programó que su cuenta caduque el { $time }.
history-account-end-removed = Se quitó la fecha de caducidad de su cuenta.
history-UserDisabled = Se desactivó su cuenta.
history-UserEnabled = Se activó su cuenta.
history-UserUnlocked = Se desbloqueó su cuenta.
history-UserContained = Se anuló su contraseña y se cerraron todas sus sesiones para bloquear a un intruso.
history-ErasureRequested = Usted solicitó la eliminación de su cuenta.
history-ErasureCancelled = Se canceló la eliminación de su cuenta.
history-ApiKeyCreated =
    { $by ->
        [you] Usted creó la clave de API “{ $name }”.
       *[other] Se creó para usted la clave de API “{ $name }”.
    }
history-ApiKeyRevoked = Se revocó su clave de API “{ $name }”.
history-key-revoked = Se revocó una de sus claves de API.
history-TotpEnrolled = Se agregó un autenticador a su cuenta.
history-PasskeyAdded = Usted agregó una llave de acceso.
history-FactorNamed = Usted le puso el nombre “{ $name }” a un segundo factor.
history-FactorRemoved =
    { $by ->
        [you] Usted quitó un segundo factor.
       *[other] Se quitó un segundo factor de su cuenta.
    }
history-RecoveryCodesIssued = Usted obtuvo códigos de recuperación nuevos.
history-RecoveryCodeUsed = Se usó uno de sus códigos de recuperación.
history-PasswordAccepted = Se escribió correctamente su contraseña y se pidió un segundo factor.
history-OneTimeCodeRefused = Alguien escribió un código incorrecto o ya usado para su cuenta.
history-LoginFailed =
    { $reason ->
        [wrong_password] Alguien escribió una contraseña incorrecta para su cuenta.
        [passkey_refused] Alguien probó una llave de acceso que no es de usted.
        [second_factor_required] Alguien escribió la contraseña de usted y no pudo continuar por falta de un segundo factor.
        [account_disabled] Alguien se autenticó como usted mientras su cuenta estaba desactivada y no pudo entrar.
       *[other] Alguien intentó sin éxito iniciar sesión como usted.
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] Se creó un enlace para verificar una de sus direcciones.
        [invitation] Usted recibió una invitación.
       *[reset_password] Se creó un enlace para restablecer su contraseña.
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] Usted verificó su dirección con un enlace.
        [invitation] Usted aceptó su invitación.
        [reset_password] Usted restableció su contraseña con un enlace.
       *[other] Usted usó un enlace.
    }
history-EmailChangeCancelled = Usted canceló un cambio de dirección.
history-SessionStarted = Usted inició sesión.
history-SessionReauthenticated = Usted volvió a iniciar sesión.
history-SessionEnded =
    { $reason ->
        [logout] Usted cerró sesión.
        [replaced] Se cerró su sesión porque otra persona inició sesión en el mismo navegador.
       *[revoked] Se cerró la sesión en uno de sus navegadores.
    }
history-ConsentGiven = Usted permitió que { $client } use su cuenta.
history-ConsentWithdrawn =
    { $by ->
        [you] Usted retiró el acceso de { $client }.
       *[other] Se retiró el acceso de { $client } a su cuenta.
    }
history-AgentStopped = Usted impidió que { $client } siguiera actuando en su nombre.
history-AgentAllowed = Usted permitió que { $client } volviera a actuar en su nombre.
history-ApprovalRequested = { $client } solicitó su aprobación.
history-ApprovalGiven = Usted aprobó una solicitud de { $client }.
history-AccessRefused = Se le denegó el acceso a { $client }.
history-CodeReuseDetected = Un código para { $client } se usó dos veces y puede haber sido robado, por lo que se cerró su sesión en esa aplicación.
history-RefreshReuseDetected = Un token de { $client } se usó dos veces y puede haber sido robado, por lo que se cerró su sesión en esa aplicación.
history-PersonalDataRead =
    { $by ->
        [you] Usted consultó o descargó sus datos.
       *[other] Se consultaron sus datos personales.
    }

mail-verify = Abra este enlace para confirmar que esta dirección pertenece a su cuenta.
mail-reset = Alguien solicitó restablecer su contraseña o registrar esta dirección, que ya tiene una cuenta. Abra este enlace para elegir una nueva contraseña.
mail-invitation = Hay una cuenta lista para usted. Abra este enlace para elegir la contraseña.
mail-signup = Abra este enlace para elegir una contraseña y terminar de crear su cuenta.
mail-username = Su nombre de usuario es { $username }.
mail-link-lasts = El enlace es válido durante { $duration } y solo funciona una vez. Si no esperaba este correo, ignórelo.
mail-password-changed = Se cambió su contraseña
mail-email-changed = Se cambió su dirección de correo
mail-factor-added = Se agregó un segundo factor
mail-factor-removed = Se quitó un segundo factor
mail-recovery-codes-changed = Se reemplazaron sus códigos de recuperación
mail-recovery-code-used = Se usó un código de recuperación
mail-codes-guessed = Alguien escribió su contraseña y luego diez códigos incorrectos
mail-notice = { $what } el { $time }, en la cuenta { $username }.
mail-unexpected = Si no esperaba esto, avise de inmediato a un administrador y revise su cuenta:
mail-approval-title = Una solicitud espera su aprobación
mail-approval = El { $time }, una aplicación solicitó actuar en nombre de la cuenta { $username }. Vea qué pide y apruebe o deniegue la solicitud:
mail-approval-unexpected = Si no esperaba esto, deniegue la solicitud. Allí también puede detener la aplicación.
mail-erasure-disabled = La cuenta { $username } se desactivó el { $time }, a petición de su titular.
mail-erasure-due = Los datos personales de la cuenta se destruirán el { $time }.
mail-erasure-undo = Si no fue usted o ha cambiado de opinión, avise a un administrador antes de esa fecha.
mail-access-requested-title = Una solicitud para unirse a { $name }
mail-access-requested = El { $time }, { $person } solicitó unirse al grupo { $name }, que es de su propiedad. Vea el motivo y apruebe o deniegue la solicitud:
mail-access-expires = Si nadie responde, la solicitud vence el { $time }.
mail-access-approved-title = Ya pertenece a { $name }
mail-access-approved = La solicitud para que { $person } se una al grupo { $name } se aprobó el { $time }. Vea sus grupos:
mail-access-ends = La pertenencia al grupo termina el { $time }.
mail-access-refused-title = Se denegó su solicitud para unirse a { $name }
mail-access-refused = La solicitud para que { $person } se una al grupo { $name } se denegó el { $time }. Vea la respuesta:
mail-emergency-title = Acceso de emergencia a { $name }
mail-emergency = El { $time }, { $person } obtuvo acceso de emergencia al grupo { $name }, que es de su propiedad. Si no debió hacerlo, quite a esa persona:
mail-review-title = Revise los accesos: { $name }
mail-review-reminder-title = Aún tiene una revisión pendiente: { $name }
mail-review = En la revisión “{ $name }” se le pregunta si cada persona aún necesita su acceso. Consérvelo o quítelo aquí:
