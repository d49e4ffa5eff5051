"""`--geoip` with MaxMind-format files that `mmdb_writer` makes, of addresses for documentation."""

import gzip
import os
import subprocess
from collections.abc import Iterator
from pathlib import Path

import httpx2
import pytest
from mmdb_writer import MmdbU16, MmdbU32, MMDBWriter
from netaddr import IPSet

from admin_api import assert_eventually, connect, events
from annal_server import ENVIRONMENT, PATIENCE_SECONDS, Annal
from person import Person

BERLIN, POTSDAM, SYDNEY, TOKYO = "192.0.2.7", "198.51.100.7", "203.0.113.7", "2001:db8::7"
UNLISTED = "203.0.113.200"
NETWORKS = [
    ("192.0.2.0/24", "DE", 52.52, 13.40, 64496, "Spree Netz"),
    ("198.51.100.0/24", "DE", 52.39, 13.06, 64497, "Havel Fernmeldebüro"),
    ("203.0.113.0/25", "AU", -33.87, 151.21, 64498, "Harbour Fibre"),
    ("2001:db8::/32", "JP", 35.68, 139.69, 64499, "Sumida Net"),
]


@pytest.fixture
def files(tmp_path: Path) -> list[Path]:
    """A City file and an ASN file, with the layout and the integer types of GeoLite2."""
    city, asn = (
        MMDBWriter(ip_version=6, ipv4_compatible=True, database_type=f"GeoLite2-{kind}")
        for kind in ["City", "ASN"]
    )
    for network, country, latitude, longitude, number, owner in NETWORKS:
        location = {"latitude": latitude, "longitude": longitude, "accuracy_radius": MmdbU16(20)}
        place = {"country": {"iso_code": country}, "location": location}
        city.insert_network(IPSet([network]), place)
        system = {
            "autonomous_system_number": MmdbU32(number),
            "autonomous_system_organization": owner,
        }
        asn.insert_network(IPSet([network]), system)
    paths = [tmp_path / "city.mmdb", tmp_path / "asn.mmdb"]
    for writer, path in zip([city, asn], paths, strict=True):
        writer.to_db_file(str(path))
    return paths


@pytest.fixture
def serve_flags(files: list[Path]) -> list[str]:
    return ["--rules", "on", "--trusted-proxy", "127.0.0.1", *(f"--geoip={own}" for own in files)]


@pytest.fixture
def admin(annal: Annal) -> Iterator[httpx2.Client]:
    with connect(f"{annal.url}/api/v1/admin", annal.operator_key) as http:
        yield http


def sign_in_from(annal: Annal, *addresses: str) -> None:
    for address in addresses:
        with Person(annal.url, "ines", "a long first password") as ines:
            ines.headers["X-Forwarded-For"] = address
            ines.sign_in_to_shop()


def test_events_get_a_country_and_a_network_owner(annal, admin):
    sign_in_from(annal, POTSDAM, TOKYO, UNLISTED)
    logins = events(admin, type="SessionStarted")
    assert [(own["address"], own.get("country"), own.get("network_owner")) for own in logins] == [
        (POTSDAM, "DE", "Havel Fernmeldebüro"),
        (TOKYO, "JP", "Sumida Net"),
        (UNLISTED, None, None),
    ]
    located, *_ = events(admin, type="SessionStarted", format="ocsf")
    assert located["src_endpoint"]["location"] == {"country": "DE"}


def test_only_logins_far_apart_are_impossible_travel(annal, admin):
    """Rules follow the log in order, so the last login's alert shows that the others raise none."""
    sign_in_from(annal, UNLISTED, BERLIN, POTSDAM, SYDNEY)
    *_, potsdam, sydney = (login["index"] for login in events(admin, type="SessionStarted"))

    def alerts() -> list[tuple[str, list[int]]]:
        page = admin.get("/alerts?rule=impossible-travel").raise_for_status().json()
        return [(alert["username"], alert["records"]) for alert in page["items"]]

    assert_eventually(alerts, [("ines", [potsdam, sydney])])


@pytest.mark.parametrize(
    "damage",
    [
        pytest.param(lambda whole: b"", id="empty"),
        pytest.param(lambda whole: whole[: len(whole) // 2], id="cut in half"),
        pytest.param(lambda whole: whole[:-20], id="cut in its metadata"),
        pytest.param(gzip.compress, id="gzipped"),
    ],
)
def test_a_damaged_file_stops_the_start(tmp_path, files, damage):
    city, asn = files
    asn.write_bytes(damage(asn.read_bytes()))
    flags = ["--listen", "127.0.0.1:0", "--data", tmp_path / "data", "--geoip", city]
    ended = subprocess.run(
        [os.environ["ANNAL_TEST_BINARY"], "serve", *flags, "--geoip", asn],
        env=ENVIRONMENT,
        capture_output=True,
        text=True,
        timeout=PATIENCE_SECONDS,
    )
    assert (ended.returncode > 0, ended.stdout) == (True, "")
    assert f"--geoip {asn}: this is no MaxMind database" in ended.stderr
    assert "unpack its .mmdb file" in ended.stderr
