"""What the grid's script sends, on bare sockets so that the load costs little of the machine."""

import asyncio
import json
import random
import re
import time
from collections import defaultdict
from statistics import median

from tests.support.production import HEADERS, HOST
from tests.support.programs import ROOT

USERS, EVERY, PROBES_A_SECOND = 125, 2, 10
_SCRIPT = (ROOT / "static/perequa/grid/autosave.js").read_text()
PAUSE, PATIENCE, FOR_EACH_EDITOR, LONGEST_GAP = (
    int(re.search(rf"const {name} = (\d+)", _SCRIPT)[1])
    for name in ("PAUSE_MS", "PATIENCE", "MS_FOR_EACH_EDITOR", "LONGEST_GAP_MS")
)


class Traffic:
    def __init__(self, port, users):
        self.port, self.users = port, users
        self.times, self.saved, self.errors = defaultdict(list), set(), []
        self.random, self.started = random.Random(1), time.time()

    async def run(self, seconds):
        for user in self.users[
            :20
        ]:  # Each process opens its connections and compiles its templates.
            await self.ask("warming", self.path(user), user["cookies"])
        self.first_refresh = median(self.times["warming"] or [0])
        self.end = time.monotonic() + seconds
        async with asyncio.TaskGroup() as self.tasks:
            for user in self.users:
                self.tasks.create_task(self.fill_in(user))
            while time.monotonic() < self.end:
                await asyncio.sleep(self.random.expovariate(PROBES_A_SECOND))
                self.tasks.create_task(self.ask("empty", "/empty/", {}))

    def path(self, user):
        return f"/declarations/{user['version']}/sections/volumes/live/?language=en"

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
        path = self.path(user)
        cells, timer = user["cells"], None
        # In a day that is under way, each user has refreshed before, at some moment.
        user.update(
            took=self.first_refresh,
            editors=len(self.users),
            refreshed=time.monotonic() - self.random.uniform(0, LONGEST_GAP / 1000),
        )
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
            if timer:
                timer.cancel()
            wanted = max(user["took"] * PATIENCE, user["editors"] * FOR_EACH_EDITOR / 1000)
            pause = min(wanted, user["refreshed"] + LONGEST_GAP / 1000 - time.monotonic())
            timer = asyncio.get_running_loop().call_later(
                max(pause, PAUSE / 1000), self.start_refresh, path, user
            )
            due += EVERY

    def start_refresh(self, path, user):
        if time.monotonic() < self.end:
            self.tasks.create_task(self.refresh(path, user))

    async def refresh(self, path, user):
        user["refreshed"] = started = time.monotonic()
        answer = await self.ask("refresh", path, user["cookies"])
        user["editors"] = json.loads(answer)["editors"]
        user["took"] = max(time.monotonic() - started, user["took"] * 3 / 4)
