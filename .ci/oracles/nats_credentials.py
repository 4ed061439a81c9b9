"""Writes throwaway credentials for tests/it/cluster into the current folder. Needs OpenSSL 3."""

import base64
import binascii
import json
import os
import subprocess
from pathlib import Path

PKCS8_ED25519 = bytes.fromhex("302e020100300506032b657004220420")
OPERATOR, ACCOUNT, USER, SEED = 14 << 3, 0, 20 << 3, 18 << 3


def openssl(line: str) -> bytes:
    return subprocess.run(["openssl", *line.split()], check=True, capture_output=True).stdout


def nkey(raw: bytes) -> str:
    checked = raw + binascii.crc_hqx(raw, 0).to_bytes(2, "little")
    return base64.b32encode(checked).decode().rstrip("=")


def base64url(raw: bytes) -> str:
    return base64.urlsafe_b64encode(raw).decode().rstrip("=")


class Pair:
    def __init__(self, name: str, kind: int) -> None:
        secret, self.name = os.urandom(32), name
        Path(f"{name}.der").write_bytes(PKCS8_ED25519 + secret)
        public = openssl(f"pkey -inform DER -in {name}.der -pubout -outform DER")[-32:]
        self.public = nkey(bytes([kind]) + public)
        self.seed = nkey(bytes([SEED | kind >> 5, (kind & 31) << 3]) + secret)

    def vouch_for(self, subject: "Pair", kind: str, **terms: object) -> str:
        nats = {"type": kind, "version": 2, **terms}
        claims = {"iat": 1, "iss": self.public, "sub": subject.public, "name": subject.name, "nats": nats}
        parts = [{"typ": "JWT", "alg": "ed25519-nkey"}, claims]
        signed = ".".join(base64url(json.dumps(part).encode()) for part in parts)
        Path("signed").write_text(signed)
        signature = openssl(f"pkeyutl -sign -rawin -keyform DER -inkey {self.name}.der -in signed")
        return f"{signed}.{base64url(signature)}"


def write_accounts() -> None:
    operator, user = Pair("operator", OPERATOR), Pair("user", USER)
    system, team = Pair("system", ACCOUNT), Pair("team", ACCOUNT)
    unlimited = dict.fromkeys(["subs", "data", "payload"], -1)
    limits = unlimited | dict.fromkeys(["conn", "disk_storage", "streams", "consumer"], -1)
    Path("operator.conf").write_text(
        f'operator: "{operator.vouch_for(operator, "operator")}"\n'
        f"system_account: {system.public}\nresolver: MEMORY\nresolver_preload {{\n"
        f'{system.public}: "{operator.vouch_for(system, "account", limits=unlimited)}"\n'
        f'{team.public}: "{operator.vouch_for(team, "account", limits=limits)}"\n}}\n'
    )
    blocks = {"NATS USER JWT": team.vouch_for(user, "user", **unlimited), "USER NKEY SEED": user.seed}
    Path("user.creds").write_text(
        "".join(f"-----BEGIN {name}-----\n{text}\n------END {name}------\n\n" for name, text in blocks.items())
    )
    Path("user.public").write_text(user.public)
    Path("user.seed").write_text(user.seed)


def write_certificates() -> None:
    def make(name: str, more: str = "") -> None:
        key = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes"
        openssl(f"req -x509 {key} -days 2 -subj /CN={name} -keyout {name}.key -out {name}.pem {more}")

    make("ca")
    make("stranger")
    for name in ["server", "client"]:
        leaf = "-addext subjectAltName=IP:127.0.0.1 -addext basicConstraints=critical,CA:FALSE"
        make(name, f"-CA ca.pem -CAkey ca.key {leaf}")


write_accounts()
write_certificates()
