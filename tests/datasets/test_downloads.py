"""The real download code, against a server on loopback."""

import gzip
import hashlib
import re
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import openml
import pandas as pd
import pytest
from test_drawn import BIF

import benchmarks
from benchmarks import InputError
from benchmarks.datasets import _download, hiv, network, tcga
from helpers import SHARED, ok

TABLE = gzip.compress(b"a\ttarget\n" + b"".join(b"%d\t%d\n" % (k, k % 2 + 1) for k in range(30)))
POINTER = b"version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 1\n"
CACHED = Path("data/pmlb/saheart/saheart.tsv.gz")
ARFF = (
    b"@relation r\n@attribute y {a,b}\n@attribute x real\n@attribute row real\n@data\n"
    + b"".join(b"%c,%d,%d\n" % (97 + k % 2, k % 5, k) for k in range(30))
)
DESCRIPTION = """<oml:data_set_description xmlns:oml="http://openml.org/openml">
<oml:id>7</oml:id><oml:name>small</oml:name><oml:version>1</oml:version>
<oml:description>Small.</oml:description><oml:format>ARFF</oml:format>
<oml:licence>Public</oml:licence><oml:url>{url}/7.arff</oml:url>
<oml:default_target_attribute>y</oml:default_target_attribute>
<oml:row_id_attribute>row</oml:row_id_attribute><oml:status>active</oml:status>
<oml:md5_checksum>{md5}</oml:md5_checksum></oml:data_set_description>"""


class Handler(BaseHTTPRequestHandler):
    """Gives the server's replies in turn, and repeats the last."""

    def do_GET(self):
        replies = self.server.replies
        reply = replies.pop(0) if len(replies) > 1 else replies[0]
        self.server.paths.append(self.path)
        if reply == "silence":
            time.sleep(2)
            return
        if reply == "drip":
            self.wfile.write(b"HTTP/1.0 200 OK\r\n\r\n")
            for _ in range(100):
                self.wfile.write(b"x")
                time.sleep(0.05)
            return
        body = TABLE if reply == "cut" else reply if isinstance(reply, bytes) else b"sorry"
        self.send_response(reply if isinstance(reply, int) else 200)
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body[:20] if reply == "cut" else body)

    def log_message(self, *arguments):
        pass


@pytest.fixture
def server(monkeypatch, tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.url, server.paths = f"http://127.0.0.1:{server.server_port}", []
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("benchmarks.datasets.pmlb.URL", server.url)
        monkeypatch.setattr(tcga, "URL", server.url)
        monkeypatch.setattr(hiv, "URL", server.url)
        monkeypatch.setattr(network, "URL", server.url)
        monkeypatch.setattr(openml.config, "server", f"{server.url}/api/v1/xml")
        monkeypatch.setattr(_download, "PAUSES", (0, 0))
        previous = openml.config.get_config_as_dict()["cachedir"]
        openml.config.set_root_cache_directory(tmp_path / "openml")
        yield server
        openml.config.set_root_cache_directory(previous)
        server.shutdown()


def files():
    return [path for path in Path("data").rglob("*") if path.is_file() and path.name != ".lock"]


def test_a_download_is_retried_kept_and_then_used_offline(server):
    server.replies = [503, "cut", TABLE]
    assert "pmlb:saheart" in ok("fetch", "pmlb:saheart").out
    assert files() == [CACHED]
    assert benchmarks.load("pmlb:saheart", offline=True).classes == ("1", "2")
    assert server.paths == ["/saheart/saheart.tsv.gz"] * 3


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (503, "unavailable.*503.*Try again later"),
        (404, "404. Check the dataset's name"),
        ("cut", "cut short"),
        ("silence", "timed out"),
        (POINTER, "Git LFS pointer.*by hand"),
        (b"<html>Log in</html>", "did not send the data"),
    ],
)
def test_each_fault_has_its_own_message_and_leaves_no_file(server, reply, cause, monkeypatch):
    if reply == "silence":
        monkeypatch.setattr(_download, "TIMEOUT", 0.2)
    server.replies = [reply]
    with pytest.raises(InputError, match=cause) as refusal:
        benchmarks.load("pmlb:saheart")
    assert "saheart.tsv.gz" in str(refusal.value)
    assert files() == []


def test_no_connection_and_offline(server):
    server.shutdown()
    server.server_close()
    with pytest.raises(InputError, match="saheart.tsv.gz: no connection"):
        benchmarks.load("pmlb:saheart")
    with pytest.raises(InputError, match="saheart.tsv.gz is missing.*offline.*fetch"):
        benchmarks.load("pmlb:saheart", offline=True)


@pytest.mark.parametrize(
    ("content", "cause"),
    [(TABLE, None), (TABLE[:30], "corrupt.*Delete"), (POINTER, "git lfs pull")],
)
def test_a_cached_file_is_never_touched(server, content, cause):
    server.replies = [503]
    CACHED.parent.mkdir(parents=True)
    CACHED.write_bytes(content)
    if cause is None:
        assert len(benchmarks.load("pmlb:saheart").y) == 30
    else:
        with pytest.raises(InputError, match=f"saheart.tsv.gz is .*{cause}"):
            benchmarks.load("pmlb:saheart")
    assert (CACHED.read_bytes(), server.paths) == (content, [])


def described(server):
    return DESCRIPTION.format(url=server.url, md5=hashlib.md5(ARFF).hexdigest()).encode()


def test_openml_says_which_column_is_the_target(server):
    server.replies = [described(server), ARFF]
    for offline in (False, True):
        data = benchmarks.load("openml:7", offline=offline)
        assert (data.names, data.classes) == (["x"], ("a", "b"))
    assert server.paths == ["/api/v1/xml/data/7", "/7.arff"]


def test_openml_faults(server):
    server.replies = [503]
    with pytest.raises(InputError, match="7.arff: the server is unavailable"):
        benchmarks.load("openml:7")
    server.replies = [described(server), ARFF + b"a,1,1\n"]
    with pytest.raises(InputError, match="checksum"):
        benchmarks.load("openml:7")
    assert not Path("data/openml/7.arff").exists()


@pytest.mark.needs("shared")
def test_tcga_downloads_both_tables(server):
    folder = SHARED / "tcga" / "BLCA"
    server.replies = [(folder / f"{name}.txt").read_bytes() for name in ("clinical", "mirna")]
    assert benchmarks.load("tcga:BLCA").X.shape == (306, 425)
    assert [path.split("__")[4] for path in server.paths] == ["Clinical", "HS_miR"]


@pytest.mark.parametrize(("status", "cause"), [(401, "login"), (403, "forbidden"), (407, "proxy")])
def test_a_refusal_is_not_taken_for_a_wrong_name(server, status, cause):
    server.replies = [status]
    for spec in ("pmlb:saheart", "openml:7"):
        with pytest.raises(InputError, match=cause) as refusal:
            benchmarks.load(spec)
        assert "name" not in str(refusal.value)


def test_pmlb_tries_any_name_and_follows_a_retirement(server):
    server.replies = [TABLE]
    assert benchmarks.load("pmlb:not_in_the_list").task == "classification"
    assert benchmarks.load("pmlb:not_in_the_list[task=regression]").task == "regression"
    server.replies = [404, TABLE]
    assert "retired" in " ".join(benchmarks.load("pmlb:wdbc").notes)
    assert server.paths[-1] == "/_deprecated_wdbc/_deprecated_wdbc.tsv.gz"


@pytest.mark.parametrize(("named", "cause"), [(b"", "no default target"), (b"y,x", "several")])
def test_openml_never_guesses_the_target(server, named, cause):
    server.replies = [described(server).replace(b">y<", b">%s<" % named), ARFF]
    with pytest.raises(InputError, match=f"{cause}.*target="):
        benchmarks.load("openml:7")


def test_openml_warns_of_a_deactivated_dataset(server):
    server.replies = [described(server).replace(b">active<", b">deactivated<"), ARFF]
    with pytest.warns(UserWarning, match="deactivated"):
        benchmarks.load("openml:7")


@pytest.mark.needs("shared")
def test_tcga_tries_each_spelling_then_says_where_to_go(server):
    clinical, mirna = ((SHARED / f"tcga/BLCA/{k}.txt").read_bytes() for k in ("clinical", "mirna"))
    server.replies = [clinical, 404]
    with pytest.raises(InputError, match=r"visit .*/TCGA-LUAD/.*save it as .*mirna\.txt"):
        benchmarks.load("tcga:LUAD")
    server.replies = [404, 404, 404, mirna]
    assert len(benchmarks.load("tcga:LUAD").y) > 306  # Only the paper's cohort drops stage I.
    assert "GA_miR" in server.paths[-1] and "RPKM" in server.paths[-1]


HIV, LIST = "/pages/published_analysis/genophenoPNAS2006", "MUTATIONLISTS/NP_TSM/NRTI"


@pytest.mark.parametrize("refusal", [404, b"<html>Moved</html>"])
def test_hiv_tries_both_addresses(server, refusal):
    table = b"IsolateName\tAZT\tP1\tP2\na\t1\t-\tV\nb\t10\tK\t-\nc\t5\tK\tV\n"
    server.replies = [refusal, table, refusal, b"2\tV\n"]
    assert benchmarks.load("hiv:NRTI[drug=AZT]").active.tolist() == [False, True]
    assert server.paths[1::2] == [f"{HIV}/DATA/NRTI_DATA.txt", f"{HIV}/{LIST}"]


def test_hiv_downloads_both_files_and_reads_each_kind_of_cell(server):
    rows = ["IsolateName AZT P1 P2 P3", "a 1 - NA -", "b 10 k . -", "c NA - - V", "d 100 * - -"]
    server.replies = ["\n".join(rows).replace(" ", "\t").encode() + b"\n", b"2\tA N\n3\tV\n"]
    data = benchmarks.load("hiv:NRTI[drug=AZT]")
    assert server.paths == [f"/_wrapper{HIV}/DATA/NRTI_DATA.txt", f"/_wrapper{HIV}/{LIST}"]
    assert data.names == ["P1", "P2"] and data.X.tolist() == [[0, 1], [1, 0], [1, 0]]
    assert data.active.tolist() == [False, True] and data.missing.sum() == data.missing[1, 1] == 1
    assert data.y == pytest.approx([0, 2.302585, 4.605170])


@pytest.mark.parametrize("reply", [404, 503, b"<html>Moved</html>"])
def test_hiv_says_where_to_put_the_files_by_hand(server, reply):
    server.replies = [reply]
    with pytest.raises(InputError, match=r"by hand.*save it as .*hiv/PI_DATA\.txt"):
        benchmarks.load("hiv:PI[drug=APV]")
    assert not files()


def test_a_network_is_downloaded_once_and_a_missing_one_says_where_to_put_it(server):
    server.replies = [gzip.compress(BIF.encode()), 404]
    assert benchmarks.load("network:munin1[target=rain]").active.sum() == 3
    assert benchmarks.load("network:munin1[target=rain]", offline=True).X.shape == (500, 4)
    with pytest.raises(InputError, match="put its file at .*networks/lawn.bif.gz"):
        benchmarks.load("network:lawn")
    assert server.paths == ["/munin4/munin1.bif.gz", "/lawn/lawn.bif.gz"]


def test_a_server_that_drips_shows_progress_and_is_given_up(server, monkeypatch, capsys):
    monkeypatch.setattr(_download, "TIMEOUT", 0.6)
    server.replies = ["drip"]
    with pytest.raises(InputError, match="under 1000 bytes a second"):
        benchmarks.load("pmlb:saheart")
    assert capsys.readouterr().err.count("MB so far") > 3 and files() == []


def listed(entries):
    def entry(name, fields):
        tags = "".join(f"<oml:{tag}>{text}</oml:{tag}>" for tag, text in fields)
        return f"<oml:entry><oml:name>{name}</oml:name>{tags}</oml:entry>"

    body = "".join(entry(*each) for each in entries.items())
    return f'<oml:all xmlns:oml="http://openml.org/openml">{body}</oml:all>'.encode()


def test_a_file_that_is_cut_at_the_end_of_a_line_is_not_kept(server):
    unsummed = re.sub(rb"<oml:md5_checksum>.*</oml:md5_checksum>", b"", described(server))
    rows = listed({"NumberOfInstances": [("value", "30.0")]})
    server.replies = [unsummed, rows, ARFF[: ARFF.index(b"a,0,20")]]
    with pytest.raises(InputError, match="20 rows, where OpenML lists 30"):
        benchmarks.load("openml:7")
    assert not Path("data/openml/7.arff").exists()
    server.replies = [unsummed, rows, ARFF]
    assert len(benchmarks.load("openml:7").y) == 30


@pytest.mark.parametrize("has_features", [True, False])
def test_parquet_gives_the_table_that_arff_would(server, has_features):
    levels = {"y": ["b", "a"], "code": ["7", "3", "5"], "it's": ["TRUE", "FALSE"]}
    rows = [("ab"[k % 2], "357"[k % 3], levels["it's"][k % 4 > 0], k / 7, k) for k in range(30)]
    frame = pd.DataFrame(rows, columns=[*levels, "x", "row"])
    frame.loc[3, ["code", "x"]] = None
    head = "".join(f'@attribute "{k}" {{{",".join(own)}}}\n' for k, own in levels.items())
    body = frame.to_csv(header=False, index=False, na_rep="?")
    arff = f"@relation r\n{head}@attribute x real\n@attribute row real\n@data\n{body}".encode()
    about = DESCRIPTION.format(url=server.url, md5=hashlib.md5(arff).hexdigest())
    parquet_url = f"<oml:parquet_url>{server.url}/7.pq</oml:parquet_url>"
    about = about.replace("<oml:status>", parquet_url + "<oml:status>").encode()
    server.replies = [about, arff]
    expected = benchmarks.load("openml:7", data_dir="other")

    frame = frame.astype({name: pd.CategoricalDtype(own) for name, own in levels.items()})
    features = 404
    if has_features:  # Parquet may then hold levels as numbers and flags.
        frame = frame.assign(code=frame["code"].astype(float), **{"it's": frame["it's"] == "TRUE"})
        nominal = {k: [("nominal_value", level) for level in own] for k, own in levels.items()}
        features = listed({k: [("data_type", "nominal"), *own] for k, own in nominal.items()})
    server.replies = [about, 404, frame.to_parquet(), features]
    for offline in (False, True):
        data = benchmarks.load("openml:7", offline=offline)
        assert (data.X == expected.X).all() and (data.y == expected.y).all()
        for name in ("names", "kinds", "labels", "classes", "notes"):
            assert getattr(data, name) == getattr(expected, name)
