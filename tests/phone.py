"""An authenticator app, written from RFC 6238 so that it shares no code with the portal."""

import hmac
import time
from base64 import b32decode

PASSWORD = "seven mangoes at noon"


class Phone:
    def __init__(self, key):
        self.key = key.replace(" ", "")

    def code(self):
        digest = hmac.digest(b32decode(self.key), (int(time.time()) // 30).to_bytes(8), "sha1")
        return f"{int.from_bytes(digest[digest[-1] & 15 :][:4]) % 2**31 % 10**6:06}"
