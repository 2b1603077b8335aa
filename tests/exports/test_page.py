"""program.html, read as HTML and, where there is a Chromium, used in it."""

import json
import os
import re
import shutil
import subprocess
from html import escape, unescape
from html.parser import HTMLParser
from xml.etree import ElementTree

import pytest

import qasmgen
from qasmgen.exports.call_tree import call_tree
from qasmgen.exports.page.writer import program_html
from qasmgen.ir import Builder, Program, Register
from qasmgen.ir.counted import CountedProgram

CHROMIUM = shutil.which("chromium") or shutil.which("google-chrome")


class Tags(HTMLParser):
    """The tags of a page, each with its attributes."""

    def __init__(self, page):
        super().__init__()
        self.tags = []
        self.feed(page)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def values(self, attribute, tag=None):
        return [
            each[attribute] for name, each in self.tags if attribute in each and tag in (None, name)
        ]


def test_the_page_is_self_contained_and_every_link_leads_somewhere(emitted):
    page = (emitted[0] / "program.html").read_text()
    assert not re.search(r"https?:|src=|@import|url\(", page)
    tags = Tags(page)
    places = [*tags.values("id"), *tags.values("data-name", "template")]
    assert len(set(places)) == len(places)
    assert {link.removeprefix("#") for link in tags.values("href", "a")} <= {"", *places}


def test_the_page_has_the_programs_text_registers_and_components(emitted):
    folder, manifest, program = emitted
    page, qasm = (folder / "program.html").read_text(), (folder / "program.qasm").read_text()
    texts = re.findall(r"(?s)<pre[^>]*>(.*?)</pre>", page)
    assert len(texts) == len(program.subroutines)
    assert all(unescape(text) in qasm for text in texts)
    places = set(Tags(page).values("id"))
    assert {f"register-{name}" for name in manifest["registers"]} <= places
    assert {f"component-{name}" for name in manifest["components"]} <= places
    assert "colouring" in places


def test_a_search_can_tell_registers_of_one_name_apart(emitted):
    tags = Tags((emitted[0] / "program.html").read_text()).tags
    hits = [
        (row["data-name"], row["data-kind"]) for tag, row in tags if tag == "tr" and "id" in row
    ]
    assert len(set(hits)) == len(hits) > len({name for name, _ in hits})


def test_a_part_that_follows_no_colouring_shows_none(tmp_path):
    qasmgen.emit(tmp_path, n=8, m=20, part="guiding-state", construction="lean")
    page = (tmp_path / "program.html").read_text()
    assert "One part of the algorithm" in page and 'id="colouring"' not in page


def test_text_stays_text():
    hostile = "</script></template></title><img src=x> `<b>` \"' <!-- & \x00"
    register = Register("q", 2, comment=hostile)
    b = Builder("inner", hostile, component="part")
    b.comment(hostile)
    b.gate("t", register[b.parameter("which", hostile)])
    inner = b.finish()
    b = Builder("main", f"{hostile}\n{hostile} `q` `inner`")
    b.call(inner, 0)
    program = Program(main=b.finish(), declared=[register], components={"part": hostile})
    page = program_html(CountedProgram(program), call_tree(program), None)
    names = [name for name, _ in Tags(page).tags]
    assert not {"img", "b"} & set(names) and names.count("script") == 1
    assert escape("</script></template></title><img src=x>") in page
    for drawing in re.findall(r"(?s)<svg.*?</svg>", page):
        assert any("<img src=x>" in text for text in ElementTree.fromstring(drawing).itertext())


# Uses the page as a person would, and leaves what it saw as the text of the document.
_VISIT = """<script>(async () => {
  const one = (selector) => document.querySelector(selector);
  const navigate = (act) => new Promise((done) => { addEventListener("hashchange", done); act(); });
  const seen = {};
  one("[data-by=total]").click();
  seen.first = one("#ranking tbody tr").dataset.name;
  await navigate(() => one("svg a[href='#guiding_state']").dispatchEvent(new MouseEvent("click")));
  seen.opened = one("main:not([hidden]) h1").textContent;
  seen.meaning = one("#selected pre a[href='#register-state']").title;
  const Original = Blob;
  window.Blob = function (parts) { seen.saved = parts.join(""); return new Original(parts); };
  const click = HTMLElement.prototype.click;
  HTMLAnchorElement.prototype.click = function () {
    if (this.download) seen.file = this.download;
    else click.call(this);
  };
  one("#selected .save").click();
  one("#search").value = "Verdict";
  one("#search").dispatchEvent(new Event("input"));
  const enter = new KeyboardEvent("keydown", { key: "Enter", bubbles: true });
  await navigate(() => one("#search").dispatchEvent(enter));
  seen.found = one("main:not([hidden]) :target").dataset.name;
  document.body.textContent = JSON.stringify(seen);
})()</script>"""


@pytest.mark.slow
@pytest.mark.skipif(not CHROMIUM, reason="needs Chromium")
def test_a_visit_in_a_browser(emitted, tmp_path):
    folder, _, program = emitted
    page = tmp_path / "page.html"
    page.write_text((folder / "program.html").read_text() + _VISIT)
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking "
    flags += "disable-component-update disable-sync virtual-time-budget=5000 dump-dom"
    command = [CHROMIUM, *(f"--{flag}" for flag in flags.split()), f"--user-data-dir={tmp_path}"]
    if os.geteuid() == 0:
        command.append("--no-sandbox")
    done = subprocess.run([*command, page.as_uri()], capture_output=True, text=True, timeout=120)
    seen = json.loads(unescape(re.search(r"(?s)<body>(.*)</body>", done.stdout)[1]))
    saved = ElementTree.fromstring(seen.pop("saved"))
    assert saved.tag == "{http://www.w3.org/2000/svg}svg" and ".circuit" in saved[1].text
    assert saved[0].text == "The circuit of guiding_state"
    assert seen.pop("first") in ("main", "amplify")
    assert seen == {
        "opened": "guiding_state",
        "meaning": program.declared[0].comment,
        "file": "guiding_state.svg",
        "found": "verdict",
    }
