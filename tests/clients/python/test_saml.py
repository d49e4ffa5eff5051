"""Logins at pysaml2, which is registered by the commands of docs/guides/saml.md."""

from base64 import b64decode

import pytest
from requests import HTTPError
from saml2 import BINDING_HTTP_POST, BINDING_HTTP_REDIRECT, response, saml, samlp
from saml2.sigver import SignatureError
from saml2.xmldsig import DIGEST_SHA1, SIG_RSA_SHA1

from saml_application import Application, Message, make_key
from saml_guide import block

pytest_plugins = ["saml_fixtures"]

BINDINGS = pytest.mark.parametrize(
    "binding", [BINDING_HTTP_REDIRECT, BINDING_HTTP_POST], ids=["redirect", "post"]
)
TWO_FACTORS = "https://refeds.org/profile/mfa"


def context(name: str, comparison: str = "exact") -> dict:
    requested = samlp.RequestedAuthnContext([saml.AuthnContextClassRef(name)], None, comparison)
    return {"requested_authn_context": requested}


@BINDINGS
@pytest.mark.parametrize("is_signed", [False, True], ids=["unsigned", "signed"])
def test_it_signs_in_and_gets_attributes(operator, visitor, binding, is_signed):
    hours = operator.register(authn_requests_signed=is_signed)
    state = "https://hours.example.org/week?team%5B%5D=4&note=a+b " + "x" * 100
    answer = visitor.carry(hours.request(binding=binding, relay_state=state, sign=is_signed))
    login = hours.accept(answer)
    assert answer.fields["RelayState"] == state
    assert (login.issuer(), login.name_id.format) == (operator.url, saml.NAMEID_FORMAT_PERSISTENT)
    assert (login.ava["name"], login.ava["email"]) == (["Inés O'Dwyer"], ["ines@example.com"])


@BINDINGS
def test_a_request_needs_the_registered_key_and_a_sound_algorithm(operator, visitor, binding):
    hours = operator.register(authn_requests_signed=True)
    other_key = make_key(operator.folder)
    stranger = Application("https://hours.example.org", other_key, operator.metadata())
    sha1 = {"sign": True, "sigalg": SIG_RSA_SHA1, "digest_alg": DIGEST_SHA1}
    for sender, options in [(hours, {"sign": False}), (stranger, {"sign": True}), (hours, sha1)]:
        with pytest.raises(HTTPError, match="400"):
            visitor.carry(sender.request(binding=binding, **options))
    assert "SHA-1" in visitor.page.text
    operator.run("annal client update hours --set saml.allow_sha1=true")
    hours.sign_in(visitor, binding=binding, **sha1)


@pytest.mark.parametrize("part", ["response", "assertion"])
def test_only_the_chosen_part_is_signed(operator, visitor, part):
    wants_both = operator.register(f"saml.sign={part}")
    wants_one = operator.application(
        want_response_signed=part == "response", want_assertions_signed=part == "assertion"
    )
    wants_one.sign_in(visitor)
    with pytest.raises(SignatureError):
        wants_both.sign_in(visitor)


@pytest.mark.parametrize(
    ("cipher", "part"),
    [
        ("aes256-gcm", "both"),
        ("aes256-gcm", "assertion"),
        ("aes256-cbc", "both"),
        ("aes256-cbc", "response"),
    ],
)
def test_it_decrypts_the_assertion(operator, visitor, cipher, part):
    wants = {"want_response_signed": part != "assertion"}
    wants["want_assertions_signed"] = part != "response"
    hours = operator.register(f"saml.encryption={cipher}", f"saml.sign={part}", **wants)
    answer = visitor.carry(hours.request())
    xml = b64decode(answer.fields["SAMLResponse"]).decode()
    assert f"#{cipher}" in xml
    assert "ines@example.com" not in xml
    assert hours.accept(answer).ava["email"] == ["ines@example.com"]


def test_each_name_id_format(operator, visitor):
    hours = operator.register("saml.name_id_format=email")
    travel = operator.register("saml.name_id_format=unspecified", name="travel")

    def name_id(application, asked=None):
        own = application.sign_in(visitor, nameid_format=asked).name_id
        assert asked in [None, saml.NAMEID_FORMAT_UNSPECIFIED, own.format]
        return own.text

    assert name_id(hours) == name_id(hours, saml.NAMEID_FORMAT_UNSPECIFIED) == "ines@example.com"
    assert name_id(travel) == "ines"
    persistent = name_id(hours, saml.NAMEID_FORMAT_PERSISTENT)
    transient = name_id(hours, saml.NAMEID_FORMAT_TRANSIENT)
    assert name_id(travel, saml.NAMEID_FORMAT_PERSISTENT) != persistent
    visitor.cookies.clear()
    assert name_id(hours, saml.NAMEID_FORMAT_PERSISTENT) == persistent
    assert name_id(hours, saml.NAMEID_FORMAT_TRANSIENT) != transient
    with pytest.raises(response.StatusInvalidNameidPolicy):
        name_id(hours, saml.NAMEID_FORMAT_X509SUBJECTNAME)

    operator.run("annal client update hours --set saml.force_name_id_format=true")
    forced = hours.sign_in(visitor, nameid_format=saml.NAMEID_FORMAT_TRANSIENT).name_id
    assert (forced.format, forced.text) == (saml.NAMEID_FORMAT_EMAILADDRESS, "ines@example.com")


def test_an_application_without_metadata_gets_its_name_id_from_an_attribute(operator, visitor):
    operator.apply(block('client_id = "travel"'))
    operator.run(block("saml.name_id="))
    travel = operator.application("travel")
    with pytest.raises(response.StatusInvalidNameidPolicy):
        travel.sign_in(visitor)
    operator.run("annal user update ines --attribute employee_number=00471")
    assert travel.sign_in(visitor).name_id.text == "00471"


def test_the_attributes_for_aws_keep_their_names_and_commas(operator, visitor):
    # pysaml2 stands in for AWS, under its own entity ID and URL.
    setup = block('client_id = "aws"').replace("urn:amazon:webservices", "{0}/saml")
    setup = setup.replace("https://signin.aws.amazon.com/saml", "{0}/saml/acs")
    operator.apply(setup.format("https://aws.example.org"))
    operator.run("""annal user update ines --set 'client_roles={"aws": ["audit", "deploy"]}'""")
    arn, names = "arn:aws:iam::111122223333", "https://aws.amazon.com/SAML/Attributes"
    roles = [f"{arn}:role/{role},{arn}:saml-provider/Annal" for role in ["audit", "deploy"]]
    login = operator.application("aws").sign_in(visitor)
    assert login.ava == {f"{names}/RoleSessionName": ["ines"], f"{names}/Role": roles}


@BINDINGS
def test_is_passive_never_asks_and_force_authn_always_does(operator, visitor, binding):
    hours = operator.register()
    with pytest.raises(response.StatusNoPassive):
        hours.sign_in(visitor, binding=binding, is_passive="true")
    hours.sign_in(visitor, binding=binding)
    hours.sign_in(visitor, binding=binding, is_passive="true")
    assert visitor.logins == 1
    hours.sign_in(visitor, binding=binding, force_authn="true")
    assert visitor.logins == 2


def test_requested_contexts(operator, visitor):
    hours = operator.register()
    for asked, stated in [
        ({}, saml.AUTHN_PASSWORD_PROTECTED),
        (context(saml.AUTHN_PASSWORD), saml.AUTHN_PASSWORD),
        (context(saml.AUTHN_PASSWORD, "better"), saml.AUTHN_PASSWORD_PROTECTED),
        (context(TWO_FACTORS, "maximum"), saml.AUTHN_PASSWORD_PROTECTED),
    ]:
        assert hours.sign_in(visitor, **asked).authn_info()[0][0] == stated
    with pytest.raises(response.StatusNoAuthnContext):
        hours.sign_in(visitor, **context("urn:oasis:names:tc:SAML:2.0:ac:classes:Kerberos"))
    # A password is not enough, and the request forbids asking for more.
    with pytest.raises(response.StatusNoPassive):
        hours.sign_in(visitor, is_passive="true", **context(TWO_FACTORS))


def test_a_login_that_begins_at_annal(operator, visitor):
    hours = operator.register("saml.default_relay_state=/week", allow_unsolicited=True)
    link = block("?client_id=").strip().replace("https://id.example.org", operator.url)
    answer = visitor.carry(Message(link))
    assert (hours.accept(answer).in_response_to, answer.fields["RelayState"]) == (None, "/week")
    assert visitor.carry(Message(f"{link}&RelayState=%2Fday")).fields["RelayState"] == "/day"

    operator.run("annal client update hours --set saml.require_request=true")
    with pytest.raises(HTTPError):
        visitor.carry(Message(link))
    hours.sign_in(visitor)
