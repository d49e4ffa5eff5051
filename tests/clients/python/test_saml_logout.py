"""Single logout with pysaml2."""

import pytest
from saml2 import BINDING_HTTP_POST, BINDING_HTTP_REDIRECT, samlp
from saml2.sigver import verify_redirect_signature

from saml_application import Message

pytest_plugins = ["saml_fixtures"]

BINDINGS = pytest.mark.parametrize(
    "binding", [BINDING_HTTP_REDIRECT, BINDING_HTTP_POST], ids=["redirect", "post"]
)
PARTLY = "Some applications did not confirm"


def assert_signed(application, message: Message, provider: str) -> None:
    """pysaml2 checks a signature in the XML by itself, and leaves one in a URL to its caller."""
    if message.binding == BINDING_HTTP_REDIRECT:
        [(_, certificate)] = application.client.metadata.certs(provider, "idpsso", "signing")
        backend = application.client.sec.sec_backend
        assert verify_redirect_signature(message.fields, backend, certificate)


def status_of(application, message: Message) -> samlp.StatusCode:
    xml = message.fields["SAMLResponse"]
    answer = application.client.parse_logout_request_response(xml, message.binding)
    assert answer.in_response_to in application.client.state
    return answer.response.status.status_code


@BINDINGS
def test_its_logout_reaches_the_other_application(annal, operator, visitor, binding):
    options = {"logout_binding": binding, "authn_requests_signed": True}
    hours, travel = (operator.register(name=name, **options) for name in ["hours", "travel"])
    at_hours, at_travel = hours.sign_in(visitor, sign=True), travel.sign_in(visitor, sign=True)

    request = visitor.carry(hours.logout_request(at_hours, binding))
    assert "SessionEnded" in annal.event_types()
    assert request.binding == binding
    assert_signed(travel, request, annal.url)
    answer = visitor.carry(travel.answer_logout(request, at_travel))
    assert not travel.client.is_logged_in(at_travel.name_id)

    assert_signed(hours, answer, annal.url)
    status = status_of(hours, answer)
    assert (status.value, status.status_code) == (samlp.STATUS_SUCCESS, None)
    hours.sign_in(visitor, sign=True)
    assert visitor.logins == 2


@BINDINGS
def test_a_logout_at_annal_reaches_it(annal, operator, visitor, binding):
    hours = operator.register(logout_binding=binding)
    login = hours.sign_in(visitor)
    visitor.carry(hours.answer_logout(visitor.sign_out(), login))
    assert not hours.client.is_logged_in(login.name_id)
    assert "You are signed out" in visitor.page.text
    assert PARTLY not in visitor.page.text
    assert annal.event_types()[-3:] == ["SessionEnded", "SamlLogoutIssued", "LogoutNoticeEnded"]


def test_an_application_with_no_logout_service_makes_the_logout_partial(operator, visitor):
    hours = operator.register()
    login = hours.sign_in(visitor)
    operator.register(name="travel", logout_binding=None).sign_in(visitor)
    status = status_of(hours, visitor.carry(hours.logout_request(login)))
    assert status.status_code.value == samlp.STATUS_PARTIAL_LOGOUT


def test_a_name_id_that_has_changed_is_not_recognised(operator, visitor):
    hours = operator.register("saml.name_id_format=email")
    login = hours.sign_in(visitor)
    operator.run("annal user update ines --email ines@example.org")
    visitor.carry(hours.answer_logout(visitor.sign_out(), login))
    assert hours.client.is_logged_in(login.name_id)
    assert PARTLY in visitor.page.text
