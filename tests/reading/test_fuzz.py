"""Any damaged file gives data or a DataError."""

import io
import random
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import pytest

import stepstress as ss
from stepstress._app.options import ROLES, SCHEDULE_ROLES
from stepstress._app.reading.life_data import load_table
from stepstress._app.reading.life_data.guess import guess_roles
from stepstress._app.reading.life_data.roles import Roles
from stepstress._app.reading.life_data.status import status_codes

pytestmark = pytest.mark.filterwarnings("ignore::stepstress.FitWarning")

FILES = sorted(path for path in Path(__file__).with_name("field_files").rglob("*.*") if path.stat().st_size < 9000)
CELLS = [
    b"",
    b"*",
    b"0",
    b"1",
    b"-1",
    b"1e308",
    b"1e999",
    b"nan",
    b"inf",
    b"0.5",
    b">5",
    b"<5",
    b"5+",
    b"1:02:03",
    b"5%",
]
SCRAPS = [
    *CELLS,
    b",",
    b";",
    b"\t",
    b"\n",
    b"\r",
    b'"',
    b"\0",
    b"\xff",
    b"\xef\xbb\xbf",
    b"=",
    b"time",
    b"{",
    b"sep=;\n",
]
STEPS = ss.Profile([100, 200], volts=[10, 15, 20])
PROFILES = [None, None, STEPS, {"1": STEPS, "2": STEPS}]
RAMP = ss.Profile.through([0, 100, 300], volts=[0, 300, 300])
RAMPS = [None, RAMP, RAMP.repeated(), {"1": RAMP, "2": RAMP.starting_at(5)}]
HISTORIES = [
    b"profile,time (hours),volts,mode,then\na,0,1,'1,line\na,5,2,'1,hold\na,9,4,on,repeat until 50\nb,0,1,on,hold",
    b"start,end,volts start,volts end,RH\n0,100,0,300,85\n100,200,300,,85",
    b"duration,celsius,ramp rate\n200,25,0.75\n100,175,0\n50,,-1",
    b"from x,to x,rate,duration\n25,175,0.75,\n175,175,0,100",
    b"No.,Date,Time,celsius\n1,31/03/2025,11:00 PM,20\n2,31/03/2025,11:30 PM,30\n3,01/04/2025,12:30 AM,50",
    b"from,to,x\n2025-01-01T08:00Z,2025-01-03 08:00+01:00,1\n2025-01-03 08:00+01:00,4 Jan 2025 20:00:10,2",
    b"Time,x\n22:00,1\n22:30,2\n23:00,3\n23:30,4\n00:00,5\n00:30,6\n01:00,7",
]
RAMP_DATA = b"profile,volts,rate,start,time,failed\n1,90,3,0,30,1\n2,165,3,10,40,1\n1,240,6,20,60,0\n2,30,1,0,5,1"
RAMP_ROLES = [
    {"profile": "ignore", "time": "ignore", "volts": "stress_reached", "rate": "rate", "start": "initial"},
    {"time": "ignore", "volts": "stress_reached", "start": "entered"},
    {"start": "entered"},
    {},
]


def damaged(content, rng):
    for _ in range(rng.randint(0, 3)):
        at, lines = rng.randrange(len(content) + 1), content.split(b"\n")
        number = rng.choice([*re.finditer(rb"\d+", content)] or [re.match(b"", content)])
        content = rng.choice(
            [
                content[:at],
                content[:at] + rng.choice(SCRAPS) + content[at + rng.randint(0, 4) :],
                content[: number.start()] + rng.choice(CELLS) + content[number.end() :],
                b"\n".join([lines[0], *rng.choices(lines, k=rng.randint(1, len(lines)))]),
            ]
        )
    return content


def damaged_inside(content, rng):
    file = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(file, "w") as new:
        victim = rng.choice([*old.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return file.getvalue()


def read_damaged(seed):
    rng = random.Random(seed)
    path, profile = rng.choice(FILES), rng.choice(PROFILES)
    content = (damaged_inside if path.suffix == ".xlsx" and seed % 3 else damaged)(path.read_bytes(), rng)
    with suppress(ss.DataError):
        ss.read_profile(content)
    with suppress(ss.DataError):
        assert ss.read_data(content, profile).n > 0
    with suppress(ss.DataError):
        table = load_table(content)
        roles = {title: rng.choice([*ROLES]) for title in table.columns if rng.random() < 0.4}
        status_codes(guess_roles(Roles(table, profile, roles=roles)))
        assert ss.read_data(content, profile, roles=roles).n > 0


def read_damaged_history(seed):
    rng = random.Random(seed)
    content = damaged(rng.choice(HISTORIES), rng)
    titles = content.decode(errors="replace").split("\n")[0].split(",")
    roles = {title: rng.choice(SCHEDULE_ROLES) for title in titles if rng.random() < 0.1}
    with suppress(ss.DataError):
        ss.read_profile(content, between=rng.choice([None, "line"]), repeat=rng.random() < 0.2, roles=roles)
    with suppress(ss.DataError):
        assert ss.read_data(damaged(RAMP_DATA, rng), rng.choice(RAMPS), roles=rng.choice(RAMP_ROLES)).n > 0


@pytest.mark.parametrize("batch", range(4))
@pytest.mark.slow
def test_damaged_files(batch):
    for seed in range(200 * batch, 200 * (batch + 1)):
        read_damaged(seed)
        read_damaged_history(seed)
