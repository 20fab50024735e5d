"""The playground in a real JupyterLab, driven by headless Chromium. Screenshots go to build/."""

import json
import os
import re
import secrets
import shutil
import subprocess
import sys
import time
from contextlib import suppress

import pytest
from places import TESTS

import dynadapt as da
from dynadapt.resources import NOTEBOOKS

pytestmark = pytest.mark.browser

BUILD = TESTS.parent / "build"
PATIENCE = 180  # seconds; a first run compiles the kernels
CURVES, MAP = range(2)
NO_NETWORK = {"news_url": "None", "check_for_updates_class": "jupyterlab.NeverCheckForUpdate"}


@pytest.fixture
def notebook_url(tmp_path):
    """A server on loopback with a copy of the notebook, which neither reads nor changes the user's Jupyter settings."""
    shutil.copy(NOTEBOOKS / "11_playground.ipynb", tmp_path)
    folders = ("JUPYTER_CONFIG_DIR", "JUPYTER_DATA_DIR", "JUPYTER_RUNTIME_DIR", "IPYTHONDIR", "DYNADAPT_OUT")
    token = secrets.token_hex()
    environment = os.environ | {name: str(tmp_path / name.lower()) for name in folders} | {"JUPYTER_TOKEN": token}
    command = [sys.executable, "-m", "jupyterlab", "--no-browser", "--allow-root", "--ip=127.0.0.1", "--port=0"]
    command += [f"--LabApp.{name}={value}" for name, value in NO_NETWORK.items()]
    command += ["--LabApp.extension_manager=readonly"]
    log = tmp_path / "server.log"
    with log.open("w") as output:
        server = subprocess.Popen(command, cwd=tmp_path, env=environment, stdout=output, stderr=output)
    try:
        yield f"{address_of(server, tmp_path / 'jupyter_runtime_dir', log)}lab/tree/11_playground.ipynb?token={token}"
    finally:
        server.terminate()  # it shuts its kernels down
        with suppress(subprocess.TimeoutExpired):
            server.wait(30)
        server.kill()


def address_of(server, runtime, log):
    deadline = time.monotonic() + PATIENCE
    while server.poll() is None and time.monotonic() < deadline:
        if "is running at" in log.read_text():
            return json.loads(next(runtime.glob("jpserver-*.json")).read_text())["url"]
        time.sleep(0.2)
    pytest.fail(f"JupyterLab did not start:\n{log.read_text()}")


@pytest.fixture
def page(notebook_url):
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=1000 * PATIENCE)
    with sync_playwright() as playwright:
        installed = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=installed, args=["--disable-gpu", "--disable-quic"])
        page = browser.new_page(viewport={"width": 1280, "height": 1500})
        page.set_default_timeout(1000 * PATIENCE)
        page.goto(notebook_url)
        yield page
        BUILD.mkdir(exist_ok=True)
        page.screenshot(path=BUILD / "playground.png")  # also after a failure
        browser.close()


def test_the_pictures_follow_the_controls(page, tmp_path):
    from playwright.sync_api import expect

    page.get_by_text("| Idle").wait_for()
    page.get_by_role("menuitem", name="Run", exact=True).click()
    page.get_by_text("Run All Cells", exact=True).click()
    page.locator(".jp-OutputArea-output", has_text="Results are in").wait_for(state="attached")
    # JupyterLab has scrolled to the last cell, so go back to the controls as a reader would.
    page.locator(".jp-WindowedPanel-outer").evaluate("panel => panel.scrollTo(0, 900)")
    picture, message = page.locator("img.widget-image").last, page.locator(".widget-html [role=status]")
    slider = page.locator(".widget-slider [role=slider]")
    seen = []

    def expect_a_new_picture(place=MAP):
        """By its pixels, once the browser has decoded it."""
        pixels = page.wait_for_function(
            """([place, seen]) => {
                const image = document.querySelectorAll("img.widget-image")[place];
                if (!image?.offsetWidth || !image.complete || !image.naturalWidth) return false;
                const canvas = document.createElement("canvas");
                [canvas.width, canvas.height] = [image.naturalWidth, image.naturalHeight];
                canvas.getContext("2d").drawImage(image, 0, 0);
                return !seen.includes(canvas.toDataURL()) && canvas.toDataURL();
            }""",
            arg=[place, seen],
            polling=200,
        )
        seen.append(pixels.json_value())

    def enter(label, value):
        page.get_by_label(label, exact=True).fill(str(value))
        page.keyboard.press("Tab")

    expect_a_new_picture()
    expect(message).to_contain_text("The plan changed after")
    slider.press("ArrowLeft")
    expect_a_new_picture()
    for label, choice in {"Instance": "st70", "Heuristic": "NearestNeighbour"}.items():
        page.get_by_label(label, exact=True).select_option(choice)
        expect_a_new_picture()
    for label, value in {"T": 7, "N": 1, "Seed": 2}.items():
        enter(label, value)
        expect_a_new_picture()
    expect_a_new_picture(CURVES)
    enter("M", 3)
    expect_a_new_picture(CURVES)
    page.get_by_label("Check adapted plans too").check()
    expect_a_new_picture(CURVES)
    page.get_by_label("Check adapted plans too").uncheck()
    cost = da.adapt(da.load("st70"), da.NearestNeighbour(), T=7, N=1, seed=2).cost
    expect(message).to_contain_text(f"{cost:,.0f}. ")

    for label, value, cause, mended in [("T", 0, "T must be", 7), ("or a file", "$<b>a$.csv", "$<b>a$.csv: no", "")]:
        enter(label, value)
        expect(message).to_contain_text(cause)
        expect(picture).to_be_hidden()
        enter(label, mended)
        expect(picture).to_be_visible()
    expect(page.locator("[data-mime-type='application/vnd.jupyter.stderr']")).to_have_count(0)

    (tmp_path / "stops.csv").write_text(
        "name,lat,lon\n" + "".join(f"S{k},52.{k},10.{k * k}\n" for k in range(9)) + "X,0,0"
    )
    enter("or a file", "stops.csv")
    enter("File options", 'depot="S3"')
    expect(message).to_contain_text(re.compile("stops: length.*Note: stops.csv"))
    enter("File options", "")
    enter("or a file", "")

    # These runs would take hours. The next choice must not wait for them.
    enter("N", 10_000)
    page.get_by_label("Instance", exact=True).select_option("pr1002")
    page.wait_for_timeout(1500)
    enter("N", 1)
    page.get_by_label("Instance", exact=True).select_option("st70")
    expect(message).to_contain_text("st70: length")

    page.get_by_label("Heuristic", exact=True).select_option("Exact")
    expect(message).to_contain_text("length 675. No period changed")
    enter("N", 10_000)
    expect(message).to_contain_text("Computing")
    page.wait_for_timeout(1500)
    page.get_by_role("menuitem", name="Kernel", exact=True).click()
    page.get_by_text("Interrupt Kernel", exact=True).click()
    expect(message).to_contain_text("Interrupted")
    enter("N", 1)
    expect_a_new_picture()

    page.locator(".widget-play button").first.click()
    expect(slider).to_have_attribute("aria-valuenow", "6.0")
    page.locator(".widget-play .fa-play").wait_for()  # it has stopped at the last period
    page.get_by_text("| Idle").wait_for()
    expect_a_new_picture()
    page.locator(".widget-play button").first.click()  # and from there it begins again
    expect(slider).to_have_attribute("aria-valuenow", re.compile(r"[0-2]\.0"))
    picture.scroll_into_view_if_needed()
