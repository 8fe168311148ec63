"""A stand-in for the World Bank's and WHO's services, on 127.0.0.1."""

import json
import threading
import time
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

VALUES = {
    "WHS3_62": 900,
    "WHS8_110": 80,
    "MCV2": 60,
    "SP.POP.TOTL": 2.8e8,
    "SP.DYN.CBRT.IN": 16.5,
    "SP.DYN.CDRT.IN": 7.5,
}
PAGE = 4


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, server = urlsplit(self.path), self.server
        query, code = dict(parse_qsl(url.query)), url.path.rpartition("/")[2]
        server.requests += 1
        fault = server.faults.pop(0) if server.faults else server.fault
        years = {"empty": [], "shorter": server.years[:-2]}.get(fault, server.years)
        if url.path.startswith("/bank"):
            page = int(query["page"])
            common = {"indicator": {"id": code, "value": ""}, "country": {"id": "ID", "value": "Indonesia"}}
            rows = [common | {"countryiso3code": "IDN", "date": str(y), "value": VALUES[code]} for y in years]
            reply = [
                {"page": page, "pages": -(-len(rows) // PAGE), "total": len(rows)},
                rows[PAGE * (page - 1) :][:PAGE] or None,
            ]
        elif url.path.startswith("/database"):
            fault = server.database_fault or fault
            dose = "MCV2" if "MCV2" in query["$filter"] else "MCV1"
            figure = {"CASES": 901} if code == "MT_AD_INC_LONG" else {"ANTIGEN": dose, "COVERAGE": 80 + int(dose[-1])}
            rows = [{"CODE": "IDN", "NAME": "Indonesia", "YEAR": year, **figure} for year in [*years[1:], 2025]]
            reply = {"@odata.count": len(rows) + (fault == "lost"), "value": rows[int(query.get("$skip", 0)) :][:PAGE]}
        else:
            skip = int(query.get("$skip", 0))
            common = {
                "IndicatorCode": "POLIO" if fault == "other" else code,
                "SpatialDimType": "COUNTRY",
                "SpatialDim": "IDN",
            }
            rows = [common | {"TimeDim": year, "NumericValue": VALUES[code]} for year in years]
            reply = {"value": rows[skip : skip + PAGE]}
            if server.links and skip + PAGE < len(rows):
                reply["@odata.nextLink"] = f"{server.url}{url.path}?$skip={skip + PAGE}"
        body = fault if isinstance(fault, bytes) else json.dumps(reply).encode()
        if fault == "slow":
            time.sleep(0.5)
            return
        self.send_response(fault if isinstance(fault, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Retry-After", server.retry_after)
        self.end_headers()
        self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    do_POST = do_GET

    def log_message(self, *_):
        pass


@contextmanager
def services():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url = f"http://127.0.0.1:{server.server_port}"
        server.flags = ["--world-bank-url", f"{server.url}/bank", "--who-url", f"{server.url}/who"]
        server.years, server.links, server.fault, server.faults, server.requests = range(2015, 2025), True, None, [], 0
        server.database_fault, server.retry_after = None, ""
        server.both = [*server.flags, "--who-database-url", f"{server.url}/database"]
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        try:
            yield server
        finally:
            server.shutdown()
