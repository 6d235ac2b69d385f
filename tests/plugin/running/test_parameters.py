"""Numbers and choices are checked in words, however the algorithm is run."""

import pytest
from qgis.core import QgsApplication, QgsProcessingContext, QgsProcessingException, QgsProperty
from running import locate, scene_files
from scenes import Scene


def tools():
    return [one.create() for one in QgsApplication.processingRegistry().providerById("lightning").algorithms()]


def refusal(tool, **parameters):
    accepted, message = tool.checkParameterValues(parameters, QgsProcessingContext())
    assert not accepted
    return message.replace("\N{NO-BREAK SPACE}", "")


@pytest.fixture
def files(rng, tmp_path):
    return scene_files(Scene.regional(rng, 5), tmp_path)


def test_every_number_out_of_range_is_refused_with_its_range():
    numbers = [(tool, one) for tool in tools() for one in tool.parameterDefinitions() if hasattr(one, "minimum")]
    assert len(numbers) > 50
    for tool, number in numbers:
        low, high = number.minimum(), number.maximum()
        limits = f"Range: {low:.12g} " + (f"to {high:.12g}." if high < 1e300 else "or more.")
        assert limits in number.help().replace("\N{NO-BREAK SPACE}", ""), number.name()
        for value in (low - 1, 2 * high + 1, "1,5", "nan"):
            message = refusal(tool, **{number.name(): value})
            assert limits in message and number.description() in message and number.name() in message


def test_a_choice_is_refused_with_the_choices():
    (tool,) = (one for one in tools() if one.name() == "locate")
    for value in (2, "Sphere"):
        assert "0 WGS84 ellipsoid; 1 Sphere" in refusal(tool, EARTH=value)


def test_an_expression_is_checked_once_it_has_a_value(files):
    assert locate(*files, SPEED=QgsProperty.fromExpression("299792.458"))["LOCATED"] == 5
    with pytest.raises(QgsProcessingException, match=r"SPEED.*Range: 100.000 to 400.000"):
        locate(*files, SPEED=QgsProperty.fromExpression("3e8"))


def test_no_parameter_with_a_default_is_asked_for():
    """By the rule of qgis_process."""
    asked = [
        (tool.name(), one.name())
        for tool in tools()
        for one in tool.parameterDefinitions()
        if one.defaultValue() is not None and not one.isDestination() and not one.checkValueIsAcceptable(None)
    ]
    assert not asked
