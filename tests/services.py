"""Stand-ins on 127.0.0.1 for the four services, written from their clients' source."""

import base64
import hashlib
import io
import json
import re
import threading
import zipfile
from datetime import datetime
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from typing import NamedTuple
from urllib.parse import parse_qsl, unquote, urlsplit

import numpy as np

from pyascat.model import clock
from pyascat.simulator.nwp_writer import encode_field

KEY, SECRET, TOKEN, CDS_KEY = "madeUpKey", "madeUpSecret", "madeUpToken", "made-up-cds-key"
_OPTIONS = "".join(
    f'<Parameter name="{name}"/>' for name in ("bbox", "sat", "dtstart", "dtend", "set", "sort")
)
_ERA5_NAMES = {"10m_u": "u10n", "10m_v": "v10n", "sea_s": "sst", "sea_i": "ci"}
_VALUES = {"10u": -3, "10v": -6, "u10n": -3, "v10n": -6, "ci": 0, "sithick": 0}


class Orbit(NamedTuple):
    start_s: float
    end_s: float
    content: bytes
    lon_deg: float = -17
    satellite: str = "Metop-B"
    has_md5: bool = True


def zipped(content):
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("ASCA_SZF_1B.nat", content)
        archive.writestr("manifest.xml", "<manifest/>")
    return buffer.getvalue()


def field(name, run_s, lead_hours):
    lat, lon = np.arange(90, -91, -10.0), np.arange(0, 360, 10.0)
    values = np.full((len(lat), len(lon)), _VALUES.get(name, 290)) + 1e-3 * np.abs(lat)[:, None]
    keys = {"edition": 1} if name in _ERA5_NAMES.values() else {}
    return encode_field(name, lat, lon, values, run_s, lead_hours, **keys)


class Reply(NamedTuple):
    status: int
    body: bytes | dict
    headers: tuple = ()


class Services(ThreadingHTTPServer):
    """`faults` holds pairs of a pattern and what befalls the next request whose path has it: a
    `Reply`, "cut", "garbled" or "whole" (which ignores a range)."""

    def __init__(self):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.orbits, self.faults, self.requests, self.jobs = {}, [], [], []
        self.gfs_version = 16
        self.last_run_s, self.job_status = np.inf, "successful"
        threading.Thread(target=self.serve_forever, args=(0.01,), daemon=True).start()

    def asked(self, pattern):
        """The path and range of each such request."""
        return [request for request in self.requests if re.search(pattern, request[0])]

    def answer(self, path, query, headers, body):
        service, _, rest = path[1:].partition("/")
        return getattr(self, f"_{service}")(rest, query, headers, body) or Reply(404, b"not found")

    def _store(self, path, query, headers, body):
        given = headers.get("Authorization", "")
        if path == "token":
            if (keys := base64.b64decode(given.split()[-1]).decode()) != f"{KEY}:{SECRET}":
                return Reply(401, {"error_description": f"{keys} is not known"})
            return Reply(200, {"access_token": TOKEN, "expires_in": 3600})
        if path.endswith("/osdd"):
            return Reply(200, f'<d><Url type="application/json">{_OPTIONS}</Url></d>'.encode())
        if path.endswith("/os"):
            return self._search(query)
        if given != f"Bearer {TOKEN}":
            return Reply(401, {"title": "no token"})
        orbit = self.orbits[path.rpartition("/")[2]]
        return Reply(200, orbit.content, (("Content-Disposition", 'attachment; filename="a.zip"'),))

    def _search(self, query):
        west, _, east, _ = map(float, query.get("bbox", "-180,-90,180,90").split(","))
        if query["pi"] != "EO:EUM:DAT:METOP:ASCSZF1B" or not -180 <= west < east <= 180:
            return Reply(400, {"title": "bad query"})
        found = [
            (name, orbit)
            for name, orbit in self.orbits.items()
            if orbit.end_s >= clock.parse(query["dtstart"])
            and orbit.start_s <= clock.parse(query["dtend"])
            and west <= orbit.lon_deg <= east
            and query.get("sat", orbit.satellite) == orbit.satellite
        ]
        features = [
            {
                "id": name,
                "geometry": None,
                "properties": {
                    "parentIdentifier": query["pi"],
                    "date": "/".join(clock.iso_text(orbit[:2])),
                    "updated": "2025-01-01T00:00:00.000Z",
                    "productInformation": {"size": len(orbit.content) // 1024},
                    "extraInformation": {"md5": hashlib.md5(orbit.content).hexdigest()}
                    if orbit.has_md5
                    else {},
                    "links": {"sip-entries": []},
                },
            }
            for name, orbit in found[int(query["si"]) :][: int(query["c"])]
        ]
        return Reply(200, {"totalResults": len(found), "features": features})

    def _forecast(self, run, lead_hours, names):
        """The messages, with one that nobody needs between each two, and where they start."""
        run_s = clock.from_datetime(datetime.strptime(run, "%Y%m%d%H"))
        if run_s > self.last_run_s:
            return None, None
        messages = [field(name, run_s, int(lead_hours)) for name in names]
        return messages, np.cumsum([0, *map(len, messages)]).tolist()

    def _ecmwf(self, path, *_):
        found = re.fullmatch(r"\d{8}/\d\dz/ifs/0p25/(\w+)/(\d{10})0000-(\d+)h-\1-fc\.(\w+)", path)
        stream, run, lead, suffix = found.groups()
        short = run < "20260512" and run[8:] in ("06", "18")
        names = ("2t", "10u", "skt", "2d", "10v")
        messages, starts = self._forecast(run, lead, names)
        if not messages or int(lead) % 3 or stream != ("scda" if short else "oper"):
            return None
        if suffix == "grib2":
            return Reply(200, b"".join(messages))
        lines = (
            {"type": "fc", "step": lead, "param": name, "_offset": start, "_length": len(message)}
            for name, start, message in zip(names, starts, messages, strict=False)
        )
        return Reply(200, "\n".join(map(json.dumps, lines)).encode())

    _mirror = _ecmwf

    def _gfs(self, path, *_):
        newer = r"products/atmos/grib2/0p25/(gfs\.t..z)\.pres_a(.*)\.grib2"
        path, is_newer = re.subn(newer, r"atmos/\1.pgrb2\2", path)
        if bool(is_newer) != (self.gfs_version > 16):
            return None
        found = re.fullmatch(
            r"gfs\.(\d+)/(\d\d)/(atmos/)?gfs\.t\2z\.pgrb2\.0p25\.f(\d{3})(\.idx)?", path
        )
        day, hour, atmos, lead, index = found.groups()
        names = {
            "2t": "TMP:2 m above ground",
            "10u": "UGRD:10 m above ground",
            "10v": "VGRD:10 m above ground",
            "100u": "UGRD:100 m above ground",
            "skt": "TMP:surface",
        }
        messages, starts = self._forecast(day + hour, lead, names)
        if not messages or bool(atmos) != (day >= "20210323"):
            return None
        lines = (
            f"{number + 1}:{starts[number]}:d={day}{hour}:{name}:{int(lead)} hour fcst:\n"
            for number, name in enumerate(names.values())
        )
        return Reply(200, "".join(lines).encode() if index else b"".join(messages))

    def _cds(self, path, query, headers, body):
        if path.endswith("messages"):
            return Reply(200, {"messages": []})
        if path.startswith("files/"):
            return Reply(200, self.jobs[int(path[6:])])
        if (given := headers.get("PRIVATE-TOKEN")) != CDS_KEY:
            return Reply(401, {"title": "Authentication failed", "detail": f"{given} is not known"})
        if path.endswith("/execution"):
            request = json.loads(body)["inputs"]
            day = "-".join(request[part][0] for part in ("year", "month", "day"))
            self.jobs.append(
                b"".join(
                    field(_ERA5_NAMES[name[:5]], clock.parse(f"{day}T{time}"), 0)
                    for time in request["time"]
                    for name in request["variable"]
                )
            )
            link = f"{self.url}/cds/retrieve/v1/jobs/{len(self.jobs) - 1}"
            return Reply(201, {"links": [{"rel": "monitor", "href": link}]})
        if job := re.search(r"jobs/(\d+)/results", path):
            if self.job_status == "failed":
                return Reply(400, {"title": "None of the data is available yet"})
            file = {
                "href": f"{self.url}/cds/files/{job[1]}",
                "file:size": len(self.jobs[int(job[1])]),
            }
            return Reply(200, {"asset": {"value": file}})
        return Reply(200, {"status": self.job_status})


class _Handler(BaseHTTPRequestHandler):
    protocol_version, disable_nagle_algorithm = "HTTP/1.1", True

    def do_GET(self):
        server, address = self.server, urlsplit(self.path)
        path, wanted = unquote(address.path), self.headers.get("Range")
        sent = self.rfile.read(int(self.headers.get("Content-Length", 0)))
        server.requests.append((path, wanted))
        due = [fault for fault in server.faults if re.search(fault[0], path)]
        fault = server.faults.pop(server.faults.index(due[0]))[1] if due else None
        status, body, headers = (
            fault
            if isinstance(fault, Reply)
            else server.answer(path, dict(parse_qsl(address.query)), self.headers, sent)
        )
        body = json.dumps(body).encode() if isinstance(body, dict) else body
        if wanted and status == 200 and fault != "whole":
            first, last = re.findall(r"(\d+)-(\d*)", wanted)[0]
            part = body[int(first) : int(last) + 1 if last else None]
            headers += (
                ("Content-Range", f"bytes {first}-{int(first) + len(part) - 1}/{len(body)}"),
            )
            status, body = 206 if part else 416, part
        self.send_response(status)
        for header in (*headers, ("Content-Length", len(body))):
            self.send_header(*header)
        self.end_headers()
        if fault == "garbled":
            body = body[: len(body) // 2] + bytes(len(body) - len(body) // 2)
        self.close_connection = fault == "cut"
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    do_POST = do_GET

    def log_message(self, *_):
        pass
