### Portuguese. Written by a language model, and not reviewed by a native speaker.

language-name = Português

moment =
    { $day } de { $month ->
        [1] jan.
        [2] fev.
        [3] mar.
        [4] abr.
        [5] mai.
        [6] jun.
        [7] jul.
        [8] ago.
        [9] set.
        [10] out.
        [11] nov.
       *[12] dez.
    } de { $year }, { $time } UTC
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
        [one] { $count } dia
       *[other] { $count } dias
    }
wait-seconds = Tente novamente em alguns segundos.
wait-minutes =
    { $count ->
        [1] Tente novamente em um minuto.
       *[other] Tente novamente em { $count } minutos.
    }

continue = Continuar
cancel = Cancelar
save = Salvar
remove = Remover
sign-in = Entrar
sign-out = Sair
back-to = Voltar para { $client }
back-to-sign-in = Voltar para o login
to-your-account = Ir para sua conta
use-another-account = Usar outra conta
close-window = Você pode fechar esta janela.
send-link = Enviar link
action-on = { $action }: { $item }
sentences = { $first } { $second }
list = { $first }, { $second }
new-password = Nova senha
new-password-hint = Pelo menos { $least } caracteres. Algumas palavras sem relação entre si funcionam bem.
browser-on-system = { $browser } no { $system }
unknown-device = Dispositivo desconhecido

login-title = Entrar
login-to-client = para continuar em { $client }
login-to-console = para abrir o console
login-to-account = para gerenciar sua conta
login-to-finish = para concluir o que você começou. O que você digitou foi mantido.
login-username = Nome de usuário ou e-mail
login-password = Senha
login-passkey = Usar uma chave de acesso
login-forgot = Esqueceu sua senha?
login-new-here = Ainda não tem conta?
login-register = Criar uma conta
login-incomplete = Digite seu nome de usuário e sua senha.
login-wrong = Nome de usuário ou senha incorretos.
login-disabled = Esta conta está desativada. Peça ajuda a um administrador.
login-too-late = Esta página ficou aberta por muito tempo. Entre novamente.
login-passkey-refused = Essa chave de acesso não funciona aqui. Tente outra ou use sua senha.
too-many-passwords = Muitas tentativas com senha incorreta. { $wait }
too-many-attempts = Muitas tentativas. { $wait }
select-account-title = Escolha uma conta
select-account-keep = Continuar com esta conta
landing-title = Este é um serviço de login
landing-text = Para entrar, comece pelo aplicativo que você quer usar.
landing-account = Gerenciar sua conta

login-with = Continuar com { $upstream }
login-or = ou
login-address-is-enough = Se você entra pela sua organização, basta o seu endereço de trabalho.
login-emergency = Login de emergência
login-closed = O login está desativado no momento. Peça ajuda a um administrador.
login-upstream-required = O login nesta conta é feito pela sua organização, e não com uma senha ou chave de acesso própria.
login-directory-down = O diretório da sua organização não responde, por isso sua senha não foi verificada. Tente novamente em instantes.
login-password-expired = Sua senha precisa ser alterada. Altere-a na sua organização e entre novamente.
login-no-account = Sua senha está correta, mas não dá acesso a nenhuma conta aqui. Peça ajuda a um administrador.
upstream-cancelled = O login em { $upstream } foi cancelado ou recusado.
upstream-unreachable = Não foi possível acessar { $upstream }. Tente novamente em instantes.
upstream-failed = Não foi possível aceitar a resposta de { $upstream }. Tente novamente e, se acontecer de novo, fale com um administrador.
upstream-refused = Essa conta em { $upstream } não é permitida aqui.
upstream-groups-unknown = Você está em mais grupos do que { $upstream } consegue listar, e não foi possível obtê-los. Peça ajuda a um administrador.
upstream-other-organisation = Essa conta em { $upstream } não pertence a uma organização permitida aqui. Escolha sua conta de trabalho.
upstream-other-domain = Essa conta em { $upstream } não é permitida aqui. Escolha uma que pertença a { $domains }.
upstream-linked-elsewhere = Essa conta em { $upstream } está vinculada a outra pessoa aqui.
upstream-link-needed = Sua conta em { $upstream } ainda não está vinculada a uma conta daqui. Se você tem uma aqui, entre nela uma vez para vincular as duas. Caso contrário, fale com um administrador.
upstream-link-title = Vincular suas contas?
upstream-link-text = A conta { $label } em { $upstream } poderá entrar nesta conta. Vincule-a somente se ela for sua.
upstream-link = Vincular
upstream-link-skip = Agora não
upstream-unlink = Desvincular
upstreams-title = Contas vinculadas
upstream-linked = { $label }, vinculada em { $time }
upstream-not-linked = Não vinculada
upstream-last-way-in = Esta é sua única forma de entrar, por isso não pode ser desvinculada.
password-at-upstream = Você entra por outro provedor ou pela sua organização, por isso não há senha para definir aqui.
done-linked = As contas foram vinculadas.
done-unlinked = A conta foi desvinculada e não pode mais ser usada para entrar.
history-signed-in-at = Você entrou por meio de { $upstream }.
history-IdentityLinked = Sua conta foi vinculada a uma conta em { $upstream }.
history-IdentityUnlinked = Sua conta foi desvinculada de { $upstream }.
history-UpstreamAccepted = { $upstream } confirmou sua identidade, e um segundo fator foi solicitado.

second-factor-title = Confirme que é você
second-factor-enter-code = Digite o código do seu aplicativo autenticador.
second-factor-use-passkey = Use sua chave de acesso.
second-factor-passkey = Usar sua chave de acesso
second-factor-code = Código de uso único
second-factor-recovery-code = Ou digite um código de recuperação
second-factor-lost = Perdeu seu dispositivo? Digite aqui um código de recuperação.
second-factor-none = Se não puder usar nenhuma destas opções, peça a um administrador que remova seu segundo fator.
code-missing = Digite um código.
code-wrong = Esse código está incorreto. Confira o código e se a hora do seu dispositivo está certa.
code-spent = Esse código já foi usado. Aguarde o próximo.
recovery-code-wrong = Esse código de recuperação está incorreto. Confira o código e se ele é da sua lista mais recente.
recovery-code-spent = Esse código de recuperação já foi usado. Cada um vale só uma vez, então digite outro.
passkey-wrong = Essa chave de acesso não funciona aqui. Tente novamente ou escolha outro método.
passkey-not-made = Nenhuma chave de acesso foi criada. Tente novamente ou escolha outro método.
passkey-not-used = Nenhuma chave de acesso foi usada. Tente novamente ou escolha outro método.
too-many-factors = Sua conta já tem o número máximo de segundos fatores. Remova um primeiro.
enrol-title = Adicionar um segundo fator
enrol-required = { $username } precisa de um para continuar.
enrol-scan = Escaneie este código QR com um aplicativo autenticador e digite o código que ele mostrar.
enrol-qr = Código QR para um aplicativo autenticador
enrol-open-app = Abrir o aplicativo
enrol-type-key = Ou digite esta chave:
enrol-name = Nome do fator
enrol-name-hint = Opcional. Um nome como “Celular do trabalho” ajuda a diferenciá-lo dos outros.
enrol-add = Adicionar autenticador
enrol-passkey = Prefiro uma chave de acesso
recovery-codes = Códigos de recuperação
recovery-title = Seus códigos de recuperação
recovery-heading = Guarde seus códigos de recuperação
recovery-text = Se você perder seu segundo fator, cada um destes códigos o substitui uma vez. Guarde-os em um lugar seguro: eles não serão mostrados novamente.
recovery-saved = Já guardei os códigos
recovery-get-new = Gerar novos códigos
recovery-low-title =
    { $count ->
        [0] Esse era seu último código de recuperação
       *[other] Você tem só mais um código de recuperação
    }
recovery-low-text = Sem um código de recuperação, você fica sem acesso se perder seu segundo fator. Gere novos códigos agora e substitua qualquer fator que tenha perdido.

consent-title = Permitir acesso
consent-heading = Autorizar { $client }?
consent-text = Este aplicativo pede acesso à sua conta.
consent-device = Um dispositivo pede acesso à sua conta. Permita somente se ele estiver na sua frente e mostrar este código.
consent-list = O que ele poderá fazer
consent-resource = Usar este serviço
consent-allow = Permitir
consent-deny = Negar
consent-not-you = Não é você? Use outra conta
stranger-warning = Ninguém aqui atestou que este aplicativo é confiável, e ele escolheu o próprio nome. Permita somente se você acabou de pedir para conectá-lo.
stranger-publisher = A descrição dele vem de { $host }.
stranger-destination = O acesso é concedido a { $host }.
stranger-device = O acesso é concedido a um programa no seu dispositivo.
scope-openid = Saber que é você
scope-profile = Ver seu nome e seu perfil
scope-email = Ver seu endereço de e-mail
scope-address = Ver seu endereço postal
scope-phone = Ver seu número de telefone
scope-roles = Ver suas funções
scope-groups = Ver de quais grupos você faz parte
scope-offline = Manter este acesso depois que você sair
scope-admin = Administrar este serviço em seu nome, dentro das suas permissões
scope-keys = Criar e revogar suas chaves de API
scope-other = Usar esta permissão
blocked-title = Esta rede está bloqueada
blocked-text = As solicitações da sua rede estão sendo recusadas temporariamente por atividade incomum. Tente mais tarde ou fale com o seu administrador.
refused-title = Sem acesso
refused-heading = Você não tem acesso a { $client }
refused-text = Você entrou, mas as regras do aplicativo não permitem o acesso desta conta a partir daqui neste momento.
refused-page = Você entrou, mas as regras de { $client } não permitem que esta conta abra esta página.
refused-ask = Para obter acesso, fale com { $contact }.
refused-ask-several = Para obter acesso, fale com uma destas pessoas.
refused-ask-administrator = Para obter acesso, fale com seu administrador.
refused-device = O dispositivo não foi autorizado.

device-title = Conectar um dispositivo
device-text = Digite o código que aparece no seu dispositivo. Nunca digite um código que alguém enviou para você.
device-code = Código
device-wrong = Esse código está incorreto, já foi usado ou expirou. Confira-o ou gere um novo no seu dispositivo.
too-many-codes = Muitas tentativas com código incorreto. { $wait }
device-allowed-title = Seu dispositivo está conectado
device-allowed-text = Volte para o dispositivo. Você pode fechar esta janela.
device-denied-title = Seu dispositivo não foi autorizado
device-ended-title = Seu dispositivo não está conectado
device-denied-text = Ele não tem acesso à sua conta.
device-another = Digitar outro código

logout-heading = Deseja sair?
logout-client = { $client } pede para encerrar sua sessão.
logout-text = Isso encerra sua sessão em { $tenant } neste navegador.
logout-cannot-return = Você não voltará ao aplicativo em seguida, pois ele não enviou nem { $first } nem { $second }.
logout-stay = Manter a sessão
logout-not-done = Sua sessão não foi encerrada.
signed-out-partly = Alguns aplicativos não confirmaram a sua saída. Feche o navegador para encerrar essas sessões.
signed-out-title = Você saiu
still-signed-in-title = Sua sessão continua ativa
nothing-changed = Nada foi alterado.

forgot-title = Redefina sua senha
forgot-text = Vamos enviar por e-mail um link para você escolher uma nova senha.
forgot-incomplete = Digite seu nome de usuário ou seu endereço de e-mail.
register-title = Criar uma conta
register-text = Vamos enviar por e-mail um link para você escolher uma senha.
register-incomplete = Digite um endereço de e-mail, como nome@example.org.
too-many-links = Foram solicitados links demais. Confira seu e-mail. { $wait }
mail-sent-title = Confira seu e-mail
mail-sent-register = Um link para continuar está a caminho desse endereço. Pode levar alguns minutos.
mail-sent-reset = Se essa conta existir e tiver um endereço de e-mail, um link para escolher uma nova senha está a caminho. Pode levar alguns minutos.
mail-sent-reset-verified = Se essa conta existir e tiver um endereço de e-mail verificado, um link para escolher uma nova senha está a caminho. Pode levar alguns minutos.
link-verify-title = Verifique seu endereço de e-mail
link-reset-title = Escolha uma nova senha
link-invitation-title = Configure sua conta
link-signup-title = Crie sua conta
link-verify-text = Confirme que { $address } é o endereço de { $username }. Se essa conta não for sua, feche esta janela.
link-username = Nome de usuário
link-name = Seu nome
link-verify = Verificar
link-address-taken = Este endereço pertence a outra conta. Entre nela ou escolha outro endereço.
link-address-listed-title = Este endereço já consta em uma conta
link-address-listed-text = Se essa conta for sua, entre nela. Se não for, peça a um administrador que remova seu endereço dela e depois abra este link novamente.
link-dead-title = Este link não funciona mais
link-dead-text = Ele já foi usado, foi substituído por um mais recente, expirou ou está incompleto, ou a senha ou o endereço mudou desde então.
link-dead-administrator = Peça um novo a um administrador.
link-get-new = Pedir um novo link
link-verified-title = Seu endereço foi verificado
link-password-title = Sua senha foi alterada
link-password-text = Seus navegadores foram desconectados. As chaves de API e os aplicativos que permanecem conectados ainda funcionam: confira-os na aba “Aplicativos” da sua conta.
link-ready-title = Sua conta está pronta
link-ready-text = Entre com a senha que você acabou de escolher.
link-sign-in = Entrar na sua conta

form-post-title = Um momento
form-post-text = Se nada acontecer, selecione “Continuar”.
resend-title = Nada foi alterado ainda
resend-sign-in = Esta ação exige um login recente. Entre novamente em uma nova aba, volte aqui e selecione “Continuar”. O que você digitou fica guardado nesta página.
resend-new-tab = Entrar em uma nova aba
resend-old = Este formulário ficou aberto por mais de uma semana. Se você ainda quer a alteração e ainda não a fez, selecione “Continuar”.
resume-text =
    Este navegador enviou um formulário em { $time }, antes de você entrar. { $action ->
        [password] O formulário define uma nova senha.
        [change-email] O formulário altera seu endereço de e-mail para { $detail }.
        [erase] O formulário exclui sua conta.
        [create-key] O formulário cria uma chave de API.
        [remove-factor] O formulário remove um segundo fator.
        [recovery-codes] O formulário substitui seus códigos de recuperação.
        [link] O formulário vincula uma conta de outro provedor.
        [console] O formulário faz uma alteração no console: { $detail }.
       *[other] O formulário faz uma alteração na página da sua conta.
    } Continue somente se foi você.
resume-discard = Descartar
resume-gone-title = Nenhum formulário pendente
resume-gone-text = Ele já foi enviado ou ficou pendente por mais de uma hora.
resume-other-title = O formulário não foi enviado
resume-other-text = Ele foi preenchido com outra conta. Nada foi alterado.

error-request = Solicitação
not-found-title = Página não encontrada
not-found-text = Não há nada neste endereço.
not-found-realm = Um locatário só fica disponível em /realms se tiver a configuração keycloak_issuer.
rate-limited-title = Aguarde um momento
rate-limited-text = Recebemos solicitações demais da sua rede. { $wait }
no-cookie-title = É preciso permitir cookies
no-cookie-text = Seu navegador não enviou o cookie necessário para entrar. Permita cookies para este site e recomece pelo aplicativo.
foreign-form-title = Este formulário não pode ser usado
foreign-form-text = Ele está desatualizado ou não veio deste site. Nada foi alterado. Recomece pelo aplicativo.
expired-title = Esta página expirou
expired-text = Ela ficou aberta por muito tempo ou já foi usada. Entre novamente para continuar.
bad-request-title = Há algo errado com esta solicitação
bad-request-text = O aplicativo enviou uma solicitação que não pode ser aceita. Se isso continuar acontecendo, envie os detalhes abaixo a quem o administra.
bad-request-register-again = Se foi você que o conectou, remova a conexão nesse aplicativo e adicione-a novamente.
request-gone-title = Este login não está mais ativo
request-gone-text = Ele já foi concluído ou a página ficou aberta por muito tempo. Volte ao aplicativo para continuar.
fault-title = Tente novamente
fault-text = O servidor não conseguiu processar a solicitação agora. Recarregue a página para tentar novamente.
console-forbidden-title = O console é para administradores
console-forbidden-text = Nenhuma das suas funções dá permissões de administração, auditoria ou suporte.
console-other-account = Entrar com outra conta
console-administrators-title = Esta página é para administradores
console-help-desk-text = A equipe de suporte pode buscar usuários, redefinir e desbloquear o acesso deles e encerrar suas sessões.
console-find-user = Buscar um usuário
console-read-only-title = Seu acesso é somente leitura
console-read-only-text = Só um administrador pode fazer esta alteração. Nada foi alterado.

field-empty = Confira “{ $field }”: o campo não pode ficar vazio.
field-too-long = Confira “{ $field }”: use no máximo { $most } caracteres.
field-not-address = Confira “{ $field }”: digite um único endereço de e-mail, como nome@example.org.
field-not-number = Confira “{ $field }”: digite um número, como 42.
field-not-boolean = Confira “{ $field }”: o valor deve ser true ou false.
field-not-json = Confira “{ $field }”: digite um valor JSON, como [1, 2].
field-invalid = Confira “{ $field }”: esse valor não pode ser usado.
password-length = Confira a senha: ela deve ter de { $least } a { $most } caracteres.
password-guessable = Confira a senha: ela é muito comum ou muito fácil de adivinhar. Algumas palavras sem relação entre si formam uma boa senha.
password-placeholder = Confira a senha: isso é uma máscara, um texto de exemplo ou um hash, não uma senha.
change-gone = Esse item já não existe.
change-refused = Nada foi alterado: não é possível fazer isso agora.

account = Sua conta
account-signed-in-as = Você entrou como { $username }
account-profile = Perfil
account-security = Segurança
account-apps = Aplicativos
account-groups = Grupos
account-access = Acesso
account-history = Histórico
account-data = Seus dados
done-profile = Seu perfil foi salvo.
done-profile-phone = Seu perfil foi salvo. Seu novo número de telefone não está verificado.
done-mailed = Um link está a caminho. Abra-o para verificar o endereço.
done-cancelled = A alteração de endereço foi cancelada, e o link dela não funciona mais.
done-password = Sua senha foi alterada, e seus outros dispositivos foram desconectados.
done-password-browsers = Sua senha foi alterada, e seus outros navegadores foram desconectados. Os aplicativos e dispositivos listados abaixo continuam conectados.
done-named = O nome foi salvo.
done-removed = O segundo fator foi removido.
done-signed-out = Sessão encerrada.
done-withdrawn = O aplicativo não tem mais acesso.
done-joined = A participação no grupo foi salva.
done-left = A participação no grupo foi encerrada.
done-revoked = A chave não funciona mais.
done-approved = A solicitação foi aprovada.
done-denied = A solicitação foi negada.
done-stopped = O agente foi interrompido e não tem mais acesso.
done-allowed = O agente pode agir em seu nome novamente.
done-asked = Sua solicitação foi enviada.
done-request-withdrawn = Sua solicitação foi retirada.
done-taken = Agora você tem o acesso. Os proprietários do grupo serão avisados.
done-approved-once = Sua aprovação foi registrada. A solicitação precisa de mais uma, de outra pessoa.
done-reviewed = Suas decisões foram registradas.

profile-title = Seu perfil
profile-about = Sobre você
profile-name = Nome completo
profile-given-name = Nome
profile-family-name = Sobrenome
profile-nickname = Apelido
profile-phone-number = Número de telefone
profile-locale = Idioma
profile-locale-browser = O do seu navegador
profile-details = Mais informações
profile-details-save = Salvar informações
profile-not-set = Não informado
profile-yes = Sim
profile-no = Não
profile-list-hint = Um valor por linha.
profile-json-hint = Em formato JSON.
email-address = Endereço de e-mail
email-verified = Verificado
email-not-verified = Não verificado
email-none = Você não tem nenhum.
email-pending = Pendente: abra o link enviado para este endereço até { $time }
email-cancel-change = Cancelar alteração
email-administrator = Um administrador pode alterá-lo.
email-new = Novo endereço
email-new-hint = Ele passa a valer quando você abrir o link que enviaremos para ele.
email-sign-in-again = Entre novamente para alterá-lo

password-change = Alterar senha
password-set = Definir senha
password-end-devices = Desconectar também os aplicativos e dispositivos que permanecem conectados
password-sign-in-again = Entre novamente para alterar sua senha
factors-title = Segundos fatores e chaves de acesso
factors-none = Você não tem nenhum, então basta a senha para entrar na sua conta.
factors-add = Adicionar autenticador ou chave de acesso
factors-sign-in-again = Entre novamente para alterá-los
factors-required = Nada foi alterado: sua conta precisa ter um segundo fator, então adicione outro primeiro.
factor-totp = Aplicativo autenticador
factor-passkey = Chave de acesso
factor-passkey-from = Chave de acesso ({ $device })
factor-added = Inclusão em { $time }
factor-used = Último uso em { $time }
factor-synced = Sincronizada
factor-rename = Renomear
recovery-left =
    { $count ->
        [0] Não resta nenhum
        [one] Resta { $count }
       *[other] Restam { $count }
    }
recovery-running-out =
    { $count ->
        [0] Você não tem mais códigos de recuperação. Gere novos, ou ficará sem acesso se perder seu segundo fator.
       *[other] Você tem só mais um código de recuperação. Gere novos.
    }
recovery-changed = Nada foi alterado: seus códigos de recuperação mudaram desde que esta página foi exibida. Tente novamente.
devices-title = Dispositivos conectados
devices-this-one = (este dispositivo)
devices-signed-in = Login em { $time }
devices-signed-in-from = Login em { $time } a partir de { $address }
devices-stays = Permanece conectado quando você sai daqui
devices-sign-out-others = Desconectar todos os outros

apps-open-title = Seus aplicativos
apps-title = Aplicativos com acesso
apps-none = Nenhum aplicativo tem acesso.
apps-withdraw = Remover acesso
approvals-waiting =
    { $count ->
        [one] Uma solicitação aguarda sua aprovação.
       *[other] { $count } solicitações aguardam sua aprovação.
    }
approval-heading = { $client } pede sua aprovação
approval-text = A solicitação foi feita em { $time }, e você pode responder até { $until }. Aprove somente o que você espera que o aplicativo faça.
approval-approve = Aprovar
approval-gone = Essa solicitação expirou ou já foi respondida.
agents-title = Agentes que agem em seu nome
agent-stop = Interromper
agent-allow = Permitir novamente
agent-stopped = Você o interrompeu. Ele não pode agir em seu nome nem pedir sua aprovação.
agent-unverified = Ninguém aqui atestou que ele é confiável.
agent-holds = Tem acesso, obtido em { $time }:
agent-held = Teve acesso, obtido em { $time }:
agent-through = repassado por { $client }
keys-title = Chaves de API
keys-none = Você não tem nenhuma. Uma chave permite que um script aja em seu nome.
keys-copy = Copie sua nova chave agora. Ela não será mostrada novamente.
keys-expires = Expira em { $time }
keys-expired = Expirou em { $time }
keys-never-expires = Nunca expira
keys-revoke = Revogar
keys-name = Nome da nova chave
keys-scopes = O que ela pode fazer
keys-lifetime = Expira
keys-in-days =
    { $count ->
        [one] Em { $count } dia
       *[other] Em { $count } dias
    }
keys-in-year = Em um ano
keys-never = Nunca
keys-create = Criar chave
keys-sign-in-again = Entre novamente para criar uma chave
keys-no-scope = Escolha pelo menos uma permissão para a chave.
keys-too-many = Você pode ter no máximo { $most } chaves de API, incluindo as expiradas. Revogue uma primeiro.

groups-title = Seus grupos
groups-owned = Grupos que pertencem a você
groups-yours = Grupos de que você faz parte
groups-none = Você não faz parte de nenhum grupo.
groups-until = Até { $time }
groups-no-end = Sem data de término
groups-nested = Por meio de outro grupo
groups-year = 1 ano
members = Membros
members-of = Membros de { $group }
members-none = Não há membros diretos.
members-more = Mais membros
members-remove = Remover { $username }
members-remove-reason = Motivo para remover { $username }
members-remove-hint = Opcional. A pessoa perde imediatamente o que este grupo concedia a ela.
members-power = Este grupo concede privilégios sobre { $tenant }, por isso só um administrador pode alterar os membros.
members-user = Nome de usuário ou e-mail do novo membro
members-duration = Duração
members-duration-hint = Se a pessoa já for membro, isso substitui a data de término dela.
members-reason = Motivo
members-reason-hint = Opcional. Administradores e auditores podem lê-lo.
members-add = Adicionar membro
members-sign-in-again = Entre novamente para alterar os membros
members-not-owner = Esse grupo não pertence a você.
members-no-such-user = Ninguém tem esse nome de usuário ou endereço de e-mail.
access-title = Solicitações e revisões
access-ask-heading = Solicitar acesso
access-ask-for-client = Solicitar acesso a { $client }
access-none-open = Não há nenhum grupo em que você possa pedir para entrar.
access-ask = Solicitar
access-send = Enviar solicitação
access-yours = Suas solicitações
access-waiting = Solicitado em { $time }, aguardando resposta.
access-refused = Foi solicitado em { $time } e depois negado.
access-withdraw = Retirar
access-emergency = Acesso de emergência
access-take = Obter
access-take-now = Obter o acesso agora
access-emergency-hint = Ele dura { $duration }. Ninguém o aprova, por isso ele gera um alerta e os proprietários do grupo são avisados.
access-to-answer = Solicitações que aguardam sua resposta
access-asks = { $name } pede para entrar em { $group }
access-needs-two = Requer a aprovação de duas pessoas
access-answer = Responder
access-refuse = Negar
access-note = Observação
access-note-hint = Opcional. Se você negar, a pessoa poderá ler a observação.
access-sign-in-again = Entre novamente para fazer isso
reviews = Revisões
review-open = Revisar
review-heading = Revisão: { $review }
review-pending =
    { $count ->
        [0] Você já decidiu tudo.
        [one] Falta uma decisão.
       *[other] Faltam { $count } decisões.
    }
review-default-keep = As pessoas sobre as quais não houver decisão até { $time } manterão o acesso.
review-default-remove = As pessoas sobre as quais não houver decisão até { $time } perderão o acesso.
review-in-group = No grupo { $name }
review-has-role = Tem a função { $name }
review-disabled = Conta desativada
review-given-by = Concedido por { $who } em { $time }.
review-approved-by = Aprovado por { $who } em { $time }.
review-last-used = Último uso em { $time }.
review-never-used = Não há uso registrado.
review-provisioned = Este acesso vem de um diretório, que pode concedê-lo novamente. Remova-o lá também.
review-keep = Manter
review-kept = Mantido
review-removed = Removido
review-ended = Encerrado de outra forma
review-note-hint = Opcional. Fica guardada com cada decisão. A remoção tem efeito imediato.
review-save = Salvar decisões
review-nothing-chosen = Selecione “Manter” ou “Remover” para pelo menos uma pessoa.

data-download-title = Baixar meus dados
data-download-text = Um arquivo JSON com seu perfil, fatores, dispositivos, aplicativos, chaves e histórico. Ele não contém senhas nem outros segredos.
data-download = Baixar
data-download-sign-in-again = Entre novamente para baixá-lo
erase-title = Excluir minha conta
erase-text = Todas as suas sessões serão encerradas imediatamente, e você não poderá mais entrar. Após { $duration }, seus dados pessoais serão destruídos definitivamente. Até lá, um administrador pode desfazer a exclusão.
erase-not-allowed = Você não pode excluir esta conta diretamente. Para que ela seja excluída, fale com um administrador.
erase-last-administrator = Você é a última pessoa que administra { $tenant }. Depois disso, só o operador do servidor poderá nomear outra ou desfazer a exclusão.
erase-confirm = Digite seu nome de usuário para confirmar
erase-unconfirmed = Para excluir sua conta, digite seu nome de usuário.
erase-sign-in-again = Entre novamente para excluí-la
erase-done-title = Sua conta será excluída
erase-done-text = Ela está desativada, e seus dados pessoais serão destruídos em { $time }. Até lá, um administrador pode desfazer a exclusão.

history-title = Histórico de segurança
history-heading = O que consta no registro sobre sua conta
history-none = Não há eventos anteriores.
history-pruned = A maioria dos eventos anteriores a { $time } não é mais mantida.
history-older = Eventos mais antigos
history-not-you = Se você não reconhece alguma destas ações:
history-secure = altere sua senha e desconecte seus outros dispositivos
history-by = Por { $actor }
history-administrator = um administrador
history-until = Vale até { $time }.
history-role-in = { $role } em { $client }
history-UserCreated = Sua conta foi criada.
history-ProfileChanged =
    { $by ->
        [you] Você alterou seu perfil.
       *[other] Seu perfil foi alterado.
    }
history-AttributesChanged =
    { $by ->
        [you] Você alterou as informações da sua conta.
       *[other] As informações da sua conta foram alteradas.
    }
history-PasswordSet =
    { $by ->
        [you] Você definiu uma nova senha.
       *[other] Uma nova senha foi definida para você.
    }
history-RolesChanged = Suas funções foram alteradas.
history-RoleGranted = Você recebeu a função { $role }.
history-RoleRevoked = A função { $role } foi retirada de você.
history-MembershipsAdded =
    { $count ->
        [one] Sua conta foi adicionada ao grupo { $groups }.
       *[other] Sua conta foi adicionada aos grupos { $groups }.
    }
history-MembershipsRemoved =
    { $count ->
        [one] Sua conta foi removida do grupo { $groups }.
       *[other] Sua conta foi removida dos grupos { $groups }.
    }
history-AccessRequested = Foi feita uma solicitação para você entrar no grupo { $groups }.
history-AccessRequestRefused = Sua solicitação para entrar no grupo { $groups } foi negada.
history-AccountExpirySet = Sua conta foi programada para expirar em { $time }.
history-account-end-removed = A data de expiração da sua conta foi removida.
history-UserDisabled = Sua conta foi desativada.
history-UserEnabled = Sua conta foi ativada.
history-UserUnlocked = Sua conta foi desbloqueada.
history-UserContained = Sua senha foi invalidada e todas as suas sessões foram encerradas para bloquear um invasor.
history-ErasureRequested = Você pediu a exclusão da sua conta.
history-ErasureCancelled = A exclusão da sua conta foi cancelada.
history-ApiKeyCreated =
    { $by ->
        [you] Você criou a chave de API “{ $name }”.
       *[other] A chave de API “{ $name }” foi criada para você.
    }
history-ApiKeyRevoked = Sua chave de API “{ $name }” foi revogada.
history-key-revoked = Uma das suas chaves de API foi revogada.
history-TotpEnrolled = Um autenticador foi adicionado à sua conta.
history-PasskeyAdded = Você adicionou uma chave de acesso.
history-FactorNamed = Você deu o nome “{ $name }” a um segundo fator.
history-FactorRemoved =
    { $by ->
        [you] Você removeu um segundo fator.
       *[other] Um segundo fator foi removido da sua conta.
    }
history-RecoveryCodesIssued = Você recebeu novos códigos de recuperação.
history-RecoveryCodeUsed = Um dos seus códigos de recuperação foi usado.
history-PasswordAccepted = Sua senha foi digitada corretamente, e um segundo fator foi solicitado.
history-OneTimeCodeRefused = Alguém digitou um código incorreto ou já usado para sua conta.
history-LoginFailed =
    { $reason ->
        [wrong_password] Alguém digitou uma senha incorreta para sua conta.
        [passkey_refused] Alguém tentou usar uma chave de acesso que não é sua.
        [second_factor_required] Alguém digitou sua senha e foi barrado por falta de um segundo fator.
        [account_disabled] Alguém se autenticou como você enquanto sua conta estava desativada e não pôde entrar.
       *[other] Alguém tentou entrar como você e não conseguiu.
    }
history-LinkIssued =
    { $purpose ->
        [verify_email] Um link foi criado para verificar um endereço seu.
        [invitation] Você recebeu um convite.
       *[reset_password] Um link foi criado para redefinir sua senha.
    }
history-LinkUsed =
    { $purpose ->
        [verify_email] Você verificou seu endereço com um link.
        [invitation] Você aceitou seu convite.
        [reset_password] Você redefiniu sua senha com um link.
       *[other] Você usou um link.
    }
history-EmailChangeCancelled = Você cancelou uma alteração do seu endereço.
history-SessionStarted = Você entrou.
history-SessionReauthenticated = Você entrou novamente.
history-SessionEnded =
    { $reason ->
        [logout] Você saiu.
        [replaced] Sua sessão foi encerrada porque outra pessoa entrou pelo mesmo navegador.
       *[revoked] Um dos seus navegadores foi desconectado.
    }
history-ConsentGiven = Você permitiu que { $client } usasse sua conta.
history-ConsentWithdrawn =
    { $by ->
        [you] Você removeu o acesso de { $client }.
       *[other] O acesso de { $client } à sua conta foi removido.
    }
history-AgentStopped = Você impediu que { $client } continuasse agindo em seu nome.
history-AgentAllowed = Você permitiu que { $client } voltasse a agir em seu nome.
history-ApprovalRequested = { $client } pediu sua aprovação.
history-ApprovalGiven = Você aprovou uma solicitação de { $client }.
history-AccessRefused = Seu acesso a { $client } foi negado.
history-CodeReuseDetected = Um código para { $client } foi usado duas vezes e pode ter sido roubado, por isso sua sessão nesse aplicativo foi encerrada.
history-RefreshReuseDetected = Um token de { $client } foi usado duas vezes e pode ter sido roubado, por isso sua sessão nesse aplicativo foi encerrada.
history-PersonalDataRead =
    { $by ->
        [you] Você consultou ou baixou seus dados.
       *[other] Seus dados pessoais foram consultados.
    }

mail-verify = Abra este link para confirmar que este endereço pertence à sua conta.
mail-reset = Alguém pediu para redefinir sua senha ou para cadastrar este endereço, que já tem uma conta. Abra este link para escolher uma nova senha.
mail-invitation = Há uma conta esperando por você. Abra este link para escolher a senha.
mail-signup = Abra este link para escolher uma senha e terminar de criar sua conta.
mail-username = Seu nome de usuário é { $username }.
mail-link-lasts = O link vale por { $duration } e só funciona uma vez. Se você não esperava este e-mail, ignore-o.
mail-password-changed = Sua senha foi alterada
mail-email-changed = Seu endereço de e-mail foi alterado
mail-factor-added = Um segundo fator foi adicionado
mail-factor-removed = Um segundo fator foi removido
mail-recovery-codes-changed = Seus códigos de recuperação foram substituídos
mail-recovery-code-used = Um código de recuperação foi usado
mail-codes-guessed = Alguém digitou sua senha e depois dez códigos incorretos
mail-notice = { $what } em { $time }, na conta { $username }.
mail-unexpected = Se você não esperava por isso, avise um administrador imediatamente e confira sua conta:
mail-approval-title = Uma solicitação aguarda sua aprovação
mail-approval = Em { $time }, um aplicativo pediu para agir em nome da conta { $username }. Veja o que ele quer e aprove ou negue a solicitação:
mail-approval-unexpected = Se você não esperava por isso, negue a solicitação. Na mesma página, você também pode interromper o aplicativo.
mail-erasure-disabled = A conta { $username } foi desativada em { $time }, a pedido do titular.
mail-erasure-due = Os dados pessoais da conta serão destruídos em { $time }.
mail-erasure-undo = Se não foi você, ou se você mudou de ideia, avise um administrador antes dessa data.
mail-access-requested-title = Uma solicitação para entrar em { $name }
mail-access-requested = Em { $time }, { $person } pediu para entrar no grupo { $name }, que pertence a você. Veja o motivo e aprove ou negue a solicitação:
mail-access-expires = Se ninguém responder, a solicitação expira em { $time }.
mail-access-approved-title = Agora você faz parte de { $name }
mail-access-approved = A solicitação para { $person } entrar no grupo { $name } foi aprovada em { $time }. Veja seus grupos:
mail-access-ends = A participação no grupo termina em { $time }.
mail-access-refused-title = Sua solicitação para entrar em { $name } foi negada
mail-access-refused = A solicitação para { $person } entrar no grupo { $name } foi negada em { $time }. Veja a resposta:
mail-emergency-title = Acesso de emergência a { $name }
mail-emergency = Em { $time }, { $person } obteve acesso de emergência ao grupo { $name }, que pertence a você. Se isso foi indevido, remova essa pessoa:
mail-review-title = Revise os acessos: { $name }
mail-review-reminder-title = Uma revisão ainda aguarda você: { $name }
mail-review = Na revisão “{ $name }”, você deve indicar se cada pessoa ainda precisa do acesso. Mantenha-o ou remova-o aqui:
