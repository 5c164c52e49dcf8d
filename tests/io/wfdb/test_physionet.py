import pytest
from format_files import assert_reads, ecg_counts
from physionet_server import ROOT, closed_site, serving

from holterview.core.errors import Cancelled, HolterviewError
from holterview.io import open_recording
from holterview.io.annotations import annotation_sources
from holterview.io.wfdb.physionet import download_record, downloads_folder, parse_name


@pytest.fixture
def server(tmp_path, monkeypatch):
    with serving(tmp_path, monkeypatch) as server:
        yield server


def downloaded():
    return sorted(path.name for path in downloads_folder().rglob("*") if path.is_file())


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (" mitdb/208 ", ("mitdb", None, "208.hea")),
        ("ptb-xl/1.0.3/records500/00000/00219_hr", ("ptb-xl", "1.0.3", "records500/00000/00219_hr.hea")),
        ("https://physionet.org/files/mitdb/1.0.0/208.dat?download", ("mitdb", "1.0.0", "208.hea")),
        ("capslpdb/n1.edf", ("capslpdb", None, "n1.edf")),
        *[(text, None) for text in ("208", "mitdb/1.0.0", "mitdb/../x", "mitdb/a b", "http://127.0.0.1/a/b")],
    ],
)
def test_a_name_or_an_address_gives_database_version_and_file(text, parts):
    name = parse_name(text)
    assert (name and (name.database, name.version, str(name.file))) == parts


def test_a_record_comes_with_its_annotations_and_progress_and_then_opens_offline(server):
    fractions = []
    path = download_record("testdb/rec", fractions.append, server.site)
    recording = open_recording(path)
    assert_reads(recording, ecg_counts() / 200)
    assert (annotation_sources(recording), downloaded()) == (["qrs"], ["rec.dat", "rec.hea", "rec.qrs"])
    assert (max(fractions[:3]) < 1, fractions[-1]) == (True, 1)
    assert download_record("testdb/rec", site=closed_site()) == path


def test_the_segments_of_a_record_come_too(server):
    server.answers[ROOT + "long.hea"] = b"long/3 2 250\nrec 2500\n~ 100\nrec 2500\n"
    assert open_recording(download_record("testdb/1.0.2/long", site=server.site)).n_samples == 5100
    assert server.requests.count(ROOT + "rec.dat") == 1


def test_offline_is_told_plainly(server):
    with pytest.raises(HolterviewError, match=r"testdb/rec: PhysioNet cannot be reached .* offline"):
        download_record("testdb/rec", site=closed_site())


def break_off(handler):
    handler.send_response(200)
    handler.send_header("Content-Length", "10000")
    handler.end_headers()
    handler.wfile.write(bytes(100))


@pytest.mark.parametrize(
    ("path", "answer", "words"),
    [
        ("/content/testdb/", 404, "has no testdb$"),
        (ROOT + "rec.hea", 404, r"has no testdb/1\.0\.2/rec\.hea"),
        (ROOT + "rec.hea", 403, "only public records"),
        (ROOT + "rec.hea", b"<html>Sign in to the guest network</html>", "cannot be used: not a WFDB header"),
        (ROOT + "rec.hea", b"rec 1 250\n../../escape.dat 16\n", "not a file beside it"),
        (ROOT + "rec.dat", 503, "error 503"),
        (ROOT + "rec.dat", break_off, "broke off"),
    ],
)
def test_a_download_that_fails_says_why_and_leaves_no_file(server, path, answer, words):
    server.answers[path] = answer
    with pytest.raises(HolterviewError, match=words):
        download_record("testdb/rec", site=server.site)
    assert downloaded() == []


def test_a_redirect_to_another_site_is_not_followed(server, tmp_path, monkeypatch):
    with serving(tmp_path, monkeypatch) as other:
        server.answers[ROOT + "rec.dat"] = other.site + ROOT + "rec.dat"
        with pytest.raises(HolterviewError, match="error 302"):
            download_record("testdb/rec", site=server.site)
        assert other.requests == []


def test_a_cancelled_download_leaves_no_file(server):
    def cancel(fraction):
        if fraction > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        download_record("testdb/rec", cancel, server.site)
    assert downloaded() == []
