"""What the grid's script sends, on bare sockets so that the load costs little of the machine."""

import asyncio
import json
import random
import re
import time
from collections import defaultdict

from tests.support.production import HEADERS, HOST
from tests.support.programs import ROOT

USERS, EVERY, PROBES_A_SECOND = 125, 2, 20
_SCRIPT = (ROOT / "static/perequa/grid/autosave.js").read_text()
PAUSE, PATIENCE, LONGEST_GAP = (
    int(re.search(rf"const {name} = (\d+)", _SCRIPT)[1])
    for name in ("PAUSE_MS", "PATIENCE", "LONGEST_GAP_MS")
)


class Traffic:
    def __init__(self, port, users):
        self.port, self.users = port, users
        self.times, self.saved, self.errors = defaultdict(list), set(), []
        self.random, self.started = random.Random(1), time.time()

    async def run(self, seconds):
        self.end = time.monotonic() + seconds
        async with asyncio.TaskGroup() as self.tasks:
            for user in self.users:
                self.tasks.create_task(self.fill_in(user))
            while time.monotonic() < self.end:
                await asyncio.sleep(self.random.expovariate(PROBES_A_SECOND))
                self.tasks.create_task(self.ask("empty", "/empty/", {}))

    async def ask(self, name, path, cookies, body=None):
        content = json.dumps(body).encode() if body else b""
        headers = HEADERS | {
            "Cookie": "; ".join(map("=".join, cookies.items())),
            "X-CSRFToken": cookies.get("csrftoken", ""),
            "Origin": f"https://{HOST}",
            "Content-Type": "application/json",
            "Content-Length": len(content),
            "Connection": "close",
        }
        lines = [
            f"{'POST' if body else 'GET'} {path} HTTP/1.1",
            *(f"{key}: {value}" for key, value in headers.items()),
        ]
        started = time.monotonic()
        reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
        writer.write("\r\n".join([*lines, "", ""]).encode() + content)
        head, _, answer = (await reader.read()).partition(b"\r\n\r\n")
        writer.close()
        self.times[name].append(time.monotonic() - started)
        if b" 200 " not in head[:15]:
            self.errors.append((path, head[:40]))
        return answer

    async def fill_in(self, user):
        path = f"/declarations/{user['version']}/sections/volumes/live/?language=en"
        cells, refreshing = user["cells"], None
        due = time.monotonic() + self.random.uniform(0, EVERY)
        while due < self.end:
            await asyncio.sleep(due - time.monotonic())
            address = self.random.choice(list(cells))
            text = str(int(float(cells[address])) + 1)
            answer = await self.ask(
                "save", path, user["cookies"], {address: {"text": text, "seen": cells[address]}}
            )
            if json.loads(answer)["cells"][address]["state"] != "saved":
                self.errors.append((path, address))
            cells[address] = text
            self.saved.add((user["version"], address, text))
            if refreshing is None or refreshing.done():
                refreshing = self.tasks.create_task(self.refresh(path, user))
            due += EVERY

    async def refresh(self, path, user):
        # In a day that is under way, the users are at all points of their wait.
        user.setdefault("not_before", time.monotonic() + self.random.uniform(0, LONGEST_GAP / 1000))
        await asyncio.sleep(max(PAUSE / 1000, user["not_before"] - time.monotonic()))
        if (started := time.monotonic()) < self.end:
            await self.ask("refresh", path, user["cookies"])
            took = time.monotonic() - started
            user["not_before"] = time.monotonic() + min(took * PATIENCE, LONGEST_GAP / 1000)
