"""From the source through lupdate and lrelease to what a user sees, in a language of full-width letters."""

import html
import json
import re
import shutil
import subprocess
import xml.etree.ElementTree as ET

import pytest
import translations
from headless import ROOT
from qgis.core import QgsApplication, QgsProcessingException, QgsProject, QgsSettings, QgsVectorLayer
from running import Log, legend_notes, load, locate, run, scene_files, write_csv
from scenes import START_NS, Scene

from lightning_locator.plugin.common import files, tr

WIDE = {code: code + 0xFEE0 for code in (*range(ord("A"), ord("Z") + 1), *range(ord("a"), ord("z") + 1))}
BROKEN = "The first sensor is {id}, at {place}."


def pseudo(text):
    return "".join(part if part.startswith("{") else part.translate(WIDE) for part in re.split(r"(\{.*?\})", text))


def english(*texts):
    """The words that are left, but for quoted names and values, units, and names in capitals."""
    bare = re.sub(r'"[^"]*"', " ", "\n".join(texts))
    return set(re.findall(r"\b[A-Za-z][a-z]{2,}\b", bare))


@pytest.fixture(scope="module")
def catalogue(tmp_path_factory):
    path = tmp_path_factory.mktemp("i18n") / "pt.ts"
    translations.update([path])
    tree = ET.parse(path)
    for message in tree.iter("message"):
        translation = message.find("translation")
        translation.text = pseudo(message.findtext("source"))
        del translation.attrib["type"]
    tree.write(path, encoding="utf-8", xml_declaration=True)
    translations.update([path])  # which must keep the translator's work
    translations.release([path])
    return path


@pytest.fixture
def speak(plugin, catalogue, monkeypatch):
    def restart_in(language, folder=catalogue.parent):
        monkeypatch.setattr(files, "TRANSLATIONS", folder)
        QgsSettings().setValue("locale/overrideFlag", True)
        QgsSettings().setValue("locale/userLocale", language)
        plugin.unload()
        plugin.initProcessing()

    yield restart_in
    restart_in("en_US")
    QgsSettings().remove("locale")
    QgsProject.instance().clear()


def tools():
    return [one.create() for one in QgsApplication.processingRegistry().providerById("lightning").algorithms()]


def test_lupdate_takes_every_text_as_it_is(catalogue):
    assert [source.text for source in ET.parse(catalogue).iter("source")] == list(translations.texts())


def test_the_language_of_qgis_chooses_the_translation(speak):
    for language, shown in (("pt_BR", pseudo("Strikes")), ("de", "Strikes"), ("pt", pseudo("Strikes"))):
        speak(language)
        assert tr("Strikes") == shown


def test_the_toolbox_and_the_dialogs(speak):
    def addresses():
        return {
            tool.id(): (tool.helpUrl(), tool.groupId(), *(one.name() for one in tool.parameterDefinitions()))
            for tool in tools()
        }

    before, shown = addresses(), []
    speak("pt")
    for tool in tools():
        shown += [tool.displayName(), tool.group(), tool.shortDescription(), tool.shortHelpString(), *tool.tags()]
        shown += [output.description() for output in tool.outputDefinitions()]
        for parameter in tool.parameterDefinitions():
            shown += [parameter.description(), parameter.help(), *getattr(parameter, "options", list)()]
    assert len(shown) > 500 and not english(*shown) and addresses() == before


def legend(layer):
    if not isinstance(layer, QgsVectorLayer):
        return [label for label, _ in layer.legendSymbologyItems()]
    return [item.label() for item in layer.renderer().legendSymbolItems()]


def test_the_log_the_layers_and_the_reports(speak, rng, tmp_path):
    scene = Scene.regional(rng, 40, sigma_ns=200)
    scene.travel_ns[0, 0] += 50_000
    sensors, detections = (path.rename(path.with_stem(path.stem.upper())) for path in scene_files(scene, tmp_path))
    strikes = locate(sensors, detections, STRIKES=tmp_path / "STRIKES.gpkg")["STRIKES"]
    signal = {"sta": 1, "time": 1000, "lat": 48, "lon": 10}
    (tmp_path / "m.json").write_text(json.dumps({"time": START_NS, "lat": 48, "lon": 10, "sig": [signal]}))
    both = {"SENSORS": sensors, "DETECTIONS": detections}
    jobs = {
        **dict.fromkeys(["locate", "associate", "calibrate"], both),
        "simulate": {"SENSORS": sensors, "COUNT": 5, "THRESHOLD": 0.1, "CLOCK_JUMP": 900},
        "accuracymap": {"SENSORS": sensors, "CELLS": 10},
        "importblitzortung": {"INPUT": tmp_path / "m.json"},
        "importstrokes": {"INPUT": ROOT / "tests/data/strokes/entln_pulse_csv/pulse20250704.csv"},
        "flashes": {"INPUT": strikes},
        "compare": {"INPUT": strikes, "REFERENCE": strikes},
        "exposure": {"STRIKES": strikes, "ASSETS": strikes},
    }
    speak("pt")
    shown = []
    for tool in (tool for tool in tools() if tool.name() in jobs):
        log, kinds = Log(), {one.name(): one.type() for one in tool.destinationParameterDefinitions()}
        results = run(tool.name(), log, **jobs[tool.name()], **dict.fromkeys(kinds, "TEMPORARY_OUTPUT"))
        shown += log.warnings + [note for note in log.notes if not note.startswith("Results: ")]
        if "REPORT" in kinds:
            with open(results["REPORT"], encoding="utf-8") as page:
                shown.append(html.unescape(re.sub(r"(?s)<style>.*?</style>|<[^>]*>", " ", page.read())))
        names = [name for name, kind in kinds.items() if kind != "fileDestination"]
        for layer in load(tool, QgsProject.instance(), names, **jobs[tool.name()]):
            shown += [layer.name(), legend_notes(layer), *(legend(layer) if layer.isSpatial() else ())]
            shown += [name for name in layer.styleManager().styles() if name != "default"]
            shown += layer.attributeAliases().values() if isinstance(layer, QgsVectorLayer) else ()
    stored = {"good", "fair", "poor", "ambiguous", "used", "outlier"}
    names = {"Earth", "Networks", "csv", "gpkg"}
    assert len(shown) > 300 and sorted(english(*shown) - stored - names) == []


def test_a_model_and_its_layer(speak, rng, tmp_path):
    sensors, detections = scene_files(Scene.regional(rng, 10, sigma_ns=100), tmp_path)
    speak("pt")
    (layer,) = load("goodstrikes", QgsProject.instance(), ["good:OUTPUT"], SENSORS=sensors, TRIGGERS=detections)
    assert layer.featureCount() == 10 and layer.name() == pseudo("Good strikes") and not english(*legend(layer))


def test_an_error_of_the_solver(speak, rng, tmp_path):
    sensors, detections = scene_files(Scene.regional(rng, 3), tmp_path)
    (tmp_path / "new.json").write_text('{"format": "nothing"}')
    busy = write_csv(tmp_path / "busy.csv", ["sensor", "time_ns"], ((f"S{n % 8}", n * 37) for n in range(20_000)))
    speak("pt")
    for inputs in ({"detections": detections, "CALIBRATION": tmp_path / "new.json"}, {"detections": busy}):
        with pytest.raises(QgsProcessingException) as error:
            locate(sensors, **inputs)
        assert not english(str(error.value)) and "{" not in str(error.value)


def test_a_translators_slip_costs_no_run(speak, catalogue, tmp_path):
    broken = tmp_path / "pt.ts"
    broken.write_text(catalogue.read_text(encoding="utf-8").replace(pseudo(BROKEN), "{lugar}"), encoding="utf-8")
    translations.release([broken])
    speak("pt", tmp_path)
    assert tr(BROKEN, id="A", place="home") == "The first sensor is A, at home."


def test_a_simulation_survives_a_slip_in_every_placeholder(speak, catalogue, rng, tmp_path):
    tree, broken, log = ET.parse(catalogue), tmp_path / "pt.ts", Log()
    for translation in tree.iter("translation"):
        translation.text = re.sub(r"\{.*?\}", "{lugar}", translation.text)
    tree.write(broken, encoding="utf-8", xml_declaration=True)
    translations.release([broken])
    sensors, _ = scene_files(Scene.regional(rng, 3), tmp_path)
    speak("pt", tmp_path)
    run("simulate", log, SENSORS=sensors, COUNT=5, CLOCK_JUMP=900, OUTPUT="memory:")
    assert any(re.fullmatch(r'The clock of sensor "S\d" jumps\.', note) for note in log.notes)


def test_qgis_process_finds_the_file_in_the_plugins_folder(catalogue, tmp_path):
    """Its help is plain text, and it asks only for what has no default."""
    folder = tmp_path / "profiles" / "default" / "python" / "plugins" / "lightning_locator"
    shutil.copytree(ROOT, folder, ignore=shutil.ignore_patterns(".*", "tests", "i18n", "__pycache__"))
    shutil.copytree(catalogue.parent, folder / "i18n")
    program = shutil.which("qgis_process.bin") or "qgis_process"  # Debian 12's wrapper passes an unknown option
    profile = dict.fromkeys(["HOME", "QGIS_CUSTOM_CONFIG_PATH"], tmp_path)
    environment = {**profile, "PATH": "/usr/bin", "QT_QPA_PLATFORM": "offscreen", "LANG": "C.UTF-8"}

    def printed(*arguments):
        done = subprocess.run(
            [program, *arguments], env=environment, capture_output=True, encoding="utf-8", timeout=300
        )
        return done.stdout + done.stderr

    printed("plugins", "enable", "lightning_locator")
    (settings,) = tmp_path.rglob("QGIS3.ini")
    settings.write_text(settings.read_text() + "\n[locale]\noverrideFlag=true\nuserLocale=pt_BR\n")
    text = printed("help", "lightning:flashdensity")
    assert pseudo("Years of record") in text and not re.search(r"</\w+>|<br", text)
    asked = printed("run", "lightning:flashdensity")
    assert "STROKES" in asked and "CRS" not in asked
