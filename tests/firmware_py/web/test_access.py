"""These call the application directly. No address named here is bound or contacted."""

import re

import pytest

from firmware_py.web.app import create_app
from firmware_py.web.events import EventHub
from tests.firmware_py.rig import TOKEN, client_of

NETWORK = {"host": "0.0.0.0", "token": TOKEN, "names": ["eeg.example"]}
BEARER = {"Authorization": f"Bearer {TOKEN}"}


def status_by_host(client, hosts):
    return {h: client.get("/api/state", headers=BEARER | {"Host": h}).status_code for h in hosts}


def test_on_loopback_only_loopback_names_are_answered(build):
    expected = dict.fromkeys(["127.0.0.1:8080", "LOCALHOST", "[::1]:8080"], 200)
    expected |= dict.fromkeys(["other.example", "localhost.example", "192.0.2.7", "a@[::1]"], 403)
    assert status_by_host(client_of(build()), expected) == expected


def test_on_a_network_addresses_and_listed_names_are_answered(build):
    expected = {"192.0.2.7:8080": 200, "eeg.example": 200, "other.example": 403}
    assert status_by_host(client_of(build(server=NETWORK)), expected) == expected


def test_another_sites_page_cannot_start_anything(build):
    client = client_of(build(), "http://127.0.0.1:8080")
    for origin in ("http://other.example", "http://127.0.0.1:9999", "null"):
        assert client.post("/api/fit", headers={"Origin": origin}).status_code == 403
    assert client.get("/api/state").json()["state"] == "idle"
    assert client.post("/api/fit", headers={"Origin": "http://127.0.0.1:8080"}).status_code == 200


def test_every_api_route_but_signing_in_needs_the_token(build):
    appliance = build(server=NETWORK)
    client = client_of(appliance)
    routes = [r for r in create_app(appliance, EventHub()).routes if r.path.startswith("/api/")]
    assert len(routes) > 10
    for route in routes:
        for method in route.methods if route.path != "/api/session" else ():
            for headers in ({}, {"Authorization": "Bearer wrong"}, {"Cookie": f"szscreen={TOKEN}"}):
                answer = client.request(
                    method, route.path.format(id="x", sha256="x"), headers=headers
                )
                assert answer.status_code == 401, (method, route.path)
    assert client.get("/").status_code == 200


def test_a_browser_signs_in_once_and_can_sign_out(build):
    client = client_of(build(server=NETWORK))
    assert client.post("/api/session", json={"token": "wrông"}).status_code == 401
    cookie = client.post("/api/session", json={"token": TOKEN}).headers["set-cookie"]
    assert "HttpOnly" in cookie
    assert "SameSite=strict" in cookie
    assert TOKEN not in cookie
    assert client.get("/api/state").status_code == 200
    client.delete("/api/session")
    assert client.get("/api/state").status_code == 401


@pytest.mark.parametrize("path", ["/", "/api/state", "/nowhere"])
def test_nothing_is_cached_framed_or_loaded_from_elsewhere(build, path):
    headers = client_of(build()).get(path).headers
    assert headers["cache-control"] == "no-store"
    assert re.match(
        "default-src 'self';.*frame-ancestors 'none'", headers["content-security-policy"]
    )
